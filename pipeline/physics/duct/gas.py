"""A perfect gas whose transport properties follow the temperature."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.interpolate import CubicSpline

from ...core.arrays import Array, Numbers, as_array
from ...core.errors import InputError
from .. import coolprop
from ..fluids import Fluid

# A perfect gas is the limit of low pressure, where no property depends on the pressure.
_DILUTE_PRESSURE = 10.0
_SAMPLES = 48
# The tables have 2048 rows to each doubling of the temperature, from 1/16 K up. The leading bits of a
# float are then its row, with no logarithm to take.
_DROPPED_BITS = 52 - 11
_FIRST_ROW, _LAST_ROW = np.array([2.0**-4, 2.0**24]).view(np.int64) >> _DROPPED_BITS
_TEMPERATURES = (np.arange(_FIRST_ROW, _LAST_ROW + 1) << _DROPPED_BITS).view(float)


def _rows(temperature: Array) -> NDArray[np.int64]:
    rows: NDArray[np.int64] = temperature.view(np.int64) >> _DROPPED_BITS
    rows -= _FIRST_ROW
    return rows


class _Table:
    """A function of temperature, tabulated so finely that straight lines between rows are good to 1e-8."""

    def __init__(self, values: Array) -> None:
        self._slopes = np.diff(values) / np.diff(_TEMPERATURES)
        self._intercepts = values[:-1] - self._slopes * _TEMPERATURES[:-1]

    def __call__(self, temperature: Array, rows: NDArray[np.int64]) -> Array:
        values = self._slopes.take(rows, mode="clip")
        values *= temperature
        values += self._intercepts.take(rows, mode="clip")
        return as_array(values)


def _table_through(temperatures: Array, values: Array) -> _Table | None:
    """A spline in logarithms, which goes on beyond the data as a power of the temperature."""
    known = np.isfinite(values)
    if known.sum() < 4:
        return None
    spline = CubicSpline(np.log(temperatures[known]), np.log(values[known]), bc_type="natural")
    logarithms = np.log(_TEMPERATURES)
    inside = np.clip(logarithms, spline.x[0], spline.x[-1])
    return _Table(np.exp(spline(inside) + spline(inside, 1) * (logarithms - inside)))


_POWER, _TENTH_ROOT = _Table(_TEMPERATURES**0.8), _Table(_TEMPERATURES**0.1)


class DiluteGas:
    """CoolProp's properties at low pressure, tabulated because the solver asks for millions of them."""

    def __init__(self, name: str) -> None:
        fluid = Fluid(name)
        self.name, self.gas_constant = name, fluid.gas_constant.item()
        self.limits = coolprop.constant(name, "Tmin"), coolprop.constant(name, "Tmax")
        temperatures = np.geomspace(1.01 * self.limits[0], self.limits[1], _SAMPLES)
        density, specific_heat, viscosity, conductivity = (
            coolprop.state_function(name, key)(temperatures, np.full(_SAMPLES, _DILUTE_PRESSURE))
            for key in "DCVL"
        )
        is_gas = np.abs(density * self.gas_constant * temperatures / _DILUTE_PRESSURE - 1) < 0.01
        specific_heat_table = _table_through(temperatures[is_gas], specific_heat[is_gas])
        if specific_heat_table is None:
            raise InputError(f'CoolProp does not know "{name}" as a gas. Name a gas, such as "Air".')
        prandtl = viscosity * specific_heat / conductivity
        self.specific_heat = specific_heat_table
        self.viscosity_factor = _table_through(temperatures[is_gas], viscosity[is_gas] ** 0.2)
        self.prandtl_factor = _table_through(temperatures[is_gas], prandtl[is_gas] ** -0.6)

    def gamma(self, temperature: Array) -> Array:
        specific_heat = self.specific_heat(temperature, _rows(temperature))
        return specific_heat / (specific_heat - self.gas_constant)


@cache
def dilute_gas(name: str) -> DiluteGas:
    return DiluteGas(name)


@dataclass(frozen=True)
class _Property:
    """`scale` times a table; `scale` alone where the property was given as a constant."""

    scale: Numbers
    table: _Table | None = None


@dataclass(frozen=True)
class Gas:
    """The turbulent relations need μ^0.2 and Pr^−0.6, so it is these factors that are kept."""

    gamma: Array
    gas_constant: Array
    specific_heat: _Property
    viscosity_factor: _Property
    prandtl_factor: _Property

    @classmethod
    def bare(cls, gamma: Array) -> "Gas":
        """A gas known by γ alone, for a flow whose friction factor and Stanton number are given."""
        unknown = _Property(np.nan)
        return cls(gamma, as_array(np.nan), unknown, unknown, unknown)

    def of_hard_spheres(self, viscosity_coefficient: Array) -> "Gas":
        """The same gas with the viscosity of simple kinetic theory, μ = B √T."""
        return replace(self, viscosity_factor=_Property(viscosity_coefficient**0.2, _TENTH_ROOT))

    def at(self, temperature: Numbers) -> "Properties":
        return Properties(self, as_array(temperature))


class Properties:
    """The gas at one temperature. Each property is looked up when it is first needed."""

    def __init__(self, gas: Gas, temperature: Array) -> None:
        self.gas, self.temperature, self._rows = gas, temperature, _rows(temperature)

    @cached_property
    def temperature_factor(self) -> Array:
        """T^0.8."""
        return _POWER(self.temperature, self._rows)

    @cached_property
    def specific_heat(self) -> Array:
        return self._look_up(self.gas.specific_heat)

    @cached_property
    def viscosity_factor(self) -> Array:
        return self._look_up(self.gas.viscosity_factor)

    @cached_property
    def prandtl_factor(self) -> Array:
        return self._look_up(self.gas.prandtl_factor)

    @cached_property
    def wall_friction_group(self) -> Array:
        """0.046 μ^0.2/T^0.8. A constant wall works this and the next out once, and not at every stage."""
        return 0.046 * self.viscosity_factor / self.temperature_factor

    @cached_property
    def wall_heat_group(self) -> Array:
        """c_p Pr^−0.6/2."""
        return 0.5 * self.prandtl_factor * self.specific_heat

    @property
    def viscosity(self) -> Array:
        return self.viscosity_factor**5

    @property
    def prandtl(self) -> Array:
        return as_array(self.prandtl_factor ** (-1 / 0.6))

    def _look_up(self, wanted: _Property) -> Array:
        if wanted.table is None:
            return as_array(wanted.scale)
        return wanted.scale * wanted.table(self.temperature, self._rows)


def perfect_gas(
    name: str,
    temperature: Array,
    *,
    gamma: Array | None = None,
    gas_constant: Array | None = None,
    viscosity: Array | None = None,
    prandtl: Array | None = None,
    factors: Mapping[str, Array] | None = None,
) -> Gas:
    """The gas `name`, with any constants that are given in the place of its own.

    Its own γ is that at `temperature`, where c_p = γ R/(γ − 1) holds. `factors` are those of a `Fluid`.
    """
    dilute = dilute_gas(name)
    unknown = [
        word
        for word, given, table in (
            ("viscosity", viscosity, dilute.viscosity_factor),
            ("Prandtl number", prandtl, dilute.prandtl_factor),
        )
        if given is None and table is None
    ]
    if unknown:
        raise InputError(
            f"CoolProp has no {' or '.join(unknown)} for {name}. Give the {' and the '.join(unknown)}."
        )

    on_viscosity, on_conductivity, on_specific_heat = (
        (factors or {}).get(key, as_array(1.0)) for key in ("viscosity", "conductivity", "specific_heat")
    )
    on_prandtl = on_viscosity * on_specific_heat / on_conductivity
    own_specific_heat = dilute.specific_heat(temperature, _rows(temperature))
    if gamma is None:
        gamma = dilute.gamma(temperature)
    if gas_constant is None:
        gas_constant = as_array(dilute.gas_constant)
    specific_heat_scale = on_specific_heat * gamma * gas_constant / (gamma - 1) / own_specific_heat
    return Gas(
        gamma,
        gas_constant,
        _Property(specific_heat_scale, dilute.specific_heat),
        _Property(on_viscosity**0.2, dilute.viscosity_factor)
        if viscosity is None
        else _Property(viscosity**0.2),
        _Property(on_prandtl**-0.6, dilute.prandtl_factor) if prandtl is None else _Property(prandtl**-0.6),
    )
