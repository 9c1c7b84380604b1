"""The uncertainty of fitted parameters: scatter from the residuals, and what each systematic error does.

The residuals already hold every random error, so the stated random uncertainties are not added to them.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from math import inf, nan

import numpy as np

from ...core.arrays import Array, as_array
from ...uncertainty.budget import rank_contributions
from ...uncertainty.propagation import Source
from ..covariance import Covariance, Systematic, correlations, expanded, welch_satterthwaite
from ..records import Parameter
from ..selection import Selection
from ..solving.problem import Indices, Problem
from ..solving.solver import Solution
from .premises import Premises, weigh_premises
from .scatter import LinearFit, Sandwich, refutes, scatter_parts

# A combination of parameters that moves the residuals this much less than the best one is not determined.
_SINGULAR = 1e-10
# The part of a standard uncertainty by which a source is moved each way.
_STEP = 0.1
_ROUNDING = 1e-8


@dataclass(frozen=True, eq=False)
class Inference:
    """A solution with its covariance. `sandwich` is there if that is the robust one.

    `owners` has the group that each part of the scatter describes, or −1 for all.
    """

    solution: Solution
    linear: LinearFit
    covariance: Covariance
    blocks: Indices | None
    sandwich: Sandwich | None
    owners: tuple[int, ...]
    premises: Premises | None

    @property
    def cost(self) -> float:
        return float(self.linear.residuals @ self.linear.residuals)

    @property
    def is_plain(self) -> bool:
        """Whether the runs are taken to be independent, and as uncertain as their weights say."""
        return self.blocks is None and self.sandwich is None

    @property
    def refutes_stated_errors(self) -> bool:
        return self.solution.problem.has_stated_errors and refutes(self.cost, self.linear.freedom)

    @cached_property
    def deviation(self) -> float:
        """Of a weighted residual."""
        if self.solution.problem.has_stated_errors and not self.refutes_stated_errors:
            return 1.0
        return float(np.sqrt(self.cost / (self.linear.freedom or nan)))

    def scatter(self, gradient: Array) -> tuple[Array, Array]:
        """The variance from scatter of a function of the parameters, and its degrees of freedom."""
        variance, freedom = self.covariance.scatter_variance(gradient)
        if self.sandwich and np.isfinite(variance):
            freedom = as_array(self.sandwich.freedom(gradient @ self.covariance.axes))
        return variance, freedom

    def estimate(self, value: float, gradient: Array) -> Parameter:
        parts = [self.scatter(gradient), *self.covariance.systematic_variances(gradient)]
        variance, freedom = welch_satterthwaite(parts)
        half_width = float(expanded(variance, freedom))
        scatter, *sizes = (float(np.sqrt(part)) for part, _ in parts)
        systematic = float(np.linalg.norm(sizes))
        # A gain error leaves an exponent alone, but for rounding.
        systematic = 0.0 if systematic < _ROUNDING * scatter else systematic
        sources = zip(self.covariance.systematic, sizes, strict=True)
        budget = rank_contributions(
            [("scatter", "random", scatter), *((part.source, "systematic", size) for part, size in sources)]
        )
        return Parameter(
            value=value,
            uncertainty=float(np.sqrt(variance)),
            scatter=scatter,
            systematic=systematic if self.covariance.determined(gradient) else nan,
            degrees_of_freedom=float(freedom) if np.isfinite(freedom) else None,
            interval=(value - half_width, value + half_width),
            budget=budget if variance > 0 else [],
        )

    def parameter(self, place: int) -> Parameter:
        problem, value = self.solution.problem, float(self.solution.vector[place])
        found = self.estimate(value, np.eye(len(problem.names))[place])
        interval = as_array(found.interval)
        if problem.model.log and problem.names[place] in problem.model.coefficients:
            # With log residuals it is the logarithm of a coefficient that is normal.
            with np.errstate(all="ignore"):
                interval = value * np.exp(interval / value - 1)
        lower, upper = problem.limits
        return found.model_copy(
            update={"interval": tuple(np.clip(interval, lower[place], upper[place]).tolist())}
        )

    def correlation(self) -> dict[str, dict[str, float]]:
        """The parameters' correlation, systematic errors included."""
        loadings = self.covariance.loadings()
        loadings[~self.covariance.determined(np.eye(len(loadings)))] = nan
        return correlations(self.covariance.parameters, loadings)


def infer(solution: Solution, selection: Selection) -> Inference:
    problem = solution.problem
    linear, covariance = linearise(problem, solution.vector)
    linear = replace(linear, residuals=linear.residuals * np.sqrt(solution.inflation))
    sandwich = Sandwich(linear, selection.blocks) if selection.robust else None
    if sandwich:
        parts = [(-1, sandwich.part(covariance.axes))]
    else:
        parts = scatter_parts(linear, selection.blocks, problem.groups, stated=problem.has_stated_errors)
    owners, scatter = zip(*parts, strict=True)
    systematic = _systematic(solution, covariance.axes, selection.systematic)
    premises = _premises(solution, selection, linear, systematic)
    if premises:
        weighed = dict(zip(premises.names, premises.root @ premises.shifts, strict=True))
        systematic = [
            part.model_copy(update={"shifts": weighed[part.source][None]}) if part.source in weighed else part
            for part in systematic
        ]
    covariance = covariance.model_copy(update={"scatter": list(scatter), "systematic": systematic})
    return Inference(solution, linear, covariance, selection.blocks, sandwich, owners, premises)


def _premises(
    solution: Solution, selection: Selection, linear: LinearFit, systematic: list[Systematic]
) -> Premises | None:
    if not selection.premises or not systematic:
        return None
    sources = list(dict.fromkeys([*selection.premises, *selection.systematic]))
    patterns = selection.patterns(solution.problem, solution.vector, sources) * linear.shift[:, None]
    names, shifts = [one.name for one in selection.premises], {one.source: one.shifts for one in systematic}
    return weigh_premises(linear, names, patterns, np.vstack([shifts[name] for name in names]))


def linearise(problem: Problem, vector: Array) -> tuple[LinearFit, Covariance]:
    """The fit near this vector, and a covariance that has its axes and as yet no parts."""
    with np.errstate(all="ignore"):
        residuals, jacobian = problem.evaluate(vector)
        shift = 1 / problem.unweighted(vector)[2] if problem.has_stated_errors else problem.root_weights
    sizes = np.linalg.norm(jacobian, axis=1)
    sizes = np.where(sizes > 0, sizes, 1.0)
    basis, triangle = np.linalg.qr((jacobian / sizes[:, None]).T)
    turn, strengths, directions = np.linalg.svd(triangle)
    rank = int(np.sum(strengths > _SINGULAR * strengths.max(initial=0)))
    covariance = Covariance(
        parameters=problem.names,
        axes=directions[:rank].T / strengths[:rank] / sizes[:, None],
        scatter=[],
        sizes=sizes,
        undetermined=directions[rank:].T,
    )
    return LinearFit(basis @ turn[:, :rank], residuals, shift), covariance


def _systematic(
    solution: Solution, axes: Array, sources: Mapping[Source, Mapping[str, Array]]
) -> list[Systematic]:
    """What a refit would give with every column of every run moved as a source moves it.

    The slope of the cost stays zero, so the parameters undo what the source does to that slope.
    """
    problem, vector = solution.problem, solution.vector
    if not sources or not axes.size:
        return []
    with np.errstate(all="ignore"):
        here = problem.evaluate(vector)
        residuals, jacobian = here
        pressed = (vector <= problem.limits[0]) | (vector >= problem.limits[1])
        if pressed.any():
            _, strengths, turn = np.linalg.svd(axes[pressed] / np.linalg.norm(axes[pressed], axis=1)[:, None])
            axes = axes @ turn[np.sum(strengths > _SINGULAR) :].T * ~pressed[:, None]
        hessian = np.eye(axes.shape[1])
        step = 1e-3 * np.sqrt(np.mean(residuals**2))
        for place, axis in enumerate(axes.T if step else ()):
            _, bend = _slopes(here, *(problem.evaluate(vector + way * step * axis) for way in (1, -1)))
            hessian[place] += np.nan_to_num(bend @ residuals / step) @ axes
        response = -axes @ np.linalg.pinv(hessian) @ axes.T
        shifts: dict[tuple[str, float], list[Array]] = {}
        for source, effects in sources.items():
            ends = [
                {name: problem.columns[name] + way * _STEP * effect for name, effect in effects.items()}
                for way in (1, -1)
            ]
            change, bend = _slopes(
                here, *(replace(problem, columns={**problem.columns, **end}).evaluate(vector) for end in ends)
            )
            pull = (jacobian @ change + bend @ residuals) / _STEP
            shifts.setdefault((source.name, source.degrees_of_freedom), []).append(response @ pull)
    return [
        Systematic(source=name, shifts=np.array(rows), degrees_of_freedom=None if freedom == inf else freedom)
        for (name, freedom), rows in shifts.items()
    ]


def _slopes(here: tuple[Array, ...], above: tuple[Array, ...], below: tuple[Array, ...]) -> list[Array]:
    """The change of each array over one step. A run at the edge of the model's domain moves only one way."""
    found: list[Array] = []
    for middle, high, low in zip(here, above, below, strict=True):
        change = (high - low) / 2
        if not np.isfinite(change).all():
            one_way = np.where(np.isfinite(high), high - middle, middle - low)
            change = np.where(np.isfinite(change), change, one_way)
        found.append(change)
    return found
