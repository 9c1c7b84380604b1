"""A fit at new points, from its plain data alone."""

from collections.abc import Iterator, Mapping

import numpy as np

from ...core.arrays import Array, Mask
from ...core.errors import InputError
from ...core.notices import Notice, merged
from ...core.words import name_some
from ..model import Model, stored_model
from ..records import FitData, Group, Prediction, of_group
from .bands import evaluate
from .inputs import Points, describe_range, group_name, unit_label
from .recovery import recover_covariance

# A value at the end of the range may be this far off once it is printed, or converted.
_ROUNDING = 1e-6
# A pure number that hardly varied may be typed to two figures, as air's Prandtl number is.
_HELD = 0.02
_DOUBTS = {
    "clustered_residuals",
    "repeated_runs",
    "uneven_scatter",
    "lack_of_fit",
    "residuals_drift",
    "too_few_blocks",
    "not_converged",
}


def predict(
    fit: FitData, points: Points, runs: Mapping[str, Array] | None = None, model: Model | None = None
) -> Prediction:
    """`runs` are the columns that were fitted, which help a fit that was stored without its covariance."""
    if fit.response not in fit.ranges:
        raise InputError("The stored fit does not say which column it predicts. Fit its runs again.")
    model, found, notices = model or stored_model(fit), np.full((6, *points.shape), np.nan), []
    for label in [None] if points.groups is None else dict.fromkeys(points.groups.flat):
        chosen = np.ones(points.shape, dtype=bool) if label is None else points.groups == label
        own: FitData | Group = fit if label is None else fit.groups[label]
        covariance, lacking = (own.covariance, []) if own.covariance else recover_covariance(fit, own, runs)
        columns = {name: column[chosen] for name, column in points.columns.items()}
        values = {name: parameter.value for name, parameter in own.parameters.items()}
        one = evaluate(model, {**values, **columns, fit.response: _guess(fit, columns, chosen)}, covariance)
        found[:, chosen] = [one.value, one.uncertainty, *one.interval, *one.prediction_interval]
        notices += lacking
        notices += _outside_range(of_group(fit, label), label, columns)
    notices += _gaps(fit, points, found, is_explained=any(one.code == "not_stored" for one in notices))
    return Prediction(
        value=found[0],
        uncertainty=found[1],
        interval=(found[2], found[3]),
        prediction_interval=(found[4], found[5]),
        warnings=merged(notices),
    )


def _guess(fit: FitData, columns: Mapping[str, Array], chosen: Mask) -> Array:
    """Where to start, if the equation has to be solved for its response."""
    curve = fit.curve
    if curve is None or not (known := np.isfinite(curve.y)).any():
        return np.full(chosen.sum(), np.mean(fit.ranges[fit.response]))
    return np.interp(np.nan_to_num(columns[curve.abscissa]), curve.x[known], curve.y[known])


def _outside_range(fit: FitData, group: str | None, columns: Mapping[str, Array]) -> Iterator[Notice]:
    for name, column in columns.items():
        low, high = fit.ranges[name]
        is_held = fit.units.get(name, "1") == "1" and high - low < _HELD * abs(high)
        slack = _HELD if is_held else _ROUNDING
        beyond = column[(column < low - slack * abs(low)) | (column > high + slack * abs(high))]
        if beyond.size:
            values = list(dict.fromkeys(f"{value:.6g}" for value in beyond[:100]))
            listed = f"{', '.join(values[:4])}{', …' * (len(values) > 4)} {unit_label(fit, name)}".strip()
            cause = (
                f"{name} = {listed} is outside the fitted range{f' of {group}' if group else ''}, "
                f"{describe_range(fit, name)}."
            )
            yield Notice(
                code="outside_range",
                cause=cause,
                remedy="The intervals hold there only if the equation does.",
            )


def _gaps(fit: FitData, points: Points, found: Array, *, is_explained: bool) -> Iterator[Notice]:
    def named(chosen: Mask) -> str:
        return name_some("point", (np.flatnonzero(chosen) + 1).tolist())

    if (empty := np.isnan(found[0])).any():
        cause = (
            f"There is no {fit.response} at {named(empty)}: an input is empty, or the equation has no "
            "solution there."
        )
        yield Notice(code="no_prediction", cause=cause, remedy="Check the inputs and their units.")
    if not is_explained and (unknown := np.isnan(found[1]) & ~empty).any():
        cause = f"The uncertainty at {named(unknown)} is unknown: the runs do not determine the fit there."
        yield Notice(code="undetermined_parameter", cause=cause, remedy="Add runs, or fix a parameter.")
    if points.groups is None and fit.group_test and fit.group_test.differ:
        remedy = (
            f"Give {by} as an input for one group's own."
            if (by := group_name(fit))
            else "Fit one group alone."
        )
        cause = f'The groups of "{fit.group_test.by}" differ, and this is the fit to all together.'
        yield Notice(code="groups_differ", cause=cause, remedy=remedy)
    # What made the fit's own intervals doubtful does the same to these.
    for notice in fit.warnings:
        if notice.code in _DOUBTS:
            yield notice.about("The fit was made with a warning")
