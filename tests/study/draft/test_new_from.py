"""`rigfit new --from`, as a user meets it. A filled-in draft must give what the starter's own study gives."""

import json
import re
import shutil
import tomllib

import jsonschema
import numpy as np
import pandas as pd
import pytest

import rigfit
from rigfit.study.draft.compose import draft_study
from rigfit.study.published import starter_path
from rigfit.tables.options import ReadOptions

from .test_matching import mapping_of

TABLES = [
    "heated-tube",
    "plate-stack",
    "exchanger",
    "pipe-friction",
    "flow-meter",
    "boiling",
    "fin",
    "compressor",
    "cold-plate",
]


def fill_in(study, values):
    text = study.read_text(encoding="utf-8")
    for name, value in values.items():
        text = re.sub(
            rf'(?m)^(# )?{name} = (\[?"\?"\]?|"Air"|"Water"|\{{ value = "1 atm".*)',
            f"{name} = {json.dumps(value)}",
            text,
        )
    study.write_text(re.sub(r"  # CHECK.*", "", text), encoding="utf-8")


@pytest.mark.parametrize("starter", [*TABLES, "logged-tube"])
def test_a_draft_with_the_geometry_typed_reduces_as_the_starter_does(tmp_path, command, starter):
    shutil.copytree(starter_path(starter).parent, tmp_path / "lab")
    own = tomllib.loads((tmp_path / "lab/study.toml").read_text(encoding="utf-8"))
    source = tmp_path / "lab" / own["data"].get("file", own["data"].get("logs"))
    assert command("new", starter, tmp_path / "rig", "--from", source).returncode == 0

    study = tmp_path / "rig/study.toml"
    drafted = tomllib.loads(study.read_text(encoding="utf-8"))
    jsonschema.validate(drafted, json.loads((tmp_path / "rig/study.schema.json").read_text(encoding="utf-8")))
    invented = [name for name, value in drafted.get("constants", {}).items() if value not in ("?", ["?"])]
    assert set(invented) <= {"pressure", "reference_flow"}
    assert drafted["uncertainty"] == {}

    fill_in(
        study,
        own.get("constants", {})
        | {key: table[key] for key, table in (("fluid", own), ("barometer", own["data"])) if key in table},
    )
    if starter == "exchanger":
        study.write_text(
            study.read_text(encoding="utf-8").replace("[options]", '[options]\ntube_side = "hot"'),
            encoding="utf-8",
        )
    ours, theirs = rigfit.run(study), rigfit.run(tmp_path / "lab", monte_carlo=0)
    result = theirs.runs.headline[0]
    np.testing.assert_allclose(
        ours.runs.columns[result].values, theirs.runs.columns[result].values, rtol=1e-3
    )
    assert ours.fits


def test_check_lists_each_blank_and_the_missing_accuracies(tmp_path, command):
    command("new", "heated-tube", tmp_path, "--from", starter_path("heated-tube").parent / "runs.csv")
    checked = command("check", tmp_path)
    assert checked.returncode == 2
    for text in (
        "constants.diameter: Fill",
        "constants.length: Fill",
        "data.barometer: Fill",
        "accuracy",
        "CHECK",
    ):
        assert text in checked.stderr


def test_a_study_is_never_overwritten(tmp_path, command):
    (tmp_path / "study.toml").write_text("mine")
    done = command("new", "custom", tmp_path, "--from", starter_path("custom").parent / "runs.csv")
    assert (done.returncode, (tmp_path / "study.toml").read_text()) == (2, "mine")
    assert [file.name for file in tmp_path.iterdir()] == ["study.toml"]


def test_a_heading_stays_text(tmp_path, command):
    headings = ['a""\n[fits.x]\nmodel = 1 (W)', "back\\slash (m)", "pi", "for (s)", "2nd (K)", "Δp (Pa)"]
    (tmp_path / "runs.csv").write_text(
        ",".join(f'"{each}"' for each in headings) + "\n1,2,3,4,5,6\n2,3,5,1,2,3\n", encoding="utf-8"
    )
    assert command("new", "custom", tmp_path, "--from", tmp_path / "runs.csv").returncode == 0
    drafted = tomllib.loads((tmp_path / "study.toml").read_text(encoding="utf-8"))
    assert list(drafted["fits"]) == ["correlation"]
    assert len(drafted["columns"]) == len(headings)
    fill_in(tmp_path / "study.toml", {"model": "dp = C * back_slash"})
    assert rigfit.run(tmp_path).fits["correlation"].parameters["C"].value == pytest.approx(21 / 13)  # Σxy/Σx²


def test_a_volume_flow_becomes_a_mass_flow(tmp_path, command):
    rows = [f"{flow},20,{20 + 20 / flow:.2f},{35 + 20 / flow:.2f}" for flow in (4, 6, 8, 10)]
    (tmp_path / "runs.csv").write_text(
        "\n".join(["Q (L/min),T in (°C),T out (°C),T wall (°C)", *rows]), encoding="utf-8"
    )
    command("new", "heated-tube", tmp_path, "--from", tmp_path / "runs.csv")
    fill_in(tmp_path / "study.toml", {"diameter": "10 mm", "length": "1 m"})
    flows = rigfit.run(tmp_path).runs.columns["mass_flow"].values
    np.testing.assert_allclose(flows, np.array([4, 6, 8, 10]) / 60e3 * 998.21, rtol=1e-4)  # IAPWS, 20 °C


def test_files_that_do_not_belong_are_named(tmp_path, command):
    (tmp_path / "notes.csv").write_text("Who,What\nA,b\n")
    table = starter_path("heated-tube").parent / "runs.csv"
    done = command("new", "heated-tube", tmp_path / "rig", "--from", table, tmp_path / "notes.csv")
    assert "[file_unused]: notes.csv" in done.stderr


SAMPLES = {
    "rigs/double-pipe/scans.csv": (
        "exchanger",
        {"hot_flow": "Hot Flow", "cold_flow": "Cold Flow"}
        | {
            f"{side}_{end}_temperature": f"{side[0].upper()} {word}"
            for side in ("hot", "cold")
            for end, word in (("inlet", "Inlet"), ("exit", "Outlet"))
        },
    ),
    "rigs/boiling-rod/logs": ("boiling", {"pressure": "Pcal"}),
    "rigs/pipe-friction/*.csv": (
        "pipe-friction",
        {"velocity": "Bulk velocity", "wall_shear_stress": "Wall shear stress"}
        | {name: name.title() for name in ("temperature", "diameter", "length")},
    ),
    "tables/huebscher_1947_round.csv": (
        "pipe-friction",
        {"velocity": "Mean velocity", "pressure_gradient": "Pressure gradient"}
        | {"temperature": "Temperature", "diameter": "Hydraulic diameter"},
    ),
}


@pytest.mark.parametrize("name", SAMPLES)
def test_the_sample_rigs(tmp_path, command, samples, name):
    """The right columns are model-labelled, from each rig's description."""
    kind, right = SAMPLES[name]
    assert command("new", kind, tmp_path, "--from", samples / name).returncode == 0
    found = mapping_of((tmp_path / "study.toml").read_text(encoding="utf-8"))
    assert {name: found[name][0][0] for name in right} == right
    assert all(is_marked for name, (_, is_marked) in found.items() if name not in right)


@pytest.mark.parametrize(("step", "key"), [(1, "logs"), (3600, "file")])
def test_the_choice_between_a_table_and_a_log_is_marked(command, tmp_path, step, key):
    rows = "".join(f"{step * n},{n}\n" for n in range(60))
    (tmp_path / "a.csv").write_text("Time (s),Flow (kg/s)\n" + rows)
    (tmp_path / "b.csv").write_text("Width (m),Depth (m)\n1,2\n3,4\n")
    done = command("new", "custom", tmp_path / "rig", "--from", tmp_path / "a.csv", tmp_path / "b.csv")
    assert re.search(rf'{key} = "../a.csv"  # CHECK', done.stdout)
    assert re.findall(r"warning \[(\w+)\]: (\S+):", done.stderr) == [("file_unused", "b.csv")]


def draft_of(tmp_path, kind, name, text=None):
    if text is not None:
        (tmp_path / name).write_text(text, encoding="utf-8")
    return draft_study(kind, [tmp_path / name], tmp_path, ReadOptions())


def test_a_boiling_curve_that_is_already_reduced_needs_no_bar(tmp_path):
    rows = "".join(f"{0.02 * excess**3:g},{excess},1\n" for excess in (5, 8, 11, 15))
    draft = draft_of(tmp_path, "boiling", "a.csv", "Heat flux (W/cm2),Wall superheat (K),p (atm)\n" + rows)
    (tmp_path / "study.toml").write_text(draft.text, encoding="utf-8")
    fit = rigfit.run(tmp_path).fits["boiling"]
    assert [fit.parameters[name].value for name in "Cn"] == pytest.approx([200, 3])


def test_a_log_s_clock_is_no_reading_and_a_suffix_suggests_the_scale(tmp_path):
    rows = "".join(f"{second},140,60,77\n" for second in range(60))
    draft = draft_of(tmp_path, "custom", "a.csv", "Time (s),T_in_F,T_out_C,T_bath_K\n" + rows)
    units = {name: one["unit"] for name, one in tomllib.loads(draft.text)["columns"].items()}
    assert units == {"T_in_F": "degF", "T_out_C": "degC", "T_bath_K": "K"}


def test_a_workbook_is_judged_by_its_longest_sheet(tmp_path):
    with pd.ExcelWriter(tmp_path / "a.xlsx") as book:
        for name, count in (("False start", 3), ("Test", 90)):
            pd.DataFrame({"Time (s)": range(count), "T (degC)": 50}).to_excel(
                book, sheet_name=name, index=False
            )
    draft = draft_of(tmp_path, "custom", "a.xlsx")
    assert (tomllib.loads(draft.text)["data"], draft.warnings) == ({"logs": "a.xlsx", "sheets": "*"}, [])


def test_a_column_with_no_heading_is_asked_for_by_position(tmp_path):
    draft = draft_of(
        tmp_path, "line-source", "a.txt", "".join(f"{60 * n} {20 + n / 7:.2f} 900\n" for n in range(40))
    )
    assert 'as in { heading = 2, unit = "degC" }' in draft.text
    assert 'radius = "?"  # Radius of the borehole' in draft.text
