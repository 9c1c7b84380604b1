"""The flags that tell the reader about a file, shared by every command that takes one.

A command declares each as a parameter of the same name, defaulting to None, and passes them all to
`read_options`:

    sheet: Sheet = None, encoding: Encoding = None, ...
"""

from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    from ..tables.options import ReadOptions


def _flag(name: str, metavar: str, text: str) -> Any:
    return typer.Option(name, metavar=metavar, help=text, show_default=False)


Sheet = Annotated[
    str | None,
    _flag("--sheet", "NAME", "Sheet, TDMS group or LabVIEW segment: a name, or a position from 1."),
]
Encoding = Annotated[str | None, _flag("--encoding", "NAME", "Text encoding, such as utf-8 or cp1251.")]
Delimiter = Annotated[
    str | None, _flag("--delimiter", "MARK", "comma, semicolon, tab, space, pipe, or the character itself.")
]
Decimal = Annotated[str | None, _flag("--decimal", "MARK", "Decimal mark: point or comma.")]
HeaderRow = Annotated[int | None, _flag("--header-row", "ROW", "Row of the headings; 0 if there are none.")]
FirstRow = Annotated[int | None, _flag("--first-row", "ROW", "First row of data to read.")]
LastRow = Annotated[int | None, _flag("--last-row", "ROW", "Last row of data to read.")]
DateOrder = Annotated[str | None, _flag("--date-order", "ORDER", "Order of a date's parts: dmy, mdy or ymd.")]
Missing = Annotated[
    list[str] | None,
    _flag("--missing", "VALUE", "A value that means no reading, such as -127. May be repeated."),
]


def read_options(
    *,
    sheet: str | None,
    encoding: str | None,
    delimiter: str | None,
    decimal: str | None,
    header_row: int | None,
    first_row: int | None,
    last_row: int | None,
    date_order: str | None,
    missing: list[str] | None,
) -> "ReadOptions":
    from ..tables.options import checked_options

    return checked_options(
        sheet=sheet,
        encoding=encoding,
        delimiter=delimiter,
        decimal=decimal,
        header_row=header_row,
        first_row=first_row,
        last_row=last_row,
        date_order=date_order,
        missing=missing or (),
    )
