"""What real cooling logs hold besides one clean decay. Each trace is a closed form with τ = 120 s."""

import json

import numpy as np
import pandas as pd
import pint
import pytest

import rigfit

TIME, TAU = np.arange(0.0, 720, 2), 120.0
NOISE = np.random.default_rng(0).normal(0, 0.02, TIME.size)
TRACE = 22 + 40 * np.exp(-TIME / TAU) + NOISE


def codes(fit, row=0):
    return [notice.code for notice in fit.warnings[row]]


@pytest.fixture
def traces(command, tmp_path):
    def fitted(columns, *flags):
        pd.DataFrame({"Time (s)": TIME} | columns).to_csv(tmp_path / "log.csv", index=False)
        return json.loads(command("cooling", tmp_path / "log.csv", "--json", *flags).stdout)["traces"]

    return fitted


def test_a_logged_ambient_that_drifts_is_used_unasked(traces):
    room = 22 + 0.004 * TIME
    body = room - 0.004 * TAU + 40 * np.exp(-TIME / TAU) + NOISE
    (trace,) = traces({"Body (°C)": body, "Room (°C)": room + NOISE[::-1]})
    assert trace["time_constant"]["value"] == pytest.approx(TAU, rel=0.002)
    assert trace["warnings"] == []


def test_why_a_trace_cannot_be_fitted():
    few = np.where(TIME < 8, TRACE, np.nan)
    times = np.array([TIME, TIME, np.roll(TIME, 100), 0 * TIME])
    fit = rigfit.fit_cooling(times, [few, 60 - TIME / 50 + NOISE, TRACE, TRACE])
    expected = ["too_few_points", "does_not_level_off", "time_backwards", "time_stands_still"]
    assert [codes(fit, row) for row in range(4)] == [[code] for code in expected]
    assert codes(rigfit.fit_cooling(TIME, [TRACE], decay=2)) == ["no_such_decay"]
    linear = [60 - np.minimum(TIME, 400) / 10 + NOISE]
    fit = rigfit.fit_cooling(TIME, linear, model="power", start=0, end=720, ambient=25)
    assert codes(fit) == ["model_not_fitted"]


@pytest.mark.parametrize(
    ("code", "trace", "options"),
    [
        ("wild_values", np.where(TIME == 200, 90, TRACE), {}),
        ("undersampled", 22 + 40 * np.exp(-TIME / 2.5) + NOISE, {}),
        ("poor_fit", TRACE + 4 * np.sin(TIME / 25), {"start": 0, "end": 720}),
        ("unsteady_conditions", TRACE + 0.1 * np.sin(TIME / 60), {}),
        (
            "radiation_share_unphysical",
            22 + 40 / (1.29 * np.exp(TIME / TAU) - 0.29) + NOISE / 10,
            {"model": "radiation", "temperature_unit": "degC"},
        ),
    ],
)
def test_doubts_about_a_fit(code, trace, options):
    assert code in codes(rigfit.fit_cooling(TIME, trace, **options))


def test_each_channel_that_is_left_out_says_why(command, tmp_path):
    columns = {"Time (s)": TIME, "Body (°C)": TRACE, "Set (°C)": 60 - 40.0 * (TIME > 4), "T fit (°C)": TRACE}
    pd.DataFrame(columns).to_csv(tmp_path / "log.csv", index=False)
    skipped = json.loads(command("cooling", tmp_path / "log.csv", "--json").stdout)["skipped"]
    assert [each["code"] for each in skipped] == ["set_point", "derived"]
    assert skipped[0]["message"].endswith("name it. Give --temperature Set.")


def test_a_coarse_sensor_with_no_unit_is_no_counter(command, tmp_path):
    """It falls by one degree at a time, as a counter does, but ever more slowly."""
    time = np.arange(100) * 3.0
    columns = {"Time (s)": time, "A": np.round(22 + 35 * np.exp(-time / TAU)), "B": np.arange(100) // 2}
    pd.DataFrame(columns).to_csv(tmp_path / "log.csv", index=False)
    found = json.loads(command("cooling", tmp_path / "log.csv", "--json").stdout)
    assert [trace["time_constant"]["value"] for trace in found["traces"]] == pytest.approx([TAU], rel=0.03)
    assert [(each["channel"], each["code"]) for each in found["skipped"]] == [("B", "not_a_temperature")]


def test_the_ambient_s_own_noise_is_in_the_uncertainty():
    """The body smooths its ambient, so that noise hardly shows in the residuals. It still moves τ."""
    random, room = np.random.default_rng(1), 22 + 0.004 * TIME
    body = room - 0.004 * TAU + 40 * np.exp(-TIME / TAU) + random.normal(0, 0.05, (200, TIME.size))
    logged = room + random.normal(0, 0.1, body.shape)
    fit = rigfit.fit_cooling(TIME, body, ambient=logged, start=0, end=720, reject=False)
    assert 0.95 < np.median(fit.time_constant_uncertainty) / np.std(fit.time_constant) < 1.3
    assert fit.equilibrium_temperature_uncertainty == pytest.approx(0.1 / TIME.size**0.5, rel=0.25)


def test_derived_columns_and_set_points_are_not_fitted(traces):
    excess = np.maximum(TRACE - 22, 0.01)
    columns = {"Body (°C)": TRACE, "ln(T-Ta)": np.log(excess), "R (K/W)": excess / 5}
    found = traces(columns | {"Setpoint (°C)": np.where(TIME < 9, 62, 22)})
    assert [trace["channel"] for trace in found] == ["Body"]


def test_two_rates_give_both_values():
    fit = rigfit.fit_cooling(TIME, TRACE + 25 * np.exp(-TIME / 35))
    message = {notice.code: notice.message for notice in fit.warnings[0]}["not_one_exponential"]
    assert "depends on the window" in message
    assert message.count(" s from ") == 2


def test_a_coarse_sensor_keeps_its_readings():
    time = np.arange(0, 600, 0.25)
    fit = rigfit.fit_cooling(time, np.round(22 + 12 * np.exp(-time / TAU)))
    assert not fit.rejected.any()
    assert fit.time_constant[0] == pytest.approx(TAU, rel=0.1)


def test_a_glitch_is_not_taken_for_the_decay():
    glitch = np.where(TIME >= 300, 70 * np.exp(-np.maximum(TIME - 300, 0) / 3), 0)
    assert rigfit.fit_cooling(TIME, TRACE + glitch).time_constant[0] == pytest.approx(TAU, rel=0.01)


def test_several_decays_are_noticed_and_each_can_be_had():
    time, trace = (
        np.concatenate([TIME, TIME + 720]),
        np.concatenate([62 - 40 * np.exp(-TIME / 60) + NOISE, TRACE]),
    )
    assert "several_decays" in codes(rigfit.fit_cooling(time, trace))
    assert rigfit.fit_cooling(time, trace, decay="all").time_constant == pytest.approx([60, TAU], rel=0.01)
    assert rigfit.fit_cooling(time, trace, decay="warming").time_constant == pytest.approx([60], rel=0.01)


def test_a_steady_fall_is_too_short_a_record_and_not_flat():
    with pytest.raises(rigfit.InputError, match="too short"):
        rigfit.fit_cooling(TIME, np.round(80 - TIME / 120))


@pytest.mark.parametrize(
    "time",
    [
        list(np.datetime64("2025-03-01") + (1000 * TIME).astype("m8[ms]")),
        list((1e6 * TIME).astype("m8[us]")),
        pint.Quantity(TIME / 60, "min"),
    ],
    ids=["dates", "durations", "minutes"],
)
def test_time_is_taken_for_what_it_is(time):
    assert rigfit.fit_cooling(time, TRACE).time_constant[0] == pytest.approx(TAU, rel=0.002)


def test_the_radiation_model_does_not_take_celsius_for_kelvin():
    hot = 22 + 578 * np.exp(-TIME / TAU) + NOISE
    with pytest.raises(rigfit.InputError, match="temperature_unit"):
        rigfit.fit_cooling(TIME, hot, model="radiation")
    fit = rigfit.fit_cooling(TIME, hot, model="radiation", temperature_unit="degC")
    assert (fit.time_constant[0], fit.radiation_share[0]) == pytest.approx((TAU, 0), rel=0.002, abs=0.01)


def test_the_plot_is_ordinary_axes():
    from matplotlib.figure import Figure

    ax = Figure().add_subplot()
    assert rigfit.fit_cooling(TIME, TRACE).plot(ax) is ax
    assert ax.lines
