"""The solver against the closed forms of Shapiro's chapters on one-dimensional flow."""

import numpy as np
import pytest
from fluids.compressible import isothermal_gas

from rigfit.physics.duct import solve_duct

INLET = {"diameter": 0.02, "inlet_temperature": 300.0, "inlet_total_pressure": 3e5}
FANNING = 0.005


@pytest.fixture
def ends():
    """γ, and an inlet and a faster exit Mach number."""
    random = np.random.default_rng(1)
    slow, fast = np.sort(random.uniform(0.02, 0.95, (2, 2000)), axis=0)
    fast[:500] = 0.95
    return random.uniform(1.1, 1.67, 2000), slow, fast


def fanno_length(mach, gamma):
    squared = mach**2
    logarithm = np.log((gamma + 1) * squared / (2 + (gamma - 1) * squared))
    return ((1 - squared) / (gamma * squared) + (gamma + 1) / (2 * gamma) * logarithm) * 0.02 / (4 * FANNING)


def isothermal_length(mach, gamma):
    squared = gamma * mach**2
    return ((1 - squared) / squared + np.log(squared)) * 0.02 / (4 * FANNING)


def rayleigh_temperature(mach, gamma):
    squared = mach**2
    return (gamma + 1) * squared * (2 + (gamma - 1) * squared) / (1 + gamma * squared) ** 2


def area_over_sonic(mach, gamma):
    return ((2 + (gamma - 1) * mach**2) / (gamma + 1)) ** ((gamma + 1) / (2 * (gamma - 1))) / mach


def test_fanno(ends):
    gamma, slow, fast = ends
    length = fanno_length(slow, gamma) - fanno_length(fast, gamma)
    flow = solve_duct(**INLET, length=length, inlet_mach=slow, gamma=gamma, fanning=FANNING)
    assert not flow.choked.any()
    assert flow.exit.mach == pytest.approx(fast, rel=1e-6)
    kept = area_over_sonic(fast, gamma) / area_over_sonic(slow, gamma)
    assert flow.exit.total_pressure == pytest.approx(3e5 * kept, rel=1e-6)
    assert flow.choking_length == pytest.approx(fanno_length(slow, gamma), rel=1e-6)


@pytest.mark.parametrize("excess", [1.00001, 1.5, 1000])
def test_a_fanno_duct_that_is_too_long_chokes(ends, excess):
    gamma, slow, _ = ends
    limit = fanno_length(slow, gamma)
    flow = solve_duct(**INLET, length=excess * limit, inlet_mach=slow, gamma=gamma, fanning=FANNING)
    assert flow.choked.all()
    assert (flow.exit.mach == 1).all()
    assert flow.choking_length == pytest.approx(limit, rel=1e-6)
    assert flow.exit.total_pressure == pytest.approx(3e5 / area_over_sonic(slow, gamma), rel=1e-6)


def test_the_greatest_flow_has_the_fanno_length_of_the_duct():
    mach = np.array([0.02, 0.3, 0.9])
    duct = {**INLET, "length": fanno_length(mach, 1.4), "gamma": 1.4, "fanning": FANNING}
    expected = solve_duct(**duct, inlet_mach=mach).mass_flow
    assert solve_duct(**duct, mass_flow=0.02).greatest_mass_flow == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("heating", ["uniform", "sine", [[0, 0], [0.2, 5], [0.6, 0], [1, 1]]])
@pytest.mark.parametrize("cooled", [False, True])
def test_rayleigh(ends, heating, cooled):
    gamma, first, last = ends
    if cooled:
        first, last = last, first
    ratio = rayleigh_temperature(last, gamma) / rayleigh_temperature(first, gamma)
    flow = solve_duct(
        **INLET,
        length=1,
        inlet_mach=first,
        exit_temperature=300 * ratio,
        heating=heating,
        gamma=gamma,
        fanning=0,
    )
    assert flow.exit.mach == pytest.approx(last, rel=1e-6)
    pressure_ratio = (1 + gamma * first**2) / (1 + gamma * last**2)
    assert flow.exit.static_pressure / flow.inlet.static_pressure == pytest.approx(pressure_ratio, rel=1e-6)


def test_heating_chokes_at_the_rayleigh_temperature_within_or_beyond_the_end():
    rise = np.array([100.0, 2000.0])
    flow = solve_duct(**INLET, length=1, inlet_mach=0.3, exit_temperature=300 + rise, gamma=1.4, fanning=0)
    assert flow.choked.tolist() == [False, True]
    assert flow.choking_length == pytest.approx((300 / rayleigh_temperature(0.3, 1.4) - 300) / rise, rel=1e-6)


def test_isothermal(ends):
    gamma, slow, fast = ends
    slow, fast = slow / np.sqrt(gamma), fast / np.sqrt(gamma)
    length = isothermal_length(slow, gamma) - isothermal_length(fast, gamma)
    flow = solve_duct(
        **INLET, length=length, inlet_mach=slow, gamma=gamma, fanning=FANNING, heating="isothermal"
    )
    assert flow.exit.mach == pytest.approx(fast, rel=1e-6)
    assert flow.exit.static_temperature == pytest.approx(flow.inlet.static_temperature, rel=1e-12)
    assert flow.choking_length == pytest.approx(isothermal_length(slow, gamma), rel=1e-6)


def test_isothermal_flow_for_a_pressure_drop_matches_the_fluids_library():
    flow = solve_duct(
        diameter=0.5,
        length=1000,
        inlet_temperature=300,
        inlet_static_pressure=1e6,
        exit_pressure=6e5,
        fanning=FANNING,
        gas_constant=287,
        heating="isothermal",
    )
    density = 1e6 / (287 * flow.inlet.static_temperature)
    assert flow.mass_flow == pytest.approx(
        isothermal_gas(density, 4 * FANNING, 1e6, 6e5, 1000, 0.5), rel=1e-6
    )


@pytest.mark.parametrize("widening", [False, True])
def test_isentropic(ends, widening):
    gamma, first, last = ends
    if widening:
        first, last = last, first
    diameter = 0.02 * np.sqrt(area_over_sonic(last, gamma) / area_over_sonic(first, gamma))
    flow = solve_duct(**INLET, length=1, exit_diameter=diameter, inlet_mach=first, gamma=gamma, fanning=0)
    assert flow.exit.mach == pytest.approx(last, rel=1e-6)
    assert flow.exit.total_pressure == pytest.approx(3e5, rel=1e-6)
    assert np.isinf(flow.choking_length).all()


def test_a_nozzle_chokes_at_the_sonic_area_and_a_diffuser_at_its_inlet():
    flow = solve_duct(**INLET, length=1, exit_diameter=[0.01, 0.04], inlet_mach=0.4, gamma=1.4, fanning=0)
    sonic_share = 1 / area_over_sonic(0.4, 1.4)
    assert flow.choked.tolist() == [True, False]
    assert flow.choking_length[0] == pytest.approx(2 * (1 - np.sqrt(sonic_share)), rel=1e-6)
    assert flow.greatest_mass_flow == pytest.approx(flow.mass_flow / sonic_share * [0.25, 1], rel=1e-6)


@pytest.mark.parametrize(("inner", "poiseuille"), [(0.0, 16.0), (0.001, 23.8125)])
def test_slow_laminar_flow_has_the_drop_of_hagen_and_poiseuille(inner, poiseuille):
    # f Re of an annulus with a diameter ratio of 0.5 is from Shah and London.
    duct = {**INLET, "diameter": 0.002, "inner_diameter": inner, "length": 1, "viscosity": 2e-5}
    flow = solve_duct(**duct, inlet_mach=1e-5, relation="laminar")
    drop = 2 * poiseuille * 2e-5 * flow.inlet.velocity / (0.002 - inner) ** 2
    assert flow.inlet.static_pressure - flow.exit.static_pressure == pytest.approx(drop, rel=1e-4)


def test_a_very_long_heated_capillary_reaches_its_wall_temperature():
    flow = solve_duct(
        **{**INLET, "diameter": 1e-4}, length=10, inlet_mach=1e-4, wall_temperature=600, relation="laminar"
    )
    assert flow.exit.total_temperature == pytest.approx(600, rel=1e-12)
