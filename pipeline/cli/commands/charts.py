"""`rigfit charts`: the NACA working charts, for any gas."""

from pathlib import Path
from typing import Annotated

import typer

from ...core.errors import InputError
from ..flags import output_flag, quantity_of


def charts(
    output: Annotated[Path, output_flag("Folder for the figures and their numbers.")] = Path("charts"),
    gamma: Annotated[
        str | None,
        typer.Option(
            metavar="G", help="The ratio of specific heats, such as 1.3 or 5/3 [default: each report's own]."
        ),
    ] = None,
    prandtl: Annotated[
        str | None,
        typer.Option(
            metavar="PR", help="The Prandtl number [default: each report's own; with --gamma, 4G/(9G - 5)]."
        ),
    ] = None,
) -> None:
    """Draw the working charts of NACA RM E8G23 and TN 2328, with their numbers as CSV."""
    from ...report.figures import chart_files
    from ...report.output import write_folder
    from ...rigs.duct.charts import working_charts

    drawn = working_charts(_number("gamma", gamma, 1.01, 2.0), _number("prandtl", prandtl, 0.1, 10.0))
    files = {
        f"{one.chart.name}.csv": one.numbers.to_csv(
            index=False, float_format="%.7g", lineterminator="\n"
        ).encode()
        for one in drawn
    }
    write_folder(output, files | chart_files(one.chart for one in drawn))
    for one in drawn:
        print(f"{one.chart.name:<16}{one.chart.title}")
    print(f"Numbers: {output}. Figures: {output / 'figures'}")


def _number(name: str, text: str | None, least: float, most: float) -> float | None:
    if text is None:
        return None
    value = quantity_of(name, text, "1")
    if not least <= value <= most:
        raise InputError(f"--{name} is {value:g}. Give a number from {least:g} to {most:g}.")
    return value
