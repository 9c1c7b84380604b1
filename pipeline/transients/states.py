"""States that are given by their rates, and driven by logged inputs.

A linear network with constant coefficients is stepped exactly, by its modes. Any other system is solved by
Radau collocation, which suits stiff ones. No step spans a sample, so no pulse of an input is missed.
"""

from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np

from ..core.arrays import Array, Numbers, as_array
from .cases import Pick, Run, Runs
from .collocation import Slopes, collocate
from .modes import respond

# The rates from the states. Every other array that it uses must go through the Pick.
Rates: TypeAlias = Callable[[Sequence[Array], Pick], Sequence[Numbers]]

MOST_STATES = 40
# Rates that a linear network reproduces this closely, beside the size of their terms, are linear.
_LINEAR = 1e-10
# Two modes of nearly one rate cancel each other, and rounding is amplified by their condition number.
_WORST_CONDITION = 1e5


@np.errstate(all="ignore")
def integrate(time: Array, rates: Rates, initial: Sequence[Numbers], uses: Sequence[Numbers]) -> list[Array]:
    """Each state at every sample, and NaN from where it runs away. `uses` is all that `rates` picks."""
    runs = Runs.of(time, [*initial, *uses])
    solved = [_solve(run, rates, initial) for run in runs.each]
    return [runs.traces(one[:, place] for one in solved) for place in range(len(initial))]


def _solve(run: Run, rates: Rates, initial: Sequence[Numbers]) -> Array:
    def slopes(states: Array, pick: Pick) -> Array:
        """Both are (cases, states, places)."""
        found = rates(list(states.swapaxes(0, 1)), pick)
        places = max(np.shape(one)[-1] for one in (states, *found) if np.ndim(one))
        table = np.empty((*states.shape[:2], places))
        for state, rate in enumerate(found):
            table[:, state] = rate
        return table

    start = np.stack([np.broadcast_to(run.rows(one)[:, :1], (run.cases, 1)) for one in initial], axis=1)
    linear = _as_network(run, slopes, start)
    return collocate(run, slopes, start) if linear is None else linear


def _as_network(run: Run, slopes: Slopes, start: Array) -> Array | None:
    """The exact solution, if the rates prove to be linear along it."""
    forcing, probes = slopes(start, run.rows), 1 + np.abs(start)
    probed = slopes(start + probes * np.eye(start.shape[1]), lambda values: run.rows(values)[:, :1])
    matrix = (probed - forcing[..., :1]) / probes.swapaxes(1, 2)
    # A case with no value at its start has none later.
    is_void = ~np.isfinite(forcing[..., :1]).all(axis=1, keepdims=True)
    matrix, forcing = np.where(is_void, 0.0, matrix), np.where(is_void, 0.0, forcing)
    if not np.isfinite(matrix).all():
        return None
    growth, modes = np.linalg.eig(matrix)
    if not growth.imag.any():
        # The newest NumPy gives complex numbers even here, which would double the work.
        growth, modes = growth.real, modes.real
    if np.linalg.cond(modes).max() > _WORST_CONDITION:
        return None
    change = as_array((modes @ respond(-growth, run.time, np.linalg.inv(modes) @ forcing)).real)
    states = start + change
    miss = np.abs(slopes(states, run.rows) - forcing - matrix @ change)
    size = np.abs(forcing) + np.abs(matrix) @ (probes + np.abs(change))
    if not ((miss <= _LINEAR * size) | ~np.isfinite(size) | is_void).all():
        return None
    return np.where(np.isfinite(size) & ~is_void, states, np.nan)
