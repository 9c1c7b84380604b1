"""Where the decay is in a log, judged by its shape alone.

A decay moves one way and ever more slowly. Whatever comes before the trace is at its fastest, and
whatever follows a turn or a new burst of speed, is something else. A clean trace keeps every sample.
"""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import uniform_filter1d

from ...core.arrays import Array, Mask, as_array
from .rows import Blocks, Indices, Packed, at, between, first_true, robust_deviation, running_median

# A turn of this share of the change, and of this many standard deviations, parts two decays.
_TURN_SHARE, _TURN_DEVIATIONS = 0.2, 10.0
# By this share of its change a decay has surely begun.
_UNDER_WAY = 0.4
# Most logs that both warm and cool were made for the cooling.
_COOLING_PREFERENCE = 4.0
_MOST_SPLITS = 20


@dataclass(frozen=True)
class Decay:
    """The first and last columns of each row's decay. `rivalled` marks a log that holds another."""

    first: Indices
    last: Indices
    rivalled: Mask


@dataclass(frozen=True)
class _Fall:
    top: Indices
    bottom: Indices
    depth: Array


def find_decay(traces: Packed, scatter: Array, *, ambient: Array | None, from_first: bool) -> Decay:
    """With `from_first`, the decay is the one that starts at the first sample, and only its end is sought."""
    guide, noise = _smooth(traces, scatter)
    turn = np.maximum(_TURN_SHARE * np.ptp(guide, axis=1), _TURN_DEVIATIONS * noise)
    falls = [_steady_fall(side, turn, from_first=from_first) for side in (guide, -guide)]
    cools, rivalled = _choose(traces.time, guide, falls, turn, None if from_first else ambient)
    if from_first:
        cools, rivalled = falls[0].depth >= falls[1].depth, np.zeros_like(rivalled)

    # From here on a warming trace is turned over.
    guide = guide * np.where(cools, 1.0, -1.0)[:, None]
    top = np.where(cools, falls[0].top, falls[1].top)
    bottom = np.where(cools, falls[0].bottom, falls[1].bottom)
    depth = at(guide, top) - at(guide, bottom)
    columns = np.arange(guide.shape[1])
    turned = first_true((columns > bottom[:, None]) & (guide > (at(guide, bottom) + turn)[:, None]), -1)
    last = np.where(turned < 0, traces.count - 1, bottom)
    under_way = _reaches(guide, top, at(guide, top) - _UNDER_WAY * depth)

    wander = _wander(guide, between(top, last, len(columns)))
    first = np.zeros_like(top)
    if not from_first:
        first = _onset(traces.time, guide, top, under_way, np.maximum(6 * noise, 8 * wander))
    tolerance = np.maximum(np.maximum(4 * wander, 2 * noise), 0.002 * depth)
    last = _before_disturbance(traces.time, guide, first, under_way, last, tolerance)

    distinct = depth > _TURN_DEVIATIONS * noise
    first, last = np.where(distinct, first, 0), np.where(distinct, last, traces.count - 1)
    if not from_first:
        rivalled |= _falls_elsewhere(guide, first, last, traces.count) > np.maximum(depth / 2, turn)
    return Decay(first, last, rivalled & distinct)


def _smooth(traces: Packed, scatter: Array) -> tuple[Array, Array]:
    """The trace, averaged just enough to bring its noise to 1 % of its range; and the noise that is left."""
    guide = running_median(traces.value)
    wanted = (scatter / (0.01 * np.maximum(np.ptp(guide, axis=1), scatter))) ** 2
    widths = 3 ** np.floor(np.log(np.clip(wanted, 1, np.maximum(traces.count / 20, 1))) / np.log(3))
    for width in np.unique(widths[widths > 1]):
        rows = widths == width
        guide[rows] = uniform_filter1d(guide[rows], int(width), axis=1, mode="reflect")
    return guide, scatter / np.sqrt(widths)


def _greatest_fall(guide: Array) -> _Fall:
    peaks = np.maximum.accumulate(guide, axis=1)
    bottom = (peaks - guide).argmax(axis=1)
    top = (guide == at(peaks, bottom)[:, None]).argmax(axis=1)
    return _Fall(top, bottom, at(guide, top) - at(guide, bottom))


def _clamped(guide: Array, first: Indices, last: Indices) -> Array:
    """Each row held level before `first` and after `last`."""
    columns = np.arange(guide.shape[1])
    held = np.where(columns < first[:, None], at(guide, first)[:, None], guide)
    return as_array(np.where(columns > last[:, None], at(guide, last)[:, None], held))


def _steady_fall(guide: Array, turn: Array, *, from_first: bool) -> _Fall:
    """The greatest fall, cut down to its greater (or first) part for as long as it holds a turn."""
    if from_first:
        top, bottom = np.zeros(len(guide), np.intp), guide.argmin(axis=1)
    else:
        fall = _greatest_fall(guide)
        top, bottom = fall.top, fall.bottom
    rows = np.flatnonzero(at(guide, top) - at(guide, bottom) > turn)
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


def _choose(
    time: Array, guide: Array, falls: list[_Fall], turn: Array, ambient: Array | None
) -> tuple[Mask, Mask]:
    """Whether to take the fall rather than the rise, and whether the other is a decay too."""
    cools = falls[0].depth >= falls[1].depth
    rivalled = np.zeros_like(cools)
    rows = np.flatnonzero(np.minimum(falls[0].depth, falls[1].depth) > turn)
    if not len(rows):
        return cools, rivalled
    scores, slowing = [], []
    for sign, fall in zip((1.0, -1.0), falls, strict=True):
        side, top, depth = sign * guide[rows], fall.top[rows], fall.depth[rows]
        early, middle, late = (
            at(time[rows], _reaches(side, top, at(side, top) - share * depth)) for share in (0.1, 0.5, 0.9)
        )
        # 0 for a ramp or a step, 0.46 for a whole exponential.
        slowing.append(np.nan_to_num((late - 2 * middle + early) / (late - early)))
        score = depth**2 * np.sqrt(late - early) * np.clip(slowing[-1], 0.02, 0.46)
        if ambient is not None:
            leaves = at(side, top) - depth / 2 < sign * ambient[rows]
            score = np.where(leaves, 1e-6 * score, score)
        scores.append(score)
    cools[rows] = _COOLING_PREFERENCE * scores[0] >= scores[1]
    depths = falls[0].depth[rows], falls[1].depth[rows]
    rivalled[rows] = (np.where(cools[rows], slowing[1], slowing[0]) > 0.25) & (
        np.minimum(*depths) > np.maximum(*depths) / 2
    )
    return cools, rivalled


def _wander(guide: Array, inside: Mask) -> Array:
    """The noise of a step from one block's mean to the next. Third differences leave out the decay."""
    blocks = Blocks(inside)
    return robust_deviation(np.diff(blocks.means(guide), n=3), blocks.real[:, 3:]) / np.sqrt(8)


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
    return np.where(first > 0, np.minimum(first + 1, under_way), 0)


def _before_disturbance(
    time: Array, guide: Array, first: Indices, under_way: Indices, last: Indices, tolerance: Array
) -> Indices:
    """The last column before the trace turns back or gathers speed again."""
    last = np.maximum(last, first)
    blocks = Blocks(between(first, last, guide.shape[1]))
    starts = blocks.starts + first[:, None]
    drops, intervals = -np.diff(blocks.means(guide)), np.diff(blocks.means(time))
    counts = (starts[:, 1:] >= under_way[:, None]) & (intervals > 0)
    fastest = np.where(counts, (drops + tolerance[:, None]) / intervals, np.inf)
    slowest = (drops - tolerance[:, None]) / intervals
    quickens = slowest > 1.2 * np.maximum(np.minimum.accumulate(fastest, axis=1), 0)
    turns_back = drops < -2 * tolerance[:, None]
    step = first_true(counts & (quickens | turns_back), -1)
    # The disturbance began in one of that step's two blocks, or unseen in the one before.
    earlier = at(starts, np.maximum(step - 1, 0))
    cut = np.where(earlier > under_way, earlier, at(starts, np.maximum(step, 0)))
    return np.where(step < 0, last, cut)


def _falls_elsewhere(guide: Array, first: Indices, last: Indices, count: Indices) -> Array:
    depth = np.zeros(len(guide))
    rows = np.flatnonzero((first > 0) | (last < count - 1))
    if len(rows):
        before = _clamped(guide[rows], np.zeros_like(rows), first[rows])
        after = _clamped(guide[rows], last[rows], count[rows] - 1)
        depth[rows] = np.maximum(_greatest_fall(before).depth, _greatest_fall(after).depth)
    return depth
