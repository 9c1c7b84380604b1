"""Runs in columns: each row is a quantity, named on its left. The text is turned before it is read."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise

from ...core.errors import InputError
from ...units.headings import split_heading, unit_in_cell
from ...units.parser import readings
from ..block import Block, column_letters
from ..cells import is_mistyped, look
from ..layout.damage import report_notes
from ..layout.headings import TITLES, is_label, is_summary
from ..layout.records import Record, joined
from ..source import Findings, Source, listed, option

# A table of more rows than this is turned only when that is asked for.
MOST_QUANTITIES = 300
_CORNER = re.compile(r"(?i)(quantity|parameter|variable|item|description|measurement|property|größe)s?|")
_NOT_A_RUN = re.compile(
    r"(?i)\b(value|uncertainty|error|tolerance|min|max|gain|offset|nominal|range|accuracy)"
)


@dataclass(frozen=True)
class _Block:
    """The rows of quantities, each with the title of its section, and what the columns hold."""

    rows: list[Record]
    sections: list[str]
    names: int | None
    units: int | None
    runs: list[int]
    settings: dict[str, str] = field(default_factory=dict)

    def column(self, index: int | None) -> list[str]:
        return [_cell(row, index) for row in self.rows]


def may_be_turned(rows: Sequence[Record]) -> bool:
    """Whether most rows of numbers start with a name."""
    if all(look(row.cells[0]) == "value" for row in rows[-3:]):
        return False
    named = [
        look(next(filter(None, row.cells), "")) == "text" for row in rows[-50:] if _count_values(row) > 1
    ]
    return sum(named) >= max(2, 0.6 * len(named))


def turned_source(
    rows: Sequence[Record], delimiter: str, source: Source, findings: Findings, *, asked: bool
) -> Source | None:
    """A line for each run, numbered as its column is. None, unless that is asked for or beyond doubt."""
    filled = [row for row in rows if any(row.cells) and not re.match(r"\s*(#|%|//)", row.text)]
    filled = _rejoined(filled) if delimiter == " " else filled
    blocks = _blocks_alike(filled, asked=asked) or list(filter(None, [_find_block(filled, asked=asked)]))
    if not blocks and asked:
        raise InputError(
            f"No rows have a name and then numbers. Check {option('layout')} and {option('cells')}."
        )
    if not blocks or not (asked or _is_certain(blocks[0])):
        return None
    block, shift, mark = blocks[0], source.left - 1, delimiter.strip(" ") or "\t"
    first, top, bottom = block.rows[0], block.rows[0].line, blocks[-1].rows[-1].line
    names, units = block.column(block.names), block.column(block.units)
    if labelled := _is_labels(block):
        names[0], units[0] = names[0] if not _CORNER.fullmatch(names[0]) else "Run", ""
    summaries = [index for index in block.runs if labelled and is_summary(_cell(first, index))]
    if summaries:
        shown = listed([f'"{first.cells[index]}"' for index in summaries])
        findings.warn("rows_skipped", f"Left out as summaries, and not runs: the columns {shown}.")
    report_notes([row for row in filled if row.line > bottom], findings)
    # Each further block's lines follow those of the one before.
    stride, lines = max(each.runs[-1] for each in blocks) + 1, []
    for each in blocks:
        runs = set(each.runs) - set(summaries)
        lines += [
            joined([*each.column(i), *each.settings.values()], mark) if i in runs else ""
            for i in range(stride)
        ]

    def place(line: int, position: int) -> tuple[int, str]:
        own, column = blocks[(line - 1) // stride], (line - 1) % stride
        label = _cell(own.rows[0], column) if labelled else ""
        return own.rows[min(max(position, 1), len(own.rows)) - 1].line, label or column_letters(
            column + 1 + shift
        )

    left, right = min(set(block.runs) - set(summaries)), max(set(block.runs) - set(summaries))
    span = f"{column_letters(left + 1 + shift)} to {column_letters(right + 1 + shift)}"
    findings.guesses["layout"] = f"runs in columns {span}, with a quantity in each row from row {top}"
    if len(blocks) > 1:
        findings.guesses["layout"] += f', and {len(blocks)} blocks told apart by the column "{TITLES}"'
    corner = (
        source.left
        if any(block.sections)
        else (block.runs[0] if block.names is None else block.names) + 1 + shift
    )
    cells = Block(top, corner, bottom, max(stride, (block.units or 0) + 1) + shift)
    findings.found = replace(findings.found, cells=str(cells), layout="columns")
    above = [row.text for row in rows if row.line < top and any(row.cells) and len(blocks) == 1]
    return replace(
        source,
        data=("\n".join(lines).rstrip("\n") + "\n").encode(),
        delimiter=mark,
        headings=[*names, *block.settings],
        units=units,
        groups=block.sections,
        preamble=[*source.preamble, *above],
        place=place,
    )


def _cell(row: Record, index: int | None) -> str:
    return row.cells[index] if index is not None and index < len(row.cells) else ""


def _count_values(row: Record) -> int:
    return sum(look(cell) == "value" for cell in row.cells)


def _rejoined(rows: list[Record]) -> list[Record]:
    """Between spaces, a name may have fallen into several cells."""
    count = Counter(filter(None, map(_count_values, rows))).most_common(1)
    runs = count[0][0] if count else 0
    return [
        row._replace(cells=[" ".join(row.cells[:-runs]), *row.cells[-runs:]])
        if len(row.cells) > runs
        else row
        for row in rows
    ]


def _blocks_alike(rows: list[Record], *, asked: bool) -> list[_Block]:
    """Blocks of the same quantities, one under another, with the single values and the title above each."""
    wide = [at for at, row in enumerate(rows) if _count_values(row) > 1]
    names = [next(filter(None, rows[at].cells)) for at in wide]
    again = [number for number, name in enumerate(names) if number and name == names[0]]
    blocks = []
    for start, end in pairwise([0, *(wide[number - 1] + 1 for number in again), len(rows)]) if again else ():
        if (block := _find_block(rows[start:end], asked=asked)) is None:
            return []
        above = [list(filter(None, row.cells)) for row in rows[start:end] if row.line < block.rows[0].line]
        settings = {
            cells[0]: " ".join(cells[1:]) for cells in above if len(cells) > 1 and look(cells[1]) == "value"
        }
        title = next((" ".join(cells) for cells in reversed(above) if cells[0] not in settings), "")
        blocks.append(replace(block, settings=settings | {TITLES: title}))
    if len({tuple(block.column(block.names) + block.column(block.units)) for block in blocks}) != 1:
        return []
    keys = dict.fromkeys(key for block in blocks for key in block.settings)
    are_titled = len({block.settings[TITLES] for block in blocks} - {""}) == len(blocks)
    return [
        replace(
            block,
            settings={key: block.settings.get(key, "") for key in keys}
            | ({} if are_titled else {TITLES: f"Block {number}"}),
        )
        for number, block in enumerate(blocks, 1)
    ]


def _find_block(rows: list[Record], *, asked: bool) -> _Block | None:
    valued = [row for row in rows if _count_values(row)]
    most = max(map(_count_values, valued), default=0)
    valued = [row for row in valued if 2 * _count_values(row) > most]
    width = max((len(row.cells) for row in valued), default=0)
    looks = [Counter(look(_cell(row, index)) for row in valued) for index in range(width)]
    runs = [index for index, seen in enumerate(looks) if seen["value"] >= max(seen["text"], 1)]
    # Stations may be named by their numbers.
    named = [index for index, seen in enumerate(looks) if seen["text"] or seen["value"]][:1]
    is_worded = bool(named) and any(
        look(_cell(row, named[0])) == "text" and not _are_numbered(row.cells[named[0] :]) for row in rows
    )
    runs = runs[1:] if asked and runs[:1] == named and is_worded and len(runs) > 2 else runs
    # A run among the others counts, however little of it can be read.
    runs = [i for i in range(runs[0], runs[-1] + 1) if any(_cell(row, i) for row in rows)] if runs else []
    worded = [
        index for index, seen in enumerate(looks) if (seen["text"] or [index] == named) and index not in runs
    ]

    def count_units(index: int) -> int:
        return sum(bool(unit_in_cell(_cell(row, index))) for row in valued)

    units = next((index for index in worded[:0:-1] if 2 * count_units(index) > looks[index]["text"]), None)
    left = [index for index in worded if runs and index < runs[0] and index != units]
    if not left and (is_worded or not asked or not runs):
        return None
    names = max(left, key=lambda index: len({_cell(row, index) for row in valued} - {""}), default=None)
    wide = [row for row in rows if 2 * sum(bool(_cell(row, index)) for index in runs) > len(runs)]
    if not wide:
        return None
    # Sparse rows belong for as long as they follow without a gap.
    last = wide[-1].line
    for row in rows:
        last += row.line == last + 1 and bool(_cell(row, names)) and any(_cell(row, index) for index in runs)
    kept: list[Record] = []
    sections, section = [], ""
    for row in (row for row in rows if wide[0].line <= row.line <= last):
        cells = [cell for index in runs if (cell := _cell(row, index))]
        # "tap, p (kPa)" heads the rows below it.
        is_title = (
            asked
            and bool(kept)
            and len(cells) == 1 < len(runs)
            and look(cells[0]) == "text"
            and not is_mistyped(cells[0])
        )
        if cells and not is_title:
            kept.append(row)
            sections.append(section or (row.cells[left[0]] if names and left[0] < names and kept[1:] else ""))
        section = "" if kept[-1] is row else next(filter(None, [*cells, *row.cells]))
    return _Block(kept, sections, names, units, runs)


def _stems(labels: Sequence[str]) -> int:
    """How many of these differ in more than a number or a last letter."""
    return len({re.sub(r"[\d.,]+|\b[A-Z]$", "", cell) for cell in labels})


def _are_numbered(cells: Sequence[str]) -> bool:
    """Whether these are like "Run 1", "Run 2", so that the first heads a run as the others do."""
    labels = list(filter(None, cells))
    return len(set(labels)) > 1 and _stems(labels) == 1


def _is_labels(block: _Block) -> bool:
    """Whether the top row names the runs, and is no quantity."""
    name, top = block.column(block.names)[0], [_cell(block.rows[0], index) for index in block.runs]
    worded = all(look(cell) != "value" and not is_mistyped(cell) for cell in top)
    return block.names is not None and (bool(_CORNER.fullmatch(name)) or is_label(name) or worded)


def _is_certain(block: _Block) -> bool:
    """The units stand on the left and not on top, and each name comes once."""
    labelled = _is_labels(block)
    top = [_cell(block.rows[0], index) for index in block.runs]
    names, cells = block.column(block.names), block.column(block.units)
    if len(top) < 2 or any(look(cell) == "text" and split_heading(cell)[1] for cell in top):
        return False
    if len(set(names)) < len(names) - 1 and not any(block.sections):
        return False
    own = [split_heading(name)[1] for name in names[labelled:]]
    units = [
        unit for pair in zip(own, cells[labelled:], strict=True) if (unit := pair[0] or unit_in_cell(pair[1]))
    ]
    if len(units) < max(2, len(own) / 2) or any(map(_NOT_A_RUN.search, top)):
        return False
    labels = [cell for cell in top if not is_summary(cell)]
    numbered = _stems(labels) == 1
    mixed = len({readings(unit)[0].powers for unit in own if unit}) > 1
    return not labelled or numbered or mixed or bool(re.match(r"(?i)run|test|trial|case", names[0]))
