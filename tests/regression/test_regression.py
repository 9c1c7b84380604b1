import json

import numpy as np
import odrpack
import pandas as pd
import pytest
from scipy import optimize, stats

from rigfit import InputError, fit
from rigfit.regression.parameter_units import constant_unit
from rigfit.regression.results import Fit


def values_of(found):
    return [parameter.value for parameter in found.parameters.values()]


def uncertainties_of(found):
    return [parameter.uncertainty for parameter in found.parameters.values()]


def codes(found):
    return [notice.code for notice in found.warnings]


@pytest.fixture
def line():
    x = np.linspace(1, 10, 20)
    return pd.DataFrame({"x": x, "y": 2 + 3 * x + np.random.default_rng(1).normal(0, 0.3, x.size)})


@pytest.fixture
def air():
    """Simulated: Nu = 0.023 Re^0.8 Pr^0.4, with 2 % scatter."""
    random = np.random.default_rng(2)
    reynolds, prandtl = np.geomspace(1e4, 1e5, 30), random.uniform(0.70, 0.71, 30)
    nusselt = 0.023 * reynolds**0.8 * prandtl**0.4 * random.lognormal(0, 0.02, 30)
    return pd.DataFrame({"Re": reynolds, "Pr": prandtl, "Nu": nusselt})


def test_gum_h3_thermometer_calibration():
    """JCGM 100:2008, table H.6 and section H.3.3."""
    t = [21.521, 22.012, 22.512, 23.003, 23.507, 23.999, 24.513, 25.002, 25.503, 26.010, 26.511]
    b = [-0.171, -0.169, -0.166, -0.159, -0.164, -0.165, -0.156, -0.157, -0.159, -0.161, -0.160]
    found = fit({"t": t, "b": b}, "b = y1 + y2 * (t - 20)")
    assert values_of(found) == pytest.approx([-0.1712, 0.00218], rel=2e-3)
    assert uncertainties_of(found) == pytest.approx([0.0029, 0.00067], rel=1e-2)
    assert found.correlation["y1"]["y2"] == pytest.approx(-0.930, abs=5e-4)
    assert found.residual_deviation == pytest.approx(0.0035, abs=5e-5)
    at_30 = fit({"t": t, "b": b}, "b = b30 + y2 * (t - 30)").parameters["b30"]
    assert (at_30.value, at_30.uncertainty, at_30.degrees_of_freedom) == pytest.approx(
        (-0.1494, 0.0041, 9), abs=5e-5
    )


def test_pearson_york_line():
    """Pearson's points with York's weights: 5.4799 ± 0.2950, −0.4805 ± 0.0580, and a mean square of 1.483."""
    table = {
        "x": [0, 0.9, 1.8, 2.6, 3.3, 4.4, 5.2, 6.1, 6.5, 7.4],
        "y": [5.9, 5.4, 4.4, 4.6, 3.5, 3.7, 2.8, 2.8, 2.4, 1.5],
        "ux": np.array([1000, 1000, 500, 800, 200, 80, 60, 20, 1.8, 1]) ** -0.5,
        "uy": np.array([1, 1.8, 4, 8, 20, 20, 70, 70, 100, 500]) ** -0.5,
    }
    stated = {name: {"random": {"column": f"u{name}"}} for name in "xy"}
    found = fit(table, "line", uncertainty=stated, errors_in_variables=True)
    assert values_of(found) == pytest.approx([5.4799, -0.4805], abs=5e-5)
    assert uncertainties_of(found) == pytest.approx([0.2950, 0.0580], abs=5e-5)
    assert found.reduced_chi_square == pytest.approx(1.483, abs=5e-4)


def test_errors_in_variables_on_a_curve_match_odrpack():
    random = np.random.default_rng(3)
    true_x = np.linspace(0.5, 4, 25)
    x, y = random.normal(true_x, 0.08), random.normal(2 * np.exp(0.7 * true_x), 0.3)
    stated = {"x": {"random": 0.08}, "y": {"random": 0.3}}
    found = fit({"x": x, "y": y}, "y = a * exp(b*x)", uncertainty=stated, errors_in_variables=True)
    oracle = odrpack.odr_fit(
        lambda x, p: p[0] * np.exp(p[1] * x),
        x,
        y,
        np.array([2, 0.7]),
        weight_x=0.08**-2,
        weight_y=0.3**-2,
        sstol=1e-14,
    )
    assert values_of(found) == pytest.approx(oracle.beta, rel=1e-5)
    scale = np.sqrt(oracle.res_var) if "excess_scatter" in codes(found) else 1
    assert uncertainties_of(found) == pytest.approx(scale * np.sqrt(np.diag(oracle.cov_beta)), rel=1e-3)


def test_a_flow_error_that_moves_both_sides_is_allowed_for():
    """Simulated with m = 0.5. The flow's noise moves Re and Nu alike, which pulls a plain fit towards 1."""
    random = np.random.default_rng(4)
    flow = random.uniform(1, 2, 1500)
    table = {
        "flow": flow * random.normal(1, 0.08, flow.size),
        "rise": flow**-0.5 * random.normal(1, 0.01, flow.size),
    }
    options = {
        "formulas": {"Re": "1e4 * flow", "Nu": "50 * flow * rise"},
        "uncertainty": {"flow": {"random": "8 %"}, "rise": {"random": "1 %"}},
        "residual": "log",
    }
    plain = fit(table, "Nu = C * Re^m", **options)
    assert plain.parameters["m"].interval[0] > 0.55
    (warning,) = (notice.message for notice in plain.warnings if notice.code == "errors_in_variables")
    assert "bias C by about -" in warning
    low, high = fit(table, "Nu = C * Re^m", errors_in_variables=True, **options).parameters["m"].interval
    assert 0.47 < low < 0.5 < high < 0.53


def test_a_line_and_its_bands_match_the_closed_forms(line):
    found, oracle = fit(line, "y = a + b*x"), stats.linregress(line.x, line.y)
    assert values_of(found) == pytest.approx([oracle.intercept, oracle.slope])
    assert uncertainties_of(found) == pytest.approx([oracle.intercept_stderr, oracle.stderr])
    curve, spread = found.curve, np.sum((line.x - line.x.mean()) ** 2)
    unit = stats.t.ppf(0.975, 18) * oracle.stderr * np.sqrt(spread)
    leverage = 1 / 20 + (curve.x - line.x.mean()) ** 2 / spread
    np.testing.assert_allclose(curve.confidence[1] - curve.y, unit * np.sqrt(leverage))
    np.testing.assert_allclose(curve.y - curve.prediction[0], unit * np.sqrt(1 + leverage))
    assert found.warnings == []


def test_weights_are_relative_and_sigma_is_taken_at_face_value(line):
    line["u"] = np.linspace(0.3, 0.9, 20)
    for options, scaling in (({"weights": "7 / u^2"}, True), ({"sigma": "u"}, "unscaled")):
        expected, covariance = np.polyfit(line.x, line.y, 1, w=1 / line.u, cov=scaling)
        found = fit(line, "y = b*x + a", **options)
        assert values_of(found) == pytest.approx(expected)
        assert uncertainties_of(found) == pytest.approx(np.sqrt(np.diag(covariance)))


def test_stated_errors_that_the_runs_refute_give_way_to_the_scatter(line):
    found = fit(line, "line", sigma="0.01")
    assert codes(found) == ["excess_scatter"]
    assert uncertainties_of(found) == pytest.approx(uncertainties_of(fit(line, "line")))


def test_systematic_errors_follow_the_closed_form_and_random_ones_are_not_counted_twice(air):
    """A gain error g in Nu moves C by g, and one in Re by −m g. Neither moves m."""
    stated = {
        "Nu": {"systematic": "3 %", "random": "2 %", "degrees_of_freedom": 6},
        "Re": {"systematic": "2 %"},
    }
    plain = fit(air, "Nu = C * Re^m * Pr^0.4", residual="log")
    found = fit(air, "Nu = C * Re^m * Pr^0.4", residual="log", uncertainty=stated)
    c, m = found.parameters.values()
    assert c.scatter == pytest.approx(plain.parameters["C"].uncertainty)
    assert c.systematic == pytest.approx(c.value * np.hypot(0.03, m.value * 0.02), rel=1e-4)
    assert m.systematic < 1e-8
    assert c.uncertainty == pytest.approx(np.hypot(c.scatter, c.systematic))
    welch = c.uncertainty**4 / (c.scatter**4 / 28 + (0.03 * c.value) ** 4 / 6)
    assert c.degrees_of_freedom == pytest.approx(welch, rel=1e-4)


@pytest.mark.parametrize("loss", ["huber", "cauchy"])
def test_a_robust_loss_resists_a_wild_run(line, loss):
    clean = fit(line, "line")
    line.loc[19, "y"] += 15
    spoiled, robust = fit(line, "line"), fit(line, "line", loss=loss)
    assert spoiled.influential_runs == ["19"]
    assert "run 19" in next(notice.message for notice in spoiled.warnings if notice.code == "outlier")
    assert spoiled.parameters["b"].value > 3.3
    assert robust.parameters["b"].value == pytest.approx(3, abs=0.05)
    assert 0.5 < robust.parameters["b"].uncertainty / clean.parameters["b"].uncertainty < 2

    residuals = robust.observed - robust.predicted
    scale = {"huber": 1.345, "cauchy": 2.385}[loss] * 1.4826 * np.median(np.abs(residuals))
    oracle = optimize.least_squares(lambda p: p[0] + p[1] * line.x - line.y, [2, 3], loss=loss, f_scale=scale)
    assert values_of(robust) == pytest.approx(oracle.x, rel=1e-4)


def test_a_bound_that_binds_gives_the_fit_with_that_value_fixed(air):
    bounded = fit(air, "Nu = C * Re^m", bounds={"m": (0.5, 0.75)}, residual="log")
    fixed = fit(air, "Nu = C * Re^m", fix={"m": 0.75}, residual="log")
    assert values_of(bounded) == pytest.approx([stats.gmean(air.Nu / air.Re**0.75), 0.75])
    assert values_of(fixed) == pytest.approx(values_of(bounded))
    assert "parameter_at_bound" in codes(bounded)
    assert bounded.parameters["m"].uncertainty > 0
    assert bounded.parameters["m"].interval[1] == 0.75
    assert fixed.parameters["m"].fixed


@pytest.mark.parametrize("residual", ["absolute", "log"])
@pytest.mark.parametrize(
    ("model", "truth"),
    [
        ("y = a + C * x^m", {"a": 2, "C": 0.6, "m": 0.5}),
        ("y = C * (x - x0)^m", {"C": 0.012, "x0": 280, "m": 0.87}),
        ("y = a + b * exp(-x / tau)", {"a": 20, "b": 60, "tau": 9000}),
        ("y = ((a / x)^n + (b * x^-0.25)^n)^(1/n)", {"a": 64, "n": 3, "b": 0.316}),
        ("y = -C * x^m", {"C": 3e-9, "m": 2.5}),
        ("y = C * dittus_boelter(x + shift, 0.7)", {"C": 1.2, "shift": 500}),
    ],
)
def test_the_truth_is_found_with_no_start(model, truth, residual):
    from rigfit.formulas.scope import Scope

    x = np.geomspace(400, 5e4, 25)
    y = Scope({"x": x, **truth}).evaluate(model.partition("=")[2])
    found = fit({"x": x, "y": y}, model, residual=residual)
    assert values_of(found) == pytest.approx(list(truth.values()), rel=1e-6)
    assert found.warnings == []


def test_parameters_may_stand_on_both_sides(air):
    """In logarithms this is a plane, which NumPy fits directly."""
    air["Pr"] = np.tile([0.7, 5, 40], 10)
    found = fit(air, "Nu / Pr^n = C * Re^m", residual="log")
    design = np.column_stack([np.log(air.Pr), np.ones(30), np.log(air.Re)])
    n, log_c, m = np.linalg.lstsq(design, np.log(air.Nu))[0]
    assert values_of(found) == pytest.approx([n, np.exp(log_c), m])
    np.testing.assert_allclose(found.predicted, np.exp(design @ [n, log_c, m]))


def test_an_implicit_equation_is_solved_for_its_response():
    reynolds = np.geomspace(1e4, 1e7, 12)
    exact = [
        optimize.brentq(lambda f, r=r: f**-0.5 - 2 * np.log10(r * f**0.5) + 0.8, 1e-3, 1) for r in reynolds
    ]
    measured = exact * np.resize([1.2, 0.95, 1], 12)
    found = fit({"Re": reynolds, "darcy": measured}, "prandtl-darcy", fix={"a": 2, "b": -0.8})
    np.testing.assert_allclose(found.predicted, exact, rtol=1e-8)
    summary = found.mean_deviation, found.greatest_deviation, found.share_within_10_percent
    assert summary == pytest.approx((0.25 / 3, 0.2, 2 / 3))
    assert (found.curve.prediction[0] < found.curve.prediction[1]).all()


def test_air_alone_cannot_give_the_exponent_of_prandtl(air):
    (notice,) = fit(air, "dittus-boelter", residual="log").warnings
    assert notice.code == "undetermined_parameter"
    assert "exponent n: Pr" in notice.message
    assert fit(air, "dittus-boelter", residual="log", fix={"n": 0.4}).warnings == []


@pytest.mark.parametrize(
    ("model", "change", "unknown"),
    [
        ("Nu = C * Re^m * Pr^n", {"Pr": 0.7}, ["C", "n"]),
        ("Nu = C * Re^m * Prr^0.4", {}, ["C", "Prr"]),
        ("Nu = C * Re^m + 0 * k", {}, ["k"]),
    ],
)
def test_what_cannot_be_determined_is_null_and_loads_again(air, model, change, unknown):
    found = fit(air.assign(**change), model, residual="log", uncertainty={"Nu": {"systematic": "1 %"}})
    assert "undetermined_parameter" in codes(found)
    assert found.parameters["m"].value == pytest.approx(0.8, abs=0.02)
    stored = json.loads(found.model_dump_json(), parse_constant=pytest.fail)
    assert [name for name, entry in stored["parameters"].items() if entry["uncertainty"] is None] == unknown
    assert Fit.model_validate(stored).model_dump_json() == found.model_dump_json()


def test_patterns_in_the_residuals_are_reported(air):
    assert "lack_of_fit" in codes(fit(air.assign(Nu=air.Re**2), "Nu = a + b*Re"))
    x = np.geomspace(1, 100, 200)
    proportional = {"x": x, "y": x * np.random.default_rng(0).normal(1, 0.05, 200)}
    assert "uneven_scatter" in codes(fit(proportional, "y = b*x"))
    assert fit(proportional, "y = b*x", residual="log").warnings == []


def test_filtered_and_empty_runs_are_left_out(line):
    line.loc[3, "y"] = np.nan
    found = fit(line, "line", where="x < 8")
    kept = line[line.x < 8].dropna()
    assert values_of(found) == pytest.approx(np.polyfit(kept.x, kept.y, 1)[::-1])
    assert found.ranges["x"] == (kept.x.min(), kept.x.max())
    assert [notice.cause for notice in found.warnings] == ['The fit leaves out run 3, with no value of "y".']


def test_as_many_runs_as_parameters_give_no_uncertainty():
    found = fit({"x": [1, 2], "y": [3, 5]}, "line", monte_carlo=100)
    assert values_of(found) == pytest.approx([1, 2])
    assert np.isnan(uncertainties_of(found)).all()
    assert codes(found) == ["no_degrees_of_freedom"]


def test_rivals_are_ranked_with_their_use_out_of_range(air):
    air["Re"] /= 2
    air["Nu"] /= 2**0.8
    found = fit(air, "Nu = C * Re^0.5", residual="log", compare=["0.04 * Re^0.8", "dittus_boelter"])
    assert [rival.name for rival in found.ranking] == ["dittus_boelter(Re, Pr)", found.model, "0.04 * Re^0.8"]
    assert found.ranking[0].outside_range == np.sum(air.Re < 1e4)
    assert "outside_range" in codes(found)


@pytest.mark.parametrize(
    ("model", "options", "message"),
    [
        ("Nuu = C * Re^m", {}, 'Did you mean "Nu"'),
        ("C * Re^m", {}, "two sides"),
        ("ditus-boelter", {}, 'Did you mean "dittus-boelter"'),
        ("wilson", {}, '"UA" is not a column'),
        ("Nu = C * `Re number`", {}, "not a column"),
        ("Nu = Re * Pr", {}, "Every name in it is a column"),
        ("Nu = C * Re^m", {"fix": {"mm": 1}}, 'no parameter "mm"'),
        ("Nu = C * Re^m", {"start": {"Re": 1}}, "is a column"),
        ("Nu = C * Re^m", {"start": {"m": 2}, "bounds": {"m": (0, 1)}}, "outside"),
        ("Nu = C * Re^m", {"bounds": {"m": (1, 0)}}, "lower bound"),
        ("Nu = C * Re^m", {"where": "Re < 0"}, "No run meets"),
        ("Nu = C * Re^m", {"where": "Re < 1.01e4"}, "only 1 usable"),
        ("Nu = C * Re^m", {"weights": "Re - 1.01e4"}, "above zero.*run 0"),
        ("Nu = C * Re^m", {"errors_in_variables": True}, "need a random uncertainty"),
        ("Nu = C * Re^m", {"residual": "relative"}, "residual"),
        ("Nu = C * Re^m", {"uncertainty": {"Nu": {"randon": "1 %"}}}, 'Did you mean "random"'),
        ("Nu = C * Re^m", {"uncertainty": {"Nu": {"random": "1 K"}}}, "states no unit"),
        ("Nu - 35 = C * Re^m", {"residual": "log"}, "changes sign in runs 0, 1"),
        ("Nu = C * log(-Re)", {}, "no finite value"),
        ("Nu = C * 9**9**9", {}, "no finite value"),
    ],
)
def test_faults_are_named(air, model, options, message):
    with pytest.raises(InputError, match=message):
        fit(air, model, **options)


def test_a_gain_error_gives_an_exponent_no_systematic_part(air):
    found = fit(air, "Nu = C * Re^m", residual="log", uncertainty={"Nu": {"systematic": "2 %"}})
    assert found.parameters["m"].systematic == 0


@pytest.mark.parametrize("dtype", ["category", object])
def test_numbers_of_any_dtype_a_truth_a_zero_weight_and_an_open_bound(dtype):
    """The runs that count lie on y = 2 x."""
    frame = pd.DataFrame({"x": [1, 2, 3, 4, 5], "y": [2, 4, 6, 0, 0], "w": [1, 1, 1, 0, 1]})
    frame = frame.astype({"x": dtype}).assign(ok=[True, True, True, True, False])
    found = fit(frame, "y = a * x", where="ok == True", weights="w", bounds={"a": (0, None)})
    assert (found.parameters["a"].value, found.run_count) == (pytest.approx(2), 3)


def test_darcy_is_never_ranked_against_fanning():
    """The runs are Blasius's closed form."""
    reynolds = np.geomspace(5e3, 9e4, 6)
    table = {"Re": reynolds, "darcy": 0.3164 * reynolds**-0.25, "f": 0.3164 * reynolds**-0.25}
    named, unnamed = (fit(table, f"{y} = C * Re^m", compare="blasius_fanning") for y in ("darcy", "f"))
    assert [abs(each.bias) < 0.002 for each in named.ranking] == [True, True]
    assert [each.origin for each in unnamed.ranking if each.origin != "fit"] == []
    assert [warning.code for warning in unnamed.warnings] == ["friction_convention"]


@pytest.mark.parametrize(("unit", "shown"), [("kg*m/(s^3*K^2)", "W/(m K²)"), ("kg/K", "kg/K")])
def test_a_constant_that_holds_a_power_is_shown_in_watts(unit, shown):
    assert constant_unit(unit) == shown
