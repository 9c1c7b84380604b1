"""A log's channels, ready for the mean of any stretch, with what counts as a step or a swing of each."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ...core.arrays import Array, Mask, as_array, as_mask
from ..signals.channels import Channel, Tolerances
from ..signals.rows import Indices, batches, quantile
from . import rule

Rows = tuple[int, int]

# Past this many readings, running sums are kept for every few rows, and taken as straight between them.
_MOST_TOTALS = 10_000_000


def extent(values: Array) -> Array:
    """The range along the first axis. On small arrays it is twice as fast as NumPy's own."""
    return as_array(values.max(axis=0) - values.min(axis=0))


@dataclass(frozen=True, eq=False)
class Signals:
    """Channels with no gaps. What is worked out from them has the channels on its last axis.

    `values` has a row a channel. Where these are only some of a log's channels, `rows` picks them.
    """

    values: Array
    noise: Array
    resolution: Array
    channels: list[Channel]
    rows: Indices | slice = field(default_factory=lambda: slice(None))

    def of(self, chosen: Mask) -> "Signals":
        if chosen.all():
            return self
        channels = [channel for channel, keep in zip(self.channels, chosen, strict=True) if keep]
        return Signals(
            self.values, self.noise[chosen], self.resolution[chosen], channels, self._places[chosen]
        )

    @cached_property
    def _places(self) -> Indices:
        return np.arange(len(self.values))[self.rows]

    def channel(self, row: int) -> Array:
        return as_array(self.values[self._places[row]])

    def at(self, places: int | slice | Indices) -> Array:
        """The readings there, with the channels on the first axis."""
        return self.values[:, places][self.rows]

    @property
    def count(self) -> int:
        return int(self.values.shape[1])

    @cached_property
    def tolerances(self) -> Tolerances:
        return Tolerances(self.channels)

    @cached_property
    def _zero(self) -> Array:
        """Sums about the last reading lose fewer digits."""
        return self.at(-1).copy()

    @cached_property
    def _stride(self) -> int:
        return -(-self.values.size // _MOST_TOTALS)

    @cached_property
    def _totals(self) -> Array:
        starts = np.arange(0, self.count, self._stride)
        totals = np.zeros((len(starts) + 1, len(self.channels)))
        for some in batches(len(self.channels), self.count):
            own = self.values[self._places[some]]
            own -= self._zero[some, None]
            sums = np.add.reduceat(own, starts, axis=1) if self._stride > 1 else own
            np.cumsum(sums, axis=1, out=totals[1:, some].T)
        return totals

    def _sums_before(self, edges: Indices) -> Array:
        if self._stride == 1:
            return self._totals.take(edges, axis=0)
        block = np.minimum(edges // self._stride, len(self._totals) - 2)
        start = block * self._stride
        share = (edges - start) / np.minimum(self._stride, self.count - start)
        before = self._totals.take(block, axis=0)
        return as_array(before + share[..., None] * (self._totals.take(block + 1, axis=0) - before))

    def means(self, edges: Indices) -> Array:
        """Between each edge and the next along the first axis. Where two are one, the reading there."""
        starts = np.minimum(edges[:-1], self.count - 1)
        stops = np.maximum(np.minimum(edges[1:], self.count), starts + 1)
        sums = self._sums_before(stops) - self._sums_before(starts)
        return as_array(sums / (stops - starts)[..., None] + self._zero)

    def parts(self, start: int, stop: int, count: int) -> Array:
        edges = start + np.arange(count + 1) * (stop - start) // count
        if stop - start < count:
            return self.means(edges)
        totals = self._sums_before(edges)
        return as_array((totals[1:] - totals[:-1]) / (edges[1:] - edges[:-1])[:, None] + self._zero)

    @cached_property
    def span(self) -> Array:
        return as_array(extent(self.parts(0, self.count, 64)))

    @cached_property
    def _paces(self) -> list[Array]:
        """How far each channel would go in the whole log at its usual pace, seen coarsely and finely."""
        counts = min(32, self.count // 4 + 2), min(256, self.count)
        return [n * quantile(np.abs(np.diff(self.parts(0, self.count, n), axis=0)).T, 0.5) for n in counts]

    @cached_property
    def wanders(self) -> Mask:
        """The channels that go to and fro all the time."""
        return as_mask(np.minimum(*self._paces) > rule.WANDERS * self.span)

    @cached_property
    def is_aimless(self) -> Mask:
        """Those that wander roughly, as noise does, or within the swing of one setting."""
        is_rough = self._paces[1] > rule.WANDER * self._paces[0]
        return as_mask(self.wanders & (is_rough | (self.span < self.widest_swing(self._zero))))

    @cached_property
    def holds(self) -> Mask:
        """Those that move, but are nearly still for most of the log."""
        return as_mask(self.moves & (np.minimum(*self._paces) < self.span / 2))

    @cached_property
    def moves(self) -> Mask:
        return as_mask(~self.wanders & (self.span > self.least_step(self.parts(0, self.count, 1)[0])))

    @cached_property
    def repeats_another(self) -> Mask:
        """The channels that follow an earlier one step for step, as a reading does its raw signal."""
        steps = np.diff(self.parts(0, self.count, min(256, self.count)), axis=0)
        steps /= np.linalg.norm(steps, axis=0) + 1e-300
        return as_mask(np.triu(np.abs(steps.T @ steps) > rule.SAME, 1).any(axis=0))

    def hunts(self, rows: Rows, level: Array, move: Array) -> Mask:
        """Whether each channel goes to and fro through its level in these rows, by about so much."""
        away = self.parts(max(rows[0], 0), min(rows[1], self.count), 64) - level
        trend = np.abs(away[40:].mean(axis=0) - away[16:40].mean(axis=0))
        found = as_mask((extent(away[8:]) < 4 * move) & (trend < move / 3))
        for row in np.flatnonzero(found):
            sides = away[np.abs(away[:, row]) > move[row] / 5, row] > 0
            found[row] = np.count_nonzero(sides[1:] != sides[:-1]) >= 4
        return found

    def least_step(self, level: Array) -> Array:
        usual = np.maximum(rule.STEP_TOLERANCES * self.tolerances.at(level), self.least_seen(level))
        return self.tolerances.stated("step", level, usual)

    def least_seen(self, level: Array) -> Array:
        """The least move that a plot shows, on a linear scale or a logarithmic one."""
        linear = rule.VISIBLE * self.span
        # A temperature's zero means nothing, and a reading that is three decades down is at rest.
        is_logarithmic = self._swings[0] & (level > linear / 20)
        seen = np.where(is_logarithmic, np.minimum(rule.VISIBLE_OF_READING * level, linear), linear)
        return as_array(np.maximum(seen, rule.COUNTS * self.resolution))

    def widest_swing(self, level: Array) -> Array:
        """A heater may be switched, and any reading but a temperature may be noisy."""
        usual = np.maximum(rule.SWING_SHARE * np.abs(level) * self._swings[0], self._swings[1])
        return self.tolerances.stated("swing", level, usual)

    @cached_property
    def _swings(self) -> tuple[Mask, Array]:
        floors = np.maximum(rule.NOISE_SPAN * self.noise, 2 * rule.VISIBLE * self.span).tolist()
        least = [
            rule.SWING_KELVIN / abs(each.factor)
            if each.is_temperature
            else np.inf
            if each.is_electric
            else floor
            for each, floor in zip(self.channels, floors, strict=True)
        ]
        return as_mask([not each.is_temperature for each in self.channels]), as_array(least)
