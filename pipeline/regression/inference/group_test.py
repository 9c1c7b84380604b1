"""Whether groups differ, and how large a difference their runs could have shown."""

from dataclasses import replace
from math import inf, nan

import numpy as np
from scipy import special

from ...core.arrays import Array, as_array
from ...uncertainty.propagation import spread_indices
from ..covariance import SIGNIFICANCE
from ..records import GroupTest
from .estimates import Inference, linearise
from .scatter import Sandwich, scatter_parts

# The share of campaigns in which a difference that is called detectable would be shown.
_POWER = 0.8
_POINTS_COMPARED = 25


def compare_groups(by: str, pooled: Array, joint: Inference) -> GroupTest:
    """`pooled` has the parameters of the fit to all runs, in the places of the joint fit."""
    problem, vector = joint.solution.problem, joint.solution.vector
    statistic, count, freedom = _welch(pooled, joint)
    p_value = float(special.fdtrc(count, freedom, statistic))
    limit = special.fdtri(count, freedom, 1 - SIGNIFICANCE)
    # In standard uncertainties of the difference.
    needed = float(np.sqrt(special.ncfdtrinc(count, freedom, 1 - _POWER, limit))) if p_value >= 0 else nan
    loadings = joint.covariance.loadings()
    loadings[~joint.covariance.determined(np.eye(len(vector)))] = nan
    separate = {name: list(places) for name, places in problem.slots.items() if len(places) > 1}
    detectable = {name: needed * _widest(loadings[places]) for name, places in separate.items()}
    return GroupTest(
        by=by,
        f_statistic=statistic,
        degrees_of_freedom=(count, round(freedom, 1)),
        p_value=p_value,
        differ=p_value < SIGNIFICANCE,
        resolution=needed * _widest(_curve_errors(joint, loadings)),
        detectable=detectable,
        relative_detectable={
            name: size / (abs(float(vector[separate[name][0]])) or nan) for name, size in detectable.items()
        },
    )


def _widest(errors: Array) -> float:
    """The greatest uncertainty of a difference of two rows, whose columns are independent errors."""
    return float(np.max([np.linalg.norm(errors - row, axis=1) for row in errors]))


def _curve_errors(joint: Inference, loadings: Array) -> Array:
    """A row for each group: the errors of its curve across all the runs, beside the size of the left side."""
    problem, vector = joint.solution.problem, joint.solution.vector
    assert problem.groups is not None
    model, sample = problem.model, problem.with_runs(spread_indices(problem.run_count, _POINTS_COMPARED))
    rows = []
    with np.errstate(all="ignore"):
        left = 1.0 if model.log else model.value_of(model.trees[0], problem.values(vector))
        size = np.sqrt(np.mean(np.square(left)) * sample.run_count)
        for group in range(problem.groups.max() + 1):
            places = problem.places_in(group)
            values = {**sample.columns, **{name: vector[place] for name, place in places.items()}}
            slopes = model.residual(values, model.free)[1]
            errors = sum(
                np.outer(np.broadcast_to(slopes[name], sample.run_count), loadings[place])
                for name, place in places.items()
            )
            rows.append(np.ravel(errors) / size)
    return as_array(rows)


def _welch(pooled: Array, joint: Inference) -> tuple[float, int, float]:
    """Welch's F with its degrees of freedom, as Johansen (1980) extends it to several parameters.

    It is made on one Gauss–Newton step from the pooled fit, which the form of the parameters cannot bend.
    """
    problem = joint.solution.problem
    at_pooled, _ = linearise(problem, pooled)
    linear = replace(at_pooled, residuals=joint.linear.residuals)
    # The directions in which all groups move as one are no difference.
    together = np.array([problem.places_of((name,)) for name in problem.model.free], dtype=float)
    with np.errstate(all="ignore"):
        common = together @ problem.evaluate(pooled)[1] @ linear.basis
        slopes = problem.evaluate(joint.solution.vector)[1] @ linear.basis
    common /= np.maximum(np.linalg.norm(common, axis=1, keepdims=True), 1e-300)
    _, strengths, turn = np.linalg.svd(common)
    apart = turn[np.sum(strengths > 1e-9) :]
    count = len(apart)
    if joint.sandwich:
        parts = [Sandwich(linear, joint.blocks).part(apart)]
    else:
        stated = problem.has_stated_errors
        parts = [part for _, part in scatter_parts(linear, joint.blocks, problem.groups, stated=stated)]
    matrices = [apart @ part.matrix @ apart.T for part in parts]
    freedoms = [part.degrees_of_freedom for part in parts]
    # An instrument that serves one group alone parts the groups as a true difference would.
    for source in joint.covariance.systematic:
        moved = source.shifts @ slopes @ apart.T
        matrices.append(moved.T @ moved)
        freedoms.append(source.degrees_of_freedom)
    total = as_array(sum(matrices))
    statistic, freedom = nan, float(linear.freedom)
    if count and np.isfinite(total).all() and total.any():
        inverse, step = np.linalg.pinv(total, hermitian=True), apart @ (at_pooled.residuals @ linear.basis)
        doubt = sum(
            (np.sum((share := inverse @ matrix) * share.T) + np.trace(share) ** 2) / (2 * (own or inf))
            for own, matrix in zip(freedoms, matrices, strict=True)
        )
        statistic = step @ inverse @ step / (count + 2 * doubt - 6 * doubt / (count + 2))
        freedom = count * (count + 2) / max(3 * doubt, 1e-6)
    return float(statistic), count, float(freedom)
