"""Readings that are not the body's temperature: spikes, and the values a sensor gives when it drops out."""

import numpy as np

from ...core.arrays import Array, Mask, as_array
from .rows import Packed, between, pack, robust_deviation, running_median

# Outside these a number is no temperature on any scale.
COLDEST, HOTTEST = -460.0, 10_000.0
# In standard deviations. White noise passes the second once in some ten million samples.
_JUMP, _OUTLIER = 8.0, 5.5
_LONGEST_BURST = 8


def scatter_of(traces: Packed) -> Array:
    """The noise from sample to sample: no less than that of rounding to the readings' resolution."""
    bends = np.abs(np.diff(traces.value, n=2))
    real = np.arange(bends.shape[1]) < traces.count[:, None] - 2
    rounding = 1e-10 * np.abs(traces.value[:, :1]) + 1e-12
    resolution = np.where(real & (bends > rounding), bends, np.inf).min(axis=1)
    resolution = np.where(np.isfinite(resolution), resolution, rounding[:, 0])
    # One spike on a trace that never changes is not its resolution.
    resolution = np.minimum(resolution, 2.0)
    return as_array(np.maximum(robust_deviation(bends, real) / np.sqrt(6), resolution / np.sqrt(12)))


def find_suspects(time: Array, value: Array, usable: Mask, traces: Packed, scatter: Array) -> Mask:
    """Stretches that the trace jumps to and back from. They are kept out until there is a curve to judge by.

    Stuck values go first, or the good readings between two dropouts would look like a burst.
    """
    suspects = np.zeros_like(usable)
    rows = np.arange(len(value))
    for longest in (1, 2, _LONGEST_BURST):
        found, jumpy = _excursions(traces, scatter[rows], longest)
        row, column = np.nonzero(found)
        suspects[rows[row], traces.source[row, column]] = True
        rows = rows[jumpy]
        left = usable[rows] & ~suspects[rows]
        rows, left = rows[left.any(axis=1)], left[left.any(axis=1)]
        if not len(rows):
            break
        traces = pack(time[rows], value[rows], left)
    return suspects


def _excursions(traces: Packed, scatter: Array, longest: int) -> tuple[Mask, Mask]:
    """Stretches between opposite jumps that are stuck or at most `longest` long; and the rows with jumps."""
    steps = np.diff(traces.value)
    usual = running_median(steps, mirror=True)
    surplus = steps - usual
    jumps = np.abs(surplus) > _JUMP * scatter[:, None] + 2 * np.abs(usual)
    jumpy = jumps.any(axis=1)
    found = np.zeros(traces.value.shape, bool)
    if not jumpy.any():
        return found, jumpy

    # The rows are laid end to end. `entry` is the jump into each sample, and zero at the start of a row.
    real = between(np.zeros_like(traces.count), traces.count - 1, found.shape[1]) & jumpy[:, None]
    entry = np.pad(np.where(jumps, surplus, 0.0), ((0, 0), (1, 0)))[real]
    opens = np.pad(jumps, ((0, 0), (1, 0)), constant_values=True)[real]
    starts = np.flatnonzero(opens)
    lengths = np.diff(starts, append=len(opens))
    values = traces.value[real]
    stuck = np.maximum.reduceat(values, starts) == np.minimum.reduceat(values, starts)
    into, out_of = entry[starts], np.append(entry[starts[1:]], 0.0)
    found[real] = np.repeat((into * out_of <= 0) & (stuck | (lengths <= longest)), lengths)
    return found, jumpy


def find_outliers(
    time: Array, residual: Array, used: Mask, suspects: Mask, slope: Array, scatter: Array
) -> Mask:
    """Suspects that are far from the curve, and readings far from both the curve and their neighbours.

    A smooth misfit is therefore never rejected: it is for the warnings to report.
    """
    spread = np.maximum(robust_deviation(residual, used), scatter)[:, None]
    traces = pack(time, residual, used)
    # A clock that repeats its stamps has rounded them, by up to one tick.
    ticks = np.diff(traces.time)
    real = np.arange(ticks.shape[1]) < traces.count[:, None] - 1
    repeats = ((ticks == 0) & real).any(axis=1)
    tick = np.where(repeats, np.where(ticks > 0, ticks, np.inf).min(axis=1), 0.0)
    far = np.abs(residual) > _OUTLIER * spread + np.abs(slope) * tick[:, None]

    lonely = np.zeros_like(used)
    apart = np.abs(traces.value - running_median(traces.value, mirror=True))
    row, column = np.nonzero(apart > np.maximum(4 * scatter[:, None], np.abs(traces.value) / 2))
    lonely[row, traces.source[row, column]] = True
    return far & (suspects | lonely)
