"""Steady runs of simulated logs with known truth, and of measured ones with published values."""

import json
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from intervals.steady import ours
from simulation.steady import FAULTS, coarse, found_once, lagged, red_noise, simulate, slow_second_lag

import rigfit


def log_of(**channels):
    return pd.DataFrame(
        {"Time (s)": np.arange(len(next(iter(channels.values()))), dtype=float)}
        | {f"{name} (K)": values for name, values in channels.items()}
    )


def noise(count, seed=0, correlation=0.0):
    return red_noise(np.random.default_rng(seed), count, 0.05, correlation)


def staircase(*levels, dwell=400, lag=20):
    return lagged(np.repeat(levels, dwell), lag, 295.0) + noise(len(levels) * dwell)


def means(result, name="T"):
    return [run.channels[name].value for run in result.runs]


def codes(run):
    return [notice.code for notice in run.warnings]


def windows(result):
    return [(run.start, run.end) for run in result.runs if run.steady]


def outcomes(logs):
    """For each plateau that was found: whether its interval holds the truth, and whether it warns."""
    for log in logs:
        runs = rigfit.find_steady(log.frame).runs
        found = found_once(log, [(run.start / 2, run.end / 2) for run in runs])
        for truth, number in zip(log.truth.iloc[:, 0] + 273.15, found, strict=True):
            if number is None:
                yield False, False
            else:
                mean, said = runs[number].channels["T wall"], set(codes(runs[number]))
                yield (
                    abs(mean.value - truth) < 1.96 * mean.uncertainty,
                    bool(said & {"not_steady", "still_settling"}),
                )


def test_plateaus_are_found_and_their_intervals_hold_the_truth():
    score = ours([simulate(seed) for seed in range(100)])
    assert np.mean(score.found) >= 0.95
    assert 0.91 <= np.mean(score.covered) <= 0.98
    assert score.windows <= 1.02 * len(score.found)


@pytest.mark.parametrize("fault", FAULTS)
def test_each_fault_alone_costs_no_plateau(fault):
    score = ours([simulate(seed, plateaus=3, faults=[fault]) for seed in range(10)])
    assert np.mean(score.found) >= 0.9
    assert np.mean(score.covered) >= 0.88


def test_a_log_that_is_steady_from_its_first_row_is_taken_whole():
    values = 300 + noise(500)
    (run,) = rigfit.find_steady(log_of(T=values)).runs
    assert (run.start, run.end, run.steady, run.warnings) == (0, 499, True, [])
    assert run.channels["T"].value == pytest.approx(values.mean())
    assert run.channels["T"].uncertainty == pytest.approx(0.05 / 500**0.5, rel=0.3)


def test_small_steps_after_a_large_start_up_are_runs():
    assert means(rigfit.find_steady(log_of(T=staircase(310, 310.6, 311.2)))) == pytest.approx(
        [310, 310.6, 311.2], abs=0.02
    )


def test_the_top_of_an_overshoot_is_no_run():
    time = np.arange(400)
    values = 315 - 20 * np.exp(-time / 30) * (np.cos(time / 19) + 19 / 30 * np.sin(time / 19))
    assert means(rigfit.find_steady(log_of(T=values + 2 * noise(400, 0, 0.7)))) == pytest.approx(
        [315], abs=0.06
    )


def test_counters_set_points_and_constants_do_not_decide():
    frame = log_of(T=staircase(310, 320)).assign(Scan=np.arange(800), Range=10, Set=np.arange(800) // 100)
    assert means(rigfit.find_steady(frame)) == pytest.approx([310, 320], abs=0.02)


def test_named_channels_decide():
    frame = log_of(T=staircase(310, 320), Tank=290 + np.linspace(0, 9, 800) + noise(800, 1))
    assert not any(run.steady for run in rigfit.find_steady(frame).runs)
    assert [run.steady for run in rigfit.find_steady(frame, channel="T").runs] == [True, True]


def test_a_run_that_never_settled_names_its_channel_and_its_drift():
    (run,) = rigfit.find_steady(log_of(T=300 + 0.01 * np.arange(600) + noise(600))).runs
    (warning,) = run.warnings
    assert (run.steady, warning.code) == (False, "not_steady")
    assert f'"T" still rises by {0.01 * (run.end - run.start):.1f}'[:-1] in warning.message


def test_faulty_readings_are_left_out_and_named():
    values = 300 + noise(600)
    values[:2], values[200], values[300:310], values[400:430] = 0, 340, -9999, 9.9e37
    (run,) = rigfit.find_steady(log_of(T=values, U=310 + noise(600, 1))).runs
    assert run.channels["T"].value == pytest.approx(300, abs=0.01)
    stretches = sorted(stretch for of_fault in run.left_out["T"].values() for stretch in of_fault)
    assert [last - first + 1 for first, last in stretches] == [2, 1, 10, 30]
    assert [warning.code for warning in run.warnings] == ["readings_left_out"]


def test_a_disturbance_is_a_gap_between_two_runs():
    values = staircase(320, dwell=1500)
    values[500:700] -= 30 * np.sin(np.linspace(0, np.pi, 200)) ** 2
    found = rigfit.find_steady(log_of(T=values))
    assert means(found) == pytest.approx([320, 320], abs=0.02)
    assert found.runs[0].end < 505 < 695 < found.runs[1].start


@pytest.mark.parametrize(("after", "expected"), [(321.2, [321.2]), (330, [320, 330])])
def test_a_rig_that_comes_back_near_its_level_after_an_upset_held_one_setting(after, expected):
    values = staircase(320, after, dwell=800)
    values[700:850] -= 60 * np.sin(np.linspace(0, np.pi, 150)) ** 2
    assert means(rigfit.find_steady(log_of(T=values))) == pytest.approx(expected, abs=0.05)


def test_fixed_windows():
    frame = log_of(T=staircase(310, 320))
    (last,) = rigfit.find_steady(frame, each="file", last="2 min").runs
    (by_hand,) = rigfit.find_steady(frame, start="5 min", end=pd.Timedelta(seconds=380)).runs
    assert last.channels["T"].value == pytest.approx(frame["T (K)"][679:].mean())
    assert by_hand.channels["T"].value == pytest.approx(frame["T (K)"][300:381].mean())


def test_a_slow_second_lag_is_covered_or_told():
    assert np.mean([covers or warns for covers, warns in outcomes(map(slow_second_lag, range(30)))]) >= 0.9


def test_coarse_readings_are_covered_by_their_rounding():
    covers, warns = np.mean(list(outcomes(map(coarse, range(30)))), axis=0)
    assert covers >= 0.9
    assert warns < 0.1


def test_a_reading_that_never_stirs_has_the_uncertainty_of_its_last_digit():
    (run,) = rigfit.find_steady(log_of(T=np.full(50, 300.3), U=310 + noise(50))).runs
    assert run.channels["T"].uncertainty == pytest.approx(0.1 / 12**0.5)


def test_what_the_settling_has_left_is_in_the_uncertainty():
    """After seven time constants the mean is short by several times what its noise explains."""
    frames = (log_of(T=lagged(np.full(420, 320.0), 60, 295.0) + noise(420, seed) / 2) for seed in range(30))
    runs = [rigfit.find_steady(frame).runs[0] for frame in frames]
    errors, doubts = np.array(
        [(320 - run.channels["T"].value, run.channels["T"].uncertainty) for run in runs]
    ).T
    assert errors.mean() > 10 * 0.025 / 100**0.5
    assert np.mean(errors < 1.96 * doubts) >= 0.85


def test_clean_logs_seldom_warn():
    results = [rigfit.find_steady(simulate(seed, faults=[]).frame) for seed in range(50)]
    assert np.mean([any(run.warnings for run in each.runs) or bool(each.warnings) for each in results]) < 0.1


@pytest.mark.parametrize("options", [{}, {"each": "file"}, {"last": "1 min"}, {"start": 300, "end": 350}])
@pytest.mark.parametrize("seed", range(3))
def test_every_second_is_in_a_run_or_in_a_gap(seed, options):
    frame = simulate(seed, plateaus=3).frame
    found = rigfit.find_steady(frame, **options)
    spans = sorted((each.start, each.end) for each in (*found.runs, *found.gaps))
    assert (spans[0][0], spans[-1][1]) == (0, frame["Time (s)"].max())
    assert all(one[1] == other[0] for one, other in pairwise(spans))


def test_a_gap_says_why():
    levels = np.repeat([310, 320, 330, 295], [600, 60, 600, 100])
    values = lagged(levels, 4, 295.0) + noise(levels.size)
    values[-100:] = lagged(levels[-100:], 200, 330.0)
    found = rigfit.find_steady(log_of(T=values))
    assert means(found) == pytest.approx([310, 330], abs=0.02)
    reason = {
        time: next(gap.reason for gap in found.gaps if gap.start < time < gap.end) for time in (5, 640, 1300)
    }
    assert reason[5].startswith('settling: "T" is up to')
    assert "too briefly" in reason[640]
    assert "shut-down" in reason[1300]
    assert means(rigfit.find_steady(log_of(T=values), shortest="30 s")) == pytest.approx(
        [310, 320, 330], abs=0.05
    )


@pytest.mark.parametrize("seed", range(6))
def test_a_tighter_tolerance_only_refuses_runs(seed):
    frame = simulate(seed, plateaus=3).frame
    found = [rigfit.find_steady(frame, tolerance=size) for size in ("2 K", "0.2 K", "0.02 K", "0.001 K")]
    assert len({tuple((run.start, run.end) for run in each.runs) for each in found}) == 1
    assert all(set(windows(tight)) <= set(windows(loose)) for loose, tight in pairwise(found))
    assert set(windows(found[1])) <= set(windows(rigfit.find_steady(frame)))


def test_a_tolerance_accepts_a_drift_or_refuses_it():
    ramp = log_of(T=300 + 0.0005 * np.arange(600) + noise(600) / 10)
    assert [bool(windows(rigfit.find_steady(ramp, tolerance=size))) for size in (None, "0.01 K")] == [
        True,
        False,
    ]
    ramp["T (K)"] += 0.01 * np.arange(600)
    assert [bool(windows(rigfit.find_steady(ramp, tolerance=size))) for size in (None, "7 K")] == [
        False,
        True,
    ]


@pytest.mark.parametrize(
    "shape",
    [
        lambda x: 30 * np.sin(np.pi * x) ** 2,
        lambda x: np.interp(x, [0, 0.5, 1], [0, 30, 10]),
        lambda x: 10 * np.sin(14 * x),
        lambda x: 3 * np.log1p(20 * x),
        lambda x: 2.5 * x + 3 * np.exp(-(((x - 0.4) / 0.02) ** 2)),
    ],
    ids=["hump", "heat-up and cool-down", "wave", "borehole", "ramp with a bump"],
)
def test_what_never_holds_a_level_is_not_steady(shape):
    assert windows(rigfit.find_steady(log_of(T=300 + shape(np.linspace(0, 0.9, 900)) + noise(900)))) == []


@pytest.mark.parametrize(("step", "seconds"), [(10, 300), (30, 300), (30, 1200), (100, 600)])
def test_a_ramp_after_a_step_is_not_steady(step, seconds):
    values = staircase(295 + step, dwell=seconds, lag=seconds / 30) + 0.01 * np.arange(seconds)
    assert windows(rigfit.find_steady(log_of(T=values))) == []


def test_small_jumps_on_a_ramp_make_no_runs():
    time = np.arange(3000)
    frame = log_of(T=300 + time / 100 + 1.5 * np.exp(-(time % 80) / 8) + noise(3000))
    assert windows(rigfit.find_steady(frame)) == []


def test_a_plateau_that_the_rig_leaves_slowly_is_a_run():
    values = staircase(320, dwell=1500) + 3 * (np.arange(-900, 600).clip(0) / 600) ** 2
    (run,) = (run for run in rigfit.find_steady(log_of(T=values)).runs if run.steady)
    assert run.channels["T"].value == pytest.approx(320, abs=0.1)


def test_steps_of_a_few_times_the_noise_are_settings():
    levels = [50, 56, 62, 56, 50]
    frame = log_of(T=np.zeros(750)).iloc[:, :1].assign(Q=np.repeat(levels, 150) + 20 * noise(750, 0, 0.8))
    assert means(rigfit.find_steady(frame), "Q") == pytest.approx(levels, abs=1)


def test_a_wander_within_the_tolerance_is_no_settling():
    values = 300 + 0.15 * np.exp(-np.arange(300) / 60) + noise(300) / 5
    assert windows(rigfit.find_steady(log_of(T=values))) == [(0, 299)]


def test_settings_that_are_reached_by_slow_ramps():
    values = np.interp(np.arange(2400), 400 * np.arange(7), [295, 310, 310, 325, 325, 340, 340]) + noise(2400)
    assert means(rigfit.find_steady(log_of(T=values))) == pytest.approx([310, 325, 340], abs=0.03)


def test_a_flow_that_is_stepped_over_decades():
    levels = np.geomspace(1, 500, 9)
    frame = log_of(T=np.zeros(900)).iloc[:, :1].assign(dp=np.repeat(levels, 100) * (1 + noise(900) / 10))
    assert means(rigfit.find_steady(frame), "dp") == pytest.approx(levels, rel=0.003)


def test_a_plateau_is_kept_before_a_far_longer_shut_down():
    values = np.append(staircase(330), lagged(np.full(4000, 295.0), 300, 330.0) + noise(4000))
    assert means(rigfit.find_steady(log_of(T=values))) == pytest.approx([330, 295], abs=0.05)


def test_one_count_of_a_coarse_sensor_is_no_new_setting():
    values = np.round(300.2 + 0.1 * (np.arange(600) > 300) + noise(600) / 2, 0) + (np.arange(600) > 300)
    values[[100, 200, 400]] += [1, 1, -1]
    assert len(windows(rigfit.find_steady(log_of(T=values)))) == 1


def test_step_says_what_is_a_change_of_setting():
    frame = log_of(T=staircase(310, 310.3, 312))
    assert [len(rigfit.find_steady(frame, step=size).runs) for size in ("0.1 K", None, "5 K")] == [3, 2, 1]


@pytest.mark.parametrize("period", [23.4, 61, 150])
def test_a_wide_swing_is_steady_only_if_the_rig_cycles(period):
    wave = 10 * np.sin(2 * np.pi * np.arange(3000) / period)
    frame = log_of(T=staircase(330, 360, dwell=1500) + wave)
    plain, cycling = rigfit.find_steady(frame), rigfit.find_steady(frame, cycles=True)
    assert windows(plain) == []
    assert "wide_swings" in codes(plain.runs[-1])
    assert [codes(run) for run in cycling.runs] == [[], []]
    assert means(cycling) == pytest.approx([330, 360], abs=0.03)
    for run in cycling.runs:
        assert abs(((run.end + 1 - run.start) / period + 0.5) % 1 - 0.5) * period < 1.5
        assert run.channels["T"].uncertainty < 0.1


def test_swing_says_how_far_the_readings_may_range():
    frame = log_of(T=330 + 4 * np.sin(np.arange(900) / 3) + noise(900))
    assert [len(windows(rigfit.find_steady(frame, swing=size))) for size in (None, "10 K")] == [0, 1]


@pytest.mark.parametrize(("period", "on"), [(60, 15), (40, 2), (170, 100)])
def test_a_switched_heater_is_one_setting_at_its_duty(period, on):
    power = 100.0 * (np.arange(1200) % period < on)
    frame = log_of(T=330 + noise(1200)).assign(**{"P (W)": power + noise(1200, 1)})
    (run,) = rigfit.find_steady(frame, cycles=True).runs
    assert run.channels["P"].value == pytest.approx(100 * on / period, abs=0.05)
    assert len(windows(rigfit.find_steady(frame))) == 1


SIDE_CHANNELS = {
    "PID output (%)": lambda time: 40 + time / 40 + 20 * (time > 1000),
    "u (%)": lambda time: 50 + np.cumsum(noise(time.size, 3)) * 10,
    "Spare": lambda time: -1e-6 * (noise(time.size, 8) > -0.08),
    "Since": lambda time: 1.001 * time + 17.3,
    "Loose (K)": lambda time: (
        400 + np.cumsum(600 * noise(time.size, 4) * (time % 70 == 0)) + noise(time.size, 5)
    ),
    "Tank (K)": lambda time: 290 + time / 100 + noise(time.size, 6),
    "Ambient (K)": lambda time: 290 + 3 * (time > 1000) + noise(time.size, 7),
}


@pytest.mark.parametrize("heading", SIDE_CHANNELS)
def test_a_side_channel_neither_refuses_nor_splits_a_plateau(heading):
    frame = log_of(T=staircase(310, 320, 330, 340))
    found = rigfit.find_steady(frame.assign(**{heading: SIDE_CHANNELS[heading](np.arange(1600.0))}))
    assert windows(found) == windows(rigfit.find_steady(frame))
    assert [run.decided_by for run in found.runs] == [["T"]] * 4
    assert heading != "Tank (K)" or codes(found.runs[0]) == ["channel_drifts"]


def test_one_wall_that_is_still_on_its_way_refuses_a_run():
    others = {
        name: staircase(level, lag=2, dwell=600) for name, level in zip("ABC", (310, 320, 330), strict=True)
    }
    assert windows(rigfit.find_steady(log_of(Wall=staircase(340, lag=300, dwell=600), **others))) == []


def test_windows_by_the_clock_cross_midnight():
    values = staircase(310, 320)
    frame = pd.DataFrame({"T (K)": values}, pd.date_range("2025-06-17 23:55", periods=800, freq="s"))
    for start, end in (("23:59", "0:00:30"), ("2025-06-17 23:59", pd.Timestamp("2025-06-18 00:00:30"))):
        assert means(rigfit.find_steady(frame, start=start, end=end)) == pytest.approx(
            [values[240:331].mean()]
        )
    with pytest.raises(rigfit.InputError, match="runs from 2025-06-17 23:55:00 to 2025-06-18 00:08:19"):
        rigfit.find_steady(frame, start="09:00", end="09:30")
    with pytest.raises(rigfit.InputError, match="No column tells the time of day"):
        rigfit.find_steady(log_of(T=values), start="09:00")


def test_what_else_a_log_may_warn_of():
    frame = log_of(T=staircase(310, 320, 330), U=np.where(np.arange(1200) < 400, 300 + noise(1200), 9.9e37))
    assert "no_readings" in codes(rigfit.find_steady(frame).runs[1])
    frame = frame.drop(columns="U (K)").assign(Set=np.repeat([1, 2, 3, 4], [400, 12, 188, 600]))
    assert [each.code for each in rigfit.find_steady(frame, split="Set").warnings] == ["level_too_short"]
    assert [each.code for each in rigfit.find_steady(frame, each="file").warnings] == ["plateaus_left_out"]
    (notice,) = rigfit.find_steady(frame).runs[1].warnings
    assert (notice.code, notice.settings[0].line("command")) == ("set_point_changes", "--split Set")
    frame.loc[1100:, "Time (s)"] -= 1000
    assert "clock_restarts" in [each.code for each in rigfit.find_steady(frame).warnings]


@pytest.mark.parametrize(
    ("name", "count"),
    [
        ("dropped_plateau", 8),
        ("rise_and_fall", 0),
        ("ramp_with_bumps", 0),
        ("second_clock", 1),
        ("overflow", 1),
    ],
)
def test_the_logs_that_release_0_2_got_wrong(samples, name, count):
    assert len(windows(rigfit.find_steady(samples / f"faults-0.2/steady/{name}.csv"))) == count


def test_a_coarse_ramp_s_uncertainty_is_within_its_window(samples):
    (run,) = rigfit.find_steady(samples / "faults-0.2/steady/coarse_ramp.csv", each="file", last="5 min").runs
    assert run.channels["p"].uncertainty < 5000
    assert codes(run) == ["still_settling"]


@pytest.mark.parametrize(("is_named", "least_found", "least_right"), [(True, 60, 36), (False, 54, 32)])
def test_the_score_on_measured_logs(samples, is_named, least_found, least_right):
    """The plateaus are model-labelled. docs/steady.md says what is counted."""

    def overlap(one, other):
        return max(0, min(one[1], other[1]) - max(one[0], other[0]))

    found = right = false = 0
    for name, label in json.loads((samples / "steady/labels.json").read_text("utf-8")).items():
        flags = zip(label["flags"][::2], label["flags"][1::2], strict=True)
        options = {flag[2:].replace("-", "_"): int(text) if text.isdigit() else text for flag, text in flags}
        result = rigfit.find_steady(
            samples / "steady" / name, channel=label["channels"] * is_named, **options
        )
        zero = min(each.start for each in (*result.runs, *result.gaps))
        own = [(start - zero, end - zero) for start, end in windows(result)]
        shares = np.array([[overlap(w, p) / (p[1] - p[0]) for w in own] for p in label["plateaus"]])
        hits = sum(
            np.count_nonzero(row) == 1 and row.max() >= 0.2 and np.count_nonzero(shares[:, row.argmax()]) == 1
            for row in shares
        )
        wrong = sum(sum(overlap(w, bad) for bad in label["unsteady"]) > (w[1] - w[0]) / 4 for w in own)
        found, false, right = found + hits, false + wrong, right + (hits == len(shares) and not wrong)
    assert (found >= least_found, right >= least_right, false <= 1) == (True, True, True), (
        found,
        right,
        false,
    )


def test_the_plot_is_ordinary_axes():
    from matplotlib.figure import Figure

    ax = Figure().add_subplot()
    assert rigfit.find_steady(log_of(T=staircase(310, 320))).plot(ax) is ax
    assert max(np.nanmax(line.get_xdata()) for line in ax.lines) > 790


@pytest.mark.parametrize(("name", "error"), [("ZARR13", 1.3 * 0.00163), ("MAVRO", 5.6 * 6.1e-5)])
def test_nist_s_steady_records_get_their_autoregressive_errors(samples, name, error):
    file = samples / f"rigs/calibration/{name}.DAT"
    (run,) = rigfit.find_steady(file, interval="1 s", first_row=26).runs
    (mean,) = run.channels.values()
    assert 1 / 1.5 < mean.uncertainty / error < 1.5


def test_the_boiling_rod_gives_its_authors_means(samples):
    authors = [93.91, 96.44, 99.74, 102.72, 108.01, 113.26, 123.05, 132.83, 143.31, 154.16, 165.71]
    result = rigfit.find_steady(samples / "rigs/boiling-rod/logs")
    assert np.array(means(result, "T1cal")) - 273.15 == pytest.approx(authors, abs=0.5)
    assert all(run.steady for run in result.runs)


def test_the_plate_exchanger_gives_a_run_for_each_valve_setting(samples):
    files = (samples / "rigs/plate-exchanger").glob("*.mat")
    assert sorted(len(rigfit.find_steady(file, split="u").runs) for file in files) == [13, 32]
