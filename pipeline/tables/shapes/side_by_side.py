"""Runs or tables side by side: blocks of columns with the same headings, each under its own title."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ...core.errors import Fault, InputError
from ...units.headings import without_unit
from ..layout.headings import TITLES, Heading, is_label
from ..options import ReadOptions
from ..source import listed
from ..table import Column, Table
from ..time.columns import time_columns
from ..time.counts import as_numbers
from .rearrange import Picked, Rows, heading_of, rearranged

_NAMES_A_RUN = re.compile(r"(?i)\b(run|test|trial|case|exp(eriment)?|data set|latest|versuch|messung)(\b|\d)")
_MOST_SHARED = 3

# Each block's title, with its columns by the name that they have in every block.
Blocks = dict[str, dict[str, Column]]


def separate_runs(table: Table) -> dict[str, Table]:
    """The logs that stand side by side, or one under another, by title. None, unless they are surely runs."""
    clocks = time_columns(table)
    if len(clocks) < 2:
        return _under_one_another(table, clocks[0]) if clocks else {}
    shared, blocks = _blocks(table)
    timed = all(any(column in clocks for column in block.values()) for block in blocks.values())
    if shared or not timed or not all(map(_NAMES_A_RUN.search, blocks)):
        return {}
    runs = {}
    for title, block in blocks.items():
        rows = _filled_rows(table, list(block.values()))
        picked = [Picked(_renamed(column, name), [(column, rows)]) for name, column in block.items()]
        if len(rows):
            runs[title] = rearranged(table, picked, table.lines[rows], ReadOptions(), {"run": title})
    return runs


def _under_one_another(table: Table, clock: Column) -> dict[str, Table]:
    """Where the time starts again with each new title or label."""
    label = next((each for each in table.columns if each.name == TITLES or is_label(each.name)), None)
    if label is None or label.kind == "time":
        return {}
    codes = pd.factorize(table.values(label), use_na_sentinel=False)[0]
    starts = np.flatnonzero(np.diff(codes)) + 1
    times = as_numbers(table, clock)
    if not 0 < len(starts) == codes.max() < len(codes) / 5 or not (times[starts] < times[starts - 1]).all():
        return {}
    runs = {}
    for rows in np.split(np.arange(len(codes)), starts):
        value = table.values(label)[rows[0]]
        title = value if label.kind == "text" else f"{label.name} {value:g}"
        picked = [Picked(heading_of(each), [(each, rows)]) for each in table.columns if each != label]
        runs[title] = rearranged(table, picked, table.lines[rows], ReadOptions(), {"run": title})
    return runs


def stacked(table: Table, options: ReadOptions) -> Table:
    """The blocks one under another, with their titles as a column. Columns before them serve each."""
    shared, blocks = _blocks(table)
    if not blocks:
        message = "No blocks of columns have the same headings and units, so none can be stacked."
        raise InputError(Fault(message, str(table.path)))
    rows = [_filled_rows(table, list(block.values())) for block in blocks.values()]
    picked = [Picked(heading_of(column), [(column, own) for own in rows]) for column in shared]
    for name, first in next(iter(blocks.values())).items():
        parts = [(block[name], own) for block, own in zip(blocks.values(), rows, strict=True)]
        picked.append(Picked(_renamed(first, name), parts))
    titles = np.repeat(np.array(list(blocks), object), [len(own) for own in rows])
    picked.append(Picked(Heading(TITLES, TITLES, None), picked[0].parts, titles))
    guess = f'side by side, with the titles ({listed(list(blocks))}) in the column "{TITLES}"'
    return rearranged(
        table, picked, pd.RangeIndex(1, len(titles) + 1, name="row"), options, {"layout": guess}
    )


def _renamed(column: Column, name: str) -> Heading:
    return replace(heading_of(column), text=f"{name} ({column.unit})" if column.unit else name, name=name)


def _filled_rows(table: Table, columns: Sequence[Column]) -> Rows:
    arrays = [table.values(column) for column in columns]
    return np.flatnonzero(
        np.any([pd.notna(each) if each.dtype != object else each != "" for each in arrays], 0)
    )


def _blocks(table: Table) -> tuple[list[Column], Blocks]:
    """The columns that come first and serve all, and the blocks."""
    for start in range(_MOST_SHARED + 1):
        columns = table.columns[start:]
        for width in range(2, len(columns) // 2 + 1):
            if len(columns) % width or any(
                one.unit != other.unit for one, other in zip(columns, columns[width:], strict=False)
            ):
                continue
            cut = [_titled(columns[at : at + width]) for at in range(0, len(columns), width)]
            forms = {tuple((name, c.unit, c.kind) for name, c in block.items()) for _, block in cut}
            titles = [title for title, _ in cut]
            if len(forms) == 1 and len(cut[0][1]) == width and "" not in cut[0][1]:
                titles = titles if len(set(titles)) == len(cut) else [str(n + 1) for n in range(len(cut))]
                return table.columns[:start], dict(zip(titles, (block for _, block in cut), strict=True))
    return [], {}


def _titled(columns: Sequence[Column]) -> tuple[str, dict[str, Column]]:
    """A block's title is the words with which all its headings start or end."""
    words = [re.split(r"[\s_:]+", without_unit(column.heading)) for column in columns]
    title: list[str] = []
    for end in (0, -1):
        common = []
        while min(map(len, words)) > 1 and len({each[end] for each in words}) == 1:
            common += [each.pop(end) for each in words][:1]
        title += common[::-1] if end else common
    return " ".join(title), {" ".join(each): column for each, column in zip(words, columns, strict=True)}
