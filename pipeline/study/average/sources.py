"""The uncertainty of averaged readings, as sources of error."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...core.arrays import Array
from ...uncertainty.propagation import Source
from ..read.inputs import Inputs
from ..read.quantities import REPORTED
from ..read.tables.data import Data

# Two channels' slow noise is taken as shared where it is correlated by this many standard errors.
_CLEAR, _FEWEST_COEFFICIENTS = 3.7, 16


def sources_of_means(data: Data, inputs: Inputs) -> list[Source]:
    """A source for each averaged column. Where columns wander together, as a heater's voltage and current
    do, the first one's source moves the others too (a Cholesky factor, run by run)."""
    shifts: dict[str, dict[str, Array]] = {}
    for name, origin in inputs.origins.items():
        column = origin.cells.column.name
        if origin.cells.source is data.main and column in data.rows.errors and not name.startswith(REPORTED):
            errors = data.rows.errors[column][origin.cells.lines]
            above, below = (
                origin.convert(origin.numbers + side * errors, slice(None)) for side in (0.5, -0.5)
            )
            if (shift := np.nan_to_num(above - below)).any():
                shifts.setdefault(column, {})[name] = shift
    columns = list(shifts)
    factors: Array = np.broadcast_to(np.eye(len(columns)), (len(data.main.lines), len(columns), len(columns)))
    if data.rows.slow and len(columns) > 1:
        factors = np.linalg.cholesky(
            _correlations(np.stack([data.rows.slow[each] for each in columns], axis=1))
        )
    sources = [
        Source(
            f"{next(iter(shifts[column]))} ({data.rows.origin})",
            "random",
            {
                name: shift * factors[:, row, place]
                for row in np.flatnonzero(factors[:, :, place].any(axis=0))
                for name, shift in shifts[columns[row]].items()
            },
        )
        for place, column in enumerate(columns)
    ]
    if not data.rows.freedom:
        return sources
    return [
        part
        for source, column in zip(sources, columns, strict=True)
        for part in _by_freedom(source, data.rows.freedom[column][data.main.lines])
    ]


def _by_freedom(source: Source, freedom: Array) -> Iterator[Source]:
    """A source has one number of degrees of freedom, so runs with more repeats or fewer have another."""
    for value in np.unique(freedom).tolist():
        shifts = {name: shift * (freedom == value) for name, shift in source.shifts.items()}
        if any(shift.any() for shift in shifts.values()):
            yield replace(source, shifts=shifts, degrees_of_freedom=value)


def _correlations(slow: Array) -> Array:
    """By run and pair of channels. There is none unless a clear one links them, if by way of others."""
    counts = np.count_nonzero(slow, axis=2)
    directions = slow / np.maximum(np.linalg.norm(slow, axis=2, keepdims=True), 1e-150)
    correlations = directions @ directions.transpose(0, 2, 1)
    shared = np.minimum(counts[:, :, None], counts[:, None, :])
    is_clear = (
        np.arctanh(np.minimum(np.abs(correlations), 0.999)) * np.sqrt(np.maximum(shared - 3, 0)) > _CLEAR
    )
    identity = np.eye(slow.shape[1])
    # As floats, since products of truth values are many times slower.
    linked = ((is_clear & (shared >= _FEWEST_COEFFICIENTS)) | (identity > 0)).astype(np.float32)
    for _ in range(slow.shape[1].bit_length()):
        linked = np.minimum(linked @ linked, 1)
    return np.where(identity > 0, 1.0, 0.999 * correlations * linked)
