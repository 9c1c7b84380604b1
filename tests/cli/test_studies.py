import json
import os
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

from rigfit.study.published import starters


def refuse_constant(name):
    raise AssertionError(f"{name} is not strict JSON")


@pytest.mark.parametrize("kind", starters())
def test_every_starter_runs_as_it_is(command, tmp_path, kind):
    assert command("new", kind, tmp_path / "d").returncode == 0
    done = command("run", tmp_path / "d/study.toml")
    assert done.returncode == 0, done.stderr
    out = tmp_path / "d/out"
    assert {"report.html", "results.json", "runs.csv", "results.xlsx"} <= {
        file.name for file in out.iterdir()
    }
    results = json.loads((out / "results.json").read_text(encoding="utf-8"), parse_constant=refuse_constant)
    assert results.keys() >= {"format", "fits", "warnings", "provenance", "claims", "audit"}
    assert results["audit"] == []
    assert results["warnings"] == []
    # The kinds that predict have no data to simulate.
    assert results["simulated"] == (kind not in ("duct", "diffuser"))


def test_new_overwrites_nothing(command, tmp_path):
    (tmp_path / "runs.csv").write_text("mine")
    assert command("new", "plate-stack", tmp_path).returncode == 2
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("runs.csv", "mine")]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("new", "plates", "d"), "no kind"),
        (("new", "inconel-tube", "d"), "--published"),
        (("reproduce", "sphere"), 'Did you mean "spheres"?'),
        (("run", "absent.toml"), "absent.toml"),
    ],
)
def test_bad_arguments_exit_2(command, tmp_path, monkeypatch, arguments, message):
    monkeypatch.chdir(tmp_path)
    done = command(*arguments)
    assert (done.returncode, message in done.stderr) == (2, True)


def test_reproduce_writes_an_index_and_a_scorecard(command, tmp_path):
    done = command("reproduce", "spheres", "-o", tmp_path)
    assert done.returncode == 0
    assert [line.split()[0] for line in done.stdout.splitlines() if "spheres." in line] == [
        "spheres.slip_constant"
    ]
    assert "spheres.velocity_ratio" in command("reproduce", "spheres", "-o", tmp_path, "--claims").stdout
    assert 'href="spheres/report.html"' in (tmp_path / "index.html").read_text(encoding="utf-8")


def test_a_failed_claim_and_an_audit_finding_exit_1(command, copy_of):
    copy = copy_of("spheres", published=True).replace("published = 3.42", "published = 5.42")
    assert command("run", copy.study).returncode == 1
    checked = command("check", copy.study, "--no-errata")
    assert (checked.returncode, 'table2.csv, row 39, column "Re_1"' in checked.stdout) == (1, True)


def test_version(command):
    project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text(encoding="utf-8"))
    assert command("--version").stdout == f"rigfit {project['project']['version']}\n"


def test_piped_output_is_utf_8_whatever_the_code_page(tmp_path):
    (tmp_path / "log.csv").write_text("τ (s),x\n1,2\n3,4\n", encoding="utf-8")
    command = [sys.executable, "-m", "rigfit", "read", tmp_path / "log.csv"]
    done = subprocess.run(command, capture_output=True, env=os.environ | {"PYTHONIOENCODING": "cp1252"})
    assert (done.returncode, "τ" in done.stdout.decode("utf-8")) == (0, True)
