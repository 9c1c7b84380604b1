"""An option is declared once, in rigfit.options. A study, a command and a function cannot drift from that."""

import inspect
import json
from typing import Literal, get_args, get_origin

import pytest
import typer.main

import rigfit
from rigfit.cli.app import app
from rigfit.options.cooling import AmbientKeys, CoolingKeys, DecayKeys
from rigfit.options.duct import NUMBERS, DuctKeys, DuctNumbers, GasKeys
from rigfit.options.fit import FitKeys, MonteCarloKeys
from rigfit.options.keys import REQUIRED, declared
from rigfit.options.logs import WindowKeys
from rigfit.options.reading import ReadKeys
from rigfit.options.run import ErrataKeys, RunKeys
from rigfit.options.steady import SteadyKeys
from rigfit.schemas import DuctCases
from rigfit.study.file.json_schema import study_schema

# Each function's command, the options that both take, and the function's other arguments.
FUNCTIONS = {
    "read_table": ("read", [ReadKeys], {"path"}),
    "find_steady": ("steady", [SteadyKeys, WindowKeys], {"logs", "executor", "reading"}),
    "fit_cooling": ("cooling", [DecayKeys, AmbientKeys, WindowKeys], {"time", "temperature", "executor"}),
    "fit": ("fit", [FitKeys, MonteCarloKeys], {"frame", "columns", "formulas", "uncertainty", "executor"}),
    "solve_duct": ("duct", [GasKeys, DuctNumbers, DuctKeys], set()),
    "run": ("run", [RunKeys, ErrataKeys], {"path", "output", "executor"}),
}
# Each table of a study: its command, the options that both take, and the keys that only a study has.
TABLES = {
    "StudySteadyOptions": ("steady", SteadyKeys, {"keep", "windows", "figures"}),
    "StudyLogOptions": ("cooling", CoolingKeys, {"hold", "files", "windows", "figures", *declared(ReadKeys)}),
    "FitSettings": ("fit", FitKeys, {"title", "each"}),
    "DuctOptions": ("duct", DuctKeys, set()),
    "DataSettings": ("read", ReadKeys, None),
    "top": ("run", RunKeys, None),
}


def assert_flags(command, options):
    flags = {one.name: one for one in typer.main.get_command(app).commands[command].params}
    for name, option in options.items():
        spelt = "--" + "no-" * (option.default is True) + name.replace("_", "-")
        assert (flags[name].opts, flags[name].required) == ([spelt], option.default is REQUIRED)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_has_the_options_of_its_command(name):
    command, classes, others = FUNCTIONS[name]
    options = {key: one for keys in classes for key, one in declared(keys).items()}
    function = getattr(rigfit, name)
    arguments = inspect.signature(function).parameters
    assert arguments.keys() == options.keys() | others
    assert_flags(command, options)
    for key, option in options.items():
        default, annotation = arguments[key].default, arguments[key].annotation
        # None leaves an option as it is declared, or as the study has it.
        assert default in (option.default, None) or (default, option.default) == ((), []), key
        if get_origin(option.kind) is Literal:
            assert option.kind in (annotation, *get_args(annotation)), key
        assert f"{key}: {option.key.meaning}" in " ".join(inspect.getdoc(function).split())


@pytest.mark.parametrize("table", TABLES)
def test_a_study_has_the_options_of_its_command(table):
    command, keys, only_here = TABLES[table]
    schema = json.loads(study_schema())
    stated = schema["definitions"].get(table, schema)["properties"]
    assert_flags(command, declared(keys))
    assert only_here is None or stated.keys() - declared(keys).keys() == only_here
    for key, option in declared(keys).items():
        assert stated[key]["description"].startswith(option.key.meaning)
        assert stated[key].get("default", option.default) == option.default


def test_a_study_has_each_number_of_a_duct_as_an_input():
    inputs = {name.lower(): one for name, one in DuctCases.to_schema().columns.items()}
    assert inputs.keys() - NUMBERS.keys() == {"temperature_rise"}
    assert {name: inputs[name].required for name in NUMBERS} == {
        name: one.default is REQUIRED for name, one in declared(DuctNumbers).items()
    }


@pytest.mark.parametrize(
    ("arguments", "start"),
    [
        (["steady", "log.csv", "--each", "day"], "--each: This must be 'plateau' or 'file'."),
        (["steady", "log.csv", "--last", "-2 min"], '--last: "-2 min" is no length of time.'),
        (["cooling", "log.csv", "--interval", "0 s"], '--interval: "0 s" must be above zero.'),
        (["fit", "runs.csv", "--model", "line", "--fix", "a=one"], "--fix a: This must be a valid number"),
        (["read", "runs.csv", "--header-row", "-1"], "--header-row: Give a row's number, 0 or more."),
        (["run", "study.toml", "--monte-carlo", "5"], "--monte-carlo: Give from 100 to 10,000,000 draws"),
        (["run", "study.toml", "--units", "metric"], "--units: This must be 'SI' or 'US'."),
        (["reproduce", "--units", "metric"], "--units: This must be 'SI' or 'US'."),
    ],
)
def test_a_bad_flag_is_named_as_it_was_typed_before_any_file_is_read(command, arguments, start):
    done = command(*arguments)
    assert (done.returncode, done.stderr[: len(start) + 7]) == (2, f"error: {start}")


def test_a_bad_argument_is_named_as_it_was_passed():
    with pytest.raises(
        rigfit.InputError, match=r'^header_rows: There is no such option. Did you mean "header_row"'
    ):
        rigfit.read_table("runs.csv", header_rows=1)
    with pytest.raises(rigfit.InputError, match=r"^monte_carlo: Give from 100"):
        rigfit.run("study.toml", monte_carlo=5)
