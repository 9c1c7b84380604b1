"""What an earlier release stored still opens, and what it offered is still there.

Each folder of releases/ is a record of one release, and is never edited.
"""

import inspect
import json
from functools import cache
from pathlib import Path

import numpy as np
import pytest
import typer.main
from pydantic import BaseModel

import rigfit
from rigfit.cli.app import app
from rigfit.core.notices import meanings
from rigfit.formulas.formula import BUILT_IN
from rigfit.formulas.library import library
from rigfit.study.file.json_schema import study_schema
from rigfit.study.stored import load_result

RELEASES = Path(__file__).with_name("releases")
METHODS = {
    "fit()": ["predict", "export", "plot", "to_lmfit"],
    "fit_cooling()": ["curve", "plot", "to_frame"],
    "find_steady()": ["plot", "to_frame"],
    "run()": ["plot", "to_frame"],
    "solve_duct()": ["profile"],
}


# The results of 0.2 that docs/upgrading.md lists as changed: in their uncertainty, or their values too.
CORRECTED = {
    "0.2/studies/cooling": "uncertainty",
    "0.2/studies/sphere": "uncertainty",
    "0.2/studies/exchanger": "uncertainty",
    "0.2/studies/logged-tube": "values",
}


def each(pattern):
    return pytest.mark.parametrize(
        "file", sorted(RELEASES.glob(pattern)), ids=lambda file: file.relative_to(RELEASES).as_posix()
    )


def leaves(tree, path=()):
    if isinstance(tree, dict | list) and tree:
        for key, branch in tree.items() if isinstance(tree, dict) else enumerate(tree):
            yield from leaves(branch, (*path, key))
    else:
        yield path, tree


def keys_of(text):
    """With each key's parents, since a list of warnings that was empty may gain one."""
    paths = {tuple(key for key in path if isinstance(key, str)) for path, _ in leaves(json.loads(text))}
    return {path[:length] for path in paths for length in range(1, len(path) + 1)}


def estimates_of(result):
    """Each value with its uncertainty, which is 0 where there is none."""
    listed = {(table, name): one for table in ("constants", "summary") for name, one in result[table].items()}
    listed |= {("runs", name): one for name, one in result["runs"]["columns"].items()}
    listed |= {
        (fit, name): one for fit, own in result["fits"].items() for name, one in own["parameters"].items()
    }
    return {
        key: [
            np.nan_to_num(np.array(each, float))
            for each in (one.get("values", one.get("value")), one["uncertainty"])
        ]
        for key, one in listed.items()
    }


def assert_alike(stored, today, corrected):
    found = estimates_of(today)
    for key, (value, uncertainty) in estimates_of(stored).items():
        new_value, new_uncertainty = found[key]
        leeway = (2 if corrected == "values" else 0.01) * uncertainty + 1e-5 * np.abs(value) + 1e-12
        assert np.all(np.abs(new_value - value) <= leeway), key
        if not corrected:
            leeway = 0.02 * uncertainty + 1e-7 * np.abs(value) + 1e-12
            assert np.all(np.abs(new_uncertainty - uncertainty) <= leeway), key


@cache
def answers():
    """One result of each public function."""
    time = np.arange(200.0)
    duct = {"diameter": 0.01, "length": 1, "inlet_temperature": 300, "inlet_total_pressure": 2e5}
    return {
        "fit()": rigfit.fit({"x": [0, 1, 2], "y": [1, 3, 4]}, "line"),
        "fit_cooling()": rigfit.fit_cooling(time, 20 + 60 * np.exp(-time / 40)),
        "find_steady()": rigfit.find_steady(RELEASES / "0.2/studies/logged-tube/logs/low.csv"),
        "run()": rigfit.run(RELEASES / "0.2/studies/diffuser"),
        "solve_duct()": rigfit.solve_duct(**duct, inlet_mach=0.2),
    }


def attributes_of(answer):
    return [name for name in dir(answer) if not name.startswith("_") and name not in dir(BaseModel)]


def surface():
    """Each public function's and method's arguments, each result's attributes, each command's flags, a
    study's keys, the functions of formulas and the warning codes."""
    functions = {name: getattr(rigfit, name) for name in rigfit.__all__ if name != "InputError"}
    functions |= {
        f"{result}.{name}": getattr(type(answers()[result]), name)
        for result, names in METHODS.items()
        for name in names
    }
    commands, schema = typer.main.get_command(app).commands, json.loads(study_schema())
    tables = [schema, *schema["definitions"].values()]
    return {
        "study_keys": dict.fromkeys(
            sorted(key for table in tables for key in table.get("properties", ())), "key"
        ),
        "warning_codes": dict.fromkeys(sorted(one.code for one in meanings()), "code"),
        "formula_functions": dict.fromkeys(sorted({*BUILT_IN, *library()}), "function"),
        "attributes": {
            result: dict.fromkeys(attributes_of(answer), "attribute") for result, answer in answers().items()
        },
        "functions": {
            name: {key: each.kind.name for key, each in inspect.signature(function).parameters.items()}
            for name, function in functions.items()
        },
        "commands": {
            name: {flag: "flag" for each in command.params for flag in each.opts if flag.startswith("-")}
            for name, command in commands.items()
        },
    }


@each("*/studies/*/study.toml")
def test_a_stored_study_runs_and_gives_every_key_and_number_that_it_gave(file):
    result = rigfit.run(file)
    assert result.runs.headline or result.fits
    assert [claim.id for claim in result.claims if claim.status == "failed"] == []
    if (stored := file.with_name("results.json")).exists():
        then, now = stored.read_text(encoding="utf-8"), result.model_dump_json()
        assert keys_of(then) - keys_of(now) == set()
        assert_alike(
            json.loads(then), json.loads(now), CORRECTED.get(file.parent.relative_to(RELEASES).as_posix())
        )


@each("*/studies/*/results.json")
def test_stored_results_open_whole(file):
    stored = dict(leaves(json.loads(file.read_text(encoding="utf-8"))))
    opened = dict(leaves(json.loads(load_result(file).model_dump_json())))
    assert {path: opened.get(path, "lost") for path in stored} == stored


@each("*/commands/*.json")
def test_a_command_gives_every_key_that_it_gave(file, command, monkeypatch):
    monkeypatch.chdir(file.parents[1])
    stored = json.loads(file.read_text(encoding="utf-8"))
    assert keys_of(json.dumps(stored["output"])) - keys_of(command(*stored["arguments"]).stdout) == set()


@each("*/surface.json")
def test_every_argument_and_flag_is_still_there(file):
    offered = json.loads(file.read_text(encoding="utf-8"))
    today = dict(leaves(surface()))
    assert [path for path, kind in leaves(offered) if kind and today.get(path) != kind] == []
    assert offered["commands"].keys() <= surface()["commands"].keys()
