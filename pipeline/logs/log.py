"""A table as a log: its channels as one array, on one clock that only goes forward."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ..core.arrays import Array, as_array
from ..core.errors import InputError
from ..core.notices import Notice
from ..core.words import name_some
from ..stages.signals.channels import Channel
from ..stages.signals.rows import Indices
from ..tables.source import option
from ..tables.table import Column, Table
from ..tables.time.columns import is_time_heading, time_column_for, time_columns, time_parts
from ..tables.time.elapsed import elapsed_seconds
from ..units.conversion import difference_unit, is_gauge, si_unit_of, to_si
from ..units.datums import with_datum

_DIFFERENCE = re.compile(r"(?i:delta|diff|rise|lmtd|superheat|subcool|Δ|∆)|(?<![A-Za-z])[dD]_?T(?![a-z])")
_FEWEST_ROWS_OF_A_LOG = 30


class Clocks:
    """A table's time in seconds, by the options `time`, `time_unit` and `interval` (in seconds)."""

    def __init__(
        self, table: Table, time: str | int | None, unit: str | None, interval: float | None
    ) -> None:
        self.table, self._unit, self._interval = table, unit, interval
        self.named = None if time is None else table.find(time)
        self.read: dict[Column | None, tuple[Array, list[Notice]]] = {}

    def readings(self) -> list[Column]:
        """The columns of numbers that do not tell the time."""
        clocks = set(time_columns(self.table))
        if self.named or self._interval is not None:
            clocks = {column for column in clocks if is_time_heading(column)}
        taken = {column.position for column in (*clocks, *time_parts(self.table), self.named) if column}
        return [each for each in self.table.columns if each.kind == "number" and each.position not in taken]

    def of(self, channel: Column) -> tuple[Array, list[Notice]]:
        """Channels with one clock share one array. It has NaN where the time is empty or out of order."""
        clock = None if self._interval else self.named or time_column_for(self.table, channel)
        if clock not in self.read:
            if self._interval:
                self.read[clock] = self._interval * np.arange(len(self.table.lines)), []
            elif clock is None:
                remedy = (
                    f"Give {option('time', 'COL')}, {option('interval', 'Q')}, or time_from for its parts."
                )
                raise InputError(self.table.fault(f"No column tells the time. {remedy}"))
            else:
                self.read[clock] = elapsed_seconds(
                    self.table, clock, unit=self._unit, is_named=bool(self.named)
                )
        return self.read[clock]

    def warnings(self, used: list[Column]) -> list[Notice]:
        """The reader's and the clocks', less those about other columns than these."""
        own = {column.position for column in (*used, *self.read) if column}
        others = (column for column in self.table.columns if column.position not in own)
        names = {name for column in others for name in (column.name, column.heading)}
        return [
            notice
            for notice in self.table.warnings
            if notice.column not in names and not (notice.code == "interval_assumed" and self._interval)
        ] + [notice for _, notices in self.read.values() for notice in notices]


@dataclass(frozen=True, eq=False)
class Log:
    """`readings` has a row for each channel, in its own unit, with NaN where there is none.

    `rows` has the table's position of each reading: for all channels, or a row for each.
    """

    table: Table
    columns: list[Column]
    channels: list[Channel]
    time: Array
    readings: Array
    rows: Indices
    warnings: list[Notice]

    def line(self, place: int, channel: int = 0) -> int:
        """The file's line that holds a reading."""
        rows = self.rows if self.rows.ndim == 1 else self.rows[channel]
        return int(self.table.line(int(self.table.lines[rows[place]]), self.columns[channel]))

    def values(self, column: Column) -> np.ndarray:
        """Any column of the table, on the log's clock."""
        if column in self.columns:
            return np.asarray(self.readings[self.columns.index(column)])
        return self.table.values(column)[self.rows if self.rows.ndim == 1 else self.rows[0]]


def lookup(table: Table, key: str | int) -> Column | None:
    return found[0] if len(found := table.matching(key)) == 1 else None


@lru_cache(maxsize=1024)
def channel_of(name: str, heading: str, unit: str | None) -> Channel:
    """A unit that has no SI value on its own, such as a standard flow, leaves the readings as they are."""
    if unit is None:
        return Channel(name)
    try:
        si_unit = si_unit_of(unit)
        if is_gauge(with_datum(heading, unit)) or (si_unit == "K" and _DIFFERENCE.search(name)):
            si_unit = difference_unit(si_unit)
        offset, one = to_si([0.0, 1.0], unit, si_unit).tolist()
        factor = float(to_si(1.0, unit, difference_unit(si_unit))) if offset else one
    except InputError:
        return Channel(name, unit)
    return Channel(name, unit, si_unit, factor, offset)


def looks_like_log(table: Table) -> bool:
    """Whether the rows are scans at a steady pace, and not runs."""
    if len(table.lines) < _FEWEST_ROWS_OF_A_LOG or not (clocks := time_columns(table)):
        return False
    try:
        time = elapsed_seconds(table, clocks[0])[0]
    except InputError:
        return True
    steps = np.diff(time[np.isfinite(time)])
    low, usual, high = np.quantile(steps, [0.25, 0.5, 0.75]) if steps.size else (0, 0, 0)
    return bool(0 < high <= 300 and (high - low <= usual or high <= 2))


def read_log(clocks: Clocks, channels: Mapping[Column, Channel], *, give_up: bool = False) -> Log:
    """A clock that goes back is carried on in the file's order, with the warning `clock_restarts`.

    With `give_up`, the channels move from the table to the log.
    """
    table, columns = clocks.table, list(channels)
    times = [clocks.of(column)[0] for column in columns]
    warnings = clocks.warnings([column for column in columns if channels[column].is_used])
    rows: Indices
    if _go_together(list({id(time): time for time in times}.values())):
        time, rows = times[0], np.flatnonzero(np.isfinite(times[0]))
        if rows.size > 1 and time[rows[0]] > time[rows[-1]] and np.mean(np.diff(time[rows]) <= 0) > 0.9:
            rows = rows[::-1]
        chosen = rows if rows.size < time.size or rows[:1].any() else slice(None)
        time, readings = time[chosen], table.matrix(columns, chosen, give_up=give_up)
    else:
        time, readings, rows = _on_one_clock(times, table.matrix(columns, give_up=give_up))
    time, restarts = _forward(time)
    if time.size > 1 and time[-1] <= time[0]:
        remedy = f"Give {option('time', 'COL')} or {option('interval', 'Q')}."
        raise InputError(table.fault(f"Its time never advances. {remedy}"))
    if restarts.size:
        lines = table.lines[np.atleast_2d(rows)[0][restarts]].tolist()
        cause = (
            f"The clock goes back at {name_some('row', lines)}. The rows were taken in the file's order, "
            "with the time carried on from there."
        )
        remedy = "Check that the file holds one log."
        warnings.append(Notice(code="clock_restarts", cause=cause, remedy=remedy, file=table.path.name))
    return Log(table, columns, list(channels.values()), time, readings, rows, warnings)


def _go_together(times: list[Array]) -> bool:
    """Whether each row is one scan, whose channels were stamped one after another."""
    if len(times) == 1:
        return True
    steps = np.diff(times[0][np.isfinite(times[0])])
    step = float(np.median(steps)) if steps.size else 0.0
    return all(np.allclose(time, times[0], rtol=0, atol=abs(step), equal_nan=True) for time in times[1:])


def _on_one_clock(times: list[Array], readings: Array) -> tuple[Array, Array, Indices]:
    """Every reading at its own time. Where a channel has none, it is empty."""
    known = [np.flatnonzero(np.isfinite(time)) for time in times]
    ticks = [_forward(time[rows])[0] for time, rows in zip(times, known, strict=True)]
    # The pace of the fastest clock, so that staggered clocks do not multiply the rows.
    steps = as_array([np.median(np.diff(tick)) for tick in ticks if tick.size > 1])
    pace = steps.min(where=steps > 0, initial=np.inf) / 1.2
    every = np.concatenate(ticks)
    slots = [np.floor((tick - every.min()) / pace) if pace < np.inf else tick for tick in ticks]
    distinct, first = np.unique(np.concatenate(slots), return_index=True)
    merged, rows = np.full((len(times), distinct.size), np.nan), np.zeros((len(times), distinct.size), int)
    for channel, own in enumerate(known):
        places = np.searchsorted(distinct, slots[channel])
        merged[channel, places], rows[channel, places] = readings[channel, own], own
    return every[first], merged, np.maximum.accumulate(rows, axis=1)


def _forward(time: Array) -> tuple[Array, Indices]:
    """The time carried on past each restart of the clock, and where those are."""
    steps = np.diff(time)
    if not (back := np.flatnonzero(steps < 0)).size:
        return time, back
    carried = np.zeros(time.size)
    carried[back + 1] = np.median(np.abs(steps)) - steps[back]
    return time + np.cumsum(carried), back + 1
