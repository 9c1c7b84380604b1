"""The vocabulary that the schemas are written in.

A field is an input of the rig. A study gives it as a column, or as one constant for every run.
`float` is required and `float | None` optional; an optional column may have empty cells.
"""

from collections.abc import Callable
from functools import wraps
from typing import Any

import pandas as pd
import pandera.pandas as pa


def quantity(
    unit: str,
    title: str,
    symbol: str = "",
    *,
    default: float | None = None,
    assumed: str = "",
    many: bool = False,
    **bounds: Any,
) -> Any:
    """A number in the SI `unit`, within pandera's `bounds` (gt, ge, lt, le).

    `default` stands in when the study gives no value; with `assumed`, the report lists the default as
    an assumption, for that reason. With `many`, the study gives a list, named NAME_1, NAME_2, ...
    """
    metadata = {"unit": unit, "symbol": symbol, "default": default, "assumed": assumed, "many": many}
    return pa.Field(title=title, metadata=metadata, nullable=True, **bounds)


def positive(unit: str, title: str, symbol: str = "", **options: Any) -> Any:
    return quantity(unit, title, symbol, gt=0, **options)


def relation(column: str, *others: str, message: str) -> Callable[[Callable[..., Any]], Any]:
    """A row-by-row check between columns, run where they are all present. A failure blames `column`."""
    needed = [column, *others]

    def decorate(holds: Callable[..., Any]) -> Any:
        @wraps(holds)
        def check(cls: type, runs: pd.DataFrame) -> pd.Series:
            if not set(needed) <= set(runs.columns):
                return pd.Series(True, index=runs.index)
            return holds(cls, runs) | runs[needed].isna().any(axis=1)

        return pa.dataframe_check(title=column, error=message, ignore_na=False)(check)

    return decorate


class Runs(pa.DataFrameModel):
    """The base of every rig's schema."""
