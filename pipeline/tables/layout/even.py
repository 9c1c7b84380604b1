"""Rows that are all alike, which a C parser can be trusted with."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from io import BytesIO
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..cells import look
from .records import NO_DELIMITER
from .shape import Shape

_COMMENT = re.compile(rb"\n *(?:[#%!]|//)")
_OTHER_START = re.compile(rb'\n(?![ "]*+[-+]?[0-9])')
_NUMERALS = b"0123456789+-.eEnNaA "
# Up to here numpy's parser is the faster, as it spends nothing on each column.
_FEW_ROWS = 1500
_ALIKE_ROWS_KEPT = 6

# A stretch of a column: floats where a C parser read numbers, bytes where it cut out times, and else text.
Piece = NDArray[Any]


@dataclass(frozen=True)
class Kinds:
    """The columns that may come back as floats, and those that may as bytes, with room for their times."""

    numeric: Sequence[int] = ()
    stamped: Mapping[int, int] = field(default_factory=dict)
    decimal: str = "."


def without_alike_end(lines: list[str]) -> list[str]:
    """Rows that are all alike tell no more than a few, which need only outweigh what stands above them."""
    if len(lines) <= _ALIKE_ROWS_KEPT:
        return lines
    numerals = _NUMERALS + b"," * (";" in lines[-1] or "\t" in lines[-1])
    forms = "\n".join(lines).encode().translate(None, numerals).split(b"\n")
    start, spaced = len(lines) - 1, len(lines[-1].split())
    while start and forms[start - 1] == forms[-1] and (forms[-1] or len(lines[start - 1].split()) == spaced):
        start -= 1
    kept = lines[: 3 * start + _ALIKE_ROWS_KEPT]
    has_gaps = any(re.search(r"(?i)[,;\t] *([,;\t]|$)|^[,;\t]|nan", line) for line in kept[-2:])
    return lines[: max(len(kept), 50)] if has_gaps or not spaced else kept


def all_start_with_digits(data: bytes, start: int) -> bool:
    """Whether no line from here on can be a note, a comment or a row of means."""
    codes = np.frombuffer(data, np.uint8)[max(start - 1, 0) :]
    firsts = codes[1:][codes[:-1] == ord("\n")]
    is_plain = ((firsts >= ord("0")) & (firsts <= ord("9"))).all()
    return bool(is_plain) or not _OTHER_START.search(data, max(start - 1, 0), len(data) - 1)


def read_even(block: bytes, count: int, shape: Shape, kinds: Kinds) -> list[Piece] | None:
    """The columns, if each of the `count` lines is a row of readings with the same, sufficient cells."""
    if shape.delimiter == kinds.decimal or not shape.readings:
        return None
    if any(mark in block for mark in b"#%!/") and _COMMENT.search(b"\n" + block):
        return None
    if count <= _FEW_ROWS and (pieces := _by_numpy(block, count, shape, kinds)):
        return pieces
    others = [index for index in range(shape.width) if index not in kinds.numeric]
    try:
        frame = pd.read_csv(
            BytesIO(block),
            sep={" ": r"\s+", NO_DELIMITER: "\x1f"}.get(shape.delimiter, shape.delimiter),
            decimal=kinds.decimal,
            header=None,
            dtype={i: f"S{kinds.stamped[i]}" if i in kinds.stamped else object for i in others} or None,
            keep_default_na=False,
            na_values={index: [""] for index in kinds.numeric} if len(others) > len(kinds.stamped) else [""],
            skipinitialspace=b" " in block,  # It costs the parser a quarter of its time.
            low_memory=False,
        )
    except (ValueError, OverflowError):
        return None
    if not others and (whole := frame.to_numpy()).dtype == float:
        pieces = list(whole.T)
    else:
        pieces = [_piece(column.to_numpy(), kinds.stamped.get(index)) for index, column in frame.items()]
    if len(frame) != count or not _is_even(block, pieces, shape) or not _are_readings(pieces, shape, kinds):
        return None
    if not all(_fits(pieces[index]) for index in kinds.stamped if index < len(pieces)):
        return read_even(block, count, shape, Kinds(kinds.numeric, {}, kinds.decimal))
    for index in kinds.numeric:
        if index < len(pieces) and pieces[index].dtype != float:
            pieces[index] = np.where(pd.isna(pieces[index]), "", pieces[index])
    return pieces + [np.full(count, "", object) for _ in range(len(pieces), shape.width)]


def _piece(values: NDArray[Any], room: int | None) -> Piece:
    if room:
        return values.astype(f"S{room}", copy=False)
    return values.astype(float, copy=False) if values.dtype.kind in "iuf" else values


def _fits(times: Piece) -> bool:
    """Whether the times are ASCII, and none was cut to fit."""
    characters = np.ascontiguousarray(times).view(np.uint8).reshape(len(times), -1)
    return not characters[:, -1].any() and characters.max() < 128


def _by_numpy(block: bytes, count: int, shape: Shape, kinds: Kinds) -> list[Piece] | None:
    """For rows that have a finite number in every column but those of times."""
    if not kinds.numeric or len(kinds.numeric) + len(kinds.stamped) < shape.width or not block.strip():
        return None
    if kinds.decimal == "," and (b"." in block or kinds.stamped):
        return None
    if kinds.stamped and (shape.delimiter == " " or b'"' in block or not block.isascii()):
        return None
    lines = (block.replace(b",", b".") if kinds.decimal == "," else block).decode().split("\n")
    delimiter = {" ": None, NO_DELIMITER: "\x1f"}.get(shape.delimiter, shape.delimiter)
    try:
        rows = np.loadtxt(lines, _row_type(shape.width, *kinds.stamped.items()), None, delimiter, ndmin=1)
    except ValueError:
        return None
    # The room for a time is a whole number of floats, and ASCII makes finite ones.
    if len(rows) != count or not np.isfinite(rows.view(float)).all():
        return None
    pieces = [rows[str(index)] for index in range(shape.width)]
    if not all(_fits(pieces[index]) for index in kinds.stamped):
        return None
    return [np.strings.lstrip(piece) if piece.dtype.kind == "S" else piece for piece in pieces]


@lru_cache(maxsize=16)
def _row_type(width: int, *stamped: tuple[int, int]) -> np.dtype[np.void]:
    rooms = dict(stamped)
    return np.dtype([(str(index), f"S{rooms[index]}" if index in rooms else float) for index in range(width)])


def _is_filled(piece: Piece) -> NDArray[np.bool_]:
    if piece.dtype == float:
        return ~np.isnan(piece)
    return np.asarray(piece != b"" if piece.dtype.kind == "S" else pd.notna(piece) & (piece != ""))


def _is_even(block: bytes, pieces: list[Piece], shape: Shape) -> bool:
    """pandas refuses a row that is longer than the first, but pads a shorter one without a word."""
    if len(pieces) <= shape.readings[-1] or any(_is_filled(piece).any() for piece in pieces[shape.width :]):
        return False
    if (pieces[-1].dtype == float or shape.delimiter == " ") and _is_filled(pieces[-1]).all():
        return True
    marks = (len(pieces) - 1) * len(pieces[-1])
    return shape.delimiter != " " and block.count(shape.delimiter.encode()) == marks


def _are_readings(pieces: list[Piece], shape: Shape, kinds: Kinds) -> bool:
    """Whether each row has a number in it, and so is not blank, a note or a repeat of the headings."""
    numeric = [pieces[index] for index in kinds.numeric if index < len(pieces)]
    if any(piece.dtype != float and pd.api.types.infer_dtype(piece) != "string" for piece in numeric):
        return False
    has_number = np.zeros(len(pieces[0]), bool)
    for piece in numeric:
        if piece.dtype == float and (has_number := has_number | ~np.isnan(piece)).all():
            return True
    # An event row has its time and no numbers; a failed channel has words among its numbers.
    first = pieces[shape.readings[0]][~has_number]
    cells = [cell.decode(errors="replace") if isinstance(cell, bytes) else cell for cell in first]
    return first.dtype != float and all(
        isinstance(cell, str) and look(cell.strip()) == "value" for cell in cells
    )
