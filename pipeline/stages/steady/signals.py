"""A log's channels, ready for the mean of any stretch, with what counts as a step or a swing of each."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...core.arrays import Array, Mask, as_array, as_mask
from ...noise.scatter import quantile
from ..signals.channels import Channel, Tolerances
from ..signals.rows import Indices, batches
from . import rule

Rows = tuple[int, int]

# Past this many readings, running sums are kept for every few rows, and taken as straight between them.
_MOST_TOTALS = 10_000_000


def extent(values: Array) -> Array:
    """The range along the first axis. On small arrays it is twice as fast as NumPy's own."""
    return as_array(values.max(axis=0) - values.min(axis=0))


def path_of(parts: Array) -> Array:
    """How far each channel would go in all these parts, at its usual pace from one to the next."""
    return len(parts) * quantile(np.abs(np.diff(parts, axis=0)).T, 0.5)


@dataclass(frozen=True, eq=False)
class Signals:
    """Channels with no gaps, a row each. What is worked out from them has the channels on its last axis."""

    values: Array
    noise: Array
    resolution: Array
    channels: list[Channel]

    @property
    def count(self) -> int:
        return int(self.values.shape[1])

    @cached_property
    def tolerances(self) -> Tolerances:
        return Tolerances(self.channels)

    @cached_property
    def _zero(self) -> Array:
        """Sums about the last reading lose fewer digits."""
        return self.values[:, -1].copy()

    @cached_property
    def _stride(self) -> int:
        return -(-self.values.size // _MOST_TOTALS)

    @cached_property
    def _totals(self) -> Array:
        starts = np.arange(0, self.count, self._stride)
        totals = np.zeros((len(starts) + 1, len(self.channels)))
        for some in batches(len(self.channels), self.count):
            own = self.values[some] - self._zero[some, None]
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
    def outline(self) -> Array:
        """The whole log, as coarsely as a small plot shows it."""
        return self.parts(0, self.count, min(32, self.count // 4 + 2))

    @cached_property
    def span(self) -> Array:
        return extent(self.outline)

    @cached_property
    def wanders(self) -> Mask:
        """The channels that go to and fro all the time."""
        return as_mask(path_of(self.outline) > rule.WANDERS * self.span)

    @cached_property
    def varies(self) -> Mask:
        return as_mask(self.span > self.least_step(self.outline.mean(axis=0)))

    @property
    def moves(self) -> Mask:
        return as_mask(self.varies & ~self.wanders)

    @cached_property
    def is_temperature(self) -> Mask:
        return as_mask([channel.is_temperature for channel in self.channels])

    def least_step(self, level: Array) -> Array:
        usual = np.maximum(rule.TOLERANCES * self.tolerances.at(level), rule.COUNTS * self.resolution)
        return self.tolerances.stated("step", level, usual)

    def widest_swing(self, level: Array) -> Array:
        usual = np.maximum(rule.SWING_SHARE * ~self.is_temperature * np.abs(level), self._least_swing)
        return self.tolerances.stated("swing", level, usual)

    @cached_property
    def _least_swing(self) -> Array:
        """A heater may be switched, and any reading but a temperature may be noisy."""
        least = rule.NOISE_SPAN * self.noise
        least[[channel.is_electric for channel in self.channels]] = np.inf
        kelvin = rule.SWING_KELVIN / np.abs([channel.factor for channel in self.channels])
        return np.where(self.is_temperature, kelvin, least)
