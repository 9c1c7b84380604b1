"""One table to its runs."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from ...core.errors import InputError
from ...core.memo import is_remembering
from ...core.notices import Notice, Setting
from ...stages.steady.rule import FEWEST_IN_A_WINDOW, FEWEST_READINGS
from ...stages.steady.runs import Choices, Run, Trace
from ...tables.source import option
from ...tables.table import Table
from ...tables.time.columns import time_columns
from ..log import Clocks, Log, read_log
from .charts import log_chart
from .columns import channels_of, levels_of
from .gaps import gaps_of
from .notices import readings_left_out, unknown_units, unrest_of, warnings_of
from .options import SteadyOptions, seconds
from .results import AveragedLog, AveragedRun
from .windows import Window, rows_of

EVERY_LOG = ""


@dataclass(frozen=True)
class Request:
    """`windows` are set by hand, by the name of a run, of a log, or EVERY_LOG. A study gives `used`: the
    headings that it may use, each with the unit that it states."""

    options: SteadyOptions
    windows: Mapping[str, list[Window]] = field(default_factory=dict)
    used: Mapping[str | int, str | None] | None = None
    draw: bool = False
    most_samples: float = 0


def run_name(log: str, number: int, count: int) -> str:
    return log if count == 1 else f"{log} #{number}"


def average_table(table: Table, name: str, request: Request, sheet: str = "") -> AveragedLog:
    """It uses the table up, as a long log has room in memory only once."""
    options = request.options
    clocks = Clocks(table, options.time, options.time_unit, seconds(options.interval))
    channels, is_told = channels_of(clocks, options, request.used)
    log = read_log(clocks, channels, give_up=not is_remembering())
    _check_length(log, options)
    split = None if options.split is None else table.find(options.split)
    levels, notices = levels_of(log, split, seconds(options.shortest)) if split else (None, [])
    durations = seconds(options.last), seconds(options.shortest)
    choices = Choices(options.each, *durations, levels, options.reject, options.cycles, vote=not is_told)
    trace = Trace(log.time, log.readings, log.channels, choices)
    _check_deciding(log, trace)

    found, runs, start = _runs(log, trace, name, request.windows), [], 0
    for number, run in enumerate(found, 1):
        start = run.window[0] if run.by_hand else min(start, run.window[0])
        runs.append(_described(log, trace, run, run_name(name, number, len(found)), start, request))
        start = run.window[1]
    if others := sum(run.is_steady for run in trace.passed_over):
        cause = (
            f"It holds {others + 1} settings, and only the one from {runs[0].start:.5g} s to "
            f"{runs[0].end:.5g} s is taken."
        )
        settings = [Setting(key="each", value="plateau")]
        remedy = (
            "That is right if the others only lead up to it or follow it. If they are runs, take them all."
        )
        notices.append(Notice(code="plateaus_left_out", cause=cause, remedy=remedy, settings=settings))
    if request.used is None:  # A study has its own warning, which can name the key that mends it.
        notices += unknown_units(log)
    gaps = gaps_of(trace, found, str(table.path))
    restless = [row for run in found if not run.is_steady for row in run.restless[:2]]
    return AveragedLog(
        table.path,
        name,
        sheet,
        table.columns,
        log.channels,
        trace.roles,
        [channel.name for channel, decides in zip(log.channels, trace.deciding, strict=True) if decides],
        runs,
        gaps,
        table.entries,
        table.simulated,
        log_chart(name, log, trace, runs, gaps, restless) if request.draw else None,
        log.warnings + [notice.in_file(table.path.name) for notice in notices],
    )


def _runs(log: Log, trace: Trace, name: str, windows: Mapping[str, list[Window]]) -> list[Run]:
    """In order of time. The log's own windows take the place of the search, and a run's of what it found."""
    if given := windows.get(name) or windows.get(EVERY_LOG):
        rows = sorted(rows_of(log, window) for window in given)
        runs = [trace.run_in(own, before[1]) for before, own in pairwise([(0, 0), *rows])]
    else:
        runs = trace.runs()
        for place, run in enumerate(runs):
            if given := windows.get(run_name(name, place + 1, len(runs))):
                runs[place] = trace.run_in(rows_of(log, given[0]), run.setting[0])
    if any(one.window[1] - 1 > other.window[0] for one, other in pairwise(runs)):
        raise InputError(log.table.fault("Two of its windows overlap, or are out of order. Set them apart."))
    return runs


def _check_length(log: Log, options: SteadyOptions) -> None:
    count = log.time.size
    if count < (fewest := FEWEST_IN_A_WINDOW if options.each == "file" else FEWEST_READINGS):
        remedy = f", or average them all with {option('each', 'file')}" * (count >= FEWEST_IN_A_WINDOW)
        message = f"It has {count} readings, too few to tell what is steady. Log {fewest} or more{remedy}."
        raise InputError(log.table.fault(message, column=log.columns[0]))
    span = log.time[-1] - log.time[0]
    if (seconds(options.last) or 0) > 1.05 * span + span / count:
        message = f'It lasts {span:.4g} s, which is less than "{options.last}".'
        raise InputError(log.table.fault(f"{message} Give a shorter {option('last', 'Q')}."))


def _check_deciding(log: Log, trace: Trace) -> None:
    good = trace.screened.good_counts()
    for row in np.flatnonzero(good < FEWEST_IN_A_WINDOW).tolist():
        if log.channels[row].decides or (log.channels[row].decides is None and not trace.deciding.any()):
            remedy = "Check the sensor, or name another channel."
            message = f"It has {good[row]} good readings, too few to average. {remedy}"
            raise InputError(log.table.fault(message, column=log.columns[row]))
    if not trace.deciding.any():
        message = (
            f"It holds only counters and clocks. Name what was measured with {option('channel', 'COL')}."
        )
        raise InputError(log.table.fault(message))


def _described(log: Log, trace: Trace, run: Run, name: str, start: int, request: Request) -> AveragedRun:
    (first, last), table = run.window, log.table
    wild = readings_left_out(log, trace, run, start)
    restless = [row for row in run.restless if trace.deciding[row]]
    rows, averaged = np.atleast_2d(log.rows)[0, first:last], {column.position for column in log.columns}
    text = {
        one.name: _cell(table.values(one), rows[:1] if one in time_columns(table) else rows)
        for one in table.columns
        if one.position not in averaged
    }
    places = np.arange(first, first + int(min(last - first, request.most_samples)))
    if 0 < places.size < last - first:
        # At random, so that no cycle is caught at one phase.
        places = first + np.random.default_rng(0).choice(last - first, places.size, replace=False)
    samples = np.where(trace.screened.flaws[:, places], np.nan, log.readings[:, places])
    return AveragedRun(
        name,
        float(log.time[first]),
        float(log.time[last - 1]),
        log.line(first),
        last - first,
        run.means,
        samples,
        "" if run.is_steady else unrest_of(log, run, restless),
        run.by_hand,
        wild,
        text,
        warnings_of(log, trace, run, wild),
    )


def _cell(column: np.ndarray, rows: np.ndarray) -> str:
    """The plain mean of numbers that were not screened; or whatever else stands at the window's start."""
    if column.dtype.kind == "f":
        own = column[rows]
        return repr(float(known.mean())) if (known := own[np.isfinite(own)]).size else ""
    values = column[rows[:1]]
    if values.dtype.kind == "M":
        return str(values[0].astype("M8[s]")).replace("T", " ").removesuffix(" 00:00:00").replace("Na ", "")
    return str(values[0]) if values.dtype.kind != "m" else f"{values[0] / np.timedelta64(1, 's'):g} s"
