"""What a study file can say. Expected values are closed forms, unless a test says otherwise."""

import json

import numpy as np
import pytest

import rigfit

HEAD = 'format = 1\nkind = "custom"\nsimulated = true\n'


def run(folder, study, table=None, **options):
    if table is not None:
        (folder / "runs.csv").write_text(table, encoding="utf-8")
        study = 'data.file = "runs.csv"\n' + study
    (folder / "study.toml").write_text(HEAD + study, encoding="utf-8")
    return rigfit.run(folder, **options)


def values(result, name):
    return result.runs.columns[name].values


def test_gauge_pressure_takes_each_runs_barometer(tmp_path):
    study = """data.barometer = { heading = "Baro" }
        columns = { p = "P1", q = { heading = "P2", gauge = true } }
        formulas.ratio = "p / q" """
    result = run(tmp_path, study, "P1 (psig),P2 (kPa),Baro (hPa)\n1,10,1000\n2,20,990\n")
    assert values(result, "p") == pytest.approx([106_894.757, 112_789.515])
    assert values(result, "q") == pytest.approx([110_000, 119_000])


def test_thermocouple_millivolts(tmp_path):
    """NIST's ITS-90 table for type K: 4.096 mV at 100 °C and 1.000 mV at 25 °C."""
    study = """columns.T = { heading = "E", thermocouple = "K", cold_junction = { heading = "CJ" } }
        formulas.k = "conductivity(T, p)"
        constants.p = "1 atm" """
    result = run(tmp_path, study, "E (mV),CJ (°C)\n4.096,0\n3.096,25\n")
    assert values(result, "T") == pytest.approx(373.15, abs=0.05)


def test_a_temperature_that_may_be_a_difference_must_say(tmp_path):
    table = "dT (°F),x\n9,1\n18,2\n"
    with pytest.raises(rigfit.InputError, match="difference = true"):
        run(tmp_path, 'formulas.y = "2 * dT"', table)
    result = run(tmp_path, 'formulas.y = "2 * dT"\ncolumns.dT = { heading = "dT", difference = true }', table)
    assert values(result, "y") == pytest.approx([10, 20])


def test_a_percentage_of_a_reading_counts_from_the_scales_own_zero(tmp_path):
    result = run(tmp_path, 'formulas.y = "T * x"\nuncertainty.T.random = "1 %"', "T (°C),x\n50,1\n200,2\n")
    assert result.runs.columns["T"].uncertainty == pytest.approx([0.5, 2.0])


def test_inline_rows_fall_back_on_constants(tmp_path):
    study = """data.rows = [{ label = "a", L = "2 ft" }, { label = "b" }]
        constants = { L = "1 m", w = "2 m" }
        formulas.A = "L * w" """
    result = run(tmp_path, study)
    assert dict(zip(result.runs.labels, values(result, "A"), strict=True)) == pytest.approx(
        {"a": 1.2192, "b": 2}
    )


def test_an_excluded_run_is_shown_and_neither_checked_nor_fitted(tmp_path):
    study = """fits.line.model = "y = a * x"
        exclude = [{ rows = [3], reason = "Leak." }, { runs = [5], reason = "Not steady." }]"""
    result = run(tmp_path, study, "x,y\n1,2\n2,leak\n3,6\n4,8\n5,99\n6,12\n")
    assert result.runs.excluded == [None, "Leak.", None, None, "Not steady.", None]
    assert (result.fits["line"].run_count, result.fits["line"].parameters["a"].value) == (4, pytest.approx(2))


def test_a_given_result_stands_and_inherits_the_uncertainty_of_its_chain(tmp_path):
    study = 'columns.y = "y"\nformulas.y = "x^2"\nformulas.z = "3 * y"\nuncertainty.x.systematic = "1 %"'
    result = run(tmp_path, study, "x,y\n2,4.1\n3,8.9\n")
    assert values(result, "z") == pytest.approx([12.3, 26.7])
    assert result.runs.columns["z"].uncertainty == pytest.approx(0.02 * np.array([12.3, 26.7]), rel=1e-3)


@pytest.mark.parametrize(
    ("claim", "status"),
    [
        ("published = 2.05\ntolerance = 0.1", "reproduced"),
        ("published = 2.5\ntolerance = 0.1", "failed"),
        ('published = 1.5\nrelation = "above"', "reproduced"),
        ('published = 1.5\nrelation = "below"', "failed"),
        ('published = 3\ndiffers = { value = 2, tolerance = 0.01, explanation = "Known." }', "differs"),
        ('published = 3\ndiffers = { value = 2.2, tolerance = 0.01, explanation = "Known." }', "failed"),
    ],
)
def test_the_status_of_a_claim(tmp_path, claim, status):
    study = f"""fits.line.model = "y = a * x"
        [[claims]]
        id = "a"
        fit = "line"
        value = "a"
        reason = "r"
        {claim}"""
    assert run(tmp_path, study, "x,y\n1,2\n2,4\n3,6\n").claims[0].status == status


def test_a_claim_on_a_mean_is_in_the_printed_unit_and_keeps_the_bias(tmp_path):
    study = """columns.T = "T"
        uncertainty.T = { random = "1 K", systematic = "1 K" }
        claims = [{ id = "T", value = "T", unit = "degF", published = 77, tolerance = 0.1, reason = "r" }]"""
    (claim,) = run(tmp_path, study, "T (°C),x\n10,1\n20,1\n30,1\n40,1\n").claims
    assert (claim.computed, claim.uncertainty) == pytest.approx((77, 1.8 * np.sqrt(1 / 4 + 1)))


def test_the_same_inputs_give_the_same_json_and_a_changed_one_another_hash(copy_of):
    copy = copy_of("plate-stack")
    first, second = (rigfit.run(copy.study, monte_carlo=200, seed=7).model_dump_json() for _ in range(2))
    assert first == second
    before = json.loads(first)["provenance"]
    after = rigfit.run(copy.set_cell(4, 2, "357").study).provenance
    assert before["seed"] == 7
    assert {name for name, digest in after.inputs.items() if digest != before["inputs"][name]} == {"runs.csv"}
