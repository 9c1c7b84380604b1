"""One column of a table, run by run."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ....core.arrays import Array
from ....core.errors import Fault, InputError
from ....tables.table import Column
from ...file.keys import Heading
from .errata import MendedTable


@dataclass(frozen=True, eq=False)
class Cells:
    """One column of a file. `lines` has, for each run in order, the line that holds its cell."""

    source: MendedTable
    column: Column
    lines: pd.Index

    def text(self) -> list[str]:
        return list(self.source.text(self.column).loc[self.lines])

    def numbers(self) -> tuple[Array, dict[int, str]]:
        """The values, and by position the cells that are not numbers."""
        values, unreadable = self.source.numbers(self.column)
        positions = np.flatnonzero(self.lines.isin(list(unreadable)) if unreadable else [])
        own = values if values.index.equals(self.lines) else values.loc[self.lines]
        return own.to_numpy(), {int(at): unreadable[self.lines[at]] for at in positions}

    def filled_down(self) -> "Cells":
        """An empty cell stands for the nearest one above it, in its own file."""
        lines, places = pd.Series(self.lines), self.source.places
        written = lines.where(np.array(self.text()) != "")
        above = written.groupby([places[line].name for line in self.lines]) if places else written
        return Cells(self.source, self.column, pd.Index(above.ffill().fillna(lines).astype(int)))

    def fault(self, message: str, position: int | None = None) -> Fault:
        line = None if position is None else int(self.lines[position])
        return self.source.fault(message, line, self.column)


def cells_of(table: MendedTable, heading: Heading, lines: pd.Index | None = None) -> Cells:
    column = table.table.find(heading)
    if column.name in table.conflicts:
        raise InputError(table.conflicts[column.name])
    return Cells(table, column, table.lines if lines is None else lines)
