"""What a user can say about a file. tables/options.py checks it."""

from typing import Annotated, Literal

from .keys import Key, Keys, declared


class ReadKeys(Keys):
    sheet: Annotated[
        str | int | None,
        Key("The sheet, group or LabVIEW segment: its name, or its position from 1.", "NAME"),
    ] = None
    cells: Annotated[
        str | None, Key("The block that holds the table and its headings, as B3:H20, B3:H or B:H.", "RANGE")
    ] = None
    layout: Annotated[
        Literal["rows", "columns", "long", "side-by-side"] | None,
        Key(
            'Whether the runs are in "rows" or "columns". A "long" table has one reading in each row, and '
            '"side-by-side" stacks blocks that stand beside each other.',
            "FORM",
        ),
    ] = None
    header_row: Annotated[int | None, Key("The first row of headings, or 0 for none.", "ROW")] = None
    units_row: Annotated[int | None, Key("The row of units, or 0 for none.", "ROW")] = None
    headings: Annotated[
        tuple[str, ...], Key("A heading for each column in turn, in place of the file's.", "HEADING")
    ] = ()
    first_row: Annotated[int | None, Key("The first row of data to read.", "ROW")] = None
    last_row: Annotated[int | None, Key("The last row of data to read.", "ROW")] = None
    encoding: Annotated[str | None, Key("The text's encoding, such as utf-8 or cp1251.", "NAME")] = None
    delimiter: Annotated[
        str | None,
        Key("What separates the cells: comma, semicolon, tab, space, pipe, or the character.", "MARK"),
    ] = None
    widths: Annotated[
        tuple[int, ...], Key("The width of each column in characters, where nothing separates them.", "COUNT")
    ] = ()
    decimal: Annotated[Literal[".", ","] | None, Key("The decimal mark: point or comma.", "MARK")] = None
    comment: Annotated[
        Literal["#", "%", "//", "!", "none"] | None,
        Key('What starts a comment row: #, %, // or !. Give "none" to keep a run labelled #1.', "MARK"),
    ] = None
    missing: Annotated[
        tuple[str | float, ...], Key("Further values that mean no reading, such as -127.", "VALUE")
    ] = ()
    date_order: Annotated[
        Literal["dmy", "mdy", "ymd"] | None, Key("The order of a date's day, month and year.")
    ] = None
    time_from: Annotated[
        tuple[str | int, ...],
        Key("The columns that together make the time, such as Date, Time and ms.", "COL"),
    ] = ()
    time_format: Annotated[
        str | None,
        Key(
            'How the time is written: "%d.%m.%y %H%M", unix, datenum, spreadsheet, or "s since 1904-01-01".',
            "FORM",
        ),
    ] = None
    time_zone: Annotated[
        str | None,
        Key("The zone of the logger's clock, such as Europe/Berlin; UTC for no summer time.", "ZONE"),
    ] = None
    time_wraps: Annotated[
        float | None, Key("The count at which the time starts again, such as 65536; 0 for never.", "COUNT")
    ] = None


READ_KEYS = declared(ReadKeys)
