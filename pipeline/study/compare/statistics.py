"""How far predictions lie from the runs, and whether the measurement's errors can explain that."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from math import inf
from typing import NamedTuple

import numpy as np

from ...core.arrays import Array, Mask, as_array
from ...core.charts import COVERAGE_FACTOR, Deviation, deviation_of
from ...regression.alternatives import r_squared
from ...regression.covariance import expanded, welch_satterthwaite
from ...uncertainty.propagation import Propagation
from .records import Share, Statistics, Validation

# In standard uncertainties, as in the propagation itself.
_NUDGE = 1e-3


def statistics(
    measured: Array, predicted: Array, deviation: Deviation, bands: Sequence[float], *, relative: bool
) -> Statistics:
    signed = deviation_of(measured, predicted, deviation, relative=relative)
    sizes = np.abs(signed)
    return Statistics(
        bias=signed.mean(),
        mean=sizes.mean(),
        rms=np.sqrt(np.mean(sizes**2)),
        greatest=sizes.max(),
        r_squared=r_squared(measured, predicted),
        within=[Share(band=band, share=(sizes <= band + 1e-12).mean()) for band in bands if relative],
    )


class SoundFit(NamedTuple):
    """A sound fit's value in each run, about which the runs show their own scatter."""

    fitted: Array
    freedom: int


@dataclass(frozen=True)
class Trial:
    """One prediction against the column `observed`, on some `runs`.

    An instrument may move both sides, as a flow meter moves Nu and Re. So each error is carried through
    the difference itself, as V&V 20 does where the simulation and the experiment share an input.
    `blocks` has the block of each run.
    """

    observed: str
    columns: Sequence[str]
    predict: Callable[[Mapping[str, Array]], Array]
    runs: Mask
    deviation: Deviation
    relative: bool
    scatter: SoundFit | None = None
    blocks: Array | None = None


def validate(
    trials: Sequence[Trial], values: Mapping[str, Array], propagation: Propagation
) -> list[Validation | None]:
    """None for a trial that no stated error moves. The errors are gone through once for them all."""
    names = list(dict.fromkeys(name for one in trials for name in (one.observed, *one.columns)))
    sums = [_Sums(one, values, propagation) for one in trials]
    for source, effects in propagation.effects(names, propagation.sources) if trials else ():
        for one in sums:
            one.add(effects, source.degrees_of_freedom, is_random=source.kind == "random")
    return [one.verdict() for one in sums]


class _Sums:
    def __init__(self, trial: Trial, values: Mapping[str, Array], propagation: Propagation) -> None:
        self.trial, count = trial, int(trial.runs.sum())
        given = {name: values[name] for name in trial.columns}
        self.measured, self.predicted = (
            self._of_runs(values[trial.observed]),
            self._of_runs(trial.predict(given)),
        )
        self.slopes = {}
        for name, column in given.items():
            if (step := _NUDGE * np.nan_to_num(propagation.uncertainty(name))).any():
                with np.errstate(all="ignore"):
                    moved = self._of_runs(trial.predict(given | {name: column + step}))
                    slope = (moved - self.predicted) / self._of_runs(step)
                self.slopes[name] = np.nan_to_num(slope, posinf=0, neginf=0)
        self.random, self.systematic, self.random_deviation = np.zeros((3, count))
        self.shared: list[tuple[Array, Array | float | None]] = []

    def _of_runs(self, column: Array) -> Array:
        return np.broadcast_to(column, self.trial.runs.shape)[self.trial.runs]

    def _deviation(self, measured: Array, predicted: Array) -> Array:
        return deviation_of(measured, predicted, self.trial.deviation, relative=self.trial.relative)

    def add(self, effects: Mapping[str, Array], freedom: float, *, is_random: bool) -> None:
        moves = {
            name: np.nan_to_num(self._of_runs(effects[name]))
            for name in effects.keys() & {self.trial.observed, *self.slopes}
        }
        if not moves:
            return
        of_measured = moves.get(self.trial.observed, as_array(0.0))
        of_predicted = as_array(
            sum(slope * moves[name] for name, slope in self.slopes.items() if name in moves)
        )
        moved = self._deviation(self.measured + _NUDGE * of_measured, self.predicted + _NUDGE * of_predicted)
        change = (moved - self._deviation(self.measured, self.predicted)) / _NUDGE
        if is_random:
            self.random += (of_predicted - of_measured) ** 2
            self.random_deviation += change**2
        else:
            self.systematic += (of_predicted - of_measured) ** 2
            self.shared.append((as_array(change.mean() ** 2), freedom))

    def verdict(self) -> Validation | None:
        if not (self.random.any() or self.systematic.any()):
            return None
        trial, signed = self.trial, self._deviation(self.measured, self.predicted)
        # With no sound fit, a wrong trend cannot be told from scatter. It widens the bias's uncertainty only.
        misses, spare, scatter = signed - signed.mean(), signed.size - 1, as_array(0.0)
        if trial.scatter:
            fitted, spare = self._of_runs(trial.scatter.fitted), min(trial.scatter.freedom, spare)
            misses = signed - self._deviation(fitted, self.predicted)
            scale = fitted if trial.relative else 1.0
            scatter = as_array(scale**2 * np.sum(((self.measured - fitted) / scale) ** 2) / max(spare, 1))
        variance, freedom = welch_satterthwaite([self._random_part(misses, spare), *self.shared])
        half_width = float(expanded(variance, freedom))
        own = COVERAGE_FACTOR * np.sqrt(self.systematic + np.maximum(self.random, scatter))
        beyond = int(np.sum(np.abs(self.predicted - self.measured) > own))
        return Validation(
            uncertainty=float(np.sqrt(variance)),
            expanded=half_width,
            runs_beyond=beyond,
            exceeds=bool(abs(signed.mean()) > half_width or 2 * beyond > signed.size),
            has_systematic=bool(self.systematic.any()),
        )

    def _random_part(self, misses: Array, spare: int) -> tuple[Array, float]:
        """The variance of the mean: from the stated random errors, or from the scatter if that is greater."""
        stated = as_array(self.random_deviation.mean() / misses.size)
        if self.trial.blocks is not None:
            _, blocks = np.unique(self.trial.blocks[self.trial.runs], return_inverse=True)
            if blocks.any():
                means = np.bincount(blocks, misses) / np.bincount(blocks)
                misses, spare = means - means.mean(), means.size - 1
        seen = as_array(np.sum(misses**2) / spare / misses.size if spare else 0.0)
        return (seen, spare) if seen > stated else (stated, inf)
