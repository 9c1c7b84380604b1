"""Clocks that leap while time runs on: at a change of summer time, or where a counter wraps round."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...core.arrays import Array, Mask
from ...core.errors import InputError
from ...core.words import name_some
from ..assemble import amended
from ..options import ReadOptions
from ..source import Findings, option
from ..table import Column, Table
from .columns import time_columns
from .companions import moments
from .steps import period_of_counter
from .zones import HOUR, from_utc, from_wall_clock, zone_that_changes

# Clocks change for summer between 23:00 and 04:00.
_NIGHT = (23 * HOUR, 4 * HOUR)
# Fresh memory for all the steps of a long log would cost more than the work.
_AT_ONCE = 100_000
_MOST_CHANGES = 20

Changes = dict[Column, tuple[Column, NDArray[Any]]]


def in_stated_zone(table: Table, zone: str) -> Table:
    """Times that name their own zone are brought to this one. Others are what its clocks showed."""
    changes: Changes = {}
    for column in time_columns(table):
        times = moments(table, column)
        if times.dtype.kind == "M":
            changes[column] = _in_zone(table, column, times, zone)
    if not changes and not (zone == "UTC" and time_columns(table)):
        message = f"No column has dates. Leave out {option('time_zone')}, or give {option('time_format')}."
        raise InputError(table.fault(message))
    return amended(table, changes)


def _in_zone(table: Table, column: Column, times: NDArray[Any], zone: str) -> tuple[Column, NDArray[Any]]:
    if column.utc_offset is None:
        true, offset = from_wall_clock(times, zone)
    else:
        true, offset = from_utc(times - np.timedelta64(column.utc_offset, "s"), zone)
    if (skipped := np.flatnonzero(np.isnat(true) & ~np.isnat(times))).size:
        message = (
            f"Clocks in {zone} skipped this hour for summer time. If the logger's did not, give "
            f"{option('time_zone', 'UTC')}."
        )
        raise InputError(table.fault(message, int(table.lines[skipped[0]]), column))
    return replace(column, utc_offset=offset), table.values(column) + (true - times)


def without_jumps(table: Table, options: ReadOptions) -> Table:
    changes: Changes = {}
    findings, clocks = Findings(), time_columns(table)
    if options.time_wraps and not any(table.values(column).dtype.kind != "M" for column in clocks):
        message = (
            f"No column counts the time. Leave out {option('time_wraps')}, or give {option('time_from')}."
        )
        raise InputError(table.fault(message))
    for column in clocks:
        values = table.values(column)
        if column.kind == "number" or (options.time_wraps and values.dtype.kind == "m"):
            mended = _unwrapped(table, column, options.time_wraps, findings)
        elif column.utc_offset is None and options.time_zone is None and not column.doubt:
            mended = _without_summer_time(table, column, findings)
        else:
            continue
        if mended is not None:
            changes[column] = column, mended
    return amended(table, changes, findings)


def _unwrapped(table: Table, column: Column, stated: float | None, findings: Findings) -> NDArray[Any] | None:
    values = table.values(column)
    if stated == 0 or (values[1:] >= values[:-1]).all():
        return None
    unit = 1.0 if column.kind == "number" else np.timedelta64(10**9, "ns")
    known = np.flatnonzero(~np.isnan(values))
    counts: Array = values[known] / unit
    if (period := stated or period_of_counter(counts)) is None:
        return None
    rows = known[1:][np.diff(counts) < -period / 2]
    if not stated:
        findings.warn(
            "counter_wraps",
            f"It counts to {period:.12g} and starts again at {_rows(table, column, rows)}. "
            "The time was carried on.",
            "Confirm that, or put 0 if a new log starts there.",
            column=column.name,
            time_wraps=int(period) if period % 1 == 0 else period,
        )
    carried = np.zeros(len(values))
    carried[rows] = period
    return np.asarray(values + np.cumsum(carried) * unit)


def _without_summer_time(table: Table, column: Column, findings: Findings) -> NDArray[Any] | None:
    """A step that is an hour from the usual one, or that goes back by less, may be a change of the clocks."""
    times = moments(table, column)
    if all(_runs_on(times[start : start + _AT_ONCE + 1]) for start in range(0, len(times), _AT_ONCE)):
        return None
    known = np.flatnonzero(~np.isnat(times))
    times = times[known]
    steps: Array = np.diff(times) / np.timedelta64(1, "s")
    if len(steps) < 3 or (steps.min() >= 0 and steps.max() < HOUR) or (usual := float(np.median(steps))) < 0:
        return None
    is_hour = np.abs(np.abs(steps - usual) - HOUR) <= max(min(usual, 60) / 2, 1)
    at = np.flatnonzero(is_hour | ((steps < 0) & (steps >= -HOUR)))
    if not 0 < len(at := at[_is_at_night(times[at], steps[at])]) <= _MOST_CHANGES:
        return None
    by = np.sign(steps[at] - usual) * HOUR
    fits = [
        times.dtype.kind == "M" and bool(zone_that_changes(times, [int(row)], [one]))
        for row, one in zip(at, by, strict=True)
    ]
    zone = any(fits) and zone_that_changes(times, at[fits], by[fits])
    if zone and not np.isnat(true := from_wall_clock(times, zone)[0]).any():
        findings.warn(
            "clock_jump",
            f"The clock changes by an hour at {_rows(table, column, known[at[fits] + 1])}, as summer time "
            f"did in {zone}. The time was carried on.",
            "Confirm that with your own zone, or put UTC if the logger keeps no summer time.",
            column=column.name,
            time_zone=zone,
        )
        values = table.values(column).copy()
        values[known] += true - times
        return values
    return _with_unexplained_jumps(
        table, column, known[1:][at[is_hour[at]]], by[is_hour[at]], usual, findings
    )


def _runs_on(times: NDArray[Any]) -> bool:
    steps = np.diff(times)
    return bool(((steps >= np.timedelta64(0, "s")) & (steps < np.timedelta64(1, "h"))).all())


def _is_at_night(times: NDArray[Any], steps: Array) -> Mask:
    if times.dtype.kind == "m":
        # With no date, 59:59 goes back to 0:00 each hour, and 23:59 each day.
        seconds = times / np.timedelta64(1, "s")
        return np.asarray((seconds <= _NIGHT[1]) & ((seconds >= HOUR) | (steps > 0)))
    seconds = (times - times.astype("datetime64[D]")) / np.timedelta64(1, "s")
    return np.asarray((seconds >= _NIGHT[0]) | (seconds <= _NIGHT[1]))


def _with_unexplained_jumps(
    table: Table, column: Column, rows: NDArray[np.intp], by: Array, usual: float, findings: Findings
) -> NDArray[Any] | None:
    """A log may pause for an hour, but it cannot go back."""
    if not len(rows) or usual >= HOUR / 2:
        return None
    back = rows[by < 0]
    done = "Where it goes back, the time was carried on." if len(back) else "It was taken as a pause."
    findings.warn(
        "clock_jump",
        f"The clock jumps by an hour at {_rows(table, column, rows)}, as at a change of summer time. {done}",
        "If the readings went on evenly, give their interval. To take the clock as it is, put UTC.",
        column=column.name,
        example=bool(len(back)),
        time_zone="UTC",
    )
    carried = np.zeros(len(table.lines), np.int64)
    carried[back] = 1
    return np.asarray(table.values(column) + np.cumsum(carried).astype("timedelta64[h]"))


def _rows(table: Table, column: Column, rows: NDArray[np.intp]) -> str:
    return name_some("row", [table.line(int(line), column) for line in table.lines[rows]])
