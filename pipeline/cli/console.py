"""What the commands share: where their output goes."""

import sys
from collections.abc import Iterable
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
