"""Expected values are the stated truths of the simulated samples, and of the logs simulated here."""

import json
import shlex

import numpy as np
import pandas as pd
import pytest

import rigfit

TIME = np.arange(0.0, 500, 2)
BODY = '--density "2700 kg/m3" --specific-heat "900 J/(kg K)"'


def curve(time_constant=100.0, excess=40.0, seed=0):
    return (
        22 + excess * np.exp(-TIME / time_constant) + np.random.default_rng(seed).normal(0, 0.02, TIME.size)
    )


@pytest.fixture
def log(tmp_path):
    def write(columns=None, name="log.csv"):
        pd.DataFrame(columns or {"Time (s)": TIME, "T (degC)": curve()}).to_csv(tmp_path / name, index=False)
        return tmp_path / name

    return write


@pytest.fixture
def fitted(command):
    def run(file, flags=""):
        done = command("cooling", file, "--json", *shlex.split(flags))
        assert done.returncode == 0, done.stderr
        return json.loads(done.stdout)

    return run


def values(result, name="time_constant"):
    return [trace[name]["value"] for trace in result["traces"]]


def codes(result):
    return {warning["code"] for trace in result["traces"] for warning in trace["warnings"]}


@pytest.mark.parametrize(
    ("name", "time_constants", "celsius"),
    [
        ("heat_then_cool.csv", [180], (72 - 32) / 1.8),
        ("scanner_utf16_midnight.csv", [300, 420], 21),
        ("serial_capture.log", [650], 22),
        ("runs_side_by_side.csv", [120, 80, 100], 23),
    ],
)
def test_a_sample_gives_its_truth_with_no_flags(fitted, samples, name, time_constants, celsius):
    result = fitted(samples / "simulated" / name)
    assert values(result) == pytest.approx(time_constants, rel=0.02)
    assert np.array(values(result, "equilibrium_temperature")) == pytest.approx(celsius + 273.15, abs=0.1)
    assert all(trace["h"] is None for trace in result["traces"])


def test_the_bath_sample_needs_the_conduction_series(fitted, samples):
    file = samples / "simulated/bath_warming_biot.txt"
    sphere = '--sphere "50 mm" --density "2780 kg/m3" --specific-heat "875 J/(kg K)"'
    lumped, series = fitted(file, sphere), fitted(file, f'{sphere} --conductivity "120 W/(m K)"')
    found = [*values(series), *values(series, "h"), *values(series, "biot_number"), *values(lumped, "h")]
    assert found == pytest.approx([10.26, 2160, 0.45, 1975], rel=0.02)
    assert (codes(lumped), codes(series)) == ({"biot_unknown"}, set())


def test_the_short_sample_gets_a_warning_and_an_interval_that_covers(fitted, samples):
    result = fitted(samples / "simulated/too_short.csv")
    estimate = result["traces"][0]["time_constant"]
    assert "short_record" in codes(result)
    assert abs(estimate["value"] - 500) < 1.96 * estimate["uncertainty"]


def test_the_mug_of_water_is_not_one_exponential(fitted, samples):
    mug = samples / "tables/mosaic_CoolingWater.csv"
    assert codes(fitted(mug)) >= {"not_one_exponential", "time_unit_assumed"}
    assert "exponent_unphysical" in codes(fitted(mug, "--model power"))


def test_only_the_channels_that_decay_are_fitted_and_the_rest_are_listed(fitted, command, log):
    file = log(
        {
            "Scan": np.arange(TIME.size),
            "Time (s)": TIME,
            "A (degC)": curve(),
            "B (degF)": 32 + 1.8 * curve(60, -15),
            "Room (degC)": curve(200, 0.1, seed=1),
            "Wall (degC)": curve(80, 1, seed=2),
            "Dead (degC)": -127.0,
            "p (kPa)": curve(),
        }
    )
    result = fitted(file)
    assert [trace["name"] for trace in result["traces"]] == ["A", "B"]
    assert values(result) == pytest.approx([100, 60], rel=0.005)
    assert values(result, "equilibrium_temperature") == pytest.approx([295.15] * 2, abs=0.02)
    assert {each["file"] for each in result["skipped"]} == {str(file)}
    assert {each["channel"]: each["code"] for each in result["skipped"]} == {
        "Scan": "not_a_temperature",
        "p": "not_a_temperature",
        "Room": "ambient",
        "Wall": "small_change",
        "Dead": "no_decay",
    }
    assert command("cooling", file).stdout.count("Left out") == 5
    assert values(fitted(file, "--temperature wall --temperature 3")) == pytest.approx([80, 100], rel=0.03)


def test_an_ambient_that_is_found_checks_the_fit_and_one_that_is_named_holds_it(fitted, log):
    room = curve(excess=0, seed=1) - 2
    room[40] = -127
    file = log({"Time (s)": TIME, "T (degC)": curve(), "Ambient (degC)": room})
    for flags, final in (("", 22), ("--ambient-channel 3", 20), ("--ambient-channel 3 --free", 22)):
        result = fitted(file, flags)
        assert values(result, "equilibrium_temperature") == pytest.approx([273.15 + final], abs=0.02)
        assert codes(result) == {"ambient_disagrees", "wild_ambient_values"}


@pytest.mark.parametrize(
    ("flags", "time_constant", "final", "assumed"),
    [
        ("", 100, 295.15, {"time_unit_assumed", "temperature_unit_assumed"}),
        ("--time-unit min --temperature-unit degF", 6000, 267.594, set()),
        ('--interval "0.5 s" --ambient "22 degF"', 25, 267.594, {"temperature_unit_assumed"}),
    ],
)
def test_units_that_the_file_lacks(fitted, log, flags, time_constant, final, assumed):
    result = fitted(log({"time": TIME, "temp": curve()}), flags)
    assert values(result) == pytest.approx([time_constant], rel=0.002)
    assert values(result, "equilibrium_temperature") == pytest.approx([final], abs=0.02)
    assert codes(result) == assumed


def test_a_thermocouples_voltage(fitted, log):
    # NIST Monograph 175, type K, from 20 to 70 °C in steps of ten.
    millivolts = np.interp(curve(), np.arange(20, 71, 10), [0.798, 1.203, 1.612, 2.023, 2.436, 2.851])
    result = fitted(
        log({"Time (s)": TIME, "E (mV)": millivolts}), '--thermocouple K --cold-junction "0 degC"'
    )
    assert values(result) == pytest.approx([100], rel=0.002)
    assert values(result, "equilibrium_temperature") == pytest.approx([295.15], abs=0.05)


@pytest.mark.parametrize(
    ("flags", "mass_over_area"),
    [
        (f'--sphere "30 mm" {BODY}', 13.5),
        (f'--cylinder "20 mm" {BODY}', 13.5),
        (f'--cylinder "30 mm" --length "30 mm" {BODY}', 13.5),
        (f'--plate "10 mm" {BODY}', 13.5),
        (f'--volume "50 cm3" --area "100 cm2" {BODY}', 13.5),
        ('--mass "135 g" --area "100 cm2" --specific-heat "900 J/(kg K)"', 13.5),
    ],
)
def test_h_of_each_body(fitted, log, flags, mass_over_area):
    (trace,) = fitted(log(), flags)["traces"]
    h, time_constant = trace["h"], trace["time_constant"]
    assert h["value"] == pytest.approx(mass_over_area * 900 / 100, rel=0.002)
    share = time_constant["uncertainty"] / time_constant["value"]
    assert h["uncertainty"] / h["value"] == pytest.approx(share, rel=1e-4)


def test_the_window_can_be_given(fitted, log):
    (trace,) = fitted(log(), '--start "1 min" --end "400 s"')["traces"]
    assert (trace["start"], trace["end"], trace["used"]) == (60, 400, 171)


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"Time (s)": TIME, "T (degC)": 22.0}, 'column "T (degC)": The trace is flat'),
        ({"Time (s)": TIME[:3], "T (degC)": [60, 50, 45]}, "at least 6 readings, and the trace has 3"),
        ({"Time (s)": TIME[::-1], "T (degC)": curve()}, 'row 3, column "T (degC)": Time runs backwards'),
        ({"Time (s)": ["soon", "later"], "T (degC)": ["hot", "cold"]}, "numbers"),
        ({"T (degC)": curve()}, "--interval"),
        ({"Time (s)": TIME, "E (mV)": curve()}, "--thermocouple"),
    ],
)
def test_a_log_that_cannot_be_fitted_gets_a_clear_message(command, log, columns, message):
    done = command("cooling", log(columns), "--json")
    assert (done.returncode, done.stdout) == (2, "")
    assert "log.csv" in done.stderr
    assert message in done.stderr


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--temperature Tx", 'no column "Tx"'),
        ("--time 2 --temperature 2", "both the time and"),
        ("--start 40", '--start: "40" needs a unit'),
        ('--start "9 s" --end "3 s"', "--start must come before"),
        ('--start "2 h"', "check any start and end"),
        ('--interval "-1 s"', "must be above zero"),
        ("--time-unit kg", "a time is needed"),
        ("--model linear", "--model: This must be 'exponential'"),
        ("--exponent 0.25", '"power"'),
        ("--thermocouple K", "cold junction"),
        ('--ambient "-300 degC"', "absolute zero"),
        ('--ambient "22 degC" --ambient-channel 2', "not both"),
        ('--sphere "30 mm"', "For h, give --density or --mass too"),
        (f'--sphere "0 mm" {BODY}', "--sphere must be above zero"),
        (f'--sphere "3 mm" --plate "3 mm" {BODY}', "one of --sphere"),
        (f'--plate "3 mm" --length "3 mm" {BODY}', "--length goes with --cylinder"),
        ('--plate "3 mm" --mass "3 g" --specific-heat "900 J/(kg K)"', "give --density too"),
    ],
)
def test_bad_flags(command, log, flags, message):
    done = command("cooling", log(), *shlex.split(flags))
    assert done.returncode == 2
    assert message in done.stderr


@pytest.mark.parametrize("jobs", [1, 2])
def test_one_bad_log_in_a_folder_does_not_lose_the_others(command, log, tmp_path, jobs):
    for number in (2, 10):
        log({"Time (s)": TIME, "T (degC)": curve(10.0 * number)}, f"run{number}.csv")
    (tmp_path / "run3.csv").write_bytes(b"\x00\x01\x02" * 50)
    (tmp_path / "notes.md").write_text("Not a log.")
    done = command("cooling", tmp_path, "--json", "--jobs", jobs)
    result = json.loads(done.stdout)
    assert [trace["name"] for trace in result["traces"]] == ["run2.csv: T", "run10.csv: T"]
    assert values(result) == pytest.approx([20, 100], rel=0.005)
    assert [error["file"] for error in result["errors"]] == [str(tmp_path / "run3.csv")]
    assert (done.returncode, "run3.csv" in done.stderr) == (2, True)


def test_the_output_folder_has_a_figure_and_a_table(command, log, tmp_path):
    trace = curve()
    trace[50] = -127
    done = command("cooling", log({"Time (s)": TIME, "=T (degC)": trace}), "--json", "-o", tmp_path / "out")
    assert (tmp_path / "out/cooling.json").read_text() == done.stdout
    assert {file.name for file in (tmp_path / "out/figures").iterdir()} == {
        "log-t.svg",
        "log-t.png",
        "log-t.pdf",
        "log-t.csv",
    }
    assert ",'=T," in (tmp_path / "out/cooling.csv").read_text(encoding="utf-8")
    (row,) = rigfit.read_table(tmp_path / "out/cooling.csv").to_dict("records")
    assert (row["time_constant"], row["rejected"]) == pytest.approx((100, 1), rel=0.002)
