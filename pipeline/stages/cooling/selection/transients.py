"""Trimming a window by what a first fit leaves: the rest of a lag at its start, and drift in a long tail."""

import numpy as np

from ....core.arrays import Array, Mask, as_array
from ...signals.rows import at, count_true, dot, first_true, invert
from ..curves.exponential import FEWEST_SAMPLES, Fit, Window, decay_of, fit_exponential, is_enough

# A tail is cut here, in time constants: early if the residuals drift, else where it would swamp the decay.
_DRIFTING_TAIL, _QUIET_TAIL = 6.0, 30.0
# Trimming the start stops while this share of the change is left.
_LEAST_LEFT = 0.25
# Transients are sought at 2, 4, ... 2⁷ times the decay's rate.
_DOUBLINGS = 7
_SIGNIFICANT = 4.0
_PASSES = 4


def trim_transients(
    time: Array, value: Array, window: Window, fit: Fit, scatter: Array, *, keep_start: bool
) -> tuple[Mask, Array]:
    """The samples that are left of the fitted window, and the decay rates that were last fitted."""
    used, rates, latest = window.used.copy(), fit.rate.copy(), _latest_start(window, fit)
    rows = np.arange(len(used))
    for _ in range(_PASSES):
        stop, start = _end_of_tail(window, fit), np.zeros(len(rows))
        if not keep_start:
            start = np.minimum(_settling_time(window, fit, scatter[rows]), latest[rows] - window.start)
        moved = np.flatnonzero((start > 0) | (stop < window.duration))
        elapsed, kept = window.time[moved], window.used[moved]
        # Enough samples stay, whatever the times ask for.
        place = np.cumsum(kept, axis=1, dtype=np.int32)
        kept &= (elapsed <= stop[moved, None]) | (place <= 4 * FEWEST_SAMPLES)
        kept &= (elapsed >= start[moved, None]) | (place > (count_true(kept) - 2 * FEWEST_SAMPLES)[:, None])
        changed = (count_true(kept) < window.count[moved]) & is_enough(elapsed, kept)
        rows = rows[moved[changed]]
        if not len(rows):
            break
        used[rows] = kept[changed]
        window = Window(time[rows], value[rows], used[rows])
        fit = fit_exponential(window, guess=rates[rows])
        rates[rows] = fit.rate
    return used, rates


def _latest_start(window: Window, fit: Fit) -> Array:
    """When only `_LEAST_LEFT` of the change is left, by the curve or by the readings."""
    by_curve = -np.log(_LEAST_LEFT + (1 - _LEAST_LEFT) * np.exp(-fit.rate * window.duration)) / fit.rate
    left = window.block_value - window.block_value[:, -1:]
    by_readings = at(window.block_time, first_true(left / left[:, :1] < _LEAST_LEFT, -1))
    return as_array(window.start + np.minimum(by_curve, by_readings))


def _end_of_tail(window: Window, fit: Fit) -> Array:
    spans = fit.rate * window.duration
    if spans.max() < 1.3 * _DRIFTING_TAIL:
        return window.duration
    means = window.blocks.means(fit.residual) * window.blocks.real
    between_blocks = dot(means, means) * window.count / window.blocks.count**2
    drifts = between_blocks > 2.2 * fit.squares / window.count
    limit = np.where(drifts, _DRIFTING_TAIL, _QUIET_TAIL)
    return np.where(spans > 1.3 * limit, limit / fit.rate, window.duration)


def _settling_time(window: Window, fit: Fit, scatter: Array) -> Array:
    """How long until a second, faster exponential at the window's start is lost in the noise.

    A sensor's lag and conduction inside the body both give one. A slow one, or one that is not far faster
    and makes the start steeper, is how the body really cools: that is left in, to be warned of.
    """
    base = np.maximum(fit.rate, 2 / window.duration)
    mode = window.inside(decay_of(base, window.time))
    inverse = invert(fit.normal)
    shares, norms, overlaps = [], [], []
    for _ in range(_DOUBLINGS):
        mode = mode * mode
        overlap = np.column_stack([dot(column, mode) for column in fit.jacobian])
        overlaps.append(dot(inverse, overlap[:, None, :]))
        norms.append(np.maximum(dot(mode, mode) - dot(overlaps[-1], overlap), 1e-12))
        shares.append(dot(mode, fit.residual))
    explained = np.nan_to_num(np.array(shares) ** 2 / np.array(norms))
    best = explained.argmax(axis=0)
    chosen = best, np.arange(len(best))
    size, rate = (np.array(shares) / np.array(norms))[chosen], base * 2.0 ** (best + 1)

    lags = size * fit.amplitude < 0
    variance = np.maximum(fit.squares - explained[chosen], 0) / (window.count - 4)
    strength = np.sqrt(explained[chosen] / np.maximum(variance, scatter**2 / 2))
    # The mode must also matter, or data without noise would be trimmed for ever.
    wanted = (
        (strength > _SIGNIFICANT) & (best >= np.where(lags, 1, 3)) & (np.abs(size / fit.amplitude) > 1e-4)
    )
    if not wanted.any():
        return np.zeros(len(best))

    # Wandering noise imitates a transient. Judge by its first-order autoregression, with the mode taken out.
    shape = decay_of(rate, window.time)
    for column, part in zip(fit.jacobian, np.array(overlaps)[chosen].T, strict=True):
        shape -= part[:, None] * column
    rest = fit.residual - size[:, None] * window.inside(shape)
    memory = np.clip(dot(rest[:, 1:], rest[:, :-1]) / dot(rest, rest), 0, 1)
    memory = np.nan_to_num(memory) * np.exp(-rate * window.duration / window.count)
    wanted &= strength * np.sqrt((1 - memory) / (1 + memory)) > _SIGNIFICANT
    clearest = np.minimum(np.sqrt(explained[chosen]) / scatter, 1e5 * np.abs(size / fit.amplitude))
    return as_array(np.where(wanted, np.log(5 * np.maximum(clearest, _SIGNIFICANT)) / rate, 0.0))
