"""Drawing one series. Series differ in marker or dash as well as in colour, for print in grey."""

from collections.abc import Hashable, Iterable
from typing import Any, TypeAlias

import numpy as np
from matplotlib.colors import to_rgba
from matplotlib.markers import CARETDOWNBASE, CARETUPBASE

from ...core.arrays import Array, as_array
from ...core.charts import Series
from .canvas import Frame
from .lettering import GREY, INK
from .scales import Scale
from .thinning import thin_line, thin_points

# The keywords of a matplotlib line, or of a patch if they hold "facecolor".
Look: TypeAlias = dict[str, Any]

# After Okabe and Ito's palette for colour-blind readers, darkened where it is faint on white.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#a8508a", "#b87f00", "#3a9fd8", "#555555")
BAND_OPACITY = 0.13
_MARKERS = ("o", "s", "^", "D", "v", "P", "<", "h", ">")
_DASHES: tuple[tuple[float, ...], ...] = (
    (5, 2),
    (1.2, 1.5),
    (6, 1.8, 1.2, 1.8),
    (10, 2.5),
    (5, 1.5, 1, 1.5, 1, 1.5),
)
_HATCHES = ("", "////", "....", "xxxx")
_MOST_ERROR_BARS = 300


class Painter:
    """Draws the series of one chart, so that a label or a group looks the same in all its panels."""

    def __init__(self, series: Iterable[Series]) -> None:
        self.thinned = False
        data = dict.fromkeys(one.group or one.label for one in series if one.style in ("points", "trace"))
        self._data = data.keys()
        # Data get the first, strongest colours.
        self._turns: dict[str, dict[Hashable, int]] = {"colour": {key: turn for turn, key in enumerate(data)}}

    def draw(self, frame: Frame, series: Series, x: Scale, y: Scale) -> Look | None:
        """Draw a series that is in the scales' units. Gives its look, or None if there is nothing to see."""
        if not series.x.size:
            return None
        if series.style == "span":
            start, end = np.nan_to_num(x.fraction(series.x[[0, -1]]))
            look: Look = {"facecolor": to_rgba("#e6b800", 0.12), "linewidth": 0, "zorder": 0.5}
            frame.shape([(start, 0), (end, 0), (end, 1), (start, 1)], **look)
            return look
        if series.y is None:
            return None
        if series.style == "band":
            return self._band(frame, series, x, y)
        across, up = np.broadcast_arrays(x.fraction(series.x), y.fraction(series.y))
        if series.style in ("points", "rejected"):
            return self._points(frame, series, across, up, x, y)
        if not np.isfinite(across + up).any():
            return None
        kept = thin_line(up)
        self.thinned |= kept.size < up.size
        look = self._line_look(series)
        frame.line(across[kept], up[kept], **look)
        return look

    def draw_bars(self, frame: Frame, series: Series, x: Scale, middles: Array, thickness: float) -> Look:
        turn = self._turn("bars", series.group or series.label)
        colour = self._colour(series)
        look: Look = {"facecolor": to_rgba(colour, 0.25 if turn else 0.85), "edgecolor": colour}
        look |= {"hatch": _HATCHES[turn % len(_HATCHES)], "linewidth": 0.6, "zorder": 3}
        start = float(np.nan_to_num(x.fraction(as_array(0.0))))
        for middle, end in zip(middles, x.fraction(series.x), strict=False):
            if np.isfinite(end):
                low, high = middle - thickness / 2, middle + thickness / 2
                frame.shape([(start, low), (end, low), (end, high), (start, high)], **look)
        if series.x_error is not None:
            ends = x.clamped(series.x - series.x_error), x.clamped(series.x + series.x_error)
            _add_strokes(frame, *ends, middles, middles, INK)
        return look

    def _turn(self, what: str, key: Hashable) -> int:
        turns = self._turns.setdefault(what, {})
        return turns.setdefault(key, len(turns))

    def _colour(self, series: Series) -> str:
        return COLOURS[self._turn("colour", series.group or series.label) % len(COLOURS)]

    def _line_look(self, series: Series) -> Look:
        if series.style == "trace":
            return {"color": self._colour(series), "linewidth": 0.8, "alpha": 0.7, "zorder": 3}
        key = series.group, series.label
        if series.style == "guide":
            turn = self._turn("guide", key) if series.label else 0  # Unlabelled, it is the first one's twin.
            broken = 0, _DASHES[turn % len(_DASHES)]
            colour = self._colour(series) if series.group else GREY
            return {"color": colour, "linewidth": 0.7, "linestyle": broken, "zorder": 3.2}
        is_first_fit = series.style == "fit" and self._turn("fit", key) == 0
        # With no line in the legend, a fit is known by the points that it runs through.
        is_solid = is_first_fit or (series.style == "fit" and not series.label)
        dashes = None if is_solid else _DASHES[self._turn("dash", key) % len(_DASHES)]
        is_plain = is_solid and series.group not in self._data and (is_first_fit or not series.group)
        return {
            "color": INK if is_plain else self._colour(series),
            "linewidth": 1.2 if series.style == "fit" else 1.1,
            "linestyle": (0, dashes),
            "zorder": 4,
        }

    def _points(
        self, frame: Frame, series: Series, across: Array, up: Array, x: Scale, y: Scale
    ) -> Look | None:
        kept = thin_points(across, up)
        if not kept.size:
            return None
        self.thinned |= kept.size < int(np.isfinite(across + up).sum())
        crowded = kept.size > _MOST_ERROR_BARS
        look: Look = {"linestyle": "none", "markersize": 2.2 if crowded else 4.4, "zorder": 5}
        if series.style == "rejected":
            look |= {"marker": "x", "color": GREY, "markeredgewidth": 0.9}
        else:
            colour, turn = self._colour(series), self._turn("marker", series.group or series.label)
            look |= {"marker": _MARKERS[turn % len(_MARKERS)], "markeredgewidth": 0.4 if crowded else 0.9}
            look |= {"color": colour, "markerfacecolor": "white" if turn % 2 else colour}
            look |= {"zorder": 3.8} if crowded else {}  # Or they would hide the fit.
        frame.line(across[kept], up[kept], **look)
        _add_strays(frame, across[kept], up[kept], look["color"])

        # A thicket of error bars hides the data, so a crowded series shows a sample of them.
        barred = kept[:: kept.size // 40] if crowded else kept
        self.thinned |= crowded and not (series.x_error is None and series.y_error is None)
        if series.x_error is not None:
            low, high = (x.clamped(series.x + sign * series.x_error)[barred] for sign in (-1, 1))
            _add_strokes(frame, low, high, up[barred], up[barred], look["color"])
        if series.y_error is not None:
            low, high = (y.clamped(series.y + sign * series.y_error)[barred] for sign in (-1, 1))
            _add_strokes(frame, across[barred], across[barred], low, high, look["color"])
        return look

    def _band(self, frame: Frame, series: Series, x: Scale, y: Scale) -> Look | None:
        if series.y is None or series.y_high is None:
            return None
        edges = x.fraction(series.x), y.clamped(series.y), y.clamped(series.y_high)
        across, low, high = np.broadcast_arrays(*edges)
        known = np.flatnonzero(np.isfinite(across + low + high))
        if not known.size:
            return None
        below, above = known[thin_line(low[known])], known[thin_line(high[known])][::-1]
        colour = self._colour(series) if series.group in self._data else GREY
        look: Look = {"facecolor": to_rgba(colour, BAND_OPACITY), "linewidth": 0, "zorder": 1}
        frame.shape(np.c_[np.r_[across[below], across[above]], np.r_[low[below], high[above]]], **look)
        return look


def _add_strokes(frame: Frame, x0: Array, x1: Array, y0: Array, y1: Array, colour: str) -> None:
    gap = np.full(np.shape(x0), np.nan)
    across, up = np.c_[x0, x1, gap].ravel(), np.c_[y0, y1, gap].ravel()
    frame.line(across, up, color=colour, linewidth=0.6, alpha=0.6, zorder=3.5)


def _add_strays(frame: Frame, across: Array, up: Array, colour: str) -> None:
    """Arrowheads at the frame for points that lie above or below it."""
    for beyond, edge, marker in ((up > 1.001, 0.975, CARETUPBASE), (up < -0.001, 0.025, CARETDOWNBASE)):
        if beyond.any():
            edges = np.full(np.count_nonzero(beyond), edge)
            frame.line(across[beyond], edges, marker=marker, linestyle="none", markersize=4, color=colour)
