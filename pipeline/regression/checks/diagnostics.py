"""What a user should know before trusting a fit."""

import ast
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy import special

from ...core.arrays import Array, as_array
from ...core.notices import Notice, Setting
from ..curves import View
from ..inference.estimates import Inference
from ..inference.scatter import BlockAnalysis
from ..selection import REPEATS, Cells, Selection, residual_variance
from ..settings import FitSettings
from ..solving.problem import Indices, Problem
from .patterns import clusters, find_partitions, uneven_scatter
from .residuals import Residuals, Sign
from .shapes import LEAST_SPAN, bend, drift, is_in_order, outliers

# Warnings after which nothing should be concluded from a fit.
FLAWS = frozenset({"lack_of_fit", "not_converged"})
_INFLUENTIAL = 0.5
_MOST_INFLUENTIAL = 10
_LEAST_RUNS_IN_ORDER = 5
# Of two explanations of the same residuals, one this many times rarer by chance is the only one given.
_DECISIVE = 100
_TIED = 10
_SECOND = 0.1


@dataclass(frozen=True)
class Circumstances:
    """What a fit was asked, every column of its `table`, and how many fits it is one `among`."""

    settings: FitSettings
    table: Mapping[str, Cells]
    columns: Collection[str]
    among: int


def of_the_solution(context: Circumstances, pooled: Inference) -> list[Notice]:
    """All that is asked of a fit to several groups together, since its residuals hold their differences."""
    return [*_convergence(pooled), *_mistyped_columns(context.settings, pooled, context.columns)]


def diagnose(
    context: Circumstances, selection: Selection, inference: Inference, view: View | None
) -> list[Notice]:
    """Of a plain fit, of one group, or of groups that share parameters."""
    found = [*_convergence(inference)]
    if context.settings.by is None:
        found += _mistyped_columns(context.settings, inference, context.columns)
    found += [*_freedom(inference), *_undetermined(inference), *_at_bounds(inference)]
    # The residuals of an exact fit are only rounding, and those of an unfinished one mean nothing.
    if inference.linear.freedom > 0 and inference.solution.converged and not _is_exact(inference):
        with np.errstate(all="ignore"):
            residuals = Residuals.of(selection, inference, context.among)
            found += _too_few_blocks(context.settings, inference)
            found += _excess_scatter(residuals)
            found += _attenuation(selection, inference)
            found += _signs(residuals, context.table, view)
    return found


def _signs(residuals: Residuals, table: Mapping[str, Cells], view: View | None) -> list[Notice]:
    """One fault sets off several checks. So the strongest sign is taken out, and the rest are tried again."""
    partitions = find_partitions(residuals, table)
    columns = residuals.selection.problem.model.columns
    shapes, rest = _shapes(residuals, view)
    strongest = min((sign.rarity for sign in shapes), default=1.0)

    def beside_shapes(check: Callable[[Residuals], Sign | None]) -> Sign | None:
        if (sign := check(rest)) or not shapes:
            return sign
        sign = check(residuals)
        return sign if sign and sign.rarity < _DECISIVE * strongest else None

    cluster, uneven = beside_shapes(partial(clusters, partitions=partitions)), beside_shapes(uneven_scatter)
    if shapes and uneven and uneven.sizes is not None:
        # A poor run looks like an outlier among good ones.
        residuals = replace(residuals, linear=residuals.linear.divided_by(uneven.sizes))
        shapes = _shapes(residuals, view)[0]
    if shapes and cluster:
        # What the runs of a day share looks like a bend, until they are taken as a block.
        blocked = _shapes(replace(residuals, blocks=cluster.blocks), view)[0]
        lasting = clusters(rest, partitions)
        shapes = blocked or [sign for sign in shapes if sign.rarity < cluster.rarity and not lasting]
        # Levels of the model's own column that a bend explains are no blocks, unless they are repeats.
        is_own = cluster.notice.code != "repeated_runs" and cluster.notice.settings[0].value in columns
        cluster = lasting if blocked or (shapes and is_own) else cluster
    return [sign.notice for sign in (*shapes, cluster, uneven) if sign and not sign.is_harmless]


def _shapes(residuals: Residuals, view: View | None) -> tuple[list[Sign], Residuals]:
    """With the residuals that are left."""
    checks = [outliers, bend, drift]
    signs: list[Sign] = []
    while residuals.linear.freedom > 0:
        found = {check: sign for check in checks if (sign := check(residuals, view))}
        # What is left after one fault is picked out is too even, and makes a second look rarer than it is.
        if not any(sign.rarity < (_SECOND if signs else 1) for sign in found.values()):
            break
        check, sign = min(found.items(), key=lambda pair: pair[1].rarity)
        assert sign.terms is not None
        # Outliers at an end and a bend look alike.
        rival = found.get(bend if check is outliers else outliers) if check is not drift else None
        is_tied = rival is not None and rival.rarity < _TIED * sign.rarity
        signs += [sign, rival] if rival and is_tied else [sign]
        checks = [one for one in checks if not (is_tied and found.get(one) is rival)]
        checks.remove(check)
        rest = residuals.without(sign.terms)
        if np.linalg.norm(rest.linear.residuals) < 1e-8 * np.linalg.norm(residuals.linear.residuals):
            return signs, replace(rest, linear=replace(rest.linear, residuals=0 * rest.linear.residuals))
        residuals = rest
    return signs, residuals


def unseen_drift(problem: Problem, view: View | None) -> list[str]:
    if (
        view is None
        or problem.run_count < _LEAST_RUNS_IN_ORDER
        or not is_in_order(problem.columns[view.abscissa])
    ):
        return []
    return [
        f"The runs are in order of {view.abscissa}. If they were taken so, a drift of the rig cannot be told "
        f"from the effect of {view.abscissa}, and is in no interval. Repeat the first setting at the end."
    ]


def influential_runs(inference: Inference) -> Indices:
    """Runs whose removal would move the parameters far (Cook's distance above 0.5), the worst first."""
    rank = inference.linear.basis.shape[1]
    if not rank or not inference.linear.freedom or _is_exact(inference):
        return np.arange(0)
    leverage = _leverage(inference)
    distance = (inference.linear.residuals / inference.deviation / (1 - leverage)) ** 2 * leverage / rank
    distance[leverage > 1 - 1e-8] = np.inf
    found = np.flatnonzero(distance > _INFLUENTIAL)
    return found[np.argsort(-distance[found])][:_MOST_INFLUENTIAL]


def _leverage(inference: Inference) -> Array:
    return as_array(np.minimum(inference.linear.leverage, 1 - 1e-9))


def _signal(inference: Inference) -> float:
    """The size of the left side, in the measure of the weighted residuals."""
    problem, vector = inference.solution.problem, inference.solution.vector
    with np.errstate(all="ignore"):
        left = (
            1.0
            if problem.model.log
            else problem.model.value_of(problem.model.trees[0], problem.values(vector))
        )
        return float(np.linalg.norm(left / problem.unweighted(vector)[2]))


def _is_exact(inference: Inference) -> bool:
    return bool(np.linalg.norm(inference.linear.residuals) <= 1e-9 * _signal(inference))


def _convergence(inference: Inference) -> Iterator[Notice]:
    if not inference.solution.converged:
        yield Notice(
            code="not_converged",
            cause="The fit did not converge.",
            remedy="Give starting values or bounds, or fix a parameter.",
        )


def _mistyped_columns(
    settings: FitSettings, inference: Inference, columns: Collection[str]
) -> Iterator[Notice]:
    by_folded = {column.casefold(): column for column in columns}
    for name in inference.solution.problem.model.free:
        if len(name) > 1 and name.casefold() in by_folded and name not in {*settings.start, *settings.bounds}:
            yield Notice(
                code="parameter_like_column",
                cause=f'"{name}" is fitted as a parameter.',
                remedy=f'If the column "{by_folded[name.casefold()]}" is meant, spell it so; if not, give '
                "the parameter a starting value.",
            )


def _too_few_blocks(settings: FitSettings, inference: Inference) -> Iterator[Notice]:
    if inference.blocks is not None and BlockAnalysis(inference.linear, inference.blocks).freedom_between < 1:
        count = inference.blocks.max() + 1
        block = "setting" if settings.block == REPEATS else f'"{settings.block}"'
        yield Notice(
            code="too_few_blocks",
            cause=f"The error that the runs of one {block} share is not in the intervals: with "
            f"{count} value{'s' * int(count > 1)} of it, the parameters take up all their differences.",
            remedy="Add runs at further values, or state that error as systematic.",
        )


def _freedom(inference: Inference) -> Iterator[Notice]:
    if not inference.linear.freedom and not inference.solution.problem.has_stated_errors:
        yield Notice(
            code="no_degrees_of_freedom",
            cause="With no more runs than parameters the scatter is unknown.",
            remedy="Add runs, or fix a parameter.",
        )


def _undetermined(inference: Inference) -> Iterator[Notice]:
    problem, vector = inference.solution.problem, inference.solution.vector
    model, each = problem.model, np.eye(len(vector))
    narrow = []
    for name, bases in model.exponents.items():
        sizes = [np.abs(model.value_of(base, problem.columns)) for base in bases]
        if all(size.max() < LEAST_SPAN * size.min() for size in sizes):
            narrow.append(name)
            yield Notice(
                code="undetermined_parameter",
                cause=f"The runs cannot determine the exponent {name}: {ast.unparse(bases[0])} only goes "
                f"from {sizes[0].min():.4g} to {sizes[0].max():.4g}.",
                remedy=f"Fix {name} at its accepted value, or add runs that widen the range.",
            )
    if narrow:
        return
    blind = dict.fromkeys(np.array(problem.names)[~inference.covariance.determined(each)])
    # Each group says for itself what it cannot determine.
    if blind and problem.groups is None:
        yield Notice(
            code="undetermined_parameter",
            cause=f"The runs cannot determine {', '.join(blind)}: other values fit just as well.",
            remedy="Fix or remove a parameter, and check that none is a mistyped column.",
        )
    # A parameter that is merely near zero is determined: the doubt about it must also matter to the model.
    doubt = 2 * np.sqrt(inference.covariance.scatter_variance(each)[0])
    matters = doubt * inference.covariance.sizes > np.where(
        problem.places_of(tuple(model.exponents)), 2, 0.2
    ) * _signal(inference)
    adrift = (doubt > 1000 * np.abs(vector)) & ~problem.places_of((*model.linear, *model.exponents))
    # With log residuals, a coefficient's interval is a ratio, and never reaches zero.
    loose = (doubt > np.abs(vector)) & (matters | adrift) & ~problem.places_of(model.coefficients * model.log)
    if loose.any():
        yield Notice(
            code="undetermined_parameter",
            cause=f"The runs hardly determine {', '.join(dict.fromkeys(np.array(problem.names)[loose]))}: "
            "the 95 % interval reaches past zero.",
            remedy="Fix a parameter, or widen the range of the runs.",
        )


def _at_bounds(inference: Inference) -> Iterator[Notice]:
    problem, vector = inference.solution.problem, inference.solution.vector
    for name, value, low, high in zip(problem.names, vector, *problem.limits, strict=True):
        if value in (low, high):
            yield Notice(
                code="parameter_at_bound",
                cause=f"{name} ended at its bound, {value:g}, so the runs favour a value beyond it and the "
                "uncertainties are only a guide.",
                remedy=f"Widen the bound, or fix {name}.",
            )


def _excess_scatter(residuals: Residuals) -> Iterator[Notice]:
    inference, linear = residuals.inference, residuals.linear
    # Each group's residuals have been brought to one size there.
    cost = (
        linear.residuals @ linear.residuals if inference.solution.problem.groups is None else inference.cost
    )
    is_rare = special.chdtrc(linear.freedom, cost) < residuals.allowed("excess scatter")
    if inference.is_plain and inference.refutes_stated_errors and is_rare:
        yield Notice(
            code="excess_scatter",
            cause=f"The {residuals.selection.noun}s scatter {inference.deviation:.2g} times as much as their "
            "stated uncertainties allow, so the intervals use the scatter.",
            remedy="Look for an unstated random error, or for a better model.",
        )


def _attenuation(selection: Selection, inference: Inference) -> Iterator[Notice]:
    """Least squares leans towards parameters that make the columns' random errors matter less."""
    problem, vector = inference.solution.problem, inference.solution.vector
    if problem.covariance or not selection.random or not vector.size:
        return
    weights, axes = problem.unweighted(vector)[2] ** -2, inference.covariance.axes

    def expected_cost(trial: Array) -> float:
        return float(weights @ residual_variance(problem, trial, selection.random))

    with np.errstate(all="ignore"):
        # Along these directions the normal matrix is the identity.
        steps = 1e-3 * inference.deviation * axes.T
        pull = as_array([expected_cost(vector + step) - expected_cost(vector - step) for step in steps])
        # Errors that are stated but absent from the residuals bias nothing.
        present = min(1.0, inference.cost / (expected_cost(vector) or np.inf))
        bias = axes @ pull / (4e-3 * inference.deviation) * present
    for place, name in enumerate(problem.names):
        if abs(bias[place]) > 0.5 * inference.parameter(place).uncertainty:
            yield Notice(
                code="errors_in_variables",
                cause=f"Random errors in the columns bias {name} by about {-bias[place]:+.2g}, which is not "
                "small beside its uncertainty.",
                remedy="Remove the propagated weights." if selection.propagated else "",
                settings=[Setting(key="errors_in_variables", value=True, example=selection.propagated)],
            )
            return
