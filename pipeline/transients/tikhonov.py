"""The smoothest flux that a linear body's sensors allow, in a time that grows only as the log's length.

It makes Σ (reading − model)² + weight Σ (Δq)²/Δt least. The log is cut into short blocks. From the last to
the first, a QR factorisation removes each block's fluxes, and leaves what all later readings say of the
body's state at the block's start (a square-root information smoother; Bierman 1977).
"""

import numpy as np
from scipy.linalg.lapack import dgeqrf, dtrtrs

from ..core.arrays import Array, Mask, as_array
from .modes import accumulate, step_weights

_BLOCK = 32
# A mode that keeps less than this of itself over a step takes nothing from one block to the next.
_FORGOTTEN = 1e-10


class Response:
    """What sensors read of a flux, for modes with dz/dt = pace (gain · entry q − rate z).

    `reading` is (sensors, modes) and `is_read` (sensors, samples). `pace` and `gain` have a value a sample.
    """

    def __init__(
        self, time: Array, rates: Array, entry: Array, reading: Array, is_read: Mask, pace: Array, gain: Array
    ) -> None:
        self._samples, self._blocks = time.size, -(-(time.size - 1) // _BLOCK)
        steps = np.diff(time)
        # Two samples of one time may differ as much as the shortest step allows.
        self._spans = self._in_blocks(np.maximum(steps, steps[steps > 0].min()), 1.0)
        self._is_read = self._in_blocks(is_read[:, 1:].astype(float)).transpose(1, 2, 0)
        kept, early, late = step_weights(rates[:, None], steps * (pace[1:] + pace[:-1]) / 2)
        early *= entry[:, None] * gain[:-1]
        late *= entry[:, None] * gain[1:]
        self._weights, is_lasting = (kept, early, late), kept.max(axis=1) > _FORGOTTEN
        modes, every = int(is_lasting.sum()), np.arange(_BLOCK)
        # Each block's readings and modes, by its fluxes (that at its start is the first) and by its modes at
        # the start.
        seen = np.zeros((self._blocks, _BLOCK, len(reading), _BLOCK + 1 + modes))
        for later, share in enumerate((early, late)):
            passing = self._in_blocks(reading[:, ~is_lasting] @ share[~is_lasting])
            seen[:, every, :, every + later] = passing.transpose(2, 1, 0)
        kept, early, late = (self._in_blocks(one[is_lasting]).T for one in self._weights)
        reading, by_state = reading[:, is_lasting], np.cumprod(kept, axis=0)
        by_flux = np.zeros((_BLOCK + 1, self._blocks, modes))
        for step in every:
            by_flux[: step + 1] *= kept[step]
            by_flux[step] += early[step]
            by_flux[step + 1] = late[step]
            seen[:, step, :, : step + 2] += (by_flux[: step + 2] @ reading.T).transpose(1, 2, 0)
        seen[..., _BLOCK + 1 :] = by_state.swapaxes(0, 1)[:, :, None] * reading
        onward = np.zeros((self._blocks, 1 + modes, _BLOCK + 1 + modes))
        onward[:, 0, _BLOCK] = 1
        onward[:, 1:, : _BLOCK + 1] = by_flux.transpose(1, 2, 0)
        onward[:, 1:, _BLOCK + 1 :] = by_state[-1, ..., None] * np.eye(modes)
        # The columns are the block's new fluxes, and then its state: the flux and the modes at its start.
        order = np.r_[1 : _BLOCK + 1, 0, _BLOCK + 1 : _BLOCK + 1 + modes]
        self._seen = (seen * self._is_read[..., None]).reshape(self._blocks, -1, order.size)[..., order]
        self._onward = onward[..., order]
        self._changes = np.diff(np.eye(_BLOCK + 1, order.size), axis=0)[:, order]

    def _in_blocks(self, values: Array, beyond: float = 0.0) -> Array:
        padded = np.full((*values.shape[:-1], self._blocks * _BLOCK), beyond)
        padded[..., : values.shape[-1]] = values
        return padded.reshape(*values.shape[:-1], self._blocks, _BLOCK)

    def amplitudes(self, flux: Array) -> Array:
        """z from rest, as (cases, modes, samples)."""
        kept, early, late = self._weights
        return accumulate(kept, early * flux[:, None, :-1] + late * flux[:, None, 1:])

    def improved(self, flux: Array, misses: Array, weight: float) -> Array:
        """The best flux, from one of (cases, samples) that leaves misses of (cases, sensors, samples)."""
        cases, columns = len(misses), self._seen.shape[2]
        missed = (
            np.nan_to_num(self._in_blocks(misses[..., 1:])).transpose(2, 3, 1, 0) * self._is_read[..., None]
        )
        missed = missed.reshape(self._blocks, -1, cases)
        roots = np.sqrt(weight / self._spans)[..., None]
        rough = -roots * self._in_blocks(np.diff(flux)).transpose(1, 2, 0)
        readings, states = missed.shape[1], columns - _BLOCK
        later, removed = np.zeros((states, states + cases)), np.empty((self._blocks, _BLOCK, columns + cases))
        is_upper = np.triu(np.ones((states, states + cases)))
        stack = np.empty((_BLOCK + readings + states, columns + cases), order="F")
        for block in reversed(range(self._blocks)):
            stack[:_BLOCK, :columns], stack[:_BLOCK, columns:] = roots[block] * self._changes, rough[block]
            stack[_BLOCK:-states, :columns] = self._seen[block]
            stack[_BLOCK:-states, columns:] = missed[block]
            stack[-states:, :columns] = later[:, :states] @ self._onward[block]
            stack[-states:, columns:] = later[:, states:]
            factor = dgeqrf(stack, overwrite_a=1)[0]
            removed[block], later = factor[:_BLOCK], factor[_BLOCK:columns, _BLOCK:] * is_upper
        # The modes start at rest, which leaves the first flux.
        state = np.zeros((states, cases))
        state[0] = later[0, states:] / later[0, 0]
        changes = [state[:1]]
        for factor, onward in zip(removed, self._onward, strict=True):
            changes.append(
                dtrtrs(factor[:, :_BLOCK], factor[:, columns:] - factor[:, _BLOCK:columns] @ state)[0]
            )
            state = onward @ np.concatenate([changes[-1], state])
        return as_array(flux + np.concatenate(changes)[: self._samples].T)
