"""What a run's user must be told: what still drifts or swings, and which readings were left out."""

import numpy as np

from ...core.notices import Notice, Setting
from ...core.words import name_some
from ...stages.signals.channels import Channel
from ...stages.signals.faults import Flaw
from ...stages.signals.rows import stretches
from ...stages.steady.runs import Run, Trace
from ...tables.source import listed
from ...units.doubts import doubt_about
from ..log import Log
from .results import LeftOut

_FLAWS = {
    Flaw.SPIKE: "spikes",
    Flaw.DROPOUT: "dropouts",
    Flaw.OPEN: "open sensor",
    Flaw.FROZEN: "frozen readings",
    Flaw.FIRST: "wild first readings",
}
_MOST_CHANNELS_NAMED = 4
_READ = ("measured", "faulty")


def amount(channel: Channel, size: float) -> str:
    if channel.is_temperature:
        return f"{abs(size * channel.factor):.3g} K"
    return f"{abs(size):.3g} {channel.unit or ''}".strip()


def unrest_of(log: Log, run: Run, rows: list[int]) -> str:
    """Such as: "T1" still rises by 2.1 K in the window's 300 s."""
    row, span = rows[0], log.time[run.window[1] - 1] - log.time[run.window[0]]
    drift, swing, channel = run.unrest.drift[row], run.unrest.swing[row], log.channels[row]
    moves = f"still {'rises' if drift > 0 else 'falls'} by {amount(channel, drift)}"
    moves = f"swings by {amount(channel, swing)}" if _swings(run, row) else moves
    others = [f'"{log.channels[row].name}"' for row in rows[1:]]
    too = f", and {listed(others)} {'moves' if len(others) == 1 else 'move'} too" * bool(others)
    return f'"{channel.name}" {moves} in the window\'s {span:.4g} s{too}'


def _swings(run: Run, row: int) -> bool:
    return bool(run.unrest.swings[row] and run.unrest.swing[row] > 1.5 * abs(run.unrest.drift[row]))


def readings_left_out(log: Log, trace: Trace, run: Run, start: int) -> LeftOut:
    """The faulty readings from the row `start` to the window's end, less spikes before the window."""
    (first, last), found = run.window, LeftOut()
    flaws = trace.screened.flaws[:, start:last]
    for row in np.flatnonzero(flaws.max(axis=1) > Flaw.EMPTY).tolist():
        for one, stop in stretches(flaws[row] > Flaw.EMPTY):
            if start + stop > first or flaws[row, one] != Flaw.SPIKE:
                lines = log.line(start + one, row), log.line(start + stop - 1, row)
                by_kind = found.setdefault(log.channels[row].name, {})
                by_kind.setdefault(_FLAWS[flaws[row, one]], []).append((min(lines), max(lines)))
    return found


def warnings_of(log: Log, trace: Trace, run: Run, wild: LeftOut) -> list[Notice]:
    """Only of channels that are used."""
    channels, flaws = log.channels, trace.screened.flaws[:, slice(*run.window)]
    used = [row for row, channel in enumerate(channels) if channel.is_used]
    measured = [
        row for row in used if trace.deciding[row] or (trace.choices.vote and trace.roles[row] in _READ)
    ]
    warnings = _of_unrest(log, trace, run, measured)
    worst = flaws.max(axis=1).tolist()
    if names := [channels[row].name for row in used if worst[row] > Flaw.EMPTY]:
        cause = _described({name: wild[name] for name in names})
        warnings.append(
            Notice(code="readings_left_out", cause=cause, remedy="Check the sensor, if they are many.")
        )
    dead = (row for row in used if worst[row] and np.isnan(run.means.value[row]))
    if names := [f'"{channels[row].name}"' for row in dead if trace.screened.flaws[row].min() != Flaw.EMPTY]:
        cause = f"Its window has no good reading of the {name_some('channel', names)}, and so no mean."
        warnings.append(Notice(code="no_readings", cause=cause, remedy="Check the sensor."))
    is_fixed = run.by_hand or trace.choices.last is not None
    for row in (row for row in used if trace.roles[row] == "set point"):
        first = run.window[0] if is_fixed else min(run.window[0], (3 * run.setting[0] + run.window[1]) // 4)
        readings = trace.screened.values[row, first : run.window[1]]
        # One that goes to and fro is a switch, whose mean is its duty.
        changes = np.flatnonzero(np.diff(readings))
        if 0 < changes.size < 3 and np.ptp(readings) > trace.signals.least_step(run.unrest.level)[row]:
            notice = Notice(
                code="set_point_changes",
                cause=f"It changes within this setting, at row {log.line(first + changes[0] + 1, row)}.",
                remedy="Make a run of each of its levels.",
                column=channels[row].name,
                settings=[Setting(key="split", value=channels[row].name)],
            )
            warnings.append(notice)
    return warnings


def _of_unrest(log: Log, trace: Trace, run: Run, measured: list[int]) -> list[Notice]:
    if not run.is_steady:
        rows = [row for row in run.restless if trace.deciding[row]]
        cause = f"It never settled: {unrest_of(log, run, rows)}."
        remedy = "Log for longer, or name the channels that matter; or allow the drift."
        channel = log.channels[rows[0]]
        allowed = {channel.name: amount(channel, 1.2 * run.unrest.drift[rows[0]])}
        settings = [Setting(key="tolerance", value=dict(allowed), example=True)]
        if not _swings(run, rows[0]) or trace.choices.cycles:
            return [Notice(code="not_steady", cause=cause, remedy=remedy, settings=settings)]
        swings = Notice(
            code="wide_swings",
            cause=f'"{channel.name}" swings too widely for one steady setting.',
            remedy="If these are different settings, set the windows by hand. If the rig cycles, say so.",
            settings=[Setting(key="cycles", value=True)],
        )
        return [Notice(code="not_steady", cause=cause, remedy="Log for longer."), swings]
    warnings = []
    if restless := [row for row in run.restless if row in measured]:
        notice = Notice(
            code="channel_drifts",
            cause=f"The run is steady by the channels that decide, but {unrest_of(log, run, restless)}.",
            remedy="If that matters, name the channels that must be steady.",
            settings=[Setting(key="channel", value=[log.channels[restless[0]].name], example=True)],
        )
        warnings.append(notice)
    if slow := [
        row for row in np.flatnonzero(run.to_come).tolist() if row in measured and row not in restless
    ]:
        channel = log.channels[slow[0]]
        others = f" So may {listed([log.channels[row].name for row in slow[1:]])}." * (len(slow) > 1)
        cause = (
            f'It has not quite settled: a slow lag may take "{channel.name}" some '
            f"{amount(channel, run.to_come[slow[0]])} beyond its mean.{others}"
        )
        warnings.append(Notice(code="still_settling", cause=cause, remedy="Hold each setting for longer."))
    return warnings


def unknown_units(log: Log) -> list[Notice]:
    return [
        Notice(
            code="unit_not_understood",
            cause="Its unit is not understood, so its means are as logged, and not in SI.",
            remedy="Mend the heading, or state the unit in a study.",
            column=column.heading,
        )
        for column, channel in zip(log.columns, log.channels, strict=True)
        if channel.is_used and not column.unit
        if doubt_about(column.heading, column.unit, column.unknown_unit)
    ]


def _described(wild: LeftOut) -> str:
    """Channels with the same faults are named together."""
    names: dict[str, list[str]] = {}
    for name, by_kind in wild.items():
        said = ", ".join(f"{kind} in {_rows(stretches)}" for kind, stretches in by_kind.items())
        names.setdefault(said, []).append(f'"{name}"')
    parts = [f"{listed(each)} ({said})" for said, each in names.items()]
    rest = sum(len(each) for each in list(names.values())[_MOST_CHANNELS_NAMED:])
    more = f"; and of {rest} more {'channel' if rest == 1 else 'channels'}" * bool(rest)
    return f"Readings are left out of {'; '.join(parts[:_MOST_CHANNELS_NAMED])}{more}."


def _rows(stretches: list[tuple[int, int]]) -> str:
    texts = [f"{first}" if first == last else f"{first}–{last}" for first, last in stretches]
    return f"{'row' if texts == [str(stretches[0][0])] else 'rows'} {listed(texts)}"
