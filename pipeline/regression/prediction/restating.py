"""A fit as it is to be printed: its constants for the reader's units, and how finely each must be given."""

import ast
from collections.abc import Mapping
from dataclasses import dataclass, replace
from math import inf, nan
from typing import NamedTuple

import numpy as np

from ...core.arrays import Array, as_array
from ...core.errors import InputError
from ...formulas.functions import FUNCTIONS
from ..covariance import expanded
from ..model import Model, stored_model
from ..records import FitData, Group, Parameter, of_group

# Rounding may move the equation by a tenth of its scatter. The rest is kept for what slopes do not show.
_SHARE_OF_SCATTER = 0.08
# A smaller scatter, as a share of the response, is the computer's.
_EXACT = 1e-9
_POINTS = 900
_STEPS, _MOST_ITERATIONS = 16, 20


class Scale(NamedTuple):
    """A unit, by what makes SI of a number in it."""

    factor: float
    offset: float


@dataclass(frozen=True)
class Restated:
    """`leeway` is how far each constant may be rounded.

    If the constants are not `converted`, they are still SI, and the equation must convert its variables.
    One that does not stand alone needs its study to be worked out, so no digits would help a reader.
    """

    constants: dict[str, Parameter]
    leeway: dict[str, float]
    converted: bool = False
    is_exact: bool = False
    stands_alone: bool = True


def restate(fit: FitData, group: str | None, scales: Mapping[str, Scale]) -> Restated:
    """The fit, or one of its groups, with the columns that have `scales` in those units."""
    own = fit if group is None else fit.groups[group]
    constants = dict(own.parameters)
    values = {name: as_array(one.value) for name, one in constants.items()}
    try:
        model = replace(stored_model(fit), log=False)
        with np.errstate(all="ignore"):
            points = _points(model, of_group(fit, group).ranges, values)
    except InputError:
        return Restated(constants, dict.fromkeys(constants, inf), stands_alone=False)
    response = points[model.response]
    scatter = _scatter(fit, group) * (np.abs(response) if fit.residual == "log" else 1.0)
    floor = _EXACT * np.abs(response).max(initial=0)
    tolerance, is_exact = _SHARE_OF_SCATTER * np.maximum(scatter, floor), bool(np.all(scatter <= floor))
    with np.errstate(all="ignore"):
        slopes = _slopes(model, points | values)
        found = _in_units(model, points, values, scales, tolerance) if scales else None
        if found is not None:
            own_slopes = (
                _slopes(model, _scaled(points, scales) | found)
                * scales.get(model.response, Scale(1, 0)).factor
            )
            constants |= _converted(model, own, found, _solve(own_slopes, slopes))
            slopes = own_slopes
        steepest = np.nan_to_num(np.abs(slopes.T / tolerance), posinf=0).max(axis=1, initial=0)
    leeway = {
        name: 1 / (len(model.free) * one) if one else inf
        for name, one in zip(model.free, steepest, strict=True)
    }
    return Restated(constants, leeway, found is not None, is_exact)


def _points(
    model: Model, ranges: Mapping[str, tuple[float, float]], values: Mapping[str, Array]
) -> dict[str, Array]:
    """Points on the fit all over its range: at the ends, evenly between, and evenly in the logarithm."""
    random, points = np.random.default_rng(0), {}
    for name, (low, high) in ranges.items():
        ends, even, logarithmic = random.uniform(size=(3, _POINTS // 3))
        spread = low * (high / low) ** logarithmic if low * high > 0 else low + logarithmic * (high - low)
        points[name] = np.concatenate([np.where(ends < 0.5, low, high), low + even * (high - low), spread])
    response = np.broadcast_to(model.solve({**points, **values}), _POINTS)
    # Columns that move together never reach some corners of their ranges, where the fit may run wild.
    low, high = ranges[model.response]
    near = np.abs(response - (low + high) / 2) <= 1.5 * (high - low)
    kept = near if near.sum() > _POINTS / 20 else np.isfinite(response)
    return {name: column[kept] for name, column in (points | {model.response: response}).items()}


def _scatter(fit: FitData, group: str | None) -> float:
    observed, predicted = fit.runs_of(group)
    with np.errstate(all="ignore"):
        misses = np.log(observed / predicted) if fit.residual == "log" else observed - predicted
    misses = misses[np.isfinite(misses)]
    return float(np.sqrt(np.mean(misses**2))) if misses.size else 0.0


def _slopes(model: Model, values: Mapping[str, Array]) -> Array:
    """Of the response, with a row for each point and a column for each constant."""
    slopes = model.residual(values, [*model.free, model.response])[1]
    columns = np.zeros((values[model.response].size, len(model.free)))
    for place, name in enumerate(model.free):
        columns[:, place] = -slopes[name] / slopes[model.response]
    return columns


def _scaled(points: Mapping[str, Array], scales: Mapping[str, Scale], way: float = 1.0) -> dict[str, Array]:
    """The points in the other units, or that share of the `way` to them."""
    moved = {name: (points[name] - way * one.offset) / one.factor**way for name, one in scales.items()}
    return {**points, **moved}


def _solve(slopes: Array, changes: Array) -> Array:
    slopes, changes = (np.nan_to_num(one, posinf=0, neginf=0) for one in (slopes, changes))
    sizes = np.maximum(np.abs(slopes).max(axis=0, initial=0), 1e-300)
    return as_array((np.linalg.lstsq(slopes / sizes, changes)[0].T / sizes).T)


def _in_units(
    model: Model,
    points: Mapping[str, Array],
    values: Mapping[str, Array],
    scales: Mapping[str, Scale],
    tolerance: Array,
) -> dict[str, Array] | None:
    """The constants that give the same curve in those units, if any do: for a polynomial, but not T^n.

    The units are changed by small steps, so that each solution is a good start for the next.
    """
    if not (model.free and points[model.response].size and _is_plain(model)):
        return None
    found = dict(values)
    for way in np.arange(1, _STEPS + 1) / _STEPS:
        there = _scaled(points, scales, way)
        allowed = 1e-3 * tolerance / abs(scales.get(model.response, Scale(1, 0)).factor) ** way
        for _ in range(_MOST_ITERATIONS):
            misses = there[model.response] - model.solve(there | found)
            if (np.abs(misses) <= allowed).all():
                break
            steps = _solve(_slopes(model, there | found), misses)
            found |= {name: found[name] + step for name, step in zip(model.free, steps, strict=True)}
        else:
            return None
    return found


def _is_plain(model: Model) -> bool:
    """Whether it holds nothing that is SI of itself, as a quantity, a physical constant or a property is."""
    names = {*model.columns, *model.free, *model.fixed, *FUNCTIONS, "pi", "min", "max"}
    nodes = [node for tree in model.trees for node in ast.walk(tree)]
    return all(node.id in names for node in nodes if isinstance(node, ast.Name)) and not any(
        isinstance(node, ast.Constant) and (type(node) is not ast.Constant or isinstance(node.value, str))
        for node in nodes
    )


def _converted(
    model: Model, own: FitData | Group, values: Mapping[str, Array], gradients: Array
) -> dict[str, Parameter]:
    """`gradients` has a row for each new constant, and a column for each old one."""
    variance = scatter = freedom = np.full(len(model.free), nan)
    if covariance := own.covariance:
        gradients = gradients[:, [model.free.index(name) for name in covariance.parameters]]
        (variance, freedom), scatter = (
            covariance.variance(gradients),
            covariance.scatter_variance(gradients)[0],
        )
    half_widths = expanded(variance, freedom)
    return {
        name: Parameter(
            value=(value := float(values[name])),
            uncertainty=np.sqrt(variance[place]),
            scatter=np.sqrt(scatter[place]),
            systematic=np.sqrt(np.maximum(variance - scatter, 0)[place]),
            degrees_of_freedom=freedom[place] if np.isfinite(freedom[place]) else None,
            interval=(value - half_widths[place], value + half_widths[place]),
        )
        for place, name in enumerate(model.free)
    }
