"""Panels, legends and labels placed on a figure, from measured text.

Matplotlib's layout engines draw the figure several times over; this draws nothing. Lengths are in
points, measured down from the top. A legend stands above its panel, where it can cover no data.
"""

from dataclasses import dataclass, field
from itertools import pairwise

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...core.charts import Chart, Panel
from ..display import UnitSystem
from .lettering import LABEL_SIZE, LINE_SPACING, SMALL_SIZE, axis_label, height, width, wrapped
from .marks import GREY, Painter
from .panels import LegendEntry, categories, draw_panel, in_units, x_scale, y_scale

WIDTH = 410.0
_EDGE = 5.0
_RIGHT = 16.0
_TICK = 6.5  # A tick's length and the space between it and its label.
_HANDLE, _HANDLE_GAP, _COLUMN_GAP, _ROW_GAP = 2.4, 0.6, 1.4, 0.35  # In units of the font's size.
_MOST_LEGEND_ENTRIES = 30
_THINNED = "Dense data are thinned for drawing; fits use every point."


@dataclass
class _Sheet:
    """A figure that is filled from the top. Its height is known, and axes are placed, at the end."""

    figure: Figure
    left: float
    depth: float = _EDGE
    frames: list[tuple[Axes, float, float]] = field(default_factory=list)

    @property
    def length(self) -> float:
        return WIDTH - self.left - _RIGHT

    def finish(self) -> Figure:
        total = self.depth + _EDGE
        self.figure.set_size_inches(WIDTH / 72, total / 72)
        for axes, top, tall in self.frames:
            axes.set_position(
                (self.left / WIDTH, 1 - (top + tall) / total, self.length / WIDTH, tall / total)
            )
        return self.figure


def draw_chart(chart: Chart, system: UnitSystem, note: str) -> Figure:
    panels = [in_units(panel, system) for panel in chart.panels]
    stacks = _stacks(panels)
    heights = _heights(panels)
    rough = [x_scale(stack, WIDTH - 80) for stack in stacks for _ in stack]
    y_scales = [y_scale(*each) for each in zip(panels, rough, heights, strict=True)]
    y_labels = [
        ("", False) if categories(panel) else axis_label(panel.y, system, tall + 10)
        for panel, tall in zip(panels, heights, strict=True)
    ]
    tick_width = max((width(label) for scale in y_scales for label in scale.labels), default=0.0)
    label_width = max((height(label, LABEL_SIZE) + 6 for label, _ in y_labels if label), default=0.0)
    sheet = _Sheet(Figure(), left=_EDGE + label_width + tick_width + _TICK)

    painter = Painter()
    listed: set[tuple[str, str]] = set()
    rows = iter(zip(y_scales, y_labels, heights, strict=True))
    for stack in stacks:
        x = x_scale(stack, sheet.length)
        for panel in stack:
            y, (y_label, is_math), tall = next(rows)
            axes = sheet.figure.add_axes((0, 0, 1, 1))
            entries = draw_panel(axes, panel, x, y, painter)
            fresh = {(entry.label, entry.style): entry for entry in entries}
            _add_heading(sheet, axes, panel, [fresh[key] for key in fresh if key not in listed], tall)
            listed |= fresh.keys()
            axes.set_ylabel(y_label, parse_math=is_math)
            axes.yaxis.set_label_coords(-(tick_width + _TICK + 4) / sheet.length, 0.5)
            sheet.frames.append((axes, sheet.depth, tall))
            sheet.depth += tall
            _add_foot(sheet, axes, panel, system, tall, is_last=panel is stack[-1])
    if notes := wrapped(f"{note} {_THINNED if painter.thinned else ''}", WIDTH - 2 * _EDGE, 7.5):
        sheet.depth += height(notes, 7.5)
        place = (WIDTH - _RIGHT) / 72, _EDGE / 72
        inches = sheet.figure.dpi_scale_trans
        sheet.figure.text(*place, notes, size=7.5, color=GREY, ha="right", va="bottom", transform=inches)
    return sheet.finish()


def _stacks(panels: list[Panel]) -> list[list[Panel]]:
    """Neighbouring panels that share a horizontal axis."""
    stacks = [[panel] for panel in panels[:1]]
    for above, panel in pairwise(panels):
        limits = [None if one.x_limits is None else tuple(one.x_limits) for one in (above, panel)]
        alike = (above.x, above.x_log, limits[0]) == (panel.x, panel.x_log, limits[1])
        if alike and not categories(above) and not categories(panel):
            stacks[-1].append(panel)
        else:
            stacks.append([panel])
    return stacks


def _heights(panels: list[Panel]) -> list[float]:
    usual = {1: 225.0, 2: 165.0}.get(len(panels), 125.0)
    return [23.0 * len(categories(panel)) + 6 if categories(panel) else usual for panel in panels]


def _add_heading(sheet: _Sheet, axes: Axes, panel: Panel, entries: list[LegendEntry], tall: float) -> None:
    """The panel's title, and its legend under that."""
    rise = 4.0 + (_add_legend(axes, entries, sheet.length, tall) if entries else 0.0)
    if title := wrapped(panel.title, sheet.length * 0.88, LABEL_SIZE):
        axes.text(0, 1 + rise / tall, title, weight="bold", va="bottom", transform=axes.transAxes)
        rise += height(title, LABEL_SIZE) + 2
    sheet.depth += rise


def _add_legend(axes: Axes, entries: list[LegendEntry], room: float, tall: float) -> float:
    """Add a legend of as many columns as fit, and give its height."""
    key_width = (_HANDLE + _HANDLE_GAP) * SMALL_SIZE
    shown = entries[:_MOST_LEGEND_ENTRIES]
    labels = [wrapped(entry.label, room - key_width, most_lines=2) for entry in shown]
    if len(entries) > len(shown):
        labels[-1] += f" (and {len(entries) - len(shown)} more)"
    for count in range(min(len(labels), 6), 0, -1):
        columns = _columns(labels, count)
        taken = sum(max(map(width, column)) + key_width for column in columns)
        if taken + (count - 1) * _COLUMN_GAP * SMALL_SIZE <= room:
            break
    legend = axes.legend(
        [entry.handle for entry in shown],
        ["entry"] * len(shown),  # Matplotlib would drop a label that starts with an underscore.
        loc="lower left",
        bbox_to_anchor=(0, 1 + 5 / tall),
        ncols=count,
        frameon=False,
        fontsize=SMALL_SIZE,
        borderpad=0,
        borderaxespad=0,
        handlelength=_HANDLE,
        handletextpad=_HANDLE_GAP,
        columnspacing=_COLUMN_GAP,
        labelspacing=_ROW_GAP,
    )
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set_text(label)
    gap = (_ROW_GAP + 1.1 - LINE_SPACING) * SMALL_SIZE
    return max(sum(height(label) + gap for label in column) for column in columns) + 2


def _columns(labels: list[str], count: int) -> list[list[str]]:
    """Labels dealt into columns as matplotlib deals them: the first columns take one more."""
    rows, extra = divmod(len(labels), count)
    starts = [column * rows + min(column, extra) for column in range(count + 1)]
    return [labels[start:end] for start, end in pairwise(starts)]


def _add_foot(
    sheet: _Sheet, axes: Axes, panel: Panel, system: UnitSystem, tall: float, *, is_last: bool
) -> None:
    """The horizontal axis's lettering, which only the last panel of a stack has."""
    label, is_math = axis_label(panel.x, system, sheet.length) if is_last else ("", False)
    drop = _TICK + SMALL_SIZE * LINE_SPACING + 3
    axes.set_xlabel(label, parse_math=is_math)
    axes.xaxis.set_label_coords(0.5, -drop / tall)
    if is_last:
        sheet.depth += drop + height(label, LABEL_SIZE) + 6
    else:
        axes.tick_params(labelbottom=False)
        sheet.depth += 8
