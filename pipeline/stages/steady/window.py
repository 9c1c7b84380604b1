"""A setting's rows to average, and whether they are steady: how far each channel drifts and swings."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...core.arrays import Array, Mask, as_array, as_mask
from . import rule
from .signals import Rows, Signals, extent

# A setting is seen in cells, each with its exact mean and a sample of its readings.
_CELLS, _SAMPLES = 32, 8
# The stretches that are tried, in cells, the longest first. One that lasts to the end counts double.
_STRETCHES = np.array(
    sorted(
        (
            (end - length, end)
            for length in range(int(rule.LEAST_WINDOW * _CELLS), _CELLS + 1, 4)
            for end in range(_CELLS, length - 1, -2)
            if end == _CELLS or length >= rule.LEAST_EARLY_WINDOW * _CELLS
        ),
        key=lambda cells: (cells[0] - cells[1]) * (1 + (cells[1] == _CELLS)),
    )
)
_FIRSTS, _ENDS = _STRETCHES.T
# By quarter, stretch and cell, the cell's weight in the mean of that quarter.
_QUARTERS = np.diff(np.clip(np.linspace(_FIRSTS, _ENDS, 5)[..., None] - np.arange(_CELLS), 0, 1), axis=0)
_QUARTERS /= _QUARTERS.sum(axis=-1, keepdims=True)


class Unrest(NamedTuple):
    """By channel, or by stretch and channel. `drift` is the range of the means of the four quarters, scaled
    to the whole and signed as its rise. `scatter` is the standard deviation in the second calmest.

    A thermometer `is_on_its_way` if it drifts on from further off than any swing.
    """

    level: Array
    drift: Array
    scatter: Array
    swing: Array
    allowed_drift: Array
    allowed_swing: Array
    is_on_its_way: Mask

    def of(self, stretch: int) -> "Unrest":
        return Unrest(*(each[stretch] for each in self))

    @property
    def swings(self) -> Mask:
        return as_mask(self.swing > self.allowed_swing)

    @property
    def fails(self) -> Mask:
        return as_mask(self.swings | (np.abs(self.drift) > self.allowed_drift))


@dataclass(frozen=True, eq=False)
class Vote:
    """Of the channels that decide, `quorum` end a setting, and `many` refuse a run."""

    deciding: Mask
    quorum: int = 1
    many: int = 1

    def refuses(self, failed: Mask, unrest: Unrest) -> Mask:
        """A wall may be the one slow channel of many, so a quorum that is on its way is enough."""
        failed = failed & self.deciding
        on_their_way = (failed & unrest.is_on_its_way).sum(axis=-1)
        return as_mask((failed.sum(axis=-1) >= self.many) | (on_their_way >= self.quorum))


@dataclass(frozen=True, eq=False)
class Hold:
    """A setting with its window."""

    setting: Rows
    window: Rows
    unrest: Unrest
    is_steady: bool

    @property
    def length(self) -> int:
        return self.setting[1] - self.setting[0]


def hold_in(signals: Signals, setting: Rows, vote: Vote) -> Hold:
    """The longest steady stretch, less its settling; or the last quarter, if none is steady."""
    start, stop = setting
    # A slow channel shows a change late, so the last moments before one are left out.
    stop -= (stop - start) // 24 * (stop < signals.count)
    cells, stretches = signals.parts(start, stop, _CELLS), start + _STRETCHES * (stop - start) // _CELLS
    lengths = stretches[:, 1] - stretches[:, 0]
    is_long = lengths >= min(rule.FEWEST_READINGS, stop - start)
    unrest = _unrest(signals, start, cells, (start, stop), slice(None))
    passes = is_long & ~vote.refuses(unrest.fails, unrest)
    if is_steady := bool(passes.any()):
        best = int(passes.argmax())
        steady = unrest.of(best)
        away = np.abs(cells[: _ENDS[best]] - steady.level)
        arrivals = _arrivals(signals, away, np.abs(signals.values[:, start] - steady.level), steady)
        settled = rule.MARGIN * arrivals.max(where=vote.deciding, initial=0)
        later = np.flatnonzero(passes & (_ENDS[best] == _ENDS) & (2 * lengths >= lengths[best] - 1))
        best = int(next((row for row in later if _FIRSTS[row] >= settled), later[-1]))
    else:
        best = int(np.flatnonzero(is_long & np.equal(_ENDS, _CELLS))[-1])
    first, last = stretches[best].tolist()
    return Hold(setting, (first, last), unrest.of(best), is_steady)


def hold_at(signals: Signals, setting: Rows, window: Rows, vote: Vote) -> Hold:
    """The verdict on a window that the user chose."""
    unrest = _unrest(signals, setting[0], signals.parts(setting[0], window[1], _CELLS), window, 0)
    return Hold(setting, window, unrest, not vote.refuses(unrest.fails, unrest))


def _unrest(signals: Signals, start: int, course: Array, rows: Rows, tried: int | slice) -> Unrest:
    """Of stretches of these rows. `course` has the cells of their setting, which begins at `start`."""
    first, last = rows
    cells = (course if first == start else signals.parts(first, last, _CELLS)) - course[-1]
    places = first + np.arange(_CELLS * _SAMPLES) * (last - first) // (_CELLS * _SAMPLES)
    samples = signals.values.T[places].reshape(_CELLS, _SAMPLES, -1)
    samples -= samples.sum(axis=1, keepdims=True) / _SAMPLES
    variances = np.einsum("csk,csk->ck", samples, samples) / (_SAMPLES - 1)
    means, squares = _QUARTERS[:, tried] @ cells, _QUARTERS[:, tried] @ (cells**2 + variances)
    level, within = means.sum(axis=0) / 4, np.sqrt(np.abs(squares - means**2))
    lesser, greater = np.minimum(within[:2], within[2:]), np.maximum(within[:2], within[2:])
    # A bump in one quarter must neither hide a drift nor pass for scatter.
    drift = np.copysign(np.maximum(extent(means) * 4 / 3, greater.max(axis=0)), means[-1] - means[0])
    scatter = np.maximum(np.minimum(lesser.max(axis=0), greater.min(axis=0)), signals.noise)
    swing = rule.WIDTH * np.sqrt(np.abs(squares.sum(axis=0) / 4 - level**2))
    level += course[-1]

    origin = signals.values[:, start]
    top, bottom = np.maximum(course.max(axis=0), origin), np.minimum(course.min(axis=0), origin)
    move = np.maximum(top - level, level - bottom)
    # From each eighth of the setting's last half to the next.
    paces = np.diff(course[_CELLS // 2 :].reshape(4, -1, len(origin)).sum(axis=1), axis=0)
    creeps = (paces[1] * paces[0] > 0) & (paces[2] * paces[0] > rule.CREEP * paces[0] ** 2)
    band = np.maximum(rule.TOLERANCES * signals.tolerances.at(level), rule.WIDTH * scatter)
    share = (_ENDS - _FIRSTS)[tried, None] / _CELLS * (last - first) / (last - start)
    allowed = np.maximum(band, rule.SETTLED * move) * np.where(creeps, np.minimum(2 * share, 1), 1)
    allowed = np.maximum(allowed, rule.COUNTS * signals.resolution)
    widest = signals.widest_swing(level)
    is_on_its_way = signals.is_temperature & ((level - origin) * np.sign(drift) > widest)
    return Unrest(level, drift, scatter, swing, allowed, widest, is_on_its_way)


def _arrivals(signals: Signals, away: Array, origin: Array, steady: Unrest) -> Array:
    """By channel, the cell at which it has come within its scatter; or 0, if it had no way to come.

    `away` is each cell's distance from the steady level, and `origin` that of the first reading.
    """
    width = rule.WIDTH * steady.scatter
    has_come = np.maximum(away.max(axis=0), origin) > np.maximum(
        signals.tolerances.at(steady.level), 2 * width
    )
    # After an overshoot, it is the last arrival that counts.
    is_past = ~np.logical_or.accumulate((away > width)[::-1], axis=0)[::-1]
    has_arrived = is_past & (away < steady.scatter)
    return as_array(np.where(has_arrived.any(axis=0), has_arrived.argmax(axis=0) + 0.5, len(away)) * has_come)
