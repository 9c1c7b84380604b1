"""`rigfit run`."""

from pathlib import Path
from typing import Annotated

import typer

from ..console import warn
from ..jobs import Jobs, executor_for
from ..study_flags import NoErrata, Open, Study, Units, open_page, unit_system


def run(
    study: Study,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", metavar="DIR", help="Folder for the results [default: out, beside the study]."
        ),
    ] = None,
    units: Units = None,
    monte_carlo: Annotated[
        int | None, typer.Option(min=0, metavar="DRAWS", help="Check by Monte Carlo.")
    ] = None,
    seed: Annotated[
        int | None, typer.Option(min=0, metavar="N", help="Seed of the Monte Carlo draws.")
    ] = None,
    no_errata: NoErrata = False,
    jobs: Jobs = 1,
    watch: Annotated[
        bool, typer.Option("--watch", help="Run again whenever the study or its files change.")
    ] = False,
    show: Open = False,
) -> None:
    """Reduce a study, fit it and write its report."""
    from ...api import study as api
    from ...study.file.load import study_file
    from ..summaries.study import has_failed, print_result
    from ..watch import keep_running

    file = study_file(study)
    folder = output or file.parent / "out"

    def run_once() -> api.StudyResult:
        nonlocal show
        result = api.run(
            file,
            folder,
            errata=not no_errata,
            units=unit_system(units),
            monte_carlo=monte_carlo,
            seed=seed,
            executor=executor,
        )
        warn(result.warnings)
        print_result(result, folder / "report.html")
        if show:
            open_page(folder / "report.html")
            show = False
        return result

    with executor_for(jobs) as executor:
        if watch:
            keep_running(file, lambda: [file.parent / name for name in run_once().provenance.inputs])
        failed = has_failed(run_once())
    raise typer.Exit(int(failed))
