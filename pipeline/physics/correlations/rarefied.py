"""Heat transfer from a sphere to a rarefied gas, from continuum to free-molecule flow."""

from functools import cache
from math import pi

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.special import j1, y1

from ...core.arrays import Array, Numbers, as_array
from .base import correlation

_REPORT = "Kavanau and Drake 1953"
_VELOCITY_RATIO = 1.3
_AIR_GAMMA = 1.4


@cache
def _log_excess_spline() -> CubicSpline:
    """ln(Nu° − 2) on ln β. The integrand decays at both ends in ln u, where trapezoids converge fast."""
    log_beta, step = np.linspace(-6.0, 9.0, 301), 0.125
    u = np.exp(np.arange(-26.0, 16.0, step))
    argument = np.exp(log_beta)[:, np.newaxis] * u
    integrand = (1 + np.exp(-pi * u**2)) / ((1 + u**4) * (j1(argument) ** 2 + y1(argument) ** 2))
    return CubicSpline(log_beta, np.log(2 / pi**2 * step * integrand.sum(axis=1)), bc_type="natural")


def continuum_nusselt(peclet: Numbers, velocity_ratio: Numbers = _VELOCITY_RATIO) -> Array:
    """Nu° of a sphere swept by a uniform stream `velocity_ratio` times slower than the free stream.

    Nu° = 2 + (2/π²) ∫ (1 + exp(−π u²)) / [(1 + u⁴) u (J₁²(βu) + Y₁²(βu))] du, with β = √(2 Re Pr / n)
    (Kavanau and Drake 1953, eq. 6.2). Beyond the tabulated β the integral is a power law.
    """
    spline = _log_excess_spline()
    log_beta = 0.5 * np.log(2 * as_array(peclet) / velocity_ratio)
    inside = np.clip(log_beta, spline.x[0], spline.x[-1])
    return as_array(2 + np.exp(spline(inside) + spline(inside, 1) * (log_beta - inside)))


@correlation("Continuum", r"Nu = Nu^{\circ}(Re\,Pr/1.3)", f"{_REPORT}, eq. 6.2")
def continuum_sphere(Re: Numbers, Pr: Numbers) -> Array:
    return continuum_nusselt(as_array(Re) * Pr)


def slip_nusselt(continuum: Numbers, rarefaction: Numbers, slip_constant: Numbers) -> Array:
    """Nu with the temperature jump as a resistance in series; `rarefaction` is M/(Re Pr)."""
    return as_array(1 / (1 / continuum + slip_constant * rarefaction))


@correlation(
    "Kavanau–Drake",
    r"Nu = \frac{Nu^{\circ}}{1 + 3.42\,Nu^{\circ} M/(Re\,Pr)}",
    f"{_REPORT}, eq. 6.3",
    Re=(1.6, 125.0),
    M=(0.095, 0.695),
)
def kavanau_drake(Re: Numbers, Pr: Numbers, M: Numbers) -> Array:
    return slip_nusselt(continuum_sphere(Re, Pr), M / (as_array(Re) * Pr), 3.42)


def free_molecule_nusselt(rarefaction: Numbers, accommodation: Numbers, gamma: Numbers = _AIR_GAMMA) -> Array:
    """The low-speed limit Nu = α Re Pr / (C M), with C = 2γ√(2πγ)/(γ + 1) (Sauer 1951)."""
    constant = 2 * gamma * np.sqrt(2 * pi * gamma) / (gamma + 1)
    return as_array(accommodation / (constant * rarefaction))


def accommodation_coefficient(slip_constant: Numbers, gamma: Numbers = _AIR_GAMMA) -> Array:
    """The α for which √(πγ/2) θ is the slip constant; θ = 1.996 (2 − α)/α · γ/(γ + 1) (eqs. 2.4, 2.7)."""
    full_accommodation = np.sqrt(pi * gamma / 2) * 1.996 * gamma / (gamma + 1)
    return as_array(2 / (1 + slip_constant / full_accommodation))
