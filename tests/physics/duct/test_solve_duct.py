"""Inverse problems, end losses, arrays and bad input. An inverse is checked by the direct problem."""

import numpy as np
import pint
import pytest
from CoolProp.CoolProp import PropsSI
from scipy.special import hyp2f1

from rigfit.core.errors import InputError
from rigfit.physics.correlations.naca import conventional_fanning, correction_1948
from rigfit.physics.duct import solve_duct
from rigfit.physics.duct.gas import perfect_gas

TUBE = {"diameter": 0.02, "length": 2.0, "inlet_temperature": 300.0, "inlet_total_pressure": 2e5}
MONATOMIC = {**TUBE, "gas": "Helium", "viscosity": 4e-5, "prandtl": 2 / 3, "mass_flow": 0.01}


def distance_parameter(flow):
    """0.1174 X of NACA TN 2328, eq. 13."""
    return 0.092 * 1.5**0.6 * (4 * flow.mass_flow / (np.pi * 0.02 * 4e-5)) ** -0.2 * flow.length / 0.02


def temperature_integral(theta):
    return 5 * theta**0.2 * hyp2f1(1, 0.2, 1.2, theta)


@pytest.mark.parametrize("gas", ["Air", "Helium", "CarbonDioxide"])
def test_properties_are_those_of_coolprop_at_low_pressure(gas):
    temperatures = np.array([300.0, 777.0, 1500.0])
    ours = perfect_gas(gas, np.array(300.0)).at(temperatures)
    for name, key in [("viscosity", "V"), ("prandtl", "Prandtl"), ("specific_heat", "C")]:
        assert getattr(ours, name) == pytest.approx(PropsSI(key, "T", temperatures, "P", 100, gas), rel=2e-4)


@pytest.mark.parametrize(
    "heat",
    [{}, {"wall_temperature": 900}, {"wall_temperature": 150}, {"heat_rate": 4e3}, {"exit_diameter": 0.016}],
)
def test_the_flow_for_a_pressure_drop(heat):
    direct = solve_duct(**TUBE, **heat, mass_flow=[0.005, 0.03, 0.065], entrance_loss=0.4)
    assert not direct.choked.any()
    found = solve_duct(**TUBE, **heat, pressure_drop=2e5 - direct.exit.static_pressure, entrance_loss=0.4)
    assert found.mass_flow == pytest.approx(direct.mass_flow, rel=1e-6)


@pytest.mark.parametrize(
    "duct",
    [
        {"wall_temperature": 900},
        {"wall_temperature": 100},
        {"exit_temperature": 700, "heating": "sine", "exit_diameter": 0.03, "relation": "conventional"},
        {"heating": "isothermal"},
    ],
)
def test_the_greatest_flow_lies_between_choked_and_not(duct):
    greatest = solve_duct(**TUBE, **duct, mass_flow=0.01).greatest_mass_flow
    assert solve_duct(**TUBE, **duct, mass_flow=greatest * np.array([0.99999, 1.00001])).choked.tolist() == [
        False,
        True,
    ]


def test_constant_wall_heating_follows_equation_14_of_tn_2328():
    flow = solve_duct(**MONATOMIC, wall_temperature=1000)
    gained = temperature_integral(flow.exit.total_temperature / 1000) - temperature_integral(0.3)
    assert gained == pytest.approx(distance_parameter(flow), rel=1e-6)


@pytest.mark.parametrize("properties", ["local", "mean"])
@pytest.mark.parametrize("exit_diameter", [0.02, 0.03])
def test_the_effective_wall_and_the_length_give_back_the_rise(properties, exit_diameter):
    duct = {**TUBE, "mass_flow": 0.03, "properties": properties, "exit_diameter": exit_diameter}
    leaving = np.array([220.0, 600.0])
    wall = solve_duct(**duct, exit_temperature=leaving, heating="sine").effective_wall_temperature
    assert solve_duct(**duct, wall_temperature=wall).exit.total_temperature == pytest.approx(
        leaving, rel=1e-6
    )
    found = solve_duct(**duct | {"length": None}, wall_temperature=wall, exit_temperature=leaving)
    assert found.length == pytest.approx(2.0, rel=1e-6)


def test_the_rise_for_a_peak_wall_follows_equation_b5_of_tn_2328():
    flow = solve_duct(**MONATOMIC, peak_wall_temperature=1100)
    leaving = flow.exit.total_temperature
    expected = (1 - 300 / leaving) / ((leaving / 1100) ** 0.8 * (1100 / leaving - 1))
    assert distance_parameter(flow) == pytest.approx(expected, rel=1e-6)


def test_the_peak_wall_of_sine_heating_follows_equations_b15_and_b16_of_tn_2328():
    angle, ratio = 0.7 * np.pi, 2.0
    reduced_temperature = 2 / (ratio - 1) + 1 - np.cos(angle)
    phi = 0.8 * np.sin(angle) / reduced_temperature - 1 / np.tan(angle)
    lam = (1 + np.sin(angle) / (reduced_temperature * phi)) ** 0.8 * phi
    peak = 300 * reduced_temperature * (ratio - 1) / 2 / (phi / lam) ** 1.25
    length = 2.0 * lam * np.pi / distance_parameter(solve_duct(**MONATOMIC))
    flow = solve_duct(**MONATOMIC | {"length": length}, peak_wall_temperature=peak, heating="sine")
    assert flow.exit.total_temperature == pytest.approx(600, rel=1e-6)


def test_the_1948_form_is_equation_19_at_the_mean_temperature():
    flow = solve_duct(**TUBE, mass_flow=0.04, wall_temperature=900, relation="naca-1948")
    air = perfect_gas("Air", np.array(300.0))
    mean, wall = air.at((300 + flow.exit.total_temperature) / 2), air.at(900.0)
    kf = correction_1948(
        900 / mean.temperature, wall.specific_heat / mean.specific_heat, wall.viscosity / mean.viscosity
    )
    expected = kf * conventional_fanning(4 * 0.04 / (np.pi * 0.02 * mean.viscosity))
    assert flow.profile(3).fanning == pytest.approx(expected, rel=1e-6)


def test_a_heat_rate_raises_the_enthalpy_by_as_much():
    flow = solve_duct(**TUBE, mass_flow=0.02, heat_rate=12e3)
    inlet, leaving = PropsSI("H", "T", [300, flow.exit.total_temperature], "P", 100, "Air")
    assert 0.02 * (leaving - inlet) == pytest.approx(12e3, rel=1e-4)


def test_the_entrance_loses_its_share_of_the_dynamic_pressure():
    flow = solve_duct(**TUBE, inlet_mach=0.3, entrance_loss=0.5, gas_constant=287)
    mass_flux = flow.mass_flow / (np.pi / 4 * 0.02**2)
    assert 2e5 - flow.inlet.total_pressure == pytest.approx(0.5 * mass_flux**2 / (2 * 2e5 / (287 * 300)))
    again = solve_duct(**TUBE, mass_flow=flow.mass_flow, entrance_loss=0.5, gas_constant=287)
    assert again.inlet.mach == pytest.approx(0.3)


def test_an_enlargement_keeps_the_momentum():
    flow = solve_duct(**TUBE, mass_flow=0.09, exit_area_ratio=0.25)
    before, after, large_area = flow.exit, flow.downstream, np.pi * 0.02**2
    pushed = (after.static_pressure - before.static_pressure) * large_area
    assert pushed == pytest.approx(0.09 * (before.velocity - after.velocity))


def test_an_annulus_is_a_passage_of_its_area_and_hydraulic_diameter():
    duct = {**TUBE, "mass_flow": 0.02, "wall_temperature": 600}
    annulus = solve_duct(**duct, inner_diameter=0.008)
    general = solve_duct(**duct | {"diameter": 0.012}, area=np.pi / 4 * (0.02**2 - 0.008**2))
    assert annulus.exit.static_pressure == pytest.approx(general.exit.static_pressure, rel=1e-12)


def test_a_case_gives_the_same_answer_alone_as_in_an_array_of_many_chunks():
    flows, walls = np.linspace(0.01, 0.12, 7000), np.array([[200.0], [900.0]])
    many = solve_duct(**TUBE, mass_flow=flows, wall_temperature=walls)
    assert many.exit.mach.shape == many.length.shape == (2, 7000)
    assert np.isfinite(many.exit.static_pressure).all()
    for row, column in [(0, 0), (1, 3500), (1, 6999)]:
        one = solve_duct(**TUBE, mass_flow=flows[column], wall_temperature=walls[row, 0])
        assert one.exit.static_pressure == pytest.approx(many.exit.static_pressure[row, column], rel=1e-10)


def test_a_profile_is_the_exit_of_each_shorter_duct():
    flow = solve_duct(**TUBE, mass_flow=[0.04, 0.1], wall_temperature=900)
    profile = flow.profile(5)
    assert flow.choked.tolist() == [False, True]
    assert profile.position[:, -1] == pytest.approx([2.0, flow.choking_length[1]])
    assert profile.mach[:, -1] == pytest.approx(flow.exit.mach)
    assert profile.mach[:, 0] == pytest.approx(flow.inlet.mach)
    shorter = solve_duct(
        **TUBE | {"length": profile.position[:, 2]}, mass_flow=[0.04, 0.1], wall_temperature=900
    )
    assert profile.mach[:, 2] == pytest.approx(shorter.exit.mach, rel=1e-6)


@pytest.mark.parametrize(
    ("change", "code"),
    [
        ({"mass_flow": 0.12}, "choked"),
        ({"mass_flow": 1e-4}, "outside_range"),
        ({"relation": "laminar"}, "outside_range"),
        ({"wall_temperature": 900, "relation": "conventional"}, "wall_ratio"),
        ({"wall_temperature": 1500}, "wall_ratio"),
        ({"exit_temperature": 100, "length": 0.1}, "wall_impossible"),
        ({"gas": "CO2", "inlet_total_pressure": 3e6}, "real_gas"),
        ({"inlet_temperature": 2500, "mass_flow": 0.02}, "properties_extrapolated"),
    ],
)
def test_warnings(change, code):
    assert [notice.code for notice in solve_duct(**TUBE | {"mass_flow": 0.04} | change).warnings] == [code]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"mass_flow": None, "inlet_mach": 1.2}, "supersonic"),
        ({"mass_flow": 5}, "supersonic.*chokes at 0.1466"),
        ({"mass_flow": None, "inlet_mach": 0.9, "heating": "isothermal"}, "isothermal flow chokes"),
        ({"length": -2}, "length is -2 m"),
        ({"length": [1, np.nan]}, r"Case \[1\]: The length is nan"),
        ({"length": None}, "Give the length"),
        ({"length": "2 m"}, "plain number"),
        ({"length": pint.Quantity(2, "ft")}, "plain number"),
        ({"length": []}, "empty"),
        ({"length": [1, 2], "diameter": [1, 2, 3]}, "broadcast"),
        ({"mass_flow": None, "pressure_drop": 1.8e5}, "cannot be reached: the passage chokes"),
        ({"mass_flow": None, "pressure_drop": 3e5}, "cannot be reached"),
        ({"mass_flow": None, "exit_pressure": 3e5}, "so high an exit pressure"),
        ({"mass_flow": None, "exit_pressure": 5e4, "exit_diameter": 0.08}, "the passage chokes"),
        ({"inlet_mach": 0.2}, "only one of the mass flow and the inlet Mach number"),
        ({"wall_temperature": 500, "exit_temperature": 400}, "Leave out the length"),
        ({"wall_temperature": 500, "exit_temperature": 600, "length": None}, "No length"),
        ({"peak_wall_temperature": 250}, "above the inlet"),
        ({"heat_rate": -1e6}, "more heat"),
        ({"heating": "sine"}, "needs the exit temperature"),
        ({"heating": "sin"}, 'Did you mean "sine"'),
        ({"heating": [[0, 1], [0.5, 1]], "exit_temperature": 400}, "from 0 to 1"),
        ({"heating": [[0, 1], [1, -1]], "exit_temperature": 400}, "negative"),
        ({"relation": "naca1951"}, 'Did you mean "naca-1951"'),
        ({"inner_diameter": 0.03}, "no passage"),
        ({"area": 1e-6}, "flow area"),
        ({"exit_area_ratio": 2}, "at most 1"),
        ({"gamma": 1}, "above 1"),
        ({"gas": "Water"}, "not a gas"),
        ({"gas": "Hellium"}, "Helium"),
    ],
)
def test_bad_input_names_its_cause(change, cause):
    with pytest.raises(InputError, match=cause):
        solve_duct(**TUBE | {"mass_flow": 0.04} | change)


def test_the_result_shows_in_a_notebook():
    one, many = (solve_duct(**TUBE, mass_flow=flow) for flow in (0.12, np.linspace(0.02, 0.12, 30)))
    assert "<td>Choked</td><td>yes</td>" in one._repr_html_()
    assert "first 20 of 30" in many._repr_html_()
    assert "Choked: yes" in repr(one)
