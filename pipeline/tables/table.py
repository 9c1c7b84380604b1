"""A user's file, understood: its columns in their own units, and how it was read."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..core.arrays import Array
from ..core.errors import Fault, InputError, suggestion
from ..core.notices import Notice
from ..units.headings import split_heading, without_unit
from ..units.parser import is_unit, readings
from .layout.headings import Role
from .source import Found, Place, option

# "Simulated" as a statement about the file, and not "not simulated".
_SAYS_SIMULATED = re.compile(r"(?<!not )\bsimulated\b", re.IGNORECASE)
_REMEMBERED = 32_768

Rows = slice | NDArray[np.integer[Any]]


@dataclass(frozen=True)
class Column:
    """`heading` is as printed. `name` is unique, and has no bracketed unit. `position` counts from 1.

    `unreadable` has, by row, the text found in a column of numbers or times, and `errors` an instrument's
    error values: both are then missing. `doubt` is what the file could not settle about a time column.
    `unknown_unit` is what the file gives as the unit, where that is none that can be converted.

    `role` marks the "stated" time, a time that the format "declared", and a "part" from which the time was
    made. `group` is the place of an array in its file: what it runs along, then the groups that hold it.
    `utc_offset` is in seconds, for times whose zone is known.
    """

    name: str
    heading: str
    unit: str | None
    position: int
    kind: Literal["number", "time", "text"]
    unreadable: dict[int, str] = field(default_factory=dict, compare=False)
    doubt: Literal["day_or_month", "hours_or_minutes"] | None = None
    unknown_unit: str | None = None
    errors: dict[int, str] = field(default_factory=dict, compare=False)
    role: Role = field(default=None, compare=False)
    group: tuple[str, ...] = field(default=(), compare=False)
    utc_offset: int | None = field(default=None, compare=False)


@dataclass(frozen=True, eq=False)
class Table:
    """`arrays` has the columns by name, in their own units, and `lines` the file's line number of each row.

    Numbers are floats, times are datetimes or timedeltas, and an empty text cell is "".
    `guesses` says how the file was read, by topic; `preamble` has the lines above the headings, and
    `entries` the settings among them. A table that was reshaped has a `place`, which gives the file's
    line and heading for a row and a column's position; `other_layouts` read the file in other ways.
    """

    path: Path
    arrays: dict[str, NDArray[Any]] = field(repr=False)
    lines: pd.Index
    columns: list[Column]
    guesses: dict[str, str]
    warnings: list[Notice]
    preamble: list[str]
    printed: Callable[[int], pd.Series] = field(repr=False)
    entries: dict[str, str] = field(default_factory=dict)
    place: Place | None = field(default=None, repr=False)
    found: Found = field(default_factory=Found, repr=False)
    other_layouts: list[Callable[[], "Table"]] = field(default_factory=list, init=False, repr=False)

    @cached_property
    def frame(self) -> pd.DataFrame:
        return pd.DataFrame(self.arrays, self.lines, copy=False)

    @property
    def simulated(self) -> bool:
        return any(_SAYS_SIMULATED.search(line) for line in self.preamble)

    def find(self, key: str | int) -> Column:
        """The column with this heading, name or position. Case and padding count only to break a tie."""
        text, found = str(key).strip(), self.matching(key)
        if len(found) == 1:
            return found[0]
        if found:
            choices = ", ".join(f'"{column.name}" (position {column.position})' for column in found)
            message = f'"{text}" fits {len(found)} columns. Give one name or position: {choices}.'
            raise InputError(Fault(message, str(self.path)))
        if text.lstrip("-").isdigit():
            advice = f"Positions run from {self.columns[0].position} to {self.columns[-1].position}."
        elif self.columns[0].kind == "text" and text in map(without_unit, self.values(self.columns[0])[:200]):
            advice = f"A row has that name. If the runs stand in columns, give {option('layout', 'columns')}."
        else:
            advice = suggestion(text, (column.heading or column.name for column in self.columns))
        raise InputError(Fault(f'There is no column "{text}". {advice}', str(self.path)))

    def matching(self, key: str | int) -> list[Column]:
        """The columns that fit a key best. Unlike `find`, it spends nothing on advice where none does."""
        text = str(key).strip()
        for way, spelling in _spellings_of_key(text) if isinstance(key, str) and text else ():
            if found := self._index.get((way, spelling)):
                return found
        return self._index.get(("position", text), [])

    @cached_property
    def _index(self) -> dict[tuple[str, object], list[Column]]:
        index: dict[tuple[str, object], list[Column]] = {}
        for column in self.columns:
            for spelling in _spellings(column.heading, column.name, column.unit, column.position):
                index.setdefault(spelling, []).append(column)
        return index

    def having(self, keys: Iterable[str | int]) -> "Table":
        """This table; or the file in another layout, if none was given and that has more of these columns."""
        names = [key for key in keys if isinstance(key, str)]
        found = sum(map(self._has, names))
        for read in self.other_layouts if found < len(names) else ():
            with suppress(InputError):
                if sum(map((other := read())._has, names)) > found:
                    return other
        return self

    def _has(self, key: str | int) -> bool:
        return len(self.matching(key)) == 1

    def values(self, column: Column) -> NDArray[Any]:
        """It is not to be written into."""
        return self.arrays[column.name]

    def matrix(self, columns: Sequence[Column], rows: Rows = slice(None), *, give_up: bool = False) -> Array:
        """A new array with a row for each of these columns of numbers.

        With `give_up` the table loses each as it is copied, so that a long log is never in memory twice.
        """
        if give_up:
            self.other_layouts.clear()
        matrix = np.empty((len(columns), len(self.lines[rows])))
        for row, column in zip(matrix, columns, strict=True):
            row[:] = (self.arrays.pop(column.name) if give_up else self.arrays[column.name])[rows]
        return matrix

    def line(self, row: int, column: Column) -> int:
        """The file's line that holds a cell. `row` is one of the `lines`."""
        return self.place(row, column.position)[0] if self.place else row

    def fault(self, message: str, row: int | None = None, column: Column | None = None) -> Fault:
        """A fault at the file's own row and column, however the table was reshaped."""
        heading = column and (column.heading or column.name)
        if self.place and row is not None:
            row, heading = self.place(row, column.position if column else 0)
        return Fault(message, str(self.path), row, heading or None)

    def cells(self, column: Column) -> pd.Series:
        """The column's cells as printed, stripped, and "" where empty."""
        return self.printed(column.position).rename(column.name)


def _folded(text: str) -> str:
    plain = unicodedata.normalize("NFKC", text).casefold()
    return "".join(plain.replace("[", "(").replace("]", ")").split())


@lru_cache(maxsize=_REMEMBERED)
def _spellings(heading: str, name: str, unit: str | None, position: int) -> frozenset[tuple[str, object]]:
    """Each way to ask for a column. Kept, as the logs of a study have the same headings."""
    return frozenset(
        [
            ("heading", heading),
            ("name", name),
            ("any case", _folded(heading)),
            ("any case", _folded(name)),
            ("no unit", _folded(without_unit(heading))),
            ("other spelling of the unit", (_folded(name), _meaning(unit))),
            ("no brackets", re.sub(r"\([^()]*\)$", "", _folded(heading))),
            ("position", str(position)),
        ]
    )


@lru_cache(maxsize=_REMEMBERED)
def _spellings_of_key(text: str) -> list[tuple[str, object]]:
    """The ways in which a key is tried, in turn. "Tw [degF]" names the column "Tw (°F)"."""
    name, unit = split_heading(text)
    return [
        ("heading", text),
        ("name", text),
        ("any case", _folded(text)),
        ("no unit", _folded(text)),
        *([("other spelling of the unit", (_folded(name), _meaning(unit)))] if unit else []),
        ("no brackets", _folded(text)),
    ]


def _meaning(unit: str | None) -> object:
    return readings(unit) if unit and is_unit(unit) else unit
