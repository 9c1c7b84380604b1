"""Operations along a trace: its derivative and integral, and the numbers that sum it up."""

from collections.abc import Callable

import numpy as np

from ..core.arrays import Array, Mask, Numbers, as_array, as_mask
from ..noise.scatter import last_digit
from .cases import Run, Runs, interpolated, steps_holding, taken, usual_step
from .smoothing import changes_nearby, choose_width

# A time this near to a log's end, beside its length, is within it. A clock's stated error moves the end.
_SLACK = 1e-3
# A derivative is smoothed over no more than this share of its log.
_WIDEST = 0.25


def initial(time: Array, values: Numbers) -> Array:
    """The first sample that is not missing."""
    runs = Runs.of(time, [values])
    return runs.numbers(run.rows(values)[:, 0] for run in runs.each)


def at_time(time: Array, values: Numbers, when: Numbers) -> Array:
    """NaN outside the log. Where `when` is itself a trace, as for a delay, the ends' values hold there."""
    runs = Runs.of(time, [values, when])
    tables = (interpolated(run.time, _filled(run, values), run.rows(when)) for run in runs.each)
    if np.ndim(when) > 1 and np.shape(when)[-2] > 1:
        return runs.traces(tables)
    return runs.numbers(
        np.where(_within(run, run.rows(when)), table, np.nan)
        for run, table in zip(runs.each, tables, strict=True)
    )


def highest(time: Array, values: Numbers) -> Array:
    return as_array(np.fmax.reduce(np.where(np.isfinite(time), values, np.nan), axis=-2, keepdims=True))


def lowest(time: Array, values: Numbers) -> Array:
    return -highest(time, -as_array(values))


def integral(time: Array, values: Numbers) -> Array:
    """From the first sample to each, by the trapezoidal rule."""
    runs = Runs.of(time, [values])
    return runs.traces(_running_area(run.time, _filled(run, values)) for run in runs.each)


def average(time: Array, values: Numbers, start: Numbers | None = None, end: Numbers | None = None) -> Array:
    """The mean over time, of the whole log or between two times. NaN if either is outside the log."""
    runs = Runs.of(time, [values, *(limit for limit in (start, end) if limit is not None)])

    def mean(run: Run) -> Array:
        first = run.time[:, :1] if start is None else run.rows(start)
        last = run.time[:, -1:] if end is None else run.rows(end)
        area = area_until(run.time, _filled(run, values))
        is_inside = _within(run, first) & _within(run, last) & (last > first)
        return as_array((area(last) - area(first)) / np.where(is_inside, last - first, np.nan))

    return runs.numbers(map(mean, runs.each))


def weights_between(time: Array, start: float, end: float) -> Array:
    """Each sample's share in the integral from one time to another, near enough for an uncertainty."""
    edges = np.concatenate([time[:1], (time[1:] + time[:-1]) / 2, time[-1:]])
    return as_array(np.diff(np.clip(edges, start, end)))


def derivative(time: Array, values: Numbers, width: Numbers) -> Array:
    """The mean over the half of `width` after each sample, less that over the half before, over that half.

    Where the width spans no more than a sample's neighbours, it is the central difference.
    """
    runs = Runs.of(time, [values, width])
    return runs.traces(_slopes(run.time, _filled(run, values), run.rows(width)) for run in runs.each)


def derivative_width(time: Array, values: Numbers) -> Array:
    """The width that suits each run's noise, or 0 where it is best not smoothed. Of the first case."""
    runs = Runs.of(time, [values])
    return np.array([[_width(run.time[:1], _filled(run, values)[:1]) for run in runs.each]])


def derivative_error(time: Array, values: Numbers, width: Numbers) -> Array:
    """The standard uncertainty that the noise and the smoothing leave. Of the batch's first case."""
    runs = Runs.of(time, [values, width])

    def error(run: Run) -> Array:
        times, table, step = run.time[:1], _filled(run, values)[:1], usual_step(run.time[0])
        used = max(float(run.rows(width)[0, 0]), 2 * step)
        result, doubled = (_slopes(times, table, np.array([[one]]))[0] for one in (used, 2 * used))
        nearby, usual = changes_nearby(result, doubled, used / step / 2)
        # Noise alone makes the greatest change nearby about twice its usual size.
        return as_array(np.maximum(0.6 * nearby, 1.15 * usual))

    return runs.traces(map(error, runs.each))


def _filled(run: Run, values: Numbers) -> Array:
    table = run.rows(values)
    return np.broadcast_to(table, (len(table), run.samples))


def _within(run: Run, when: Array) -> Mask:
    first, last = run.time[:, :1], run.time[:, -1:]
    return as_mask(np.abs(when - (first + last) / 2) <= (0.5 + _SLACK) * (last - first))


def _running_area(time: Array, table: Array) -> Array:
    areas = np.diff(time) * (table[:, 1:] + table[:, :-1]) / 2
    return np.concatenate([np.zeros((len(areas), 1)), np.cumsum(areas, axis=1)], axis=1)


def area_until(time: Array, table: Array) -> Callable[[Array], Array]:
    """The integral from the first sample to any time."""
    running = _running_area(time, table)

    def area(when: Array) -> Array:
        step = steps_holding(time, when)
        height = (taken(table, step) + interpolated(time, table, when)) / 2
        return as_array(taken(running, step) + (when - taken(time, step)) * height)

    return area


def _central_differences(time: Array, table: Array) -> Array:
    """The slope of the parabola through each sample and its neighbours. Samples of one time share a slope."""
    is_new = np.diff(time[0], prepend=-np.inf) > 0
    steps = np.diff(time[:, is_new])
    chords = np.diff(table[:, is_new]) / steps
    if steps.shape[1] < 2:
        return as_array(chords + np.zeros_like(time))
    bends = np.diff(chords) / (steps[:, 1:] + steps[:, :-1])
    first = chords[:, :1] - bends[:, :1] * steps[:, :1]
    last = chords[:, -1:] + bends[:, -1:] * steps[:, -1:]
    slopes = np.concatenate([first, chords[:, :-1] + bends * steps[:, :-1], last], axis=1)
    return as_array(slopes[:, np.cumsum(is_new) - 1])


def _slopes(time: Array, table: Array, width: Array) -> Array:
    plain = _central_differences(time, table)
    if not (width > 0).any():
        return plain
    time = time - time[:, :1]
    length = time[:, -1:]
    half = np.clip(width / 2, 1e-12 * length, length / 3)
    area = area_until(time, table - table[:, :1])

    def slope(when: Array) -> Array:
        return as_array((area(when + half) - 2 * area(when) + area(when - half)) / half**2)

    # Near an end, where the window would not fit, the slope is carried on in a straight line.
    inside = np.clip(time, half, length - half)
    inward = np.sign(inside - time) * half
    smoothed = slope(inside)
    smoothed = smoothed + (smoothed - slope(inside + inward)) * np.abs(inside - time) / half
    return np.where(half > 1.05 * np.gradient(time, axis=1), smoothed, plain)


def _width(time: Array, table: Array) -> float:
    if not np.isfinite(table).all():
        return 0.0
    step, rounding = usual_step(time[0]), last_digit(table[0]) / np.sqrt(12)
    # From one and a half steps each way: a narrower mean differs too little from the central difference.
    least = 3 * step
    width = choose_width(
        lambda width: _slopes(time, table, np.array([[width]]))[0],
        least,
        _WIDEST * float(np.ptp(time)),
        floor=lambda width: float(rounding / width),
    )
    return 0.0 if width == least else width
