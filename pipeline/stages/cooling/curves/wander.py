"""The error that an unsteady h or ambient may have left in a fit, beyond the sensor's noise.

A body integrates what its surroundings do, so their changes leave a small, smooth misfit and a large error
in τ. Each kind of change is a Gaussian process that forces the lumped equation. At each of many sizes it is
one more explanation of the residuals, which competes with those of `noise.models`.
"""

from functools import lru_cache

import numpy as np

from ....core.arrays import Array
from ....noise.models import Likelihood, probabilities, student
from ...signals.rows import dot

# What changes, its correlation time in time constants (infinite for a steady drift), and its prior weight
# beside those of the noise models. The weights were set by simulation.
_PROCESSES = (("h", 0.1, 1), ("h", 0.5, 2), ("h", 3, 3.5), ("ambient", 1, 1.5), ("ambient", np.inf, 5))
# The variance of a process's greatest mode in the residuals, over that of the white noise.
_SIZES = np.logspace(0.5, 8, 11)
# Windows within this factor of each other, in time constants, share their processes' covariances.
_SPAN_STEP = 1.25
_CELLS = 128


def weigh_wander(
    times: Array, residuals: Array, noise_odds: Array, is_held: bool, shape: str | None
) -> tuple[Array, Array]:
    """The probability of any process; and by it, the mean square error of the final temperature and the rate.

    `times`, in time constants, and `residuals` are block means. `noise_odds` is the logarithm of the odds on
    the noise models, beside white noise alone. The errors are over those that unit white noise would leave.
    """
    steps = np.rint(np.log(times[:, -1].clip(0.05, 40)) / np.log(_SPAN_STEP))
    places = np.rint(255 * times / times[:, -1:]).astype(np.uint8)
    keys = np.column_stack([steps.astype(np.int8).view(np.uint8), places])
    _, firsts, groups = np.unique(keys.view(f"V{keys.shape[1]}"), return_index=True, return_inverse=True)
    unsteady, errors = np.empty(len(times)), np.empty((len(times), 2))
    for group, first in enumerate(firsts):
        rows, step, key = groups.ravel() == group, steps[first], places[first].tobytes()
        modes, spectra, priors, gains, spreads = _processes(_SPAN_STEP**step, key, is_held, shape)
        parts = residuals[rows] @ modes
        found = Likelihood.of(parts[None] ** 2, np.ones((1, parts.shape[2])), spectra, priors, 0)
        logs = found.logarithm(found.squares / dot(parts, parts)[:, :, None])
        chances = probabilities(np.hstack([noise_odds[rows, None], *logs]))[:, 1:]
        level = found.squares / found.freedom * student(found.freedom) ** 2
        squares = spreads * level[:, None] + (parts[:, None] @ gains) ** 2
        unsteady[rows], errors[rows] = chances.sum(axis=1), dot(np.dstack(list(squares)), chances).T
    return unsteady, errors


@lru_cache(maxsize=256)
def _processes(span: float, places: bytes, is_held: bool, shape: str | None) -> list[Array]:
    """`places` has each block's time, in 255ths of the span. `shape` names a model whose shape was fitted.

    For each process: the modes that part a residual into independent pieces, and by size, their variances and
    its prior weight. Given the pieces, a constant's error has a mean, by the gains, and a spread about that.
    """
    time = span * np.frombuffer(places, np.uint8) / 255 + 1e-6 * np.arange(len(places))
    decay, middle = np.exp(-time), (1 + np.exp(-span)) / 2
    further = time if shape == "drift" else decay * (1 - decay - middle * time)
    jacobian = np.array([np.ones_like(time), decay, time * decay, further][is_held : 3 + bool(shape)]).T
    influence = np.linalg.pinv(jacobian)[[0, 2 - is_held]]
    influence /= np.linalg.norm(influence, axis=1, keepdims=True)
    unfitted = np.linalg.svd(jacobian)[0][:, jacobian.shape[1] :]

    edges = np.linspace(0, span, _CELLS + 1)
    cells, since = (edges[1:] + edges[:-1]) / 2, np.maximum(time[:, None] - edges, 0)
    # What a cell's change of the ambient, and of the rate, does to each block.
    effects = {"ambient": np.diff(np.exp(-since)), "h": decay[:, None] * np.diff(since)}
    # The final temperature stands for the ambient's mean.
    effects["ambient"] -= effects["ambient"].mean(axis=1, keepdims=True)
    processes = []
    for what, memory, prior in _PROCESSES[: -1 if shape == "drift" else None]:
        lags = np.abs(np.subtract.outer(cells, cells))
        forcing = np.outer(cells, cells) if np.isinf(memory) else np.exp(-lags / memory)
        covariance = effects[what] @ forcing @ effects[what].T
        variances, vectors = np.linalg.eigh(unfitted.T @ covariance @ unfitted)
        modes, sizes = unfitted @ vectors, _SIZES / max(variances[-1], 1e-30)
        spectra = 1 + np.outer(sizes, np.maximum(variances, 0))
        shared = (influence @ covariance @ modes)[:, :, None] * sizes
        own = np.outer(dot(influence @ covariance, influence), sizes)
        spreads = np.maximum(1 + own - (shared**2 / spectra.T).sum(axis=1), 1)
        weight = [[prior / len(_SIZES)]]
        processes.append((modes, spectra, weight, shared / spectra.T, spreads[:, None]))
    return [np.array(each) for each in zip(*processes, strict=True)]
