"""Rig: the inputs, constants, formulas and instruments, each with its value on one run."""

from dataclasses import replace
from typing import Any

from ...options.reading import READ_KEYS
from ...study.file.outline import Keys
from ..editing.keys import meanings
from ..editing.typed import MAIN_KEYS
from ..view import SOURCES, View
from .fields import Row, field_at, key_rows, row_at

_MOST_RUNS_OFFERED = 500
_NAMED_TABLES = {"bodies": "Body", "calibrations": "Calibration", "tables": "Table"}
# The keys above the first table that the screen offers.
_OF_A_PART = {"title", "fluid", "description", "simulated"}
_OF_THE_WHOLE = {"units", "monte_carlo", "seed", "citation"}


def context(view: View) -> dict[str, Any]:
    run = view.run or 0
    always = ["title"] if view.names("fluids") else ["title", "fluid"]
    own = _OF_A_PART if view.part else _OF_A_PART | _OF_THE_WHOLE
    top, more = key_rows(view, (), always=always, without=meanings(view.kind, ()).keys() - own)
    fluids = [
        row_at(view, ("fluids", name), [field_at(view, ("fluids", name), "any")])
        for name in view.names("fluids")
    ]
    settings = {"Study": (top + [replace(row, name=f"{row.name} fluid") for row in fluids], more)}
    settings["Data"] = key_rows(view, ("data",), without=[*READ_KEYS, "rows"])
    if view.names("data", "join") and any(rows := key_rows(view, ("data", "join"), without=READ_KEYS)):
        settings["Joined table"] = rows
    if any(rows := key_rows(view, ("options",), without=READ_KEYS)):
        settings["Options"] = rows
    for key, title in _NAMED_TABLES.items():
        settings |= {
            f"{title} {name}": key_rows(view, (key, name), without=READ_KEYS) for name in view.names(key)
        }
    measured = [*view.names("columns"), *view.names("constants"), *view.names("uncertainty")]
    if view.section and not view.names("columns"):
        measured += [name for name, one in view.section.runs.columns.items() if one.role == "input"]
    return {
        "settings": settings,
        "sources": {key: words for key, words in SOURCES.items() if view.source_key() not in (key, None)},
        "runs": view.labels[:_MOST_RUNS_OFFERED],
        "run": view.labels[run] if view.labels else "",
        "columns": [_entry(view, ("columns", name), run, "unit") for name in view.names("columns")],
        "constants": [_entry(view, ("constants", name), run) for name in view.names("constants")],
        "parameters": [_entry(view, ("parameters", name), run) for name in view.names("parameters")],
        "formulas": [_entry(view, ("formulas", name), run) for name in view.names("formulas")],
        "instruments": [
            _instrument(view, name)
            for name in dict.fromkeys(measured)
            if name not in view.inputs or view.inputs[name].units
        ],
    }


def _entry(view: View, keys: Keys, run: int, *others: str) -> Row:
    name, main = str(keys[1]), MAIN_KEYS[str(keys[0])]
    main = next((key for key in ("solve", "rate") if keys[0] == "formulas" and view.stated(*keys, key)), main)
    row = row_at(view, keys, [field_at(view, (*keys, key)) for key in (main, *others)])
    title = view.inputs[name].title if name in view.inputs else view.stated(*keys, "title") or ""
    return _opened(view, replace(row, title=str(title), value=view.value_of(name, run)))


def _instrument(view: View, name: str) -> Row:
    keys = ("uncertainty", name)
    fields = [field_at(view, (*keys, key), "any") for key in ("random", "systematic", "level")]
    return _opened(view, row_at(view, keys, fields))


def _opened(view: View, row: Row) -> Row:
    if view.place.get("open") != row.id:
        return row
    stated, others = key_rows(
        view, row.keys, without=[str(one.keys[-1]) for one in row.fields], is_marked=False
    )
    order = list(meanings(view.kind, row.keys))
    return replace(
        row, more=sorted(stated + others, key=lambda one: order.index(one.name) if one.name in order else -1)
    )
