"""A model with a row for each sample: which of its names vary in time, and what each error does to them."""

import ast
from collections.abc import Collection, Container, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...core.arrays import Array
from ...formulas.evaluation import Evaluation
from ...formulas.formula import CONSTANTS, Vocabulary, family_of, members_of, walk
from ...formulas.functions import TIME_FUNCTIONS
from ...formulas.graph import Graph, Values
from ...formulas.syntax import called, names_in, operands, text_of
from ...formulas.time.clock import Clock
from ...rigs.sheet import Sheet
from ...uncertainty.propagation import NUDGE, Source
from ..reduce.model import MeasurementModel
from ..reduce.reduction import Reduction

# Nudges go through the model together, up to this many samples in all; but no fewer of them than this, since
# each stack solves the plain case too.
_LARGEST_STACK, _FEWEST_TOGETHER = 200_000, 2
_ROUNDING = 1e-13


@dataclass(frozen=True)
class Variation:
    """`logged` are the inputs that are read sample by sample, and `names` all that vary in time."""

    logged: frozenset[str]
    names: frozenset[str]
    vocabulary: Vocabulary

    @classmethod
    def of(cls, graph: Graph, logged: Collection[str]) -> "Variation":
        lists = {family for name in logged if (family := family_of(name)) and family not in graph.units}
        found = cls(frozenset(logged), frozenset({*logged, *lists}), graph.vocabulary)
        for step in graph.steps:
            nodes = [graph.nodes[name] for name in step.names]
            if any(node.is_state or found.varies(node.tree) for node in nodes):
                names = {one for name in step.names for one in (name, *graph.results_of(name))}
                found = replace(found, names=found.names | names)
        return found

    def varies(self, node: ast.expr) -> bool:
        if isinstance(node, ast.Name):
            return node.id in self.names
        if not self.vocabulary.is_over_time(node):
            return any(map(self.varies, operands(node)))
        assert isinstance(node, ast.Call)
        function = TIME_FUNCTIONS.get(called(node))
        return function is None or function.is_trace or any(map(self.varies, node.args[1:]))

    def needs_samples(self, tree: ast.expr) -> bool:
        return any(
            self.vocabulary.is_over_time(one) or getattr(one, "id", "") in self.names for one in walk(tree)
        )

    def is_noise(self, source: Source) -> bool:
        """Whether it is drawn afresh for each sample."""
        return source.kind == "random" and not self.names.isdisjoint(source.shifts)


def clock_of(reduction: Reduction) -> Clock:
    assert isinstance(reduction.context.clock, Clock)
    return reduction.context.clock


def with_clock(reduction: Reduction, clock: Clock) -> Reduction:
    return replace(reduction, context=replace(reduction.context, clock=clock))


def evaluated(reduction: Reduction, inputs: Mapping[str, Array], names: Container[str]) -> dict[str, Array]:
    """The inputs with these nodes."""
    sheet = Sheet(inputs, *reduction.fluids.at(inputs), None, reduction.corrected)
    reduction.graph.evaluate(sheet, reduction.context_at(inputs), names)
    return dict(sheet)


def evaluation_on(reduction: Reduction, values: dict[str, Array]) -> Evaluation:
    return Evaluation(Values(values, reduction.graph.lists), reduction.context_at(values))


def stacks(
    inputs: Mapping[str, Array], shifts: Sequence[Mapping[str, Array]], samples: int
) -> Iterator[tuple[int, dict[str, Array]]]:
    """How many nudges each holds, and its inputs. The first row is not nudged, but is solved alike."""
    together, still = max(_FEWEST_TOGETHER, _LARGEST_STACK // samples), np.zeros(1)
    for first in range(0, len(shifts), together):
        some, moved = shifts[first : first + together], dict(inputs)
        for name in {name for one in some for name in one}:
            rows = np.broadcast_arrays(still, *(one.get(name, still) for one in some))
            moved[name] = inputs[name] + NUDGE * np.nan_to_num(rows)
        yield len(some), moved


def slopes_in(stacked: Array) -> Array:
    with np.errstate(invalid="ignore"):
        change = stacked[1:] - stacked[0]
        return np.where(np.abs(change) > _ROUNDING * np.abs(stacked[0]), change / NUDGE, 0.0)


def effects_of(
    model: MeasurementModel, values: dict[str, Array], variation: Variation, names: Collection[str]
) -> Iterator[tuple[Source, dict[str, Array]]]:
    """What one standard uncertainty of each source adds to those of the names that it moves.

    A sample's own noise moves that sample alone. What it does along the trace is each function's own error.
    """
    noise = [source for source in model.sources if variation.is_noise(source)]
    others = [source for source in model.sources if not variation.is_noise(source)]
    count, ready = len(model.runs.labels), set(model.graph.ready)
    frozen = sample_by_sample(model, values) if noise else model.reduction
    for sources, reduction in ((others, model.reduction), (noise, frozen)):
        remaining = iter(sources)
        for size, inputs in stacks(model.arrays, [source.shifts for source in sources], count):
            slopes = {
                name: slopes_in(stacked)
                for name, stacked in evaluated(reduction, inputs, ready).items()
                if name in names and stacked.ndim > 1
            }
            for row in range(size):
                yield next(remaining), {name: one[row] for name, one in slopes.items() if one[row].any()}


def time_calls(graph: Graph, trees: Iterable[ast.expr], values: Container[str]) -> dict[str, ast.Call]:
    """By their text, the calls over time whose arguments have values."""
    return {
        text_of(node): node
        for tree in trees
        for node in walk(tree)
        if isinstance(node, ast.Call) and graph.vocabulary.is_over_time(node)
        if graph.rests_on(node).isdisjoint(graph.parameters | graph.awaited)
        and all(
            name in values or members_of(name, values) or name in graph.vocabulary.text or name in CONSTANTS
            for name in names_in(node)
        )
    }


def sample_by_sample(model: MeasurementModel, values: dict[str, Array]) -> Reduction:
    """The reduction in which the states, and the calls over time, stay as they are at these values."""
    graph, nominal = model.graph, evaluation_on(model.reduction, values)
    calls = time_calls(graph, (tree for node in graph.nodes.values() for tree in node.trees), values)
    frozen = {text: nominal.of(call) for text, call in calls.items()}
    frozen |= {name: values[name] for name in graph.ready if graph.nodes[name].is_state}
    return with_clock(model.reduction, replace(clock_of(model.reduction), frozen=frozen))
