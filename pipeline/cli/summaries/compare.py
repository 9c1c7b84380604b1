"""Whether several results differ, on the terminal."""

from rich.table import Table

from ...report.contents.verdicts import INDEPENDENCE, constant_verdict, fit_verdict, overall_verdict
from ...report.display import printable
from ...report.numbers import format_estimate
from ...study.compare.results import ResultComparison
from ..console import results_console


def show_comparison(comparison: ResultComparison) -> None:
    console = results_console()
    for fit in comparison.fits:
        console.print(printable(f"{fit.name}: {fit.model}"), style="bold")
        table = Table("Constant", printable(fit.baseline), printable(fit.other), "Difference", "", box=None)
        for column in table.columns:
            column.overflow = "fold"
        for name, one in fit.parameters.items():
            numbers = (
                format_estimate(each.value, each.uncertainty)
                for each in (one.baseline, one.other, one.difference)
            )
            table.add_row(printable(name), *numbers, constant_verdict(one, fit))
        console.print(table)
        console.print(printable(remark) + "\n" if (remark := fit_verdict(fit)) else "")
    if comparison.fits:
        console.print(INDEPENDENCE)
    console.print(printable(overall_verdict(comparison)), style="bold")
