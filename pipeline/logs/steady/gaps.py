"""The stretches of a log that are in no run, each with its reason."""

from itertools import pairwise

import numpy as np

from ...stages.steady.runs import Run, Trace
from .notices import amount
from .results import Gap

_BRIEF = {True: "held too briefly for a run", False: "a start-up, shut-down or upset that never settles"}


def gaps_of(trace: Trace, runs: list[Run], file: str) -> list[Gap]:
    """Gaps and windows share their ends, so that together they are the whole log."""
    named = [(hold.setting, _BRIEF[hold.is_steady]) for hold in trace.brief]
    named += [(hold.setting, "another setting, where each file is one run") for hold in trace.passed_over]
    edges = [0, *(edge for run in runs for edge in (run.window[0], run.window[1] - 1)), trace.time.size - 1]
    gaps: list[Gap] = []
    for place, (start, end) in enumerate(zip(edges[::2], edges[1::2], strict=True)):
        cuts = {edge for rows, _ in named for edge in rows if start + 2 < edge < end - 2}
        for first, last in pairwise(sorted({start, *cuts, end}) if start < end else ()):
            reason = next((why for rows, why in named if rows[0] <= (first + last) / 2 < rows[1]), None)
            if any(run.by_hand for run in runs[max(place - 1, 0) : place + 1]):
                reason = "outside the window that was set by hand"
            elif reason is None and (place == len(runs) or last < runs[place].setting[0]):
                reason = "the rig leaves its setting" if place else "before the first setting"
            elif reason is None:
                reason = _approach(trace, runs[place], first, last)
            begin = gaps.pop().start if first > start and gaps[-1].reason == reason else trace.time[first]
            gaps.append(Gap(file, float(begin), float(trace.time[last]), reason))
    return gaps


def _approach(trace: Trace, run: Run, first: int, last: int) -> str:
    if trace.choices.last is not None:
        return f"before the last {trace.choices.last:g} s of the setting"
    away = np.abs(trace.signals.parts(first, last + 1, 64) - run.unrest.level).max(axis=0)
    come = np.abs(trace.signals.values[:, first] - run.unrest.level) + 1e-6 * away
    row = int(np.argmax(come / run.unrest.allowed_drift * trace.deciding))
    channel = trace.channels[row]
    return f'settling: "{channel.name}" is up to {amount(channel, away[row])} from its level in the next run'
