"""What `rigfit cooling` found: as JSON, on the terminal and in a folder."""

import json
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import asdict, dataclass, field, replace
from itertools import takewhile
from pathlib import Path
from typing import Any

import numpy as np

from ...core.errors import Fault
from ...core.notices import Notice
from ...core.records import Estimate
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


@dataclass
class Results:
    """`files` has each log's short name."""

    model: str
    files: dict[Path, str]
    traces: list[Trace] = field(default_factory=list)
    skipped: dict[tuple[Path, str], Notice] = field(default_factory=dict)
    errors: dict[Fault, None] = field(default_factory=dict)

    def name(self, trace: Trace) -> str:
        return trace.name if len(self.files) == 1 else f"{self.files[trace.log.path]}: {trace.name}"


def collect(answers: dict[Wanted, Found], model: str, body: Body | None) -> Results:
    results = Results(model, _short_names([wanted.path for wanted in answers]))
    for wanted, found in answers.items():
        results.errors |= dict.fromkeys(found.faults)
        results.skipped |= {(wanted.path, name): why for name, why in found.skipped.items()}
        for trace in found.traces:
            of_body, doubts = ({}, []) if body is None else _coefficient(body, trace.time_constant)
            warnings = [notice.spelt("command") for notice in trace.warnings + doubts]
            results.traces.append(replace(trace, estimates=trace.estimates | of_body, warnings=warnings))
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
    def entry(trace: Trace) -> dict[str, Any]:
        return {
            "name": results.name(trace),
            "file": str(trace.log.path),
            "channel": trace.channel,
            "model": results.model,
            "simulated": trace.simulated,
            **dict.fromkeys(_ESTIMATES),
            **{name: estimate.model_dump() for name, estimate in trace.estimates.items()},
            **{name: getattr(trace, name) for name in _AS_THEY_ARE},
            "warnings": [notice.model_dump() for notice in trace.warnings],
        }

    whole = {
        "traces": [entry(trace) for trace in results.traces],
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
        notice if notice.file else notice.about(printable(results.name(trace)))
        for trace in results.traces
        for notice in trace.warnings
    )
    warn(dict.fromkeys(notices))


def _print_table(results: Results, system: UnitSystem) -> None:
    def row(trace: Trace) -> list[str]:
        cells = []
        for name, unit in _ESTIMATES.items():
            scale = trace.unit if name == "equilibrium_temperature" else unit_label(unit, system)
            cells.append(_in_unit(trace.estimates[name], unit, scale) if name in trace.estimates else "")
        cells[1] += f" {trace.unit}"
        window = f"{format_number(trace.start, 5)} to {format_number(trace.end, 5)}"
        label = results.name(trace) + " (simulated)" * trace.simulated
        return [label, *cells, window, str(trace.rejected or "")]

    titles = ["trace", "τ (s)", "final temperature", f"h ({unit_label(_COEFFICIENT, system)})", "Bi", "n"]
    console = results_console()
    titles += ["radiation's share", f"ambient's drift ({unit_label('K/s', system)})"]
    print_grid(console, [*titles, "window (s)", "rejected"], [*map(row, results.traces)])
    files, alike = len({trace.log.path for trace in results.traces}), dict[str, list[str]]()
    for (path, name), why in results.skipped.items():
        alike.setdefault(f'"{name}". {why.message}', []).append(path.name)
    for reason, names in alike.items():
        where = f" of {names[0] if len(names) == 1 else f'{len(names)} logs'}" * (files > 1)
        console.print(printable(f"Left out{where}: {reason}"))
    console.print(
        "± is one standard uncertainty, from the fit alone, wider where h or the ambient may drift."
    )
    if "h" in (first := results.traces[0].estimates):
        lumped = " It takes the body's temperature as uniform: --conductivity checks that."
        console.print("h includes radiation." + lumped * ("biot_number" not in first))


def _in_unit(estimate: Estimate, si_unit: str, unit: str) -> str:
    value, upper = from_si([estimate.value, estimate.value + estimate.uncertainty], si_unit, unit or "1")
    return format_estimate(float(value), float(upper - value))


def write(
    folder: Path, results: Results, system: UnitSystem, executor: Executor | None, *, inputs: Sequence[Path]
) -> None:
    from ...report.blocks import Figure
    from ...report.figures import draw_figures, files_of
    from ...report.output import write_folder

    names = unique_slugs(f"{trace.log.path.stem} {trace.name}" for trace in results.traces)
    figures = []
    for name, trace in zip(names, results.traces, strict=True):
        if chart := trace.chart:
            # On its own, a figure has no caption to say what it shows.
            tau = trace.time_constant
            title = f"{chart.title}, τ = {format_estimate(tau.value, tau.uncertainty)} s"
            panels = [chart.panels[0].model_copy(update={"title": title}), *chart.panels[1:]]
            figures.append(Figure(name, chart.model_copy(update={"panels": panels}), trace.simulated))
    files = {
        "cooling.json": f"{_as_json(results)}\n".encode(),
        "cooling.csv": _as_csv(results.traces, system),
    }
    files |= files_of(draw_figures(figures, system, executor=executor))
    write_folder(folder, files, inputs=inputs)


def _as_csv(traces: Sequence[Trace], system: UnitSystem) -> bytes:
    from ...report.display import shown_difference
    from ...report.grids import Grid, grid_csv

    text = {
        "file": [str(trace.log.path) for trace in traces],
        "channel": [trace.channel for trace in traces],
        "warnings": [" ".join(notice.code for notice in trace.warnings) for trace in traces],
    }
    numbers = {}
    for name, unit in _ESTIMATES.items():
        estimates = [trace.estimates.get(name) for trace in traces]
        if any(estimates):
            pairs = np.array(
                [(each.value, each.uncertainty) if each else (np.nan,) * 2 for each in estimates]
            )
            label = unit_label(unit, system) or "-"
            numbers[f"{name} [{label}]"] = shown(pairs[:, 0], unit, system)
            numbers[f"u({name}) [{label}]"] = shown_difference(pairs[:, 1], unit, system)
    for heading in ("decay", "start [s]", "end [s]", "used", "rejected")[traces[0].decay is None :]:
        numbers[heading] = np.array([getattr(trace, heading.split()[0]) for trace in traces], float)
    return grid_csv(Grid(text, numbers, len(traces)), "cooling.csv")
