"""The outcome of each settled window: by the chosen model, with the final temperature free and held."""

import numpy as np

from ...core.arrays import Array, Mask
from ..signals.rows import count_true, dot, span_of
from .batch import Batch
from .curves.drift import Ambient
from .curves.estimates import estimates_of
from .curves.exponential import AMPLITUDE, Fit, Window, fit_exponential
from .curves.models import refit
from .outcomes import ESTIMATES, OUTCOMES, Status, Table, cells_of, empty_table

# A change of fewer standard uncertainties than this may be the noise's own wandering,
_LEAST_CHANGE = 5.0
# unless it is of more degrees than this, and this many times what the curve misses the readings by.
_PLAIN_DEGREES, _PLAIN_MISFITS = 2.0, 9.0


def mean_ambient(ambient: Array | None, used: Mask) -> Array | None:
    if ambient is None or ambient.shape[1] == 1:
        return None if ambient is None else ambient[:, 0]
    return dot(ambient, used.astype(float)) / count_true(used)


def estimate(batch: Batch, window: Window, fit: Fit, scatter: Array, *, drifts: bool) -> Table:
    """`fit` is a plain exponential. With `drifts` it is only a start, and the curve follows the ambient."""
    choices, table = batch.choices, empty_table(len(scatter), OUTCOMES)
    table["points"], table["scatter"], table["drifts"] = window.count, scatter, drifts
    table["start"], table["end"] = window.start, window.end
    table["early_points"] = count_true(fit.jacobian[AMPLITUDE] > np.exp(-2))
    # Nothing but the first reading shows the decay.
    steps = table["early_points"] < 2
    steps[steps] = count_true(fit.jacobian[AMPLITUDE][steps] > 0.01) < 2

    moving = Ambient(window.time, window.used, batch.drift) if drifts or batch.always_follows else None
    followed = moving if drifts else None
    if followed:
        fit = fit_exponential(window, guess=fit.rate, ambient=followed)
    free = estimates_of(window, fit, followed)
    changes, levels_off = _changes(free, table["early_points"], scatter, window.mean), fit.converged
    chosen = free = _by_model(batch, window, fit, free, changes & levels_off, followed, None)

    if (ambient := mean_ambient(batch.ambient, window.used)) is not None:
        start = np.abs(free["change"] / (window.mean - ambient)) / window.duration
        guess, doubt = np.fmax(start, 0.02 / window.duration), choices.ambient_uncertainty
        fit = fit_exponential(window, equilibrium=ambient, guess=guess, ambient=moving)
        held = estimates_of(window, fit, moving, doubt)
        held = _by_model(batch, window, fit, held, changes & fit.converged, moving, doubt)
        # A misfit that only holding the final temperature causes is reported as that disagreement.
        for field in ("rate_change", "evidence", "unsteady"):
            held[field] = free[field]
        table["ambient"] = ambient
        table["held_time_constant"] = np.where(held["converged"], held["time_constant"], np.inf)
        for field in ("time_constant", "noise_uncertainty", "equilibrium"):
            table[f"free_{field}"] = np.where(free["converged"], free[field], np.nan)
        if not choices.free:
            chosen, levels_off = held, fit.converged

    converged = (chosen["converged"] == 1) & np.isfinite(chosen["time_constant_uncertainty"])
    table["status"] = np.select(
        [~changes, steps, ~levels_off & (choices.model != "drift"), ~converged],
        [Status.NO_DECAY, Status.STEP, Status.DOES_NOT_LEVEL_OFF, Status.MODEL_NOT_FITTED],
        Status.FITTED,
    )
    failed = table["status"] != Status.FITTED
    table["range"][failed] = span_of(window.value[failed], window.used[failed])
    cells_of(chosen)[failed] = np.nan
    cells_of(table)[:, : len(ESTIMATES)] = cells_of(chosen)
    return table


def _changes(free: Table, early_points: Array, scatter: Array, level: Array) -> Mask:
    """Written so that NaN, from a trace that never changes, is no decay."""
    size = np.abs(free["change"])
    sure = size > _LEAST_CHANGE * free["change_uncertainty"] + 1e-9 * np.abs(level)
    plain = size > np.maximum(_PLAIN_DEGREES, _PLAIN_MISFITS * free["residual"])
    # One step of a quantised reading, at the start of a level trace, leaves no residual at all.
    return np.asarray((sure | plain) & ~(size * np.sqrt(early_points) < 10 * scatter))


def _by_model(
    batch: Batch,
    window: Window,
    fit: Fit,
    table: Table,
    wanted: Mask,
    ambient: Ambient | None,
    ambient_uncertainty: float | None,
) -> Table:
    """The exponential's `table`, with the `wanted` rows fitted again if another model was chosen."""
    choices, middle = batch.choices, table["mean_temperature"]
    if not choices.is_curved:
        return table
    fit = refit(window, fit, choices.curve, middle, wanted, ambient, is_held=ambient_uncertainty is not None)
    again = estimates_of(window, fit, ambient, ambient_uncertainty, holds_shape=choices.exponent is not None)
    # The rate holds at the exponential's mean temperature, and the model has taken up any bend.
    again["mean_temperature"], again["rate_change"] = middle, 0.0
    return np.where(wanted, again, table)
