"""The figure of a log, with its windows shaded. It holds a bounded number of points, however long the log."""

from collections.abc import Sequence

import numpy as np

from ...core.charts import Chart, Panel, Series
from ...core.records import Variable
from ...stages.signals.rows import extremes
from ...stages.steady.runs import Trace
from ...tables.source import listed
from ..log import Log
from .results import AveragedRun, Gap

_TIME = Variable(name="time", title="Time", unit="s", symbol="t")
_TITLES = {
    "K": "Temperature",
    "delta_K": "Temperature difference",
    "Pa": "Pressure",
    "delta_Pa": "Pressure",
    "kg/s": "Mass flow",
    "m^3/s": "Volume flow",
    "W": "Power",
    "V": "Voltage",
    "A": "Current",
}
_MOST_PANELS, _MOST_TRACES, _MOST_READINGS, _MOST_CROSSES = 3, 6, 500, 100


def log_chart(
    name: str,
    log: Log,
    trace: Trace,
    runs: Sequence[AveragedRun],
    gaps: Sequence[Gap],
    unsettled: Sequence[int],
) -> Chart:
    """A panel for each unit among the deciding channels. Those that did not settle are always drawn."""
    deciding = np.flatnonzero(trace.deciding).tolist()
    levels = np.nan_to_num([trace.signals.values[:, 0], *(run.means.value for run in runs)])
    moves = np.ptp(levels, axis=0) / (trace.signals.least_step(levels[-1]) + trace.signals.noise)
    by_unit: dict[str, list[int]] = {}
    for row in sorted(
        deciding, key=lambda row: (row not in unsettled, not log.channels[row].is_temperature, -moves[row])
    ):
        channel = log.channels[row]
        by_unit.setdefault(channel.si_unit or f"{channel.name} as logged", []).append(row)
    groups = [sorted(rows[:_MOST_TRACES]) for rows in list(by_unit.values())[:_MOST_PANELS]]
    spans = [
        Series(
            style="span",
            x=np.ravel([(run.start, run.end) for run in alike]),
            names=[run.name for run in alike],
            label=label,
            group=group,
        )
        for label, group, is_steady in (("Averaged", None, True), ("Not settled", "rejected", False))
        if (alike := [run for run in runs if bool(run.unsettled) != is_steady])
    ]
    by_reason: dict[str, list[float]] = {}
    for gap in gaps:
        by_reason.setdefault(gap.reason.partition(":")[0], []).extend((gap.start, gap.end))
    spans += [
        Series(style="span", x=np.array(edges), label=f"Gap: {why}", group="gap")
        for why, edges in by_reason.items()
    ]
    panels = [_panel(log, trace, rows, spans) for rows in groups]
    drawn = sum(map(len, groups))
    names = listed([log.channels[row].name for row in deciding])
    caption = f"Each shaded window is averaged into one run, and a bar marks each gap. Decided by {names}"
    caption += f", of which {drawn} are drawn." if drawn < len(deciding) else "."
    return Chart(name=f"log {name}", title=name, panels=panels, caption=caption, role="log")


def _panel(log: Log, trace: Trace, rows: list[int], spans: list[Series]) -> Panel:
    traces, crosses = [], []
    for row in rows:
        channel, flaws = log.channels[row], trace.screened.flaws[row]
        good = extremes(log.readings[row], flaws == 0, _MOST_READINGS)
        values = log.readings[row, good] * channel.factor + channel.offset
        traces.append(Series(style="trace", x=log.time[good], y=values, label=channel.name))
        places, wild = trace.screened.wild.get(row, (good[:0], values[:0]))
        some = slice(None, None, places.size // _MOST_CROSSES + 1)
        crosses.append(
            (log.time[places[some]], np.clip(wild[some] * channel.factor + channel.offset, -1e12, 1e12))
        )
    x, y = (np.concatenate(each) for each in zip(*crosses, strict=True))
    rejected = [Series(style="rejected", x=x, y=y, label="Left out")] * bool(x.size)
    first = log.channels[rows[0]]
    title = first.name if len(rows) == 1 else _TITLES.get(first.si_unit or "", "Reading")
    if first.si_unit is None and first.unit:
        title = f"{title} ({first.unit})"
    variable = Variable(name=first.name, title=title, unit=first.si_unit or "1")
    return Panel(x=_TIME, y=variable, series=[*spans, *traces, *rejected])
