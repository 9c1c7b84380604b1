"""Tubes, passages and annuli: Nusselt numbers, and Fanning friction in a smooth tube."""

from math import inf, log, radians

import fluids
import ht
import numpy as np
from scipy.special import wrightomega

from ...core.arrays import Array, Numbers, as_array
from .base import correlation, elementwise
from .friction import LAMINAR, annulus_darcy, blasius_darcy, colebrook_darcy, petukhov_darcy

_TURBULENT_TUBE = {"Re": (1e4, inf), "Pr": (0.6, 160.0)}
_PLATE_STACK_REPORT = "Sams and Weiland 1954"


@correlation("Dittus–Boelter", r"Nu = 0.023\,Re^{0.8} Pr^{0.4}", "Dittus and Boelter 1930", **_TURBULENT_TUBE)
def dittus_boelter(Re: Numbers, Pr: Numbers) -> Array:
    """Nusselt number of developed turbulent flow in a smooth tube that heats the fluid."""
    return as_array(ht.turbulent_Dittus_Boelter(as_array(Re), as_array(Pr)))


@correlation(
    "Dittus–Boelter, cooling", r"Nu = 0.023\,Re^{0.8} Pr^{0.3}", "Dittus and Boelter 1930", **_TURBULENT_TUBE
)
def dittus_boelter_cooling(Re: Numbers, Pr: Numbers) -> Array:
    """Nusselt number of developed turbulent flow in a smooth tube that cools the fluid."""
    return as_array(ht.turbulent_Dittus_Boelter(as_array(Re), as_array(Pr), heating=False))


@correlation("McAdams", dittus_boelter.equation, f"{_PLATE_STACK_REPORT}, eq. 12", **_TURBULENT_TUBE)
def mcadams(Re: Numbers, Pr: Numbers) -> Array:
    """The Dittus–Boelter equation, under the name that the NACA reports give it."""
    return dittus_boelter(Re, Pr)


@correlation(
    "Short passage",
    r"Nu = 0.034\,Re^{0.8} Pr^{0.4} (L/D_e)^{-0.1}",
    f"{_PLATE_STACK_REPORT}, eq. 13",
    length_ratio=(0.0, 120.0),
    **_TURBULENT_TUBE,
)
def short_passage(Re: Numbers, Pr: Numbers, length_ratio: Numbers) -> Array:
    """Mean Nusselt number of a passage `length_ratio` hydraulic diameters long."""
    return as_array(0.034 * as_array(Re) ** 0.8 * as_array(Pr) ** 0.4 * as_array(length_ratio) ** -0.1)


@correlation(
    "Gnielinski",
    r"Nu = \frac{(f/2)(Re - 1000)\,Pr}{1 + 12.7\sqrt{f/2}\,(Pr^{2/3} - 1)}",
    "Gnielinski 1976",
    Re=(3e3, 5e6),
    Pr=(0.5, 2e3),
)
def gnielinski(Re: Numbers, Pr: Numbers) -> Array:
    """Developed flow in a smooth tube, on bulk properties. Its three factors correct it. NaN if Re < 1000."""
    turbulent = np.where(as_array(Re) > 1000, Re, np.nan)
    return as_array(ht.turbulent_Gnielinski(turbulent, as_array(Pr), petukhov_darcy(turbulent)))


@correlation(
    "Gnielinski's factor for a gas", r"K = (T_b/T_w)^{0.45}", gnielinski.source, wall_ratio=(0.0, 2.0)
)
def gnielinski_gas_factor(wall_ratio: Numbers) -> Array:
    """`wall_ratio` is the wall's absolute temperature over the bulk's. It is 1 for a cooled gas."""
    return as_array(np.maximum(wall_ratio, 1.0) ** -0.45)


@correlation(
    "Gnielinski's factor for a liquid",
    r"K = (Pr/Pr_w)^{0.11}",
    gnielinski.source,
    groups={"Pr/Pr_wall": (lambda Pr, Pr_wall: Pr / Pr_wall, 0.1, 10.0)},
)
def gnielinski_liquid_factor(Pr: Numbers, Pr_wall: Numbers) -> Array:
    return as_array((as_array(Pr) / Pr_wall) ** 0.11)


@correlation(
    "Gnielinski's factor for the entry", r"K_L = 1 + (D/L)^{2/3}", gnielinski.source, length_ratio=(1.0, inf)
)
def gnielinski_entry_factor(length_ratio: Numbers) -> Array:
    """For the mean over the first `length_ratio` heated diameters."""
    return as_array(1 + as_array(length_ratio) ** (-2 / 3))


@correlation(
    "Sieder–Tate",
    r"Nu = 0.027\,Re^{0.8} Pr^{1/3} (\mu/\mu_w)^{0.14}",
    "Sieder and Tate 1936",
    Re=(1e4, inf),
    Pr=(0.7, 16_700.0),
)
def sieder_tate(Re: Numbers, Pr: Numbers, viscosity_ratio: Numbers) -> Array:
    """Turbulent flow of a viscous liquid. `viscosity_ratio` is the bulk's over the wall's."""
    return as_array(ht.turbulent_Sieder_Tate(as_array(Re), as_array(Pr)) * as_array(viscosity_ratio) ** 0.14)


@correlation(
    "Dipprey–Sabersky, rough tube",
    r"St = \frac{f_D/8}{1 + \sqrt{f_D/8}\,(5.19\,Re_e^{0.2} Pr^{0.44} - 8.48)}",
    "Dipprey and Sabersky 1963",
    Re=(1.4e4, 5e5),
    Pr=(1.2, 5.94),
    relative_roughness=(0.0024, 0.049),
)
def dipprey_sabersky(Re: Numbers, Pr: Numbers, relative_roughness: Numbers) -> Array:
    """Nusselt number of a tube with sand roughness, with Colebrook's friction factor."""
    darcy = colebrook_darcy(Re, relative_roughness)
    return as_array(ht.turbulent_Dipprey_Sabersky(as_array(Re), as_array(Pr), darcy, relative_roughness))


@correlation(
    "Hausen, laminar thermal entry",
    r"Nu = 3.66 + \frac{0.0668\,Gz}{1 + 0.04\,Gz^{2/3}}",
    "Hausen 1943",
    Re=LAMINAR,
)
def hausen(Re: Numbers, Pr: Numbers, length_ratio: Numbers) -> Array:
    """Mean over a tube at one wall temperature, whose velocity profile has developed. Gz = Re Pr D/L."""
    return as_array(ht.laminar_entry_thermal_Hausen(as_array(Re), Pr, as_array(length_ratio), 1.0))


@correlation(
    "Baehr–Stephan, laminar combined entry",
    r"Nu = \frac{3.657/\tanh(2.264\,Gz^{-1/3} + 1.7\,Gz^{-2/3}) + 0.0499\,Gz \tanh(1/Gz)}"
    r"{\tanh(2.432\,Pr^{1/6} Gz^{-1/6})}",
    "Baehr and Stephan, Heat and Mass Transfer",
    Re=LAMINAR,
    Pr=(0.1, inf),
)
def baehr_stephan(Re: Numbers, Pr: Numbers, length_ratio: Numbers) -> Array:
    """Mean over a tube at one wall temperature, in which both profiles develop."""
    return elementwise(ht.laminar_entry_Baehr_Stephan, Re, Pr, length_ratio, 1.0)


@correlation(
    "Shah–London, laminar rectangular duct",
    r"Nu = 8.235\,(1 - 2.0421\,a + 3.0853\,a^2 - 2.4765\,a^3 + 1.0578\,a^4 - 0.1861\,a^5)",
    "Shah and London 1978",
    aspect_ratio=(0.0, inf),
)
def rectangular_laminar(aspect_ratio: Numbers) -> Array:
    """Developed flow with all four walls heated evenly along the duct. The ratio may be either way up."""
    ratio = as_array(aspect_ratio)
    return as_array(ht.Nu_laminar_rectangular_Shan_London(np.minimum(ratio, 1 / np.maximum(ratio, 1))))


@correlation(
    "Gnielinski, annulus",
    r"Nu = \frac{0.75\,a^{-0.17}\,(f_D/8)\,Re\,Pr}{k_1 + 12.7\sqrt{f_D/8}\,(Pr^{2/3} - 1)}",
    "Gnielinski 2009",
    Re=(1e4, 1e6),
    Pr=(0.6, 1e3),
    diameter_ratio=(0.0, 1.0),
)
def gnielinski_annulus(Re: Numbers, Pr: Numbers, diameter_ratio: Numbers) -> Array:
    """The inner wall of a long annulus with an insulated outer one, on D_o − D_i. The ratio is D_i/D_o."""
    tube = ht.turbulent_Petukhov_Kirillov_Popov(as_array(Re), as_array(Pr), annulus_darcy(Re, diameter_ratio))
    return as_array(0.75 * as_array(diameter_ratio) ** -0.17 * tube)


@correlation(
    "Laminar annulus",
    r"Nu = 3.66 + 1.2\,a^{-0.8}",
    "Martin, in the VDI Heat Atlas, G2",
    diameter_ratio=(0.05, 1.0),
)
def annulus_laminar(diameter_ratio: Numbers) -> Array:
    """Developed flow, with the inner wall at one temperature and the outer insulated."""
    return as_array(3.66 + 1.2 * as_array(diameter_ratio) ** -0.8)


@correlation(
    "Martin, chevron plates",
    r"Nu = 0.122\,Pr^{1/3} (f_D\,Re^2 \sin 2\varphi)^{0.374}",
    "Martin 1996",
    Re=(200.0, 1e4),
    chevron_angle=(0.0, radians(80)),
)
def martin_plate(Re: Numbers, Pr: Numbers, chevron_angle: Numbers) -> Array:
    """A channel of a plate exchanger. The angle is that of the corrugations to the flow."""
    return elementwise(ht.Nu_plate_Martin, Re, Pr, np.degrees(chevron_angle))


@correlation(
    "Kármán–Nikuradse",
    r"1/\sqrt{4f} = 2\log_{10}(Re\sqrt{4f}) - 0.8",
    f"{_PLATE_STACK_REPORT}, eq. 16",
    Re=(4e3, inf),
)
def karman_nikuradse_fanning(Re: Numbers) -> Array:
    """Developed turbulent flow in a smooth pipe. Wright's omega function solves the equation exactly."""
    slope = 2 / log(10)
    inverse_root_darcy = slope * np.real(wrightomega(np.log(as_array(Re) / slope) - 0.8 / slope))
    return as_array(0.25 / inverse_root_darcy**2)


@correlation(
    "Kármán–Nikuradse, short passage",
    r"f = 1.54\,f_{\mathrm{KN}}",
    f"{_PLATE_STACK_REPORT}, fig. 12",
    Re=(1.5e4, 8e4),
    length_ratio=(7.0, 8.2),
)
def short_passage_fanning(Re: Numbers, length_ratio: Numbers) -> Array:
    """Mean friction with a uniform entrance velocity. The source gives the ratio for L/De = 7.6 alone."""
    return as_array(karman_nikuradse_fanning(Re) * np.full(np.shape(length_ratio), 1.54))


@correlation("Blasius", r"f = 0.0791\,Re^{-1/4}", "Blasius 1913", Re=(4e3, 1e5))
def blasius_fanning(Re: Numbers) -> Array:
    return blasius_darcy(Re) / 4


@correlation("Hagen–Poiseuille", r"f = 16/Re", "closed form", Re=LAMINAR)
def laminar_fanning(Re: Numbers) -> Array:
    return as_array(fluids.friction_laminar(as_array(Re)) / 4)
