"""One value of a study set or removed, with every other byte of the text left as it is.

An edit is spliced into the text. TOML libraries that write whole documents put a new key below the comments
that introduce the next table, and drop the comments of what they replace. Each result is parsed again, and
is refused unless it means what was asked.
"""

import math
import re
import tomllib
from collections.abc import Iterable
from copy import deepcopy
from dataclasses import dataclass
from datetime import date, time
from typing import Any

from ...core.errors import InputError
from ...core.notices import toml_key, toml_value
from ...study.file.load import DOUBT_MARK
from ...study.file.outline import Block, Item, Keys, Outline, outline_of

# In place of a position in a list: after its last member.
APPEND = -1
# The tables that people write under a header of their own. Others are written inline.
_HEADED = re.compile(
    r"(parts\n[^\n]*\n?)?([^\n]*|(fits|plots|calibrations|tables|bodies)\n[^\n]*"
    r"|data\n(join|steady|steady\nwindows)|options\n(logs|logs\nwindows))"
)
_LISTS_OF_TABLES = ("exclude", "claims")


@dataclass(frozen=True)
class Edit:
    """With no `value`, the key is removed. One that `confirms` also deletes the draft's mark on its line."""

    keys: Keys
    value: Any = None
    confirms: bool = False


def value_at(table: Any, keys: Keys) -> Any:
    """None where there is none."""
    for key in keys:
        is_held = (
            key in table if isinstance(table, dict) else isinstance(table, list) and key in range(len(table))
        )
        if not is_held:
            return None
        table = table[key]
    return table


def edited(text: str, edits: Iterable[Edit]) -> str:
    """`text` is valid TOML with plain line ends."""
    for edit in edits:
        table = tomllib.loads(text)
        wanted = _applied(table, edit.keys, edit.value)
        text = _confirmed(text, edit.keys) if edit.confirms else text
        try:
            text = _changed(text, table, edit.keys, edit.value)
            is_right = _meaning(tomllib.loads(text)) == _meaning(wanted)
        except tomllib.TOMLDecodeError:
            is_right = False
        if not is_right:
            raise InputError(f"{dotted(edit.keys)} cannot be set where it stands. Change it in the text.")
    return text


def dotted(keys: Keys) -> str:
    return ".".join(toml_key(str(key)) for key in keys)


def written(value: Any) -> str:
    """As TOML, which has dates and inf where JSON has none."""
    if isinstance(value, dict):
        pairs = ", ".join(f"{toml_key(key)} = {written(one)}" for key, one in value.items())
        return f"{{ {pairs} }}" if pairs else "{}"
    if isinstance(value, list):
        return f"[{', '.join(map(written, value))}]"
    if isinstance(value, date | time) or (isinstance(value, float) and not math.isfinite(value)):
        return str(value)
    return toml_value(value)


def _applied(table: dict[str, Any], keys: Keys, value: Any) -> dict[str, Any]:
    """What the edit means."""
    whole = deepcopy(table)
    if value is None and value_at(table, keys) is None:
        return whole
    inner: Any = whole
    for depth, key in enumerate(keys):
        is_new = value_at(inner, (key,)) is None
        has_place = bool(isinstance(inner, dict if isinstance(key, str) else list))
        if not has_place or (is_new and isinstance(key, int) and key != APPEND):
            raise InputError(f"{dotted(keys[:depth])} has no place for {key}. Change it in the text.")
        if value is None and depth == len(keys) - 1:
            del inner[key]
            break
        if is_new or depth == len(keys) - 1:
            nested = _nested(keys[depth + 1 :], value)
            if key == APPEND:
                inner.append(nested)
            else:
                inner[key] = nested
            break
        inner = inner[key]
    return whole


def _nested(keys: Keys, value: Any) -> Any:
    for key in reversed(keys):
        value = {key: value} if isinstance(key, str) else [value]
    return value


def _meaning(value: Any) -> Any:
    """A table or a list goes with its last key, so an empty one is none. 1, 1.0 and true all differ."""
    if isinstance(value, dict):
        return {key: one for key, inner in value.items() if (one := _meaning(inner)) not in ({}, [])}
    return [_meaning(one) for one in value] if isinstance(value, list) else repr(value)


def _changed(text: str, table: dict[str, Any], keys: Keys, value: Any) -> str:
    outline, old = outline_of(text), value_at(table, keys)
    if repr(old) == repr(value):
        return text
    if value is None:
        return _removed(text, keys)
    if item := outline.items.get(keys):
        return _spliced(outline, item, item.value, item.end, written(value))
    if isinstance(old, dict) and isinstance(value, dict):
        for key in [*value, *(key for key in old if key not in value)]:
            text = _changed(text, tomllib.loads(text), (*keys, key), value.get(key))
        return text
    if old is not None:
        text = _removed(text, keys)
        table = tomllib.loads(text)
    # The first key that is new, with all that it is to hold.
    depth = next(depth for depth in range(1, len(keys) + 1) if value_at(table, keys[:depth]) is None)
    return _inserted(outline_of(text), keys[:depth], _nested(keys[depth:], value))


def _spliced(outline: Outline, item: Item, start: int, end: int, new: str) -> str:
    """Comments within what is replaced move above its statement."""
    text, statement = outline.text, outline.statement_of(item.keys) or item
    top = outline.line_start(statement.start)
    rescued = "".join(f"{comment}\n" for comment in outline.comments_in(start, end))
    return text[:top] + rescued + text[top:start] + new + text[end:]


def _holder(outline: Outline, keys: Keys) -> Item | None:
    """The innermost inline table or list that holds the keys."""
    around = (keys[:depth] for depth in range(len(keys) - 1, 0, -1))
    return next((outline.items[one] for one in around if one in outline.items), None)


def _removed(text: str, keys: Keys) -> str:
    outline = outline_of(text)
    if holder := _holder(outline, keys):
        members = holder.members
        places = [place for place, one in enumerate(members) if one.keys[: len(keys)] == keys]
        place, member = places[-1], members[places[-1]]
        if len(members) == 1:
            start, end = holder.value + 1, holder.end - 1
        elif place + 1 < len(members):
            start, end = member.start, members[place + 1].start
        else:
            start, end = members[place - 1].end, member.end
        text = _spliced(outline, member, start, end, "")
        return _removed(text, keys) if len(places) > 1 else text
    lines: list[Block | Item] = [*outline.blocks[1:], *outline.statements()]
    for one in sorted((one for one in lines if one.keys[: len(keys)] == keys), key=lambda one: -one.start):
        start, end = outline.line_start(one.start), outline.line_end(one.end)
        kept = "".join(f"{line}\n" for line in outline.comments_in(start, end) if DOUBT_MARK not in line)
        if (
            isinstance(one, Block)
            and not kept
            and text[:start].endswith("\n\n")
            and not text[end:][:1].strip()
        ):
            start -= 1
        text = text[:start] + kept + text[end:]
    return text


def _inserted(outline: Outline, keys: Keys, value: Any) -> str:
    """All but the last of the keys are there already."""
    if holder := _holder(outline, keys):
        return _as_member(outline, holder, keys, value)
    parent = keys[:-1]
    around = [block for block in outline.blocks if parent[: len(block.keys)] == block.keys]
    block = max(around, key=lambda block: len(block.keys))
    siblings = [item for item in block.items if item.keys[: len(parent)] == parent]
    if keys[-1] == APPEND:
        return _as_blocks(outline, keys, value)
    if block.keys != parent and not siblings:
        return _as_blocks(outline, parent, {keys[-1]: value})
    if block.keys == parent and _is_headed(keys, value):
        return _as_blocks(outline, keys, value)
    last = siblings[-1].end if siblings else block.end
    place = outline.line_end(last) if last else 0
    return _with_lines(outline.text, place, f"{dotted(keys[len(block.keys) :])} = {written(value)}\n")


def _as_member(outline: Outline, holder: Item, keys: Keys, value: Any) -> str:
    text, is_list = outline.text, keys[-1] == APPEND
    member = written(value) if is_list else f"{dotted(keys[len(holder.keys) :])} = {written(value)}"
    if not holder.members:
        place = holder.value + 1
        return text[:place] + (member if is_list else f" {member} ") + text[place:]
    last = holder.members[-1]
    indent = text[outline.line_start(last.start) : last.start]
    if indent.strip() or "\n" not in text[last.end : holder.end]:
        return f"{text[: last.end]}, {member}{text[last.end :]}"
    # A list with a line for each member.
    place = outline.line_end(last.end)
    has_comma = "," in re.sub(r"#.*", "", text[last.end : holder.end])
    if has_comma and "," not in text[last.end : place].partition("#")[0]:
        return f"{text[: last.end]}, {member}{text[last.end :]}"
    before = text[: last.end] + "," * (not has_comma) + text[last.end : place]
    return f"{before}{indent}{member},\n{text[place:]}"


def _is_headed(keys: Keys, value: Any) -> bool:
    if not value or not all(isinstance(key, str) for key in keys):
        return False
    if isinstance(value, list):
        return keys[-1] in _LISTS_OF_TABLES and all(isinstance(one, dict) for one in value)
    return (
        isinstance(value, dict) and keys != ("fluid",) and bool(_HEADED.fullmatch("\n".join(map(str, keys))))
    )


def _as_blocks(outline: Outline, keys: Keys, value: Any) -> str:
    """After the last of its nearest kin, with the comments that hang under that; or else at the end."""
    text, place = outline.text, len(outline.text)
    for depth in range(len(keys), 0, -1):
        if kin := [block for block in outline.blocks if block.keys[:depth] == keys[:depth]]:
            place = outline.line_end(kin[-1].items[-1].end if kin[-1].items else kin[-1].end)
            hanging = re.compile(r"(?:[ \t]*#.*\n)+(?=\n|\Z)").match(text, place)
            place = hanging.end() if hanging else place
            break
    return _with_lines(text, place, _blocks(keys, value) + "\n" * bool(text[place : place + 1].strip()))


def _blocks(keys: Keys, value: Any) -> str:
    if isinstance(value, list) and keys[-1] != APPEND:
        return "".join(_blocks((*keys, APPEND), one) for one in value)
    if not isinstance(value, dict):
        raise InputError(f"{dotted(keys[:-1])} holds only tables. Change it in the text.")
    inner = {key: one for key, one in value.items() if _is_headed((*keys, key), one)}
    lines = "".join(f"{toml_key(key)} = {written(one)}\n" for key, one in value.items() if key not in inner)
    name = dotted(tuple(key for key in keys if isinstance(key, str)))
    header = f"\n[[{name}]]\n" if keys[-1] == APPEND else f"\n[{name}]\n" * bool(lines or not inner)
    return header + lines + "".join(_blocks((*keys, key), one) for key, one in inner.items())


def _with_lines(text: str, place: int, lines: str) -> str:
    return text[:place] + "\n" * (text[place - 1 : place] not in ("", "\n")) + lines + text[place:]


def note_on(text: str, keys: Keys) -> str:
    """The comment that follows a key's statement on its line, with its "#"."""
    outline = outline_of(text)
    if (statement := outline.statement_of(keys)) is None:
        return ""
    return "".join(outline.comments_in(statement.end, outline.line_end(statement.end)))


def _confirmed(text: str, keys: Keys) -> str:
    statement = outline_of(text).statement_of(keys)
    if statement is None or DOUBT_MARK not in note_on(text, keys):
        return text
    mark = text.index(DOUBT_MARK, statement.end)
    return text[:mark].rstrip(" \t") + text[mark + len(text[mark:].partition("\n")[0]) :]
