"""One run at a time, as a table with a row for each case of the batch and a column for each sample."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from math import prod
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from ..core.arrays import Array, Numbers, as_array

Indices: TypeAlias = NDArray[np.intp]
# Takes any array of the model to the cases and times at which a solver wants a formula's value.
Pick: TypeAlias = Callable[[Numbers], Array]


class Run:
    """`time`, and each table that `rows` gives, has one row if all the cases are alike."""

    def __init__(self, time: Array, batch: tuple[int, ...], place: int) -> None:
        self.clock, self._batch, self._place = time, batch, place
        self.cases = prod(batch)
        whole = self._table(time)
        self.samples = int(np.isfinite(whole[0]).sum())
        self.time = whole[:, : self.samples]
        # The array is kept with its table, so that no other can take its id.
        self._known: dict[int, tuple[Numbers, Array]] = {}

    def _table(self, values: Numbers) -> Array:
        values = np.atleast_2d(as_array(values))
        column = values[..., self._place if values.shape[-1] > 1 else 0]
        if self._batch and column.size > column.shape[-1]:
            column = np.broadcast_to(column, (*self._batch, column.shape[-1]))
        table = column.reshape(-1, column.shape[-1])[: self.cases]
        is_alike = len(table) > 1 and ((table == table[0]) | (np.isnan(table) & np.isnan(table[0]))).all()
        return table[:1] if is_alike else table

    def readings(self, values: Numbers) -> Array:
        """A column for each sample, and NaN where it is missing."""
        table = self._table(values)[:, : self.samples]
        return np.broadcast_to(table, (len(table), self.samples))

    def rows(self, values: Numbers) -> Array:
        """With missing samples bridged, and one column if the values do not vary in time."""
        if id(values) not in self._known:
            self._known[id(values)] = values, bridged(self.time[0], self._table(values)[:, : self.samples])
        return self._known[id(values)][1]

    def pick(self, places: Array) -> Pick:
        """At these places, counted in samples from the first. The result is (cases, places)."""
        return lambda values: between(self.rows(values), places)

    def first_case(self) -> "Run":
        return Run(self.clock, (), self._place)


@dataclass(frozen=True)
class Runs:
    """The runs of arrays that broadcast together, and the way back to such arrays."""

    each: Sequence[Run]
    shape: tuple[int, ...]

    @classmethod
    def of(cls, time: Array, values: Iterable[Numbers]) -> "Runs":
        shape = np.broadcast_shapes(time.shape, *map(np.shape, values))
        return cls([Run(time, shape[:-2], place) for place in range(shape[-1])], shape)

    def traces(self, tables: Iterable[Array]) -> Array:
        joined = np.full((self.shape[-1], prod(self.shape[:-2]), self.shape[-2]), np.nan)
        for run, table, place in zip(self.each, tables, joined, strict=True):
            place[:, : run.samples] = table
        return np.moveaxis(joined, 0, -1).reshape(self.shape)

    def numbers(self, columns: Iterable[Numbers]) -> Array:
        """From one number for each case."""
        cases = prod(self.shape[:-2])
        joined = np.stack([np.broadcast_to(np.ravel(column), cases) for column in columns], axis=-1)
        return joined.reshape(*self.shape[:-2], 1, self.shape[-1])


def some(table: Array, cases: slice) -> Array:
    return table if len(table) == 1 else table[cases]


def between(table: Array, places: Array) -> Array:
    if table.shape[1] == 1:
        return table
    places = np.maximum(places, 0)
    before = np.minimum(places.astype(np.intp), table.shape[1] - 2)
    share = places - before
    return as_array(table[:, before] * (1 - share) + table[:, before + 1] * share)


def bridged(time: Array, table: Array) -> Array:
    """A straight line across each gap, and the nearest value before the first sample and after the last."""
    if table.shape[1] == 1 or (known := np.isfinite(table)).all():
        return table
    return np.array(
        [
            np.interp(time, time[has], row[has]) if has.any() else row
            for row, has in zip(table, known, strict=True)
        ]
    )


def steps_holding(time: Array, when: Array) -> Indices:
    """For each row, the step in which each of `when` lies, or else the first or the last."""
    if len(time) == 1:
        after = np.searchsorted(time[0], when, "right")
    else:
        when = np.broadcast_to(when, (len(time), when.shape[1]))
        after = np.array([np.searchsorted(*pair, "right") for pair in zip(time, when, strict=True)])
    return np.clip(after - 1, 0, time.shape[1] - 2)


def taken(table: Array, columns: Indices) -> Array:
    return table[:, columns[0]] if len(columns) == 1 else np.take_along_axis(table, columns, axis=1)


def interpolated(time: Array, table: Array, when: Array) -> Array:
    step = steps_holding(time, when)
    start, length = taken(time, step), taken(np.diff(time), step)
    share = np.clip((when - start) / np.where(length > 0, length, np.inf), 0, 1)
    return as_array(taken(table, step) * (1 - share) + taken(table, step + 1) * share)


def usual_step(time: Array) -> float:
    steps = np.diff(time)
    return float(np.median(steps[steps > 0]))
