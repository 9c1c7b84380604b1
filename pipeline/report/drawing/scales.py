"""The limits and ticks of an axis. They are chosen once, so that saving three formats stays quick."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from matplotlib.ticker import MaxNLocator

from ...core.arrays import Array, as_array
from ..display import typeset_number
from ..numbers import format_number

_MARGIN = 0.05
_MOST_TICKS = 9
_LOG_STEPS = ((1, 1.5, 2, 3, 4, 5, 6, 8), (1, 2, 3, 4, 6), (1, 2, 5), (1, 3))
_LARGEST = 1e100


@dataclass(frozen=True)
class Scale:
    low: float
    high: float
    log: bool
    ticks: Sequence[float]
    labels: Sequence[str]
    minor: Sequence[float] = ()

    def fraction(self, values: Array) -> Array:
        """How far along the axis the values lie, from 0 to 1; NaN for any that it cannot show."""
        straighten = np.log10 if self.log else as_array
        low, high = straighten(self.low), straighten(self.high)
        along = (straighten(drawable(values, log=self.log)) - low) / (high - low)
        return as_array(np.clip(along, -1e3, 1e3))

    def clamped(self, values: Array) -> Array:
        """Like `fraction`, with what lies beyond the axis moved to its nearer end."""
        return self.fraction(np.clip(values, min(self.low, self.high), max(self.low, self.high)))


def drawable(values: Array, *, log: bool) -> Array:
    """The values, with NaN for any that the axis cannot show."""
    fits = (np.abs(values) < _LARGEST) & ((values > 1 / _LARGEST) | (not log))
    return np.where(fits, values, np.nan)


def find_limits(firm: Sequence[Array], loose: Sequence[Array], *, log: bool) -> tuple[float, float]:
    """Limits that hold all `firm` values, and the `loose` ones that would not dwarf them."""
    firm_values, loose_values = (_straightened(arrays, log=log) for arrays in (firm, loose))
    values = firm_values if firm_values.size else loose_values
    if not values.size:
        return (1.0, 10.0) if log else (0.0, 1.0)
    low, high = values.min(), values.max()
    reach = 2 * (high - low) or np.inf
    near = loose_values[(loose_values >= low - reach) & (loose_values <= high + reach)]
    low, high = near.min(initial=low), near.max(initial=high)
    margin = _MARGIN * (high - low)
    if margin <= 1e-12 * max(abs(high), log):
        margin = 0.1 if log else _MARGIN * abs(high) or 1.0
    low, high = low - margin, high + margin
    return (float(10**low), float(10**high)) if log else (float(low), float(high))


def make_scale(low: float, high: float, *, log: bool, room: Callable[[str], float]) -> Scale:
    """The densest round ticks whose labels stay apart. `room` is the share of the axis that a label needs."""
    least, most = sorted((low, high))
    minor = _log_ticks(least, most, range(1, 10)) if log and most / least < 1e9 else []
    for ticks in _candidates(least, most, log=log):
        scale = Scale(low, high, log, ticks, _labels(ticks, log=log), minor)
        places = zip(scale.fraction(as_array(ticks)), map(room, scale.labels), strict=True)
        if all(abs(b - a) >= (room_a + room_b) / 2 for (a, room_a), (b, room_b) in pairwise(places)):
            break
    return scale


def _straightened(arrays: Sequence[Array], *, log: bool) -> Array:
    values = drawable(np.concatenate([np.empty(0), *arrays]), log=log)
    values = values[np.isfinite(values)]
    return np.log10(values) if log else values


def _candidates(low: float, high: float, *, log: bool) -> Iterator[list[float]]:
    """Sets of ticks, densest first. A logarithmic axis under a factor of four or so takes even steps."""
    if log and len(_log_ticks(low, high, _LOG_STEPS[0])) >= 4:
        decades = _log_ticks(low, high, [1])
        for steps in _LOG_STEPS if len(decades) < 4 else ():
            if 2 <= len(ticks := _log_ticks(low, high, steps)) <= _MOST_TICKS:
                yield ticks
        for stride in range(1, len(decades)):
            if len(decades[::stride]) <= _MOST_TICKS:
                yield decades[::stride]
    slack = 1e-9 * (high - low)
    for bins in (7, 5, 3, 2):
        values = MaxNLocator(bins, steps=[1, 2, 5, 10], min_n_ticks=min(bins, 3)).tick_values(low, high)
        yield [float(value) for value in values if low - slack <= value <= high + slack]


def _log_ticks(low: float, high: float, steps: Sequence[float]) -> list[float]:
    powers = range(math.floor(math.log10(low)), math.floor(math.log10(high)) + 1)
    ticks = (float(f"{step}e{power}") for power in powers for step in steps)
    return [tick for tick in ticks if low * (1 - 1e-9) <= tick <= high * (1 + 1e-9)]


def _labels(ticks: Sequence[float], *, log: bool) -> list[str]:
    largest = max(map(abs, ticks), default=0.0)
    steps = np.diff(ticks)
    even = len(ticks) > 1 and np.allclose(steps, steps[0], rtol=1e-3, atol=0)
    if even and 1e-3 <= largest < 1e6 and steps[0] > 0:
        decimals = max(0, -math.floor(math.log10(steps[0]) + 1e-3))
        return [typeset_number(f"{tick:z.{decimals}f}") for tick in ticks]
    smallest = min(map(abs, ticks), default=0.0) if log else largest
    if smallest >= 1e-3 and largest < 1e6:
        return [typeset_number(format_number(tick, 10)) for tick in ticks]
    return ["0" if not log and abs(tick) <= 1e-12 * largest else _with_power(tick, log=log) for tick in ticks]


def _with_power(tick: float, *, log: bool) -> str:
    mantissa, _, power = f"{tick:.9e}".partition("e")
    label = typeset_number(f"{mantissa.rstrip('0').rstrip('.')}e{power}")
    return label.removeprefix("1×") if log else label
