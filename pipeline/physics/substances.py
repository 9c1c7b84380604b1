"""Where one fluid's properties come from: CoolProp, the user's own values, or both."""

from dataclasses import dataclass, field, replace
from functools import cache

import numpy as np

from ..core.arrays import Array, Mask, as_array
from . import coolprop, saturation
from .coolprop import Given, Phase
from .own_properties import EXPANSION, OwnProperties
from .property_tables import Tabulated

# In K. A smaller gap between a blend's dew and bubble points is within a good thermometer's error.
NOTABLE_GLIDE = 0.2
# Properties change with temperature about ten times as fast as with pressure.
_WEIGHTS = (10.0, 1.0)
# A state that is nearer to saturation than this, in K, is left to CoolProp to decide.
_UNDECIDED = 1e-3


@dataclass(frozen=True, eq=False)
class Substance:
    """`name` is CoolProp's, and empty for a fluid that it does not have. Properties go by CoolProp's keys."""

    title: str
    name: str = ""
    phase: Phase | None = None
    own: OwnProperties = field(default_factory=OwnProperties)

    @property
    def has_phases(self) -> bool:
        """Whether CoolProp has it both as a liquid and as a gas."""
        return bool(self.name) and not self.name.startswith("INCOMP::")

    @property
    def glides(self) -> bool:
        """Whether it boils over a range of temperatures."""
        is_blend = self.has_phases and "::" not in self.name and not coolprop.is_pure(self.name)
        return is_blend and "T" not in self.own.boiling

    @property
    def imposed(self) -> Phase | None:
        return self.phase if self.has_phases and "::" not in self.name else None

    @property
    def has_own_enthalpy(self) -> bool:
        """Whether the user's values set its enthalpy, which CoolProp's states then do not share."""
        return "C" in self.own.curves or bool({"T", "latent"} & set(self.own.boiling))

    @property
    def critical_density(self) -> float:
        """Of a mixture, the density by which its equation is reduced, which is near that."""
        if coolprop.is_mixture(self.name):
            return self.constant("rhomolar_reducing") * self.constant("M")
        return self.constant("rhocrit")

    def constant(self, key: str) -> float:
        return coolprop.constant(self.name, key) if self.name else np.nan

    def at(self, key: str, temperature: Array, pressure: Array) -> Array:
        """NaN where the state is impossible, or the property unknown."""
        if curve := self.own.curve_behind(key):
            if key == "H":
                values = curve.integral(temperature)
            elif key == EXPANSION:
                values = -curve.slope(temperature) / curve(temperature)
            elif key == "V" and key not in self.own.curves:
                values = curve(temperature) * self.at("D", temperature, pressure)
            else:
                values = curve(temperature)
            return np.where(np.isnan(pressure), np.nan, values)
        if not self.name or (key == "S" and self.has_own_enthalpy):
            return as_array(np.nan * temperature * pressure)
        if key == EXPANSION and not self.has_phases:
            return -self.at("d(Dmass)/d(T)|P", temperature, pressure) / self.at("D", temperature, pressure)
        if not self.imposed:
            table = _table(self.name, key, None)
            return table(temperature, pressure, otherwise=lambda t, p: self._by_phase(key, t, p))
        table = _table(self.name, key, self.imposed)
        # Above the critical pressure there is one state, and a phase would lead CoolProp to a false one.
        if not (above := pressure >= saturation.critical(self.name, "P")).any():
            return table(temperature, pressure)
        only = replace(self, phase=None).at(key, temperature, np.where(above, pressure, np.nan))
        return np.where(above, only, table(temperature, np.where(above, np.nan, pressure)))

    def saturated(self, key: str, given: Given, values: Array, quality: int) -> Array:
        """`key` may also be "latent", for the latent heat."""
        boiling = self.own.boiling
        own_key = "vapour" if (key, quality) == ("D", 1) else key
        if given == "P" and own_key in boiling:
            return as_array(boiling[own_key] + 0 * values)
        if given == "P" and self.own.curve_behind(key) and (key == "H" or not quality):
            liquid = self.at(key, self.saturated("T", given, values, 0), values)
            return liquid + self.saturated("latent", given, values, 0) if quality else liquid
        if not self.name:
            return as_array(np.nan * values)
        if key == "latent":
            liquid, vapour = (saturation.saturated(self.name, "H", given, values, x) for x in (0, 1))
            return vapour - liquid
        return saturation.saturated(self.name, key, given, values, quality)

    def glide(self, pressure: Array) -> Array:
        if not self.glides:
            return as_array(0 * pressure)
        return self.saturated("T", "P", pressure, 1) - self.saturated("T", "P", pressure, 0)

    def superheat(self, temperature: Array, pressure: Array) -> Array:
        """How far a gas is above its dew point, or a liquid below its bubble point (negative), in K.

        Zero between the two, and NaN where there is no saturation at that pressure.
        """
        bubble = saturation.saturated(self.name, "T", "P", pressure, 0)
        dew = (
            bubble if coolprop.is_pure(self.name) else saturation.saturated(self.name, "T", "P", pressure, 1)
        )
        return as_array(np.minimum(temperature - bubble, 0) + np.maximum(temperature - dew, 0))

    def is_gas(self, temperature: Array, pressure: Array) -> tuple[Mask, Mask]:
        """Where it is a gas and where a liquid, told apart by the critical density."""
        density = self.at("D", temperature, pressure)
        gas = density < self.critical_density
        return gas, np.isfinite(density) & ~gas

    def _by_phase(self, key: str, temperature: Array, pressure: Array) -> Array:
        """No fit holds across boiling or freezing. One for each phase does, carried on past its end."""
        table = _table(self.name, key, None)
        if temperature.size < table.cost or "::" in self.name:
            return table.in_halves(temperature, pressure)
        hottest, highest = (saturation.critical(self.name, given) for given in ("T", "P"))
        if temperature.min() > hottest + _UNDECIDED and pressure.max() < highest:
            return _table(self.name, key, "gas")(temperature, pressure)
        superheat = self.superheat(temperature, pressure)
        liquid = (superheat < -_UNDECIDED) & (temperature >= self.constant("Tmin"))
        gas = superheat > _UNDECIDED
        if liquid.any():
            nearest_to_freezing = temperature[liquid].min(keepdims=True), pressure[liquid].max(keepdims=True)
            liquid &= np.isfinite(table.function(*nearest_to_freezing))
        values = np.empty_like(temperature)
        phases: list[tuple[Mask, Phase | None]] = [(liquid, "liquid"), (gas, "gas"), (~liquid & ~gas, None)]
        for where, phase in phases:
            values[where] = _table(self.name, key, phase)(temperature[where], pressure[where])
        return values


@cache
def _table(fluid: str, key: str, phase: Phase | None) -> Tabulated:
    return Tabulated(coolprop.state_function(fluid, key, phase), _WEIGHTS, signed=key in ("H", "S"))
