"""`rigfit run`."""

from pathlib import Path
from typing import Annotated

import typer

from ...options.run import RunKeys
from ..console import open_page, warn
from ..flags import Errata, Given, Open, Study, output_flag, with_options
from ..jobs import JobsOrEnough, executor_for, jobs_for


@with_options
def run(
    study: Study,
    *,
    output: Annotated[
        Path | None, output_flag("The folder for the results [default: out, beside the study].")
    ] = None,
    given: Annotated[Given, RunKeys],
    errata: Errata,
    jobs: JobsOrEnough = None,
    watch: Annotated[
        bool, typer.Option("--watch", help="Run again whenever the study or its files change.")
    ] = False,
    show: Open = False,
) -> None:
    """Reduce a study, fit it and write its report.

    --units, --monte-carlo and --seed replace what the study says.
    """
    from ...api import study as api
    from ...options.checks import checked
    from ...study.file.load import study_file
    from ...study.file.settings import RunOptions
    from ...study.read.tables.files import logs_named_by
    from ..summaries.study import has_failed, print_result
    from ..watch import keep_running

    overrides = checked(RunOptions, given, "command").model_dump(exclude_unset=True)
    file = study_file(study)
    folder = output or file.parent / "out"

    def run_once() -> api.StudyResult:
        nonlocal show
        result = api.run(file, folder, **errata, **overrides, executor=executor)
        warn(result.warnings)
        print_result(result, folder / "report.html")
        if show:
            open_page(folder / "report.html")
            show = False
        return result

    with executor_for(jobs_for(logs_named_by(file)) if jobs is None else jobs) as executor:
        if watch:
            keep_running(file, lambda: [file.parent / name for name in run_once().provenance.inputs])
        failed = has_failed(run_once())
    raise typer.Exit(int(failed))
