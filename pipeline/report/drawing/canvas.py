"""The surface that a figure is drawn on."""

from typing import Any

from matplotlib.artist import Artist
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Polygon
from matplotlib.transforms import Affine2D, Bbox, BboxTransformTo, ScaledTranslation, TransformedBbox
from numpy.typing import ArrayLike

from .lettering import INK, LINE_SPACING, Lettering, Line, Words, space, width

WIDTH = 380.0


class Canvas:
    """Places are in points, to the right of and down from the figure's top left corner."""

    def __init__(self) -> None:
        self.figure = Figure()
        corner = ScaledTranslation(0, 1, BboxTransformTo(self.figure.bbox))
        self.transform = Affine2D().scale(1 / 72, -1 / 72) + self.figure.dpi_scale_trans + corner

    def add(self, artist: Artist) -> None:
        artist.set_transform(self.transform)
        self.figure.add_artist(artist)

    def write(self, lines: list[Line], x: float, top: float, *, align: float = 0, colour: str = INK) -> None:
        """`align` is 0 to start each line at x, 0.5 to centre it there and 1 to end it there."""
        for words, start, baseline in _set(lines, align):
            self.add(Lettering(words, (x + start, top + baseline), 0, colour))

    def write_upward(self, lines: list[Line], left: float, middle: float) -> None:
        for words, start, baseline in _set(lines, 0.5):
            self.add(Lettering(words, (left + baseline, middle - start), 90, INK))

    def finish(self, height: float) -> Figure:
        self.figure.set_size_inches(WIDTH / 72, height / 72)
        return self.figure


class Frame:
    """A panel's plotting area. Places are fractions of it, and what lies outside is cut off."""

    def __init__(self, canvas: Canvas) -> None:
        self._figure = canvas.figure
        self._box = Bbox.unit()
        self._area = TransformedBbox(self._box, canvas.transform)
        self._transform = BboxTransformTo(self._area)

    def place(self, left: float, top: float, length: float, height: float) -> None:
        self._box.set_points(Bbox.from_bounds(left, top, length, height).get_points())

    def line(self, across: ArrayLike, up: ArrayLike, **style: Any) -> None:
        self._add(Line2D(across, up, **style))

    def shape(self, corners: ArrayLike, **style: Any) -> None:
        self._add(Polygon(corners, **style))

    def _add(self, artist: Artist) -> None:
        artist.set_transform(self._transform)
        artist.set_clip_box(self._area)
        self._figure.add_artist(artist)


def _set(lines: list[Line], align: float) -> list[tuple[Words, float, float]]:
    """Each stretch of words, with how far along it starts and how far down its baseline lies."""
    placed, top = [], 0.0
    for line in lines:
        size = line[0].size
        start = -align * (sum(map(width, line)) + (len(line) - 1) * space(size))
        for words in line:
            placed.append((words, start, top + size))
            start += width(words) + space(size)
        top += size * LINE_SPACING
    return placed
