"""The runs and fits of several results on the same axes."""

from collections.abc import Mapping

import numpy as np

from ...core.arrays import Array
from ...core.charts import Chart, Panel, Series
from ...core.records import Variable
from ...regression.results import Curve
from ..result import Column, Result, Section, half_widths, kept_runs
from .pairing import NamedFit, comparable_fits
from .results import is_simulated

_MOST_HEADLINE_CHARTS = 4


def overlay_charts(results: Mapping[str, Result]) -> list[Chart]:
    """A chart for each pair of columns that a fit relates and that several results have, and each group."""
    labels = {name: name + " (simulated)" * is_simulated(result) for name, result in results.items()}
    by_axes: dict[tuple[tuple[str, str], ...], list[tuple[NamedFit, Curve]]] = {}
    for one in (one for fits in comparable_fits(results) for one in fits):
        columns, curve = one.section.runs.columns, one.fit.curve
        if curve and not one.fit.points and curve.abscissa in columns and one.fit.response in columns:
            axes = tuple((key, columns[key].unit) for key in (curve.abscissa, one.fit.response))
            by_axes.setdefault((*axes, ("", one.group or "")), []).append((one, curve))
    charts = [chart for fits in by_axes.values() if (chart := _overlay(fits, results, labels))]
    return charts or _headline_charts(results, labels)


def _overlay(
    fits: list[tuple[NamedFit, Curve]], results: Mapping[str, Result], labels: Mapping[str, str]
) -> Chart | None:
    """Each result shows its fit that is most like the first, or else its runs alone."""
    leader, leading_curve = fits[0]
    x, y = (leader.section.runs.columns[key] for key in (leading_curve.abscissa, leader.fit.response))
    series: dict[str, list[Series]] = {}
    held = []
    for name, result in results.items():
        if own := [(one, curve) for one, curve in fits if one.result == name]:
            one, curve = max(
                own, key=lambda pair: (pair[0].form[0] == leader.form[0], pair[0].name == leader.name)
            )
            series[name] = _fit_series(one, curve, labels[name])
            values = " and ".join(f"{key} = {value:.4g}" for key, value in curve.held.items())
            held += [f" {name} is carried along its fit to {values}, in SI."] if values else []
        elif (own_x := _column_like(result, x)) and (own_y := _column_like(result, y)):
            series[name] = [_kept_points(result, own_x.values, own_y, labels[name])]
    if len(series) < 2:
        return None
    every = [one for listed in series.values() for one in listed]
    return Chart(
        name=leader.name,
        title=f"{y.title} against {x.title}" + f", {leader.group}" * bool(leader.group),
        caption="Bars and bands cover 95 %." + "".join(held),
        panels=[Panel(x=x, y=y, series=every, x_log=leading_curve.x_log, y_log=leading_curve.y_log)],
    )


def _column_like(section: Section, wanted: Variable) -> Column | None:
    column = section.runs.columns.get(wanted.name)
    return column if column and column.unit == wanted.unit else None


def _fit_series(one: NamedFit, curve: Curve, label: str) -> list[Series]:
    x, y = (one.section.runs.columns[key] for key in (curve.abscissa, one.fit.response))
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
            names=[one.section.runs.labels[run] for run in curve.runs],
        ),
        Series(style="fit", x=curve.x, y=curve.y, label=f"Fit to {one.result}", group=label),
    ]


def _kept_points(section: Section, x: Array, y: Column, label: str) -> Series:
    kept = np.flatnonzero(kept_runs(section.runs)).tolist()
    return Series(
        style="points",
        x=x[kept],
        y=y.values[kept],
        y_error=_half_widths(y, kept),
        label=label,
        group=label,
        names=[section.runs.labels[run] for run in kept],
    )


def _half_widths(column: Column, runs: list[int]) -> Array | None:
    return None if (widths := half_widths(column)) is None else widths[runs]


def _headline_charts(results: Mapping[str, Result], labels: Mapping[str, str]) -> list[Chart]:
    """With no fit to go by: the main results that several have, run by run."""
    first = next(iter(results.values()))
    order = Variable(name="run", title="Run, in order")
    charts = []
    for column in (first.runs.columns[name] for name in first.runs.headline if name in first.runs.columns):
        series = [
            _kept_points(result, np.arange(1.0, len(result.runs.labels) + 1), own, labels[name])
            for name, result in results.items()
            if (own := _column_like(result, column))
        ]
        if len(series) > 1:
            charts.append(
                Chart(name=column.name, title=column.title, panels=[Panel(x=order, y=column, series=series)])
            )
    return charts[:_MOST_HEADLINE_CHARTS]
