"""The truth is that of tests/simulation/plate_stack.py, which uses none of rigfit's code."""

from io import StringIO

import numpy as np
import pandas as pd
import pytest
from simulation import plate_stack as truth

import rigfit
from rigfit.study.published import starter_path

READINGS = (
    "mass_flow",
    "inlet_temperature",
    "exit_temperature",
    "surface_temperature",
    "inlet_pressure",
    "pressure_drop",
)
# Each unit with its size and its zero in SI, by definition.
SI = {"flow": ("kg/s", 1, 0), "T": ("K", 1, 0), "p": ("Pa", 1, 0), "dp": ("Pa", 1, 0), "x": ("m", 1, 0)}
US = {
    "flow": ("lb/hr", 0.45359237 / 3600, 0),
    "T": ("degF", 5 / 9, 459.67 * 5 / 9),
    "p": ("psig", 6894.757293168, truth.BAROMETER),
    "dp": ("lbf/ft2", 6894.757293168 / 144, 0),
    "x": ("in", 0.0254, 0),
}


def reduce(folder, *, units=SI, stations=truth.STATIONS, readings=READINGS, outer=False, options=""):
    """Exact readings of four runs through a study file: the result's columns, and the truth."""
    runs = pd.DataFrame([truth.true_run(flow, stations=stations) for flow in (0.1, 0.15, 0.22, 0.3)])
    kinds = dict(zip(READINGS, ("flow", "T", "T", "T", "p", "dp"), strict=True))
    plates = np.hstack([np.stack(runs[name]) for name in ("stations", "outer_stations")[: 1 + outer]])
    columns = [(name, kinds[name], runs[name]) for name in readings]
    columns += [(f"S{number}", "T", values) for number, values in enumerate(plates.T)]
    table = {
        f"{name} [{units[kind][0]}]": (values - units[kind][2]) / units[kind][1]
        for name, kind, values in columns
    }
    folder.mkdir(exist_ok=True)
    pd.DataFrame(table).to_csv(folder / "runs.csv", index=False)

    def length(metres):
        return f'"{metres / units["x"][1]:.12g} {units["x"][0]}"'

    (folder / "study.toml").write_text(f"""format = 1
kind = "plate-stack"
simulated = true
data = {{ file = "runs.csv", barometer = "{truth.BAROMETER} Pa" }}
columns.station_temperature = {[f"S{number}" for number in range(plates.shape[1])]}
options = {{ {options} }}
[constants]
plate_count = {truth.PLATES}
plate_width = {length(truth.WIDTH)}
plate_length = {length(truth.LENGTH)}
plate_thickness = {length(truth.THICKNESS)}
plate_spacing = {length(truth.SPACING)}
station_position = [{", ".join(map(length, list(stations) * (1 + outer)))}]
""")
    return rigfit.run(folder), runs


def column(result, name):
    return result.runs.columns[name].values


def local(result, family, count):
    return np.column_stack([column(result, f"{family}_{number + 1}") for number in range(count)])


def test_simulated_runs_give_back_their_friction_and_heat_transfer(tmp_path):
    result, runs = reduce(tmp_path)
    assert column(result, "fanning") == pytest.approx(truth.true_fanning(runs["Re"]), rel=1e-5)
    fitted = {name: parameter.value for name, parameter in result.fits["nusselt"].parameters.items()}
    assert fitted == pytest.approx({"C": 0.032, "m": 0.8}, rel=1e-4)


def test_si_and_us_units_reduce_to_the_same_numbers(tmp_path):
    si, us = (reduce(tmp_path / name, units=units)[0] for name, units in (("si", SI), ("us", US)))
    assert si.runs.columns.keys() == us.runs.columns.keys() >= {"h", "fanning", "local_h_3", "exit_loss"}
    for name in si.runs.columns:
        assert column(us, name) == pytest.approx(column(si, name), rel=1e-7), name


def test_local_h_comes_back_and_needs_the_conduction_of_a_two_faced_plate(tmp_path):
    stations = truth.X[10::20]
    errors = {}
    for form in ("balance", "printed", "none"):
        result, runs = reduce(tmp_path / form, stations=stations, options=f'conduction = "{form}"')
        errors[form] = np.abs(local(result, "local_h", len(stations)) / np.stack(runs["local_h"]) - 1).max()
    assert errors["balance"] < 0.005
    assert min(errors["printed"], errors["none"]) > 0.03


def test_the_roughness_of_few_stations_lies_within_the_stated_uncertainty(tmp_path):
    result, runs = reduce(tmp_path)
    for number, true_h in enumerate(np.stack(runs["local_h"]).T, start=1):
        ours = result.runs.columns[f"local_h_{number}"]
        assert (np.abs(ours.values - true_h) < 2 * ours.uncertainty + 0.005 * true_h).all()
    assert {"plate_conductivity", "resistivity_coefficient"} <= {each.name for each in result.assumptions}


def test_surface_temperature_is_weighted_by_wetted_area(tmp_path):
    readings = [name for name in READINGS if name != "surface_temperature"]
    stations = truth.X[20::60]
    plates = [5] * len(stations) + [1] * len(stations)
    result, runs = reduce(
        tmp_path, stations=stations, readings=readings, outer=True, options=f"station_plates = {plates}"
    )
    assert column(result, "surface_temperature") == pytest.approx(runs["surface_temperature"], abs=0.05)

    one_plate, _ = reduce(tmp_path / "one", readings=readings)
    assert "one_plate_measured" in {warning.code for warning in one_plate.warnings}


def test_one_plate_is_warned_of_though_a_run_has_no_stations(tmp_path):
    reduce(tmp_path, readings=[name for name in READINGS if name != "surface_temperature"])
    table = pd.read_csv(tmp_path / "runs.csv")
    table.loc[0, table.columns.str.startswith("S")] = np.nan
    table.to_csv(tmp_path / "runs.csv", index=False)
    assert "one_plate_measured" in {warning.code for warning in rigfit.run(tmp_path).warnings}


def test_without_pressures_there_is_no_friction_and_the_pressure_is_an_assumption(tmp_path):
    result, _ = reduce(tmp_path, readings=READINGS[:4])
    assert "fanning" not in result.runs.columns
    assert "inlet_pressure" in {each.name for each in result.assumptions}


def test_the_starter_is_the_simulation_and_its_intervals_cover_the_truth():
    starter = starter_path("plate-stack")
    ours, expected = (
        pd.read_csv(source, comment="#", index_col=0)
        for source in (starter.parent / "runs.csv", StringIO(truth.starter_table()))
    )
    pd.testing.assert_frame_equal(ours, expected, rtol=2e-3)
    result = rigfit.run(starter)
    assert result.simulated
    for fit, name, true in (
        ("nusselt", "C", 0.032),
        ("nusselt", "m", 0.8),
        ("friction", "B", 0.12),
        ("friction", "n", -0.25),
    ):
        low, high = result.fits[fit].parameters[name].interval
        assert low < true < high


def test_a_planted_effect_of_alignment_is_found(copy_of):
    """Lowering the surface's excess temperature by 1/1.08 raises h by 8 %."""
    copy = copy_of("plate-stack")
    runs = pd.read_csv(copy.folder / "runs.csv", comment="#")
    runs["alignment"] = ["level", "offset"] * 7
    bulk = (runs["T in (°C)"] + runs["T out (°C)"]) / 2
    runs["T surface (°C)"] = bulk + (runs["T surface (°C)"] - bulk) / np.tile([1, 1.08], 7)
    runs.to_csv(copy.folder / "runs.csv", index=False)
    effect = rigfit.run(copy.study).summary["Nu_effect_of_alignment_offset"]
    assert effect.value == pytest.approx(0.08, abs=2.5 * effect.uncertainty)
    assert effect.uncertainty < 0.01


def test_the_handbook_s_contraction_coefficient_is_an_assumption_until_one_is_given(copy_of):
    assumed = rigfit.run(copy_of("plate-stack").study)
    loss = assumed.runs.columns["vena_contracta_loss"]
    assert loss.uncertainty / loss.values == pytest.approx(0.4, rel=0.02)
    assert "contraction_factor" in {each.name for each in assumed.assumptions}
    given = rigfit.run(
        copy_of("plate-stack").replace("[constants]", "[constants]\ncontraction_coefficient = 0.05").study
    )
    assert "contraction_factor" not in {each.name for each in given.assumptions} | {
        each.source for each in given.budgets["fanning"]
    }
