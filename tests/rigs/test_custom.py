"""The starter's runs are simulated from known coefficients by tests/simulation/custom.py."""

import shutil
from importlib.resources import files

import pandas as pd
import pytest
from simulation import custom as truth

import rigfit

TRUTH = {
    "R_wall": truth.WALL_RESISTANCE,
    "C_tube": truth.TUBE_COEFFICIENT,
    "C_annulus": truth.ANNULUS_COEFFICIENT,
}


@pytest.fixture
def study(tmp_path):
    shutil.copytree(str(files("rigfit.raw_data") / "starters/custom"), tmp_path, dirs_exist_ok=True)
    return tmp_path / "study.toml"


def edit(path, old, new):
    text = path.read_text(encoding="utf-8")
    assert old in text
    path.write_text(text.replace(old, new, 1), encoding="utf-8")


def test_the_starter_holds_the_truth_within_its_intervals(study):
    pd.testing.assert_frame_equal(
        pd.read_csv(study.with_name("runs.csv"), comment="#"), truth.simulate(), atol=0.0051
    )
    result = rigfit.run(study, monte_carlo=1000)
    assert result.warnings == []
    for name, found in result.fits["wilson"].parameters.items():
        assert found.interval[0] < TRUTH[name] < found.interval[1]
        assert 0 < found.systematic < found.uncertainty < 0.02 * found.value
        assert found.monte_carlo.agrees


def test_exact_readings_give_back_the_truth(study):
    truth.simulate(noise=0).to_csv(study.with_name("runs.csv"), index=False)
    result = rigfit.run(study)
    assert {name: found.value for name, found in result.fits["wilson"].parameters.items()} == pytest.approx(
        TRUTH, rel=1e-4
    )
    assert result.runs.columns["heat_balance"].values == pytest.approx(1, rel=1e-5)


def test_declared_bounds_name_the_cells_at_fault(study):
    runs = truth.simulate()
    runs.loc[1, "Hot flow (kg/min)"] = -5
    runs.loc[4, "Hot out (degC)"] = 90
    runs.to_csv(study.with_name("runs.csv"), index=False)
    with pytest.raises(rigfit.InputError) as raised:
        rigfit.run(study)
    flow, outlet = raised.value.faults
    assert (flow.row, outlet.row) == (3, 6)
    assert "above 0 kg/s" in flow.message
    assert "below hot_in" in outlet.message


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("[options.inputs]", '[options.inputs]\nfouling = { unit = "K/W" }', "fouling .* is missing"),
        ('unit = "kg/s"', 'unit = "m"', "a length is needed"),
        ('below = "hot_in"', 'below = "hot_inn"', 'Did you mean "hot_in"'),
        ('below = "hot_in"', 'below = "hot_flow"', "another dimension"),
        ('below = "120 degC"', "below = 120", "needs a unit"),
        ("Q / log_mean", "Q * log_mean", "not W/K"),
        ("(hot_in + hot_out) / 2", "__import__('os').getcwd()", "Cannot use"),
    ],
)
def test_faults_in_the_study_are_named(study, old, new, message):
    edit(study, old, new)
    with pytest.raises(rigfit.InputError, match=message):
        rigfit.run(study)
