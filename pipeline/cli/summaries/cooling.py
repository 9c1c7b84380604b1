"""What `rigfit cooling` found: as JSON, on the terminal and in a folder."""

import json
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import asdict, dataclass, field
from functools import partial
from itertools import takewhile
from pathlib import Path
from typing import Any

import numpy as np

from ...core.errors import Fault
from ...core.notices import Notice
from ...core.records import Estimate
from ...core.work import in_order
from ...logs.cooling.records import Found, Trace, Wanted
from ...report.display import UnitSystem, printable, shown, unique_slugs, unit_label
from ...report.numbers import format_estimate, format_number
from ...stages.cooling.body import Body
from ...units.conversion import from_si
from ..console import print_grid, results_console, warn

_COEFFICIENT = "W/(m^2*K)"
# The estimates of a trace, with their SI units.
_ESTIMATES = {
    "time_constant": "s",
    "equilibrium_temperature": "K",
    "h": _COEFFICIENT,
    "biot_number": "1",
    "exponent": "1",
    "radiation_share": "1",
    "ambient_drift": "K/s",
}
_AS_THEY_ARE = ("decay", "ambient_channel", "mean_temperature", "start", "end", "used", "rejected")


@dataclass(frozen=True)
class Result:
    name: str
    path: Path
    model: str
    simulated: bool
    trace: Trace
    estimates: dict[str, Estimate | None]
    warnings: list[Notice]


@dataclass
class Results:
    traces: list[Result] = field(default_factory=list)
    skipped: dict[tuple[Path, str], Notice] = field(default_factory=dict)
    errors: dict[Fault, None] = field(default_factory=dict)


def collect(answers: dict[Wanted, Found], model: str, body: Body | None) -> Results:
    results, names = Results(), _short_names([wanted.path for wanted in answers])
    for wanted, found in answers.items():
        results.errors |= dict.fromkeys(found.faults)
        results.skipped |= {(wanted.path, name): why for name, why in found.skipped.items()}
        for trace in found.traces:
            name = trace.name if len(names) == 1 else f"{names[wanted.path]}: {trace.name}"
            of_body, doubts = ({}, []) if body is None else _coefficient(body, trace.time_constant)
            estimates = {key: of_body.get(key, trace.estimates.get(key)) for key in _ESTIMATES}
            warnings = [notice.spelt("command") for notice in trace.warnings + doubts]
            results.traces.append(
                Result(name, wanted.path, model, found.simulated, trace, estimates, warnings)
            )
    return results


def _short_names(paths: Sequence[Path]) -> dict[Path, str]:
    """Each path without the folders that all of them share."""
    levels = zip(*(path.parent.parts for path in paths), strict=False)
    shared = len(list(takewhile(lambda level: len(set(level)) == 1, levels)))
    return {path: "/".join(path.parts[shared:]) for path in paths}


def _coefficient(body: Body, time_constant: Estimate) -> tuple[dict[str, Estimate], list[Notice]]:
    """h and Bi, with the uncertainty that the time constant gives them."""
    step = 1e-6
    h, nudged = body.coefficient(time_constant.value * np.array([1, 1 + step]))
    share = (1 - nudged / h) / step * time_constant.uncertainty / time_constant.value
    values = {
        "h": h,
        "biot_number": np.nan if body.conductivity is None else body.biot_number(h, body.conductivity),
    }
    estimates = {
        name: Estimate(value=float(value), uncertainty=float(share * value))
        for name, value in values.items()
        if np.isfinite(value)
    }
    return estimates, [notice for _, notice in body.doubts(time_constant.value)]


def _as_json(results: Results) -> str:
    def entry(result: Result) -> dict[str, Any]:
        trace = result.trace
        return {
            "name": result.name,
            "file": str(result.path),
            "channel": trace.channel,
            "model": result.model,
            "simulated": result.simulated,
            **{name: estimate and estimate.model_dump() for name, estimate in result.estimates.items()},
            **{name: getattr(trace, name) for name in _AS_THEY_ARE},
            "warnings": [notice.model_dump() for notice in result.warnings],
        }

    whole = {
        "traces": [entry(result) for result in results.traces],
        "skipped": [
            {"file": str(path), "channel": name}
            | why.model_dump(include={"code", "message", "remedy", "settings"})
            for (path, name), why in results.skipped.items()
        ],
        "errors": [asdict(fault) for fault in results.errors],
    }
    return json.dumps(whole, indent=2, allow_nan=False)


def show(results: Results, system: UnitSystem, *, as_json: bool) -> None:
    if not results.traces:
        return
    if as_json:
        print(_as_json(results))
    else:
        _print_table(results, system)
    notices = (
        # What the reader says of a file already names it.
        notice if notice.file else notice.about(printable(result.name))
        for result in results.traces
        for notice in result.warnings
    )
    warn(dict.fromkeys(notices))


def _print_table(results: Results, system: UnitSystem) -> None:
    def row(result: Result) -> list[str]:
        trace, cells = result.trace, []
        for name, estimate in result.estimates.items():
            scale = trace.unit if name == "equilibrium_temperature" else unit_label(_ESTIMATES[name], system)
            cells.append(_in_unit(estimate, _ESTIMATES[name], scale) if estimate else "")
        cells[1] += f" {trace.unit}"
        window = f"{format_number(trace.start, 5)} to {format_number(trace.end, 5)}"
        return [result.name + " (simulated)" * result.simulated, *cells, window, str(trace.rejected or "")]

    titles = ["trace", "τ (s)", "final temperature", f"h ({unit_label(_COEFFICIENT, system)})", "Bi", "n"]
    console = results_console()
    titles += ["radiation's share", f"ambient's drift ({unit_label('K/s', system)})"]
    print_grid(console, [*titles, "window (s)", "rejected"], [*map(row, results.traces)])
    files, alike = len({result.path for result in results.traces}), dict[str, list[str]]()
    for (path, name), why in results.skipped.items():
        alike.setdefault(f'"{name}". {why.message}', []).append(path.name)
    for reason, names in alike.items():
        where = f" of {names[0] if len(names) == 1 else f'{len(names)} logs'}" * (files > 1)
        console.print(printable(f"Left out{where}: {reason}"))
    first = results.traces[0].estimates
    console.print(
        "± is one standard uncertainty, from the fit alone, wider where h or the ambient may drift."
    )
    if first["h"]:
        lumped = (
            ""
            if first["biot_number"]
            else " It takes the body's temperature as uniform: --conductivity checks that."
        )
        console.print(f"h includes radiation.{lumped}")


def _in_unit(estimate: Estimate, si_unit: str, unit: str) -> str:
    value, upper = from_si([estimate.value, estimate.value + estimate.uncertainty], si_unit, unit or "1")
    return format_estimate(float(value), float(upper - value))


def write(
    folder: Path, results: Results, system: UnitSystem, executor: Executor | None, *, inputs: Sequence[Path]
) -> None:
    from ...report.blocks import Figure
    from ...report.figures import figure_files
    from ...report.output import write_folder

    names = unique_slugs(f"{result.path.stem} {result.trace.name}" for result in results.traces)
    figures = []
    for name, result in zip(names, results.traces, strict=True):
        if chart := result.trace.chart:
            # On its own, a figure has no caption to say what it shows.
            tau = result.trace.time_constant
            title = f"{chart.title}, τ = {format_estimate(tau.value, tau.uncertainty)} s"
            panels = [chart.panels[0].model_copy(update={"title": title}), *chart.panels[1:]]
            figures.append([Figure(name, chart.model_copy(update={"panels": panels}), result.simulated)])
    files = {
        "cooling.json": f"{_as_json(results)}\n".encode(),
        "cooling.csv": _as_csv(results.traces, system),
    }
    for drawn in in_order(partial(figure_files, units=system), figures, executor, "Drawing figures"):
        files |= drawn
    write_folder(folder, files, inputs=inputs)


def _as_csv(traces: Sequence[Result], system: UnitSystem) -> bytes:
    from ...report.display import shown_difference
    from ...report.grids import Grid, grid_csv

    text = {
        "file": [str(result.path) for result in traces],
        "channel": [result.trace.channel for result in traces],
        "warnings": [" ".join(notice.code for notice in result.warnings) for result in traces],
    }
    numbers = {}
    for name, unit in _ESTIMATES.items():
        estimates = [result.estimates[name] for result in traces]
        if any(estimates):
            pairs = np.array(
                [(each.value, each.uncertainty) if each else (np.nan,) * 2 for each in estimates]
            )
            label = unit_label(unit, system) or "-"
            numbers[f"{name} [{label}]"] = shown(pairs[:, 0], unit, system)
            numbers[f"u({name}) [{label}]"] = shown_difference(pairs[:, 1], unit, system)
    for heading in ("decay", "start [s]", "end [s]", "used", "rejected")[traces[0].trace.decay is None :]:
        numbers[heading] = np.array([getattr(result.trace, heading.split()[0]) for result in traces], float)
    return grid_csv(Grid(text, numbers, len(traces)), "cooling.csv")
