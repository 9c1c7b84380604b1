"""From a body's time constant to its heat-transfer coefficient.

`size` is the diameter of a sphere or a long cylinder, the thickness of a plate cooled on both faces, or
the volume over the wetted area of any `other` body.
"""

from math import pi
from typing import Literal, TypeAlias

import numpy as np
from scipy.special import hyp0f1

from ...core.arrays import Array, Numbers, as_array

Shape: TypeAlias = Literal["sphere", "cylinder", "plate", "other"]

_DIMENSIONS = {"plate": 1, "cylinder": 2, "sphere": 3}
# The first eigenvalue at an infinite Biot number: no h can cool the body faster.
_GREATEST_EIGENVALUE = {"plate": pi / 2, "cylinder": 2.404825557695773, "sphere": pi}


def volume_over_area(shape: Shape, size: Numbers) -> Array:
    return as_array(size) if shape == "other" else as_array(size) / (2 * _DIMENSIONS[shape])


def coefficient_from_time_constant(
    time_constant: Numbers,
    *,
    shape: Shape,
    size: Numbers,
    density: Numbers,
    specific_heat: Numbers,
    conductivity: Numbers | None = None,
) -> Array:
    """The coefficient h, in W/(m² K), that gives the body this time constant.

    Lumped, h = ρ c V / (A τ). Given the conductivity, τ is that of the conduction series' first term:
    ζ² = ρ c R² / (k τ), and h R / k is 1 − ζ cot ζ (sphere), ζ J₁(ζ)/J₀(ζ) (cylinder) or ζ tan ζ (plate).
    A NaN conductivity means lumped. A time constant shorter than conduction alone allows gives NaN.
    """
    capacity = as_array(density) * specific_heat
    lumped = as_array(capacity * volume_over_area(shape, size) / time_constant)
    if conductivity is None or shape == "other":
        return lumped
    eigenvalue_squared = capacity * (as_array(size) / 2) ** 2 / (as_array(conductivity) * time_constant)
    possible = eigenvalue_squared < _GREATEST_EIGENVALUE[shape] ** 2
    # One ratio of hypergeometric functions is all three forms, and loses no digits as ζ goes to zero.
    order, argument = _DIMENSIONS[shape] / 2, -np.where(possible, eigenvalue_squared, np.nan) / 4
    correction = hyp0f1(order + 1, argument) / hyp0f1(order, argument)
    return as_array(lumped * np.where(np.isnan(conductivity), 1.0, correction))


def biot_number(h: Numbers, *, shape: Shape, size: Numbers, conductivity: Numbers) -> Array:
    """h R / k on the radius or half-thickness; on volume over area for an `other` body."""
    length = as_array(size) if shape == "other" else as_array(size) / 2
    return as_array(h * length / conductivity)
