"""One panel: its series in the reader's units, its scales, and its axes."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import FixedFormatter, FixedLocator, NullLocator

from ...core.arrays import Array, as_array
from ...core.charts import Panel, Series
from ..display import UnitSystem, printable, shown, shown_difference
from .lettering import SMALL_SIZE, width, wrapped
from .marks import INK, Painter
from .scales import Scale, drawable, find_limits, make_scale

_CATEGORY_WIDTH = 150


@dataclass(frozen=True)
class LegendEntry:
    label: str
    style: str
    handle: Artist


def in_units(panel: Panel, system: UnitSystem) -> Panel:
    """The panel with its series and limits in the units shown."""

    def convert(source: Series | Panel, **conversions: tuple[Callable[..., Array], str]) -> dict[str, Any]:
        present = {name: how for name, how in conversions.items() if getattr(source, name) is not None}
        return {name: to(getattr(source, name), unit, system) for name, (to, unit) in present.items()}

    x, y = (shown, panel.x.unit), (shown, panel.y.unit)
    x_error, y_error = (shown_difference, panel.x.unit), (shown_difference, panel.y.unit)
    series = [
        one.model_copy(update=convert(one, x=x, y=y, y_high=y, x_error=x_error, y_error=y_error))
        for one in panel.series
    ]
    return panel.model_copy(update={"series": series, **convert(panel, x_limits=x, y_limits=y)})


def categories(panel: Panel) -> list[str]:
    """The names of a bar panel's rows, from the top."""
    return list(dict.fromkeys(name for one in panel.series if one.style == "bars" for name in one.categories))


def x_scale(panels: Sequence[Panel], length: float) -> Scale:
    """The horizontal scale that these panels share, for an axis `length` points long."""
    first = panels[0]
    series = [one for panel in panels for one in panel.series]
    loose = [one.x + sign * one.x_error for one in series if one.x_error is not None for sign in (-1, 1)]
    loose += [one.x for one in series if one.style == "rejected"]
    firm = [one.x for one in series if one.style != "rejected"]
    from_zero = bool(categories(first)) and not first.x_log
    low, high = find_limits([*firm, np.zeros(int(from_zero))], loose, log=first.x_log)
    if from_zero and not any((values < 0).any() for values in firm):
        low = 0.0
    low, high = _stated(first.x_limits, log=first.x_log) or (low, high)
    return make_scale(low, high, log=first.x_log, room=lambda label: (width(label) + 10) / length)


def y_scale(panel: Panel, x: Scale, length: float) -> Scale:
    if names := categories(panel):
        labels = [wrapped(name, _CATEGORY_WIDTH, most_lines=2) for name in names]
        return Scale(len(names) - 0.4, -0.6, False, range(len(names)), labels)
    firm, loose = [], []
    for one in panel.series:
        if one.y is None:
            continue
        place = x.fraction(drawable(one.x, log=x.log))
        unseen = np.where((place >= -1e-9) & (place <= 1 + 1e-9), 0.0, np.nan)
        (loose if one.style in ("rejected", "band") else firm).append(one.y + unseen)
        loose += [one.y + sign * one.y_error + unseen for sign in (-1, 1) if one.y_error is not None]
        loose += [] if one.y_high is None else [one.y_high + unseen]
    low, high = _stated(panel.y_limits, log=panel.y_log) or find_limits(firm, loose, log=panel.y_log)
    return make_scale(low, high, log=panel.y_log, room=lambda label: 1.9 * SMALL_SIZE / length)


def draw_panel(axes: Axes, panel: Panel, x: Scale, y: Scale, painter: Painter) -> list[LegendEntry]:
    _draw_frame(axes, x, y, has_bars=bool(categories(panel)))
    handles = _draw_bars(axes, panel, x, painter)
    handles += [(one, painter.draw(axes, one, x, y)) for one in panel.series if one.style != "bars"]
    _deepen_inner_bands(handles)
    return [
        LegendEntry(printable(one.label), one.style, handle)
        for one, handle in handles
        if one.label and handle is not None
    ]


def _stated(limits: tuple[float, float] | None, *, log: bool) -> tuple[float, float] | None:
    if limits is None:
        return None
    low, high = drawable(as_array(limits), log=log)
    return (float(low), float(high)) if abs(high - low) > 1e-12 * abs(high) else None


def _draw_frame(axes: Axes, x: Scale, y: Scale, *, has_bars: bool) -> None:
    """Set the scales. Grid lines and minor ticks are single lines: one artist each would be slow."""
    for axis, scale in ((axes.xaxis, x), (axes.yaxis, y)):
        horizontal = axis is axes.xaxis
        if scale.log:
            (axes.set_xscale if horizontal else axes.set_yscale)("log")
        (axes.set_xlim if horizontal else axes.set_ylim)(scale.low, scale.high)
        axis.set_major_locator(FixedLocator(list(scale.ticks)))
        axis.set_major_formatter(FixedFormatter(list(scale.labels)))
        axis.set_minor_locator(NullLocator())
        if has_bars and not horizontal:
            continue
        along = np.repeat(scale.fraction(as_array(scale.ticks)), 3)
        grid = along, np.tile([0, 1, np.nan], len(scale.ticks))
        minor = scale.fraction(as_array(scale.minor)), np.zeros(len(scale.minor))
        order = 1 if horizontal else -1
        style: dict[str, Any] = {"transform": axes.transAxes, "zorder": 0}
        axes.add_artist(Line2D(*grid[::order], color="#e4e4e4", linewidth=0.5, **style))
        if len(scale.minor):
            style |= {"linestyle": "none", "markersize": 1.8, "markeredgewidth": 0.5, "clip_on": False}
            axes.add_artist(Line2D(*minor[::order], marker=3 if horizontal else 0, color=INK, **style))


def _draw_bars(axes: Axes, panel: Panel, x: Scale, painter: Painter) -> list[tuple[Series, Artist | None]]:
    """Series that name the same row stand side by side in it."""
    rows = {name: row for row, name in enumerate(categories(panel))}
    bars = [one for one in panel.series if one.style == "bars"]
    lanes = len(bars) if sum(len(one.categories) for one in bars) > len(rows) else 1
    thickness = 0.7 / lanes
    handles: list[tuple[Series, Artist | None]] = []
    for lane, one in enumerate(bars):
        places = as_array([rows[name] for name in one.categories])
        places += (lane % lanes - (lanes - 1) / 2) * thickness
        handles.append((one, painter.draw_bars(axes, one, places, thickness, x.low if x.log else 0.0)))
    return handles


def _deepen_inner_bands(handles: list[tuple[Series, Artist | None]]) -> None:
    """A band inside another shows darker on the panel, so its legend entry must be darker too."""
    bands = [
        (float(np.nansum(one.y_high - one.y)), one.group, handle)
        for one, handle in handles
        if handle is not None and one.y is not None and one.y_high is not None
    ]
    for breadth, group, handle in bands:
        if any(other > breadth and other_group == group for other, other_group, _ in bands):
            handle.set_alpha(0.28)
