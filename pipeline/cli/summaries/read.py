"""What was understood of a file, on the terminal."""

from rich import box
from rich.table import Table as Grid

from ...tables.export import as_text
from ...tables.source import listed
from ...tables.table import Column, Table
from ...tables.time.columns import time_columns
from ...units.doubts import doubt_about
from ..console import results_console

_PREAMBLE_LINES = 8
_ENTRIES = 20


def show_table(table: Table) -> None:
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


def _contents(table: Table, column: Column) -> tuple[str, str, str, str]:
    values = table.frame[column.name]
    filled = values[values != ""] if column.kind == "text" else values.dropna()
    if filled.empty:
        return "nothing", "", "", f"{len(values):,}"
    first, last = as_text(filled.iloc[[0, -1]])
    kind = "text" if column.kind == "text" else f"{column.kind}s"
    return kind, first[:40], last[:40], f"{len(values) - len(filled):,}"
