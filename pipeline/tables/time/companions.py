"""The columns that complete a time: its date, and its fraction of a second."""

import math
import re
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...units.conversion import to_si
from ...units.headings import without_unit
from ..table import Column, Table
from .counts import as_numbers, is_small_unit, seconds_a_count
from .steps import rises_evenly

_FRACTION_WORDS = {"frac", "fraction", "fractional", "sub", "subsec", "subsecond", "subseconds"}
_OTHER_WORDS = {"s", "second", "seconds", "of", "stamp", "tv", "header", "field"}
CLOCK_WORDS = {"t", "time", "timestamp", "date", "datetime", "elapsed", "zeit", "x", "value"}
_ROWS_TRIED = 100


def clock_parts(table: Table, column: Column) -> list[Column]:
    """The date and the fraction of a second that complete a time column."""
    return list(filter(None, (date_for(table, column), fraction_for(table, column)[0])))


def moments(table: Table, column: Column) -> NDArray[Any]:
    """A column of times, with the dates that stand beside it."""
    values = table.values(column)
    if dates := date_for(table, column):
        values = table.frame[dates.name].ffill().to_numpy() + values * clock_scale(table, column, "h")
    return values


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


def fraction_for(table: Table, column: Column) -> tuple[Column | None, float]:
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
        candidates += [each for each in others if is_small_unit(each.name.casefold())]
    return next(
        ((each, scale) for each in candidates if (scale := _scale_of(table, each, column))), (None, 0)
    )


def _scale_of(table: Table, fraction: Column, clock: Column) -> float | None:
    """The seconds in one count of a column, if it holds the fractions of that clock's seconds."""
    own = words_of(fraction.heading) - CLOCK_WORDS - _OTHER_WORDS - words_of(clock.heading)
    scale = None
    if fraction.heading and all(map(is_small_unit, own - _FRACTION_WORDS)):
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


def clock_scale(table: Table, column: Column, unit: str | None) -> float:
    """What turns times like 12:30, as they were read, into times whose first field is in `unit`."""
    if column.doubt != "hours_or_minutes" or unit is None:
        return 1.0
    read_as_hours = table.guesses[f'times in "{column.name}"'].startswith("hours")
    are_hours = float(to_si(1, unit, "s")) >= 3600
    return 60.0 ** (are_hours - read_as_hours)


@lru_cache(maxsize=4096)
def words_of(heading: str) -> frozenset[str]:
    return frozenset(re.findall(r"[^\W\d_]+|\d+", without_unit(heading).casefold()))
