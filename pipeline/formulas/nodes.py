"""The named formulas and equations of a model, and the order in which they can be worked out."""

import ast
import re
from collections.abc import Collection, Container, Iterable, Mapping
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter
from math import inf
from typing import Annotated, Self

from pydantic import Field, model_validator

from ..core.errors import EntryFault, Fault, InputError
from ..core.records import Settings
from ..units.conversion import unit_in
from ..units.notation import Symbol
from .formula import Vocabulary, family_of, members_of, numbers_in, parse_equation, parse_formula, quantity

_QUANTITY = re.compile(r"\s*[-+−]?(?>\d+/\d+|[\d.]+(?:[eE][-+]?\d+)?)(?!\s*[-+−*/^×·](?!\s*10\b))")
_Bound = str | Annotated[float, Field(allow_inf_nan=True)]


class QuantitySettings(Settings):
    """What a study may say of any quantity: a column, a constant or a result."""

    difference: bool | None = None
    """Whether a temperature or pressure is a difference, where its use does not show it."""
    title: str = ""
    """Its name in the report."""
    symbol: Symbol = ""
    """Its symbol on axes and in equations, such as "T_w" or "q''"."""


class FormulaSettings(QuantitySettings):
    """A further result: a formula, an equation to solve, or a state that changes in time."""

    formula: str = ""
    """The formula, which works in SI."""
    solve: str = ""
    """An equation, "LEFT = RIGHT". The result is the value at which it holds."""
    start: str | float | None = None
    """Where the search for that value starts: a quantity such as "10 W/(m2 K)", or a formula."""
    bounds: tuple[_Bound, _Bound] | None = None
    """The least and the greatest value to look at. The equation must have just one root between them."""
    rate: str = ""
    """With traces: the derivative in time of a state, which may rest on the state itself."""
    initial: str | float | None = None
    """The state's value at the first sample: a quantity, or a formula such as "initial(T)"."""
    unit: str | None = None
    """The unit that the report shows. The result must have its dimension."""

    @model_validator(mode="after")
    def _is_one_thing(self) -> Self:
        if bool(self.rate) != (self.initial is not None) or (self.rate and (self.formula or self.solve)):
            raise ValueError(
                'a state has a rate and an initial value, as in { rate = "q / C", initial = "20 degC" }'
            )
        if self.formula and self.solve:
            raise ValueError("give formula or solve, not both")
        if not self.solve and (self.start is not None or self.bounds):
            raise ValueError('start and bounds go with an equation, as in solve = "LEFT = RIGHT"')
        if self.solve and self.start is None and not self.bounds:
            raise ValueError('say where to look for the root, as in start = "10 W/(m2 K)", or give bounds')
        return self

    @property
    def written(self) -> str:
        """A state is its initial value and the integral of its rate."""
        start = (
            f"'{self.initial}'"
            if not is_formula(self.initial) and unit_in(self.initial or 0)
            else self.initial
        )
        return f"{start} + integral({self.rate})" if self.rate else self.formula

    @property
    def texts(self) -> list[str]:
        """All the expressions that it holds."""
        guesses = [self.start, self.initial, *(self.bounds or ())]
        return [self.solve or self.rate or self.formula, *(str(one) for one in guesses if is_formula(one))]


@dataclass(frozen=True, eq=False)
class Node:
    """A formula; or, if it has `guesses`, the root of the comparison that is its `tree`.

    The guesses are its "start" and its "low" and "high" bounds, as far as they are given. A state's
    `tree` is its rate, and its start is its initial value.
    """

    text: str
    tree: ast.expr
    guesses: Mapping[str, ast.expr] | None = None
    title: str = ""
    unit: str | None = None
    difference: bool | None = None
    is_state: bool = False

    @property
    def initial(self) -> ast.expr:
        return (self.guesses or {})["start"]

    def starts_as(self, states: Container[str]) -> str | None:
        """The one of these whose initial value is this state's too."""
        match self.initial if self.is_state else None:
            case ast.Call(args=[ast.Name(id=name)]) if name in states:
                return name
        return None

    @property
    def guessed(self) -> ast.expr:
        """Its guesses as one expression, since they are all of one sort."""
        return ast.Call(ast.Name("max"), [*(self.guesses or {}).values(), ast.Constant(0.0)], [])

    @property
    def trees(self) -> list[ast.expr]:
        return [self.tree, *(self.guesses or {}).values()]


@dataclass(frozen=True)
class Step:
    """One formula; or the `unknowns` of equations that hold together, with the `formulas` between them."""

    unknowns: tuple[str, ...]
    formulas: tuple[str, ...]

    @property
    def names(self) -> tuple[str, ...]:
        return self.unknowns + self.formulas


def read_nodes(
    entries: Mapping[str, FormulaSettings | str], vocabulary: Vocabulary, lists: Container[str] = ()
) -> tuple[dict[str, Node], dict[str, list[Fault]]]:
    """Those that can be read, and the faults of the others. One among `lists` gives a list, however short."""
    nodes, faults = {}, {}
    for name, given in entries.items():
        entry = FormulaSettings(formula=given) if isinstance(given, str) else given
        try:
            guesses = _guesses(entry, vocabulary) if entry.solve or entry.rate else None
            if entry.solve:
                equation = parse_equation(entry.solve, vocabulary)
                tree: ast.expr = ast.Compare(equation.left.tree, [ast.Eq()], [equation.right.tree])
            else:
                tree = parse_formula(entry.rate or entry.formula, vocabulary).tree
                tree = ast.List([tree]) if name in lists else tree
            nodes[name] = Node(
                entry.texts[0], tree, guesses, entry.title, entry.unit, entry.difference, bool(entry.rate)
            )
        except InputError as error:
            faults[name] = blamed(name, error)
    return nodes, faults


def blamed(name: str, error: InputError) -> list[Fault]:
    return (
        [EntryFault(f'Formula "{name}": {fault.message}', entry=name) for fault in error.faults]
        if name
        else [*error.faults]
    )


def needs_of(trees: Iterable[ast.expr], defined: Container[str]) -> list[str]:
    """The defined names that expressions use: for a list its members, and for a member its list."""
    needs = []
    for name in (name for tree in trees for name in numbers_in(tree)):
        family = family_of(name) or ""
        needs += (
            [name]
            if name in defined
            else [family]
            if family and family in defined
            else members_of(name, defined)
        )
    return needs


def reached(starts: Iterable[str], needs: Mapping[str, Iterable[str]]) -> set[str]:
    """These names, and all that they need, directly or not."""
    found: set[str] = set()
    waiting = list(starts)
    while waiting:
        if (name := waiting.pop()) not in found:
            found.add(name)
            waiting += needs.get(name, ())
    return found


def in_steps(nodes: Mapping[str, Node], needs: Mapping[str, Collection[str]]) -> list[Step]:
    """Each step after those that it needs. The equations of one circle are one step."""
    unknowns = [name for name, node in nodes.items() if node.guesses]
    plain = _ordered({name: needs[name] for name in nodes if name not in unknowns})
    unknowns.sort(key=lambda name: bool(nodes[name].starts_as(nodes)))
    steps = {name: Step((), (name,)) for name in plain}
    needed_by: dict[str, list[str]] = {}
    for name in nodes if unknowns else ():
        for need in needs[name]:
            needed_by.setdefault(need, []).append(name)
    for name in unknowns:
        circle = reached(needs[name], needs) & reached([name], needed_by)
        circle |= {name} if nodes[name].is_state else set()
        if not circle:
            reason = (
                f"Its equation does not hold {name}, so it cannot be solved for it. Write it as a formula."
            )
            raise InputError(*blamed(name, InputError(reason)))
        own = circle.intersection(numbers_in(nodes[name].initial) if nodes[name].is_state else ())
        if own and circle.intersection(numbers_in(nodes[nodes[name].starts_as(unknowns) or name].initial)):
            reason = (
                f"Its initial value rests on {min(own)}, which follows from it. Give a quantity, or a "
                "reading."
            )
            raise InputError(*blamed(name, InputError(reason)))
        step = Step(*(tuple(one for one in names if one in circle) for names in (unknowns, plain)))
        steps |= dict.fromkeys(circle, step)
    order: TopologicalSorter[Step] = TopologicalSorter()
    for name in nodes:
        order.add(
            steps[name], *(steps[one] for one in needs[name] if steps.get(one, steps[name]) != steps[name])
        )
    return list(order.static_order())


def _ordered(needs: Mapping[str, Iterable[str]]) -> list[str]:
    try:
        return [name for name in TopologicalSorter(needs).static_order() if name in needs]
    except CycleError as error:
        first, *_ = circle = list(reversed(error.args[1]))
        raise InputError(
            f"The formulas go round in a circle: {' needs '.join(circle)}. If they are to hold together, "
            f'write {first} = {{ solve = "{first} = ...", start = ... }}. Otherwise give one of them '
            "another name."
        ) from None


def is_formula(guess: str | float | None) -> bool:
    """As "2 * x" is, and the quantities "2 m" and "1/2 in" are not."""
    return isinstance(guess, str) and not _QUANTITY.match(guess)


def _guesses(entry: FormulaSettings, vocabulary: Vocabulary) -> dict[str, ast.expr]:
    """A bare number is in the entry's own unit."""
    given = dict(zip(("start", "low", "high"), (entry.start, *(entry.bounds or ())), strict=False))
    guesses: dict[str, ast.expr] = {}
    if entry.rate and not vocabulary.has_time:
        raise InputError('A state needs the samples of a log. Give traces = "logs/*.csv" under [data].')
    given["start"] = entry.initial if entry.rate else entry.start
    for key, guess in given.items():
        if guess is None or guess in (-inf, inf):
            continue
        if is_formula(guess):
            guesses[key] = parse_formula(str(guess), vocabulary).tree
        elif unit_in(guess) or entry.unit:
            guesses[key] = quantity(str(guess) if unit_in(guess) else f"{guess} {entry.unit}")
        else:
            guesses[key] = ast.Constant(quantity(str(guess)).value)
    if entry.rate and not isinstance(start := guesses.get("start"), ast.Constant | None):
        is_first = vocabulary.calls(start, "initial")
        guesses["start"] = start if is_first else ast.Call(ast.Name("initial"), [start], [])
    if not guesses:
        raise InputError("Give a start, or a bound that is finite.")
    return guesses
