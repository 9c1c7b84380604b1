"""A model's formulas and equations as one graph of named quantities, each with its unit and its length."""

import ast
from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Protocol

import numpy as np

from ..core.arrays import Array, Numbers, as_array
from ..core.errors import Fault, InputError
from ..core.records import Variable
from ..transients.states import MOST_STATES
from ..units.conversion import difference_unit, display_unit, si_unit_of, to_si
from .dimensions import LEVELS, SECOND, UNKNOWN, Dimensions, Measure, is_zero
from .evaluation import Context, Evaluation, is_over_stations, is_over_time, joined
from .formula import CONSTANTS, Vocabulary, members_of, numbers_in, settle, unknown_name, walk
from .functions import BodyCall
from .levels.usage import Usage
from .lists import STATIONS
from .nodes import Node, Step, blamed, in_steps, needs_of, reached
from .solving import Guess, follow_roots, search_roots
from .syntax import Quantity, TextComparison, called, named_in, operands, quoted, refusal


class Table(Protocol):
    """Values by name, with runs along the last axis. A list is there as its members."""

    def __getitem__(self, name: str, /) -> Array: ...

    def __setitem__(self, name: str, value: Array, /) -> None: ...

    def __contains__(self, name: object, /) -> bool: ...


@dataclass(frozen=True, eq=False)
class Graph:
    """`nodes` in any order, on inputs that have these SI `units`, or "?" for a unit that is not known.

    Making one checks its names, circles, dimensions and lengths, and raises InputError with all faults.
    A node waits, unchecked, while it rests on a name that is `awaited`. One that rests on `parameters` is
    checked, but has no value until a fit has found them. `numbers` are inputs that can serve as exponents.
    """

    nodes: Mapping[str, Node]
    units: Mapping[str, str]
    vocabulary: Vocabulary = field(default_factory=Vocabulary)
    parameters: frozenset[str] = frozenset()
    awaited: frozenset[str] = frozenset()
    numbers: Mapping[str, float] = field(default_factory=dict)
    barometer: float | None = None
    strict: bool = True
    measures: dict[str, Measure] = field(init=False, default_factory=dict)
    lists: dict[str, list[str]] = field(init=False, default_factory=dict)

    def __post_init__(self) -> None:
        for name, unit in self.units.items():
            if name not in self.nodes:
                self.measures[name] = Measure.unknown(name) if unit in (UNKNOWN, "") else Measure.of(unit)
        waiting = self.resting_on(self.awaited)
        steps = [step for step in self.steps if step.names[0] not in waiting]
        differences, faults = self._tell_levels(steps), list[Fault]()
        for step in steps:
            # A formula that rests on a faulty one has no fault of its own to report.
            if all(
                need in self.measures or need in step.names
                for name in step.names
                for need in self.needs[name]
            ):
                faults += self._check(step, differences)
        if faults:
            raise InputError(*faults)

    @cached_property
    def needs(self) -> dict[str, list[str]]:
        defined = {*self.units, *self.nodes, *self.awaited}
        needs = {name: needs_of(node.trees, defined) for name, node in self.nodes.items()}
        # A body's faults are told once, for its flux.
        for name, call in self.calls() if self.vocabulary.bodies else ():
            if isinstance(call, BodyCall) and not call.is_flux and f"{called(call)}.flux" in self.nodes:
                needs[name].append(f"{called(call)}.flux")
        return needs

    @cached_property
    def steps(self) -> list[Step]:
        return in_steps(self.nodes, self.needs)

    @cached_property
    def ready(self) -> list[str]:
        """The nodes that have values, as they were written."""
        waiting = self.resting_on(self.awaited | self.parameters)
        return [name for name in self.nodes if name not in waiting]

    @property
    def column_units(self) -> dict[str, str]:
        """Of the inputs and the results, with a list as its members."""
        return {name: one.unit for name, one in self.measures.items() if one.size is None}

    def results_of(self, name: str) -> list[str]:
        """The columns that a name stands for: one, or a list's members."""
        return self.lists.get(name, [name])

    def variables_of(self, name: str) -> list[Variable]:
        title, unit = self.nodes[name].title, self.measures[name].unit
        if name not in self.lists:
            return [Variable(name=name, title=title or name, unit=unit)]
        members = enumerate(self.lists[name], 1)
        return [Variable(name=one, title=f"{title} {at}" if title else one, unit=unit) for at, one in members]

    def rests_on(self, *trees: ast.expr) -> set[str]:
        """Every name that expressions need, directly or through formulas."""
        found = reached(needs_of(trees, {*self.units, *self.nodes, *self.awaited}), self.needs)
        return {one for name in found for one in (name, *self.results_of(name))}

    def resting_on(self, names: Iterable[str]) -> set[str]:
        """These names, and every node that needs any of them, directly or not."""
        found = set(names)
        for step in self.steps if found else ():
            if any(not found.isdisjoint(self.needs[name]) for name in step.names):
                found.update(step.names)
        return found

    def calls(self, names: Iterable[str] | None = None) -> Iterator[tuple[str, ast.Call]]:
        """Each call in these nodes, or in all, with the name of its node."""
        for name in self.nodes if names is None else names:
            for tree in self.nodes[name].trees:
                yield from ((name, node) for node in walk(tree) if isinstance(node, ast.Call))

    def named_runs(self) -> Iterator[tuple[str, ast.Call, str]]:
        """Each call of at_run, with its formula and the run's label."""
        for name, call in self.calls():
            if self.vocabulary.calls(call, "at_run"):
                yield name, call, str(named_in(call))

    def evaluate(self, table: Table, context: Context, names: Container[str] | None = None) -> None:
        """Store the value of each node that is ready, or of those in `names`.

        Where it has none, that is NaN.
        """
        names = set(self.ready) if names is None else names
        values = Values(table, self.lists)
        for step in (step for step in self.steps if step.names[0] in names):
            name = step.names[0]
            try:
                with np.errstate(all="ignore"):
                    for name, root in zip(step.unknowns, self._solve(step, values, context), strict=True):
                        values.store(name, root)
                    for name in step.formulas:
                        values.store(name, Evaluation(values, context, name).of(self.nodes[name].tree))
                    for name in step.unknowns if context.settles or context.troubles is not None else ():
                        if not self.nodes[name].is_state:
                            self._imbalance(name, values, context)
            except InputError as error:
                raise InputError(*blamed(name, error)) from None

    def _imbalance(self, name: str, values: Mapping[str, Array], context: Context) -> Array:
        left, right = map(Evaluation(values, context, name).of, operands(self.nodes[name].tree))
        return np.atleast_2d(left - right)

    def _solve(self, step: Step, values: "Values", context: Context) -> list[Array]:
        if not step.unknowns:
            return []
        if context.clock and self.nodes[step.unknowns[0]].is_state:
            units = [self.measures[name].unit for name in step.unknowns]
            return context.clock.states(step, self.nodes, units, Evaluation(values, context, step.names[0]))
        # What the search passes through is no state of the rig's.
        fluids = {key: fluid.unwatched() for key, fluid in context.fluids.items()}
        quiet = replace(context, fluids=fluids, settles=False, troubles=None)

        def residuals(trial: Sequence[Array]) -> list[Array]:
            for name, value in zip(step.unknowns, trial, strict=True):
                values.try_out(name, value)
            for name in step.formulas:
                values.try_out(name, Evaluation(values, quiet).of(self.nodes[name].tree))
            return [self._imbalance(name, values, quiet) for name in step.unknowns]

        guesses = [self._guess(name, step, Evaluation(values, quiet)) for name in step.unknowns]
        known = [context.recall(self.nodes[name]) for name in step.unknowns]
        if known[0] is not None:
            return follow_roots(
                residuals, [replace(one, start=at) for one, at in zip(guesses, known, strict=True)]
            )
        roots, several = search_roots(residuals, guesses)
        inputs = {name for one in step.names for name in numbers_in(self.nodes[one].tree)} - {*step.names}
        given = [
            np.isfinite(values[name]).all(axis=STATIONS, keepdims=True) for name in inputs if name in values
        ]
        is_given = np.all(np.broadcast_arrays(True, *given), axis=0)
        context.note("no root", step.unknowns[0], np.isnan(roots[0]) & is_given)
        context.note("several roots", step.unknowns[0], several)
        return [
            context.settle(self.nodes[name], root) for name, root in zip(step.unknowns, roots, strict=True)
        ]

    def _guess(self, name: str, step: Step, evaluation: Evaluation) -> Guess:
        given = {
            key: np.atleast_2d(evaluation.of(tree)) for key, tree in (self.nodes[name].guesses or {}).items()
        }
        low, high = given.get("low", as_array(-np.inf)), given.get("high", as_array(np.inf))
        if (low >= high).any():
            raise InputError("Its lower bound must be below its upper one.")
        return Guess(
            given.get("start"), low, high, (self.measures[name].size or 1) if self._is_coupled(step) else 1
        )

    def _is_coupled(self, step: Step) -> bool:
        """Whether the stations of a circle depend on each other, so that they must be solved together."""
        own = {one for name in step.names for one in (name, *self.results_of(name))}
        return len({self.measures[name].size for name in step.unknowns}) > 1 or any(
            own & {*numbers_in(node)}
            and (not is_pointwise(node) or getattr(node, "id", "") in own - {*step.names})
            for name in step.names
            for node in walk(self.nodes[name].tree)
        )

    def _tell_levels(self, steps: Sequence[Step]) -> dict[str, bool]:
        """Settle each quantity that is open. Gives, of the results, which are differences."""
        usage = Usage(self.vocabulary)
        for name in {need for needs in self.needs.values() for need in needs}:
            if self.units.get(name, UNKNOWN) != UNKNOWN:
                usage.define(name, self.units[name])
        usage.read_steps(self.nodes, steps)
        is_level = usage.decide()[0]
        for name in (name for step in steps for name in step.names):
            for node in (node for tree in self.nodes[name].trees for node in walk(tree)):
                if isinstance(node, Quantity) and node.is_open:
                    settle(node, is_level=is_level.get(node, True), barometer=self.barometer)
        return usage.differences(is_level)

    def _check(self, step: Step, differences: Mapping[str, bool]) -> list[Fault]:
        """An unknown is a list if its equation is one. Its length is open until that has been measured."""
        sizes: dict[str, int | None] = dict.fromkeys(step.unknowns, 0)
        name, has_units = step.names[0], False
        try:
            for _ in range(1 + bool(step.unknowns)):
                dimensions = Dimensions(self.measures, self.vocabulary, self.strict, self.numbers)
                for name in step.names:
                    node = self.nodes[name]
                    measure = self._measure(
                        node.guessed if node.guesses else node.tree, node.text, dimensions
                    )
                    self._define(
                        name, replace(measure, size=sizes.get(name, measure.size)), differences.get(name)
                    )
                for name in step.unknowns:
                    sizes[name] = (
                        self._measure(self.nodes[name].tree, self.nodes[name].text, dimensions).size or None
                    )
            has_units = True
            for name in step.names if step.unknowns else ():
                self._check_over_time(name, step, dimensions)
        except InputError as error:
            for one in step.names:
                self.measures.pop(one, None)
            start = "initial value" if self.nodes[name].is_state else "start"
            hint = f" {name} has the unit of its {start}." * (name in step.unknowns and not has_units)
            return [replace(fault, message=fault.message + hint) for fault in blamed(name, error)]
        return []

    def _check_over_time(self, name: str, step: Step, dimensions: Dimensions) -> None:
        node, states = self.nodes[name], [one for one in step.unknowns if self.nodes[one].is_state]
        for call in filter(self.vocabulary.is_over_time, walk(node.tree)):
            if own := [one for one in numbers_in(call) if one in step.names]:
                raise InputError(
                    f"{quoted(call)} needs all of {own[0]}, which follows from it. For an integral or a "
                    "lag, add a state; and at a body's face, use its own temperature."
                )
        if not states:
            return
        if len(states) < len(step.unknowns):
            raise InputError(
                "A state's rate cannot rest on an equation that is solved with it. Write that out."
            )
        if len(states) > MOST_STATES:
            raise InputError(
                f"{len(states)} states rest on each other, and the limit is {MOST_STATES}. Use a body for "
                "conduction."
            )
        if node.is_state:
            rate, wanted = dimensions.of(node.tree), Measure(self.measures[name].times(SECOND, -1).powers)
            if rate.size or self.measures[name].size:
                raise InputError(
                    "A state is one value, and this is a list. Give each member a state of its own."
                )
            if rate.is_known and not (rate.matches(wanted) or is_zero(node.tree)):
                raise InputError(
                    f"Its rate comes out as {rate.shown}, and its initial value calls for {wanted.shown}. "
                    "Check the formula, and give the initial value its unit."
                )

    def _measure(self, tree: ast.expr, text: str, dimensions: Dimensions) -> Measure:
        for name in (name for name in numbers_in(tree) if name not in self.measures):
            if listed := members_of(name, self.measures):
                first = self.measures[listed[0]]
                if first.is_known and not all(self.measures[member].matches(first) for member in listed):
                    raise refusal(text, f"The members of {name} differ in dimension. Check their units.")
                self.lists[name], self.measures[name] = listed, replace(first, size=len(listed))
            elif name not in CONSTANTS:
                raise unknown_name(text, tree, name, [*self.measures, *self.nodes, *self.vocabulary.text])
        return dimensions.of(tree)

    def _define(self, name: str, found: Measure, is_difference: bool | None) -> None:
        node = self.nodes[name]
        self.lists.pop(name, None)
        if found.size:
            self.lists[name] = [f"{name}_{number}" for number in range(1, found.size + 1)]
        if taken := [one for one in self.lists.get(name, ()) if one in self.nodes]:
            raise InputError(
                f'It is a list, and a formula is named "{taken[0]}" like its member. Rename one.'
            )
        if found.size and name in self.units:
            raise InputError(
                f"It is a list of {found.size}, but {name} is one value. Use mean(), or the like."
            )
        if found.is_known:
            is_difference = is_difference if node.difference is None else node.difference
            unit = found.unit if is_difference is None else found.scale
            unit = _asserted(difference_unit(unit) if is_difference else unit, node.unit)
            unit = _asserted(unit, self.units.get(self.results_of(name)[0]))
            # The sum of two levels is no level, but half of it is one again.
            found = found if unit == found.unit and unit in LEVELS else Measure.of(unit, found.size)
        self.measures[name] = found
        self.measures.update({member: replace(found, size=None) for member in self.lists.get(name, ())})


def is_pointwise(node: ast.expr) -> bool:
    """Whether each station's result takes that station's operands alone."""
    if isinstance(node, ast.Call):
        return not (is_over_stations(node) or is_over_time(node)) and called(node) != "at_run"
    return not isinstance(node, ast.List | ast.Subscript)


def stands_alone(node: ast.expr, vocabulary: Vocabulary) -> bool:
    """Whether it can be worked out from one point's operands, with no study at hand."""
    function = vocabulary.library_function(node)
    is_own = isinstance(node, ast.Call) and called(node) in vocabulary.functions
    takes_fluid = function is not None and function.takes_fluid
    return is_pointwise(node) and not (is_own or takes_fluid or isinstance(node, TextComparison))


class Values(Mapping[str, Array]):
    """A table's values as the evaluator takes them, with an axis for the stations."""

    def __init__(self, table: Table, lists: Mapping[str, list[str]]) -> None:
        self._table, self._lists = table, lists
        self._taken: dict[str, Array] = {}

    def __getitem__(self, name: str) -> Array:
        if name not in self._taken:
            is_list = name in self._lists
            self._taken[name] = (
                joined([self[one] for one in self._lists[name]]) if is_list else self._lifted(name)
            )
        return self._taken[name]

    def __contains__(self, name: object) -> bool:
        return name in self._taken or name in self._lists or name in self._table

    def __iter__(self) -> Iterator[str]:
        return iter(self._taken)

    def __len__(self) -> int:
        return len(self._taken)

    def try_out(self, name: str, value: Numbers) -> None:
        self._taken |= {one: part[..., None, :] for one, part in self._parts(name, value)}
        if name in self._lists:
            self._taken.pop(name, None)

    def store(self, name: str, value: Numbers) -> None:
        """The table may keep a value of its own in its place, so it is asked again."""
        self._taken.pop(name, None)
        for one, part in self._parts(name, np.where(np.isfinite(value), value, np.nan)):
            self._table[one] = part
            self._taken.pop(one, None)

    def _lifted(self, name: str) -> Array:
        return np.atleast_1d(self._table[name])[..., None, :]

    def _parts(self, name: str, value: Numbers) -> Iterator[tuple[str, Array]]:
        whole = np.atleast_2d(value)
        for place, member in enumerate(self._lists.get(name, [name])):
            yield member, whole[..., place % whole.shape[STATIONS], :]


def _asserted(found: str, stated: str | None) -> str:
    """A difference stays one though its unit is written "K", since that is how differences are written."""
    if stated is None:
        return found
    try:
        to_si(1.0, stated, difference_unit(found))
    except InputError:
        si_unit_of(stated)
        shown = display_unit(found) or "a pure number"
        wanted = "a pure number" if stated == "1" else stated
        raise InputError(f"It comes out as {shown}, not {wanted}. Check the formula and the units.") from None
    return difference_unit(found) if si_unit_of(stated).startswith("delta_") else found
