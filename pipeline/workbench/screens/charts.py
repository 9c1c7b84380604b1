"""A chart of the report as a figure for Plotly, which takes tags in any text unless it is escaped."""

from collections.abc import Collection, Iterable
from html import escape
from textwrap import wrap
from typing import Any

import numpy as np

from ...core.arrays import Array
from ...core.charts import Panel, Series
from ...core.records import Variable
from ...report.blocks import Figure
from ...report.contents.outline import Part
from ...report.display import Units
from ...report.series import COLOURS, GREY, INK, categories
from ...report.thinning import thin_line, thin_points

_MARKERS = ("circle", "square", "triangle-up", "diamond", "triangle-down", "cross")
_DASHES = ("dash", "dot", "dashdot", "longdash")
_MOST_ERROR_BARS, _MOST_IN_A_LEGEND = 300, 16
# A bar is no thicker than one of so many would be.
_FEWEST_BARS = 6
_LONGEST_TITLE = 32
_PLAIN = ("fit", "band", "guide", "span", "rejected")

# A line of a legend: its words, the style of its series, and its colour.
LegendLine = tuple[str, str, str]


def plain(text: str) -> str:
    return escape(text, quote=False)


def numbers(values: Array) -> list[float | None]:
    return [one if abs(one) < np.inf else None for one in values.tolist()]


def panels_of(
    part: Part, figures: Iterable[Figure]
) -> list[tuple[str, str, dict[str, Any], list[LegendLine]]]:
    """Each panel by itself: its title, its caption, its figure and its legend."""
    labels = set(part.section.runs.labels)
    return [
        (
            ": ".join(filter(None, (one.chart.title, panel.title))),
            one.chart.caption * (panel is one.chart.panels[0]),
            *_figure(panel, part.units, labels),
        )
        for one in figures
        for panel in one.chart.panels
    ]


def _figure(panel: Panel, units: Units, labels: Collection[str]) -> tuple[dict[str, Any], list[LegendLine]]:
    """The figure, in which a point's `customdata` is the label of its run; and its legend."""
    of_data = [one.group or one.label for one in panel.series if one.style in ("points", "trace")]
    coloured = [one.group or one.label for one in panel.series if one.style not in _PLAIN]
    turns = list(dict.fromkeys(of_data + coloured))
    data: list[dict[str, Any]] = []
    legend: dict[str, LegendLine] = {}
    for one in panel.series:
        turn = turns.index(key) if (key := one.group or one.label) in turns else 0
        colour = COLOURS[turn % len(COLOURS)]
        if one.style == "rejected" or (one.style in _PLAIN and one.group not in turns):
            colour = INK if one.style == "fit" else GREY
        if one.style == "bars":
            bars = {"x": numbers(units.values(one.x, panel.x)), "y": list(map(plain, one.categories))}
            look = {"type": "bar", "orientation": "h", "marker": {"color": colour}, "hoverinfo": "x+y"}
            data.append(bars | look)
        elif one.y is None or not one.x.size:
            continue
        elif one.style in ("points", "rejected"):
            data.append(_points(one, panel, units, labels, colour, turn))
        else:
            data.append(_line(one, panel, units, colour, turn))
        legend.setdefault(one.label, (one.label, one.style, colour))
    legend.pop("", None)
    layout = {
        "xaxis": _axis(panel.x, units, panel.x_log, panel.x_limits, [one.get("x", []) for one in data]),
        "yaxis": _axis(panel.y, units, panel.y_log, panel.y_limits, [one.get("y", []) for one in data]),
        "shapes": [
            {"type": "rect", "x0": start, "x1": end, "yref": "paper", "y0": 0, "y1": 1, "layer": "below"}
            | {"fillcolor": "#e6b80026", "line": {"width": 0}}
            for one in panel.series
            if one.style == "span" and one.group is None
            for start, end in units.values(one.x, panel.x).reshape(-1, 2).tolist()
        ],
    }
    if categories(panel):
        layout["yaxis"] = {
            "type": "category",
            "range": [max(len(categories(panel)), _FEWEST_BARS) - 0.5, -0.5],
        }
    return {"data": data, "layout": layout}, list(legend.values()) * (1 < len(legend) <= _MOST_IN_A_LEGEND)


def _axis(
    variable: Variable, units: Units, is_log: bool, limits: tuple[float, float] | None, drawn: list[list[Any]]
) -> dict[str, Any]:
    unit = units.label(variable).replace(" ", "\xa0")
    title = (variable.title or variable.name) + f" [{unit}]" * bool(unit)
    axis: dict[str, Any] = {
        "title": {"text": "<br>".join(map(plain, wrap(title, _LONGEST_TITLE)))},
        "type": "log" if is_log else "linear",
    }
    if is_log and (places := [one for own in drawn for one in own if isinstance(one, float) and one > 0]):
        # Left alone, Plotly labels 2 to 9 within each decade.
        decades = np.log10(max(places) / min(places))
        axis |= {"tickformat": "~g"} | (
            {"dtick": "D2" if decades < 2.2 else int(decades // 7) + 1} if decades > 0.7 else {"nticks": 6}
        )
    if limits:
        ends = units.values(limits, variable)
        axis["range"] = numbers(np.log10(ends) if is_log else ends)
    return axis


def _points(
    one: Series, panel: Panel, units: Units, labels: Collection[str], colour: str, turn: int
) -> dict[str, Any]:
    assert one.y is not None
    kept = thin_points(_shares(one.x, panel.x_log), _shares(one.y, panel.y_log))
    names = [one.names[place] for place in kept] if one.names else [""] * kept.size
    marker = {
        "color": colour,
        "size": 7 if kept.size <= _MOST_ERROR_BARS else 3,
        "symbol": _MARKERS[turn % len(_MARKERS)],
    }
    trace = {
        "mode": "markers",
        "x": numbers(units.values(one.x[kept], panel.x)),
        "y": numbers(units.values(one.y[kept], panel.y)),
        "marker": marker if one.style == "points" else {"color": GREY, "size": 8, "symbol": "x"},
        "text": list(map(plain, names)),
        # A point of a fit over stations or time is named after its run.
        "customdata": [
            next((own for own in (name, name.rpartition(" at ")[0]) if own in labels), None) for name in names
        ],
        "hovertemplate": "%{text}<br>%{x:.5~g}, %{y:.5~g}<extra></extra>",
    }
    for key, errors, variable in (("error_x", one.x_error, panel.x), ("error_y", one.y_error, panel.y)):
        if errors is not None and kept.size <= _MOST_ERROR_BARS:
            sizes = numbers(units.differences(np.broadcast_to(errors, one.x.shape)[kept], variable))
            trace[key] = {"array": sizes, "thickness": 0.8, "width": 0, "color": colour}
    return trace


def _shares(values: Array, is_log: bool) -> Array:
    places = np.log(np.where(values > 0, values, np.nan)) if is_log else values
    if not (known := places[np.isfinite(places)]).size:
        return places
    return np.asarray((places - known.min()) / (np.ptp(known) or 1.0))


def _line(one: Series, panel: Panel, units: Units, colour: str, turn: int) -> dict[str, Any]:
    assert one.y is not None
    kept = thin_line(one.y)
    x, y = one.x[kept], one.y[kept]
    look: dict[str, Any] = {"line": {"color": colour, "width": 1.6 if one.style == "fit" else 1}}
    if one.style == "band" and one.y_high is not None:
        x, y = np.concatenate([x, x[::-1]]), np.concatenate([y, one.y_high[kept][::-1]])
        look = {"line": {"width": 0}, "fill": "toself", "fillcolor": f"{colour}22"}
    elif one.style in ("reference", "guide"):
        look["line"] |= {
            "dash": _DASHES[turn % len(_DASHES)],
            "width": 1.4 if one.style == "reference" else 0.8,
        }
    points = {"x": numbers(units.values(x, panel.x)), "y": numbers(units.values(y, panel.y))}
    return look | points | {"mode": "lines", "hoverinfo": "skip"}
