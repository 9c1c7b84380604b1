"""The `rigfit` command."""

import os
import sys
from importlib import import_module

import typer

from ..core.errors import InputError
from ..core.progress import SHOW_PROGRESS

app = typer.Typer(
    no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None
)

for name in ("reproduce", "new", "run", "check", "read", "cooling", "fit", "duct", "charts", "compare"):
    try:
        app.command(name)(getattr(import_module(f".{name}", __package__), name))
    except ModuleNotFoundError:
        continue


@app.callback()
def overview() -> None:
    """From a rig's readings to a correlation with an honest uncertainty."""


def main() -> None:
    # Saves three seconds of CoolProp's import. Single-phase properties do not change.
    os.environ.setdefault("COOLPROP_DISABLE_SUPERANCILLARIES_ENTIRELY", "1")
    SHOW_PROGRESS.set(sys.stderr.isatty())
    try:
        app()
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
