"""Where one setting ends and the next begins: where a channel leaves the level that it has held."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from ...core.arrays import Array, Mask, as_array, as_mask
from ..signals.rows import quantile
from . import rule
from .signals import Rows, Signals, extent
from .window import Vote, unrest_in

# A hold is tried at lengths that grow by this factor. Its second half is seen in 16 parts, as is as long a
# time ahead of it.
_GROWTH, _PARTS = 1.15, 16
_EDGES = np.append(np.linspace(0.5, 1, _PARTS + 1), 1 + np.array([1, 2, 3, 4, 6, 8, 10, 12]) / 12)


def settings_in(signals: Signals, shortest: int, vote: Vote) -> list[Rows]:
    """The rows of each setting, its approach included.

    A setting ends where the rig leaves its level abruptly, or gradually if it had been steady there.
    """
    edges, gradual = [0], set()
    while True:
        for held, cut in _departures(signals, edges[-1], shortest, vote.quorum):
            if _is_abrupt(signals, edges[-1], cut).sum() >= vote.quorum:
                break
            cut = min(cut, held)
            if cut - edges[-1] >= 2 * shortest and _was_steady(signals, edges[-1], cut, vote):
                gradual.add(cut)
                break
        else:
            break
        edges.append(cut)
    if signals.count - edges[-1] >= shortest or len(edges) == 1:
        edges.append(signals.count)
    kept = edges[-2:]
    for start in edges[-3::-1]:
        cut, stop = kept[:2]
        needed = vote.many if cut in gradual else vote.quorum
        if _differ(signals, start, cut, stop, cut in gradual).sum() < needed:
            del kept[0]
        kept.insert(0, start)
    return list(pairwise(kept))


def _was_steady(signals: Signals, start: int, cut: int, vote: Vote) -> bool:
    """For the last third of the time, and by its tolerance alone: the top of an overshoot is not."""
    first = cut - (cut - start) // 3
    unrest = unrest_in(signals, (first, cut), first)
    ahead = signals.parts(cut, min(2 * cut - first, signals.count), 1)[0] - unrest.level
    is_leaving = unrest.creeps & (ahead * unrest.drift > 0)
    return not vote.refuses(unrest.drifts() | unrest.swings | is_leaving, unrest)


def _is_abrupt(signals: Signals, start: int, cut: int) -> Mask:
    """The channels that move far faster just after the cut than at any time shortly before it."""
    step = max((cut - start) // 12, 1)
    moves = np.abs(np.diff(signals.means(np.maximum(cut + step * np.arange(-4, 3), 0)), axis=0))
    usual = np.maximum(moves[:3].max(axis=0), np.maximum(signals.noise / step**0.5, signals.resolution / 2))
    return as_mask(
        moves[3:].max(axis=0) > np.maximum(rule.ABRUPT * usual, signals.least_step(signals.at(start)) / 4)
    )


def _departures(signals: Signals, start: int, shortest: int, quorum: int) -> Iterator[Rows]:
    """In order, the rows at which `quorum` channels leave a level that they have held."""
    if (room := signals.count - start) <= shortest:
        return
    lengths = shortest * _GROWTH ** np.arange(np.log(room / shortest) / np.log(_GROWTH))
    edges = np.minimum(start + np.outer(_EDGES, lengths).astype(int), signals.count)
    means = signals.means(edges)
    level = means[_PARTS * 3 // 4 : _PARTS].mean(axis=0)
    # The parts of a short hold may agree by chance.
    noise = signals.noise * np.maximum(1.5 / np.sqrt(np.maximum(lengths / _PARTS, 1)), 0.5)[:, None]
    noise = np.maximum(noise, signals.resolution / 2)
    bars = [
        clear * np.maximum(_spread(means[_PARTS - round(2 * part * _PARTS) : _PARTS], noise), noise)
        for part, clear in rule.CLEAR.items()
    ]
    least, moves = signals.least_step(level), np.abs(means[_PARTS:] - level)
    bar = np.maximum(np.minimum.reduce(bars), least)
    away = np.concatenate([moves[:4] > bar, moves[4:] > np.maximum(1.5 * bars[0], least)])
    holds = np.flatnonzero(away.any(axis=0).sum(axis=1) >= quorum)
    left = np.logical_or.accumulate(away[:, holds], axis=0)
    parts = np.argmax(left.sum(axis=2) >= quorum, axis=0)
    for first in np.argsort(edges[_PARTS + 1 + parts, holds]):
        hold, part, rows = holds[first], _PARTS + parts[first], left[parts[first], first]
        # Page's cumulative sum finds the last row before each channel stays away.
        begin, end = edges[_PARTS * 3 // 4, hold], edges[part + 1, hold]
        move = means[part, hold, rows] - level[hold, rows]
        excess = (signals.at(slice(begin, end + 1))[rows].T - level[hold, rows]) * np.sign(move)
        excess -= np.maximum(0.1 * np.abs(move), bar[hold, rows] / 3)
        yield (
            int(edges[_PARTS, hold]),
            int(begin + 1 + quantile(np.argmin(np.cumsum(excess, axis=0), axis=0), 0.3)),
        )


def _spread(parts: Array, noise: Array) -> Array:
    """Their range less what noise explains, and no less than that of the means of their four quarters."""
    quarters = parts.reshape(4, -1, *parts.shape[1:]).mean(axis=1)
    return as_array(np.maximum(extent(quarters), extent(parts) - 3 * noise))


def _differ(signals: Signals, start: int, cut: int, stop: int, is_gradual: bool) -> Mask:
    """The channels that end the two settings further apart than they swing, or go far away between."""
    before, after = signals.parts(start, cut, 8), signals.parts(cut, stop, 32)
    level, late = before[6:].mean(axis=0), after[16:]
    ends = after[24:].mean(axis=0)
    slopes = (level - before[4:6].mean(axis=0)) / (cut - start), (ends - late[:8].mean(axis=0)) / (stop - cut)
    trend = np.linspace(0, 2 * (stop - cut), 16)[:, None] * slopes[1]
    swing = np.minimum(extent(late - trend), 2 * extent(after[28:]))
    # What a drift that goes on through both would have brought about by itself is no step.
    step, way = np.abs(ends - level), np.sign(ends - level)
    drifted = np.maximum(np.minimum(*(slope * way for slope in slopes)), 0) * (
        3.5 * (stop - cut) + (cut - start) / 2
    )
    is_apart = step - drifted > np.maximum(1.5 * swing, signals.least_step(level))
    far = np.maximum(signals.widest_swing(level), 3 * extent(late))
    differ = as_mask(is_apart | (np.abs(after - level).max(axis=0) > far))
    if is_gradual:
        # The way back from an overshoot is no new setting.
        come = (level - signals.at(start)) * np.sign(level - ends)
        differ &= step > rule.STUB * come
    is_flat = step > 2 * rule.CLEAR[1 / 2] * np.maximum(extent(before[4:]), swing / 2)
    if not (differ & is_flat).any():
        reach = 3 * (stop - start)
        for rows in ((start - reach, stop), (start, stop + reach), (start - reach // 2, stop + reach // 2)):
            differ &= ~signals.hunts(rows, (level + ends) / 2, step)
    return differ


def answers(signals: Signals, settings: list[Rows]) -> Mask:
    """By change and channel, whether the channel moved clearly faster after the change than before it."""
    starts, stops = np.array(settings).T
    reach = np.minimum(stops - starts, np.roll(stops - starts, -1))[:-1] / 2
    means = signals.means((stops[:-1] + np.outer(np.linspace(-1, 1, 9), reach)).astype(int))
    before, after = extent(means[:4]), np.abs(means[4:] - means[3]).max(axis=0)
    return as_mask(
        after
        > np.maximum(rule.ABRUPT * np.maximum(before, signals.noise / 2), signals.least_step(means[3]) / 2)
    )
