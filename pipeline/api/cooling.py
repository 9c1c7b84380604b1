"""`rigfit.fit_cooling`, and the fit that it returns."""

from concurrent.futures import Executor
from html import escape
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ..core.arrays import Array
from ..core.errors import InputError
from ..core.notices import Notice
from ..core.work import quiet
from ..options.cooling import AmbientKeys, DecayKeys, Model, Which
from ..options.keys import takes
from ..options.logs import WindowKeys
from ..stages.cooling.batch import Batch, Choices
from ..stages.cooling.curves.exponential import FEWEST_SAMPLES
from ..stages.cooling.result import ESTIMATED, Decay, FittedTraces, fit_traces
from ..stages.signals.faults import is_temperature, screen_temperatures
from ..units.arrays import as_moment, as_numbers, as_seconds, in_unit, quantity_in
from ..units.conversion import from_si, parse_quantity

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

_MOST_ROWS_SHOWN = 20
# Bare numbers are no kelvin if they fall below the first or stay below the second, and may not be if they
# head below the third.
_COLDER_THAN_NITROGEN, _NO_RADIATION, _CRYOGENIC = 70.0, 150.0, 200.0
_GIVE_UNIT = 'Give temperature_unit, such as "degC" or "K".'


class CoolingFit(FittedTraces):
    """Arrays with one element a trace, NaN where a trace could not be fitted. Uncertainties are standard.

    `time_constant` holds at `mean_temperature`, midway through the change from `start` to `end`.
    `exponent`, `radiation_share` and `ambient_drift` (degrees a second) are NaN except for their own models.
    `used` and `rejected` mark samples, one row a trace; `warnings` has a list for each trace. Where decays
    were chosen, each has an element: `trace` gives its row of the input, and `decay` its number there.
    """

    def __init__(self, fitted: FittedTraces, unit: str | None) -> None:
        super().__init__(fitted._batch, fitted._fitted, fitted.trace, fitted.decay)
        self._unit = unit
        if self.model == "radiation" and unit is None:
            cause = f"The temperatures were taken for kelvin, and head below {_CRYOGENIC:g}."
            for row in np.flatnonzero(self.equilibrium_temperature < _CRYOGENIC):
                self.warnings[row].insert(
                    0, Notice(code="temperature_unit_assumed", cause=cause, remedy=_GIVE_UNIT)
                )

    def plot(self, ax: "Axes | None" = None, *, trace: int = 0) -> "Axes":
        """Draw one trace's readings, window and curve on `ax`, and return it.

        With no `ax`, a new figure also has the residuals and the semi-log view below.
        """
        from ..logs.cooling.charts import trace_chart
        from ..report.figures import plot_chart

        if not -len(self) <= trace < len(self):
            raise InputError(f"There is no trace {trace}. They run from 0 to {len(self) - 1}.")
        return plot_chart(trace_chart("", Decay(self, trace), scale=self._unit or ""), ax)

    def to_frame(self) -> "pd.DataFrame":
        """One row a trace, with the codes of its warnings."""
        import pandas as pd

        names = [name + suffix for name in ESTIMATED[self.model] for suffix in ("", "_uncertainty")]
        names = [*(["decay"] if self.decay is not None else []), *names, "mean_temperature", "start", "end"]
        frame = pd.DataFrame({name: getattr(self, name) for name in names}, index=self.trace)
        frame["used"], frame["rejected"] = self.used.sum(axis=1), self.rejected.sum(axis=1)
        frame["warnings"] = [", ".join(notice.code for notice in notices) for notices in self.warnings]
        return frame.rename_axis("trace")

    def _shown(self) -> tuple[str, "pd.DataFrame", list[str]]:
        fitted, rows = np.isfinite(self.time_constant).sum(), "traces" if self.decay is None else "decays"
        heading = f"Cooling fit, {self.model} model: {fitted} of {len(self)} {rows} fitted"
        if len(self) > _MOST_ROWS_SHOWN:
            heading += f" (the first {_MOST_ROWS_SHOWN} are shown; to_frame() has all)"
        lines = [
            f"Trace {self.trace[row]}{'' if self.decay is None else f', decay {self.decay[row]}'}: "
            + notice.message
            for row, notices in enumerate(self.warnings[:_MOST_ROWS_SHOWN])
            for notice in notices
        ]
        return heading, self.to_frame().head(_MOST_ROWS_SHOWN), lines

    def __repr__(self) -> str:
        heading, frame, lines = self._shown()
        table = (
            frame.T.rename_axis(columns=None).to_string(header=False) if len(self) == 1 else frame.to_string()
        )
        return "\n".join([heading, table, *lines])

    def _repr_html_(self) -> str:
        heading, frame, lines = self._shown()
        items = "".join(f"<li>{escape(line)}</li>" for line in lines)
        return f"<p><b>{heading}</b></p>{frame.to_html(float_format='{:.5g}'.format)}<ul>{items}</ul>"


@takes(DecayKeys, AmbientKeys, WindowKeys)
@quiet()
def fit_cooling(
    time: ArrayLike,
    temperature: ArrayLike,
    *,
    start: Any = None,
    end: Any = None,
    ambient: ArrayLike | None = None,
    ambient_uncertainty: Any = 0.0,
    free: bool = False,
    model: Model = "exponential",
    exponent: float | None = None,
    reject: bool = True,
    decay: Which | None = None,
    temperature_unit: str | None = None,
    executor: Executor | None = None,
) -> CoolingFit:
    """Fit the decay in one temperature trace, or in one trace a row.

    `time` is shared or has one row a trace. It, `start` and `end` are seconds, dates, durations or pint
    quantities; the results are in seconds. `temperature` may be on any scale, which the results then share.
    The radiation model needs to know it: from a quantity or `temperature_unit`, or else it is kelvin.
    NaN marks a missing reading and pads a short trace.

    `ambient` is one value, one for each trace, or a measured series, whose drift is then followed. An
    `executor` spreads the traces over workers.

    A single trace that cannot be fitted raises InputError. Among rows it gives NaN and a warning.
    """
    (times, origin), scale = as_seconds(time), _Scale(temperature, temperature_unit)
    times, values = np.atleast_2d(times), np.atleast_2d(as_numbers(temperature, "temperature"))
    if values.ndim > 2 or times.shape not in (values.shape, (1, values.shape[1])):
        raise InputError(
            f"time has the shape {times.squeeze().shape} and temperature {values.squeeze().shape}. Give one "
            "trace, or one trace a row, with one time for each column or for each reading."
        )
    if not values.size:
        raise InputError(f"There are no readings. A fit needs at least {FEWEST_SAMPLES}.")
    choices = Choices(model, exponent, free, reject, scale.difference(ambient_uncertainty), decay, scale.zero)
    starts, ends = (
        _limit(each, origin, name, len(values)) for name, each in (("start", start), ("end", end))
    )
    if starts is not None and ends is not None and (starts >= ends).any():
        raise InputError("The window's start must come before its end.")
    surroundings = None if ambient is None else _ambient(scale.level(ambient), values.shape, reject=reject)
    if model == "radiation" and scale.unit is None:
        _check_kelvin(values, surroundings)

    fit = CoolingFit(
        fit_traces(Batch(times, values, starts, ends, surroundings, choices), executor), scale.unit
    )
    if scale.is_one_trace and np.isnan(fit.time_constant[0]):
        raise InputError(fit.warnings[0][0].message)
    return fit


class _Scale:
    """The temperatures' scale, if a quantity or the caller names it, and other temperatures put on it."""

    def __init__(self, temperature: Any, named: str | None) -> None:
        quantity = quantity_in(temperature)
        self.is_one_trace = np.ndim(as_numbers(temperature, "temperature")) == 1
        self.unit, self.zero, self.degree = named, 0.0, 1.0
        if quantity is not None:
            if named is not None:
                raise InputError("temperature has a unit of its own. Leave out temperature_unit.")
            self.unit = f"{quantity.units:~}"
            low, high = in_unit(type(quantity)(np.array([0.0, 1.0]), quantity.units), "K", "temperature")
            self.zero, self.degree = -low / (high - low), high - low
        elif named is not None:
            self.zero, one = from_si([0.0, 1.0], "K", named)
            self.degree = 1 / (one - self.zero)

    def _has_unit(self, value: Any, name: str) -> bool:
        has_unit = isinstance(value, str) or quantity_in(value) is not None
        if has_unit and self.unit is None:
            raise InputError(f"{name} has a unit, and temperature has none. {_GIVE_UNIT}")
        return has_unit

    def level(self, ambient: Any) -> Array:
        if not self._has_unit(ambient, "ambient"):
            return as_numbers(ambient, "ambient")
        kelvin = (
            parse_quantity(ambient, "K") if isinstance(ambient, str) else in_unit(ambient, "K", "ambient")
        )
        return np.asarray(self.zero + kelvin / self.degree)

    def difference(self, size: Any) -> float:
        if not self._has_unit(size, "ambient_uncertainty"):
            return float(size)
        if isinstance(size, str):
            return parse_quantity(size, "delta_K") / self.degree
        return float(in_unit(size - type(size)(0, size.units), "K", "ambient_uncertainty")) / self.degree


def _check_kelvin(values: Array, ambient: Array | None) -> None:
    possible = np.ma.masked_where(screen_temperatures(values).flaws > 0, values)
    lowest = min(possible.min(), np.inf if ambient is None else ambient.min())
    if lowest < _COLDER_THAN_NITROGEN or (possible.max(axis=1) < _NO_RADIATION).any():
        raise InputError(
            f"The radiation model takes bare numbers for kelvin, and these fall to {lowest:.3g}. {_GIVE_UNIT}"
        )


def _limit(values: Any, origin: Any, name: str, count: int) -> Array | None:
    if values is None:
        return None
    numbers = as_moment(values, origin, name)
    if numbers.size not in (1, count) or np.isnan(numbers).any():
        raise InputError(f"{name} must be one number, or one for each of the {count} traces.")
    return np.broadcast_to(numbers.reshape(-1, 1), (count, 1))


def _ambient(numbers: Array, shape: tuple[int, ...], *, reject: bool) -> Array:
    """One column, or a series with its gaps filled."""
    count, width = shape
    if numbers.shape == (count,) == (width,):
        raise InputError("ambient could be a series or one value a trace. Give it as a row or as a column.")
    numbers = numbers[:, None] if numbers.shape == (count,) else np.atleast_2d(numbers)
    if numbers.ndim > 2 or len(numbers) not in (1, count) or numbers.shape[1] not in (1, width):
        raise InputError("ambient must be one number, one for each trace, or a series as long as the traces.")
    if not is_temperature(numbers).any(axis=1).all():
        raise InputError("ambient holds no temperature for at least one trace.")
    if numbers.shape[1] > 1:
        numbers = screen_temperatures(numbers, reject=reject).values
    return np.broadcast_to(numbers, (count, numbers.shape[1]))
