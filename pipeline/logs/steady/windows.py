"""Windows that are set by hand, in the log's own time or by the clock."""

import re
from datetime import date, datetime, time

import numpy as np

from ...core.errors import InputError
from ...stages.steady.rule import FEWEST_IN_A_WINDOW
from ...tables.time.columns import time_columns
from ...tables.time.companions import date_for
from ...units.conversion import parse_quantity
from ..log import Log

# Seconds of the log's own time, a time of day, or a date and time.
Moment = float | time | datetime
Window = tuple[Moment, Moment]
_DAY, _SECOND = 86400.0, np.timedelta64(1, "s")


def moment_of(given: object) -> Moment:
    """From text such as "10 min", "09:45" or "2025-06-17 09:45:30". A time zone is the log's own."""
    if isinstance(given, time | datetime):
        return given.replace(tzinfo=None)
    text = re.sub(r"(^|[ T])(\d:)", r"\g<1>0\2", str(given).strip())
    if ":" not in text and not isinstance(given, date):
        return parse_quantity(text, "s")
    try:
        return moment_of((time if re.match(r"\d\d:", text) else datetime).fromisoformat(text))
    except ValueError:
        forms = '"09:45", "09:45:30" or "2025-06-17 09:45"'
        raise InputError(f'"{given}" is no time. Give one such as "10 min", {forms}.') from None


def rows_of(log: Log, window: Window) -> tuple[int, int]:
    start, end = (_seconds(log, moment) for moment in window)
    first, last = np.searchsorted(log.time, [start - 1e-9, end + 1e-9]).tolist()
    if last - first < FEWEST_IN_A_WINDOW:
        edges = (f"{each:g} s" if isinstance(each, float) else str(each) for each in window)
        span = f"{log.time[0]:g} s to {log.time[-1]:g} s"
        if not all(isinstance(each, float) for each in window):
            zero = _clock_at_zero(log)[0]
            span = " to ".join(_on_the_clock(zero + each) for each in log.time[[0, -1]])
        message = (
            f"The window from {' to '.join(edges)} holds {max(last - first, 0)} readings, and a mean needs "
            f"{FEWEST_IN_A_WINDOW}. Choose one within the log, which runs from {span}."
        )
        raise InputError(log.table.fault(message))
    return first, last


def _seconds(log: Log, moment: Moment) -> float:
    if isinstance(moment, float):
        return moment
    zero, has_date = _clock_at_zero(log)
    if isinstance(moment, datetime):
        if not has_date:
            raise InputError(log.table.fault('Its clock has no date. Give a time of day, such as "09:45".'))
        return float((np.datetime64(moment, "us") - np.datetime64(0, "s")) / _SECOND) - zero
    if log.time[-1] - log.time[0] >= _DAY:
        example = _on_the_clock(zero + log.time[0])
        message = f'It lasts a day or more, so {moment} is in it twice. Give the date too, as in "{example}".'
        raise InputError(log.table.fault(message))
    # The day is the one that puts the moment nearest the log.
    seconds = 3600 * moment.hour + 60 * moment.minute + moment.second + moment.microsecond / 1e6 - zero
    return float(seconds + _DAY * round(((log.time[0] + log.time[-1]) / 2 - seconds) / _DAY))


def _clock_at_zero(log: Log) -> tuple[float, bool]:
    """What the clock showed when the log's time was zero, in seconds from 1970 or from midnight."""
    table = log.table
    for column in time_columns(table):
        values = log.values(column)
        if column.kind == "time" and (known := np.flatnonzero(~np.isnat(values))).size:
            parts = [values, log.values(dates)] if (dates := date_for(table, column)) else [values]
            shown = sum((each[known[0]] - each.dtype.type(0, "s")) / _SECOND for each in parts)
            return float(shown - log.time[known[0]]), any(each.dtype.kind == "M" for each in parts)
    message = 'No column tells the time of day. Give the window in the log\'s own time, such as "10 min".'
    raise InputError(table.fault(message))


def _on_the_clock(seconds: float) -> str:
    """A clock with no date counts from 1970."""
    return re.sub("^1970-01-0[12] ", "", str(np.datetime64(round(seconds), "s")).replace("T", " "))
