import numpy as np
import pytest

import rigfit


def values_of(section):
    return {name: one.value for name, one in section.constants.items()} | {
        name: column.values[0] for name, column in section.runs.columns.items()
    }


def test_the_stations_obey_the_closed_forms_between_them(published):
    """For γ = 5/3, from Shapiro's chapters 4 and 6."""
    at = values_of(published("helium-diffuser"))
    mach = at["smoothed_mach"]
    assert at["throat_area_ratio"] == pytest.approx(16 / 9 * mach / (1 + mach**2 / 3) ** 2)
    assert at["valve_pressure"] == pytest.approx(at["smoothed_total_pressure"] * 0.75**2.5)
    before, after = (5 / 3 * at[f"{station}_mach"] ** 2 for station in ("valve", "exit"))
    friction = 64 / at["valve_reynolds"] * 100
    assert 1 / before - 1 / after - np.log(after / before) == pytest.approx(friction, rel=1e-6)
    assert at["cooled_temperature"] * (1 + at["cooled_mach"] ** 2 / 3) == pytest.approx(
        at["cooled_total_temperature"]
    )


def test_the_local_reynolds_number_against_an_independent_integration(published):
    at = values_of(published("helium-diffuser").parts["local"])
    assert at["cooling_length_ratio"] == pytest.approx(4.95, rel=2e-3)
    assert at["throat_area_ratio"] == pytest.approx(0.1066, rel=2e-3)
    assert at["critical_back_pressure"] / 47.880259 == pytest.approx(19.52, rel=2e-3)
    assert at["running_time"] == pytest.approx(38.3, rel=2e-3)


def test_designs_side_by_side(copy_of):
    """Twice the tank runs twice as long. Twice the vorticity factor cools in half the length."""
    rows = 'rows = [{}, { tank_volume = "50 m3" }, { vorticity_factor = 40 }, { pipe_length = "60 m" }]'
    result = rigfit.run(copy_of("diffuser").append(f"[data]\n{rows}").study)
    time, length = (result.runs.columns[name].values for name in ("running_time", "cooling_length"))
    assert time[1] / time[0] == pytest.approx(2)
    assert length[2] / length[0] == pytest.approx(0.5, rel=1e-5)
    (choked,) = (notice.message for notice in result.warnings if notice.code == "choked")
    assert choked.startswith("The flow chokes in the exhaust pipe")
    assert "control it, in run 4. The later results are empty. Shorten the pipe" in choked


@pytest.mark.parametrize(
    ("old", "new", "code"),
    [
        ('"10 Pa"', '"10 kPa"', "no_running_time"),
        ('"1.5 g/s"', '"15 g/s"', "outside_range"),
        ('"2850 K"', '"5000 K"', "shock_adds_heat"),
        ('"5 deg"', '"0.05 deg"', "choked"),
    ],
)
def test_warnings(copy_of, old, new, code):
    result = rigfit.run(copy_of("diffuser").replace(old, new).study)
    assert code in {notice.code for notice in result.warnings}


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"330 K"', '"290 K"', "above the wall temperature"),
        ('"6 m"', '"-6 m"', "must be above 0"),
        ("tank_volume =", "# ", "tank_diameter and tank_volume"),
        ("[options]", "[data]\nrows = [{}, { gamma = 1.4 }]\n[options]", "gamma for every case"),
    ],
)
def test_bad_input_names_its_cause(copy_of, old, new, cause):
    with pytest.raises(rigfit.InputError, match=cause):
        rigfit.run(copy_of("diffuser").replace(old, new).study)
