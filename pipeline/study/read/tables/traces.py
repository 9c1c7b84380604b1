"""`[data] traces`: each log is a run, and each of its samples a row of the table."""

from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from ....core.arrays import Array
from ....core.errors import Fault, InputError
from ....core.findings import Findings
from ....core.memo import remembered_each
from ....core.notices import Notice, Setting
from ....core.paths import relative_path
from ....core.words import name_some
from ....core.work import in_order
from ....formulas.functions import TIME
from ....logs.files import LogFile, named_logs, same_unit
from ....logs.log import Clocks, Log, channel_of, lookup, read_log
from ....stages.signals.faults import error_marks, screen
from ....tables.table import Column, Table
from ....units.conversion import parse_quantity
from ...file.data import DataSettings, listed
from ...file.document import Document
from ...file.settings import SectionSettings
from .errata import Place
from .gather import Filled, Part, Rows, gathered, numbers, origins_of, settings_of, words
from .headings import Headings

MOST_SAMPLES = 1_000_000
_FEWEST_SAMPLES = 3
# Where more of a log's samples than this share their time with another, its clock is too coarse for its pace.
_MOST_REPEATED = 0.2


@dataclass(frozen=True)
class _Trace:
    """`cells` has the columns that the study uses, and `others` the rest."""

    time: Array
    lines: list[int]
    cells: dict[Column, np.ndarray]
    others: list[Column]
    entries: dict[str, str]
    simulated: bool
    warnings: list[Notice]


def check_trace_keys(document: Document, section: SectionSettings) -> None:
    data = section.data
    faults: dict[tuple[str, ...], str] = {}
    if not data.traces:
        remedy = "For steady logs, it goes under [data.steady]." if data.logs else "Give those, or remove it."
        keys = data.model_fields_set & {"time", "time_unit", "interval", "reject"}
        faults |= {("data", key): f'This goes with traces = "logs/*.csv". {remedy}' for key in sorted(keys)}
        faults |= {
            ("bodies", name): 'A body needs traces = "logs/*.csv" under [data].' for name in section.bodies
        }
    else:
        for key in (key for key in ("file", "logs", "rows", "repeats", "errata") if getattr(data, key)):
            faults["data", key] = (
                "This does not go with traces, where each log is one run. Remove one of the two."
            )
        if data.interval is not None and (data.time is not None or data.time_unit is not None):
            faults["data", "interval"] = (
                "It takes the place of the time column and its unit. Give one of the two."
            )
        if section.kind != "custom":
            faults["kind",] = 'Traces are reduced by formulas. Set kind = "custom".'
        for table in ("columns", "constants", "parameters", "formulas"):
            if TIME in getattr(section, table):
                faults[table, TIME] = (
                    "With traces, time is the log's clock. Name its column with time under [data]."
                )
    if faults:
        raise InputError(*(document.within(*keys).fault(message) for keys, message in faults.items()))


def read_traces(
    document: Document,
    settings: DataSettings,
    paths: list[Path],
    headings: Headings,
    executor: Executor | None,
) -> Rows:
    files, folder = named_logs(paths, settings.reading, listed(settings.sheets)), document.path.parent
    read = partial(_read, settings, headings)

    def within_limit(wanted: Sequence[LogFile]) -> Iterator[_Trace]:
        total = 0
        for trace in in_order(read, wanted, executor, "Reading logs"):
            if (total := total + trace.time.size) > MOST_SAMPLES:
                raise InputError(
                    f"The logs hold over {MOST_SAMPLES:,} samples, which is the limit. Give fewer logs, or "
                    "a part of each with first_row and last_row."
                )
            yield trace

    traces = remembered_each(files, within_limit, key_of=lambda file: (settings, headings, file))
    parts = [
        Part(relative_path(file.path, folder), file.path, file.sheet, trace.entries, trace.time.size)
        for file, trace in zip(files, traces, strict=True)
    ]
    places = [
        Place(part.name, part.path, line)
        for part, trace in zip(parts, traces, strict=True)
        for line in trace.lines
    ]
    counts, simulated = np.array([part.count for part in parts]), any(trace.simulated for trace in traces)
    wanted = [
        name for name in headings.named if not any(name in (one.name, one.heading) for one in traces[0].cells)
    ]

    def of_runs(parts: Sequence[Part]) -> list[Filled]:
        labels = np.repeat([file.name for file in files], [part.count for part in parts]).tolist()
        return [*settings_of(parts, settings, wanted), words("run", labels), *origins_of(parts)]

    time = numbers(Column(TIME, TIME, "s", 0, "number"), np.concatenate([trace.time for trace in traces]))
    logged, added = [time, *_channels(files, traces, headings)], of_runs(parts)
    found = {spelling for one in (*logged, *added) for spelling in (one.column.name, one.column.heading)}
    # A heading that is not found is told beside the log's others.
    others = traces[0].others if {*wanted} - found else []
    spare = [
        numbers(replace(one, kind="number", unreadable={}), np.full(len(places), np.nan)) for one in others
    ]
    table = gathered([*logged[1:], time, *added, *spare], places, simulated=simulated)
    firsts = [places[first] for first in np.cumsum(counts) - counts]
    by_run = gathered(of_runs([replace(part, count=1) for part in parts]), firsts, simulated=simulated)
    warnings = [
        notice.in_file(part.name).under(*document.within("data").table)
        for part, trace in zip(parts, traces, strict=True)
        for notice in trace.warnings
    ]
    return Rows(
        table,
        np.repeat([file.name for file in files], counts).tolist(),
        files=paths,
        findings=Findings(warnings=warnings),
        counts=counts,
        logged=frozenset(one.column.name for one in logged),
        by_run=by_run,
    )


def _channels(files: Sequence[LogFile], traces: Sequence[_Trace], headings: Headings) -> Iterator[Filled]:
    """Each must be in every log, and in one unit. Case counts only where a log has both spellings."""
    found: dict[str | int, tuple[Column, LogFile]] = {}
    is_exact = any(len({one.name.casefold() for one in trace.cells}) < len(trace.cells) for trace in traces)

    def key_of(column: Column) -> str | int:
        if column.position in headings.readings:
            return column.position
        return column.name if is_exact else column.name.casefold()

    keyed = [{key_of(one): one for one in trace.cells} for trace in traces]
    for file, columns in zip(files, keyed, strict=True):
        found |= {key: (column, file) for key, column in columns.items() if key not in found}
    for key, (first, origin) in found.items():
        for file, columns in zip(files, keyed, strict=True):
            if key not in columns:
                message = (
                    f'It has no column "{first.name}", as {origin.name} has. Leave it out, or make it a '
                    "part of the study."
                )
                raise InputError(Fault(message, str(file.path)))
            if (own := columns[key]).kind != first.kind or not same_unit(own.unit, first.unit):
                here, there = (
                    one.unit or "no unit" if one.kind == "number" else "text" for one in (own, first)
                )
                message = (
                    f"It has {here} here, and {there} in {origin.name}. Make each form of log a part of the "
                    "study."
                )
                raise InputError(Fault(message, str(file.path), column=own.heading or own.name))
        values = np.concatenate(
            [trace.cells[columns[key]] for trace, columns in zip(traces, keyed, strict=True)]
        )
        column = replace(first, unreadable={}, errors={})
        yield (
            numbers(column, values)
            if first.kind == "number"
            else replace(words(first.name, values.tolist()), column=column)
        )


def _read(settings: DataSettings, headings: Headings, file: LogFile) -> _Trace:
    table = file.table(headings.named)
    interval = None if settings.interval is None else parse_quantity(settings.interval, "s")
    clocks = Clocks(table, settings.time, settings.time_unit, interval)
    own = [one for one in table.columns if one.name.casefold() != TIME and one.kind != "time"]
    used = [one for one in own if one in headings.columns_of(table)]
    units = {lookup(table, key): unit for key, unit in headings.readings.items() if unit}
    readings = [one for one in used if one.kind == "number"] or clocks.readings()[:1]
    if not readings:
        raise InputError(
            table.fault(
                "It has no column of numbers beside the time. Check how it is read, with `rigfit peek`."
            )
        )
    log = read_log(
        clocks, {one: channel_of(one.name, one.heading, units.get(one, one.unit)) for one in readings}
    )
    if {"clock_restarts", "time_out_of_order"} & {notice.code for notice in log.warnings}:
        raise InputError(_going_back(table, clocks))
    if log.time.size < _FEWEST_SAMPLES:
        raise InputError(
            table.fault(f"It has fewer than {_FEWEST_SAMPLES} samples. For a table of runs, give it as file.")
        )
    flaws = (
        screen(log.readings, log.channels).flaws
        if settings.reject
        else error_marks(log.readings, log.channels)
    )
    lines = table.lines[np.atleast_2d(log.rows)[0]].tolist()
    cells = {
        one: np.where(flaws[readings.index(one)], np.nan, log.values(one))
        if one in readings
        else log.values(one)
        for one in used
    }
    warnings = [
        *log.warnings,
        *_set_aside(log, (flaws > 0) & np.isfinite(log.readings)),
        *_repeated(log.time),
    ]
    others = [one for one in own if one not in used]
    return _Trace(log.time, lines, cells, others, dict(table.entries), table.simulated, warnings)


def _going_back(table: Table, clocks: Clocks) -> Fault:
    """The reader has emptied each time that is out of order by itself."""
    column, (seconds, _) = next(iter(clocks.read.items()))
    is_wrong = np.diff(np.fmax.accumulate(seconds) > seconds, prepend=False)
    if column is not None:
        is_wrong |= np.isnan(seconds) & (table.cells(column) != "").to_numpy()
    message = (
        "The time goes back here. A trace needs one clock that only goes forward: take one stretch with "
        "first_row and last_row, name another time column, or give the interval between rows."
    )
    return table.fault(message, int(table.lines[is_wrong.argmax()]), column)


def _set_aside(log: Log, is_wrong: np.ndarray) -> Iterator[Notice]:
    for channel in np.flatnonzero(is_wrong.any(axis=1)).tolist():
        rows = [log.line(place, channel) for place in np.flatnonzero(is_wrong[channel]).tolist()]
        yield Notice(
            code="samples_set_aside",
            column=log.columns[channel].heading or log.columns[channel].name,
            cause=f"The readings in {name_some('row', rows)} are no true ones. They are not fitted, and a "
            "straight line stands for them.",
            remedy="Check the sensor if they are many.",
        )


def _repeated(time: Array) -> Iterator[Notice]:
    if np.mean(np.diff(time) == 0) > _MOST_REPEATED:
        yield Notice(
            code="time_repeats",
            cause=(
                "Many samples share one time, so the clock is too coarse for the log, and rates of change "
                "are wrong."
            ),
            remedy="If the samples are evenly spaced, give their interval.",
            settings=[Setting(key="interval", value=f"{np.ptp(time) / (time.size - 1):.3g} s", example=True)],
        )
