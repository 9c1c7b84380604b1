"""The keys of a study file."""

from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field, field_validator

from ..core.errors import suggestion
from ..core.records import Settings
from ..rigs.kinds import KINDS
from ..statistics.derived import FormulaSettings
from ..statistics.instruments import UncertaintySettings
from ..statistics.settings import FitSettings
from ..tables.options import ReadOptions

STUDY_FORMAT = 1


def _shorthand_for(key: str) -> BeforeValidator:
    """Lets a table whose only key is `key` be written as that key's value."""
    return BeforeValidator(lambda value: value if isinstance(value, dict) else {key: value})


def _identifier(name: str) -> str:
    if not name.isidentifier():
        raise ValueError("use letters, digits and underscores, and begin with a letter")
    return name


def _enough_draws(draws: int) -> int:
    if draws and not 100 <= draws <= 10_000_000:
        raise ValueError("give from 100 to 10,000,000 draws, or 0 for none")
    return draws


Heading = str | int
Name = Annotated[str, AfterValidator(_identifier)]
Reason = Annotated[str, Field(min_length=1)]


class SideColumn(Settings):
    """A column that serves others, such as the barometer."""

    heading: Heading
    unit: str | None = None


class ColumnSettings(Settings):
    """`categories` turns free text into levels: each level, and the words that mark it in a cell."""

    heading: Heading | Annotated[list[Heading], Field(min_length=1)]
    file: str | None = None
    unit: str | None = None
    gauge: bool = False
    difference: bool | None = None
    thermocouple: str | None = None
    cold_junction: str | SideColumn | None = None
    fill_down: bool = False
    categories: dict[str, Reason] = {}


class ConstantSettings(Settings):
    value: str | float | Annotated[list[str | float], Field(min_length=1)]
    difference: bool | None = None
    assumed: str = ""


class JoinSettings(ReadOptions):
    """A second table, with one row for each value of the column `on`, which both tables have."""

    file: str
    on: Heading
    fill_down: bool = False


class DataSettings(ReadOptions):
    file: str | None = None
    rows: list[dict[str, str | float]] = []
    label: Heading | None = None
    errata: str | None = None
    barometer: str | SideColumn | None = None
    join: JoinSettings | None = None


class Exclusion(Settings):
    runs: list[str | int] = []
    rows: list[int] = []
    reason: Reason


class KnownDifference(Settings):
    value: float
    tolerance: Annotated[float, Field(ge=0)]
    explanation: Reason


class ClaimSettings(Settings):
    id: str
    title: str = ""
    value: str
    fit: str | None = None
    run: str | int | None = None
    comparison: str | None = None
    unit: str = ""
    published: float
    relation: Literal["equal", "above", "below"] = "equal"
    tolerance: Annotated[float, Field(ge=0)] = 0.0
    reason: Reason
    differs: KnownDifference | None = None


class SectionSettings(Settings):
    """One rig with its runs: the top of a study file, or one of its parts."""

    kind: str
    title: str = ""
    description: str = ""
    fluid: str = "Air"
    simulated: bool = False
    data: DataSettings = DataSettings()
    columns: dict[Name, Annotated[ColumnSettings, _shorthand_for("heading")]] = {}
    reported: dict[Name, Annotated[ColumnSettings, _shorthand_for("heading")]] = {}
    constants: dict[Name, Annotated[ConstantSettings, _shorthand_for("value")]] = {}
    options: dict[str, Any] = {}
    formulas: dict[Name, Annotated[FormulaSettings, _shorthand_for("formula")]] = {}
    uncertainty: dict[str, UncertaintySettings] = {}
    exclude: list[Exclusion] = []
    fits: dict[str, FitSettings] | None = None
    claims: list[ClaimSettings] = []

    @field_validator("kind")
    @classmethod
    def _known_kind(cls, kind: str) -> str:
        if kind not in KINDS:
            raise ValueError(f'there is no kind "{kind}". {suggestion(kind, KINDS)}')
        return kind


class StudySettings(SectionSettings):
    format: int
    citation: str = ""
    units: Literal["SI", "US"] = "SI"
    seed: Annotated[int, Field(ge=0)] = 0
    monte_carlo: Annotated[int, AfterValidator(_enough_draws)] = 0
    parts: dict[str, SectionSettings] = {}
