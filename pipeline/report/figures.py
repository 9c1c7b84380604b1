"""Charts as SVG, PNG and PDF. The same chart always gives the same bytes."""

import io
import logging
import re
import threading
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib
import numpy as np

from ..core.charts import Chart
from ..core.progress import track
from .blocks import Figure
from .display import UnitSystem, unique_slugs
from .drawing.layout import draw_chart

FORMATS = ("svg", "png", "pdf")

_STYLE: dict[str, Any] = {"hatch.linewidth": 0.5, "svg.hashsalt": "rigfit"}
# No dates and no version numbers.
_METADATA: dict[str, dict[str, None]] = {
    "svg": {"Date": None, "Creator": None, "Format": None, "Type": None},
    "png": {"Software": None},
    "pdf": {"CreationDate": None, "Creator": None, "Producer": None},
}
_DPI = 200
# Matplotlib's settings belong to the whole process.
_DRAWING = threading.Lock()


def render_chart(
    chart: Chart, *, units: UnitSystem = "SI", formats: Sequence[str] = FORMATS, simulated: bool = False
) -> dict[str, bytes]:
    """The chart in each format, keyed by the suffix without its dot. `simulated` adds a footnote."""
    with house_style():
        figure = draw_chart(chart, units, "Simulated data." if simulated else "")
        rendered = {}
        for suffix in formats:
            buffer = io.BytesIO()
            figure.savefig(buffer, format=suffix, dpi=_DPI, metadata=_METADATA[suffix])
            rendered[suffix] = _compact(buffer.getvalue()) if suffix == "svg" else buffer.getvalue()
        return rendered


def chart_files(
    charts: Iterable[Chart], *, units: UnitSystem = "SI", simulated: bool = False
) -> dict[str, bytes]:
    """Each chart as figures/NAME.svg, .png and .pdf."""
    listed = list(charts)
    named = zip(unique_slugs(chart.name for chart in listed), listed, strict=True)
    return figure_files([Figure(name, chart, simulated) for name, chart in named], units=units)


def figure_files(
    figures: Sequence[Figure], *, units: UnitSystem, formats: Sequence[str] = FORMATS, folder: str = "figures"
) -> dict[str, bytes]:
    files: dict[str, bytes] = {}
    for figure in track(figures, "Drawing figures", total=len(figures)):
        rendered = render_chart(figure.chart, units=units, formats=formats, simulated=figure.simulated)
        files |= {f"{folder}/{figure.name}.{suffix}": content for suffix, content in rendered.items()}
    return files


def _compact(svg: bytes) -> bytes:
    """Paths to a hundredth of a point, not a millionth."""
    return re.sub(rb'(?<= d=")[^"<>]*', lambda path: re.sub(rb"(?<=\.\d\d)\d+| (?=\n)", b"", path[0]), svg)


@contextmanager
def house_style() -> Iterator[None]:
    """Our settings in place of the user's for a while, and silence about glyphs that the font lacks."""
    settings: dict[Any, Any] = dict(matplotlib.rcParamsDefault)
    settings |= _STYLE
    del settings["backend"]
    complaints = logging.getLogger("matplotlib.mathtext")
    with _DRAWING, matplotlib.rc_context(settings), warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not support")
        was_disabled, complaints.disabled = complaints.disabled, True
        try:
            yield
        finally:
            complaints.disabled = was_disabled
