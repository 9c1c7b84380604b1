"""The runs and fits of several results on the same axes."""

from collections.abc import Mapping

import numpy as np

from ..core.arrays import Array
from ..core.charts import COVERAGE_FACTOR, Chart, Panel, Series
from ..core.records import Variable
from ..statistics.results import Curve
from .compare import NamedFit, is_simulated, named_fits
from .result import Column, Result, Section

_MOST_HEADLINE_CHARTS = 4


def overlay_charts(results: Mapping[str, Result]) -> list[Chart]:
    """A chart for each pair of columns that a fit relates and that several results have."""
    fits = {name: named_fits(name, result) for name, result in results.items()}
    labels = {name: name + " (simulated)" * is_simulated(one) for name, one in results.items()}
    charts = []
    drawn: set[NamedFit] = set()
    for leader in (one for listed in fits.values() for one in listed):
        if leader in drawn or not (curve := leader.fit.curve) or not (axes := _axes(leader)):
            continue
        series: dict[str, list[Series]] = {}
        for name, result in results.items():
            alike = [one for one in fits[name] if _axes(one, like=axes)]
            if alike:
                one = max(
                    alike,
                    key=lambda one: (one is leader, one.form[0] == leader.form[0], one.name == leader.name),
                )
                series[name] = _fit_series(one, labels[name])
                drawn.add(one)
            elif columns := _columns(result, axes):
                series[name] = [_kept_points(result, columns[0].values, columns[1], labels[name])]
        if len(series) > 1:
            every = [one for listed in series.values() for one in listed]
            chart = Chart(
                name=leader.name,
                title=leader.fit.title or f"{axes[1].title} against {axes[0].title}",
                caption=f"Bars and bands cover 95 %.{_held_note(curve)}",
                panels=[Panel(x=axes[0], y=axes[1], series=every, x_log=curve.x_log, y_log=curve.y_log)],
            )
            charts.append(chart)
    return charts or _headline_charts(results, labels)


def _columns(section: Section, axes: tuple[Variable, Variable]) -> list[Column]:
    """The section's columns of these names and units, or none."""
    found = [
        column
        for axis in axes
        if (column := section.runs.columns.get(axis.name)) and column.unit == axis.unit
    ]
    return found if len(found) == len(axes) else []


def _axes(one: NamedFit, like: tuple[Variable, Variable] | None = None) -> tuple[Column, Column] | None:
    """The columns that a fit's curve relates, if it has one and they are `like` these."""
    columns, curve = one.section.runs.columns, one.fit.curve
    if curve is None or curve.abscissa not in columns or one.fit.response not in columns:
        return None
    axes = columns[curve.abscissa], columns[one.fit.response]
    return (
        axes
        if like is None or all((a.name, a.unit) == (b.name, b.unit) for a, b in zip(axes, like, strict=True))
        else None
    )


def _fit_series(one: NamedFit, label: str) -> list[Series]:
    curve, axes = one.fit.curve, _axes(one)
    assert curve is not None
    assert axes is not None
    x, y = axes
    return [
        Series(style="band", x=curve.x, y=curve.confidence[0], y_high=curve.confidence[1], group=label),
        Series(
            style="points",
            x=x.values[curve.runs],
            y=curve.adjusted,
            x_error=_half_widths(x, curve.runs),
            y_error=_half_widths(y, curve.runs),
            label=label,
            group=label,
        ),
        Series(style="fit", x=curve.x, y=curve.y, label=f"Fit to {one.result}", group=label),
    ]


def _kept_points(section: Section, x: Array, y: Column, label: str) -> Series:
    kept = [run for run, reason in enumerate(section.runs.excluded) if reason is None]
    return Series(
        style="points", x=x[kept], y=y.values[kept], y_error=_half_widths(y, kept), label=label, group=label
    )


def _half_widths(column: Column, runs: list[int]) -> Array | None:
    return None if column.uncertainty is None else COVERAGE_FACTOR * column.uncertainty[runs]


def _held_note(curve: Curve) -> str:
    held = " and ".join(curve.held)
    return f" Each fit and its runs are shown at that result's own median {held}." if held else ""


def _headline_charts(results: Mapping[str, Result], labels: Mapping[str, str]) -> list[Chart]:
    """With no fit to go by: the main results that all have, run by run."""
    first = next(iter(results.values()))
    order = Variable(name="run", title="Run, in order")
    charts = []
    for column in (first.runs.columns[name] for name in first.runs.headline if name in first.runs.columns):
        series = [
            _kept_points(result, np.arange(1.0, len(result.runs.labels) + 1), found[0], labels[name])
            for name, result in results.items()
            if (found := _columns(result, (column, column)))
        ]
        if len(series) > 1:
            charts.append(
                Chart(name=column.name, title=column.title, panels=[Panel(x=order, y=column, series=series)])
            )
    return charts[:_MOST_HEADLINE_CHARTS]
