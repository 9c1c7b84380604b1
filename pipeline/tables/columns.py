"""Cells to values: whether a column holds numbers, times or text, and which cells cannot be read."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from itertools import accumulate, pairwise
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..core.arrays import Array, Mask
from ..units.parser import readings
from .cells import (
    clean,
    is_blank,
    is_error,
    is_mistyped,
    look,
    split_glued,
    split_unit,
    to_fraction,
    to_number,
)
from .decimals import doubtful_thousands, other
from .layout.even import Piece
from .layout.headings import Heading, is_label
from .options import ReadOptions
from .timestamps import Times, from_spreadsheet_days, is_timestamp, parse_times

# SCPI instruments send 9.9e37 for an overload and 9.91e37 for "not a number".
_OVERLOAD = 9e37
# Loggers write these for no reading. The first and last are those nearest to zero.
_SENTINELS = (-6999.0, -7999.0, -9999.0, -99999.0, -999999999.0, -2147483648.0, 2147483647.0, 999999999.0)
# Words that an instrument writes for a failed reading, and a person for a setting.
_ALSO_LABELS = {"off", "open", "none", "over", "under", "na", "ol"}
_CELLS_TRIED = 30
_END_OF_FP2 = 7999


@dataclass
class Values:
    """A column's values. `unreadable` and `errors` hold cell texts by row index."""

    kind: Literal["number", "time", "text"]
    values: NDArray[Any]
    unit: str | None = None
    unreadable: dict[int, str] = field(default_factory=dict)
    errors: dict[int, str] = field(default_factory=dict)
    times: Times | None = None


class Cells:
    """A column as read: floats where the C parser found them, and elsewhere codes into its distinct texts."""

    def __init__(self, pieces: Sequence[Piece], room: Piece | None = None) -> None:
        worded = [piece for piece in pieces if piece.dtype != float]
        self.pieces, self.room = pieces, room
        self.text = _joined(worded, room if len(worded) == len(pieces) else None)
        self.is_time, self.codes = False, np.empty(0, np.intp)
        self.distinct: list[str] = []
        if not worded:
            return
        few = _CELLS_TRIED // 5 if self.text.dtype.kind == "S" else _CELLS_TRIED
        tried = _decoded(np.concatenate([self.text[:few], self.text[:: len(self.text) // few + 1]]))
        self.tried = [cell for cell in map(clean, tried) if not is_blank(cell)]
        self.is_time = len(worded) == len(pieces) and 2 * sum(map(is_timestamp, self.tried)) > len(self.tried)
        # Timestamps are all distinct, and have a faster way of their own.
        if not self.is_time:
            self.codes, distinct = pd.factorize(_decoded(self.text))
            self.distinct = [clean(cell) for cell in distinct]

    def as_text(self) -> NDArray[np.object_]:
        if self.is_time:
            return np.array([clean(cell) for cell in _decoded(self.text)], object)
        return np.asarray(np.array(self.distinct, object)[self.codes], object)

    def text_rows(self) -> NDArray[np.intp]:
        """The row of each text cell."""
        starts = np.cumsum([0, *map(len, self.pieces)])
        spans = zip(starts, self.pieces, strict=False)
        rows = [np.arange(start, start + len(piece)) for start, piece in spans if piece.dtype != float]
        return np.concatenate(rows) if rows else np.empty(0, np.intp)


def _decoded(piece: Piece) -> NDArray[np.object_]:
    return piece.astype(str).astype(object) if piece.dtype.kind == "S" else piece


def _in_room(pieces: Sequence[Piece], room: Piece | None) -> Piece:
    """The pieces in one array: the room that most of them lie in already, if they fit it."""
    ends = list(accumulate(map(len, pieces)))
    if (
        room is None
        or ends[-1] > len(room)
        or not all(np.can_cast(each.dtype, room.dtype) for each in pieces)
    ):
        return np.concatenate(pieces)
    for piece, end in zip(pieces, ends, strict=True):
        # NumPy skips a piece that is in its place. One below a dropped row moves up.
        room[end - len(piece) : end] = piece
    return room[: ends[-1]]


def _joined(pieces: Sequence[Piece], room: Piece | None) -> Piece:
    """Times stay bytes if they can, which takes a third of the room."""
    if any(piece.dtype.kind == "S" for piece in pieces):
        few = [cell for piece in pieces if piece.dtype == object for cell in piece]
        if all(cell.isascii() and len(cell) < 2 * _CELLS_TRIED for cell in few):
            return _in_room(
                [piece.astype(bytes) if piece.dtype == object else piece for piece in pieces], room
            )
    return np.concatenate([*map(_decoded, pieces)]) if pieces else np.empty(0, object)


def numbers_set_apart(piece: Piece, decimal: str) -> list[Piece]:
    """A long stretch of numbers that a few words made text, cut into floats and those words."""
    if piece.dtype != object or len(piece) < 10 * _CELLS_TRIED:
        return [piece]
    pointed = piece if decimal == "." else [cell.replace(".", "?").replace(",", ".") for cell in piece]
    numbers = np.asarray(pd.to_numeric(pointed, errors="coerce"), float)
    is_text = ~np.isfinite(numbers)
    is_text[:_CELLS_TRIED] = True  # Some are kept, to show how the column's numbers are written.
    cuts = [0, *(np.flatnonzero(np.diff(is_text)) + 1), len(piece)]
    if len(cuts) > len(piece) / 10:
        return [piece]
    return [(piece if is_text[start] else numbers)[start:end] for start, end in pairwise(cuts)]


def convert(
    cells: Cells,
    heading: Heading,
    decimal: str,
    options: ReadOptions,
    printed: Callable[[], NDArray[Any]],
    *,
    is_log: bool = False,
) -> Values:
    """`printed` gives the whole column as text, for one that began as numbers and proves not to be."""
    missing = {str(entry).strip().casefold() for entry in options.missing}
    if cells.is_time and is_label(heading.name):
        return Values("text", cells.as_text())
    if cells.is_time:
        return _as_times(cells, heading, options, missing)
    if not len(cells.text):
        return _finished(Values("number", _in_room(cells.pieces, cells.room), heading.unit), heading, options)
    if (
        len(cells.text) == sum(map(len, cells.pieces))
        and len(cells.distinct) > 10 * _CELLS_TRIED
        and not heading.unit
    ):
        names = [cell for cell in cells.tried if look(cell) == "text" and cell[0].isalpha()]
        if len(names) == len(cells.tried) > _CELLS_TRIED:
            return Values("text", cells.as_text())
    is_glued = _are_glued(cells, heading, is_log=is_log)
    texts, unit = _without_units(cells.distinct, heading.unit, split_glued if is_glued else split_unit)
    slips = doubtful_thousands(texts, decimal) if any(other(decimal) in text for text in texts) else set()
    parsed = [None if text in slips else to_number(text, decimal) for text in texts]
    if unit is not None:
        parsed = [
            to_fraction(text) if number is None else number
            for text, number in zip(texts, parsed, strict=True)
        ]
    failed = [index for index, number in enumerate(parsed) if number is None and not is_blank(texts[index])]
    errors = {index for index in failed if is_error(texts[index]) or texts[index].casefold() in missing}
    words = [index for index in failed if index not in errors]

    rows = cells.text_rows()
    room = cells.room if cells.room is not None and cells.room.dtype == float else None
    values = _in_room([p if p.dtype == float else np.empty(len(p)) for p in cells.pieces], room)
    values[rows] = np.array(parsed, float)[cells.codes]
    counts = np.bincount(cells.codes, minlength=len(texts))
    worded = {texts[index]: int(counts[index]) for index in words}
    settings = any(texts[index].casefold() in _ALSO_LABELS for index in errors)
    if _is_text(heading, unit, worded, values, settings) or _are_labels(heading, texts, parsed):
        return Values("text", printed() if len(rows) < len(values) else cells.as_text())

    def by_row(indices: Sequence[int]) -> dict[int, str]:
        found = np.flatnonzero(np.isin(cells.codes, indices)) if indices else ()
        return {int(rows[at]): cells.distinct[cells.codes[at]] for at in found}

    return _finished(Values("number", values, unit, by_row(words), by_row(list(errors))), heading, options)


def _finished(column: Values, heading: Heading, options: ReadOptions) -> Values:
    mask_error_numbers(column, options)
    named_date = column.unit is None and re.search(r"(?i)\bdate|stamp", heading.name)
    if named_date and (dates := from_spreadsheet_days(column.values)):
        return replace(column, kind="time", values=dates.values, times=dates)
    return column


def mask_overranges(column: Values, heading: Heading) -> None:
    """Campbell's two-byte numbers end at ±7999, which stand for NAN and for a value out of range."""
    if column.kind == "number" and heading.name != "RECORD":
        sizes = np.abs(column.values)
        if np.fmax.reduce(sizes, initial=0) == _END_OF_FP2:
            column.errors |= {
                int(row): f"{column.values[row]:g}" for row in np.flatnonzero(sizes == _END_OF_FP2)
            }
            column.values[sizes == _END_OF_FP2] = np.nan


def mask_error_numbers(column: Values, options: ReadOptions) -> None:
    """Move overloads, loggers' sentinels and the user's own missing values from `values` to `errors`."""
    values: Array = column.values
    low, high = np.fmin.reduce(values, initial=0), np.fmax.reduce(values, initial=0)
    given = [to_number(str(entry).strip().replace(",", "."), ".") for entry in options.missing]
    if low > _SENTINELS[0] and high < _SENTINELS[-1] and not given:
        return
    missing = [number for number in given if number is not None]
    wrong: Mask = (np.abs(values) >= _OVERLOAD) | np.isin(values, missing)
    far = values[np.abs(values) > -_SENTINELS[0] / 2]
    others = far[~np.isin(far, [*_SENTINELS, *missing]) & (np.abs(far) < _OVERLOAD)]
    for sentinel in set(_SENTINELS).intersection(far[np.isin(far, _SENTINELS)]):
        # Among other readings as far out as it, -9999 is just a number.
        if not (others / sentinel > 0.5).any():
            wrong |= values == sentinel
    column.errors |= {int(row): f"{values[row]:.10g}" for row in np.flatnonzero(wrong)}
    values[wrong] = np.nan


def _as_times(cells: Cells, heading: Heading, options: ReadOptions, missing: set[str]) -> Values:
    hint = f"{heading.text} ({heading.unit})"
    times = parse_times(cells.text, heading=hint, date_order=options.date_order)
    rows = np.flatnonzero(np.isnat(times.values))
    written = _decoded(cells.text[rows])
    failed = {int(row): clean(cell) for row, cell in zip(rows, written, strict=True)}
    if any(text and text != cell for text, cell in zip(failed.values(), written, strict=True)):
        times = parse_times(cells.as_text(), heading=hint, date_order=options.date_order)
        failed = {row: text for row, text in failed.items() if np.isnat(times.values[row])}
    failed = {row: text for row, text in failed.items() if not is_blank(text)}
    if np.isnat(times.values).all() and not options.date_order:
        return Values("text", cells.as_text())
    errors = {row: text for row, text in failed.items() if is_error(text) or text.casefold() in missing}
    unreadable = {row: text for row, text in failed.items() if row not in errors}
    return Values("time", times.values, None, unreadable, errors, times)


def _are_glued(cells: Cells, heading: Heading, *, is_log: bool) -> bool:
    """Whether most cells are like "23.4C". In a table of runs, "10mm" and "12A" that recur name groups."""
    tried = [cell for cell in cells.tried if look(cell) in ("text", "value")]
    glued = [parts[1] for cell in tried if look(cell) == "text" and (parts := split_glued(cell))]
    if 2 * len(glued) <= len(tried) or is_label(heading.name):
        return False
    are_tags = set(glued) <= set("ABCDE") and not any("." in cell or "," in cell for cell in tried)
    are_names = are_tags or 2 * len(cells.distinct) <= len(cells.codes)
    return bool(heading.unit) or is_log or not are_names


def _without_units(
    texts: list[str], unit: str | None, cut: Callable[[str], tuple[str, str] | None]
) -> tuple[list[str], str | None]:
    """Where cells carry the column's unit, as in "23.4 °C", the numbers alone and that unit."""
    split = {
        text: parts
        for text in texts
        if text and (cut is split_glued or not text[-1].isdigit()) and (parts := cut(text))
    }
    if not split:
        return texts, unit
    if unit is None:
        unit, count = Counter(parts[1] for parts in split.values()).most_common(1)[0]
        if 2 * count <= sum(any(map(str.isdigit, text)) for text in texts):
            return texts, None
    same = {text: number for text, (number, written) in split.items() if readings(written) == readings(unit)}
    return [same.get(text, text) for text in texts], unit


def _is_text(
    heading: Heading, unit: str | None, words: dict[str, int], values: Array, settings: bool
) -> bool:
    """A few slips leave a column a column of numbers, so that they are reported and not passed over."""
    count = sum(words.values())
    if not count:
        return settings and unit is None and bool(np.isnan(values).all())
    known = values[~np.isnan(values)]
    numbers = len(known)
    if is_label(heading.name) or all(re.fullmatch(r"\d+ ?\([a-z]\)", word) for word in words):
        return unit is None
    slips = all(map(is_mistyped, words))
    if unit is not None:
        return not numbers and not slips
    if max(words.values()) >= 3 and (known == np.round(known)).all() and 3 * len(set(known)) <= numbers:
        return True  # Names of groups, some of them numerals: pipes 1, 16, 12A and S.
    return count > max(numbers, 1) if slips else not numbers or count > max(1, (numbers + count) / 5)


def _are_labels(heading: Heading, texts: Sequence[str], parsed: Sequence[float | None]) -> bool:
    """Whether numbers under a heading like "Run" would lose something as numbers: 007, or 1.1 and 1.10."""
    if heading.unit or not is_label(heading.name):
        return False
    return any(
        number is not None and re.fullmatch(r"0\d+|\d+\.\d*[1-9]0+", text)
        for text, number in zip(texts, parsed, strict=True)
    )
