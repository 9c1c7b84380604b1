"""The fits of several results, paired where they are of one equation."""

import ast
import math
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...core.arrays import Array, as_array
from ...core.errors import InputError
from ...formulas.formula import Equation, parse_fitted
from ...formulas.syntax import called, operands
from ...regression.model import stored_model
from ...regression.records import of_group
from ...regression.results import Fit
from ...uncertainty.propagation import spread_indices
from ..result import Result, Section, all_as_columns

_MOST_POINTS = 40


@dataclass(frozen=True, eq=False)
class NamedFit:
    """A fit with where it comes from. A part's fit is named PART.FIT, and a group's FIT: GROUP."""

    result: str
    name: str
    fit: Fit
    section: Section
    group: str | None = None

    @cached_property
    def equation(self) -> Equation:
        return parse_fitted(self.fit.equation)

    @cached_property
    def form(self) -> tuple[Hashable, list[str]]:
        """What two fits must share to be compared, and the free constants in the order that pairs them."""
        sides = [self._form(side.tree) for side in (self.equation.left, self.equation.right)]
        names = [name for _, side_names in sides for name in side_names]
        free = list(dict.fromkeys(names))
        return (sides[0][0], sides[1][0], tuple(map(free.index, names))), free

    def _form(self, node: ast.expr) -> tuple[str, list[str]]:
        """The tree as text in which neither a constant's name nor the order of factors and terms shows."""
        match node:
            case ast.Constant(value=value):
                return repr(value), []
            case ast.UnaryOp(op=ast.USub(), operand=ast.Constant(value=float(value))):
                return repr(-value), []
            case ast.Name(id=name) if name in self.fit.parameters:
                parameter = self.fit.parameters[name]
                return (repr(parameter.value), []) if parameter.fixed else ("?", [name])
            case ast.Name(id=name):
                variable = self.section.runs.columns.get(name) or self.section.constants.get(name)
                return f"{name!r} in {variable.unit if variable else 1}", []
            case ast.BinOp(op=ast.Add() | ast.Mult() as sign):
                parts = sorted(map(self._form, _chain(node, type(sign))), key=lambda part: part[0])
            case _:
                parts = [self._form(operand) for operand in operands(node)]
        operation = (
            called(node)
            if isinstance(node, ast.Call)
            else repr([type(one) for one in getattr(node, "ops", [getattr(node, "op", None)])])
        )
        return f"{operation}({', '.join(text for text, _ in parts)})", [
            n for _, names in parts for n in names
        ]

    @property
    def has_curve_on_runs(self) -> bool:
        """Whether it can be worked out again at its runs, from what is stored."""
        try:
            return bool(stored_model(self.fit)) and not self.fit.points
        except InputError:
            return False

    def points(self) -> dict[str, Array]:
        """The model's columns at some of the fitted runs."""
        fitted = np.flatnonzero(np.isfinite(self.fit.predicted))
        some = fitted[spread_indices(fitted.size, _MOST_POINTS)]
        return {name: column.values[some] for name, column in all_as_columns(self.section).items()}

    def imbalance(self, points: Mapping[str, Array]) -> tuple[Array, Array]:
        """The right side less the left at the points, and its covariance from that of the constants."""
        parameters, free = self.fit.parameters, self.form[1]
        model = replace(stored_model(self.fit), log=False)
        values = {**points, **{name: as_array(one.value) for name, one in parameters.items()}}

        def moved(name: str, deviations: float) -> Array:
            there = values | {name: values[name] + deviations * parameters[name].uncertainty}
            with np.errstate(all="ignore"):
                return -model.residual(there)[0]

        effects = np.column_stack([(moved(name, 1e-3) - moved(name, -1e-3)) / 2e-3 for name in free])
        correlation = [[self.fit.correlation.get(a, {}).get(b, math.nan) for b in free] for a in free]
        return moved(free[0], 0), effects @ as_array(correlation) @ effects.T


def named_fits(name: str, result: Result) -> list[NamedFit]:
    sections = {"": result} | {f"{part}.": section for part, section in result.parts.items()}
    return [
        NamedFit(name, prefix + fit_name, fit, section)
        for prefix, section in sections.items()
        for fit_name, fit in section.fits.items()
    ]


def comparable_fits(results: Mapping[str, Result]) -> list[list[NamedFit]]:
    """Those of each result. One whose groups differ goes group by group, if all its namesakes can."""
    listed = [named_fits(name, result) for name, result in results.items()]

    def is_by_group(one: NamedFit) -> bool:
        tests = [each.fit.group_test for fits in listed for each in fits if each.name == one.name]
        return all(tests) and any(test and test.differ for test in tests)

    return [
        [each for one in fits for each in (_groups(one) if is_by_group(one) else [one])] for fits in listed
    ]


def _groups(one: NamedFit) -> Iterator[NamedFit]:
    for label in one.fit.groups:
        yield NamedFit(one.result, f"{one.name}: {label}", of_group(one.fit, label), one.section, label)


def _chain(node: ast.expr, sign: type[ast.operator]) -> list[ast.expr]:
    if isinstance(node, ast.BinOp) and isinstance(node.op, sign):
        return _chain(node.left, sign) + _chain(node.right, sign)
    return [node]


def matches(earlier: list[NamedFit], later: list[NamedFit]) -> Iterator[tuple[NamedFit, NamedFit]]:
    """Of several fits of one equation, only namesakes are paired: the others may be of different runs."""
    for other in later:
        alike = [one for one in earlier if one.form[0] == other.form[0] and one.form[1]]
        same_form = [one for one in later if one.form[0] == other.form[0]]
        yield from (
            (one, other) for one in alike if one.name == other.name or len(alike) == len(same_form) == 1
        )
