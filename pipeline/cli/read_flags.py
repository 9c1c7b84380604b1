"""The flags that tell the reader about a file, shared by every command that takes one.

A command declares each as a parameter of the same name, defaulting to None, and passes its `locals()`
to `read_options`.
"""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, Any

from .flags import flag

if TYPE_CHECKING:
    from ..tables.options import ReadOptions


Sheet = Annotated[
    str | None,
    flag("NAME", "Sheet, TDMS group or LabVIEW segment: a name, or a position from 1."),
]
Encoding = Annotated[str | None, flag("NAME", "Text encoding, such as utf-8 or cp1251.")]
Delimiter = Annotated[
    str | None, flag("MARK", "comma, semicolon, tab, space, pipe, or the character itself.")
]
Decimal = Annotated[str | None, flag("MARK", "Decimal mark: point or comma.")]
HeaderRow = Annotated[int | None, flag("ROW", "Row of the headings; 0 if there are none.")]
FirstRow = Annotated[int | None, flag("ROW", "First row of data to read.")]
LastRow = Annotated[int | None, flag("ROW", "Last row of data to read.")]
DateOrder = Annotated[str | None, flag("ORDER", "Order of a date's parts: dmy, mdy or ymd.")]
Missing = Annotated[
    list[str] | None,
    flag("VALUE", "A value that means no reading, such as -127. May be repeated."),
]


def read_options(arguments: Mapping[str, Any]) -> "ReadOptions":
    from ..tables.options import ReadOptions, checked_options

    given = {name: arguments[name] for name in ReadOptions.model_fields}
    return checked_options(**given | {"missing": given["missing"] or ()})
