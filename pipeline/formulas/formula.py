"""Formulas and equations as users type them, read against what a study or a table lets them name."""

import ast
import re
from collections.abc import Callable, Collection, Container, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import count, takewhile

from scipy.constants import Stefan_Boltzmann, g, pi

from ..core.arrays import Array
from ..core.errors import InputError, suggestion
from ..physics.fluid_names import coolprop_name
from ..units.conversion import difference_unit, is_gauge, parse_quantity, si_unit_of, unit_in
from .functions import FUNCTIONS, TIME_FUNCTIONS, BodyCall
from .library import LibraryFunction, library
from .lists import LIST_FUNCTIONS
from .syntax import (
    Quantity,
    TextComparison,
    called,
    names_in,
    operands,
    parse_tree,
    quoted,
    refusal,
    split_equation,
    terms_of,
    text_of,
    with_operands,
)

# In SI. A user's own name comes first, here and among the functions.
CONSTANTS = {
    "pi": (pi, "1"),
    "gravity": (g, "m/s^2"),
    "stefan_boltzmann": (Stefan_Boltzmann, "W/(m^2*K^4)"),
}
BUILT_IN = (*FUNCTIONS, *LIST_FUNCTIONS, "if", "at_run")
_MEMBER = re.compile(r"(.+)_(\d+)")


@dataclass(frozen=True)
class OwnFunction:
    """A function that a study defines, such as a calibration or a table, and its arguments' `limits`.

    `value` takes the arguments and then each of the `errors`, which are inputs of the model.
    `refusal` is why it cannot be called, if it cannot.
    """

    argument_units: tuple[str, ...]
    unit: str
    value: Callable[..., Array] | None = None
    errors: tuple[str, ...] = ()
    limits: tuple[tuple[float, float], ...] = ()
    range: str = ""
    is_calibration: bool = False
    refusal: str = ""


@dataclass(frozen=True)
class Vocabulary:
    """What expressions may name beside numbers: columns of text, fluids, and a study's own functions."""

    text: Collection[str] = ()
    fluids: Collection[str] = ()
    functions: Mapping[str, OwnFunction] = field(default_factory=dict)
    has_time: bool = False
    bodies: Mapping[str, BodyCall] = field(default_factory=dict)
    has_windows: bool = False

    def is_over_time(self, node: ast.expr) -> bool:
        return isinstance(node, BodyCall) or self.calls(node, *TIME_FUNCTIONS)

    def library_function(self, node: ast.expr) -> LibraryFunction | None:
        """The property or correlation that a node calls, if it calls one."""
        is_call = isinstance(node, ast.Call) and called(node) not in (*self.functions, *self.bodies)
        return library().get(called(node)) if is_call else None  # type: ignore[arg-type]

    def calls(self, node: ast.expr, *names: str) -> bool:
        """Whether a node calls one of these built-in functions."""
        return type(node) is ast.Call and called(node) in names and called(node) not in self.functions


@dataclass(frozen=True)
class Formula:
    text: str
    tree: ast.expr = field(repr=False)

    @property
    def names(self) -> tuple[str, ...]:
        return names_in(self.tree)


@dataclass(frozen=True)
class Equation:
    text: str
    left: Formula
    right: Formula

    @property
    def imbalance(self) -> ast.expr:
        return ast.BinOp(self.left.tree, ast.Sub(), self.right.tree)


def parse_formula(text: str, vocabulary: Vocabulary | None = None, *, condition: bool = False) -> Formula:
    """With its calls checked, and its quantities, fluids and runs set apart."""
    reader = _Reader(text, vocabulary or Vocabulary())
    return Formula(text.strip(), reader.read(parse_tree(text, condition=condition)))


def parse_equation(text: str, vocabulary: Vocabulary | None = None) -> Equation:
    sides = split_equation(text := re.sub(r"\s*\n\s*", " ", text))
    if len(sides) != 2 or not all(sides):
        raise refusal(text, 'An equation has two sides and one "=", as in Nu = C * Re^m.')
    return Equation(text.strip(), *(parse_formula(side, vocabulary) for side in sides))


def parse_fitted(text: str) -> Equation:
    """An equation that rigfit has written out. It may be long, and call what only its study knows."""
    if len(sides := split_equation(text)) != 2:
        raise refusal(text, "It is no equation. Fit its runs again.")
    return Equation(text, *(Formula(side, parse_tree(side, is_typed=False)) for side in sides))


def mentioned_in(text: str | None) -> set[str]:
    """The names in a formula, a condition or an equation, before it is known what they stand for."""
    if trees := trees_of(text or ""):
        return {name for tree in trees for name in names_in(tree)}
    # Its fault is told where it is read. Until then, none of its names may pass for unused.
    return set(re.findall(r"[^\W\d]\w*", text or ""))


def trees_of(text: str) -> list[ast.expr]:
    """Of a formula, a condition or an equation's sides. There are none if it is none of those."""
    for condition in (False, True):
        with suppress(InputError):
            sides = [text] if condition else split_equation(text)
            return [parse_tree(side, condition=condition) for side in sides]
    return []


def walk(node: ast.expr) -> Iterator[ast.expr]:
    """A node and all the expressions within it, in the order written."""
    yield node
    for operand in operands(node):
        yield from walk(operand)


def numbers_in(node: ast.expr) -> tuple[str, ...]:
    """The names in a formula, less those that are compared as text."""
    if isinstance(node, ast.Name | TextComparison):
        return () if isinstance(node, TextComparison) else (node.id,)
    return tuple(dict.fromkeys(name for operand in operands(node) for name in numbers_in(operand)))


def family_of(name: str) -> str | None:
    """The list that a name such as `station_temperature_2` would belong to."""
    match = _MEMBER.fullmatch(name)
    return match[1] if match else None


def members_of(family: str, names: Container[str]) -> list[str]:
    """FAMILY_1, FAMILY_2, ... as far as they are among `names`."""
    return list(takewhile(names.__contains__, (f"{family}_{number}" for number in count(1))))


def quantity(text: str) -> Quantity:
    node = Quantity(0.0)
    node.text, node.unit = text, si_unit_of(unit_in(text) or "1")
    node.is_open = node.unit != difference_unit(node.unit)
    node.value = parse_quantity(text, node.unit, barometer=0.0)
    return node


def settle(node: Quantity, *, is_level: bool, barometer: float | None = None) -> None:
    node.unit, node.is_open = node.unit if is_level else difference_unit(node.unit), False
    if is_level and barometer is None and is_gauge(unit_in(node.text)):
        raise InputError(
            f"'{node.text}' is a gauge pressure, and no one barometer is given. Make it absolute."
        )
    node.value = parse_quantity(node.text, node.unit, barometer=barometer)


def unknown_name(text: str, tree: ast.expr, name: str, known: Collection[str]) -> InputError:
    """Unless something is named e, e^x is meant as the exponential."""
    for node in walk(tree) if name == "e" else ():
        match node:
            case ast.BinOp(left=ast.Name(id="e"), op=ast.Pow(), right=exponent):
                return refusal(text, f'Nothing is named "e". Write exp({text_of(exponent)}).')
    choices = filter(None, [*known, *map(family_of, known)])
    return refusal(text, f'Nothing is named "{name}". {suggestion(name, choices)}')


@dataclass(frozen=True)
class _Reader:
    text: str
    vocabulary: Vocabulary

    def read(self, node: ast.expr) -> ast.expr:
        match node:
            case ast.Constant(value=str(words)):
                self._expect(
                    words.lstrip(" +-−.")[:1].isdigit(),
                    f"'{words}' is no quantity, such as '0.4 K', and is not compared with a column of text. "
                    "Put a heading between `backticks`.",
                )
                return quantity(words)
            case ast.Name(id=name) if name in self.vocabulary.text:
                remedy = f"Compare it, as in if({name} == 'A', 1, 0), or mend its cells."
                raise refusal(self.text, f'"{name}" holds text, not numbers. {remedy}')
            case ast.Compare() if columns := [term for term in terms_of(node) if self._is_text(term)]:
                for term in terms_of(node):
                    self._expect(
                        term in columns or (isinstance(term, ast.Constant) and type(term.value) is not float),
                        f"{quoted(columns[0])} holds text: put what it is compared with in quotes.",
                    )
                return TextComparison(node.left, node.ops, node.comparators)
            case ast.Call() if body := self.vocabulary.bodies.get(called(node)):
                self._expect(len(node.args) == 1, f"Write {called(node)}(depth).")
                return body.at(self.read(node.args[0]))
            case ast.Call():
                self._check_call(node)
        return with_operands(node, self.read)

    def _is_text(self, node: ast.expr) -> bool:
        return isinstance(node, ast.Name) and node.id in self.vocabulary.text

    def _expect(self, holds: bool, reason: str) -> None:
        if not holds:
            raise refusal(self.text, reason)

    def _check_call(self, node: ast.Call) -> None:
        name, given = called(node), len(node.args)
        if own := self.vocabulary.functions.get(name):
            wanted = len(own.argument_units)
            self._expect(given == wanted, f"{name} takes {_arguments(wanted)}.")
            self._expect(not own.refusal, own.refusal)
        elif name == "at_run":
            self._take_run(node)
        elif function := LIST_FUNCTIONS.get(name):
            self._expect(given in (function.argument_counts or (max(given, 1),)), f"Write {function.usage}.")
        elif over_time := TIME_FUNCTIONS.get(name):
            remedy = 'Give the logs as traces = "logs/*.csv" under [data], and name it under [formulas].'
            if name == "average" and given == 1:
                remedy = "Use it under [formulas], in a study of logs or traces that has no repeats."
            is_steady = self.vocabulary.has_windows and name == "average" and given == 1
            self._expect(
                self.vocabulary.has_time or is_steady, f"{name} works along the samples of a log. {remedy}"
            )
            self._expect(given in over_time.argument_counts, f"Write {over_time.usage}.")
        elif name in FUNCTIONS:
            wanted = len(FUNCTIONS[name].slopes)
            self._expect(given == wanted, f"{name} takes {_arguments(wanted)}.")
        elif name in library():
            self._take_fluid(node, library()[name])
        elif name != "if":
            own_names = [*self.vocabulary.functions, *self.vocabulary.bodies]
            choices = suggestion(name, [*own_names, *BUILT_IN, *TIME_FUNCTIONS, *library()])
            raise refusal(self.text, f'"{name}" is not a function (a product needs *). {choices}')

    def _take_run(self, node: ast.Call) -> None:
        match node.args:
            case [_, ast.Constant(value=str() | float() as label)]:
                text = label if isinstance(label, str) else f"{label:.15g}"
                node.args, node.keywords = node.args[:1], [ast.keyword("run", ast.Constant(text))]
            case _:
                raise refusal(self.text, "Write at_run(value, 'label'), with the run's label in quotes.")

    def _take_fluid(self, node: ast.Call, function: LibraryFunction) -> None:
        """The last argument may be one of `[fluids]`, or in quotes any fluid that CoolProp knows."""
        fluids, most = self.vocabulary.fluids, len(function.arguments)
        last = node.args[-1] if node.args else None
        is_quoted = isinstance(last, ast.Constant) and str(last.value)[:1].isalpha()
        word = str(getattr(last, "value" if isinstance(last, ast.Constant) else "id", ""))
        if function.takes_fluid and word and (word in fluids or is_quoted or len(node.args) == most + 1):
            if word not in fluids:
                word = self._coolprop_fluid(word, is_quoted)
            if len(node.args) != most or function.arguments[-1].default is not None or is_quoted:
                node.args, node.keywords = node.args[:-1], [ast.keyword("fluid", ast.Constant(word))]
        fewest = sum(argument.default is None for argument in function.arguments)
        self._expect(fewest <= len(node.args) <= most, f"Write {function.usage}.")

    def _coolprop_fluid(self, word: str, is_quoted: bool) -> str:
        with suppress(InputError):
            if is_quoted:
                return coolprop_name(word)[0]
        remedy = "Quote a name of CoolProp's, as in 'Water', or name it under [fluids]."
        fluids = self.vocabulary.fluids
        raise refusal(
            self.text, f'No fluid is named "{word}". {suggestion(word, fluids) if fluids else remedy}'
        )


def _arguments(number: int) -> str:
    return "one argument" if number == 1 else f"{number} arguments"
