"""The uncertainty of a least-squares fit whose noise may wander.

The noise is taken as white plus a first-order autoregression, of unknown share and correlation time.
A fit absorbs the slowest part of the noise, so its residuals look whiter than the noise was. The
restricted likelihood (Patterson and Thompson 1971) allows for that, and the variance is averaged over a
grid of noise models by their likelihood, because one record seldom settles which is right. All of it is
done on a few block means, in a cosine basis, where these models' covariances are nearly diagonal.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.fft import dct

from ...core.arrays import Array, as_array
from .rows import BLOCKS, Blocks, Indices, dot

# Correlation times as fractions of the window, and the white share of the variance from block to block.
_CORRELATION_TIMES = (0.015, 0.03, 0.06, 0.12, 0.3, 1.0)
_WHITE_SHARES = (0.0, 0.5, 0.85)
# Prior weights, beside one for all the wandering models together. They set the intervals' coverage.
_PRIOR_WHITE_BLOCKS, _PRIOR_WHITE_SAMPLES = 0.6, 0.5


@dataclass(frozen=True)
class Noise:
    """`variances` has a column for each parameter asked about.

    `misfit` is the size of the rival term in the residuals, and `evidence` twice the logarithm of the
    likelihood ratio in its favour: about χ² with one degree of freedom where there is no such term.
    """

    variances: Array
    misfit: Array
    evidence: Array


@dataclass(frozen=True)
class _Models:
    basis: Array
    spectra: Array
    log_weights: Array


@cache
def _models(blocks: int) -> _Models:
    basis = dct(np.eye(blocks), norm="ortho", axis=1)
    lags = np.abs(np.subtract.outer(np.arange(blocks), np.arange(blocks)))
    spectra = [np.ones(blocks)]
    for correlation_time in _CORRELATION_TIMES:
        # The covariance of block means of a continuous autoregression.
        x = 1 / (correlation_time * blocks)
        covariance = np.where(lags == 0, x - 1 + np.exp(-x), (np.cosh(x) - 1) * np.exp(-x * lags))
        wander = np.einsum("ij,ik,kj->j", basis, covariance, basis) / (covariance[0, 0] - covariance[0, 1])
        spectra += [share + (1 - share) * wander for share in _WHITE_SHARES]
    priors = np.array([_PRIOR_WHITE_BLOCKS] + [1 / (len(spectra) - 1)] * (len(spectra) - 1))
    return _Models(basis, np.array(spectra), np.log(priors) - np.log(spectra).sum(axis=1) / 2)


def weigh_noise(
    blocks: Blocks,
    *,
    samples: Indices,
    residual: Array,
    columns: Sequence[Array],
    sensitivities: Array,
    white_variances: Array,
    rival: Array,
) -> Noise:
    """Variances of the parameters, and the case for one more term in the model.

    `residual` has one element a sample. `columns` (the Jacobian's) and `rival` have one a block.
    `sensitivities` holds, for each parameter asked about, its row of (JᵀJ)⁻¹, and `white_variances` its
    diagonal element.
    """
    terms = np.stack([*columns, rival, blocks.means(residual)])
    block_size = samples / blocks.count
    white_level = dot(residual, residual) / (samples - len(columns)) / block_size
    variances = np.empty_like(white_variances)
    misfit, evidence = np.empty(len(samples)), np.empty(len(samples))
    for count in np.unique(blocks.count):
        rows = slice(None) if blocks.count.min() == BLOCKS else blocks.count == count
        models = _models(int(count))
        spectral = terms[:, rows, :count] @ models.basis
        levels, misfit[rows], evidence[rows] = _levels(spectral, white_level[rows], block_size[rows], models)
        spectrum = levels.T @ models.spectra
        influence = (sensitivities[rows] @ spectral[: len(columns)].swapaxes(0, 1)) ** 2
        level = dot(influence, spectrum[:, None, :]) / influence.sum(axis=2)
        variances[rows] = level * block_size[rows, None] * white_variances[rows]
    return Noise(variances, misfit, evidence)


def _levels(
    spectral: Array, white_level: Array, block_size: Array, models: _Models
) -> tuple[Array, Array, Array]:
    """Each model's noise level times its probability (one model a row); then the misfit and its evidence."""
    size, freedom = len(spectral), spectral.shape[2] - (len(spectral) - 2)
    weights = 1 / models.spectra
    gram = {(i, j): weights @ (spectral[i] * spectral[j]).T for i in range(size) for j in range(i, size)}
    # Gaussian elimination takes the fitted columns out of the rival and the residual, model by model.
    determinant = np.ones_like(gram[0, 0])
    for pivot in range(size - 2):
        determinant *= gram[pivot, pivot]
        for i in range(pivot + 1, size):
            factor = gram[pivot, i] / gram[pivot, pivot]
            for j in range(i, size):
                gram[i, j] -= factor * gram[pivot, j]
    tiny = np.finfo(float).tiny
    rival, cross = gram[size - 2, size - 2], gram[size - 2, size - 1]
    squares = np.maximum(gram[size - 1, size - 1], tiny)
    log_weights = models.log_weights[:, None] - np.log(np.maximum(determinant, tiny)) / 2
    log_plain = log_weights - freedom / 2 * np.log(squares)
    log_rival = log_weights - freedom / 2 * np.log(np.maximum(squares - cross**2 / rival, 1e-12 * squares))
    best = log_rival.argmax(axis=0), np.arange(len(white_level))
    evidence = 2 * (log_rival[best] - log_plain.max(axis=0)) * (freedom - 1) / freedom

    probability = np.exp(log_plain - log_plain.max(axis=0))
    levels = probability * squares / freedom * _student_factor(freedom)
    # Noise that is white from sample to sample has a level known from all the samples, not just the blocks.
    ratio = squares[0] / freedom / np.maximum(white_level, tiny)
    agreement = np.sqrt(freedom) * np.exp(freedom / 2 * (1 - ratio + np.log(ratio))) * (block_size >= 2)
    all_white = probability[0] * agreement * _PRIOR_WHITE_SAMPLES / _PRIOR_WHITE_BLOCKS
    levels[0] += all_white * white_level
    return as_array(levels / (probability.sum(axis=0) + all_white)), (cross / rival)[best], evidence


@cache
def _student_factor(freedom: int) -> float:
    """Widens a variance that rests on few residuals, so that ±1.96 standard uncertainties cover 95 %."""
    from scipy.special import stdtrit

    return float(stdtrit(freedom, 0.975) / 1.96) ** 2
