"""Expressions that stand alone, such as a fit's `where` or a plot's curve, on a table of values."""

import ast
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ..core.arrays import Array, Mask
from ..core.errors import InputError, suggestion
from .dimensions import UNKNOWN
from .evaluation import Context, Trouble
from .formula import Formula, Vocabulary, parse_formula, walk
from .graph import Graph, stands_alone
from .nodes import Node
from .syntax import refusal


@dataclass(frozen=True)
class Points:
    """Stations of runs, laid in one row: each point's station and run. A list has `count` stations."""

    stations: NDArray[np.intp]
    runs: NDArray[np.intp]
    count: int

    def of(self, values: Array) -> Array:
        """From the axes (..., stations, runs), along either of which the values may be the same."""
        return values[..., self.stations % values.shape[-2], self.runs % values.shape[-1]]


@dataclass(frozen=True)
class Scope:
    """`values` are by run, in these SI `units` as far as they are known.

    With `points`, results are by point.
    """

    values: Mapping[str, Array]
    units: Mapping[str, str] = field(default_factory=dict)
    context: Context = field(default_factory=Context)
    barometer: float | None = None
    points: Points | None = None

    @classmethod
    def of(cls, values: Mapping[str, Array], text: Mapping[str, Sequence[str]]) -> "Scope":
        """Of a table whose units are not known."""
        return cls(values, context=Context(text=text))

    @property
    def vocabulary(self) -> Vocabulary:
        text = [name for name in self.context.text if name not in self.values]
        return Vocabulary(
            text,
            [name for name in self.context.fluids if name],
            self.context.functions,
            self.context.clock is not None,
        )

    def at(self, points: Points) -> "Scope":
        return replace(self, points=points)

    def parse(self, text: str, *, condition: bool = False) -> Formula:
        return parse_formula(text, self.vocabulary, condition=condition)

    def evaluate(self, text: str, *, like: str | None = None, as_difference: bool = False) -> Array:
        """What has no value is NaN. `like` names a column in whose unit the result is wanted."""
        return self._value(self.parse(text))

    def length(self, text: str) -> int:
        """How many members a formula gives."""
        formula, units = self.parse(text), {name: self.units.get(name, UNKNOWN) for name in self.values}
        return len(alone(formula.text, formula.tree, units, self.vocabulary, self.barometer).results_of(""))

    def elsewhere(self, text: str, values: Mapping[str, Array]) -> "Scope | None":
        """In which to evaluate a formula at points that are no runs; None if it needs its runs."""
        is_plain = all(stands_alone(node, self.vocabulary) for node in walk(self.parse(text).tree))
        return Scope(values, self.units, barometer=self.barometer) if is_plain else None

    def holds(self, text: str) -> Mask:
        """Where a condition is true. Where a number that it needs is missing, it is not."""
        return np.asarray(self._value(self.parse(text, condition=True)) == 1)

    def outside(self, text: str) -> Mask:
        """Where a formula uses a function beyond its range."""
        troubles: list[Trouble] = []
        self._value(self.parse(text), troubles)
        found = np.any(np.broadcast_arrays(np.zeros(1, dtype=bool), *(one.runs for one in troubles)), axis=0)
        return np.asarray(found if self.points is None else found[self.points.runs % found.size])

    def _value(self, formula: Formula, troubles: list[Trouble] | None = None) -> Array:
        units = {name: self.units.get(name, UNKNOWN) for name in self.values}
        graph = alone(formula.text, formula.tree, units, self.vocabulary, self.barometer)
        check_named_runs(graph, self.context.places)
        table = dict(self.values)
        graph.evaluate(table, replace(self.context, settled={}, troubles=troubles))
        members = [table[name] for name in graph.results_of("")]
        if self.points is not None and len(members) in (1, self.points.count):
            return self.points.of(np.stack(np.broadcast_arrays(*members), axis=-2))
        if graph.measures[""].size:
            reason = (
                f"It gives a list of {len(members)}, which does not fit here. Pick a member, as in T[1], "
                "or use mean()."
            )
            raise refusal(formula.text, reason)
        return members[0]


def alone(
    text: str, tree: ast.expr, units: Mapping[str, str], vocabulary: Vocabulary, barometer: float | None
) -> Graph:
    """The graph of one expression, whose name is empty. In it a bare number passes for any unit, in SI."""
    return Graph({"": Node(text, tree)}, units, vocabulary, barometer=barometer, strict=False)


class Places(Mapping[str, int]):
    """The position of each run, by its label. One that several runs share has a negative: their number."""

    def __init__(self, labels: Sequence[str]) -> None:
        self._labels = labels

    @cached_property
    def _places(self) -> dict[str, int]:
        """Few studies name a run, and some have very many."""
        places: dict[str, int] = {}
        for place, label in enumerate(self._labels):
            places[label] = min(places[label], -1) - 1 if label in places else place
        return places

    def __getitem__(self, label: str) -> int:
        return self._places[label]

    def __iter__(self) -> Iterator[str]:
        return iter(self._places)

    def __len__(self) -> int:
        return len(self._places)


def check_named_runs(graph: Graph, places: Mapping[str, int]) -> None:
    faults = []
    for name, _, label in graph.named_runs():
        if label not in places:
            remedy = " To label runs by a column, give label under [data]." * all(map(str.isdigit, places))
            faults.append((name, f'No run is labelled "{label}". {suggestion(label, places)}{remedy}'))
        elif places[label] < 0:
            remedy = "Give each its own label, or average them."
            faults.append((name, f'{-places[label]} runs are labelled "{label}". {remedy}'))
    if faults:
        raise InputError(
            *dict.fromkeys(f'Formula "{name}": {text}' if name else text for name, text in faults)
        )
