"""Fast fluid properties: Chebyshev fits of CoolProp, each checked against it before use.

A fit covers a box in ln T and ln p that holds the states asked for. Boxes snap to a fixed grid, so an
answer depends on the question alone and not on what was asked before.
"""

from functools import lru_cache
from math import ceil, floor, log2
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from ..core.arrays import Array, as_array
from .coolprop import state_function

_NODES = 16
_TOLERANCE = 2e-6
_NEGLIGIBLE_COEFFICIENT = 1e-8
_FINEST_GRID = 2.0**-8
_WORTH_SPLITTING = 2000
_CHUNK = 8192


class _Interval(NamedTuple):
    middle: float
    half_width: float

    @classmethod
    def around(cls, values: Array) -> "_Interval":
        low, high = float(np.log(values.min())), float(np.log(values.max()))
        step = 2.0 ** ceil(log2(max((high - low) / 8, _FINEST_GRID)))
        low, high = floor(low / step) * step, (floor(high / step) + 1) * step
        return cls((low + high) / 2, (high - low) / 2)

    def scaled(self, values: Array) -> Array:
        return as_array((np.log(values) - self.middle) / self.half_width)

    def unscaled(self, scaled: Array) -> Array:
        return as_array(np.exp(self.middle + self.half_width * scaled))


@lru_cache(maxsize=4096)
def _coefficients(fluid: str, key: str, temperatures: _Interval, pressures: _Interval) -> Array | None:
    """The series for ln(property), or None where it misses CoolProp, as across a change of phase."""

    def logarithm_on(points: Array) -> Array:
        t, p = np.meshgrid(temperatures.unscaled(points), pressures.unscaled(points), indexing="ij")
        values = state_function(fluid, key)(t.ravel(), p.ravel()).reshape(t.shape)
        return as_array(np.log(np.where(values > 0, values, np.nan)))

    nodes, checks = chebyshev.chebpts1(_NODES), chebyshev.chebpts2(_NODES // 2)
    inverse = np.linalg.inv(chebyshev.chebvander(nodes, _NODES - 1))
    series = inverse @ logarithm_on(nodes) @ inverse.T
    rows, columns = np.nonzero(np.abs(series) > _NEGLIGIBLE_COEFFICIENT)
    series = series[: rows.max(initial=0) + 1, : columns.max(initial=0) + 1]
    error = np.abs(chebyshev.chebgrid2d(checks, checks, series) - logarithm_on(checks))
    return as_array(series) if (error < _TOLERANCE).all() else None


def _polynomials(x: Array, count: int) -> Array:
    """The first Chebyshev polynomials, one a row. NumPy's own makes two temporary arrays for each."""
    rows, twice = np.empty((count, x.size)), 2 * x
    rows[0], rows[1:2] = 1.0, x
    for degree in range(2, count):
        np.multiply(twice, rows[degree - 1], out=rows[degree])
        rows[degree] -= rows[degree - 2]
    return rows


def _evaluate(series: Array, box: tuple[_Interval, _Interval], temperature: Array, pressure: Array) -> Array:
    values = np.empty_like(temperature)
    for start in range(0, values.size, _CHUNK):
        chunk = slice(start, start + _CHUNK)
        in_x = _polynomials(box[0].scaled(temperature[chunk]), series.shape[0])
        in_y = _polynomials(box[1].scaled(pressure[chunk]), series.shape[1])
        np.exp(np.einsum("ij,ij->j", series.T @ in_x, in_y), out=values[chunk])
    return values


def _lookup_valid(fluid: str, key: str, temperature: Array, pressure: Array) -> Array:
    temperatures, pressures = _Interval.around(temperature), _Interval.around(pressure)
    series = _coefficients(fluid, key, temperatures, pressures)
    if series is not None:
        return _evaluate(series, (temperatures, pressures), temperature, pressure)

    # Properties change with temperature about ten times as fast as with pressure.
    divided = temperature if 10 * temperatures.half_width > pressures.half_width else pressure
    lower = divided < np.sqrt(divided.min() * divided.max())
    if temperature.size < _WORTH_SPLITTING or lower.all() or not lower.any():
        return state_function(fluid, key)(temperature, pressure)
    values = np.empty_like(temperature)
    for half in (np.flatnonzero(lower), np.flatnonzero(~lower)):
        values[half] = _lookup_valid(fluid, key, temperature[half], pressure[half])
    return values


def lookup(fluid: str, key: str, temperature: Array, pressure: Array) -> Array:
    """CoolProp's output `key` at states that broadcast; NaN where the state is impossible."""
    t, p = np.broadcast_arrays(temperature, pressure)
    valid = (t > 0) & (p > 0) & np.isfinite(t) & np.isfinite(p)
    if valid.size and valid.all():
        return _lookup_valid(fluid, key, t.ravel(), p.ravel()).reshape(t.shape)
    values = np.full(t.shape, np.nan)
    if valid.any():
        values[valid] = _lookup_valid(fluid, key, t[valid], p[valid])
    return values
