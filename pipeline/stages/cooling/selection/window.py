"""Where the decay is in a log, judged by its shape alone.

A decay moves one way and ever more slowly. Whatever comes before the trace is at its fastest, and
whatever follows a turn or a new burst of speed, is something else. A clean trace keeps every sample.
"""

from dataclasses import dataclass
from itertools import pairwise
from math import sqrt

import numpy as np
from scipy.ndimage import uniform_filter1d

from ....core.arrays import Array, Mask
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
_LONG_LOG = 512


def find_decay(
    traces: Packed, scatter: Array, *, ambient: Array | None, from_first: bool
) -> tuple[Indices, Indices]:
    """The first and last columns of each row's main decay.

    With `from_first`, it is the one that starts at the first sample, and only its end is sought.
    """
    guide, noise = _smooth(traces, scatter)
    turn = np.maximum(_TURN_SHARE * np.ptp(guide, axis=1), _TURN_DEVIATIONS * noise)
    # From here on a warming trace is turned over.
    sign = np.where(guide.argmax(axis=1) <= guide.argmin(axis=1), 1, -1)
    guide *= sign[:, None]
    top, bottom, last = guide.argmax(axis=1), guide.argmin(axis=1), traces.count - 1
    several, columns = np.zeros(len(top), bool), np.arange(guide.shape[1])
    for row in np.flatnonzero((guide - np.minimum.accumulate(guide, axis=1)).max(axis=1) > turn):
        own = sign[row] * guide[row, : traces.count[row]]
        legs = [_Leg.of(own, *ends) for ends in pairwise(turns(own, turn[row]))]
        level = None if ambient is None else ambient[row]
        main = legs[0] if from_first else _main_leg(legs, traces.time[row], own, level)
        guide[row] *= sign[row] * main.sign
        top[row], bottom[row] = main.top, main.bottom
        last[row] = last[row] if main is legs[-1] else main.bottom
        several[row] = not from_first and sum(leg.depth > main.depth / 2 for leg in legs) > 1
    top *= not from_first
    depth = at(guide, top) - at(guide, bottom)
    under_way = first_true(
        (guide <= (at(guide, top) - _UNDER_WAY * depth)[:, None]) & (columns >= top[:, None]), top
    )

    wander = _wander(traces.time, traces.value, between(top, last, len(columns)))
    white = 1.6 * scatter / np.sqrt(np.maximum((last - top) / BLOCKS, 1))
    first = np.zeros_like(top)
    if not from_first:
        first = _onset(traces.time, guide, top, under_way, np.maximum(6 * noise, 7 * wander))
    tolerance = np.maximum(np.maximum(4.5 * wander, 2 * noise), 0.002 * depth)
    # Wander adds up from block to block, and white noise does not.
    drift = tolerance * np.clip(1.3 * wander / white, 1.3, 3.5)
    last = _before_disturbance(traces.time, guide, first, under_way, last, tolerance, drift)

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


def turns(guide: Array, least: float) -> list[int]:
    """The ends of one trace, and each crest or trough from which it moves by `least`."""
    found = [0]
    while True:
        rest = guide[found[-1] :]
        fell, rose = np.maximum.accumulate(rest) - rest > least, rest - np.minimum.accumulate(rest) > least
        if not (fell.any() and rose.any()):
            return [*found, len(guide) - 1]
        falls, rises = int(fell.argmax()), int(rose.argmax())
        turn = rises + rest[rises:falls].argmax() if rises < falls else falls + rest[falls:rises].argmin()
        found.append(found[-1] + int(turn))


@dataclass(frozen=True)
class _Leg:
    """A fall, or with a `sign` of −1 a rise, from the column `top` to `bottom`."""

    sign: int
    top: int
    bottom: int
    depth: float

    @classmethod
    def of(cls, guide: Array, first: int, last: int) -> "_Leg":
        high, low = (first + int(pick(guide[first : last + 1])) for pick in (np.argmax, np.argmin))
        return cls(1 if high < low else -1, min(high, low), max(high, low), guide[high] - guide[low])


def _main_leg(legs: list[_Leg], time: Array, guide: Array, ambient: float | None) -> _Leg:
    """Of the deepest fall and the deepest rise, the one that is deeper, longer and slows down more."""

    def score(leg: _Leg) -> float:
        own = slice(leg.top, leg.bottom + 1)
        done = np.maximum.accumulate(leg.sign * (guide[leg.top] - guide[own])) / leg.depth
        early, middle, late = np.interp([0.1, 0.5, 0.9], done, time[own])
        # 0 for a ramp or a step, 0.46 for a whole exponential.
        slowing = np.clip(np.nan_to_num((late - 2 * middle + early) / (late - early)), 0.02, 0.46)
        leaves = ambient is not None and leg.sign * (guide[leg.top] - ambient) < leg.depth / 2
        preference = (_COOLING_PREFERENCE if leg.sign > 0 else 1) * (1e-6 if leaves else 1)
        return float(preference * leg.depth**2 * np.sqrt(late - early) * slowing)

    deepest = {leg.sign: leg for leg in sorted(legs, key=lambda leg: (leg.depth, -leg.top))}
    return max(deepest.values(), key=score)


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
