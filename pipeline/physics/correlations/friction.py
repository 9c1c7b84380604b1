"""Darcy friction factors of smooth and rough pipes and other ducts."""

from math import inf, radians

import fluids
import numpy as np
from numpy.polynomial.polynomial import polyval

from ...core.arrays import Array, Numbers, as_array
from .base import correlation, elementwise

TRANSITION_REYNOLDS = 2300.0
LAMINAR = (0.0, TRANSITION_REYNOLDS)
_MOODY_CHART = {"Re": (4e3, 1e8), "relative_roughness": (0.0, 0.05)}


@correlation("Hagen–Poiseuille", r"f_D = 64/Re", "closed form", Re=LAMINAR)
def laminar_darcy(Re: Numbers) -> Array:
    return as_array(fluids.friction_laminar(as_array(Re)))


@correlation("Blasius", r"f_D = 0.3164\,Re^{-1/4}", "Blasius 1913", Re=(4e3, 1e5))
def blasius_darcy(Re: Numbers) -> Array:
    return elementwise(fluids.Blasius, Re)


@correlation("Petukhov", r"f_D = (0.790 \ln Re - 1.64)^{-2}", "Petukhov 1970", Re=(3e3, 5e6))
def petukhov_darcy(Re: Numbers) -> Array:
    return as_array((0.79 * np.log(Re) - 1.64) ** -2)


@correlation(
    "Colebrook",
    r"1/\sqrt{f_D} = -2\log_{10}\left(\frac{\varepsilon/D}{3.7} + \frac{2.51}{Re\sqrt{f_D}}\right)",
    "Colebrook 1939, solved as by Clamond 2009",
    **_MOODY_CHART,
)
def colebrook_darcy(Re: Numbers, relative_roughness: Numbers) -> Array:
    """A commercial pipe. `relative_roughness` is the sand roughness over the diameter."""
    return elementwise(fluids.Clamond, Re, relative_roughness)


@correlation(
    "Haaland",
    r"1/\sqrt{f_D} = -1.8\log_{10}\left[\left(\frac{\varepsilon/D}{3.7}\right)^{1.11} + "
    r"\frac{6.9}{Re}\right]",
    "Haaland 1983",
    **_MOODY_CHART,
)
def haaland_darcy(Re: Numbers, relative_roughness: Numbers) -> Array:
    return elementwise(fluids.Haaland, Re, relative_roughness)


@correlation(
    "Churchill, all regimes",
    r"f_D = 8\left[(8/Re)^{12} + (A + B)^{-3/2}\right]^{1/12}",
    "Churchill 1977",
    relative_roughness=_MOODY_CHART["relative_roughness"],
)
def churchill_darcy(Re: Numbers, relative_roughness: Numbers) -> Array:
    return elementwise(fluids.Churchill_1977, Re, relative_roughness)


@correlation(
    "Fully rough pipe",
    r"1/\sqrt{f_D} = -2\log_{10}\frac{\varepsilon/D}{3.7}",
    "von Kármán 1930; Nikuradse 1933",
    relative_roughness=_MOODY_CHART["relative_roughness"],
)
def fully_rough_darcy(relative_roughness: Numbers) -> Array:
    """The limit that holds where Re (ε/D) √(f/8) is above 70."""
    return elementwise(fluids.von_Karman, relative_roughness)


@correlation(
    "Shah–London, laminar rectangular duct",
    r"f_D\,Re = 96\,(1 - 1.3553\,a + 1.9467\,a^2 - 1.7012\,a^3 + 0.9564\,a^4 - 0.2537\,a^5)",
    "Shah and London 1978",
    Re=LAMINAR,
    aspect_ratio=(0.0, inf),
)
def rectangular_laminar_darcy(Re: Numbers, aspect_ratio: Numbers) -> Array:
    """Developed flow, on the hydraulic diameter. The ratio may be either way up."""
    ratio = np.minimum(aspect_ratio, 1 / np.maximum(aspect_ratio, 1))
    return as_array(96 * polyval(ratio, [1, -1.3553, 1.9467, -1.7012, 0.9564, -0.2537]) / Re)


def laminar_equivalent(Re: Numbers, diameter_ratio: Numbers) -> Array:
    """The Reynolds number at which a round tube has the laminar friction factor of this annulus."""
    ratio = as_array(diameter_ratio)
    return as_array(Re * (1 + ratio**2 + (1 - ratio**2) / np.log(ratio)) / (1 - ratio) ** 2)


@correlation(
    "Laminar annulus",
    r"f_D\,Re = \frac{64\,(1 - a)^2}{1 + a^2 + (1 - a^2)/\ln a}",
    "closed form",
    Re=LAMINAR,
    diameter_ratio=(0.0, 1.0),
)
def annulus_laminar_darcy(Re: Numbers, diameter_ratio: Numbers) -> Array:
    """On D_o − D_i. The ratio is D_i/D_o."""
    return laminar_darcy(laminar_equivalent(Re, diameter_ratio))


@correlation(
    "Gnielinski, annulus",
    r"f_D = (1.8\log_{10} Re^* - 1.5)^{-2}",
    "Gnielinski 2009",
    Re=(1e4, 1e6),
    diameter_ratio=(0.0, 1.0),
)
def annulus_darcy(Re: Numbers, diameter_ratio: Numbers) -> Array:
    """Turbulent flow between smooth walls, on D_o − D_i. The ratio is D_i/D_o."""
    return as_array((1.8 * np.log10(laminar_equivalent(Re, diameter_ratio)) - 1.5) ** -2)


@correlation(
    "Martin, chevron plates",
    r"\frac{2}{\sqrt{f_D}} = \frac{\cos\varphi}{\sqrt{0.045\tan\varphi + 0.09\sin\varphi + f_0/\cos\varphi}}"
    r" + \frac{1 - \cos\varphi}{\sqrt{3.8\,f_1}}",
    "Martin 1999",
    Re=(200.0, 1e4),
    chevron_angle=(0.0, radians(80)),
)
def martin_plate_darcy(Re: Numbers, chevron_angle: Numbers) -> Array:
    """A channel of a plate exchanger, on the straight length from port to port."""
    return elementwise(fluids.friction_plate_Martin_1999, Re, np.degrees(chevron_angle))
