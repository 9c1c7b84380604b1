"""Figures and small tables as plain data in SI. The report converts their units and draws them."""

from typing import Literal

from .arrays import Array
from .records import Floats, Record, Variable

# From a standard uncertainty to a 95 % half-width.
COVERAGE_FACTOR = 1.96


class Series(Record):
    """One thing drawn on a panel. Error bars are 95 % half-widths; a band runs from `y` to `y_high`.

    Styles: `points` are data and `rejected` points were left out; `trace` is a dense log; `fit` is our
    curve and `reference` a published one; `guide` is a faint line; `band` is shaded; `span` shades the
    whole height from x[0] to x[1]; `bars` are horizontal, `x` long, named by `categories`.
    Series that share a `group` share a colour.
    """

    style: Literal["points", "rejected", "trace", "fit", "reference", "guide", "band", "span", "bars"]
    x: Floats
    y: Floats | None = None
    label: str = ""
    x_error: Floats | None = None
    y_error: Floats | None = None
    y_high: Floats | None = None
    categories: list[str] = []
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
    """One figure. Its `name` becomes the file name; titles, captions and labels are plain text."""

    name: str
    title: str
    panels: list[Panel]
    caption: str = ""


class Listing(Record):
    """A small table of findings. A cell is text, or a number in its column's SI unit."""

    title: str
    columns: list[Variable]
    rows: list[list[float | str | None]]
    caption: str = ""
