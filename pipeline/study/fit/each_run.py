"""One fit within each run, whose constants become columns."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from ...core.arrays import Array, Mask, as_array, as_mask
from ...core.charts import Chart, Panel, Series
from ...core.errors import InputError
from ...core.findings import Findings
from ...core.notices import Notice
from ...core.records import Variable
from ...core.words import name_some
from ...regression.binding import STATION
from ...uncertainty.propagation import spread_indices
from ...units.conversion import difference_unit
from ..result import RunFits
from .constants import Constants
from .points import Attempt, Fitter
from .stations import misplaced_in_fits

_MOST_DRAWN = 6


@dataclass(frozen=True)
class EachRun:
    """`passed_over` are the runs of which `where` leaves no point."""

    record: RunFits
    constants: Constants
    findings: Findings
    passed_over: Mask


def fit_each_run(name: str, fitter: Fitter, variables: Mapping[str, Variable], table: list[str]) -> EachRun:
    """`table` is the place of the fit in its study."""
    settings, runs, model = fitter.settings, fitter.model.runs, fitter.binding.model
    if not fitter.binding.stations:
        raise InputError(
            'each = "run" fits the stations of one run, and this model holds no list. Name a list, as in '
            'columns.T = ["T1", "T2"], or remove each.'
        )
    if settings.by or settings.block or settings.compare:
        raise InputError('by, block and compare need several runs, so they do not go with each = "run".')
    count = runs.keep.size
    every = fitter.points_of(range(count))
    usable = np.all([np.isfinite(one) for one in fitter.at(every, fitter.scope.values).values()], axis=0)
    chosen = np.ones(usable.size, dtype=bool)
    if settings.where is not None:
        chosen = fitter.scope_at(every).holds(settings.where)
    passed_over = ~as_mask(chosen.reshape(count, -1).any(axis=1))
    points = (usable & chosen).reshape(count, -1).sum(axis=1)
    attempts: dict[int, Attempt] = {}
    failures: dict[int, InputError] = {}
    for run in (fitted := np.flatnonzero(runs.keep & ~passed_over).tolist()):
        try:
            attempts[run] = fitter.over_stations(
                [run], are_exact=points[run] == len(model.free), among=len(fitted)
            )
        except InputError as error:
            failures[run] = error
    if not attempts:
        raise next(iter(failures.values()), InputError(f'No run meets the condition "{settings.where}".'))
    constants = Constants.empty(next(iter(attempts.values())).fit, count)
    deviations = np.full(count, np.nan)
    for run, attempt in attempts.items():
        constants.add(name, attempt.fit, attempt.effects, np.arange(count) == run, is_of_one_run=True)
        deviations[run] = attempt.fit.residual_deviation
    record = RunFits(
        model=model.equation.text,
        title=settings.title,
        response=model.response,
        residual=settings.residual,
        constants={
            key: key if key in fitter.model.graph.parameters else f"{name}.{key}" for key in model.free
        },
        residual_deviation=deviations,
    )
    misplaced = [notice.under(*table[:-2]) for notice in misplaced_in_fits(fitter, attempts)]
    warnings = [*_failed(failures, runs.labels), *_as_one(attempts, runs.labels)]
    # A misplaced station looks like these in each run alone.
    explained = {"excess_scatter", "outlier", "lack_of_fit"} if misplaced else set()
    warnings = [notice.under(*table) for notice in warnings if notice.code not in explained] + misplaced
    chart = _chart(name, fitter, attempts, variables)
    return EachRun(record, constants, Findings(charts=[chart], warnings=warnings), passed_over)


def _failed(failures: Mapping[int, InputError], labels: list[str]) -> Iterator[Notice]:
    if failures:
        named = [labels[run] for run in failures]
        cause, remedy = (
            f"There is no fit in {name_some('run', named)}.",
            next(iter(failures.values())).faults[0].message,
        )
        yield Notice(code="fit_skipped", cause=cause, remedy=remedy, runs=named)


def _as_one(attempts: Mapping[int, Attempt], labels: list[str]) -> Iterator[Notice]:
    by_code: dict[str, dict[str, Notice]] = {}
    for run, attempt in attempts.items():
        has_stated_errors = any(origin and origin.kind == "random" for _, origin in attempt.effects.shared)
        for notice in attempt.fit.warnings:
            if not (notice.code == "no_degrees_of_freedom" and has_stated_errors):
                by_code.setdefault(notice.code, {}).setdefault(labels[run], notice)
    for found in by_code.values():
        (first, notice), *others = found.items()
        likewise = f" Likewise in {name_some('run', [label for label, _ in others])}." * bool(others)
        yield notice.model_copy(
            update={"cause": f"In run {first}: {notice.cause}{likewise}", "runs": list(found)}
        )


def _chart(
    name: str, fitter: Fitter, attempts: Mapping[int, Attempt], variables: Mapping[str, Variable]
) -> Chart:
    """A few runs with their curves, over the residuals of all. A misplaced station shows in those."""
    model, labels = fitter.binding.model, fitter.model.runs.labels
    curves = [attempt.fit.curve for attempt in attempts.values() if attempt.fit.curve]
    along = curves[0].abscissa if curves else STATION
    drawn = {list(attempts)[place] for place in spread_indices(len(attempts), _MOST_DRAWN)}
    series: list[Series] = []
    places: list[Array] = []
    for run, attempt in attempts.items():
        fit, label = attempt.fit, f"Run {labels[run]}"
        places.append(x := fitter.at(fitter.points_of([run]), fitter.scope.values)[along])
        if run in drawn:
            line = (
                (fit.curve.x, fit.curve.y)
                if fit.curve and fit.curve.abscissa == along
                else (x, fit.predicted)
            )
            names = [labels[run]] * x.size
            series.append(Series(style="points", x=x, y=fit.observed, label=label, group=label, names=names))
            series.append(Series(style="guide", x=line[0], y=line[1], group=label))
    residuals = as_array([attempt.fit.observed - attempt.fit.predicted for attempt in attempts.values()])
    names = [labels[run] for run in attempts for _ in range(residuals.shape[1])]
    x_axis, y_axis = variables[along], variables[model.response]
    unit = difference_unit(y_axis.unit)
    scatter = Series(
        style="points", x=np.concatenate(places), y=residuals.ravel(), label="All runs", names=names
    )
    return Chart(
        name=f"{name}-fit",
        title=fitter.settings.title or f"{model.equation.text}, in each run",
        panels=[
            Panel(x=x_axis, y=y_axis, series=series),
            Panel(
                x=x_axis,
                y=Variable(name="residual", title="Measured less fitted", unit=unit),
                series=[scatter],
            ),
        ],
        caption=f"{len(drawn)} of {len(attempts)} runs with their fits, and the residuals of all. A station "
        "whose residuals all lie to one side is misplaced, or its sensor is off.",
        role="result",
    )
