"""Delimited text to a table: the one road that every text format and every workbook takes."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...core.errors import InputError
from ...core.words import name_some
from ..assemble import assemble
from ..block import Block
from ..cells import clean, is_number, look, split_glued
from ..columns import Cells, Values, convert, mask_overranges, numbers_set_apart
from ..decimals import NAMES, Evidence, column_decimal, likeliest, other, settle_decimal, weigh
from ..layout.body import Body, line_array, line_offset, read_body
from ..layout.crop import cropped
from ..layout.damage import rows_to_drop
from ..layout.entries import entries_in
from ..layout.even import Kinds, Piece, all_start_with_digits
from ..layout.header import Header
from ..layout.headings import TITLES, Heading, is_label, name_columns, stated_headings
from ..layout.locate import Layout, find_layout
from ..layout.records import NO_DELIMITER, Record, split_records
from ..layout.sample import first_lines, refuse_bare_headings, sample_rows
from ..layout.shape import is_empty, usual_shape
from ..limits import MOST_COLUMNS
from ..options import DELIMITERS, ReadOptions
from ..shapes.side_tables import without_side_tables
from ..shapes.stacked import row_titles
from ..shapes.turned import MOST_QUANTITIES, may_be_turned, turned_source
from ..source import Findings, Found, Source, option
from ..table import Table
from ..time.columns import is_time_heading
from ..timestamps import is_timestamp

# A longer file is not worth a look at whether all its rows are readings.
_MOST_EVEN_BYTES = 4_000_000
_MOST_ROWS_AS_TEXT, _FEW_COLUMNS = 20_000, 4


def read_delimited(path: Path, source: Source, options: ReadOptions, findings: Findings) -> Table:
    if block := options.cell_block:
        source = cropped(source, block, options, findings)
    if options.last_row:
        source = replace(source, data=source.data[: line_offset(source.data, options.last_row + 1)])
    rows, delimiter = sample_rows(source, options, findings)
    if alone := without_side_tables(rows, delimiter, source, options, findings):
        source = alone
        rows, delimiter = sample_rows(source, options, findings)
    if turned := _turned(source.data, rows, delimiter, source, options, findings):
        whole = options.model_copy(update=dict.fromkeys(["cells", "header_row", "first_row", "last_row"]))
        findings.entries |= entries_in(turned.preamble, delimiter, source.decimal or ".")
        table = read_delimited(path, turned, whole, findings)
        table.guesses["rows"] = f"{len(table.lines):,}"
        return table
    refuse_bare_headings(rows)
    layout = _layout(rows, delimiter, source, options, findings)
    sample = [row for row in rows if row.line >= layout.first_line and not is_empty(row)]
    headings = _headings(layout, source, sample, options)
    given = options.decimal or source.decimal
    kinds, is_even, shown = _kinds(source, layout, sample, headings, given)

    body = read_body(source, layout, kinds, is_even=is_even)
    lines = body.all_lines()
    above = _lines_above(source.data, layout)
    titles = row_titles(body, layout, lines, above, findings)
    ended = source.rest.ends_line if source.rest else source.data.endswith(b"\n")
    is_log = _is_log(headings, sample)
    dropped = rows_to_drop(body, layout, lines, findings, is_log=is_log, ended=ended)
    if len(lines) == len(dropped):
        raise InputError(_nothing_found(layout, options))
    cells = _cells(body, dropped, kinds)
    nothing = Evidence()
    evidence = [weigh(column.distinct) if _holds_numbers(column) else nothing for column in cells]
    decimal = given or settle_decimal(evidence + shown, delimiter, findings)
    if decimal != kinds.decimal:
        kinds = replace(kinds, decimal=decimal)
        cells = _cells(read_body(source, layout, kinds), dropped, kinds)
    if not given:
        _note_thousands(evidence, decimal, findings)

    kept = ~np.isin(lines, dropped) if dropped else slice(None)
    index = pd.Index(lines[kept], name="row", copy=False)
    printed = _Printed(source, layout, kinds, dropped, index, None if titles is None else titles[kept])
    columns = {}
    del body
    for position, (heading, weighed) in enumerate(zip(headings, evidence, strict=True), 1):
        mark = given or column_decimal(weighed, decimal)
        # Each column's pieces are let go as soon as they are joined.
        columns[position] = (
            heading,
            convert(cells.pop(0), heading, mark, options, partial(printed.text, position), is_log=is_log),
        )
    for heading, values in columns.values() if findings.guesses.get("format") == "Campbell TOA5" else ():
        mask_overranges(values, heading)
    if printed.titles is not None:
        columns[len(columns) + 1] = Heading(TITLES, TITLES, None), Values("text", printed.titles)
    _describe(layout, source, decimal, findings)
    if not source.place:
        used = [at for at, heading in enumerate(headings) if heading.text or any(_column(sample, at))] or [0]
        cells_read = Block(layout.top, source.left + used[0], int(index[-1]), source.left + used[-1])
        findings.found = _found(layout, cells_read, source, findings.found)
    preamble = [*source.preamble, *filter(None, (clean(line.rstrip(f"{delimiter} ")) for line in above))]
    findings.entries |= entries_in(filter(None, above), delimiter, decimal)
    if preamble and not source.preamble:
        findings.guesses["preamble"] = "row 1" if len(above) == 1 else f"rows 1 to {len(above)}"
    return assemble(path, columns, index, findings, preamble, printed.series, source.place)


@dataclass
class _Printed:
    """The cells as text, read again only if they are asked for."""

    source: Source
    layout: Layout
    kinds: Kinds
    dropped: list[int]
    index: pd.Index
    titles: NDArray[np.object_] | None
    _pieces: dict[int, list[Piece]] = field(default_factory=dict)

    def text(self, position: int) -> NDArray[np.object_]:
        if self.titles is not None and position > self.layout.shape.width:
            return self.titles
        if (wanted := position - 1) not in self._pieces:
            # Most studies want only their labels, and a long table's other cells would take much memory.
            is_long = len(self.index) > _MOST_ROWS_AS_TEXT and len(self._pieces) < _FEW_COLUMNS
            numeric = [index for index in self.kinds.numeric if index != wanted and is_long]
            body = read_body(self.source, self.layout, Kinds(numeric, {}, self.kinds.decimal))
            columns = enumerate(_kept(body, self.dropped))
            self._pieces |= {index: pieces for index, pieces in columns if index not in numeric}
        return Cells(self._pieces[wanted]).as_text()

    def series(self, position: int) -> pd.Series:
        return pd.Series(self.text(position), self.index, dtype=object)


def _lines_above(data: bytes, layout: Layout) -> list[str]:
    """The lines before the names, with the rows of groups blank."""
    header = layout.header
    end = header.names.line if header.names else layout.first_line
    lines = data[: line_offset(data, end)].decode().split("\n")[:-1]
    for row in header.rows:
        for line in range(row.line, min(row.line + row.text.count("\n") + 1, end)):
            lines[line - 1] = ""
    while lines and not lines[-1]:
        lines.pop()
    return lines


def _kinds(
    source: Source, layout: Layout, sample: Sequence[Record], headings: Sequence[Heading], given: str | None
) -> tuple[Kinds, bool, list[Evidence]]:
    """What the columns seem to hold, whether all rows are readings, and if so what shows the decimal mark."""
    data, tried = source.data, sample[:: len(sample) // 20 + 1]
    numeric, stamped = [], {}
    for index, heading in enumerate(headings):
        cells = [cell for cell in _column(tried, index) if look(cell) in ("value", "text")]
        if (
            not cells
            or (is_number(cells[0]) and look(cells[-1]) == "value")
            or 2 * sum(map(is_number, cells)) >= len(cells)
        ):
            numeric.append(index)
        elif all(map(is_timestamp, cells)) and not is_label(heading.name):
            stamped[index] = max(map(len, cells)) // 8 * 8 + 8
    start = line_offset(data, layout.first_line)
    # As numbers, labels such as 007 or 1.10 would lose something.
    labels = (cell for i in numeric if is_label(headings[i].name) for cell in _column(sample, i))
    is_even = (
        len(data) <= _MOST_EVEN_BYTES
        and not source.rest
        and all(re.fullmatch(r"0|[1-9]\d*", label) for label in labels)
        and layout.shape.readings[:1] == (0,)
        and all_start_with_digits(data, start)
    )
    if given or (is_even and layout.shape.delimiter == "," and data.find(b'"', start) < 0):
        return Kinds(numeric, stamped, given or "."), is_even, []
    shown = [weigh(_column(sample[:50], index)) for index in numeric[:3]]
    if not (is_even and likeliest(shown)):
        shown += [weigh(_column(sample[:50], index)) for index in numeric[3:]]
    proved = likeliest(shown)
    is_even &= bool(proved) or layout.shape.delimiter == ","
    return Kinds(numeric, stamped, proved or "."), is_even, shown if is_even else []


def _turned(
    data: bytes, rows: list[Record], delimiter: str, source: Source, options: ReadOptions, findings: Findings
) -> Source | None:
    asked = options.layout == "columns"
    if (
        source.headings
        or source.rest
        or not rows
        or not (asked or (options.layout is None and not options.units_row and may_be_turned(rows)))
    ):
        return None
    first = options.header_row or options.first_row or (options.cell_block or Block()).top
    lines, is_all = first_lines(data, first, MOST_COLUMNS if asked else MOST_QUANTITIES, whole=True)
    if asked and not is_all:
        raise InputError(f"It has too many rows to be turned. Leave out {option('layout')}.")
    records = list(split_records(lines, first, delimiter)) if is_all else []
    turned = turned_source(records, delimiter, source, findings, asked=asked)
    # The stated headings hide the names, so nobody would see that they are a run's readings.
    if turned and options.headings and {look(name) for name in turned.headings[1:]} == {"value"}:
        cause = "The numbers of its first column were taken as the names of the rows, and not as a run."
        remedy = f"If they are a run, give {option('cells')} from the row below the titles."
        findings.warn("layout_assumed", cause, remedy)
    return turned


def _layout(
    rows: list[Record], delimiter: str, source: Source, options: ReadOptions, findings: Findings
) -> Layout:
    if all(map(is_empty, rows)):
        raise InputError(
            f"There is nothing from row {options.header_row} on." if options.header_row else "It is empty."
        )
    if not source.headings:
        return find_layout(rows, delimiter, options, findings)
    shape = replace(usual_shape(rows, delimiter, options.comment), width=len(source.headings))
    return Layout(shape, Header(), options.first_row or rows[0].line)


def _headings(
    layout: Layout, source: Source, sample: Sequence[Record], options: ReadOptions
) -> Sequence[Heading]:
    width = layout.shape.width
    rows = zip((source.headings, source.units, source.groups), layout.header.cells(width), strict=True)
    found = name_columns(*(tuple([*(declared or own), *[""] * width][:width]) for declared, own in rows))
    if (long := layout.long_header) and long.groups:
        texts = name_columns(*map(tuple, long.cells(width)))
        found = [replace(own, text=full.text or own.text) for own, full in zip(found, texts, strict=True)]
    if not options.headings:
        return found
    filled = [bool(heading.text) or any(_column(sample, index)) for index, heading in enumerate(found)]
    return stated_headings(found, filled, options.headings)


def _is_log(headings: Sequence[Heading], sample: Sequence[Record]) -> bool:
    """Whether an instrument wrote this. A log can spare a spoilt row, and a table of runs cannot."""
    if any(re.match(r"(?i)(run|test|trial|case)\b", h.name) and is_label(h.name) for h in headings):
        return False
    stamped = any(":" in cell and is_timestamp(cell) for row in sample[:3] for cell in row.cells)
    return stamped or any(map(is_time_heading, headings)) or not any(heading.text for heading in headings)


def _holds_numbers(column: Cells) -> bool:
    if not column.distinct:
        return False
    looks = Counter("value" if split_glued(cell) else look(cell) for cell in column.distinct[:50])
    return looks["value"] >= looks["text"]


def _column(rows: Sequence[Record], index: int) -> list[str]:
    return [row.cells[index] for row in rows if index < len(row.cells)]


def _kept(body: Body, dropped: list[int]) -> list[list[Piece]]:
    if not dropped:
        return body.pieces
    keep = [~np.isin(line_array(lines), dropped) for lines in body.lines]
    # A slice makes no copy, for which a long log has no room.
    chosen = [slice(None) if mask.all() else mask for mask in keep]
    return [[piece[rows] for piece, rows in zip(column, chosen, strict=True)] for column in body.pieces]


def _cells(body: Body, dropped: list[int], kinds: Kinds) -> list[Cells]:
    columns = _kept(body, dropped)
    for index in kinds.numeric:
        columns[index] = [
            part for piece in columns[index] for part in numbers_set_apart(piece, kinds.decimal)
        ]
    return [Cells(pieces, body.rooms.get(index)) for index, pieces in enumerate(columns)]


def _note_thousands(evidence: Sequence[Evidence], decimal: str, findings: Findings) -> None:
    mark = other(decimal)
    grouped = [
        column.open[mark]
        for column in evidence
        if mark in column.open and column_decimal(column, decimal) == decimal
    ]
    proved = any(column.groups_thousands for column in evidence)
    if grouped or proved:
        findings.guesses["thousands mark"] = NAMES[mark]
    if grouped and not proved:
        findings.warn(
            "thousands_assumed",
            f'The {NAMES[mark]} in numbers like "{grouped[0]}" was read as a thousands mark, because other '
            f"numbers have a decimal {NAMES[decimal]}.",
            "Confirm that.",
            decimal=NAMES[decimal],
        )


def _describe(layout: Layout, source: Source, decimal: str, findings: Findings) -> None:
    if "sheet" not in findings.guesses:
        names = {mark: name for name, mark in DELIMITERS.items()} | {NO_DELIMITER: "none (one column)"}
        findings.guesses["delimiter"] = names.get(layout.shape.delimiter, layout.shape.delimiter)
    findings.guesses["decimal"] = NAMES[decimal]
    if not source.headings:
        header = layout.header
        findings.guesses["header"] = (
            name_some("row", [row.line for row in header.rows]) if header.names else "none"
        )
        if header.units:
            findings.guesses["header"] += f" (units in row {header.units.line})"


def _found(layout: Layout, block: Block, source: Source, found: Found) -> Found:
    found = replace(found, cells=str(block), layout="rows", first_row=layout.first_line)
    if source.headings:
        return found
    rows = [row.line for row in (layout.header.groups, layout.header.names) if row]
    units = layout.header.units
    return replace(found, header_row=min(rows, default=0), units_row=units.line if units else None)


def _nothing_found(layout: Layout, options: ReadOptions) -> str:
    if options.first_row or options.last_row:
        return f"Those rows have no readings. Check {option('first_row')} and {option('last_row')}."
    if layout.header.names:
        return f"There are no rows of data under the headings in row {layout.header.names.line}."
    return "There are no rows of data in it."
