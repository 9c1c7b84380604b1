"""A fit as plain data."""

from typing import Literal

from pydantic import Field

from ..core.records import Estimate, Floats, Notice, Record


class Contribution(Record):
    """One line of a budget: a source's standard uncertainty in the result, and its share of the variance."""

    source: str
    kind: Literal["random", "systematic"]
    uncertainty: float
    share: float


class Parameter(Estimate):
    """`uncertainty` combines `scatter` and `systematic`; `interval` covers 95 %."""

    scatter: float
    systematic: float
    degrees_of_freedom: float | None
    interval: tuple[float, float]
    fixed: bool = False
    budget: list[Contribution] = []


class Fit(Record):
    """Deviations are fractions: observed over predicted, less one."""

    model: str
    title: str = ""
    residual: Literal["absolute", "log"]
    parameters: dict[str, Parameter]
    correlation: dict[str, dict[str, float]]
    run_count: int
    mean_deviation: float | None
    greatest_deviation: float | None
    share_within_10_percent: float | None
    ranges: dict[str, tuple[float, float]]
    influential_runs: list[str] = []
    warnings: list[Notice] = []
    # One element for each run given; NaN where the fit left the run out.
    observed: Floats = Field(repr=False)
    predicted: Floats = Field(repr=False)
