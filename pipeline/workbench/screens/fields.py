"""A study's keys as rows of fields, each with its meaning, its doubt and its faults."""

import json
from collections.abc import Collection
from dataclasses import dataclass, field, replace
from functools import cache, lru_cache
from pathlib import Path

from ...core.errors import Fault, InputError
from ...core.memo import stamp_of
from ...formulas.catalogue import catalogue
from ...regression.model import NAMED_MODELS
from ...study.file.load import BLANK, DOUBT_MARK
from ...study.file.outline import Keys, outline_of
from ...tables.options import ReadOptions
from ...tables.read import load_table
from ..editing.edits import note_on
from ..editing.keys import Meaning, meanings
from ..editing.typed import Form, as_typed
from ..view import View

_EXPRESSIONS = {"formula", "solve", "rate", "initial", "where", "weights", "sigma", "compare", "by", "block"}
_HEADINGS = {"heading", "label", "repeats", "channel", "split", "time", "on", "ambient_channel", "time_from"}

Words = list[tuple[str, str]]


@dataclass(frozen=True)
class Field:
    """`complete` names the words that it offers, unless it has `choices`."""

    keys: Keys
    text: str
    label: str
    meaning: Meaning
    complete: str = ""
    is_blank: bool = False

    @property
    def id(self) -> str:
        return json.dumps(self.keys, ensure_ascii=False)


@dataclass(frozen=True)
class Row:
    """`note` is the comment on its line, and `doubt` a draft's. `more` are its other keys, if open."""

    name: str
    keys: Keys
    fields: list[Field]
    note: str = ""
    doubt: str = ""
    faults: list[str] = field(default_factory=list)
    title: str = ""
    value: str = ""
    more: list["Row"] = field(default_factory=list)

    @property
    def id(self) -> str:
        return ".".join(map(str, self.keys))


def field_at(view: View, keys: Keys, form: Form | None = None) -> Field:
    key, value = str(keys[-1]), view.stated(*keys)
    meaning = meanings(view.kind, keys[:-1]).get(key, Meaning())
    meaning = replace(meaning, form=form or meaning.form)
    offers = {
        "formulas": _EXPRESSIONS,
        "headings": _HEADINGS,
        "models": {"model"} if keys[0] == "fits" else set(),
    }
    complete = next((name for name, own in offers.items() if key in own), "")
    label = " ".join(map(str, keys[1:] or keys))
    return Field(keys, as_typed(value, meaning.form), label, meaning, complete, value in (BLANK, [BLANK]))


def row_at(view: View, keys: Keys, fields: list[Field], *, is_marked: bool = True) -> Row:
    """Keys that share a line are marked once, on the row of the whole entry."""
    row, whole = Row(str(keys[-1]), keys, fields), (*view.top, *keys)
    if view.version.table is None or not is_marked or view.stated(*keys) is None:
        return row
    text, outline = view.version.text, outline_of(view.version.text)
    note, _, doubt = note_on(text, whole).partition(DOUBT_MARK)
    own = [one for one in outline.statements() if one.keys[: len(whole)] == whole]
    lines = {
        line + 1
        for one in own
        for line in range(text.count("\n", 0, one.start), text.count("\n", 0, one.end) + 1)
    }
    faults = [fault.message for fault in view.faults if is_of_study(view, fault) and fault.row in lines]
    is_blank = any(one.is_blank for one in fields)
    return replace(row, note=note.lstrip("# "), doubt=doubt.lstrip(": "), faults=faults * (not is_blank))


def is_of_study(view: View, fault: Fault) -> bool:
    return fault.file == str(view.bench.file.path)


def key_rows(
    view: View,
    table: Keys,
    *,
    always: Collection[str] = (),
    without: Collection[str] = (),
    is_marked: bool = True,
) -> tuple[list[Row], list[Row]]:
    """The keys of a table that are stated or `always` shown, and then those that could be added."""
    known, stated = meanings(view.kind, table), view.names(*table)
    names = [name for name in dict.fromkeys([*always, *stated, *known]) if name not in without]
    rows = [
        row_at(view, (*table, name), [field_at(view, (*table, name))], is_marked=is_marked)
        for name in names
        if not known.get(name, Meaning()).is_table
    ]
    first = {*always, *stated}
    return [row for row in rows if row.name in first], [row for row in rows if row.name not in first]


def words_of(view: View) -> dict[str, Words]:
    """What fields complete, each word with a hint."""
    tables = ("columns", "constants", "parameters", "formulas", "calibrations", "tables", "bodies")
    own = {name: table.removesuffix("s") for table in tables for name in view.names(table)}
    for name, variable in view.variables.items():
        title = "" if variable.title == name else variable.title
        own[name] = f"{title} {view.units.label(variable)}".strip()
    for fit, found in view.section.fits.items() if view.section else ():
        own |= {f"{fit}.{name}": "a fit's constant" for name in found.parameters}
    first_files = {one.table: one for one in reversed(view.files) if one.table[0] == "data"}
    headings = [
        one
        for file in first_files.values()
        for one in _headings(file.path, file.reading(view.table), stamp_of(file.path))
    ]
    names = [*own.items(), *_functions()]
    return {
        "formulas": names,
        "models": [*((name, equation) for name, (equation, _) in NAMED_MODELS.items()), *names],
        "headings": headings,
        "inputs": [(name, one.title) for name, one in view.inputs.items() if name not in own],
    }


@cache
def _functions() -> Words:
    return [(one.name + "(" * ("(" in one.usage), f"{one.usage}: {one.title}") for one in catalogue()]


@lru_cache(maxsize=16)
def _headings(path: Path, reading: ReadOptions, stamp: object) -> Words:
    try:
        return [(as_typed(one.name, "any"), one.unit or "") for one in load_table(path, reading).columns]
    except InputError:
        return []
