"""Fluid properties from CoolProp, as arrays that broadcast."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ..core.arrays import Array, Numbers, as_array

# The properties that can carry an uncertainty in a study, with their SI units.
PROPERTY_UNITS = {
    "density": "kg/m^3",
    "viscosity": "Pa*s",
    "conductivity": "W/(m*K)",
    "specific_heat": "J/(kg*K)",
}
_COOLPROP_KEYS = {"density": "D", "viscosity": "V", "conductivity": "L", "specific_heat": "C"}


@dataclass(frozen=True)
class Fluid:
    """Temperatures are in K and pressures in Pa. A state that CoolProp cannot solve gives NaN."""

    name: str
    factors: Mapping[str, Array] = field(default_factory=dict)

    def _lookup(self, key: str, temperature: Numbers, pressure: Numbers) -> Array:
        from CoolProp.CoolProp import PropsSI

        t, p = np.broadcast_arrays(as_array(temperature), as_array(pressure))
        values = as_array(PropsSI(key, "T", t.ravel(), "P", p.ravel(), self.name)).reshape(t.shape)
        return np.where(np.isfinite(values), values, np.nan)

    def _property(self, name: str, temperature: Numbers, pressure: Numbers) -> Array:
        return self._lookup(_COOLPROP_KEYS[name], temperature, pressure) * self.factors.get(name, 1.0)

    def density(self, temperature: Numbers, pressure: Numbers) -> Array:
        return self._property("density", temperature, pressure)

    def viscosity(self, temperature: Numbers, pressure: Numbers) -> Array:
        return self._property("viscosity", temperature, pressure)

    def conductivity(self, temperature: Numbers, pressure: Numbers) -> Array:
        return self._property("conductivity", temperature, pressure)

    def specific_heat(self, temperature: Numbers, pressure: Numbers) -> Array:
        return self._property("specific_heat", temperature, pressure)

    def prandtl(self, temperature: Numbers, pressure: Numbers) -> Array:
        state = temperature, pressure
        return self.viscosity(*state) * self.specific_heat(*state) / self.conductivity(*state)

    def gamma(self, temperature: Numbers, pressure: Numbers) -> Array:
        """The ratio of specific heats."""
        return self._lookup("C", temperature, pressure) / self._lookup("O", temperature, pressure)

    def expansion_coefficient(self, temperature: Numbers, pressure: Numbers) -> Array:
        return self._lookup("isobaric_expansion_coefficient", temperature, pressure)

    def is_gas(self, temperature: Numbers, pressure: Numbers) -> bool:
        """Whether the fluid is a gas at most of these states."""
        return bool(np.nanmedian(self.density(temperature, pressure)) < 200)

    @cached_property
    def gas_constant(self) -> float:
        """The specific gas constant, in J/(kg K)."""
        from CoolProp.CoolProp import PropsSI

        return float(8.314462618 / PropsSI("M", self.name))
