"""A time that is spread over several columns, or written in a form that only the user can name."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...core.arrays import Array
from ...core.errors import InputError
from ..assemble import amended
from ..options import ReadOptions, items_of
from ..source import Findings, excerpt, listed, option
from ..table import Column, Table
from ..timestamps import dates_of_count
from .columns import is_time_heading, time_columns
from .companions import clock_parts
from .counts import as_numbers, seconds_a_count, seconds_in
from .steps import DAY, rises, runs_one_way, steps_of

# Each part's headings, and the least and greatest value that it can have.
_PARTS = {
    "year": (r"y(ea)?r|yy(yy)?|jahr|ann[ée]e|año|年", 0, 2200),
    "month": (r"mo(n(th)?)?|monat|mois|mes|月", 1, 12),
    "day": (r"day|dd|dy|tag|jour|d[ií]a|日", 0, 31),
    "day of the year": (r"doy|day.?of.?(the.)?year|j(ulian)?.?day|year.?day", 0, 367),
    "hour": (r"hours?|hrs?|hh|stunde|heure|hora|時|时", 0, 24),
    "minute": (r"min(ute|uto)?s?|mn|mi|分", 0, 59.999),
    "second": (r"sec(ond)?s?|ss|sekunde|seconde|segundo|秒", 0, 60),
    "hhmm": (r"hhmm|hour.?min(ute)?|hr.?mi?n", 0, 2400),
}
_IN_ORDER = ("year", "month", "day", "hour", "minute", "second")
_SECONDS = {"day": DAY, "hour": 3600.0, "minute": 60.0, "second": 1.0}
_DIGITS = {"Y": 4, "j": 3, "y": 2, "m": 2, "d": 2, "H": 2, "M": 2, "S": 2}
_NEW_COLUMN = "Timestamp"
_A_FORMAT = '"%d/%m/%Y %H %M"'

Parts = dict[str, Column]


def with_time_made(table: Table, options: ReadOptions) -> Table:
    """The table with its time in one column. The columns that it was made of stay."""
    if options.time_from or options.time_format:
        return _as_stated(table, options)
    return _from_named_parts(table) or _from_digits(table) or _from_unnamed_parts(table) or table


def _as_stated(table: Table, options: ReadOptions) -> Table:
    keys: Sequence[str | int] = options.time_from
    if len(keys) == 1 and not table.matching(keys[0]):
        keys = items_of(keys)
    columns = [table.find(key) for key in keys] or _likeliest(table)
    first, findings = columns[0], Findings()
    if options.time_format:
        values, offset = _by_format(table, columns, options.time_format, findings)
        return _with_clock(table, columns, values, findings, offset)
    if len(columns) == 1 and first.kind != "text":
        return amended(table, {first: (replace(first, role="stated"), table.values(first))})
    parts = _named(table, columns)
    if not parts and 3 <= len(columns) <= len(_IN_ORDER) and _are_parts(table, _in_order(columns)):
        parts = _in_order(columns)
    values = _summed(table, parts, [column for column in columns if column not in parts.values()])
    return _with_clock(table, columns, values, findings, first.utc_offset)


def _likeliest(table: Table) -> list[Column]:
    clock = [*time_columns(table), *filter(is_time_heading, table.columns), table.columns[0]][0]
    return sorted([clock, *clock_parts(table, clock)], key=lambda column: column.position)


def _with_clock(
    table: Table, parts: Sequence[Column], values: NDArray[Any], findings: Findings, offset: int | None = None
) -> Table:
    """One column is replaced by its times, and several are followed by a new one."""
    if np.isnat(values).all():
        raise InputError(
            table.fault(f"These are no real dates or times. Check {option('time_from')}.", None, parts[0])
        )
    if len(parts) == 1:
        clock = replace(parts[0], kind="time", unit=None, unknown_unit=None, unreadable={}, doubt=None)
        return amended(
            table, {parts[0]: (replace(clock, role="stated", utc_offset=offset), values)}, findings
        )
    name = _NEW_COLUMN
    while table.matching(name):
        name += "_"
    clock = Column(name, name, None, table.columns[-1].position + 1, "time", role="stated", utc_offset=offset)
    findings.guesses["time"] = "made of " + ", ".join(f'"{part.name}"' for part in parts)
    return amended(table, _set_aside(table, parts) | {clock: (clock, values)}, findings)


def _set_aside(table: Table, parts: Sequence[Column]) -> dict[Column, tuple[Column, NDArray[Any]]]:
    return {part: (replace(part, role="part"), table.values(part)) for part in parts}


@lru_cache(maxsize=4096)
def _part_named(name: str) -> str | None:
    bare = re.sub(r"(?i)^#|[\s_.]*(rtm|utc|gmt|local)?\W*$|^(time|date)[\s_.]+", "", name)
    return next(
        (part for part, (form, *_) in _PARTS.items() if re.fullmatch(form, bare, re.IGNORECASE)), None
    )


def _named(table: Table, columns: Sequence[Column]) -> Parts:
    """The columns that are headed as parts of a time, and hold no more than such a part can."""
    parts: Parts = {}
    for column in columns:
        part = _part_named(column.name)
        if re.fullmatch(r"(?i)mm(_\d)?", column.name):
            part = "minute" if "hour" in parts else "month"
        if part and column.kind == "number" and (column.unit is None or seconds_in(column.unit)):
            if part == "day" and "month" not in parts and np.fmax.reduce(table.values(column)) > 31:
                part = "day of the year"
            parts.setdefault(part, column)
    if any(column.name.casefold() == "max" for column in columns):
        parts = {part: column for part, column in parts.items() if column.name.casefold() != "min"}
    # With no date, the largest part may count on past the end of a day or an hour.
    is_dated = parts.keys() - {"hour", "minute", "second"} or any(column.kind == "time" for column in columns)
    largest = None if is_dated else "hour" if "hour" in parts else "minute"
    return {
        part: column for part, column in parts.items() if part == largest or _are_parts(table, {part: column})
    }


def _in_order(columns: Sequence[Column]) -> Parts:
    return dict(zip(_IN_ORDER, columns, strict=False))


def _are_parts(table: Table, parts: Parts) -> bool:
    return all(
        column.kind == "number"
        and _PARTS[part][1] <= np.fmin.reduce(table.values(column))
        and np.fmax.reduce(table.values(column)) <= _PARTS[part][2]
        for part, column in parts.items()
    )


def _from_named_parts(table: Table) -> Table | None:
    """Year, month, day, hour, minute and second; or some of them beside a column of dates or clock times."""
    if not (parts := _named(table, table.columns)):
        return None
    hour = parts.get("hour")
    if hour and "minute" not in parts and (hour.unit or hour.name.casefold().endswith("s")):
        del parts["hour"]  # "Hours" are elapsed ones.
    if "second" in parts and "minute" not in parts and "hhmm" not in parts:
        del parts["second"]
    is_stopwatch = {"minute", "second"} <= parts.keys() <= {"hour", "minute", "second"}
    if "minute" in parts and "hour" not in parts and not is_stopwatch:
        parts = {part: column for part, column in parts.items() if part not in ("minute", "second")}
    has_date = {"year", "month", "day"} <= parts.keys() or {"year", "day of the year"} <= parts.keys()
    has_clock = {"hour", "minute"} <= parts.keys() or "hhmm" in parts or is_stopwatch
    others = [column for column in time_columns(table) if column not in parts.values()]
    times = {
        table.values(column).dtype.kind: column for column in table.columns[::-1] if column.kind == "time"
    }
    added = []
    if "M" in times:
        dates = table.values(times["M"])
        if (dates > dates.astype("datetime64[D]")).any():
            return amended(table, _set_aside(table, list(parts.values()))) if has_date or has_clock else None
        if "hour" not in parts:
            return None
        parts, added = {part: parts[part] for part in parts.keys() & _IN_ORDER[3:]}, [times["M"]]
    elif "m" in times and has_date and "hour" not in parts:
        added = [times["m"], *clock_parts(table, times["m"])]
    elif not (has_date or has_clock):
        return None
    *larger, last = (parts[part] for part in _PARTS if part in parts)
    # Minutes and hours side by side may each tell the whole of an elapsed time.
    if any((np.nan_to_num(table.values(column)) % 1).any() for column in larger):
        return None
    after = [column for column in table.columns if column.position == last.position + 1]
    added += [column for column in after if "second" in parts and _is_fraction(table, column)]
    used = sorted([*parts.values(), *added], key=lambda column: column.position)
    if any(
        each.kind == "number"
        and seconds_a_count(each)
        and each not in used
        and rises(as_numbers(table, each))
        for each in others
    ):
        return amended(table, _set_aside(table, used))
    values = _summed(table, parts, added)
    return None if 2 * np.isnat(values).sum() > len(values) else _with_clock(table, used, values, Findings())


def _is_fraction(table: Table, column: Column) -> bool:
    seconds = seconds_a_count(column) if column.kind == "number" else None
    return bool(seconds and seconds < 1 and np.fmax.reduce(table.values(column)) * seconds < 1)


def _from_unnamed_parts(table: Table) -> Table | None:
    """Six columns under letters or nothing, as MATLAB's `clock` gives. Rows a minute apart may have five."""
    first = table.columns[0]
    if (
        not re.fullmatch("(?i)[yja]?", first.heading)
        or first.kind != "number"
        or not 1990 <= table.values(first)[0] <= 2100
    ):
        return None
    for count in (5, 6):
        parts = _in_order(columns := table.columns[:count])
        if len(table.columns) <= count or not _are_parts(table, parts):
            return None
        values = _summed(table, parts, [])
        seconds = (values - values[0]) / np.timedelta64(1, "s")
        if len(values) > 2 and (rises(seconds) or (count == 6 and runs_one_way(seconds))):
            findings = Findings()
            findings.warn(
                "time_form_assumed",
                f"Its first {count} columns were read as the {', '.join(parts)}.",
                "Confirm that, or list the columns that make the time.",
                time_from=[*range(1, count + 1)],
            )
            return _with_clock(table, columns, values, findings)
    return None


def _from_digits(table: Table) -> Table | None:
    """Dates and clock times with no marks, which were read as numbers: 20250617 and 094000."""
    named = [
        column
        for column in table.columns
        if column.kind == "number" and (column.unit is None) and is_time_heading(column)
    ]
    days = [each for each in named if 19900101 <= table.values(each)[0] <= 21001231]
    for column in (each for each in named if each not in days):
        values, findings = table.values(column), Findings()
        form = {14: "%Y%m%d%H%M%S", 12: "%Y%m%d%H%M"}.get(len(f"{values[0]:.0f}"))
        dated = [day for day in days if abs(day.position - column.position) == 1][:1]
        if not (form and 1990 <= int(f"{values[0]:.0f}"[:4]) <= 2100):
            if not (form := _form_of_clock(values, is_dated=bool(dated))):
                continue
            form = "%Y%m%d " * len(dated) + form
        columns = [*dated, column] if " " in form else [column]
        if not form.startswith("%Y") or form.endswith(" %H%M"):
            findings.warn(
                "time_form_assumed",
                f"Numbers like {values[0]:.0f} were read as clock times, since they never count past 59.",
                "Confirm that, or leave out the format if they are plain numbers.",
                column=column.name,
                time_from=[each.name for each in columns],
                time_format=form,
            )
        times = _parsed(table, columns, form)[0]
        if np.isnat(times).sum() == np.isnan(values).sum():
            return _with_clock(table, columns, times, findings)
    return None


def _form_of_clock(values: Array, *, is_dated: bool) -> str | None:
    """With no date beside it, only a leap from 59 to the next hundred shows a clock."""
    top = np.fmax.reduce(values)
    if not (np.fmin.reduce(values) >= 0 and top <= 240000) or (values % 100 >= 60).any():
        return None
    steps = steps_of(values)
    leaps = steps[steps_of(values // 100) == 1]
    usual = float(np.median(steps)) if len(steps) else 0.0
    is_shown = 0 < usual < 40 and len(leaps) > 0 and abs(np.median(leaps) - usual - 40) < usual / 2
    if (np.nan_to_num(values) % 1).any() or not (is_dated or (is_shown and values[0] > 100)):
        return None
    return "%H%M%S" if top > 2400 else "%H%M"


def _summed(table: Table, parts: Parts, others: Sequence[Column]) -> NDArray[Any]:
    """Dates where a date is among them, and else durations."""
    numbers = {part: table.values(column) for part, column in parts.items()}
    seconds: Array = np.zeros(len(table.lines))
    start = None
    if "hhmm" in numbers:
        numbers["hour"], numbers["minute"] = np.divmod(numbers["hhmm"], 100)
    if {"month", "day"} <= numbers.keys() or {"year", "day of the year"} <= numbers.keys():
        start, seconds = _days(numbers)
    elif "day of the year" in numbers:
        numbers["day"] = numbers["day of the year"]
    for part in numbers.keys() & _SECONDS.keys() - ({"day"} if start is not None else set()):
        seconds = seconds + numbers[part] * _SECONDS[part]
    for column in others:
        values = table.values(column)
        if values.dtype.kind == "M" and start is None:
            start = table.frame[column.name].ffill().to_numpy()
            if column.doubt and len(np.unique(start.astype("datetime64[D]"))) > 1:
                remedy = option("date_order", "dmy or mdy")
                raise InputError(
                    table.fault(f"The dates may be day first or month first. Give {remedy}.", None, column)
                )
        elif values.dtype.kind == "m":
            seconds = seconds + values / np.timedelta64(1, "s")
        elif column.kind == "number" and (scale := seconds_a_count(column)):
            seconds = seconds + values * scale
        else:
            message = (
                "It is not clear what part of the time this is. Give the form of all the parts, as in "
                f"{option('time_format', _A_FORMAT)}."
            )
            raise InputError(table.fault(message, None, column))
    later = _durations(seconds)
    return later if start is None else start.astype("datetime64[ns]") + later


def _days(numbers: dict[str, Array]) -> tuple[NDArray[Any], Array]:
    """The start of each row's month, and the seconds to its day. With no year, one that has all its days."""
    month = numbers.get("month", 1) if "day" in numbers else 1
    day = numbers["day"] if "month" in numbers and "day" in numbers else numbers["day of the year"]
    year = numbers.get("year", 2000 if np.any((month == 2) & (day == 29)) else 2001)
    year = np.where(year < 100, year + np.where(year < 69, 2000, 1900), year)
    months = (year - 1970) * 12 + month - 1 + 0 * day
    start = np.nan_to_num(months).astype(np.int64).astype("datetime64[M]")
    is_real = np.isfinite(months) & (year > 1700)
    if "month" in numbers:
        is_real &= day <= (
            (start + np.timedelta64(1, "M")).astype("datetime64[D]") - start.astype("datetime64[D]")
        ).astype(int)
    return np.where(is_real, start, np.datetime64("NaT", "M")), (day - 1) * DAY


def _durations(seconds: Array) -> NDArray[np.timedelta64]:
    known = np.abs(seconds) < 4e9
    whole, fraction = np.divmod(np.where(known, seconds, 0), 1)
    nanoseconds = whole.astype(np.int64) * 10**9 + np.round(fraction * 1e6).astype(np.int64) * 1000
    return np.where(known, nanoseconds.view("timedelta64[ns]"), np.timedelta64("NaT", "ns"))


def _by_format(
    table: Table, columns: Sequence[Column], form: str, findings: Findings
) -> tuple[NDArray[Any], int | None]:
    """The times, and their offset from UTC if it is known. Fractions of a second at the end are added."""
    main = list(columns)
    while len(main) > 1 and "%f" not in form and _is_fraction(table, main[-1]):
        main.pop()
    if "%" in form:
        values, offset = _parsed(table, main, form)
    elif len(main) == 1:
        count = pd.to_numeric(table.cells(main[0]).str.replace(",", "."), errors="coerce").to_numpy(float)
        values, offset = dates_of_count(count, form)
    else:
        raise InputError(
            table.fault(f'"{form}" is a count in one column. Name one in {option("time_from")}.')
        )
    cells = table.cells(main[0]).to_numpy() if np.isnat(values).any() else values[:0]
    failed = np.flatnonzero(np.isnat(values) & (cells != "")) if len(cells) else np.empty(0, int)
    if 2 * len(failed) > len(values):
        text = " ".join(table.cells(column).iloc[failed[0]] for column in main)
        message = f'{excerpt(text)} does not have the form "{form}". Check {option("time_format")}.'
        raise InputError(table.fault(message, int(table.lines[failed[0]]), main[0]))
    if len(failed):
        shown = listed([f"row {table.line(table.lines[at], main[0])} {excerpt(cells[at])}" for at in failed])
        cause = f'It has times that do not have the form "{form}", read as missing: {shown}.'
        findings.warn("unreadable_cells", cause, column=main[0].name)
    return values + _summed(table, {}, columns[len(main) :]), offset


def _parsed(table: Table, columns: Sequence[Column], form: str) -> tuple[NDArray[Any], int | None]:
    pieces = form.split(" ") if form.count(" ") == len(columns) - 1 else [""] * len(columns)
    cells = [_padded(table.cells(column), piece) for column, piece in zip(columns, pieces, strict=True)]
    text = cells[0].str.cat(cells[1:], sep=" ") if len(cells) > 1 else cells[0]
    is_zoned, offset, stated = "%z" in form, None, form
    if "%d" in form and "%y" not in form.casefold():
        # Python is to stop reading a day with no year. This is the year that it has always taken.
        text, form = "1900 " + text, "%Y " + form
    try:
        times = pd.to_datetime(text, format=form, errors="coerce", utc=is_zoned)
    except (ValueError, re.error) as error:
        message = f'"{stated}" is no form of a time ({error}). Check {option("time_format")}.'
        raise InputError(table.fault(message)) from None
    if is_zoned and times.notna().any():
        offset = int(pd.to_datetime(text[times.first_valid_index()], format=form).utcoffset().total_seconds())
        times += pd.Timedelta(seconds=offset)
    times = times.dt.tz_localize(None)
    values = times.where(times.dt.year.between(1700, 2200)).to_numpy("datetime64[ns]")
    return values if re.search("%[YymdjbBcx]", form) else values - np.datetime64("1900-01-01"), offset


def _padded(cells: pd.Series, form: str) -> pd.Series:
    """A spreadsheet drops the zero of 094000."""
    letters = re.findall("%(.)", form)
    if len(form) != 2 * len(letters) or not set(letters) <= _DIGITS.keys():
        return cells
    return cells.where(~cells.str.isdigit(), cells.str.zfill(sum(map(_DIGITS.__getitem__, letters))))
