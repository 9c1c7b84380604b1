"""What the commands share: where their output goes."""

import errno
import io
import os
import sys
import warnings
from collections.abc import Iterable, Sequence
from concurrent.futures import BrokenExecutor
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rich.console import Console

from ..core.errors import Fault, InputError

if TYPE_CHECKING:
    from ..core.notices import Notice


def results_console() -> Console:
    """Standard output, on which users' text is never read as markup and a pipe never wraps."""
    width = None if sys.stdout.isatty() else 250
    return Console(markup=False, highlight=False, emoji=False, width=width)


def set_up_streams() -> None:
    """UTF-8 for a pipe, to which Windows gives a legacy code page, and no fuss if its reader leaves."""
    for name in ("stdout", "stderr"):
        stream = getattr(sys, name)
        if not isinstance(stream, io.TextIOWrapper):
            continue
        if stream.isatty() or stream is not getattr(sys, f"__{name}__"):
            stream.reconfigure(errors="replace")
        else:
            pipe = io.BufferedWriter(_Pipe(stream.fileno(), "w", closefd=False))
            setattr(sys, name, io.TextIOWrapper(pipe, "utf-8", "replace", line_buffering=True))


def hide_library_warnings() -> None:
    """For a process that is rigfit's alone. See `core.work.quiet`."""
    if not os.environ.get("RIGFIT_DEBUG"):
        warnings.simplefilter("ignore")


class _Pipe(io.FileIO):
    """Drops what its reader, such as `head`, no longer wants, so that the command keeps its own status."""

    def write(self, data: Any, /) -> int:
        try:
            return super().write(data)
        except OSError as error:
            # Windows reports a closed pipe as an invalid argument.
            if error.errno not in (errno.EPIPE, errno.EINVAL):
                raise
            return len(data)


def describe_failure(error: Exception) -> str:
    if isinstance(error, InputError):
        return str(error)
    if isinstance(error, MemoryError):
        return "There is not enough memory. Split the files, or use fewer runs, draws or --jobs."
    if isinstance(error, BrokenExecutor):
        return "A worker process ended early, perhaps for lack of memory. Use fewer --jobs."
    if isinstance(error, OSError):
        message = (
            f"{error.strerror or error}. Check that it can be reached and is not open in another program."
        )
        return str(Fault(message, error.filename and str(error.filename)))
    return f"{type(error).__name__}: {error}"


def warn(notices: Iterable["Notice"]) -> None:
    from ..core.notices import merged

    for notice in merged(notices):
        print(Fault(f"warning [{notice.code}]: {notice.message}"), file=sys.stderr)


def open_page(page: Path) -> None:
    import webbrowser

    if not webbrowser.open(page.resolve().as_uri()):
        print(f"No browser was found. Open {page} in one.", file=sys.stderr)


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
