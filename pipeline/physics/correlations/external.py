"""Mean Nusselt numbers of bodies in a stream or in still fluid."""

from math import inf

import numpy as np

from ...core.arrays import Array, Numbers, as_array
from .base import correlation

_TRANSITION_REYNOLDS = 5e5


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
    laminar = 0.62 * np.sqrt(Re) * np.cbrt(Pr) / (1 + (0.4 / as_array(Pr)) ** (2 / 3)) ** 0.25
    return as_array(0.3 + laminar * (1 + (as_array(Re) / 282_000) ** (5 / 8)) ** 0.8)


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
    return as_array(np.where(as_array(Re) <= _TRANSITION_REYNOLDS, laminar, mixed) * np.cbrt(Pr))


def _prandtl_function(Pr: Numbers, constant: float) -> Array:
    return 1 + (constant / as_array(Pr)) ** (9 / 16)


@correlation(
    "Churchill",
    r"Nu = 2 + \frac{0.589\,Ra^{1/4}}{[1 + (0.469/Pr)^{9/16}]^{4/9}}",
    "Churchill 1983",
    Ra=(0.0, 1e11),
    Pr=(0.69, inf),
)
def churchill_sphere(Ra: Numbers, Pr: Numbers) -> Array:
    """A sphere in free convection."""
    return as_array(2 + 0.589 * as_array(Ra) ** 0.25 / _prandtl_function(Pr, 0.469) ** (4 / 9))


@correlation(
    "Churchill–Chu",
    r"Nu = \left(0.60 + \frac{0.387\,Ra^{1/6}}{[1 + (0.559/Pr)^{9/16}]^{8/27}}\right)^2",
    "Churchill and Chu 1975",
    Ra=(1e-5, 1e12),
)
def churchill_chu_cylinder(Ra: Numbers, Pr: Numbers) -> Array:
    """A horizontal cylinder in free convection."""
    return as_array((0.60 + 0.387 * as_array(Ra) ** (1 / 6) / _prandtl_function(Pr, 0.559) ** (8 / 27)) ** 2)


@correlation(
    "Churchill–Chu",
    r"Nu = \left(0.825 + \frac{0.387\,Ra^{1/6}}{[1 + (0.492/Pr)^{9/16}]^{8/27}}\right)^2",
    "Churchill and Chu 1975",
    Ra=(0.1, 1e12),
)
def churchill_chu_plate(Ra: Numbers, Pr: Numbers) -> Array:
    """A vertical plate in free convection, on its height."""
    return as_array((0.825 + 0.387 * as_array(Ra) ** (1 / 6) / _prandtl_function(Pr, 0.492) ** (8 / 27)) ** 2)
