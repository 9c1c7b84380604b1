"""Conversion between users' units and SI.

"K" and "Pa" are an absolute temperature and pressure. "delta_K" and "delta_Pa" are differences, to
which "degF" converts with no offset and "psig" with no barometer.
"""

import re
from collections.abc import Mapping
from functools import cache
from math import isclose, isfinite, pi
from typing import Literal

import numpy as np

from ..core.arrays import Array, Numbers, as_array
from ..core.errors import InputError
from .parser import readings
from .symbols import BASES, Unit

# SI spelling: what it measures, and how it is shown in SI and in US units.
_QUANTITIES = {
    "1": ("a pure number", "", ""),
    "m": ("a length", "m", "in"),
    "m^2": ("an area", "m²", "ft²"),
    "m^3": ("a volume", "m³", "ft³"),
    "1/m": ("a number per length", "1/m", "1/in"),
    "s": ("a time", "s", "s"),
    "1/s": ("a rate", "1/s", "1/s"),
    "kg": ("a mass", "kg", "lb"),
    "K": ("a temperature", "K", "°F"),
    "1/K": ("a temperature coefficient", "1/K", "1/°F"),
    "K/s": ("a heating rate", "K/s", "°F/s"),
    "K/m": ("a temperature gradient", "K/m", "°F/ft"),
    "Pa": ("a pressure", "Pa", "psi"),
    "Pa/m": ("a pressure gradient", "Pa/m", "psi/ft"),
    "N": ("a force", "N", "lbf"),
    "m/s": ("a velocity", "m/s", "ft/s"),
    "m/s^2": ("an acceleration", "m/s²", "ft/s²"),
    "kg/s": ("a mass flow", "kg/s", "lb/hr"),
    "m^3/s": ("a volume flow", "m³/s", "ft³/min"),
    "kg/(m^2*s)": ("a mass flux", "kg/(m² s)", "lb/(hr ft²)"),
    "kg/m^3": ("a density", "kg/m³", "lb/ft³"),
    "Pa*s": ("a viscosity", "Pa s", "lb/(ft s)"),
    "m^2/s": ("a diffusivity", "m²/s", "ft²/s"),
    "J": ("an energy", "J", "Btu"),
    "J/kg": ("an energy per mass", "J/kg", "Btu/lb"),
    "J/m^2": ("an energy per area", "J/m²", "Btu/ft²"),
    "J/(m^2*K)": ("a heat capacity per area", "J/(m² K)", "Btu/(ft² °F)"),
    "J/(m^3*K)": ("a heat capacity per volume", "J/(m³ K)", "Btu/(ft³ °F)"),
    "J/K": ("a heat capacity", "J/K", "Btu/°F"),
    "J/(kg*K)": ("a specific heat", "J/(kg K)", "Btu/(lb °F)"),
    "W": ("a power", "W", "Btu/hr"),
    "W/m": ("a power per length", "W/m", "Btu/(hr ft)"),
    "W/m^2": ("a heat flux", "W/m²", "Btu/(hr ft²)"),
    "W/m^3": ("a power per volume", "W/m³", "Btu/(hr ft³)"),
    "W/K": ("a thermal conductance", "W/K", "Btu/(hr °F)"),
    "K/W": ("a thermal resistance", "K/W", "hr °F/Btu"),
    "W/(m*K)": ("a thermal conductivity", "W/(m K)", "Btu/(hr ft °F)"),
    "W/(m^2*K)": ("a heat-transfer coefficient", "W/(m² K)", "Btu/(hr ft² °F)"),
    "m*K/W": ("a thermal resistance of unit length", "m K/W", "hr ft °F/Btu"),
    "m^2*K/W": ("a thermal resistance of unit area", "m² K/W", "hr ft² °F/Btu"),
    "mol/s": ("a molar flow", "mol/s", "mol/s"),
    "kg/mol": ("a molar mass", "kg/mol", "g/mol"),
    "V": ("a voltage", "V", "V"),
    "A": ("a current", "A", "A"),
    "ohm": ("an electrical resistance", "Ω", "Ω"),
    "ohm*m": ("a resistivity", "Ω m", "Ω in"),
}
_BASE_SYMBOLS = {"SI": ("kg", "m", "s", "K", "A", "mol"), "US": ("lb", "ft", "s", "°R", "A", "mol")}
_QUANTITY = re.compile(
    r"""(?P<sign>[-+]?)\s*
        (?: (?:(?P<whole>\d+)[ -])?(?P<above>\d+)/(?P<below>0*[1-9]\d*)
          | (?P<number>(?:\d+(?:[.,]\d*)?|\.\d+)(?:[eE][-+]?\d+)?) )
        \s*(?:[x×*·]\s*(?=10))?(?P<unit>.*)""",
    re.VERBOSE,
)


def to_si(values: object, unit: str, si_unit: str, *, barometer: Numbers | None = None) -> Array:
    """Convert to `si_unit`. A gauge pressure becomes absolute by adding `barometer`, in Pa.

    >>> float(to_si(212, "°F", "K").round(2)), float(to_si(9, "°F", "delta_K"))
    (373.15, 5.0)
    """
    factor, offset = _conversion(unit, si_unit, barometer)
    # Vacuum gauges differ in their sign, and all read below the atmosphere.
    numbers = abs(as_array(values)) if factor < 0 else as_array(values)
    return as_array(numbers * factor + offset)


def from_si(values: object, si_unit: str, unit: str) -> Array:
    factor, offset = _conversion(unit, si_unit, None)
    return as_array((as_array(values) - offset) / factor)


def parse_quantity(text: str | float, si_unit: str, *, barometer: Numbers | None = None) -> float:
    """The SI value of "51 mm" or "1 1/8 in". Only a pure number may come without a unit."""
    typed = str(text).strip().replace("−", "-")
    example = _example(si_unit)
    if not (match := _QUANTITY.fullmatch(typed)):
        raise InputError(f'"{typed}" is not a quantity. Write a number and its unit, such as {example}.')
    if re.fullmatch(r"[1-9]\d{0,2},\d{3}", match["number"] or ""):
        raise InputError(f'The comma in "{typed}" may mark decimals or thousands. Use a point, or no mark.')
    if not match["unit"] and any(_reading(si_unit).powers):
        raise InputError(f'"{typed}" needs a unit. Write it in quotes with its unit, such as {example}.')
    if match["number"]:
        number = float(match["number"].replace(",", "."))
    else:
        number = float(match["whole"] or 0) + float(match["above"]) / float(match["below"])
    signed = -number if match["sign"] == "-" else number
    with np.errstate(over="ignore"):
        value = float(to_si(signed, match["unit"], si_unit, barometer=barometer).flat[0])
    if not isfinite(value):
        raise InputError(f'"{typed}" is too large a number.')
    return value


def unit_in(text: str | float) -> str:
    """The unit of a quantity such as "51 mm", as it was typed; "" for a bare number or for other text."""
    match = _QUANTITY.fullmatch(str(text).strip().replace("−", "-"))
    return match["unit"] if match else ""


def difference_unit(si_unit: str) -> str:
    """The unit of a difference, or an uncertainty, of a quantity in `si_unit`."""
    return f"delta_{si_unit}" if si_unit in ("K", "Pa") else si_unit


def si_unit_of(unit: str) -> str:
    reading = _reading(unit)
    si_unit = _spell(reading.powers)
    return difference_unit(si_unit) if reading.datum == "difference" else si_unit


def is_gauge(unit: str) -> bool:
    """Whether a pressure counts from the atmosphere, upward or downward."""
    return _reading(unit).datum in ("gauge", "vacuum")


def is_rotation(unit: str) -> bool:
    """Whether the unit counts turns, as rpm does."""
    periods = (1, 60, 3600, 60 / 1000)  # In s. The last is that of krpm.
    return any(isclose(_reading(unit).factor * seconds, 2 * pi) for seconds in periods)


def dimension(unit: str) -> dict[str, float]:
    """The powers of mass, length, time, temperature, current and substance that are not zero."""
    return {base: float(power) for base, power in zip(BASES, _reading(unit).powers, strict=True) if power}


def unit_of_dimension(dimension: Mapping[str, float]) -> str:
    return _spell(tuple(round(dimension.get(base, 0), 9) for base in BASES))


def has_own_name(unit: str) -> bool:
    """Whether its dimension is that of a familiar quantity, and so is not spelt from the bases."""
    return _reading(unit).powers in _named()


def display_unit(si_unit: str, system: Literal["SI", "US"] = "SI") -> str:
    """The unit in which a report shows a quantity. `to_si` reads it back."""
    powers = _reading(si_unit).powers
    if named := _named().get(powers):
        return _QUANTITIES[named][1 if system == "SI" else 2]
    spelled = _from_bases(powers, _BASE_SYMBOLS[system], " ")
    return re.sub(r"\^([23])(?![\d.])", lambda power: "²" if power[1] == "2" else "³", spelled)


def _conversion(unit: str, si_unit: str, barometer: Numbers | None) -> tuple[float, Numbers]:
    wanted = _reading(si_unit)
    given = next((reading for reading in readings(unit) if reading.powers == wanted.powers), None)
    if given is None:
        shown = dict.fromkeys(display_unit(si_unit, system) for system in ("SI", "US"))
        remedy = " or ".join(f'"{text}"' for text in shown) if any(shown) else 'no unit, or "%"'
        raise InputError(
            f'"{unit}" measures {_describe(_reading(unit))}, but {_describe(wanted)} is needed. Use {remedy}'
            f"{', or the like' if any(shown) else ''}."
        )
    if given.datum == "standard":
        raise InputError(f'"{unit}" can only be the unit of a column. Give a mass flow here.')
    if wanted.datum == "difference":
        return given.factor, 0.0
    if given.datum == "difference" and si_unit != difference_unit(si_unit):
        raise InputError(f'"{unit}" measures a difference, but an absolute value is needed.')
    if given.datum not in ("gauge", "vacuum"):
        return given.factor, given.offset
    if barometer is None:
        raise InputError(f'"{unit}" is a gauge pressure. Give the barometer, or an absolute pressure.')
    return given.factor * (-1 if given.datum == "vacuum" else 1), barometer


def _reading(unit: str) -> Unit:
    """With nothing wanted, the meaning that is a familiar quantity: "lb/ft2" is a pressure."""
    meanings = readings(unit)
    return next((meaning for meaning in meanings if meaning.powers in _named()), meanings[0])


@cache
def _named() -> dict[tuple[float, ...], str]:
    return {readings(si_unit)[0].powers: si_unit for si_unit in _QUANTITIES}


def _describe(unit: Unit) -> str:
    si_unit = _spell(unit.powers)
    return _QUANTITIES[si_unit][0] if si_unit in _QUANTITIES else f"a quantity in {si_unit}"


def _example(si_unit: str) -> str:
    shown = display_unit(si_unit)
    return f'"2.5 {shown}"' if shown else "2.5"


def _spell(powers: tuple[float, ...]) -> str:
    return _named().get(powers) or _from_bases(powers, _BASE_SYMBOLS["SI"], "*")


def _from_bases(powers: tuple[float, ...], symbols: tuple[str, ...], times: str) -> str:
    above: list[str] = []
    below: list[str] = []
    for symbol, power in zip(symbols, powers, strict=True):
        if power:
            exponent = f"{abs(power):.9f}".rstrip("0").rstrip(".")
            (above if power > 0 else below).append(symbol if exponent == "1" else f"{symbol}^{exponent}")
    numerator, denominator = times.join(above) or "1", times.join(below)
    if not below:
        return numerator
    return f"{numerator}/({denominator})" if len(below) > 1 else f"{numerator}/{denominator}"
