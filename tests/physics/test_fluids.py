"""Expected values are CoolProp's own, called directly, unless a test names its source."""

import json
import os
import subprocess
import sys

import numpy as np
import pytest
from CoolProp.CoolProp import HAPropsSI, PropsSI

from rigfit import InputError
from rigfit.formulas.library import library
from rigfit.physics import humid_air
from rigfit.physics.checks import check_lookups
from rigfit.physics.fluids import Fluid


def doubts(fluid, labels=()):
    return check_lookups(fluid.substances[0], fluid.lookups, labels)


@pytest.mark.parametrize(
    ("name", "temperatures", "pressures"),
    [
        ("Air", (250, 1500), (1e4, 2e6)),
        ("Air", (280, 320), (4, 500)),
        ("Helium", (100, 1500), (1e3, 1e6)),
        ("Water", (280, 450), (1e5, 3e5)),  # across boiling
        ("Water", (272, 373.2), (101325, 101325)),  # from ice to steam
        ("R134a", (300, 301), (7e5, 7.3e5)),  # all within a kelvin of saturation
        ("CO2", (290, 320), (7e6, 9e6)),  # round the critical point
        ("INCOMP::MEG-30%", (280, 320), (1e5, 2e5)),
    ],
)
def test_properties_equal_coolprop(name, temperatures, pressures):
    random = np.random.default_rng(0)
    state = random.uniform(*temperatures, 2500), random.uniform(*pressures, 2500)
    fluid = Fluid(name)
    methods = fluid.density, fluid.viscosity, fluid.conductivity, fluid.specific_heat, fluid.enthalpy
    for key, method in zip("DVLCH", methods, strict=True):
        expected = PropsSI(key, "T", state[0][:300], "P", state[1][:300], name)
        expected[np.isinf(expected)] = np.nan
        np.testing.assert_allclose(method(*state)[:300], expected, rtol=1e-5, atol=0.1 * (key == "H"))


def test_an_impossible_state_is_nan_and_spares_the_others():
    density = Fluid("Water").density(np.array([300.0, -1.0, np.nan, 100.0]), 1e5)
    assert density[0] == pytest.approx(PropsSI("D", "T", 300, "P", 1e5, "Water"))
    assert np.isnan(density[1:]).all()


def test_an_ideal_gas_expands_as_one_over_temperature():
    helium = Fluid("Helium")
    assert helium.expansion_coefficient(400.0, 1e3) == pytest.approx(1 / 400, rel=1e-4)
    assert helium.gamma(400.0, 1e3) == pytest.approx(5 / 3, rel=1e-4)


def test_gases_are_told_from_liquids():
    phases = [Fluid(name).is_gas(300.0, 1e5) for name in ("Air", "Water", "INCOMP::MEG-30%")]
    assert phases == [True, False, False]


@pytest.mark.parametrize(("name", "pressure"), [("Water", 101325), ("Air", 1e5), ("INCOMP::MEG-30%", 1e5)])
def test_enthalpy_is_smooth_enough_to_differentiate(name, pressure):
    temperatures, fluid = np.linspace(275, 372, 3000), Fluid(name)
    rise = fluid.enthalpy(temperatures + 1e-4, pressure) - fluid.enthalpy(temperatures, pressure)
    ends = (PropsSI("H", "T", temperatures[::50] + step, "P", pressure, name) for step in (0.01, -0.01))
    assert rise[::50] / 1e-4 == pytest.approx(np.subtract(*ends) / 0.02, rel=2e-5)


def test_saturated_water_equals_the_steam_tables():
    """IAPWS-95's check values at 450 K, and the IAPWS table of surface tension at 100 °C."""
    water, pressure = Fluid("Water"), 0.932203564e6
    assert water.saturation_pressure(450.0) == pytest.approx(pressure, rel=1e-7)
    assert water.saturation_temperature(pressure) == pytest.approx(450.0, rel=1e-7)
    assert water.latent_heat(pressure) == pytest.approx(2774410.78 - 749161.585, rel=1e-7)
    assert water.saturated_liquid("density", pressure) == pytest.approx(890.341250, rel=1e-7)
    assert water.saturated_vapour("density", pressure) == pytest.approx(4.81200360, rel=1e-7)
    assert water.surface_tension(101418.0) == pytest.approx(58.91e-3, rel=1e-3)


@pytest.mark.parametrize("name", ["Water", "CO2", "R410A", "IF97::Water"])
def test_many_saturated_states_equal_coolprop(name):
    fluid, pressures = Fluid(name), PropsSI("pcrit", name) * np.linspace(0.1, 0.96, 600)
    for quality, method in enumerate((fluid.saturated_liquid, fluid.saturated_vapour)):
        for key, word in zip(
            "DVLCH", ("density", "viscosity", "conductivity", "specific_heat", "enthalpy"), strict=True
        ):
            expected = PropsSI(key, "P", pressures[::20], "Q", quality, name)
            assert method(word, pressures)[::20] == pytest.approx(expected, rel=2e-5)


WITHOUT_SUPERANCILLARIES = """
import json, sys, threading
import numpy as np
from rigfit.physics.fluids import Fluid

threads = [threading.Thread(target=Fluid, args=[name]) for name in ("Water", "CO2", "Helium", "Argon")]
for each in threads:
    each.start()
for each in threads:
    each.join()
found = {}
for name, pressures in json.loads(sys.argv[1]).items():
    fluid, p = Fluid(name), np.array(pressures)
    T = fluid.saturation_temperature(p)
    found[name] = np.array([T, fluid.latent_heat(p), fluid.saturation_pressure(T)]).tolist()
print(json.dumps(found))
"""


def test_as_the_commands_load_coolprop_saturation_is_right_and_threads_keep_the_output():
    """Loaded so, CoolProp itself gives ethanol no latent heat at 99.9 % of the critical pressure."""
    shares = np.array([0.1, 0.9, 0.99, 0.999, 0.9999])
    pressures = {
        name: (shares * PropsSI("pcrit", name)).tolist() for name in ("Water", "Ethanol", "R134a", "CO2")
    }
    printed = subprocess.run(
        [sys.executable, "-c", WITHOUT_SUPERANCILLARIES, json.dumps(pressures)],
        env=os.environ | {"COOLPROP_DISABLE_SUPERANCILLARIES_ENTIRELY": "1"},
        capture_output=True,
        check=True,
    ).stdout
    for name, (temperature, latent, pressure) in json.loads(printed).items():
        assert pressure == pytest.approx(pressures[name], rel=1e-6)
        # This process may have been loaded so too, by a test of a command. Then only the first are sure.
        sure = slice(2 if "COOLPROP_DISABLE_SUPERANCILLARIES_ENTIRELY" in os.environ else None)
        liquid, vapour = (PropsSI(["T", "H"], "P", pressures[name][sure], "Q", x, name) for x in (0, 1))
        assert temperature[sure] == pytest.approx(liquid[:, 0], rel=1e-5)
        assert latent[sure] == pytest.approx((vapour - liquid)[:, 1], rel=1e-4)
        assert (np.diff(latent) < 0).all()
        assert latent[-1] > 0


def test_a_phase_that_is_asked_for_goes_on_past_saturation():
    """IAPWS-95 has 958.35 kg/m³ for the liquid at 100 °C, and 999.84 at 0 °C."""
    liquid = Fluid("Water", lookups=[]).in_phase("liquid")
    assert liquid.density(np.array([273.15, 373.15]), 101325) == pytest.approx([999.84, 958.35], abs=0.01)
    assert doubts(liquid) == []


@pytest.mark.parametrize(
    ("name", "temperatures", "pressure", "codes"),
    [
        ("Air", [300, 2500], 1e5, ["properties_extrapolated"]),
        ("Water", [300, 400], 1e5, ["phase_change"]),
        ("Water", [373.15], 101325, ["near_saturation"]),
        ("Water", [372.9], 101325, ["near_saturation"]),
        ("Nitrogen", [77.5], 101325, ["near_saturation"]),
        ("Water", [260, 300], 1e5, ["state_unsolved"]),
        ("INCOMP::MEG-30%", [250], 1e5, ["state_unsolved"]),
        ("Neon", [300], 1e5, ["property_unavailable"]),
        ("Helium[0.7]&Argon[0.3]", [300], 1e5, ["mixture_approximate"]),
        ("Air", [300], 1e5, []),
        ("Air", [300], 10, []),
        ("Water", [275, 371], 101325, []),
        ("CO2", [290, 304, 350], 8e6, []),
        ("R410A", [250, 270], 1e6, []),
        ("Nitrogen[0.79]&Oxygen[0.21]", [300], 1e5, []),
    ],
)
def test_what_coolprop_passes_over_is_warned_of(name, temperatures, pressure, codes):
    fluid = Fluid(name, lookups=[])
    fluid.viscosity(np.array(temperatures), pressure)
    assert [warning.code for warning in doubts(fluid)] == codes


def test_enthalpy_may_be_taken_across_boiling():
    water = Fluid("Water", lookups=[])
    water.enthalpy(np.array([300.0, 420.0]), 1e5)
    assert doubts(water) == []


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("Heluim", "Helium"),
        ("REFPROP::Air", "no fluid"),
        ("TTSE&HEOS::Air", "no fluid"),
        ("steam", '"Water"'),
        ("T66", "INCOMP::T66"),
        ("Methanol-20%", "INCOMP::MMA-20%"),
        ("HEOS::Ethanol[0.4]", "INCOMP::MEA-40%"),
        ("Propylene glycol 25%", "INCOMP::MPG-25%"),
        ("Water[0.5]", "ignore the concentration"),
        ("INCOMP::T66-30%", "ignore the concentration"),
        ("INCOMP::MEG", "from 0 to 60 %"),
        ("INCOMP::MEG[30]", "from 0 to 60 %"),
        ("Nitrogen&Oxygen", "mole fraction"),
        ("Nitrogen[79]&Oxygen[21]", "sum to 100"),
        ("Nitrogen[0.5]&Oxygen[0.2]", "sum to 0.7"),
        ("Nitrogen[1.2]&Oxygen[-0.2]", "not a fraction"),
        ("Water[0.5]&R134a[0.5]", "cannot mix"),
        ("", "no fluid"),
    ],
)
def test_a_name_that_coolprop_would_misread_is_refused(name, message):
    with pytest.raises(InputError, match=message):
        Fluid(name)


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ("r-134a", "R134a"),
        ("carbon dioxide", "CO2"),
        ("HEOS::Water", "Water"),
        ("INCOMP::MEG[0.3]", "INCOMP::MEG-30%"),
        ("Nitrogen[0.495]&Argon[0.495]", "Nitrogen[0.5]&Argon[0.5]"),
    ],
)
def test_other_spellings(written, meant):
    assert Fluid(written).density(300.0, 1e5) == pytest.approx(
        PropsSI("D", "T", 300, "P", 1e5, meant), rel=1e-5
    )


def test_humid_air_equals_ashraes_example():
    """Handbook of Fundamentals, Psychrometrics: 40 °C dry bulb and 20 °C wet bulb, read from the chart."""
    state = 313.15, 101325.0
    ratio = humid_air.wet_bulb_humidity_ratio(*state, 293.15)
    assert ratio == pytest.approx(0.0065, abs=1e-4)
    assert humid_air.humid_air_enthalpy(*state, ratio) == pytest.approx(56.7e3, abs=200)
    assert (1 + ratio) / humid_air.humid_air_density(*state, ratio) == pytest.approx(0.896, abs=1e-3)
    dew, humidity = humid_air.dew_point(*state, ratio), humid_air.relative_humidity(*state, ratio)
    assert dew == pytest.approx(280.15, abs=0.6)
    assert humidity == pytest.approx(0.14, abs=0.005)
    assert humid_air.wet_bulb(*state, ratio) == pytest.approx(293.15)
    assert humid_air.humidity_ratio(*state, humidity) == pytest.approx(ratio)
    assert humid_air.dew_point_humidity_ratio(dew, state[1]) == pytest.approx(ratio, rel=1e-5)


def test_hot_humid_air_follows_wilkes_rule():
    """By hand, on air and steam at 250 °C: 27.97 and 18.25 µPa s, and 41.4 and 38.3 mW/(m K)."""
    state = 523.15, 101325.0
    assert humid_air.humid_air_viscosity(*state, 0.3) == pytest.approx(2.50e-5, rel=5e-3)
    assert humid_air.humid_air_conductivity(*state, 0.3) == pytest.approx(0.0406, rel=5e-3)
    dry = [PropsSI("V", "T", each, "P", 1e5, "Air") for each in (250.0, 300.0)]
    assert humid_air.humid_air_viscosity(np.array([250.0, 300.0]), 1e5, 0.0) == pytest.approx(dry, rel=1e-5)


@pytest.mark.parametrize(
    "name", ["humid_air_density", "humid_air_enthalpy", "humid_air_viscosity", "wet_bulb"]
)
def test_more_water_than_air_can_hold_is_outside_the_range(name):
    """At 25 °C it holds 0.0202 (ASHRAE), and above 100 °C any amount."""
    temperatures, ratios = np.array([298.15, 298.15, 298.15, 400.0]), np.array([0.02, 0.021, 8.0, 8.0])
    assert library()[name].outside(temperatures, 101325.0, ratios).tolist() == [False, True, True, False]


def test_a_stated_phase_does_not_hide_the_one_state_above_the_critical_pressure():
    state = np.array([283.0, 288.0, 320.0, 320.0]), np.array([7.5e6, 8e6, 8e6, 2e6])
    for phase, count in (("gas", 4), ("liquid", 3)):
        fluid, (temperatures, pressures) = Fluid("CO2").in_phase(phase), (each[:count] for each in state)
        expected = PropsSI("C", "T", temperatures, "P", pressures, "CO2")
        assert fluid.specific_heat(temperatures, pressures) == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize(("phase", "past"), [("gas", -3.0), ("liquid", 4.0)])
def test_near_the_critical_point_a_stated_phase_soon_ends(phase, past):
    """At 70 bar the limits of stability of CO2 are within a kelvin of saturation. At 20 bar they are far."""
    for pressure, is_sound in ((7e6, False), (2e6, True)):
        fluid = Fluid("CO2", lookups=[]).in_phase(phase)
        fluid.density(PropsSI("T", "P", pressure, "Q", 0, "CO2") + past, pressure)
        assert (not doubts(fluid)) == is_sound


@pytest.mark.parametrize(
    ("name", "temperature", "pressure", "method", "codes"),
    [
        ("Methane[0.5]&Propane[0.5]", 250, 1e6, "specific_heat", ["two_phases"]),
        ("Methane[0.5]&Propane[0.5]", 300, 7e6, "sound_speed", ["two_phases"]),
        ("Methane[0.5]&Propane[0.5]", 250, 1e6, "enthalpy", []),
        ("Methane[0.5]&Propane[0.5]", 330, 1e6, "specific_heat", []),
        ("R454C", 296, 1e6, "specific_heat", ["two_phases"]),
        ("R454C", 299, 1e6, "enthalpy", ["near_saturation"]),
        ("R454C", 305, 1e6, "specific_heat", []),
        ("R407C", 295, 1e6, "enthalpy", ["two_phases"]),
    ],
)
def test_a_mixture_of_two_phases_says_so(name, temperature, pressure, method, codes):
    fluid = Fluid(name, lookups=[])
    getattr(fluid, method)(temperature, pressure)
    assert [warning.code for warning in doubts(fluid)] == codes


@pytest.mark.parametrize(
    ("name", "codes"), [("R407C", ["glide"]), ("R454C", ["glide"]), ("R513A", []), ("R32", [])]
)
def test_a_blend_that_glides_has_no_single_saturation(name, codes):
    for method, state in (("saturation_temperature", 5e5), ("saturation_pressure", 280.0)):
        fluid = Fluid(name, lookups=[])
        fluid.bubble_pressure(fluid.dew_temperature(5e5))
        assert doubts(fluid) == []
        getattr(fluid, method)(state)
        assert [warning.code for warning in doubts(fluid)] == codes


def test_many_states_of_humid_air_equal_coolprop():
    random = np.random.default_rng(1)
    T, p, humidity = random.uniform([285, 9e4, 0.0], [320, 1.05e5, 0.95], (5000, 3)).T
    ratio = humid_air.humidity_ratio(T, p, humidity)
    few = "T", T[:30], "P", p[:30], "R", humidity[:30]
    assert ratio[:30] == pytest.approx(HAPropsSI("W", *few), abs=1e-8)
    assert humid_air.humid_air_density(T, p, ratio)[:30] == pytest.approx(
        1 / HAPropsSI("Vha", *few), rel=1e-5
    )


def test_metals_agree_with_other_sources():
    """NIST's cryogenic fit for 304 steel; Wiedemann–Franz with the CRC's resistivities, good to a tenth."""
    nist = [-1.4087, 1.3982, 0.2543, -0.6260, 0.2334, 0.4256, -0.4658, 0.1650, -0.0199]
    temperatures = np.array([100.0, 150.0, 250.0, 300.0])
    expected = 10 ** np.polynomial.polynomial.polyval(np.log10(temperatures), nist)
    assert library()["stainless_304_conductivity"](temperatures) == pytest.approx(expected, rel=0.03)
    for metal, at_400_kelvin in {"copper": 2.402e-8, "aluminium": 3.87e-8, "silver": 2.241e-8}.items():
        assert library()[f"{metal}_conductivity"](400.0) == pytest.approx(
            2.44e-8 * 400 / at_400_kelvin, rel=0.1
        )
    assert library()["copper_conductivity"].outside(np.array([77.0, 400.0])).tolist() == [True, False]
