"""Cooling curves that are not one exponential towards a fixed temperature, one trace at a time.

In all of them `rate` is the cooling rate over the excess temperature at a `reference` temperature, so
that 1/rate is the time constant there. `shape` is the model's one further parameter.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ....core.arrays import Array, Numbers, as_array
from ....options.cooling import Model
from .drift import lagged

# Limits and first value of the shape: the exponent of h ∝ ΔTⁿ, and radiation's share of the heat flow.
_SHAPES = {"power": (-0.9, 0.2, 3.0), "radiation": (-1.0, 0.2, 1.5)}


@dataclass(frozen=True)
class Curve:
    """`zero` is absolute zero on the temperatures' scale.

    `drift` is the ambient at each time, less its mean. For the model "drift" it is the time, less its mean.
    """

    model: Model
    reference: float
    zero: float = 0.0
    drift: Array | None = None

    def __call__(self, time: Array, rate: float, equilibrium: float, initial: float, shape: float) -> Array:
        """The temperature at each time since the window's start."""
        excess, sink = initial - equilibrium, equilibrium - self.zero
        # How fast a small disturbance fades, over `rate`; and the share of the ambient's that it settles at.
        fading: Numbers = 1.0
        gain: Numbers = shape if self.model == "drift" else 1.0
        if self.model == "power":
            local = abs(excess / (self.reference - equilibrium)) ** shape
            left = _power_decay(local * rate * time, shape)
            fading = (1 + shape) * local * np.maximum(left, 1e-9) ** shape
        elif self.model == "radiation":
            reference = self.reference - self.zero
            left = _radiant_decay(rate * time, excess, sink, reference, shape)
            radiant = 4 * shape / ((reference**2 + sink**2) * (reference + sink))
            fading = np.maximum(1 - shape + radiant * (sink + excess * left) ** 3, 1e-3)
            gain = (1 - shape + radiant * sink**3) / fading
        else:
            left = np.exp(-rate * time)
        if self.drift is None:
            return as_array(equilibrium + excess * left)
        steps = rate * fading * np.diff(time, prepend=0.0)
        return as_array(equilibrium + excess * left + lagged(steps, gain * self.drift))


def _power_decay(time: Array, exponent: float) -> Array:
    """θ/θ₀ = (1 + n t)^(−1/n), which solves dθ/dt = −θ (θ/θ₀)ⁿ."""
    if abs(exponent) < 1e-12:
        return np.exp(-time)
    return as_array(np.exp(-np.log1p(np.maximum(exponent * time, -1 + 1e-15)) / exponent))


def _radiant_decay(time: Array, excess: float, sink: float, reference: float, share: float) -> Array:
    """θ/θ₀ where h is a constant plus a multiple of (T² + T∞²)(T + T∞). Time is a quadrature in ln θ."""
    from scipy.integrate import cumulative_simpson
    from scipy.interpolate import CubicHermiteSpline

    fading = np.linspace(0.0, 40**0.5, 400) ** 2
    temperature = sink + excess * np.exp(-fading)
    radiant = (
        (temperature**2 + sink**2) * (temperature + sink) / ((reference**2 + sink**2) * (reference + sink))
    )
    speed = np.maximum(1 - share + share * radiant, 1e-3)
    elapsed = np.maximum.accumulate(cumulative_simpson(1 / speed, x=fading, initial=0)) + 1e-13 * fading
    if not (np.isfinite(speed).all() and (np.diff(elapsed) > 0).all()):
        return np.full_like(time, np.nan)
    return as_array(np.exp(-CubicHermiteSpline(elapsed, fading, speed)(np.minimum(time, elapsed[-1]))))


@dataclass(frozen=True)
class Solution:
    """`values` are rate, equilibrium, initial temperature and shape; `jacobian` has a column for each."""

    values: Array
    residual: Array
    jacobian: Array
    converged: bool


def solve(curve: Curve, time: Array, value: Array, guess: Array, free: list[int]) -> Solution:
    """Adjust the `free` elements of `guess`, which comes from the exponential fit."""
    from scipy.optimize import least_squares

    low, first_shape, high = _SHAPES[curve.model]
    start = np.where(np.isnan(guess), first_shape, guess)
    scales = np.array([guess[0], np.ptp(value), np.ptp(value), 1.0])
    lower, upper = (
        np.array([1e-3 * guess[0], -np.inf, -np.inf, low]),
        np.array([np.inf, np.inf, np.inf, high]),
    )

    # Each unknown is one at the start, so that finite differences suit them all.
    def values_of(unknowns: Array) -> Array:
        values = start.copy()
        values[free] += (unknowns - 1) * scales[free]
        return values

    bounds = [1 + ((limit - start) / scales)[free] for limit in (lower, upper)]
    found = least_squares(
        lambda unknowns: np.nan_to_num(
            curve(time, *values_of(unknowns)) - value, nan=1e6, posinf=1e6, neginf=1e6
        ),
        np.ones(len(free)),
        bounds=bounds,
        xtol=1e-12,
        ftol=1e-12,
        gtol=None,
        max_nfev=200,
    )
    values = values_of(found.x)
    jacobian = _jacobian(lambda trial: curve(time, *trial), values, 1e-5 * scales)
    return Solution(values, -found.fun, jacobian, found.status > 0 and not found.active_mask.any())


def _jacobian(function: Callable[[Array], Array], values: Array, steps: Array) -> Array:
    return np.array(
        [(function(values + move) - function(values - move)) / (2 * move.sum()) for move in np.diag(steps)]
    )
