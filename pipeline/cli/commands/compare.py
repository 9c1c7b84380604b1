"""`rigfit compare`: whether several results differ."""

import os
from pathlib import Path
from typing import Annotated

import typer

from ...core.errors import InputError
from ..console import warn
from ..flags import output_flag


def compare(
    results: Annotated[
        list[Path],
        typer.Argument(
            metavar="RESULTS...",
            help="Two or more results.json files, or their folders. The first is the baseline.",
        ),
    ],
    output: Annotated[
        Path | None, output_flag("Write compare.html, with the runs and fits overlaid.")
    ] = None,
    json: Annotated[bool, typer.Option("--json", help="Print the comparison as JSON, in SI.")] = False,
) -> None:
    """Say whether the fitted constants of several results differ beyond their uncertainty."""
    from ...study.compare.results import compare_results
    from ...study.stored import load_result, results_file
    from ..summaries.compare import show_comparison

    if len(results) < 2:
        raise InputError("Name two results or more, as in: rigfit compare before/results after/results")
    files = [results_file(path) for path in results]
    loaded = dict(zip(_names(files), map(load_result, files), strict=True))
    comparison = compare_results(loaded)
    if output is not None:
        from ...report.contents.compare_page import comparison_files
        from ...report.output import write_folder

        units = next(iter(loaded.values())).units
        write_folder(output, comparison_files(loaded, comparison, units), inputs=files)
    warn(comparison.warnings)
    if json:
        print(comparison.model_dump_json(indent=2))
        return
    show_comparison(comparison)
    if output is not None:
        print(f"Figures: {output / 'compare.html'}")


def _names(files: list[Path]) -> list[str]:
    """Short names that tell the files apart: their paths, less the beginning and end that all share."""
    paths = [Path(os.path.abspath(file)) for file in files]  # noqa: PTH100 (links keep the names typed)
    steps = [(path.parent if path.name == "results.json" else path.with_suffix("")).parts for path in paths]
    for end in (0, -1):
        while min(map(len, steps)) > 1 and len({parts[end] for parts in steps}) == 1:
            steps = [parts[1:] if end == 0 else parts[:-1] for parts in steps]
    names = [Path(*parts).as_posix() for parts in steps]
    return [f"{name} ({place})" if names.count(name) > 1 else name for place, name in enumerate(names, 1)]
