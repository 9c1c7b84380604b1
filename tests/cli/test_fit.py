import json

import pytest

RUNS = """Run,Flow (kg/h),T wall (°F),Error (°F),Fluid
1,10,121.0,0.5,air
2,20,139.5,0.5,air
3,30,161.0,1.0,air
4,40,179.0,1.0,water
5,50,200.5,2.0,water
6,60,219.0,2.0,water
"""
LINE = "`T wall` = a + b * Flow"


@pytest.fixture
def table(tmp_path):
    path = tmp_path / "runs.csv"
    path.write_text(RUNS, encoding="utf-8")
    return path


@pytest.fixture
def fitted(command):
    def run(*arguments):
        done = command("fit", *arguments, "--json")
        assert done.returncode == 0, done.stderr
        return json.loads(done.stdout, parse_constant=pytest.fail)

    return run


def values_of(result):
    return {name: entry["value"] for name, entry in result["parameters"].items()}


def test_princeton_pipe(fitted, samples):
    """The expected values of these three tables come from a separate calculation with SciPy."""
    model = "1/sqrt(f) = a*log10(Re*sqrt(f)) + b"
    result = fitted(
        samples / "tables/mckeon_princeton.csv", "--model", model, "--column", "Re=1", "--column", "f=2"
    )
    assert values_of(result) == pytest.approx({"a": 1.9260, "b": -0.5301}, abs=5e-5)


def test_stanton_and_pannell(fitted, samples):
    result = fitted(
        samples / "tables/stanton_pannell_1914.csv",
        *("--model", "blasius-darcy", "--residual", "log", "--where", "4e3 < Re < 1e5"),
        *("--column", "Re=reynolds number", "--formula", "darcy = 8 * `Friction coefficient`"),
    )
    assert values_of(result) == pytest.approx({"C": 0.3516, "m": -0.2606}, abs=5e-5)


def test_wilson(fitted, samples):
    model = "1/UA_kW_per_K = R + a*hot_flow_L_per_h^-0.8 + b*cold_flow_L_per_h^-0.8"
    result = fitted(samples / "tables/kantor_double_pipe_UA.csv", "--model", model)
    assert values_of(result) == pytest.approx({"R": 0.14171, "a": 115.29, "b": 186.35}, rel=5e-5)


@pytest.mark.parametrize(
    "naming",
    [
        ["--model", LINE],
        ["--model", "`T wall (°F)` = a + b * `Flow (kg/h)`"],
        ["--model", "line", "--column", "x=2", "--column", "y=t wall"],
        ["--model", "column_3 = a + b * column_2", "--header-row", "0", "--first-row", "2"],
    ],
)
def test_any_column_can_be_named(fitted, table, naming):
    """By hand: the slope is 3455/1750."""
    assert values_of(fitted(table, *naming))["b"] == pytest.approx(3455 / 1750)


def test_uncertainties_are_converted_to_the_columns_own_unit(fitted, table):
    result = fitted(table, "--model", LINE, "--systematic", "T wall=1 K", "--systematic", "Flow=2 %")
    a, b = result["parameters"].values()
    assert (a["systematic"], b["systematic"]) == pytest.approx((1.8, 0.02 * b["value"]), rel=1e-4)
    limit = fitted(table, "--model", LINE, "--systematic", "T wall=3", "--level", "limit")
    assert limit["parameters"]["a"]["systematic"] == pytest.approx(3**0.5, rel=1e-4)


def test_one_bias_can_be_shared(fitted, table):
    result = fitted(table, "--model", "`T wall` - Error = a + b*Flow", "--systematic", "T wall,Error=1 K")
    assert result["parameters"]["a"]["systematic"] < 1e-6


def test_a_column_of_random_errors_weights_like_sigma(fitted, table):
    stated = fitted(table, "--model", LINE, "--random", "T wall=@Error", "--errors-in-variables")
    assert values_of(stated) == pytest.approx(values_of(fitted(table, "--model", LINE, "--sigma", "Error")))
    unused = fitted(table, "--model", LINE, "--random", "T wall=@Error")
    assert "random_uncertainty_unused" in [notice["code"] for notice in unused["warnings"]]


def test_bounds_may_be_open_at_one_end(fitted, table):
    result = fitted(table, "--model", LINE, "--bounds", "b=:1.5", "--bounds", "a=0:")
    assert values_of(result) == pytest.approx({"a": 170 - 1.5 * 35, "b": 1.5})


def test_the_summary_and_the_figures(command, table, tmp_path):
    done = command(
        "fit", table, "--model", LINE, "--by", "Fluid", "--compare", "100 + 2*Flow", "-o", tmp_path / "out"
    )
    for expected in (
        "1.974 ± 0.0",
        "Flow 10 to 60",
        "water",
        "would have shown",
        "100 + 2*Flow",
        "scatter alone",
    ):
        assert expected in done.stdout
    assert json.loads((tmp_path / "out/fit.json").read_text())["run_count"] == 6
    assert len(list((tmp_path / "out/figures").glob("*.svg"))) == 2


def test_text_in_a_fitted_column_is_refused_by_row(command, table):
    table.write_text(RUNS.replace("161.0", "16l.0"), encoding="utf-8")
    done = command("fit", table, "--model", LINE)
    assert done.returncode == 2
    assert 'row 4, column "T wall": "16l.0" is not a number' in done.stderr
    assert command("fit", table, "--model", "Error = a * Flow").returncode == 0


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--start", "a"], '--start takes a name, "="'),
        (["--start", "a=fast"], "--start a:"),
        (["--fix", "a=nan"], "--fix a:"),
        (["--fix", "a=1", "--fix", "a=2"], "twice"),
        (["--bounds", "a=1"], "LOW:HIGH"),
        (["--column", "x=Flw"], 'no column "Flw"'),
        (["--formula", "Flow=2*Run"], "name of a column"),
        (["--systematic", "Flow=1 K"], "mass flow"),
        (["--loss", "l1"], "huber"),
        (["--where", "Fluid == 'oil'"], "No run meets"),
    ],
)
def test_bad_flags_exit_2(command, table, arguments, message):
    done = command("fit", table, "--model", LINE, *arguments)
    assert (done.returncode, done.stdout) == (2, "")
    assert message in done.stderr
