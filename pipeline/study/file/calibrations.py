"""The keys of `[calibrations.NAME]`."""

from typing import Annotated, Literal

from pydantic import Field

from ...core.records import Settings
from ...options.fit import SolvingKeys
from ...tables.options import ReadOptions
from ...uncertainty.instruments import UncertaintySettings
from .keys import Heading, shorthand_for

MOST_DEGREE = 10


class AxisSettings(Settings):
    """One of the two quantities of a calibration."""

    heading: Heading | None = None
    """The column's heading or number."""
    unit: str | None = None
    """Its unit, where the heading or the points give none."""
    difference: bool | None = None
    """Whether a temperature or pressure is a difference, where its use does not show it."""


class ArgumentSettings(AxisSettings):
    """The quantity that the curve takes."""


class ValueSettings(AxisSettings):
    """The quantity that the curve gives."""


class CalibrationSettings(SolvingKeys, ReadOptions):
    """A curve of y against x, which formulas call as NAME(x) and NAME_inverse(y)."""

    title: str = ""
    """Its name in the report."""
    file: str | None = None
    """The calibration table."""
    points: list[tuple[str | float, str | float]] = []
    """Pairs of x and y, in place of a file."""
    x: Annotated[ArgumentSettings, shorthand_for("heading")] = ArgumentSettings()
    """The argument of the curve."""
    y: Annotated[ValueSettings, shorthand_for("heading")] = ValueSettings()
    """The value of the curve, whose scatter the fit makes least."""
    degree: Annotated[int, Field(ge=1, le=MOST_DEGREE)] | None = None
    """The degree of a polynomial, y = c0 + c1*x + ... The default is a straight line."""
    model: str | None = None
    """Any equation of x and y, in SI, in place of a polynomial. Its other names are fitted."""
    uncertainty: dict[Literal["x", "y"], UncertaintySettings] = {}
    """The errors of `x` and `y`, such as the reference's systematic error, which scatter cannot show."""
