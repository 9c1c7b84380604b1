"""Logs: the channels on one time axis, with the windows and gaps that the study has in them."""

import json
from contextlib import suppress
from typing import Any

import numpy as np

from ...core.errors import InputError
from ...core.memo import stamp_of
from ...core.notices import Notice
from ...logs.steady.results import AveragedRun
from ...options.reading import READ_KEYS
from ...report.display import typeset_number
from ...report.numbers import format_estimate
from ...report.series import COLOURS
from ..logs.listing import StudyLog, log_named, logs_of
from ..logs.samples import Samples, samples_of
from ..logs.windows import Window, windows_of
from ..named_files import entries_of
from ..view import View
from .charts import numbers, panels_of, plain
from .fields import key_rows

_MOST_PANELS, _MOST_CHANNELS = 4, 8
_OF_A_DECAY = ("time_constant", "equilibrium_temperature", "h")


def context(view: View) -> dict[str, Any]:
    if not (logs := logs_of(view)):
        return {"log": None}
    log = next((one for one in logs if one.name == view.place.get("log")), logs[0])
    shown: dict[str, Any] = {"logs": logs, "log": log, "plot": None, "keys": None}
    shown["faults"] = [fault.message for fault in log.averaged.faults] if log.averaged else []
    if log.file.role != "trace":
        shown["keys"] = key_rows(view, log.file.clock or (), without=[*READ_KEYS, "windows", "files"])
    try:
        samples = samples_of(log.source)
    except InputError as error:
        return shown | {"faults": [fault.message for fault in error.faults]}
    windows, (unit, size), time = windows_of(view, log), samples.time_unit, samples.log.time
    chosen = _chosen(view, log, samples)
    gaps = log.averaged.gaps if log.averaged else []
    headings, cells = _results(view, log, samples, chosen, windows.current)
    return shown | {
        "channels": [
            (one.name, COLOURS[chosen.index(place) % len(COLOURS)] if place in chosen else "")
            for place, one in enumerate(samples.log.channels)
        ],
        "windows": [
            (one, _state(view, log, one), own) for one, own in zip(windows.current, cells, strict=True)
        ],
        "headings": headings,
        "notices": _notices(view, log, windows.current),
        "gaps": gaps,
        "panels": _fitted(view, log, windows.current),
        "unit": unit,
        "size": size,
        "rows": time.size,
        "can_add": windows.can_add,
        "fits": list(entries_of(view.table, "fits")) * (log.file.role == "trace"),
        "plot": {
            "log": log.name,
            "stamp": str((stamp_of(log.file.path), log.source)),
            "extent": [time[0], time[-1]],
            "unit": unit,
            "size": size,
            "panels": _panels(samples, chosen),
            "windows": [[one.start, one.end] for one in windows.current],
            "mayOverlap": windows.may_overlap,
        },
    }


def zoomed(view: View) -> dict[str, Any]:
    """The readings of some channels between two times."""
    samples = samples_of(log_named(view, view.place.get("log", "")).source)
    try:
        start, end = float(view.place["start"]), float(view.place["end"])
        channels = [
            range(len(samples.log.channels))[int(one)] for one in view.place["draw"].split(",") if one
        ]
    except (LookupError, ValueError):
        raise InputError("Give the channels to draw, and the times between which.") from None
    lines = [samples.between(channel, start, end) for channel in channels]
    return {"lines": [{"x": numbers(x / samples.time_unit[1]), "y": numbers(y)} for x, y in lines]}


def _chosen(view: View, log: StudyLog, samples: Samples) -> list[int]:
    """As the user has ticked them; or those that decide what is steady, that the study uses, or the first."""
    names = [one.name for one in samples.log.channels]
    with suppress(KeyError, ValueError, TypeError):
        if chosen := [names.index(name) for name in json.loads(view.place["channels"]) if name in names]:
            return chosen
    used = [one.name for one in samples.log.columns if view.inputs_from(samples.log.table, one)]
    wanted = [
        name
        for name in dict.fromkeys([*(log.averaged.deciding if log.averaged else ()), *used])
        if name in names
    ]
    chosen = sorted(map(names.index, (wanted or names)[:_MOST_CHANNELS]))
    units = list(dict.fromkeys(samples.log.channels[place].unit for place in chosen))[:_MOST_PANELS]
    return [place for place in chosen if samples.log.channels[place].unit in units]


def _panels(samples: Samples, chosen: list[int]) -> list[dict[str, Any]]:
    """One for each unit. Channels with none cannot be taken for alike, unless there are too many to part."""
    panels: dict[str, list[dict[str, Any]]] = {}
    for turn, place in enumerate(chosen):
        channel = samples.log.channels[place]
        key = channel.unit or (channel.name if len(chosen) <= _MOST_PANELS else "as logged")
        line = {"channel": place, "name": plain(channel.name), "colour": COLOURS[turn % len(COLOURS)]}
        panels.setdefault({"degC": "°C", "degF": "°F"}.get(key, key), []).append(line)
    return [{"title": plain(title), "lines": lines} for title, lines in panels.items()]


def _fitted(view: View, log: StudyLog, windows: list[Window]) -> list[Any]:
    """The curve and the residuals, which show whether a window was well chosen."""
    if not (view.shown and windows) or log.file.role == "steady":
        return []
    own = [
        one
        for one in view.shown.figures
        if one.chart.name == f"{windows[0].name}-fit" or one.chart.title.startswith(f"{log.file.path.name}: ")
    ]
    return [panel for one in own[:_MOST_PANELS] for panel in panels_of(view.shown, [one])[:2]]


def _notices(view: View, log: StudyLog, windows: list[Window]) -> list[Notice]:
    runs, names = {run for one in windows for run in one.runs}, (log.file.name, log.file.path.name)
    notices = view.answer.result.warnings if view.answer and not view.faults else []
    return [one for one in notices if one.file in names or (one.runs and runs.issuperset(one.runs))]


def _state(view: View, log: StudyLog, window: Window) -> tuple[str, str]:
    """A class for its shading, and its words."""
    excluded = view.section.runs.excluded if view.section else []
    reasons = [excluded[view.labels.index(run)] for run in window.runs if run in view.labels]
    if window.unsettled and not window.by_hand:
        return "unsettled", f"Not steady: {window.unsettled}"
    if reasons and all(reasons):
        return "unsettled", f"Left out: {reasons[0]}"
    if window.by_hand:
        return "hand", "Set by hand"
    return "found", "All of it" if log.file.role == "trace" else "Found"


def _results(
    view: View, log: StudyLog, samples: Samples, chosen: list[int], windows: list[Window]
) -> tuple[list[tuple[str, str]], list[list[str]]]:
    """What follows from each window: headings with their units, and a row of cells."""
    if log.file.role == "steady":
        channels = [one.name for one in log.averaged.channels] if log.averaged else []
        own = [
            samples.log.channels[place] for place in chosen if samples.log.channels[place].name in channels
        ]
        runs = {run.name: run for run in log.averaged.runs} if log.averaged else {}
        cells = [
            [_mean(runs.get(window.name), channels.index(one.name)) for one in own] for window in windows
        ]
        return [(one.name, one.unit or "") for one in own], cells
    wanted = [*(_OF_A_DECAY if log.file.role == "decay" else ()), *view.names("parameters")]
    wanted += view.section.runs.headline if view.section and not wanted else []
    names = [name for name in wanted if name in view.variables][:_MOST_PANELS]
    places = [[view.labels.index(run) for run in window.runs if run in view.labels] for window in windows]
    cells = [["; ".join(view.number_of(name, run) for run in own) for name in names] for own in places]
    return [(name, view.units.label(view.variables[name])) for name in names], cells


def _mean(run: AveragedRun | None, channel: int) -> str:
    if run is None or np.isnan(run.means.value[channel]):
        return "–"
    return typeset_number(format_estimate(run.means.value[channel], run.means.uncertainty[channel]))
