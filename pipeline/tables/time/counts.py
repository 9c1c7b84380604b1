"""A column as a count of time: its unit, and its values as numbers."""

import re
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...core.arrays import Array
from ...core.errors import InputError
from ...units.conversion import to_si
from ..table import Column, Table

_COUNTS = {
    1e-3: r"ms|msecs?|millis(ec(ond)?s?)?",
    1e-6: r"[uµμ]s|[uµμ]secs?|micros(ec(ond)?s?)?",
    1e-9: r"ns|nsecs?|nanos(ec(ond)?s?)?",
}
_UNIT_WORDS = re.compile(r"(?i)(?<![a-z])(seconds|secs?|minutes|mins?|hours)(?![a-z])")
# Seconds since 1970, for the years 2001 to 2096.
EPOCH = (1e9, 4e9)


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


def is_small_unit(word: str) -> bool:
    return any(re.fullmatch(form, word) for form in _COUNTS.values())


def is_epoch(seconds: float) -> bool:
    return EPOCH[0] <= seconds <= EPOCH[1]


def as_numbers(table: Table, column: Column) -> Array:
    """A column of numbers as it is, and one of times in seconds from any zero."""
    values = table.values(column)
    return values if column.kind == "number" else seconds_from(values, first_time(values))


def first_number(values: Array) -> float:
    return float(values[np.argmax(np.isfinite(values))])


def first_time(values: NDArray[Any]) -> Any:
    return values[0] if not np.isnan(values[0]) else values[np.argmin(np.isnan(values))]


def seconds_from(times: Any, zero: Any) -> Array:
    return np.asarray((times - zero) / np.timedelta64(1, "s"))
