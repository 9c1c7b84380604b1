"""The shape of a passage. Positions are fractions of its length."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...core.arrays import Array, Numbers, as_array


@dataclass(frozen=True)
class Passage:
    """A tube or an annulus whose diameters change linearly, by the two `growth`s over the whole length.

    Any other shape has its hydraulic `diameter`, and a `shape_factor`: its area over that circle's.
    """

    length: Array
    diameter: Array
    inner_diameter: Numbers = 0.0
    growth: Numbers = 0.0
    inner_growth: Numbers = 0.0
    shape_factor: Numbers = 1.0

    @cached_property
    def is_straight(self) -> bool:
        return not (np.any(self.growth) or np.any(self.inner_growth))

    def diameters(self, position: Numbers) -> tuple[Array, Array]:
        """The outer and the inner diameter."""
        outer = self.diameter + self.growth * position
        return outer, as_array(self.inner_diameter + self.inner_growth * position)

    def area(self, position: Numbers) -> Array:
        outer, inner = self.diameters(position)
        return self.shape_factor * np.pi / 4 * (outer**2 - inner**2)

    def widening(self, position: Numbers) -> Array:
        """d ln A per unit of position."""
        outer, inner = self.diameters(position)
        return as_array(2 * (outer * self.growth - inner * self.inner_growth) / (outer**2 - inner**2))

    def section(self, position: Numbers, mass_flow: Array) -> "Section":
        outer, inner = self.diameters(position)
        return Section(self.length, outer - inner, inner / outer, mass_flow / self.area(position))

    def continuation(self) -> "Passage":
        """A straight passage of the same length and of this one's exit section."""
        outer, inner = self.diameters(1.0)
        return replace(self, diameter=outer, inner_diameter=inner, growth=0.0, inner_growth=0.0)


@dataclass(frozen=True)
class Section:
    length: Array
    hydraulic_diameter: Array
    diameter_ratio: Array
    mass_flux: Array

    @cached_property
    def flux_factor(self) -> Array:
        """(G D)^−0.2, which with μ^0.2 makes Re^−0.2."""
        return as_array((self.mass_flux * self.hydraulic_diameter) ** -0.2)

    @cached_property
    def transfer_scale(self) -> Array:
        """4 L/D: what turns a Stanton number into transfer units."""
        return 4 * self.length / self.hydraulic_diameter

    @cached_property
    def friction_scale(self) -> Array:
        return -2 * self.transfer_scale

    def reynolds(self, viscosity: Array) -> Array:
        return self.mass_flux * self.hydraulic_diameter / viscosity
