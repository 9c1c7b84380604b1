"""The second half of the road: reduce, propagate, fit and compare one section."""

from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass, replace

import numpy as np

from ..core.arrays import Array, Mask
from ..core.charts import Chart
from ..core.errors import Fault, InputError
from ..core.records import Method, Notice
from ..rigs.base import Findings, Outcome, Reference
from ..statistics.charts import fit_charts
from ..statistics.monte_carlo import monte_carlo
from ..statistics.propagation import Propagation, propagate
from ..statistics.regression import fit_runs
from ..statistics.results import Fit
from ..statistics.settings import FitSettings
from . import theory
from .assumptions import assumed_accuracies, assumed_values
from .claims import judge_claims
from .prepare import Prepared
from .reduction import PROPERTY_FACTORS
from .result import Claim, Column, Quantity, Runs, Section
from .settings import StudySettings


@dataclass(frozen=True)
class Analysis:
    section: Section
    claims: list[Claim]
    warnings: list[Notice]


def analyse(prepared: Prepared, study: StudySettings, executor: Executor | None = None) -> Analysis:
    rig, keep = prepared.reduction.rig, prepared.keep
    propagation = propagate(prepared.reduction, prepared.arrays, prepared.sources)
    values = {name: np.broadcast_to(array, keep.shape) for name, array in propagation.values.items()}
    text = prepared.text | rig.classify(values)
    headline = [name for name in rig.headline if name in values] or list(prepared.settings.formulas)
    found = replace(prepared.gathered.findings, warnings=input_warnings(prepared))

    fitted = _fit_all(prepared, propagation, values, text, found.warnings)
    fits = {name: fit for name, (_, fit) in fitted.items()}
    if study.monte_carlo and (prepared.sources or fits):
        fits, listings, warnings = monte_carlo(
            prepared.reduction,
            prepared.arrays,
            prepared.sources,
            fitted,
            propagation=propagation,
            text=text,
            keep=keep,
            columns=headline,
            draws=study.monte_carlo,
            seed=study.seed,
            executor=executor,
        )
        found += Findings(listings=listings, warnings=warnings)

    outcome = _outcome(prepared, propagation, values, text, fits)
    with prepared.document.blamed():
        found = rig.describe(outcome) + found
    references = theory.applicable(rig.references(), values)
    comparisons, range_warnings = theory.rank(references, fits, values, keep)
    assumptions, idle = assumed_values(prepared, study.units)
    columns, constants = _tabulate(prepared, propagation, idle)
    budgets = {name: budget for name in headline if (budget := propagation.budget(name, keep))}
    section = Section(
        title=prepared.settings.title or prepared.settings.kind,
        kind=prepared.settings.kind,
        description=prepared.settings.description,
        fluid=prepared.settings.fluid,
        simulated=prepared.simulated,
        fits=fits,
        summary={
            variable.name: Quantity(**variable.model_dump(), **estimate.model_dump())
            for variable, estimate in found.summary
        },
        comparisons=comparisons,
        constants=constants,
        assumptions=assumptions + assumed_accuracies(prepared, budgets),
        budgets=budgets,
        methods=rig.methods(frozenset(values.keys() - idle)) + _formula_methods(prepared),
        runs=Runs(
            labels=prepared.labels,
            rows=list(prepared.data.main.lines) if prepared.data else [None] * keep.size,
            excluded=prepared.excluded,
            text=text,
            columns=columns,
            headline=[name for name in headline if name in columns],
        ),
        listings=found.listings,
        charts=_fit_charts(prepared, propagation, values, fits, references) + found.charts,
    )
    warnings = found.warnings + _gaps(outcome, headline, rig.inapplicable(outcome.values)) + range_warnings
    warnings += [notice.about(f"Fit {name}") for name, fit in fits.items() for notice in fit.warnings]
    return Analysis(section, judge_claims(prepared, section, propagation), warnings)


def input_warnings(prepared: Prepared) -> list[Notice]:
    """What is known before any fit: the reader's doubts, and the fluid's range over the kept runs."""
    keep = prepared.keep
    kept = {name: array[keep] if array.size > 1 else array for name, array in prepared.arrays.items()}
    watched = replace(prepared.reduction.fluid, visited=[])
    replace(prepared.reduction, fluid=watched, anchors={})(kept)
    from_files = [*(prepared.data.warnings if prepared.data else []), *prepared.gathered.findings.warnings]
    return from_files + prepared.inputs.warnings + watched.range_warnings()


def _fit_all(
    prepared: Prepared,
    propagation: Propagation,
    values: Mapping[str, Array],
    text: Mapping[str, list[str]],
    warnings: list[Notice],
) -> dict[str, tuple[FitSettings, Fit]]:
    """A fit that the study asks for must work. One that is only the rig's default may be given up."""
    keep, asked = prepared.keep, prepared.settings.fits
    defaults = prepared.reduction.rig.default_fits({name: array[keep] for name, array in values.items()})
    fitted = {}
    faults: list[Fault] = []
    for name, settings in (defaults if asked is None else asked).items():
        with prepared.document.within("fits", name).blamed(faults):
            fit = fit_runs(
                settings, values, labels=prepared.labels, text=text, keep=keep, propagation=propagation
            )
            fitted[name] = settings, fit
    if faults and asked is not None:
        raise InputError(*faults)
    warnings += [Notice(code="fit_skipped", message=fault.message) for fault in faults]
    if fitted and not prepared.settings.uncertainty:
        message = (
            "No instrument uncertainty is given, so the constants' error bars show the scatter alone and are "
            "too small. Add an [uncertainty.NAME] table for each instrument."
        )
        warnings.append(Notice(code="no_instrument_uncertainty", message=message))
    return fitted


def _outcome(
    prepared: Prepared,
    propagation: Propagation,
    values: Mapping[str, Array],
    text: Mapping[str, list[str]],
    fits: Mapping[str, Fit],
) -> Outcome:
    keep = prepared.keep
    kept = np.flatnonzero(keep)
    return Outcome(
        values={name: array[keep] for name, array in values.items()},
        uncertainties={
            name: np.broadcast_to(propagation.uncertainty(name), keep.shape)[keep] for name in values
        },
        labels=[prepared.labels[index] for index in kept],
        text={name: [cells[index] for index in kept] for name, cells in text.items()},
        variables=prepared.variables,
        fits=fits,
        fluid=prepared.reduction.fluid,
    )


def _gaps(outcome: Outcome, headline: Iterable[str], inapplicable: Mapping[str, Mask]) -> list[Notice]:
    """One warning for each set of runs that lacks a result."""
    names_by_runs: dict[str, list[str]] = {}
    for name in headline:
        if (absent := ~(np.isfinite(outcome.values[name]) | inapplicable.get(name, False))).any():
            names_by_runs.setdefault(outcome.name_runs(absent), []).append(name)
    return [
        Notice(
            code="result_missing",
            message=f"There is no {' or '.join(names)} for {runs}. A reading is empty, or the state is "
            "impossible for the fluid: check the cells and their units.",
        )
        for runs, names in names_by_runs.items()
    ]


def _tabulate(
    prepared: Prepared, propagation: Propagation, idle: set[str]
) -> tuple[dict[str, Column], dict[str, Quantity]]:
    """What varies from run to run, and what does not."""
    columns, constants, shape = {}, {}, prepared.keep.shape
    for name, values in propagation.values.items():
        if name in idle or name in PROPERTY_FACTORS:
            continue
        meaning, uncertainty = prepared.variables[name].model_dump(), propagation.uncertainty(name)
        if name in prepared.inputs.constants or values.shape != shape:
            if np.isfinite(values[0]):
                typical = np.sqrt(np.mean(np.nan_to_num(uncertainty) ** 2))
                constants[name] = Quantity(**meaning, value=values[0], uncertainty=typical)
            continue
        columns[name] = Column(
            **meaning,
            role="input" if name in prepared.arrays else "result",
            values=values,
            uncertainty=uncertainty if (uncertainty > 0).any() else None,
        )
    return columns, constants


def _formula_methods(prepared: Prepared) -> list[Method]:
    return [
        Method(title=entry.title or name, formula=f"{name} = {entry.formula}", source="The study file")
        for name, entry in prepared.settings.formulas.items()
    ]


def _fit_charts(
    prepared: Prepared,
    propagation: Propagation,
    values: Mapping[str, Array],
    fits: Mapping[str, Fit],
    references: list[Reference],
) -> list[Chart]:
    charts = []
    for name, fit in fits.items():
        uncertainties = {
            key: np.broadcast_to(propagation.uncertainty(key), prepared.keep.shape) for key in fit.ranges
        }
        curves = theory.curves_for(fit, references, values)
        charts += fit_charts(
            name, fit, values, prepared.variables, uncertainties=uncertainties, references=curves
        )
    return charts
