"""A fit as plain data."""

from math import nan
from typing import Literal, TypeVar

import numpy as np
from pydantic import Field, computed_field

from ..core.arrays import Array
from ..core.notices import Notice
from ..core.records import Estimate, Floats, Record, internal
from ..core.words import percent
from ..uncertainty.budget import Contribution
from .covariance import Covariance, Number, correlations

# Correlations of heat transfer are seldom better than this, so groups that are shown to be closer agree.
AGREEMENT = 0.1


class Simulation(Record):
    """What Monte Carlo gives for a parameter, and whether the linear interval `agrees` with it."""

    draws: int
    mean: Number
    uncertainty: Number
    interval: tuple[Number, Number]
    agrees: bool


class Parameter(Estimate):
    """`uncertainty` combines `scatter` and `systematic`; `interval` covers 95 %.

    Infinite degrees of freedom are None. The `unit` is empty where it is not known.
    """

    value: Number
    uncertainty: Number
    scatter: Number
    systematic: Number
    degrees_of_freedom: float | None
    interval: tuple[Number, Number]
    unit: str = ""
    fixed: bool = False
    budget: list[Contribution] = []
    monte_carlo: Simulation | None = None


class Curve(Record):
    """The response against the column `abscissa`, with the model's other columns `held` at their medians.

    Each band is its lower and its upper edge, at 95 %. `runs` are positions in the table (a sample, if
    it is long), and `adjusted` is their response carried along the model to the held values.
    """

    abscissa: str
    held: dict[str, float]
    x_log: bool
    y_log: bool
    x: Floats
    y: Floats
    confidence: tuple[Floats, Floats]
    prediction: tuple[Floats, Floats]
    runs: list[int]
    adjusted: Floats


class Prediction(Record):
    """A fit at new points, in the unit of its response.

    `uncertainty` is standard, and holds the systematic errors. At 95 %, `interval` holds the true value
    and `prediction_interval` one more run; each is its lower and its upper ends.
    """

    value: Floats
    uncertainty: Floats
    interval: tuple[Floats, Floats]
    prediction_interval: tuple[Floats, Floats]
    warnings: list[Notice] = []


class Group(Record):
    """One group's own parameters. Differences are from the first group; relative ones are fractions.

    `runs` are positions in the table.
    """

    run_count: int
    runs: list[int] = Field(default=[], repr=False)
    ranges: dict[str, tuple[float, float]] = {}
    parameters: dict[str, Parameter]
    differences: dict[str, Parameter] = {}
    relative_differences: dict[str, Parameter] = {}
    repeatability: float | None = None
    reproducibility: float | None = None
    covariance: Covariance | None = Field(default=None, repr=False)
    curve: Curve | None = Field(default=None, repr=False)


class GroupTest(Record):
    """Welch's F test of separate parameters against common ones. The groups `differ` if p is below 0.05.

    The test would show a difference of `detectable` in a parameter four times in five, and one of the
    fraction `resolution` between the groups' curves. They agree only if that is within `AGREEMENT`.
    """

    by: str
    f_statistic: Number
    degrees_of_freedom: tuple[int, int | float]
    p_value: Number
    differ: bool
    resolution: Number = nan
    detectable: dict[str, Number] = {}
    relative_detectable: dict[str, Number] = {}

    _internal = ("sentence",)

    @computed_field  # type: ignore[prop-decorator]
    @property
    def verdict(self) -> Literal["differ", "agree", "cannot tell"]:
        return "differ" if self.differ else "agree" if self.resolution <= AGREEMENT else "cannot tell"

    @property
    def sentence(self) -> str:
        groups = f'groups of "{self.by}"'
        if self.differ:
            return f"The {groups} differ."
        if not np.isfinite(self.resolution):
            return f"The runs cannot tell whether the {groups} differ: they are too few."
        size = percent(self.resolution)
        if self.verdict == "agree":
            return f"The {groups} agree: the runs would have shown a difference of {size}."
        return f"The runs cannot tell whether the {groups} differ: they could miss a difference of {size}."


class Ranked(Record):
    """How well the fit, or a formula that it is compared with, predicts the fitted runs."""

    name: str
    origin: Literal["correlation", "fit"]
    run_count: int
    outside_range: int
    bias: float
    mean_deviation: float
    greatest_deviation: float
    share_within_10_percent: float
    rms_deviation: float | None = None
    r_squared: float | None = None


class FitData(Record):
    """`observed` and `predicted` are the column `response`, for which the equation is solved.

    Deviations are fractions: observed over predicted, less one. With `groups`, everything outside them
    describes the fit to all the runs together. `units` are those of the numbers fitted, where known: SI, or
    with `own_units` the table's own. Where the model rests on formulas or holds quantities, it is also
    `written_out` in its columns and constants alone.

    `flaws` say why nothing should be concluded from the fit, and `unseen` what its runs cannot show.
    `repeatability` and `reproducibility` are the deviations of a residual within a block, and across blocks.
    `defaults` are the values of those columns that a prediction need not be given.
    """

    model: str
    written_out: str = ""
    title: str = ""
    response: str = ""
    residual: Literal["absolute", "log"]
    weights: str | None = None
    block: str | None = None
    block_count: int | None = None
    robust_covariance: bool = False
    units: dict[str, str] = {}
    own_units: bool = False
    parameters: dict[str, Parameter]
    correlation: dict[str, dict[str, Number]]
    run_count: int
    # Of a fit over time: its samples, and the correlation of each residual with the next.
    sample_count: int | None = None
    residual_correlation: float | None = None
    residual_deviation: Number = nan
    repeatability: float | None = None
    reproducibility: float | None = None
    reduced_chi_square: float | None = None
    mean_deviation: float | None
    greatest_deviation: float | None
    share_within_10_percent: float | None
    ranges: dict[str, tuple[float, float]]
    defaults: dict[str, float] = {}
    influential_runs: list[str] = []
    groups: dict[str, Group] = {}
    group_test: GroupTest | None = None
    ranking: list[Ranked] = []
    flaws: list[str] = []
    unseen: list[str] = []
    warnings: list[Notice] = []
    covariance: Covariance | None = Field(default=None, repr=False)
    curve: Curve | None = Field(default=None, repr=False)
    # Of a fit over stations: what its "runs" are, which are then the stations of the kept runs.
    points: list[str] = Field(default=[], repr=False)
    # One element for each run given; NaN where the fit left the run out.
    observed: Floats = Field(repr=False)
    predicted: Floats = Field(repr=False)
    predicted_by_group: Floats | None = Field(default=None, repr=False)
    blocks: Floats | None = internal(None)

    _internal = ("blocks", "equation", "stands_by_group", "runs_of")

    @property
    def equation(self) -> str:
        """In its columns and constants alone."""
        return self.written_out or self.model

    @property
    def stands_by_group(self) -> bool:
        """Whether each group needs its own equation, as it does unless they are shown to agree."""
        return bool(self.groups) and not (self.group_test and self.group_test.verdict == "agree")

    def runs_of(self, group: str | None) -> tuple[Array, Array]:
        """The observed and predicted values of a group. A fit that an old release stored has none."""
        if group is None:
            return self.observed, self.predicted
        runs = self.groups[group].runs
        return self.observed[runs], np.empty(
            0
        ) if self.predicted_by_group is None else self.predicted_by_group[runs]


_Fit = TypeVar("_Fit", bound=FitData)


def of_group(fit: _Fit, label: str | None) -> _Fit:
    """One group as a fit of its own, which predicts only that group's runs. With no label, the whole fit."""
    if label is None:
        return fit
    group, covariance = fit.groups[label], fit.groups[label].covariance
    # Release 0.1 stored a group's runs only with its curve.
    is_own = np.isin(np.arange(fit.predicted.size), group.runs or (group.curve.runs if group.curve else []))
    predicted = fit.predicted if fit.predicted_by_group is None else fit.predicted_by_group
    own = {
        key: getattr(group, key)
        for key in ("run_count", "repeatability", "reproducibility", "covariance", "curve")
    }
    return fit.model_copy(
        update=own
        | {
            "parameters": fit.parameters | group.parameters,
            "ranges": fit.ranges | group.ranges,
            "correlation": correlations(covariance.parameters, covariance.loadings()) if covariance else {},
            "predicted": np.where(is_own, predicted, nan),
            "groups": {},
        }
    )
