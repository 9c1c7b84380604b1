"""Runs from logs, repeats and several tables. Expected values are a simulation's truth, or NumPy's."""

import json

import numpy as np
import pandas as pd
import pytest
from simulation.logged_tube import TRUTH, starter_logs
from simulation.steady import lagged

import rigfit
from rigfit.stages.signals.channels import Channel, role_of
from rigfit.study.published import starter_path

LOGS = 'logs = "logs/*.csv"\n'
WALL = '[columns]\nT = "Wall"\n[constants]\nroom = "20 degC"\n[formulas]\nrise = "T - room"\n'


@pytest.fixture
def run(tmp_path):
    def study(data, rest=WALL):
        (tmp_path / "study.toml").write_text(f'format = 1\nkind = "custom"\n[data]\n{data}\n{rest}', "utf-8")
        return rigfit.run(tmp_path)

    return study


@pytest.fixture
def log(tmp_path):
    def write(name, level, *, lag=15, header=""):
        wall = lagged(np.full(400, level), lag, 20.0) + np.random.default_rng(level).normal(0, 0.05, 400)
        # The tank never settles, and no study here uses it.
        frame = pd.DataFrame(
            {"Time (s)": range(400), "Wall (°C)": wall.round(3), "Tank (°C)": np.linspace(9, 19, 400) ** 1.1}
        )
        (tmp_path / "logs").mkdir(exist_ok=True)
        (tmp_path / "logs" / name).write_text(header + frame.to_csv(index=False), "utf-8")
        return frame["Wall (°C)"]

    return write


def values(result, name="rise"):
    return result.runs.columns[name].values


def codes(result):
    return [notice.code for notice in result.warnings if notice.code != "no_instrument_uncertainty"]


def test_the_starter_goes_from_logs_to_its_true_correlation(command, tmp_path):
    for name, text in starter_logs().items():
        assert (starter_path("logged-tube").parent / "logs" / name).read_text("utf-8")[:400] == text[:400]
    assert command("run", starter_path("logged-tube"), "-o", tmp_path).returncode == 0
    fit = json.loads((tmp_path / "results.json").read_text("utf-8"))["fits"]["nusselt"]
    assert fit["run_count"] == 12
    for name, truth in TRUTH.items():
        assert abs(fit["parameters"][name]["value"] - truth) < 3 * fit["parameters"][name]["scatter"]
    assert len(rigfit.read_table(tmp_path / "averaged.csv")) == 12
    assert len(list(tmp_path.glob("figures/*log*.svg"))) == 3


def test_a_mean_s_uncertainty_takes_the_place_of_the_stated_random_error(run, log):
    log("a.csv", 40), log("b.csv", 60)
    own = run(LOGS).runs.columns["rise"].uncertainty
    assert own == pytest.approx(0.05 / 250**0.5, rel=0.6)
    stated = run(LOGS, WALL + '[uncertainty]\nT = { random = "0.05 K", systematic = "0.004 K" }')
    assert stated.runs.columns["rise"].uncertainty == pytest.approx(np.hypot(own, 0.004))


def test_a_run_that_never_settled_is_left_out_unless_kept_or_given_a_window(run, log):
    log("fast.csv", 40)
    slow = log("slow.csv", 60, lag=400)
    result = run(LOGS)
    assert [reason is None for reason in result.runs.excluded] == [True, False]
    assert '"Wall" still rises' in result.runs.excluded[1]
    assert codes(result) == ["not_steady"]
    assert codes(run(LOGS + 'steady.keep = ["slow"]')) == ["unsettled_kept"]
    by_hand = run(LOGS + 'steady.windows.slow = ["300 s", "350 s"]')
    assert by_hand.runs.excluded == [None, None]
    assert values(by_hand)[1] == pytest.approx(slow[300:351].mean() - 20)


def test_channels_that_wander_together_keep_their_correlation(run, tmp_path):
    """The ratio of two readings with one noise is far surer than either."""
    shared, (own, other) = (
        np.random.default_rng(0).normal(0, 0.01, 600),
        np.random.default_rng(1).normal(0, 5e-4, (2, 600)),
    )
    frame = pd.DataFrame(
        {"Time (s)": range(600), "U (V)": 20 * (1 + shared + own), "J (A)": 2 * (1 + shared + other)}
    )
    frame.to_csv(tmp_path / "a.csv", index=False)
    columns = run('logs = "a.csv"', '[formulas]\nR = "U / J"\nP = "U * J"').runs.columns
    assert columns["P"].uncertainty / 40 == pytest.approx(0.02 / 600**0.5, rel=0.25)
    assert columns["R"].uncertainty / 10 < 0.1 * columns["P"].uncertainty / 40


def test_a_study_hears_nothing_of_channels_that_it_never_uses(run, tmp_path):
    wall = 40 + np.random.default_rng(0).normal(0, 0.05, 400)
    spare = np.where(np.arange(400) % 50, wall, 90).astype(object)
    spare[[7, 9]] = "OVER", "bad"
    frame = pd.DataFrame(
        {
            "Time (s)": range(400),
            "Wall (°C)": wall,
            "Spare (°C)": spare,
            "Set (furlongs)": np.arange(400) // 300,
        }
    )
    frame.to_csv(tmp_path / "a.csv", index=False)
    assert codes(run('logs = "a.csv"')) == []
    assert "readings_left_out" in codes(run('logs = "a.csv"', WALL.replace("Wall", "Spare")))


def test_windows_by_the_clock_and_the_gaps_that_they_leave(run, tmp_path):
    clock, wall = pd.date_range("2025-06-17 09:40", periods=100, freq="10s"), 40 + np.sin(np.arange(100)) / 10
    pd.DataFrame({"Date": clock.date, "Time": clock.time, "Wall (°C)": wall}).to_csv(
        tmp_path / "a.csv", index=False
    )
    for window in ('"09:45", "09:50"', "09:45:00, 2025-06-17 09:50:00"):
        result = run(f'logs = "a.csv"\nsteady.windows.a = [{window}]')
        assert values(result) == pytest.approx([wall[30:61].mean() - 20])
    (gaps,) = (each for each in result.listings if each.export == "gaps")
    assert [row[1:3] for row in gaps.rows] == [[0, 300], [600, 990]]


def test_the_setting_that_keeps_a_run_keeps_the_others_too(run, log):
    log("a.csv", 40), log("b.csv", 60, lag=400), log("c.csv", 60, lag=400)
    (notice,) = (each for each in run(LOGS + 'steady.keep = "b"').warnings if each.code == "not_steady")
    assert (notice.runs, notice.settings[0].line("study")) == (["c"], 'keep = ["b", "c"] under [data.steady]')


def test_only_so_many_logs_are_drawn(run, log):
    for number in range(25):
        log(f"{number}.csv", 40)
    assert codes(run(LOGS)) == ["figures_limited"]


def test_a_bad_log_is_named_and_stops_no_other(run, log, tmp_path):
    log("a.csv", 40)
    (tmp_path / "logs/b.csv").write_text("Time (s),Wall (°C)\n0,20\n", "utf-8")
    result = run(LOGS)
    assert values(result) == pytest.approx([20], abs=0.02)
    assert codes(result) == ["log_unusable"]
    assert "b.csv" in result.warnings[0].message


@pytest.mark.parametrize(
    "data",
    ['from_name = "tube_{Power (W)}W"', 'join = { file = "settings.csv", on = "file" }', ""],
    ids=["name", "joined table", "header"],
)
def test_a_run_s_settings(run, log, tmp_path, data):
    for power in (10, 20):
        log(f"tube_{power}W.csv", 20 + 2 * power, header="" if data else f"Power: {power} W\n")
    (tmp_path / "settings.csv").write_text("file,Power (W)\ntube_20W.csv,20\ntube_10W.csv,10\n")
    result = run(LOGS + data, WALL.replace("[constants]", 'P = "Power"\n[constants]') + 'R = "rise / P"')
    assert values(result, "R") == pytest.approx([2, 2], abs=0.002)


def test_repeats_are_one_run_with_their_scatter_as_a_source(run, tmp_path):
    walls = np.array([[40.1, 40.4, 39.8], [60.3, 59.9, 60.0]])
    pd.DataFrame({"Trial": [1, 1, 1, 2, 2, 2], "Wall (°C)": walls.ravel()}).to_csv(
        tmp_path / "t.csv", index=False
    )
    rise = run('file = "t.csv"\nrepeats = "Trial"').runs.columns["rise"]
    assert rise.values == pytest.approx(walls.mean(axis=1) - 20)
    assert rise.uncertainty == pytest.approx(walls.std(axis=1, ddof=1) / 3**0.5, rel=1e-5)


def test_several_files_and_sheets(run, tmp_path):
    with pd.ExcelWriter(tmp_path / "book.xlsx") as book:
        for day, wall in (("mon", 30), ("tue", 50)):
            frame = pd.DataFrame({"Run": [f"{day}1", f"{day}2"], "Wall (°C)": [wall, wall + 1]})
            frame.to_excel(book, sheet_name=day, index=False)
            frame.to_csv(tmp_path / f"{day}.csv", index=False)
    for data in ('file = ["mon.csv", "tue.csv"]', 'file = "*.csv"', 'file = "book.xlsx"\nsheets = "*"'):
        assert values(run(data)) == pytest.approx([10, 11, 30, 31])
    (tmp_path / "tue.csv").write_text("Run,Wall (°F)\ntue1,122\n", "utf-8")
    with pytest.raises(rigfit.InputError, match=r"tue\.csv.*one unit"):
        run('file = "*.csv"')


def test_a_sheet_of_one_run_counts_and_a_cover_sheet_does_not(run, tmp_path):
    sheets = {
        "cover": {"Rig": [3]},
        "mon": {"Run": [1, 2], "Wall (°C)": [30, 31]},
        "tue": {"Run": [3], "Wall (°C)": [50]},
    }
    with pd.ExcelWriter(tmp_path / "book.xlsx") as book:
        for name, columns in sheets.items():
            pd.DataFrame(columns).to_excel(book, sheet_name=name, index=False)
    assert values(run('file = "book.xlsx"\nsheets = "*"')) == pytest.approx([10, 11, 30])


def test_a_condition_takes_a_quantity(run, tmp_path):
    (tmp_path / "t.csv").write_text("Wall (°C),y\n30,1\n50,2\n60,4\n", "utf-8")
    fit = "[fits.level]\nmodel = 'y = c'\nwhere = \"T > '104 degF' and rise < '100 K'\""
    assert run('file = "t.csv"', WALL + fit).fits["level"].parameters["c"].value == pytest.approx(3)


@pytest.mark.parametrize(
    ("data", "words"),
    [
        ('logs = "logs/*.txt"', r"\*\.txt"),
        (LOGS + 'steady.keep = ["b"]', 'No run or log is named "b"'),
        (LOGS + 'steady.windows.a = ["9 min", "10 min"]', "within the log"),
        (LOGS + 'from_name = "run_{flow}"', "does not fit"),
        (LOGS + 'file = "t.csv"', "not both"),
    ],
)
def test_faults(run, log, data, words):
    log("a.csv", 40)
    with pytest.raises(rigfit.InputError, match=words):
        run(data)


@pytest.fixture
def opening_on_the_last(tmp_path):
    """Simulated: 2 K/W. Each log is started before the power is changed, and the flow may change with it."""
    (tmp_path / "logs").mkdir()
    for before, power in ((5, 10), (10, 20), (20, 30)):
        wall = lagged(20 + 2.0 * np.repeat([before, power], [200, 300]), 8, 20 + 2.0 * before)
        wall += np.random.default_rng(power).normal(0, 0.03, 500)
        flow = np.repeat([1.0, 2.0], [200, 300])
        frame = pd.DataFrame({"Time (s)": range(500), "Wall (°C)": wall.round(3), "Flow (g/s)": flow})
        frame.to_csv(tmp_path / "logs" / f"{power}.csv", index=False)


NAMED = 'from_name = "{Power (W)}"\n'
JOINED = ", ".join(f'{{ file = "{power}.csv", Power = "{power} W" }}' for power in (10, 20, 30))
RESISTANCE = WALL + 'R = "rise / Power"\n'


@pytest.mark.parametrize("source", [NAMED, f'join = {{ on = "file", rows = [{JOINED}] }}\n'])
def test_one_power_for_several_plateaus_is_noticed(run, opening_on_the_last, source):
    (notice,) = [one for one in run(LOGS + source, RESISTANCE).warnings if "plateaus" in one.code]
    assert notice.code == "plateaus_share_setting"
    assert 'each = "file" under [data.steady]' in notice.message
    mended = run(LOGS + source + 'steady.each = "file"', RESISTANCE)
    assert values(mended, "R") == pytest.approx([2, 2, 2], abs=0.01)
    # The next warning must not simply send the user back.
    assert all("That is right if" in one.remedy for one in mended.warnings if "plateaus" in one.code)


@pytest.mark.parametrize(
    ("data", "rest"),
    [
        (NAMED + 'steady.each = "plateau"', RESISTANCE),
        (NAMED, RESISTANCE + 'per_flow = "R / Flow"'),
        (NAMED, RESISTANCE + '[[exclude]]\nruns = ["10 #1", "20 #1", "30 #1"]\nreason = "Too early."'),
        ('from_name = "{Bore (mm)}"', WALL + 'gradient = "rise / Bore"'),
    ],
)
def test_plateaus_that_are_accounted_for_may_share_a_setting(run, opening_on_the_last, data, rest):
    assert codes(run(LOGS + data, rest)) == []


@pytest.mark.parametrize(
    ("levels", "is_set"), [([40, 50.5, 60], True), ([40.312894, 50.527716, 60.184433], False)]
)
def test_readings_that_a_historian_holds_are_no_set_point(levels, is_set):
    held = np.repeat(np.float32(levels), 50).astype(float)
    assert (role_of(Channel("PT-101"), held, np.arange(150.0)) == "set point") == is_set


def test_the_treads_of_a_historian_s_lag_are_no_runs():
    # Simulated: one step through a lag, scanned each 5 s, and stored when it has moved by 0.01.
    true = 0.0913377 + 0.5 * np.exp(-np.maximum(np.arange(0, 300, 5) - 60, 0) / 14)
    held = [true[0]]
    for value in true[1:]:
        held.append(value if abs(value - held[-1]) > 0.01 else held[-1])
    found = rigfit.find_steady(pd.DataFrame({"Time (s)": range(300), "PT-101 (psi)": np.repeat(held, 5)}))
    assert [run.steady for run in found.runs] == [True, True]
