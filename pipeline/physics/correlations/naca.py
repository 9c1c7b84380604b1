"""Turbulent gas flow in a smooth tube with a very hot wall, from the NACA's Inconel-tube tests.

`Re_wall` is ρ_w V D/μ_w: the bulk velocity with the density and viscosity at the wall temperature.
`wall_ratio` is the wall's temperature over the gas's. Every friction factor is Fanning's.
"""

from math import inf

from ...core.arrays import Array, Numbers, as_array
from .base import correlation

_REPORT_1948, _REPORT_1951 = "Valerino 1948 (NACA RM E8G23)", "Valerino and Doyle 1951 (NACA TN 2328)"
# The tests had air entering near 530 °R, and walls of up to 1752 °R in 1948 and 2050 °R in 1951.
_TESTS_1948 = {"wall_ratio": (1.0, 3.4)}
_TESTS_1951 = {"Re_wall": (1e4, 5e5), "wall_ratio": (1.0, 3.9)}


@correlation("Conventional friction", r"f = 0.046\,Re^{-0.2}", f"{_REPORT_1948}, eq. 8", Re=(1e4, inf))
def conventional_fanning(Re: Numbers) -> Array:
    return 0.046 * as_array(Re) ** -0.2


@correlation(
    "NACA 1948, wall properties",
    r"Nu_w = 0.022\,Re_w^{0.8} Pr_w^{0.4}",
    f"{_REPORT_1948}, eq. 16",
    Re_wall=(1e4, 5e5),
)
def wall_nusselt_1948(Re_wall: Numbers, Pr_wall: Numbers) -> Array:
    return as_array(0.022 * as_array(Re_wall) ** 0.8 * as_array(Pr_wall) ** 0.4)


@correlation(
    "NACA 1948 correction",
    r"K_F = K_h = \frac{0.022}{0.023} \left(\frac{T}{T_w}\right)^{0.8} \frac{c_{p,w}}{c_p}"
    r" \left(\frac{\mu_w}{\mu}\right)^{0.2}",
    f"{_REPORT_1948}, eqs. 19 and 20",
    **_TESTS_1948,
)
def correction_1948(
    wall_ratio: Numbers, specific_heat_ratio: Numbers, wall_viscosity_ratio: Numbers
) -> Array:
    """The factor on the conventional heat-transfer coefficient and friction. Each ratio is wall over bulk."""
    return as_array(0.022 / 0.023 * wall_ratio**-0.8 * specific_heat_ratio * wall_viscosity_ratio**0.2)


@correlation(
    "NACA 1951, wall properties",
    r"Nu_w = 0.023\,Re_w^{0.8} Pr_w^{0.4}",
    f"{_REPORT_1951}, eq. A1",
    Re_wall=_TESTS_1951["Re_wall"],
)
def wall_nusselt_1951(Re_wall: Numbers, Pr_wall: Numbers) -> Array:
    return as_array(0.023 * as_array(Re_wall) ** 0.8 * as_array(Pr_wall) ** 0.4)


@correlation(
    "NACA 1951 friction, wall density",
    r"f = 0.046\,Re_w^{-0.2}\,T/T_w",
    f"{_REPORT_1951}, eq. A2",
    **_TESTS_1951,
)
def wall_fanning_1951(Re_wall: Numbers, wall_ratio: Numbers) -> Array:
    return conventional_fanning(Re_wall) / wall_ratio


@correlation(
    "NACA 1951 friction, film density",
    r"f = 0.046\,Re_w^{-0.2}\,T/T_f",
    f"{_REPORT_1951}, eq. A3",
    **_TESTS_1951,
)
def film_fanning_1951(Re_wall: Numbers, wall_ratio: Numbers) -> Array:
    return conventional_fanning(Re_wall) * 2 / (1 + wall_ratio)
