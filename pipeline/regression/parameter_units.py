"""The unit of each fitted constant: the one that makes the equation's dimensions agree."""

import ast
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace

from ..core.errors import InputError
from ..formulas.dimensions import LEVELS, PURE, UNKNOWN, Dimensions, Measure
from ..formulas.formula import CONSTANTS, Equation, Vocabulary, members_of, numbers_in, walk
from ..formulas.levels.products import signed_terms
from ..formulas.syntax import operands
from ..units.conversion import (
    difference_unit,
    display_unit,
    has_own_name,
    si_unit_of,
    to_si,
    unit_of_dimension,
)
from .model import Model
from .records import Parameter
from .results import Fit


def described(fit: Fit, model: Model, units: Mapping[str, str]) -> Fit:
    """The fit with each constant's unit, and with its equation written out."""

    def with_units(parameters: Mapping[str, Parameter], found: Mapping[str, str]) -> dict[str, Parameter]:
        return {name: one.model_copy(update={"unit": found[name]}) for name, one in parameters.items()}

    values = {name: one.value for name, one in fit.parameters.items()}
    whole, groups = units_of_constants(model, values, units, own_units=fit.own_units), {}
    for label, group in fit.groups.items():
        own = {name: one.value for name, one in group.parameters.items()}
        found = (
            units_of_constants(model, values | own, units, own_units=fit.own_units)
            if model.exponents
            else whole
        )
        changes = {
            "parameters": with_units(group.parameters, found),
            "differences": with_units(
                group.differences,
                {key: difference_unit(one) if not fit.own_units else one for key, one in found.items()},
            ),
            "relative_differences": with_units(group.relative_differences, dict.fromkeys(found, "1")),
        }
        groups[label] = group.model_copy(update=changes)
    return fit.model_copy(
        update={
            "parameters": with_units(fit.parameters, whole),
            "groups": groups,
            "written_out": model.written_out,
        }
    )


def constant_unit(unit: str, *, own_units: bool = False) -> str:
    """As it is shown. An unfamiliar one stays as it was spelt from its columns' units."""
    if unit in ("", "1") or own_units:
        return "" if unit == "1" else unit
    if has_own_name(unit):
        return display_unit(unit)
    # Such as the slope of a conductivity, which an engineer reads in W/(m K²).
    below = Measure.of("W").times(Measure.of(unit), -1).powers
    if "kg" in unit and below.keys() == {"length", "temperature"} and min(below.values()) > 0:
        return f"W/({display_unit(unit_of_dimension(below))})"
    return unit


def unit_of_formula(tree: ast.expr, units: Mapping[str, str]) -> str:
    """In a table's own units. A bare factor, as in D / 1000, may have changed it: it is then not known."""
    try:
        measure, in_si = (
            Dimensions(
                {name: of(units.get(name, "1")) for name in numbers_in(tree)}, Vocabulary(), strict=False
            ).of(tree)
            for of in (_as_base, Measure.of)
        )
    except InputError:
        return ""
    is_scaled = any(
        isinstance(node, ast.BinOp)
        and isinstance(node.op, ast.Mult | ast.Div)
        and ast.Constant in map(type, operands(node))
        for node in walk(tree)
    )
    return "1" if not in_si.powers else "" if is_scaled else _in_own_units(measure)


def units_of_constants(
    model: Model, values: Mapping[str, float], units: Mapping[str, str], *, own_units: bool
) -> dict[str, str]:
    """`units` are those of the columns, and of parameters that were declared. One with none is a pure number.

    A fitted exponent enters by its value, so C of q = C * dT^n may be in (W/m^2)/K^1.25.
    """
    equation, known, sizes = model.typed or model.equation, {}, {}
    for name in (*numbers_in(equation.imbalance), *values):
        if members := [] if name in values else members_of(name, units):
            known[name], sizes[name] = units[members[0]], len(members)
        elif name in units or name not in {*values, *CONSTANTS}:
            known[name] = units.get(name, "1")

    def solved(measure_of: Callable[[str], Measure]) -> dict[str, Measure]:
        measures = {name: replace(measure_of(unit), size=sizes.get(name)) for name, unit in known.items()}
        return _solved(equation, Dimensions(measures, model.vocabulary, strict=False, numbers=values))

    # With each unit as a base of its own, the answer is spelt in the columns' units.
    as_written = solved(_as_base)
    if own_units:
        return {name: _in_own_units(measure) for name, measure in as_written.items()}
    found = {}
    for name, measure in solved(Measure.of).items():
        unit, spelt = measure.unit if measure.is_known else "", _spelt(as_written[name])
        is_unfamiliar = unit and not has_own_name(unit) and _has_dimension(spelt, measure)
        found[name] = known.get(name) or (spelt if is_unfamiliar else unit)
    return found


def _as_base(unit: str) -> Measure:
    if unit in ("", UNKNOWN):
        return Measure.unknown()
    return PURE if unit == "1" else Measure({unit.removeprefix("delta_"): 1.0})


def _solved(equation: Equation, dimensions: Dimensions) -> dict[str, Measure]:
    """One condition after another removes an unknown.

    Those that contradict what is settled are passed over.
    """
    known, values = dimensions.names, dimensions.numbers
    unknowns = [Measure.unknown(name) for name in values if name not in known]
    try:
        sides = [dimensions.of(side.tree) for side in (equation.left, equation.right)]
        conditions = [*dimensions.equal, (sides[0], sides[1]), *_likely_pure(equation, dimensions)]
    except InputError:
        return dict.fromkeys(values, Measure.unknown())
    settled: dict[str, Measure] = {}

    def substituted(measure: Measure) -> Measure:
        for base, value in settled.items():
            if power := measure.powers.get(base):
                measure = measure.times(Measure({base: 1.0}), -power).times(value, power)
        return measure

    for first, second in [*conditions, *((one, PURE) for one in reversed(unknowns))]:
        rest = substituted(first.times(second, -1))
        if base := max(
            (base for base in rest.powers if base.startswith(UNKNOWN) and base != UNKNOWN), default=None
        ):
            power = rest.powers[base]
            settled[base] = PURE.times(rest.times(Measure({base: 1.0}), -power), -1 / power)
    levels = set(_levels(equation, dimensions, values))
    return {
        name: known.get(name) or replace(substituted(Measure.unknown(name)), datum=float(name in levels))
        for name in values
    }


def _likely_pure(equation: Equation, dimensions: Dimensions) -> Iterator[tuple[Measure, Measure]]:
    """What is added to a bare number, as in a * (1 + b * T), or raised to a power, as in (x / x0)^n."""
    for node in walk(equation.imbalance):
        match node:
            case ast.BinOp(op=ast.Add() | ast.Sub(), left=left, right=right):
                if ast.Constant in (type(left), type(right)):
                    yield dimensions.of(node), PURE
            case ast.BinOp(op=ast.Pow(), left=ast.BinOp() as base):
                yield dimensions.of(base), PURE


def _levels(equation: Equation, dimensions: Dimensions, parameters: Mapping[str, float]) -> Iterator[str]:
    """A parameter is a level where a sum needs one to balance, as T0 does in T − T0 and in T = T0 + b * x."""
    for node in walk(equation.imbalance):
        terms = [(sign, part, dimensions.of(part)) for sign, part in signed_terms(node)]
        total = sum(sign * one.datum for sign, _, one in terms if one.scale in LEVELS)
        bare = [
            (sign, part.id) for sign, part, _ in terms if isinstance(part, ast.Name) and part.id in parameters
        ]
        if balancing := [name for sign, name in bare if total + sign == 0]:
            yield balancing[0]


def _in_own_units(measure: Measure) -> str:
    """Where the table's units are SI already, by SI's own name."""
    with suppress(InputError):
        scales = {unit: difference_unit(si_unit_of(unit)) for unit in measure.powers}
        if len(scales) > 1 and all(to_si(1.0, unit, scale) == 1 for unit, scale in scales.items()):
            whole = PURE
            for unit, power in measure.powers.items():
                whole = whole.times(Measure.of(scales[unit]), power)
            if all(power == round(power) for power in whole.powers.values()):
                return unit_of_dimension(whole.powers)
    return _spelt(measure)


def _spelt(measure: Measure) -> str:
    if not measure.is_known:
        return ""
    if list(measure.powers.values()) == [1]:
        return next(iter(measure.powers))

    def factor(unit: str, power: float) -> str:
        whole = unit if unit.replace("°", "").isalpha() else f"({unit})"
        return whole if power == 1 else f"{whole}^{round(power, 4):.10g}"

    powers = sorted(measure.powers.items())
    above = "*".join(factor(unit, power) for unit, power in powers if power > 0) or "1"
    below = [factor(unit, -power) for unit, power in powers if power < 0]
    return (
        above if not below else f"{above}/{below[0]}" if len(below) == 1 else f"{above}/({'*'.join(below)})"
    )


def _has_dimension(unit: str, measure: Measure) -> bool:
    with suppress(InputError):
        return Measure.of(unit).matches(measure)
    return False
