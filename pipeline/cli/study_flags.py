"""The arguments that the commands on studies share."""

import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Literal

import typer


class UnitSystem(StrEnum):
    SI = "SI"
    US = "US"


def unit_system(choice: UnitSystem | None) -> Literal["SI", "US"] | None:
    return None if choice is None else "US" if choice is UnitSystem.US else "SI"


def open_page(page: Path) -> None:
    import webbrowser

    if not webbrowser.open(page.resolve().as_uri()):
        print(f"No browser was found. Open {page} in one.", file=sys.stderr)


Open = Annotated[bool, typer.Option("--open", help="Open the report in a browser.")]
Study = Annotated[Path, typer.Argument(metavar="STUDY.toml", help="The study file, or its folder.")]
NoErrata = Annotated[
    bool, typer.Option("--no-errata", help="Take the tables as they are, without their mends.")
]
Units = Annotated[
    UnitSystem | None, typer.Option(case_sensitive=False, metavar="SI|US", help="Units of the report.")
]
