"""A Python caller's DataFrame as a table."""

from pathlib import Path
from typing import Any

import pandas as pd

from ...core.errors import InputError
from ...tables.table import Column, Table
from ...units.arrays import as_numbers, as_seconds, quantity_in
from ...units.headings import split_heading
from .options import SteadyOptions


def table_of(log: pd.DataFrame | pd.Series, options: SteadyOptions) -> tuple[Table, Any]:
    """The table, and the date at which its time starts if it has dates. Rows count from 0.

    Units come from headings, from the `attrs` that `read_table` sets, or from pint.
    """
    frame = log.to_frame(log.name or "value") if isinstance(log, pd.Series) else log
    if frame.empty:
        raise InputError("The DataFrame is empty. Give one with a row for each scan.")
    given = [(str(heading), cells) for heading, cells in frame.items()]
    index = frame.index
    is_named_time = index.name is not None and index.name not in frame and index.name != "row"
    if options.interval is None and index.nlevels == 1 and (index.dtype.kind in "mMf" or is_named_time):
        given.append((str(index.name or "time"), index.to_series()))
    columns, arrays, origin = [], {}, None
    for position, (heading, cells) in enumerate(given, 1):
        name, unit = split_heading(heading)
        name, unit = heading if name in arrays else name, log.attrs.get("units", {}).get(heading, unit)
        if name in arrays:
            raise InputError(f'Two columns are named "{name}". Give each a name of its own.')
        kind: Any = "number"
        if (quantity := quantity_in(cells)) is not None:
            arrays[name], unit = as_numbers(quantity, heading), f"{quantity.units:~C}" or None
        elif cells.dtype.kind in "mM" or pd.api.types.infer_dtype(cells) in ("datetime", "timedelta"):
            seconds, first = as_seconds(cells, heading)
            origin = first if origin is None else origin
            if first is None:
                arrays[name], unit = seconds, "s"
            else:
                arrays[name], kind = first + pd.to_timedelta(seconds, "s").to_numpy(), "time"
        elif (numbers := pd.to_numeric(cells, errors="coerce")).notna().sum() >= cells.notna().sum() / 2:
            arrays[name] = as_numbers(numbers, heading)
        else:
            arrays[name], kind = cells.fillna("").astype(str).to_numpy(object), "text"
        columns.append(Column(name, heading, unit, position, kind))
    lines = pd.RangeIndex(len(frame))

    def printed(position: int) -> pd.Series:
        return pd.Series(arrays[columns[position - 1].name], lines).astype(str)

    return Table(Path("DataFrame"), dict(arrays), lines, columns, {}, [], [], printed), origin
