"""A table that is written in the study: its runs, or the settings that are joined to them."""

from typing import Annotated

from pydantic import Field, PlainValidator, TypeAdapter

from ...core.records import Settings
from ...units.conversion import unit_in

Row = dict[str, str | float]
_Value = str | float | Annotated[list[str | float], Field(min_length=1)]


class CellSettings(Settings):
    """A cell of a row that is written in the study."""

    value: _Value
    """A quantity such as "12 mm", a number or text; or a list of them, with one for each station."""
    unit: str | None = None
    """The unit of the values that are bare numbers."""

    def by_column(self, name: str) -> Row:
        """A list fills the columns NAME_1, NAME_2 and so on. An empty text is no value."""
        listed = isinstance(self.value, list)
        values = self.value if isinstance(self.value, list) else [self.value]
        if self.unit and all(unit_in(value) for value in values):
            raise ValueError(f"{name} has a unit in its value, and another beside it. Keep one of the two")
        return {
            f"{name}_{number}" if listed else name: (
                f"{value} {self.unit}" if self.unit and not unit_in(value) else value
            )
            for number, value in enumerate(values, 1)
            if value != "" or not listed
        }


_AsWritten = list[dict[str, _Value | CellSettings]]


def _by_column(written: object) -> list[Row]:
    rows = [
        {
            name: cell if isinstance(cell, CellSettings) else CellSettings(value=cell)
            for name, cell in row.items()
        }
        for row in TypeAdapter(_AsWritten).validate_python(written)
    ]
    first: dict[str, tuple[int, str]] = {}
    for number, row in enumerate(rows, 1):
        for name, cell in row.items():
            size = f"a list of {len(cell.value)}" if isinstance(cell.value, list) else "one value"
            where, usual = first.setdefault(name, (number, size))
            if size != usual:
                raise ValueError(
                    f"{name} is {usual} in row {where}, and {size} in row {number}. Give every row the same "
                    'stations, with "" for one that has no value'
                )
            if isinstance(cell.value, list) and (both := row.keys() & cell.by_column(name)):
                raise ValueError(f"row {number} gives {min(both)} twice, once in the list {name}. Keep one")
    return [
        {column: value for name, cell in row.items() for column, value in cell.by_column(name).items()}
        for row in rows
    ]


# Once read, a row has one value a column.
WrittenRows = Annotated[list[Row], PlainValidator(_by_column, json_schema_input_type=_AsWritten)]
