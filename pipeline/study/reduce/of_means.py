"""The warning where a result of the means of a log is not the mean of that result."""

import ast
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ...core.arrays import Array, Mask
from ...core.errors import InputError
from ...core.notices import Notice, Setting
from ...core.words import name_some, percent
from ...formulas.evaluation import Evaluation
from ...formulas.graph import Values
from ...uncertainty.propagation import Propagation
from ..average.samples import Windows
from .model import MeasurementModel

# Readings that scatter by less than this share move a product or a square by under a part in ten thousand.
_QUIET = 0.01
_MOST_SAMPLES = 128


def formulas_of_means(model: MeasurementModel, propagation: Propagation) -> list[Notice]:
    """For each formula that differs by more than its uncertainty, and rests on no other that does."""
    reduction, graph, values = model.reduction, model.graph, propagation.values
    if not isinstance(windows := reduction.context.average, Windows):
        return []
    moved = {name: _some(own) for name, own in windows.deviations.items() if name in model.arrays}
    if not any((own.std(axis=0) > _QUIET * np.abs(model.arrays[name])).any() for name, own in moved.items()):
        return []
    nominal = Evaluation(Values(dict(values), graph.lists), reduction.context_at(values))
    context = replace(reduction.context, average=replace(windows, outer=nominal))
    sampled: dict[str, Array] = {}
    with suppress(InputError), np.errstate(all="ignore"):
        inputs = model.arrays | {name: model.arrays[name] + own for name, own in moved.items()}
        sampled = replace(reduction, context=context, nominal={})(inputs)
    averaged = graph.rests_on(*(call for _, call in graph.calls() if graph.vocabulary.calls(call, "average")))
    found: dict[str, Notice] = {}
    for name, own in sampled.items():
        if own.ndim < 2 or name in moved or name in averaged or not np.isfinite(own).any():
            continue
        with np.errstate(all="ignore"):
            mean = own.mean(axis=0)
            shares = values[name] / mean - 1
        differs = np.abs(mean - values[name]) > np.maximum(
            propagation.uncertainty(name), _QUIET**2 * np.abs(mean)
        )
        differs &= model.runs.keep & np.isfinite(shares)
        # What a kind's result rests on is not known, so it is told only as the first.
        rests = graph.rests_on(ast.Name(name)) if name in graph.nodes else {*found}
        is_told = not rests.isdisjoint(found) or (
            bool(found) and any(one in windows.reduced for one in rests)
        )
        if differs.any() and not is_told:
            found[name] = _notice(model, name, shares, differs)
    return list(found.values())


def _some(deviations: Array) -> Array:
    """The same samples of each input, at random, so that no cycle is caught at one phase."""
    last = len(deviations) - np.argmax(np.isfinite(deviations[::-1]), axis=0)
    places = (np.random.default_rng(0).random((_MOST_SAMPLES, 1)) * last).astype(int)
    some = np.nan_to_num(np.take_along_axis(deviations, places, axis=0))
    return np.asarray(some - some.mean(axis=0))


def _notice(model: MeasurementModel, name: str, shares: Array, differs: Mask) -> Notice:
    runs = [label for label, is_off in zip(model.runs.labels, differs, strict=True) if is_off]
    worst = shares[differs][np.argmax(np.abs(shares[differs]))]
    # Where the two differ in sign, as when a divisor's noise reaches zero, a percentage says nothing.
    gap = (
        f"up to some {percent(abs(worst))} {'above' if worst > 0 else 'below'}" if worst >= -1 else "far from"
    )
    cause = (
        f"{name} is worked out from means, but the readings swing. It is {gap} its own mean over the window, "
        f"in {name_some('run', runs)}."
    )
    node = model.graph.nodes.get(name)
    if node is None or node.guesses is not None:
        remedy = (
            "If that is only a sensor's noise, the result stands. If not, give the kind a formula that "
            'averages sample by sample, as in power = "average(V * I)".'
        )
        return Notice(code="formula_of_means", cause=cause, remedy=remedy, runs=runs)
    setting = Setting(key=name, value=f"average({node.text})", table=["formulas"])
    return Notice(code="formula_of_means", cause=cause, runs=runs, settings=[setting])
