"""What the commands share: where their output goes."""

import sys
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from rich.console import Console

if TYPE_CHECKING:
    from ..core.records import Notice


def results_console() -> Console:
    """Standard output, on which users' text is never read as markup and a pipe never wraps."""
    width = None if sys.stdout.isatty() else 250
    return Console(markup=False, highlight=False, emoji=False, width=width)


def warn(notices: Iterable["Notice"]) -> None:
    for notice in notices:
        print(f"warning [{notice.code}]: {notice.message}", file=sys.stderr)


def print_grid(console: Console, titles: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    """Columns with nothing in them are left out."""
    from rich import box
    from rich.table import Table

    from ..report.display import printable

    filled = [place for place in range(len(titles)) if any(row[place] for row in rows)]
    grid = Table(box=box.SIMPLE_HEAD, pad_edge=False)
    for place in filled:
        grid.add_column(printable(titles[place]), overflow="fold")
    for row in rows:
        grid.add_row(*(printable(row[place]) for place in filled))
    console.print(grid)
