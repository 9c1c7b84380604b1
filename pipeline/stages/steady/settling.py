"""How far a window's mean may still be from the level that the rig was heading for."""

from functools import cache
from itertools import combinations

import numpy as np

from ...core.arrays import Array, as_array
from .signals import Rows, Signals

_PARTS = 32
# Time constants, as shares of the stretch that is fitted. A slower lag cannot be told from a drift.
_LAGS = np.geomspace(0.02, 3.0, 12)
# Twice the log-likelihood that a lag must gain: well above chance, since the parts' noise is correlated.
_GAIN = 10.0


def shortfall(signals: Signals, start: int, window: Rows) -> Array:
    """Fits no lag, one lag and two lags to the approach and the window, and weighs each by its likelihood.

    It gives the root mean square of what they leave to come. The steep start is left out, since it shows
    dead time and the sensor's own lag, and says nothing of the end.
    """
    first, last = window
    begin = start + (first - start) // 3
    if first == start or last - begin < _PARTS // 2:
        return np.zeros(len(signals.channels))
    count = _PARTS if last - begin >= _PARTS else _PARTS // 2
    parts = signals.parts(begin, last, count)
    parts -= parts.mean(axis=0)
    bases, remainders, lags = _curves(count)
    shares = bases @ parts
    floor = np.maximum(signals.noise**2 * count / (last - begin) / 2, signals.resolution**2 / 50) * count
    squares = np.maximum(np.vecdot(parts.T, parts.T) - (shares**2).sum(axis=1), floor + 1e-300)
    # Residuals that follow each other are worth fewer independent ones.
    best, channels = squares.argmin(axis=0), np.arange(parts.shape[1])
    residuals = parts.T - np.einsum("cl,clk->ck", shares[best, :, channels], bases[best])
    memory = (np.vecdot(residuals[:, 1:], residuals[:, :-1]) / squares[best, channels] + 0.1).clip(0, 0.9)
    evidence = -(count - 4) * (1 - memory) / (1 + memory) * np.log(squares) - _GAIN * lags[:, None]
    weights = np.exp(np.maximum(evidence - evidence.max(axis=0), -80) / 2)
    inside = min((first - begin) * count // (last - begin), count - 1)
    left = np.einsum("ml,mlc->mc", remainders[:, :, inside:].mean(axis=2), shares)
    left *= left * (signals.values[:, start] - signals.values[:, last - 1]) > 0
    return as_array(np.sqrt((weights * left**2).sum(axis=0) / weights.sum(axis=0)))


@cache
def _curves(count: int) -> tuple[Array, Array, Array]:
    """For each model: an orthonormal basis of its decays less their means, the same decays whole, and its
    number of lags."""
    time = (np.arange(count) + 0.5) / count
    models = [
        (),
        *combinations(np.geomspace(_LAGS[0], _LAGS[-1], 48), 1),
        *(pair for pair in combinations(_LAGS, 2) if pair[1] > 3 * pair[0]),
    ]
    bases, remainders = np.zeros((2, len(models), 2, count))
    for number, lags in enumerate(models[1:], 1):
        decays = np.exp(-time[:, None] / np.array(lags))
        basis, triangle = np.linalg.qr(decays - decays.mean(axis=0))
        bases[number, : len(lags)] = basis.T
        remainders[number, : len(lags)] = np.linalg.solve(triangle.T, decays.T)
    return bases, remainders, as_array([len(lags) for lags in models])
