"""Linear systems stepped exactly, mode by mode, for inputs that are straight between samples."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import get_blas_funcs

from ..core.arrays import Array

# A network that oscillates has complex modes.
Modal: TypeAlias = NDArray[Any]
# Below this, a series is more exact than the closed form.
_SMALL = 1e-3


def step_weights(rates: Modal, steps: Array) -> tuple[Modal, Modal, Modal]:
    """For dz/dt = b - rate z: what z at a step's end takes of z and b at its start, and of b at its end."""
    x = rates * steps
    is_small = np.abs(x) < _SMALL
    divisor = np.where(is_small, 1.0, x)
    lost = -np.expm1(-x)
    late = np.where(is_small, 1 / 2 - x * (1 / 6 - x * (1 / 24 - x / 120)), (1 - lost / divisor) / divisor)
    whole = np.where(is_small, 1 - x * late, lost / divisor)
    return 1 - lost, (whole - late) * steps, late * steps


def respond(rates: Modal, time: Array, forcing: Modal) -> Modal:
    """z from rest, as (cases, modes, samples). `rates` is (cases, modes), and `time` (cases, samples)."""
    steps = np.diff(time)
    columns: Any = slice(None)
    if len(time) == 1:
        # A logger has few lengths of step, to within the rounding of its clock.
        rounded = steps[0].astype(np.float32)
        if rounded.size and (rounded == rounded[0]).all():
            steps = steps.mean(keepdims=True)
        else:
            columns = np.unique(rounded, return_inverse=True)[1]
            steps = (np.bincount(columns, steps[0]) / np.bincount(columns))[None]
    kept, early, late = (one[..., columns] for one in step_weights(rates[..., None], steps[:, None]))
    forcing = np.broadcast_to(forcing, (*forcing.shape[:-1], time.shape[1]))
    gained = early * forcing[..., :-1] + late * forcing[..., 1:]
    return accumulate(kept, gained)


def accumulate(kept: Modal, gained: Modal) -> Modal:
    """z[0] = 0 and z[i + 1] = kept[i] z[i] + gained[i], along the last axis: one bidiagonal system."""
    shape = (*gained.shape[:-1], gained.shape[-1] + 1)
    right, bands = np.zeros(shape, gained.dtype), np.zeros((*shape, 2), gained.dtype)
    right[..., 1:], bands[..., :-1, 1] = gained, -kept
    solve = get_blas_funcs("tbsv", [right])
    solved: Modal = solve(1, bands.reshape(-1, 2).T, right.ravel(), lower=1, diag=1, overwrite_x=1)
    solved = solved.reshape(shape)
    if not np.isfinite(solved[..., -1]).all() and gained.ndim > 1:
        # A case that overflows would spoil those after it.
        pairs = zip(np.broadcast_to(kept, gained.shape), gained, strict=True)
        return np.array([accumulate(*pair) for pair in pairs])
    return solved
