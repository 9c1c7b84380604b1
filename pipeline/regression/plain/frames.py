"""Fitting a plain table, in its own units and with no study file."""

import ast
from collections.abc import Mapping
from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import replace
from functools import partial
from numbers import Number
from typing import Any

import numpy as np
import pandas as pd

from ...core.arrays import Array
from ...core.errors import InputError, suggestion
from ...core.notices import Notice
from ...core.records import Settings, Variable
from ...formulas.dimensions import UNKNOWN
from ...formulas.evaluation import Context
from ...formulas.formula import Vocabulary, mentioned_in, parse_formula
from ...formulas.graph import Graph
from ...formulas.nodes import read_nodes
from ...formulas.scope import Places, Scope, check_named_runs
from ...options.fit import MonteCarloKeys
from ...uncertainty.instruments import UncertaintySettings, build_sources
from ...uncertainty.propagation import propagate, with_named_runs
from ..alternatives import alternative_text
from ..binding import bind
from ..charts import fit_charts
from ..fitting import fit_runs
from ..model import Model, equation_of, model_text
from ..monte_carlo import monte_carlo
from ..parameter_units import described, unit_of_formula
from ..results import Fit
from ..settings import FitSettings
from .units import Derivation, TableScope, Units


class FrameSettings(MonteCarloKeys, Settings):
    """What a study file would say around the fit. `columns` gives further names to the frame's labels."""

    fit: FitSettings
    columns: dict[str, Any] = {}
    formulas: dict[str, str] = {}
    uncertainty: dict[str, UncertaintySettings] = {}

    def names_used(self) -> set[str]:
        """Every name in the model, the filter and the other formulas, and the columns behind them."""
        fit = self.fit
        texts = [model_text(fit.model), fit.where, fit.weights, fit.sigma, *self.formulas.values()]
        names = {
            name for text in (*texts, *map(alternative_text, fit.compare)) for name in mentioned_in(text)
        }
        return {self.columns.get(name, name) for name in (*names, *filter(None, (fit.by, fit.block)))}


def fit_frame(frame: pd.DataFrame, settings: FrameSettings, executor: Executor | None = None) -> Fit:
    """The runs are named by the frame's index."""
    if frame.empty:
        raise InputError("The table has no rows.")
    names = _names(frame)
    aliases = _aliases(frame, names, settings.columns)
    inputs, text = {}, {}
    for label, name in names.items():
        if (numbers := _numbers(frame[label])) is not None:
            inputs[name] = numbers
        else:
            text[name] = frame[label].astype(str).str.strip().where(frame[label].notna(), "").tolist()
    text = {name: cells for name, cells in text.items() if name not in aliases} | {
        alias: text[name] for alias, name in aliases.items() if name in text
    }
    if taken := [name for name in settings.formulas if name in {*inputs, *text, *aliases}]:
        raise InputError(f'The formula "{taken[0]}" has the name of a column. Give it another.')
    labels = [str(label) for label in frame.index]
    units = dict(frame.attrs.get("units", {}))
    units |= {alias: units[name] for alias, name in aliases.items() if name in units}
    context = Context(text=text, places=Places(labels))
    reduce, model, notices = _derivation(settings, inputs, aliases, units, context)

    stated = {
        aliases.get(name, name): _resolved(each, aliases) for name, each in settings.uncertainty.items()
    }
    sources = build_sources(stated, inputs, units, own_units=True, keys={**inputs, **text})
    given_names = {aliases[alias]: alias for alias in settings.columns}
    sources = [replace(source, name=given_names.get(source.name, source.name)) for source in sources]
    for _, _, label in (*reduce.own.named_runs(), *reduce.si.named_runs()):
        sources = with_named_runs(sources, inputs, label, context.places[label], len(labels))
    propagation = propagate(reduce, inputs, sources)
    own, si = reduce.both(inputs)
    si_units = {name: unit for name, unit in reduce.si.column_units.items() if unit != UNKNOWN}
    units = (
        si_units
        if reduce.all_in_si
        else units | {name: si_units[name] for name in reduce.in_si & si_units.keys()}
    )
    scope = TableScope(
        own,
        context=context,
        si=Scope(si, si_units, context),
        conversions=reduce.conversions,
        in_si=reduce.all_in_si,
    )
    fit = fit_runs(
        settings.fit,
        propagation.values,
        labels=labels,
        text=text,
        propagation=propagation,
        units=units,
        own_units=not reduce.all_in_si,
        model=model,
        scope=scope,
    )
    known = dict(units)
    for step in () if reduce.all_in_si else reduce.own.steps:
        known[step.names[0]] = unit_of_formula(reduce.own.nodes[step.names[0]].tree, known)
    fit = described(fit, model, known).model_copy(update={"warnings": notices + fit.warnings})
    if settings.monte_carlo:
        fit = monte_carlo(
            reduce,
            inputs,
            sources,
            {"fit": fit},
            propagation=propagation,
            keep=np.ones(len(frame), dtype=bool),
            columns=(),
            draws=settings.monte_carlo,
            seed=settings.seed,
            executor=executor,
        )[0]["fit"]
    # Where the numbers are not in SI, a column's unit is only part of its title.
    variables = {
        name: Variable(name=name, title=name if unit in name else f"{name} ({unit})")
        if fit.own_units
        else Variable(name=name, title=name, unit=unit)
        for name, unit in fit.units.items()
        if unit != "1"
    }
    half_widths = {name: propagation.half_width(name) for name in fit.ranges}
    fit._charts = partial(
        fit_charts,
        fit.response,
        fit.model_copy(),
        propagation.values,
        variables,
        half_widths=half_widths,
        labels=labels,
        scope=scope,
    )
    return fit


def _derivation(
    settings: FrameSettings,
    inputs: Mapping[str, Array],
    aliases: Mapping[str, str],
    units: Mapping[str, str],
    context: Context,
) -> tuple[Derivation, Model, list[Notice]]:
    """The table's formulas and the fit's model, each in the units that it works in."""
    fit, vocabulary = settings.fit, Vocabulary(list(context.text))
    nodes, faults = read_nodes(settings.formulas, vocabulary)
    if faults:
        raise InputError(*(fault for found in faults.values() for fault in found))
    columns = {name: units.get(name) for name in (*inputs, *aliases) if aliases.get(name, name) in inputs}
    equation = equation_of(fit.model, vocabulary)[0]
    others: dict[str, ast.expr] = {
        equation.text: ast.Compare(equation.left.tree, [ast.Eq()], [equation.right.tree])
    }
    for text in filter(None, (fit.where, fit.weights, fit.sigma, *fit.compare)):
        with suppress(InputError):
            others[text] = parse_formula(text, vocabulary, condition=text is fit.where).tree
    choice = Units(
        columns, nodes, others, equation.text, {*fit.start, *fit.fix, *fit.bounds}, equation.left.names
    )
    conversions, notices = choice.conversions(vocabulary)
    in_si, all_in_si = frozenset(choice.in_si.keys() & nodes.keys()), equation.text in choice.in_si
    behind = {name: node for name, node in nodes.items() if name in choice.behind}
    si = Graph(behind, {name: one.unit for name, one in conversions.items()}, vocabulary)
    known = dict.fromkeys([*columns, *(one for name in in_si for one in si.results_of(name))], UNKNOWN)
    # A formula that works both ways has a tree for each, since each settles its own choices.
    plain = read_nodes(
        {name: text for name, text in settings.formulas.items() if name not in in_si}, vocabulary
    )[0]
    own = Graph(plain, known, vocabulary, strict=False)
    constants = [name for name in plain if not own.rests_on(plain[name].tree) & known.keys()]
    binding = bind(fit, graph := si if all_in_si else own, constants)
    graph = replace(graph, nodes={**binding.columns, **graph.nodes})
    own, si = (own, graph) if all_in_si else (graph, si)
    for graph in (own, si):
        check_named_runs(graph, context.places)
    return (
        Derivation(aliases, own, si, in_si, conversions, context, all_in_si).settled(inputs),
        binding.model,
        notices,
    )


def _numbers(column: pd.Series) -> Array | None:
    """A column that holds only numbers or truth values, whatever its dtype; None for any other."""
    if not pd.api.types.is_numeric_dtype(column) or pd.api.types.is_complex_dtype(column):
        cells = column.astype(object)[column.notna()]
        if cells.empty or not all(
            isinstance(cell, Number | np.bool_) and not isinstance(cell, complex) for cell in cells
        ):
            return None
        column = column.astype(object).where(column.notna(), np.nan)
    return np.array(column.to_numpy(dtype=float, na_value=np.nan))


def _names(frame: pd.DataFrame) -> dict[Any, str]:
    """A column whose label is not text is named by its position, as in a file with no headings."""
    names = [
        label.strip() if isinstance(label, str) else f"column_{position}"
        for position, label in enumerate(frame.columns, start=1)
    ]
    if repeated := [name for name in names if names.count(name) > 1] or list(
        frame.columns[frame.columns.duplicated()]
    ):
        raise InputError(f'Two columns are named "{repeated[0]}". Rename one.')
    return dict(zip(frame.columns, names, strict=True))


def _aliases(frame: pd.DataFrame, names: Mapping[Any, str], asked: Mapping[str, Any]) -> dict[str, str]:
    """The names asked for, and each printed heading that tells its column from the others."""
    own = set(names.values())
    headings = {name: heading for name, heading in frame.attrs.get("headings", {}).items() if name in own}
    printed = list(headings.values())
    aliases = {
        heading: name
        for name, heading in headings.items()
        if heading and heading not in own and printed.count(heading) == 1
    }
    known = {name: name for name in own} | aliases | dict(names)
    for alias, label in asked.items():
        if label not in known:
            raise InputError(f'There is no column "{label}". {suggestion(str(label), names.values())}')
        aliases[alias] = known[label]
    return aliases


def _resolved(stated: UncertaintySettings, aliases: Mapping[str, str]) -> UncertaintySettings:
    parts = {
        kind: [
            part
            if isinstance(part, str)
            else part.model_copy(update={"column": aliases.get(part.column, part.column)})
            for part in getattr(stated, kind)
        ]
        for kind in ("random", "systematic")
    }
    return stated.model_copy(update=parts)
