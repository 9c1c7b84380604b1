"""The whole fit of a batch of traces: check, clean, find the window, fit, reject, estimate."""

from dataclasses import dataclass, replace

import numpy as np

from ...core.arrays import Array, Mask
from ..signals.rows import at, between, count_true, dot, first_true, is_shared, last_true, pack, span_of
from ..signals.spikes import find_suspects
from .batch import Batch, Fitted
from .curves.drift import Ambient
from .curves.exponential import EQUILIBRIUM, FEWEST_SAMPLES, SHAPE, Fit, Window, fit_exponential, is_enough
from .estimation import estimate, mean_ambient
from .outcomes import OUTCOMES, Status, Table, empty_table
from .selection.outliers import COLDEST, HOTTEST, find_glitches, find_outliers, scatter_of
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
        usable = np.ones(batch.value.shape, bool)
        if not (
            batch.value.min() >= COLDEST and batch.value.max() <= HOTTEST and np.isfinite(batch.time).all()
        ):
            usable = (batch.value >= COLDEST) & (batch.value <= HOTTEST) & np.isfinite(batch.time)
        rejected = np.zeros_like(usable) if usable.all() else ~usable & ~np.isnan(batch.value + batch.time)
        for limit, holds in ((batch.start, np.greater_equal), (batch.end, np.less_equal)):
            if (
                limit is not None
                and not (asked := holds(batch.time, limit[:1] if is_shared(limit) else limit)).all()
            ):
                usable &= asked
                rejected &= asked
        table = _checked(batch, usable)
        if (sound := table["status"] == Status.FITTED).all():
            fitted = _fit_sound(batch, usable)
            return replace(fitted, rejected=fitted.rejected | rejected) if rejected.any() else fitted
        whole = Fitted(table, np.zeros_like(usable), rejected)
        if (rows := np.flatnonzero(sound)).size:
            whole.put(rows, _fit_sound(batch.select(rows), usable[rows]))
        return whole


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
    table["points"], table["backwards"] = count, backwards
    table["status"] = np.select(
        [empty, count < FEWEST_SAMPLES, backwards >= 0, still],
        [Status.NO_NUMBERS, Status.TOO_FEW_POINTS, Status.TIME_BACKWARDS, Status.TIME_STANDS_STILL],
        Status.FITTED,
    )
    return table


@dataclass(frozen=True)
class _Selection:
    """The readings to fit, and a plain exponential through them. `onset` is the start before any trimming."""

    window: Window
    fit: Fit
    rejected: Mask
    scatter: Array
    onset: Array


def _fit_sound(batch: Batch, usable: Mask) -> Fitted:
    """Where the ambient drifts, the window is found again, on the trace less the ambient's part in it."""
    time = np.broadcast_to(batch.time, usable.shape)
    first = _select(batch, batch.value, usable)
    drifts, effect = _drift(batch, usable, first)
    if not drifts.any():
        return _fitted(batch, first, drifts=False)
    whole = Fitted.blank(*usable.shape)
    for drifting in np.unique(drifts):
        rows = np.flatnonzero(drifts == drifting)
        part = batch.select(rows)
        chosen = _select(part, part.value - drifting * effect[rows], usable[rows])
        window = Window(time[rows], part.value, chosen.window.used)
        whole.put(rows, _fitted(part, chosen, window, drifts=bool(drifting)))
    return whole


def _fitted(batch: Batch, chosen: _Selection, window: Window | None = None, *, drifts: bool) -> Fitted:
    table = estimate(batch, window or chosen.window, chosen.fit, chosen.scatter, drifts=drifts)
    table["onset"] = chosen.onset
    return Fitted(table, chosen.window.used, chosen.rejected)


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
        chance = _WORSE * plain.squares / window.count
        allowed = chance + ambient.variance * followed.rate * window.duration
        if batch.choices.guessed:
            allowed = np.where(
                np.ptp(window.blocks.means(ambient.moved), axis=1) < _SLIGHT_DRIFT, -chance, allowed
            )
        drifts &= followed.squares < plain.squares + allowed
    whole = Ambient(np.broadcast_to(batch.time, usable.shape), usable, batch.drift)
    scale = followed.constants[:, SHAPE] if is_fitted else np.ones(len(usable))
    slight = np.abs(scale) * np.ptp(whole.moved, axis=1) < _MERE_DRIFT * span_of(window.value, window.used)
    # The body is taken to be in step with the ambient when the log begins.
    whole.moved -= whole.moved[:, :1].copy()
    caused = scale[:, None] * whole.response(followed.rate)[0]
    return drifts, np.where((drifts & slight & followed.converged)[:, None], caused, 0.0)


def _select(batch: Batch, value: Array, usable: Mask) -> _Selection:
    time, reject = np.broadcast_to(batch.time, usable.shape), batch.choices.reject
    suspects, inside, scatter = np.zeros_like(usable), usable, np.full(len(usable), np.nan)
    searches = batch.start is None or batch.end is None
    if reject or searches:
        traces = pack(time, value, usable)
        scatter = scatter_of(traces)
    if reject:
        suspects = find_suspects(time, value, usable, traces, scatter)
        if suspects.any():
            suspects[~is_enough(time, usable & ~suspects)] = False
            traces = pack(time, value, usable & ~suspects)
            scatter = scatter_of(traces)
        if (glitches := find_glitches(traces, scatter)).any():
            suspects |= glitches
            traces = pack(time, value, usable & ~suspects)
    if searches:
        ambient = mean_ambient(batch.ambient, usable)
        first, last = find_decay(traces, scatter, ambient=ambient, from_first=batch.start is not None)
        found = usable & between(at(traces.source, first), at(traces.source, last), usable.shape[1])
        inside = np.where(is_enough(time, found & ~suspects)[:, None], found, usable)

    window = Window(time, value, inside & ~suspects)
    fit, onset = fit_exponential(window), window.start
    if searches:
        used, rates = trim_transients(time, value, window, fit, scatter, keep_start=batch.start is not None)
        if (used != window.used).any():
            inside = inside & between(first_true(used, 0), last_true(used, 0), usable.shape[1])
            window = Window(time, value, used)
            fit = fit_exponential(window, guess=rates)
        if (lost := _is_fragment(value, usable & ~suspects, window, fit, scatter)).any():
            inside = np.where(lost[:, None], usable, inside)
            window = Window(time, value, inside & ~suspects)
            fit, onset = fit_exponential(window), np.minimum(onset, window.start)
    if reject:
        window, fit = _reject(time, value, inside, suspects, scatter, window, fit)
    return _Selection(window, fit, (inside | suspects) & ~window.used, scatter, onset)


def _is_fragment(value: Array, good: Mask, window: Window, fit: Fit, scatter: Array) -> Mask:
    """A window that holds little of a trace's change, and fits badly even so, is no better than all of it."""
    found = window.count < count_true(good) / 2
    change = span_of(value[found], window.used[found])
    residual = np.sqrt(dot(fit.residual[found], fit.residual[found]) / window.count[found])
    found[found] = (change < span_of(value[found], good[found]) / 2) & (
        residual > np.maximum(0.04 * change, 3 * scatter[found])
    )
    return found


def _reject(
    time: Array, value: Array, inside: Mask, suspects: Mask, scatter: Array, window: Window, fit: Fit
) -> tuple[Window, Fit]:
    """Judge every sample of the window by the curve, and refit if that changes which are used."""
    worst = np.maximum(fit.residual.max(axis=1), -fit.residual.min(axis=1))
    rows = np.flatnonzero((worst > 4.5 * scatter) | (inside & suspects).any(axis=1))
    if not len(rows):
        return window, fit
    rate = fit.rate[rows, None]
    elapsed = np.where(inside[rows], time[rows] - window.start[rows, None], 0.0)
    excess = fit.amplitude[rows, None] * np.exp(-rate * elapsed)
    residual = value[rows] - fit.constants[rows, EQUILIBRIUM, None] - excess
    outliers = find_outliers(
        time[rows], residual, window.used[rows], suspects[rows], rate * excess, scatter[rows]
    )
    kept = inside[rows] & ~outliers
    used = window.used.copy()
    used[rows] = np.where(is_enough(time[rows], kept)[:, None], kept, used[rows])
    if (used == window.used).all():
        return window, fit
    window = Window(time, value, used)
    return window, fit_exponential(window, guess=fit.rate)
