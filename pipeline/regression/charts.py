"""The figures that every fit gets."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import TypeAlias

import numpy as np

from ..core.arrays import Array, as_array
from ..core.charts import Chart, Panel, Series, Style, deviation_of, is_relative
from ..core.errors import InputError
from ..core.records import Variable
from ..formulas.scope import Scope
from ..uncertainty.budget import Contribution
from ..uncertainty.propagation import spread_indices
from ..units.conversion import difference_unit, display_unit, from_si
from .alternatives import alternative_title
from .curves import MOST_POINTS, follow_trend
from .results import Curve, Fit

Predict: TypeAlias = Callable[[Mapping[str, Array]], Array]

_MOST_BARS = 8
_MOST_BUDGETS = 3
_MOST_ERROR_BARS = 200


def fit_charts(
    name: str,
    fit: Fit,
    values: Mapping[str, Array],
    variables: Mapping[str, Variable],
    *,
    half_widths: Mapping[str, Array] | None = None,
    references: Mapping[str, Predict] | None = None,
    labels: Sequence[str] = (),
    style: Style | None = None,
    scope: Scope | None = None,
) -> list[Chart]:
    """The runs with the fit, parity, residuals and the budget. Arrays cover every run given to the fit.

    A reference predicts the column `fit.response` from named columns.
    """
    heading = fit.title or fit.model
    response = _variable(fit.response, variables)
    style = style or Style()
    fitted = np.flatnonzero(np.isfinite(fit.observed) & np.isfinite(_predicted(fit)))
    drawn = fitted[spread_indices(len(fitted), MOST_POINTS)]
    thinned = f" A sample of the {fit.run_count:,} runs is drawn." if fit.run_count > MOST_POINTS else ""
    charts = []
    if fit.curve is not None:
        panel = _curve_panel(
            fit,
            fit.curve,
            values,
            variables,
            half_widths or {},
            references or {},
            labels,
            scope or Scope(values),
        )
        caption = _curve_caption(fit, fit.curve, variables, panel, style) + thinned
        charts.append(Chart(name=f"{name}-fit", title=heading, panels=[panel], caption=caption))
    if drawn.size:
        groups = {label: np.intersect1d(drawn, one.runs) for label, one in fit.groups.items()} or {"": drawn}
        panels = [_parity_panel(fit, response, groups, labels, style)]
        if fit.curve is not None:
            along = _variable(fit.curve.abscissa, variables), values[fit.curve.abscissa]
            panels.append(_residual_panel(fit, fit.curve, response, along, groups, labels, style))
        against = "their own group's equation" if fit.stands_by_group else "the fit"
        caption = f"The runs against {against}.{thinned}"
        charts.append(
            Chart(name=f"{name}-parity", title=f"Deviations: {heading}", panels=panels, caption=caption)
        )
    owners = (
        {f", {label}": one.parameters for label, one in fit.groups.items()} if fit.stands_by_group else {}
    )
    budgets = {
        key + label: found.budget
        for label, parameters in (owners or {"": fit.parameters}).items()
        for key, found in parameters.items()
        if len(found.budget) > 1
    }
    if budgets:
        panels = [budget_panel(key, budget) for key, budget in list(budgets.items())[:_MOST_BUDGETS]]
        caption = "Each source's share of the variance. More runs reduce only the scatter."
        charts.append(
            Chart(name=f"{name}-budget", title=f"Budget: {heading}", panels=panels, caption=caption)
        )
    return charts


def budget_panel(title: str, budget: Sequence[Contribution]) -> Panel:
    # No finer than a bar can show, so that --watch does not draw it again for a change of rounding.
    shares = [(line.source, round(100 * line.share, 2)) for line in budget]
    if len(shares) > _MOST_BARS:
        shares[_MOST_BARS - 1 :] = [("all others", sum(share for _, share in shares[_MOST_BARS - 1 :]))]
    bars = Series(
        style="bars", x=as_array([share for _, share in shares]), categories=[name for name, _ in shares]
    )
    return Panel(
        x=Variable(name="share", title="Share of the variance, %"),
        y=Variable(name="source", title=""),
        series=[bars],
        title=title,
    )


def _curve_panel(
    fit: Fit,
    curve: Curve,
    values: Mapping[str, Array],
    variables: Mapping[str, Variable],
    half_widths: Mapping[str, Array],
    references: Mapping[str, Predict],
    labels: Sequence[str],
    scope: Scope,
) -> Panel:
    def points(own: Curve, label: str, group: str) -> Series:
        runs = np.array(own.runs)
        x_error, y_error = (
            _error_bars(half_widths.get(column), runs) if fit.run_count <= _MOST_ERROR_BARS else None
            for column in (own.abscissa, fit.response)
        )
        x = _at(values[own.abscissa], runs)
        return Series(
            style="points",
            x=x,
            y=own.adjusted,
            x_error=x_error,
            y_error=y_error,
            label=label,
            group=group,
            names=_names(labels, runs),
        )

    curves = {label: group.curve for label, group in fit.groups.items() if group.curve is not None}
    series = [points(own, label, label) for label, own in curves.items()] or [points(curve, "Runs", "runs")]
    if curves and fit.stands_by_group:
        series += [Series(style="fit", x=own.x, y=own.y, group=label) for label, own in curves.items()]
    else:
        bands = {"95 % prediction": curve.prediction, "95 % confidence": curve.confidence}
        series[:0] = [
            Series(style="band", x=curve.x, y=low, y_high=high, label=label, group="fit")
            for label, (low, high) in bands.items()
            if np.isfinite(high - low).any()
        ]
        series.append(Series(style="fit", x=curve.x, y=curve.y, label="Fit", group="fit"))
    series += _reference_series(fit, curve, values, references, scope)
    x, y = (_variable(column, variables) for column in (curve.abscissa, fit.response))
    return Panel(x=x, y=y, series=series, x_log=curve.x_log, y_log=curve.y_log)


def _reference_series(
    fit: Fit, curve: Curve, values: Mapping[str, Array], references: Mapping[str, Predict], scope: Scope
) -> Iterator[Series]:
    """Columns that the model lacks follow their trend, since some of them move with the abscissa."""
    runs = np.array(curve.runs)
    along = _at(values[curve.abscissa], runs)
    line = {
        name: follow_trend(_at(column, runs), along, curve.x, log=curve.x_log)
        for name, column in values.items()
    }
    line |= {name: np.full(curve.x.shape, value) for name, value in curve.held.items()}
    line |= {curve.abscissa: curve.x, fit.response: curve.y}
    with np.errstate(all="ignore"):
        found = {label: predict(line) for label, predict in references.items()}
    for entry in fit.ranking:
        if entry.origin == "correlation":
            label = alternative_title(scope.parse(entry.name))
            label = entry.name if label in found else label
            if along_line := scope.elsewhere(entry.name, line):
                found[label] = along_line.evaluate(entry.name)
            else:
                at_runs = _at(scope.evaluate(entry.name, like=fit.response), runs)
                found[label] = follow_trend(at_runs, along, curve.x, log=curve.x_log)
    for label, y in found.items():
        if np.isfinite(y).any():
            yield Series(style="reference", x=curve.x, y=np.broadcast_to(y, curve.x.shape), label=label)


def _curve_caption(
    fit: Fit, curve: Curve, variables: Mapping[str, Variable], panel: Panel, style: Style
) -> str:
    def shown(name: str, value: float) -> str:
        si_unit = _variable(name, variables).unit
        unit = style.units.get(name) or display_unit(si_unit)
        with suppress(InputError):  # A unit that does not suit is refused once all quantities are known.
            number, label = float(from_si(value, si_unit, unit or "1")), re.sub("^deg(?=[CFR]$)", "°", unit)
            return f"{name} = {number:.4g} {label}".strip()
        return name

    # A fit with no title has its equation for a heading already.
    opening = f"{fit.model}, fitted" if fit.title else "Fitted"
    sentences = [f"{opening} to {fit.run_count:,} runs{', group by group' * fit.stands_by_group}."]
    held = [
        shown(name, value) for name, value in curve.held.items() if fit.ranges[name][0] < fit.ranges[name][1]
    ]
    if held:
        sentences.append(f"Each run is carried along the fit to {' and '.join(held)}.")
    if any(series.y_error is not None for series in panel.series):
        sentences.append("Error bars cover 95 %.")
    return " ".join(sentences)


def _predicted(fit: Fit) -> Array:
    return (
        fit.predicted_by_group
        if fit.stands_by_group and fit.predicted_by_group is not None
        else fit.predicted
    )


def _by_group(x: Array, y: Array, groups: Mapping[str, np.ndarray], labels: Sequence[str]) -> list[Series]:
    return [
        Series(
            style="points",
            x=_at(x, runs),
            y=y[runs],
            label=label,
            group=label or None,
            names=_names(labels, runs),
        )
        for label, runs in groups.items()
    ]


def _parity_panel(
    fit: Fit, response: Variable, groups: Mapping[str, np.ndarray], labels: Sequence[str], style: Style
) -> Panel:
    """What a deviation is a share of runs along the bottom, so that each band is a pair of straight lines."""
    drawn, sides = (
        np.concatenate(list(groups.values())),
        {"Predicted": _predicted(fit), "Measured": fit.observed},
    )
    across, up = sorted(sides, reverse=style.deviation == "measurement")
    both = np.concatenate([values[drawn] for values in sides.values()])
    ends = as_array([both.min(), both.max()])
    logarithmic = bool(ends[0] > 0 and ends[1] > 10 * ends[0])
    series = [*_by_group(sides[across], sides[up], groups, labels), Series(style="fit", x=ends, y=ends)]
    series += [
        Series(style="guide", x=ends, y=(1 + sign * band) * ends, label=f"±{100 * band:g} %")
        for band in (style.bands if is_relative(fit.observed[drawn], response.unit) else ())
        for sign in (1, -1)
    ]
    # Both are named as the response, whose unit they are shown in.
    x, y = (
        response.model_copy(update={"title": side if response.symbol else f"{side} {response.title}"})
        for side in (across, up)
    )
    return Panel(x=x, y=y, series=series, x_log=logarithmic, y_log=logarithmic)


def _residual_panel(
    fit: Fit,
    curve: Curve,
    response: Variable,
    along: tuple[Variable, Array],
    groups: Mapping[str, np.ndarray],
    labels: Sequence[str],
    style: Style,
) -> Panel:
    relative = is_relative(fit.observed[np.isfinite(fit.observed)], response.unit)
    with np.errstate(all="ignore"):
        signed = deviation_of(fit.observed, _predicted(fit), style.deviation, relative=relative)
    order = "Run less fit" if style.deviation == "measurement" else "Fit less run"
    y = Variable(name="residual", title=order, unit=difference_unit(response.unit))
    if relative:
        y, signed = Variable(name="deviation", title=f"{order}, %"), 100 * signed
    series = [
        *_by_group(along[1], signed, groups, labels),
        Series(style="fit", x=curve.x[[0, -1]], y=np.zeros(2)),
    ]
    return Panel(x=along[0], y=y, series=series, x_log=curve.x_log)


def _error_bars(half_width: Array | None, runs: np.ndarray) -> Array | None:
    return _at(half_width, runs) if half_width is not None and (half_width > 0).any() else None


def _names(labels: Sequence[str], runs: np.ndarray) -> list[str]:
    return [labels[run] for run in runs] if labels else []


def _at(column: Array, runs: np.ndarray) -> Array:
    return np.full(len(runs), column.item()) if column.size == 1 else column[runs]


def _variable(name: str, variables: Mapping[str, Variable]) -> Variable:
    return variables.get(name) or Variable(name=name, title=name)
