"""Drafts of transient tests. What they must come to is each starter's own study."""

import re
import tomllib

import pytest

from rigfit.core.notices import toml_value
from rigfit.study.prepare import prepare
from rigfit.study.published import starter_path

STARTERS = ["thermal-network", "line-source", "flash", "quench", "surface-flux", "periodic"]


def draft(command, starter, logs, folder):
    assert command("new", starter, folder, "--from", logs).returncode == 0
    return (folder / "study.toml").read_text(encoding="utf-8")


def renamed(starter, folder, heading, columns=None):
    """Its first log, under other headings and perhaps with fewer columns."""
    lines = min(starter_path(starter).parent.glob("logs/*.csv")).read_text(encoding="utf-8").splitlines()[2:]
    rows = [",".join(line.split(",")[place] for place in columns) if columns else line for line in lines]
    (folder / "log.csv").write_text("\n".join([heading, *rows]), encoding="utf-8")
    return folder / "log.csv"


@pytest.mark.parametrize("starter", STARTERS)
def test_a_draft_with_its_blanks_filled_is_the_starter_s_model(tmp_path, command, starter):
    own = tomllib.loads(starter_path(starter).read_text(encoding="utf-8"))
    text = draft(command, starter, starter_path(starter).parent / "logs", tmp_path / "rig")
    assert {*tomllib.loads(text).get("constants", {}).values()} <= {"?"}
    body = next(iter(own.get("bodies", {}).values()), {})
    # A body's key may be named like the constant that it uses.
    for name, value in [*own.get("constants", {}).items(), *body.items(), ("period", "80 s")]:
        text = re.sub(rf'(?m)^{name} = ("\?"|\{{.*"\?".*\}})', f"{name} = {toml_value(value)}", text, count=1)
    drafted = tomllib.loads(text)
    for table in ("columns", "parameters", "formulas", "bodies", "fits"):
        assert drafted.get(table) == own.get(table), table
    (tmp_path / "rig/study.toml").write_text(text, encoding="utf-8")
    assert prepare(tmp_path / "rig").main.runs.labels


def test_sensors_with_no_telling_names_go_by_their_pace_and_are_marked(tmp_path, command):
    text = draft(command, "quench", renamed("quench", tmp_path, "time,t1,t2", [0, 2, 1]), tmp_path / "rig")
    drafted = tomllib.loads(text)
    assert [drafted["columns"][name]["heading"] for name in ("T_near", "T_centre")] == ["t2", "t1"]
    for key in ("time_unit", "T_near", "shape", "conductivity", "initial"):
        assert re.search(rf"(?m)^{key} = .*# CHECK", text), key
    assert drafted["bodies"]["probe"]["radius"] == "?"


def test_a_starter_s_advice_on_its_fit_is_kept(tmp_path, command):
    text = draft(command, "periodic", starter_path("periodic").parent / "logs", tmp_path)
    assert re.search(r"# .*Give a where.*\n# .*harmonics.*\n\[fits.near\]", text)


def test_a_body_does_without_the_sensors_that_a_log_lacks(tmp_path, command):
    log = renamed("surface-flux", tmp_path, "TC (degC)", [1])
    drafted = tomllib.loads(draft(command, "surface-flux", log, tmp_path / "rig"))
    plate = drafted["bodies"]["plate"]
    assert (drafted["columns"], plate["sensors"], "checks" in plate) == (
        {"T1": "TC"},
        {"T1": "depth_1"},
        False,
    )
    assert (drafted["data"]["interval"], "depth_2" in drafted["constants"]) == ("?", False)
