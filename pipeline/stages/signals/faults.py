"""Readings that are no measurement: a logger's error marks, spikes, dropouts and an open thermocouple."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from ...core.arrays import Array, Mask, as_array
from ...noise.scatter import quantile, scatter_of
from .channels import ROOM, Channel, Tolerances, is_held, is_typed
from .rows import Indices, batches, stretches, thinned
from .spikes import JUMP, LONGEST_BURST, SHEER, find_glitches, find_suspects

# What loggers write for "no reading", and where thermocouple inputs go when the wire breaks.
_NO_READING = (-99999.0, -9999.9, -9999.0, -999.9, -999.0, 9999.9, 99999.0, -32768.0)
_RAILS = (-270.0, -200.0, -127.0, 999.0, 999.9, 1023.75, 1370.0, 1372.0, 2047.75, 3276.7, 9999.0, 32767.0)
_OVERLOAD = 1e30
# The noise that rounding stands for, in counts; and the coarsest thermometer's count, in degrees.
_ROUNDING, _COARSEST = 0.42, 2.0
# Outside these a number is no temperature on any scale.
_COLDEST, _HOTTEST = -460.0, 10_000.0
# More than this share of a channel is its own behaviour, as of a heater that is switched on and off.
_MOST_WILD = 0.1
# In rows: a logger's start, the longest dropout, and a reading that has frozen.
_FIRST, _BRIEF, _FROZEN = 5, 40, 15
# So many changes of a long log are enough to tell its noise.
_MOST_CHANGES = 20_000
# No thermometer moves this far between two readings.
_IMPOSSIBLE_JUMP = 300.0  # K
_BODY = Channel("", si_unit="delta_K")


class Flaw(IntEnum):
    NONE = 0
    EMPTY = 1
    SPIKE = 2
    DROPOUT = 3
    OPEN = 4
    FIRST = 5
    FROZEN = 6


@dataclass(frozen=True, eq=False)
class Screened:
    """`values` has every flawed reading bridged, for searches alone: no mean uses a bridged reading.

    By channel, `noise` is the scatter from one reading to the next, and `resolution` a coarse sensor's count.
    `jumpy` are the channels that have a sheer jump. `wild` has, by channel, where a reading was bridged and
    what it was.
    """

    values: Array
    flaws: NDArray[np.uint8]
    noise: Array
    resolution: Array
    jumpy: list[int] = field(default_factory=list)
    wild: dict[int, tuple[Indices, Array]] = field(default_factory=dict)

    def good_counts(self) -> Indices:
        return np.array([row.size - np.count_nonzero(row) for row in self.flaws])


def error_marks(readings: Array, channels: Sequence[Channel]) -> NDArray[np.uint8]:
    """The Flaw of each empty cell, error mark and impossible value. `readings` has a row a channel."""
    flaws = np.zeros(readings.shape, np.uint8)
    lowest, highest = readings.min(axis=1).tolist(), readings.max(axis=1).tolist()
    for row, (channel, low, high) in enumerate(zip(channels, lowest, highest, strict=True)):
        own = readings[row]
        if np.isnan(low):
            flaws[row, np.isnan(own)] = Flaw.EMPTY
            low, high = np.fmin.reduce(own), np.fmax.reduce(own)
        zero = -channel.offset / channel.factor if channel.si_unit == "K" else -np.inf
        if low > max(zero, -127.0) and high < 999.0:
            continue
        wrong = (np.abs(own) >= _OVERLOAD) | (own <= zero)
        for mark in _NO_READING + _RAILS * channel.is_temperature:
            if not (low > mark or high < mark) and (marked := own == mark).any():
                # A reading may pass through such a number, but then it has neighbours.
                wrong |= marked & (np.sum(np.abs(own - mark) < 0.02 * abs(mark)) == marked.sum())
        flaws[row, wrong] = Flaw.OPEN if channel.is_temperature else Flaw.DROPOUT
    return flaws


def screen(
    readings: Array,
    channels: Sequence[Channel],
    *,
    reject: bool = True,
    overwrite: bool = False,
    time: Array | None = None,
) -> Screened:
    """Set aside the error marks, and with `reject` also what the readings themselves show to be wild.

    With `overwrite`, the readings become the bridged values, which saves a long log a copy. `time`, with a
    row for each channel, explains large steps where the readings are not evenly spaced.
    """
    flaws, values = error_marks(readings, channels), readings if overwrite else readings.copy()
    noise, resolution = np.empty((2, len(values)))
    screened, frozen = Screened(values, flaws, noise, resolution), []
    for rows in batches(*values.shape):
        _bridge(screened, rows.start + np.flatnonzero(flaws[rows].any(axis=1)))
        steps = _steps(values[rows])
        noise[rows], resolution[rows] = _noise(values[rows], flaws[rows], steps, channels[rows])
        if reject and values.shape[1] > LONGEST_BURST + 1:
            screened.jumpy.extend(
                rows.start + row
                for row in _jumpy(values[rows], steps, noise[rows])
                if not is_held(steps[row]) or _last_digit(values[rows][row], channels[rows][row])
            )
            still = steps[:, :: _FROZEN // 4] == 0
            is_still = (still[:, :-3] & still[:, 1:-2] & still[:, 2:-1] & still[:, 3:]).any(axis=1)
            frozen += (rows.start + np.flatnonzero(is_still & (noise > 3 * resolution)[rows])).tolist()
    for some in batches(len(screened.jumpy), values.shape[1]):
        jumpy = screened.jumpy[some]
        own, usable = values[jumpy], flaws[jumpy] == 0
        ticks = np.broadcast_to(np.arange(float(own.shape[1])), own.shape) if time is None else time[jumpy]
        with np.errstate(all="ignore"):
            suspects = find_suspects(ticks, own, usable, noise[jumpy])
        for row, found, steps in zip(jumpy, suspects, _steps(own), strict=True):
            _mark_wild(screened, row, channels, found, steps)
    for row in frozen:
        _mark_frozen(values[row], flaws[row], _steps(values[row]), float(noise[row]))
    _bridge(screened, np.union1d(screened.jumpy, frozen).astype(int))
    return screened


def _steps(values: Array, order: int = 1) -> Array:
    steps = np.diff(values, order)
    return as_array(np.abs(steps, out=steps))


def _some_bends(values: Array, most: int) -> Array:
    """About so many of the sizes of the second differences, evenly spaced."""
    before, middle, after = (thinned(values[..., cut], most) for cut in np.s_[:-2, 1:-1, 2:])
    return as_array(np.abs((after - middle) - (middle - before)))


def _jumpy(values: Array, steps: Array, noise: Array) -> list[int]:
    """The channels with a jump that is not followed or preceded by more of the same, as a transient's is."""
    rows, places = np.divmod(np.flatnonzero(steps > JUMP * noise[:, None]), steps.shape[1])
    around = np.clip(places[:, None] + np.arange(-1, 3), 0, steps.shape[1])
    before, jump, after = np.diff(values[rows[:, None], around]).T
    return list(np.unique(rows[np.maximum(before / jump, after / jump) < 0.5]).tolist())


def is_temperature(values: Array) -> Mask:
    """Whether each number could be one, on any scale."""
    return (values >= _COLDEST) & (values <= _HOTTEST)


def screen_temperatures(values: Array, time: Array | None = None, *, reject: bool = True) -> Screened:
    """Series that change smoothly, one a row and on any scale. So a glitch is a flaw too."""
    readings = np.where(is_temperature(values) | np.isnan(values), values, np.inf)
    if values.shape[1] < 2:
        return Screened(readings, error_marks(readings, [_BODY] * len(values)), *np.zeros((2, len(values))))
    screened = screen(readings, [_BODY] * len(values), reject=reject, overwrite=True, time=time)
    # A body is no set point. If it goes from level to level, that is its sensor's count.
    for row in np.flatnonzero((screened.resolution == 0) & (screened.noise < 1e-6 * np.abs(readings[:, 0]))):
        steps = _steps(readings[row])
        if np.mean(steps == 0) > 0.5 and steps.any():
            screened.resolution[row] = min(steps[steps > 0].min(), _COARSEST)
            screened.noise[row] = _ROUNDING * screened.resolution[row]
    if reject:
        # Only a series that turns back can hold one, and in a short log a few of its readings show that.
        onward = readings[:, :: 3 if values.shape[1] < 1000 else 1] * np.sign(
            readings[:, -1:] - readings[:, :1]
        )
        rows = np.flatnonzero(
            (np.maximum.accumulate(onward, axis=1) - onward).max(axis=1) > JUMP * screened.noise
        )
        for row in rows:
            known = np.flatnonzero(screened.flaws[row] == 0)
            for stretch in find_glitches(readings[row, known], screened.noise[row]):
                screened.flaws[row, known[stretch]] = Flaw.SPIKE
        _bridge(screened, rows)
    return screened


def _bridge(screened: Screened, rows: Indices) -> None:
    """Draw a straight line over these channels' flawed readings, and note what was there."""
    for row in rows.tolist():
        values, flaws = screened.values[row], screened.flaws[row]
        if not (gaps := np.flatnonzero(flaws)).size:
            continue
        if earlier := screened.wild.get(row):
            values[earlier[0]] = earlier[1]
        wild = gaps[flaws[gaps] > Flaw.EMPTY]
        screened.wild[row] = wild, values[wild]
        values[gaps] = _line_through(values, flaws == 0, gaps)


def _line_through(values: Array, is_known: Mask, places: Indices) -> Array:
    """At places that are not known, the straight line between the nearest that are; or zero if none is."""
    changes = np.flatnonzero(is_known[1:] != is_known[:-1])
    beside = changes + is_known[changes + 1]
    return np.interp(places, beside, values[beside]) if beside.size else np.zeros(places.size)


def _noise(
    values: Array, flaws: NDArray[np.uint8], steps: Array, channels: Sequence[Channel]
) -> tuple[Array, Array]:
    sample, resolution = thinned(steps, 256), np.zeros(len(values))
    noise = scatter_of(sample, _some_bends(values, 256))
    level = quantile(np.abs(thinned(values, 64)), 0.8)
    repeats = np.count_nonzero(sample == 0, axis=1) > 0.03 * sample.shape[1]
    for row in np.flatnonzero(repeats | flaws.any(axis=1)).tolist():
        good = values[row, flaws[row] == 0] if flaws[row].any() else values[row]
        every = _steps(good) if good.size < values.shape[1] else steps[row]
        own = every[:: np.count_nonzero(every > 0) // _MOST_CHANGES | 1]
        if not (changes := np.sort(own[own > 1e-9 * level[row]])).size or is_held(every):
            noise[row], resolution[row] = 0.0, _last_digit(values[row], channels[row])
            # A historian holds a reading until it moves by a deadband, which its least step shows.
            if changes.size > 2 and changes[0] < np.ptp(good) / 8 and not is_typed(np.unique(good)):
                resolution[row] = changes[0]
            continue
        # A channel that rests at exactly zero has its noise while it is on.
        is_lively = changes.size > 0.1 * own.size and changes[changes.size // 2] > 3.5 * changes[0]
        noise[row] = scatter_of(changes if is_lively else own, _some_bends(good, _MOST_CHANGES))
        # A switch, or a dropout from a reading that never stirs, is no count.
        if repeats[row] and changes[0] <= max(0.1 * level[row], np.ptp(values[row]) / 3, 2 * noise[row]):
            resolution[row] = changes[0]
    return np.maximum(noise, np.maximum(_ROUNDING * resolution, 1e-9 * level + 1e-150)), resolution


def _last_digit(readings: Array, channel: Channel) -> float:
    """Of a reading that never flickers. Zero for a round number, which was more likely set than measured."""
    levels = np.unique(readings)
    digits = (10.0**-places for places in range(channel.is_temperature, 7))
    digit = next((each for each in digits if np.allclose(levels / each, np.round(levels / each), 0, 1e-4)), 0)
    return digit if channel.unit and digit <= Tolerances([channel]).at(np.abs(levels).max())[0] else 0.0


def _mark_wild(
    screened: Screened, row: int, channels: Sequence[Channel], suspects: Mask, steps: Array
) -> None:
    readings, flaws, noise = screened.values[row], screened.flaws[row], screened.noise[row]
    channel, count = channels[row], readings.size
    if channel.si_unit == "K":
        edges = np.flatnonzero(steps * channel.factor > _IMPOSSIBLE_JUMP) + 1
        for before, (start, stop) in zip(edges - 1, pairwise([*edges, count]), strict=False):
            far, close = np.abs(readings[[start, before]] * channel.factor + channel.offset - ROOM)
            suspects[start:stop] |= far > close and steps[before - 1] < steps[before] / SHEER
    # Whatever comes before a sheer step in the first rows is the logger's start. A body may be plunged then.
    if channel is not _BODY:
        after = max(JUMP * noise, SHEER * steps[_FIRST : 2 * _FIRST].max())
        suspects[: 1 + np.flatnonzero(steps[:_FIRST] > after).max(initial=-1)] = True
    places, is_known = np.flatnonzero(suspects & (flaws == 0)), ~suspects & (flaws == 0)
    if not (places.size and is_known.any()):
        return
    # Noise may grow with the level, so each suspect is judged by the noise around it.
    reach = min(_BRIEF, count - 2)
    near = np.clip(places - reach // 2, 0, count - 2 - reach)[:, None] + np.arange(reach)
    around = scatter_of(steps[near], _steps(readings[near[:, :1] + np.arange(reach + 2)], 2))
    away = np.abs(readings[places] - _line_through(readings, is_known, places))
    suspects = np.zeros(count, bool)
    suspects[places] = away > 0.75 * JUMP * np.maximum(around, noise)
    found = stretches(suspects)
    # A heater's pulses are all of one height, however brief they are.
    is_pulsed = channel.is_electric and np.ptp(away) < 0.3 * away.max()
    if len(found) > _FIRST and (is_pulsed or suspects.mean() > _MOST_WILD) and not channel.is_temperature:
        return
    is_noisy = noise > screened.resolution[row] / 2 + 1e-8 * np.abs(readings).max()
    for start, stop in found:
        length = stop - start
        if length <= min(_FIRST, count // 12 + 1):
            flaws[start:stop] = Flaw.FIRST if start < _FIRST else Flaw.SPIKE
        # A thermometer cannot leap to a reading and lose its noise there. A flow can stop.
        elif channel.is_temperature and (is_noisy or readings[start] == 0):
            flaws[start:stop] = Flaw.OPEN if readings[start] else Flaw.DROPOUT
        elif start and (
            length <= min(_BRIEF, count / 12) or (is_noisy and _unanswered(screened, row, start, stop))
        ):
            flaws[start:stop] = Flaw.DROPOUT


def _unanswered(screened: Screened, row: int, start: int, stop: int) -> bool:
    """Whether the rest of the rig took no notice, as it would of a flow or a heater that had stopped."""
    before, during = (
        quantile(thinned(screened.values[:, rows], 32), 0.5)
        for rows in (slice(max(start - _BRIEF, 0), start), slice((start + stop) // 2, stop))
    )
    moved = np.abs(during - before) > JUMP * screened.noise
    return len(moved) > 1 and not np.delete(moved, row).any()


def _mark_frozen(readings: Array, flaws: NDArray[np.uint8], steps: Array, noise: float) -> None:
    """A lively reading that stops where it was, as when a logger repeats its last value."""
    for start, stop in stretches(steps == 0, shortest=_FROZEN):
        lead = readings[max(start - _FROZEN, 0) : start + 1]
        moves = np.sign(np.diff(lead))
        is_lively = np.count_nonzero(np.diff(moves)) >= 3 and np.count_nonzero(moves) >= _FROZEN - 2
        if is_lively and np.ptp(lead) < SHEER * noise and lead[-1] and not flaws[stop]:
            flaws[start + 1 : stop + 1] = Flaw.FROZEN
