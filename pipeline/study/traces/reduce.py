"""From a model with a row for each sample to one with a row for each run.

The fits over time are made here. What sums a trace up then joins the runs' inputs, with its share of every
source, just as a fitted constant does. All that follows is as for a table of runs.
"""

import ast
from collections.abc import Collection, Iterator, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np
import pandas as pd

from ...core.arrays import Array
from ...core.errors import InputError, suggestion
from ...core.findings import Findings
from ...formulas.formula import parse_formula
from ...formulas.graph import Graph
from ...formulas.nodes import Node
from ...formulas.scope import Places
from ...formulas.syntax import text_of, with_operands
from ...formulas.time.clock import OWN_ERROR
from ...regression.model import equation_of
from ...regression.results import Fit
from ...regression.settings import FitSettings
from ...uncertainty.propagation import Source
from ..file.document import Document
from ..file.settings import SectionSettings
from ..fit.constants import with_constants
from ..fit.order import finders, in_stages, place_of
from ..read.inputs import Inputs
from ..read.runs import RunList
from ..reduce.model import MeasurementModel
from ..result import Column, RunFits, Runs
from .estimates import constants_of, record_of, warnings_of
from .fits import TimeFit, fit_over_time
from .own_errors import with_own_errors
from .sampled import Variation, clock_of, effects_of, evaluated


@dataclass
class Sampled:
    """The model while its fits over time are made. `others` are the fits that are left for the runs."""

    document: Document
    model: MeasurementModel
    logged: Collection[str]
    others: dict[str, FitSettings] = field(default_factory=dict)
    made: list[tuple[TimeFit, dict[int | None, Fit]]] = field(default_factory=list)
    fits: dict[str, Fit] = field(default_factory=dict)
    run_fits: dict[str, RunFits] = field(default_factory=dict)
    findings: Findings = field(default_factory=Findings)
    values: dict[str, Array] = field(default_factory=dict)

    @property
    def variation(self) -> Variation:
        return Variation.of(self.model.graph, self.logged)

    @property
    def labels(self) -> list[str]:
        return [self.model.runs.labels[first] for first in clock_of(self.model.reduction).samples.firsts]

    def take(self, model: MeasurementModel, *others: ast.expr) -> None:
        """With the errors of the calls that now have values, in its formulas or in these `others`."""
        with self.document.within("formulas").blamed():
            model.check_solved()
        self.model, self.values = model, evaluated(model.reduction, model.arrays, set(model.graph.ready))
        trees = [*others, *(tree for node in model.graph.nodes.values() for tree in node.trees)]
        self.model = with_own_errors(model, self.values, self.variation, trees)
        self.values = self.model.arrays | self.values


def fit_traces(
    document: Document,
    settings: SectionSettings,
    inputs: Inputs,
    model: MeasurementModel,
    executor: Executor | None,
) -> Sampled:
    done, asked = Sampled(document, model, inputs.logged), settings.fits or {}
    graph, variation, over_time, nodes = model.graph, done.variation, {}, dict(model.graph.nodes)
    _check_runs(document, model, variation)
    _check_sensors(document, settings, graph, variation)
    for name, fit in asked.items():
        with document.within("fits", name).blamed():
            equation = equation_of(fit.model, graph.vocabulary)[0]
            if variation.varies(equation.imbalance):
                over_time[name] = equation.imbalance
            else:
                done.others[name] = _over_runs(fit, variation, nodes)
    with document.within("fits").blamed():
        done.take(
            model.settled(replace(graph, nodes=nodes)) if nodes != graph.nodes else model, *over_time.values()
        )
    found_by = finders(document, graph, asked)
    for name in (name for stage in in_stages(document, graph, asked, found_by) for name in stage):
        if name in over_time:
            names = {one: one.rpartition(".")[2] for one, fit in found_by.items() if fit == name}
            with document.within("fits", name).blamed():
                done.take(_fitted(done, name, asked[name], names, inputs, executor), *over_time.values())
    return done


def _check_runs(document: Document, model: MeasurementModel, variation: Variation) -> None:
    samples, graph, keep = clock_of(model.reduction).samples, model.graph, model.runs.keep
    if (keep != keep[samples.firsts][samples.runs]).any():
        message = (
            "With traces, an exclusion leaves out whole logs. To leave out samples, give the fit a where."
        )
        raise InputError(document.within("exclude").fault(message))
    if not keep.any():
        raise InputError(document.within("exclude").fault("Every log is excluded. Keep one."))
    needed = graph.rests_on(
        *(ast.Name(name) for name, one in graph.nodes.items() if variation.needs_samples(one.tree))
    )
    for name, _, _ in graph.named_runs():
        if name in needed:
            message = (
                "at_run works on numbers that sum up whole logs. Name the number first, as in T_end = "
                "\"at_time(T, '5 min')\", and use at_run only after the traces."
            )
            raise InputError(document.within("formulas", name).fault(message))


def _check_sensors(document: Document, settings: SectionSettings, graph: Graph, variation: Variation) -> None:
    traces = [name for name, unit in graph.column_units.items() if name in variation.names and unit == "K"]
    for name, body in settings.bodies.items():
        for table, sensors in (("sensors", body.sensors), ("checks", body.checks)):
            if unknown := [one for one in sensors if one not in traces]:
                message = f'No logged temperature is named "{unknown[0]}". {suggestion(unknown[0], traces)}'
                raise InputError(document.within("bodies", name, table).fault(message))


def _over_runs(fit: FitSettings, variation: Variation, nodes: dict[str, Node]) -> FitSettings:
    """Each call that sums a trace up becomes a node, named by its text."""

    def named(node: ast.expr) -> ast.expr:
        if variation.varies(node):
            raise InputError(
                f'"{text_of(node)}" varies in time, and this fit is over the runs. Sum it up, as with '
                "average()."
            )
        if not variation.vocabulary.is_over_time(node):
            return with_operands(node, named)
        name = text_of(node).replace("`", "")
        nodes.setdefault(name, Node(name, node))
        return ast.Name(name)

    equation, changes = equation_of(fit.model, variation.vocabulary)[0], {}
    if variation.needs_samples(equation.imbalance):
        changes["model"] = " = ".join(text_of(named(side.tree)) for side in (equation.left, equation.right))
    for key in ("where", "weights", "sigma"):
        if (text := getattr(fit, key)) and text != "propagated":
            tree = parse_formula(text, variation.vocabulary, condition=key == "where").tree
            changes |= {key: text_of(named(tree))} if variation.needs_samples(tree) else {}
    return fit.model_copy(update=changes)


def _fitted(
    done: Sampled,
    name: str,
    settings: FitSettings,
    names: dict[str, str],
    inputs: Inputs,
    executor: Executor | None,
) -> MeasurementModel:
    """The model with the fit's constants, under the `names` that the study gives them."""
    model, samples = done.model, clock_of(done.model.reduction).samples
    declared = {one: start for one, (_, start) in inputs.parameters.items() if one in names}
    fit = fit_over_time(name, settings, model, done.values, done.variation, declared, executor)
    units = {one: measure.unit for one, measure in fit.task.sides.measures.items() if measure.is_known}
    records = {run: record_of(fit, solved, units) for run, solved in fit.solved.items()}
    record = next(iter(records.values()))
    for wanted, key in names.items():
        if key not in record.parameters:
            message = f'The fit {name} has no constant "{key}". {suggestion(key, record.parameters)}'
            raise InputError(place_of(done.document, model.graph, wanted).fault(message))
    warnings = [
        one.under(*done.document.within("fits", name).table) for one in warnings_of(fit, records, done.labels)
    ]
    done.made.append((fit, records))
    if settings.each:
        columns = {key: key if key in declared else f"{name}.{key}" for key in fit.model.free}
        deviations = [
            records[run].residual_deviation if run in records else np.nan
            for run in range(samples.counts.size)
        ]
        done.run_fits[name] = RunFits(
            model=record.model,
            title=settings.title,
            response=record.response,
            residual=settings.residual,
            constants=columns,
            residual_deviation=np.array(deviations),
        )
        done.findings += Findings(warnings=[one.about(f"Fit {name}") for one in warnings])
        names = {column: key for key, column in columns.items()} | names
    else:
        flaws = [one.cause for one in warnings if one.code in ("model_misses_log", "not_converged")]
        done.fits[name] = record.model_copy(update={"warnings": warnings, "flaws": flaws})
    if unknown := [key for key in names.values() if not record.parameters[key].unit]:
        raise InputError(
            f"The unit of {unknown[0]} cannot be told from the model. Declare it under [parameters]."
        )
    variables = {one: variable for one, (variable, _) in inputs.parameters.items()}
    grown = with_constants(model, [(constants_of(fit, record, samples), names)], variables)
    # A run with no fit has a warning already, and its states have no values.
    return replace(
        grown,
        troubles=[
            one
            for one in grown.troubles
            if not (one.reason and len(records) < samples.counts.size and settings.each)
        ],
    )


def summed_up(done: Sampled, inputs: Inputs) -> tuple[Runs, MeasurementModel]:
    """The table of samples, and the model of the runs."""
    model, variation, graph = done.model, done.variation, done.model.graph
    samples = clock_of(model.reduction).samples
    sampled = [
        name
        for name, node in graph.nodes.items()
        if name in variation.names or variation.needs_samples(node.tree)
    ]
    if waiting := [name for name in sampled if name not in graph.ready]:
        fitted = min(graph.rests_on(ast.Name(waiting[0])) & (graph.parameters | graph.awaited))
        message = (
            f"It needs the logs' samples, and {fitted}, which a fit over the runs finds only after them. "
            "Give its part that sums up a trace a formula of its own."
        )
        raise InputError(done.document.within("formulas", waiting[0]).fault(message))
    results = [one for name in sampled for one in graph.results_of(name)]
    sums = [name for name in results if name not in variation.names]
    traces = [name for name in (*model.arrays, *results) if name in variation.names]
    inputs_kept = [
        name for name in model.arrays if name not in {*traces, *sums} and not name.startswith(OWN_ERROR)
    ]
    variances: dict[str, Array] = {}
    sources = []
    for source, effects in effects_of(model, done.values, variation, [*traces, *sums]):
        for name in effects.keys() & {*traces}:
            variances[name] = variances.get(name, 0.0) + effects[name] ** 2
        shifts = {name: source.shifts[name] for name in inputs_kept if name in source.shifts}
        shifts |= {name: effects[name] for name in sums if name in effects}
        if shifts:
            by_run = {name: samples.by_run(np.atleast_1d(by)) for name, by in shifts.items()}
            sources.append(replace(source, shifts=by_run))
    table = Runs.model_construct(
        labels=model.runs.labels,
        rows=[],
        excluded=model.runs.excluded,
        text={name: cells for name, cells in inputs.text.items() if name in variation.names},
        columns=dict(_columns(done, traces, variances)),
        headline=["time"],
    )
    arrays = {
        name: samples.by_run(done.values[name] if name in sums else model.arrays[name])
        for name in (*inputs_kept, *sums)
    }
    return table, _of_runs(done, sampled, arrays, sums, sources)


def _columns(done: Sampled, names: list[str], variances: Mapping[str, Array]) -> Iterator[tuple[str, Column]]:
    count = len(done.model.runs.labels)
    for name in dict.fromkeys(names):
        values = np.broadcast_to(done.values[name], count)
        spread = (
            np.where(np.isfinite(values), np.sqrt(variances[name]), np.nan) if name in variances else None
        )
        role: Literal["input", "result"] = "input" if done.model.is_reading(name) else "result"
        yield (
            name,
            Column(**done.model.variables[name].model_dump(), role=role, values=values, uncertainty=spread),
        )


def _of_runs(
    done: Sampled, sampled: list[str], arrays: dict[str, Array], sums: list[str], sources: list[Source]
) -> MeasurementModel:
    model, graph = done.model, done.model.graph
    firsts = clock_of(model.reduction).samples.firsts.tolist()
    runs = RunList(done.labels, [model.runs.excluded[first] for first in firsts], [])
    units = {
        name: model.variables[name].unit
        for name in arrays
        if name not in model.reduction.corrected or name in sums
    }
    units |= {name: graph.units[name] for name in graph.parameters}
    nodes = {name: node for name, node in graph.nodes.items() if name not in sampled}
    rest = replace(graph, nodes=nodes, units=units, vocabulary=replace(graph.vocabulary, has_time=False))
    context = model.reduction.context
    text = {name: [cells[first] for first in firsts] for name, cells in context.text.items()}
    reduction = replace(
        model.reduction,
        corrected=model.reduction.corrected & arrays.keys() - {*sums},
        early=model.reduction.early & nodes.keys(),
        context=replace(context, clock=None, text=text, places=Places(runs.labels)),
    )
    whole = MeasurementModel(
        reduction,
        arrays,
        sources,
        model.variables,
        model.hidden & arrays.keys(),
        runs,
        (*sums, *model.fitted),
    )
    with done.document.within("formulas").blamed():
        whole = whole.settled(rest)
        whole.check_solved()
    # What the samples' formulas met is told once, by the runs' labels.
    of_samples = replace(model, troubles=[one for one in model.troubles if one.formula in sampled])
    return replace(whole, notices=of_samples.findings.warnings)


def inputs_of_runs(inputs: Inputs, model: MeasurementModel, pooled: set[str]) -> Inputs:
    """A result that is one number for the study counts as a constant, even where it has one log."""
    values, count = model.reduction(model.arrays), len(model.runs.labels)
    single = {name: float(one[0]) for name, one in values.items() if one.size == 1 and count == 1}
    by_run = {name for name in model.arrays if name not in inputs.constants} - pooled
    single = {name: one for name, one in single.items() if name not in model.graph.resting_on(by_run)}
    runs = pd.DataFrame(dict(model.reduction.context.text), index=pd.RangeIndex(count))
    return replace(inputs, runs=runs, constants=inputs.constants | single, clock=None)
