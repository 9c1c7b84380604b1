"""Expected values are CoolProp's own, called directly."""

import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI

from rigfit import InputError
from rigfit.physics.fluids import Fluid


@pytest.mark.parametrize(
    ("name", "temperatures", "pressures"),
    [
        ("Air", (250, 1500), (1e4, 2e6)),
        ("Air", (280, 320), (4, 500)),
        ("Helium", (100, 1500), (1e3, 1e6)),
        ("Water", (280, 450), (1e5, 3e5)),  # across boiling
        ("CO2", (290, 320), (7e6, 9e6)),  # round the critical point
        ("INCOMP::MEG-30%", (280, 320), (1e5, 2e5)),
    ],
)
def test_properties_equal_coolprop(name, temperatures, pressures):
    random = np.random.default_rng(0)
    state = random.uniform(*temperatures, 2500), random.uniform(*pressures, 2500)
    fluid = Fluid(name)
    for key, method in zip(
        "DVLC", (fluid.density, fluid.viscosity, fluid.conductivity, fluid.specific_heat), strict=True
    ):
        expected = PropsSI(key, "T", state[0][:300], "P", state[1][:300], name)
        np.testing.assert_allclose(method(*state)[:300], expected, rtol=1e-5)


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


@pytest.mark.parametrize(
    ("name", "temperatures", "codes"),
    [
        ("Air", [300, 2500], ["properties_extrapolated"]),
        ("Water", [300, 400], ["phase_change"]),
        ("Air", [300], []),
    ],
)
def test_what_coolprop_passes_over_is_warned_of(name, temperatures, codes):
    fluid = Fluid(name, visited=[])
    fluid.viscosity(np.array(temperatures), 1e5)
    assert [warning.code for warning in fluid.range_warnings()] == codes


@pytest.mark.parametrize(
    ("name", "message"), [("Heluim", "Helium"), ("REFPROP::Air", "no fluid"), ("TTSE&HEOS::Air", "no fluid")]
)
def test_unknown_fluids_and_backends_that_touch_the_disk_are_refused(name, message):
    with pytest.raises(InputError, match=message):
        Fluid(name)
