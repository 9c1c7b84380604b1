"""Several files or sheets, one under another, as one table of runs."""

import re
import unicodedata
from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from ....core.arrays import Array, as_array
from ....core.errors import Fault, InputError
from ....core.labels import LETTERS_OF_A_WORD
from ....core.notices import Notice
from ....logs.files import same_unit
from ....logs.log import lookup
from ....tables.table import Column
from ....units.headings import split_heading
from ...file.data import DataSettings
from .errata import MendedTable
from .gather import Filled, Part, gathered, origins_of, settings_of
from .headings import Headings

_BARE_OR_REMARK = re.compile(r"(\d|(?<!in)\.)$")

Pairs = Sequence[tuple[MendedTable, Column | None]]


def as_one_table(
    tables: Sequence[tuple[MendedTable, Part]], settings: DataSettings, headings: Headings
) -> MendedTable:
    """A single table that needs no further column stays as it is."""
    for table, _ in tables:
        if table.lines.empty:
            raise InputError(Fault("There are no runs in it. Add a row for each.", str(table.table.path)))
    parts, first = [replace(part, count=len(table.lines)) for table, part in tables], tables[0][0]
    entries = {key: text for part in parts for key, text in part.entries.items()}
    # A fit's short names may be its parameters, which neither an entry such as "n = 100" nor the end of
    # a remark, as in "...; R = 0.1 K/W.", must replace.
    in_fits = [
        name
        for key, text in entries.items()
        if (name := split_heading(key)[0]) in headings.in_fits
        and (len(name) >= LETTERS_OF_A_WORD or name != key or not _BARE_OR_REMARK.search(text))
    ]
    wanted = [name for name in (*headings.named, *in_fits) if entries and not lookup(first.table, name)]
    added = settings_of(parts, settings, wanted)
    needs_file = parts[0].sheet or ("file" in headings.named and not lookup(first.table, "file"))
    if len(tables) == 1 and not added and not needs_file:
        return first
    used = [key for key in (*headings.named, *headings.readings) if isinstance(key, str)]
    whole = _stacked([table for table, _ in tables], added, origins_of(parts), used)
    if settings.from_name is None:
        whole.table.warnings.extend(_copies([table for table, _ in tables]))
    return whole


def _stacked(
    tables: Sequence[MendedTable], added: Sequence[Filled], origins: Sequence[Filled], used: Collection[str]
) -> MendedTable:
    filled, conflicts, warnings = [], {}, []
    in_use = {(table, column) for table in tables for key in used if (column := lookup(table.table, key))}
    for pairs in _matched(tables):
        present = [(table, column) for table, column in pairs if column]
        model, first = next((pair for pair in present if pair[1].kind == "number"), present[0])
        # The column takes the spelling that the study uses.
        spelt = next((column for _, column in present if {column.name, column.heading} & set(used)), first)
        filled.append(_stacked_column(pairs, replace(first, name=spelt.name, heading=spelt.heading)))
        for table, column in present:
            if first.kind == "number" and not same_unit(column.unit, first.unit):
                message = (
                    f"It is in {column.unit or 'no unit'} here, and in {first.unit or 'no unit'} in "
                    f"{model.name}. Give the tables one unit, or make each a part of the study."
                )
                conflicts[spelt.name] = table.table.fault(message, column=column)
        warnings += [
            Notice(
                code="column_missing",
                file=table.name,
                cause=f'It has no column "{spelt.name}", as {model.name} has, so its runs lack a value.',
                remedy=f'If "{spelt.name}" has another heading there, make that table a part of the study.',
            )
            for table, column in pairs
            if column is None and not in_use.isdisjoint(present)
        ]
    warnings += [
        Notice(
            code="column_unused",
            cause=f'from_name gives "{name}", and so does the table, whose column is the one used.',
            remedy="Give the setting another name in from_name.",
        )
        for name in sorted({each.column.name for each in added} & {each.column.name for each in filled})
    ]
    places = [table.place_of(line) for table in tables for line in table.lines.tolist()]
    simulated = any(each.table.simulated for each in tables)
    whole = gathered([*filled, *added, *origins], places, simulated=simulated)
    whole.table.warnings.extend(warnings)
    return replace(whole, conflicts=conflicts)


def _matched(tables: Sequence[MendedTable]) -> list[Pairs]:
    """Each column in each table. Case and spaces in its name count only where a table has both spellings."""
    forms = [[_folded(column) for column in table.table.columns] for table in tables]
    twice = {form for own in forms for form in own if own.count(form) > 1}
    written = {column.name: _folded(column) for table in tables for column in table.table.columns}
    by_key = [
        {
            column.name if (form := written[column.name]) in twice else form: column
            for column in table.table.columns
        }
        for table in tables
    ]
    return [
        [(table, columns.get(key)) for table, columns in zip(tables, by_key, strict=True)]
        for key in dict.fromkeys(key for columns in by_key for key in columns)
    ]


def _folded(column: Column) -> tuple[str, str | None]:
    name = re.sub(r"[\s_]+", "", unicodedata.normalize("NFKC", column.name).casefold())
    # Case matters in a symbol, such as P and p, unless the units agree.
    return name, column.unit if len(name) < LETTERS_OF_A_WORD else None


def _stacked_column(pairs: Pairs, model: Column) -> Filled:
    def printed() -> list[str]:
        return [
            text for table, own in pairs for text in (table.text(own) if own else [""] * len(table.lines))
        ]

    times = [table.times(own) for table, own in pairs if own and own.kind == "time"]
    if len(times) == len(pairs) and len({each.dtype.kind for each in times}) == 1:
        return Filled(replace(model, unreadable={}, errors={}), np.concatenate(times), printed)
    if model.kind != "number":
        return Filled(
            replace(model, kind="text", unreadable={}, doubt=None), np.array(printed(), object), printed
        )
    parts: list[Array] = []
    unreadable: dict[int, str] = {}
    for table, own in pairs:
        values, texts = table.numbers(own) if own else (np.full(len(table.lines), np.nan), {})
        rows = table.lines.get_indexer(list(texts)) + sum(map(len, parts))
        unreadable |= dict(zip(rows.tolist(), texts.values(), strict=True))
        parts.append(as_array(values))
    return Filled(replace(model, unreadable=unreadable, errors={}), np.concatenate(parts), printed)


def _copies(tables: Sequence[MendedTable]) -> list[Notice]:
    """A pattern also finds "runs - Copy.csv". Two tables of one row may agree by chance."""
    first: dict[bytes, MendedTable] = {}
    warnings = []
    for table in tables:
        numbers = [table.table.values(column) for column in table.table.columns if column.kind == "number"]
        if len(table.lines) < 2 or len(numbers) < 2:
            continue
        original = first.setdefault(np.array(numbers).tobytes(), table)
        if original is not table and original.table.frame.reset_index(drop=True).equals(
            table.table.frame.reset_index(drop=True)
        ):
            warnings.append(
                Notice(
                    code="table_repeated",
                    file=table.name,
                    cause=f"Every row repeats {original.name}, so those runs count twice.",
                    remedy="If it is a copy, name the other tables under [data].",
                )
            )
    return warnings
