"""Panels, legends and labels placed on a figure, from the top down. Lengths are in points.

A legend stands above its panel, where it can cover no data.
"""

from itertools import pairwise

from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle

from ...core.arrays import as_array
from ...core.charts import Chart, Panel
from ..display import UnitSystem
from .canvas import WIDTH, Canvas, Frame
from .lettering import GREY, LABEL_SIZE, SMALL_SIZE, Line, Words, axis_label, height, widest, wrapped
from .marks import Look, Painter
from .panels import TICK_LENGTH, Entry, categories, draw_panel, in_units, x_scale, y_scale
from .scales import Scale

_EDGE = 5.0
_RIGHT = WIDTH - 18.0
_TICK_ROOM = TICK_LENGTH + 3
_CATEGORY_WIDTH = 150
_KEY_WIDTH, _KEY_GAP, _COLUMN_GAP = 20.0, 5.0, 11.0
_MOST_LEGEND_ENTRIES = 30
_THINNED = "Dense data are thinned for drawing only."


def draw_chart(chart: Chart, system: UnitSystem, note: str) -> Figure:
    panels = [in_units(panel, system) for panel in chart.panels]
    stacks = _stacks(panels)
    heights = [_height(panel, len(panels)) for panel in panels]
    # The left margin depends on the vertical scales, and they on the horizontal limits but not their ticks.
    limits = [scale for stack in stacks for scale in [x_scale(stack, WIDTH)] * len(stack)]
    y_scales = [y_scale(*each) for each in zip(panels, limits, heights, strict=True)]
    y_labels = [
        [] if categories(panel) else axis_label(panel.y, system, tall + 6)
        for panel, tall in zip(panels, heights, strict=True)
    ]
    tick_width = max((widest(lines) for scale in y_scales for lines in _tick_labels(scale)), default=0.0)
    label_width = max((height(label) + 4 for label in y_labels if label), default=0.0)
    left = _EDGE + label_width + tick_width + _TICK_ROOM

    canvas, depth = Canvas(), _EDGE
    painter = Painter(series for panel in panels for series in panel.series)
    listed: set[tuple[str, str]] = set()
    rows = zip(y_scales, y_labels, heights, strict=True)
    for stack in stacks:
        x = x_scale(stack, _RIGHT - left)
        for panel in stack:
            y, y_label, tall = next(rows)
            frame = Frame(canvas)
            entries = {(one.label, one.style): one for one in draw_panel(frame, panel, x, y, painter)}
            depth += _write_heading(
                canvas, panel, [entries[key] for key in entries if key not in listed], left, depth
            )
            listed |= entries.keys()
            frame.place(left, depth, _RIGHT - left, tall)
            for place, lines in zip(y.fraction(as_array(y.ticks)), _tick_labels(y), strict=True):
                canvas.write(
                    lines, left - _TICK_ROOM, depth + (1 - place) * tall - height(lines) / 2, align=1
                )
            canvas.write_upward(y_label, _EDGE + label_width - 4 - height(y_label), depth + tall / 2)
            depth += tall + _TICK_ROOM
        depth += _write_foot(canvas, x, axis_label(stack[0].x, system, _RIGHT - left), left, depth)
    notes = wrapped(f"{note} {_THINNED if painter.thinned else ''}", _RIGHT - _EDGE, 7.5)
    canvas.write(notes, _RIGHT, depth - 3, align=1, colour=GREY)
    return canvas.finish(depth + height(notes))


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


def _height(panel: Panel, panel_count: int) -> float:
    if names := categories(panel):
        tallest = max(height(wrapped(name, _CATEGORY_WIDTH)) for name in names)
        return (len(names) + 0.2) * max(tallest + 2, 14.0)
    return {1: 210.0, 2: 150.0}.get(panel_count, 110.0)


def _tick_labels(scale: Scale) -> list[list[Line]]:
    return [wrapped(label, _CATEGORY_WIDTH) for label in scale.labels]


def _write_heading(canvas: Canvas, panel: Panel, entries: list[Entry], left: float, top: float) -> float:
    """The panel's title, and its legend under that. Gives the height taken."""
    title = wrapped(panel.title, _RIGHT - left, LABEL_SIZE, bold=True)
    canvas.write(title, left, top)
    taken = height(title) + (2 if title else 0)
    return taken + (_write_legend(canvas, entries, left, top + taken) if entries else 0) + 3


def _write_legend(canvas: Canvas, entries: list[Entry], left: float, top: float) -> float:
    """A legend in as few rows as fit. Gives its height."""
    key_room = _KEY_WIDTH + _KEY_GAP
    shown = entries[:_MOST_LEGEND_ENTRIES]
    labels = [wrapped(entry.label, _RIGHT - left - key_room) for entry in shown]
    if len(entries) > len(shown):
        labels[-1] = [*labels[-1], [Words(f"and {len(entries) - len(shown)} more")]]
    for rows in range(1, len(shown) + 1):
        starts = range(0, len(shown), rows)
        widths = [key_room + max(map(widest, labels[start : start + rows])) + _COLUMN_GAP for start in starts]
        if left + sum(widths) - _COLUMN_GAP <= WIDTH - _EDGE:
            break
    bottom = top
    for column, start in enumerate(starts):
        x, y = left + sum(widths[:column]), top
        for entry, label in zip(shown[start : start + rows], labels[start : start + rows], strict=True):
            _draw_key(canvas, entry, x, y + 0.65 * SMALL_SIZE)
            canvas.write(label, x + key_room, y)
            y += height(label) + 1
        bottom = max(bottom, y)
    return bottom - top


def _draw_key(canvas: Canvas, entry: Entry, x: float, y: float) -> None:
    if "facecolor" in entry.look:
        canvas.add(Rectangle((x, y - 3.5), _KEY_WIDTH, 7, **entry.look))
    elif "marker" in entry.look:
        look: Look = {**entry.look, "markersize": 4.4}
        canvas.add(Line2D([x + _KEY_WIDTH / 2], [y], **look))
    else:
        canvas.add(Line2D([x, x + _KEY_WIDTH], [y, y], **entry.look))


def _write_foot(canvas: Canvas, x: Scale, label: list[Line], left: float, top: float) -> float:
    """The horizontal axis's lettering, under the last panel of a stack. Gives the height taken."""
    for place, lines in zip(x.fraction(as_array(x.ticks)), _tick_labels(x), strict=True):
        middle = min(left + place * (_RIGHT - left), WIDTH - 1 - widest(lines) / 2)
        canvas.write(lines, middle, top - 2, align=0.5)
    canvas.write(label, (left + _RIGHT) / 2, top + SMALL_SIZE + 4, align=0.5)
    return SMALL_SIZE + 4 + height(label) + 7
