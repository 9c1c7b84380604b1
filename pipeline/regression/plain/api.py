"""`rigfit.fit`: any equation on any table."""

from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from typing import Any, Literal

import pandas as pd

from ...core.errors import InputError
from ...options.checks import checked
from ...options.fit import FitKeys, MonteCarloKeys
from ...options.keys import given, takes
from ..results import Fit
from ..settings import FitSettings
from .frames import FrameSettings, fit_frame


@takes(FitKeys, MonteCarloKeys)
def fit(
    frame: pd.DataFrame | Mapping[str, Any],
    model: str,
    *,
    columns: Mapping[str, Any] | None = None,
    formulas: Mapping[str, str] | None = None,
    where: str | None = None,
    start: Mapping[str, float] | None = None,
    fix: Mapping[str, float] | None = None,
    bounds: Mapping[str, tuple[float | None, float | None]] | None = None,
    residual: Literal["absolute", "log"] = "absolute",
    weights: str | None = None,
    sigma: str | None = None,
    loss: Literal["squares", "huber", "cauchy", "bisquare"] = "squares",
    uncertainty: Mapping[str, Mapping[str, Any]] | None = None,
    errors_in_variables: bool = False,
    by: str | None = None,
    shared: Sequence[str] = (),
    block: str | None = None,
    covariance: Literal["classical", "robust"] = "classical",
    compare: Sequence[str] = (),
    monte_carlo: int = 0,
    seed: int = 0,
    executor: Executor | None = None,
) -> Fit:
    """Fit an equation such as "Nu = C * Re^m * Pr^0.4", or a named model, to a table in its own units.

    `frame` is a DataFrame, or a dict of equally long columns. `columns` gives names to its labels, as in
    {"T": "T wall"}, and `formulas` add columns. An `executor` spreads Monte Carlo's draws over workers.

    `uncertainty` describes each column's instrument as a study does, as in {"Nu": {"systematic": "2 %"}}.
    Without it, the constants' uncertainty is the scatter alone. `start`, `fix` and `bounds` are dicts by the
    constant's name, and an open end of a bound is None. Raises InputError if the input cannot be used.

    >>> line = fit({"x": [0, 1, 2, 3], "y": [1.1, 2.9, 4.9, 7.1]}, "y = a + b*x")
    >>> round(line.parameters["b"].value, 3), round(line.parameters["b"].uncertainty, 3)
    (2.0, 0.063)
    """
    arguments = locals()
    listed = {name: [arguments[name]] for name in ("shared", "compare") if isinstance(arguments[name], str)}
    around = {"columns": columns or {}, "formulas": formulas or {}, "uncertainty": uncertainty or {}}
    equation = checked(FitSettings, given(FitKeys, arguments) | listed)
    settings = checked(FrameSettings, {"fit": equation} | around | given(MonteCarloKeys, arguments))
    try:
        table = frame if isinstance(frame, pd.DataFrame) else pd.DataFrame(frame)
    except (TypeError, ValueError):
        raise InputError(
            "Give a DataFrame, such as read_table returns, or a dict of equally long columns."
        ) from None
    found = fit_frame(table, settings, executor)
    return found.model_copy(update={"warnings": [notice.spelt("python") for notice in found.warnings]})
