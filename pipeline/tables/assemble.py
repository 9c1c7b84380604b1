"""Converted columns to a Table, with a warning for every cell that was not taken at its word."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..core.errors import InputError
from ..core.words import name_some
from .columns import Values
from .export import as_text
from .layout.headings import Heading, unique_names
from .source import Findings, Place, excerpt, listed
from .table import Column, Table
from .timestamps import spans_days


def assemble(
    path: Path,
    converted: Mapping[int, tuple[Heading, Values]],
    index: pd.Index,
    findings: Findings,
    preamble: list[str],
    printed: Callable[[int], pd.Series],
    place: Place | None = None,
) -> Table:
    """`converted` is keyed by position. Columns with neither a heading nor a value are left out."""
    kept = {position: pair for position, pair in converted.items() if pair[0].text or not _is_void(pair[1])}
    if not kept:
        raise InputError("There are no rows of data in it.")
    names = unique_names([heading.name for heading, _ in kept.values()], list(kept))
    columns, series = [], {}
    for name, (position, (heading, values)) in zip(names, kept.items(), strict=True):
        unreadable, errors = (
            {int(index[row]): text for row, text in sorted(cells.items())}
            for cells in (values.unreadable, values.errors)
        )
        doubt = values.times.doubt if values.times else None
        unknown = heading.unknown_unit if values.kind == "number" and not values.unit else None
        column = Column(
            *(name, heading.text, values.unit, position, values.kind, unreadable, doubt, unknown, errors),
            *(heading.role, heading.group, values.times.utc_offset if values.times else None),
        )
        _report(column, values, place, findings)
        columns.append(column)
        series[name] = values.values
    findings.guesses["rows"] = f"{len(index):,}, from row {index[0]} to row {index[-1]}"
    warnings = [notice.in_file(path.name) for notice in findings.warnings]
    guesses, entries, found = findings.guesses, findings.entries, findings.found
    return Table(path, series, index, columns, guesses, warnings, preamble, printed, entries, place, found)


def amended(
    table: Table, changes: Mapping[Column, tuple[Column, NDArray[Any]]], findings: Findings | None = None
) -> Table:
    """The table with some columns changed, each under its old name, and with new ones at its end."""
    findings = findings or Findings()
    if not changes and not findings.warnings:
        return table
    arrays, old = (
        table.arrays | {column.name: values for column, values in changes.values()},
        set(table.columns),
    )
    added = {column.position: values for was, (column, values) in changes.items() if was not in old}
    # Not the table itself, which would keep its old arrays in memory.
    lines, as_printed, placed = table.lines, table.printed, table.place

    def printed(position: int) -> pd.Series:
        if position in added:
            return pd.Series(as_text(pd.Series(added[position])), lines, object)
        return as_printed(position)

    def place(row: int, position: int) -> tuple[int, str]:
        assert placed
        return placed(row, 0 if position in added else position)

    # What could not be read as a number may since have been read as a time.
    remade = {
        was.name
        for was, (now, _) in changes.items()
        if (was.unreadable or was.doubt) and not (now.unreadable or now.doubt)
    }
    kept = [
        one
        for one in table.warnings
        if not (one.column in remade and one.code in ("unreadable_cells", "date_order"))
    ]
    return replace(
        table,
        arrays=arrays,
        columns=[
            changes[each][0] if each in changes else each
            for each in dict.fromkeys([*table.columns, *changes])
        ],
        guesses=table.guesses | findings.guesses,
        warnings=kept + [notice.in_file(table.path.name) for notice in findings.warnings],
        printed=printed,
        place=place if table.place else None,
    )


def _is_void(column: Values) -> bool:
    return (
        column.kind == "number"
        and not column.errors
        and not column.unreadable
        and np.isnan(column.values).all()
    )


def _report(column: Column, values: Values, place: Place | None, findings: Findings) -> None:
    def line(row: int) -> int:
        return place(row, column.position)[0] if place else row

    if values.errors:
        texts = listed([excerpt(text) for text in dict.fromkeys(values.errors.values())])
        count = "1 error value" if len(values.errors) == 1 else f"{len(values.errors):,} error values"
        rows = name_some("row", list(dict.fromkeys(map(line, column.errors))))
        cause = f"It has {count} ({texts}), read as missing: {rows}."
        findings.warn("error_values", cause, column=column.name)
    if column.unreadable:
        cells = listed([f"row {line(row)} {excerpt(text)}" for row, text in column.unreadable.items()])
        findings.warn(
            "unreadable_cells",
            f"It has text that is not a {column.kind}, read as missing: {cells}.",
            "Mend a slip in a study's errata. If the text means no reading, say so.",
            column=column.name,
            example=True,
            missing=[next(iter(column.unreadable.values()))],
        )
    if values.times and values.times.guess:
        findings.guesses[f'times in "{column.name}"'] = values.times.guess
    if column.doubt == "day_or_month" and spans_days(values.values):
        findings.warn(
            "date_order",
            "Its dates may be day first or month first, and were read day first.",
            "Confirm that, or put mdy for month first.",
            column=column.name,
            date_order="dmy",
        )
