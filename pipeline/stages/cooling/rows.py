"""Operations on many traces at once, one a row, where the rows differ in length."""

from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ...core.arrays import Array, Mask, as_array

Indices: TypeAlias = NDArray[np.integer[Any]]

BLOCKS = 32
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


def pack(time: Array, value: Array, keep: Mask) -> Packed:
    """Close up the gaps in each row. Every row must keep a sample."""
    columns = np.broadcast_to(np.arange(keep.shape[1]), keep.shape)
    count = keep.sum(axis=1)
    if keep.all():
        return Packed(time, value, count, columns)
    places = (np.cumsum(count) - count)[:, None] + np.minimum(columns, count[:, None] - 1)
    return Packed(time[keep][places], value[keep][places], count, columns[keep][places])


def at(values: NDArray[Any], column: Indices) -> NDArray[Any]:
    """One element of each row."""
    return values[np.arange(len(values)), column]


def between(first: Indices, last: Indices, width: int) -> Mask:
    """The columns from `first` to `last`, both included."""
    columns = np.arange(width, dtype=np.int32)
    return (columns >= first.astype(np.int32)[:, None]) & (columns <= last.astype(np.int32)[:, None])


def first_true(mask: Mask, otherwise: Indices | int) -> Indices:
    found = mask.argmax(axis=1)
    return np.where(at(mask, found), found, otherwise)


def last_true(mask: Mask, otherwise: Indices | int) -> Indices:
    found = mask.shape[1] - 1 - mask[:, ::-1].argmax(axis=1)
    return np.where(at(mask, found), found, otherwise)


def dot(left: Array, right: Array) -> Array:
    return as_array(np.vecdot(left, right))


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
    count = keep.sum(axis=1)
    sizes = np.sort(np.where(keep, np.abs(values), np.inf).astype(np.float32), axis=1)
    return np.where(count > 0, as_array(at(sizes, count // 2)) / _NORMAL_MEDIAN, 0.0)


def running_median(values: Array, *, mirror: bool = False) -> Array:
    """The median of five. It keeps a monotone row as it is, unless the ends are mirrored."""
    padded = np.pad(values, ((0, 0), (2, 2)), mode="reflect" if mirror else "edge")
    low, high = np.minimum(padded[:, :-1], padded[:, 1:]), np.maximum(padded[:, :-1], padded[:, 1:])
    # Of the four neighbours, the least and the greatest cannot be the median.
    one, other = np.maximum(low[:, :-3], low[:, 3:]), np.minimum(high[:, :-3], high[:, 3:])
    return as_array(np.maximum(np.minimum(one, other), np.minimum(np.maximum(one, other), values)))


class Blocks:
    """Each row's kept samples, cut into `BLOCKS` runs of nearly equal length.

    A row with fewer samples has one a block, and its last block repeats; `count` says how many are real.
    """

    def __init__(self, keep: Mask) -> None:
        samples = keep.sum(axis=1)
        self.count: Indices = np.minimum(samples, BLOCKS)
        self.real: Mask = np.arange(BLOCKS) < self.count[:, None]
        number = np.minimum(np.arange(BLOCKS), self.count[:, None] - 1)
        # Where each block starts and ends, counted in its row's kept samples.
        self.starts: Indices = (number * (samples / self.count)[:, None] + 1e-9).astype(np.intp)
        ends = ((number + 1) * (samples / self.count)[:, None] + 1e-9).astype(np.intp)
        self._sizes = ends - self.starts
        self._offsets = (self.starts + (np.cumsum(samples) - samples)[:, None]).ravel()
        self._keep = None if samples.min() == keep.shape[1] else keep

    def means(self, values: Array) -> Array:
        flat = values.ravel() if self._keep is None else values[self._keep]
        return as_array(np.add.reduceat(flat, self._offsets).reshape(-1, BLOCKS) / self._sizes)
