"""Expected values are the truths of simulated traces, closed forms, and lmfit's and SciPy's own answers."""

import lmfit
import numpy as np
import pandas as pd
import pytest
from scipy.integrate import solve_ivp
from simulation.traces import CLOCKS, EXCESS, FAULTS, ROOM, SHAPES, TAU, decay, nasty, noise

from rigfit import InputError, fit_cooling

TIME = np.linspace(0, 5 * TAU, 300)
CLEAN = ROOM + EXCESS * decay(TIME)


def noisy(curve, count=1, deviation=0.05, memory=0.0):
    return curve + noise(np.random.default_rng(7), (count, len(curve)), deviation, memory)


def codes(fit, trace=0):
    return {notice.code for notice in fit.warnings[trace]}


def coverage(values, uncertainties, truth):
    return np.mean(np.abs(values - truth) <= 1.96 * uncertainties)


@pytest.mark.parametrize("held", [False, True])
def test_the_result_equals_lmfit(held):
    traces = noisy(CLEAN, 10, 0.3)
    fit = fit_cooling(TIME, traces, start=0, end=TIME[-1], reject=False, ambient=ROOM if held else None)
    model = lmfit.Model(lambda t, final, excess, tau: final + excess * np.exp(-t / tau))
    start = model.make_params(final={"value": ROOM, "vary": not held}, excess=30, tau=70)
    tight = {"xtol": 1e-13, "ftol": 1e-13}
    theirs = [model.fit(trace, start, t=TIME, fit_kws=tight).params for trace in traces]
    assert fit.time_constant == pytest.approx([each["tau"].value for each in theirs], rel=1e-6)
    assert fit.equilibrium_temperature == pytest.approx([each["final"].value for each in theirs], rel=1e-6)
    # With white noise, the allowance for correlation should cost little.
    assert 0.95 < np.median(fit.time_constant_uncertainty / [each["tau"].stderr for each in theirs]) < 1.25


@pytest.mark.parametrize("memory", [0.0, 0.5, 0.9, 0.97])
@pytest.mark.parametrize("ambient", [None, ROOM])
def test_the_interval_covers_the_truth_in_95_percent(memory, ambient):
    fit = fit_cooling(TIME, noisy(CLEAN, 1000, 0.2, memory), ambient=ambient)
    assert 0.92 <= coverage(fit.time_constant, fit.time_constant_uncertainty, TAU) <= 0.98
    assert np.mean([bool(notices) for notices in fit.warnings]) < 0.03


@pytest.mark.parametrize(
    "case",
    [{"shape": name} for name in SHAPES]
    + [{"shape": "plateau", "fault": name} for name in FAULTS]
    + [{"shape": "plateau", "clock": name} for name in CLOCKS],
    ids=lambda case: list(case.values())[-1],
)
def test_the_time_constant_is_found_in_a_faulty_log(case):
    fit = fit_cooling(*nasty(**case))
    assert fit.time_constant == pytest.approx(TAU, rel=0.02)


def test_wild_values_are_marked_and_counted():
    trace = noisy(CLEAN)[0]
    trace[[20, 90, 91, 200]] = -2.6e13, -127, -127, 85
    fit = fit_cooling(TIME, trace)
    assert np.flatnonzero(fit.rejected[0]).tolist() == [20, 90, 91, 200]
    assert fit.warnings[0][0].message.startswith("4 wild readings")
    assert fit_cooling(TIME, trace, start=0, end=500, reject=False).rejected.sum() == 1


def test_a_given_window_picks_one_of_two_decays():
    time = np.arange(800.0)
    trace = noisy(ROOM + EXCESS * np.where(time < 400, decay(time), np.exp(-(time - 400) / 60)))[0]
    assert "several_decays" in codes(fit_cooling(time, trace))
    fit = fit_cooling(time, [trace, trace], start=[0, 400], end=[399, 799])
    assert fit.time_constant == pytest.approx([TAU, 60], rel=0.01)
    assert (fit.start.tolist(), fit.end.tolist()) == ([0, 400], [399, 799])


def test_a_heat_up_of_two_samples_is_no_rival_decay():
    time = 44.0 * np.arange(150)
    trace = ROOM + EXCESS * np.r_[0, 0.6, np.exp(-time[:-2] / 1300)]
    assert "several_decays" not in codes(fit_cooling(time, noisy(trace)[0]))


def test_a_short_record_is_warned_of():
    assert "short_record" in codes(fit_cooling(TIME[:36], noisy(CLEAN[:36], deviation=0.01)[0]))


def test_a_wrong_ambient_is_warned_of_whether_held_or_free():
    trace = noisy(CLEAN)[0]
    held, free = (fit_cooling(TIME, trace, ambient=ROOM - 2, free=free) for free in (False, True))
    assert codes(held) == codes(free) == {"ambient_disagrees"}
    assert held.equilibrium_temperature[0] == ROOM - 2
    assert free.time_constant[0] == pytest.approx(TAU, rel=0.005)


def test_the_ambients_uncertainty_reaches_the_time_constant():
    stated, moved = (
        fit_cooling(TIME, CLEAN, ambient=ROOM + by, ambient_uncertainty=0.1 - by) for by in (0, 0.1)
    )
    assert stated.time_constant_uncertainty[0] == pytest.approx(TAU - moved.time_constant[0], rel=0.03)


def test_a_drifting_ambient_with_dropouts_is_followed():
    slope = 0.01
    ambient = ROOM + slope * TIME
    trace = noisy(ambient - slope * TAU + EXCESS * decay(TIME), deviation=0.02)[0]
    ambient[[50, 51, 170]] = -127
    window = {"start": 0, "end": 500}
    assert fit_cooling(TIME, trace, ambient=ambient, **window).time_constant[0] == pytest.approx(
        TAU, rel=0.003
    )
    assert fit_cooling(TIME, trace, **window).time_constant[0] < 0.9 * TAU


def integrated(slope, initial):
    solution = solve_ivp(lambda _, T: slope(T), TIME[[0, -1]], [initial], t_eval=TIME, rtol=1e-10)
    return noisy(solution.y[0], deviation=0.02)[0]


@pytest.mark.parametrize("exponent", [None, 0.25])
def test_free_convection_is_flagged_and_the_power_model_fits_it(exponent):
    trace = integrated(lambda T: -0.004 * (T - ROOM) ** 1.25, ROOM + 60)
    assert "not_one_exponential" in codes(fit_cooling(TIME, trace))
    fit = fit_cooling(TIME, trace, model="power", exponent=exponent)
    assert fit.exponent[0] == pytest.approx(0.25, abs=0.005)
    assert fit.time_constant[0] == pytest.approx(250 / (fit.mean_temperature[0] - ROOM) ** 0.25, rel=0.003)
    assert codes(fit) == set()


@pytest.mark.parametrize("free", [False, True])
@pytest.mark.parametrize("model", ["power", "radiation"])
def test_the_other_models_follow_a_logged_ambient_that_drifts(model, free):
    def rate(body, room):
        return (
            0.004 * (body - room) ** 0.25
            if model == "power"
            else 0.005 + 2e-11 * (body**2 + room**2) * (body + room)
        )

    def slope(time, body):
        return -rate(body, 295 + 0.006 * time) * (body - 295 - 0.006 * time)

    trace = noisy(solve_ivp(slope, TIME[[0, -1]], [395], t_eval=TIME, rtol=1e-10).y[0], deviation=0.02)[0]
    room = 295 + 0.006 * TIME
    fit = fit_cooling(TIME, trace, ambient=room, model=model, free=free)
    assert fit.time_constant[0] == pytest.approx(1 / rate(fit.mean_temperature[0], room.mean()), rel=0.005)
    assert np.nanstd(fit.curve() - trace) == pytest.approx(0.02, rel=0.15)


@pytest.mark.parametrize("place", [0, 1, 2, 297, 298, 299])
def test_a_spike_at_either_end_is_rejected(place):
    trace = noisy(ROOM + EXCESS * decay(TIME, 30))[0]
    trace[place] += 25
    assert np.flatnonzero(fit_cooling(TIME, trace).rejected[0]).tolist() == [place]


def test_a_hot_body_is_flagged_and_the_radiation_model_fits_it():
    trace = integrated(lambda T: -0.005 * (T - 295) - 1e-11 * (T**4 - 295**4), 800)
    assert "not_one_exponential" in codes(fit_cooling(TIME, trace))
    fit = fit_cooling(TIME, trace, model="radiation")
    mean = fit.mean_temperature[0]
    radiant = 1e-11 * (mean**4 - 295**4) / (mean - 295)
    assert fit.time_constant[0] == pytest.approx(1 / (0.005 + radiant), rel=0.002)
    assert fit.radiation_share[0] == pytest.approx(radiant / (0.005 + radiant), abs=0.003)
    assert np.nanstd(fit.curve() - trace) == pytest.approx(0.02, rel=0.15)


@pytest.mark.parametrize(
    ("time", "trace", "options", "message"),
    [
        (TIME, np.full(300, ROOM), {}, "flat"),
        (TIME, noisy(np.full(300, ROOM))[0], {}, "flat"),
        (TIME[:3], CLEAN[:3], {}, "at least 6 readings, and the trace has 3"),
        (TIME[:1], CLEAN[:1], {}, "at least 6 readings, and the trace has 1"),
        (TIME[::-1], CLEAN, {}, "Time runs backwards at sample 2"),
        (0 * TIME, CLEAN, {}, "same time"),
        (TIME, np.nan * TIME, {}, "no numbers"),
        (TIME, ["hot"] * 300, {}, "array of numbers"),
        ([], [], {}, "no readings"),
        (TIME, ROOM + TIME / 10, {}, "does not slow down"),
        (TIME[1:], CLEAN, {}, "shape"),
        (TIME, CLEAN, {"start": 9, "end": 3}, "before its end"),
        (TIME, CLEAN, {"model": "radiaton"}, 'Did you mean "radiation"'),
        (TIME, CLEAN, {"model": "radiation"}, "kelvin"),
        (TIME, CLEAN, {"exponent": 0.25}, '"power"'),
    ],
)
def test_what_cannot_be_fitted_gets_a_clear_message(time, trace, options, message):
    with pytest.raises(InputError, match=message):
        fit_cooling(time, trace, **options)


def test_a_bad_row_costs_no_other():
    fit = fit_cooling(TIME, [CLEAN, np.nan * TIME, np.full(300, ROOM), CLEAN])
    assert fit.time_constant == pytest.approx([TAU, np.nan, np.nan, TAU], nan_ok=True)
    assert fit.to_frame()["warnings"].tolist() == ["", "no_numbers", "no_decay", ""]
    assert "2 of 4 traces fitted" in repr(fit)
    assert "2 of 4 traces fitted" in fit._repr_html_()


def test_timestamps_are_taken_as_time():
    stamps = pd.Series(pd.Timestamp("2025-03-14") + pd.to_timedelta(TIME, unit="s"))
    assert fit_cooling(stamps, CLEAN).time_constant[0] == pytest.approx(TAU)


@pytest.mark.parametrize(("samples", "rows"), [(60, 5), (200, 5), (300, 3)])
def test_a_sensor_that_updates_every_few_rows_is_fitted_on_its_new_readings(samples, rows):
    time = np.linspace(0, 5 * TAU, samples)
    held = noisy(ROOM + EXCESS * decay(time), 200).round(2)[:, ::rows].repeat(rows, axis=1)
    # The log begins while a reading is being held.
    fit = fit_cooling(time[2:], held[:, 2:])
    assert coverage(fit.time_constant, fit.time_constant_uncertainty, TAU) > 0.92
    assert np.median(fit.time_constant_uncertainty) < 0.01 * TAU
    assert fit.used.sum(axis=1).max() < samples / rows
    assert fit.rejected.mean() < 0.001


def test_a_coarse_sensor_s_repeats_are_readings():
    assert fit_cooling(TIME, CLEAN.round(), start=0, end=500).used.all()


def test_a_slight_disturbance_does_not_make_two_decays_of_one():
    time = np.linspace(0, 300, 1500)
    pause = np.interp(time, [0, 60, 80, 83, 300], [0, 60, 60 + 20 / 3, 83, 300])
    fit = fit_cooling(time, noisy(ROOM - EXCESS * decay(pause), 20, deviation=0.5))
    assert (fit.end - fit.start < 250).any()
    assert not any("several_decays" in codes(fit, trace) for trace in range(20))


def test_a_fan_that_is_switched_on_makes_a_second_decay():
    faded = np.interp(TIME, [0, 200, 500], [0, 0.8, 6.8])
    assert "several_decays" in codes(fit_cooling(TIME, noisy(ROOM + EXCESS * np.exp(-faded))[0]))


def test_two_time_constants_that_nearly_agree_are_not_quoted_as_evidence():
    trace = integrated(lambda T: -0.008 * (T - ROOM) ** 1.05, ROOM + 60)
    (notice,) = fit_cooling(TIME, trace).warnings[0]
    assert notice.code == "not_one_exponential"
    assert notice.message.startswith("The residuals from 0 to 500 s bend")
