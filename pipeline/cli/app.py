"""The `rigfit` command."""

import os
import sys
from concurrent.futures import BrokenExecutor
from typing import Annotated

import typer

from ..core.errors import InputError
from ..core.progress import SHOW_PROGRESS
from .commands.charts import charts
from .commands.check import check
from .commands.compare import compare
from .commands.cooling import cooling
from .commands.duct import duct
from .commands.fit import fit
from .commands.listing import list_topics
from .commands.new import new, schema
from .commands.predict import predict
from .commands.read import read
from .commands.reproduce import reproduce
from .commands.run import run
from .commands.steady import steady
from .commands.workbench import workbench
from .console import describe_failure, hide_library_warnings, set_up_streams
from .jobs import collect_seldom

app = typer.Typer(no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)

app.command(short_help="Work on a study in the browser.")(workbench)
app.command(short_help="Draft a study from your files, or copy a starter.")(new)
app.command(short_help="Validate a study and audit its tables.")(check)
app.command(short_help="Reduce a study, fit it and write its report.")(run)
app.command(short_help="Use a fitted correlation at new points.")(predict)
app.command(short_help="Say whether several results differ.")(compare)
app.command(short_help="Show what was understood of a file.")(read)
app.command(short_help="Find the steady runs in logs, and average them.")(steady)
app.command(short_help="Find time constants and h in temperature logs.")(cooling)
app.command(short_help="Fit an equation to any table.")(fit)
app.command(short_help="Solve one duct with friction and heat transfer.")(duct)
app.command(short_help="Draw the NACA working charts, for any gas.")(charts)
app.command(short_help="Run the published studies and score each claim.")(reproduce)
app.command("list", short_help="Show the kinds, starters, models, functions or warnings.")(list_topics)
app.command(short_help="Print the JSON Schema of a study file.")(schema)


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"rigfit {version('rigfit')}")
        raise typer.Exit


@app.callback()
def overview(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """From a rig's readings to a correlation with an honest uncertainty."""


def main() -> None:
    # Saves three seconds of CoolProp's import. Single-phase properties do not change.
    os.environ.setdefault("COOLPROP_DISABLE_SUPERANCILLARIES_ENTIRELY", "1")
    set_up_streams()
    SHOW_PROGRESS.set(sys.stderr.isatty())
    try:
        app(prog_name="rigfit")
    except (InputError, OSError, MemoryError, BrokenExecutor) as error:
        print(f"error: {describe_failure(error)}", file=sys.stderr)
        sys.exit(2)


def launch() -> None:
    """`main`, in a process that is rigfit's alone."""
    collect_seldom()
    hide_library_warnings()
    main()
