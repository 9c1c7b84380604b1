"""Charts as SVG, PNG and PDF. The same chart always gives the same bytes."""

import io
import logging
import threading
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib
import numpy as np

from ..core.charts import Chart
from ..core.progress import track
from .display import UnitSystem, unique_slugs
from .drawing.layout import draw_chart
from .drawing.lettering import FONT, LABEL_SIZE, SMALL_SIZE
from .drawing.marks import INK

FORMATS = ("svg", "png", "pdf")

_STYLE: dict[str, Any] = {
    "font.family": FONT,
    "font.size": LABEL_SIZE,
    "text.parse_math": False,
    "text.color": INK,
    "axes.edgecolor": INK,
    "axes.labelcolor": INK,
    "axes.linewidth": 0.6,
    "axes.titley": 1.0,  # Left unset, matplotlib measures the whole panel to place an empty title.
    "hatch.linewidth": 0.5,
    "svg.hashsalt": "rigfit",
    "pdf.fonttype": 42,  # Journals refuse Type 3 fonts.
    **{f"{axis}tick.labelsize": SMALL_SIZE for axis in "xy"},
    **{f"{axis}tick.color": INK for axis in "xy"},
    **{f"{axis}tick.major.size": 3.2 for axis in "xy"},
    **{f"{axis}tick.major.width": 0.6 for axis in "xy"},
    **{f"{axis}tick.major.pad": 3.0 for axis in "xy"},
}
# No dates and no version numbers.
_METADATA: dict[str, dict[str, None]] = {
    "svg": {"Date": None, "Creator": None, "Format": None, "Type": None},
    "png": {"Software": None},
    "pdf": {"CreationDate": None, "Creator": None, "Producer": None},
}
_DPI = 300
# Matplotlib's settings belong to the whole process.
_DRAWING = threading.Lock()


def render_chart(
    chart: Chart, *, units: UnitSystem = "SI", formats: Sequence[str] = FORMATS, simulated: bool = False
) -> dict[str, bytes]:
    """The chart in each format, keyed by the suffix without its dot. A simulated chart says so on its face."""
    with _house_style():
        figure = draw_chart(chart, units, "Simulated data." if simulated else "")
        rendered = {}
        for suffix in formats:
            buffer = io.BytesIO()
            figure.savefig(buffer, format=suffix, dpi=_DPI, metadata=_METADATA[suffix])
            rendered[suffix] = buffer.getvalue()
        return rendered


def chart_files(
    charts: Iterable[Chart], *, units: UnitSystem = "SI", simulated: bool = False
) -> dict[str, bytes]:
    """Each chart as figures/NAME.svg, .png and .pdf."""
    listed = list(charts)
    named = zip(unique_slugs(chart.name for chart in listed), listed, strict=True)
    return {
        f"figures/{name}.{suffix}": content
        for name, chart in track(named, "Drawing figures", total=len(listed))
        for suffix, content in render_chart(chart, units=units, simulated=simulated).items()
    }


@contextmanager
def _house_style() -> Iterator[None]:
    """Our settings in place of the user's for a while, and silence about glyphs that the font lacks."""
    settings = {**matplotlib.rcParamsDefault, **_STYLE}
    del settings["backend"]
    complaints = logging.getLogger("matplotlib.mathtext")
    with _DRAWING, matplotlib.rc_context(settings), warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not support")
        was_disabled, complaints.disabled = complaints.disabled, True
        try:
            yield
        finally:
            complaints.disabled = was_disabled
