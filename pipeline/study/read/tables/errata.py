"""Mends that are laid over a table, which itself is never edited."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from ....core.errors import Fault, InputError, suggestion
from ....tables.options import ReadOptions
from ....tables.read import load_table
from ....tables.table import Column, Table
from ...result import Mend

WHOLE_ROW = "*"


def plain_number(text: str) -> float:
    """The number in a cell that the reader took as text; NaN if there is none."""
    try:
        return np.nan if "_" in text else float(text)
    except ValueError:
        return np.nan


class Place(NamedTuple):
    """Where a row stands: its file, by the study's name for it, and its line. `others` are its repeats."""

    name: str
    path: Path
    line: int
    others: tuple[int, ...] = ()


@dataclass(eq=False)
class MendedTable:
    """A table under the `name` that the study gives it, with the errata applied.

    One that was gathered from other tables has the `places` of its rows, and of cells that stand elsewhere.
    `conflicts` has why a column cannot be used.
    """

    name: str
    table: Table
    mends: dict[str, dict[int, str]] = field(default_factory=dict)
    dropped: list[int] = field(default_factory=list)
    places: Sequence[Place] = ()
    cell_places: Mapping[tuple[int, str], Place] = field(default_factory=dict)
    conflicts: Mapping[str, Fault] = field(default_factory=dict)

    @property
    def lines(self) -> pd.Index:
        return self.table.lines.drop(self.dropped) if self.dropped else self.table.lines

    def place_of(self, row: int, column: Column | None = None) -> Place:
        if self.places:
            return self.cell_places.get((row, column.name if column else ""), self.places[row])
        return Place(self.name, self.table.path, self.table.line(row, column) if column else row)

    def fault(self, message: str, row: int | None, column: Column) -> Fault:
        if row is None or not self.places:
            return self.table.fault(message, row, column)
        place = self.place_of(row, column)
        return Fault(message, str(place.path), place.line, column.heading or column.name)

    def text(self, column: Column) -> pd.Series:
        cells = self.table.cells(column).copy()
        for line, mended in self.mends.get(column.name, {}).items():
            cells.loc[line] = mended
        return cells.drop(self.dropped)

    def times(self, column: Column) -> np.ndarray:
        return np.asarray(self.table.values(column)[self.table.lines.get_indexer(self.lines)])

    def numbers(self, column: Column) -> tuple[pd.Series, dict[int, str]]:
        """The values in the column's own unit, and by line the cells that are not numbers."""
        lines = self.table.lines
        if column.kind == "number":
            values, texts = (
                pd.Series(self.table.values(column), lines, float, copy=False),
                dict(column.unreadable),
            )
        else:
            values, texts = pd.Series(np.nan, lines), self.table.cells(column).to_dict()
        mends = self.mends.get(column.name, {})
        is_all_text = bool(np.isnan(values.to_numpy()).all())
        if is_all_text and all(text.startswith("±") for text in texts.values() if text):
            texts = {line: text.removeprefix("±") for line, text in texts.items()}
        texts |= mends
        # What the reader refused among numbers stays refused: it knows the decimal mark.
        parsed = {line: plain_number(texts[line]) for line in (texts if is_all_text else mends)}
        if parsed:
            values = values.copy()
            values.loc[list(parsed)] = list(parsed.values())
        unreadable = {line: text for line, text in texts.items() if text and np.isnan(values.loc[line])}
        return values.drop(self.dropped) if self.dropped else values, unreadable


def apply_errata(
    path: Path, tables: Mapping[str, MendedTable], *, is_read: Callable[[str], bool]
) -> list[Mend]:
    """Mend the tables. Rows for a file that another section of the study reads are left to it."""
    errata = load_table(path, ReadOptions(decimal="."))
    cells = pd.DataFrame({key: errata.cells(errata.find(key)) for key in Mend.model_fields})
    applied, faults = [], []
    for line, row in cells.iterrows():
        if row["file"] not in tables and is_read(row["file"]):
            continue
        try:
            applied.append(_apply(row.to_dict(), tables))
        except InputError as error:
            faults += [Fault(fault.message, str(path), int(line), fault.column) for fault in error.faults]
    if faults:
        raise InputError(*faults)
    return applied


def _apply(row: dict[str, str], tables: Mapping[str, MendedTable]) -> Mend:
    def refuse(key: str, message: str) -> InputError:
        return InputError(Fault(message, column=key))

    if row["file"] not in tables:
        raise refuse("file", f'The study reads no file "{row["file"]}". {suggestion(row["file"], tables)}')
    target = tables[row["file"]]
    line = plain_number(row["row"])
    if not line.is_integer() or int(line) not in target.lines:
        raise refuse(
            "row", f'{target.name} has no run on line "{row["row"]}". Give the file\'s own line number.'
        )
    if not row["evidence"]:
        raise refuse("evidence", "A mend needs its evidence. Say how the right value is known.")
    mend = Mend.model_validate(row | {"row": int(line)})
    if mend.column == WHOLE_ROW:
        target.dropped.append(mend.row)
        return mend

    column = target.table.find(mend.column)
    printed = target.table.cells(column).loc[mend.row]
    value = target.table.frame[column.name].loc[mend.row] if column.kind == "number" else np.nan
    if printed != mend.scanned and value != plain_number(mend.scanned):
        message = f'Line {mend.row} of {target.name} reads "{printed}", not "{mend.scanned}". Check the row.'
        raise refuse("scanned", message)
    if (
        column.kind == "number"
        and mend.mended
        and np.isnan(plain_number(mend.mended))
        and not np.isnan(value)
    ):
        raise refuse("mended", f'"{mend.mended}" is not a number. Write it with a decimal point and no unit.')
    if mend.row in target.mends.get(column.name, {}):
        raise refuse("row", "An earlier row mends the same cell. Keep one of the two.")
    target.mends.setdefault(column.name, {})[mend.row] = mend.mended
    return mend
