"""A rig that cycles: its period, its readings with the cycle averaged out, and a window of whole cycles."""

import numpy as np

from ...core.arrays import Array, as_array
from ..signals.rows import Indices
from .signals import Rows, Signals


def cycle_starts(readings: Array, window: Rows) -> Indices:
    """The rows at which the readings rise through their mean from well below it."""
    own = readings[window[0] : window[1]]
    own = own - own.mean()
    sides = np.where(own < own.min() / 2, -1, own > 0)
    places = np.flatnonzero(sides)
    return np.asarray(window[0] + places[1:][np.diff(sides[places]) > 0])


def period_of(values: Array) -> tuple[int, int]:
    """The channel whose cycle is clearest, and the rows of one cycle: the peak of the periodogram, once
    weighted by frequency so that steps and drifts do not stand out."""
    count = values.shape[1]
    size = 1 << (2 * count).bit_length()
    centred = values - values.mean(axis=1, keepdims=True)
    power = np.abs(np.fft.rfft(centred, size)) ** 2 * np.arange(size // 2 + 1)
    power[:, : 4 * size // count] = 0.0
    row = int(np.argmax(power.max(axis=1) / (power.sum(axis=1) + 1e-300)))
    period, own = size / max(int(np.argmax(power[row])), 4 * size // count), centred[row]
    # Brief pulses have their peak at a harmonic. The cycle is the first multiple at which they repeat.
    lags = np.unique(np.rint(np.arange(period, count / 3, period)[:30]).astype(int))
    misfits = np.array([np.abs(own[lag:] - own[:-lag]).mean() for lag in lags])
    return row, int(lags[np.argmax(misfits <= misfits.min() + 0.3 * np.abs(own - np.median(own)).mean())])


def over_a_cycle(signals: Signals, period: int) -> Signals:
    """Each reading as the mean of the cycle around it."""
    values = signals.values
    totals = np.pad(np.cumsum(values, axis=1), ((0, 0), (1, 0)))
    starts = np.clip(np.arange(signals.count) - period // 2, 0, signals.count - period)
    means = as_array((totals[:, starts + period] - totals[:, starts]) / period)
    # Cycles are seldom of one length, which leaves a ripple.
    ripple = 0.03 * np.std(values - means, axis=1)
    return Signals(
        means, np.maximum(signals.noise / period**0.5, ripple), signals.resolution, signals.channels
    )
