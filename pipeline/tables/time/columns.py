"""Which columns tell the time, and the time in seconds."""

import math
import re
from bisect import bisect
from functools import lru_cache
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from ...core.arrays import Array
from ...core.errors import Fault, InputError
from ...core.notices import Notice, Setting
from ...core.words import name_some
from ...units.conversion import to_si
from ...units.headings import without_unit
from ..layout.headings import TIME_WORDS, Heading, names_time
from ..source import listed, option
from ..table import Column, Table
from ..timestamps import counts_days, spans_days
from .steps import out_of_order, rises, rises_evenly, runs_one_way, unwrapped

_COUNTS = {
    1e-3: r"ms|msecs?|millis(ec(ond)?s?)?",
    1e-6: r"[uµμ]s|[uµμ]secs?|micros(ec(ond)?s?)?",
    1e-9: r"ns|nsecs?|nanos(ec(ond)?s?)?",
}
_FRACTION_WORDS = {"frac", "fraction", "fractional", "sub", "subsec", "subsecond", "subseconds"}
_OTHER_WORDS = {"s", "second", "seconds", "of", "stamp", "tv", "header", "field"}
_UNIT_WORDS = re.compile(r"(?i)(?<![a-z])(seconds|secs?|minutes|mins?|hours)(?![a-z])")
_CLOCK_WORDS = {"t", "time", "timestamp", "date", "datetime", "elapsed", "zeit", "x", "value"}
# Seconds since 1970, for the years 2001 to 2096.
_EPOCH = (1e9, 4e9)
_ROWS_TRIED = 100
_CLOCKS: WeakKeyDictionary[Table, tuple[list[Column], bool]] = WeakKeyDictionary()


def is_time_heading(column: Heading | Column) -> bool:
    return column.role is not None or names_time(column.name, column.unit)


@lru_cache(maxsize=64)
def seconds_in(unit: str) -> float | None:
    """The seconds in a unit of time. None for any other text."""
    try:
        return float(to_si(1, unit, "s"))
    except InputError:
        return None


def seconds_a_count(column: Column) -> float | None:
    """By the column's unit, or by a word in its name."""
    if column.unit:
        return seconds_in(column.unit)
    words = re.findall(r"[^\W\d_]+", column.name.casefold())
    small = (each for each, form in _COUNTS.items() if any(re.fullmatch(form, word) for word in words))
    named = _UNIT_WORDS.search(column.name)
    return next(small, None) or (seconds_in(named[0].lower()) if named else None)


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
    if _counts_rows(table.values(first)):
        # A ramp also rises evenly, but seldom from zero.
        rivals = [
            each
            for each in _rivals(table, first)
            if 0 <= (own := table.values(each))[0] <= 1.5 * (own[1] - own[0])
        ]
        return rivals[:1] or ([] if first.name == "index" else [first])
    return [first]


def _counts_from_1970(values: Array) -> bool:
    """A Rayleigh number can be as large, but does not keep its first digits."""
    first = _first(values)
    is_epoch = any(_is_epoch(first / per) for per in (1, 1e3, 1e6, 1e9))
    return is_epoch and len(values) > 2 and np.fmax.reduce(values) < 1.02 * first and rises(values)


def _counts_rows(values: Array) -> bool:
    return len(values) > 2 and bool((np.diff(values) == 1).all())


def _rivals(table: Table, clock: Column) -> list[Column]:
    """Where the first column counts the rows, the others with no heading that rise as a clock does."""
    first = table.columns[0]
    if clock.heading or {clock.kind, first.kind} != {"number"} or not _counts_rows(table.values(first)):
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
    times = _of_its_group(table, channel, [column for column in times if column.position != channel.position])
    if len(times) < 2:
        return times[0] if times else None
    if named := _named_after(channel, times):
        return named
    after = bisect(times, channel.position, key=lambda column: column.position)
    nearest = times[min(after, len(times) - 1) if trailing else max(after - 1, 0)]
    # A clock beside an elapsed time: the elapsed time is the finer, and knows no summer time.
    beside = [column for column in times if abs(column.position - nearest.position) <= 1]
    return next((column for column in beside if column.kind == "number" and column.unit), nearest)


def _named_after(channel: Column, times: list[Column]) -> Column | None:
    words = _words(channel.heading)
    named = [column for column in times if (own := _words(column.heading) - _CLOCK_WORDS) and own <= words]
    return named[0] if len(named) == 1 else None


def _of_its_group(table: Table, channel: Column, times: list[Column]) -> list[Column]:
    """The times in a channel's own group, or in the nearest that holds it, or in a group of times alone."""
    if not channel.group or any(time.role == "stated" for time in times):
        return times
    for depth in range(len(channel.group), 0, -1):
        if own := [time for time in times if time.group == channel.group[:depth]]:
            return own
    taken = {column.group for column in table.columns if not is_time_heading(column) and column not in times}
    return [time for time in times if time.group[:1] == channel.group[:1] and time.group not in taken]


def _choice_of_clock(table: Table, clock: Column) -> list[Notice]:
    """Says so, if another column may as well be the time of the same channels."""
    clocks = time_columns(table)
    if clock not in clocks or clock.role == "stated":
        return []
    rivals = _rivals(table, clock)
    for channel in table.columns if clock.group and len(clocks) > 1 else ():
        own = _of_its_group(table, channel, clocks)
        if (
            channel not in clocks
            and clock in own
            and not _named_after(channel, own)
            and time_column_for(table, channel) == clock
        ):
            rivals += [each for each in own if each not in rivals and not _keep_pace(table, each, clock)]
    if not rivals:
        return []
    names = listed([f'"{each.name}"' for each in rivals])
    cause = f"It was taken as the time, and not {names}."
    return [
        _notice(
            table, clock, "time_column_assumed", cause, "Confirm that, or name the time.", time=clock.name
        )
    ]


def _keep_pace(table: Table, *clocks: Column) -> bool:
    one, other = (as_numbers(table, each) * (seconds_a_count(each) or 1) for each in clocks)
    return bool(np.allclose(one - _first(one), other - _first(other), rtol=0.01, atol=1, equal_nan=True))


@lru_cache(maxsize=4096)
def _words(heading: str) -> frozenset[str]:
    return frozenset(re.findall(r"[^\W\d_]+|\d+", without_unit(heading).casefold()))


def clock_parts(table: Table, column: Column) -> list[Column]:
    """The date and the fraction of a second that complete a time column."""
    return list(filter(None, (date_for(table, column), _fraction_for(table, column)[0])))


def moments(table: Table, column: Column) -> NDArray[Any]:
    """A column of times, with the dates that stand beside it."""
    values = table.values(column)
    if dates := date_for(table, column):
        values = table.frame[dates.name].ffill().to_numpy() + values * _clock_scale(table, column, "h")
    return values


def as_numbers(table: Table, column: Column) -> Array:
    """A column of numbers as it is, and one of times in seconds from any zero."""
    values = table.values(column)
    return values if column.kind == "number" else _seconds_from(values, _first_time(values))


def elapsed_seconds(
    table: Table, column: Column, *, unit: str | None = None, is_named: bool = False
) -> tuple[Array, list[Notice]]:
    """The column in seconds, NaN where it is empty or out of order. `unit` overrides the heading's.

    Elapsed numbers keep their own zero. Dates, clock times and epoch times count from the first row, or
    from that of a clock which was already running. `is_named` is whether the user chose the column.
    """
    if column.kind == "text":
        remedy = f"Name another column as the time, or give its form with {option('time_format', 'FORM')}."
        raise _fault(table, column, f"It holds text that was not understood as times. {remedy}")
    seconds, notices = (_from_numbers if column.kind == "number" else _from_times)(table, column, unit)
    fraction, scale = _fraction_for(table, column)
    if fraction:
        seconds += table.values(fraction) * scale
    notices += [] if is_named else _choice_of_clock(table, column)
    counts_from_first = column.kind == "time" or _first(seconds) >= _EPOCH[0]
    if strays := out_of_order(seconds):
        rows = name_some("row", [table.line(int(row), column) for row in table.lines[strays]])
        notices.append(
            _notice(table, column, "time_out_of_order", f"Left out {rows}, whose time is out of order.")
        )
        seconds[strays] = np.nan
    if counts_from_first:
        seconds -= _first(seconds)
        seconds += _lateness(table, column)
    if column.kind == "number" and counts_from_first:
        # So large a count has lost its last digits.
        seconds = seconds.round(6)
    return seconds, notices


def _lateness(table: Table, column: Column) -> float:
    """The seconds by which a clock starts after the first of those that were running then."""
    own, late = table.values(column), 0.0
    for other in _clocks(table)[0]:
        values = table.values(other)
        # Two clocks with no channel between them are one time, told twice.
        if values.dtype != own.dtype or abs(other.position - column.position) <= 1 or other.doubt:
            continue
        start, first, last = _first_time(own), _first_time(values), _first_time(values[::-1])
        if first < start < last and column.kind == "time":
            late = max(late, float(_seconds_from(start, first)))
        elif first < start < last and _is_epoch(first):
            late = max(late, float(start - first))
    return late


def _first_time(values: NDArray[Any]) -> Any:
    return values[0] if not np.isnan(values[0]) else values[np.argmin(np.isnan(values))]


def _seconds_from(times: Any, zero: Any) -> Array:
    return np.asarray((times - zero) / np.timedelta64(1, "s"))


def _from_times(table: Table, column: Column, unit: str | None) -> tuple[Array, list[Notice]]:
    values = moments(table, column)
    for source in (column, date_for(table, column)):
        if source and source.doubt == "day_or_month" and spans_days(table.values(source)):
            remedy = option("date_order", "dmy or mdy")
            raise _fault(table, source, f"The dates may be day first or month first. Give {remedy}.")
    seconds = _seconds_from(values, _first_time(values))
    if values.dtype.kind != "m":
        return seconds, []
    seconds = unwrapped(seconds * _clock_scale(table, column, unit))
    if not column.doubt or unit is not None:
        return seconds, []
    reading = table.guesses[f'times in "{column.name}"']
    first, other = ("h", "min") if reading.startswith("hours") else ("min", "h")
    cause, remedy = (
        f'Times like "{_example(table, column)}" were read as {reading}.',
        f"Confirm that, or put {other}.",
    )
    return seconds, [_notice(table, column, "time_form_assumed", cause, remedy, time_unit=first)]


def _rises(table: Table, column: Column) -> bool:
    return rises(as_numbers(table, column))


def _from_numbers(table: Table, column: Column, unit: str | None) -> tuple[Array, list[Notice]]:
    values = table.values(column)
    first, notices = _first(values), []
    if unit is None and (scale := seconds_a_count(column)):
        return values * scale, []
    if (unit := unit or column.unit) is None:
        epochs = (
            name for name, per in (("s", 1), ("ms", 1e3), ("us", 1e6), ("ns", 1e9)) if _is_epoch(first / per)
        )
        days = counts_days(values)
        if (unit := next(epochs, None)) is None:
            unit = "day" if days else "s"
            cause = f"It has no unit and was read as {f'{days}, in days' if days else 'seconds'}."
            remedy = "Confirm that, or put its unit"
            remedy += ". If it only counts the rows, give their interval." if _counts_rows(values) else "."
            notices.append(_notice(table, column, "time_unit_assumed", cause, remedy, time_unit=unit))
    try:
        return values * (seconds_in(unit) or float(to_si(1, unit, "s"))), notices
    except InputError as error:
        raise _fault(table, column, str(error)) from None


def _is_epoch(seconds: float) -> bool:
    return _EPOCH[0] <= seconds <= _EPOCH[1]


def date_for(table: Table, column: Column) -> Column | None:
    """The column of dates next to a column of times of day."""
    if column.kind != "time" or table.values(column).dtype.kind != "m":
        return None
    for neighbour in table.columns:
        if abs(neighbour.position - column.position) == 1 and neighbour.kind == "time":
            dates = table.values(neighbour)
            if dates.dtype.kind == "M" and np.array_equal(
                dates, dates.astype("datetime64[D]"), equal_nan=True
            ):
                return neighbour
    return None


def _fraction_for(table: Table, column: Column) -> tuple[Column | None, float]:
    """The column of fractions with which some loggers complete a time in whole seconds, and its unit.

    It follows the time; or it stands anywhere, and is headed by its unit alone.
    """
    if column.kind == "text" or (column.kind == "number" and seconds_a_count(column) not in (None, 1)):
        return None, 0
    date = date_for(table, column)
    after = max(column.position, date.position if date else 0) + 1
    others = [each for each in table.columns if each.kind == "number" and each.role != "part"]
    candidates = [each for each in others if each.position == after]
    if column.kind == "time" and _repeats(table.values(column)):
        candidates += [each for each in others if _is_small_unit(each.name.casefold())]
    return next(
        ((each, scale) for each in candidates if (scale := _scale_of(table, each, column))), (None, 0)
    )


def _is_small_unit(word: str) -> bool:
    return any(re.fullmatch(form, word) for form in _COUNTS.values())


def _scale_of(table: Table, fraction: Column, clock: Column) -> float | None:
    """The seconds in one count of a column, if it holds the fractions of that clock's seconds."""
    own = _words(fraction.heading) - _CLOCK_WORDS - _OTHER_WORDS - _words(clock.heading)
    scale = None
    if fraction.heading and all(map(_is_small_unit, own - _FRACTION_WORDS)):
        is_in_seconds = own & _FRACTION_WORDS and np.fmax.reduce(table.values(fraction)) < 1
        scale = seconds_a_count(fraction) or (1.0 if is_in_seconds else None)
    if scale is None and (fraction.unit or not _repeats(table.values(clock))):
        return None
    parts, whole = table.values(fraction), as_numbers(table, clock)
    top, ticks = float(np.fmax.reduce(parts)), np.diff(whole) > 0
    if (np.nan_to_num(whole) % 1).any() or not np.fmin.reduce(parts) >= 0:
        return None
    if scale is not None:
        # An elapsed time in ms goes on rising when the second ticks.
        is_elapsed = ticks.any() and not ticks.all() and (np.diff(parts) > 0).all()
        return scale if top * scale < 1 and not is_elapsed else None
    if not 0 < top < 1e9 or ticks.sum() < 2:
        return None
    # With no name to go by, it must fill each second evenly and start again with the next.
    scale = 10.0 ** -(math.floor(math.log10(top)) + 1)
    return scale if rises_evenly(whole + parts * scale) else None


def _repeats(times: NDArray[Any]) -> bool:
    first = times[:_ROWS_TRIED]
    return 3 * int((first[1:] == first[:-1]).sum()) > len(first)


def _clock_scale(table: Table, column: Column, unit: str | None) -> float:
    """What turns times like 12:30, as they were read, into times whose first field is in `unit`."""
    if column.doubt != "hours_or_minutes" or unit is None:
        return 1.0
    read_as_hours = table.guesses[f'times in "{column.name}"'].startswith("hours")
    are_hours = float(to_si(1, unit, "s")) >= 3600
    return 60.0 ** (are_hours - read_as_hours)


def _first(values: Array) -> float:
    return float(values[np.argmax(np.isfinite(values))])


def _example(table: Table, column: Column) -> str:
    return str(table.cells(column)[table.frame[column.name].last_valid_index()])


def _notice(table: Table, column: Column, code: str, cause: str, remedy: str = "", **settings: str) -> Notice:
    lines = [Setting(key=key, value=value) for key, value in settings.items()]
    return Notice(
        code=code, cause=cause, remedy=remedy, file=table.path.name, column=column.name, settings=lines
    )


def _fault(table: Table, column: Column, message: str) -> InputError:
    return InputError(Fault(message, str(table.path), column=column.heading or column.name))
