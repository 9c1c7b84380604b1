"""Drawing one series. Series differ in marker or dash as well as colour, so that grey print keeps them apart."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.lines import Line2D
from matplotlib.patches import Polygon, Rectangle

from ...core.arrays import Array, as_array
from ...core.charts import Series
from .scales import Scale, drawable
from .thinning import thin_line, thin_points

INK = "#1a1a1a"
GREY = "#767676"
# From Okabe and Ito's palette for colour-blind readers; the yellow is too faint on white.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#a8508a", "#b87f00", "#3a9fd8", "#555555")
_MARKERS = ("o", "s", "^", "D", "v", "P", "<", "h", ">")
_DASHES = ((), (5, 2), (1.2, 1.5), (6, 1.8, 1.2, 1.8), (10, 2.5), (5, 1.5, 1, 1.5, 1, 1.5))
_HATCHES = ("", "////", "....", "xxxx")
_MOST_ERROR_BARS = 300


@dataclass
class Painter:
    """Draws the series of one chart, so that a label or a group looks the same in all its panels."""

    thinned: bool = False
    _turns: dict[str, dict[Hashable, int]] = field(default_factory=dict)

    def draw(self, axes: Axes, series: Series, x: Scale, y: Scale) -> Artist | None:
        """Draw a series that is in the axes' units, and give what stands for it in a legend."""
        if series.style == "span":
            return self._span(axes, series)
        if series.y is None or not series.x.size:
            return None
        across, up = np.broadcast_arrays(drawable(series.x, log=x.log), drawable(series.y, log=y.log))
        if series.style == "band":
            return self._band(axes, series, across, y)
        if series.style in ("points", "rejected"):
            return self._points(axes, series, across, up, x, y)
        kept = thin_line(up)
        self.thinned |= kept.size < up.size
        return axes.add_line(Line2D(across[kept], up[kept], **self._line_style(series)))

    def draw_bars(self, axes: Axes, series: Series, places: Array, height: float, start: float) -> Artist:
        turn = self._turn("bars", series.group or series.label)
        colour = self._colour(series)
        style: dict[str, Any] = {
            "facecolor": to_rgba(colour, 0.25 if turn else 0.85),
            "edgecolor": colour,
            "hatch": _HATCHES[turn % len(_HATCHES)],
            "linewidth": 0.6,
            "zorder": 3,
        }
        for place, length in zip(places, series.x, strict=False):
            if np.isfinite(length):
                axes.add_artist(Rectangle((start, place - height / 2), length - start, height, **style))
        if series.x_error is not None:
            _add_strokes(axes, series.x - series.x_error, series.x + series.x_error, places, places, INK)
        return Rectangle((0, 0), 1, 1, **style)

    def _turn(self, what: str, key: Hashable) -> int:
        turns = self._turns.setdefault(what, {})
        return turns.setdefault(key, len(turns))

    def _colour(self, series: Series) -> str:
        return COLOURS[self._turn("colour", series.group or series.label) % len(COLOURS)]

    def _line_style(self, series: Series) -> dict[str, Any]:
        if series.style == "trace":
            return {"color": self._colour(series), "linewidth": 0.8, "alpha": 0.7, "zorder": 3}
        if series.style == "guide":
            dashes = _DASHES[self._turn("guide", series.label) % len(_DASHES)]
            colour = self._colour(series) if series.group else GREY
            return {"color": colour, "linewidth": 0.7, "linestyle": (0, dashes or None), "zorder": 2}
        key = series.group or series.label
        is_first_fit = series.style == "fit" and self._turn("fit", (key, series.label)) == 0
        broken = _DASHES[1:]
        dashes = () if is_first_fit else broken[self._turn("dash", (key, series.label)) % len(broken)]
        return {
            "color": INK if is_first_fit and not series.group else self._colour(series),
            "linewidth": 1.4 if series.style == "fit" else 1.1,
            "linestyle": (0, dashes or None),
            "zorder": 4,
        }

    def _points(self, axes: Axes, series: Series, across: Array, up: Array, x: Scale, y: Scale) -> Artist:
        kept = thin_points(x.fraction(across), y.fraction(up))
        self.thinned |= kept.size < np.count_nonzero(np.isfinite(across + up))
        crowded = kept.size > _MOST_ERROR_BARS
        style: dict[str, Any] = {"linestyle": "none", "markersize": 2.4 if crowded else 4.4, "zorder": 5}
        if series.style == "rejected":
            style |= {"marker": "x", "color": GREY, "markeredgewidth": 0.9}
            _add_strays(axes, across[kept], up[kept], y)
        else:
            colour, turn = self._colour(series), self._turn("marker", series.group or series.label)
            face = "white" if turn % 2 else colour
            style |= {"marker": _MARKERS[turn % len(_MARKERS)], "color": colour, "markerfacecolor": face}
            style |= {"markeredgewidth": 0.4 if crowded else 0.9}
        # A thicket of error bars hides the data, so a crowded series shows a sample of them.
        barred = kept[:: -(-kept.size // 40)] if crowded else kept
        for error, scale, horizontal in ((series.x_error, x, True), (series.y_error, y, False)):
            if error is not None:
                self.thinned |= crowded
                along, beside = (across[barred], up[barred]) if horizontal else (up[barred], across[barred])
                half = np.broadcast_to(error, across.shape)[barred]
                low, high = _within(along - half, scale), _within(along + half, scale)
                ends = (low, high, beside, beside) if horizontal else (beside, beside, low, high)
                _add_strokes(axes, *ends, style["color"])
        return axes.add_line(Line2D(across[kept], up[kept], **style))

    def _band(self, axes: Axes, series: Series, across: Array, y: Scale) -> Artist | None:
        if series.y is None or series.y_high is None:
            return None
        across, low, high = np.broadcast_arrays(across, _within(series.y, y), _within(series.y_high, y))
        known = np.flatnonzero(np.isfinite(across + low + high))
        if not known.size:
            return None
        below, above = known[thin_line(low[known])], known[thin_line(high[known])][::-1]
        outline = np.column_stack([np.r_[across[below], across[above]], np.r_[low[below], high[above]]])
        colour = self._colour(series) if series.group else GREY
        style: dict[str, Any] = {"facecolor": to_rgba(colour, 0.13), "linewidth": 0}
        axes.add_artist(Polygon(outline, zorder=1, **style))
        return Rectangle((0, 0), 1, 1, **style)

    def _span(self, axes: Axes, series: Series) -> Artist:
        start, end = series.x[0], series.x[-1]
        style: dict[str, Any] = {"facecolor": to_rgba("#e6b800", 0.14), "linewidth": 0, "zorder": 0.5}
        axes.add_artist(Rectangle((start, 0), end - start, 1, transform=axes.get_xaxis_transform(), **style))
        return Rectangle((0, 0), 1, 1, **style)


def _within(values: Array, scale: Scale) -> Array:
    return as_array(np.clip(values, *sorted((scale.low, scale.high))))


def _add_strokes(axes: Axes, x0: Array, x1: Array, y0: Array, y1: Array, colour: str) -> None:
    """Many straight strokes as one broken line, which draws far faster than `errorbar`."""
    gap = np.full(np.shape(x0), np.nan)
    across, up = np.column_stack([x0, x1, gap]).ravel(), np.column_stack([y0, y1, gap]).ravel()
    axes.add_line(Line2D(across, up, color=colour, linewidth=0.6, alpha=0.55, zorder=3.5))


def _add_strays(axes: Axes, across: Array, up: Array, y: Scale) -> None:
    """Arrowheads on the frame for rejected points that lie beyond it."""
    height = y.fraction(up)
    for beyond, edge, marker in ((height > 1, y.high, 10), (height < 0, y.low, 11)):
        if beyond.any():
            edges = np.full(np.count_nonzero(beyond), edge)
            style: dict[str, Any] = {"linestyle": "none", "markersize": 4, "color": GREY, "clip_on": False}
            axes.add_line(Line2D(across[beyond], edges, marker=marker, **style))
