"""Whole tables as CSV, which rigfit's own reader takes back; among them the data of each figure."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from pydantic_core import to_json

from ..core.arrays import Array
from ..core.charts import Chart, Series
from ..core.progress import track
from .display import Units, UnitSystem, printable, shown_difference
from .thinning import thin_line

_ROWS_AT_ONCE = 500
_FORMULA = re.compile(r"\s*[=+\-@]")
_SIGNED_NUMBER = re.compile(r"[-+]\d+(\.\d+)?")


@dataclass(frozen=True)
class Uncertainties:
    """A column that is converted and rounded as it is written, since a large study has no room for a copy."""

    values: Array
    unit: str
    system: UnitSystem

    def __getitem__(self, span: slice) -> Array:
        # Further figures than six are the noise of numerical derivatives.
        return _to_figures(shown_difference(self.values[span], self.unit, self.system), 6)


@dataclass(frozen=True)
class Grid:
    """Text columns, then number columns, each by its heading."""

    text: dict[str, list[str]]
    numbers: Mapping[str, Array | Uncertainties]
    length: int

    @property
    def headings(self) -> list[str]:
        return [*self.text, *self.numbers]

    def blocks(self, description: str) -> Iterator[tuple[list[list[str]], Array]]:
        """Some rows at a time: the text by column, and the numbers by row, with NaN for a missing one."""
        starts = range(0, self.length, _ROWS_AT_ONCE)
        for start in track(starts, description, total=len(starts)):
            span = slice(start, min(start + _ROWS_AT_ONCE, self.length))
            block = np.empty((span.stop - start, len(self.numbers)))
            for place, values in enumerate(self.numbers.values()):
                block[:, place] = values[span]
            block[~np.isfinite(block)] = np.nan
            yield [cells[span] for cells in self.text.values()], block


def figure_csv(chart: Chart, units: Units, *, simulated: bool) -> bytes:
    """A row for each point of each series, with a column for each axis, in the units that it shows."""
    text: dict[str, list[str]] = {"panel": [], "series": [], "drawn as": [], "name": []}
    pieces: dict[str, list[tuple[int, Array]]] = {}
    for place, panel in enumerate(chart.panels, 1):
        for series in panel.series:
            start, kept = len(text["name"]), _as_drawn(series)
            names = series.categories or np.repeat(series.names, 1 + (series.style == "span")).tolist()
            for key, cell in zip(
                text, (panel.title or str(place), series.label or series.group, series.style), strict=False
            ):
                text[key] += [cell or ""] * kept.size
            text["name"] += [names[one] for one in kept] if len(names) == series.x.size else [""] * kept.size
            # The axes of a parity plot differ only in their titles.
            x, y = (one.name if panel.x.name != panel.y.name else one.title for one in (panel.x, panel.y))
            y += "_" * (x == y)
            for name, variable, values, convert in (
                (x, panel.x, series.x, units.values),
                (f"U95({x})", panel.x, series.x_error, units.differences),
                (y, panel.y, series.y, units.values),
                (f"U95({y})", panel.y, series.y_error, units.differences),
                (f"{y} upper", panel.y, series.y_high, units.values),
            ):
                if values is not None:
                    unit = units.label(variable) or "-" * name.endswith(")")
                    heading = f"{name} [{unit}]" if unit else name + "_" * (name in (*text, "data"))
                    drawn = np.broadcast_to(values, series.x.shape)[kept]
                    pieces.setdefault(heading, []).append((start, convert(drawn, variable)))
    numbers = {heading: np.full(len(text["name"]), np.nan) for heading in pieces}
    for heading, listed in pieces.items():
        for start, values in listed:
            numbers[heading][start : start + values.size] = values
    count = len(text["name"])
    text = {
        key: cells for key, cells in text.items() if any(cells) and (key != "panel" or len(chart.panels) > 1)
    }
    text |= {"data": ["simulated"] * count} if simulated else {}
    return grid_csv(Grid(text, numbers, count), "the figure's data")


def _as_drawn(series: Series) -> NDArray[np.intp]:
    """Every point; but of a long log, which the user has already, only the samples that are drawn."""
    is_line = series.y is not None and series.style not in ("points", "rejected")
    return thin_line(series.y) if is_line and series.y is not None else np.arange(series.x.size)


def grid_csv(grid: Grid, name: str) -> bytes:
    return b"".join(csv_pieces(grid, name))


def csv_pieces(grid: Grid, name: str) -> Iterator[bytes]:
    """UTF-8 with a byte-order mark, without which Excel garbles the units."""
    yield ("\ufeff" + ",".join(map(_field, grid.headings)) + "\n").encode()
    for text, block in grid.blocks(f"Writing {name}"):
        # Most cells of text repeat.
        spellings = {cell: _field(cell) for cell in set().union(*text)}
        fields = [[spellings[cell] for cell in cells] for cells in text]
        if block.size:
            # The JSON encoder spells numbers three times as fast as Python's own formatting.
            spelled = to_json(_to_figures(block, 12).tolist(), inf_nan_mode="null").decode()
            spelled = spelled.replace("null", "").replace(".0,", ",").replace(".0]", "]")
            fields.append(spelled[2:-2].split("],["))
        yield "".join(f"{','.join(row)}\n" for row in zip(*fields, strict=True)).encode()


def _to_figures(values: Array, figures: int) -> Array:
    with np.errstate(all="ignore"):
        places = figures - 1 - np.floor(np.log10(np.abs(values)))
        scale = 10.0 ** np.abs(places)
        rounded = np.where(places >= 0, np.round(values * scale) / scale, np.round(values / scale) * scale)
    return np.where(np.isfinite(rounded), rounded, values)


def _field(text: str) -> str:
    """A leading apostrophe stops a spreadsheet from running the cell as a formula."""
    text = printable(text)
    if _FORMULA.match(text) and not _SIGNED_NUMBER.fullmatch(text):
        text = f"'{text}"
    return '"' + text.replace('"', '""') + '"' if re.search(r'[,;"#]', text) else text
