"""What is learnt about each trace, as one row of a structured array."""

from enum import IntEnum
from functools import cache
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Table: TypeAlias = NDArray[Any]


class Status(IntEnum):
    FITTED = 0
    NO_NUMBERS = 1
    TOO_FEW_POINTS = 2
    TIME_BACKWARDS = 3
    TIME_STANDS_STILL = 4
    NO_DECAY = 5
    DOES_NOT_LEVEL_OFF = 6
    MODEL_NOT_FITTED = 7
    STEP = 8
    NO_SUCH_DECAY = 9


ESTIMATES = (
    "time_constant",
    "time_constant_uncertainty",
    # Its part from the sensor's noise, and the probability that h or the ambient was unsteady too.
    "noise_uncertainty",
    "unsteady",
    "equilibrium",
    "equilibrium_uncertainty",
    # The model's further parameter, if it has one.
    "shape",
    "shape_uncertainty",
    # The curve's excess at the window's start, its change over the window, and the middle of that change.
    "amplitude",
    "mean_temperature",
    "change",
    "change_uncertainty",
    # Root mean squares: of the residuals, and of their means over a few dozen blocks.
    "residual",
    "misfit",
    # How much faster the trace decays at the window's start than at its end, as a fraction, and how surely.
    "rate_change",
    "evidence",
    "converged",
)
OUTCOMES = (
    *ESTIMATES,
    "status",
    # How many readings could be used, before any window was sought.
    "points",
    # Where the decay began, before its start was trimmed; then the window.
    "onset",
    "start",
    "end",
    "scatter",
    # How many of the readings used fall in the first two time constants.
    "early_points",
    # By how much a trace moves that was not fitted.
    "range",
    # The column at which time runs backwards.
    "backwards",
    # Where an ambient is known: its mean over the window, and the fits with and without it.
    "ambient",
    "held_time_constant",
    "free_time_constant",
    "free_noise_uncertainty",
    "free_equilibrium",
    # Whether the curve follows an ambient that drifts.
    "drifts",
)


def misses(outcome: Table) -> bool:
    """Whether one trace's curve is far from its readings, for a reason other than noise or ripple."""
    change = abs(outcome["change"])
    return bool(
        outcome["residual"] > np.fmax(0.04 * change, 3 * outcome["scatter"])
        and outcome["misfit"] > 0.02 * change
    )


def empty_table(rows: int, fields: tuple[str, ...]) -> Table:
    return np.full((rows, len(fields)), np.nan).view(_row_type(fields))[:, 0]


def cells_of(table: Table) -> NDArray[np.float64]:
    """A view with a column for each field, which is far quicker to copy."""
    return table[:, None].view(np.float64)


@cache
def _row_type(fields: tuple[str, ...]) -> np.dtype[Any]:
    return np.dtype([(field, float) for field in fields])
