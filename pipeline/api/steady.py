"""`rigfit.find_steady`: logs to runs."""

import re
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field
from datetime import datetime
from datetime import time as time_of_day
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import pandas as pd

from ..core.charts import Chart
from ..core.errors import Fault, InputError, suggestion
from ..core.notices import Notice
from ..core.records import Estimate
from ..core.work import quiet
from ..logs.files import log_files, named_logs
from ..logs.notices import unusable
from ..logs.steady.average import EVERY_LOG, Request, average_table
from ..logs.steady.files import alike, average_logs
from ..logs.steady.frames import table_of
from ..logs.steady.options import SteadyOptions
from ..logs.steady.results import AveragedLog, Gap, in_si
from ..logs.steady.windows import Moment, moment_of
from ..options.checks import checked
from ..options.keys import given, takes
from ..options.logs import WindowKeys
from ..options.steady import SteadyKeys
from ..tables.options import ReadOptions
from ..units.arrays import as_moment

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_File = str | PathLike[str]
_Limit = str | float | Mapping[str, str | float] | None


@dataclass(frozen=True)
class SteadyRun:
    """One window of a log, in SI. Each of `channels` has a `value` and its standard `uncertainty`.

    `left_out` has, by channel and fault, the first and last row of each stretch of faulty readings.
    """

    name: str
    file: str
    start: float
    end: float
    steady: bool
    channels: dict[str, Estimate]
    warnings: list[Notice]
    decided_by: list[str] = field(repr=False)
    left_out: dict[str, dict[str, list[tuple[int, int]]]] = field(repr=False)


@dataclass(frozen=True)
class SteadyRuns:
    """`units` has each channel's SI unit; one that has none is as logged. `errors` name the unusable logs.

    Each of `gaps` has the `file`, `start`, `end` and `reason` of a stretch that is in no run.
    """

    runs: list[SteadyRun]
    units: dict[str, str | None]
    warnings: list[Notice]
    errors: list[Fault]
    gaps: list[Gap]
    _charts: dict[str, Chart] = field(repr=False)

    def to_frame(self) -> pd.DataFrame:
        """A row for each run, with each channel's mean and, as u(NAME), its uncertainty."""
        rows = [
            {"file": run.file, "start": run.start, "end": run.end, "steady": run.steady}
            | {name: mean.value for name, mean in run.channels.items()}
            | {f"u({name})": mean.uncertainty for name, mean in run.channels.items()}
            for run in self.runs
        ]
        frame = pd.DataFrame(rows, pd.Index([run.name for run in self.runs], name="run"))
        frame.attrs["units"] = {name: unit for name, unit in self.units.items() if unit}
        return frame

    def plot(self, ax: "Axes | None" = None, *, log: str | None = None) -> "Axes":
        """Draw a log with its windows shaded: the first, or the one of that name. Gives the Axes."""
        from ..report.figures import plot_chart

        if log is not None and log not in self._charts:
            raise InputError(f'There is no log "{log}". {suggestion(log, self._charts)}')
        return plot_chart(self._charts[log or next(iter(self._charts))], ax)


@takes(SteadyKeys, WindowKeys)
@quiet()
def find_steady(
    logs: _File | Iterable[_File] | pd.DataFrame,
    *,
    channel: str | int | Sequence[str | int] = (),
    each: Literal["plateau", "file"] = "plateau",
    last: Any = None,
    split: str | int | None = None,
    start: Any = None,
    end: Any = None,
    shortest: Any = None,
    tolerance: _Limit = None,
    swing: _Limit = None,
    step: _Limit = None,
    cycles: bool = False,
    reject: bool = True,
    time: str | int | None = None,
    time_unit: str | None = None,
    interval: Any = None,
    executor: Executor | None = None,
    **reading: Any,
) -> SteadyRuns:
    """Find the steady runs of logs, and average each channel over them.

    `logs` is a file, folder or pattern, several of those, or one log as a DataFrame. `reading` are the
    options of `read_table`, and an `executor` spreads the logs over workers.

    A time is text such as "2 min", a duration, a pint quantity or a number of seconds. `start` and `end` may
    also be dates or times of day. `tolerance`, `swing` and `step` may be dicts, by channel.

    A run that never settled has `steady` false. A log that cannot be used is named in `errors`; if no log
    can, InputError is raised.
    """
    stated = given(SteadyKeys, locals())
    for name in stated.keys() & {"last", "shortest", "interval"}:
        stated[name] = f"{float(as_moment(stated[name], None, name))!r} s"
    options = checked(SteadyOptions, stated)
    table, origin = table_of(logs, options) if isinstance(logs, pd.DataFrame | pd.Series) else (None, None)
    window = (
        -np.inf if start is None else _moment(start, origin, "start"),
        np.inf if end is None else _moment(end, origin, "end"),
    )
    request = Request(options, {} if start is None and end is None else {EVERY_LOG: [window]}, draw=True)
    if table is not None:
        if reading:
            raise InputError(
                f"{', '.join(reading)}: A DataFrame takes no options of the reader. Leave them out."
            )
        return _result([average_table(table, "log", request)])
    names = [logs] if isinstance(logs, str | PathLike) else list(logs)
    if not names or not all(isinstance(name, str | PathLike) for name in names):
        raise InputError("Give logs as files, or one log as a DataFrame with a column or an index of times.")
    files = named_logs(log_files(map(Path, names)), checked(ReadOptions, reading))
    return _result(alike(average_logs(files, request, executor), only_used=bool(options.channels)))


def _moment(value: Any, origin: Any, name: str) -> Moment:
    """A DataFrame's dates may have a time zone, which its `origin` allows for."""
    is_clock = isinstance(value, time_of_day) or (isinstance(value, str) and re.match(r"\s*\d\d?:", value))
    if is_clock or (origin is None and isinstance(value, str | datetime | np.datetime64)):
        return moment_of(value)
    return float(as_moment(value, origin, name))


def _result(logs: list[AveragedLog]) -> SteadyRuns:
    errors = [fault for log in logs for fault in log.faults]
    runs = [
        SteadyRun(
            run.name,
            str(log.path),
            run.start,
            run.end,
            not run.unsettled,
            {name: Estimate(**mean) for name, mean in in_si(log, run).items()},
            [notice.spelt("python") for notice in run.warnings],
            log.deciding,
            run.left_out,
        )
        for log in logs
        for run in log.runs
    ]
    if not runs:
        raise InputError(*errors)
    warnings = [notice.spelt("python") for log in logs for notice in log.warnings]
    warnings += map(unusable, errors)
    units = {channel.name: channel.si_unit for log in logs if log.runs for channel in log.channels}
    gaps = [gap for log in logs if log.runs for gap in log.gaps]
    return SteadyRuns(runs, units, warnings, errors, gaps, {log.name: log.chart for log in logs if log.chart})
