"""Tables, exclusions and errors by group. Expected values are closed forms, or NumPy's."""

import numpy as np
import pytest

from rigfit import InputError

GRID = "T (degC),p (bar),k (mW/(m K))\n" + "".join(
    f"{T},{p},{20 + 0.1 * T + 2 * p + 0.01 * T * p}\n" for p in (5, 1, 3) for T in (0, 50, 100)
)
TABLE = """tables.gas = { file = "grid.csv", value = "k", by = ["T", "p"] }
formulas.k = "gas(T, p)"
"""


def test_a_table_in_two_variables_carries_units_and_errors(study):
    text = TABLE + 'uncertainty = { T.random = "2 K", gas.systematic = "1 %" }'
    result = study({"T (degF)": [86, 167], "p (kPa)": [200, 450]}, text, grid=GRID)
    T, p, found = np.array([30, 75]), np.array([2, 4.5]), result.runs.columns["k"]
    expected = (20 + 0.1 * T + 2 * p + 0.01 * T * p) / 1000
    assert found.values == pytest.approx(expected)
    assert found.uncertainty == pytest.approx(np.hypot(2 * (0.1 + 0.01 * p) / 1000, expected / 100), rel=1e-4)
    assert (found.unit, result.warnings, list(result.provenance.inputs)[-1]) == ("W/(m*K)", [], "grid.csv")


def test_a_table_warns_beyond_its_range(study):
    (notice,) = study({"T (degC)": [20, 120], "p (bar)": [2, 2]}, TABLE, grid=GRID).warnings
    assert (notice.code, notice.runs) == ("outside_range", ["2"])
    assert "T 0 degC to 100 degC" in notice.cause


def test_a_table_in_three_variables_written_in_the_study_and_named_like_a_built_in(study):
    rows = ", ".join(
        f'{{ a = {a}, b = "{b} mm", c = {c}, v = "{a + b * c} W" }}'
        for a in (0, 1)
        for b in (0, 10)
        for c in (1, 2)
    )
    text = f"""tables.quality = {{ rows = [{rows}], value = "v", by = ["a", "b", "c"] }}
    formulas.y = "quality(x, '0.4 cm', 1.5)" """
    assert study({"x": [0.25, 1]}, text).runs.columns["y"].values == pytest.approx([6.25, 7])


@pytest.mark.parametrize(
    ("grid", "message"),
    [
        (GRID.replace("50,3,32.5\n", ""), "gaps: there is no value for T = 50 degC and p = 3 bar"),
        (GRID.replace("50,3,32.5", "50,3,"), 'grid.csv, row 9, column "k": .*gap'),
        (GRID + "50,3,33\n", "row 11: T = 50 degC and p = 3 bar has another value in row 9"),
        (GRID.replace("32.5", "high"), "not a number"),
    ],
)
def test_a_table_with_gaps_is_refused(study, grid, message):
    with pytest.raises(InputError, match=message):
        study({"T (degC)": [20], "p (bar)": [2]}, TABLE, grid=grid)


@pytest.mark.parametrize(("each", "pipes"), [("", 1), (', each = "Pipe"', 4)])
def test_each_pipe_has_an_error_of_its_own(study, each, pipes):
    table = {"Pipe": [*"AABBCCDD"], "y (mm)": [10.01, 9.99] * 4}
    rows = ", ".join(f'{{ Pipe = "{pipe}", bore = "10 mm" }}' for pipe in "ABCD")
    text = f"""data.join = {{ rows = [{rows}], on = "Pipe" }}
    uncertainty.bore = {{ systematic = "1 %"{each} }}
    formulas.ratio = "y / bore"
    fits.f.model = "ratio = a" """
    result = study(table, text)
    assert result.fits["f"].parameters["a"].systematic == pytest.approx(0.01 / pipes**0.5, rel=1e-3)
    assert result.runs.columns["ratio"].uncertainty == pytest.approx(0.01, rel=2e-3)
    assert [line.source for line in result.budgets["ratio"]] == ["bore"]


@pytest.mark.parametrize(
    ("exclusion", "left_out"),
    [
        ("where = \"D > '0.013 m'\"", [2]),
        ("where = \"Pipe == 'steel'\"", [0, 2]),
        ("where = \"area < '1 cm2'\"", [0]),
        ("where = \"D > '13 mm'\", rows = [2]", [0, 2]),
    ],
)
def test_runs_are_excluded_by_a_condition(study, exclusion, left_out):
    table = {"Pipe": ["Steel", "Brass", "Steel"], "D (mm)": [9, 13, 20]}
    result = study(table, f'formulas.area = "pi * D^2 / 4"\nexclude = [{{ {exclusion}, reason = "Leaks." }}]')
    assert [run for run, reason in enumerate(result.runs.excluded) if reason] == left_out


def test_a_bad_cell_is_forgiven_in_a_run_that_a_condition_excludes(study):
    text = 'formulas.y = "2 * x"\nexclude = [{ where = "not good", reason = "Leaks." }]'
    assert study({"good": ["yes", "no", "yes"], "x (m)": [1, "oops", 3]}, text).runs.excluded[1] == "Leaks."


def test_a_column_that_a_fit_takes_for_a_constant_is_noticed(study):
    table = {"Area (cm2)": [50, 50, 55], "x": [1, 2, 3], "y": [2.1, 3.9, 6.2]}
    result = study(table, 'columns.area = "Area"\nfits.f.model = "y = Area * x"')
    assert [one.column for one in result.warnings if one.code == "column_fitted"] == ["Area (cm2)"]


def test_a_name_twice_in_a_list_is_noticed(study):
    table = {"T1 (K)": [300], "T2 (K)": [310], "T3 (K)": [320]}
    result = study(table, 'columns.T = ["T1", "T3", "T3"]\nformulas.y = "mean(T)"')
    assert [one.code for one in result.warnings] == ["column_used_twice"]


def test_columns_with_no_heading_are_not_one_column(study):
    text = 'columns.T = { heading = [1, 2], unit = "K" }\nformulas.y = "mean(T)"'
    assert study("300.5,310.5\n301.5,312.5\n303.5,315.5\n", text).warnings == []


def test_a_steep_power_law_keeps_its_unit(study):
    # Closed form: P = 3 Q^5, so a has metres to the power 2 - 15.
    flows = [1.0, 1.2, 1.5, 1.9, 2.4]
    table = {"Q (m3/s)": flows, "P (W)": [3 * flow**5 for flow in flows]}
    fit = study(table, 'fits.fan = { model = "P = a * Q^b", residual = "log" }').fits["fan"]
    assert [fit.parameters[name].value for name in "ab"] == pytest.approx([3, 5])
