"""The infinite line source, with a power that changes."""

import numpy as np
from scipy.special import exp1

from ..core.arrays import Array, Numbers, as_array
from .along import area_until
from .cases import Run, Runs, interpolated, usual_step

# Uneven steps are put on an even grid this many times as fine, of at most so many points.
_FINER, _MOST_POINTS = 4, 2**17


@np.errstate(all="ignore")
def line_source(
    time: Array, power: Numbers, radius: Numbers, conductivity: Numbers, heat_capacity: Numbers
) -> Array:
    """The rise in K at `radius`, from the `power` a unit length. `heat_capacity` is ρc.

    A step q at time 0 gives q E₁(r² ρc / (4 k t)) / (4π k) (Carslaw and Jaeger 1959, 10.4), and each later
    change is superposed. Heating starts at time 0, and the first sample's power holds until the log begins.
    """
    delay = as_array(radius) ** 2 * heat_capacity / (4 * conductivity)
    runs = Runs.of(time, [power, delay])
    rises = runs.traces(_superposed(run, run.rows(power), run.rows(delay)) for run in runs.each)
    return as_array(rises / (4 * np.pi * conductivity))


def _superposed(run: Run, power: Array, delay: Array) -> Array:
    time, first = run.time, power[:, :1]
    is_heated = time[0] >= 0
    if power.shape[1] == 1 or is_heated.sum() < 2:
        return as_array(first * exp1(delay / np.maximum(time, 0)))
    heated, power = time[:, is_heated], power[:, is_heated]
    steps = np.diff(heated[0])
    is_even = np.ptp(steps) <= 1e-6 * steps.mean()
    count = steps.size if is_even else round(_FINER * steps.sum() / usual_step(heated[0]))
    count = min(count, max(_MOST_POINTS, steps.size))
    step = (heated[:, -1:] - heated[:, :1]) / count
    since = step * np.arange(count + 1)
    grid = heated[:, :1] + since
    if is_even:
        levels = power
    else:
        # The mean about each point, so that a pulse between two of them keeps its heat.
        area = area_until(heated, power)
        levels = (area(grid + step / 2) - area(grid - step / 2)) / step
        levels[:, 0] = power[:, 0]
    # The response to a ramp is the integral of E₁.
    ramp = (since + delay) * exp1(delay / since) - since * np.exp(-delay / since)
    ramp[:, 0] = 0.0
    from scipy.signal import fftconvolve  # Slow to load, and every study imports this module.

    later = fftconvolve(np.diff(levels), np.diff(ramp) / step, axes=1)[:, :count]
    later = np.concatenate([np.zeros((len(later), 1)), later], axis=1)
    return as_array(power[:, :1] * exp1(delay / np.maximum(time, 0)) + interpolated(grid, later, time))
