"""The second half of the road: reduce, propagate, fit and compare one section."""

from collections.abc import Container, Iterable, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from ..core.arrays import Array, Mask
from ..core.charts import Chart, Style
from ..core.errors import InputError
from ..core.findings import Findings
from ..core.notices import Notice
from ..core.records import Method
from ..regression.charts import fit_charts
from ..regression.fitting import fit_runs
from ..regression.results import Fit
from ..regression.settings import FitSettings
from ..rigs.base import Outcome, Reference
from ..tables.table import Column as TableColumn
from ..uncertainty.propagation import Propagation, propagate
from .average.shared_settings import shared_settings
from .compare import theory
from .compare.claims import judge_claims
from .compare.plots import plot_findings
from .file.settings import StudySettings
from .fit.section import Fitted, block_columns, check_by_monte_carlo, fit_section, variables_of
from .prepare import Prepared, possible_causes
from .read.typed_units import typed_units
from .reduce.assumptions import assumed_accuracies, assumed_values
from .reduce.of_means import formulas_of_means
from .result import Claim, Column, Quantity, Runs, Section
from .traces.draws import drawn_through


@dataclass(frozen=True)
class Analysis:
    section: Section
    claims: list[Claim]
    warnings: list[Notice]


def analyse(prepared: Prepared, study: StudySettings, executor: Executor | None = None) -> Analysis:
    rig, keep = prepared.model.reduction.rig, prepared.runs.keep
    propagation = propagate(prepared.model.reduction, prepared.model.arrays, prepared.model.sources)
    values = prepared.runs.spread(propagation.values)
    text = prepared.inputs.text | rig.classify(values)
    warnings = _input_warnings(prepared)
    try:
        fitted = fit_section(prepared, propagation, text)
    except InputError as error:
        outcome = _outcome(prepared, propagation, values, text)
        doubts = warnings + _shared_columns(prepared)
        with prepared.document.blamed([]):
            doubts += rig.describe(outcome).warnings
        gaps = _gaps(outcome, _headline(prepared, values), rig.inapplicable(outcome.values), warnings)
        raise InputError(*error.faults, *possible_causes(doubts + gaps)) from None
    if fitted.model is not prepared.model:
        prepared, propagation = replace(prepared, model=fitted.model), fitted.propagation
        values, warnings = prepared.runs.spread(propagation.values), _input_warnings(prepared)
    headline, outcome = _headline(prepared, values), _outcome(prepared, propagation, values, text)
    gaps = _gaps(outcome, headline, rig.inapplicable(outcome.values) | _passed_over(fitted), warnings)
    warnings += [
        one.under(*prepared.document.table) for one in formulas_of_means(prepared.model, propagation)
    ]
    traces = prepared.traces
    linear = prepared.model.graph.resting_on(traces.sums) if traces else set()
    drawn = [name for name in headline if name not in linear]
    fits, checks = check_by_monte_carlo(fitted, study, drawn, executor)
    if traces and study.monte_carlo:
        traces, unchecked = drawn_through(
            traces, [name for name in headline if name in linear], study, executor
        )
        checks += Findings(warnings=unchecked)
    found = replace(prepared.findings, warnings=warnings) + fitted.findings + checks
    if gaps or any(notice.code == "fit_skipped" for notice in found.warnings):
        gaps += _shared_columns(prepared)

    outcome = replace(outcome, fits=fits)
    with prepared.document.blamed():
        described = rig.describe(outcome)
    placed = [notice.under(*prepared.document.table) for notice in described.warnings]
    found = replace(described, warnings=placed) + found
    references = theory.applicable(rig.references(), values)
    style, scope = study.report.style, prepared.model.scope(propagation.values, text)
    judged = theory.rank(references, fits, values, keep, propagation, prepared.model.variables, style, scope)
    assumptions, unused = assumed_values(prepared, study.units)
    columns, constants = _tabulate(prepared, propagation, unused)
    for variable, *arrays in found.columns:
        value, spread = (_on_all_runs(array, keep) for array in arrays)
        column = Column(**variable.model_dump(), role="result", values=value, uncertainty=spread)
        if columns.setdefault(variable.name, column) is column:
            headline = [*headline, variable.name]
    budgets = {
        name: budget for name in headline if name in values and (budget := propagation.budget(name, keep))
    }
    section = Section(
        title=prepared.settings.title or prepared.settings.kind,
        kind=prepared.settings.kind,
        description=prepared.settings.description,
        fluid=prepared.model.reduction.fluids.title,
        simulated=prepared.simulated,
        fits=(traces.fits if traces else {}) | fits,
        run_fits=(traces.run_fits if traces else {}) | fitted.run_fits,
        traces=traces.table if traces else None,
        calibrations=prepared.calibrations.records,
        summary={
            variable.name: Quantity(**variable.model_dump(), **estimate.model_dump(), role="result")
            for variable, estimate in found.summary
        },
        comparisons=judged.comparisons,
        rankings=judged.rankings,
        style=style,
        constants=constants,
        assumptions=assumptions + assumed_accuracies(prepared, budgets),
        budgets=budgets,
        methods=rig.methods(frozenset(values.keys() - unused)) + _formula_methods(prepared),
        runs=Runs(
            labels=prepared.runs.labels,
            rows=list(prepared.data.file_lines) if prepared.data else [None] * keep.size,
            excluded=prepared.runs.excluded,
            text=text,
            columns=columns,
            headline=[name for name in headline if name in columns],
        ),
        typed_units=typed_units(prepared),
        listings=found.listings,
        charts=_fit_charts(fitted, values, fits, references, style) + found.charts,
    )
    plots = plot_findings(prepared.document, prepared.settings.plots, section, scope)
    section = section.model_copy(update={"charts": plots.charts + section.charts})
    warnings = found.warnings + plots.warnings + gaps + judged.warnings
    warnings += [notice.about(f"Fit {name}") for name, fit in section.fits.items() for notice in fit.warnings]
    return Analysis(section, judge_claims(prepared, section, propagation, scope), warnings)


def _headline(prepared: Prepared, values: Container[str]) -> list[str]:
    """The kind's chief results, and what is solved for or fitted; with no kind, all the results."""
    model, graph = prepared.model, prepared.model.graph
    if not (own := [name for name in model.reduction.rig.headline if name in values]):
        return model.results
    found = graph.resting_on([*model.fitted, *(name for step in graph.steps for name in step.unknowns)])
    return list(dict.fromkeys([*own, *(name for name in model.results if name in found)]))


def _passed_over(fitted: Fitted) -> dict[str, Mask]:
    """Of the kept runs, those that are not meant to have a result, since a fit's `where` leaves them out."""
    graph, found = fitted.model.graph, dict[str, Mask]()
    for constant, runs in fitted.passed_over.items():
        for name in (one for node in graph.resting_on([constant]) for one in graph.results_of(node)):
            found[name] = found.get(name, False) | runs[fitted.model.runs.keep]
    return found


def _input_warnings(prepared: Prepared) -> list[Notice]:
    """What is known before any fit: the reader's doubts, and the fluid's range over the kept runs."""
    keep = prepared.runs.keep
    kept = {name: array[keep] if array.size > 1 else array for name, array in prepared.model.arrays.items()}
    shared = shared_settings(prepared.settings.data, prepared.data, prepared.inputs, keep)
    return [
        *(one.under(*prepared.document.table, "data", "steady") for one in shared),
        *prepared.findings.warnings,
        *prepared.model.reduction.of_runs(keep, keep.size).warnings(kept),
    ]


def _shared_columns(prepared: Prepared) -> list[Notice]:
    """Inputs that one column feeds. That may be meant, so it is told only when a result is missing."""
    names: dict[tuple[int, TableColumn], list[str]] = {}
    for name, origin in prepared.inputs.origins.items():
        names.setdefault((id(origin.cells.source), origin.cells.column), []).append(name)
    return [
        Notice(
            code="column_used_twice",
            column=column.heading or column.name,
            cause=f"{' and '.join(sharing)} both come from this column.",
            remedy="Check [columns].",
        )
        for (_, column), sharing in names.items()
        if len(sharing) > 1
    ]


def _outcome(
    prepared: Prepared, propagation: Propagation, values: Mapping[str, Array], text: Mapping[str, list[str]]
) -> Outcome:
    keep = prepared.runs.keep
    flags = keep.tolist()
    # A slice makes views, where a mask makes copies.
    chosen = slice(None) if keep.all() else keep
    of_kept = {name: array[chosen] for name, array in values.items()}
    fluid, fluids = prepared.model.reduction.fluids.at(of_kept)

    def fit(settings: FitSettings, extra: Mapping[str, Array], premises: Mapping[str, Array]) -> Fit:
        columns = {**values, **{name: _on_all_runs(array, keep) for name, array in extra.items()}}
        return fit_runs(
            settings,
            columns,
            labels=prepared.runs.labels,
            text=text,
            keep=keep,
            propagation=propagation,
            others=block_columns(prepared, settings.block, {*values, *text}),
            scope=prepared.model.scope(columns, text),
            premises={name: _on_all_runs(array, keep) for name, array in premises.items()},
        )

    return Outcome(
        values=of_kept,
        uncertainties={
            name: np.broadcast_to(propagation.uncertainty(name), keep.shape)[chosen] for name in values
        },
        half_width=lambda name: np.broadcast_to(propagation.half_width(name), keep.shape)[chosen],
        labels=list(compress(prepared.runs.labels, flags)),
        text={name: list(compress(cells, flags)) for name, cells in text.items()},
        variables=prepared.model.variables,
        fits={},
        fluid=fluid,
        fluids=fluids,
        fit=fit,
        asked=prepared.settings.fits or {},
        stated=frozenset(prepared.settings.uncertainty),
    )


def _on_all_runs(kept: Array, keep: Mask) -> Array:
    values = np.full(keep.shape, np.nan)
    values[keep] = kept
    return values


def _gaps(
    outcome: Outcome, headline: Iterable[str], inapplicable: Mapping[str, Mask], warnings: list[Notice]
) -> list[Notice]:
    """One warning for each set of runs that lacks a result."""
    lacking: dict[bytes, tuple[Mask, list[str]]] = {}
    for name in headline:
        if (absent := ~(np.isfinite(outcome.values[name]) | inapplicable.get(name, False))).any():
            lacking.setdefault(absent.tobytes(), (absent, []))[1].append(name)
    causes = sorted({each.code for each in warnings} & {"property_unavailable", "state_unsolved"})
    remedy = (
        f"The fluid lacks a property there: see {' and '.join(causes)}."
        if causes
        else "A reading is empty, or the state is impossible for the fluid: check the cells and their units."
    )
    return [
        Notice(
            code="result_missing",
            cause=f"There is no {' or '.join(names)} for {outcome.name_runs(runs)}.",
            remedy=remedy,
            runs=[outcome.labels[run] for run in np.flatnonzero(runs).tolist()],
        )
        for runs, names in lacking.values()
    ]


def _tabulate(
    prepared: Prepared, propagation: Propagation, unused: set[str]
) -> tuple[dict[str, Column], dict[str, Quantity]]:
    """What varies from run to run, and what does not."""
    columns, constants, shape = {}, {}, prepared.runs.keep.shape
    freedoms = propagation.degrees_of_freedom
    for name, values in propagation.values.items():
        if name in unused or name in prepared.model.hidden:
            continue
        meaning, uncertainty = prepared.model.variables[name].model_dump(), propagation.uncertainty(name)
        meaning["role"] = "input" if prepared.model.is_reading(name) else "result"
        if name in prepared.inputs.constants or values.shape != shape:
            if np.isfinite(values[0]):
                typical = np.sqrt(np.mean(np.nan_to_num(uncertainty) ** 2))
                constants[name] = Quantity(**meaning, value=values[0], uncertainty=typical)
            continue
        columns[name] = Column(
            **meaning,
            values=values,
            uncertainty=uncertainty if (uncertainty > 0).any() else None,
            degrees_of_freedom=freedoms.get(name),
        )
    return columns, constants


def _formula_methods(prepared: Prepared) -> list[Method]:
    return [
        Method(
            title=(entry.title or name) + f", solved for {name}" * bool(entry.solve),
            formula=entry.solve or f"{name} = {entry.written}",
            source="The study file",
        )
        for name, entry in prepared.settings.formulas.items()
    ] + [method for name, body in prepared.settings.bodies.items() for method in body.methods(name)]


def _fit_charts(
    fitted: Fitted,
    values: Mapping[str, Array],
    fits: Mapping[str, Fit],
    references: list[Reference],
    style: Style,
) -> list[Chart]:
    charts = []
    for name, fit in fits.items():
        fitter, runs = fitted.fitters[name], fitted.model.runs
        names, scope = fitter.members, fitter.scope
        spreads = {one: fitted.propagation.half_width(one) for members in names.values() for one in members}
        if fit.points:
            points = fitter.points_of(np.flatnonzero(runs.keep).tolist())
            scope = fitter.scope_at(points)
            columns, spreads, curves = fitter.at(points, values), fitter.at(points, spreads), {}
        else:
            spreads = runs.spread(spreads)
            columns, curves = dict(values), theory.curves_for(fit, references, values)
        charts += fit_charts(
            name,
            fit,
            columns,
            variables_of(fitter),
            half_widths=spreads,
            references=curves,
            labels=fit.points or runs.labels,
            style=style,
            scope=scope,
        )
    return charts
