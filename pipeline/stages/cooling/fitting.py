"""The whole fit of a batch of traces: screen, check, find the window, fit, estimate."""

from dataclasses import dataclass, replace

import numpy as np

from ...core.arrays import Array, Mask
from ..signals.faults import Flaw, is_temperature, screen_temperatures
from ..signals.rows import at, between, count_true, first_true, last_true, pack, span_of
from .batch import Batch, Fitted
from .curves.drift import Ambient
from .curves.exponential import FEWEST_SAMPLES, SHAPE, Fit, Window, fit_exponential, is_enough
from .curves.models import refit
from .estimation import estimate, mean_ambient
from .outcomes import OUTCOMES, Status, Table, empty_table
from .selection.transients import trim_transients
from .selection.window import find_decay

# An ambient that moves by more than this share of the body's change is itself what drives the body.
_MERE_DRIFT = 0.3
# A drift is not followed if that raises χ² by this much, beyond what the ambient's noise would.
_WORSE = 6.0
# Sensors in one room differ by this many degrees. So slight a drift of a guessed ambient must lower χ².
_SLIGHT_DRIFT = 0.15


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


@dataclass(frozen=True)
class _Selection:
    """The readings to fit, and a plain exponential through them. `onset` is the start before any trimming."""

    window: Window
    fit: Fit
    onset: Array


def _fit_sound(batch: Batch, usable: Mask, scatter: Array) -> tuple[Table, Mask]:
    """Where the ambient drifts, the window is found again, on the trace less the ambient's part in it."""
    chosen = _select(batch, batch.value, usable, scatter)
    drifts, effect = _drift(batch, usable, chosen)
    table, used = estimate(batch, chosen.window, chosen.fit, scatter, drifts=False), chosen.window.used
    table["onset"] = chosen.onset
    if (rows := np.flatnonzero(drifts)).size:
        part = batch.select(rows)
        chosen = _select(part, part.value - effect[rows], usable[rows], scatter[rows])
        window = Window(np.broadcast_to(part.time, part.value.shape), part.value, chosen.window.used)
        table[rows], used[rows] = estimate(part, window, chosen.fit, scatter[rows], drifts=True), window.used
        table["onset"][rows] = chosen.onset
    return table, used


def _drift(batch: Batch, usable: Mask, chosen: _Selection) -> tuple[Mask, Array]:
    """Which traces follow an ambient that drifts, and what that adds to each reading."""
    window, plain, is_fitted = chosen.window, chosen.fit, batch.choices.model == "drift"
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


def _select(batch: Batch, value: Array, usable: Mask, scatter: Array) -> _Selection:
    time, is_started = np.broadcast_to(batch.time, usable.shape), batch.start is not None
    if not batch.searches:
        window = Window(time, value, usable)
        return _Selection(window, fit_exponential(window), window.start)
    traces = pack(time, value, usable)
    first, last = find_decay(
        traces, scatter, ambient=mean_ambient(batch.ambient, usable), from_first=is_started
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
    return _Selection(window, fit, onset)


def _is_fragment(value: Array, good: Mask, window: Window, fit: Fit, scatter: Array) -> Mask:
    """A window that holds little of a trace's change, and fits badly even so, is no better than all of it."""
    found = window.count < count_true(good) / 2
    change, whole = (span_of(value[found], each[found]) for each in (window.used, good))
    residual = np.sqrt(fit.squares / window.count)[found]
    found[found] = (change < whole / 2) & (residual > np.maximum(0.04 * change, 3 * scatter[found]))
    return found
