"""Trimming a window by what a first fit leaves: the rest of a lag at its start, and drift in a long tail."""

import numpy as np

from ...core.arrays import Array, as_array
from .exponential import Exponential, Window, decay_of, fit_exponential
from .rows import Indices, Packed, at, between, dot, first_true, invert, last_true

FEWEST_SAMPLES = 6
# A tail is cut here, in time constants: early if the residuals drift, else only where it would swamp the decay.
_DRIFTING_TAIL, _QUIET_TAIL = 6.0, 30.0
# Trimming the start stops while this share of the change is left.
_LEAST_LEFT = 0.3
# Transients are sought at 2, 4, ... 2⁷ times the decay's rate.
_DOUBLINGS = 7
_SIGNIFICANT = 4.0
_PASSES = 4


def trim_transients(
    traces: Packed, first: Indices, last: Indices, scatter: Array, *, keep_start: bool
) -> tuple[Indices, Indices, Array]:
    """The trimmed first and last columns, and the decay rates that were last fitted."""
    first, last, rates = first.copy(), last.copy(), np.empty(len(first))
    rows, latest = np.arange(len(first)), None
    for attempt in range(_PASSES):
        part = traces.select(rows) if attempt else traces
        window = Window(part.time, part.value, between(first[rows], last[rows], part.time.shape[1]))
        fit = fit_exponential(window, guess=rates[rows] if attempt else None)
        rates[rows] = fit.rate
        if latest is None:
            left = _LEAST_LEFT + (1 - _LEAST_LEFT) * np.exp(-fit.rate * window.duration)
            latest = window.start - np.log(left) / fit.rate

        stop = _end_of_tail(window, fit, first[rows], last[rows])
        start = first[rows]
        if not keep_start:
            settled = np.minimum(window.start + _settling_time(window, fit, scatter[rows]), latest[rows])
            start = np.maximum(start, first_true(part.time >= settled[:, None], 0))
            start = np.minimum(start, np.maximum(first[rows], stop - 2 * FEWEST_SAMPLES))
        moved = ((start > first[rows]) | (stop < last[rows])) & (at(part.time, stop) > at(part.time, start))
        rows = rows[moved]
        first[rows], last[rows] = start[moved], stop[moved]
        if not len(rows):
            break
    return first, last, rates


def _end_of_tail(window: Window, fit: Exponential, first: Indices, last: Indices) -> Indices:
    spans = fit.rate * window.duration
    if spans.max() < 1.3 * _DRIFTING_TAIL:
        return last
    means = window.blocks.means(fit.residual) * window.blocks.real
    between_blocks = dot(means, means) * window.count / window.blocks.count**2
    drifts = between_blocks > 2.2 * dot(fit.residual, fit.residual) / window.count
    limit = np.where(drifts, _DRIFTING_TAIL, _QUIET_TAIL)
    stop = last_true(window.used & (window.time <= (limit / fit.rate)[:, None]), last)
    return np.where(spans > 1.3 * limit, np.clip(stop, first + 4 * FEWEST_SAMPLES, last), last)


def _settling_time(window: Window, fit: Exponential, scatter: Array) -> Array:
    """How long until a second, faster exponential at the window's start is lost in the noise.

    A sensor's lag and conduction inside the body both give one. A slow one, or one that is not far faster
    and makes the start steeper, is how the body really cools: that is left in, to be warned of.
    """
    base = np.maximum(fit.rate, 2 / window.duration)
    mode = fit.decay if (base == fit.rate).all() else window.inside(decay_of(base, window.time))
    slope = window.time * fit.decay
    inverse = invert(fit.normal)
    ones = np.ones(mode.shape[1])
    shares, norms, overlaps = [], [], []
    for _ in range(_DOUBLINGS):
        mode = mode * mode
        overlap = np.stack([mode @ ones, dot(mode, fit.decay), dot(mode, slope)], axis=1)
        overlaps.append(dot(inverse, overlap[:, None, :]))
        norms.append(np.maximum(dot(mode, mode) - dot(overlaps[-1], overlap), 1e-12))
        shares.append(dot(mode, fit.residual))
    explained = np.nan_to_num(np.array(shares) ** 2 / np.array(norms))
    best = explained.argmax(axis=0)
    chosen = best, np.arange(len(best))
    size, rate = (np.array(shares) / np.array(norms))[chosen], base * 2.0 ** (best + 1)

    lags = size * fit.amplitude < 0
    variance = np.maximum(dot(fit.residual, fit.residual) - explained[chosen], 0) / (window.count - 4)
    strength = np.sqrt(explained[chosen] / np.maximum(variance, scatter**2 / 2))
    # The mode must also matter, or data without noise would be trimmed for ever.
    wanted = (
        (strength > _SIGNIFICANT) & (best >= np.where(lags, 1, 3)) & (np.abs(size / fit.amplitude) > 1e-4)
    )
    if not wanted.any():
        return np.zeros(len(best))

    # Wandering noise imitates a transient. Judge by its first-order autoregression, with the mode taken out.
    parts = np.array(overlaps)[chosen]
    shape = decay_of(rate, window.time) - parts[:, :1] - parts[:, 1:2] * fit.decay - parts[:, 2:] * slope
    rest = fit.residual - size[:, None] * window.inside(shape)
    memory = np.clip(dot(rest[:, 1:], rest[:, :-1]) / dot(rest, rest), 0, 1)
    memory = np.nan_to_num(memory) * np.exp(-rate * window.duration / window.count)
    wanted &= strength * np.sqrt((1 - memory) / (1 + memory)) > _SIGNIFICANT
    clearest = np.minimum(np.sqrt(explained[chosen]) / scatter, 1e5 * np.abs(size / fit.amplitude))
    return as_array(np.where(wanted, np.log(2 * np.maximum(clearest, _SIGNIFICANT)) / rate, 0.0))
