"""A study's result as plain data: what results.json holds and what the reports render."""

from typing import Any, Literal

import numpy as np
from pydantic import Field

from ..core.arrays import Array, Mask
from ..core.charts import Chart, Listing, Style, error_bars
from ..core.notices import Warnings
from ..core.records import Estimate, Floats, Method, Record, Variable, internal
from ..regression.results import Fit
from ..uncertainty.budget import Contribution
from ..uncertainty.instruments import UncertaintySettings
from .compare.records import Comparison, Ranking, Work

RESULT_FORMAT = 1


class Derived(Variable):
    """A quantity that may rest on the constants of some fits. With a `doubt`, it is no finding."""

    rests_on: list[str] = internal([])
    doubt: str = ""

    _internal = ("rests_on",)


class Column(Derived):
    """One quantity of every run, in SI, with its standard uncertainty where it has one.

    `degrees_of_freedom` are there if that uncertainty is itself an estimate, as from a calibration's scatter.
    """

    role: Literal["input", "result"]
    values: Floats
    uncertainty: Floats | None = None
    degrees_of_freedom: Floats | None = None


class Runs(Record):
    """The table of runs. `rows` are line numbers in the data file; `excluded` gives a reason or null."""

    labels: list[str]
    rows: list[int | None]
    excluded: list[str | None]
    text: dict[str, list[str]] = {}
    columns: dict[str, Column]
    headline: list[str] = []


class Quantity(Derived, Estimate):
    """One number with its meaning."""

    role: Literal["input", "result"] = "input"


class RunFits(Record):
    """One fit within each run. `constants` names the column that each of its constants has become."""

    model: str
    title: str = ""
    response: str
    residual: Literal["absolute", "log"]
    constants: dict[str, str]
    residual_deviation: Floats = Field(repr=False)


class Constant(Estimate):
    """A calibration's constant, with its SI unit where that can be told."""

    unit: str = ""


class Calibration(Record):
    """A curve of `y` against `x`, in SI. `points` are its x and its y, and `residuals` are y less the curve.

    The uncertainty of the `parameters` includes that of the references.
    """

    title: str
    model: str
    residual: Literal["absolute", "log"]
    parameters: dict[str, Constant]
    correlation: dict[str, dict[str, float]]
    residual_deviation: float | None
    degrees_of_freedom: int
    x: Variable
    y: Variable
    points: tuple[Floats, Floats] = Field(repr=False)
    residuals: Floats = Field(repr=False)


class Assumption(Record):
    """A value or an accuracy that no measurement or source backs, and what it does to the results."""

    name: str
    value: str
    reason: str
    effect: str = ""


class Claim(Record):
    """A published number beside ours, both in the `unit` that the report printed."""

    id: str
    title: str = ""
    published: float
    computed: float | None
    uncertainty: float | None = None
    unit: str = ""
    relation: Literal["equal", "above", "below"] = "equal"
    tolerance: float
    reason: str
    status: Literal["reproduced", "differs", "failed"]
    explanation: str = ""


class AuditFinding(Record):
    """A cell that does not agree with the rest of its table. `suggestion` would mend it, in its own unit."""

    file: str
    row: int
    column: str
    code: str
    message: str
    suggestion: str | None = None


class Mend(Record):
    """One applied row of an errata file."""

    file: str
    row: int
    column: str
    scanned: str
    mended: str
    evidence: str


class Provenance(Record):
    """`inputs` maps each file, relative to the study, to its SHA-256. `errata` is false if they were off."""

    inputs: dict[str, str]
    settings: dict[str, Any]
    errata: bool = True
    seed: int
    versions: dict[str, str]


class Section(Record):
    """One rig's runs and all that follows from them."""

    title: str
    kind: str
    description: str = ""
    fluid: str
    simulated: bool = False
    fits: dict[str, Fit] = {}
    run_fits: dict[str, RunFits] = {}
    calibrations: dict[str, Calibration] = {}
    summary: dict[str, Quantity] = {}
    comparisons: list[Comparison] = []
    rankings: list[Ranking] = []
    constants: dict[str, Quantity] = {}
    assumptions: list[Assumption] = []
    budgets: dict[str, list[Contribution]] = {}
    methods: list[Method] = []
    references: list[Work] = []
    runs: Runs = Field(repr=False)
    # A row for each sample, which is exported beside results.json.
    traces: Runs | None = internal(None)
    typed_units: dict[str, str] = internal({})
    instruments: dict[str, UncertaintySettings] = internal({})
    style: Style = internal(Style())
    listings: list[Listing] = internal([])
    charts: list[Chart] = internal([])

    _internal = ("instruments", "style", "variables")

    @property
    def variables(self) -> dict[str, Column | Quantity]:
        """Every quantity of the runs and their traces."""
        return {**(self.traces.columns if self.traces else {}), **self.constants, **self.runs.columns}


class Result(Section):
    """A whole study. Claims, warnings, audit and errata include those of its further `parts`."""

    format: int = RESULT_FORMAT
    citation: str = ""
    units: Literal["SI", "US"] = "SI"
    claims: list[Claim] = []
    warnings: Warnings = []
    audit: list[AuditFinding] = []
    errata: list[Mend] = []
    parts: dict[str, Section] = {}
    provenance: Provenance = Field(repr=False)


def kept_runs(runs: Runs) -> Mask:
    return np.array([reason is None for reason in runs.excluded], dtype=bool)


def half_widths(column: Column) -> Array | None:
    return None if column.uncertainty is None else error_bars(column.uncertainty, column.degrees_of_freedom)


def all_as_columns(section: Section) -> dict[str, Column]:
    """The columns, and each constant as one that is the same in every run."""
    count, meaning = len(section.runs.labels), set(Variable.model_fields)
    constants = {
        name: Column(
            **one.model_dump(include=meaning),
            role=one.role,
            values=np.broadcast_to(one.value, count),
            uncertainty=np.broadcast_to(one.uncertainty, count) if one.uncertainty else None,
        )
        for name, one in section.constants.items()
    }
    return constants | section.runs.columns
