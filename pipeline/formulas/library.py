"""The fluid properties and correlations that formulas and models can call, each as one record."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache, reduce
from inspect import signature
from types import ModuleType

import numpy as np

from ..core.arrays import Array, Mask, Numbers
from ..physics import humid_air, metals
from ..physics.correlations import (
    external,
    fins,
    fittings,
    flow_meters,
    friction,
    internal,
    naca,
    rarefied,
    thermometers,
    two_phase,
)
from ..physics.correlations.base import Convention, Correlation
from ..physics.fluids import SATURATED_UNITS, Fluid

_FAMILIES = {
    "Humid air": humid_air,
    "Tubes and annuli": internal,
    "Darcy friction": friction,
    "Fittings": fittings,
    "Flow meters": flow_meters,
    "Bodies and tube banks": external,
    "Fins": fins,
    "Resistance thermometers": thermometers,
    "Boiling and condensation": two_phase,
    "Gas in a very hot tube": naca,
    "Rarefied gas": rarefied,
}
_TITLES = {
    "enthalpy": "Enthalpy, from an arbitrary zero",
    "entropy": "Entropy, from an arbitrary zero",
    "isentropic_enthalpy": "Enthalpy at p2, with the entropy of T1 and p1",
    "quality": "The vapour's share of the mass; below 0 if subcooled, above 1 if superheated",
    **dict.fromkeys(("dew_temperature", "dew_pressure"), "Where the vapour starts to condense"),
    **dict.fromkeys(("bubble_temperature", "bubble_pressure"), "Where the liquid starts to boil"),
    "prandtl": "Prandtl number",
    "viscosity": "Dynamic viscosity",
    "conductivity": "Thermal conductivity",
    "expansion_coefficient": "Volumetric expansion coefficient, at constant pressure",
    "gamma": "Ratio of specific heats",
    "specific_heat": "Specific heat at constant pressure",
}


@dataclass(frozen=True)
class Argument:
    """`unit` is SI: "1" for a pure number, "K" and "Pa" for levels, "delta_K" and "delta_Pa" otherwise."""

    name: str
    unit: str = "1"
    default: float | None = None


@dataclass(frozen=True)
class LibraryFunction:
    """Takes SI arrays that broadcast, and gives NaN where it has no value.

    Where `takes_fluid`, a formula may name a fluid after the `arguments`, and the fluid itself reports
    the states that lie beyond its range.
    """

    name: str
    arguments: tuple[Argument, ...]
    unit: str
    title: str
    source: str
    family: str
    function: Callable[..., Array]
    takes_fluid: bool = False
    correlation: Correlation | None = None

    def __call__(self, *values: Numbers, fluid: Fluid | None = None) -> Array:
        return self.function(fluid, *values) if self.takes_fluid else self.function(*values)

    def outside(self, *values: Numbers, fluid: Fluid | None = None) -> Mask:
        """Which elements of a call lie outside the range. Some ranges can be judged only with the `fluid`."""
        inside = np.zeros(np.broadcast_shapes(*map(np.shape, values)), bool)
        return reduce(np.logical_or, self.breaches(*values, fluid=fluid).values(), inside)

    def breaches(self, *values: Numbers, fluid: Fluid | None = None) -> dict[str, Mask]:
        """Likewise for each of its limits, in words."""
        if self.correlation is None:
            return {}
        given = [*values, *(each.default for each in self.arguments[len(values) :])]
        named = dict(zip(self.correlation.arguments, given, strict=True))
        shape = np.broadcast_shapes(*map(np.shape, values))
        return {
            self.correlation.range_of(name): where | np.zeros(shape, bool)
            for name, where in self.correlation.breaches(**named, fluid=fluid).items()
        }

    @property
    def remedy(self) -> str:
        """What to do about a call beyond its range."""
        if self.family == "Humid air":
            return "Air holds no more than saturates it. Check that W is in kg/kg and not g/kg"
        return "Choose another with if()"

    @property
    def range(self) -> str:
        """In words; empty where the source gives none."""
        return ", ".join(map(self.correlation.range_of, self.correlation.ranges)) if self.correlation else ""

    @property
    def note(self) -> str:
        """What a user must know to call it, such as the length that Re is on."""
        return " ".join((self.function.__doc__ or "").replace("`", "").split()) if self.correlation else ""

    @property
    def convention(self) -> Convention | None:
        """Which friction factor it gives, if it gives one."""
        return self.correlation.convention if self.correlation else None

    @property
    def usage(self) -> str:
        """How a formula writes it, with what may be left out in brackets."""
        needed = [each.name for each in self.arguments if each.default is None]
        optional = [f"{each.name}={each.default:g}" for each in self.arguments if each.default is not None]
        rest = "".join(f"[, {word}]" for word in optional + ["fluid"] * self.takes_fluid)
        return f"{self.name}({', '.join(needed)}{rest})"


@cache
def library() -> dict[str, LibraryFunction]:
    """Every function by name, family by family. Listing them does not import CoolProp."""
    listed = _properties()
    for name, one in metals.CONDUCTIVITIES.items():
        listed.append(_of_correlation(f"{name}_conductivity", one, "Metals"))
    for family, module in _FAMILIES.items():
        listed += [_of_correlation(name, one, family) for name, one in _defined_in(module).items()]
    continuum = rarefied.continuum_nusselt
    title, source = "Nu of a sphere in a uniform continuum stream", rarefied.continuum_sphere.source
    listed.append(
        LibraryFunction(
            continuum.__name__, _arguments(continuum, {}), "1", title, source, "Rarefied gas", continuum
        )
    )
    return {each.name: each for each in listed}


def _defined_in(module: ModuleType) -> dict[str, Correlation]:
    return {
        name: member
        for name, member in vars(module).items()
        if isinstance(member, Correlation) and member.function.__module__ == module.__name__
    }


def _arguments(function: Callable[..., Array], units: Mapping[str, str]) -> tuple[Argument, ...]:
    return tuple(
        Argument(name, units.get(name, "1"), None if one.default is one.empty else one.default)
        for name, one in signature(function).parameters.items()
        if name != "fluid"
    )


def _of_correlation(name: str, one: Correlation, family: str) -> LibraryFunction:
    arguments = _arguments(one.function, one.units)
    return LibraryFunction(
        name, arguments, one.unit, one.name, one.source, family, one.function, one.takes_fluid, one
    )


def _properties() -> list[LibraryFunction]:
    temperature, pressure = Argument("T", "K"), Argument("p", "Pa")

    def entry(name: str, unit: str, function: Callable[..., Array], *arguments: Argument) -> LibraryFunction:
        title = _TITLES.get(name) or name.replace("_", " ").capitalize().replace("prandtl", "Prandtl number")
        return LibraryFunction(name, arguments, unit, title, "CoolProp", "Fluids", function, takes_fluid=True)

    def saturated(phase: str, name: str) -> Callable[..., Array]:
        return lambda fluid, p: getattr(fluid, phase)(name, p)

    enthalpy, ends = Argument("h", "J/kg"), (Argument("T1", "K"), Argument("p1", "Pa"), Argument("p2", "Pa"))
    of_state = SATURATED_UNITS | {"entropy": "J/(kg*K)"}
    of_state |= {"gamma": "1", "expansion_coefficient": "1/K", "sound_speed": "m/s"}
    of_pressure = dict.fromkeys(("saturation_temperature", "dew_temperature", "bubble_temperature"), "K")
    of_pressure |= {"latent_heat": "J/kg", "surface_tension": "N/m"}
    return [
        *(entry(name, unit, getattr(Fluid, name), temperature, pressure) for name, unit in of_state.items()),
        entry("isentropic_enthalpy", "J/kg", Fluid.isentropic_enthalpy, *ends),
        entry("temperature_from_enthalpy", "K", Fluid.temperature_from_enthalpy, enthalpy, pressure),
        entry("quality", "1", Fluid.quality, enthalpy, pressure),
        *(
            entry(name, "Pa", getattr(Fluid, name), temperature)
            for name in ("saturation_pressure", "dew_pressure", "bubble_pressure")
        ),
        *(entry(name, unit, getattr(Fluid, name), pressure) for name, unit in of_pressure.items()),
        *(
            entry(f"{phase}_{name}", unit, saturated(phase, name), pressure)
            for phase in ("saturated_liquid", "saturated_vapour")
            for name, unit in SATURATED_UNITS.items()
        ),
    ]


@cache
def built_in_correlations() -> dict[str, Correlation]:
    """Those that need no fluid, which a fit can be compared with."""
    return {
        name: each.correlation
        for name, each in library().items()
        if each.correlation and not each.takes_fluid
    }


@cache
def correlation_functions() -> dict[str, Callable[..., Array]]:
    """The functions that need no fluid, as plain callables."""
    return {name: each.function for name, each in library().items() if not each.takes_fluid}
