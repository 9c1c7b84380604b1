"""`rigfit.fit`, and the fits of a study's result."""

from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from functools import partial
from typing import TYPE_CHECKING, Any, Literal

import pandas as pd
from pydantic import PrivateAttr

from ..core.errors import InputError
from ..core.notices import merged
from ..core.work import quiet
from ..options.checks import checked
from ..options.fit import FitKeys, MonteCarloKeys
from ..options.keys import given, takes
from ..regression.plain.frames import FrameSettings, fit_frame
from ..regression.results import Fit
from ..regression.settings import FitSettings

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from ..study.result import Result, Section


class FitResult(Fit):
    """All that `rigfit fit --json` prints, as attributes."""

    _system: Literal["SI", "US"] = PrivateAttr(default="SI")

    @quiet()
    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the runs, the fit and its bands on `ax`, or on a new figure. Gives the Axes."""
        from ..report.figures import plot_chart

        if not (charts := self._charts() if self._charts else []):
            raise InputError("This fit has nothing to draw: its runs were not kept, or none has a value.")
        return plot_chart(
            charts[0].model_copy(update={"panels": charts[0].panels[:1]}), ax, units=self._system
        )

    def _repr_html_(self) -> str:
        from ..report.bundle import fit_html

        return fit_html(self)


def _as_result(fit: Fit) -> FitResult:
    result = FitResult.model_construct(**dict(fit.model_copy(update={"warnings": merged(fit.warnings)})))
    result._inference, result._charts = fit._inference, fit._charts
    return result


def with_plots(result: "Result") -> dict[str, Any]:
    """The fields of a study's result, with fits that can draw themselves as its report does."""

    def fits_of(section: "Section") -> dict[str, FitResult]:
        fits = {name: _as_result(fit) for name, fit in section.fits.items()}
        for name, fit in fits.items():
            charts = [chart for chart in section.charts if chart.name in (f"{name}-fit", f"{name}-parity")]
            fit._charts, fit._system = partial(list, charts), result.units
        return fits

    parts = {name: part.model_copy(update={"fits": fits_of(part)}) for name, part in result.parts.items()}
    return dict(result) | {"fits": fits_of(result), "parts": parts}


@takes(FitKeys, MonteCarloKeys)
@quiet()
def fit(
    frame: pd.DataFrame | Mapping[str, Any],
    model: str,
    *,
    columns: Mapping[str, Any] | None = None,
    formulas: Mapping[str, str] | None = None,
    where: str | None = None,
    start: Mapping[str, float] | None = None,
    fix: Mapping[str, float] | None = None,
    bounds: Mapping[str, tuple[float | None, float | None]] | None = None,
    residual: Literal["absolute", "log"] = "absolute",
    weights: str | None = None,
    sigma: str | None = None,
    loss: Literal["squares", "huber", "cauchy", "bisquare"] = "squares",
    uncertainty: Mapping[str, Mapping[str, Any]] | None = None,
    errors_in_variables: bool = False,
    by: str | None = None,
    shared: Sequence[str] = (),
    block: str | None = None,
    covariance: Literal["classical", "robust"] = "classical",
    compare: Sequence[str] = (),
    monte_carlo: int = 0,
    seed: int = 0,
    executor: Executor | None = None,
) -> FitResult:
    """Fit an equation such as "Nu = C * Re^m * Pr^0.4", or a named model, to a table in its own units.

    `frame` is a DataFrame, or a dict of equally long columns. `columns` gives names to its labels, as in
    {"T": "T wall"}, and `formulas` add columns. An `executor` spreads Monte Carlo's draws over workers.

    `uncertainty` describes each column's instrument as a study does, as in {"Nu": {"systematic": "2 %"}}.
    Without it, the constants' uncertainty is the scatter alone. `start`, `fix` and `bounds` are dicts by the
    constant's name, and an open end of a bound is None. Raises InputError if the input cannot be used.

    >>> line = fit({"x": [0, 1, 2, 3], "y": [1.1, 2.9, 4.9, 7.1]}, "y = a + b*x")
    >>> round(line.parameters["b"].value, 3), round(line.parameters["b"].uncertainty, 3)
    (2.0, 0.063)
    """
    arguments = locals()
    listed = {name: [arguments[name]] for name in ("shared", "compare") if isinstance(arguments[name], str)}
    around = {"columns": columns or {}, "formulas": formulas or {}, "uncertainty": uncertainty or {}}
    equation = checked(FitSettings, given(FitKeys, arguments) | listed)
    settings = checked(FrameSettings, {"fit": equation} | around | given(MonteCarloKeys, arguments))
    try:
        table = frame if isinstance(frame, pd.DataFrame) else pd.DataFrame(frame)
    except (TypeError, ValueError):
        raise InputError(
            "Give a DataFrame, such as read_table returns, or a dict of equally long columns."
        ) from None
    found = fit_frame(table, settings, executor)
    return _as_result(
        found.model_copy(update={"warnings": [notice.spelt("python") for notice in found.warnings]})
    )
