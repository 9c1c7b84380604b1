"""An ambient that moves, and what a body that obeys dT/dt = −(T − T∞(t))/τ makes of it."""

import numpy as np

from ....core.arrays import Array, Mask, as_array
from ...signals.rows import Blocks, Indices, dot, first_true

# An ambient moves if its block means vary this many times more than its noise explains (F with 31 degrees of
# freedom, p = 1e-4), or if its trend is of this many standard errors.
_VARIES, _TRENDS = 2.4, 3.5


def _relax(kept: Array, gained: Array) -> Array:
    """y[i] = kept[i] y[i − 1] + gained[i] along the last axis. Doubling takes log₂ n passes of arrays."""
    kept, state, reach = kept.copy(), gained.copy(), 1
    while reach < state.shape[-1]:
        state[..., reach:] += kept[..., reach:] * state[..., :-reach]
        kept[..., reach:] *= kept[..., :-reach]
        reach *= 2
    return state


def lagged(steps: Array, ambient: Array) -> Array:
    """A body that starts at zero and follows the ambient, which is straight between its readings.

    `steps` is the time from each reading to the one before, in time constants.
    """
    steps = np.clip(steps, 1e-12, 30)
    gain = -np.expm1(-steps)
    rise = np.diff(ambient, prepend=ambient[..., :1])
    return _relax(1 - gain, gain * ambient - rise * (gain / steps - 1 + gain))


class Ambient:
    """`moved` is the ambient at each `used` sample, less its mean there, and `variance` that of its noise.

    With no `readings` it rises by one degree a second, and `is_scaled` by a fitted factor.
    """

    def __init__(self, time: Array, used: Mask, readings: Array | None) -> None:
        self.is_scaled, self._used = readings is None, used
        # Where the body's reading is left out, so is the ambient's: the one before stands for it.
        latest = np.maximum.accumulate(used * np.arange(used.shape[1]), axis=1)
        latest = np.maximum(latest, first_true(used, 0)[:, None])
        self._time = np.take_along_axis(time, latest, axis=1)
        self._intervals = np.diff(self._time, prepend=self._time[:, :1])
        self.moved = self._centred(
            self._time if readings is None else np.take_along_axis(readings, latest, 1)
        )
        # A steady drift is no noise.
        steps = self._centred(np.diff(self.moved, prepend=self.moved[:, :1])) * used
        self.variance = dot(steps, steps) / (2 * used.sum(axis=1)) * (not self.is_scaled)

    def _centred(self, values: Array) -> Array:
        return as_array(values - values.mean(axis=1, where=self._used, keepdims=True))

    def moves(self) -> Mask:
        """Whether it changes by more than its own noise."""
        blocks, time = Blocks(self._used), self._centred(self._time) * self._used
        means, noise = blocks.means(self.moved) * blocks.real, self.variance + 1e-18
        varies = dot(means, means) * blocks.samples / blocks.count / (blocks.count - 1) > _VARIES * noise
        return np.asarray(varies | (dot(self.moved, time) ** 2 > _TRENDS**2 * noise * dot(time, time)))

    def response(self, rate: Array, rows: Indices | slice = slice(None)) -> tuple[Array, Array]:
        """What it adds to the body's temperature, and the derivative of that by the rate."""
        steps = rate[:, None] * self._intervals[rows]
        follows = lagged(steps, self.moved[rows])
        return follows, lagged(steps, self.moved[rows] - follows) / rate[:, None]

    def added_variance(self, rate: Array, influence: Array) -> Array:
        """What its own noise adds to the variances of constants with this `influence` of each reading.

        The body's model smooths that noise, and so hides most of it from the residuals. A reading of the
        ambient reaches the curve at all later times, so its weight is the influence relaxed backwards.
        """
        kept = np.exp(-np.minimum(rate[:, None] * self._intervals, 30))[:, None]
        onward = np.broadcast_to(np.roll(kept, -1, axis=2), influence.shape)
        weights = (1 - kept) * _relax(onward[..., ::-1], influence[..., ::-1])[..., ::-1]
        return as_array(dot(weights, weights) * self.variance[:, None])
