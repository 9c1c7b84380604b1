"""Expected values are closed forms, and the eigenvalue equations of the conduction series solved by SciPy."""

from math import pi, tan

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.special import j0, j1

from rigfit.stages.cooling.body import Body, body_from, missing_for_body

CAPACITY, CONDUCTIVITY, RADIUS = 2.4e6, 120.0, 0.025
EQUATIONS = {
    "sphere": (lambda root: 1 - root / tan(root), pi),
    "cylinder": (lambda root: root * j1(root) / j0(root), 2.4048),
    "plate": (lambda root: root * tan(root), pi / 2),
}


def rate(shape, h, depth):
    biot_of, greatest = EQUATIONS[shape]
    root = brentq(lambda root: biot_of(root) - h * depth / CONDUCTIVITY, 1e-6, greatest - 1e-6, xtol=1e-14)
    return root**2 * CONDUCTIVITY / (CAPACITY * depth**2)


@pytest.mark.parametrize("shape", EQUATIONS)
@pytest.mark.parametrize("biot", [0.001, 0.4, 20])
def test_the_first_term_of_the_series(shape, biot):
    h, body = biot * CONDUCTIVITY / RADIUS, Body(shape, 2 * RADIUS, CAPACITY, CONDUCTIVITY)
    assert body.coefficient(1 / rate(shape, h, RADIUS)) == pytest.approx(h)
    assert body.biot_number(h, CONDUCTIVITY) == pytest.approx(biot)


@pytest.mark.parametrize("length", [0.005, 0.06, 3.0])
def test_a_short_cylinder_is_the_product_of_a_cylinder_and_a_plate(length):
    h = np.array([10.0, 2000.0, 50_000.0])
    rates = np.array([rate("cylinder", each, RADIUS) + rate("plate", each, length / 2) for each in h])
    assert Body("cylinder", 2 * RADIUS, CAPACITY, CONDUCTIVITY, length).coefficient(
        1 / rates
    ) == pytest.approx(h)


@pytest.mark.parametrize(
    ("shape", "given", "mass_over_area"),
    [
        ("sphere", {"diameter": 0.06, "solid_density": 1000}, 10),
        ("sphere", {"diameter": 0.1, "mass": pi}, 100),
        ("cylinder", {"diameter": 0.04, "solid_density": 1000}, 10),
        ("cylinder", {"diameter": 0.1, "length": 0.05, "mass": pi}, 100),
        ("plate", {"thickness": 0.02, "length": 0.1, "solid_density": 1000}, 10),
        ("other", {"area": 2, "volume": 0.02, "solid_density": 1000}, 10),
        ("other", {"area": 2, "mass": 20}, 10),
    ],
)
def test_a_lumped_body(shape, given, mass_over_area):
    given = given | {"solid_specific_heat": 400}
    assert missing_for_body(shape, given) == []
    assert body_from(shape, given).coefficient(200.0) == pytest.approx(mass_over_area * 400 / 200)


@pytest.mark.parametrize(
    ("shape", "conductivity", "time_constant", "codes"),
    [
        ("sphere", None, 1000.0, []),
        ("sphere", None, 10.0, ["biot_unknown"]),
        ("sphere", CONDUCTIVITY, 10.0, []),
        ("sphere", CONDUCTIVITY, 1.4, ["biot_high"]),
        ("sphere", CONDUCTIVITY, 1.0, ["faster_than_conduction"]),
        ("other", CONDUCTIVITY, 10.0, ["biot_high"]),
    ],
)
def test_doubts(shape, conductivity, time_constant, codes):
    doubts = Body(shape, 2 * RADIUS, CAPACITY, conductivity).doubts(time_constant)
    assert [notice.code for _, notice in doubts] == codes
