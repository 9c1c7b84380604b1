"""A setting's rows to average, and whether they are steady: how far each channel drifts and swings."""

from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from ...core.arrays import Array, Mask, as_mask
from ..signals.rows import quantile
from . import rule
from .signals import Rows, Signals, extent

_BLOCKS, _PARTS = 64, 8


@dataclass(frozen=True, eq=False)
class Unrest:
    """By channel. `drift` is signed as the window's rise, and `error` is its standard error.

    A channel `is_on_its_way` if it has come far and goes on; it `creeps` if it has hardly slowed, though it
    may be within what is allowed.
    """

    level: Array
    drift: Array
    error: Array
    swing: Array
    allowed_drift: Array
    allowed_swing: Array
    is_on_its_way: Mask
    creeps: Mask

    def drifts(self, allowed: Array | None = None) -> Mask:
        allowed = self.allowed_drift if allowed is None else allowed
        return as_mask(np.abs(self.drift) > np.maximum(allowed, rule.SIGNIFICANT * self.error))

    @property
    def swings(self) -> Mask:
        return as_mask(self.swing > self.allowed_swing)


@dataclass(frozen=True)
class Vote:
    """How many channels it takes to refuse a run: of those still on their way from far off, or of any."""

    quorum: int = 1
    many: float = 1

    def refuses(self, failed: Mask, unrest: Unrest, among: Mask | bool = True) -> bool:
        failed = failed & among
        is_general = failed.any() and (failed | (unrest.creeps & among)).sum() >= self.many
        return bool(is_general or (failed & unrest.is_on_its_way).sum() >= self.quorum)


class Verdict(NamedTuple):
    window: Rows
    unrest: Unrest
    failed: Mask
    is_steady: bool


def unrest_in(signals: Signals, window: Rows, start: int) -> Unrest:
    """`start` is where the setting begins, from which the channel's move counts."""
    first, last = window
    level, drift, error = _drift(signals.parts(first, last, min(_PARTS, last - first)))
    size, tolerance = np.abs(drift), signals.tolerances.at(level)
    swing, scatter = _swing(signals.at(slice(first, last, (last - first) // 128 | 1)), drift)
    come = level - signals.at(start)
    course = signals.parts(start, last, 16)
    move = np.maximum(np.abs(course - level).max(axis=0), np.abs(come))
    quarters = np.diff(signals.parts(min(first, (start + last) // 2), last, 4), axis=0)
    is_kept_up = (quarters * drift >= 0).all(axis=0)

    widest = signals.widest_swing(level)
    scatter = np.where(np.isinf(widest), scatter, np.minimum(scatter, rule.NOISE_SPAN * signals.noise))
    scatter = np.maximum(scatter, signals.noise)
    allowed = np.maximum(tolerance, rule.SCATTER * scatter) * np.where(is_kept_up, 1, rule.WANDER)
    allowed = np.maximum(allowed, np.maximum(rule.SETTLED * move, signals.least_seen(level)))
    error = np.minimum(error, rule.EXCUSED * allowed / rule.SIGNIFICANT)
    is_real = size > rule.SIGNIFICANT * error
    if (is_real & (size > allowed)).any():
        hunts = signals.hunts((2 * start - last, 2 * last - start), level, size)
        allowed = np.maximum(allowed, hunts * rule.HUNTING * tolerance)
    has_come_far = come * np.sign(drift) > rule.FAR * np.maximum(tolerance, signals.noise / 2)
    creeps = (
        is_kept_up & is_real & (size > np.maximum(allowed / 3, move * (last - first) / (last - start) / 2))
    )
    return Unrest(level, drift, error, swing, allowed, widest, is_kept_up & has_come_far, creeps)


def _drift(parts: Array) -> tuple[Array, Array, Array]:
    """The level; the range of a parabola through the parts, held to between half of their own range and
    all of it; and the standard error of that."""
    level, (curve, residual, spread) = parts.mean(axis=0), _parabola(len(parts))
    parts = parts - level
    fitted, span = curve @ parts, extent(parts)
    drift = np.copysign(np.minimum(np.maximum(extent(fitted), span / 2), span), fitted[-1] - fitted[0])
    return level, drift, spread * np.sqrt(((residual @ parts) ** 2).sum(axis=0))


def _swing(readings: Array, drift: Array) -> tuple[Array, Array]:
    """The range of the central nine tenths of the readings, and their scatter within short pieces."""
    ranked, count = np.sort(readings), readings.shape[1]
    pieces = max(1, min(_PARTS, count // 12))
    variance = quantile(readings[:, count % pieces :].reshape(len(readings), pieces, -1).var(axis=2), 0.5)
    scatter = np.sqrt(np.maximum(variance - (drift / pieces) ** 2 / 12, 0))
    return ranked[:, -1 - count // 20] - ranked[:, count // 20], scatter


@cache
def _parabola(count: int) -> tuple[Array, Array, float]:
    """What takes the parts' means to a parabola across the window, and to their residuals; and what takes
    the residuals' norm to the standard error of a rise."""
    design = np.vander((np.arange(count) + 0.5) / count - 0.5, min(3, count - 1))
    solve = np.linalg.pinv(design)
    curve = np.vander(np.linspace(-0.5, 0.5, 9), design.shape[1]) @ solve
    return curve, np.eye(count) - design @ solve, (12 / count / (count - design.shape[1])) ** 0.5


def settled_rows(signals: Signals, setting: Rows) -> Rows:
    """From well after the last channel is back within its scatter, to just before the first leaves it."""
    start, stop = setting
    count = min(_BLOCKS, stop - start)
    blocks = signals.parts(start, stop, count).T
    away = np.abs(blocks - quantile(blocks[:, count // 2 :], 0.5)[:, None])
    white = np.maximum(0.8 * signals.noise * (count / (stop - start)) ** 0.5, 0.35 * signals.resolution)
    scatter = np.maximum(quantile(away[:, count // 2 :], 0.75) / 1.15, white)
    scores = away / scatter[:, None]
    leaving = int(np.argmin((scores[:, ::-1] > 4).any(axis=0)))
    last = count - min(leaving, count // 4) - count // 24 * (stop < signals.count)

    # Each channel's last clear excursion, followed until it is back in the noise.
    scores, places = scores[:, :last], np.arange(last)
    latest = int((1 - rule.LEAST_WINDOW) * last)
    clear = (scores > 5) & (places < latest)
    clear[:, 0] |= scores[:, 0] > 3.5
    astray = np.where(clear, places, -1).max(axis=1)
    back = np.where((places > astray[:, None]) & (scores < 2), places, last).min(axis=1)
    first = min(int(np.ceil(rule.MARGIN * np.where(astray < 0, 0, back).max())), latest)
    first, last = (start + each * (stop - start) // count for each in (first, last))
    return max(min(first, last - min(rule.FEWEST_READINGS, (last - start) // 2)), start), last


def steady_window(signals: Signals, setting: Rows, vote: Vote) -> Verdict:
    """The settled rows, or a later part of them; and the channels that are not steady even so.

    A shorter window leaves less time to drift, so scatter no longer excuses a channel that has drifted.
    """
    window = settled_rows(signals, setting)
    (first, last), start = window, setting[0]
    unrest = unrest_in(signals, window, start)
    failed = unrest.drifts() | unrest.swings
    if first < start + (last - start) // 4 and last - first >= 4 * rule.FEWEST_READINGS:
        # An early upset must not hide a drift that goes on.
        half = unrest_in(signals, ((start + last) // 2, last), start)
        failed |= half.drifts() & half.creeps
    verdict = Verdict(window, unrest, failed, not vote.refuses(failed, unrest))
    rate = np.abs(unrest.drift) / (last - first)
    for part in (2, 1, 0.5):
        length = int(part * rule.LEAST_WINDOW * (last - start))
        if verdict.is_steady or not rule.FEWEST_READINGS <= length < 0.9 * (last - first):
            continue
        late = unrest_in(signals, (last - length, last), start)
        allowed = np.maximum(late.allowed_drift * min(part, 1) ** 2, rate * length / 3)
        still = late.drifts() | late.swings | (failed & (np.abs(late.drift) + late.error > allowed))
        is_steady = not vote.refuses(still, late if part >= 1 else unrest)
        if is_steady or part >= 1:
            verdict = Verdict((last - length, last), late, still, is_steady)
    return verdict
