"""The spike filter: stretches that a trace leaves its course for. `faults` judges them further."""

import numpy as np
from numpy.polynomial.polynomial import polyfit

from ...core.arrays import Array, Mask
from .rows import Packed, between, is_shared, pack, running_median, stretches

# In standard deviations of one reading.
JUMP = 8.0
LONGEST_BURST = 8
# A step this many times its neighbours is not the start of a transient that was sampled too slowly.
SHEER = 10.0
# A glitch lasts under this share of its log. What is this many times greater than all else is the experiment.
_LONGEST_GLITCH, _DWARFS = 0.05, 4.0
_FEWEST_READINGS, _MOST_GLITCHES = 60, 20
# In rows. A long log is looked at closely only in the blocks round its jumps.
_LONG_LOG, _BLOCK = 50_000, 512


def find_suspects(time: Array, value: Array, usable: Mask, scatter: Array) -> Mask:
    """Among the `usable` readings, whose noise is `scatter`: those between jumps."""
    if value.shape[1] < _LONG_LOG:
        return _between_jumps(time, value, usable, scatter)
    suspects = np.zeros_like(usable)
    for row in range(len(value)):
        for span in _around_jumps(value[row], usable[row], scatter[row]):
            own = slice(row, row + 1), span
            suspects[own] = _between_jumps(time[own], value[own], usable[own], scatter[own[0]])
    return suspects


def _around_jumps(value: Array, usable: Mask, scatter: float) -> list[slice]:
    """The parts of a long log that may hold a jump, each from a quiet block to a quiet block.

    A block that never changes is not quiet, as it may be stuck.
    """
    starts = np.arange(0, value.size - 1, _BLOCK)
    steps = np.diff(value)
    greatest = np.maximum.reduceat(np.abs(steps, out=steps), starts)
    may_jump = (greatest > JUMP * scatter) | ~np.logical_and.reduceat(usable, starts)
    return [
        slice(first * _BLOCK, last * _BLOCK + 1)
        for first, last in stretches(np.convolve(may_jump | (greatest == 0), np.ones(3), "same") > 0)
        if may_jump[first:last].any()
    ]


def _between_jumps(time: Array, value: Array, usable: Mask, scatter: Array) -> Mask:
    """Stuck values go first, or the good readings between two dropouts would look like a burst."""
    suspects = np.zeros_like(usable)
    rows, traces = np.arange(len(value)), pack(time, value, usable)
    for find in (_stuck, _stuck, _bursts):
        jumps, usual = _jumps(traces, scatter[rows], wide=find is _bursts)
        jumpy = np.flatnonzero(jumps.any(axis=1))
        if not len(jumpy):
            break
        rows, traces, jumps, usual = rows[jumpy], traces.select(jumpy), jumps[jumpy], usual[jumpy]
        row, column = np.nonzero(find(traces, jumps, usual))
        suspects[rows[row], traces.source[row, column]] = True
        left = usable[rows] & ~suspects[rows]
        rows, left = rows[left.any(axis=1)], left[left.any(axis=1)]
        if not len(rows) or find is _bursts:
            break
        traces = pack(time[rows], value[rows], left)
    return suspects


def _jumps(traces: Packed, scatter: Array, *, wide: bool) -> tuple[Array, Array]:
    """By how much each step exceeds the usual one there, or zero if it is no jump; and that usual step."""
    time = traces.time[:1] if is_shared(traces.time) else traces.time
    steps, intervals = traces.steps.astype(np.float32), np.diff(time).astype(np.float32)
    # A gap in time explains a large step, but a repeated stamp does not call for a small one.
    least = (time[:, -1:] - time[:, :1]) / traces.count[: len(time), None] / 2
    np.maximum(intervals, least.astype(np.float32) + 1e-30, out=intervals)
    speeds = steps / intervals
    if wide:
        from scipy.ndimage import median_filter

        padded = np.pad(speeds, ((0, 0), (LONGEST_BURST, LONGEST_BURST)), mode="reflect")
        usual = median_filter(padded.ravel(), 2 * LONGEST_BURST + 1).reshape(padded.shape)
        usual = usual[:, LONGEST_BURST:-LONGEST_BURST] * intervals
    else:
        usual = running_median(speeds, mirror=True)
        usual *= intervals
    steps -= usual
    np.abs(usual, out=usual)
    steps *= np.abs(steps) - usual > JUMP * scatter[:, None].astype(np.float32)
    return steps, usual


def _stuck(traces: Packed, jumps: Array, usual: Array) -> Mask:
    """Single readings, and runs of one value, between opposite jumps or a sheer one and an end."""
    found = np.zeros(traces.value.shape, bool)
    # The rows are laid end to end. `entry` is the jump into each sample, and zero at the start of a row.
    real = between(np.zeros_like(traces.count), traces.count - 1, traces.value.shape[1])
    starts = np.flatnonzero(np.pad(jumps != 0, ((0, 0), (1, 0)), constant_values=True)[real])
    entry, usual_entry = (np.pad(steps, ((0, 0), (1, 0)))[real][starts] for steps in (jumps, usual))
    values = traces.value[real]
    level = np.maximum.reduceat(values, starts) == np.minimum.reduceat(values, starts)
    sheer = np.abs(entry) > SHEER * usual_entry
    leaving = np.roll(entry, -1)
    apart = np.where(entry == 0, np.roll(sheer, -1), np.where(leaving == 0, sheer, entry * leaving < 0))
    found[real] = np.repeat(level & apart, np.diff(starts, append=len(values)))
    return found


def _bursts(traces: Packed, jumps: Array, usual: Array) -> Mask:
    """The readings among close jumps that cancel, leaving the trace back on its course."""
    row, column = np.nonzero(jumps)
    sizes = jumps[row, column]
    opens = np.flatnonzero((np.diff(row, prepend=-1) > 0) | (np.diff(column, prepend=0) > LONGEST_BURST))
    closes = np.append(opens[1:], len(row)) - 1
    cancel = np.abs(np.add.reduceat(sizes, opens)) < 0.3 * np.maximum.reduceat(np.abs(sizes), opens)
    edges = np.zeros(traces.value.shape, np.int8)
    edges[row[opens[cancel]], column[opens[cancel]] + 1] = 1
    edges[row[closes[cancel]], column[closes[cancel]] + 1] = -1
    return np.asarray(edges.cumsum(axis=1) > 0)


def find_glitches(value: Array, scatter: float) -> list[slice]:
    """Stretches that swell away from one trace's course and fade back to it, with no sheer jump.

    A wide median keeps the course. It also clips a true peak, whose flanks do not lie on one line.
    """
    from scipy.ndimage import median_filter

    if value.size < _FEWEST_READINGS:
        return []
    longest = int(_LONGEST_GLITCH * value.size)
    stride = max(longest // 50, 1)
    course = median_filter(value[::stride], 2 * longest // stride + 1, mode="mirror").repeat(stride)
    apart = np.abs(value - course[: value.size])
    far = np.flatnonzero(apart > JUMP * max(scatter, 1.48 * float(np.median(apart))))
    runs = np.split(far, np.flatnonzero(np.diff(far) > max(longest // 4, 2)) + 1) if far.size else []
    found = []
    for run in runs[:_MOST_GLITCHES]:
        length = run[-1] + 1 - run[0]
        first, stop, reach = run[0] - 1 - length // 2, run[-1] + 2 + length // 2, max(length, 4)
        flanks = np.arange(max(first - reach, 0), first), np.arange(stop, min(stop + reach, value.size))
        if length > longest or min(map(len, flanks)) < 3:
            continue
        both, middle = np.concatenate(flanks), run.mean()
        (before, _), (after, _), (level, slope) = (
            polyfit(at - middle, value[at], 1) for at in (*flanks, both)
        )
        inside, beside = (value[at] - level - slope * (at - middle) for at in (run, both))
        least = max(JUMP * max(np.std(beside), scatter), 4 * abs(before - level), 4 * abs(after - level))
        if least < np.abs(inside).max() < _DWARFS * np.ptp(course):
            found.append(slice(first, stop))
    return found
