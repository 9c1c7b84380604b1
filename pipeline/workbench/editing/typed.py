"""What is typed into a field, as a value of the study; and back."""

import re
import tomllib
from contextlib import suppress
from dataclasses import replace
from typing import Any, Literal

from ...study.file.load import BLANK
from ...study.file.outline import Keys
from .edits import Edit, value_at, written

# "text" is taken as it is. "any" may be a number, a switch, a list with commas, or TOML. "list" is one.
Form = Literal["text", "any", "list"]
# The key that an entry of each table stands for, where it is written as a bare value.
MAIN_KEYS = {
    "columns": "heading",
    "reported": "heading",
    "constants": "value",
    "parameters": "value",
    "formulas": "formula",
    "fluids": "name",
}
# A comma parts members only before a space, since "2,5 mm" is one quantity.
_MEMBER = re.compile(r"""\s*((?:"(?:\\.|[^"\\])*"|\([^()]*\)|\[[^\[\]]*\]|,(?=\S)|[^,])+)""")


def from_typed(text: str, form: Form, old: Any = None) -> Any:
    """None for an empty field, which removes its key. A list stays one."""
    if not (text := text.strip()):
        return None
    if form == "text":
        return text
    value = _one(text)
    if value == text and len(members := [_one(member.strip()) for member in _MEMBER.findall(text)]) > 1:
        return members
    value = _one(text.rstrip(", ")) if value == text else value
    is_list = form == "list" or (isinstance(old, list) and not isinstance(value, bool))
    return [value] if is_list and not isinstance(value, list | dict) else value


def as_typed(value: Any, form: Form) -> str:
    """The plainest text that gives the value back. A draft's blank is an empty field."""
    if value is None or value in (BLANK, [BLANK]):
        return ""
    if form == "text" and isinstance(value, str):
        return " ".join(value.split("\n"))
    members = value if isinstance(value, list) else [value]
    plain = ", ".join(
        one if isinstance(one, str) and from_typed(one, "any") == one else written(one) for one in members
    )
    return plain if from_typed(plain, form, value) == value else written(value)


def _one(text: str) -> Any:
    with suppress(ValueError, RecursionError):
        # The bracket keeps a "#" from beginning a comment.
        if "\n" not in text and len(values := tomllib.loads(f"v = [{text}]")["v"]) == 1:
            return values[0] if isinstance(values[0], str | int | float | list | dict) else text
    return text


def _entry_depth(keys: Keys) -> int | None:
    """How many of the keys lead to an entry that may be written as a bare value, if they go on into it."""
    depth = 4 if keys[:1] == ("parts",) else 2
    return depth if len(keys) > depth and keys[depth - 2] in MAIN_KEYS else None


def stated(table: dict[str, Any], keys: Keys) -> Any:
    """Like `value_at`, however the entry is written."""
    if (depth := _entry_depth(keys)) and not isinstance(entry := value_at(table, keys[:depth]), dict):
        return entry if keys[depth:] == (MAIN_KEYS[str(keys[depth - 2])],) else None
    return value_at(table, keys)


def as_written(table: dict[str, Any], edit: Edit) -> list[Edit]:
    """An entry stays a bare value until it needs a second key."""
    keys = edit.keys
    if not (depth := _entry_depth(keys)) or isinstance(entry := value_at(table, keys[:depth]), dict):
        return [edit]
    main = MAIN_KEYS[str(keys[depth - 2])]
    if keys[depth:] == (main,):
        return [replace(edit, keys=keys[:depth])]
    return [edit] if entry is None or edit.value is None else [Edit(keys[:depth], {main: entry}), edit]
