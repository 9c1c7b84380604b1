"""Text in figures. Only a variable's own symbol is ever parsed as mathematics."""

import textwrap
from functools import lru_cache

from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.font_manager import FontProperties

from ...core.records import Variable
from ..display import UnitSystem, printable, unit_label

FONT = "DejaVu Sans"
LABEL_SIZE = 9.5
SMALL_SIZE = 8.5
LINE_SPACING = 1.25
_MEASURING_DPI = 288


@lru_cache(maxsize=4096)
def width(text: str, size: float = SMALL_SIZE, *, is_math: bool = False) -> float:
    """The width in points of the text's longest line."""
    font = FontProperties(family=FONT, size=size)
    measure = _renderer().get_text_width_height_descent
    pixels = max(measure(line, font, ismath=is_math and "$" in line)[0] for line in text.split("\n"))
    return float(pixels) * 72 / _MEASURING_DPI


def height(text: str, size: float = SMALL_SIZE) -> float:
    return (text.count("\n") + 1) * size * LINE_SPACING if text else 0.0


def wrapped(text: str, room: float, size: float = SMALL_SIZE, *, most_lines: int = 3) -> str:
    """The text, broken into lines no wider than `room` points."""
    text = printable(text).strip()[:600]
    lines, letters = text, len(text)
    while (taken := width(lines, size)) > room and letters > 4:
        letters = max(min(letters - 1, int(letters * room / taken)), 4)
        lines = textwrap.fill(text, letters, max_lines=most_lines, placeholder="…")
    return lines


def axis_label(variable: Variable, system: UnitSystem, room: float) -> tuple[str, bool]:
    """Title, symbol and unit, and whether the label holds mathematics."""
    title = printable(variable.title or variable.name)
    unit = f" [{label}]" if (label := unit_label(variable.unit, system)) else ""
    if variable.symbol and not {"$", "\\"} & set(title):
        tail = f"${variable.symbol}${unit}"
        try:
            tail_width = width(tail, LABEL_SIZE, is_math=True)
        except ValueError:  # LaTeX that matplotlib's subset lacks: the title says enough.
            pass
        else:
            if title == variable.symbol or not title:
                return tail, True
            if width(f"{title}, ", LABEL_SIZE) + tail_width <= room:
                return f"{title}, {tail}", True
            return f"{wrapped(title, room, LABEL_SIZE, most_lines=2)}\n{tail}", True
    if width(title + unit, LABEL_SIZE) <= room:
        return title + unit, False
    whole = wrapped(title + unit.replace(" ", "\xa0").replace("\xa0", " ", 1), room, LABEL_SIZE)
    return whole if whole.endswith(unit[-1:]) else whole + unit, False


@lru_cache(maxsize=1)
def _renderer() -> RendererAgg:
    return RendererAgg(1, 1, _MEASURING_DPI)
