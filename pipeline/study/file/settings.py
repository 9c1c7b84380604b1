"""The keys of a study file."""

from typing import Annotated, Any, Literal

from pydantic import Field, field_validator

from ...core.errors import suggestion
from ...core.records import Settings
from ...formulas.nodes import FormulaSettings
from ...formulas.time.bodies import BodySettings
from ...options.run import RunKeys
from ...regression.monte_carlo import FEWEST_DRAWS, MOST_DRAWS
from ...regression.settings import FitSettings
from ...rigs.kinds import KINDS
from ...uncertainty.instruments import UncertaintySettings
from ...units.conversion import parse_quantity
from .calibrations import CalibrationSettings
from .columns import ColumnSettings, ConstantSettings, ParameterSettings
from .data import DataSettings
from .fluids import FluidEntry, FluidSettings
from .keys import Name, Reason, shorthand_for
from .plots import PlotSettings, PointsSettings
from .report import ReportSettings
from .tables import TableSettings

STUDY_FORMAT = 1


class RunOptions(RunKeys, Settings):
    """What a study says about its run, and a flag or an argument may replace."""

    @field_validator("monte_carlo")
    @classmethod
    def _enough_draws(cls, draws: int) -> int:
        if draws and not FEWEST_DRAWS <= draws <= MOST_DRAWS:
            raise ValueError(f"give from {FEWEST_DRAWS} to {MOST_DRAWS:,} draws, or 0 for none")
        return draws

    @field_validator("seed")
    @classmethod
    def _is_a_seed(cls, seed: int) -> int:
        if seed < 0:
            raise ValueError("give a whole number from 0 up")
        return seed


class Exclusion(Settings):
    """Runs to leave out of every fit: by label, by row or by a condition."""

    runs: list[str | int] = []
    """The labels of the runs to leave out."""
    rows: list[int] = []
    """Their line numbers in the data file."""
    where: str | None = None
    """A condition that they meet, as in "Re < 4000" or "Pipe == 'S'"."""
    reason: Reason
    """Why they are left out. The report gives it."""


class KnownDifference(Settings):
    """A published number that is known to differ from rigfit's."""

    value: float
    """The value that the study gives, in the unit of the claim."""
    tolerance: Annotated[float, Field(ge=0)]
    """How far that value may move before the claim fails."""
    explanation: Reason
    """Why the two differ."""


class ClaimSettings(Settings):
    """A published number, to be checked against the study's own."""

    id: str
    """The claim's name in results.json."""
    title: str = ""
    """Its name in the report."""
    value: str
    """A formula of the study's columns, constants and results. A column stands for its mean."""
    fit: str | None = None
    """The fit whose parameters `value` may use."""
    run: str | int | None = None
    """Takes columns from this run alone."""
    comparison: str | None = None
    """The correlation whose bias and deviations `value` may use."""
    unit: str = ""
    """The unit in which the number was printed."""
    published: float
    """The number as it was printed."""
    relation: Literal["equal", "above", "below"] = "equal"
    """Whether the study's value should be equal to it, above it or below it."""
    tolerance: Annotated[float, Field(ge=0)] = 0.0
    """How far the two may differ, in the printed unit."""
    reason: Reason
    """Why the tolerance is that wide."""
    differs: KnownDifference | None = None
    """Says that the two are known to differ, and why."""


class SectionSettings(Settings):
    """One rig with its runs. A part has the top's fluids and `simulated`, unless it gives its own."""

    kind: str
    """The kind of rig. `rigfit list kinds` shows them."""
    title: str = ""
    """The report's title."""
    description: str = ""
    """A paragraph for the top of the report."""
    fluid: FluidEntry = FluidSettings(name="Air")
    """A CoolProp name such as "Water", or a table that says more. The default is "Air"."""
    fluids: dict[Name, FluidEntry] = {}
    """Named fluids, as in hot = "Water". A property function takes one as its last argument."""
    simulated: bool = False
    """Labels all output as simulated."""
    data: DataSettings = DataSettings()
    """Where the runs come from: a table, logs, or rows written here."""
    columns: dict[Name, Annotated[ColumnSettings, shorthand_for("heading")]] = {}
    """Which column holds each input, by heading or position."""
    reported: dict[Name, Annotated[ColumnSettings, shorthand_for("heading")]] = {}
    """Columns that hold results worked out elsewhere, which the audit checks."""
    constants: dict[Name, Annotated[ConstantSettings, shorthand_for("value")]] = {}
    """Inputs that are the same in every run, as in diameter = "8 mm"."""
    parameters: dict[Name, Annotated[ParameterSettings, shorthand_for("value")]] = {}
    """Unknown constants, each with its unit and start. Formulas may use one, and a fit finds it."""
    options: dict[str, Any] = {}
    """The kind's own choices. Each kind lists them."""
    calibrations: dict[Name, CalibrationSettings] = {}
    """Curves fitted to calibration tables, which formulas call as NAME(x) and NAME_inverse(y)."""
    tables: dict[Name, TableSettings] = {}
    """Tables in one to three variables, which formulas call as NAME(x, y)."""
    bodies: dict[Name, BodySettings] = {}
    """With traces: bodies that conduct in one dimension. Formulas have NAME(depth) and NAME.flux."""
    formulas: dict[Name, Annotated[FormulaSettings, shorthand_for("formula")]] = {}
    """Further results, as in Re = "rho * v * D / mu"."""
    uncertainty: dict[str, UncertaintySettings] = {}
    """Each instrument's random and systematic error."""
    exclude: list[Exclusion] = []
    """Runs to leave out, with the reason."""
    fits: dict[str, FitSettings] | None = None
    """The equations to fit. With none, the kind makes its usual fits."""
    plots: dict[str, PlotSettings] = {}
    """Your own figures."""
    points: dict[str, PointsSettings] = {}
    """Tables of other people's results, or a simulation's."""
    claims: list[ClaimSettings] = []
    """Published numbers to check against the study's own."""

    @property
    def barometer(self) -> float | None:
        """In Pa, if all runs have the same."""
        return parse_quantity(self.data.barometer, "Pa") if isinstance(self.data.barometer, str) else None

    @field_validator("kind")
    @classmethod
    def _known_kind(cls, kind: str) -> str:
        if kind not in KINDS:
            raise ValueError(f'there is no kind "{kind}". {suggestion(kind, KINDS)}')
        return kind


class StudySettings(RunOptions, SectionSettings):
    format: int
    """The format of this file: 1."""
    citation: str = ""
    """The source of a published study."""
    report: ReportSettings = ReportSettings()
    """How the results are set out for a paper: bands, deviations, figure sizes and units."""
    parts: dict[str, SectionSettings] = {}
    """Further rigs or tables in the same report."""
