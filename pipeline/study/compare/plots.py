"""The user's own figures: runs in groups, beside the curves that `[plots]` names."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from ...core.arrays import Array, Mask
from ...core.charts import Chart, Panel, Series
from ...core.errors import Fault, InputError, suggestion
from ...core.findings import Findings
from ...core.notices import Notice
from ...core.records import Variable
from ...core.words import name_some
from ...formulas.formula import family_of, members_of
from ...formulas.scope import Scope
from ...regression.selection import group_labels
from ...units.conversion import display_unit, from_si, parse_quantity
from ..file.document import Document
from ..file.plots import PlotSettings
from ..result import Column, Section, all_as_columns, half_widths, kept_runs
from .curves import compared_curves, values_of

_MOST_GROUPS = 30


def plot_findings(
    document: Document, plots: Mapping[str, PlotSettings], section: Section, scope: Scope
) -> Findings:
    """A chart for each plot. Raises InputError with the faults of them all."""
    found = Findings()
    units = {name: one.unit for name, one in (section.constants | section.runs.columns).items()}
    scope = replace(scope, values=values_of(section), units=units)
    faults: list[Fault] = []
    for name, settings in plots.items():
        with document.within("plots", name).blamed(faults):
            found += _Plot(name, settings, section, scope).findings()
    if faults:
        raise InputError(*faults)
    return found


@dataclass(frozen=True)
class _Plot:
    name: str
    settings: PlotSettings
    section: Section
    scope: Scope

    @property
    def count(self) -> int:
        return len(self.section.runs.labels)

    def findings(self) -> Findings:
        settings, runs = self.settings, self.section.runs
        pairs = self._pairs()
        shown = np.ones(self.count, bool)
        if settings.where is not None:
            shown &= self.scope.holds(settings.where)
            if not shown.any():
                raise InputError(f'No run meets the condition "{settings.where}".')
        kept = shown & kept_runs(runs)
        groups = self._groups(kept)
        points = [
            self._points(xs, ys, chosen, ", ".join(filter(None, [title * (len(pairs) > 1), group])) or "Runs")
            for title, (xs, ys) in pairs.items()
            for group, chosen in groups.items()
        ]
        if (shown & ~kept).any():
            left_out = (self._points(*pair, shown & ~kept, "Left out") for pair in pairs.values())
            points += [
                one.model_copy(update={"style": "rejected", "y_error": None, "x_error": None})
                for one in left_out
            ]
        xs, ys = next(iter(pairs.values()))
        x, y = _variable(xs), _variable(ys)
        if len(pairs) > 1:
            y = Variable(name=self.name, title=", ".join(pairs), unit=y.unit)
        if settings.compare and len(xs) > 1:
            raise InputError("compare: a curve needs one column for x, not a list.")
        curves, remarks = compared_curves(settings, self.section, self.scope, xs[0], ys[0], groups)
        if len(xs) > 1:
            curves = [_joined(one, len(xs)) for one in points if 0 < one.x.size <= _MOST_GROUPS * len(xs)]
        has_bars = any(one.x_error is not None or one.y_error is not None for one in points)
        remarks = [settings.caption, *["Error bars cover 95 %."] * has_bars, *dict.fromkeys(remarks)]
        panel = Panel(
            x=x,
            y=y,
            series=[*points, *curves],
            x_log=settings.x_scale == "log",
            y_log=settings.y_scale == "log",
            x_limits=self._limits("x", x.unit),
            y_limits=self._limits("y", y.unit),
        )
        chart = Chart(
            name=self.name,
            title=settings.title or f"{y.title} against {x.title}",
            panels=[panel],
            caption=" ".join(filter(None, remarks)),
            role="main" if settings.main else "result",
        )
        return Findings(charts=[chart], warnings=self._hidden(panel))

    def _columns(self, key: str, name: str) -> list[Column]:
        """The column of that name, or the members of the list. A constant is the same in every run."""
        known = all_as_columns(self.section)
        if names := [name] if name in known else members_of(name, known):
            return [known[one] for one in names]
        if name in self.section.runs.text:
            raise InputError(
                f'{key}: "{name}" holds text. Name a column of numbers, and group with by = "{name}".'
            )
        choices = [*known, *filter(None, map(family_of, known))]
        remedy = (
            suggestion(name, choices) if name.isidentifier() else "Name the formula under [formulas] first."
        )
        raise InputError(f'{key}: no column is named "{name}". {remedy}')

    def _pairs(self) -> dict[str, tuple[list[Column], list[Column]]]:
        """For each y, its columns and those of x. Two lists go member by member."""
        xs = self._columns("x", self.settings.x)
        pairs: dict[str, tuple[list[Column], list[Column]]] = {}
        names = [self.settings.y] if isinstance(self.settings.y, str) else self.settings.y
        listed = {name: self._columns("y", name) for name in names}
        for name, ys in listed.items():
            if ys[0].unit != listed[names[0]][0].unit:
                raise InputError(
                    f"y: {names[0]} and {name} cannot share an axis. Give each a plot of its own."
                )
            if len(xs) == 1:
                pairs |= {one.title if one.title not in pairs else one.name: (xs, [one]) for one in ys}
            elif len(xs) == len(ys):
                pairs[name] = xs, ys
            else:
                raise InputError(f"x is a list of {len(xs)}, so {name} must be one too. It has {len(ys)}.")
        return pairs

    def _groups(self, kept: Mask) -> dict[str, Mask]:
        runs, by = self.section.runs, self.settings.by
        if by is None:
            return {"": kept}
        text = {"run": runs.labels, **runs.text} if "run" not in values_of(self.section) else runs.text
        labels = group_labels(by, values_of(self.section), text, self.count)
        levels = list(dict.fromkeys(labels[kept].tolist()))
        if len(levels) > _MOST_GROUPS:
            raise InputError(
                f'by: "{by}" has {len(levels):,} different values, and a figure can show {_MOST_GROUPS}. '
                "Name a column of settings, or choose runs with where."
            )
        names = [f"Run {level}" for level in levels] if by == "run" and by not in runs.text else levels
        if by not in text and "" not in levels:  # A bare number says nothing in a legend.
            levels.sort(key=float)
            [column, *_] = self._columns("by", by.strip("`"))
            unit = self.section.typed_units.get(column.name) or display_unit(column.unit)
            numbers = from_si(list(map(float, levels)), column.unit, unit or "1")
            names = [f"{column.title} = {number:.8g} {unit}".strip() for number in numbers]
        return {
            name or f"No {by}": kept & (labels == level) for name, level in zip(names, levels, strict=True)
        }

    def _points(self, xs: list[Column], ys: list[Column], chosen: Mask, label: str) -> Series:
        def bars(columns: list[Column]) -> Array | None:
            widths = list(map(half_widths, columns))
            if all(one is None for one in widths):
                return None
            return np.concatenate([(np.zeros(self.count) if one is None else one)[chosen] for one in widths])

        x, y = (np.concatenate([one.values[chosen] for one in columns]) for columns in (xs, ys))
        names = [self.section.runs.labels[run] for run in np.flatnonzero(chosen)] * len(xs)
        across, up = bars(xs), bars(ys)
        return Series(
            style="points", x=x, y=y, x_error=across, y_error=up, label=label, group=label, names=names
        )

    def _limits(self, axis: str, unit: str) -> tuple[float, float] | None:
        if (stated := getattr(self.settings, f"{axis}_limits")) is None:
            return None
        low, high = (parse_quantity(limit, unit) for limit in stated)
        if low == high or (min(low, high) <= 0 and getattr(self.settings, f"{axis}_scale") == "log"):
            raise InputError(f"{axis}_limits: give two different values, above zero on a logarithmic scale.")
        return low, high

    def _hidden(self, panel: Panel) -> list[Notice]:
        """Runs that a logarithmic scale cannot show."""
        runs = [
            one.names[place]
            for one in panel.series
            if one.style == "points" and one.y is not None
            for place in np.flatnonzero(((one.x <= 0) & panel.x_log) | ((one.y <= 0) & panel.y_log))
        ]
        runs = list(dict.fromkeys(runs))
        notice = Notice(
            code="runs_not_plotted",
            cause=f'The plot "{self.name}" leaves out {name_some("run", runs)}: a logarithmic scale '
            "has no place for zero or less.",
            remedy="Use a linear scale, or choose runs with where.",
            runs=runs,
            minor=True,
        )
        return [notice] if runs else []


def _joined(points: Series, members: int) -> Series:
    """A faint line through the members of each run."""
    assert points.y is not None
    x, y = (
        np.vstack([one.reshape(members, -1), np.full(one.size // members, np.nan)]).T.ravel()
        for one in (points.x, points.y)
    )
    return Series(style="guide", x=x, y=y, group=points.group)


def _variable(columns: list[Column]) -> Variable:
    """What an axis shows: one column, or the list whose members these are."""
    first = columns[0]
    if len(columns) == 1:
        return Variable(name=first.name, title=first.title, unit=first.unit, symbol=first.symbol)
    return Variable(
        name=first.name, title=re.sub(r"[ _,]*(at station )?1$", "", first.title), unit=first.unit
    )
