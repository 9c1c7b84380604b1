"""The gas's temperature and the wall's. No relation offered makes them depend on the Mach number."""

from dataclasses import replace

import numpy as np

from ...core.arrays import Array, as_array
from .batches import bracketed_root, chunks, gauss_rule, root_or_bound, take
from .heating import ConstantWall, HeatInput
from .model import Duct

_COLDEST = 0.1
_GRID = np.linspace(0.0, 1.0, 17)[:, None]
_ZOOMS = 5
_CHUNK = 1000


def mean_specific_heat(duct: Duct, start: Array, rise: Array) -> Array:
    nodes, weights = gauss_rule(6)
    return as_array(np.sum(weights * duct.gas.at(start + nodes * rise).specific_heat, axis=0))


def rise_for_heat_rate(duct: Duct, heat_rate: Array) -> Array:
    """The rise that takes up this heat, with c_p following the temperature."""
    start = duct.heating.start
    inlet_specific_heat = duct.gas.at(start).specific_heat
    plain_rise = heat_rate / (duct.mass_flow * inlet_specific_heat)

    def rise(growth: Array) -> Array:
        return as_array(np.maximum(plain_rise / growth, _COLDEST - start))

    def residual(growth: Array) -> Array:
        return growth - mean_specific_heat(duct, start, rise(growth)) / inlet_specific_heat

    return rise(root_or_bound(residual, 1.0, 0.05, 20.0))


def length_for_transfer_units(duct: Duct, wall: Array, transfer_units: Array, *, mean: bool) -> Array:
    """The length over which a wall of this constant temperature gives that many transfer units."""
    heating = ConstantWall(duct.heating.start, wall)
    # The Nusselt number of laminar flow is then that of a constant wall.
    duct = replace(duct, heating=heating)
    if mean:
        bulk: Array = (heating.start + heating.temperature(1.0, transfer_units)) / 2
        return transfer_units / _conductance(duct, bulk, wall)
    nodes, weights = gauss_rule(24)
    bulk = heating.temperature(1.0, nodes * transfer_units)
    return as_array(transfer_units * np.sum(weights / _conductance(duct, bulk, wall), axis=0))


def effective_wall_temperature(duct: Duct, *, mean: bool) -> Array:
    """The constant wall temperature that gives the same rise (NACA TN 2328, fig. 4)."""
    heating = duct.heating
    if not isinstance(heating, HeatInput):
        return duct.wall_temperature(0.0, heating.start)
    if duct.mean_wall is not None:
        return duct.mean_wall

    def wall_at(log_units: Array) -> Array:
        return np.maximum(heating.start - heating.rise / np.expm1(-np.exp(log_units)), _COLDEST)

    def residual(log_units: Array) -> Array:
        needed = length_for_transfer_units(duct, wall_at(log_units), np.exp(log_units), mean=mean)
        return as_array(np.log(needed / duct.passage.length))

    unheated = duct.passage.length * _conductance(duct, heating.start, heating.start)
    return wall_at(root_or_bound(residual, np.log(unheated), -20.0, 4.0))


def with_mean_properties(duct: Duct) -> Duct:
    """Evaluate the relation at the mean of the end temperatures, and at the effective wall temperature."""
    heating = duct.heating
    if isinstance(heating, HeatInput):
        wall = effective_wall_temperature(duct, mean=True)
        return replace(duct, mean_bulk=heating.start + heating.rise / 2, mean_wall=wall)
    if not isinstance(heating, ConstantWall):
        return duct

    def bulk_at(effectiveness: Array) -> Array:
        return heating.start + effectiveness * (heating.wall - heating.start) / 2

    def residual(effectiveness: Array) -> Array:
        conductance = _conductance(duct, bulk_at(effectiveness), heating.wall)
        return as_array(effectiveness + np.expm1(-duct.passage.length * conductance))

    return replace(duct, mean_bulk=bulk_at(root_or_bound(residual, 0.5, 0.0, 1.0)), mean_wall=heating.wall)


def extreme_wall_temperature(duct: Duct, count: int) -> Array:
    """The wall's greatest temperature along the whole passage; its least where it cools the gas."""
    if not isinstance(duct.heating, HeatInput):
        return duct.wall_temperature(0.0, duct.heating.start)
    extremes = np.empty(count)
    for chunk in chunks(count, _CHUNK):
        extremes[chunk] = _extreme_wall(take(duct, chunk))
    return extremes


def rise_for_peak_wall(duct: Duct, peak: Array, count: int, *, mean: bool) -> Array:
    """The rise that brings the hottest point of the wall to `peak` (NACA TN 2328, figs. 5 and 6)."""

    def residual(rise: Array, chosen: Array) -> Array:
        trial = take(duct, chosen)
        assert isinstance(trial.heating, HeatInput)
        trial = replace(trial, heating=replace(trial.heating, rise=rise))
        hottest = extreme_wall_temperature(with_mean_properties(trial) if mean else trial, rise.size)
        return as_array(np.log(hottest / take(peak, chosen)))

    return bracketed_root(residual, np.zeros(count), np.broadcast_to(peak - duct.heating.start, count))


def _extreme_wall(duct: Duct) -> Array:
    heating = duct.heating
    assert isinstance(heating, HeatInput)
    sign = np.where(heating.rise < 0, -1.0, 1.0)
    positions = np.union1d(_GRID, heating.shape.corners[:-1])[:, None]
    for _ in range(_ZOOMS):
        walls = sign * duct.wall_temperature(positions, heating.temperature(positions, 0.0))
        positions, best = np.broadcast_to(positions, walls.shape), walls.argmax(axis=0)[None]
        before, at, after = (
            np.take_along_axis(positions, np.clip(best + side, 0, len(walls) - 1), axis=0)
            for side in (-1, 0, 1)
        )
        # The best point stays on the finer grid, for it may be a corner.
        positions = np.vstack([before + (at - before) * _GRID[:-1:2], at + (after - at) * _GRID[::2]])
    return as_array(sign * walls.max(axis=0))


def _conductance(duct: Duct, bulk: Array, wall: Array) -> Array:
    """4 St/D at these temperatures, averaged along the passage."""

    def at(position: Array | float, temperature: Array) -> Array:
        section = duct.section(position)
        stanton = duct.coefficients(section, duct.gas.at(temperature), duct.gas.at(wall)).stanton
        return 4 * stanton / section.hydraulic_diameter

    if duct.passage.is_straight:
        return at(0.0, bulk)
    # Every relation is a function of the section times a function of the temperatures.
    nodes, weights = gauss_rule(24)
    return as_array(at(0.0, bulk) * np.sum(weights * at(nodes, wall), axis=0) / at(0.0, wall))
