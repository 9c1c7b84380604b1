"""The one evaluator: the value of any expression, over any number of runs, stations and trials."""

import ast
import operator
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, reduce
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from ..core.arrays import Array, Mask, Numbers, as_array, as_mask
from ..core.errors import InputError
from ..core.labels import folded_key
from ..physics.fluids import Fluid
from .formula import CONSTANTS, OwnFunction
from .functions import FUNCTIONS, TIME_FUNCTIONS, BodyCall
from .library import library
from .lists import LIST_FUNCTIONS, STATIONS, positions
from .nodes import Node, Step
from .syntax import called, named_in, operands, quoted, terms_of

OPERATIONS: dict[type[ast.AST], Callable[..., Array]] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Pow: np.power,
    ast.USub: np.negative,
    ast.UAdd: np.positive,
}
_COMPARISONS: dict[type[ast.cmpop], Callable[[Any, Any], Any]] = {
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
}
_EVERYWHERE: Mask = np.ones((1, 1), dtype=bool)
# Values this close are equal: they differ by the rounding of a conversion of units.
_ROUNDING = 1e-12


@dataclass(frozen=True)
class Trouble:
    """What `formula` meets in some `runs`: a `function` beyond its range, or an equation with no one root."""

    kind: str
    formula: str
    runs: Mask
    function: str = ""
    # Of what goes wrong over time, with "{runs}" for where.
    reason: str = ""
    # Which of the function's limits, in words, where it has several.
    limit: str = ""


class Timeline(Protocol):
    """The logs whose samples the values hold, and all that needs a whole log."""

    def value(self, call: ast.Call, evaluation: "Evaluation") -> Array: ...

    def states(
        self, step: Step, nodes: Mapping[str, Node], units: Sequence[str], evaluation: "Evaluation"
    ) -> list[Array]: ...


@dataclass(frozen=True)
class Context:
    """What expressions take from beyond the numbers of their own run.

    The evaluation of the readings themselves `settles` each choice, each named run's value and each root,
    and notes its `troubles`. Trial values then keep to what is `settled`, so that none jumps to another
    branch. `runs` says which of the table's runs the values hold, unless they hold all.
    """

    fluids: Mapping[str, Fluid] = field(default_factory=dict)
    functions: Mapping[str, OwnFunction] = field(default_factory=dict)
    text: Mapping[str, Sequence[str]] = field(default_factory=dict)
    places: Mapping[str, int] = field(default_factory=dict)
    settled: dict[object, Array] = field(default_factory=dict)
    settles: bool = False
    runs: NDArray[np.intp] | None = None
    troubles: list[Trouble] | None = None
    clock: Timeline | None = None
    # Where the runs are steady windows: the mean of an expression over their samples.
    average: Callable[[ast.expr, "Evaluation"], Array] | None = None

    def recall(self, key: object) -> Array | None:
        if self.settles or (value := self.settled.get(key)) is None:
            return None
        return value if self.runs is None or value.shape[-1:] in ((), (1,)) else value[..., self.runs]

    def settle(self, key: object, value: Array) -> Array:
        if self.settles:
            self.settled[key] = value
        return value

    def note(
        self, kind: str, formula: str, where: Mask, function: str = "", reason: str = "", limit: str = ""
    ) -> None:
        if self.troubles is not None and where.any():
            runs = np.atleast_1d(where).reshape(-1, *where.shape[-1:] or (1,)).any(axis=0)
            self.troubles.append(Trouble(kind, formula, as_mask(runs), function, reason, limit))


@dataclass(frozen=True)
class Evaluation:
    """One `formula` on the values of its names. `used` marks where a part goes into the result."""

    values: Mapping[str, Numbers]
    context: Context = field(default_factory=Context)
    formula: str = ""
    used: Mask = field(default_factory=lambda: _EVERYWHERE)

    def of(self, node: ast.expr) -> Array:
        """A condition gives 1 or 0, and NaN where a number is missing."""
        match node:
            case ast.Constant(value=number):
                return as_array(number)
            case ast.Name(id=name):
                return as_array(self.values[name] if name in self.values else CONSTANTS[name][0])
            case ast.Compare() | ast.BoolOp() | ast.UnaryOp(op=ast.Not()):
                holds = self.context.recall(node)
                return self.context.settle(node, self._holds(node)) if holds is None else holds
            case ast.List(elts=items):
                return joined([self.whole(item) for item in items])
            case ast.Subscript(value=whole, slice=place):
                listed = self.whole(whole)
                picked = positions(place, listed.shape[STATIONS])
                return listed[..., picked.start : picked.stop, :]
            case ast.Call(func=ast.Name(id=name)) if name not in self.context.functions:
                if self.context.clock and is_over_time(node):
                    return self.context.clock.value(node, self)
                if name == "average" and self.context.average:
                    return self.context.average(node.args[0], self)
                if name == "if":
                    return self._choose(node.args)
                if name == "at_run":
                    return self._at_run(node)
                if is_over_stations(node):
                    return self._over_stations(node)
        return self.apply(node, [self.of(operand) for operand in operands(node)])

    def apply(self, node: ast.expr, arguments: Sequence[Array]) -> Array:
        """An operation or a call that works point by point, on the values of its operands."""
        if isinstance(node, ast.BinOp | ast.UnaryOp):
            return OPERATIONS[type(node.op)](*arguments)
        assert isinstance(node, ast.Call)
        name, is_watched = called(node), self.context.troubles is not None
        if own := self.context.functions.get(name):
            assert own.value
            for argument, limits in zip(arguments, own.limits if is_watched else (), strict=False):
                self._note(name, _beyond(argument, *limits))
            return own.value(*arguments, *(as_array(self.values.get(key, 0.0)) for key in own.errors))
        if name in LIST_FUNCTIONS:
            several = np.stack(np.broadcast_arrays(*arguments), axis=-1)[..., None]
            return LIST_FUNCTIONS[name].value(several)[..., 0, 0]
        if name in FUNCTIONS:
            return FUNCTIONS[name].value(*arguments)
        function, fluid = library()[name], self._fluid(named_in(node) or "")
        if is_watched:
            if self.used is not _EVERYWHERE:
                # The fluid notes each state that it is asked for.
                used = _for(self.used, np.broadcast_shapes(*(argument.shape for argument in arguments)))
                arguments = [np.where(used, argument, np.nan) for argument in arguments]
            for limit, outside in function.breaches(*arguments, fluid=fluid).items():
                self._note(name, outside, limit)
        return function(*arguments, fluid=fluid)

    def _fluid(self, name: str) -> Fluid:
        """The factors that carry its properties' errors gain the axis for stations, as every value does."""
        fluid = self.context.fluids.get(name) or _plain_fluid(name or "Air")
        if not fluid.factors:
            return fluid
        return replace(
            fluid, factors={key: np.atleast_1d(by)[..., None, :] for key, by in fluid.factors.items()}
        )

    def _note(self, function: str, outside: Mask, limit: str = "") -> None:
        self.context.note(
            "range", self.formula, outside & _for(self.used, outside.shape), function, limit=limit
        )

    def _within(self, used: Mask) -> "Evaluation":
        return self if self.context.troubles is None else replace(self, used=used)

    def whole(self, node: ast.expr) -> Array:
        """A list, all of which is used wherever any of its result is."""
        return np.atleast_2d(self._within(_for(self.used, ())).of(node))

    def _over_stations(self, node: ast.Call) -> Array:
        function = LIST_FUNCTIONS[called(node)]
        lists = [self.whole(part) for part in node.args[: function.lists]]
        places = [self.of(part) for part in node.args[function.lists :]]
        if places and self.context.troubles is not None:
            ends = (end(lists[1], axis=STATIONS, keepdims=True) for end in (np.min, np.max))
            self._note(called(node), _beyond(places[0], *ends))
        return function.value(*lists, *places)

    def _at_run(self, node: ast.Call) -> Array:
        context = self.context
        place = context.places[str(named_in(node))]
        if context.runs is not None:
            own = self.of(node.args[0])
            return np.where(context.runs == place, own, context.settled[node])
        # A range counts in the named run even if that is excluded, since the others rest on it.
        troubles = None if context.troubles is None else list[Trouble]()
        whole = replace(self, context=replace(context, troubles=troubles), used=_EVERYWHERE).of(node.args[0])
        for trouble in troubles or ():
            is_named = trouble.runs & ((np.arange(trouble.runs.size) == place) | (trouble.runs.size == 1))
            context.note("named run", self.formula, is_named, trouble.function)
        return context.settle(node, whole[..., place : place + 1] if whole.shape[-1:] > (1,) else whole)

    def _choose(self, arguments: Sequence[ast.expr]) -> Array:
        if len(arguments) == 1:
            return self.of(arguments[0])
        holds = self.of(arguments[0])
        value = self._within(self.used & (holds == 1)).of(arguments[1])
        return choose(holds, value, self._within(self.used & (holds == 0))._choose(arguments[2:]))

    def _holds(self, node: ast.expr) -> Array:
        if isinstance(node, ast.UnaryOp):
            return 1 - self._holds(node.operand)
        if isinstance(node, ast.BoolOp):
            return (_all if isinstance(node.op, ast.And) else _any)(*map(self._holds, node.values))
        assert isinstance(node, ast.Compare)
        is_key = all(isinstance(sign, ast.Eq | ast.NotEq | ast.In | ast.NotIn) for sign in node.ops)
        terms = [self._term(term, is_key) for term in terms_of(node)]
        if isinstance(node.ops[0], ast.In | ast.NotIn):
            found = _any(*(_compare(node, ast.Eq(), terms[0], term) for term in terms[1:]))
            return found if isinstance(node.ops[0], ast.In) else 1 - found
        return _all(*(_compare(node, *pair) for pair in zip(node.ops, terms, terms[1:], strict=False)))

    def _term(self, node: ast.expr, is_key: bool) -> NDArray[Any]:
        if isinstance(node, ast.Constant):
            return np.asarray(
                folded_key(node.value) if is_key and isinstance(node.value, str) else node.value
            )
        if not (isinstance(node, ast.Name) and node.id not in self.values and node.id in self.context.text):
            return self.of(node)
        words, places = np.unique(np.asarray(self.context.text[node.id], dtype=str), return_inverse=True)
        return np.array([folded_key(word) for word in words.tolist()] if is_key else words)[places]


def is_over_stations(node: ast.Call) -> bool:
    """mean(L) is, and mean(a, b) is not."""
    function = LIST_FUNCTIONS.get(called(node))
    return function is not None and (function.lists > 1 or len(node.args) == 1)


def is_over_time(node: ast.Call) -> bool:
    return isinstance(node, BodyCall) or called(node) in TIME_FUNCTIONS


def joined(parts: Sequence[Array]) -> Array:
    """One list of all the parts' stations."""
    *trials, runs = np.broadcast_shapes(*(part.shape[:-2] + part.shape[-1:] for part in parts))
    whole = [np.broadcast_to(part, (*trials, part.shape[STATIONS], runs)) for part in parts]
    return np.concatenate(whole, axis=STATIONS)


def choose(holds: Array, value: Numbers, otherwise: Numbers) -> Array:
    return np.where(holds == 1, value, np.where(holds == 0, otherwise, np.nan))


@cache
def _plain_fluid(name: str) -> Fluid:
    return Fluid(name)


def _for(used: Mask, shape: tuple[int, ...]) -> Mask:
    """A single value is used wherever any member of the list that it goes into is."""
    is_list = len(shape) > 1 and shape[STATIONS] == used.shape[STATIONS]
    return used if is_list or used is _EVERYWHERE else as_mask(used.any(STATIONS, keepdims=True))


def _beyond(value: Array, low: Numbers, high: Numbers) -> Mask:
    margin = 1e-9 * (high - low)
    return (value < low - margin) | (value > high + margin)


def _compare(node: ast.expr, sign: ast.cmpop, left: NDArray[Any], right: NDArray[Any]) -> Array:
    if "b" in (left.dtype.kind, right.dtype.kind):
        left, right = _as_truth(node, left), _as_truth(node, right)
    if left.dtype.kind == "U":
        return as_array(_COMPARISONS[type(sign)](left, right))
    gap = np.where(np.isclose(left, right, rtol=_ROUNDING, atol=0), 0.0, left - right)
    return np.where(np.isnan(gap), np.nan, _COMPARISONS[type(sign)](gap, 0.0))


def _as_truth(node: ast.expr, term: NDArray[Any]) -> Array:
    """True and false are 1 and 0, and so is text that spells them."""
    if term.dtype.kind == "U":
        words = np.char.lower(np.char.strip(term))
        said = [np.isin(words, spellings) for spellings in (("true", "yes", "1"), ("false", "no", "0"))]
        return np.select(said, [1.0, 0.0], np.nan)
    if not np.isin(np.nan_to_num(term), (0, 1)).all():
        raise InputError(f"{quoted(operands(node)[0])} is not true or false. Compare it, as in Re > 4000.")
    return as_array(term)


def _all(*holds: Array) -> Array:
    return np.where(reduce(np.fmin, holds) == 0, 0.0, reduce(np.minimum, holds))


def _any(*holds: Array) -> Array:
    return np.where(reduce(np.fmax, holds) == 1, 1.0, reduce(np.maximum, holds))
