"""Formulas through whole studies. Expected values are closed forms, or NumPy's and CoolProp's."""

import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI

import rigfit


@pytest.fixture
def run(tmp_path):
    def run(table, study, kind="custom", top="", **options):
        (tmp_path / "runs.csv").write_text(table, encoding="utf-8")
        text = f'format = 1\nkind = "{kind}"\n{top}\n[data]\nfile = "runs.csv"\n{study}'
        (tmp_path / "study.toml").write_text(text, encoding="utf-8")
        return rigfit.run(tmp_path, **options)

    return run


def values(result, name):
    return result.runs.columns[name].values


def errors(result, name):
    return result.runs.columns[name].uncertainty


def codes(result):
    return [notice.code for notice in result.warnings]


ROD = "A (degC),B (degC),C (degC),D (degC)\n21,29,43,50\n30,52,69,101\n"
STATIONS = """
[columns]
T = ["A", "B", "C", "D"]
[constants]
x = { value = [40, 30, 15, 5], unit = "mm" }
[formulas]
"""
X, T = np.array([40, 30, 15, 5]) / 1e3, np.array([[21, 29, 43, 50], [30, 52, 69, 101]]) + 273.15


@pytest.mark.parametrize(
    ("formula", "unit", "expected"),
    [
        ("mean(T)", "K", T.mean(axis=1)),
        ("sum(T - T[1])", "delta_K", (T - T[:, :1]).sum(axis=1)),
        ("max(T) - min(T[2:-1])", "delta_K", T[:, 3] - T[:, 1]),
        ("slope(T, x)", "K/m", np.polyfit(X, T.T, 1)[0]),
        ("intercept(T, x)", "K", np.polyfit(X, T.T, 1)[1]),
        ("interpolate(T, x, '20 mm')", "K", [np.interp(0.02, X[::-1], row[::-1]) for row in T]),
        ("integrate(T, x) / (x[1] - x[-1])", "K", ((T[:, 1:] + T[:, :-1]) / 2) @ -np.diff(X) / 0.035),
        ("mean([T_1, T[4]])", "K", (T[:, 0] + T[:, 3]) / 2),
    ],
)
def test_functions_of_stations(run, formula, unit, expected):
    result = run(ROD, f'{STATIONS}y = "{formula}"\nz = "mean(x)"')
    assert (result.runs.columns["y"].unit, codes(result)) == (unit, [])
    assert values(result, "y") == pytest.approx(expected)


def test_a_slope_has_the_uncertainty_of_least_squares_and_no_part_of_a_common_offset(run):
    stated = 'T = { random = "0.2 K", systematic = "1 K", source = "junction" }'
    result = run(ROD, f'{STATIONS}g = "slope(T, x)"\n[uncertainty]\n{stated}', monte_carlo=2000)
    assert errors(result, "g") == pytest.approx([0.2 / np.sqrt(np.sum((X - X.mean()) ** 2))] * 2)
    assert {line.source for line in result.budgets["g"]} == {"T_1", "T_2", "T_3", "T_4"}
    assert codes(result) == []


def test_a_formula_of_a_list_is_a_list(run):
    result = run(ROD, STATIONS + "h = \"'1 kW/m2' * x[1] / x / (T - '10 degC')\"")
    for index in range(4):
        assert values(result, f"h_{index + 1}") == pytest.approx(40 / X[index] / (T[:, index] - 283.15))


ZERO = "Run,dp (Pa),Pipe\nzero,3,A\na,103,A\nb,403,B\n"
TARED = """label = "Run"
[formulas]
net = "dp - at_run(dp, 'zero')"
[uncertainty]
dp = { random = "2 Pa", systematic = ["5 Pa", "1 %"] }
"""


def test_a_zero_reading_cancels_an_offset_and_its_noise_is_shared(run):
    result = run(ZERO, TARED, monte_carlo=2000)
    assert values(result, "net") == pytest.approx([0, 100, 400])
    assert errors(result, "net") == pytest.approx([0, np.sqrt(8 + 1), np.sqrt(8 + 16)], abs=1e-6)
    kinds = {line.source: line.kind for line in result.budgets["net"]}
    assert kinds == {"dp": "random", "dp in run zero": "systematic", "dp (1 %)": "systematic"}
    assert codes(result) == []


def test_a_named_runs_noise_does_not_average_out_of_a_fit(run):
    table = "Run,dp (Pa),x\nzero,3,0\n" + "".join(f"r{x},{3 + 10 * x},{x}\n" for x in range(1, 9))
    fit = '[[exclude]]\nruns = ["zero"]\nreason = "The zero."\n[fits.line]\nmodel = "net = a + b * x"'
    found = run(table, TARED + fit).fits["line"].parameters["a"]
    assert (found.value, found.systematic) == (pytest.approx(0, abs=1e-9), pytest.approx(2))


def test_choices_on_numbers_and_on_text(run):
    study = """[formulas]
a = "if(dp < '100 Pa', 1, dp < '0.2 kPa' or Pipe == 'C', 2, 3)"
b = "if(Pipe in ['B', 'C'], 2 * dp, dp)"
c = "at_run(b, 3) / b"
[uncertainty]
dp = { random = "200 Pa" }"""
    result = run(ZERO, study)
    assert values(result, "a") == pytest.approx([1, 2, 3])
    assert errors(result, "b") == pytest.approx([200, 200, 400])
    assert values(result, "c") == pytest.approx([806 / 3, 806 / 103, 1])
    assert set(result.runs.columns) == {"dp", "a", "b", "c"}


def test_a_correlation_warns_only_where_it_is_used_outside_its_range(run):
    table = "Re,Pr\n1500,0.7\n20000,0.7\n"
    (warning,) = run(table, '[formulas]\nNu = "gnielinski(Re, Pr)"').warnings
    assert warning.code == "outside_range"
    assert warning.message.startswith("gnielinski is used outside its range")
    assert "in run 1," in warning.message
    assert not run(table, '[formulas]\nNu = "if(Re < 2300, 4.36, gnielinski(Re, Pr))"').warnings


def test_a_property_takes_a_named_fluid(run):
    study = """[formulas]
ratio = "density(T, '1 bar', hot) / density(T, '1 bar', cold)"
[fluids]
hot = "Water"
cold = "Air"
"""
    water, air = (PropsSI("D", "T", 320, "P", 1e5, name) for name in ("Water", "Air"))
    assert values(run("T (K)\n320\n320\n", study), "ratio") == pytest.approx(water / air, rel=1e-4)


def test_a_formulas_result_can_have_an_uncertainty_of_its_own(run):
    study = """[formulas]
k = "2 * x"
y = "3 * k"
[uncertainty]
x = { random = "4 %" }
k = { systematic = "3 %" }"""
    result = run("x\n1\n2\n", study)
    assert errors(result, "y") == pytest.approx([0.3, 0.6])


TUBE = """[constants]
diameter = "8 mm"
length = "1 m"
inlet_temperature = "20 degC"
inlet_pressure = "2 bar"
[options]
heating = "uniform-flux"
[columns]
pressure_drop = "dp"
"""


def test_a_formula_gives_a_kind_its_input(run):
    table = "Mass (g),t (s),m (g/s),dp (kPa)\n400,10,40,1.5\n500,10,50,2.2\n"
    water = {"kind": "heated-tube", "top": 'fluid = "Water"\nfits = {}'}
    direct = run(table, TUBE + 'mass_flow = "m"\n[uncertainty]\nmass_flow = { random = "5 %" }', **water)
    study = """[formulas]
mass_flow = "Mass / t"
[uncertainty]
t = { random = "3 %" }
mass_flow = { systematic = "4 %" }"""
    weighed = run(table, TUBE + study, **water)
    for name in ("Re", "fanning"):
        assert values(weighed, name) == pytest.approx(values(direct, name))
        assert errors(weighed, name) == pytest.approx(errors(direct, name), rel=1e-3)
    with pytest.raises(rigfit.InputError, match=r"row 3.*mass flow must be above 0.*exclude the run"):
        run(table.replace("500", "-500"), TUBE + study, **water)
    with pytest.raises(rigfit.InputError, match="comes out as kg, but the kind needs kg/s"):
        run(table, TUBE + '[formulas]\nmass_flow = "Mass"', **water)


def test_a_named_run_can_give_one_of_the_kinds_results(run):
    study = 'mass_flow = "m"\n[formulas]\nr = "Re / at_run(Re, 1)"\n[uncertainty]\n'
    study += 'mass_flow = { random = "1 %" }\ndiameter = { systematic = "5 %" }'
    table = "m (g/s),dp (kPa)\n40,1.5\n50,2.2\n"
    result = run(table, TUBE + study, "heated-tube", 'fluid = "Water"\nfits = {}')
    assert values(result, "r") == pytest.approx([1, 1.25], rel=1e-4)
    assert errors(result, "r") == pytest.approx([0, 0.0125 * np.sqrt(2)], abs=1e-5)


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("slope(T, x[1:3])", 'differ in length: "T" has 4 and "x.1:3." has 3'),
        ("T[5] * x", "Its members are 1 to 4"),
        ("T[0] * x", "Members count from 1"),
        ("mean(T_1) * x", "within a run, not over runs"),
        ("at_run(T, 'zero') * x", 'No run is labelled "zero".*give label under'),
        ("density(T, '1 bar', oil) * x", r'No fluid is named "oil".*\[fluids\]'),
        ("if(T > 300, x, 0)", "Give the number its unit"),
        ("if(T > '300 K', x)", r"if\(condition, value, otherwise\)"),
        ("x if T > 1 else 0", r"if\(condition, value, otherwise\)"),
        ("T + 0.4 K * x", "goes in quotes"),
        ("e^(x / x[1])", r"Write exp\("),
    ],
)
def test_faults_name_the_formula_and_the_remedy(run, formula, message):
    with pytest.raises(rigfit.InputError, match=f'Formula "y".*{message}'):
        run(ROD, f'{STATIONS}y = "{formula}"')
