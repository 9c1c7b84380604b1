"""Boiling and condensation, with the properties of the fluid saturated at the pressure p."""

from collections.abc import Callable
from math import inf, pi
from typing import Any

import ht
import numpy as np

from ...core.arrays import Array, Numbers, as_array
from ...core.roots import find_root
from ..fluids import Fluid
from .base import Correlation, correlation, elementwise

_FLUX, _COEFFICIENT = "W/m^2", "W/(m^2*K)"
_UNITS = {
    "p": "Pa",
    "superheat": "delta_K",
    "subcooling": "delta_K",
    "heat_flux": _FLUX,
    "mass_flux": "kg/(m^2*s)",
    **dict.fromkeys(("roughness", "diameter", "height"), "m"),
}
_CRITICAL_CONSTANT = 0.149
_ROUGHNESS = 1e-6
# These are for pure fluids. In a blend that glides, diffusion lowers h.
_NO_GLIDE = {"a blend's glide in K": (lambda fluid, p: np.abs(fluid.glide(p)), 0.0, 1.0)}


def _two_phase(
    name: str, equation: str, source: str, unit: str, groups: Any = None, **ranges: tuple[float, float]
) -> Callable[[Callable[..., Array]], Correlation]:
    return correlation(
        name, equation, source, unit=unit, units=_UNITS, groups=(groups or {}) | _NO_GLIDE, **ranges
    )


def _liquid(fluid: Fluid, p: Numbers) -> list[Array]:
    """ρ, μ, k and c_p."""
    return [
        fluid.saturated_liquid(name, p) for name in ("density", "viscosity", "conductivity", "specific_heat")
    ]


def _reduced_pressure(fluid: Fluid, p: Numbers) -> Array:
    """Asking for saturation has the fluid refuse a pressure above the critical one."""
    return as_array(p / fluid.critical_pressure + 0 * fluid.bubble_temperature(p))


@_two_phase(
    "Zuber, critical heat flux",
    r"q''_{max} = C\,h_{fg}\,\rho_v^{1/2} [\sigma g (\rho_l - \rho_v)]^{1/4}",
    "Zuber 1958; C for a large flat heater from Lienhard and Dhir 1973",
    _FLUX,
)
def zuber_critical_flux(fluid: Fluid, p: Numbers, C: Numbers = _CRITICAL_CONSTANT) -> Array:
    """C is 0.131 for a large cylinder or sphere."""
    densities = fluid.saturated_liquid("density", p), fluid.saturated_vapour("density", p)
    return as_array(ht.Zuber(fluid.surface_tension(p), fluid.latent_heat(p), *densities, C))


def _rohsenow(fluid: Fluid, superheat: Numbers, p: Numbers, C_sf: Numbers, n: Numbers) -> Array:
    density, *others = _liquid(fluid, p)
    boiling = fluid.saturated_vapour("density", p), *others, fluid.latent_heat(p), fluid.surface_tension(p)
    above = np.maximum(superheat, 0.0)
    return as_array(above * ht.Rohsenow(density, *boiling, Te=above, Csf=C_sf, n=n))


@_two_phase(
    "Rohsenow, nucleate pool boiling",
    r"q'' = \mu_l h_{fg} \sqrt{\frac{g (\rho_l - \rho_v)}{\sigma}}"
    r" \left(\frac{c_{p,l}\,\Delta T}{C_{sf}\,h_{fg}\,Pr_l^n}\right)^3",
    "Rohsenow 1952",
    _FLUX,
    {
        "flux over the critical flux": (
            lambda fluid, superheat, p, C_sf, n: (
                _rohsenow(fluid, superheat, p, C_sf, n) / zuber_critical_flux(fluid, p)
            ),
            0.0,
            1.0,
        )
    },
    superheat=(0.0, inf),
)
def rohsenow_flux(fluid: Fluid, superheat: Numbers, p: Numbers, C_sf: Numbers, n: Numbers) -> Array:
    """C_sf is 0.013 for water on polished copper. n is 1 for water, and 1.7 for other liquids."""
    return _rohsenow(fluid, superheat, p, C_sf, n)


@_two_phase(
    "Cooper, nucleate pool boiling",
    r"h = 55\,p_r^{0.12 - 0.2\log_{10} R_p} (-\log_{10} p_r)^{-0.55} M^{-0.5} q''^{0.67}",
    "Cooper 1984",
    _COEFFICIENT,
    {"reduced pressure": (_reduced_pressure, 0.001, 0.9)},
    heat_flux=(0.0, inf),
)
def cooper_h(fluid: Fluid, heat_flux: Numbers, p: Numbers, roughness: Numbers = _ROUGHNESS) -> Array:
    def h(reduced: float, molar_mass: float, flux: float, roughness: float) -> Any:
        return ht.Cooper(reduced, 1.0, 1e3 * molar_mass, q=flux, Rp=roughness)

    return elementwise(h, _reduced_pressure(fluid, p), fluid.molar_mass, heat_flux, roughness)


@_two_phase(
    "Liu–Winterton, flow boiling in a tube",
    r"h = \sqrt{(F\,h_{lo})^2 + (S\,h_{pool})^2}",
    "Liu and Winterton 1991",
    _COEFFICIENT,
    {"reduced pressure": (_reduced_pressure, 0.0023, 0.895)},
    mass_flux=(12.4, 8179.3),
    quality=(0.0, 0.948),
    diameter=(2.95e-3, 32e-3),
)
def liu_winterton_h(
    fluid: Fluid, superheat: Numbers, mass_flux: Numbers, quality: Numbers, diameter: Numbers, p: Numbers
) -> Array:
    """Cooper's h_pool is taken at the whole heat flux, h times the superheat. ht takes it at its own."""
    density, viscosity, conductivity, specific_heat = _liquid(fluid, p)
    reynolds, prandtl = mass_flux * diameter / viscosity, viscosity * specific_heat / conductivity
    with np.errstate(invalid="ignore"):
        enhancement = (1 + quality * prandtl * (density / fluid.saturated_vapour("density", p) - 1)) ** 0.35
        convective = enhancement * 0.023 * reynolds**0.8 * prandtl**0.4 * conductivity / diameter
        suppression = 1 / (1 + 0.055 * enhancement**0.1 * reynolds**0.16)
        # The nucleate term is this times h^0.67.
        nucleate = suppression * cooper_h(fluid, 1.0, p) * as_array(superheat) ** 0.67
    alone = nucleate ** (1 / 0.33)
    return find_root(
        lambda h: h - np.hypot(convective, nucleate * h**0.67), convective + alone, alone, slope=0.7
    )


def _film(fluid: Fluid, subcooling: Numbers, p: Numbers, height: Numbers) -> tuple[Array, Array]:
    """h of a laminar film, with the liquid at its mean temperature, and its Reynolds number at the foot."""
    below = np.where(as_array(subcooling) > 0, subcooling, np.nan)
    film, liquid = (fluid.bubble_temperature(p) - below / 2, p), fluid.in_phase("liquid")
    latent = fluid.latent_heat(p) + 0.68 * liquid.specific_heat(*film) * below
    densities = (fluid.saturated_vapour("density", p), liquid.density(*film))
    viscosity = liquid.viscosity(*film)
    h = ht.Nusselt_laminar(below, 0.0, *densities, liquid.conductivity(*film), viscosity, latent, height)
    return as_array(h), as_array(4 * h * below * height / (latent * viscosity))


@_two_phase(
    "Nusselt, film condensation on a vertical wall",
    r"h = 0.943 \left[\frac{g\,\rho_l (\rho_l - \rho_v)\,k_l^3\,h'_{fg}}{\mu_l\,\Delta T\,L}\right]^{1/4}",
    "Nusselt 1916, with the latent heat of Rohsenow 1956",
    _COEFFICIENT,
    {
        "Re of the film": (
            lambda fluid, subcooling, p, height: _film(fluid, subcooling, p, height)[1],
            0.0,
            1800.0,
        )
    },
    subcooling=(0.0, inf),
)
def nusselt_plate_h(fluid: Fluid, subcooling: Numbers, p: Numbers, height: Numbers) -> Array:
    """`subcooling` is saturation less the wall's temperature. Above Re = 30, waves add up to a half."""
    return _film(fluid, subcooling, p, height)[0]


@_two_phase(
    "Nusselt, film condensation on a horizontal tube",
    r"h = 0.729 \left[\frac{g\,\rho_l (\rho_l - \rho_v)\,k_l^3\,h'_{fg}}{\mu_l\,\Delta T\,D}\right]^{1/4}",
    "Nusselt 1916; Dhir and Lienhard 1971",
    _COEFFICIENT,
    subcooling=(0.0, inf),
)
def nusselt_tube_h(fluid: Fluid, subcooling: Numbers, p: Numbers, diameter: Numbers) -> Array:
    return as_array(0.729 / (8**0.5 / 3) * _film(fluid, subcooling, p, diameter)[0])


@_two_phase(
    "Shah, condensation in a tube",
    r"h = h_{lo} \left[(1 - x)^{0.8} + 3.8\,x^{0.76} (1 - x)^{0.04} / p_r^{0.38}\right]",
    "Shah 1979",
    _COEFFICIENT,
    {"reduced pressure": (_reduced_pressure, 0.002, 0.44)},
    mass_flux=(10.8, 1600.0),
    quality=(0.0, 1.0),
    diameter=(7e-3, 40e-3),
)
def shah_h(fluid: Fluid, mass_flux: Numbers, quality: Numbers, diameter: Numbers, p: Numbers) -> Array:
    flow = as_array(mass_flux * pi / 4 * diameter**2), as_array(quality), diameter
    return as_array(ht.condensation.Shah(*flow, *_liquid(fluid, p), p, fluid.critical_pressure))
