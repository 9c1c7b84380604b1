"""The whole fit of a batch of traces: screen, check, find the window, fit, estimate."""

from dataclasses import replace

import numpy as np

from ...core.arrays import Array, Mask
from ..signals.faults import Flaw, is_temperature, screen_temperatures
from ..signals.rows import at, between, count_true, dot, first_true, last_true, pack, span_of
from .batch import Batch, Fitted
from .curves.drift import Ambient
from .curves.estimates import estimates_of
from .curves.exponential import AMPLITUDE, FEWEST_SAMPLES, SHAPE, Fit, Window, fit_exponential, is_enough
from .curves.models import refit
from .outcomes import ESTIMATES, OUTCOMES, Status, Table, cells_of, empty_table
from .selection.transients import trim_transients
from .selection.window import find_decay

# An ambient that moves by more than this share of the body's change is itself what drives the body.
_MERE_DRIFT = 0.3
# A drift is not followed if that raises χ² by this much, beyond what the ambient's noise would.
_WORSE = 6.0
# Sensors in one room differ by this many degrees. So slight a drift of a guessed ambient must lower χ².
_SLIGHT_DRIFT = 0.15
# A change of fewer standard uncertainties than this may be the noise's own wandering,
_LEAST_CHANGE = 5.0
# unless it is of more degrees than this, and this many times what the curve misses the readings by.
_PLAIN_DEGREES, _PLAIN_MISFITS = 2.0, 9.0


def fit_batch(batch: Batch) -> Fitted:
    # A row that cannot be fitted turns to NaN on the way, and its status then says why.
    with np.errstate(all="ignore"):
        usable, rejected, scatter = _screened(batch)
        table = _checked(batch, usable)
        if (sound := table["status"] == Status.FITTED).all():
            return Fitted(*_fit_sound(batch, usable, scatter), rejected)
        used = np.zeros_like(usable)
        if (rows := np.flatnonzero(sound)).size:
            table[rows], used[rows] = _fit_sound(batch.select(rows), usable[rows], scatter[rows])
        return Fitted(table, used, rejected)


def _screened(batch: Batch) -> tuple[Mask, Mask, Array]:
    """Within any limits that were given, the readings that can be used and the wild ones; and their noise."""
    time, value, reject = np.broadcast_to(batch.time, batch.value.shape), batch.value, batch.choices.reject
    asked, good, scatter = batch.asked, is_temperature(value), np.full(len(value), np.nan)
    if reject or batch.searches:
        screened = screen_temperatures(np.where(np.isfinite(batch.time), value, np.nan), time, reject=reject)
        if screened.resolution.any() and (stale := _stale(value, screened.resolution)).any():
            return _screened(replace(batch, value=np.where(stale, np.nan, value)))
        good, scatter = screened.flaws == Flaw.NONE if reject else good, screened.noise
    return asked & good, ~good if good.all() else asked & ~good & ~np.isnan(value), scatter


def _stale(value: Array, resolution: Array) -> Mask:
    """The repeats of a sensor that updates less often than it is logged, and its first reading, of any age.

    Most of its changes follow a repeat and skip a count. A coarse sensor goes through every count.
    """
    steps = np.abs(np.diff(value, prepend=value[:, :1]))
    leaps = count_true((steps[:, :-1] == 0) & (steps[:, 1:] > 1.5 * resolution[:, None]))
    is_slow = (resolution > 0) & (leaps > np.maximum(count_true(steps > 0) / 2, FEWEST_SAMPLES))
    return np.asarray((steps == 0) & is_slow[:, None])


def _checked(batch: Batch, usable: Mask) -> Table:
    """Each trace's status before any fitting."""
    table, time = empty_table(len(usable), OUTCOMES), np.broadcast_to(batch.time, usable.shape)
    backwards = np.full(len(usable), -1)
    if not (np.diff(batch.time) >= 0).all():
        backwards = first_true(
            usable & (time < np.fmax.accumulate(np.where(usable, time, np.nan), axis=1)), -1
        )
    count = count_true(usable)
    empty = np.zeros(len(usable), bool)
    empty[count == 0] = np.isnan(batch.value[count == 0] + time[count == 0]).all(axis=1)
    still = at(time, first_true(usable, 0)) == at(time, last_true(usable, 0))
    table["points"] = count
    table["status"] = np.select(
        [empty, count < FEWEST_SAMPLES, backwards >= 0, still],
        [Status.NO_NUMBERS, Status.TOO_FEW_POINTS, Status.TIME_BACKWARDS, Status.TIME_STANDS_STILL],
        Status.FITTED,
    )
    table["backwards"] = np.where(table["status"] == Status.TIME_BACKWARDS, backwards, np.nan)
    return table


def _fit_sound(batch: Batch, usable: Mask, scatter: Array) -> tuple[Table, Mask]:
    """Where the ambient drifts, the window is found again, on the trace less the ambient's part in it."""
    window, fit, onset = _select(batch, batch.value, usable, scatter)
    drifts, effect = _drift(batch, usable, window, fit)
    table, used = _estimate(batch, window, fit, onset, scatter, drifts=False), window.used
    if (rows := np.flatnonzero(drifts)).size:
        part = batch.select(rows)
        window, fit, onset = _select(part, part.value - effect[rows], usable[rows], scatter[rows])
        window = Window(np.broadcast_to(part.time, part.value.shape), part.value, window.used)
        table[rows], used[rows] = _estimate(part, window, fit, onset, scatter[rows], drifts=True), window.used
    return table, used


def _drift(batch: Batch, usable: Mask, window: Window, plain: Fit) -> tuple[Mask, Array]:
    """Which traces follow an ambient that drifts, and what that adds to each reading."""
    is_fitted = batch.choices.model == "drift"
    drifts, effect = np.full(len(usable), is_fitted), np.zeros((len(usable), 1))
    if batch.logged_ambient is None and not is_fitted:
        return drifts, effect
    ambient = Ambient(window.time, window.used, batch.drift)
    if not (drifts := drifts | ambient.moves()).any():
        return drifts, effect
    followed = fit_exponential(window, guess=plain.rate, ambient=ambient)
    if batch.choices.free and not is_fitted:
        # A sensor in another place may drift while the body's surroundings do not.
        without, with_it = (
            refit(window, fit, batch.choices.curve, window.mean, drifts & fit.converged, moving).squares
            if batch.choices.is_curved
            else fit.squares
            for fit, moving in ((plain, None), (followed, ambient))
        )
        chance = _WORSE * without / window.count
        allowed = chance + ambient.variance * followed.rate * window.duration
        if batch.choices.guessed:
            allowed = np.where(
                np.ptp(window.blocks.means(ambient.moved), axis=1) < _SLIGHT_DRIFT, -chance, allowed
            )
        drifts &= with_it < without + allowed
    whole = Ambient(np.broadcast_to(batch.time, usable.shape), usable, batch.drift)
    scale = followed.constants[:, SHAPE] if is_fitted else np.ones(len(usable))
    slight = np.abs(scale) * np.ptp(whole.moved, axis=1) < _MERE_DRIFT * span_of(window.value, window.used)
    # The body is taken to be in step with the ambient when the log begins.
    whole.moved -= whole.moved[:, :1].copy()
    caused = scale[:, None] * whole.response(followed.rate)[0]
    return drifts, np.where((drifts & slight & followed.converged)[:, None], caused, 0.0)


def _select(batch: Batch, value: Array, usable: Mask, scatter: Array) -> tuple[Window, Fit, Array]:
    """The readings to fit, a plain exponential through them, and their start before any trimming."""
    time, is_started = np.broadcast_to(batch.time, usable.shape), batch.start is not None
    if not batch.searches:
        window = Window(time, value, usable)
        return window, fit_exponential(window), window.start
    traces = pack(time, value, usable)
    first, last = find_decay(
        traces, scatter, ambient=_mean_ambient(batch.ambient, usable), from_first=is_started
    )
    found = usable & between(at(traces.source, first), at(traces.source, last), usable.shape[1])
    window = Window(time, value, np.where(is_enough(time, found)[:, None], found, usable))
    fit, onset = fit_exponential(window), window.start
    used, rates = trim_transients(time, value, window, fit, scatter, keep_start=is_started)
    if (used != window.used).any():
        window = Window(time, value, used)
        fit = fit_exponential(window, guess=rates)
    if (lost := _is_fragment(value, usable, window, fit, scatter)).any():
        window = Window(time, value, np.where(lost[:, None], usable, used))
        fit, onset = fit_exponential(window), np.minimum(onset, window.start)
    return window, fit, onset


def _is_fragment(value: Array, good: Mask, window: Window, fit: Fit, scatter: Array) -> Mask:
    """A window that holds little of a trace's change, and fits badly even so, is no better than all of it."""
    found = window.count < count_true(good) / 2
    change, whole = (span_of(value[found], each[found]) for each in (window.used, good))
    residual = np.sqrt(fit.squares / window.count)[found]
    found[found] = (change < whole / 2) & (residual > np.maximum(0.04 * change, 3 * scatter[found]))
    return found


def _mean_ambient(ambient: Array | None, used: Mask) -> Array | None:
    if ambient is None or ambient.shape[1] == 1:
        return None if ambient is None else ambient[:, 0]
    return dot(ambient, used.astype(float)) / count_true(used)


def _estimate(batch: Batch, window: Window, fit: Fit, onset: Array, scatter: Array, *, drifts: bool) -> Table:
    """`fit` is a plain exponential. With `drifts` it is only a start, and the curve follows the ambient."""
    choices, table = batch.choices, empty_table(len(scatter), OUTCOMES)
    table["points"], table["scatter"], table["drifts"] = window.count, scatter, drifts
    table["onset"], table["start"], table["end"] = onset, window.start, window.end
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

    if (ambient := _mean_ambient(batch.ambient, window.used)) is not None:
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
