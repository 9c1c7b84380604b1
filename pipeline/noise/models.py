"""Noise as a white part plus one that wanders, and how likely each such model is, given a fit's residuals.

The wander is a first-order autoregression. A fit absorbs the slowest of it, so the residuals look whiter than
the noise was. The restricted likelihood (Patterson and Thompson 1971) allows for that. One record seldom
settles which model is right, so its users average over all of them.

A series is taken as its cosine coefficients, since under each model those are nearly independent.
"""

from dataclasses import dataclass
from functools import cache
from itertools import combinations_with_replacement
from math import isqrt

import numpy as np
from numpy.typing import ArrayLike

from ..core.arrays import Array, as_array

# For a few dozen block means: the memory as a share of the window, white noise's share of the variance from
# block to block, and the prior weight. The weights were set by simulation, for 95 % coverage across the grid.
_OF_BLOCKS = (
    (1.0, 1.0, 1.2),
    *((memory, 0.0, 0.03) for memory in (0.012, 0.018, 0.027, 0.04, 0.06, 0.1, 0.2)),
    *((memory, 0.0, 0.05) for memory in (0.5, 2.0)),
    *((memory, share, 0.033) for memory in (0.04, 0.15, 1.0) for share in (0.4, 0.8)),
)
# For every sample: the wandering part's variance beside the white part's, and the chance that the noise is
# white before the residuals are seen.
_WANDERS, _WHITE = (np.inf, 30.0, 8.0, 2.5, 0.8, 0.25, 0.08, 0.02), 0.7
# The step between memories. More samples than this tell them apart more finely, and the step is halved.
_MEMORY_STEP, _MANY_SAMPLES = 1.6, 2000
# The ratio of a band's highest frequency to its lowest.
_BAND = 1.15
_TINY = 1e-300


@dataclass(frozen=True, eq=False)
class Models:
    """An element a model, the first of them white. `white` and `wandering` are the variances of its parts."""

    memories: Array
    white: Array
    wandering: Array
    priors: Array

    def spectra(self, frequencies: Array, length: int) -> Array:
        """By model, the variance of a series' cosine coefficients at these radians a sample."""
        kept = np.exp(-1 / self.memories)[:, None]
        gain = 1 / (1 - 2 * kept * np.cos(frequencies) + kept**2)
        # A series of finite length has less of the slowest than an endless one.
        ends = kept * ((1 - kept) * gain) ** 2 * (1 - np.cos(frequencies * length) * kept**length)
        ends *= (1 + np.cos(frequencies)) * (1 + (frequencies > 0)) / length
        return as_array(self.white[:, None] + self.wandering[:, None] * ((1 - kept**2) * gain - ends))

    def autocovariance(self, weights: Array, length: int) -> Array:
        """Of the models' weighted sum, at each lag."""
        lags = np.arange(length)
        memories, which = np.unique(self.memories, return_inverse=True)
        wanders = zip(memories, np.bincount(which, weights * self.wandering), strict=True)
        wandering = sum(variance * np.exp(-lags / memory) for memory, variance in wanders)
        return as_array((lags == 0) * (weights @ self.white) + wandering)


def sample_models(longest: float, samples: int) -> Models:
    """For a series of any length, with memories from half a sample to the `longest`."""
    step = np.log(_MEMORY_STEP) / (2 if samples > _MANY_SAMPLES else 1)
    memories = longest * np.exp(-np.arange(0, np.log(2 * longest), step))
    memories, white = (each.ravel() for each in np.meshgrid(memories, 1 / (1 + np.array(_WANDERS))))
    priors = np.append(_WHITE, np.full(white.size, (1 - _WHITE) / white.size))
    return Models(np.append(1.0, memories), np.append(1.0, white), np.append(0.0, 1 - white), priors)


@cache
def block_models(blocks: int, *, is_averaged: bool = False) -> tuple[Models, Array, Array]:
    """For a short series: the models, their spectra, and the matrix that gives its cosine coefficients.

    Where each value `is_averaged` over several samples, the fastest of the wander is smoothed away.
    """
    shares, white, priors = np.array(_OF_BLOCKS).T
    models = Models(shares * blocks, white, (1 - white) / -np.expm1(-1 / (shares * blocks)), priors)
    frequencies = np.arange(blocks) * np.pi / blocks
    spectra, cosines = (
        models.spectra(frequencies, blocks),
        np.cos(np.outer(np.arange(blocks) + 0.5, frequencies)),
    )
    if is_averaged:
        spectra -= (spectra - white[:, None]) * (1 - np.cos(frequencies)) / 3
    return models, spectra, cosines / np.linalg.norm(cosines, axis=0)


def pairs(size: int) -> list[tuple[int, int]]:
    """Each two of this many columns, and each with itself."""
    return list(combinations_with_replacement(range(size), 2))


def by_band(columns: Array, lengths: ArrayLike) -> tuple[Array, Array, Array]:
    """Series that lie end to end, as `Likelihood` takes them: products, counts and frequencies.

    Neighbouring frequencies are summed, so the work that is left hardly grows with the length.
    """
    from scipy.fft import dct

    series = np.split(columns, np.cumsum(lengths)[:-1])
    frequencies = np.concatenate([np.arange(len(each)) * np.pi / len(each) for each in series])
    order = np.argsort(frequencies, kind="stable")
    cosines = np.concatenate([dct(each, axis=0, norm="ortho") for each in series])[order]
    bands = np.floor(np.log(frequencies[order] + _TINY) / np.log(_BAND))
    _, firsts, counts = np.unique(bands, return_index=True, return_counts=True)
    products = np.stack([band.T @ band for band in np.split(cosines, firsts[1:])], axis=-1)
    return (
        products[np.triu_indices(len(products))],
        as_array(counts),
        np.add.reduceat(frequencies[order], firsts) / counts,
    )


@dataclass(frozen=True, eq=False)
class Likelihood:
    """The last axis has the models. `products` are of what the fitted columns leave of the others."""

    products: list[Array]
    log_priors: Array
    freedom: Array

    @classmethod
    def of(cls, products: Array, counts: Array, spectra: Array, priors: Array, fitted: int) -> "Likelihood":
        """`products` has the `pairs` of columns, with the frequency on the last axis.

        The `fitted` columns come first and the residuals last. `counts` says how many coefficients were
        summed at each frequency, and may be zero.
        """
        size = isqrt(2 * len(products))
        left = dict(zip(pairs(size), products @ (1 / spectra).mT, strict=True))
        penalty = counts @ np.log(spectra).mT
        for pivot in range(fitted):
            penalty = penalty + np.log(np.fmax(left[pivot, pivot], _TINY))
            for one in range(pivot + 1, size):
                factor = left[pivot, one] / left[pivot, pivot]
                for other in range(one, size):
                    left[one, other] -= factor * left[pivot, other]
        rest = [product for (one, _), product in left.items() if one >= fitted]
        return cls(rest, np.log(priors) - penalty / 2, counts.sum(axis=-1, keepdims=True) - fitted)

    @property
    def squares(self) -> Array:
        """The residuals' sum of squares, weighted as each model asks."""
        return as_array(np.maximum(self.products[-1], _TINY))

    def logarithm(self, squares: Array) -> Array:
        return as_array(self.log_priors - self.freedom / 2 * np.log(squares))


def probabilities(logarithms: Array) -> Array:
    # exp() is slow where it underflows.
    odds = np.exp(np.maximum(logarithms - logarithms.max(axis=-1, keepdims=True), -100))
    return as_array(odds / odds.sum(axis=-1, keepdims=True))


def student(freedom: Array | int) -> Array:
    """Student's 97.5 % point over the normal one (Fisher's expansion), so that ±1.96 u covers 95 %."""
    inverse = 1 / np.asarray(freedom, float)
    return as_array(1 + inverse * (1.2104 + inverse * (1.44 + inverse * (1.304 + inverse * 0.81))))
