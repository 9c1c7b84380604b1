"""Each thing that a user can do to a study, as the edits that it stands for."""

from collections.abc import Callable
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict

from ..core.errors import InputError
from ..core.notices import Setting
from ..formulas.formula import mentioned_in
from ..regression.model import model_text
from ..study.file.load import BLANK
from ..study.file.outline import Keys
from ..tables.block import Block
from ..tables.read import load_table
from ..tables.table import Column, Table
from ..units.conversion import display_unit, si_unit_of
from ..units.headings import without_unit
from .editing.checks import checked
from .editing.edits import Edit
from .editing.typed import Form, as_written, from_typed, stated
from .logs.listing import log_named
from .logs.windows import windows_of
from .named_files import NamedFile
from .runs import leaving_out, taking_back
from .view import SOURCES, View


class Action(BaseModel):
    """What a page sends. `seen` is the version of the study that it showed, and `place` its address.

    A new entry's `name` stands for the empty one among the `keys`. `texts` replace the settings' values.
    """

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    action: str
    place: dict[str, str] = {}
    seen: str = ""
    keys: tuple[str | int, ...] = ()
    name: str | None = None
    text: str = ""
    form: Form = "text"
    names: list[str] = []
    settings: list[Setting] = []
    texts: dict[int, str] = {}
    file: str = ""
    index: int = 0
    start: float = 0.0
    end: float = 0.0
    block: tuple[int, int, int, int] = (1, 1, 1, 1)
    what: Literal["", "header_row", "units_row", "first_row", "last_row", "block", "open_block"] = ""


def edits_for(view: View, action: Action) -> list[Edit]:
    if action.action not in _EDITS:
        raise InputError(f'There is no action "{action.action}".')
    return _EDITS[action.action](view, action)


def understood(view: View, action: Action) -> str:
    """What a field's text would be taken for. Raises if it would be refused."""
    if view.version.table is None or not action.text.strip() or action.name == "":
        return ""
    if action.action == "unit":
        return f"SI: {display_unit(si_unit_of(action.text)) or 'a pure number'}"
    known = {name: one.units for name, one in view.inputs.items()}
    if action.keys[:1] == ("uncertainty",):
        known |= {name: (one.unit,) for name, one in view.variables.items()}
    return checked(view.version.text, _set(view, action), (*view.top, *_keys(action)), known)


def _keys(action: Action) -> Keys:
    if not action.keys:
        raise InputError("No key is named.")
    if action.name is None:
        return action.keys
    if not (name := action.name.strip()):
        raise InputError("Give it a name first.")
    return tuple(name if key == "" else key for key in action.keys)


def _set(view: View, action: Action) -> list[Edit]:
    keys, before = _keys(action), []
    if action.name is not None:
        entry = keys[: action.keys.index("") + 1] if "" in action.keys else keys
        if view.stated(*entry) is not None:
            raise InputError(f'"{action.name.strip()}" is there already. Change it in its own row.')
        if not action.text.strip():
            raise InputError("Give it a value too.")
    if keys[0] == "fits":
        before = _writing_usual_fits(view)
    old = view.stated(*keys)
    value = from_typed(action.text, action.form, old)
    # An input that is emptied waits to be filled in again. Its own button removes it.
    if value is None and keys[-1] in ("heading", "value", "formula", "model") and old is not None:
        value = [BLANK] if isinstance(old, list) else BLANK
    if keys[0] == "uncertainty" and value is None and view.names(*keys[:2]) == list(keys[2:]):
        keys = keys[:2]
    if keys[0] == "fits" and keys[2:] == ("model",) and value != BLANK:
        before += _without_idle_starts(view, str(keys[1]), str(value))
    return [*before, *view.setting(keys, value, confirms=value not in (None, BLANK, [BLANK]))]


def _without_idle_starts(view: View, fit: str, model: str) -> list[Edit]:
    """The study would refuse the start of a constant that the new model no longer has."""
    usual = view.usual_fits().get(fit, {})
    starts = [*view.names("fits", fit, "start"), *usual.get("start", ())]
    gone = set(starts) - mentioned_in(model_text(model)) - set(view.names("parameters"))
    return [edit for name in sorted(gone) for edit in view.setting(("fits", fit, "start", name), None)]


def _writing_usual_fits(view: View) -> list[Edit]:
    """A study with a fit of its own gets none of its kind's, so those are written out first."""
    return [edit for name, fit in view.usual_fits().items() for edit in view.setting(("fits", name), fit)]


def _remove(view: View, action: Action) -> list[Edit]:
    keys = _keys(action)
    before = _writing_usual_fits(view) if keys[0] == "fits" else []
    return [*before, Edit((*view.top, *keys))]


def _confirm(view: View, action: Action) -> list[Edit]:
    keys = _keys(action)
    return [Edit((*view.top, *keys), view.stated(*keys), confirms=True)]


def _read_as(view: View, action: Action) -> list[Edit]:
    """The same files, under another of the keys that name runs."""
    if (old := view.source_key()) is None or action.text not in SOURCES.keys() - {old}:
        raise InputError("Name the files under Data first.")
    return [
        *view.setting(("data", action.text), view.stated("data", old)),
        *view.setting(("data", old), None),
    ]


def _apply(view: View, action: Action) -> list[Edit]:
    """A warning's settings, whose tables count from the top of the study."""
    edits: list[Edit] = []
    for part in view.sections:
        own = view.of_part(part)
        if any(one.table[: len(own.top) + 1] == [*own.top, "fits"] for one in action.settings):
            edits += _writing_usual_fits(own)
    for place, setting in enumerate(action.settings):
        keys: Keys = ()
        for key in (*setting.table, setting.key):
            keys += (int(key) if key.isdecimal() and isinstance(stated(view.whole, keys), list) else key,)
        value: Any = setting.value
        if place in action.texts:
            value = from_typed(action.texts[place], "any", value)
        if isinstance(value, dict) and isinstance(old := stated(view.whole, keys), dict):
            value = old | value
        edits += as_written(view.whole, Edit(keys, value, confirms=True))
    return edits


def _leave_out(view: View, action: Action) -> list[Edit]:
    if not action.text.strip():
        raise InputError("Give the reason, which the report will state.")
    return leaving_out(view, action.names, action.text.strip())


def _take_back(view: View, action: Action) -> list[Edit]:
    return taking_back(view, action.text)


def _point(view: View, action: Action) -> list[Edit]:
    """At raw cells: rows and columns count from 1, as the file has them."""
    table, (top, left, bottom, right) = view.file(action.file).table, action.block
    if action.what in ("block", "open_block"):
        block = Block(top, left, bottom if action.what == "block" else None, right)
        return view.setting((*table, "cells"), str(block))
    return view.setting((*table, action.what or "header_row"), bottom if action.what == "last_row" else top)


def _column(view: View, action: Action) -> tuple[NamedFile, Table, Column]:
    file = view.file(action.file)
    table = load_table(file.path, file.reading(view.table))
    return file, table, table.find(action.index)


def _unit(view: View, action: Action) -> list[Edit]:
    """It goes to the clock or the inputs that take the column; and otherwise into its heading."""
    file, table, column = _column(view, action)
    unit = action.text.strip() or None
    if file.clock and column == view.clock_of(file, table):
        return view.setting((*file.clock, "time_unit"), unit)
    if file.table[0] == "data" and (names := view.inputs_from(table, column)):
        return [
            edit for name in names for edit in view.setting(("columns", name, "unit"), unit, confirms=True)
        ]
    bare = without_unit(column.heading) or column.name
    headings = [one.heading or one.name for one in table.columns]
    headings[table.columns.index(column)] = f"{bare} [{unit}]" if unit else bare
    # A file that was reshaped, or whose time was put together, has other columns than it has headings.
    again = load_table(file.path, file.reading(view.table).model_copy(update={"headings": tuple(headings)}))
    wanted = [(one.name, one.unit) for one in table.columns if one != column]
    if [(one.name, one.unit) for one in again.columns if one.position != column.position] != wanted:
        raise InputError(f'Add "{column.name}" as an input on the Rig screen, and give its unit there.')
    return view.setting((*file.table, "headings"), headings)


def _time(view: View, action: Action) -> list[Edit]:
    file, table, column = _column(view, action)
    if not file.clock:
        raise InputError("Each row of this file is a run, so it needs no time.")
    key = column.name if table.matching(column.name) == [column] else column.position
    return [*view.setting((*file.clock, "time"), key), *view.setting((*file.clock, "interval"), None)]


def _window(view: View, action: Action) -> list[Edit]:
    windows = windows_of(view, log_named(view, action.file))
    if action.action in ("move", "drop") and action.index not in range(len(windows.current)):
        raise InputError("That window is no longer there.")
    match action.action:
        case "move":
            return windows.moved(action.index, action.start, action.end)
        case "drop":
            return windows.removed(action.index)
        case "draw":
            return windows.added(action.start, action.end)
    return windows.reset()


_EDITS: dict[str, Callable[[View, Action], list[Edit]]] = {
    "set": _set,
    "remove": _remove,
    "confirm": _confirm,
    "read_as": _read_as,
    "apply": _apply,
    "leave_out": _leave_out,
    "take_back": _take_back,
    "point": _point,
    "unit": _unit,
    "time": _time,
    **dict.fromkeys(("move", "draw", "drop", "find_windows"), _window),
}
