"""How heat reaches the gas. Each mode gives the temperature from the position and the transfer units so far.

That temperature is the total one, except in isothermal flow, where it is the static one.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Protocol, TypeAlias

import numpy as np

from ...core.arrays import Array, Numbers, as_array


class Shape(Protocol):
    """A spread of heat input along the passage. `corners` are where its slope jumps, and the end."""

    corners: Array

    def share(self, position: Numbers) -> Array:
        """The share of all the heat that has entered by this position."""

    def flux(self, position: Numbers) -> Array:
        """The local heat input over its mean."""


class Uniform:
    corners = as_array([np.inf])

    def share(self, position: Numbers) -> Array:
        return as_array(position)

    def flux(self, position: Numbers) -> Array:
        return np.ones_like(position, dtype=float)


class Sine:
    corners = as_array([np.inf])

    def share(self, position: Numbers) -> Array:
        return as_array((1 - np.cos(np.pi * position)) / 2)

    def flux(self, position: Numbers) -> Array:
        return as_array(np.pi / 2 * np.sin(np.pi * position))


class PiecewiseLinear:
    """A heat input that runs straight between points, the first at position 0 and the last at 1."""

    def __init__(self, positions: Array, fluxes: Array) -> None:
        heat = np.append(0.0, np.cumsum(np.diff(positions) * (fluxes[1:] + fluxes[:-1]) / 2))
        self._positions, self._fluxes, self._shares = positions, fluxes / heat[-1], heat / heat[-1]
        self.corners = np.append(positions[1:-1], np.inf)

    def share(self, position: Numbers) -> Array:
        row = np.searchsorted(self.corners[:-1], position)
        mean_flux = (self._fluxes[row] + self.flux(position)) / 2
        return as_array(self._shares[row] + mean_flux * (position - self._positions[row]))

    def flux(self, position: Numbers) -> Array:
        return as_array(np.interp(position, self._positions, self._fluxes))


UNIFORM, SINE = Uniform(), Sine()


@dataclass(frozen=True)
class Unheated:
    """An adiabatic passage, or with `isothermal` one that holds the static temperature."""

    start: Array
    isothermal: bool = False

    def temperature(self, position: Numbers, transfer_units: Numbers) -> Array:
        return self.start

    def slope(self, position: Numbers, temperature: Array, transfer_rate: Numbers) -> Array:
        return as_array(0.0)

    def continuation(self) -> "Unheated":
        return self


@dataclass(frozen=True)
class ConstantWall:
    """T = T_w − (T_w − T₁) exp(−N). Marching N instead of T keeps a very long passage from being stiff."""

    start: Array
    wall: Array

    @cached_property
    def _excess(self) -> Array:
        return self.wall - self.start

    def temperature(self, position: Numbers, transfer_units: Numbers) -> Array:
        return as_array(self.wall - self._excess * np.exp(-transfer_units))

    def slope(self, position: Numbers, temperature: Array, transfer_rate: Numbers) -> Array:
        return (self.wall - temperature) * transfer_rate

    def continuation(self) -> "ConstantWall":
        return self


@dataclass(frozen=True)
class HeatInput:
    """A given rise in temperature, spread along the passage."""

    start: Array
    rise: Array
    shape: Shape

    def temperature(self, position: Numbers, transfer_units: Numbers) -> Array:
        return self.start + self.rise * self.shape.share(position)

    def slope(self, position: Numbers, temperature: Array, transfer_rate: Numbers) -> Array:
        return self.rise * self.shape.flux(position)

    def continuation(self) -> "HeatInput":
        """Uniform heating goes on. Cooling would reach absolute zero, and other shapes end at the exit."""
        further = np.maximum(self.rise, 0.0) if self.shape is UNIFORM else as_array(0.0)
        return replace(self, start=self.start + self.rise, rise=further, shape=UNIFORM)


Heating: TypeAlias = Unheated | ConstantWall | HeatInput
