"""Runs from several files and sheets. Each expected value is a cell, or the mean of a few."""

import numpy as np
import pandas as pd
import pytest

from rigfit import InputError

POWER = 'formulas.z = "1 * Power"\n'
DAYS = POWER + 'data.file = "day*.csv"\n'
METER = "V (V),Q (g/s)\n1,1\n2,2\n3,3\n"
CALIBRATED = 'calibrations.meter = { file = "meter.csv", x = "V", y = "Q" }\nformulas.flow = "meter(V)"\n'


@pytest.mark.parametrize("other", ["power", "POWER", "Po wer"])
def test_headings_match_whatever_their_case(run, other):
    found = run(DAYS, day1_csv=f"{other} (W),n\n1,1\n2,2\n", day2_csv="n,Power (W)\n3,3\n")
    assert (found["z"], found.codes) == ([1, 2, 3], [])


def test_symbols_that_one_table_tells_apart_stay_apart(run):
    study = 'data.file = "day*.csv"\nformulas.z = "D - d"'
    assert run(study, day1_csv="D (m),d (m)\n3,1\n", day2_csv="d (m),D (m)\n2,7\n")["z"] == [2, 5]


def test_a_table_that_lacks_a_column_is_named(run):
    study = DAYS + 'formulas.y = "2 * n"'
    found = run(study, day1_csv="Power (W),n\n1,1\n2,2\n", day2_csv="Pwr (W),n\n3,3\n")
    assert [one.file for one in found.warnings if one.code == "column_missing"] == ["day2.csv"]


def test_an_empty_column_is_named(run):
    with pytest.raises(InputError, match=r'\[column_empty\]: a.csv, column "Power \(W\)"'):
        run(POWER + 'data.file = "a.csv"\nfits.a.model = "z = c * n"', a_csv="n,Power (W)\n1,\n2,\n3,\n")
    assert "column_empty" in run(POWER + 'data.file = "a.csv"').codes


def test_a_copy_of_a_table_is_named(run):
    table = "Power (W),n\n1.5,1\n2.5,2\n"
    assert run(DAYS, {"day1.csv": table, "day1 - Copy.csv": table}).codes == ["table_repeated"]


def test_repeats_across_files_are_said_until_settled(run):
    study = DAYS + 'data.repeats = "Trial"\n'
    found = run(
        study, day1_csv="Trial,Power (W)\n1,100\n1,102\n2,200\n", day2_csv="Trial,Power (W)\n1,104\n2,204\n"
    )
    assert (found["z"], found.codes) == ([102, 202], ["repeats_across_files"])
    for line, powers in ((found.pasted(), [101, 200, 104, 204]), ("data.across_files = true", [102, 202])):
        assert (run(study + line)["z"], run(study + line).codes) == (powers, [])
    # As in release 0.2, that line of each file is left out: 102 of the first trial, and 204 of the second.
    fewer = run(study + 'data.across_files = true\nexclude = [{ rows = [3], reason = "x" }]')
    assert (fewer["z"], fewer.codes) == ([102, 200], ["duplicate_labels"])


@pytest.mark.parametrize(
    ("files", "second"),
    [
        (["raw/day1.csv", "raw/day2.csv"], "day2.csv"),
        (["raw/day1.csv", "raw/day2/a.csv"], "day2/a.csv"),
        (["may1/a.csv", "may2/a.csv"], "may2/a.csv"),
    ],
)
def test_repeats_of_each_file_are_labelled_without_the_folder_that_all_share(run, files, second):
    tables = {name: f"Trial,Power (W)\n1,{n}0\n1,{n}2\n2,{n}5\n" for n, name in enumerate(files, 1)}
    study = f'{POWER}data = {{ file = {files}, repeats = "Trial", across_files = false }}\n'
    study += f'exclude = [{{ runs = ["{second} / 2"], reason = "x" }}]\nfits.a.model = "z = c"'
    assert run(study, tables).result.fits["a"].parameters["c"].value == pytest.approx((11 + 15 + 21) / 3)


def test_days_are_blocks_in_one_file_or_in_two_and_after_repeats(run):
    rows = [
        f"{day}/03/2024 {hour}:00,{day},{day * day + hour / 10}\n"
        for day in range(13, 19)
        for hour in (10, 11)
    ]
    head, study = "Time,Trial,Power (W)\n", 'fits.a = { model = "Power = c", block = "Time" }\n'
    files = {
        "all.csv": head + "".join(rows),
        "day1.csv": head + "".join(rows[:6]),
        "day2.csv": head + "".join(rows[6:]),
    }
    found = [
        run(study + data, files).result.fits["a"].parameters["c"].uncertainty
        for data in (
            'data.file = "all.csv"',
            'data.file = "day*.csv"',
            'data = { file = "all.csv", repeats = "Trial" }',
        )
    ]
    assert found == pytest.approx([found[0]] * 3, rel=1e-3)


def test_a_pattern_leaves_out_the_study_s_other_tables(run):
    study = (
        'data.file = "*.csv"\nfluid.file = "oil.csv"\nformulas.rho = "density(\'300 K\', \'1 bar\')"\n'
        + CALIBRATED
    )
    oil = "T (K),density (kg/m3)\n280,900\n320,880\n"
    found = run(study, meter_csv=METER, oil_csv=oil, runs_csv="V (V),P (W)\n1.5,10\n2.5,10\n")
    assert (found["V"], found.codes) == ([1.5, 2.5], [])
    found = run(study, runs_csv="V (V),Q (g/s)\n1.5,1\n2.5,2\n")
    assert (found["V"], found.codes, found.pasted()) == (
        [1.5, 2.5],
        ["table_skipped"],
        'data.file = ["runs.csv"]',
    )


def test_every_sheet_means_those_that_hold_runs(run, tmp_path):
    sheets = {
        "mon": {"V (V)": [1.5, 1.6], "P (W)": [1, 2]},
        "meter": {"V (V)": [1, 2, 3], "Q (g/s)": [1, 2, 3]},
        "parts": {"Length (m)": [1, 2, 3], "Width (m)": [4, 5, 6]},
        "tue": {"V (V)": [2.5, 2.6], "P (W)": [3, 4]},
    }
    with pd.ExcelWriter(tmp_path / "book.xlsx") as book:
        for name, columns in sheets.items():
            pd.DataFrame(columns).to_excel(book, sheet_name=name, index=False)
    study = CALIBRATED.replace('"meter.csv"', '"book.xlsx", sheet = "meter"') + 'data.file = "*.xlsx"\n'
    found = run(study + 'data.sheets = "*"')
    assert (found["V"], [one.file for one in found.warnings]) == ([1.5, 1.6, 2.5, 2.6], ["book.xlsx: parts"])
    assert run(study + found.pasted()).codes == []


@pytest.mark.parametrize(
    ("names", "powers", "codes"),
    [
        (("500", "1,000"), [500, 1000], ["decimal_assumed"]),
        (("2,5", "3,125"), [2.5, 3.125], []),
        (("2.5", "3,125"), [2.5, 3125], []),
        (("2p5", "1,000,000"), [1e6, 2.5], []),
        (("1e3", "2 000"), [1000, 2000], []),
        (("1.250", "2"), [1.25, 2], []),
    ],
)
def test_numbers_in_file_names(run, names, powers, codes):
    study = POWER + 'data.file = "t_*.csv"\ndata.from_name = "t_{Power (W)}*"\n'
    found = run(study, {f"t_{name}W.csv": "Rise (K)\n1.5\n" for name in names})
    assert (sorted(found["z"]), found.codes) == (sorted(powers), codes)
    assert not codes or run(study + found.pasted()).codes == []


def test_a_header_s_entry_serves_a_fit_but_is_never_its_parameter(run):
    files = {
        f"day{day}.csv": f"{name}: {power} W\nn = 100\n\nRise (K),Scan\n{day},1\n{day},2\n"
        for day, name, power in ((1, "Power", "500"), (2, "POWER", "1000"))
    }
    fit = run('data.file = "day*.csv"\nfits.a.model = "Rise = n * Power"', files).result.fits["a"]
    assert {name: one.value for name, one in fit.parameters.items()} == pytest.approx({"n": 0.002})


@pytest.mark.parametrize(
    ("line", "fitted"),
    [("# Designed for steel; R = 7 m.", {"R", "a"}), ("R = 7 m", {"a"}), ("R = 7 in.", {"a"})],
)
def test_the_end_of_a_remark_above_a_table_is_no_setting(run, line, fitted):
    files = {"runs.csv": f"{line}\nx,y (m)\n1,3.0\n2,5.1\n3,6.9\n4,9.0\n"}
    fit = run('data.file = "runs.csv"\nfits.a.model = "y = R + a * x"', files).result.fits["a"]
    assert set(fit.parameters) == fitted


def test_a_setting_in_both_the_name_and_the_table_is_said(run):
    study = POWER + 'data = { file = "t_5.csv", from_name = "t_{Power (W)}" }'
    assert run(study, {"t_5.csv": "Power (W)\n4.9\n"}).codes == ["column_unused"]


def test_a_table_whose_probes_take_turns_is_not_long_format(run):
    rows = "".join(f"{60 * x},{'AB'[x % 2]},{x},{2 * x}\n" for x in range(1, 13))
    found = run(
        'data.file = "a.csv"\nfits.a.model = "y = a * x"', a_csv="Time (s),Probe,x (m),y (W)\n" + rows
    )
    assert found.result.fits["a"].parameters["a"].value == pytest.approx(2)


def test_rows_far_apart_are_hardly_repeats(run):
    found = run(
        POWER + 'data = { file = "a.csv", repeats = "Trial" }', a_csv="Trial,Power (W)\n1,10\n1,30\n2,40\n"
    )
    assert [(one.code, one.runs, one.column) for one in found.warnings] == [
        ("repeats_differ", ["1"], "Power (W)")
    ]


def test_one_cause_is_one_warning_and_an_unused_column_gets_none(run):
    table = "Power (W),Spare (V)\n1,-9999\n-9999,2\n{},3\n"
    found = run(DAYS, {f"day{day}.csv": table.format(day) for day in range(1, 7)})
    (marks,) = [one for one in found.warnings if one.code == "error_values"]
    assert [place.column for place in (marks.place, *marks.elsewhere)] == ["Power"] * 6


def test_numbered_channels_of_a_log_are_a_list_and_are_averaged(run):
    noise = np.random.default_rng(0).normal(0, 0.05, (2, 200)).round(3)
    log = pd.DataFrame(
        {
            "Time (s)": range(200),
            "Power (W)": 5 + noise[0],
            "T_1 (K)": 300 + noise[1],
            "T_2 (K)": 310 - noise[1],
        }
    )
    study = (
        'data.logs = "log.csv"\ndata.steady.last = "199 s"\nformulas.z = "max(T)"\n'
        + 'formulas.w = "1 * Power"'
    )
    found = run(study, log_csv=log.to_csv(index=False))
    assert found["z"] == pytest.approx([log["T_2 (K)"].mean()], abs=1e-3)
    assert found.result.runs.columns["z"].uncertainty == pytest.approx([0.05 / 200**0.5], rel=0.6)


def test_the_error_bar_of_a_few_repeats_is_students(run):
    """t is 4.303 on two degrees of freedom and 2.776 on four (GUM, table G.2)."""
    steps = {1: range(3), 2: range(5), 3: range(3), 4: range(1)}
    rows = "".join(f"{x},{100 * x + step}\n" for x in steps for step in steps[x])
    study = 'monte_carlo = 4000\ndata = { file = "a.csv", repeats = "x" }\nformulas.z = "2 * y"\n'
    found = run(
        study + 'fits.f.model = "z = a + b * x"\nplots.p = { x = "x", y = "z" }', a_csv="x,y\n" + rows
    )
    of_three, of_five = 4.303 * (1 / 3) ** 0.5, 2.776 * (2.5 / 5) ** 0.5
    charts = {one.name: one for one in found.result.charts}
    for name in ("f-fit", "p"):
        [points] = (one for one in charts[name].panels[0].series if one.style == "points")
        assert points.y_error / 2 == pytest.approx([of_three, of_five, of_three, 0], rel=1e-3)
    assert found.codes == []
