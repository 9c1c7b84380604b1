"""Where the decay is in a log, judged by its shape alone.

A decay moves one way and ever more slowly. Whatever comes before the trace is at its fastest, and
whatever follows a turn or a new burst of speed, is something else. A clean trace keeps every sample.
"""

from dataclasses import dataclass
from math import sqrt

import numpy as np
from scipy.ndimage import uniform_filter1d

from ....core.arrays import Array, Mask, as_array
from ...signals.rows import (
    BLOCKS,
    Blocks,
    Indices,
    Packed,
    at,
    between,
    first_true,
    robust_deviation,
    running_median,
)

# A turn of this share of the change, and of this many standard deviations, parts two decays.
_TURN_SHARE, _TURN_DEVIATIONS = 0.2, 10.0
# By this share of its change a decay has surely begun.
_UNDER_WAY = 0.4
# Most logs that both warm and cool were made for the cooling.
_COOLING_PREFERENCE = 4.0
_MOST_SPLITS = 20
_LONG_LOG = 512


@dataclass(frozen=True)
class _Fall:
    top: Indices
    bottom: Indices
    depth: Array


def find_decay(
    traces: Packed, scatter: Array, resolution: Array, *, ambient: Array | None, from_first: bool
) -> tuple[Indices, Indices]:
    """The first and last columns of each row's main decay.

    With `from_first`, it is the one that starts at the first sample, and only its end is sought.
    """
    guide, noise = _smooth(traces, scatter)
    turn = np.maximum(_TURN_SHARE * np.ptp(guide, axis=1), _TURN_DEVIATIONS * noise)
    sides = guide, -guide
    greatest = [_greatest_fall(side) for side in sides]
    falls = [
        _steady_fall(side, fall, turn, other.depth > turn, from_first=from_first)
        for side, fall, other in zip(sides, greatest, greatest[::-1], strict=True)
    ]
    cools, several = _choose(traces, guide, falls, turn, None if from_first else ambient)
    if from_first:
        cools, several = falls[0].depth >= falls[1].depth, np.zeros_like(several)

    # From here on a warming trace is turned over.
    guide[~cools] *= -1
    top = np.where(cools, falls[0].top, falls[1].top)
    bottom = np.where(cools, falls[0].bottom, falls[1].bottom)
    depth = at(guide, top) - at(guide, bottom)
    columns = np.arange(guide.shape[1])
    turned = first_true((columns > bottom[:, None]) & (guide > (at(guide, bottom) + turn)[:, None]), -1)
    last = np.where(turned < 0, traces.count - 1, bottom)
    under_way = _reaches(guide, top, at(guide, top) - _UNDER_WAY * depth)

    wander = _wander(traces.time, traces.value, between(top, last, len(columns)))
    white = 1.6 * scatter / np.sqrt(np.maximum((last - top) / BLOCKS, 1))
    first = np.zeros_like(top)
    if not from_first:
        first = _onset(traces.time, guide, top, under_way, np.maximum(6 * noise, 7 * wander))
    tolerance = np.maximum(np.maximum(4.5 * wander, 2 * noise), np.maximum(0.002 * depth, resolution))
    # Wander adds up from block to block, and white noise does not.
    drift = tolerance * np.clip(1.3 * wander / white, 1.3, 3.5)
    last = _before_disturbance(traces.time, guide, first, under_way, last, tolerance, drift)

    if not from_first:
        several |= _falls_elsewhere(guide, first, last, traces.count) > np.maximum(depth / 2, turn)
    # Wandering noise has many ups and downs, and the best of them would pass for a decay.
    restless = several | (np.ptp(guide, axis=1) > 1.2 * depth) | (last - first < traces.count / 3)
    restless &= (wander > 1.7 * white) | (last - top < 3 * BLOCKS)
    distinct = (depth > _TURN_DEVIATIONS * noise) & (~restless | (depth > 30 * wander))
    return np.where(distinct, first, 0), np.where(distinct, last, traces.count - 1)


def _smooth(traces: Packed, scatter: Array) -> tuple[Array, Array]:
    """The trace, averaged just enough to bring its noise to 1 % of its range; and the noise that is left."""
    guide, scatter = running_median(traces.value), _with_ripple(traces.value, traces.count, scatter)
    wanted = (scatter / (0.01 * np.maximum(np.ptp(guide, axis=1), scatter))) ** 2
    widths = 3 ** np.floor(np.log(np.clip(wanted, 1, np.maximum(traces.count / 20, 1))) / np.log(3))
    for width in np.unique(widths[widths > 1]):
        for count in np.unique(traces.count[widths == width]):
            rows = (widths == width) & (traces.count == count)
            guide[rows, :count] = uniform_filter1d(guide[rows, :count], int(width), axis=1, mode="reflect")
            guide[rows, count:] = guide[rows, count - 1 : count]
    return guide, _with_ripple(guide, traces.count, scatter / np.sqrt(widths))


def _with_ripple(value: Array, count: Indices, scatter: Array) -> Array:
    """Ripple and filtered noise hardly show between neighbours, so a long log is also judged at long lags."""
    noise = scatter.copy()
    for row in np.flatnonzero(count >= _LONG_LOG):
        own = value[row, : count[row]]
        for lag in (count[row] // share for share in (128, 181, 256)):
            bends = (own[2 * lag :] - 2 * own[lag:-lag] + own[: -2 * lag])[:: max(count[row] // 2000, 1)]
            if (found := np.median(np.abs(bends)) / (0.6745 * sqrt(6))) > 1.5 * scatter[row]:
                noise[row] = max(noise[row], found)
    return noise


def _greatest_fall(guide: Array) -> _Fall:
    peaks = np.maximum.accumulate(guide, axis=1)
    bottom = (peaks - guide).argmax(axis=1)
    top = (guide == at(peaks, bottom)[:, None]).argmax(axis=1)
    return _Fall(top, bottom, at(guide, top) - at(guide, bottom))


def _clamped(guide: Array, first: Indices, last: Indices) -> Array:
    """Each row held level before `first` and after `last`."""
    columns = np.arange(guide.shape[1], dtype=np.int32)
    held = guide.copy()
    np.copyto(held, at(guide, first)[:, None], where=columns < first.astype(np.int32)[:, None])
    np.copyto(held, at(guide, last)[:, None], where=columns > last.astype(np.int32)[:, None])
    return held


def _steady_fall(guide: Array, fall: _Fall, turn: Array, may_turn: Mask, *, from_first: bool) -> _Fall:
    """The greatest fall, cut down to its greater (or first) part for as long as it holds a turn."""
    top, bottom = fall.top.copy(), fall.bottom.copy()
    if from_first:
        top, bottom = np.zeros_like(top), guide.argmin(axis=1)
    rows = np.flatnonzero(may_turn & (at(guide, top) - at(guide, bottom) > turn))
    for _ in range(_MOST_SPLITS):
        if not len(rows):
            break
        rise = _greatest_fall(-_clamped(guide[rows], top[rows], bottom[rows]))
        turns = rise.depth > turn[rows]
        rows, trough, crest = rows[turns], rise.top[turns], rise.bottom[turns]
        before = guide[rows, top[rows]] - guide[rows, trough]
        keep_first = from_first | (before >= guide[rows, crest] - guide[rows, bottom[rows]])
        top[rows] = np.where(keep_first, top[rows], crest)
        bottom[rows] = np.where(keep_first, np.maximum(trough, top[rows]), bottom[rows])
    return _Fall(top, bottom, at(guide, top) - at(guide, bottom))


def _reaches(guide: Array, top: Indices, level: Array) -> Indices:
    return first_true((guide <= level[:, None]) & (np.arange(guide.shape[1]) >= top[:, None]), top)


def _time_at(time: Array, guide: Array, top: Indices, level: Array) -> Array:
    after = _reaches(guide, top, level)
    before = np.maximum(after - 1, 0)
    share = np.nan_to_num((at(guide, before) - level) / (at(guide, before) - at(guide, after)))
    return as_array(at(time, before) + np.clip(share, 0, 1) * (at(time, after) - at(time, before)))


def _choose(
    traces: Packed, guide: Array, falls: list[_Fall], turn: Array, ambient: Array | None
) -> tuple[Mask, Mask]:
    """Whether to take the fall rather than the rise, and whether the other is a decay too."""
    time, cools = traces.time, falls[0].depth >= falls[1].depth
    several = np.zeros_like(cools)
    rows = np.flatnonzero(np.minimum(falls[0].depth, falls[1].depth) > turn)
    if not len(rows):
        return cools, several
    scores, slowing = [], []
    for sign, fall in zip((1.0, -1.0), falls, strict=True):
        side, top, depth = sign * guide[rows], fall.top[rows], fall.depth[rows]
        early, middle, late = (
            _time_at(time[rows], side, top, at(side, top) - share * depth) for share in (0.1, 0.5, 0.9)
        )
        # 0 for a ramp or a step, 0.46 for a whole exponential.
        slowing.append(np.nan_to_num((late - 2 * middle + early) / (late - early)))
        score = depth**2 * np.sqrt(late - early) * np.clip(slowing[-1], 0.02, 0.46)
        # A step that is over in a few samples is no decay, whatever its shape.
        slowing[-1] *= late - early > 3 * (time[rows, -1] - time[rows, 0]) / traces.count[rows]
        if ambient is not None:
            leaves = at(side, top) - depth / 2 < sign * ambient[rows]
            score = np.where(leaves, 1e-6 * score, score)
        scores.append(score)
    cools[rows] = _COOLING_PREFERENCE * scores[0] >= scores[1]
    depths = falls[0].depth[rows], falls[1].depth[rows]
    several[rows] = (np.where(cools[rows], slowing[1], slowing[0]) > 0.25) & (
        np.minimum(*depths) > np.maximum(*depths) / 2
    )
    return cools, several


def _wander(time: Array, value: Array, inside: Mask) -> Array:
    """The noise of a step from one block's mean to the next. Third differences leave out the decay."""
    blocks = Blocks(inside)
    times, differences = blocks.means(time), blocks.means(value)
    interval = (times[:, -1:] - times[:, :1]) / (blocks.count[:, None] - 1)
    for order in (1, 2, 3):
        differences = np.diff(differences) * order * interval / (times[:, order:] - times[:, :-order])
    return robust_deviation(differences, blocks.real[:, 3:] & np.isfinite(differences)) / sqrt(8)


def _onset(time: Array, guide: Array, top: Indices, under_way: Indices, tolerance: Array) -> Indices:
    """The knee after a plateau, a heat-up or a slow start: where the trace bulges most above its chord."""
    columns = np.arange(guide.shape[1])
    climbed = (columns < top[:, None]) & (guide < (at(guide, top) - 1.5 * tolerance)[:, None])
    first = np.where(climbed.any(axis=1), top, 0)
    rows = np.arange(len(guide))
    for _ in range(3):
        start, stop = first[rows], under_way[rows]
        width = int(stop.max()) + 1
        times, values = time[rows, :width], guide[rows, :width]
        slope = np.nan_to_num((at(values, stop) - at(values, start)) / (at(times, stop) - at(times, start)))
        bulge = np.where(between(start, stop, width), values - slope[:, None] * times, -np.inf)
        knee = bulge.argmax(axis=1)
        bent = at(bulge, knee) - at(bulge, start) > tolerance[rows]
        rows = rows[bent]
        first[rows] = knee[bent]
        if not len(rows):
            break
    # The corner itself is rounded by the smoothing, or lies between two samples.
    past = first_true(time > at(time, first)[:, None], first)
    return np.where(first > 0, np.minimum(past, np.maximum(under_way, first)), 0)


def _before_disturbance(
    time: Array,
    guide: Array,
    first: Indices,
    under_way: Indices,
    last: Indices,
    tolerance: Array,
    drift: Array,
) -> Indices:
    """The last column before the trace gathers speed again or turns back.

    Noise may move it by `tolerance` in two blocks, and by `drift` in all.
    """
    last = np.maximum(last, first)
    blocks = Blocks(between(first, last, guide.shape[1]))
    starts = blocks.starts + first[:, None]
    times, means = blocks.means(time), blocks.means(guide)
    drops, intervals = means[:, :-2] - means[:, 2:], times[:, 2:] - times[:, :-2]
    counts = (starts[:, 1:-1] >= under_way[:, None]) & (intervals > 0)
    fastest = np.where(counts, (drops + tolerance[:, None]) / intervals, np.inf)
    slowest = (drops - tolerance[:, None]) / intervals
    quickens = slowest > 1.2 * np.maximum(np.minimum.accumulate(fastest, axis=1), 0)
    lowest = np.minimum.accumulate(means, axis=1)
    turns_back = (drops < -2 * tolerance[:, None]) | ((means - lowest)[:, 2:] > drift[:, None])
    step = first_true(counts & (quickens | turns_back), -1)
    # A turn began at the lowest block; a burst of speed in that step's first block, or unseen before it.
    bottom = (means == at(lowest, step + 2)[:, None]).argmax(axis=1)
    block = np.maximum(np.minimum(step, bottom), 0)
    earlier = at(starts, np.maximum(block - 1, 0))
    cut = np.where(earlier > under_way, earlier, at(starts, block))
    return np.where(step < 0, last, cut)


def _falls_elsewhere(guide: Array, first: Indices, last: Indices, count: Indices) -> Array:
    depth = np.zeros(len(guide))
    if (rows := np.flatnonzero(first > 0)).size:
        before = guide[rows, : first.max() + 1]
        depth[rows] = _greatest_fall(_clamped(before, np.zeros_like(rows), first[rows])).depth
    if (rows := np.flatnonzero(last < count - 1)).size:
        after = _clamped(guide[rows], last[rows], count[rows] - 1)
        depth[rows] = np.maximum(depth[rows], _greatest_fall(after).depth)
    return depth
