"""The figures and tables of traces: each with its model, its window and its residuals."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...core.arrays import Array, as_array
from ...core.charts import COVERAGE_FACTOR, Chart, Listing, Panel, Series
from ...core.records import Estimate, Variable
from ...formulas.functions import TIME
from ...formulas.time.samples import Samples
from ...regression.results import Fit
from ...uncertainty.propagation import spread_indices
from ...units.conversion import difference_unit
from ..result import Column, Runs, half_widths
from .fits import TimeFit
from .solving import SIDES

_MOST_RUNS, _MOST_PANELS = 4, 4
# Time is drawn on a logarithmic scale where the log's last steps are this many times its first.
_WIDENING_STEPS = 30
# h is drawn where the surface is this far from the ambient, beside its furthest.
_LEAST_EXCESS = 0.02


@dataclass(frozen=True)
class Drawing:
    """`table` has a row for each sample."""

    table: Runs
    samples: Samples

    @cached_property
    def labels(self) -> list[str]:
        return [self.table.labels[first] for first in self.samples.firsts]

    @cached_property
    def kept(self) -> list[int]:
        return [run for run, first in enumerate(self.samples.firsts) if self.table.excluded[first] is None]

    def some(self, runs: Sequence[int] | None = None) -> list[int]:
        runs = self.kept if runs is None else runs
        return [runs[place] for place in spread_indices(len(runs), _MOST_RUNS).tolist()]

    @cached_property
    def _are_apart(self) -> bool:
        """Whether logs share a clock, as those of several days may. Each is then drawn from its start."""
        times = [self.table.columns[TIME].values[self.samples.of_run(run)] for run in self.kept]
        return bool(max(one[0] for one in times) > min(one[-1] for one in times))

    @cached_property
    def times(self) -> Array:
        times = self.table.columns[TIME].values
        return times - times[self.samples.firsts][self.samples.runs] if self._are_apart else times

    def time(self, run: int) -> Array:
        return self.times[self.samples.of_run(run)]

    def panel(self, y: Variable, series: list[Series]) -> Panel:
        time = self.time(self.kept[0])
        steps = np.diff(time)
        is_log = (
            time[0] >= 0
            and steps[-steps.size // 10 :].mean() > _WIDENING_STEPS * steps[: steps.size // 10 + 1].mean()
        )
        title = "Time from the log's start" if self._are_apart else "Time"
        return Panel(x=Variable(name=TIME, title=title, unit="s"), y=y, series=series, x_log=bool(is_log))

    def label(self, what: str, run: int) -> str:
        return what if len(self.kept) == 1 else f"{what}, {self.labels[run]}" if what else self.labels[run]

    def _shown(self, drawn: int) -> str:
        return f" {drawn} of {len(self.kept)} logs are drawn." * (drawn < len(self.kept))

    def of_result(self, name: str, remark: str = "") -> Chart:
        column, series = self.table.columns[name], []
        bars = half_widths(column)
        for run in (runs := self.some()):
            own, group = self.samples.of_run(run), self.labels[run]
            spread = None if bars is None else bars[own]
            series += with_band(self.time(run), column.values[own], spread, self.label("", run), group)
        caption = (
            "The band covers 95 %. " * (column.uncertainty is not None) + remark + self._shown(len(runs))
        )
        panel = self.panel(_variable(column), series)
        return Chart(
            name=f"{name}-trace",
            title=f"{column.title} against time",
            panels=[panel],
            caption=caption.strip(),
        )

    def of_fit(self, fit: TimeFit) -> Chart:
        sides, equation = fit.task.sides, fit.model.equation
        known = self.table.columns.get(equation.left.text)
        unit = sides.measures[SIDES[0]].unit.replace("?", "1")
        y = (
            _variable(known)
            if known
            else Variable(name=equation.left.text, title=equation.left.text, unit=unit)
        )
        fitted = [run for run in fit.solved if run is not None]
        fitted = fitted or np.unique(self.samples.runs[fit.solved[None].is_used.any(axis=0)]).tolist()
        above, below = list[Series](), list[Series]()
        for run in (runs := self.some(fitted)):
            solved = fit.solved[run if fit.settings.each else None]
            own, time = slice(None) if fit.settings.each else self.samples.of_run(run), self.time(run)
            for left, right, is_used in zip(
                solved.left[:, own], solved.right[:, own], solved.is_used[:, own], strict=True
            ):
                group = f"{self.labels[run]} {len(below)}"
                above.append(
                    Series(style="trace", x=time, y=left, label=self.label("Measured", run), group=group)
                )
                model = np.where(is_used, right, np.nan)
                above.append(Series(style="fit", x=time, y=model, label="Fitted"))
                below.append(Series(style="trace", x=time, y=left - model, group=group))
            if len(runs) == 1 and not is_used.all() and fit.settings.where:
                edges = np.flatnonzero(np.diff(np.concatenate([[False], is_used, [False]])))
                above.insert(
                    0, Series(style="span", x=time[edges - np.arange(edges.size) % 2], label="Window")
                )
        residual = Variable(name="residual", title="Measured less fitted", unit=difference_unit(y.unit))
        window = f" The model is drawn in its window, {fit.settings.where}." * bool(fit.settings.where)
        return Chart(
            name=f"{fit.name}-fit",
            title=fit.settings.title or equation.text,
            panels=[self.panel(y, above), self.panel(residual, below)],
            caption=f"The log with its model, and the residuals.{window}{self._shown(len(runs))}",
        )

    def of_windows(self, fit: TimeFit, records: Mapping[int | None, Fit]) -> Iterator[Chart]:
        """Where all runs are fitted together, the start is the first's."""
        first = next(iter(records.values()))
        shown = [name for name in fit.model.free if np.isfinite(first.parameters[name].uncertainty)]
        runs = [None] if None in fit.solved else self.some([run for run in fit.solved if run is not None])
        panels: list[Panel] = []
        for name in shown[:_MOST_PANELS]:
            series = [
                one for run in runs for one in self._refits(fit, run, records[run], name, len(runs) == 1)
            ]
            # One legend serves all the panels.
            series = [one.model_copy(update={"label": ""}) for one in series] if panels else series
            panel = self.panel(
                Variable(name=name, title=name, unit=first.parameters[name].unit or "1"), series
            )
            start = Variable(name=TIME, title="Start of the window", unit="s")
            panels.append(panel.model_copy(update={"x": start}))
        if panels:
            yield Chart(
                name=f"{fit.name}-windows",
                title=f"The constants of {fit.settings.title or fit.name} against the window's start",
                panels=panels,
                caption="Each point is a refit from that time to the window's end, with 95 % from the noise. "
                "A constant that drifts by more than chance shows a fault of the model, and widens the "
                "interval.",
            )

    def _refits(
        self, fit: TimeFit, run: int | None, record: Fit, name: str, is_alone: bool
    ) -> Iterator[Series]:
        """One constant from each later start, within its band; and to each earlier end, if there is room."""
        solved, found, place = fit.solved[run], record.parameters[name], fit.model.free.index(name)
        times = self.times if run is None else self.time(run)
        times = np.broadcast_to(times, solved.is_used.shape)[solved.is_used]
        label = "Refitted" if run is None else self.label("Refitted", run)
        later = [one for one in solved.statistics.parts if one.end == 1]
        half_width = COVERAGE_FACTOR * np.hypot(found.scatter, np.linalg.norm(solved.window[:, place]))
        yield Series(
            style="band",
            x=as_array([times[0], times[later[-1].is_used][0]]),
            y=np.full(2, found.value - half_width),
            y_high=np.full(2, found.value + half_width),
            group=label,
            label="95 %, without the instruments" * is_alone,
        )
        later = [one for one in later if np.isfinite(one.uncertainties[place])]
        yield Series(
            style="points",
            x=as_array([times[0], *(times[one.is_used][0] for one in later)]),
            y=found.value + as_array([0, *(one.shifts[place] for one in later)]),
            y_error=COVERAGE_FACTOR * as_array([found.scatter, *(one.uncertainties[place] for one in later)]),
            label=label,
            group=label,
        )
        if is_alone:
            early = found.value + as_array(
                [one.shifts[place] for one in solved.statistics.parts if one.end < 1]
            )
            label = "To an earlier end"
            yield Series(style="points", x=np.full(early.size, times[0]), y=early, label=label, group=label)

    def of_sensors(self, body: str, sensors: Mapping[str, bool]) -> Chart:
        """`sensors` says of each whether the flux was found from it."""
        columns, run = self.table.columns, self.kept[0]
        own, time = self.samples.of_run(run), self.time(run)
        above = [
            Series(style="fit", x=time, y=columns[f"{body}.surface"].values[own], label="Surface", group="")
        ]
        below = []
        for name, is_used in sensors.items():
            measured, model = (columns[one].values[own] for one in (name, f"{body}.{name}"))
            label = name if is_used else f"{name} (not used)"
            above.append(Series(style="trace", x=time, y=measured, label=label, group=name))
            above.append(Series(style="guide", x=time, y=model, label="Model"))
            below.append(Series(style="trace", x=time, y=measured - model, group=name))
        return Chart(
            name=f"{body}-sensors",
            title=f"Temperatures in {body}",
            panels=[
                self.panel(Variable(name="temperature", title="Temperature", unit="K"), above),
                self.panel(Variable(name="residual", title="Measured less model", unit="delta_K"), below),
            ],
            caption="Each sensor beside the model's temperature at its depth."
            + f" The log is {self.labels[run]}." * (len(self.kept) > 1),
        )

    def against_surface(self, body: str) -> Chart:
        columns, series = self.table.columns, []
        h, surface = columns[f"{body}.h"], columns[f"{body}.surface"]
        spread = np.zeros(h.values.size) if (bars := half_widths(h)) is None else bars
        with np.errstate(all="ignore"):
            excess = np.abs(columns[f"{body}.flux"].values / h.values)
        values = np.where(excess > _LEAST_EXCESS * np.nanmax(excess, initial=0), h.values, np.nan)
        for run in (runs := self.some()):
            own = self.samples.of_run(run)
            series += with_band(
                surface.values[own], values[own], spread[own], self.label("", run), self.labels[run]
            )
        return Chart(
            name=f"{body}-h",
            title=f"{h.title} against its surface temperature",
            panels=[Panel(x=_variable(surface), y=_variable(h), series=series)],
            caption=(
                "The band covers 95 % of h at each time. Near the ambient, where h is lost in the errors, "
                "it is not drawn."
            )
            + self._shown(len(runs)),
        )


def with_band(x: Array, y: Array, half_width: Array | None, label: str, group: str | None) -> list[Series]:
    line = Series(style="fit", x=x, y=y, label=label, group=group)
    if half_width is None:
        return [line]
    return [Series(style="band", x=x, y=y - half_width, y_high=y + half_width, group=group), line]


def _variable(column: Column) -> Variable:
    return Variable(name=column.name, title=column.title, unit=column.unit, symbol=column.symbol)


def uncertainty_listing(fit: TimeFit, records: Mapping[int | None, Fit], labels: list[str]) -> Listing:
    """How far a plain regression's interval is from the one that is reported."""
    rows: list[list[float | str | Estimate | None]] = []
    for run, solved in fit.solved.items():
        record, window = records[run], np.linalg.norm(solved.window, axis=0)
        plain = record.residual_deviation * np.linalg.norm(solved.statistics.influence, axis=0)
        for place, name in enumerate(fit.model.free):
            found = record.parameters[name]
            sizes = [plain[place], found.scatter, np.hypot(found.scatter, window[place]), found.uncertainty]
            is_shown = found.value and np.isfinite(found.uncertainty)
            shares = [float(COVERAGE_FACTOR * one / abs(found.value)) if is_shown else None for one in sizes]
            rows.append([*([] if run is None else [labels[run]]), name, *shares])
    steps = {
        "plain": "Plain regression",
        "correlated": "With correlated residuals",
        "window": "With the window",
        "all": "With the instruments",
    }
    return Listing(
        title=f"What widens the intervals of {fit.settings.title or fit.name}",
        columns=[
            *[Variable(name="run", title="Run")] * bool(fit.settings.each),
            Variable(name="constant", title="Constant"),
            *(Variable(name=name, title=f"{title}, ±", unit="%") for name, title in steps.items()),
        ],
        rows=rows,
        caption=(
            "Half of each 95 % interval. Each column holds those before it, and the last is the one reported."
        ),
        export=f"{fit.name}-intervals",
    )
