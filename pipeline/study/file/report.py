"""The keys of `[report]`."""

import re
from collections.abc import Iterable, Iterator
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from ...core.charts import POINT, Style
from ...core.errors import InputError, suggestion
from ...core.records import Settings, Variable
from ...units.conversion import parse_quantity, to_si

_WIDTHS_IN_MM = (40, 500)
_FONT_SIZES = (5, 24)
# In heights of its type. A narrower figure is all labels.
_NARROWEST = 16


def _band(band: str | float) -> float:
    return parse_quantity(re.sub(r"^\s*(±|\+/-)", "", str(band)), "1")


def _points(size: str | float) -> float:
    """To the units of measurement, "pt" is a pint."""
    if match := re.fullmatch(r"\s*([-+]?\d*\.?\d+)\s*(pt|points?)?\s*", str(size)):
        return float(match[1])
    return parse_quantity(size, "m") / POINT


def _checked_band(band: str | float) -> str | float:
    if not 0 < _band(band) <= 1 or _band(band) == band == 1:
        raise ValueError(f'a band of {band} makes no sense. Give one above 0 and up to 100 %, such as "20 %"')
    return band


def _checked_width(width: str | float) -> str | float:
    least, most = _WIDTHS_IN_MM
    if not least <= round(1000 * parse_quantity(width, "m"), 6) <= most:
        raise ValueError(f'give a width from {least} to {most} mm, such as "90 mm" for one column')
    return width


def _checked_font(size: str | float) -> str | float:
    least, most = _FONT_SIZES
    if not least <= round(_points(size), 6) <= most:
        raise ValueError(f'give a size from {least} to {most} pt, such as "8 pt"')
    return size


_Band = Annotated[str | float, AfterValidator(_checked_band)]


class ReportSettings(Settings):
    """How the results are set out for a paper."""

    bands: Annotated[list[_Band], Field(min_length=1, max_length=5)] = ["10 %"]
    """The bands of deviation that parity plots draw and count runs within. The default is ["10 %"]."""
    deviation: Literal["measurement", "prediction"] = "measurement"
    """Either (measured − predicted)/predicted, or with "prediction" (predicted − measured)/measured."""
    figure_width: Annotated[str | float, AfterValidator(_checked_width)] = "134 mm"
    """The width of every figure."""
    font_size: Annotated[str | float, AfterValidator(_checked_font)] = "9 pt"
    """The size of the type in figures."""
    units: dict[str, str] = {}
    """Units for quantities in equations, tables and figures, as in { T = "degC", power = "kW" }."""

    @model_validator(mode="after")
    def _has_room_for_its_type(self) -> Self:
        style = self.style
        if style.figure_width < (least := _NARROWEST * style.font_size):
            width, needed = (f"{1000 * POINT * one:.0f} mm" for one in (style.figure_width, least + 1.5))
            raise ValueError(
                f"a figure_width of {width} leaves no room for a font_size of {style.font_size:g} pt. "
                f"Give at least {needed}, or smaller type"
            )
        return self

    def unit_faults(self, variables: Iterable[Variable]) -> Iterator[tuple[str, str]]:
        """Each name under `units` that the study lacks, or whose unit does not suit it, and why."""
        named: dict[str, list[Variable]] = {}
        for one in variables:
            for name in {one.name, re.sub(r"_\d+$", "", one.name)}:
                named.setdefault(name, []).append(one)
        for name, unit in self.units.items():
            if name not in named:
                yield name, f"The study has no quantity of this name. {suggestion(name, named)}"
                continue
            try:
                for one in named[name]:
                    to_si(1.0, unit, one.unit)
            except InputError as error:
                yield name, str(error)

    @property
    def style(self) -> Style:
        return Style(
            bands=sorted({round(_band(band), 12) for band in self.bands}),
            deviation=self.deviation,
            figure_width=parse_quantity(self.figure_width, "m") / POINT,
            font_size=_points(self.font_size),
            units=self.units,
        )
