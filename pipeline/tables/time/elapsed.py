"""The time of each row in seconds, and what is doubtful about it."""

import numpy as np

from ...core.arrays import Array
from ...core.errors import Fault, InputError
from ...core.notices import Notice, Setting
from ...core.words import name_some
from ...units.conversion import to_si
from ..source import listed, option
from ..table import Column, Table
from ..timestamps import counts_days, spans_days
from .columns import counts_rows, named_after, of_its_group, rivals_of, time_column_for, time_columns
from .companions import clock_scale, date_for, fraction_for, moments
from .counts import (
    EPOCH,
    as_numbers,
    first_number,
    first_time,
    is_epoch,
    seconds_a_count,
    seconds_from,
    seconds_in,
)
from .steps import out_of_order, unwrapped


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
    fraction, scale = fraction_for(table, column)
    if fraction:
        seconds += table.values(fraction) * scale
    notices += [] if is_named else _choice_of_clock(table, column)
    counts_from_first = column.kind == "time" or first_number(seconds) >= EPOCH[0]
    if strays := out_of_order(seconds):
        rows = name_some("row", [table.line(int(row), column) for row in table.lines[strays]])
        notices.append(
            _notice(table, column, "time_out_of_order", f"Left out {rows}, whose time is out of order.")
        )
        seconds[strays] = np.nan
    if counts_from_first:
        seconds -= first_number(seconds)
        seconds += _lateness(table, column)
    if column.kind == "number" and counts_from_first:
        # So large a count has lost its last digits.
        seconds = seconds.round(6)
    return seconds, notices


def _from_numbers(table: Table, column: Column, unit: str | None) -> tuple[Array, list[Notice]]:
    values = table.values(column)
    first, notices = first_number(values), []
    if unit is None and (scale := seconds_a_count(column)):
        return values * scale, []
    if (unit := unit or column.unit) is None:
        epochs = (
            name for name, per in (("s", 1), ("ms", 1e3), ("us", 1e6), ("ns", 1e9)) if is_epoch(first / per)
        )
        days = counts_days(values)
        if (unit := next(epochs, None)) is None:
            unit = "day" if days else "s"
            cause = f"It has no unit and was read as {f'{days}, in days' if days else 'seconds'}."
            remedy = "Confirm that, or put its unit"
            remedy += ". If it only counts the rows, give their interval." if counts_rows(values) else "."
            notices.append(_notice(table, column, "time_unit_assumed", cause, remedy, time_unit=unit))
    try:
        return values * (seconds_in(unit) or float(to_si(1, unit, "s"))), notices
    except InputError as error:
        raise _fault(table, column, str(error)) from None


def _from_times(table: Table, column: Column, unit: str | None) -> tuple[Array, list[Notice]]:
    values = moments(table, column)
    for source in (column, date_for(table, column)):
        if source and source.doubt == "day_or_month" and spans_days(table.values(source)):
            remedy = option("date_order", "dmy or mdy")
            raise _fault(table, source, f"The dates may be day first or month first. Give {remedy}.")
    seconds = seconds_from(values, first_time(values))
    if values.dtype.kind != "m":
        return seconds, []
    seconds = unwrapped(seconds * clock_scale(table, column, unit))
    if not column.doubt or unit is not None:
        return seconds, []
    reading = table.guesses[f'times in "{column.name}"']
    first, other = ("h", "min") if reading.startswith("hours") else ("min", "h")
    cause, remedy = (
        f'Times like "{_example(table, column)}" were read as {reading}.',
        f"Confirm that, or put {other}.",
    )
    return seconds, [_notice(table, column, "time_form_assumed", cause, remedy, time_unit=first)]


def _lateness(table: Table, column: Column) -> float:
    """The seconds by which a clock starts after the first of those that were running then."""
    own, late = table.values(column), 0.0
    for other in time_columns(table):
        values = table.values(other)
        # Two clocks with no channel between them are one time, told twice.
        if values.dtype != own.dtype or abs(other.position - column.position) <= 1 or other.doubt:
            continue
        start, first, last = first_time(own), first_time(values), first_time(values[::-1])
        if first < start < last and column.kind == "time":
            late = max(late, float(seconds_from(start, first)))
        elif first < start < last and is_epoch(first):
            late = max(late, float(start - first))
    return late


def _choice_of_clock(table: Table, clock: Column) -> list[Notice]:
    """Says so, if another column may as well be the time of the same channels."""
    clocks = time_columns(table)
    if clock not in clocks or clock.role == "stated":
        return []
    rivals = rivals_of(table, clock)
    for channel in table.columns if clock.group and len(clocks) > 1 else ():
        own = of_its_group(table, channel, clocks)
        if (
            channel not in clocks
            and clock in own
            and not named_after(channel, own)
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
    return bool(
        np.allclose(one - first_number(one), other - first_number(other), rtol=0.01, atol=1, equal_nan=True)
    )


def _example(table: Table, column: Column) -> str:
    return str(table.cells(column)[table.frame[column.name].last_valid_index()])


def _notice(table: Table, column: Column, code: str, cause: str, remedy: str = "", **settings: str) -> Notice:
    lines = [Setting(key=key, value=value) for key, value in settings.items()]
    return Notice(
        code=code, cause=cause, remedy=remedy, file=table.path.name, column=column.name, settings=lines
    )


def _fault(table: Table, column: Column, message: str) -> InputError:
    return InputError(Fault(message, str(table.path), column=column.heading or column.name))
