import numpy as np
import pytest
from fluids.compressible import P_critical_flow, P_stagnation, T_critical_flow
from hypothesis import given
from hypothesis import strategies as st

from rigfit.physics import gas_dynamics as gas

machs, gammas = st.floats(1e-4, 0.999), st.floats(1.05, 1.67)


def test_sonic_ratios_match_the_fluids_library():
    assert gas.total_over_static_temperature(1.0, 1.3) == pytest.approx(1 / T_critical_flow(1.0, 1.3))
    assert gas.total_over_static_pressure(1.0, 1.3) == pytest.approx(1 / P_critical_flow(1.0, 1.3))
    assert gas.total_over_static_pressure(0.5, 1.4) == pytest.approx(P_stagnation(1.0, 1.0, 1.05, 1.4))


@given(machs, gammas)
def test_each_inverse_undoes_its_function(mach, gamma):
    for forward, inverse in [
        (gas.total_over_static_pressure, gas.mach_from_pressure_ratio),
        (gas.static_pressure_parameter, gas.mach_from_static_pressure_parameter),
        (gas.total_pressure_parameter, gas.mach_from_total_pressure_parameter),
        (gas.momentum_parameter, gas.mach_from_momentum_parameter),
    ]:
        assert inverse(forward(mach, gamma), gamma) == pytest.approx(mach, rel=1e-7)


def test_parameters_match_the_chart_readings_of_rm_e8g23():
    # Example I, items 11, 12 and 33.
    mach = gas.mach_from_total_pressure_parameter(3.087, 1.4)
    assert gas.momentum_parameter(mach, 1.4) == pytest.approx(3.252, abs=0.002)
    assert gas.static_pressure_parameter(mach, 1.4) == pytest.approx(2.913, abs=0.002)


def test_a_flow_that_no_section_can_pass_has_no_mach_number():
    sonic = gas.total_pressure_parameter(1.0, 1.4)
    machs = gas.mach_from_total_pressure_parameter(np.array([0.99, 1.0]) * sonic, 1.4)
    assert np.isnan(machs[0])
    assert machs[1] == pytest.approx(1.0, abs=1e-6)


def test_a_slow_enlargement_loses_what_borda_and_carnot_say():
    mach, ratio = 0.005, 0.3
    after = gas.mach_after_enlargement(mach, ratio, 1.4)
    kept = ratio * gas.total_pressure_parameter(after, 1.4) / gas.total_pressure_parameter(mach, 1.4)
    assert (1 - kept) / (1.4 * mach**2 / 2) == pytest.approx((1 - ratio) ** 2, rel=1e-3)


def test_normal_shock_matches_the_closed_forms():
    assert gas.mach_behind_normal_shock(2.0, 1.4) == pytest.approx(np.sqrt(1 / 3))
    assert gas.mach_behind_normal_shock(np.inf, 5 / 3) == pytest.approx(np.sqrt(1 / 5))
