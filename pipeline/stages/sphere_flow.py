"""The stream round a sphere and the share of its cooling that is convection (Kavanau and Drake 1953)."""

from math import pi

import numpy as np

from ..core.arrays import Array, as_array

# Each regime by the Knudsen number at which it ends.
REGIMES = {"continuum": 0.01, "slip": 0.1, "transition": 10.0, "free molecule": np.inf}


def reynolds_number(
    mach: Array, *, diameter: Array, density: Array, viscosity: Array, sound_speed: Array
) -> Array:
    """Re = ρ M a D/μ on free-stream properties (eq. 4.5)."""
    return density * mach * sound_speed * diameter / viscosity


def knudsen_number(mach: Array, reynolds: Array, gamma: Array) -> Array:
    """Mean free path over diameter: √(πγ/2) M/Re."""
    return as_array(np.sqrt(pi * gamma / 2) * mach / reynolds)


def regime(knudsen: Array) -> list[str]:
    names = np.array([*REGIMES, ""])
    return [str(name) for name in names[np.searchsorted(list(REGIMES.values()), knudsen, side="right")]]


def convective_equilibrium(final: Array, wall: Array, *, radiation: Array, convection: Array) -> Array:
    """The temperature at which convection alone would leave the sphere (eq. 3.4)."""
    return final + radiation / convection * (final - wall)
