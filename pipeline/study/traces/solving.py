"""The least-squares solution of a model over time, for one log or for several together."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from ...core.arrays import Array, Mask, as_array
from ...core.errors import InputError
from ...formulas.evaluation import Trouble
from ...formulas.graph import Graph
from ...regression.covariance import matrix_root
from ...regression.solving.solver import finite_residuals
from ...transients.residuals import Correlated, weigh_residuals
from ..reduce.reduction import Reduction
from .sampled import clock_of, evaluated, slopes_in, stacks, with_clock

SIDES = ("left side", "right side")
# Of difference quotients, beside a constant's size: while it is sought, and for its uncertainty.
_PROBE, _CENTRAL_PROBE = 1e-6, 1e-4
_MOST_EVALUATIONS = 400
# A constant that is sought by its logarithm stays within this many e-folds of its start.
_FURTHEST = 25.0
# That search has ended at the least if the slopes explain no more than this share of the residuals.
_EXPLAINED = 1e-5


@dataclass(frozen=True, eq=False)
class Task:
    """One fit, whole, so that another process can make it.

    The `given` nodes rest on no parameter, and the `moved` ones do. `weights` multiply the residuals, by
    station and sample, and are NaN where a sample is not fitted. The `positive` constants, such as a heat
    capacity, are first sought by their logarithms. `shifts` are those of the sources whose effects are
    wanted.
    """

    reduction: Reduction
    inputs: Mapping[str, Array]
    sides: Graph
    given: frozenset[str]
    moved: frozenset[str]
    starts: Mapping[str, float]
    bounds: Mapping[str, tuple[float, float]]
    positive: frozenset[str]
    is_log: bool
    weights: Array
    shifts: Sequence[Mapping[str, Array]]

    def of_run(self, run: int) -> "Task":
        clock = clock_of(self.reduction)
        own = clock.samples.of_run(run)

        def cut(arrays: Mapping[str, Array]) -> dict[str, Array]:
            return {name: one if one.size == 1 else one[own] for name, one in arrays.items()}

        context = self.reduction.context
        context = replace(
            context,
            runs=np.arange(own.start, own.stop),
            text={name: one[own] for name, one in context.text.items()},
        )
        return replace(
            self,
            reduction=with_clock(replace(self.reduction, context=context), clock.of_run(run)),
            inputs=cut(self.inputs),
            weights=self.weights[:, own],
            shifts=[cut(one) for one in self.shifts],
        )

    @cached_property
    def known(self) -> dict[str, Array]:
        return evaluated(self.reduction, self.inputs, self.given)

    def both_sides(
        self, vectors: Array, known: Mapping[str, Array] | None = None, troubles: list[Trouble] | None = None
    ) -> list[Array]:
        """As (..., stations, samples), for constants along the last axis of `vectors`."""
        table = {**(known or self.known), **{name: vectors[..., [at]] for at, name in enumerate(self.starts)}}
        context = replace(self.reduction.context_at(table), troubles=troubles)
        self.reduction.graph.evaluate(table, context, self.moved)
        self.sides.evaluate(table, context)
        sides = [
            np.stack(np.broadcast_arrays(*(table[one] for one in self.sides.results_of(side))), axis=-2)
            for side in SIDES
        ]
        return np.broadcast_arrays(*sides, np.zeros((*vectors.shape[:-1], *self.weights.shape)))[:2]  # type: ignore[return-value]

    def residuals(self, vectors: Array, known: Mapping[str, Array] | None = None) -> Array:
        return self.between(*self.both_sides(vectors, known))

    def between(self, left: Array, right: Array) -> Array:
        with np.errstate(all="ignore"):
            return as_array((np.log(left / right) if self.is_log else left - right) * self.weights)


@dataclass(frozen=True)
class Solved:
    """`effects` has what each source does to each constant, run by run: (sources, runs, constants)."""

    vector: Array
    is_converged: bool
    is_used: Mask
    left: Array
    right: Array
    residuals: Array
    statistics: Correlated
    effects: Array
    troubles: list[Trouble]

    @cached_property
    def scatter(self) -> Array:
        """This and the next two move the constants alone. Each is rows of independent shifts."""
        return _rows_of(self.statistics.covariance)

    @cached_property
    def window(self) -> Array:
        return _rows_of(self.statistics.window_covariance())

    @cached_property
    def undetermined(self) -> Array:
        """It may move a constant by all of its value, and cancels only from a combination that is fixed."""
        unfelt = self.statistics.unfelt.T / self.statistics.scales
        relative = np.abs(unfelt) / np.where(self.vector == 0, 1.0, np.abs(self.vector))
        return as_array(unfelt / relative.max(axis=1, keepdims=True))


def _rows_of(covariance: Array) -> Array:
    """By way of the correlations, since the constants' sizes may be far apart."""
    sizes = np.sqrt(np.diag(covariance))
    divisors = np.where(sizes > 0, sizes, 1.0)
    return as_array(matrix_root(covariance / np.outer(divisors, divisors)).T * sizes)


@dataclass(frozen=True)
class Unsolved:
    """Why there is no fit: the `troubles` that the model met at its start, or else the `reason`."""

    reason: str
    troubles: list[Trouble]


def _solve(task: Task) -> Solved | Unsolved:
    start, troubles = as_array(list(task.starts.values())), list[Trouble]()
    left, right = task.both_sides(start, troubles=troubles)
    is_used = np.isfinite(task.between(left, right))
    if any(one.reason for one in troubles):
        return Unsolved("", troubles)
    if is_used.sum() < start.size + 3:
        lacking = (np.isfinite(task.weights) & np.isfinite(left)).sum() >= start.size + 3
        reason = (
            "The model has no value at the starts of its constants. Give nearer ones, under [parameters]."
            if lacking
            else (
                f"Only {is_used.sum()} samples are fitted, too few for {start.size} constants. Widen its "
                "where."
            )
        )
        return Unsolved(reason, [])
    is_positive = np.array([name in task.positive and name not in task.bounds for name in task.starts])
    vector, is_converged = _minimize(task, is_used, start, is_positive, start)
    if is_positive.any() and not is_converged:
        # While one constant sank to zero, the others may have gone astray. So the start is tried again too.
        ends = [
            _minimize(task, is_used, one, np.zeros(start.size, dtype=bool), start) for one in (vector, start)
        ]
        costs = [np.sum(finite_residuals(task.residuals(end[None])[0, is_used]) ** 2) for end, _ in ends]
        vector, is_converged = ends[int(np.argmin(costs))]
    left, right = task.both_sides(vector, troubles=troubles)
    residuals, probes = task.between(left, right)[is_used], _CENTRAL_PROBE * np.diag(_sizes(vector, start))
    below, above = np.split(task.residuals(np.vstack([vector - probes, vector + probes]))[:, is_used], 2)
    jacobian = (np.where(np.isfinite(below), below, 2 * residuals - above) - above).T / (
        2 * probes.diagonal()
    )
    if any(one.reason for one in troubles) or not np.isfinite(jacobian).all():
        return Unsolved("The fit ends where the model has no value. Give bounds, or nearer starts.", [])
    samples = clock_of(task.reduction).samples
    stations, places = np.nonzero(is_used)
    runs = samples.runs[places]
    statistics = weigh_residuals(
        residuals,
        jacobian,
        stations * samples.counts.size + runs,
        places,
        lambda shifts: task.residuals(vector + shifts)[:, is_used],
    )
    effects = np.zeros((len(task.shifts), samples.counts.size, start.size))
    remaining = iter(effects)
    for size, inputs in stacks(task.inputs, task.shifts, is_used.size):
        known = evaluated(task.reduction, inputs, task.given)
        moved = np.broadcast_to(task.residuals(vector, known), (size + 1, *is_used.shape))
        for change in np.nan_to_num(slopes_in(moved[:, is_used])):
            np.add.at(next(remaining), runs, change[:, None] * statistics.influence)
    return Solved(vector, is_converged, is_used, left, right, residuals, statistics, effects, troubles)


def attempt(task: Task) -> Solved | Unsolved:
    try:
        return _solve(task)
    except InputError as error:
        return Unsolved(" ".join(fault.message for fault in error.faults), [])


def _sizes(vector: Array, start: Array) -> Array:
    return as_array(np.maximum(np.abs(vector), np.where(start == 0, 1e-2, 1e-3 * np.abs(start))))


def _minimize(task: Task, is_used: Mask, origin: Array, is_logged: Mask, start: Array) -> tuple[Array, bool]:
    """The constants, and whether they are the best. Each of lmfit's parameters starts at one."""
    import lmfit

    sizes, parameters = np.where(origin == 0, 1.0, _sizes(origin, start)), lmfit.Parameters()
    for place, name in enumerate(task.starts):
        low, high = 1 + (as_array(task.bounds.get(name, (-np.inf, np.inf))) - origin[place]) / sizes[place]
        parameters.add(f"p{place}", 1.0, min=low, max=high)

    def vectors_at(places: Array) -> Array:
        scaled = origin * np.exp(np.clip(places - 1, -_FURTHEST, _FURTHEST))
        return np.where(is_logged, scaled, origin + (places - 1) * sizes)

    def places_of(current: Any) -> tuple[float, ...]:
        return tuple(parameter.value for parameter in current.values())

    # The residuals and their slopes come from one batch, and are asked for in turn.
    @lru_cache(maxsize=2)
    def evaluate(at: tuple[float, ...]) -> tuple[Array, Array]:
        places = as_array(at)
        probes = _PROBE * np.where(is_logged, 1.0, _sizes(vectors_at(places), start) / sizes)
        found = task.residuals(vectors_at(np.vstack([places, places + np.diag(probes)])))[:, is_used]
        slopes = np.nan_to_num((found[1:] - found[0]) / probes[:, None], posinf=0, neginf=0)
        return finite_residuals(found[0]), slopes.T

    # A trust region of one size for all keeps a combination that the log does not fix from wandering off.
    options = {"method": "least_squares", "ftol": 1e-10, "xtol": 1e-10, "gtol": None, "calc_covar": False}
    with np.errstate(all="ignore"), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        result = lmfit.minimize(
            lambda current: evaluate(places_of(current))[0].copy(),
            parameters,
            jac=lambda current: evaluate(places_of(current))[1].copy(),
            max_nfev=_MOST_EVALUATIONS,
            **options,
        )
        places, is_best = places_of(result.params), not result.aborted
        if is_best and is_logged.any():
            # A logarithm also stops changing as its constant nears zero, beyond which the best may lie.
            residuals, slopes = evaluate(places)
            explained = np.linalg.norm(residuals @ np.linalg.qr(slopes)[0])
            is_best = bool(explained <= _EXPLAINED * np.linalg.norm(residuals))
        return vectors_at(as_array(places)), is_best
