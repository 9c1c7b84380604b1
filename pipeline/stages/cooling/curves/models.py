"""Cooling curves that are not one exponential towards a fixed temperature, one trace at a time.

In all of them `rate` is the cooling rate over the excess temperature at a `reference` temperature, so
that 1/rate is the time constant there. `shape` is the model's one further parameter.
"""

from dataclasses import dataclass, replace

import numpy as np

from ....core.arrays import Array, Mask, Numbers, as_array
from ....options.cooling import Model
from .drift import Ambient, lagged
from .exponential import RATE, SHAPE, Fit, Window

# Limits and first value of the shape: the exponent of h ∝ ΔTⁿ, and radiation's share of the heat flow.
_SHAPES = {"power": (-0.9, 0.2, 3.0), "radiation": (-1.0, 0.2, 1.5)}


@dataclass(frozen=True)
class Curve:
    """`zero` is absolute zero on the temperatures' scale, and an `exponent` is one that is held.

    `drift` is the ambient at each time, less its mean. For the model "drift" it is the time, less its mean.
    """

    model: Model
    zero: float
    exponent: float | None
    reference: float = np.nan
    drift: Array | None = None

    def __call__(self, time: Array, equilibrium: float, excess: float, rate: float, shape: float) -> Array:
        """The temperature at each time since the window's start."""
        sink = equilibrium - self.zero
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


def refit(
    window: Window,
    plain: Fit,
    model: Curve,
    references: Array,
    wanted: Mask,
    ambient: Ambient | None,
    *,
    is_held: bool = False,
) -> Fit:
    """The `wanted` rows, each started from the `plain` exponential."""
    count, width = window.used.shape
    constants, converged = np.full((count, 4), np.nan), np.zeros(count, bool)
    jacobian, residual = np.zeros((count, 4, width)), window.value.copy()
    shape = _SHAPES[model.model][1] if model.exponent is None else model.exponent
    free = list(range(is_held, SHAPE + (model.exponent is None)))
    for row in np.flatnonzero(wanted):
        used, start = window.used[row], np.append(plain.constants[row], shape)
        curve = replace(model, reference=references[row], drift=ambient.moved[row, used] if ambient else None)
        time, value = window.time[row, used], window.value[row, used] + window.mean[row]
        constants[row], jacobian[row][:, used], converged[row] = _solve(curve, time, value, start, free)
        residual[row, used] = value - curve(time, *constants[row])
    return Fit(
        constants, list(jacobian.swapaxes(0, 1)), jacobian @ jacobian.swapaxes(1, 2), residual, converged
    )


def _solve(
    curve: Curve, time: Array, value: Array, start: Array, free: list[int]
) -> tuple[Array, Array, bool]:
    """The constants, the curve's derivative by each, and whether they settled within their limits."""
    from scipy.optimize import least_squares

    low, _, high = _SHAPES[curve.model]
    scales = np.array([np.ptp(value), np.ptp(value), start[RATE], 1.0])
    limits = [-np.inf, -np.inf, 1e-3 * start[RATE], low], [np.inf, np.inf, np.inf, high]

    # Each unknown is one at the start, so that finite differences suit them all.
    def constants_of(unknowns: Array) -> Array:
        constants = start.copy()
        constants[free] += (unknowns - 1) * scales[free]
        return constants

    found = least_squares(
        lambda unknowns: np.nan_to_num(
            curve(time, *constants_of(unknowns)) - value, nan=1e6, posinf=1e6, neginf=1e6
        ),
        np.ones(len(free)),
        bounds=[1 + ((limit - start) / scales)[free] for limit in limits],
        xtol=1e-12,
        ftol=1e-12,
        gtol=None,
        max_nfev=200,
    )
    best, moves = constants_of(found.x), np.diag(1e-5 * scales)
    jacobian = [(curve(time, *best + move) - curve(time, *best - move)) / (2 * move.sum()) for move in moves]
    return best, np.array(jacobian), found.status > 0 and not found.active_mask.any()
