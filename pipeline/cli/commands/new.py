"""`rigfit new`, and `rigfit schema`, which prints what it saves for editors."""

from pathlib import Path
from typing import Annotated

import typer

from ...core.errors import InputError
from ..console import warn
from ..flags import Reading, with_options


@with_options
def new(
    kind: Annotated[str, typer.Argument(metavar="KIND", help="A kind or a starter: see rigfit list.")],
    directory: Annotated[Path, typer.Argument(metavar="DIR", help="The folder to write to.")],
    more_files: Annotated[list[Path] | None, typer.Argument(hidden=True, metavar="")] = None,
    files: Annotated[
        list[Path] | None,
        typer.Option("--from", metavar="FILE...", help="Your tables or logs: files, folders or patterns."),
    ] = None,
    published: Annotated[
        bool, typer.Option("--published", help="Copy the published study of that name instead of a starter.")
    ] = False,
    *,
    reading: Reading,
) -> None:
    """Write a study file: drafted from your own files, or with sample data that runs as it is.

    A draft maps your columns by their names and units, marks each guess, and leaves blank what the
    files cannot tell. Your files stay where they are.
    """
    from ...study.draft.write import STUDY_FILE, write_study
    from ...study.published import files_of, starter_path, study_path

    if not files and (more_files or reading):
        raise InputError("To draft a study from your own files, put --from before them.")
    if files and published:
        raise InputError("A published study has its own data. Leave out --from or --published.")
    study = directory / STUDY_FILE
    if not files:
        written = write_study(files_of(study_path(kind) if published else starter_path(kind)), directory)
        print(f"Wrote {len(written)} files. Next: rigfit run {study}")
        return

    from ...options.checks import checked
    from ...study.draft.compose import draft_study
    from ...tables.options import ReadOptions

    draft = draft_study(
        kind, [*files, *(more_files or [])], directory, checked(ReadOptions, reading, "command")
    )
    write_study({STUDY_FILE: draft.text.encode()}, directory)
    warn(draft.warnings)
    print(f"Drafted {study}. Fill in or confirm these lines:\n")
    for number, line in draft.open_lines:
        print(f"{number + 1:4}  {line}")  # The schema's directive takes the first line.
    print(f"\nThen: rigfit run {study}")


def schema() -> None:
    """Print the JSON Schema of a study file, for an editor's completion and help.

    `rigfit new` saves it beside the study. For another study, save it there as study.schema.json, and
    begin the study with the line #:schema ./study.schema.json
    """
    from ...study.file.json_schema import study_schema

    print(study_schema(), end="")
