"""What opens a report is true: each group's own equation, digits that give the fit, and flaws before all."""

import math
import re
from html import unescape

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import rigfit
from rigfit.core.records import Variable
from rigfit.report.contents.correlations import Context, equations_of
from rigfit.report.contents.outline import study_document
from rigfit.report.display import Units
from rigfit.report.writers.html import page_html
from rigfit.report.writers.latex import document_latex
from rigfit.report.writers.markdown import document_markdown
from rigfit.study.compare.results import compare_results


def as_python(latex):
    """A printed equation's two sides, read as a person would: with no help from what printed it."""
    text = latex.replace(r"\left", "").replace(r"\right", "").replace("\\\\", "").replace("\n", "")
    text = re.sub(r"\\times 10\^\{(-?\d+)\}", r"e\1", re.sub(r"\\mathrm\{(\w+)\}", r"\1", text))
    for spelt, meant in {
        r"\,": "*",
        r"\cdot": "*",
        r"\times": "*",
        r"\log_{10}": "log10",
        r"\ln": "log",
    }.items():
        text = text.replace(spelt, meant)
    text = text.replace("}{", ")/(").replace(r"\frac", "").replace("\\", "")
    return text.replace("^", "**").replace("{", "(").replace("}", ")").split("=")


def printed_value(latex, **values):
    left, right = as_python(latex)
    value = eval(right, {name: getattr(np, name) for name in ("exp", "log", "log10", "sqrt")}, values)
    return 1 / value if "/" in left else value


def in_tex(result):
    tex = document_latex(study_document(result, "SI"), "")
    return re.findall(r"\\begin\{(?:equation|multline)\}(.*?)\\end", tex, re.DOTALL)


def first_screen(result):
    html = page_html(study_document(result.model_copy(update={"charts": []}), "SI"), {})
    opening = re.search('<section class="opening">.*?</section>', html, re.DOTALL)[0]
    return " ".join(
        unescape(re.sub(r'<svg[^>]*aria-label="([^"]*)"|<[^>]*>|viewBox[^>]*>', r" \1 ", opening)).split()
    )


MODELS = {
    "y = a + b*x + c*x^2 + d*x^3": lambda x, z, s: 1 + 2 * s + s**2 - 0.7 * s**3,
    "y = a + b*x + c*z + d*x*z": lambda x, z, s: 3 - s + 0.4 * z * (1 + s),
    "y = C * x^m * z^n": lambda x, z, s: (x / x.min()) ** 0.8 * z**0.4,
    "y = a + b*log(x)": lambda x, z, s: 2 + np.log(x / x.min()),
    "1/y = R + a * x^-0.8": lambda x, z, s: 1 / (0.5 + (x / x.min()) ** -0.8),
    "y = A * exp(-B / x)": lambda x, z, s: np.exp(3 - 3 * x.min() / x),
}


@settings(max_examples=60, phases=[Phase.generate])
@given(
    st.sampled_from(list(MODELS)),
    st.floats(-3, 5),
    st.floats(-1, 1),
    st.floats(-6, 6),
    st.floats(-5, -1.5),
    st.sampled_from(["absolute", "log"]),
    st.sampled_from([{}, {"x": "degC"}, {"x": "degF", "y": "kW"}, {"y": "Btu/hr"}]),
)
def test_a_printed_equation_gives_its_fit_within_a_tenth_of_the_scatter(
    model, x0, span, size, noise, residual, units
):
    random, low = np.random.default_rng(0), 300.0 if "x" in units else 10**x0
    share, z = np.linspace(0, 1, 25), random.uniform(1, 3, 25)
    x = low * (1 + 10**span * share)
    y = 10**size * MODELS[model](x, z, share) * (1 + 10**noise * random.normal(size=25))
    fit = rigfit.fit({"x": x, "z": z, "y": y}, model, residual=residual)
    variables = {name: Variable(name=name, title=name, unit=unit) for name, unit in (("x", "K"), ("y", "W"))}
    [fitted] = equations_of("y", fit, Context(variables, Units(chosen=units)))
    # By the units' definitions.
    x = {"degC": x - 273.15, "degF": 1.8 * x - 459.67, None: x}[units.get("x")]
    watts = {"kW": 1000, "Btu/hr": 1055.05585262 / 3600, None: 1}[units.get("y")]
    if "1/y" in model and not fitted.restated.converted and "y" in units:
        return  # Its left side holds the conversion; the next test has that.
    miss = (
        (lambda one: np.log(one / fit.predicted)) if residual == "log" else (lambda one: one - fit.predicted)
    )
    scatter = math.sqrt(np.mean(miss(y) ** 2))
    assert np.abs(miss(watts * printed_value(fitted.latex(), x=x, z=z))).max() <= scatter / 10
    typed = fitted.text().replace("^", "**")
    assert np.abs(miss(watts * printed_value(typed, x=x, z=z))).max() <= scatter / 10


CUBIC = "T (degC),W (W)\n" + "".join(
    f"{t},{1000 + 20 * t + 0.1 * t**2 + 0.004 * t**3 + 2 * (-1) ** t}\n" for t in range(20, 56, 3)
)
CUBIC_STUDY = (
    'columns.T = { heading = "T", difference = false }\nfits.a.model = "W = a + b*T + c*T^2 + d*T^3"\n'
)


def test_a_cubic_in_degrees_celsius_has_the_constants_and_errors_of_a_fit_made_in_them(study):
    """The expected values are those of NumPy's polyfit."""
    result = study(CUBIC_STUDY + 'report.units = { T = "degC", W = "kW" }', CUBIC)
    celsius, power = np.loadtxt(CUBIC.splitlines()[1:], delimiter=",").T
    expected, covariance = np.polyfit(celsius, power / 1000, 3, cov=True)
    context = Context(result.runs.columns, Units(chosen=result.style.units))
    constants = list(equations_of("a", result.fits["a"], context)[0].restated.constants.values())[::-1]
    assert [one.value for one in constants] == pytest.approx(expected, rel=1e-4)
    assert [one.uncertainty for one in constants] == pytest.approx(np.sqrt(np.diag(covariance)), rel=1e-3)
    [latex] = in_tex(result)
    assert "273" not in latex
    assert printed_value(latex, T=celsius) == pytest.approx(np.polyval(expected, celsius), abs=2e-4)
    assert re.search("W in kW T in °C", first_screen(result).replace("\u2060", "").replace("  ", " "))


@pytest.mark.parametrize(
    ("model", "printed"),
    [
        ("W = C * T^n", r"W = \\frac\{.*\\left\(T \+ 273\.15\\right\)\^.*\}\{1000\}|W = 0\.001"),
        ("1/W = a / T^n", r"\\frac\{1\}\{1000\\,W\} = .*T \+ 273\.15"),
    ],
)
def test_an_equation_that_no_constants_can_put_in_those_units_converts_them_itself(study, model, printed):
    text = f'columns.T = {{ heading = "T", difference = false }}\nfits.a.model = "{model}"\n'
    [latex] = in_tex(study(text + 'report.units = { T = "degC", W = "kW" }', CUBIC))
    assert re.search(printed, latex)


def metals(second, noise=0.002):
    wobble = (1 + noise * np.array([1, -1, 0, 1, -1, 0.5, -0.5, 1])).tolist()
    rows = (
        f"{name},{x},{k * x * wobble.pop(0 if k == 200 else -1)}\n"
        for name, k in (("A", 200), ("B", second))
        for x in (50, 100, 150, 200)
    )
    return "metal,gradient (K/m),q (W/m2)\n" + "".join(rows)


BY_METAL = 'fits.a = { model = "q = k * gradient", by = "metal", compare = ["gradient * q / gradient"] }'


@pytest.mark.parametrize(
    ("second", "noise", "verdict", "constants"),
    [
        (15, 0.002, "differ", [200, 15]),
        (200.01, 0.002, "agree", [200]),
        (190, 0.2, "cannot tell", [200, 190]),
    ],
)
def test_each_group_leads_with_its_own_equation_unless_they_are_shown_to_agree(
    study, second, noise, verdict, constants
):
    result = study(BY_METAL, metals(second, noise))
    assert verdict in first_screen(result)
    assert [printed_value(one, gradient=1.0) for one in in_tex(result)] == pytest.approx(constants, rel=noise)
    groups = ["A", "B"] if len(constants) > 1 else [None]
    assert [(one.group, len(one.entries)) for one in result.rankings] == [(group, 2) for group in groups]
    [parity] = (chart.panels[0] for chart in result.charts if chart.name == "a-parity")
    points = {one.label: one for one in parity.series if one.style == "points"}
    assert list(points) == ["A", "B"]
    assert points["B"].y / points["B"].x == pytest.approx(1, abs=2 * noise)


def test_a_fit_that_does_not_describe_its_runs_says_so_before_its_equation(study):
    table = "x,y\n" + "".join(f"{x},{x**2 + 0.01 * (-1) ** x}\n" for x in range(1, 21))
    result = study('fits.a.model = "y = a + b*x"', table)
    opening = first_screen(result)
    assert opening.index("This fit has a flaw") < opening.index("y = ")
    assert opening.count(result.fits["a"].flaws[0][:30]) == 1
    document = study_document(result, "SI")
    assert all("has a flaw" in text for text in (document_latex(document, ""), document_markdown(document)))


def test_the_faults_of_release_0_2(samples):
    def run(name):
        return rigfit.run(samples / "faults-0.2/verdicts" / name)

    assert [printed_value(one, gradient=1.0) for one in in_tex(run("pooled-headline"))] == pytest.approx(
        [200, 15], abs=0.5
    )
    assert printed_value(in_tex(run("rounded-equation"))[0], T=326.15) == pytest.approx(2921, abs=1)
    rankings = [{one.name for one in ranking.entries} for ranking in run("ranking").rankings]
    assert rankings == [{"smooth", "blasius_darcy(Re)"}, {"rough"}]


def test_two_results_are_compared_group_by_group_and_do_not_agree_for_want_of_runs(study):
    def verdicts(*tables):
        results = {str(place): study(BY_METAL, table) for place, table in enumerate(tables)}
        return {fit.name: fit.verdict for fit in compare_results(results).fits}

    assert verdicts(metals(15), metals(16)) == {"a: A": "agree", "a: B": "differ"}
    assert verdicts(metals(15, 0.2), metals(16, 0.2)) == {"a: A": "cannot tell", "a: B": "cannot tell"}


@pytest.mark.parametrize(("model", "is_flawed"), [("y = C * x^m", True), ("y = C", False)])
def test_a_curve_that_explains_little_of_runs_far_from_it_has_a_flaw(model, is_flawed):
    """A mean claims to explain nothing."""
    fit = rigfit.fit({"x": [1, 2, 3, 4, 5, 6, 7, 8], "y": [2, 6, 3, 9, 2, 8, 3, 9]}, model)
    assert any("misses them by" in flaw for flaw in fit.flaws) is is_flawed


def test_a_group_of_numbers_is_named_with_its_unit(study):
    rows = "".join(f"{bore},{x},{bore * x + 0.01 * (-1) ** x}\n" for bore in (10, 25) for x in range(1, 6))
    result = study('fits.a = { model = "y = k * x", by = "bore" }', "bore (mm),x,y\n" + rows)
    assert "bore: 0.025 m" in first_screen(result)
