"""Parameters, results from constants and fits over stations.

Expected values are GTC's, SciPy's or closed forms.
"""

import json

import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI
from GTC import type_a, type_b, ureal
from scipy.optimize import curve_fit

import rigfit
from rigfit import InputError
from rigfit.report.contents.sections import fit_exports
from rigfit.study.stored import load_fits, load_result

X = np.arange(1.0, 9.0)
Y = 3 + 2 * X + np.random.default_rng(1).normal(0, 0.1, 8)
Z = 1 + 0.5 * X + np.random.default_rng(2).normal(0, 0.05, 8)
LINES = {"x (m)": X, "y (W)": Y, "z (W)": Z}


def line_with_gain(values, gain):
    """GTC's intercept and slope, with the scatter and with an instrument's gain."""
    scatter, shared = type_a.line_fit(X, values), type_b.line_fit(X, [one * gain for one in values])
    return [type_a.merge(*pair) for pair in zip(scatter.a_b, shared.a_b, strict=True)]


def test_results_from_constants_agree_with_gtc(study):
    text = """monte_carlo = 4000
    fits = { near.model = "y = a + b * x", far.model = "z = a + b * x" }
    uncertainty.y = { systematic = "2 %", source = "meter" }
    uncertainty.z = { systematic = "2 %", source = "meter" }
    [formulas]
    root = "-near.a / near.b"
    ratio = "far.b / near.b"
    at_four = "near.a + near.b * '4 m'"
    share = "near.a / y"
    rest = "y - near.a" """
    result, gain = study(LINES, text), ureal(1, 0.02)
    (a, b), (_, slope) = line_with_gain(Y, gain), line_with_gain(Z, gain)
    for name, expected, unit in (
        ("root", -a / b, "m"),
        ("ratio", slope / b, "1"),
        ("at_four", a + 4 * b, "W"),
    ):
        found = result.constants[name]
        assert (found.value, found.uncertainty) == pytest.approx((expected.x, expected.u), rel=1e-3)
        assert (found.unit, found.role) == (unit, "result")
    # The meter moves both the constant and the column, and is counted once.
    for name, expected in (("share", [a / (y * gain) for y in Y]), ("rest", [y * gain - a for y in Y])):
        assert result.runs.columns[name].uncertainty == pytest.approx([one.u for one in expected], rel=1e-3)
    assert {line.source for line in result.budgets["ratio"]} == {
        f"scatter of the fit {one}" for one in ("near", "far")
    }
    assert "ratio" in [row[0] for row in result.listings[-1].rows]


def test_a_later_fit_carries_an_earlier_one_s_error(study):
    text = """fits = { second.model = "rest = c * x", first.model = "y = a + b * x" }
    formulas.rest = "z - first.a / 3" """
    result = study(LINES, text)
    lever, first = X.sum() / (X @ X) / 3, type_a.line_fit(X, Y).a_b[0]
    assert result.fits["second"].parameters["c"].systematic == pytest.approx(lever * first.u, rel=1e-3)


def test_each_run_takes_the_constant_of_its_own_group(study):
    table = {"g": ["A"] * 8 + ["B"] * 8, "x": [*X, *X], "y": [*Y, *Z]}
    result = study(table, 'fits.f = { model = "y = a + b * x", by = "g" }\nformulas.double = "2 * f.b"')
    expected = [2 * type_a.line_fit(X, one).a_b[1] for one in (Y, Z)]
    assert result.runs.columns["double"].values[[0, 8]] == pytest.approx([one.x for one in expected])
    assert result.runs.columns["double"].uncertainty[[0, 8]] == pytest.approx(
        [one.u for one in expected], rel=1e-3
    )


def test_fouling_from_a_wilson_intercept(copy_of):
    result = rigfit.run(
        copy_of("exchanger").append("\n[formulas]\nfouling = \"wilson.R - '0.02 K/kW'\"").study
    )
    intercept = result.fits["wilson"].parameters["R"]
    assert result.constants["fouling"].value == pytest.approx(intercept.value - 2e-5)
    assert result.constants["fouling"].uncertainty == pytest.approx(intercept.uncertainty, rel=1e-3)
    assert (intercept.unit, "fouling" in result.budgets) == ("K/W", True)


LENGTH = np.linspace(0.02, 0.2, 8)
CHAIN = """constants = { k = "200 W/(m K)", D = "10 mm" }
parameters.h = "10 W/(m2 K)"
formulas.m = "sqrt(4 * h / (k * D))"
uncertainty.k.systematic = "3 %"
fits.fin.model = "efficiency = predicted"
"""


def efficiency(length, h, k=200):
    return np.tanh(np.sqrt(4 * h / (k * 0.01)) * length) / (np.sqrt(4 * h / (k * 0.01)) * length)


FINS = {"L (m)": LENGTH, "efficiency": efficiency(LENGTH, 60) + np.random.default_rng(3).normal(0, 0.003, 8)}


@pytest.mark.parametrize(
    "predicted",
    [
        '"tanh(m * L) / (m * L)"',
        '{ solve = "predicted * m * L = tanh(m * L)", start = 0.5 }',
        '"mean([1, 1] * tanh(m * L)) / (m * L)"',
    ],
)
def test_a_model_is_a_chain_of_formulas(study, predicted):
    result = study(FINS, f"monte_carlo = 500\n{CHAIN}formulas.predicted = {predicted}")
    (h,), ((variance,),) = curve_fit(efficiency, *FINS.values(), [50])
    found = result.fits["fin"].parameters["h"]
    assert (found.value, found.scatter, found.systematic) == pytest.approx(
        (h, variance**0.5, 0.03 * h), rel=2e-3
    )
    assert (found.unit, found.monte_carlo.agrees) == ("W/(m^2*K)", True)
    assert result.constants["h"].uncertainty == pytest.approx(found.uncertainty, rel=1e-3)
    # The conductivity cancels from h/k.
    assert [line.source for line in result.budgets["m"] if line.share > 1e-6] == ["scatter of the fit fin"]
    assert result.fits["fin"].predict(L=0.1).value == pytest.approx(efficiency(0.1, h), rel=1e-5)


def test_a_chain_is_exported_and_predicts_from_its_file(study, tmp_path):
    result = study(FINS, CHAIN + "formulas.predicted = \"if(L < '1 m', tanh(m * L) / (m * L), 1 / (m * L))\"")
    (tmp_path / "results.json").write_text(result.model_dump_json(), encoding="utf-8")
    stored, module = load_fits(tmp_path)["fin"].fit, {}
    expected = efficiency(0.1, stored.parameters["h"].value)
    exec(stored.export(), module)
    assert module["efficiency"](L=0.1, k=200, D=0.01) == pytest.approx(expected)
    assert stored.predict(L="10 cm").value == pytest.approx(expected)
    assert "IF(" in stored.export("spreadsheet")


def test_a_stored_fit_through_an_equation_says_why_it_cannot_stand_alone(study, tmp_path):
    result = study(
        FINS, CHAIN + 'formulas.predicted = { solve = "predicted * m * L = tanh(m * L)", start = 1 }'
    )
    (tmp_path / "results.json").write_text(result.model_dump_json(), encoding="utf-8")
    stored = load_fits(tmp_path)["fin"].fit
    for attempt in (stored.export, lambda: stored.predict(L=0.1)):
        with pytest.raises(InputError, match="rests on predicted, which needs its study"):
            attempt()
    (aside,) = fit_exports(result)
    assert "The fit fin is not exported. It rests on predicted" in str(aside)
    assert "rigfit predict" not in str(aside)


PLACES = np.array([0.0, 0.01, 0.02, 0.03, 0.04])
POWER = np.array([10.0, 20, 30, 40, 50, 60])
WALL = 20 + np.outer(POWER / 1e-4 / 400, PLACES) + np.random.default_rng(4).normal(0, 0.05, (6, 5))
BAR = {"Q (W)": POWER, **{f"T_{at + 1} (degC)": column for at, column in enumerate(WALL.T)}}
STATIONS = 'constants = { x = { value = [0, 10, 20, 30, 40], unit = "mm" } }\n'


def test_a_fit_within_each_run_and_a_further_one_on_what_each_gives(study, tmp_path, command):
    text = """parameters.k = "100 W/(m K)"
    fits.profile = { model = "T = face + Q / ('1 cm2' * k) * x", each = "run" }
    fits.all.model = "k = k0"
    uncertainty.Q = { random = "1 %", systematic = "2 %" }
    uncertainty.T = { random = "0.05 K", systematic = "0.2 K", source = "logger" }"""
    result = study(BAR, STATIONS + text)
    lines = [type_a.line_fit(PLACES, row).a_b for row in WALL]
    expected = [
        ureal(power, power * 0.0005**0.5) / 1e-4 / slope
        for power, (_, slope) in zip(POWER, lines, strict=True)
    ]
    k, face = result.runs.columns["k"], result.runs.columns["profile.face"]
    assert k.values == pytest.approx([one.x for one in expected], rel=1e-6)
    assert k.uncertainty == pytest.approx([one.u for one in expected], rel=2e-3)
    assert face.uncertainty == pytest.approx([np.hypot(a.u, 0.2) for a, _ in lines], rel=2e-3)
    assert (k.unit, face.unit, result.warnings) == ("W/(m*K)", "K", [])
    whole = result.fits["all"].parameters["k0"]
    assert (whole.value, whole.systematic) == pytest.approx(
        (k.values.mean(), 0.02 * k.values.mean()), rel=2e-3
    )
    (tmp_path / "results.json").write_text(result.model_dump_json(), encoding="utf-8")
    assert load_result(tmp_path).run_fits["profile"].constants == {"face": "profile.face", "k": "k"}
    assert "made within each run" in command("predict", tmp_path, "--fit", "profile").stderr


def test_where_chooses_stations_by_their_number(study):
    text = """fits.profile = { model = "T = a + b * x", each = "run", where = "station > 2" }
    fits.all = { model = "T = face + g * Q * x", where = "station > 2" }"""
    result = study(BAR, STATIONS + text)
    slopes = [np.polyfit(PLACES[2:], row[2:], 1)[0] for row in WALL]
    assert result.runs.columns["profile.b"].values == pytest.approx(slopes)
    assert result.fits["all"].run_count == 3 * POWER.size


def test_with_no_station_to_spare_the_stated_errors_serve(study):
    text = """fits.profile = { model = "T = a + b * x", each = "run", where = "x in ('0 mm', '4 cm')" }
    uncertainty.T.random = "0.05 K" """
    result = study(BAR, STATIONS + text)
    slope = result.runs.columns["profile.b"]
    assert slope.values == pytest.approx((WALL[:, -1] - WALL[:, 0]) / 0.04)
    assert (slope.uncertainty, result.warnings) == (pytest.approx(0.05 * 2**0.5 / 0.04, rel=1e-3), [])


def test_all_runs_stations_together_share_each_run_s_errors(study, tmp_path, command):
    text = """monte_carlo = 2000
    fits.bar.model = "T = face + g * Q * x"
    exclude = [{ runs = [2], reason = "Not steady." }]
    uncertainty.Q.random = "0.1 %" """
    fit, kept = study(BAR, STATIONS + text).fits["bar"], [0, 2, 3, 4, 5]
    powers = [ureal(one, one / 1000) for one in POWER[kept]]
    abscissa, heights = [power * x for power in powers for x in PLACES], WALL[kept].ravel()
    scatter = type_a.line_fit([one.x for one in abscissa], heights).a_b[1]
    shared, found = type_b.line_fit(abscissa, heights).a_b[1], fit.parameters["g"]
    assert (found.value, found.scatter, found.systematic) == pytest.approx(
        (scatter.x, scatter.u, shared.u), rel=1e-3
    )
    assert (fit.run_count, fit.points[5], found.monte_carlo.agrees) == (25, "3 at station 1", True)
    assert command("run", tmp_path, "-o", tmp_path / "out").returncode == 0
    assert command("compare", tmp_path / "out", tmp_path / "out", "-o", tmp_path / "both").returncode == 0


def test_stations_that_depend_on_each_other_through_a_parameter(study):
    text = """parameters.g = "1000 K/m"
    formulas = { rise = "g * x", shape = "rise - mean(rise)", excess = "T - mean(T)" }
    fits.profile = { model = "excess = shape", each = "run" }"""
    expected = [np.polyfit(PLACES, row, 1)[0] for row in WALL]
    assert study(BAR, STATIONS + text).runs.columns["g"].values == pytest.approx(expected, rel=1e-6)


def test_a_parameter_inside_a_property(study):
    kelvin = np.array([290.0, 310, 330, 350])
    table = {"T (K)": kelvin, "mu (Pa s)": PropsSI("V", "T", kelvin + 2, "P", 1e5, "Water")}
    text = """fluid = "Water"\nparameters.offset = "0.5 K"
    fits.f.model = "mu = viscosity(T + offset, '1 bar')" """
    assert study(table, text).constants["offset"].value == pytest.approx(2, abs=0.01)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            'parameters.k = 1\nformulas.w = "k * x"\nfits.f.model = "y = a * x"',
            "No fit rests on the parameter k",
        ),
        ('formulas.w = "f.a * x"\nfits.f.model = "y = a * w"', "fit f rests on its own result: f needs f.a"),
        ('fits.f.model = "y = a * g.b"\nfits.g.model = "z = b * f.a"', "f needs g.b, and g needs f.a"),
        ('parameters.k = 1\nfits.f = { model = "y = k * x", where = "k > 0" }', "rests on its own result"),
        ('parameters.k = 1\nfits.f.model = "y = k * x"\nfits.g.model = "z = k * x"', "only one can find it"),
        ('formulas.w = "line.b"\nfits.lin.model = "y = b * x"', 'No fit is named "line". Did you mean "lin"'),
        ('formulas.w = "f.c"\nfits.f.model = "y = b * x"', 'fit f has no constant "c"'),
        ('formulas.w = "f.b + x"\nfits.f.model = "y = b * x"', 'Formula "w".*mixes W/m with m'),
        ('fits.f = { model = "y = b * x", each = "run" }', "holds no list"),
        ('constants.w = [1, 2]\nfits.f.model = "y = b * w"', "right side is a list"),
        ('parameters.k = 1\nconstants.k = 2\nfits.f.model = "y = k * x"', "no constant"),
        ('fits.f.model = "y = b * x"\nexclude = [{ where = "f.b > 0", reason = "-" }]', "rests on f.b"),
    ],
)
def test_what_cannot_be_fitted_is_refused(study, text, message):
    with pytest.raises(InputError, match=message):
        study(LINES, text)


@pytest.mark.parametrize(
    ("model", "units"),
    [
        ("q = h * (T - T0)", {"h": "W/(m^2*K)", "T0": "K"}),
        ("T = a + b * x", {"a": "K", "b": "K/m"}),
        ("q = a * (1 + b * x)", {"a": "W/m^2", "b": "1/m"}),
        ("q = a * exp(-E / T)", {"a": "W/m^2", "E": "delta_K"}),
        ("q = C * x^n", {"C": "(W/m^2)/m^1.3", "n": "1"}),
        ("q = a * x^2", {"a": "(W/m^2)/m^2"}),
        ("q = a * mean([x, 2 * x]) * prandtl(T + d, '1 bar')", {"a": "W/m^3", "d": "delta_K"}),
        ("q = a + b * ln(x / '1 m')", {"a": "W/m^2", "b": "W/m^2"}),
    ],
)
def test_every_constant_has_its_unit(study, model, units):
    table = {"x (m)": X, "q (W/m2)": 7 * X**1.3, "T (K)": 300 + Y}
    stored = json.loads(study(table, f'fits.f.model = "{model}"').model_dump_json())
    assert {name: one["unit"] for name, one in stored["fits"]["f"]["parameters"].items()} == units


def test_outside_a_study_a_constant_s_unit_is_the_table_s(command, tmp_path):
    (tmp_path / "a.csv").write_text("x (in),T (degF)\n1,60\n2,71\n3,80\n4,92\n", encoding="utf-8")
    arguments = ("fit", tmp_path / "a.csv", "--model", "T = a + b * x")
    found = json.loads(command(*arguments, "--json").stdout)["parameters"]
    assert (found["a"]["unit"], found["b"]["unit"]) == ("degF", "degF/in")
    assert "degF/in" in command(*arguments).stdout
