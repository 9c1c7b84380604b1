"""What a user can ask of a fit: a `[fits.NAME]` table, or the arguments of `rigfit.fit`."""

from math import inf
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from ..core.records import Settings

# One side of a bound may be left open, with inf or None.
_Lower = Annotated[
    float, Field(allow_inf_nan=True), BeforeValidator(lambda end: -inf if end is None else end)
]
_Upper = Annotated[float, Field(allow_inf_nan=True), BeforeValidator(lambda end: inf if end is None else end)]


class FitSettings(Settings):
    """An equation to fit to the runs."""

    model: str
    """An equation such as "Nu = C * Re^m", or a named model. Names that are not columns are fitted."""
    title: str = ""
    """What the report calls the fit."""
    residual: Literal["absolute", "log"] = "absolute"
    """Use "log" where the scatter is a percentage of the value."""
    start: dict[str, float] = {}
    """Starting values of parameters. They are found unaided by default."""
    fix: dict[str, float] = {}
    """Parameters that are held at a value."""
    bounds: dict[str, tuple[_Lower, _Upper]] = {}
    """Limits of parameters, as { m = [0.5, 1] }. An open end is inf."""
    where: str | None = None
    """The runs to fit, such as "Re > 4000"."""
    by: str | None = None
    """A column whose groups are each fitted, with a test of whether they differ."""
    each: Literal["run"] | None = None
    """With "run", one fit within each run, over its stations. Its constants become columns."""
    shared: list[str] = []
    """The parameters that the groups have in common."""
    block: str | None = None
    """A column whose runs share an error, such as a day or a mounting; or "repeats", for equal settings."""
    weights: str | None = None
    """A formula for each run's relative weight; or "propagated", for weights from its random errors."""
    sigma: str | None = None
    """A formula for the standard uncertainty of the left side."""
    errors_in_variables: bool = False
    """Allow for the stated random errors of all columns, and for their correlation."""
    covariance: Literal["classical", "robust"] = "classical"
    """Use "robust" where the scatter differs between runs in a way that is not known."""
    loss: Literal["squares", "huber", "cauchy", "bisquare"] = "squares"
    """With "huber" or "cauchy", a run that lies far from the fit counts less; with "bisquare", not at all."""
    compare: list[str] = []
    """Correlations or formulas to rank beside the fit."""
