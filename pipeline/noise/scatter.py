"""A series' noise, told from its signal with no fit: by differences, which a smooth signal hardly enters."""

from dataclasses import dataclass

import numpy as np

from ..core.arrays import Array, Numbers, as_array
from ..core.charts import COVERAGE_FACTOR
from .models import Models, by_band, probabilities, sample_models

# Filtered noise has steps up to this many times those that its bends would give white noise.
_SLOPE = 2.0
# Noise's differences at most double in variance when their lag doubles, and a smooth signal's grow 64-fold.
# It is a signal beyond this growth, if that is also this many standard deviations more than double.
_SIGNAL_GROWTH, _BY_CHANCE = 2.6, 1.5
# Differences that grow by less than this with a doubled lag have levelled off, as only noise's do.
_LEVEL = 1.5
# A difference beyond this many standard deviations is an event, and no noise.
_EVENT = 4.0
# The longest lag leaves this many differences that do not overlap.
_FEWEST_DIFFERENCES = 3
# Wander that has not levelled off may be noise, if it is within this share of the reading.
_SMALL = 0.01
# Noise's longest memory: as a share of the series, and beside the longest lag that the signal leaves clear.
_LONGEST_MEMORY, _BEYOND_LAGS = 0.15, 4.0
# A model this unlikely, beside the likeliest, is not chosen.
_UNLIKELY = 1e-3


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
    by_steps = quantile(steps, 0.5) / 0.954
    by_bends = quantile(bends, 0.5) / 1.65 if bends.size else by_steps
    # A coarse sensor's readings may lie on a line, and have no bends at all.
    return np.where((by_steps > _SLOPE * by_bends) & (by_bends > 1e-6 * by_steps), by_bends, by_steps)


def quantile(values: Array, share: float) -> Array:
    """Along the last axis. On short rows a sort is several times faster than NumPy's own."""
    return np.sort(values, axis=-1)[..., int(share * (values.shape[-1] - 1) + 0.5)]


def last_digit(values: Array) -> float:
    """The least step between readings, if they repeat as those of a coarse converter do; else 0."""
    steps = np.abs(np.diff(values))
    moves = steps[steps > 0]
    if not 2 < moves.size < 0.9 * steps.size:
        return 0.0
    # A setting that is switched a few times has steps of one size too, but they are the whole of its range.
    return float(moves.min()) if moves.min() < np.ptp(values) / 8 else 0.0


def noise_of(values: Array, weights: Array | None = None) -> Noise:
    """The likeliest noise, by third differences at lags of 1, 2, 4, ... samples.

    The error of a sum with these `weights` rests on slow wander, which one series seldom settles. So it takes
    the noise whose 95 % interval holds the sum as often as that, over all the models by how likely each is.
    """
    values = values[np.isfinite(values)]
    if values.size < 3 * _FEWEST_DIFFERENCES:
        return Noise(0.0)
    variances = _variances_by_lag(values)
    if weights is None or variances[-1] >= _SMALL**2 * np.mean(values**2):
        level = np.flatnonzero(variances[1:] < _LEVEL * variances[:-1])
        variances = variances[: level.max(initial=-1) + 2]
    if variances.size == 1:
        return Noise(float(variances[0]))
    models, levels, chances = _weighed(variances, values.size)
    best = int(chances.argmax())
    if weights is not None and weights.any():
        (squares,), _, frequencies = by_band(weights[:, None], [weights.size])
        best = _covering(np.sqrt(levels * (models.spectra(frequencies, weights.size) @ squares)), chances)
    white, wandering = (float(levels[best] * part[best]) for part in (models.white, models.wandering))
    return Noise(white, wandering, float(np.exp(-1 / models.memories[best])))


def _variances_by_lag(values: Array) -> Array:
    """Up to the lag at which the signal shows."""
    rounding = last_digit(values) ** 2 / 12
    variances = [max(_difference_variance(values, 1), rounding)]
    while 3 * _FEWEST_DIFFERENCES * (lag := 2 ** len(variances)) <= values.size:
        variance = max(_difference_variance(values, lag), rounding)
        by_chance = 2 * float(np.exp(_BY_CHANCE / np.sqrt(_precision(lag, values.size))))
        if variance >= max(_SIGNAL_GROWTH, by_chance) * variances[-1]:
            break
        variances.append(variance)
    return as_array(variances)


def _precision(lags: Numbers, samples: int) -> Array:
    """One over the relative variance of a lag's variance. Differences that overlap are worth fewer."""
    return as_array(samples / (4.6 * np.maximum(1, lags / 3)))


def _difference_variance(values: Array, lag: int) -> float:
    """Scaled so that white noise gives its own variance."""
    for _ in range(3):
        values = values[lag:] - values[:-lag]
    squares = values**2 / 20
    variance = float(np.quantile(squares, 0.75)) / 1.32
    return float(squares[squares <= _EVENT**2 * variance].mean())


def _weighed(variances: Array, samples: int) -> tuple[Models, Array, Array]:
    """The models, with the variance and the probability of each. A lag's variance scatters as χ² does."""
    lags = 2.0 ** np.arange(variances.size)
    models = sample_models(max(min(_LONGEST_MEMORY * samples, _BEYOND_LAGS * lags[-1]), 2.0), samples)
    kept, precisions = np.exp(-lags / models.memories[:, None]), _precision(lags, samples)
    wander = 1 - 1.5 * kept + 0.6 * kept**2 - 0.1 * kept**3
    shapes = models.white[:, None] + models.wandering[:, None] * wander
    levels = variances / shapes @ precisions / precisions.sum()
    return (
        models,
        levels,
        probabilities(np.log(models.priors) - np.log(levels[:, None] * shapes) @ precisions),
    )


def _covering(deviations: Array, chances: Array) -> int:
    """The model whose interval comes nearest to holding 95 %, if each is true by its chance."""
    from scipy.special import erf

    held = erf(COVERAGE_FACTOR / np.sqrt(2) * deviations[:, None] / deviations) @ chances
    return int(np.where(chances > _UNLIKELY * chances.max(), np.abs(held - 0.95), np.inf).argmin())
