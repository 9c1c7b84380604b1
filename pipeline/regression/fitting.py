"""From a model and a table of runs to a finished fit."""

from collections.abc import Mapping, Sequence
from math import nan

import numpy as np

from ..core.arrays import Array, Mask
from ..core.notices import Notice
from ..formulas.scope import Scope
from ..uncertainty.propagation import Effects
from .alternatives import deviations, poor_fit, rank_alternatives
from .checks.diagnostics import (
    FLAWS,
    Circumstances,
    diagnose,
    influential_runs,
    of_the_solution,
    unseen_drift,
)
from .curves import choose_view, run_variance, trace_curve
from .groups import fit_groups, precision
from .inference.estimates import Inference
from .inference.selected import fit_selection
from .model import Model
from .results import Fit, Parameter
from .selection import Cells, Selection, select_runs
from .settings import FitSettings
from .solving.problem import Indices


def fit_runs(
    settings: FitSettings,
    values: Mapping[str, Array],
    *,
    labels: Sequence[str],
    text: Mapping[str, Sequence[str]] | None = None,
    keep: Mask | None = None,
    propagation: Effects | None = None,
    others: Mapping[str, Cells] | None = None,
    units: Mapping[str, str] | None = None,
    own_units: bool = False,
    model: Model | None = None,
    scope: Scope | None = None,
    among: int = 1,
    noun: str = "run",
    premises: Mapping[str, Array] | None = None,
) -> Fit:
    """Fit the runs that `keep` allows. `propagation` brings the instruments' errors into the parameters.

    `others` are further columns of the user's table, by which runs may share an error. The `units` are SI,
    unless they are the table's `own_units`. The `scope` works out the settings' other expressions.
    A fit that is one `among` several has only its share of the
    false alarms that the checks are allowed. Messages call a row by the `noun`. Each of the `premises`
    is what one standard uncertainty of something that the model takes as given adds to the response.
    """
    text, units = text or {}, units or {}
    scope = scope or Scope.of(values, text)
    table: dict[str, Cells] = {name: np.broadcast_to(column, len(labels)) for name, column in values.items()}
    table = {
        **text,
        **table,
        **{name: cells for name, cells in (others or {}).items() if name not in {*text, *table}},
    }
    selection = select_runs(settings, values, labels, text, keep, propagation, table, model, scope, noun)
    selection = selection.with_premises(premises or {})
    inference = fit_selection(settings, selection)
    problem, vector = inference.solution.problem, inference.solution.vector
    model = problem.model

    def on_all_runs(fitted: Array | Indices) -> Array:
        whole = np.full(len(labels), nan)
        whole[selection.runs] = fitted
        return whole

    observed = on_all_runs(problem.columns[model.response])
    with np.errstate(all="ignore"):
        predicted = on_all_runs(model.solve(problem.values(vector)))
        residuals = model.residual(problem.values(vector))[0]
    summary = deviations(observed, predicted)
    view = choose_view(problem, vector)
    ranking, range_warnings = rank_alternatives(
        settings.compare, model.equation.text, model.response, scope, observed, predicted
    )
    context = Circumstances(settings, table, values, among)
    grouping = fit_groups(context, selection, inference, view)
    if grouping.groups:
        doubts, unseen = [*of_the_solution(context, inference), *grouping.warnings], grouping.unseen
    else:
        doubts = [*diagnose(context, selection, inference, view), *grouping.warnings]
        unseen = unseen_drift(problem, view)
    warnings = [*selection.warnings, *doubts, *_unsolved(selection, predicted), *range_warnings]
    repeatability, reproducibility = (
        (None, None) if grouping.test and grouping.test.verdict != "agree" else precision(inference)
    )
    covariance = inference.covariance.model_copy(update={"run_variance": run_variance(inference, view)})
    freedom = inference.linear.freedom or nan
    fit = Fit(
        model=model.equation.text,
        title=settings.title,
        response=model.response,
        residual=settings.residual,
        weights=settings.weights,
        block=settings.block,
        block_count=None if selection.blocks is None else int(selection.blocks.max()) + 1,
        robust_covariance=selection.robust,
        units={name: units[name] for name in model.columns if name in units},
        own_units=own_units,
        parameters=_parameters(inference),
        correlation=inference.correlation(),
        run_count=problem.run_count,
        residual_deviation=np.sqrt(np.sum(residuals**2) / freedom),
        repeatability=repeatability,
        reproducibility=reproducibility,
        reduced_chi_square=inference.cost / freedom if problem.has_stated_errors and freedom > 0 else None,
        mean_deviation=summary.mean_deviation if summary else None,
        greatest_deviation=summary.greatest_deviation if summary else None,
        share_within_10_percent=summary.share_within_10_percent if summary else None,
        ranges={name: (column.min(), column.max()) for name, column in problem.columns.items()},
        influential_runs=[labels[run] for run in selection.runs[influential_runs(inference)]],
        groups=grouping.groups,
        group_test=grouping.test,
        ranking=ranking,
        flaws=[": ".join(filter(None, (one.subject, one.cause))) for one in doubts if one.code in FLAWS]
        + (
            poor_fit(observed, predicted if grouping.predicted is None else on_all_runs(grouping.predicted))
            if view
            else []
        ),
        unseen=unseen,
        warnings=warnings,
        covariance=covariance,
        curve=trace_curve(inference, covariance, view, selection.runs) if view else None,
        observed=observed,
        predicted=predicted,
        predicted_by_group=None if grouping.predicted is None else on_all_runs(grouping.predicted),
        blocks=None if selection.blocks is None else on_all_runs(selection.blocks),
    )
    fit._inference = inference
    return fit


def _parameters(inference: Inference) -> dict[str, Parameter]:
    model = inference.solution.problem.model
    found = {name: inference.parameter(place) for place, name in enumerate(model.free)}
    for name, value in model.fixed.items():
        found[name] = Parameter(
            value=value,
            uncertainty=0,
            scatter=0,
            systematic=0,
            degrees_of_freedom=None,
            interval=(value, value),
            fixed=True,
        )
    return found


def _unsolved(selection: Selection, predicted: Array) -> list[Notice]:
    unsolved = ~np.isfinite(predicted[selection.runs])
    if not unsolved.any():
        return []
    return [
        Notice(
            code="unsolved_runs",
            cause=f"The fitted equation cannot be solved for {selection.problem.model.response} in "
            f"{selection.named(unsolved)}, which the deviations leave out.",
            remedy="Check that the model suits them.",
            runs=selection.labels_of(unsolved),
        )
    ]
