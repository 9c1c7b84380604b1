"""Long format, in which each reading has a row of its own: time, channel, value, and perhaps a unit."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np
import pandas as pd

from ...core.arrays import Array
from ...core.errors import Fault, InputError
from ...units.headings import split_heading, unit_in_cell
from ..layout.headings import NAMES_UNITS, Heading, declared_heading, is_label
from ..limits import VALUE_BYTES, check_values
from ..options import ReadOptions
from ..source import listed
from ..table import Column, Table
from ..time.columns import time_columns
from ..time.companions import clock_parts
from ..time.counts import as_numbers
from ..time.steps import runs_one_way
from .rearrange import Picked, Rows, heading_of, rearranged

_NAMES_CHANNELS = re.compile(
    r"(?i)_?(ch|chan|channel|kanal|sensor|probe|thermocouple|tc|tag|variable|quantity|parameter|signal|field"
    r"|metric|measurand|measurement|topic|entity|device|node)[\s_.]*(id|name|no|nr|number|#)?\.?"
)
_NAMES_VALUES = re.compile(r"(?i)_?(value|val|reading|measurement|result|state|wert|messwert)s?")
_LEAST_READINGS = 3
# Channels share a clock if each has a reading in this share of the scans.
_SHARED = 0.8


@dataclass(frozen=True)
class _Channels:
    """The columns that name the channels, and each row's channel and scan, numbered as they first come."""

    keys: Sequence[Column]
    names: list[str]
    codes: Rows
    scans: Rows
    repeats: float

    def rows(self) -> list[Rows]:
        return np.split(np.argsort(self.codes, kind="stable"), np.cumsum(np.bincount(self.codes))[:-1])


def widened(table: Table, options: ReadOptions) -> Table | None:
    """The table with a column a channel, if it is surely in long format or is said to be."""
    asked = options.layout == "long"
    keys = [column for column in table.columns if _may_name_channels(column, asked)]
    along = _along(table) if keys else []
    units = next((column for column in keys if _holds_units(table, column)), None)
    others = [each for each in table.columns if each not in along and each != units and each.role != "part"]
    found = []
    for channels in _candidates(table, [key for key in keys if key in others], along) if along else ():
        values = _value_columns(table, [column for column in others if column not in channels.keys])
        if values and (asked or _is_certain(table, channels, along, values)):
            found.append((channels, values))
    if not found:
        if asked:
            message = (
                "Long format needs a column of times or runs, one that names each reading's channel, and "
                'one of values. Head them "Time", "Channel" and "Value".'
            )
            raise InputError(Fault(message, str(table.path)))
        return None
    channels, values = min(found, key=lambda each: _rank(each[0]))
    rest = [column for column in others if column not in (*channels.keys, *values)]
    return _pivot(table, channels, along, values, units, rest, options)


def _may_name_channels(column: Column, asked: bool) -> bool:
    if column.kind == "number" and not column.unit:
        return asked or bool(_NAMES_CHANNELS.fullmatch(column.name))
    return column.kind == "text" and not _NAMES_VALUES.fullmatch(column.name)


def _holds_units(table: Table, column: Column) -> bool:
    if column.heading or column.kind != "text":
        return bool(NAMES_UNITS.fullmatch(column.name))
    return column.position == 4 and all(map(unit_in_cell, pd.unique(table.values(column))))


def _along(table: Table) -> list[Column]:
    """The columns that tell one scan from the next: a clock's, or else a run's label."""
    if clocks := time_columns(table):
        return list(dict.fromkeys(part for clock in clocks for part in (clock, *clock_parts(table, clock))))
    first = table.columns[0]
    if not first.heading and first.kind == "number":
        return [first] if runs_one_way(table.values(first)) else []
    return [column for column in table.columns if is_label(column.name) or column.name == "Scan"][:1]


def _value_columns(table: Table, columns: Sequence[Column]) -> list[Column]:
    if named := [column for column in columns if _NAMES_VALUES.fullmatch(column.name)]:
        return named
    numbers = [each for each in columns if each.kind == "number" and np.isfinite(table.values(each)).any()]
    counters = re.compile(r"(?i)|scan|record|index|row|sample|id|no|#")
    return [each for each in numbers if not (counters.fullmatch(each.heading) and each.position == 1)]


def _candidates(table: Table, keys: Sequence[Column], along: Sequence[Column]) -> Iterator[_Channels]:
    """Each column that may name the channels, and each pair, such as a device and its quantity."""
    count = len(table.lines)
    coded = {key: pd.factorize(table.values(key), use_na_sentinel=False) for key in keys[:8]}
    coded = {key: pair for key, pair in coded.items() if 1 < len(pair[1]) <= count / 2}
    moments = _combined([table.values(column) for column in along]) if coded else None
    for chosen in [*combinations(coded, 1), *combinations(coded, 2)]:
        codes = _combined([coded[key][0] for key in chosen])
        firsts = np.unique(codes, return_index=True)[1]
        names = [" ".join(_key_text(key, table.values(key)[row]) for key in chosen) for row in firsts]
        # A coarse clock gives several scans one time.
        occurrence = pd.Series(codes).groupby([codes, moments], sort=False).cumcount().to_numpy()
        yield _Channels(
            chosen, names, codes, _combined([moments, occurrence]), float(np.mean(occurrence > 0))
        )


def _combined(arrays: Sequence[object]) -> Rows:
    codes: Rows = np.zeros(1, np.intp)
    for array in arrays:
        own, distinct = pd.factorize(array, use_na_sentinel=False)
        codes = pd.factorize(codes * len(distinct) + own)[0]
    return codes


def _key_text(key: Column, value: object) -> str:
    return str(value) if key.kind == "text" else f"{key.name} {value:g}"


def _rank(channels: _Channels) -> tuple[object, ...]:
    named = all(_NAMES_CHANNELS.fullmatch(key.name) for key in channels.keys)
    is_text = channels.keys[0].kind == "text"
    return round(channels.repeats, 1), len(channels.keys), not named, not is_text, len(channels.names)


def _is_certain(table: Table, channels: _Channels, along: Sequence[Column], values: Sequence[Column]) -> bool:
    """A state or a remark also changes from row to row. Channels are read in turn, or at the same times."""
    codes, count = channels.codes, len(channels.names)
    named = any(_NAMES_CHANNELS.fullmatch(key.name) for key in channels.keys)
    valued = any(_NAMES_VALUES.fullmatch(column.name) for column in values)
    if "" in channels.names or any(is_label(key.name) and not valued for key in channels.keys):
        return False
    share_scans = channels.scans.max() + 1 <= 0.7 * len(codes)
    if along[0].kind == "text" or is_label(along[0].name):
        return valued and share_scans and not channels.repeats
    times = as_numbers(table, along[0])
    series = [times[rows] for rows in channels.rows() if len(rows) >= _LEAST_READINGS]
    if 2 * len(series) <= count or not all(map(runs_one_way, series)):
        return False
    if named or valued:
        overlap = np.median([_span(each) for each in series]) > _span(times) / 2
        return bool(overlap and (named or channels.repeats < 0.5 or _in_turn(codes, count)))
    return len(values) == 1 and ((share_scans and channels.repeats < 0.1) or _in_turn(codes, count))


def _span(times: Array) -> float:
    return float(np.nanmax(times) - np.nanmin(times))


def _in_turn(codes: Rows, count: int) -> bool:
    changes = np.mean(codes[1:] != codes[:-1])
    return bool(len(codes) >= 10 * count and min(changes, np.mean(codes[count:] == codes[:-count])) > 0.9)


def _pivot(
    table: Table,
    channels: _Channels,
    along: Sequence[Column],
    values: Sequence[Column],
    units: Column | None,
    rest: Sequence[Column],
    options: ReadOptions,
) -> Table:
    by_channel, scans = channels.rows(), _in_time_order(table, channels, along[0])
    is_clock = along[0].kind != "text" and not is_label(along[0].name)
    shared = not is_clock or np.median([*map(len, by_channel)]) >= _SHARED * (scans.max() + 1)
    firsts = np.unique(scans, return_index=True)[1] if shared else max(by_channel, key=len)
    check_values(
        len(firsts), len(by_channel) * (len(values) + len(along) * (not shared)), VALUE_BYTES * len(scans)
    )
    along = sorted(along, key=lambda column: column.position)
    kept = [each for each in rest if shared and _is_alike_within(table, each, scans)]
    picked = [Picked(heading_of(each), [(each, firsts)]) for each in [*along, *kept]] if shared else []
    for name, own in zip(channels.names, by_channel, strict=True):
        rows = np.full(len(firsts), -1)
        rows[scans[own] if shared else slice(len(own))] = own
        for each in () if shared else along:
            text = each.name if each.name.casefold() == "ms" else f"{split_heading(name)[0]} {each.name}"
            picked.append(Picked(Heading(text, text, each.unit, role=each.role), [(each, rows)]))
        unit = _unit_of(table, units, own, name)
        for each in values:
            # Cells such as "23 °C" and "101 kPa" in one column are read again, a channel at a time.
            again = each.kind == "text" or bool(each.unreadable)
            heading = _heading(name, each, unit, several=len(values) > 1, in_cells=again)
            picked.append(Picked(heading, [(each, rows)], read_again=again))
    keys = " and ".join(f'"{key.name}"' for key in channels.keys)
    guess = f"long format, with a channel for each {keys} ({listed(channels.names)})"
    if unused := [f'"{each.name}"' for each in rest if each not in kept]:
        guess += f", and without {listed(unused)}"
    return rearranged(table, picked, table.lines[firsts], options, {"layout": guess})


def _in_time_order(table: Table, channels: _Channels, clock: Column) -> Rows:
    """Where one channel's rows follow another's, a scan that the first one lacks comes out of turn."""
    if clock.kind == "text" or table.values(clock).dtype.kind == "m":
        return channels.scans
    times = as_numbers(table, clock)
    if any((np.diff(times[rows]) < 0).any() for rows in channels.rows()):
        return channels.scans
    order = np.argsort(times[np.unique(channels.scans, return_index=True)[1]], kind="stable")
    return np.argsort(order)[channels.scans]


def _is_alike_within(table: Table, column: Column, scans: Rows) -> bool:
    return bool(_combined([scans, table.values(column)]).max() == scans.max())


def _unit_of(table: Table, units: Column | None, rows: Rows, name: str) -> str:
    if units is None or units.kind != "text":
        return ""
    cells = table.values(units)[rows]
    first, *others = [unit for unit in pd.unique(cells) if unit] or [""]
    if others:
        row = int(table.lines[rows[np.argmax(cells == others[0])]])
        message = f'The unit of "{name}" changes from {first} to {others[0]}. Give it one unit, or two names.'
        raise InputError(table.fault(message, row, units))
    return str(first)


def _heading(name: str, column: Column, unit: str, *, several: bool, in_cells: bool) -> Heading:
    shared = split_heading(column.heading)[1] if in_cells else column.unit
    if several:
        text = f"{name} {column.name}"
        return declared_heading(text, unit) if unit and not shared else Heading(text, text, shared)
    heading = declared_heading(name, unit)
    if heading.unit and (unit or heading.name != name):
        return heading
    return replace(
        heading, unit=shared or heading.unit, unknown_unit=heading.unknown_unit or column.unknown_unit
    )
