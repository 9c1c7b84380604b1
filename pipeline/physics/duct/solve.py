"""From cases to flows, directly or by searching for the flow. A case that has no answer is NaN."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...core.arrays import Array, Numbers, as_array
from .. import gas_dynamics
from . import thermal
from .batches import bracketed_root, take
from .cases import Cases
from .gas import Gas, perfect_gas
from .heating import ConstantWall, Heating, HeatInput, Unheated
from .march import Arrival, march
from .model import Duct
from .passage import Passage
from .relations import RELATIONS

_SLOWEST_MACH = 1e-6
# Nearer to 1 than this, rounding could put the inlet itself past choking.
_FASTEST_MACH = 1 - 1e-7
_FARTHEST = 1e9


@dataclass(frozen=True)
class Start:
    """A duct with all of its unknowns settled, and the flow just inside its entrance."""

    duct: Duct
    mach: Array
    impulse: Array


@dataclass(frozen=True)
class Solution:
    cases: Cases
    start: Start
    arrival: Arrival


def solve(cases: Cases, count: int) -> Solution:
    with np.errstate(all="ignore"):
        mach = np.broadcast_to(_inlet_mach(cases, count), count)
        start = _start_at(cases, mach)
    return Solution(cases, start, march(start.duct, start.impulse))


def greatest_flow(cases: Cases, count: int) -> Start:
    """The flow that just chokes, at the exit or at the inlet, with all else as given."""
    cases = replace(cases, mass_flow=None)
    with np.errstate(all="ignore"):
        return _start_at(cases, _search_mach(cases, as_array(0.0), count))


def choking_position(solution: Solution) -> Array:
    """Past 1 where the flow would choke only in a continuation of the passage; infinite if it never would."""
    duct, arrival = solution.start.duct, solution.arrival
    position = arrival.position.copy()
    unchoked = np.flatnonzero(arrival.slack >= 0)
    onward = replace(duct, passage=duct.passage.continuation(), heating=duct.heating.continuation())
    further = march(
        take(onward, unchoked),
        arrival.impulse[unchoked],
        end=_FARTHEST,
        transfer_units=arrival.transfer_units[unchoked],
    )
    position[unchoked] = np.where(further.choked, 1 + further.position, np.inf)
    return position


def gas_of(cases: Cases) -> Gas:
    factors = {
        name: getattr(cases, f"{name}_factor") for name in ("viscosity", "conductivity", "specific_heat")
    }
    return perfect_gas(
        cases.gas,
        cases.inlet_temperature,
        gamma=cases.gamma,
        gas_constant=cases.gas_constant,
        viscosity=cases.viscosity,
        prandtl=cases.prandtl,
        factors={name: factor for name, factor in factors.items() if factor is not None},
    )


def fastest_mach(cases: Cases, gas: Gas) -> Numbers:
    """Isothermal flow chokes at M = 1/√γ."""
    return _FASTEST_MACH if cases.heating is not None else _FASTEST_MACH / np.sqrt(gas.gamma)


def uses_mean_properties(cases: Cases) -> bool:
    return cases.mean_properties or RELATIONS[cases.relation].uses_mean_properties


def _start_at(cases: Cases, mach: Array) -> Start:
    gas, passage, temperature = gas_of(cases), _passage(cases), cases.inlet_temperature
    mass_flow = cases.mass_flow
    if mass_flow is None:
        mass_flow = mass_flow_at(cases, gas, mach)
    if cases.heating is None:
        heating: Heating = Unheated(
            temperature / gas_dynamics.total_over_static_temperature(mach, gas.gamma), True
        )
    elif cases.wall_temperature is not None:
        heating = ConstantWall(temperature, cases.wall_temperature)
    elif cases.given & {"exit_temperature", "heat_rate", "peak_wall_temperature"}:
        heating = HeatInput(temperature, as_array(0.0), cases.heating)
    else:
        heating = Unheated(temperature)
    relation = RELATIONS[cases.relation]
    duct = Duct(passage, gas, heating, relation, mass_flow, cases.fanning, cases.stanton, cases.kf, cases.kh)
    impulse = gas_dynamics.momentum_parameter(mach, gas.gamma) * np.sqrt(temperature)
    return Start(_settle_heating(duct, cases, mach.size), mach, impulse)


def mass_flow_at(cases: Cases, gas: Gas, mach: Numbers) -> Array:
    scale = _flow_scale(cases, gas)
    if cases.inlet_total_pressure is None:
        return scale / gas_dynamics.static_pressure_parameter(mach, gas.gamma)
    parameter = gas_dynamics.total_pressure_parameter(mach, gas.gamma)
    if cases.entrance_loss is None:
        return scale / parameter
    # The share r of the total pressure that is left obeys r = 1 − K (r/parameter)²/2.
    return as_array(scale * 2 / (parameter + np.sqrt(parameter**2 + 2 * cases.entrance_loss)))


def _flow_scale(cases: Cases, gas: Gas) -> Array:
    """p A/√(R T) at the inlet, with the pressure that was given."""
    force = cases.inlet_pressure * _passage(cases).area(0.0)
    return as_array(force / np.sqrt(gas.gas_constant * cases.inlet_temperature))


def _passage(cases: Cases) -> Passage:
    inner = 0.0 if cases.inner_diameter is None else cases.inner_diameter
    return Passage(
        as_array(np.nan) if cases.length is None else cases.length,
        cases.diameter,
        inner,
        growth=0.0 if cases.exit_diameter is None else cases.exit_diameter - cases.diameter,
        inner_growth=0.0 if cases.exit_inner_diameter is None else cases.exit_inner_diameter - inner,
        shape_factor=1.0 if cases.area is None else cases.area / (np.pi / 4 * cases.diameter**2),
    )


def _settle_heating(duct: Duct, cases: Cases, count: int) -> Duct:
    """Fill in the rise or the length, whichever of them was left to be found."""
    heating, mean = duct.heating, uses_mean_properties(cases)
    if isinstance(heating, HeatInput):
        if cases.heat_rate is not None:
            rise = thermal.rise_for_heat_rate(duct, cases.heat_rate)
        elif cases.peak_wall_temperature is not None:
            rise = thermal.rise_for_peak_wall(duct, cases.peak_wall_temperature, count, mean=mean)
        else:
            rise = as_array(cases.exit_temperature) - heating.start
        duct = replace(duct, heating=replace(heating, rise=np.broadcast_to(rise, count)))
    elif isinstance(heating, ConstantWall) and cases.exit_temperature is not None:
        units = np.log((heating.wall - heating.start) / (heating.wall - cases.exit_temperature))
        length = thermal.length_for_transfer_units(
            duct, heating.wall, np.broadcast_to(units, count), mean=mean
        )
        duct = replace(duct, passage=replace(duct.passage, length=length))
    if not mean:
        return duct
    return thermal.with_mean_properties(replace(duct, mass_flow=np.broadcast_to(duct.mass_flow, count)))


def _inlet_mach(cases: Cases, count: int) -> Array:
    if (wanted := cases.wanted_exit_pressure) is not None:
        mach = _search_mach(cases, wanted, count)
        start = _start_at(cases, mach)
        # The search stops at choking, so its answer may leave the exit pressure too high.
        arrival = march(start.duct, start.impulse)
        reached = exit_pressure(start.duct, arrival) <= wanted * (1 + 1e-4)
        return np.where(reached & (arrival.position > 1 - 1e-6), mach, np.nan)

    gas = gas_of(cases)
    if cases.inlet_mach is not None:
        mach = cases.inlet_mach
    elif cases.inlet_total_pressure is None:
        parameter = _flow_scale(cases, gas) / as_array(cases.mass_flow)
        mach = gas_dynamics.mach_from_static_pressure_parameter(parameter, gas.gamma)
    else:
        parameter = _flow_scale(cases, gas) / as_array(cases.mass_flow)
        if cases.entrance_loss is not None:
            parameter = parameter - cases.entrance_loss / (2 * parameter)
        mach = gas_dynamics.mach_from_total_pressure_parameter(parameter, gas.gamma)
    fastest = fastest_mach(cases, gas)
    return np.where(mach <= fastest / _FASTEST_MACH, np.minimum(mach, fastest), np.nan)


def exit_pressure(duct: Duct, arrival: Arrival) -> Array:
    """The static pressure where the cases stopped: p = G √R t/u, and t/u = y − u."""
    mass_flux = duct.section(arrival.position).mass_flux
    return as_array(mass_flux * np.sqrt(duct.gas.gas_constant) * (arrival.impulse - arrival.speed_in(duct)))


def _search_mach(cases: Cases, pressure: Array, count: int) -> Array:
    """The inlet Mach number that gives this exit pressure, or the one that chokes if that comes first."""

    # In M² the residual is nearly straight.
    def residual(squared: Array, chosen: Any) -> Array:
        start = _start_at(take(cases, chosen), np.sqrt(squared))
        duct, arrival = start.duct, march(start.duct, start.impulse)
        temperature = arrival.temperature_in(duct)
        scaled = take(pressure, chosen) / (duct.section(1.0).mass_flux * np.sqrt(duct.gas.gas_constant))
        slowness = (scaled + np.sqrt(scaled**2 + 4 * duct.kinetic_share * temperature)) / 2
        wanted_slack = np.maximum(slowness - (1 - duct.kinetic_share) * temperature / slowness, 0) ** 2
        return as_array((arrival.slack - wanted_slack) / start.impulse**2)

    fastest = np.broadcast_to(fastest_mach(cases, gas_of(cases)), count) ** 2
    squared = bracketed_root(residual, np.full(count, _SLOWEST_MACH**2), fastest)
    # A passage that widens or cools fast enough chokes at its inlet, and nowhere else.
    no_root = np.flatnonzero(np.isnan(squared))
    if no_root.size:
        squared[no_root] = np.where(residual(fastest[no_root], no_root) > 0, fastest[no_root], np.nan)
    return as_array(np.sqrt(squared))
