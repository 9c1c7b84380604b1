"""`rigfit.run`."""

from collections.abc import Sequence
from concurrent.futures import Executor
from pathlib import Path
from typing import TYPE_CHECKING, Literal

import pandas as pd

from ..core.errors import InputError, suggestion
from ..core.work import quiet
from ..options.checks import checked
from ..options.keys import given, takes
from ..options.run import ErrataKeys, RunKeys
from ..study.file.settings import RunOptions
from ..study.prepare import prepare
from ..study.result import Result
from ..study.run import run_study
from .fit import with_plots

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from ..report.blocks import Figure


class StudyResult(Result):
    """All that results.json holds, as attributes."""

    def to_frame(self, part: str | None = None) -> pd.DataFrame:
        """The runs by their labels, in SI: those of the study itself, or of one of its parts.

        A column NAME with an uncertainty is followed by u(NAME). `excluded` has the reason for a run that
        was left out, and `attrs["units"]` each column's unit.
        """
        from ..report.writers.exports import run_frame

        if part is not None and part not in self.parts:
            raise InputError(f'The study has no part "{part}". {suggestion(part, self.parts)}')
        return run_frame(self if part is None else self.parts[part])

    @property
    def figures(self) -> list[str]:
        """The names of the report's figures, in its order. They are those of the files in figures/."""
        return list(self._figures())

    def plot(
        self, name: str | None = None, ax: "Axes | Sequence[Axes] | None" = None, *, panel: int | None = None
    ) -> "Axes":
        """Draw one of the `figures`, by default the first, on `ax` or on a new figure. Gives the Axes.

        Of a figure with several panels, one Axes gets the first, or the `panel` of that number, from 1.
        A list of Axes gets one panel each.
        """
        from ..report.figures import plot_chart

        if name is not None and not isinstance(name, str):
            raise InputError("Give the figure's name first, and the Axes after it or as ax=.")
        figures = self._figures()
        if (figure := figures.get(name or next(iter(figures), ""))) is None:
            raise InputError(f'The study has no figure "{name or ""}". {suggestion(name or "", figures)}')
        chart = figure.chart
        if panel is not None:
            if not 1 <= panel <= len(chart.panels):
                raise InputError(f'panel: the figure "{figure.name}" has panels 1 to {len(chart.panels)}.')
            chart = chart.model_copy(update={"panels": [chart.panels[panel - 1]]})
        return plot_chart(chart, ax, units=figure.units or self.units)

    def _figures(self) -> "dict[str, Figure]":
        from ..report.contents.outline import study_document

        return {figure.name: figure for figure in study_document(self, self.units).figures}

    def _repr_html_(self) -> str:
        from ..report.bundle import summary_html

        return summary_html(self)


@takes(RunKeys, ErrataKeys)
@quiet()
def run(
    path: str | Path,
    output: str | Path | None = None,
    *,
    errata: bool = True,
    units: Literal["SI", "US"] | None = None,
    monte_carlo: int | None = None,
    seed: int | None = None,
    executor: Executor | None = None,
) -> StudyResult:
    """Run the study at `path`. With `output`, also write the report and its exports to that folder.

    `units`, `monte_carlo` and `seed` replace the study's own settings. `executor` spreads logs, figures and
    Monte Carlo draws over workers. Raises InputError, with every fault, if the input cannot be used.
    """
    overrides = checked(RunOptions, given(RunKeys, locals())).model_dump(exclude_unset=True)
    study = prepare(path, errata=errata, executor=executor).with_settings(overrides)
    result = StudyResult(**with_plots(run_study(study, executor)))
    inputs = study.files
    del study  # Its tables would otherwise stay in memory while the output is written.
    if output is not None:
        from ..report.bundle import result_files
        from ..report.output import write_folder

        write_folder(output, result_files(result, executor=executor), inputs=inputs)
    return result
