"""The columns that only tell runs apart, as text in which one key has one spelling."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from ....core.labels import doubtful_keys, lookalikes, spelt_alike
from ....core.notices import Notice
from ....logs.log import lookup
from ....tables.layout.headings import is_label
from ....tables.table import Column
from ...file.keys import Heading
from .errata import MendedTable

_LARGEST_PLAIN_COUNT = 1e10


def with_keys(
    table: MendedTable, headings: Iterable[Heading], names: Iterable[Heading] = ()
) -> tuple[MendedTable, list[Notice]]:
    """Numerals stay numbers unless that would lose a difference, as between 1.1 and 1.10, or the study
    states that they are `names`."""
    warnings, stated = [], [lookup(table.table, heading) for heading in names]
    for column in dict.fromkeys([*stated, *(lookup(table.table, heading) for heading in headings)]):
        if column is None:
            continue
        is_stated = column in stated
        if not is_stated and (column.kind == "time" or column.unit or _are_counts(table, column)):
            continue
        written = table.text(column)
        texts = written.tolist()
        keys = spelt_alike(texts)
        if is_stated or (
            (column.unreadable or lookalikes(texts)) if column.kind == "number" else keys != texts
        ):
            table = _as_text(table, column, pd.Series(keys, written.index, object))
        if (pair := doubtful_keys(keys)) and not (
            is_stated or (is_label(column.name) and pair[0][:1].isdigit())
        ):
            warnings.append(
                Notice(
                    code="keys_alike",
                    file=table.place_of(int(written.index[keys.index(pair[1])])).name,
                    column=column.heading or column.name,
                    cause=f'"{pair[0]}" and "{pair[1]}" are taken as two different keys.',
                    remedy='If they are one number, give the column unit = "1" under [columns]; if one '
                    "name, mend the cell in the errata. If they are two, say so.",
                )
            )
    return table, warnings


def _are_counts(table: MendedTable, column: Column) -> bool:
    """Spares reading a long table again as text."""
    if column.kind != "number" or column.unreadable or column.name in table.mends:
        return False
    values = np.nan_to_num(table.table.values(column))
    return bool(((values == values.round()) & (np.abs(values) < _LARGEST_PLAIN_COUNT)).all())


def _as_text(table: MendedTable, column: Column, keys: pd.Series) -> MendedTable:
    old, cells = table.table, keys.reindex(table.table.lines, fill_value="")
    text = replace(column, kind="text", unit=None, unreadable={}, errors={})
    new = replace(
        old,
        arrays=old.arrays | {column.name: cells.to_numpy(object)},
        columns=[text if each is column else each for each in old.columns],
        printed=lambda position: cells if position == column.position else old.printed(position),
    )
    return replace(
        table, table=new, mends={key: own for key, own in table.mends.items() if key != column.name}
    )
