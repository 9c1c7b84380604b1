"""`rigfit reproduce`."""

from pathlib import Path
from typing import Annotated

import typer

from ...core.progress import track
from ..console import open_page
from ..flags import Errata, Open, Units, output_flag, unit_system, with_options


@with_options
def reproduce(
    names: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[NAME]...", help="The studies to run [default: all five].", show_default=False
        ),
    ] = None,
    *,
    output: Annotated[Path, output_flag("The folder for the results.")] = Path("out"),
    units: Units,
    errata: Errata,
    claims: Annotated[bool, typer.Option("--claims", help="List every claim.")] = False,
    show: Open = False,
) -> None:
    """Run the published studies and score each claim.

    They are spheres, plate-stack, inconel-tube, monatomic-duct and helium-diffuser.
    """
    from ...api import study as api
    from ...report.bundle import index_page
    from ...report.output import write_folder
    from ...study.published import PUBLISHED, study_path
    from ..summaries.study import has_failed, print_scorecard

    paths = {name: study_path(name) for name in names or PUBLISHED}
    system, results = unit_system(units) if units else None, {}
    for name, path in track(paths.items(), "Reproducing", total=len(paths)):
        results[name] = api.run(path, output / name, **errata, units=system)
    write_folder(output, {"index.html": index_page(results).encode()})
    print_scorecard(results, output / "index.html", every_claim=claims)
    if show:
        open_page(output / "index.html")
    raise typer.Exit(int(any(map(has_failed, results.values()))))
