"""Where each table, key, value and comment stands in valid TOML, which tomllib does not tell."""

import re
import tomllib
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property, lru_cache

Keys = tuple[str | int, ...]

_STRING = r'''"""(?:\\.|[^\\])*?"{3,5}|\'\'\'.*?\'{3,5}|"(?:\\.|[^"\\])*"|\'[^\']*\''''
_SCALAR = re.compile(rf"{_STRING}|[^\s,\]}}#]+(?: \d\d:[^\s,\]}}#]+)?", re.DOTALL)
_KEY_PART = r"""(?:[\w-]+|"(?:\\.|[^"\\])*"|'[^']*')"""
_KEY = re.compile(rf"{_KEY_PART}(?:[ \t]*\.[ \t]*{_KEY_PART})*")
_HEADER = re.compile(rf"(\[\[?)[ \t]*({_KEY.pattern})[ \t]*\]\]?")
_EQUALS = re.compile(r"[ \t]*=[ \t]*")
_BETWEEN = re.compile(r"(?:[\s,]|#[^\n]*)*")
_COMMENT = re.compile(r"#[^\n]*")


@dataclass(frozen=True)
class Item:
    """A key with its value, or a member of a list. It begins at `start`, and its value at `value`.

    An inline table or a list has `members`.
    """

    keys: Keys
    start: int
    value: int
    end: int
    members: list["Item"]


@dataclass(frozen=True)
class Block:
    """A header and the items under it. The first block, above any header, has no keys."""

    keys: Keys
    start: int
    end: int
    items: list[Item] = field(default_factory=list)


class Outline:
    def __init__(self, text: str) -> None:
        self.text = text
        self.blocks = [Block((), 0, 0)]
        self.items: dict[Keys, Item] = {}
        self.comments: list[tuple[int, int]] = []
        counts: dict[Keys, int] = {}
        place = self._skip(0)
        while place < len(text):
            if header := _HEADER.match(text, place):
                keys = _numbered(_split(header[2]), counts, is_item=header[1] == "[[")
                self.blocks.append(Block(keys, place, place := header.end()))
            else:
                self.blocks[-1].items.append(item := self._pair(self.blocks[-1].keys, place))
                place = item.end
            place = self._skip(place)

    def statements(self) -> Iterator[Item]:
        """The items that have a line of their own."""
        return (item for block in self.blocks for item in block.items)

    def statement_of(self, keys: Keys) -> Item | None:
        return next(
            (self.items[keys[:depth]] for depth in range(1, len(keys) + 1) if keys[:depth] in self.items),
            None,
        )

    def line_of(self, keys: Keys) -> int | None:
        """The line on which the key first stands, or else the nearest table round it."""
        nearest = (keys[:depth] for depth in range(len(keys), 0, -1))
        start = next((self._first_places[one] for one in nearest if one in self._first_places), None)
        return None if start is None else self.text.count("\n", 0, start) + 1

    @cached_property
    def _first_places(self) -> dict[Keys, int]:
        every: list[Block | Item] = [*self.blocks, *self.items.values()]
        places: dict[Keys, int] = {}
        for one in sorted(every, key=lambda one: one.start):
            for depth in range(1, len(one.keys) + 1):
                places.setdefault(one.keys[:depth], one.start)
        return places

    def comments_in(self, start: int, end: int) -> list[str]:
        return [self.text[first:last] for first, last in self.comments if start <= first < end]

    def line_start(self, place: int) -> int:
        return self.text.rfind("\n", 0, place) + 1

    def line_end(self, place: int) -> int:
        """Past the line's newline."""
        return self.text.find("\n", place) + 1 or len(self.text)

    def _skip(self, place: int) -> int:
        between = _matched(_BETWEEN, self.text, place)
        self.comments += [found.span() for found in _COMMENT.finditer(self.text, place, between.end())]
        return between.end()

    def _pair(self, around: Keys, start: int) -> Item:
        key = _matched(_KEY, self.text, start)
        return self._item((*around, *_split(key[0])), start, _matched(_EQUALS, self.text, key.end()).end())

    def _item(self, keys: Keys, start: int, value: int) -> Item:
        members: list[Item] = []
        if (opening := self.text[value]) in "[{":
            place = self._skip(value + 1)
            while self.text[place] not in "]}":
                members.append(
                    self._pair(keys, place)
                    if opening == "{"
                    else self._item((*keys, len(members)), place, place)
                )
                place = self._skip(members[-1].end)
            end = place + 1
        else:
            end = _matched(_SCALAR, self.text, value).end()
        self.items[keys] = Item(keys, start, value, end, members)
        return self.items[keys]


@lru_cache(maxsize=8)
def outline_of(text: str) -> Outline:
    return Outline(text)


def _matched(pattern: re.Pattern[str], text: str, place: int) -> re.Match[str]:
    found = pattern.match(text, place)
    assert found, "tomllib has accepted the text"
    return found


def _split(dotted: str) -> list[str]:
    return [
        next(iter(tomllib.loads(f"{part} = 0"))) if part[0] in "\"'" else part
        for part in re.findall(_KEY_PART, dotted)
    ]


def _numbered(names: list[str], counts: dict[Keys, int], *, is_item: bool) -> Keys:
    """`counts` has the latest item of each list of tables, and gains this one."""
    keys: Keys = ()
    for depth, name in enumerate(names, 1):
        keys += (name,)
        if is_item and depth == len(names):
            counts[keys] = counts.get(keys, -1) + 1
        keys += (counts[keys],) if keys in counts else ()
    return keys
