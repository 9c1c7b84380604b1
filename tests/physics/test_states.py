"""Entropy, states at an enthalpy or an entropy, and blends.

Expected values are those of CoolProp's own flashes, which the product does not use, unless a test says.
"""

import numpy as np
import pandas as pd
import pytest
from CoolProp.CoolProp import PQ_INPUTS, AbstractState, PropsSI

from rigfit import InputError
from rigfit.formulas.library import library
from rigfit.physics.checks import check_lookups
from rigfit.physics.fluids import Fluid
from rigfit.physics.own_properties import OwnProperties, PropertyCurve
from rigfit.physics.substances import Substance

REFRIGERANTS = [("R134a", "R134a"), ("R407C", "R407C"), ("R454C", "R454C.mix"), ("r-513a", "R513A.mix")]


def doubts(fluid, labels=()):
    return check_lookups(fluid.substances[0], fluid.lookups, labels)


def test_a_turbine_that_ends_wet_equals_the_steam_tables():
    """Çengel and Boles, example 10-1: 3 MPa and 350 °C, expanded to 75 kPa."""
    steam = Fluid("Water")
    enthalpy = steam.isentropic_enthalpy(623.15, 3e6, 75e3)
    assert steam.entropy(623.15, 3e6) == pytest.approx(6745.0, abs=0.1)
    assert enthalpy == pytest.approx(2403.0e3, abs=100)
    assert steam.quality(enthalpy, 75e3) == pytest.approx(0.8861, abs=1e-4)


@pytest.mark.parametrize(("name", "known_as"), REFRIGERANTS)
def test_liquid_wet_and_superheated_states_on_any_axes(name, known_as):
    fluid, pressures = Fluid(name), np.array([4e5, 1.2e6])
    liquid, vapour = (PropsSI("H", "P", pressures, "Q", end, known_as) for end in (0, 1))
    shares = np.array([-0.2, 0.02, 0.4, 0.97, 1.3]).reshape(5, 1, 1)
    enthalpies = liquid + shares * (vapour - liquid)
    flat = [np.broadcast_to(each, enthalpies.shape).ravel() for each in (enthalpies, pressures)]
    expected = PropsSI("T", "H", flat[0], "P", flat[1], known_as).reshape(enthalpies.shape)
    # CoolProp 8.0's own flash fails at a state of one blend.
    known, ours = np.isfinite(expected), fluid.temperature_from_enthalpy(enthalpies, pressures)
    assert known.sum() >= 8
    np.testing.assert_allclose(ours[known], expected[known], atol=2e-3)
    assert fluid.quality(enthalpies, pressures)[[0, -1], 0, 0] == pytest.approx([-0.2, 1.3], abs=1e-5)
    for end, method in enumerate((fluid.bubble_temperature, fluid.dew_temperature)):
        assert method(pressures) == pytest.approx(PropsSI("T", "P", pressures, "Q", end, known_as), abs=1e-3)
    suction = float(fluid.dew_temperature(4e5)) + 8
    entropy = PropsSI("S", "T", suction, "P", 4e5, known_as)
    assert fluid.isentropic_enthalpy(suction, 4e5, 1.6e6) == pytest.approx(
        PropsSI("H", "S", entropy, "P", 1.6e6, known_as), abs=0.5
    )


def test_a_blends_quality_is_by_mass():
    """CoolProp's Q is by moles, which for R454C is 0.035 more."""
    state = AbstractState("HEOS", "R454C.mix")
    state.update(PQ_INPUTS, 1e6, 0.5)
    masses = [PropsSI("M", name) for name in state.fluid_names()]
    by_mass = 0.5 * np.dot(state.mole_fractions_vapor(), masses) / state.molar_mass()
    assert Fluid("R454C").quality(state.hmass(), 1e6) == pytest.approx(by_mass, abs=1e-5)


def test_a_blend_has_saturation_where_coolprop_finds_none():
    """CoolProp finds it once it has traced the phase envelope."""
    pressures, state = np.linspace(3.0e6, 4.2e6, 25), AbstractState("HEOS", "R454B.mix")
    state.build_phase_envelope("")
    expected = [state.update(PQ_INPUTS, pressure, 0) or state.T() for pressure in pressures]
    assert Fluid("R454B").bubble_temperature(pressures) == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize(
    ("name", "pressure"), [("CO2", 9e6), ("Helium", 1e5), ("INCOMP::MEG-30%", 2e5), ("IF97::Water", 2e4)]
)
def test_the_temperature_comes_back_from_its_enthalpy(name, pressure):
    fluid, temperatures = Fluid(name), np.array([280.0, 310.0, 345.0])
    enthalpies = PropsSI("H", "T", temperatures, "P", pressure, name)
    assert fluid.temperature_from_enthalpy(enthalpies, pressure) == pytest.approx(temperatures, abs=1e-3)


@pytest.mark.parametrize(("name", "known_as"), REFRIGERANTS[1:3])
def test_a_nudge_gives_the_slope_along_an_isentrope(name, known_as):
    """dh/dp at constant entropy is 1/ρ."""
    fluid, pressures = Fluid(name), 2e6 * np.array([1 - 1e-6, 1, 1 + 1e-6])
    low, middle, high = fluid.isentropic_enthalpy(290.0, 5e5, pressures)
    assert (high - low) / 4 == pytest.approx(1 / PropsSI("D", "H", middle, "P", 2e6, known_as), rel=1e-4)


def test_an_error_of_the_specific_heat_cancels_between_enthalpy_and_temperature():
    fluid = Fluid("Water", factors={"specific_heat": np.array([1.0, 1.05])})
    enthalpy = fluid.enthalpy(330.0, 1e5)
    assert fluid.temperature_from_enthalpy(enthalpy, 1e5) == pytest.approx([330, 330], abs=1e-4)
    assert fluid.isentropic_enthalpy(330.0, 1e5, 1e5) == pytest.approx(enthalpy)


def test_a_liquid_of_ones_own_boils_but_has_no_entropy():
    """By hand: 1100 J/(kg K) from 0 °C, boiling at 56 °C with 88 kJ/kg."""
    own = OwnProperties({"C": PropertyCurve([300.0], [1100.0])}, {"T": 329.15, "latent": 88e3})
    fluid = Fluid("FC-72", substances=(Substance("FC-72", own=own),), lookups=[])
    enthalpies = np.array([22e3, 61.6e3 + 22e3])
    assert fluid.temperature_from_enthalpy(enthalpies, 1e5) == pytest.approx([293.15, 329.15])
    assert fluid.quality(enthalpies, 1e5) == pytest.approx([-0.45, 0.25])
    assert not doubts(fluid)
    assert np.isnan(fluid.isentropic_enthalpy(300.0, 1e5, 2e5))
    (warning,) = doubts(fluid)
    assert warning.code == "property_unavailable"
    assert "no entropy" in warning.cause


@pytest.mark.parametrize(
    ("name", "function", "arguments", "code"),
    [
        ("INCOMP::T66", "dew_temperature", (1e5,), "property_unavailable"),
        ("INCOMP::T66", "quality", (1e5, 1e5), "property_unavailable"),
        ("Water", "temperature_from_enthalpy", (-9e6, 1e5), "state_unsolved"),
    ],
)
def test_a_fluid_that_cannot_give_a_state_says_so(name, function, arguments, code):
    fluid = Fluid(name, lookups=[])
    assert np.isnan(library()[function](*arguments, fluid=fluid))
    assert [each.code for each in doubts(fluid)] == [code]


@pytest.mark.parametrize("name", ["CO2", "R410A", "R454C"])
def test_a_quality_above_the_critical_pressure_is_refused(name):
    fluid = Fluid(name, lookups=[])
    fluid.quality(3e5, np.array([2e6, 9e6]))
    with pytest.raises(InputError, match="no saturation in run b: 9000 kPa is above its critical pressure"):
        doubts(fluid, ["a", "b"])


def test_a_blend_that_coolprop_lists_but_cannot_mix_is_refused():
    with pytest.raises(InputError, match="no model for the mixture"):
        Fluid("R401A")


def test_the_measured_rotary_compressor(samples):
    """The range of efficiency is the samples' README's."""
    runs, fluid = pd.read_csv(samples / "rigs/compressor/case_1_rotary.csv"), Fluid("R410A")
    suction = runs.T_suc.to_numpy() + 273.15, runs.P_suc.to_numpy() * 1e3
    rise = fluid.isentropic_enthalpy(*suction, runs.P_dis.to_numpy() * 1e3) - fluid.enthalpy(*suction)
    efficiency = runs.m_dot / 3600 * rise / runs.W_dot
    assert (efficiency.min(), efficiency.max()) == pytest.approx((0.488, 0.638), abs=6e-4)
