"""A fit as a Python function and as spreadsheet cells, each with its range.

Code is written from the checked syntax tree. A user's name only ever becomes a plain identifier, or text.
"""

import ast
import keyword
import re
import textwrap
import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from ...core.errors import InputError, suggestion
from ...formulas.formula import CONSTANTS, parse_fitted
from ...formulas.functions import FUNCTIONS
from ...formulas.library import correlation_functions
from ...formulas.syntax import called, names_in, operands, terms_of
from ..model import OVER_TIME, foreign_call
from ..records import FitData, Parameter, of_group
from .inputs import describe_range, input_names, unit_label

_Fit = TypeVar("_Fit", bound=FitData)
_KINDS = ("python", "spreadsheet")
_NEWTON_STEPS = 15
_SIGNS = {ast.Add: ("+", 1), ast.Sub: ("-", 1), ast.Mult: ("*", 2), ast.Div: ("/", 2), ast.Pow: ("^", 3)}
_ATOM = 4
_INVERSES = {"log": "exp", "ln": "exp", "exp": "log"}
_ARCS = ("sin", "cos", "tan", "sinh", "cosh", "tanh")
# How each language calls a function, where that is not by our own name for it.
_PYTHON = {f"a{name}": f"np.arc{name}({{}})" for name in _ARCS} | {
    "if": "np.where({}, {}, {})",
    "ln": "np.log({})",
    "min": "np.minimum({}, {})",
    "max": "np.maximum({}, {})",
    "erf": "np.vectorize(math.erf)({})",
    "erfc": "np.vectorize(math.erfc)({})",
    "log_mean": "(lambda a, b: np.where(a == b, b, (a - b) / np.log(a / b + (a == b))))({}, {})",
}
_SHEET = {f"arc{name}": f"A{name.upper()}({{}})" for name in _ARCS} | {
    "log": "LN({})",
    "log_mean": "IF(({0})=({1}),{1},(({0})-({1}))/LN(({0})/({1})))",
}
_CONSTANTS = {name: repr(value) for name, (value, _) in CONSTANTS.items()}
_COMPARISONS = {ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">=", ast.Eq: "==", ast.NotEq: "!="}
_TAKEN = {"np", "math", "warnings", "float", "range", "imbalance", "step", *keyword.kwlist}
_PREAMBLE = '''"""Fitted with rigfit.{notice} A function takes numbers or arrays, and warns out of range."""

{imports}

import numpy as np


def _checked(name, values, low, high):
    values = np.asarray(values, dtype=float)
    if np.any((values < low - 1e-6 * abs(low)) | (values > high + 1e-6 * abs(high))):
        warnings.warn(f"{{name}} is outside the fitted range, {{low:.5g}} to {{high:.5g}}.", stacklevel=3)
    return values
'''


@dataclass(frozen=True)
class SheetFormula:
    """A spreadsheet's cell that computes. Every other cell is a number or plain text."""

    text: str


Cell = SheetFormula | float | str


def with_groups(fits: Mapping[str, _Fit]) -> dict[str, _Fit]:
    """Each fit, and each of its groups as a fit of its own."""
    found = {}
    for name, fit in fits.items():
        found[name] = fit
        found |= {f"{name} {label}": of_group(fit, label) for label in fit.groups}
    return found


def exported(name: str, fit: FitData, kind: str, *, simulated: bool = False) -> str:
    if kind not in _KINDS:
        raise InputError(f'A fit cannot be exported as "{kind}". {suggestion(kind, _KINDS)}')
    if reason := obstacle(fit):
        raise InputError(f'"{fit.model}" cannot be exported. {reason}')
    if kind == "python":
        return python_module(with_groups({name: fit}), simulated=simulated)
    return _sheet_text(sheet_rows(fit, simulated=simulated))


def obstacle(fit: FitData) -> str | None:
    """Why the fit cannot stand without rigfit, if it cannot."""
    if fit.sample_count:
        return OVER_TIME
    if own := foreign_call(parse_fitted(fit.equation), {*FUNCTIONS, "if", "mean", "sum"}):
        if own in correlation_functions():
            return f"It calls {own}, which only rigfit has. Use rigfit predict, or write that formula out."
        return (
            f"It rests on {own}, which needs its study: it is solved for, or takes a fluid, a table or a "
            "list."
        )
    if not all(np.isfinite(one.value) for one in fit.parameters.values()) or fit.response not in fit.ranges:
        return "It lacks a value. Fit its runs again."
    return None


def python_module(fits: Mapping[str, FitData], *, simulated: bool = False) -> str:
    """A function for each fit, which needs only NumPy."""
    names = _identifiers(fits)
    functions = [
        f"# {names[name]} is left out. {_plain(reason)}\n"
        if (reason := obstacle(fit))
        else _python_function(names[name], fit)
        for name, fit in fits.items()
    ]
    imports = "import math\n" * any("(math.erf" in function for function in functions) + "import warnings"
    preamble = _PREAMBLE.format(notice=" The data are simulated." * simulated, imports=imports)
    return "\n\n".join([preamble, *functions])


def _python_function(function: str, fit: FitData) -> str:
    inputs = input_names(fit)
    names = _identifiers([*inputs, fit.response, *fit.parameters])
    words = _CONSTANTS | {"pi": "np.pi"} | names
    units = [f"{names[name]}: {describe_range(fit, name)}" for name in inputs]
    unit = unit_label(fit, fit.response)
    about = [
        fit.model,
        "",
        f"Gives {fit.response}{f' in {unit}' if unit else ''}. Fitted to {fit.run_count} runs, with",
        *units,
        *(f"This fit has a flaw. {flaw}" for flaw in fit.flaws),
    ]
    lines = [
        '"""' + "\n".join(_plain(line).replace("\\", "\\\\").replace('"', '\\"') for line in about),
        '"""',
    ]
    for name in inputs:
        low, high = fit.ranges[name]
        lines.append(f'{names[name]} = _checked("{names[name]}", {names[name]}, {low!r}, {high!r})')
    for name, one in fit.parameters.items():
        spread = f"± {one.uncertainty:.2g}" * (one.uncertainty > 0)
        remark = _plain(f"{spread} {_unit_of(one)}").strip()
        lines.append(f"{names[name]} = {one.value!r}" + f"  # {remark}" * bool(remark))
    tree, is_solved = _solved(fit)
    text, y = _write(tree, words, python=True)[0], names[fit.response]
    if is_solved:
        lines.append(f"return {text}")
    else:
        lines += [
            f"\ndef imbalance({y}):\n    return {text}\n",
            f"{y} = {_middle(fit, fit.response)!r}",
            f"for _ in range({4 * _NEWTON_STEPS}):  # Newton's method",
            f"    step = 1e-7 * imbalance({y}) / (imbalance({y}) - imbalance({y} * (1 + 1e-7)))",
            f"    {y} = {y} * (1 + {'np.maximum(step, -0.5)' if _keeps_sign(fit) else 'step'})",
            f"return np.where(np.abs(step) < 1e-9, {y}, np.nan)[()]",
        ]
    optional = [f"{names[name]}={value!r}" for name, value in fit.defaults.items()]
    arguments = ", ".join([*(names[name] for name in inputs if name not in fit.defaults), *optional])
    return f"def {function}({arguments}):\n{textwrap.indent(chr(10).join(lines), '    ')}\n"


def sheet_rows(fit: FitData, *, simulated: bool) -> list[list[Cell]]:
    """Cells from A1 on. The inputs are to be typed over, in column B."""
    inputs = input_names(fit)
    rows: list[list[Cell]] = [
        [_plain(f"Fit{' to simulated data' * simulated}: {fit.model}")],
        ["Input", "Value", "Unit", "From", "To"],
    ]
    cells, checks = _CONSTANTS | {"pi": "PI()"}, []
    for name in inputs:
        rows.append([_plain(name), _middle(fit, name), _plain(unit_label(fit, name)), *fit.ranges[name]])
        cells[name] = f"B{len(rows)}"
        checks.append(f"B{len(rows)}>=D{len(rows)},B{len(rows)}<=E{len(rows)}")
    result: list[Cell] = [_plain(fit.response), "", _plain(unit_label(fit, fit.response))]
    verdict = SheetFormula(f'=IF(AND({",".join(checks) or "TRUE"}),"yes","NO")')
    rows += [
        ["Result"],
        result,
        ["Within the range", verdict],
        ["Constant", "Value", "Standard uncertainty", "Unit"],
    ]
    for name, one in fit.parameters.items():
        rows.append(
            [_plain(name), one.value, one.uncertainty if one.uncertainty > 0 else "", _plain(_unit_of(one))]
        )
        cells[name] = f"B{len(rows)}"
    tree, is_solved = _solved(fit)

    def at(response: str) -> str:
        return _write(tree, cells | {fit.response: response}, python=False)[0]

    if is_solved:
        result[1] = SheetFormula(f"={at('')}")
        return rows
    rows.append(["Newton's method", "Value", "Imbalance", "Relative step"])
    guess: Cell = _middle(fit, fit.response)
    for row in range(len(rows) + 1, len(rows) + 1 + _NEWTON_STEPS):
        step = f"=1E-7*C{row}/(C{row}-({at(f'(B{row}*(1+1E-7))')}))"
        rows.append(["", guess, SheetFormula(f"={at(f'B{row}')}"), SheetFormula(step)])
        guess = SheetFormula(f"=B{row}*(1+{f'MAX(D{row},-0.5)' if _keeps_sign(fit) else f'D{row}'})")
    result[1] = SheetFormula(f"=IF(ABS(D{len(rows)})<1E-9,B{len(rows)},NA())")
    return rows


def _sheet_text(rows: list[list[Cell]]) -> str:
    """To paste at A1. Text that a spreadsheet would take for a formula starts with an apostrophe."""

    def typed(cell: Cell) -> str:
        if isinstance(cell, str):
            return f"'{cell}" if cell.lstrip().startswith(("=", "+", "-", "@", '"')) else cell
        return cell.text if isinstance(cell, SheetFormula) else repr(cell)

    return "".join("\t".join(map(typed, row)) + "\n" for row in rows)


def _middle(fit: FitData, name: str) -> float:
    low, high = fit.ranges[name]
    rounded = float(f"{(low + high) / 2:.3g}")
    return rounded if low <= rounded <= high and rounded else (low + high) / 2 or high


def _keeps_sign(fit: FitData) -> bool:
    low, high = fit.ranges[fit.response]
    return low * high > 0


def _solved(fit: FitData) -> tuple[ast.expr, bool]:
    """The response alone, where the steps around it can be undone; else left less right."""
    equation = parse_fitted(fit.equation)
    side, other = equation.left.tree, equation.right.tree
    imbalance = ast.BinOp(side, ast.Sub(), other)
    if sum(isinstance(node, ast.Name) and node.id == fit.response for node in ast.walk(imbalance)) > 1:
        return imbalance, False
    while not isinstance(side, ast.Name):
        inner = next(each for each in operands(side) if fit.response in names_in(each))
        match side:
            case ast.UnaryOp(op=sign):
                other = ast.UnaryOp(sign, other)
            case ast.BinOp(op=ast.Add() | ast.Mult() as sign, left=left, right=right):
                undo = ast.Sub() if isinstance(sign, ast.Add) else ast.Div()
                other = ast.BinOp(other, undo, right if inner is left else left)
            case ast.BinOp(op=ast.Sub() | ast.Div() as sign, left=left, right=right):
                redo = ast.Add() if isinstance(sign, ast.Sub) else ast.Mult()
                other = ast.BinOp(other, redo, right) if inner is left else ast.BinOp(left, sign, other)
            case ast.BinOp(left=left, right=right) if (
                inner is left and isinstance(left, ast.Name) and fit.ranges[fit.response][0] > 0
            ):
                other = ast.BinOp(other, ast.Pow(), ast.BinOp(ast.Constant(1.0), ast.Div(), right))
            case ast.Call() if called(side) in _INVERSES:
                other = ast.Call(ast.Name(_INVERSES[called(side)]), [other], [])
            case ast.Call() if called(side) == "log10":
                other = ast.BinOp(ast.Constant(10.0), ast.Pow(), other)
            case ast.Call() if called(side) == "sqrt":
                other = ast.BinOp(other, ast.Pow(), ast.Constant(2.0))
            case _:
                return imbalance, False
        side = inner
    return other, True


def _write(node: ast.expr, names: Mapping[str, str], *, python: bool) -> tuple[str, int]:
    """The text, and how tightly it binds. Spreadsheets read -x^2 and a^b^c otherwise: both get brackets."""

    def part(operand: ast.expr, least: int) -> str:
        text, binding = _write(operand, names, python=python)
        return text if binding >= least else f"({text})"

    match node:
        case ast.Name(id=name):
            return names[name], _ATOM
        case ast.Constant(value=number):
            return repr(float(number)).removesuffix(".0"), _ATOM  # type: ignore[arg-type]
        case ast.Compare(ops=[ast.In() | ast.NotIn() as sign]):
            first, *choices = terms_of(node)
            found: ast.expr = ast.BoolOp(ast.Or(), [ast.Compare(first, [ast.Eq()], [one]) for one in choices])
            return _write(
                found if isinstance(sign, ast.In) else ast.UnaryOp(ast.Not(), found), names, python=python
            )
        case ast.Compare(left=left, ops=[sign], comparators=[right]):
            symbol = _COMPARISONS[type(sign)]
            written = f" {symbol} " if python else {"==": "=", "!=": "<>"}.get(symbol, symbol)
            return part(left, 0) + written + part(right, 0), 0
        case ast.Compare():
            pairs = zip(terms_of(node), node.ops, node.comparators, strict=False)
            return _write(
                ast.BoolOp(ast.And(), [ast.Compare(a, [sign], [b]) for a, sign, b in pairs]),
                names,
                python=python,
            )
        case ast.BoolOp(op=joint, values=values) if python:
            return (" & " if isinstance(joint, ast.And) else " | ").join(
                part(one, _ATOM) for one in values
            ), 0
        case ast.BoolOp(op=joint, values=values):
            return f"{type(joint).__name__.upper()}({','.join(part(one, 0) for one in values)})", _ATOM
        case ast.UnaryOp(op=ast.Not(), operand=operand):
            return f"{'np.logical_not' if python else 'NOT'}({part(operand, 0)})", _ATOM
        case ast.Call(func=ast.Name(id="sum" | "mean" as name), args=terms):
            total = " + ".join(part(term, 1) for term in terms)
            return (total, 1) if name == "sum" else (f"({total}) / {len(terms)}", 2)
        case ast.Call(func=ast.Name(id="if" | "min" | "max" as name), args=terms) if len(terms) > 2 + (
            name == "if"
        ):
            first_few = 1 + (name == "if")
            rest = ast.Call(node.func, terms[first_few:], [])
            return _write(ast.Call(node.func, [*terms[:first_few], rest], []), names, python=python)
        case ast.UnaryOp(op=sign, operand=operand):
            return "-" * isinstance(sign, ast.USub) + part(operand, _ATOM), 0
        case ast.BinOp(left=left, op=operator, right=right):
            symbol, binding = _SIGNS[type(operator)]
            written = symbol if not python else "**" if symbol == "^" else f" {symbol} "
            return part(left, binding + (symbol == "^")) + written + part(right, binding + 1), binding
    assert isinstance(node, ast.Call)
    name, arguments = called(node), [part(argument, 0) for argument in node.args]
    usual = f"{f'np.{name}' if python else name.upper()}({','.join('{}' for _ in arguments)})"
    return (_PYTHON if python else _SHEET).get(name, usual).format(*arguments), _ATOM


def _identifiers(names: Iterable[str]) -> dict[str, str]:
    found: dict[str, str] = {}
    for name in names:
        letters = "".join(
            one if f"a{one}".isidentifier() else "_" for one in unicodedata.normalize("NFKC", name)
        )
        word = re.sub("_+", "_", unicodedata.normalize("NFKC", letters)).strip("_")
        word = word if word.isidentifier() else f"x_{word}"
        while word in _TAKEN or word in found.values():
            word += "_"
        found[name] = word
    return found


def _unit_of(constant: Parameter) -> str:
    return "" if constant.unit == "1" else constant.unit.removeprefix("delta_")


def _plain(text: str) -> str:
    return "".join(one if one.isprintable() else " " for one in text)
