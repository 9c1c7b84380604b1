"""How the samples of several logs, which lie in one row, are handed to the solvers of `transients`."""

import ast
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache

import numpy as np

from ...core.arrays import Array, Numbers, as_array
from ...core.errors import InputError
from ...transients.cases import Indices, Pick
from ..evaluation import Context, Evaluation
from ..functions import OwnTemperature
from ..library import library
from ..lists import STATIONS
from ..syntax import TextComparison, called, named_in, operands, quoted, with_operands

OWN = "the body's own temperature"


@dataclass(frozen=True, eq=False)
class Samples:
    """The last axis of a value holds the first run's samples, then the second's, and so on."""

    counts: Indices

    @cached_property
    def firsts(self) -> Indices:
        return np.cumsum(self.counts) - self.counts

    @cached_property
    def runs(self) -> Indices:
        return np.repeat(np.arange(self.counts.size), self.counts)

    @cached_property
    def places(self) -> Indices:
        """Each sample's number in its run."""
        return np.arange(self.runs.size) - self.firsts[self.runs]

    def of_run(self, run: int) -> slice:
        return slice(int(self.firsts[run]), int(self.firsts[run] + self.counts[run]))

    def by_run(self, values: Array) -> Array:
        """Each run's first."""
        return values if values.shape[-1] == 1 else values[..., self.firsts]

    def padded(self, values: Numbers) -> Array:
        """With the axes (..., samples, runs). What stays the same in each run has one sample."""
        values = np.atleast_2d(as_array(values))
        first = self.by_run(values)
        if values.shape[-1] == 1 or (values == np.repeat(first, self.counts, axis=-1)).all():
            return first[..., None, :]
        if self.counts.size == 1:
            return values[..., None]
        table = np.full((*values.shape[:-1], self.counts.max(), self.counts.size), np.nan)
        table[..., self.places, self.runs] = values
        return table

    def in_row(self, table: Array) -> Array:
        if table.shape[-2:] == (self.runs.size, 1):
            return table[..., 0]
        return table[..., self.places % table.shape[-2], self.runs % table.shape[-1]]


class Moving:
    """Expressions that a solver works out between the samples, at values of its own.

    Each part that holds none of those is worked out once, at the samples, and is straight between them.
    """

    def __init__(
        self, trees: Iterable[ast.expr], names: Iterable[str], evaluation: Evaluation, samples: Samples
    ) -> None:
        split, context = _split(tuple(trees), frozenset(names)), evaluation.context
        parts: dict[str, Numbers] = {name: evaluation.of(node) for name, node in split.parts.items()}
        for call in split.calls:
            _check_fluid(call, context)
            own = context.functions.get(called(call))
            parts |= {error: evaluation.values.get(error, 0.0) for error in (own.errors if own else ())}
        self.trees, self._context = split.trees, Context(context.fluids, context.functions)
        self._parts = {name: _members(values, samples) for name, values in parts.items()}

    @property
    def uses(self) -> list[Array]:
        return [member for members in self._parts.values() for member in members]

    def at(self, own: Mapping[str, Array], pick: Pick) -> Evaluation:
        """Its values gain an axis for stations, before the last."""
        values = {name: one[..., None, :] for name, one in own.items()}
        for name, members in self._parts.items():
            picked = [pick(member) for member in members]
            is_list = len(picked) > 1
            values[name] = np.stack(np.broadcast_arrays(*picked), STATIONS) if is_list else picked[0][:, None]
        return Evaluation(values, self._context)


@dataclass(frozen=True)
class _Split:
    """The `trees` have a name in place of each of the `parts`. Their `calls` take the solver's values."""

    trees: list[ast.expr]
    parts: dict[str, ast.expr]
    calls: list[ast.Call]


# A fit asks for the same trees at each of its steps.
@lru_cache(maxsize=64)
def _split(trees: tuple[ast.expr, ...], names: frozenset[str]) -> _Split:
    parts, calls = dict[str, ast.expr](), list[ast.Call]()

    @cache
    def is_moving(node: ast.expr) -> bool:
        is_own = isinstance(node, OwnTemperature) or (isinstance(node, ast.Name) and node.id in names)
        return is_own or any(map(is_moving, operands(node)))

    def split(node: ast.expr) -> ast.expr:
        if isinstance(node, OwnTemperature):
            return ast.Name(OWN)
        if isinstance(node, ast.Constant) or (is_moving(node) and isinstance(node, ast.Name)):
            return node
        is_negation = isinstance(getattr(node, "op", None), ast.Not)
        is_logic = is_negation or isinstance(node, ast.Compare | ast.BoolOp | ast.Tuple)
        if is_moving(node) or (is_logic and not isinstance(node, TextComparison)):
            if isinstance(node, ast.Call):
                calls.append(node)
            return with_operands(node, split)
        name = ast.Name(f"part named {node.id}" if isinstance(node, ast.Name) else f"part {len(parts)}")
        parts[name.id] = node
        return ast.Compare(name, [ast.Gt()], [ast.Constant(0.5)]) if is_logic else name

    return _Split([split(tree) for tree in trees], parts, calls)


def _check_fluid(call: ast.Call, context: Context) -> None:
    function, fluid = library().get(called(call)), context.fluids.get(named_in(call) or "")
    if function and function.takes_fluid and fluid and np.size(fluid.density(300.0, 1e5)) > 1:
        raise InputError(
            f"{quoted(call)} is wanted between the samples, and its fluid differs from run to run. "
            "Make each fluid a part of the study."
        )


def _members(values: Numbers, samples: Samples) -> list[Array]:
    whole = np.atleast_2d(values)
    return [samples.padded(whole[..., place : place + 1, :]) for place in range(whole.shape[STATIONS])]


def one_station(values: Array) -> Array:
    """Without the axis for stations that `Moving.at` adds."""
    return values[..., 0, :] if values.ndim > 1 else values
