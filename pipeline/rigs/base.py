"""What a kind of rig must provide. Validation, uncertainty, fits, audit and report follow from it."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field
from pathlib import Path
from typing import ClassVar, Generic, Self, TypeAlias, TypeVar

import numpy as np
import pandas as pd
import pandera.pandas as pa

from ..core.arrays import Array, Mask, as_array
from ..core.charts import Series
from ..core.findings import Findings
from ..core.notices import Notice, Setting
from ..core.records import Method, Settings, Variable
from ..core.words import name_some
from ..formulas.formula import members_of
from ..logs.readings import Readings
from ..physics.correlations.base import Correlation
from ..physics.fluids import Fluid
from ..regression.results import Fit
from ..regression.settings import FitSettings
from ..uncertainty.propagation import Propagation
from .sheet import Sheet

Options = TypeVar("Options", bound=Settings)
# A fit again, with these settings and premises: what each adds to the response.
Refit: TypeAlias = Callable[[FitSettings, Mapping[str, Array]], Fit]


def declared(*rows: tuple[str, str, str, str]) -> tuple[Variable, ...]:
    """Each from its name, title, SI unit and symbol."""
    return tuple(
        Variable(name=name, title=title, unit=unit, symbol=symbol) for name, title, unit, symbol in rows
    )


def runs_among(labels: Sequence[str], where: Mask) -> list[str]:
    found = np.flatnonzero(np.broadcast_to(where, len(labels))).tolist()
    return list(dict.fromkeys(labels[index] for index in found))


def name_runs(labels: Sequence[str], where: Mask) -> str:
    return name_some("run", runs_among(labels, where))


@dataclass(frozen=True)
class Reference:
    """A correlation to set beside the column `observed`.

    Each argument of the correlation is the column of that name, or what `arguments` gives for it:
    another column's name or a number. A reference whose columns are absent is passed over.
    With `where`, it judges only the runs in which that column has the `sign`, as for heating or cooling.
    `factors` are the corrections by which its source multiplies it, and take their arguments likewise.
    """

    correlation: Correlation
    observed: str
    arguments: Mapping[str, str | float] = field(default_factory=dict)
    where: str | None = None
    sign: int = 1
    factors: tuple[Correlation, ...] = ()


@dataclass(frozen=True)
class Outcome:
    """The reduced runs that were not excluded. Every array has one element a run.

    `half_width` gives that of a column's 95 % interval.
    `fit` fits these runs as the study's own fits are fitted, with the instruments' errors, and with any
    further exact columns and premises.
    `asked` has the study's own fits, and `stated` the names under `[uncertainty]`.
    """

    values: Mapping[str, Array]
    uncertainties: Mapping[str, Array]
    half_width: Callable[[str], Array]
    labels: Sequence[str]
    text: Mapping[str, Sequence[str]]
    variables: Mapping[str, Variable]
    fits: Mapping[str, Fit]
    fluid: Fluid
    fit: Callable[[FitSettings, Mapping[str, Array], Mapping[str, Array]], Fit]
    fluids: Mapping[str, Fluid] = field(default_factory=dict)
    asked: Mapping[str, FitSettings] = field(default_factory=dict)
    stated: frozenset[str] = frozenset()

    def name_runs(self, where: Mask) -> str:
        return name_runs(self.labels, where)

    def warn(self, code: str, where: Mask, point: str, remedy: str = "", *settings: Setting) -> list[Notice]:
        """One warning that names the runs after its point, or none if there are none."""
        if not np.any(where):
            return []
        runs, cause = runs_among(self.labels, where), f"{point} in {self.name_runs(where)}."
        return [Notice(code=code, cause=cause, remedy=remedy, runs=runs, settings=list(settings))]

    def points(
        self, x: str, y: str, *, label: str, where: Mask | None = None, group: str | None = None
    ) -> Series:
        """Two columns as points with their 95 % error bars."""
        chosen = slice(None) if where is None else where
        x_error, y_error = (self.half_width(name)[chosen] for name in (x, y))
        return Series(
            style="points",
            x=self.values[x][chosen],
            y=self.values[y][chosen],
            x_error=x_error if x_error.any() else None,
            y_error=y_error if y_error.any() else None,
            label=label,
            names=np.array(self.labels, dtype=object)[chosen].tolist(),
            group=group,
        )

    def along_stations(self, x: Array, family: str, run: int, *, label: str, group: str) -> list[Series]:
        """One run's members of a list, as points with their 95 % error bars and a line through them."""
        names = members_of(family, self.values)
        y = as_array([self.values[name][run] for name in names])
        error = as_array([self.half_width(name)[run] for name in names])
        bars, runs = error if error.any() else None, [self.labels[run]] * y.size
        return [
            Series(style="points", x=x, y=y, y_error=bars, label=label, names=runs, group=group),
            Series(style="guide", x=x, y=y, group=group),
        ]


class Rig(ABC, Generic[Options]):
    """A kind of rig, set up with the `[options]` of one study."""

    kind: ClassVar[str]
    options_model: ClassVar[type[Settings]]
    schema_model: ClassVar[type[pa.DataFrameModel]]
    # Everything that `reduce` can store, in the order shown. A list result is declared once, by its family.
    outputs: Sequence[Variable] = ()
    # The columns that `describe` adds, since they follow from a fit.
    fitted_outputs: Sequence[Variable] = ()
    # The results that matter most: they get a budget and lead the table of runs.
    headline: Sequence[str] = ()
    # The keys of `[fluids]` that it reads.
    streams: ClassVar[tuple[str, ...]] = ()

    def __init__(self, options: Options) -> None:
        self.options = options

    def schema(self) -> pa.DataFrameSchema:
        return self.schema_model.to_schema()

    def read_files(self, runs: pd.DataFrame, folder: Path, executor: Executor | None) -> Readings:
        """Add inputs from other files to the mapped runs (SI, constants included), before validation."""
        return Readings(runs)

    def missing(self, given: frozenset[str]) -> list[str]:
        """A message for each need that the schema cannot state, such as one input of two.

        `given` names what the study gives, defaults aside, a list input by its family and its members.
        """
        return []

    def contradictions(self, inputs: Sheet) -> list[str]:
        """A message for each way in which valid inputs contradict the options or a list's order."""
        return []

    def for_runs(
        self, inputs: Sheet, keep: Mask, variables: Mapping[str, Variable], labels: Sequence[str]
    ) -> Self:
        """The rig for these valid inputs, with each choice that they decide made once and for all.

        No trial value of the propagation can then change a choice. Raises InputError for a kept run
        that has no answer.
        """
        return self

    def choices_by_run(self, inputs: Sheet) -> dict[str, Array]:
        """Likewise for a choice that differs from run to run. It joins the inputs, and no table shows it."""
        return {}

    def choices_by_errors(self, propagated: Callable[[], Propagation], keep: Mask) -> dict[str, Array]:
        """Further such choices, which rest on what the instruments' errors do to the results."""
        return {}

    @abstractmethod
    def reduce(self, sheet: Sheet) -> None:
        """Fill in every result that the inputs allow."""

    def classify(self, values: Mapping[str, Array]) -> dict[str, list[str]]:
        """Results that are words, such as a flow regime, for each run."""
        return {}

    def inapplicable(self, values: Mapping[str, Array]) -> dict[str, Mask]:
        """For each headline result, the runs that are not meant to have it, and so need no warning."""
        return {}

    def methods(self, present: frozenset[str]) -> list[Method]:
        """The equations behind the results that are present."""
        return []

    def default_fits(self, values: Mapping[str, Array]) -> dict[str, FitSettings]:
        """The fits of a study that lists none."""
        return {}

    def finish_fit(
        self, fit: Fit, settings: FitSettings, values: Mapping[str, Array], again: Refit, *, is_default: bool
    ) -> Fit:
        """A fit over runs with what the rig knows of it. `values` are NaN in the runs that are excluded."""
        return fit

    def references(self) -> list[Reference]:
        return []

    def describe(self, outcome: Outcome) -> Findings:
        """Figures, derived constants and warnings beyond those that every fit gets."""
        return Findings()
