"""`rigfit workbench`."""

import sys
import threading
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path
from typing import Annotated

import typer

from ...core.errors import Fault, InputError

_PACKAGES = ("plotly", "starlette", "uvicorn")


def workbench(
    place: Annotated[
        Path, typer.Argument(metavar="STUDY or DIR", help="A study, or a folder to work in.")
    ] = Path(),
    port: Annotated[
        int, typer.Option(min=0, max=65535, metavar="N", help="The port; 0 is any that is free.")
    ] = 0,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Only print the address.")] = False,
) -> None:
    """Work on a study in the browser: see each guess, correct it, and watch the answer move.

    Every action is an edit to the study file. Only this machine can connect, and only by the printed address.
    """
    if not all(map(find_spec, _PACKAGES)):
        raise InputError('The workbench is an extra. Install it with: pip install "rigfit[workbench]"')
    if place.suffix.lower() == ".toml" and not place.exists():
        raise InputError(Fault("There is no such study. To start one, give its folder.", str(place)))
    if place.is_file() and place.suffix.lower() != ".toml":
        raise InputError(Fault("This is no study. To draft one from it, give its folder.", str(place)))
    import webbrowser

    from ...study.file.load import study_file
    from ...workbench.server import Server, Workbench

    if not place.exists():
        place.mkdir(parents=True)
    study = study_file(place.resolve())
    server = Server(Workbench(study.parent, study.name * study.is_file()), port)
    print(server.address, flush=True)
    print(f"The workbench is open on {study.parent}. Ctrl-C closes it.", file=sys.stderr)
    if not no_browser:
        threading.Thread(target=webbrowser.open, args=[server.address], daemon=True).start()
    with suppress(KeyboardInterrupt):
        server.serve()
