"""One panel: its series in the reader's units, its scales, and what is drawn inside its frame."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.markers import TICKDOWN, TICKLEFT

from ...core.arrays import Array, as_array
from ...core.charts import Panel, Series
from ..display import UnitSystem, shown, shown_difference
from .canvas import Frame
from .lettering import INK, SMALL_SIZE, Words, width
from .marks import BAND_OPACITY, Look, Painter
from .scales import Scale, drawable, find_limits, make_scale

TICK_LENGTH = 3.2


@dataclass(frozen=True)
class Entry:
    """One line of a legend."""

    label: str
    style: str
    look: Look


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
    return make_scale(low, high, log=first.x_log, room=lambda label: (width(Words(label)) + 9) / length)


def y_scale(panel: Panel, x: Scale, length: float) -> Scale:
    if names := categories(panel):
        return Scale(len(names) - 0.4, -0.6, False, range(len(names)), names)
    firm: list[Array] = []
    loose: list[Array] = []
    for one in panel.series:
        if one.y is None:
            continue
        unseen = np.where(np.abs(x.fraction(one.x) - 0.5) <= 0.5 + 1e-9, 0.0, np.nan)
        (loose if one.style in ("rejected", "band") else firm).append(one.y + unseen)
        loose += [one.y + sign * one.y_error + unseen for sign in (-1, 1) if one.y_error is not None]
        loose += [] if one.y_high is None else [one.y_high + unseen]
    low, high = _stated(panel.y_limits, log=panel.y_log) or find_limits(firm, loose, log=panel.y_log)
    return make_scale(low, high, log=panel.y_log, room=lambda label: 1.8 * SMALL_SIZE / length)


def draw_panel(frame: Frame, panel: Panel, x: Scale, y: Scale, painter: Painter) -> list[Entry]:
    frame.line([0, 1, 1, 0, 0], [0, 0, 1, 1, 0], color=INK, linewidth=0.6, clip_on=False, zorder=6)
    _draw_rules(frame, x, horizontal=True)
    if not categories(panel):
        _draw_rules(frame, y, horizontal=False)
    looks = [(one, painter.draw(frame, one, x, y)) for one in panel.series if one.style != "bars"]
    drawn = [*_draw_bars(frame, panel, x, y, painter), *((one, look) for one, look in looks if look)]
    return [
        Entry(one.label, one.style, look | ({"alpha": 2.1 * BAND_OPACITY} if _is_inner(one, panel) else {}))
        for one, look in drawn
        if one.label.strip()
    ]


def _stated(limits: tuple[float, float] | None, *, log: bool) -> tuple[float, float] | None:
    if limits is None:
        return None
    low, high = drawable(as_array(limits), log=log)
    return (float(low), float(high)) if abs(high - low) > 1e-12 * abs(high) else None


def _draw_rules(frame: Frame, scale: Scale, *, horizontal: bool) -> None:
    """The grid lines and ticks of one axis."""
    order = 1 if horizontal else -1
    major, minor = scale.fraction(as_array(scale.ticks)), scale.fraction(as_array(scale.minor))
    grid = np.repeat(major, 3), np.tile([0, 1, np.nan], major.size)
    frame.line(*grid[::order], color="#e4e4e4", linewidth=0.5, zorder=0)
    look: Look = {"marker": TICKDOWN if horizontal else TICKLEFT, "linestyle": "none", "color": INK}
    for places, length in ((major, TICK_LENGTH), (minor, TICK_LENGTH / 2)):
        if places.size:
            ticks = places, np.zeros(places.size)
            frame.line(*ticks[::order], markersize=length, markeredgewidth=0.6, clip_on=False, **look)


def _draw_bars(frame: Frame, panel: Panel, x: Scale, y: Scale, painter: Painter) -> list[tuple[Series, Look]]:
    """Series that name the same row stand side by side in it."""
    rows = {name: row for row, name in enumerate(categories(panel))}
    bars = [one for one in panel.series if one.style == "bars" and one.categories]
    lanes = len(bars) if sum(len(one.categories) for one in bars) > len(rows) else 1
    drawn = []
    for lane, one in enumerate(bars):
        shift = (lane % lanes - (lanes - 1) / 2) * 0.7 / lanes
        middles = y.fraction(as_array([rows[name] + shift for name in one.categories]))
        drawn.append((one, painter.draw_bars(frame, one, x, middles, 0.7 / lanes / (y.low - y.high))))
    return drawn


def _is_inner(band: Series, panel: Panel) -> bool:
    """A band inside another shows darker on the panel, so its legend entry must be darker too."""

    def breadth(one: Series) -> float:
        return 0.0 if one.y is None or one.y_high is None else float(np.nansum(one.y_high - one.y))

    others = (one for one in panel.series if one.group == band.group)
    return band.style == "band" and any(breadth(other) > breadth(band) for other in others)
