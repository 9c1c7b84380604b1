"""commands.md, from the commands' flags and the Python functions' signatures."""

import inspect
from typing import get_args

import typer.main

import rigfit
from rigfit.cli.app import app
from rigfit.options.keys import declared
from rigfit.options.reading import READ_KEYS

from .markdown import code, contents, described, link, paragraph, table

_OPENING = """\
# Commands and Python functions

`rigfit COMMAND --help` and Python's `help()` show the same text. `rigfit --version` prints the version.

- `Q` is a quantity with its unit, such as `"2 min"`. `COL` is a column's heading, or its position from 1.
- A command exits with 0 when it is done, and with 2 when its input cannot be used. `check` exits with 1
  when the audit finds something, and `run` and `reproduce` do when a claim fails.
- Results go to standard output. Warnings, errors and progress go to standard error."""
_READING = "Reading a file"
_TITLES = ("Flag", "Default", "Meaning")


def blocks():
    commands = typer.main.get_command(app).commands
    functions = [name for name in rigfit.__all__ if inspect.isfunction(getattr(rigfit, name))]
    yield _OPENING
    yield table(
        ("Command", "Does"),
        ((link(f"rigfit {name}"), described(name, one.short_help)) for name, one in commands.items()),
    )
    yield "In Python: " + contents(f"rigfit.{name}()" for name in functions)
    for name, command in commands.items():
        yield from _command(name, command)
    yield f"## {_READING}"
    yield paragraph("Each flag replaces one of the reader's guesses. Rows are the file's own line numbers.")
    yield table(_TITLES, (_flag(one) for one in commands["read"].params if one.name in READ_KEYS))
    for name in functions:
        yield from _function(name)


def _command(name, command):
    # Some releases of click drop the help that typer gives to an argument.
    for one in command.params:
        one.help = get_args(inspect.signature(command.callback).parameters[one.name].annotation)[1].help
    shown = [one for one in command.params if not one.hidden]
    reads = READ_KEYS.keys() <= {one.name for one in shown}
    own = [one for one in shown if not (reads and one.name in READ_KEYS)]
    needed = [_written(one) for one in own if one.required or one.param_type_name == "argument"]
    yield f"## rigfit {name}"
    yield "    " + " ".join(["rigfit", name, *needed])
    yield from _paragraphs(name, command.help)
    if own:
        yield table(_TITLES, map(_flag, own))
    if reads:
        yield paragraph(f"It also takes the flags for {link(_READING, 'reading a file')}.")


def _written(parameter):
    if parameter.param_type_name == "argument":
        return described(parameter.name, parameter.metavar)
    value = "" if parameter.is_flag else described(parameter.name, parameter.metavar)
    return f"{', '.join(sorted(parameter.opts, key=len))} {value}".strip()


def _flag(parameter):
    meaning, _, stated = described(parameter.name, parameter.help).partition(" [default: ")
    default = parameter.default
    shown = "" if default is None or default is False else str(default)
    is_needed = parameter.required and parameter.param_type_name == "option"
    default = "required" if is_needed else stated.partition("]")[0] or shown
    return code(_written(parameter)), default, meaning.removesuffix(".") + "."


def _function(name):
    """Options have a row each. The docstring describes the other arguments."""
    function = getattr(rigfit, name)
    text = inspect.getdoc(function).partition("\nOptions\n")[0]
    options = {key: one for keys in function._options for key, one in declared(keys).items()}
    arguments = inspect.signature(function).parameters
    own = {key: one for key, one in arguments.items() if key not in options or one.default is one.empty}
    for key in own.keys() - options.keys():
        described(f"rigfit.{name}({key})", code(key) in text and text)
    bare = inspect.Signature([one.replace(annotation=one.empty) for one in own.values()])
    yield f"## rigfit.{name}()"
    yield f"    rigfit.{name}{str(bare)[:-1]}, …)"
    yield from _paragraphs(name, text.strip())
    if options.keys() == READ_KEYS.keys():
        yield paragraph("Its options are the keys for [reading a file](keys.md#reading-a-file).")
        return
    yield table(
        ("Option", "Default", "Meaning"),
        (
            (code(key), _default(one), options[key].key.meaning)
            for key, one in arguments.items()
            if key in options
        ),
    )


def _default(argument):
    if argument.default is argument.empty:
        return "required"
    return "" if argument.default in (None, ()) else code(repr(argument.default).replace("'", '"'))


def _paragraphs(name, text):
    described(name, text)
    return (paragraph(one) for one in text.split("\n\n") if not one.lstrip().startswith(">>>"))
