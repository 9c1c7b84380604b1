"""The flow at a section, as users read it."""

from dataclasses import dataclass, fields
from typing import Self

import numpy as np

from ...core.arrays import Array, Numbers, as_array
from .. import gas_dynamics
from .march import Arrival
from .model import Duct


@dataclass(frozen=True)
class State:
    """In K, Pa and m/s."""

    mach: Array
    total_temperature: Array
    total_pressure: Array
    static_pressure: Array
    static_temperature: Array
    velocity: Array

    def _reshaped(self, shape: tuple[int, ...]) -> Self:
        return type(self)(*(reshaped(getattr(self, field.name), shape) for field in fields(self)))


@dataclass(frozen=True)
class Profile(State):
    """The flow along the passage, as far as it goes. Points lie along the last axis; `position` is in m."""

    position: Array
    wall_temperature: Array
    reynolds: Array
    fanning: Array
    stanton: Array


def reshaped(flat: Numbers, shape: tuple[int, ...]) -> Array:
    """Flat values in the shape that the cases were given in: a plain number for a single case."""
    count = int(np.prod(shape))
    full = as_array(flat) if np.shape(flat) == (count,) else np.full(count, flat)
    return full.reshape(shape)[()]


def state_of(mach: Array, temperature: Array, mass_flux: Array, gamma: Array, gas_constant: Array) -> State:
    """The state at a Mach number and a total temperature."""
    heating = gas_dynamics.total_over_static_temperature(mach, gamma)
    static_temperature = temperature / heating
    velocity = mach * np.sqrt(gamma * gas_constant * static_temperature)
    pressure = mass_flux * gas_constant * static_temperature / velocity
    total_pressure = pressure * heating ** (gamma / (gamma - 1))
    return State(mach, temperature, total_pressure, pressure, static_temperature, velocity)


def state_on_arrival(duct: Duct, arrival: Arrival) -> State:
    gamma = duct.gas.gamma
    temperature, speed = arrival.temperature_in(duct), arrival.speed_in(duct)
    static_temperature = temperature - duct.kinetic_share * speed**2
    choking_mach = np.where(duct.kinetic_share > 0, 1.0, 1 / np.sqrt(gamma))
    mach = np.minimum(speed / np.sqrt(gamma * static_temperature), choking_mach)
    mach = np.where(arrival.choked, choking_mach, mach)
    heating = gas_dynamics.total_over_static_temperature(mach, gamma)
    total_temperature = np.where(duct.kinetic_share > 0, temperature, temperature * heating)
    return state_of(
        mach, total_temperature, duct.section(arrival.position).mass_flux, gamma, duct.gas.gas_constant
    )
