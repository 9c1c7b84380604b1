"""National Instruments TDMS files, through npTDMS."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from io import BytesIO
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from nptdms import TdmsFile
from nptdms.log import log_manager
from nptdms.scaling import get_scaling
from numpy.typing import NDArray

from ...core.errors import InputError
from ..cells import clean
from ..layout.headings import Heading, declared_heading
from ..limits import check_values
from ..options import ReadOptions
from ..source import Findings, Found, choose_part, report_other_parts
from ..table import Table
from ..time.columns import is_time_heading
from ..time.counts import seconds_in
from .convert import array_table, damage_refused, entry_text

# LabVIEW writes its epoch where a waveform has no start time.
_NO_START = np.datetime64("1904-01-02")


class _Axis(NamedTuple):
    """What a waveform's samples are spaced along: time, unless it is a spectrum or the like."""

    heading: Heading
    start: float
    step: float


def read_tdms(path: Path, data: bytes, options: ReadOptions, findings: Findings) -> Table:
    findings.guesses["format"] = "NI TDMS"
    with _opened(data) as file:
        groups = _groups(file)
        if not groups:
            raise InputError("There are no readings in it.")
        names = list(groups)
        name = names[0 if options.sheet is None else choose_part(names, options.sheet, "group")]
        report_other_parts(name, names if options.sheet is None else [], "group", findings)
        findings.guesses["sheet"] = f'the group "{name}"'
        findings.found = Found(name)
        channels = [channel for channel in groups[name].channels() if len(channel)]
        check_values(max(map(len, channels)), len(channels), len(data))
        shared = [file.properties, groups[name].properties]
        findings.entries |= {
            clean(key): clean(entry_text(each)) for own in shared for key, each in own.items()
        }
        named = list(_with_times(channels, [_heading(each, shared, findings) for each in channels], findings))
        if file.file_status.incomplete_final_segment:
            findings.warn("cut_line", "The file ends in the middle of a segment; read what was complete.")
    return array_table(path, named, options, findings)


def group_names(data: bytes) -> list[str]:
    with _opened(data) as file:
        return list(_groups(file))


@contextmanager
def _opened(data: bytes) -> Iterator[Any]:
    level = log_manager.log_level
    log_manager.set_level(logging.CRITICAL)
    try:
        with damage_refused("TDMS"), TdmsFile.open(BytesIO(data)) as file:
            yield file
    finally:
        log_manager.set_level(level)


def _groups(file: Any) -> dict[str, Any]:
    return {clean(group.name): group for group in file.groups() if any(map(len, group.channels()))}


def _heading(channel: Any, shared: list[Any], findings: Findings) -> Heading:
    own = channel.properties
    heading = declared_heading(
        clean(channel.name), str(own.get("unit_string", own.get("NI_UnitDescription", "")))
    )
    scale = next((str(kind) for key, kind in own.items() if key.endswith("]_Scale_Type")), None)
    if scale and own.get("NI_Scaling_Status") != "scaled" and get_scaling(own, *shared[::-1]) is None:
        findings.warn(
            "scale_unknown",
            f"It holds raw counts, and was read with no unit: its scale ({scale}) cannot be applied.",
            "Export it scaled, or convert the counts in a formula.",
            column=heading.name,
        )
        return replace(heading, unit=None, unknown_unit="raw counts")
    return heading


def _with_times(
    channels: list[Any], headings: list[Heading], findings: Findings
) -> Iterator[tuple[Heading, NDArray[Any]]]:
    """Each channel, after a column of times wherever the waveform timing changes.

    LabVIEW gives every array a step of 1, so a channel of times overrules the timing of those as long as it.
    """
    pairs = list(zip(channels, headings, strict=True))
    clocked = {len(each) for each, heading in pairs if each.dtype.kind == "M" or _counts_time(each, heading)}
    starts = [start for channel in channels if (start := _start(channel)) is not None]
    axes = [None if len(each) in clocked else _axis(each, min(starts, default=None)) for each in channels]
    previous = None
    for (channel, heading), axis in sorted(
        zip(pairs, axes, strict=True), key=lambda each: each[1] is not None
    ):
        group = (str(axis or len(channel)),)
        if axis and axis != previous:
            length = max(len(other) for other, its in zip(channels, axes, strict=True) if its == axis)
            yield replace(axis.heading, group=group), axis.start + axis.step * np.arange(length)
            previous = axis
            if axis.step == 1 and _start(channel) is None and "wf_xunit_string" not in channel.properties:
                findings.warn(
                    "interval_assumed",
                    "It has a step of 1 and no start time, as LabVIEW writes for untimed readings.",
                    "If they were not 1 s apart, give their interval.",
                    column=heading.name,
                )
        yield replace(heading, group=group), channel[:]


def _counts_time(channel: Any, heading: Heading) -> bool:
    if not is_time_heading(heading) or channel.dtype.kind not in "iuf":
        return False
    return bool(2 * (np.diff(channel[:1000].astype(float)) > 0).sum() >= min(len(channel), 1000) - 1)


def _start(channel: Any) -> np.datetime64 | None:
    start = channel.properties.get("wf_start_time")
    return start if isinstance(start, np.datetime64) and start > _NO_START else None


def _axis(channel: Any, earliest: np.datetime64 | None) -> _Axis | None:
    own = channel.properties
    if not float(own.get("wf_increment", 0)) > 0:
        return None
    offset, step = float(own.get("wf_start_offset", 0)), float(own["wf_increment"])
    name, unit = clean(str(own.get("wf_xname", ""))), clean(str(own.get("wf_xunit_string", ""))) or "s"
    if (seconds := seconds_in(unit)) is None:
        return _Axis(declared_heading(name or "x", unit), offset, step)
    start = _start(channel)
    late = 0.0 if start is None or earliest is None else float((start - earliest) / np.timedelta64(1, "s"))
    # Channels that start within half a step were scanned together.
    late *= late >= step * seconds / 2
    return _Axis(Heading("Time", "Time", "s"), offset * seconds + late, step * seconds)
