"""The unit and the length of a formula, worked out from those of its names."""

import ast
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ..core.errors import InputError
from ..units.conversion import difference_unit, dimension, display_unit, unit_of_dimension
from .evaluation import Evaluation
from .formula import CONSTANTS, Vocabulary, walk
from .functions import FUNCTIONS, LINE_SOURCE, TIME_FUNCTIONS, BodyCall
from .lists import LIST_FUNCTIONS, positions
from .syntax import Quantity, TextComparison, called, operands, quoted, terms_of

LEVELS = {"K": "an absolute temperature", "Pa": "an absolute pressure"}
# Marks a base of dimension that stands for one which is not known, such as that of a fit's parameter.
UNKNOWN = "?"


@dataclass(frozen=True)
class Measure:
    """`datum` counts absolute temperatures or pressures: 1 for T and (T1 + T2)/2, but 0 for T1 − T2.

    `size` is the length of a list: None for one value, and 0 where it is not known yet.
    """

    powers: Mapping[str, float]
    datum: float = 0.0
    size: int | None = None

    @classmethod
    def of(cls, unit: str, size: int | None = None) -> "Measure":
        if unit in (UNKNOWN, ""):
            return cls({UNKNOWN: 1.0}, size=size)
        return cls(dimension(unit), float(difference_unit(unit) != unit), size)

    @classmethod
    def unknown(cls, name: str = "") -> "Measure":
        return cls({UNKNOWN + name: 1.0})

    @property
    def is_known(self) -> bool:
        return not any(base.startswith(UNKNOWN) for base in self.powers)

    @property
    def scale(self) -> str:
        """The SI unit, be it of a level or of a difference."""
        return unit_of_dimension(self.powers) if self.is_known else UNKNOWN

    @property
    def unit(self) -> str:
        return self.scale if self.datum > 1e-9 else difference_unit(self.scale)

    @property
    def shown(self) -> str:
        return display_unit(self.unit) or "a pure number"

    def times(self, other: "Measure", power: float) -> "Measure":
        bases = {*self.powers, *other.powers}
        summed = {base: self.powers.get(base, 0) + power * other.powers.get(base, 0) for base in bases}
        powers = {base: power for base, total in summed.items() if (power := _snapped(total))}
        return Measure(powers, float(np.sign(self.datum + power * other.datum)) if powers else 0.0)

    def matches(self, other: "Measure") -> bool:
        return not self.times(other, -1).powers


PURE = Measure({})
SECOND = Measure({"time": 1.0})


def _snapped(power: float) -> float:
    """A fitted exponent is rounded where it is written into a unit, and must still cancel."""
    nearest = round(12 * power) / 12
    return nearest if abs(power - nearest) < 5e-4 else power


@dataclass
class Dimensions:
    """Measures formulas, and raises InputError where their dimensions or lengths do not agree.

    Unless it is `strict`, a bare number passes for any dimension and only a quantity must fit its place,
    as a fit's empirical model needs. `numbers` are the names whose values are known, which can be exponents.
    `equal` collects what must be of one dimension, where that is not known.
    """

    names: dict[str, Measure]
    vocabulary: Vocabulary
    strict: bool = True
    numbers: Mapping[str, float] = field(default_factory=dict)
    equal: list[tuple[Measure, Measure]] = field(default_factory=list)
    _found: dict[ast.expr, Measure] = field(default_factory=dict)

    def of(self, node: ast.expr) -> Measure:
        if node not in self._found:
            self._found[node] = self._measure(node)
        return self._found[node]

    def number(self, node: ast.expr) -> float | None:
        """The value of a part that holds nothing but pure numbers."""
        if not all(map(self._is_plain, walk(node))):
            return None
        with np.errstate(all="ignore"):
            number = float(Evaluation(self.numbers).of(node))
        if not np.isfinite(number) and self.strict:
            raise InputError(f"{quoted(node)} has no finite value.")
        return number if np.isfinite(number) else None

    def signature(self, node: ast.Call) -> tuple[list[tuple[str, str]], str] | None:
        """Each argument's name and unit, and the result's unit, where the function states them."""
        if isinstance(node, BodyCall):
            return node.signature
        if self.vocabulary.calls(node, "line_source"):
            return LINE_SOURCE
        if own := self.vocabulary.functions.get(called(node)):
            units = [unit for unit in own.argument_units if unit != UNKNOWN]
            names = [f"argument {at + 1}" if len(units) > 1 else "its argument" for at in range(len(units))]
            return list(zip(names, units, strict=True)), own.unit
        if called(node) not in FUNCTIONS and (function := self.vocabulary.library_function(node)):
            return [(each.name, each.unit) for each in function.arguments], function.unit
        return None

    def _is_plain(self, node: ast.expr) -> bool:
        if isinstance(node, ast.Name):
            return (node.id in self.numbers or (node.id == "pi" and "pi" not in self.names)) and not (
                self.of(node).powers and self.of(node).is_known
            )
        if isinstance(node, ast.Call):
            return self.vocabulary.calls(node, *FUNCTIONS) and not self.vocabulary.calls(
                node, *LIST_FUNCTIONS
            )
        return isinstance(node, ast.Constant | ast.BinOp | ast.UnaryOp) and getattr(node, "unit", "1") == "1"

    def _agree(self, given: Measure, wanted: Measure, parts: Sequence[ast.expr]) -> bool:
        """Whether these parts may stand where they do."""
        if not (given.is_known and wanted.is_known):
            self.equal.append((given, wanted))
            return True
        has_quantity = any(isinstance(part, Quantity) and part.unit != "1" for part in parts)
        return given.matches(wanted) or not (self.strict or has_quantity)

    def _measure(self, node: ast.expr) -> Measure:
        match node:
            case ast.Name(id=name):
                if name in self.names or name not in CONSTANTS:
                    return self.names.get(name) or Measure.unknown(name)
                return Measure.of(CONSTANTS[name][1])
            case Quantity():
                return Measure.of(node.unit)
            case TextComparison():
                return PURE
            case ast.List(elts=items):
                sizes = [1 if (size := self.of(item).size) is None else size for item in items]
                return replace(self._common(node, items), size=sum(sizes) if all(sizes) else 0)
            case ast.Subscript(value=whole, slice=place):
                return self._member(node, self.of(whole), place)
            case BodyCall() if lists := [one for one in node.args[1:] if self.of(one).size is not None]:
                raise InputError(f"{quoted(lists[0])} is a list, and a body takes one value. Pick a member.")
            case ast.Call() if self.vocabulary.calls(node, *LIST_FUNCTIONS):
                return self._over_members(node)
        parts = terms_of(node) if isinstance(node, ast.Compare) else operands(node)
        return replace(self._each(node, parts), size=self._size(node, parts))

    def _each(self, node: ast.expr, parts: list[ast.expr]) -> Measure:
        """The measure of one member of the result."""
        measures = [self.of(part) for part in parts]
        match node:
            case ast.UnaryOp(op=ast.USub()):
                return replace(measures[0], datum=-measures[0].datum)
            case ast.UnaryOp():
                return measures[0]
            case ast.Compare():
                self._common(node, parts)
            case ast.BinOp(op=ast.Add() | ast.Sub() as sign):
                datum = measures[0].datum + (1 if isinstance(sign, ast.Add) else -1) * measures[1].datum
                return replace(self._common(node, parts), datum=datum)
            case ast.BinOp(op=ast.Pow(), right=exponent):
                return self._power(node, *measures, exponent=self.number(exponent))
            case ast.BinOp(op=sign, left=left, right=right):
                power = 1 if isinstance(sign, ast.Mult) else -1
                if not measures[1].powers and (factor := self.number(right)):
                    return replace(measures[0], datum=measures[0].datum * factor**power)
                if power == 1 and not measures[0].powers and (factor := self.number(left)):
                    return replace(measures[1], datum=measures[1].datum * factor)
                return measures[0].times(measures[1], power)
            case ast.Call():
                return self._call(node, measures)
        return PURE

    def _size(self, node: ast.expr, parts: Sequence[ast.expr]) -> int | None:
        lists = {size: part for part in parts if (size := self.of(part).size) is not None}
        known = [(size, part) for size, part in lists.items() if size]
        if len(known) > 1:
            lengths = " and ".join(f"{quoted(part)} has {size}" for size, part in known)
            raise InputError(
                f"The lists in {quoted(node)} differ in length: {lengths}. Give each a member for every "
                "station, or pick some, as in T[1:3]."
            )
        return max(lists, default=None)

    def _common(self, node: ast.expr, parts: Sequence[ast.expr]) -> Measure:
        """The one dimension of things that are added, compared or listed. Zero has any dimension."""
        sized = [self.of(part) for part in parts if not is_zero(part) and (self.strict or not _is_bare(part))]
        sized.sort(key=lambda measure: not measure.is_known)
        for other in sized[1:]:
            if not self._agree(other, sized[0], parts):
                bare = any(_is_bare(part) and not is_zero(part) for part in parts)
                remedy = "Give the number its unit: in quotes, as in '0.4 K', or in [constants]."
                remedy = remedy if bare else self._missing_unit(parts)
                raise InputError(f"{quoted(node)} mixes {sized[0].shown} with {other.shown}. {remedy}")
        return sized[0] if sized else PURE

    def _missing_unit(self, parts: Sequence[ast.expr]) -> str:
        for part in parts:
            if isinstance(part, ast.Name) and not self.of(part).powers:
                return f"{quoted(part)} has no unit. If it is a column, give its unit under [columns]."
        return "Check the formula and the units."

    def _member(self, node: ast.expr, whole: Measure, place: ast.expr) -> Measure:
        if whole.size is None:
            raise InputError(f"{quoted(node)} picks a member of something that is no list.")
        count = len(positions(place, whole.size))
        if whole.size and not count:
            raise InputError(f"{quoted(node)} reaches beyond the list. Its members are 1 to {whole.size}.")
        return replace(whole, size=count if isinstance(place, ast.Slice) else None)

    def _over_members(self, node: ast.Call) -> Measure:
        name, arguments = called(node), node.args
        if LIST_FUNCTIONS[name].lists == 1:
            whole, is_list = self._common(node, arguments), len(arguments) == 1
            if is_list and whole.size is None:
                raise InputError(
                    f"{quoted(node)} needs a list, or several values. It works within a run, not over runs."
                )
            total = whole.datum * (whole.size or 1) if is_list else sum(self.of(x).datum for x in arguments)
            size = None if is_list else self._size(node, arguments)
            return Measure(whole.powers, total if name == "sum" else whole.datum, size)
        y, x = (self.of(argument) for argument in arguments[:2])
        if y.size is None or x.size is None or self._size(node, arguments[:2]) == 1:
            raise InputError(f"{quoted(node)} needs two lists of two or more: the values, then their places.")
        self._common(node, arguments[1:])
        if name == "slope":
            result = Measure(y.times(x, -1).powers)
        else:
            result = y.times(Measure(x.powers), 1) if name == "integrate" else y
        return replace(result, size=self._size(node, arguments[2:]))

    def _call(self, node: ast.Call, measures: list[Measure]) -> Measure:
        name = called(node)
        if signature := self.signature(node):
            for part, (argument, unit) in zip(node.args, signature[0], strict=False):
                wanted, given = Measure.of(unit), self.of(part)
                if self._agree(given, wanted, [part]) if not is_zero(part) else unit not in LEVELS:
                    if not (self.strict and given.is_known and unit in LEVELS and given.unit != unit):
                        continue
                    given_as = "a difference. If it is a level, say difference = false where it is defined."
                else:
                    given_as = f"{given.shown}. Check the order and the units."
                needed = LEVELS.get(unit, wanted.shown)
                raise InputError(f"{quoted(node)} needs {needed} for {argument}, not {given_as}")
            return Measure.unknown(name) if signature[1] == UNKNOWN else Measure.of(signature[1])
        if function := TIME_FUNCTIONS.get(name):
            for part in node.args[1:]:
                if not (is_zero(part) or self._agree(self.of(part), SECOND, [part])):
                    raise InputError(f"{quoted(node)} needs a time for {quoted(part)}, such as '10 s'.")
            return (
                Measure(measures[0].times(SECOND, function.seconds).powers)
                if function.seconds
                else measures[0]
            )
        if name == "sqrt":
            return PURE.times(measures[0], 0.5)
        if name in ("abs", "log_mean", "at_run", "if"):
            return self._common(node, values_of(node))
        for measure in measures:
            if not self._agree(measure, PURE, ()):
                remedy = "Divide by a reference."
                raise InputError(f"{quoted(node)} needs a pure number, not {measure.shown}. {remedy}")
        return PURE

    def _power(self, node: ast.expr, base: Measure, power: Measure, *, exponent: float | None) -> Measure:
        if not self._agree(power, PURE, ()):
            raise InputError(f"The exponent of {quoted(node)} is in {power.shown}; it must be a pure number.")
        if exponent is not None and abs(exponent) <= 20:
            return PURE.times(base, exponent)
        if not self._agree(base, PURE, ()):
            raise InputError(
                f"{quoted(node)} raises {base.shown} to a power: write that power as a small number."
            )
        return Measure.unknown(quoted(node)) if base.powers and base.is_known else PURE


def values_of(node: ast.Call) -> list[ast.expr]:
    """The arguments, less the conditions of a choice."""
    return [*node.args[1::2], node.args[-1]] if called(node) == "if" else node.args


def is_zero(node: ast.expr) -> bool:
    return type(node) is ast.Constant and node.value == 0


def _is_bare(node: ast.expr) -> bool:
    return type(node.operand if isinstance(node, ast.UnaryOp) else node) is ast.Constant
