"""Fluid properties, as arrays that broadcast."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np
from scipy.constants import gas_constant as molar_gas_constant

from ..core.arrays import Array, Numbers, as_array
from ..core.errors import InputError
from . import coolprop, saturation
from .checks.lookups import Lookup
from .coolprop import Given, Phase
from .fluid_names import coolprop_name, is_blend
from .own_properties import EXPANSION
from .states import Known, Wanted, boiling_state, state_at
from .substances import Substance

# The properties that can carry an uncertainty in a study, with their SI units.
PROPERTY_UNITS = {
    "density": "kg/m^3",
    "viscosity": "Pa*s",
    "conductivity": "W/(m*K)",
    "specific_heat": "J/(kg*K)",
}
SATURATED_UNITS = PROPERTY_UNITS | {"enthalpy": "J/kg", "prandtl": "1"}
COOLPROP_KEYS = {"density": "D", "viscosity": "V", "conductivity": "L", "specific_heat": "C", "enthalpy": "H"}
# The isentropic exponent of a liquid whose speed of sound is not known.
_INCOMPRESSIBLE = 1e20


@dataclass(frozen=True)
class Fluid:
    """Temperatures are in K and pressures in Pa, with runs on the last axis. An impossible state gives NaN.

    It is CoolProp's fluid of that `name`, unless `substances` are given; of several, `choice` has the
    position of each run's. `factors` scale the properties, which is how their uncertainty enters. Where
    `lookups` is a list, it collects the states asked for, for `checks.check_lookups`.
    """

    name: str
    factors: Mapping[str, Array] = field(default_factory=dict)
    lookups: list[Lookup] | None = None
    # The study names no fluid, and this is the default.
    assumed: bool = False
    substances: tuple[Substance, ...] = ()
    choice: Array | None = None
    # Why it must not be used, where that would be a guess.
    refusal: str = ""

    def __post_init__(self) -> None:
        if not self.substances:
            object.__setattr__(self, "substances", (Substance(self.name, coolprop_name(self.name)[0]),))

    def in_phase(self, phase: Phase) -> "Fluid":
        """The liquid or the gas, whose properties go on smoothly past saturation."""
        return replace(self, substances=tuple(replace(each, phase=phase) for each in self.substances))

    def unwatched(self) -> "Fluid":
        """For states that are only tried on the way, which are not to be warned of."""
        return replace(self, lookups=None)

    def density(self, temperature: Numbers, pressure: Numbers) -> Array:
        return self._property("density", temperature, pressure)

    def viscosity(self, temperature: Numbers, pressure: Numbers) -> Array:
        return self._property("viscosity", temperature, pressure)

    def conductivity(self, temperature: Numbers, pressure: Numbers) -> Array:
        return self._property("conductivity", temperature, pressure)

    def specific_heat(self, temperature: Numbers, pressure: Numbers) -> Array:
        return self._property("specific_heat", temperature, pressure)

    def enthalpy(self, temperature: Numbers, pressure: Numbers) -> Array:
        """In J/kg, from an arbitrary zero. Its differences share the specific heat's uncertainty."""
        return self._property("enthalpy", temperature, pressure)

    def entropy(self, temperature: Numbers, pressure: Numbers) -> Array:
        """In J/(kg K), from an arbitrary zero. Its differences share the specific heat's uncertainty."""
        return self._scaled("enthalpy", self._at("S", temperature, pressure))

    def isentropic_enthalpy(self, temperature: Numbers, pressure: Numbers, final_pressure: Numbers) -> Array:
        """The enthalpy at `final_pressure` and the entropy of the first state. It may be of two phases."""
        entropy = self._at("S", temperature, pressure)
        return self._scaled("enthalpy", self._state("H", "S", entropy, final_pressure))

    def temperature_from_enthalpy(self, enthalpy: Numbers, pressure: Numbers) -> Array:
        return self._state("T", "H", enthalpy / self.factors.get("specific_heat", as_array(1)), pressure)

    def quality(self, enthalpy: Numbers, pressure: Numbers) -> Array:
        """The vapour's share of the mass; below 0 for a subcooled liquid, and above 1 with superheat."""
        self._saturated("latent", "P", pressure)  # So that a pressure with no saturation is refused.
        return self._state("Q", "H", enthalpy / self.factors.get("specific_heat", as_array(1)), pressure)

    def prandtl(self, temperature: Numbers, pressure: Numbers) -> Array:
        state = temperature, pressure
        return self.viscosity(*state) * self.specific_heat(*state) / self.conductivity(*state)

    def gamma(self, temperature: Numbers, pressure: Numbers) -> Array:
        """The ratio of specific heats."""
        return self._at("C", temperature, pressure) / self._at("O", temperature, pressure)

    def compressibility(self, temperature: Numbers, pressure: Numbers) -> Array:
        """Z = p/(ρ R T), which is 1 for a perfect gas."""
        return pressure / (self.density(temperature, pressure) * self.gas_constant * temperature)

    def expansion_coefficient(self, temperature: Numbers, pressure: Numbers) -> Array:
        """The isobaric coefficient, in 1/K."""
        return self._at(EXPANSION, temperature, pressure)

    def sound_speed(self, temperature: Numbers, pressure: Numbers) -> Array:
        return self._at("A", temperature, pressure)

    def isentropic_exponent(self, temperature: Numbers, pressure: Numbers) -> Array:
        """ρ a²/p, which is γ in a perfect gas."""
        density, sound_speed = (self.unwatched()._at(key, temperature, pressure) for key in ("D", "A"))
        exponent = density * sound_speed**2 / pressure
        return np.where(np.isnan(exponent), _INCOMPRESSIBLE, exponent)

    def saturation_temperature(self, pressure: Numbers) -> Array:
        """Of a blend, the bubble point."""
        return self._saturated("T", "P", pressure, either=True)

    def bubble_temperature(self, pressure: Numbers) -> Array:
        """Where the liquid starts to boil."""
        return self._saturated("T", "P", pressure)

    def dew_temperature(self, pressure: Numbers) -> Array:
        """Where the vapour starts to condense."""
        return self._saturated("T", "P", pressure, 1)

    @property
    def glides(self) -> bool:
        """Whether a run's fluid is a blend, whose dew point lies above its bubble point."""
        return not self.assumed and any(each.glides for each in self.substances)

    def glide(self, pressure: Numbers) -> Array:
        """How far the dew point lies above the bubble point, in K."""
        return self._by_run(Substance.glide, pressure)

    def at_quality(self, quality: Numbers, pressure: Numbers) -> tuple[Array, Array]:
        """The temperature and the enthalpy, where this share of the mass is vapour."""
        temperature = self._by_run(lambda one, x, p: boiling_state(one, "T", x, p), quality, pressure)
        enthalpy = self._by_run(lambda one, x, p: boiling_state(one, "H", x, p), quality, pressure)
        return temperature, self._scaled("enthalpy", enthalpy)

    def boiling_point(self, pressure: Numbers) -> Array:
        """Where the properties jump; NaN for one phase, or a mixture that is no blend. Never warned of."""

        def of(substance: Substance, pressure: Array) -> Array:
            is_open = coolprop.is_mixture(substance.name) and not is_blend(substance.name)
            keeps_phase = substance.phase or not substance.has_phases or is_open
            return np.nan * pressure if keeps_phase else substance.saturated("T", "P", pressure, 0)

        return self._by_run(of, pressure)

    def saturation_pressure(self, temperature: Numbers) -> Array:
        """Of a blend, the bubble pressure."""
        return self._saturated("P", "T", temperature, either=True)

    def bubble_pressure(self, temperature: Numbers) -> Array:
        return self._saturated("P", "T", temperature)

    def dew_pressure(self, temperature: Numbers) -> Array:
        return self._saturated("P", "T", temperature, 1)

    def latent_heat(self, pressure: Numbers) -> Array:
        return self._saturated("latent", "P", pressure)

    def surface_tension(self, pressure: Numbers) -> Array:
        return self._saturated("I", "P", pressure)

    def saturated_liquid(self, name: str, pressure: Numbers) -> Array:
        """One of `SATURATED_UNITS`, for the liquid that boils at this pressure."""
        return self._of_phase(name, pressure, 0)

    def saturated_vapour(self, name: str, pressure: Numbers) -> Array:
        return self._of_phase(name, pressure, 1)

    def is_gas(self, temperature: Numbers, pressure: Numbers) -> bool:
        """Whether the fluid is a gas at most of these states. One that CoolProp lacks is incompressible."""

        def vote(substance: Substance, *state: Array) -> Array:
            gas, liquid = substance.is_gas(*state)
            return as_array(gas) - liquid

        return bool(np.nansum(self._by_run(vote, temperature, pressure)) > 0)

    def of_each_gas(self, function: Callable[[str], Numbers]) -> Array:
        """A function of CoolProp's name for a gas, run by run."""
        for each in self.substances:
            if np.isnan(each.constant("M")):
                raise InputError(f'"{each.title}" has no molar mass in CoolProp. Name a gas as the fluid.')
        return self._by_run(lambda substance: as_array(function(substance.name)))

    @property
    def molar_mass(self) -> Array:
        """In kg/mol."""
        return self.of_each_gas(lambda name: coolprop.constant(name, "M"))

    @property
    def gas_constant(self) -> Array:
        """The specific gas constant, in J/(kg K)."""
        return as_array(molar_gas_constant / self.molar_mass)

    @property
    def critical_pressure(self) -> Array:
        def of(substance: Substance) -> Array:
            if not substance.name or np.isnan(pressure := saturation.critical(substance.name, "P")):
                raise InputError(
                    f'"{substance.title}" has no critical pressure in CoolProp. Name a pure fluid.'
                )
            return as_array(pressure)

        return self._by_run(of)

    @property
    def gas_name(self) -> str:
        """CoolProp's name, for a solver that tabulates one gas for itself."""
        first, *others = self.substances
        if self.refusal or others or not first.name or first.own.curves:
            raise InputError(
                self.refusal
                or 'This kind takes one gas by its CoolProp name alone, as in fluid = "Helium". '
                "Give each further gas a section under [parts]."
            )
        return first.name

    def _by_run(self, function: Callable[..., Array], *state: Numbers) -> Array:
        """A function of each run's substance, which sees NaN for the state of the other runs."""
        if self.refusal:
            raise InputError(self.refusal)
        if self.choice is None:
            return function(self.substances[0], *map(as_array, state))
        values = as_array(np.nan)
        for position, substance in enumerate(self.substances):
            chosen = self.choice == position
            found = function(substance, *(np.where(chosen, each, np.nan) for each in state))
            values = np.where(chosen, found, values)
        return values

    def _at(self, key: str, temperature: Numbers, pressure: Numbers) -> Array:
        def of(substance: Substance, temperature: Array, pressure: Array) -> Array:
            values = substance.at(key, temperature, pressure)
            if self.lookups is not None:
                self.lookups.append(Lookup(substance, key, {"T": temperature, "P": pressure}, values))
            return values

        return self._by_run(of, temperature, pressure)

    def _saturated(
        self, key: str, given: Given, state: Numbers, quality: int = 0, *, either: bool = False
    ) -> Array:
        def of(substance: Substance, state: Array) -> Array:
            values = substance.saturated(key, given, state, quality)
            if self.lookups is not None:
                self.lookups.append(Lookup(substance, key, {given: state}, values, quality, either=either))
            return values

        return self._by_run(of, state)

    def _state(self, wanted: Wanted, known: Known, value: Numbers, pressure: Numbers) -> Array:
        def of(substance: Substance, value: Array, pressure: Array) -> Array:
            values = state_at(substance, wanted, known, value, pressure)
            if self.lookups is not None and wanted != "Q":
                reached = values if wanted == "T" else state_at(substance, "T", known, value, pressure)
                state = {known: value, "P": pressure}
                self.lookups.append(Lookup(substance, wanted, state, values, reached=reached))
            return values

        return self._by_run(of, value, pressure)

    def _property(self, name: str, temperature: Numbers, pressure: Numbers) -> Array:
        return self._scaled(name, self._at(COOLPROP_KEYS[name], temperature, pressure))

    def _of_phase(self, name: str, pressure: Numbers, quality: int) -> Array:
        if name != "prandtl":
            return self._scaled(name, self._saturated(COOLPROP_KEYS[name], "P", pressure, quality))
        viscosity, specific_heat, conductivity = (
            self._of_phase(each, pressure, quality) for each in ("viscosity", "specific_heat", "conductivity")
        )
        return viscosity * specific_heat / conductivity

    def _scaled(self, name: str, values: Array) -> Array:
        factor = self.factors.get("specific_heat" if name == "enthalpy" else name)
        return values if factor is None else values * factor
