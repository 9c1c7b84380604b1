"""Four properties of air, against CoolProp's array call for all four at once."""

import numpy as np
from CoolProp.CoolProp import PropsSI
from harness import Row

from rigfit.physics import property_tables
from rigfit.physics.fluids import Fluid

PEER_SAMPLE = 100_000


def prepare(size):
    random = np.random.default_rng(5)
    return random.uniform(250, 1200, size), random.uniform(5e4, 2e6, size)


def ours(state):
    # Building and checking the fits is part of the work.
    property_tables._coefficients.cache_clear()
    air = Fluid("Air")
    return [method(*state) for method in (air.density, air.viscosity, air.conductivity, air.specific_heat)]


def peer(state):
    temperature, pressure = (values[:PEER_SAMPLE] for values in state)
    return PropsSI(["D", "V", "L", "C"], "T", temperature, "P", pressure, "Air").T


def check(mine, theirs):
    worst = np.abs(np.array([values[:PEER_SAMPLE] for values in mine]) / theirs - 1).max()
    assert worst < 1e-4
    return f"to {worst:.0e}"


ROWS = [
    Row(
        work="Four air properties",
        peer_name="CoolProp's array call",
        size=1_000_000,
        reach=15,
        prepare=prepare,
        ours=ours,
        peer=peer,
        check=check,
        peer_sample=PEER_SAMPLE,
    )
]
