"""How much to smooth a derivative or an unknown flux.

The smoothing is widened step by step. While it removes noise, each step changes the result less than the
step before. Once it cuts into the signal, the changes grow. The width of least change is taken (the
quasi-optimality rule of Tikhonov and Glasko), which asks nothing of the noise's size or colour.
"""

from collections.abc import Callable
from math import inf, sqrt

import numpy as np
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from ..core.arrays import Array, as_array

WIDENING = sqrt(2)
# The least change has been passed once the change is this many times as great.
_PASSED = 1.5
# Noise changes all of a trace alike. A change whose rms is this many times its usual size comes from events.
_EVENTFUL = 3.0
# An event that fades this fast with each widening is a single bad sample. A true step fades by 0.84.
_GLITCH_FADES = 0.72
# The median of the absolute value, for a normal distribution of unit deviation.
_MEDIAN_SIZE = 0.6745


def usual_size(values: Array) -> float:
    """A standard deviation about zero that a few large values do not move."""
    return float(np.median(np.abs(values))) / _MEDIAN_SIZE


def choose_width(
    smoothed: Callable[[float], Array],
    least: float,
    most: float,
    floor: Callable[[float], float] | None = None,
) -> float:
    """`floor` is the change that the readings' last digit explains at a width."""
    width, result = least, smoothed(least)
    best, least_change, last_change, was_eventful = least, inf, inf, False
    while width * WIDENING <= most:
        wider = smoothed(width * WIDENING)
        change = float(np.sqrt(np.mean((wider - result) ** 2)))
        if change > _PASSED * least_change or (was_eventful and change > _GLITCH_FADES * last_change):
            break
        if change < least_change:
            best, least_change = width, change
        was_eventful = change > _EVENTFUL * max(usual_size(wider - result), floor(width) if floor else 0.0)
        width, result, last_change = width * WIDENING, wider, change
    return best


def changes_nearby(result: Array, doubled: Array, samples_in_width: float) -> tuple[Array, float]:
    """The greatest change that twice the width makes near each sample, and its usual size.

    At a corner, the smoothing's error grows as its width, and so equals that change. Its usual size is about
    that of the noise which is left.
    """
    change = np.abs(doubled - result)
    reach = 2 * round(samples_in_width) + 1
    return as_array(uniform_filter1d(maximum_filter1d(change, reach), reach)), usual_size(change)
