"""The vocabulary that the schemas are written in.

A field is an input of the rig. A study gives it as a column, or as one constant for every run.
`float` is required and `float | None` optional; an optional column may have empty cells.
"""

from collections.abc import Callable
from functools import wraps
from math import inf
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
    uncertainty: float = 0.0,
    many: bool = False,
    or_unit: str = "",
    **bounds: Any,
) -> Any:
    """A finite number in the SI `unit`, within pandera's `bounds` (gt, ge, lt, le).

    `default` stands in when the study gives no value; with `assumed`, the report lists the default as
    an assumption, for that reason, and `uncertainty` is the default's standard uncertainty.
    With `many`, the study gives a list, named NAME_1, NAME_2, ...
    With `or_unit`, it may give that dimension instead, such as a flow by volume and not by mass.
    """
    metadata = {"unit": unit, "symbol": symbol, "default": default, "assumed": assumed, "many": many}
    # pandera's own bounds accept infinity.
    if "ge" not in bounds:
        bounds.setdefault("gt", -inf)
    if "le" not in bounds:
        bounds.setdefault("lt", inf)
    metadata |= {"uncertainty": uncertainty, "or_unit": or_unit}
    return pa.Field(title=title, metadata=metadata, nullable=True, **bounds)


def positive(unit: str, title: str, symbol: str = "", **options: Any) -> Any:
    return quantity(unit, title, symbol, gt=0, **options)


def text(meaning: str) -> Any:
    """Words, such as a file's name."""
    return pa.Field(description=meaning)


def relation(column: str, *others: str, message: str) -> Callable[[Callable[..., Any]], Any]:
    """A row-by-row check between columns, run where they are all present. A failure blames `column`.

    Where `column` is a list input, the check runs once for each member, under the list's name.
    """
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
