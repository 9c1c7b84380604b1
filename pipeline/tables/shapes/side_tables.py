"""A summary or a list of settings beside the table, whose rows are not the table's rows."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import groupby

from ..block import Block, column_letters
from ..cells import is_mistyped, look
from ..layout.entries import entries_in
from ..layout.records import Record, joined, split_records
from ..options import ReadOptions
from ..source import Findings, NotStreamableError, Source


@dataclass(frozen=True)
class _Block:
    """Columns between empty ones. Its readings are on `lines`, under words on the line `heading`."""

    columns: range
    lines: list[int]
    heading: int | None
    worded: list[int]
    count: int
    is_list: bool

    def cells(self, *parts: "_Block") -> str:
        """From its headings down, across all the parts of its table."""
        top = min((line for line in self.worded if line < self.lines[0]), default=self.lines[0])
        return str(Block(top, parts[0].columns.start + 1, None, parts[-1].columns.stop))

    @property
    def span(self) -> str:
        first, last = column_letters(self.columns[0] + 1), column_letters(self.columns[-1] + 1)
        return f"column {first}" if first == last else f"columns {first} to {last}"


def without_side_tables(
    rows: Sequence[Record], delimiter: str, source: Source, options: ReadOptions, findings: Findings
) -> Source | None:
    """The text with the other tables' cells empty. `header_row` chooses the one whose headings are there."""
    if source.headings or options.cells or delimiter == " " or not any("" in row.cells[1:-1] for row in rows):
        return None
    blocks = [block for columns in _between_gaps(rows) if (block := _block(rows, columns))]
    if len(blocks) < 2:
        return None
    chosen = [block for block in blocks if options.header_row and block.heading == options.header_row]
    main = max(chosen or blocks, key=lambda block: (not block.is_list, len(block.lines), block.count))
    if not (apart := [block for block in blocks if _is_apart(block, main)]):
        return None
    if source.rest:
        raise NotStreamableError
    for block in apart:
        if block.is_list:
            settings = (
                joined(row.cells[block.columns.start : block.columns.stop], delimiter) for row in rows
            )
            findings.entries |= entries_in(settings, delimiter, source.decimal or ".")
        # Values in the row of headings alone, such as the day and the hour of the test, are no table.
        is_stamp = block.lines == [main.heading] and not block.is_list
        if not is_stamp and (not chosen or len(block.lines) < len(main.lines)):
            findings.warn(
                "several_tables",
                f"Left out {block.span}, as a table apart from {main.span}.",
                f"Confirm that, or put {block.cells(block)} to read the other.",
                cells=main.cells(*(other for other in blocks if other not in apart)),
            )
    findings.guesses["left out"] = ", ".join(block.span for block in apart)
    gone = {index for block in apart for index in block.columns}
    width = 1 + max(
        index for row in rows for index, cell in enumerate(row.cells) if cell and index not in gone
    )
    lines = source.data.decode().removesuffix("\n").split("\n")
    for row in list(split_records(lines, 1, delimiter)):
        if len(row.cells) > 1:
            cells = ["" if index in gone else cell for index, cell in enumerate(row.cells)]
            count = row.text.count("\n")
            kept = cells if any(cells[width:]) else cells[:width]
            lines[row.line - 1 : row.line + count] = [joined(kept, delimiter), *[""] * count]
    return replace(source, data=("\n".join(lines) + "\n").encode(), delimiter=delimiter)


def _between_gaps(rows: Sequence[Record]) -> list[range]:
    wide = [row.cells for row in rows if sum(map(bool, row.cells)) > 1]
    filled = {index for cells in wide for index, cell in enumerate(cells) if cell}
    runs = groupby(range(max(filled, default=0) + 1), filled.__contains__)
    return [range(own[0], own[-1] + 1) for is_filled, run in runs if is_filled and (own := list(run))]


def _block(rows: Sequence[Record], columns: range) -> _Block | None:
    cells = {row.line: row.cells[columns.start : columns.stop] for row in rows}
    counts = {line: sum(look(cell) == "value" for cell in own) for line, own in cells.items()}
    if not any(counts.values()):
        return None
    worded = [line for line, own in cells.items() if not counts[line] and any(map(_is_word, own))]
    lines = [line for line, count in counts.items() if count]
    middle = lines[len(lines) // 2]
    full = [line for line in worded if sum(map(bool, cells[line])) >= min(2, len(columns))]
    heading = max((line for line in full if line < middle), default=None)
    lines = [line for line in lines if line > (heading or 0)]
    is_list = 2 <= len(columns) <= 3 and all(_is_word(cells[line][0]) and counts[line] == 1 for line in lines)
    return _Block(columns, lines, heading, full, sum(counts[line] for line in lines), is_list)


def _is_word(cell: str) -> bool:
    return look(cell) == "text" and not is_mistyped(cell)


def _is_apart(block: _Block, main: _Block) -> bool:
    """Columns after a spacer share the table's headings, or have a reading in its every row."""
    if main.lines in (block.lines, block.lines[1:]):
        return False
    if (
        block.lines[0] == main.heading
        and not block.is_list
        and 0.5 < len(block.lines) / len(main.lines) < 1.5
    ):
        return False  # Its headings are numbers.
    if main.heading in block.worded:
        return block.is_list and 2 * len(block.lines) <= len(main.lines)
    if main.heading is None:
        return block.heading is not None or block.is_list
    # A row of units or of groups may stand over one part alone.
    return (
        block.heading is None
        or block.is_list
        or max(block.heading, main.heading) >= min(block.lines[0], main.lines[0])
    )
