"""The uncertainty of constants that are fitted to a log, whose residuals are not independent.

Two things widen the plain regression's interval. The noise may wander, as `noise.models` allows for.
And the model may be imperfect, which shows when the constants move with the window by more than that noise
explains.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.fft import next_fast_len, rfft

from ..core.arrays import Array, Mask, as_array, as_mask
from ..core.charts import COVERAGE_FACTOR
from ..noise.models import Likelihood, by_band, probabilities, sample_models
from .cases import Indices

# The parts of the window that are refitted, as shares of each run's samples.
_LATER_STARTS = (0.05, 0.1, 0.2, 0.3, 0.4, 0.5)
_EARLIER_ENDS = (0.5, 0.75)
# A part has no say on a combination of constants that it fixes this many times less closely than the whole.
_WEAKEST = 10.0
# A constant may move by this many standard deviations by chance, in one or other of the parts.
_BY_CHANCE = 3.0
# Noise's memory, as shares of the window: the longest, and the longest that counts as chance. What wanders
# more slowly than that cannot be told from a fault of the model.
_LONGEST_MEMORY, _CHANCE_MEMORY = 0.15, 0.025
# A combination of constants that moves the model by less than this, beside the strongest, does not move it.
_NO_EFFECT = 1e-6
# A constant with less than this share in such a combination has none.
_NO_PART = 1e-3
_REFITTING_STEPS = 3
# Under a model of the noise, refitting may lower χ² by this much for each constant. Chance seldom gives more.
_MOST_REFITTED = 5.0


@dataclass(frozen=True)
class Part:
    """A refit on some of the samples: how far each constant moves, and its standard uncertainty there.

    The uncertainty is NaN for a constant that the part hardly fixes. `chance` is the move's own deviation.
    """

    start: float
    end: float
    is_used: Mask
    shifts: Array
    uncertainties: Array
    chance: Array


@dataclass(frozen=True)
class Correlated:
    """`covariance` allows for the residuals' correlation, which is `lag_one` from one sample to the next.

    The constants move by residuals @ `influence`. The columns of `unfelt` are the moves that do not change
    the model, of constants multiplied by `scales`.
    """

    covariance: Array
    lag_one: float
    parts: list[Part]
    influence: Array
    unfelt: Array
    scales: Array

    def window_covariance(self) -> Array:
        """What makes a constant's 95 % interval reach, each way, as far as its parts' values lie apart.

        It is nothing where chance explains every move. The constants move together, as from part to part.
        """
        shifts, chance = (np.array([getattr(one, key) for one in self.parts]) for key in ("shifts", "chance"))
        spread = shifts.max(axis=0, initial=0) - shifts.min(axis=0, initial=0)
        is_moved = (np.abs(shifts) > _BY_CHANCE * chance).any(axis=0) & self.is_determined
        lacking = (spread / COVERAGE_FACTOR) ** 2 - np.diag(self.covariance)
        scales = lacking[is_moved] / (shifts[:, is_moved] ** 2).sum(axis=0)
        return as_array(scales.max(initial=0) * shifts.T @ shifts)

    @property
    def is_determined(self) -> Mask:
        return as_mask(~self.unfelt.any(axis=1))


def weigh_residuals(
    residuals: Array,
    jacobian: Array,
    runs: Indices,
    samples: Indices,
    refit: Callable[[Array], Array] | None = None,
) -> Correlated:
    """`residuals` are measured less modelled, and `jacobian` the model's, in order of run and sample.

    `refit` gives the residuals for each row of shifts of the constants. Without it, the model is linear.
    """
    scales = np.linalg.norm(jacobian, axis=0)
    scales = np.where(scales > 0, scales, 1.0)
    basis, strengths, directions = np.linalg.svd(jacobian / scales, full_matrices=False)
    is_felt = strengths > _NO_EFFECT * strengths[0]
    basis, to_constants = basis[:, is_felt], directions[is_felt] / strengths[is_felt, None] / scales
    unfelt = np.where(np.abs(directions[~is_felt]) > _NO_PART, directions[~is_felt], 0.0).T
    residuals = residuals - basis @ (basis.T @ residuals)
    gaps = np.where(np.diff(runs) == 0, np.diff(samples), np.inf)
    firsts = np.append(0, np.flatnonzero(np.isinf(gaps)) + 1)
    counts = np.diff(firsts, append=runs.size)
    places = np.arange(runs.size) - np.repeat(firsts, counts)
    noise, chance = (
        _Covariance(by_lag, places, firsts) for by_lag in _autocovariances(residuals, basis, counts)
    )
    influence = basis @ to_constants
    shares = places / np.repeat(counts, counts)
    parts, pulls = [], []
    for start, end in [*((start, 1.0) for start in _LATER_STARTS), *((0.0, end) for end in _EARLIER_ENDS)]:
        is_used = (shares >= start) & (shares < end)
        information, combinations = np.linalg.eigh(basis[is_used].T @ basis[is_used])
        is_fixed = information > _WEAKEST**-2
        fixed, loose = combinations[:, is_fixed], combinations[:, ~is_fixed]
        pulls.append(basis * is_used[:, None] @ (fixed / information[is_fixed] @ fixed.T @ to_constants))
        moves = pulls[-1] - basis @ (fixed @ fixed.T @ to_constants)
        is_loose = np.linalg.norm(loose.T @ to_constants, axis=0) > np.linalg.norm(to_constants, axis=0) / 2
        uncertainties = np.where(is_loose, np.nan, np.sqrt(np.diag(noise.of(influence + moves))))
        shifts = residuals @ pulls[-1]
        parts.append(Part(start, end, is_used, shifts, uncertainties, np.sqrt(np.diag(chance.of(moves)))))
    if refit and any((np.abs(part.shifts) > _BY_CHANCE * part.chance).any() for part in parts):
        parts = _refitted(parts, pulls, refit)
    is_next = gaps == 1
    lag_one = residuals[1:][is_next] @ residuals[:-1][is_next] / max(residuals @ residuals, 1e-300)
    return Correlated(noise.of(influence), float(lag_one), parts, influence, unfelt, scales)


def _refitted(parts: list[Part], pulls: list[Array], refit: Callable[[Array], Array]) -> list[Part]:
    """Further steps of Gauss and Newton, with the whole fit's slopes, for as long as they shorten."""
    shifts = steps = np.array([part.shifts for part in parts])
    scales = np.abs(shifts).max(axis=0) + 1e-300
    for _ in range(_REFITTING_STEPS):
        further = np.array([row @ pull for row, pull in zip(refit(shifts), pulls, strict=True)])
        is_shorter = np.linalg.norm(further / scales, axis=1) < 0.5 * np.linalg.norm(steps / scales, axis=1)
        steps = np.where(is_shorter[:, None], further, 0.0)
        shifts = shifts + steps
    return [replace(part, shifts=row) for part, row in zip(parts, shifts, strict=True)]


class _Covariance:
    """Of weighted sums of the noise, which is independent from run to run."""

    def __init__(self, by_lag: Array, places: Indices, firsts: Indices) -> None:
        self._length = next_fast_len(2 * by_lag.size, real=True)
        spectrum = 2 * rfft(by_lag, self._length).real - by_lag[0]
        # Each frequency but the lowest and the highest stands for its negative too.
        spectrum[1 : (self._length + 1) // 2] *= 2
        self._spectrum = spectrum / self._length
        self._places, self._runs = places, np.searchsorted(firsts, np.arange(places.size), "right") - 1

    def of(self, weights: Array) -> Array:
        spread = np.zeros((weights.shape[1], self._runs[-1] + 1, self._length))
        spread[:, self._runs, self._places] = weights.T
        waves = rfft(spread)
        weighted = (waves.conj() * self._spectrum).reshape(len(waves), -1)
        covariance = (weighted @ waves.reshape(len(waves), -1).T).real
        covariance[np.diag_indices_from(covariance)] = np.abs(np.diag(covariance))
        return as_array(covariance)


def _autocovariances(residuals: Array, basis: Array, counts: Indices) -> list[Array]:
    """At each lag, the mean over the models by how likely each is: of all, and of those that are chance.

    `counts` has the length of each run.
    """
    size, span, fitted = float(np.linalg.norm(residuals)), int(counts.max()), basis.shape[1]
    if not size > 0 or residuals.size <= fitted:
        return [np.zeros(span)] * 2
    products, in_band, frequencies = by_band(np.column_stack([basis, residuals / size]), counts)
    models = sample_models(max(_LONGEST_MEMORY * span, 2.0), residuals.size)
    spectra = models.spectra(frequencies, span)
    likelihood = Likelihood.of(products, in_band, spectra, models.priors, fitted)
    # The noise must be that of the fit that was made, and not of a quite different one that it would favour.
    least = (products[-1] / spectra).sum(axis=1) * np.exp(-_MOST_REFITTED * fitted / likelihood.freedom)
    squares = np.maximum(likelihood.squares, least)
    logs, levels = likelihood.logarithm(squares), squares * size**2 / np.maximum(likelihood.freedom - 2, 1)
    by_chance = np.where(models.memories <= max(_CHANCE_MEMORY * span, 2.0), logs, -np.inf)
    return [models.autocovariance(probabilities(each) * levels, span) for each in (logs, by_chance)]
