"""Which columns tell the time, and which of them goes with a channel."""

import re
from bisect import bisect
from weakref import WeakKeyDictionary

import numpy as np

from ...core.arrays import Array
from ..layout.headings import TIME_WORDS, Heading, names_time
from ..table import Column, Table
from .companions import CLOCK_WORDS, clock_parts, words_of
from .counts import as_numbers, first_number, is_epoch
from .steps import rises, rises_evenly, runs_one_way

_CLOCKS: WeakKeyDictionary[Table, tuple[list[Column], bool]] = WeakKeyDictionary()


def is_time_heading(column: Heading | Column) -> bool:
    return column.role is not None or names_time(column.name, column.unit)


def time_parts(table: Table) -> set[Column]:
    """The columns that only complete a time, and so are no readings."""
    parts = {part for column in time_columns(table) for part in clock_parts(table, column)}
    return parts | {column for column in table.columns if column.role == "part"}


def time_columns(table: Table) -> list[Column]:
    """The columns that tell the time, from left to right.

    A date beside a time of day counts once, as the time of day. In a file with no headings, the first
    column counts if it rises, unless it counts the rows and another looks more like a time.
    """
    return list(_clocks(table)[0])


def _clocks(table: Table) -> tuple[list[Column], bool]:
    """The time columns, and whether each follows its channels. Kept, as every channel asks."""
    if table not in _CLOCKS:
        times = _find_time_columns(table)
        timed = {column.position for column in times}
        channels = [
            c.position for c in table.columns if c.kind == "number" and c.unit and c.position not in timed
        ]
        trailing = bool(channels and timed) and channels[0] < min(timed) and channels[-1] < max(timed)
        _CLOCKS[table] = times, trailing
    return _CLOCKS[table]


def _find_time_columns(table: Table) -> list[Column]:
    if stated := [column for column in table.columns if column.role == "stated"]:
        return stated
    found = [c for c in table.columns if c.kind == "time" or (c.kind == "number" and is_time_heading(c))]
    found = [c for c in found if c.role != "part"]
    # A unit of time alone may mark a period or a delay.
    found = [c for c in found if c.kind == "time" or c.role or TIME_WORDS.search(c.name) or _rises(table, c)]
    parts = {part for column in found for part in clock_parts(table, column)}
    found = [c for c in found if c not in parts and not np.isnan(table.values(c)).all()]
    found = sorted({*found, *_paired_times(table)}, key=lambda column: column.position)
    if len(found) > 1:
        found = _running(table, found) or found
    if found or len(table.columns) < 2:
        return found
    bare = [column for column in table.columns if column.kind == "number" and not column.unit]
    if epochs := [column for column in bare if _counts_from_1970(table.values(column))]:
        return epochs[:1]
    first = table.columns[0]
    if first not in bare or (first.heading and first.name not in ("T", "index")) or not _rises(table, first):
        return []
    if counts_rows(table.values(first)):
        # A ramp also rises evenly, but seldom from zero.
        rivals = [
            each
            for each in rivals_of(table, first)
            if 0 <= (own := table.values(each))[0] <= 1.5 * (own[1] - own[0])
        ]
        return rivals[:1] or ([] if first.name == "index" else [first])
    return [first]


def _counts_from_1970(values: Array) -> bool:
    """A Rayleigh number can be as large, but does not keep its first digits."""
    first = first_number(values)
    is_large = any(is_epoch(first / per) for per in (1, 1e3, 1e6, 1e9))
    return is_large and len(values) > 2 and np.fmax.reduce(values) < 1.02 * first and rises(values)


def counts_rows(values: Array) -> bool:
    return len(values) > 2 and bool((np.diff(values) == 1).all())


def rivals_of(table: Table, clock: Column) -> list[Column]:
    """Where the first column counts the rows, the others with no heading that rise as a clock does."""
    first = table.columns[0]
    if clock.heading or {clock.kind, first.kind} != {"number"} or not counts_rows(table.values(first)):
        return []
    bare = [each for each in table.columns if each != clock and each.kind == "number" and not each.heading]
    return [each for each in bare if rises_evenly(table.values(each))]


def _running(table: Table, named: list[Column]) -> list[Column]:
    """A name does not make a clock: "Core clock" is a rate, and "Heater time" stops with the heater."""
    running = [c for c in named if runs_one_way(as_numbers(table, c))]
    even = [c for c in running if c.kind == "time" or c is running[0] or _rises(table, c)]
    kinds = {re.sub(r"\d+", "", column.heading) for column in even}
    return [column for column in named if re.sub(r"\d+", "", column.heading) in kinds]


def _paired_times(table: Table) -> list[Column]:
    """The times that only their partners show to be such: t_wall, beside T_wall."""
    names = {column.name for column in table.columns}
    return [
        column
        for column in table.columns
        if column.name[:1] == "t" and column.kind == "number" and not column.unit
        if re.match(r"t[\W_\d]", column.name) and f"T{column.name[1:]}" in names and _rises(table, column)
    ]


def time_column_for(table: Table, channel: Column) -> Column | None:
    """The time that goes with a channel: the one that bears its name, or else the one on its own side."""
    times, trailing = _clocks(table)
    times = of_its_group(table, channel, [column for column in times if column.position != channel.position])
    if len(times) < 2:
        return times[0] if times else None
    if named := named_after(channel, times):
        return named
    after = bisect(times, channel.position, key=lambda column: column.position)
    nearest = times[min(after, len(times) - 1) if trailing else max(after - 1, 0)]
    # A clock beside an elapsed time: the elapsed time is the finer, and knows no summer time.
    beside = [column for column in times if abs(column.position - nearest.position) <= 1]
    return next((column for column in beside if column.kind == "number" and column.unit), nearest)


def named_after(channel: Column, times: list[Column]) -> Column | None:
    words = words_of(channel.heading)
    named = [column for column in times if (own := words_of(column.heading) - CLOCK_WORDS) and own <= words]
    return named[0] if len(named) == 1 else None


def of_its_group(table: Table, channel: Column, times: list[Column]) -> list[Column]:
    """The times in a channel's own group, or in the nearest that holds it, or in a group of times alone."""
    if not channel.group or any(time.role == "stated" for time in times):
        return times
    for depth in range(len(channel.group), 0, -1):
        if own := [time for time in times if time.group == channel.group[:depth]]:
            return own
    taken = {column.group for column in table.columns if not is_time_heading(column) and column not in times}
    return [time for time in times if time.group[:1] == channel.group[:1] and time.group not in taken]


def _rises(table: Table, column: Column) -> bool:
    return rises(as_numbers(table, column))
