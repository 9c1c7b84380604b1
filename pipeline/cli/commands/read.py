"""`rigfit read`: what was understood of a file."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from ..console import warn
from ..flags import Reading, with_options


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
    from ..summaries.read import show_table

    table = load_table(file, checked(ReadOptions, reading, "command"))
    if csv:
        write_csv(table, sys.stdout.buffer)
    else:
        show_table(table)
    warn(notice.spelt("command") for notice in table.warnings)
