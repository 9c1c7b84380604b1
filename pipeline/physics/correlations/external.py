"""Bodies and tube banks, in a stream or in still fluid: mean Nusselt numbers."""

from math import inf

import ht
import numpy as np

from ...core.arrays import Array, Numbers, as_array
from .base import correlation, elementwise

_PLATE_TRANSITION = 5e5


@correlation(
    "Whitaker",
    r"Nu = 2 + (0.4\,Re^{1/2} + 0.06\,Re^{2/3})\,Pr^{0.4} (\mu/\mu_s)^{1/4}",
    "Whitaker 1972",
    Re=(3.5, 7.6e4),
    Pr=(0.7, 380.0),
    viscosity_ratio=(1.0, 3.2),
)
def whitaker(Re: Numbers, Pr: Numbers, viscosity_ratio: Numbers) -> Array:
    """A sphere, with free-stream properties; `viscosity_ratio` is the stream's over the surface's."""
    flow = 0.4 * np.sqrt(Re) + 0.06 * as_array(Re) ** (2 / 3)
    return as_array(2 + flow * as_array(Pr) ** 0.4 * as_array(viscosity_ratio) ** 0.25)


@correlation("Ranz–Marshall", r"Nu = 2 + 0.6\,Re^{1/2} Pr^{1/3}", "Ranz and Marshall 1952", Re=(0.0, 200.0))
def ranz_marshall(Re: Numbers, Pr: Numbers) -> Array:
    """A sphere, with film properties. The range is that of the source's evaporating drops."""
    return as_array(2 + 0.6 * np.sqrt(Re) * np.cbrt(Pr))


@correlation(
    "Churchill–Bernstein",
    r"Nu = 0.3 + \frac{0.62\,Re^{1/2} Pr^{1/3}}{[1 + (0.4/Pr)^{2/3}]^{1/4}}"
    r"\left[1 + (Re/282000)^{5/8}\right]^{4/5}",
    "Churchill and Bernstein 1977",
    Re=(0.3, 1e7),
)
def churchill_bernstein(Re: Numbers, Pr: Numbers) -> Array:
    """A cylinder in cross-flow, with film properties."""
    return as_array(ht.Nu_cylinder_Churchill_Bernstein(as_array(Re), as_array(Pr)))


@correlation(
    "Žukauskas, cylinder",
    r"Nu = C\,Re^m Pr^n (Pr/Pr_w)^{1/4}",
    "Žukauskas 1972",
    Re=(1.0, 1e6),
    Pr=(0.7, 500.0),
)
def zukauskas_cylinder(Re: Numbers, Pr: Numbers, prandtl_ratio: Numbers = 1.0) -> Array:
    """With free-stream properties. `prandtl_ratio` is the stream's over the wall's."""
    return as_array(elementwise(ht.Nu_cylinder_Zukauskas, Re, Pr) * as_array(prandtl_ratio) ** 0.25)


@correlation(
    "Žukauskas, in-line bank",
    r"Nu = C\,C_N\,Re^m Pr^{0.36} (Pr/Pr_w)^{1/4}",
    "Žukauskas 1972, as in Bejan, Convection Heat Transfer",
    Re=(1.0, 2e6),
    Pr=(0.7, 500.0),
)
def zukauskas_inline(Re: Numbers, Pr: Numbers, rows: Numbers, prandtl_ratio: Numbers = 1.0) -> Array:
    """Re is on the tubes' diameter and the velocity in the narrowest gap."""
    nusselt = elementwise(ht.Nu_Zukauskas_Bejan, Re, Pr, np.round(rows), 1.0, 1.0)
    # For this span ht 1.2 has an exponent of 0.05, where the source has 0.5.
    row_factor = elementwise(ht.Zukauskas_tube_row_correction, np.round(rows), 0.0)
    mended = 0.52 * np.sqrt(Re) * as_array(Pr) ** 0.36 * row_factor
    in_span = (as_array(Re) >= 100) & (as_array(Re) < 1000)
    return as_array(np.where(in_span, mended, nusselt) * as_array(prandtl_ratio) ** 0.25)


@correlation(
    "Žukauskas, staggered bank",
    r"Nu = C\,C_N\,(S_T/S_L)^p Re^m Pr^{0.36} (Pr/Pr_w)^{1/4}",
    zukauskas_inline.source,
    Re=(1.0, 2e6),
    Pr=(0.7, 500.0),
    pitch_ratio=(0.0, 2.0),
)
def zukauskas_staggered(
    Re: Numbers, Pr: Numbers, rows: Numbers, pitch_ratio: Numbers, prandtl_ratio: Numbers = 1.0
) -> Array:
    """`pitch_ratio` is the pitch across the flow over that along it."""
    # ht would take a ratio near 1 for a bank in line, so it is asked about a ratio of 2.
    nusselt = elementwise(ht.Nu_Zukauskas_Bejan, Re, Pr, np.round(rows), 1.0, 2.0)
    pitch_factor = np.where(as_array(Re) < 1000, 1.0, (as_array(pitch_ratio) / 2) ** 0.2)
    return as_array(nusselt * pitch_factor * as_array(prandtl_ratio) ** 0.25)


@correlation(
    "Wakao–Kaguei, packed bed", r"Nu = 2 + 1.1\,Re^{0.6} Pr^{1/3}", "Wakao and Kaguei 1982", Re=(3.0, 3e3)
)
def wakao_kaguei(Re: Numbers, Pr: Numbers) -> Array:
    """On the particles' diameter and the superficial velocity."""
    return as_array(ht.Nu_Wakao_Kagei(as_array(Re), as_array(Pr)))


@correlation(
    "Flat plate",
    r"Nu = 0.664\,Re^{1/2} Pr^{1/3}, \quad (0.037\,Re^{4/5} - 871)\,Pr^{1/3}\ \mathrm{above}\ Re = 500000",
    "Pohlhausen 1921; Colburn's analogy past transition",
    Re=(0.0, 1e8),
    Pr=(0.6, 60.0),
)
def flat_plate(Re: Numbers, Pr: Numbers) -> Array:
    """A plate in parallel flow, on its length, with film properties."""
    laminar, mixed = 0.664 * np.sqrt(Re), 0.037 * as_array(Re) ** 0.8 - 871
    return as_array(np.where(as_array(Re) <= _PLATE_TRANSITION, laminar, mixed) * np.cbrt(Pr))


@correlation(
    "Churchill",
    r"Nu = 2 + \frac{0.589\,Ra^{1/4}}{[1 + (0.469/Pr)^{9/16}]^{4/9}}",
    "Churchill 1983",
    Ra=(0.0, 1e11),
    Pr=(0.69, inf),
)
def churchill_sphere(Ra: Numbers, Pr: Numbers) -> Array:
    """A sphere in free convection. ht has a later form, with a factor for turbulence."""
    return as_array(2 + 0.589 * as_array(Ra) ** 0.25 / (1 + (0.469 / as_array(Pr)) ** (9 / 16)) ** (4 / 9))


@correlation(
    "Churchill–Chu",
    r"Nu = \left(0.60 + \frac{0.387\,Ra^{1/6}}{[1 + (0.559/Pr)^{9/16}]^{8/27}}\right)^2",
    "Churchill and Chu 1975a",
    Ra=(1e-5, 1e12),
)
def churchill_chu_cylinder(Ra: Numbers, Pr: Numbers) -> Array:
    """A horizontal cylinder in free convection."""
    return as_array(ht.Nu_horizontal_cylinder_Churchill_Chu(as_array(Pr), as_array(Ra) / Pr))


@correlation(
    "Churchill–Chu",
    r"Nu = \left(0.825 + \frac{0.387\,Ra^{1/6}}{[1 + (0.492/Pr)^{9/16}]^{8/27}}\right)^2",
    "Churchill and Chu 1975b",
    Ra=(0.1, 1e12),
)
def churchill_chu_plate(Ra: Numbers, Pr: Numbers) -> Array:
    """A vertical plate in free convection, on its height."""
    return as_array(ht.Nu_vertical_plate_Churchill(as_array(Pr), as_array(Ra) / Pr))


@correlation(
    "McAdams, hot plate facing up",
    r"Nu = 0.54\,Ra^{1/4}, \quad 0.15\,Ra^{1/3}\ \mathrm{above}\ Ra = 10^7",
    "McAdams, Heat Transmission; Lloyd and Moran 1974",
    Ra=(1e4, 1e11),
)
def plate_facing_up(Ra: Numbers) -> Array:
    """Or a cold one facing down, in free convection, on its area over its perimeter."""
    return elementwise(ht.Nu_horizontal_plate_McAdams, 1.0, Ra, True)


@correlation(
    "McAdams, hot plate facing down", r"Nu = 0.27\,Ra^{1/4}", "McAdams, Heat Transmission", Ra=(1e5, 1e10)
)
def plate_facing_down(Ra: Numbers) -> Array:
    """Or a cold one facing up, in free convection, on its area over its perimeter."""
    return elementwise(ht.Nu_horizontal_plate_McAdams, 1.0, Ra, False)
