import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.interpolate import PchipInterpolator

from rigfit.stages import plate_profile, stack_pressure
from rigfit.stages.plate_profile import Profile

ONE = np.ones(1)


def test_pressure_corrections_of_a_worked_case():
    """Sams and Weiland's eqs. 7 to 10, worked independently for G = 64.583, F = 0.925, 130 kPa and 288 K."""
    flux, free, density = 64.583 * ONE, 0.925 * ONE, 130e3 / (287.05 * 288) * ONE
    expansion = (1 + 11 / 288) / (1 - 1500 / 130e3) * ONE
    coefficient = stack_pressure.contraction_coefficient(free)
    losses = [
        stack_pressure.entrance_loss(flux, density, free_flow_factor=free),
        stack_pressure.exit_loss(flux, density, free_flow_factor=free, expansion=expansion),
        stack_pressure.momentum_loss(flux, density, expansion=expansion),
        stack_pressure.vena_contracta_loss(flux, density, loss_coefficient=coefficient),
    ]
    assert np.ravel(losses) == pytest.approx([191.47, -193.27, 133.45, 74.60], abs=0.01)


@given(st.lists(st.tuples(st.floats(0.1, 1), st.integers(300, 400)), min_size=2, max_size=7))
def test_the_mean_is_that_of_scipys_monotone_cubic(stations):
    widths, temperatures = np.array(stations).T
    positions = np.cumsum(widths) - widths[0]
    expected = PchipInterpolator(positions, temperatures).integrate(0, positions[-1]) / positions[-1]
    assert Profile(positions, temperatures, positions[-1:]).mean() == pytest.approx(expected)


def test_curvature_of_a_cosine_and_conservation_of_heat():
    """cos πx has insulated edges and T″ = −π² cos πx."""
    positions = (np.arange(40) + 0.5) / 40
    curvature = Profile(positions, np.cos(np.pi * positions), ONE).curvature(0 * ONE)
    assert curvature == pytest.approx(-(np.pi**2) * np.cos(np.pi * positions), abs=0.01)
    assert curvature.sum() == pytest.approx(0, abs=1e-9)


def test_heating_goes_as_one_over_resistivity():
    """A straight profile, against quadrature."""
    positions = np.linspace(0, 1, 5)
    profile = Profile(positions, 293.15 + 200 * positions, ONE)
    weights = plate_profile.generation_weights(profile, resistivity_coefficient=1e-3 * ONE)
    mean = quad(lambda x: 1 / (1 + 0.2 * x), 0, 1)[0]
    assert weights == pytest.approx(1 / (1 + 0.2 * positions) / mean)


def test_outer_plates_weigh_half():
    """Of nine plates' 16 wetted faces, two are on the outer plates."""
    mean = plate_profile.stack_mean_temperature({1: 420 * ONE, 5: 340 * ONE}, plate_count=9 * ONE)
    assert mean == pytest.approx((2 * 420 + 14 * 340) / 16)
