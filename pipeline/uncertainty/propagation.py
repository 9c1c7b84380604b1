"""The GUM's law of propagation, applied to any reduction by nudging its inputs.

Where a slope is no guide, as for v² at v = 0 or √Δp at Δp = 0, the change over a whole standard
uncertainty takes its place, with the second-order terms of the GUM (note to 5.1.2).
"""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from math import inf
from typing import Literal, Protocol, TypeAlias

import numpy as np

from ..core.arrays import Array, Mask, as_array
from ..core.charts import error_bars
from ..core.progress import track
from .budget import Contribution, rank_contributions

Reduce: TypeAlias = Callable[[Mapping[str, Array]], Mapping[str, Array]]

# In standard uncertainties: small enough to give the slope, large enough to stand above a solver's noise.
NUDGE = 1e-3
# Up to this many runs every source's effect is kept. Beyond it, budgets use an even sample of this size.
_MOST_RUNS_KEPT = 2000
# Nudges go through the reduction together, up to so many elements in one result and in all results.
_LARGEST_STACK, _LARGEST_STACKS = 50_000, 4_000_000
# Fewer do not repay the row without a nudge that each stack needs.
_FEWEST_STACKED = 16
# A smaller relative change is rounding, as when an input cancels out of a result.
_ROUNDING = 1e-14
# The linear uncertainty stands unless the one with second-order terms differs from it by this factor.
_MOST_CURVATURE = 1.25
# The same, over a whole standard uncertainty: a solver's own tolerance then shows.
_SOLVER_NOISE = 1e-7


@dataclass(frozen=True, eq=False)
class Source:
    """One independent error. `shifts` is what one standard uncertainty of it adds to each input.

    A random source is drawn afresh for each run; a systematic one is drawn once for all runs. Sources of
    one name and kind are the components of one error, such as that of a calibration. One that
    `crosses_runs` moves a reading that other runs rest on; with a `run`, it is that run's random error.
    """

    name: str
    kind: Literal["random", "systematic"]
    shifts: Mapping[str, Array]
    distribution: Literal["normal", "rectangular"] = "normal"
    degrees_of_freedom: float = inf
    crosses_runs: bool = False
    run: int | None = None
    # Only its slope counts, however large it is.
    is_linear: bool = False


class Effects(Protocol):
    """What a fit needs to know of a propagation."""

    @property
    def sources(self) -> Sequence[Source]: ...

    def effects(
        self, names: Sequence[str], sources: Sequence[Source]
    ) -> Iterator[tuple[Source, dict[str, Array]]]: ...


@dataclass(frozen=True)
class _Nudge:
    """One direction in which to move the inputs, and each source as a multiple of it."""

    shifts: Mapping[str, Array]
    multiples: Mapping[Source, Array | float]

    @cached_property
    def variance(self) -> Array:
        """Of all its sources together, in steps of this nudge."""
        return as_array(sum(np.square(multiple) for multiple in self.multiples.values()))


class Propagation:
    """The values of a reduction, and what each source does to them."""

    def __init__(self, reduce: Reduce, inputs: Mapping[str, Array], sources: Sequence[Source]) -> None:
        self.sources = tuple(sources)
        self._reduce, self._inputs = reduce, inputs
        with np.errstate(all="ignore"):
            self.values = dict(reduce(inputs))
        self._run_count = max((value.shape[-1] for value in self.values.values()), default=1)
        self._run_count = max(self._run_count, *(by.size for one in sources for by in one.shifts.values()), 1)
        self._sample = spread_indices(self._run_count, _MOST_RUNS_KEPT)
        self._variances: dict[str, Array] = {}
        self._of_linear: dict[str, Array] = {}
        self._kept: dict[Source, dict[str, Array]] = {source: {} for source in self.sources}
        for nudge, changes in self._changes(list(self.values), self.sources):
            self._record(nudge, changes)
            # Freed before the next reduction, which takes as much memory again.
            changes.clear()
        # Each source's effect in the runs where the linear law does not hold, and NaN in the others.
        self._secants: dict[Source, dict[str, Array]] = {source: {} for source in self.sources}
        with np.errstate(all="ignore"):
            if curved := self._curved():
                self._add_curvature(curved)
        # Each variance is let go as its root is taken, so that a large study never holds both.
        self._uncertainties = {
            name: np.where(
                np.isfinite(value),
                np.sqrt(self._variances.pop(name, 0.0) + self._of_linear.get(name, 0.0)),
                np.nan,
            )
            for name, value in self.values.items()
        }

    def uncertainty(self, name: str) -> Array:
        """The combined standard uncertainty, run by run; NaN where there is no value."""
        return self._uncertainties[name]

    def half_width(self, name: str) -> Array:
        """Of the 95 % interval, run by run."""
        return error_bars(self.uncertainty(name), self.degrees_of_freedom.get(name))

    @cached_property
    def degrees_of_freedom(self) -> dict[str, Array]:
        """Welch and Satterthwaite's, of each name that a source with finitely many moves (GUM, G.4)."""
        estimated = [source for source in self.sources if source.degrees_of_freedom < inf]
        parts: dict[tuple[str, str, str, float], Array] = {}
        for source, effects in self.effects(list(self.values), estimated):
            for name, effect in effects.items():
                # The components of one error were estimated together.
                key = name, source.name, source.kind, source.degrees_of_freedom
                parts[key] = parts.get(key, 0.0) + effect**2
        doubts: dict[str, Array] = {}
        with np.errstate(all="ignore"):
            for (name, _, _, freedom), variance in parts.items():
                doubts[name] = doubts.get(name, 0.0) + (variance / self.uncertainty(name) ** 2) ** 2 / freedom
            return {name: 1 / doubt for name, doubt in doubts.items()}

    def effects(
        self, names: Sequence[str], sources: Sequence[Source]
    ) -> Iterator[tuple[Source, dict[str, Array]]]:
        """Each source that moves any of these columns, with the signed change that it makes to each."""
        wanted = set(names)
        relevant = [source for source in sources if not self._kept[source].keys().isdisjoint(wanted)]
        if self._run_count <= _MOST_RUNS_KEPT:
            for source in relevant:
                yield source, {name: effect for name, effect in self._kept[source].items() if name in wanted}
            return
        for nudge, changes in self._changes(names, relevant):
            for source, multiple in nudge.multiples.items():
                effects = {name: change * multiple for name, change in changes.items()}
                for name in self._secants[source].keys() & names:
                    effects[name] = _with_secants(effects.get(name, 0.0), self._secants[source][name])
                yield source, effects

    def budget(self, name: str, keep: Mask) -> list[Contribution]:
        """The sources, ranked by their root-mean-square effect on the kept runs."""
        usable = keep & np.isfinite(self.values[name])
        usable = np.broadcast_to(usable if self._run_count > 1 else usable.any(), self._run_count)
        if not usable.any():
            return []
        effects: Iterator[tuple[Source, dict[str, Array]]]
        if 2 * usable[self._sample].sum() >= min(usable.sum(), _MOST_RUNS_KEPT):
            usable = usable[self._sample]
            effects = ((source, self._kept[source]) for source in self._moving.get(name, ()))
        else:
            effects = self.effects([name], self._moving.get(name, ()))
        sizes = []
        for source, effect in effects:
            squares = np.broadcast_to(effect[name], usable.shape)[usable] ** 2
            sizes.append((source.name, source.kind, float(np.sqrt(np.nansum(squares) / squares.size))))
        return rank_contributions(sizes)

    @cached_property
    def _moving(self) -> dict[str, list[Source]]:
        """The sources that move each name."""
        moving: dict[str, list[Source]] = {}
        for source, kept in self._kept.items():
            for name in kept:
                moving.setdefault(name, []).append(source)
        return moving

    def _record(self, nudge: _Nudge, changes: Mapping[str, Array]) -> None:
        variances = self._of_linear if any(one.is_linear for one in nudge.multiples) else self._variances
        for name, change in changes.items():
            variances[name] = variances.get(name, 0.0) + change**2 * nudge.variance
            for source, multiple in nudge.multiples.items():
                self._kept[source][name] = self._sampled(change) * self._sampled(np.atleast_1d(multiple))

    def _curved(self) -> list[str]:
        """The names whose slopes may mislead, from one move of all the inputs at once, each way."""
        nudges = _nudges([one for one in self.sources if not one.is_linear])
        if not nudges:
            return []
        # Unequal steps, so that no two cancel from a difference.
        steps = [(-1) ** place * (0.7 + 0.6 * (0.618 * place % 1)) for place in range(len(nudges))]
        names = [name for name, value in self.values.items() if self._inputs.get(name) is not value]
        move = _together(nudges, steps)
        # One reduction at a time, and of the first only its changes, in half the memory.
        above = self._reduce_nudged(move, 1.0, names)
        rises = {name: (above.pop(name) - self.values[name]).astype(np.float32) for name in names}
        below, curved = self._reduce_nudged(move, -1.0, names), []
        for name in names:
            value = self.values[name]
            bend = np.square(rises[name] + (below[name] - value))
            # A move that leaves the reduction's domain gives NaN, and is looked into as well.
            doubtful = ~(bend <= 0.25 * self._variances.get(name, 0.0))
            if doubtful.any() and (doubtful & np.isfinite(value) & ~(bend <= _noise(value) ** 2)).any():
                curved.append(name)
        return curved

    def _add_curvature(self, names: Sequence[str]) -> None:
        nudges = _nudges([one for one in self.sources if not one.is_linear])
        above, below = self._both_ways(_together(nudges, [1.0] * len(nudges)), names)
        # What is left of this, once each input's own bend is taken off, is their products'.
        products = {name: (above[name] + below[name]) / 2 - self.values[name] for name in names}
        secants: dict[str, list[Array]] = {name: [] for name in names}
        for nudge in nudges:
            above, below = self._both_ways(_together([nudge], [1.0]), names)
            for name in names:
                rise, fall = above[name] - self.values[name], self.values[name] - below[name]
                rise, fall = np.where(np.isfinite(rise), rise, fall), np.where(np.isfinite(fall), fall, rise)
                slope, bend = (rise + fall) / 2, (rise - fall) / 2
                secants[name].append(np.copysign(np.sqrt(slope**2 + 2 * bend**2), slope))
                products[name] = products[name] - bend
        for name in names:
            value, linear = self.values[name], self._variances.get(name, as_array(0.0))
            variance = sum(secant**2 for secant in secants[name]) + np.nan_to_num(products[name]) ** 2
            greater, lesser = np.maximum(variance, linear), np.minimum(variance, linear)
            misled = (greater > _MOST_CURVATURE**2 * lesser) & (greater > _noise(value) ** 2)
            if not misled.any():
                continue
            self._variances[name] = np.where(misled, variance, linear)
            for nudge, secant in zip(nudges, secants[name], strict=True):
                for source, multiple in nudge.multiples.items():
                    share = np.nan_to_num(multiple / np.sqrt(nudge.variance))
                    self._secants[source][name] = effect = np.where(misled, secant * share, np.nan)
                    kept = self._kept[source]
                    kept[name] = _with_secants(kept.get(name, 0.0), self._sampled(effect))

    def _both_ways(self, nudge: _Nudge, names: Sequence[str]) -> list[dict[str, Array]]:
        return [self._reduce_nudged(nudge, step, names) for step in (1.0, -1.0)]

    def _sampled(self, values: Array) -> Array:
        return values if values.size == 1 else values[self._sample]

    def _changes(
        self, names: Sequence[str], sources: Sequence[Source]
    ) -> Iterator[tuple[_Nudge, dict[str, Array]]]:
        """For each nudge, the slope of every named column that it moves."""
        nudges = _nudges(sources)
        most = min(_LARGEST_STACK, _LARGEST_STACKS // max(len(self.values), 1)) // self._run_count - 1
        if most < min(len(nudges), _FEWEST_STACKED):
            for nudge in track(nudges, "Propagating uncertainty", total=len(nudges)):
                yield nudge, self._slopes(nudge, self.values, self._reduce_nudged(nudge, NUDGE, names), names)
            return
        starts = range(0, len(nudges), max(most, 1))
        for start in track(starts, "Propagating uncertainty", total=len(starts)):
            yield from self._stacked_changes(nudges[start : start + most], names)

    def _stacked_changes(
        self, nudges: Sequence[_Nudge], names: Sequence[str]
    ) -> Iterator[tuple[_Nudge, dict[str, Array]]]:
        stacked = self._reduce_stacked(nudges)
        base = {name: stacked[name][0] for name in names if stacked[name].ndim > 1}
        moved: list[dict[str, Array]] = [{} for _ in range(len(nudges) + 1)]
        for name in base:
            # One station's nudge leaves the others' results alone. As bits, NaN equals NaN too.
            bits = as_array(stacked[name]).view(np.int64)
            for row in np.flatnonzero((bits != bits[0]).any(axis=1)).tolist():
                moved[row][name] = stacked[name][row]
        for nudge, own in zip(nudges, moved[1:], strict=True):
            yield nudge, self._slopes(nudge, base, own, list(own))

    def _reduce_stacked(self, nudges: Sequence[_Nudge]) -> Mapping[str, Array]:
        """Row 0 is not nudged, so that an adaptive solver treats it just as it treats the others."""
        inputs = dict(self._inputs)
        for name in {name for nudge in nudges for name in nudge.shifts}:
            shifts = [np.zeros(1), *(nudge.shifts.get(name, np.zeros(1)) for nudge in nudges)]
            inputs[name] = inputs[name] + NUDGE * np.stack(np.broadcast_arrays(*shifts))
        with np.errstate(all="ignore"):
            return self._reduce(inputs)

    def _reduce_nudged(self, nudge: _Nudge, step: float, names: Sequence[str]) -> dict[str, Array]:
        moved = {name: self._inputs[name] + step * shift for name, shift in nudge.shifts.items()}
        with np.errstate(all="ignore"):
            values = self._reduce({**self._inputs, **moved})
        return {name: values[name] for name in names}

    def _slopes(
        self, nudge: _Nudge, base: Mapping[str, Array], moved: dict[str, Array], names: Sequence[str]
    ) -> dict[str, Array]:
        slopes: dict[str, Array] = {}
        backward: Mapping[str, Array] | None = None
        for name in names:
            if moved[name] is base[name]:
                continue
            with np.errstate(invalid="ignore"):
                change = moved.pop(name) - base[name]
                if not np.isfinite(change.sum()):
                    # At the edge of what the reduction can solve, the slope is taken from the other side.
                    lost = ~np.isfinite(change) & np.isfinite(base[name])
                    if lost.any():
                        backward = backward or self._reduce_nudged(nudge, -NUDGE, names)
                        change = np.where(lost, base[name] - backward[name], change)
            if _is_real(change, base[name]):
                slopes[name] = np.divide(change, NUDGE, out=change)
        return slopes


def propagate(reduce: Reduce, inputs: Mapping[str, Array], sources: Sequence[Source]) -> Propagation:
    return Propagation(reduce, inputs, sources)


def with_named_runs(
    sources: Sequence[Source], inputs: Collection[str], label: str, run: int, count: int
) -> list[Source]:
    """Where all runs rest on these `inputs` of one, as on a zero reading, its random errors are shared."""
    found, is_named = [], np.arange(count) == run
    for source in sources:
        own = {name: shift * is_named for name, shift in source.shifts.items()}
        if all(name not in inputs for name in source.shifts):
            found.append(source)
        elif source.kind == "systematic":
            found.append(replace(source, crosses_runs=True))
        else:
            found.append(replace(source, shifts={name: by * ~is_named for name, by in source.shifts.items()}))
            shared = replace(source, name=f"{source.name} in run {label}", kind="systematic", shifts=own)
            found += [replace(shared, crosses_runs=True, run=run)] * any(by.any() for by in own.values())
    return found


def spread_indices(count: int, most: int) -> np.ndarray[tuple[int], np.dtype[np.intp]]:
    """All of `count` positions, or `most` of them in order: one from each of as many equal stretches.

    The place in each stretch varies, so that a table which repeats a cycle of settings is sampled fairly.
    """
    if count <= most:
        return np.arange(count)
    edges = np.arange(most + 1) * count // most
    return np.random.default_rng(0).integers(edges[:-1], edges[1:])


def _together(nudges: Sequence[_Nudge], steps: Sequence[float]) -> _Nudge:
    """One move, made of so many standard uncertainties of each."""
    shifts: dict[str, Array] = {}
    for nudge, step in zip(nudges, steps, strict=True):
        for name, shift in nudge.shifts.items():
            shifts[name] = shifts.get(name, 0.0) + step * np.sqrt(nudge.variance) * shift
    return _Nudge(shifts, {})


def _with_secants(effect: Array | float, secants: Array) -> Array:
    return np.where(np.isnan(secants), effect, secants)


def _noise(value: Array) -> float:
    """Values that are all zero are a difference that cancels, and the floor is then for its rounding."""
    return max(_SOLVER_NOISE * float(np.abs(value[np.isfinite(value)]).max(initial=0)), 1e-12)


def _is_real(change: Array, value: Array) -> bool:
    """Whether a change is more than rounding. The first few runs nearly always settle it."""
    if (np.abs(change[:16]) > _ROUNDING * np.abs(value[:16])).any():
        return True
    return bool(change.any() and (np.abs(change) > _ROUNDING * np.abs(value)).any())


def _nudges(sources: Sequence[Source]) -> list[_Nudge]:
    """Runs are independent, so all the sources that touch just one input can share its slope."""
    nudges = []
    by_input: dict[str, dict[Source, Array]] = {}
    for source in sources:
        shifts = {name: np.nan_to_num(np.atleast_1d(shift)) for name, shift in source.shifts.items()}
        if len(shifts) == 1 and not (source.crosses_runs or source.is_linear):
            ((name, shift),) = shifts.items()
            by_input.setdefault(name, {})[source] = shift
        else:
            nudges.append(_Nudge(shifts, {source: 1.0}))
    for name, members in by_input.items():
        size = np.abs(np.broadcast_arrays(*members.values())).max(axis=0)
        divisor = np.where(size > 0, size, 1.0)
        nudges.append(_Nudge({name: size}, {source: shift / divisor for source, shift in members.items()}))
    return nudges
