import json
import shlex

import numpy as np
import pandas as pd
import pytest

import rigfit
from rigfit.rigs.duct.charts import working_charts

TUBE = (
    "--gas air --diameter '20 mm' --length '2 m' --inlet-temperature '300 K' --inlet-total-pressure '2 bar'"
)


@pytest.fixture
def duct(command):
    return lambda flags: command("duct", *shlex.split(f"{TUBE} {flags}"))


@pytest.fixture(scope="module")
def charts():
    return {one.chart.name: one.numbers for one in working_charts()}


def read_off(numbers, x, at, y, **curve):
    for name, value in curve.items():
        numbers = numbers[np.isclose(numbers[name], value, rtol=1e-3)]
    ordered = numbers.sort_values(x)
    return np.interp(at, ordered[x], ordered[y])


def test_a_choked_duct_is_a_result(duct):
    """From M = 0.6, Fanno flow has 4 f L*/D = 0.49082 and P/P* = 1.1882 (Shapiro, table B.4)."""
    done = duct("--inlet-mach 0.6 --fanning 0.005 --gamma 1.4 --json")
    flow = json.loads(done.stdout)
    assert (done.returncode, flow["choked"], flow["exit"]["mach"]) == (0, True, 1)
    assert flow["choking_length"] == pytest.approx(0.49082, rel=1e-4)
    assert flow["exit"]["total_pressure"] == pytest.approx(2e5 / 1.1882, rel=1e-4)
    assert flow["inlet"].keys() >= {"mach", "total_temperature", "total_pressure", "static_pressure"}
    assert "[choked]" in done.stderr


def test_a_flow_that_never_chokes_has_no_choking_length(duct):
    assert json.loads(duct("--inlet-mach 0.3 --fanning 0 --json").stdout)["choking_length"] is None


def test_flags_reach_the_solver_in_si(duct):
    flags = "--pressure-drop '3 psi' --heat-rate '5 kW' --heating '0:1 0.5:2 1:0' --inner-diameter '0.25 in'"
    flow = json.loads(
        duct(f"{flags} --exit-area-ratio 1/2 --relation conventional --profile 5 --json").stdout
    )
    direct = rigfit.solve_duct(
        diameter=0.02,
        length=2,
        inlet_temperature=300,
        inlet_total_pressure=2e5,
        pressure_drop=3 * 6894.757293,
        heat_rate=5e3,
        heating=[[0, 1], [0.5, 2], [1, 0]],
        inner_diameter=0.00635,
        exit_area_ratio=0.5,
        relation="conventional",
    )
    assert flow["mass_flow"] == pytest.approx(direct.mass_flow)
    assert flow["downstream"]["mach"] == pytest.approx(direct.downstream.mach)
    assert flow["profile"]["wall_temperature"] == pytest.approx(direct.profile(5).wall_temperature)


def test_the_table_in_us_units(duct):
    lines = duct("--inlet-mach 0.2 --exit-temperature '500 degF' --units US --profile 3").stdout.splitlines()
    assert ["Total", "temperature", "(°F)", "80.33", "500"] in [line.split() for line in lines]
    assert lines[-1].split()[0] == "78.7402"


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--inlet-mach 1.5", "supersonic"),
        ("--mass-flow '1 kg/s'", "supersonic"),
        ("--inlet-mach 0.2 --length '-1 m'", "The length is -1 m"),
        ("--pressure-drop '1.9 bar'", "cannot be reached: the passage chokes"),
        ("--mass-flow 0.05", '--mass-flow: "0.05" needs a unit'),
        ("--inlet-mach 0.2 --heat-rate '1 kW' --heating 0:a", "--heating takes pairs"),
    ],
)
def test_bad_input_names_its_cause(duct, flags, cause):
    done = duct(flags)
    assert (done.returncode, done.stdout, cause in done.stderr) == (2, "", True)


@pytest.mark.parametrize(
    ("sheet", "length", "abscissa", "ordinate"),
    [("a", 32.1, 0.2467, 0.9862), ("b", 50.65, 0.3229, 0.9621)],
)
def test_fig_1_gives_the_readings_of_the_1948_example(charts, sheet, length, abscissa, ordinate):
    numbers = charts[f"rm-e8g23-fig1{sheet}"]
    found = read_off(
        numbers, "inverse_momentum_parameter", abscissa, "momentum_ratio", effective_length=length
    )
    assert found == pytest.approx(ordinate, abs=4e-4)
    assert numbers.groupby("effective_length")["mach"].max().values == pytest.approx(1, abs=2e-3)


@pytest.mark.parametrize(
    ("name", "x", "at", "y", "curve", "printed"),
    [
        ("rm-e8g23-fig2", "momentum_parameter", 2.080, "total_pressure_parameter", {}, 1.778),
        ("rm-e8g23-fig3", "momentum_parameter", 3.252, "static_pressure_parameter", {}, 2.913),
        ("tn-2328-fig1", "mach", 0.2, "total_pressure_parameter", {"reference_mach": 0.15}, 3.974),
        ("tn-2328-fig3", "temperature_over_wall", 0.8, "distance_parameter", {}, 20.32),
        (
            "tn-2328-fig4",
            "length_parameter",
            16.8,
            "exit_over_inlet",
            {"inlet_over_effective_wall": 0.3},
            2.667,
        ),
    ],
)
def test_the_charts_give_the_readings_of_the_reports_examples(charts, name, x, at, y, curve, printed):
    assert read_off(charts[name], x, at, y, **curve) == pytest.approx(printed, rel=3e-3)


def test_fig_5_follows_equation_b5_of_tn_2328_where_the_exit_is_hottest(charts):
    long = charts["tn-2328-fig5"].query("length_parameter > 25")
    rise, cold = long["exit_over_inlet"], long["inlet_over_peak_wall"]
    length = (1 - 1 / rise) / (0.1174 * (cold * rise) ** 0.8 * (1 / (cold * rise) - 1))
    assert length.values == pytest.approx(long["length_parameter"].values, rel=1e-3)


def test_charts_for_another_gas(command, tmp_path):
    assert command("charts", "--gamma", "1.3", "-o", tmp_path).returncode == 0
    tables = {file.stem: pd.read_csv(file) for file in tmp_path.glob("*.csv")}
    assert tables.keys() == {file.stem for file in tmp_path.glob("figures/*.png")}
    assert len(tables) == 12
    # Choking is at Φ² = 2 (γ + 1)/γ.
    assert tables["rm-e8g23-fig2"]["momentum_parameter"].min() == pytest.approx((2 * 2.3 / 1.3) ** 0.5)
    assert command("charts", "--gamma", "1", "-o", tmp_path).returncode == 2
