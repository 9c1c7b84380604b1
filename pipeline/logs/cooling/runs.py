"""Runs whose readings are temperature logs: from the names in a study to time constants and figures."""

import os
import re
from collections import Counter
from collections.abc import Iterable
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ...core.arrays import Array
from ...core.charts import Chart
from ...core.errors import Fault, InputError, suggestion
from ...core.findings import Findings
from ...core.memo import noted
from ...core.notices import Notice, Setting, merged
from ...core.paths import relative_path
from ...core.records import Variable
from ...core.words import name_some
from ...units.conversion import parse_quantity
from ..files import log_files, readable
from ..notices import condensed, figures_limited, unusable
from ..readings import Readings
from .options import StudyLogOptions
from .records import FittedWindow, Found, Request, Trace, Wanted
from .search import fit_logs

LOG_OUTPUTS = (
    Variable(name="body_temperature", title="Mean temperature of the body", unit="K", symbol="T_s"),
    Variable(name="ambient_temperature", title="Logged ambient temperature", unit="K"),
    Variable(name="exponent", title="Exponent of h on the temperature difference", symbol="n"),
    Variable(name="radiation_share", title="Radiation's share of the heat flow"),
    Variable(name="ambient_drift", title="Fitted drift of the ambient", unit="K/s"),
    Variable(name="fitted_from", title="Start of the fitted window", unit="s"),
    Variable(name="fitted_to", title="End of the fitted window", unit="s"),
    Variable(name="wild_readings", title="Readings rejected"),
)
_MOST_FIGURES = 12
# These tell how a log was read, and cast no doubt on its fit.
_HARMLESS = {"wild_values", "error_values", "time_unit_assumed", "cut_line", "rows_skipped"}


@dataclass(frozen=True)
class _Run:
    position: int
    log: Wanted
    no_flow: Wanted | None
    number: int = 0
    """Among several runs that the table, or the windows, give one log."""


@dataclass(frozen=True)
class _Fitted:
    run: _Run
    trace: Trace
    no_flow: Trace | None


def read_logs(
    runs: pd.DataFrame, folder: Path, options: StudyLogOptions, executor: Executor | None
) -> Readings:
    """Add the time constants and temperatures of each run's logs. A run whose log fails is left out."""
    _check(runs, options)
    if runs.empty or not (options.files or "log" in runs):
        return Readings(runs)
    listed = _in_windows(list(_runs(runs, folder, options)), folder, options)
    logs = [log for run in listed for log in (run.log, run.no_flow) if log]
    # Without the windows, so that a watch fits again only the log whose window moved.
    request = Request(options.model_copy(update={"windows": {}}))
    found = fit_logs(logs, request, executor)

    unlogged = runs.index.difference([run.position for run in listed])
    fitted, faults = [], [Fault(f"Entry {place + 1} of the table names no log.") for place in unlogged]
    for run in listed:
        good, bad = _pair(run, found, every_decay=bool(options.files))
        fitted += good
        faults += bad
    if not fitted:
        raise InputError(*dict.fromkeys(faults))
    table = runs.loc[[each.run.position for each in fitted]]
    if options.files:
        table = table.reset_index(drop=True).assign(label=_labels(fitted, folder))
    noted(list(_fitted_windows(fitted, table.index)))
    values = pd.DataFrame(map(_inputs, fitted), dtype=float).dropna(axis="columns", how="all")
    deviations = {
        name: np.array([each.trace.estimates[name].uncertainty for each in fitted])
        for name in fitted[0].trace.estimates
    }
    deviations["no_flow_time_constant"], shared = _no_flow_errors(fitted, folder)
    if "ambient_temperature" in values and options.ambient_channel is None and "fluid_temperature" in runs:
        del values["ambient_temperature"]
    new = [name for name in values.columns if name not in runs]

    every = [each.trace for each in fitted] + [each.no_flow for each in fitted if each.no_flow]
    traces = list({(trace.log, trace.name): trace for trace in every}.values())
    warnings = [notice for trace in traces for notice in _warnings_of(trace, folder, options)]
    warnings += [
        Notice(
            code="channel_left_out",
            cause=f"{why.cause} So it is left out.",
            file=relative_path(log.path, folder),
            column=name,
            remedy="If it is a body's temperature, name it or give its unit.",
        )
        for log, answer in found.items()
        for name, why in answer.skipped.items()
        if why.code not in ("ambient", "not_a_temperature", "set_point", "derived")
    ]
    charts, notices = _charts(traces, request, options.figures, executor)
    return Readings(
        table.assign(**{name: values[name].to_numpy() for name in new}),
        random={name: deviations[name] for name in new if np.any(deviations.get(name, 0))},
        shared=shared,
        files=readable(log.path for log in found),
        simulated=any(each.simulated for each in found.values()),
        findings=Findings(
            charts=charts,
            warnings=condensed([*(unusable(fault, folder) for fault in faults), *merged(warnings)], "cooling")
            + notices,
        ),
    )


def _check(runs: pd.DataFrame, options: StudyLogOptions) -> None:
    if options.files and ("log" in runs or len(runs) > 1):
        raise InputError("[options.logs] files makes the runs, so there can be no table of them. Remove one.")
    has_logs = bool(options.files) or "log" in runs
    if "no_flow_log" in runs and not has_logs:
        raise InputError("no_flow_log needs the runs' own logs. Give log too, or give no_flow_time_constant.")
    if isinstance(options.decay, str) and not options.files:
        raise InputError(
            f'[options.logs] decay = "{options.decay}" makes runs, and so goes with files. In a table '
            "of runs, give each run its decay's number, as the input decay."
        )
    for name, logged in (("time_constant", has_logs), ("no_flow_time_constant", "no_flow_log" in runs)):
        if logged and name in runs:
            raise InputError(f"{name} is given, and so are the logs that it comes from. Remove one.")
    if options.hold and options.ambient_channel is None and "fluid_temperature" not in runs:
        raise InputError("[options.logs] hold needs an ambient. Give ambient_channel, or leave hold out.")


def _beside(folder: Path, name: str) -> Path:
    return Path(os.path.normpath(folder / name.replace("\\", "/")))


def _runs(runs: pd.DataFrame, folder: Path, options: StudyLogOptions) -> Iterable[_Run]:
    beside = partial(_beside, folder)
    for position, row in zip(runs.index, runs.to_dict("records"), strict=True):
        numbers = (row.get(name, np.nan) for name in ("window_start", "window_end", "fluid_temperature"))
        start, end, ambient = (value if np.isfinite(value) else None for value in numbers)
        channel, decay = _channel(row.get("channel")), _decay(row.get("decay", np.nan)) or options.decay
        no_flow = None
        if name := row.get("no_flow_log"):
            no_flow = Wanted(beside(name), _channel(row.get("no_flow_channel")))
        if options.files:
            paths = [
                path for path in log_files(map(beside, options.files)) if not no_flow or path != no_flow.path
            ]
            if not paths:
                raise InputError("[options.logs] files names only the no-flow log. Add the runs' logs.")
        else:
            paths = [beside(row["log"])] if row["log"] else []
        yield from (
            _Run(position, Wanted(path, channel, start, end, ambient, decay), no_flow) for path in paths
        )


def _in_windows(runs: list[_Run], folder: Path, options: StudyLogOptions) -> list[_Run]:
    """With `files`, each window of a log is a run. A table's runs of one log take its windows in turn."""
    names = {_beside(folder, name): name for name in options.windows}
    counts, seen = Counter(run.log.path for run in runs), Counter[Path]()
    used = {*counts, *(run.no_flow.path for run in runs if run.no_flow)}
    for path, name in names.items():
        # An excluded run's log is not among them, and its window waits for the run's return.
        if path not in used and (options.files or not path.is_file()):
            logs = sorted(relative_path(one, folder) for one in used)
            raise InputError(f'[options.logs] windows: no log is named "{name}". {suggestion(name, logs)}')
        count, most = len(options.windows[name]), counts[path] or 1
        if path in used and count not in (1, most) and not (options.files and counts[path]):
            raise InputError(
                f'[options.logs] windows: "{name}" has {count}. Give one for each of its runs: {most}.'
            )

    def windowed(log: Wanted) -> list[Wanted]:
        windows = options.windows[names[log.path]] if log.path in names else []
        spans = ([parse_quantity(edge, "s") for edge in window] for window in windows)
        return [replace(log, start=start, end=end, decay=None) for start, end in spans] or [log]

    made = []
    for run in runs:
        own = windowed(run.log)
        for log in own if options.files else [own[seen[run.log.path] % len(own)]]:
            seen[log.path] += 1
            number = seen[log.path] * (max(len(own), counts[log.path]) > 1)
            made.append(_Run(run.position, log, run.no_flow and windowed(run.no_flow)[0], number))
    return made


def _fitted_windows(fitted: list[_Fitted], places: Iterable[int]) -> Iterable[FittedWindow]:
    for each, place in zip(fitted, places, strict=True):
        number = each.run.number or each.trace.decay or 1
        yield FittedWindow(each.run.log.path, number, place, each.trace.start, each.trace.end)
        if each.no_flow:
            yield FittedWindow(each.no_flow.log.path, 1, None, each.no_flow.start, each.no_flow.end)


def _channel(cell: Any) -> str | None:
    """A position typed as a number reaches us as "2.0"."""
    return re.sub(r"^(\d+)\.0$", r"\1", cell) if cell else None


def _decay(number: float) -> int | None:
    if np.isfinite(number) and not (number >= 1 and number % 1 == 0):
        raise InputError(f"decay is {number:g}, but a log's decays are numbered 1, 2, 3 and so on.")
    return int(number) if np.isfinite(number) else None


def _pair(run: _Run, found: dict[Wanted, Found], *, every_decay: bool) -> tuple[list[_Fitted], list[Fault]]:
    """A run's traces, each with its no-flow trace, and what stands in the way of the others."""
    traces, faults = found[run.log].traces, list(found[run.log].faults)
    if len(traces) > 1 and not every_decay:
        return [], [*faults, _several(run.log, traces, "channel")]
    fitted, choices = [], found[run.no_flow].traces if run.no_flow else []
    for trace in traces:
        matching = [each for each in choices if len(choices) == 1 or each.channel == trace.channel]
        if run.no_flow and not matching:
            faults += found[run.no_flow].faults or [_several(run.no_flow, choices, "no_flow_channel")]
            continue
        no_flow = matching[0] if matching else None
        if problem := _impossible(trace, no_flow):
            faults.append(Fault(problem, str(run.log.path), column=trace.channel))
        else:
            fitted.append(_Fitted(run, trace, no_flow))
    return fitted, faults


def _several(log: Wanted, traces: list[Trace], key: str) -> Fault:
    names = name_some("channel", [f'"{trace.channel}"' for trace in traces])
    return Fault(f"The {names} all decay. Say which is the run's with {key}.", str(log.path))


def _impossible(trace: Trace, no_flow: Trace | None) -> str | None:
    if trace.estimates["equilibrium_temperature"].value <= 0:
        return "The trace heads for a temperature below absolute zero. Check its unit, or log for longer."
    if no_flow and trace.time_constant.value >= no_flow.time_constant.value:
        return (
            f"The time constant, {trace.time_constant.value:.4g} s, is no shorter than the "
            f"{no_flow.time_constant.value:.4g} s without flow. Check that the two logs are not swapped."
        )
    return None


def _labels(fitted: list[_Fitted], folder: Path) -> list[str]:
    """The files' stems, or their paths if stems repeat; with the channel where a log holds several runs."""
    paths = [each.run.log.path for each in fitted]
    by_stem = len({path.stem for path in paths}) == len(set(paths))
    several = len({each.run for each in fitted}) < len(fitted)
    return [
        (path.stem if by_stem else relative_path(path, folder))
        + f" #{each.run.number}" * bool(each.run.number)
        + f": {each.trace.name}" * several
        for path, each in zip(paths, fitted, strict=True)
    ]


def _inputs(each: _Fitted) -> dict[str, float | None]:
    trace = each.trace
    return {name: estimate.value for name, estimate in trace.estimates.items()} | {
        "no_flow_time_constant": each.no_flow.time_constant.value if each.no_flow else None,
        "body_temperature": trace.mean_temperature,
        "ambient_temperature": trace.ambient,
        "fitted_from": trace.start,
        "fitted_to": trace.end,
        "wild_readings": trace.rejected,
    }


def _no_flow_errors(fitted: list[_Fitted], folder: Path) -> tuple[Array, dict[str, dict[str, Array]]]:
    """A no-flow trace's error is random if the trace serves one run, and shared if it serves several."""
    served: dict[str, list[int]] = {}
    sizes = np.zeros(len(fitted))
    for row, each in enumerate(fitted):
        if each.no_flow:
            source = f"fit of {relative_path(each.no_flow.log.path, folder)}, {each.no_flow.channel}"
            served.setdefault(source, []).append(row)
            sizes[row] = each.no_flow.time_constant.uncertainty
    shared: dict[str, dict[str, Array]] = {}
    for source, rows in served.items():
        if len(rows) > 1:
            shift = np.zeros_like(sizes)
            shift[rows], sizes[rows] = sizes[rows], 0.0
            shared[source] = {"no_flow_time_constant": shift}
    return sizes, shared


def _warnings_of(trace: Trace, folder: Path, options: StudyLogOptions) -> Iterable[Notice]:
    """Each at its file and column, so that like ones are merged. What the reader says already has them."""
    place = {"file": relative_path(trace.log.path, folder), "column": trace.channel}
    place["subject"] = f"decay {trace.decay}" if trace.decay else ""
    for notice in trace.warnings:
        own = notice if notice.file else notice.model_copy(update=place)
        if notice.code == "short_record" and not options.hold and trace.ambient is not None:
            named = [Setting(key="ambient_channel", value=name)] if (name := trace.ambient_channel) else []
            own = own.model_copy(update={"settings": [*named, Setting(key="hold", value=True)]})
        yield own.under("options", "logs")


def _charts(
    traces: list[Trace], request: Request, asked: int | None, executor: Executor | None
) -> tuple[list[Chart], list[Notice]]:
    """The chosen traces are fitted again to be drawn, so that no other's readings need be kept."""
    most = _MOST_FIGURES if asked is None else asked
    chosen = sorted(traces, key=lambda trace: {each.code for each in trace.warnings} <= _HARMLESS)[:most]
    request = replace(request, draw=frozenset(trace.name for trace in chosen))
    found = fit_logs((trace.log for trace in chosen), request, executor)
    drawn = (again.chart for trace in chosen for again in found[trace.log].traces if again.name == trace.name)
    is_limited = asked is None and len(traces) > most
    return list(filter(None, drawn)), [figures_limited(most, len(traces), "options", "logs")] * is_limited
