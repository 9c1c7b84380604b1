import json

from rigfit.regression.model import NAMED_MODELS
from rigfit.rigs.kinds import KINDS
from rigfit.study.published import starters


def test_the_overview_names_every_kind_starter_and_model(command):
    words = command("list").stdout.replace(",", " ").split()
    assert {*KINDS, *starters(), *NAMED_MODELS, "slope", "enthalpy", "gnielinski", "sqrt"} <= set(words)


def test_a_function_has_its_arguments_range_and_source(command):
    shown = command("list", "functions", "dittus").stdout
    for text in ("dittus_boelter(Re, Pr", "Range: Re", "Source: Dittus"):
        assert text in shown
    assert "enthalpy(" not in shown


def test_a_warning_is_looked_up_by_its_code(command):
    shown = command("list", "warnings", "velocity_missing").stdout
    assert shown.splitlines()[0] == "velocity_missing"
    assert 'convection = "free"' in shown
    assert "outlier" not in shown


def test_an_unknown_list_names_the_nearest(command):
    done = command("list", "function")
    assert (done.returncode, '"functions"' in done.stderr) == (2, True)


def test_a_new_study_points_to_the_schema_beside_it(command, tmp_path):
    command("new", "fin", tmp_path)
    directive = (tmp_path / "study.toml").read_text(encoding="utf-8").splitlines()[0]
    saved = (tmp_path / directive.removeprefix("#:schema ")).read_text(encoding="utf-8")
    assert json.loads(saved) == json.loads(command("schema").stdout)
