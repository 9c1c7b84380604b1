"""Where one setting ends and the next begins: where a channel leaves the level that it has held."""

from bisect import bisect
from functools import lru_cache
from itertools import pairwise

import numpy as np

from ...core.arrays import Mask
from ...noise.scatter import quantile
from ..signals.rows import Indices
from . import rule
from .signals import Rows, Signals
from .window import Hold, Vote, hold_in

# A hold is seen in eight parts. The change may fall in the ninth, and the two after that must be away.
_PARTS = 8


def settings_in(signals: Signals, among: Mask, quorum: int, shortest: int) -> list[Rows]:
    """The rows of each setting, its approach included. One ends where `quorum` channels leave their level.

    Holds of every length are tried, the short ones first, since they show best where the change is.
    """
    if signals.count < 2 * _PARTS:
        return [(0, signals.count)]
    edges, sizes = _grids(signals.count, round(min(shortest, signals.count / 2) / _PARTS))
    zero = signals.values[:, -1]
    top = bottom = total = means = (signals.means(edges) - zero).astype(np.float32)
    for reach in (1, 2, 4):
        top, bottom = np.maximum(top[reach:], top[:-reach]), np.minimum(bottom[reach:], bottom[:-reach])
        total = total[reach:] + total[:-reach]
    level, held = total[:-3] / _PARTS, (top - bottom)[:-3]
    move = np.minimum(np.abs(means[_PARTS + 1 : -1] - level), np.abs(means[_PARTS + 2 :] - level))
    is_clear = move > rule.CLEAR * held
    # In noise that takes a large step. A small one shows as two long holds that do not overlap.
    long = int(np.searchsorted(sizes, rule.SEVERAL * shortest / _PARTS))
    early, late = slice(long, -_PARTS - 1), slice(long + _PARTS + 1, None)
    is_apart = np.minimum(move[early], np.abs(level[late] - level[early])) > held[early] + held[late]
    is_clear[early] |= is_apart & (sizes[: len(level)][early] == sizes[-len(level) :][late])[:, None]
    is_clear &= among
    places = np.flatnonzero(is_clear.any(axis=1) & (sizes[: len(level)] == sizes[-len(level) :]))
    leaves = is_clear[places] & (move[places] > signals.least_step(level[places] + zero))
    cuts = [0, signals.count]
    for place, rows in zip(places.tolist(), leaves, strict=True):
        begin, end = edges[place + _PARTS - 2], edges[place + _PARTS + 2]
        if bisect(cuts, begin - 1) == bisect(cuts, end) and np.count_nonzero(rows) >= quorum:
            # Page's cumulative sum finds the last row before each channel stays a fifth of its step away.
            step = means[place + _PARTS + 1, rows] - level[place, rows]
            excess = (signals.values[rows, begin:end].T - zero[rows] - level[place, rows]) / step - 0.2
            cut = int(begin + 1 + quantile(np.argmin(np.cumsum(excess, axis=0), axis=0), 0.3))
            cuts.insert(bisect(cuts, cut), cut)
    return list(pairwise(cuts))


@lru_cache(maxsize=8)
def _grids(count: int, size: int) -> tuple[Indices, Indices]:
    """The edges of a log's parts, for one size of part after another; and the size at each edge."""
    sizes = [size]
    while (size := max(size + 1, size * 3 // 2)) * (_PARTS + 2) <= count:
        sizes.append(size)
    grids = [np.arange(0, count + 2 * size, size) for size in sizes]
    return np.concatenate(grids), np.repeat(sizes, [len(grid) for grid in grids])


def joined(signals: Signals, holds: list[Hold], vote: Vote) -> list[Hold]:
    """Neighbours are one setting, unless the channels tell them apart."""
    kept = holds[:1]
    for hold in holds[1:]:
        if not _differ(signals, kept[-1], hold, vote):
            hold = hold_in(signals, (kept.pop().setting[0], hold.setting[1]), vote)
        kept.append(hold)
    return kept


def _differ(signals: Signals, before: Hold, after: Hold, vote: Vote) -> bool:
    """Whether the channels step from one window to the next, or go far astray between them."""
    level = after.unrest.level
    step, scatter = level - before.unrest.level, np.minimum(before.unrest.scatter, after.unrest.scatter)
    band = np.maximum(signals.least_step(level), rule.WIDTH * scatter)
    # The pace that the earlier setting kept up to its end, carried on from one window to the next.
    paces = np.diff(signals.parts(*before.setting, 4), axis=0)[1:] * 4 / before.length
    drifted = (paces * step).min(axis=0) * (sum(after.window) - sum(before.window)) / 2
    is_step = vote.deciding & (np.abs(step) > band) & (drifted < rule.DRIFTED * step**2)
    astray = np.abs(signals.parts(before.window[1] - 1, after.window[0], 16) - level).max(axis=0)
    if before.setting[1] < after.setting[0] and after.is_steady and is_step.any():
        # A rig that comes back near its level after an upset, but not to it, had not quite settled before.
        return bool(np.count_nonzero(is_step & (np.abs(step) > 2 * rule.SETTLED * astray)) >= vote.many)
    is_far = vote.deciding & (astray - np.abs(step) > np.maximum(band, after.unrest.allowed_swing))
    return bool(np.count_nonzero(is_step | is_far) >= vote.quorum)


def pauses(signals: Signals, holds: list[Hold], vote: Vote, shortest: int, *, is_stated: bool) -> list[bool]:
    """Whether each setting is too brief for a run. The longest never is."""

    def is_pause(hold: Hold, before: list[Hold], after: list[Hold]) -> bool:
        longest = max((each.length for each in before + after), default=0)
        if hold.length < min(shortest, longest):
            return True
        if hold.length >= rule.PAUSE * longest or (is_stated and hold.is_steady):
            return False
        alike = sum(each.is_steady and 0.5 <= each.length / hold.length <= 2 for each in before + after)
        # A logger may run on for hours after the rig is shut down.
        fall = hold.unrest.level - (after or [hold])[0].unrest.level
        falls = (fall > signals.span / 2)[vote.deciding & signals.moves]
        return not hold.is_steady or (alike < rule.SEVERAL and 2 * falls.sum() <= falls.size)

    near = rule.SEVERAL
    return [
        is_pause(hold, holds[max(at - near, 0) : at], holds[at + 1 :][:near]) for at, hold in enumerate(holds)
    ]
