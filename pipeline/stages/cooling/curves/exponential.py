"""Least squares for T = T∞ + A exp(−t/τ), with or without a moving ambient, on many traces at once.

The model is linear but for τ. So each Gauss–Newton step is a linear regression, and only τ needs a start.
"""

from dataclasses import dataclass

import numpy as np

from ....core.arrays import Array, Mask, as_array
from ....noise.models import pairs
from ...signals.rows import Blocks, Indices, at, count_true, dot, first_true, invert, is_shared, last_true
from .drift import Ambient

FEWEST_SAMPLES = 6
# The places of a curve's constants. `SHAPE` is the further one that some models have.
EQUILIBRIUM, AMPLITUDE, RATE, SHAPE = range(4)
# The search's limits, as the window's length over τ. At the lower one the trace is a straight line.
_LEAST_SPAN, _GREATEST_SPAN = 0.01, 1e7
# After a step in ln(rate) this small, the next is so slight that the curve is linear in it.
_LAST_STEP, _MOST_STEPS = 3e-3, 60
# exp() is slow where it underflows, and nothing beyond this can be seen.
_FADED = -100.0


def is_enough(time: Array, used: Mask) -> Mask:
    """Whether each row's samples can be fitted."""
    moves = at(time, last_true(used, 0)) > at(time, first_true(used, 0))
    return np.asarray(moves & (count_true(used) >= FEWEST_SAMPLES))


class Window:
    """The samples to fit. `time` counts from the first of them and `value` from their mean.

    Both are zero outside the window, so that sums over a row need no mask.
    """

    def __init__(self, time: Array, value: Array, used: Mask) -> None:
        self.used, self.blocks = used, Blocks(used)
        self.count = self.blocks.samples
        self.first, self.last = first_true(used, 0), last_true(used, 0)
        self.start: Array = at(time, self.first)
        self.end: Array = at(time, self.last)
        self.duration = self.end - self.start
        self.ones = np.broadcast_to(np.ones(used.shape[1]), used.shape) if self.blocks.whole else 1.0 * used
        if self.blocks.whole and is_shared(time):
            self.time: Array = np.broadcast_to(time[0] - time[0, 0], time.shape)
        else:
            self.time = self.inside(time - self.start[:, None])
        kept = value if self.blocks.whole else self.inside(value.copy())
        self.mean: Array = kept @ np.ones(used.shape[1]) / self.count
        self.value = self.inside(value - self.mean[:, None])
        self.block_time, self.block_value = self.blocks.means(self.time), self.blocks.means(self.value)

    def inside(self, values: Array) -> Array:
        """Zero what is outside the window, in place."""
        if not self.blocks.whole:
            np.copyto(values, 0.0, where=~self.used)
        return values


@dataclass(frozen=True)
class Fit:
    """A row a trace. `jacobian` has the curve's derivative by each of the `constants`, and `normal` is JᵀJ.

    The derivatives and the `residual` are zero outside the window. `converged` is false for a straight line.
    """

    constants: Array
    jacobian: list[Array]
    normal: Array
    residual: Array
    converged: Mask

    @property
    def rate(self) -> Array:
        return self.constants[:, RATE]

    @property
    def amplitude(self) -> Array:
        return self.constants[:, AMPLITUDE]

    @property
    def squares(self) -> Array:
        return dot(self.residual, self.residual)


def decay_of(rate: Array, time: Array) -> Array:
    # An outer product is the quicker, where the rows are one.
    exponent = np.dot(-rate[:, None], time[:1]) if is_shared(time) else time * -rate[:, None]
    if not exponent.min() > _FADED:
        np.maximum(exponent, _FADED, out=exponent)
    return as_array(np.exp(exponent, out=exponent))


def fit_exponential(
    window: Window,
    *,
    equilibrium: Array | None = None,
    guess: Array | None = None,
    ambient: Ambient | None = None,
) -> Fit:
    """Fit every row, with the final temperature free or held at `equilibrium`.

    Steps in ln(rate) stay in a bracket, and rows drop out as they settle.
    """
    low, high = np.log(_LEAST_SPAN / window.duration), np.log(_GREATEST_SPAN / window.duration)
    log_rate = np.clip(np.log(_integral_estimate(window) if guess is None else guess), low, high)
    rows: Indices | slice = slice(None)
    for _ in range(_MOST_STEPS):
        now = log_rate[rows].copy()
        step = _regression(window, rows, np.exp(now), equilibrium, ambient)[-1]
        low[rows], high[rows] = np.where(step > 0, now, low[rows]), np.where(step < 0, now, high[rows])
        target = now + step.clip(-1, 1)
        astray = (target < low[rows]) | (target > high[rows])
        log_rate[rows] = np.where(astray, (low[rows] + high[rows]) / 2, target)
        rows = np.arange(len(low))[rows][np.abs(log_rate[rows] - now) > _LAST_STEP]
        if not len(rows):
            break

    rate = np.exp(log_rate)
    columns, normal, constants, pull, step = _regression(window, slice(None), rate, equilibrium, ambient)
    step, amplitude = np.where(np.abs(step) < _LAST_STEP, step, 0.0), constants[:, AMPLITUDE].copy()
    constants -= np.nan_to_num(pull * (amplitude * rate * step)[:, None])
    *jacobian, readings = columns
    residual, work = readings - constants[:, :1], np.empty(readings.shape)
    for column, constant in zip(jacobian[1:], constants.T[1:], strict=True):
        residual -= np.multiply(constant[:, None], column, out=work)
    constants[:, RATE] = rate * (1 + step)
    constants[:, EQUILIBRIUM] += window.mean if equilibrium is None else equilibrium
    for by_rate in (jacobian[RATE], normal[:, RATE], normal[:, :, RATE]):
        by_rate *= -amplitude[:, None]
    # A fitted drift makes a curve of almost any gentle shape.
    least = (20 if ambient and ambient.is_scaled else 1.05) * _LEAST_SPAN
    return Fit(constants, jacobian, normal, window.inside(residual), rate * window.duration > least)


def _regression(
    window: Window, rows: Indices | slice, rate: Array, equilibrium: Array | None, ambient: Ambient | None
) -> tuple[list[Array], Array, Array, Array, Array]:
    """The best curve of this rate, and the step in ln(rate) that would improve it.

    Returns the columns, with the readings last and the derivative by the rate over −A; their products; the
    constants; how those change with the coefficient of that derivative; and the step.
    """
    ones, time, readings = window.ones[rows], window.time[rows], window.value[rows]
    decay = decay_of(rate, time)
    if not window.blocks.whole:
        decay *= ones
    if equilibrium is not None:
        readings = readings + (window.mean - equilibrium)[rows, None] * ones
    columns = [ones, decay, time * decay, readings]
    linear = [EQUILIBRIUM, AMPLITUDE] if equilibrium is None else [AMPLITUDE]
    if ambient:
        follows, slope = (each * ones for each in ambient.response(rate, rows))
        columns[SHAPE:] = [follows, readings] if ambient.is_scaled else [readings - follows]
        linear += [SHAPE] * ambient.is_scaled
        constants = _solved(_products(columns), linear)[0]
        scale = constants[:, SHAPE] if ambient.is_scaled else 1.0
        columns[RATE] -= (scale / constants[:, AMPLITUDE])[:, None] * slope
    products = _products(columns)
    constants, pull = _solved(products, linear)
    pull = np.eye(pull.shape[1])[RATE] - pull
    coefficient = dot(pull, products[:, :, -1]) / np.abs(dot(pull, products[:, :, RATE]))
    step = np.nan_to_num(-coefficient / constants[:, AMPLITUDE] / rate)
    return columns, products[:, :, :-1], constants, pull, step


def _products(columns: list[Array]) -> Array:
    """Of each column but the last, with each."""
    products = np.empty((len(columns[0]), len(columns), len(columns)))
    for one, other in pairs(len(columns))[:-1]:
        products[:, one, other] = products[:, other, one] = dot(columns[one], columns[other])
    return products[:, :-1]


def _solved(products: Array, places: list[int]) -> Array:
    """The regressions of the readings, and of the rate's column, on the columns at `places`."""
    found, inverse = np.zeros((2, *products.shape[:2])), invert(products[:, places][:, :, places])
    for coefficients, target in zip(found, (-1, RATE), strict=True):
        coefficients[:, places] = dot(inverse, products[:, None, places, target])
    return found


def _integral_estimate(window: Window) -> Array:
    """A first rate from T = a + b t − rate ∫T dt, which is linear and takes no logarithm of noise."""
    time, value = window.block_time, window.block_value
    integral = np.zeros_like(value)
    np.cumsum(np.diff(time) * (value[:, 1:] + value[:, :-1]) / 2, axis=1, out=integral[:, 1:])
    time = time - time.mean(axis=1, keepdims=True)
    integral -= integral.mean(axis=1, keepdims=True)
    integral -= time * (dot(integral, time) / dot(time, time))[:, None]
    rate = -dot(integral, value) / dot(integral, integral)
    # Trapezoids make the rate too low by this much.
    rate *= 1 + np.minimum(rate * window.duration / window.blocks.count, 2) ** 2 / 12
    return as_array(np.where(rate > 0, rate, 1 / window.duration))
