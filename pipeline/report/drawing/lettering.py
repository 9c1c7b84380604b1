"""Text in figures. Only a variable's own symbol is ever parsed as mathematics. Lengths are in points."""

import textwrap
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import TypeAlias

from matplotlib.artist import Artist
from matplotlib.backend_bases import RendererBase
from matplotlib.colors import to_rgba
from matplotlib.font_manager import FontProperties
from matplotlib.path import Path
from matplotlib.textpath import text_to_path
from matplotlib.transforms import Affine2D

from ...core.arrays import as_array
from ...core.records import Variable
from ..display import UnitSystem, printable, unit_label

INK = "#1a1a1a"
GREY = "#6e6e6e"
LABEL_SIZE = 9.5
SMALL_SIZE = 8.5
LINE_SPACING = 1.3


@dataclass(frozen=True)
class Words:
    """A stretch of text in one style."""

    text: str
    size: float = SMALL_SIZE
    bold: bool = False
    is_math: bool = False


Line: TypeAlias = list[Words]


class Lettering(Artist):
    """Words that start at a point of their baseline."""

    def __init__(self, words: Words, place: tuple[float, float], angle: float, colour: str) -> None:
        super().__init__()
        self.words, self.place, self.angle, self.colour = words, place, angle, colour
        self.set_zorder(10)

    def draw(self, renderer: RendererBase) -> None:
        x, y = self.get_transform().transform(self.place)
        pen = renderer.new_gc()
        pen.set_foreground(self.colour)
        # SVG shares each glyph between words. Elsewhere outlines are the quickest, and need no font.
        is_svg = self.figure is not None and self.figure.canvas.get_default_filetype() == "svg"
        if is_svg and not self.words.is_math:
            from_top = renderer.get_canvas_width_height()[1] - y
            renderer.draw_text(pen, x, from_top, self.words.text, _font(self.words), self.angle)
        else:
            pen.set_linewidth(0)
            pen.set_snap(False)
            scale = float(as_array(renderer.points_to_pixels(self.words.size))) / text_to_path.FONT_SCALE
            placed = Affine2D().scale(scale).rotate_deg(self.angle).translate(x, y)
            renderer.draw_path(pen, _outline(self.words), placed, to_rgba(self.colour))
        pen.restore()


@lru_cache(maxsize=4096)
def width(words: Words) -> float:
    return float(text_to_path.get_text_width_height_descent(words.text, _font(words), words.is_math)[0])


def widest(lines: list[Line]) -> float:
    return max((sum(map(width, line)) for line in lines), default=0.0)


def height(lines: list[Line]) -> float:
    return sum(line[0].size * LINE_SPACING for line in lines)


def wrapped(text: str, room: float, size: float = SMALL_SIZE, *, bold: bool = False) -> list[Line]:
    """The text in up to three lines, no wider than `room`."""
    text = printable(text).strip()[:600]
    lines, letters = [[Words(text, size, bold)]] if text else [], len(text)
    while (taken := widest(lines)) > room and letters > 4:
        letters = max(min(letters - 1, int(letters * room / taken)), 4)
        broken = textwrap.wrap(text, letters, max_lines=3, placeholder="…")
        lines = [[Words(line, size, bold)] for line in broken]
    return lines


def axis_label(variable: Variable, system: UnitSystem, room: float) -> list[Line]:
    """Title, symbol and unit."""
    tail = _symbol(variable.symbol)
    is_its_own_symbol = variable.symbol in (variable.title, rf"\mathrm{{{variable.title}}}")
    title = "" if tail and (is_its_own_symbol or not variable.title) else variable.title or variable.name
    lines = wrapped(f"{title}," if title and tail else title, room, LABEL_SIZE)
    if unit := unit_label(variable.unit, system):
        tail.append(Words(f"[{unit}]", LABEL_SIZE))
    if lines and widest([lines[-1] + tail]) + len(tail) * space(LABEL_SIZE) <= room:
        return [*lines[:-1], lines[-1] + tail]
    return [*lines, tail] if tail else lines


def space(size: float) -> float:
    """The gap between the stretches of a line."""
    return 0.36 * size


def _symbol(latex: str) -> Line:
    if not latex:
        return []
    words = Words(f"${latex}$", LABEL_SIZE, is_math=True)
    try:
        width(words)
    except ValueError:  # LaTeX that matplotlib's subset lacks: the title says enough.
        return []
    return [words]


def _font(words: Words) -> FontProperties:
    return _face(words.size, words.bold)


@cache
def _face(size: float, bold: bool) -> FontProperties:
    # The font that comes with matplotlib, so that a figure is the same on every machine.
    weight = "bold" if bold else "normal"
    return FontProperties(family=["DejaVu Sans"], size=size, weight=weight, math_fontfamily="dejavusans")


@lru_cache(maxsize=4096)
def _outline(words: Words) -> Path:
    vertices, codes = text_to_path.get_text_path(_font(words), words.text, words.is_math)
    return Path(vertices, codes) if len(vertices) else Path([(0, 0)])
