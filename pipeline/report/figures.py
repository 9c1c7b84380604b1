"""Charts as matplotlib figures, and as SVG, PNG and PDF. The same chart always gives the same bytes."""

import io
import logging
import math
import re
import textwrap
import threading
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import Any

import matplotlib
import matplotlib.figure
import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.legend import Legend
from matplotlib.ticker import FixedLocator
from matplotlib.transforms import ScaledTranslation

from ..core.charts import Chart, Panel, Style
from ..core.memo import remembered_each
from ..core.work import in_order
from .axes import Room, draw_panel, in_units, wrapped
from .blocks import Figure
from .display import Units, UnitSystem, unique_slugs
from .grids import figure_csv
from .pointing import Target, targets_of
from .series import GREY, INK, Painter, categories

FORMATS = ("svg", "png", "pdf", "csv")
# Lengths are in points.
_EDGE = 4.0
_USUAL = Style()
_MOST_LEGEND_ENTRIES = 30
# Fewer figures do not repay a worker for importing matplotlib.
_FEWEST_SPREAD = 12
_STYLE: dict[str, Any] = {
    **{"font.family": ["DejaVu Sans"], "axes.titlesize": "medium", "text.hinting": "no_hinting"},
    **dict.fromkeys(("text.color", "axes.labelcolor", "axes.edgecolor", "xtick.color", "ytick.color"), INK),
    **{f"{axis}tick.major.{key}": size for axis in "xy" for key, size in (("width", 0.6), ("pad", 2.5))},
    **{"axes.linewidth": 0.6, "hatch.linewidth": 0.5, "svg.hashsalt": "rigfit"},
}
# No dates and no version numbers.
_METADATA: dict[str, dict[str, None]] = {
    "svg": {"Date": None, "Creator": None, "Format": None, "Type": None},
    "png": {"Software": None},
    "pdf": {"CreationDate": None, "Creator": None, "Producer": None},
}
_DPI = 200
# What publishers ask of a figure with lines and text.
_DPI_FOR_PAPER = 600
# Matplotlib's settings belong to the whole process.
_DRAWING = threading.Lock()


@dataclass(frozen=True)
class Drawing:
    """A chart's files by suffix, its size in points, and what the reader of a page can point at."""

    files: dict[str, bytes]
    height: float
    targets: list[Target]
    width: float = _USUAL.figure_width


def plot_chart(
    chart: Chart, ax: Axes | Sequence[Axes] | None = None, *, units: UnitSystem | Units = "SI"
) -> Axes:
    """Draw as many panels as there are Axes, or all of them on a new pyplot figure. Gives the first Axes."""
    if ax is None:
        from matplotlib import pyplot

        heights = [_room(panel, len(chart.panels), _USUAL).height for panel in chart.panels]
        figure = pyplot.figure(figsize=(6.4, 1.2 + sum(heights) / 60), layout="constrained")
        ax = list(figure.subplots(len(heights), squeeze=False, height_ratios=heights)[:, 0])
    axes = ([ax] if isinstance(ax, Axes) else list(np.ravel(np.array(ax, dtype=object))))[: len(chart.panels)]
    rooms = [
        Room(one.bbox.width / point, one.bbox.height / point, float(one.xaxis.label.get_fontsize()))
        for one in axes
        for point in [one.figure.dpi / 72]
    ]
    _draw_panels(axes, chart.panels[: len(axes)], Units(units) if isinstance(units, str) else units, rooms)
    for one, panel, room in zip(axes, chart.panels, rooms, strict=False):
        if panel.title:
            one.set_title(wrapped(panel.title, room.letters(room.width)))
        if one.get_legend_handles_labels()[0]:
            one.legend(fontsize="small")
    return axes[0]


def draw_chart(chart: Chart, units: Units, note: str, style: Style = _USUAL) -> matplotlib.figure.Figure:
    """The figure of a report. It is laid out once, from the top down, and not again for each file."""
    width, em = style.figure_width, style.font_size
    figure, ruler = matplotlib.figure.Figure((width / 72, 1), _DPI), RendererAgg(1, 1, _DPI)
    axes, point = [figure.add_axes((0, 0, 1, 1)) for _ in chart.panels], _DPI / 72
    rooms = [_room(panel, len(axes), style) for panel in chart.panels]

    def extent(artists: Iterable[Any], side: str) -> float:
        sizes = (getattr(one.get_window_extent(ruler), side) for one in artists if one.get_visible())
        return float(max(sizes, default=0) / point)

    if _draw_panels(axes, chart.panels, units, rooms):
        note += " Dense data are thinned for drawing only."
    for axis in (axis for ax in axes for axis in (ax.xaxis, ax.yaxis)):
        # A locator also offers ticks beyond the limits, and each tick is slow to make.
        low, high = sorted(axis.get_view_interval())
        major, minor = (
            one[(one >= low) & (one <= high)]
            for one in (axis.get_majorticklocs(), np.array(axis.get_minorticklocs()))
        )
        axis.set(major_locator=FixedLocator(major.tolist()), minor_locator=FixedLocator(minor.tolist()))
    ticks = 9 + extent((label for ax in axes for label in ax.get_yticklabels()), "width")
    left = _EDGE + ticks + extent((ax.yaxis.label for ax in axes), "width")
    # The last tick's label may stand out to the right by half its width.
    right = width - _EDGE - extent((label for ax in axes for label in ax.get_xticklabels()[-1:]), "width") / 2
    depth, tops = _EDGE, []
    listed: set[str] = set()
    for ax, panel, room in zip(axes, chart.panels, rooms, strict=True):
        legends = _legend_above(ax, listed, room, (left, width), ruler)
        legend, heading = extent(legends, "height"), wrapped(panel.title, room.letters(0.85 * (right - left)))
        title = ax.set_title(heading, loc="left", y=1, pad=legend + 6, weight="bold")
        depth += legend + 5 + (extent([title], "height") + 3 if panel.title else 0)
        tops.append((depth, tall := room.height))
        ax.yaxis.set_label_coords(-ticks / (right - left), 0.5)
        ax.xaxis.set_label_coords(0.5, -(10 + em) / tall)
        depth += tall + (15 + em + extent([ax.xaxis.label], "height") if ax.get_xlabel() else 6)
    note = textwrap.fill(note.strip(), rooms[0].letters(width - 2 * _EDGE))
    footnote = figure.text(0, 0, note, ha="right", va="bottom", color=GREY)
    depth += extent([footnote], "height") * bool(note)
    footnote.set_position((right / width, 2 / depth))
    figure.set_size_inches(width / 72, depth / 72)
    for ax, (top, tall) in zip(axes, tops, strict=True):
        ax.set_position((left / width, 1 - (top + tall) / depth, (right - left) / width, tall / depth))
    return figure


def _draw_panels(axes: Sequence[Axes], panels: Sequence[Panel], units: Units, rooms: Sequence[Room]) -> bool:
    """Neighbours with the same x share that axis. Tells whether any series was thinned."""
    keys = [
        place if categories(one) else (one.x, one.x_log, one.x_limits) for place, one in enumerate(panels)
    ]
    stacks = np.cumsum([0, *(above != below for above, below in pairwise(keys))])
    panels = [in_units(panel, units) for panel in panels]
    painter = Painter(series for panel in panels for series in panel.series)
    for place, (ax, panel) in enumerate(zip(axes, panels, strict=True)):
        stack = np.flatnonzero(stacks == stacks[place])
        with np.errstate(all="ignore"):
            draw_panel(ax, panel, [panels[one] for one in stack], painter, units, rooms[place])
        if place != stack[-1]:
            ax.tick_params(labelbottom=False)
            ax.set_xlabel("")
    return painter.thinned


def _room(panel: Panel, panel_count: int, style: Style) -> Room:
    """The width is an estimate, from which the ticks and the labels that settle it are chosen."""
    em = style.font_size
    tall = {1: 0.55, 2: 0.395}.get(panel_count, 0.29) * style.figure_width
    room = Room(style.figure_width - 8.5 * em, max(tall, 11 * em), em)
    if names := categories(panel):
        lines = max(room.row_name(name).count("\n") for name in names)
        return room._replace(height=(len(names) + 0.2) * em * (1.6 + 1.2 * lines))
    return room


def _legend_above(
    ax: Axes, listed: set[str], room: Room, between: tuple[float, float], ruler: RendererAgg
) -> list[Legend]:
    """What no panel above has `listed`, in as few rows as fit, where it can cover no data.

    It stands `between` the left of the axes and the figure's right edge, or starts further left if it must.
    """
    em, (left, width) = room.font_size, between
    entries = {
        label: handle
        for handle, label in zip(*ax.get_legend_handles_labels(), strict=True)
        if label not in listed
    }
    listed.update(entries)
    letters = room.letters(width - 2 * _EDGE - 5 * em)
    labels = [textwrap.fill(one, letters, max_lines=3, placeholder="…") for one in entries][
        :_MOST_LEGEND_ENTRIES
    ]
    if not labels:
        return []
    labels[-1] += f"\nand {len(entries) - len(labels)} more" * (len(entries) > len(labels))
    font = ax.xaxis.get_offset_text().get_fontproperties()
    widths = [
        max(ruler.get_text_width_height_descent(line, font, False)[0] for line in one.split("\n")) * 72 / _DPI
        + 4 * em
        for one in labels
    ]
    fitting = (
        count
        for count in range(len(labels), 1, -1)
        if sum(map(max, np.array_split(widths, count))) <= width - 2 * _EDGE + 1.2 * em
    )
    columns = math.ceil(len(labels) / math.ceil(len(labels) / next(fitting, 1)))
    spacing: dict[str, Any] = {
        "borderpad": 0,
        "borderaxespad": 0,
        "labelspacing": 0.3,
        "columnspacing": 1.2,
        "handletextpad": 0.5,
    }
    overhang = left + sum(map(max, np.array_split(widths, columns))) - 1.2 * em - (width - _EDGE)
    anchor = ax.transAxes + ScaledTranslation(-max(overhang, 0) / 72, 3 / 72, ax.figure.dpi_scale_trans)
    return [
        ax.legend(
            list(entries.values())[: len(labels)],
            labels,
            ncols=columns,
            loc="lower left",
            bbox_to_anchor=(0, 1),
            bbox_transform=anchor,
            frameon=False,
            handlelength=2.3,
            **spacing,
        )
    ]


def render_chart(
    chart: Chart,
    *,
    units: Units = Units(),  # noqa: B008
    formats: Sequence[str] = FORMATS,
    simulated: bool = False,
    style: Style = _USUAL,
) -> Drawing:
    """`simulated` adds a footnote. A figure of a chosen size is made as publishers ask."""
    is_for_paper = (style.figure_width, style.font_size) != (_USUAL.figure_width, _USUAL.font_size)
    with house_style({"font.size": style.font_size, "pdf.fonttype": 42 if is_for_paper else 3}):
        figure = draw_chart(chart, units, "Simulated data." if simulated else "", style)
        files = {}
        for suffix in (one for one in formats if one != "csv"):
            buffer, dpi = io.BytesIO(), _DPI_FOR_PAPER if is_for_paper else _DPI
            quick: dict[str, Any] = {"pil_kwargs": {"compress_level": 2}} if suffix == "png" else {}
            figure.savefig(buffer, format=suffix, dpi=dpi, metadata=_METADATA[suffix], **quick)
            files[suffix] = _compact(buffer.getvalue()) if suffix == "svg" else buffer.getvalue()
        if "csv" in formats:
            files["csv"] = figure_csv(chart, units, simulated=simulated)
        panels = zip(figure.axes, chart.panels, strict=True)
        targets = [one for ax, panel in panels for one in targets_of(ax, in_units(panel, units), units)]
        return Drawing(files, 72 * figure.get_figheight(), targets, style.figure_width)


def chart_files(
    charts: Iterable[Chart], *, units: UnitSystem = "SI", simulated: bool = False
) -> dict[str, bytes]:
    """Each chart as figures/NAME.svg, .png and .pdf, and its data as .csv."""
    listed = list(charts)
    named = zip(unique_slugs(chart.name for chart in listed), listed, strict=True)
    return figure_files([Figure(name, chart, simulated) for name, chart in named], units=units)


def figure_files(
    figures: Sequence[Figure], *, units: UnitSystem, formats: Sequence[str] = FORMATS, folder: str = "figures"
) -> dict[str, bytes]:
    return files_of(draw_figures(figures, units, formats), folder)


def draw_figures(
    figures: Sequence[Figure],
    system: UnitSystem,
    formats: Sequence[str] = FORMATS,
    executor: Executor | None = None,
) -> dict[str, Drawing]:
    def shown(figure: Figure) -> object:
        units, panels = figure.units or Units(system), figure.chart.panels
        labelled = [(units.label(panel.x), units.label(panel.y), panel.model_dump()) for panel in panels]
        return "figure", labelled, formats, figure.simulated, figure.style.model_dump()

    def draw(new: Sequence[Figure]) -> Iterator[Drawing]:
        workers = executor if len(new) >= _FEWEST_SPREAD else None
        return in_order(partial(_drawn, system=system, formats=formats), new, workers, "Drawing figures")

    drawings = remembered_each(figures, draw, key_of=shown)
    return {figure.name: drawing for figure, drawing in zip(figures, drawings, strict=True)}


def _drawn(figure: Figure, system: UnitSystem, formats: Sequence[str]) -> Drawing:
    units = figure.units or Units(system)
    return render_chart(
        figure.chart, units=units, formats=formats, simulated=figure.simulated, style=figure.style
    )


def files_of(drawings: Mapping[str, Drawing], folder: str = "figures") -> dict[str, bytes]:
    return {
        f"{folder}/{name}.{suffix}": content
        for name, drawing in drawings.items()
        for suffix, content in drawing.files.items()
    }


def _compact(svg: bytes) -> bytes:
    """Paths to a hundredth of a point, not a millionth."""
    return re.sub(rb'(?<= d=")[^"<>]*', lambda path: re.sub(rb"(?<=\.\d\d)\d+| (?=\n)", b"", path[0]), svg)


@contextmanager
def house_style(changes: Mapping[str, Any] | None = None) -> Iterator[None]:
    """Our settings in place of the user's for a while, and silence about glyphs that the font lacks."""
    settings: dict[Any, Any] = dict(matplotlib.rcParamsDefault)
    settings |= {**_STYLE, "font.size": _USUAL.font_size, **(changes or {})}
    del settings["backend"]
    # fontTools remarks on the dates in a font that it embeds.
    loggers = [logging.getLogger(name) for name in ("matplotlib.mathtext", "fontTools.ttLib.tables._h_e_a_d")]
    with _DRAWING, matplotlib.rc_context(settings), warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not support")
        were_disabled = [one.disabled for one in loggers]
        for one in loggers:
            one.disabled = True
        try:
            yield
        finally:
            for one, was_disabled in zip(loggers, were_disabled, strict=True):
                one.disabled = was_disabled
