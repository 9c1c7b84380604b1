"""Figures and small tables as plain data in SI. The report converts their units and draws them."""

from typing import Literal, TypeAlias

import numpy as np

from .arrays import Array, as_array
from .records import Estimate, Floats, Record, Variable

# From a standard uncertainty to a 95 % half-width.
COVERAGE_FACTOR = 1.96
# A printer's point, in metres.
POINT = 0.0254 / 72

# "measurement" is (measured − predicted)/predicted, and "prediction" is (predicted − measured)/measured.
Deviation: TypeAlias = Literal["measurement", "prediction"]


def error_bars(uncertainty: Array, freedom: Array | None) -> Array:
    """95 % half-widths: by Student's t where the uncertainty is itself an estimate, as from a few repeats."""
    if freedom is None:
        return COVERAGE_FACTOR * uncertainty
    from scipy.special import stdtrit

    return as_array(stdtrit(np.where(np.isnan(freedom), np.inf, np.maximum(freedom, 1)), 0.975) * uncertainty)


def deviation_of(measured: Array, predicted: Array, deviation: Deviation, *, relative: bool = True) -> Array:
    """As a fraction if it is `relative`, and otherwise as a difference."""
    one, base = (measured, predicted) if deviation == "measurement" else (predicted, measured)
    return one / base - 1 if relative else one - base


def is_relative(measured: Array, unit: str) -> bool:
    """A percentage says nothing of an absolute temperature or pressure, or of what passes through zero."""
    return unit not in ("K", "Pa") and bool(np.all(measured > 0) or np.all(measured < 0))


class Style(Record):
    """How a study wants its results shown. `bands` are fractions, and sizes are in points.

    `units` and `symbols` have those that the study chose, by the name of a quantity or a list.
    """

    bands: list[float] = [0.1]
    deviation: Deviation = "measurement"
    figure_width: float = 0.134 / POINT
    font_size: float = 9.0
    units: dict[str, str] = {}
    symbols: dict[str, str] = {}


class Series(Record):
    """One thing drawn on a panel. Error bars are 95 % half-widths; a band runs from `y` to `y_high`.

    Styles: `points` are data and `rejected` points were left out; `trace` is a dense log; `fit` is our
    curve and `reference` a published one; `guide` is a faint line; `band` is shaded; `span` shades the
    whole height from x[0] to x[1], from x[2] to x[3] and so on, hatched if its group is "rejected";
    `bars` are horizontal, `x` long, named by `categories`. Series that share a `group` share a colour.
    `names` has the run of each point or window.
    """

    style: Literal["points", "rejected", "trace", "fit", "reference", "guide", "band", "span", "bars"]
    x: Floats
    y: Floats | None = None
    label: str = ""
    x_error: Floats | None = None
    y_error: Floats | None = None
    y_high: Floats | None = None
    categories: list[str] = []
    names: list[str] = []
    group: str | None = None

    def divided_by(self, factor: Array) -> "Series":
        """The points and their error bars, with y divided by an exact factor."""
        scaled = {key: y / factor for key in ("y", "y_error") if (y := getattr(self, key)) is not None}
        return self.model_copy(update=scaled)


class Panel(Record):
    """One pair of axes. Limits are in SI."""

    x: Variable
    y: Variable
    series: list[Series]
    x_log: bool = False
    y_log: bool = False
    x_limits: tuple[float, float] | None = None
    y_limits: tuple[float, float] | None = None
    title: str = ""


class Chart(Record):
    """One figure. Its `name` becomes the file name; titles, captions and labels are plain text.

    `role` places it in a report. The first `main` figure opens the report; without one, the first fit's
    curve or else the first `result` does. A `result` that holds a trace is taken for a `log`.
    """

    name: str
    title: str
    panels: list[Panel]
    caption: str = ""
    role: Literal["main", "result", "calibration", "log"] = "result"


class Listing(Record):
    """A table of findings. A cell is text, or a number or an estimate in its column's SI unit.

    With `export`, the whole table is also written as EXPORT.csv. `role` places it beside such figures.
    """

    title: str
    columns: list[Variable]
    rows: list[list[float | str | Estimate | None]]
    caption: str = ""
    export: str = ""
    role: Literal["result", "calibration", "log"] = "result"
