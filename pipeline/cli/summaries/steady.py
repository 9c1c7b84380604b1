"""What `rigfit steady` found: as JSON, on the terminal and in a folder."""

import json
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from ...core.errors import Fault
from ...core.notices import merged
from ...logs.steady.results import AveragedLog, AveragedRun, in_si
from ...report.display import UnitSystem, printable, unique_slugs
from ...report.numbers import format_estimate, format_number
from ...tables.source import listed
from ..console import print_grid, results_console, warn

_WIDTH_OF_A_MEAN = 19
_MOST_TABLES = 3


def errors_of(logs: Sequence[AveragedLog], *, must_settle: bool) -> list[Fault]:
    """With `must_settle`, it is an error that no run of any log is steady."""
    errors = [fault for log in logs for fault in log.faults]
    if must_settle and all(run.unsettled for log in logs for run in log.runs):
        remedy = (
            "Log for longer, name the channels that matter with --channel, allow more with --tolerance or "
            "--cycles, or average the end as it is with --last."
        )
        errors += [
            Fault(f"No part of it is steady: {log.runs[-1].unsettled}. {remedy}", str(log.path))
            for log in logs
            if log.runs
        ]
    return list(dict.fromkeys(errors))


def _as_json(logs: Sequence[AveragedLog], errors: Sequence[Fault]) -> str:
    """A line for each run."""

    def entry(log: AveragedLog, run: AveragedRun) -> dict[str, Any]:
        return {
            "name": run.name,
            "file": str(log.path),
            "start": run.start,
            "end": run.end,
            "steady": not run.unsettled,
            "simulated": log.simulated,
            "channels": in_si(log, run),
            "left_out": run.left_out,
            "decided_by": log.deciding,
            "warnings": [
                one.spelt("command").model_dump(mode="json") for one in (*run.warnings, *log.warnings)
            ],
        }

    dump = json.JSONEncoder(allow_nan=False).encode
    runs = ",\n".join(f"    {dump(entry(log, run))}" for log in logs for run in log.runs)
    units = {channel.name: channel.si_unit for log in logs if log.runs for channel in log.channels}
    gaps = ",\n".join(f"    {dump(vars(gap))}" for log in logs if log.runs for gap in log.gaps)
    rest = f'"gaps": [\n{gaps}\n  ],\n  "units": {dump(units)},\n  "errors": {dump([*map(asdict, errors)])}'
    return f'{{\n  "runs": [\n{runs}\n  ],\n  {rest}\n}}'


def show(logs: Sequence[AveragedLog], errors: Sequence[Fault], *, as_json: bool) -> None:
    if not (good := [log for log in logs if log.runs]):
        return
    if as_json:
        print(_as_json(logs, errors))
    else:
        _print_tables(good)
    said = {fault.file for fault in errors}
    notices = [notice for log in good for notice in log.warnings]
    notices += [
        notice.about(printable(run.name))
        for log in good
        for run in log.runs
        for notice in run.warnings
        if notice.code != "not_steady" or str(log.path) not in said
    ]
    warn(merged(notice.spelt("command") for notice in dict.fromkeys(notices)))


def _print_tables(logs: Sequence[AveragedLog]) -> None:
    """The windows, and then the means of as many channels at a time as the terminal holds."""
    console = results_console()
    runs = [(log, run) for log in logs for run in log.runs]
    windows = [
        [
            run.name + " (simulated)" * log.simulated,
            f"{format_number(run.start, 5)} to {format_number(run.end, 5)}",
            f"{run.count:,}",
            "no" if run.unsettled else "yes",
        ]
        for log, run in runs
    ]
    print_grid(console, ["run", "window (s)", "rows", "steady"], windows)
    gaps = [
        [log.name, f"{format_number(gap.start, 5)} to {format_number(gap.end, 5)}", gap.reason]
        for log in logs
        for gap in log.gaps
    ]
    if gaps:
        print_grid(console, ["log", "gap (s)", "reason"], gaps)

    deciding = {name for log in logs for name in log.deciding}
    roles = {each.name: role for log in logs for each, role in zip(log.channels, log.roles, strict=True)}
    units = {each.name: each.unit for log in logs for each in log.channels if roles[each.name] != "counter"}
    names = sorted(units, key=lambda name: name not in deciding and roles[name] != "set point")
    at_once = max(1, (console.width - max(len(run.name) for _, run in runs)) // _WIDTH_OF_A_MEAN)
    means = [
        {
            each.name: (run.means.value[row], run.means.uncertainty[row])
            for row, each in enumerate(log.channels)
        }
        for log, run in runs
    ]
    for start in range(0, min(len(names), _MOST_TABLES * at_once), at_once):
        shown = names[start : start + at_once]
        titles = [f"{name} ({units[name]})" if units[name] else name for name in shown]
        rows = [
            [run.name, *(format_estimate(*own[name]) if name in own else "" for name in shown)]
            for (_, run), own in zip(runs, means, strict=True)
        ]
        print_grid(console, ["run", *titles], rows)
    if (more := len(names) - _MOST_TABLES * at_once) > 0:
        console.print(
            f"For the other {more} {'channel' if more == 1 else 'channels'}, give --json or -o DIR."
        )
    console.print(printable(f"Decided by {listed([name for name in names if name in deciding])}."))
    is_vote = not any(each.decides for log in logs for each in log.channels)
    aside = [
        f"{name} ({'side channel' if role == 'measured' else role})"
        for name, role in roles.items()
        if is_vote and name not in deciding
    ]
    if aside:
        console.print(printable(f"These had no say: {listed(aside)}."))
    console.print("± is one standard uncertainty of the mean, from noise and drift alone.")


def write(
    folder: Path,
    logs: Sequence[AveragedLog],
    errors: Sequence[Fault],
    system: UnitSystem,
    executor: Executor | None,
    *,
    inputs: Sequence[Path],
) -> None:
    from ...report.blocks import Figure
    from ...report.figures import draw_figures, files_of
    from ...report.output import write_folder

    figures = []
    for name, log in zip(unique_slugs(log.name for log in logs), logs, strict=True):
        if chart := log.chart:
            panels = [chart.panels[0].model_copy(update={"title": chart.title}), *chart.panels[1:]]
            figures.append(Figure(name, chart.model_copy(update={"panels": panels}), log.simulated))
    files = {"steady.json": f"{_as_json(logs, errors)}\n".encode(), "steady.csv": _as_csv(logs)}
    files |= files_of(draw_figures(figures, system, executor=executor), "figures")
    write_folder(folder, files, inputs=inputs)


def _as_csv(logs: Sequence[AveragedLog]) -> bytes:
    """In the logs' own units, so that a study can take it as its table of runs."""
    from ...report.grids import Grid, grid_csv

    runs = [(log, run) for log in logs for run in log.runs]
    text = {
        "run": [run.name for _, run in runs],
        "file": [str(log.path) for log, _ in runs],
        "steady": ["no" if run.unsettled else "yes" for _, run in runs],
        "warnings": [" ".join(notice.code for notice in run.warnings) for _, run in runs],
    }
    if any(log.simulated for log in logs):
        text["data"] = ["simulated" if log.simulated else "measured" for log, _ in runs]
    numbers = {f"{edge} [s]": np.array([getattr(run, edge) for _, run in runs]) for edge in ("start", "end")}
    for row, (log, run) in enumerate(runs):
        for channel, value, doubt in zip(log.channels, run.means.value, run.means.uncertainty, strict=True):
            unit = f" [{channel.unit}]" if channel.unit else ""
            for heading, number in ((f"{channel.name}{unit}", value), (f"u({channel.name}){unit}", doubt)):
                if heading not in numbers:
                    numbers[heading] = np.full(len(runs), np.nan)
                numbers[heading][row] = number
    return grid_csv(Grid(text, numbers, len(runs)), "steady.csv")
