"""The curves of the NACA working charts, from the duct solver. Each function gives columns of equal shape.

The charts are in ratios, so any one tube serves. A row of the arrays is a curve.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..core.arrays import Array, Numbers, as_array
from ..physics import gas_dynamics
from ..physics.duct import DuctFlow, solve_duct

_DIAMETER, _TEMPERATURE, _PRESSURE, _GAS_CONSTANT = 0.01, 300.0, 1e5, 2077.0
# At Re = 10^5, the length parameter Re^−0.2 L/D is a tenth of L/D.
_REYNOLDS, _SLENDERNESS = 1e5, 10.0
# The Fanning factor that makes L/D the effective length of RM E8G23: 0.046 (μ_r/g)^0.2, in its units.
_REFERENCE_FANNING = 0.046 * (12.3e-6 / 32.2) ** 0.2
# So slow that no curve of temperatures is cut short by choking.
_CREEPING = 0.01
_COLDEST, _HOTTEST = 0.2, 0.92


@dataclass(frozen=True)
class ChartGas:
    """Constant properties throughout, as both reports take them."""

    gamma: float
    prandtl: float

    def flow(self, mach: Numbers, **given: Any) -> DuctFlow:
        parameter = gas_dynamics.total_pressure_parameter(mach, self.gamma)
        mass_flux = _PRESSURE / (parameter * np.sqrt(_GAS_CONSTANT * _TEMPERATURE))
        return solve_duct(
            gas="Helium",  # Its specific heat does not change with the temperature.
            gamma=self.gamma,
            prandtl=self.prandtl,
            gas_constant=_GAS_CONSTANT,
            viscosity=mass_flux * _DIAMETER / _REYNOLDS,
            diameter=_DIAMETER,
            inlet_temperature=_TEMPERATURE,
            inlet_total_pressure=_PRESSURE,
            inlet_mach=mach,
            relation="naca-1951",
            **given,
        )

    @property
    def units_per_length(self) -> float:
        """The transfer units of one effective diameter: 0.00568 for the report's air."""
        return float(2 * _REFERENCE_FANNING * self.prandtl**-0.6)


def effective_length(gas: ChartGas, wall_ratios: tuple[float, float]) -> float:
    """From one T_w/T to a lower one (RM E8G23, eq. 14)."""
    start, end = wall_ratios
    return float(np.log((1 - 1 / start) / (1 - 1 / end)) / gas.units_per_length)


def momentum_ratios(gas: ChartGas, wall_ratio: float, lengths: Array) -> dict[str, Array]:
    """RM E8G23, fig. 1. Each curve runs from slow flow to the flow that chokes at that length."""
    given = {
        "length": lengths[:, None] * _DIAMETER,
        "wall_temperature": wall_ratio * _TEMPERATURE,
        "fanning": _REFERENCE_FANNING,
        "stanton": gas.units_per_length / 4,
    }
    slow = gas.flow(_CREEPING, **given)
    parameter = (
        gas_dynamics.total_pressure_parameter(_CREEPING, gas.gamma) * slow.mass_flow / slow.greatest_mass_flow
    )
    fastest = gas_dynamics.mach_from_total_pressure_parameter(parameter, gas.gamma)
    flow = gas.flow(fastest * np.linspace(0.04, 1, 49), **given)
    start, end = (gas_dynamics.momentum_parameter(state.mach, gas.gamma) for state in (flow.inlet, flow.exit))
    return {
        "effective_length": lengths[:, None],
        "inverse_momentum_parameter": 1 / start,
        "momentum_ratio": end / start * np.sqrt(flow.exit.total_temperature / _TEMPERATURE),
        "reference_mach": flow.inlet.mach,
        "mach": flow.exit.mach,
    }


def flow_parameters(gas: ChartGas) -> dict[str, Array]:
    """RM E8G23, figs. 2 and 3, from choking to a momentum parameter of 8."""
    mach = np.geomspace(1, gas_dynamics.mach_from_momentum_parameter(8.0, gas.gamma), 161)[None]
    return {"momentum_parameter": gas_dynamics.momentum_parameter(mach, gas.gamma)} | _pressures(mach, gas)


def flow_paths(gas: ChartGas, machs: Array) -> dict[str, Array]:
    """TN 2328, figs. 1 and 2: from T/T_w = 0.20 at each Mach number, to choking or to 0.92."""
    wall = _TEMPERATURE / _COLDEST
    profile = gas.flow(machs, wall_temperature=wall, exit_temperature=_HOTTEST * wall).profile(121)
    return {
        "reference_mach": machs[:, None],
        "temperature_over_wall": profile.total_temperature / wall,
    } | _pressures(profile.mach, gas)


def heating_distance(gas: ChartGas) -> dict[str, Array]:
    """TN 2328, fig. 3."""
    wall = _TEMPERATURE / _COLDEST
    profile = gas.flow(
        as_array([_CREEPING]), wall_temperature=wall, exit_temperature=_HOTTEST * wall
    ).profile(121)
    return {
        "distance_parameter": profile.position / (_SLENDERNESS * _DIAMETER),
        "temperature_over_wall": profile.total_temperature / wall,
    }


def rises_at_constant_wall(gas: ChartGas, inlet_over_wall: Array, lengths: Array) -> dict[str, Array]:
    """TN 2328, fig. 4."""
    wall = _TEMPERATURE / inlet_over_wall[:, None]
    flow = gas.flow(_CREEPING, length=lengths * _SLENDERNESS * _DIAMETER, wall_temperature=wall)
    return {
        "inlet_over_effective_wall": inlet_over_wall[:, None],
        "length_parameter": lengths,
        "exit_over_inlet": flow.exit.total_temperature / _TEMPERATURE,
    }


def peak_walls(gas: ChartGas, heating: str, rises: Array, lengths: Array) -> dict[str, Array]:
    """TN 2328, figs. 5 and 6. NaN where the wall would be over ten times as hot as the entering gas.

    The note takes a uniformly heated wall to be hottest at the exit. In a short passage it is hottest at
    the entrance, which is the bend in these curves.
    """
    flow = gas.flow(
        _CREEPING,
        length=lengths * _SLENDERNESS * _DIAMETER,
        exit_temperature=rises[:, None] * _TEMPERATURE,
        heating=heating,
    )
    ratio = _TEMPERATURE / flow.peak_wall_temperature
    return {
        "exit_over_inlet": rises[:, None],
        "length_parameter": lengths,
        "inlet_over_peak_wall": np.where(ratio > 0.1, ratio, np.nan),
    }


def _pressures(mach: Array, gas: ChartGas) -> dict[str, Array]:
    return {
        "total_pressure_parameter": gas_dynamics.total_pressure_parameter(mach, gas.gamma),
        "static_pressure_parameter": gas_dynamics.static_pressure_parameter(mach, gas.gamma),
        "mach": mach,
    }
