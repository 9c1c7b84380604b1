"""A series' noise, told from its signal with no fit: by differences, which a smooth signal hardly enters."""

from dataclasses import dataclass

import numpy as np

from ..core.arrays import Array, as_array

# Filtered noise has steps up to this many times those that its bends would give white noise.
_SLOPE = 2.0
# Noise's differences at most double in variance when their lag doubles. A smooth signal's grow 64-fold.
_SIGNAL_GROWTH = 2.6
# Differences that grow by less than this with a doubled lag have levelled off, as only noise's do.
_LEVEL = 1.5
# A difference beyond this many standard deviations is an event, and no noise.
_EVENT = 4.0
# The longest lag leaves this many differences that do not overlap.
_FEWEST_DIFFERENCES = 3
# Wander that has not levelled off over this many lags may be noise, if it is within this share of the
# reading.
_FEWEST_LAGS, _SMALL = 5, 0.01


@dataclass(frozen=True)
class Noise:
    """The variance of a white part, and of one that keeps `correlation` of itself from sample to sample."""

    white: float
    wandering: float = 0.0
    correlation: float = 0.0

    @property
    def deviation(self) -> float:
        return float(np.sqrt(self.white + self.wandering))

    def running_variance(self, weights: Array) -> Array:
        """Of the weighted sum of the samples, up to each."""
        from scipy.signal import lfilter

        carried = lfilter([0, self.correlation], [1, -self.correlation], weights)
        return as_array(np.cumsum(weights * (self.deviation**2 * weights + 2 * self.wandering * carried)))


def scatter_of(steps: Array, bends: Array) -> Array:
    """The noise from reading to reading, by the sizes of first and second differences along the last axis.

    White noise gives medians of 0.954 and 1.65 standard deviations. Steps that are far greater than the bends
    explain are a slope's.
    """
    by_steps = _median(steps) / 0.954
    by_bends = _median(bends) / 1.65 if bends.size else by_steps
    # A coarse sensor's readings may lie on a line, and have no bends at all.
    return np.where((by_steps > _SLOPE * by_bends) & (by_bends > 1e-6 * by_steps), by_bends, by_steps)


def _median(values: Array) -> Array:
    """On short rows a sort is several times faster than NumPy's own."""
    return np.sort(values)[..., values.shape[-1] // 2]


def last_digit(values: Array) -> float:
    """The least step between readings, if they repeat as those of a coarse converter do; else 0."""
    steps = np.abs(np.diff(values))
    moves = steps[steps > 0]
    if not 2 < moves.size < 0.9 * steps.size:
        return 0.0
    # A setting that is switched a few times has steps of one size too, but they are the whole of its range.
    return float(moves.min()) if moves.min() < np.ptp(values) / 8 else 0.0


def noise_of(values: Array, *, is_summed: bool = False) -> Noise:
    """From third differences, which a smooth signal hardly enters, at lags of 1, 2, 4, ... samples.

    Slow wander cannot be told from a signal. Where the trace `is_summed` it decides the error, and so counts.
    """
    values = values[np.isfinite(values)]
    if values.size < 3 * _FEWEST_DIFFERENCES:
        return Noise(0.0)
    rounding = last_digit(values) ** 2 / 12
    variances = [max(_difference_variance(values, 1), rounding)]
    while 3 * _FEWEST_DIFFERENCES * (lag := 2 ** len(variances)) <= values.size:
        variance = max(_difference_variance(values, lag), rounding)
        if variance >= _SIGNAL_GROWTH * variances[-1]:
            break
        variances.append(variance)
    growth = np.divide(variances[1:], variances[:-1])
    if is_summed and len(variances) >= _FEWEST_LAGS and variances[-1] < _SMALL**2 * np.mean(values**2):
        return _fitted(np.array(variances), values.size)
    if not (level := np.flatnonzero(growth < _LEVEL)).size:
        return Noise(variances[0])
    return _fitted(np.array(variances[: level[-1] + 2]), values.size)


def _difference_variance(values: Array, lag: int) -> float:
    """Scaled so that white noise gives its own variance."""
    for _ in range(3):
        values = values[lag:] - values[:-lag]
    squares = values**2 / 20
    variance = float(np.quantile(squares, 0.75)) / 1.32
    return float(squares[squares <= _EVENT**2 * variance].mean())


def _fitted(variances: Array, samples: int) -> Noise:
    """The plainest noise that gives these variances within their scatter, by Akaike's criterion."""
    lags = 2.0 ** np.arange(variances.size)
    # Of each variance's logarithm: overlapping third differences are worth about a fifth of their number.
    weights = samples / (4.6 * np.maximum(1, lags / 2))
    memories, whites = np.meshgrid(np.geomspace(0.3, lags[-1], 30), np.linspace(0, 0.95, 20))
    correlations, shares = np.append(0, np.exp(-1 / memories)), np.append(1, whites)
    kept = correlations[:, None] ** lags
    shapes = shares[:, None] + (1 - shares[:, None]) * (1 - 1.5 * kept + 0.6 * kept**2 - 0.1 * kept**3)
    misses = np.log(variances / shapes)
    levels = misses @ weights / weights.sum()
    costs = (misses - levels[:, None]) ** 2 @ weights + 2 * (correlations > 0) * (1 + (shares > 0))
    best = costs.argmin()
    total = float(np.exp(levels[best]))
    return Noise(total * float(shares[best]), total * float(1 - shares[best]), float(correlations[best]))
