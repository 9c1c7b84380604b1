"""Each check names the true cause in a simulated campaign, and no other."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from simulation.campaigns import LOG, MODEL, bent, drifting, in_percent, nusselt, plain, scans

from rigfit import fit
from rigfit.regression.checks.residuals import Residuals
from rigfit.regression.inference.selected import fit_selection
from rigfit.regression.selection import select_runs
from rigfit.regression.settings import FitSettings


def campaign(table, runs=20, **options):
    return pd.DataFrame(table(np.random.default_rng(2), runs, **options))


def codes(found):
    return [notice.code for notice in found.warnings]


def test_the_chance_of_a_further_term_is_that_of_statsmodels():
    table = np.log(campaign(plain)).to_dict("series")
    x, y = (table[name].to_numpy() for name in ("Re", "Nu"))
    settings = FitSettings(model="y = a + b * x")
    selection = select_runs(settings, {"x": x, "y": y}, [""] * 20, {}, None, None)
    ours = Residuals.of(selection, fit_selection(settings, selection), 1).chance_of(x**2)
    assert ours == pytest.approx(sm.OLS(y, np.vander(x, 3)).fit().pvalues[0], rel=1e-6)


@pytest.mark.parametrize(
    ("model", "options"),
    [
        (MODEL, LOG),
        ("Nu = a + b * Re", {}),
        ("Nu = C * Re^0.8", LOG),
        ("Nu = b * Re", {"weights": "1 / Re^2"}),
    ],
)
def test_the_terms_that_a_lack_of_fit_offers_mend_it(model, options):
    table = campaign(bent)
    found = fit(table, model, **options)
    (notice,) = (one for one in found.warnings if one.code == "lack_of_fit")
    assert found.flaws == [notice.cause]
    mended = fit(table, notice.settings[0].value, **options)
    assert mended.mean_deviation < 0.4 * found.mean_deviation


def test_a_bend_along_a_second_column_is_found():
    table = campaign(plain, 20).assign(Pr=np.tile([1.0, 3, 9, 27], 5))
    table["Nu"] *= table.Pr**0.4 * np.exp(0.03 * np.log(table.Pr / 5) ** 2)
    (notice,) = fit(table, "dittus-boelter", **LOG).warnings
    assert (notice.code, "along Pr" in notice.cause) == ("lack_of_fit", True)


def test_a_bend_that_a_stated_offset_explains_is_in_the_interval_and_no_warning():
    table = campaign(plain, 60)
    table["Nu"] += 8
    assert codes(fit(table, MODEL, **LOG)) == ["lack_of_fit"]
    assert codes(fit(table, MODEL, **LOG, uncertainty={"Nu": {"systematic": "0.3"}})) == ["lack_of_fit"]
    stated = fit(table, MODEL, **LOG, uncertainty={"Nu": {"systematic": "8"}})
    assert codes(stated) == []
    assert stated.parameters["m"].interval[0] < 0.8 < stated.parameters["m"].interval[1]


@pytest.mark.parametrize("runs", [[18, 19], [9, 10], [0, 1, 2], [3, 11, 17]], ids=str)
def test_outliers_that_hide_each_other_are_all_named_and_the_remedy_resists_them(runs):
    table = campaign(plain)
    sound = fit(table.drop(runs), MODEL, **LOG).parameters["m"]
    table.loc[runs, "Nu"] *= 1.15
    (notice,) = fit(table, MODEL, **LOG).warnings
    assert (notice.code, notice.runs) == ("outlier", [str(run) for run in runs])
    mended = fit(table, MODEL, **LOG, **{one.key: one.value for one in notice.settings})
    assert mended.parameters["m"].value == pytest.approx(sound.value, abs=sound.uncertainty)


def test_a_run_within_its_stated_error_is_no_outlier_among_runs_that_agree_by_luck():
    table = {"x": [1, 2, 3, 4, 5], "y": [1, 2.001, 3.1, 4, 4.999]}
    assert codes(fit(table, "line")) == ["outlier"]
    assert codes(fit(table, "line", uncertainty={"y": {"random": "0.05"}})) == []


def test_the_poor_runs_of_uneven_scatter_are_no_outliers():
    assert codes(fit(campaign(in_percent), MODEL)) == ["uneven_scatter"]


def test_a_drift_along_rising_settings_is_called_unseen_until_a_setting_is_repeated():
    rising = fit(campaign(drifting), MODEL, **LOG)
    assert codes(rising) == []
    assert "Repeat the first setting" in rising.unseen[0]
    repeated = fit(campaign(drifting, repeated=True), MODEL, **LOG)
    assert (codes(repeated), repeated.unseen) == (["residuals_drift"], [])
    assert fit(campaign(plain).sample(frac=1, random_state=0), MODEL, **LOG).unseen == []


def test_the_response_under_another_name_is_no_block():
    random = np.random.default_rng(0)
    k = random.normal(50, 1, 40).round()
    assert codes(fit({"k": k, "k as printed": k, "word": [str(one) for one in k]}, "k = k0")) == []


def test_different_surfaces_at_one_flow_are_no_repeats():
    table = campaign(scans).assign(surface=[*"ABCD"] * 5)
    assert "repeated_runs" in codes(fit(table.drop(columns="surface"), MODEL, **LOG))
    assert {*codes(fit(table, MODEL, **LOG))} - {"lack_of_fit"} == {"clustered_residuals"}
    table["pitch"] = np.tile([5.0, 10, 15, 20], 5)
    assert "repeated_runs" not in codes(fit(table.drop(columns="surface"), f"{MODEL} * pitch^n", **LOG))


def test_repeatability_and_reproducibility_are_those_of_iso_5725():
    """The closed form for a balanced trial: s_r² is the mean variance, and s_L² = s_d² − s_r²/n."""
    cells = np.random.default_rng(0).normal(10, 0.3, (6, 4)) + np.arange(6)[:, None] % 3
    found = fit({"k": cells.ravel(), "lab": np.repeat(np.arange(6), 4)}, "k = k0", block="lab")
    within = cells.var(axis=1, ddof=1).mean()
    assert found.repeatability**2 == pytest.approx(within)
    assert found.reproducibility**2 == pytest.approx(cells.mean(axis=1).var(ddof=1) + within * 3 / 4)


@pytest.mark.parametrize(
    ("code", "model", "options"),
    [
        ("too_few_blocks", MODEL, {"block": "rig"}),
        ("excess_scatter", MODEL, {"sigma": "0.002 * Nu"}),
        ("parameter_like_column", "Nu = C * Re^0.8 + 0 * rE", {}),
    ],
)
def test_a_doubt_has_its_code(code, model, options):
    assert code in codes(fit(campaign(plain).assign(rig="A"), model, **LOG, **options))


def test_too_few_sets_of_repeats_are_called_settings():
    runs = {"x": [1, 1, 1, 2, 2, 2], "y": [1.0, 1.1, 0.9, 2.0, 2.2, 1.9]}
    (notice,) = (one for one in fit(runs, "line", block="repeats").warnings if one.code == "too_few_blocks")
    assert "the runs of one setting share" in notice.cause


def test_a_fit_with_no_least_value_is_flawed_and_its_residuals_are_not_judged():
    """An exponential nears a straight line only as its constants grow without end."""
    found = fit({"x": np.arange(1.0, 9), "y": np.arange(3.0, 19, 2)}, "y = a * exp(b * x) + c")
    assert (codes(found), found.flaws) == (["not_converged"], ["The fit did not converge."])


def test_a_run_for_which_the_equation_has_no_solution_is_named():
    found = fit({"x": [1.0, 2, 3, 4, 5], "y": [0.1, 0.1, 0.2, 1.5, 2.5]}, "y^2 = a + b * x")
    assert next(one.runs for one in found.warnings if one.code == "unsolved_runs") == ["0"]


def test_an_exact_curve_with_one_wild_run_has_one_warning():
    reynolds = np.geomspace(1e4, 1e5, 12)
    table = {"Re": reynolds, "Nu": nusselt(reynolds) * np.where(np.arange(12) == 4, 1.2, 1)}
    assert [(one.code, one.runs) for one in fit(table, MODEL, **LOG).warnings] == [("outlier", ["4"])]


@pytest.mark.parametrize(
    ("span", "random", "is_bent"), [(0.02, "17 %", False), (0.02, "0.1 %", True), (1, "17 %", True)]
)
def test_repeats_of_one_setting_that_line_up_within_their_errors_are_no_bend(span, random, is_bent):
    """Simulated: y falls by 6 % along x, where the model is constant in it."""
    along = np.array([0.5, 0, 1, 0.25, 0.75, 0.1])
    table = {"x": 1 + span * along, "y": 1 - 0.06 * along + 1e-3 * np.array([1, -1, 0, 1, -1, 0])}
    found = fit(table, "y = C * x^0.001", residual="log", uncertainty={"y": {"random": random}})
    assert ("lack_of_fit" in codes(found)) is is_bent
