"""The mean of a window, with an uncertainty that allows for correlated noise and for cycles.

It is the noise model's fit of a constant alone. A cycle is a peak among the window's cosine coefficients, and
averages out: only the coefficients below it count.
"""

from dataclasses import dataclass

import numpy as np

from ...core.arrays import Array, Mask, as_array
from ...noise.models import Likelihood, block_models, probabilities, student

_BLOCKS, _COSINES = 64, 32
# A cycle's peak has this many times the usual power below it, and this share of all.
_PEAK, _PEAK_SHARE = 12.0, 0.35


@dataclass(frozen=True, eq=False)
class Means:
    """By channel. `slow` has the cosine coefficients, each in its own standard deviations, from which the
    correlation of two channels' means follows."""

    value: Array
    uncertainty: Array
    slow: Array


def means_of(window: Array, flawed: Mask | None = None) -> Means:
    """`window` has a row for each channel and at least three columns. Too few good readings give NaN."""
    if flawed is None or not flawed.any():
        return _means(window)
    # A few gaps count as readings at the mean. A channel with many is averaged on its own.
    count, known = window.shape[1], np.count_nonzero(~flawed, axis=1)
    first = np.take_along_axis(window, flawed.argmin(axis=1)[:, None], axis=1)
    level = first + np.sum(window - first, axis=1, where=~flawed, keepdims=True) / known.clip(1)[:, None]
    means = _means(np.where(flawed, level, window))
    means.uncertainty[:] *= count / known.clip(1)
    for row in np.flatnonzero(known < 0.95 * count):
        means.value[row] = means.uncertainty[row] = np.nan
        if known[row] >= 3:
            alone = _means(window[row, ~flawed[row]][None])
            means.value[row], means.uncertainty[row] = alone.value[0], alone.uncertainty[0]
        means.slow[row] = 0.0
    return means


def _means(window: Array) -> Means:
    count = window.shape[1]
    residuals = window - window[:, :1]
    shift = residuals.mean(axis=1)
    residuals -= shift[:, None]
    deviation = np.sqrt(np.vecdot(residuals, residuals) / (count - 1))
    if count > 2 * _BLOCKS:
        residuals = np.add.reduceat(residuals, np.arange(_BLOCKS) * count // _BLOCKS, axis=1) * (
            _BLOCKS / count
        )
    (models, spectra, basis), kept = block_models(residuals.shape[1]), slice(1, _COSINES + 1)
    # Each model's variance of each coefficient, where that of the mean is one.
    variances = spectra[:, kept] / spectra[:, :1] * residuals.shape[1]
    cosines = residuals @ basis[:, kept] / np.where(deviation > 0, deviation, 1.0)[:, None]
    power = cosines**2 + 1e-30
    counted = _below_cycle(power)
    # Noise that is much slower than a fifth of a long window is a drift, which is judged apart.
    is_drift = models.memories > max(0.2, 30 / count) * residuals.shape[1]
    priors = models.priors * np.where(is_drift & (models.wandering > 0), 1e-9, 1)
    likelihood = Likelihood.of((power * counted)[None], counted, variances, priors, 0)
    weights = probabilities(likelihood.logarithm(likelihood.squares))
    scales = likelihood.squares / likelihood.freedom
    share = np.vecdot(weights, np.sqrt(scales)) * student(likelihood.freedom[:, 0])
    # However slow the noise, the level is taken to lie within the readings' own scatter.
    uncertainty = deviation * np.minimum(share, max(1.0, student(count - 1) / count**0.5))
    slow = cosines * counted / np.sqrt((weights * scales) @ variances)
    return Means(window[:, 0] + shift, uncertainty, slow)


def _below_cycle(power: Array) -> Array:
    """1 for each coefficient that counts: all, or those well below a peak that towers over them."""
    peak, height = power.argmax(axis=1), power.max(axis=1)
    below = np.arange(power.shape[1]) < np.maximum(0.7 * peak - 0.5, 3)[:, None]
    usual = (power * below).sum(axis=1) / below.sum(axis=1)
    is_cycle = (peak >= 4) & (height > _PEAK * usual) & (height > _PEAK_SHARE * power.sum(axis=1))
    return as_array(below | ~is_cycle[:, None])
