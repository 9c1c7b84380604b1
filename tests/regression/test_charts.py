import numpy as np
import pandas as pd
import pytest

from rigfit import fit
from rigfit.regression.charts import fit_charts


def charts_of(count, **options):
    """Exact runs of Nu = 0.02 Re^0.8 Pr^0.4 at three Prandtl numbers."""
    reynolds, prandtl = np.geomspace(1e4, 1e6, count), np.resize([1.0, 2.0, 4.0], count)
    values = {
        "Re": reynolds,
        "Pr": prandtl,
        "Nu": 0.02 * reynolds**0.8 * prandtl**0.4,
        "Re_film": reynolds / 2,
    }
    found = fit(pd.DataFrame(values), "dittus-boelter", residual="log", **options)
    references = {"Film": lambda x: x["Re_film"] * x["Pr"]}
    charts = fit_charts(
        "heat", found, values, {}, half_widths={"Nu": 0.0196 * values["Nu"]}, references=references
    )
    return {chart.name: chart for chart in charts}


def test_runs_and_references_are_drawn_at_the_held_values():
    chart = charts_of(9, compare=["Re / Pr"])["heat-fit"]
    (panel,) = chart.panels
    series = {each.label: each for each in panel.series}
    assert (panel.x.name, panel.x_log, panel.y_log) == ("Re", True, True)
    assert "Pr = 2" in chart.caption
    for label in ("Runs", "Fit"):
        np.testing.assert_allclose(series[label].y, 0.02 * series[label].x ** 0.8 * 2**0.4)
    np.testing.assert_allclose(series["Film"].y, series["Film"].x)
    np.testing.assert_allclose(series["Re / Pr"].y, series["Re / Pr"].x / 2)


@pytest.mark.parametrize(("exponent", "curves"), [(0.0, ["1", "2", "4"]), (0.4, ["fit"])])
def test_groups_get_their_own_points_and_unless_they_agree_their_own_curves(exponent, curves):
    series = charts_of(12, by="Pr", fix={"n": exponent})["heat-fit"].panels[0].series
    assert [each.group for each in series if each.style == "fit"] == curves
    assert [len(each.x) for each in series if each.style == "points"] == [4, 4, 4]


def test_many_runs_are_thinned_and_the_caption_says_so():
    charts = charts_of(20_000)
    for name in ("heat-fit", "heat-parity"):
        assert "sample of the 20,000 runs" in charts[name].caption
        assert max(len(series.x) for panel in charts[name].panels for series in panel.series) == 1000


def test_the_budget_shows_shares_of_the_variance():
    """Gain errors of 2 % in Nu and 1.25 % in Re move C by 2 % and 1 %."""
    stated = {"Nu": {"systematic": "2 %"}, "Re": {"systematic": "1.25 %"}}
    (bars,) = charts_of(9, uncertainty=stated)["heat-budget"].panels[0].series
    assert bars.categories == ["Nu", "Re"]
    np.testing.assert_allclose(bars.x, [80, 20], rtol=1e-3)
