"""Least squares for T = T∞ + A exp(−t/τ), on many traces at once.

The model is linear but for τ. So T∞ and A are eliminated, and Newton's method finds the one unknown left.
"""

from dataclasses import dataclass

import numpy as np

from ...core.arrays import Array, Mask, as_array
from .rows import Blocks, Indices, at, dot, first_true, last_true

# The search's limits, as the window's length over τ. At the lower one the trace is a straight line.
_LEAST_SPAN, _GREATEST_SPAN = 0.01, 1e7
# Newton's method squares its error, so the step after one this small would be under 1e-8.
_LAST_STEP = 1e-4
_MOST_STEPS = 60
# exp() is slow where it underflows, and nothing beyond this can be seen.
_FADED = -100.0


class Window:
    """The samples to fit. `time` counts from the first of them and `value` from their mean.

    Both are zero outside the window, so that sums over a row need no mask.
    """

    def __init__(self, time: Array, value: Array, used: Mask) -> None:
        self.used = used
        self.count: Indices = used.sum(axis=1)
        self.whole = bool(self.count.min() == used.shape[1])
        self.start: Array = at(time, first_true(used, 0))
        self.duration: Array = at(time, last_true(used, 0)) - self.start
        self.time = self.inside(time - self.start[:, None])
        self.mean: Array = self.inside(value).sum(axis=1) / self.count
        self.value = self.inside(value - self.mean[:, None])
        self.blocks = Blocks(used)
        self.block_time = self.blocks.means(self.time)

    def inside(self, values: Array) -> Array:
        return values if self.whole else np.where(self.used, values, 0.0)


@dataclass(frozen=True)
class Exponential:
    """`decay` is exp(−rate t) and `residual` the data less the curve, both zero outside the window.

    `normal` is JᵀJ for the columns 1, decay and t·decay. `levels_off` is false for a straight line.
    """

    rate: Array
    amplitude: Array
    equilibrium: Array
    decay: Array
    residual: Array
    normal: Array
    levels_off: Mask


def decay_of(rate: Array, time: Array) -> Array:
    exponent = time * -rate[:, None]
    if (rate * time.max(axis=1)).max() > -_FADED:
        np.maximum(exponent, _FADED, out=exponent)
    return as_array(np.exp(exponent, out=exponent))


def fit_exponential(
    window: Window, *, equilibrium: Array | None = None, guess: Array | None = None
) -> Exponential:
    """Fit every row, with the final temperature free or held at `equilibrium`."""
    free = equilibrium is None
    level = window.mean if equilibrium is None else equilibrium
    excess = window.value if free else window.inside(window.value + (window.mean - level)[:, None])
    rate = _best_rate(window, excess, _integral_estimate(window) if guess is None else guess, free=free)

    decay = window.inside(decay_of(rate, window.time))
    slope = window.time * decay
    total, slope_total = decay.sum(axis=1), dot(window.time, decay)
    square, cross = dot(decay, decay), dot(decay, slope)
    normal = [
        [window.count, total, slope_total],
        [total, square, cross],
        [slope_total, cross, dot(slope, slope)],
    ]
    amplitude = dot(excess, decay) / (square - free * total**2 / window.count)
    offset = -amplitude * total / window.count * free
    residual = np.multiply(decay, -amplitude[:, None], out=slope)
    residual += excess
    residual -= offset[:, None]
    return Exponential(
        rate=rate,
        amplitude=amplitude,
        equilibrium=level + offset,
        decay=decay,
        residual=window.inside(residual),
        normal=np.moveaxis(np.array(normal), 2, 0),
        levels_off=rate * window.duration > 1.01 * _LEAST_SPAN,
    )


def _integral_estimate(window: Window) -> Array:
    """A first rate from T = a + b t − rate ∫T dt, which is linear and takes no logarithm of noise."""
    time, value = window.block_time, window.blocks.means(window.value)
    integral = np.zeros_like(value)
    np.cumsum(np.diff(time) * (value[:, 1:] + value[:, :-1]) / 2, axis=1, out=integral[:, 1:])
    time = time - time.mean(axis=1, keepdims=True)
    integral -= integral.mean(axis=1, keepdims=True)
    integral -= time * (dot(integral, time) / dot(time, time))[:, None]
    rate = -dot(integral, value) / dot(integral, integral)
    # Trapezoids make the rate too low by this much.
    rate *= 1 + np.minimum(rate * window.duration / window.blocks.count, 2) ** 2 / 12
    return as_array(np.where(rate > 0, rate, 1 / window.duration))


def _best_rate(window: Window, excess: Array, guess: Array, *, free: bool) -> Array:
    """Newton's method on ln(rate), kept inside a bracket. Rows drop out as they settle."""
    low, high = np.log(_LEAST_SPAN / window.duration), np.log(_GREATEST_SPAN / window.duration)
    log_rate = np.clip(np.log(guess), low, high)
    rows = np.arange(len(guess))
    time, count, timed_excess = window.time, window.count, window.time * excess
    for _ in range(_MOST_STEPS):
        now = log_rate[rows]
        gradient, curvature = _derivatives(np.exp(now), time, excess, timed_excess, count, free=free)
        low[rows] = np.where(gradient > 0, now, low[rows])
        high[rows] = np.where(gradient < 0, now, high[rows])
        step = np.where(curvature < 0, -gradient / curvature, np.sign(gradient))
        target = now + np.clip(np.nan_to_num(step), -1, 1)
        astray = (target < low[rows]) | (target > high[rows])
        log_rate[rows] = np.where(astray, (low[rows] + high[rows]) / 2, target)
        moving = np.abs(log_rate[rows] - now) > _LAST_STEP
        if not moving.any():
            break
        if moving.mean() < 0.7:
            rows, count = rows[moving], count[moving]
            time, excess, timed_excess = time[moving], excess[moving], timed_excess[moving]
    return as_array(np.exp(log_rate))


def _derivatives(
    rate: Array, time: Array, excess: Array, timed_excess: Array, count: Indices, *, free: bool
) -> tuple[Array, Array]:
    """The first two derivatives, in ln(rate), of the logarithm of the sum of squares that the fit explains.

    That sum is P²/V, with P = Σ excess·decay and V the decay's sum of squares (about its mean, if free).
    """
    decay = decay_of(rate, time)
    slope = time * decay
    # Outside the window the time is zero and so the decay is one.
    outside = time.shape[1] - count
    p0, p1, p2 = dot(excess, decay), -dot(excess, slope), dot(timed_excess, slope)
    v0, v1, v2 = dot(decay, decay) - outside, -2 * dot(decay, slope), 4 * dot(slope, slope)
    if free:
        s0, s1, s2 = decay @ np.ones(time.shape[1]) - outside, -dot(time, decay), dot(time, slope)
        v0, v1, v2 = v0 - s0**2 / count, v1 - 2 * s0 * s1 / count, v2 - 2 * (s1**2 + s0 * s2) / count
    first = 2 * p1 / p0 - v1 / v0
    second = 2 * (p2 / p0 - (p1 / p0) ** 2) - (v2 / v0 - (v1 / v0) ** 2)
    return rate * first, rate * first + rate**2 * second
