"""`rigfit read`: what was understood of a file."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..console import results_console, warn
from ..flags import Reading, with_options

if TYPE_CHECKING:
    from ...tables.table import Column, Table

_PREAMBLE_LINES = 8
_ENTRIES = 20


@with_options
def read(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A log, a table or a workbook.")],
    csv: Annotated[
        bool, typer.Option("--csv", help="Print the table as clean CSV, in its own units.")
    ] = False,
    *,
    reading: Reading,
) -> None:
    """Show what was understood of a file: its layout, columns and units."""
    from ...options.checks import checked
    from ...tables.export import write_csv
    from ...tables.options import ReadOptions
    from ...tables.read import load_table

    table = load_table(file, checked(ReadOptions, reading, "command"))
    if csv:
        write_csv(table, sys.stdout.buffer)
    else:
        _show(table)
    warn(notice.spelt("command") for notice in table.warnings)


def _show(table: "Table") -> None:
    from rich import box
    from rich.table import Table as Grid

    from ...tables.source import listed
    from ...tables.time.columns import time_columns
    from ...units.doubts import doubt_about

    console = results_console()
    times = time_columns(table)
    guesses = Grid.grid(padding=(0, 2))
    guesses.add_column(style="bold")
    guesses.add_column(overflow="fold")
    for topic, guess in table.guesses.items():
        guesses.add_row(topic, guess)
    if times:
        guesses.add_row("time column", ", ".join(f'"{column.name}"' for column in times))
    titles = [
        line
        for line in table.preamble
        if not any(line.lstrip("#%!/ ").startswith(key) for key in table.entries)
    ]
    for number, line in enumerate(titles[:_PREAMBLE_LINES]):
        guesses.add_row("" if number else "above the table", line[:200])
    if len(titles) > _PREAMBLE_LINES:
        guesses.add_row("", f"... and {len(titles) - _PREAMBLE_LINES} more lines")
    for number, (key, value) in enumerate(list(table.entries.items())[:_ENTRIES]):
        guesses.add_row("" if number else "entries", f"{key} = {value}"[:200])
    if len(table.entries) > _ENTRIES:
        guesses.add_row("", f"... and {listed(list(table.entries)[_ENTRIES:])}")
    console.print(guesses)

    columns = Grid(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    for title in ("#", "name", "unit", "holds", "first", "last", "missing"):
        columns.add_column(title, overflow="fold", justify="right" if title in ("#", "missing") else "left")
    for column in table.columns:
        unit = column.unit or (f"{column.unknown_unit} (not understood)" if column.unknown_unit else "")
        columns.add_row(str(column.position), column.name, unit, *_contents(table, column))
    console.print(columns)
    for column in table.columns:
        if column.kind == "number" and (
            doubt := doubt_about(column.heading, column.unit, column.unknown_unit)
        ):
            console.print(f'Unit of "{column.name}", in a study: {doubt}')


def _contents(table: "Table", column: "Column") -> tuple[str, str, str, str]:
    from ...tables.export import as_text

    values = table.frame[column.name]
    filled = values[values != ""] if column.kind == "text" else values.dropna()
    if filled.empty:
        return "nothing", "", "", f"{len(values):,}"
    first, last = as_text(filled.iloc[[0, -1]])
    kind = "text" if column.kind == "text" else f"{column.kind}s"
    return kind, first[:40], last[:40], f"{len(values) - len(filled):,}"
