"""Operations on many traces at once, one a row, where the rows differ in length."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ...core.arrays import Array, Mask, as_array

Indices: TypeAlias = NDArray[np.integer[Any]]

BLOCKS = 32
_MOST_AT_ONCE = 1_000_000
# The median of |x| for a standard normal x.
_NORMAL_MEDIAN = 0.6745


@dataclass(frozen=True)
class Packed:
    """Each row's first `count` columns are its samples, and the rest repeat the last of them.

    `source` is the column that each sample came from.
    """

    time: Array
    value: Array
    count: Indices
    source: Indices

    def select(self, rows: Indices) -> "Packed":
        return Packed(self.time[rows], self.value[rows], self.count[rows], self.source[rows])

    @cached_property
    def steps(self) -> Array:
        return np.diff(self.value)


def pack(time: Array, value: Array, keep: Mask) -> Packed:
    """Close up the gaps in each row. Every row must keep a sample."""
    columns = np.broadcast_to(np.arange(keep.shape[1], dtype=np.int32), keep.shape)
    count = count_true(keep)
    if keep.all():
        return Packed(time, value, count, columns)
    filled = columns < count[:, None]

    def closed_up(values: NDArray[Any]) -> NDArray[Any]:
        packed = np.empty(keep.shape, values.dtype)
        packed[filled] = values[keep]
        np.copyto(packed, at(packed, count - 1)[:, None], where=~filled)
        return packed

    return Packed(closed_up(time), closed_up(value), count, closed_up(columns))


def at(values: NDArray[Any], column: Indices) -> NDArray[Any]:
    """One element of each row."""
    return values[np.arange(len(values)), column]


def between(first: Indices, last: Indices, width: int) -> Mask:
    """The columns from `first` to `last`, both included."""
    columns = np.arange(width, dtype=np.int32)
    return (columns >= first.astype(np.int32)[:, None]) & (columns <= last.astype(np.int32)[:, None])


def count_true(mask: Mask) -> Indices:
    """Summing bytes is several times faster than summing truth values."""
    if mask.all():
        return np.full(len(mask), mask.shape[1])
    return np.asarray(np.add.reduce(mask.view(np.uint8), axis=1, dtype=np.uint32), dtype=np.intp)


def first_true(mask: Mask, otherwise: Indices | int) -> Indices:
    found = mask.argmax(axis=1)
    return np.where(at(mask, found), found, otherwise)


def last_true(mask: Mask, otherwise: Indices | int) -> Indices:
    if mask[:, -1].all():
        return np.full(len(mask), mask.shape[1] - 1)
    found = mask.shape[1] - 1 - mask[:, ::-1].argmax(axis=1)
    return np.where(at(mask, found), found, otherwise)


def dot(left: Array, right: Array) -> Array:
    return as_array(np.vecdot(left, right))


def span_of(values: Array, keep: Mask) -> Array:
    """The greatest of each row's kept values, less the least."""
    return as_array(
        values.max(axis=1, where=keep, initial=-np.inf) - values.min(axis=1, where=keep, initial=np.inf)
    )


def invert(matrices: Array) -> Array:
    """Inverses of small symmetric matrices, by sweeping. One that is singular spoils only itself."""
    swept = np.moveaxis(matrices, 0, 2).copy()
    for pivot in range(len(swept)):
        reciprocal = 1 / swept[pivot, pivot]
        column = swept[pivot].copy()
        swept -= column[:, None] * (column * reciprocal)
        swept[pivot] = swept[:, pivot] = column * reciprocal
        swept[pivot, pivot] = -reciprocal
    return -np.moveaxis(swept, 2, 0)


def robust_deviation(values: Array, keep: Mask) -> Array:
    """The standard deviation about zero that the median size implies; zero for an empty row."""
    count = count_true(keep)
    sizes = np.abs(values, dtype=np.float32)
    np.copyto(sizes, np.inf, where=~keep)
    sizes.sort(axis=1)
    return np.where(count > 0, as_array(at(sizes, count // 2)) / _NORMAL_MEDIAN, 0.0)


def running_median(values: Array, *, mirror: bool = False) -> Array:
    """The median of five, in single precision. It keeps a monotone row, unless the ends are mirrored."""
    rows, width = values.shape
    flat = np.zeros(rows * (width + 4) + 4, np.float32)
    padded = flat[:-4].reshape(rows, width + 4)
    padded[:, 2:-2] = values
    padded[:, :2] = values[:, [2, 1] if mirror else [0, 0]]
    padded[:, -2:] = values[:, [-2, -3] if mirror else [-1, -1]]
    low, high = np.minimum(flat[:-1], flat[1:]), np.maximum(flat[:-1], flat[1:])
    # Of the four neighbours, the least and the greatest cannot be the median.
    one, other = np.maximum(low[:-3], low[3:]), np.minimum(high[:-3], high[3:])
    median: Array = np.maximum(np.minimum(one, other), np.minimum(np.maximum(one, other), flat[2:-2]))
    return np.ascontiguousarray(median.reshape(rows, width + 4)[:, :width])


def is_shared(values: Array) -> bool:
    """Whether the rows are views of one row, as a time axis common to all traces is."""
    return values.strides[0] == 0


class Blocks:
    """Each row's kept samples, cut into `BLOCKS` runs of nearly equal length.

    A row with fewer samples has one a block, and its last block repeats; `count` says how many are real.
    """

    def __init__(self, keep: Mask) -> None:
        self.samples = count_true(keep)
        self.count: Indices = np.minimum(self.samples, BLOCKS)
        self.real: Mask = np.arange(BLOCKS) < self.count[:, None]
        self.whole = bool(self.samples.min() == keep.shape[1])
        distinct = slice(1 if self.whole else None)
        number = np.minimum(np.arange(BLOCKS), self.count[distinct, None] - 1)
        size = (self.samples / self.count)[distinct, None]
        # Where each block starts, counted in its row's kept samples.
        self.starts: Indices = (number * size + 1e-9).astype(np.intp)
        self._sizes = np.floor((number + 1) * size + 1e-9) - self.starts
        self._offsets = (self.starts + (np.cumsum(self.samples) - self.samples)[:, None]).ravel()
        self._keep = keep

    def means(self, values: Array) -> Array:
        if self.whole and is_shared(values):
            means = np.add.reduceat(values[0], self.starts[0]) / self._sizes
            return np.broadcast_to(means, self.real.shape)
        flat = values.ravel() if self.whole else values[self._keep]
        return as_array(np.add.reduceat(flat, self._offsets).reshape(-1, BLOCKS) / self._sizes)

    def middles(self, values: Array) -> Array:
        """For a smooth series, a quicker likeness of its means."""
        if not self.whole or is_shared(values):
            return self.means(values)
        middles = self.starts[0] + (self._sizes[0] - 1) / 2
        return (
            as_array(values[:, np.floor(middles).astype(int)] + values[:, np.ceil(middles).astype(int)]) / 2
        )


def batches(count: int, length: int) -> list[slice]:
    """The rows a few at a time, so that what is worked out on the way stays small beside a long log."""
    size = max(_MOST_AT_ONCE // max(length, 1), 1)
    return [slice(start, start + size) for start in range(0, count, size)]


def thinned(values: NDArray[Any], most: int) -> NDArray[Any]:
    """About `most` evenly spaced columns. An odd stride does not lock on to alternating rows."""
    return values[..., :: (values.shape[-1] // most) | 1]


def stretches(mask: Mask, shortest: int = 1) -> list[list[int]]:
    """The start and stop of each unbroken stretch of one row that is true."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)
    return list(edges[edges[:, 1] - edges[:, 0] >= shortest].tolist())


def extremes(values: Array, where: Mask, most: int) -> Indices:
    """For a figure: the places of one row's ends, and of the least and greatest value of each stretch."""
    if (places := np.flatnonzero(where)).size <= most:
        return places
    length = -(-places.size // (most // 2))
    parts = np.pad(places, (0, -places.size % length), mode="edge").reshape(-1, length)
    return np.union1d(
        [at(parts, pick(values[parts], axis=1)) for pick in (np.argmin, np.argmax)], places[[0, -1]]
    )
