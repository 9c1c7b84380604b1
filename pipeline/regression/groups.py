"""Fits by group: each group's parameters, and whether the groups differ."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from math import nan

import numpy as np

from ..core.arrays import Array
from ..core.errors import InputError
from ..core.notices import Notice
from ..core.words import name_some
from .checks.diagnostics import Circumstances, diagnose, unseen_drift
from .covariance import Covariance
from .curves import View, choose_view, run_variance, trace_curve
from .inference.estimates import Inference, infer
from .inference.group_test import compare_groups
from .inference.scatter import BlockAnalysis
from .inference.selected import fit_selection
from .records import Group, GroupTest, Parameter
from .selection import Selection
from .settings import FitSettings
from .solving.problem import Problem
from .solving.solver import Solution, solve

_MOST_GROUPS = 50


@dataclass(frozen=True)
class Grouping:
    """`predicted` has each run by its own group's parameters."""

    groups: dict[str, Group] = field(default_factory=dict)
    test: GroupTest | None = None
    warnings: list[Notice] = field(default_factory=list)
    unseen: list[str] = field(default_factory=list)
    predicted: Array | None = None


def fit_groups(
    context: Circumstances, selection: Selection, pooled: Inference, view: View | None
) -> Grouping:
    """Groups that share no parameter are each fitted and checked alone.

    Their differences come from one joint fit, in which the errors that they have in common cancel.
    """
    settings, labels = context.settings, selection.group_names
    if selection.groups is None:
        return Grouping()
    problem = replace(selection.problem, groups=selection.groups, shared=tuple(settings.shared))
    separate = [name for name in problem.model.free if name not in settings.shared]
    _check_groups(settings, problem, len(labels), separate)
    if len(labels) == 1:
        cause = f'Every run has {settings.by} = "{labels[0]}", so there are no groups to compare.'
        return Grouping(warnings=[Notice(code="one_group", cause=cause, remedy="Remove by.")])
    parts = [selection.of_group(number) for number in range(len(labels))]
    alone = [None if settings.shared else _fit_alone(settings, part) for part in parts]
    start = np.repeat(pooled.solution.vector, [len(places) for places in problem.slots.values()])
    joint = infer(_joint_solution(problem, start, pooled.solution, alone, settings.loss), selection)
    # The two-way analysis suits differences. It would give each group the blocks' mean effect on all.
    whole = (
        infer(joint.solution, replace(selection, robust=True))
        if settings.shared and -1 in joint.owners
        else joint
    )

    found, warnings, unseen = {}, [], []
    for number, (label, part, own) in enumerate(zip(labels, parts, alone, strict=True)):
        places = problem.places_in(number)
        pairs = {name: (places[name], problem.slots[name].start) for name in separate if number}
        if own:
            parameters = {name: own.parameter(place) for place, name in enumerate(places)}
            source, covariance, runs, group = own, own.covariance, part.runs, 0
        else:
            parameters = {name: whole.parameter(place) for name, place in places.items()}
            source, runs, group = whole, selection.runs, number
            covariance = _own_covariance(whole, list(places.values()), number)
        covariance = covariance.model_copy(update={"run_variance": run_variance(source, view, group)})
        repeatability, reproducibility = precision(own) if own else (None, None)
        found[label] = Group(
            run_count=len(part.runs),
            runs=part.runs.tolist(),
            ranges={name: (column.min(), column.max()) for name, column in part.problem.columns.items()},
            parameters=parameters,
            repeatability=repeatability,
            reproducibility=reproducibility,
            differences={name: _difference(joint, *pair) for name, pair in pairs.items()},
            relative_differences={name: _relative_difference(joint, *pair) for name, pair in pairs.items()},
            covariance=covariance,
            curve=trace_curve(source, covariance, view, runs, group, len(labels)) if view else None,
        )
        own_view = choose_view(part.problem, own.solution.vector) if own else view
        doubts = diagnose(context, part, own, own_view) if own else _undetermined(parameters)
        warnings += [notice.about(f'In the group "{label}"') for notice in doubts]
        unseen += unseen_drift(part.problem, own_view)
    if settings.shared:
        warnings += diagnose(context, selection, joint, view) + _borrowed_scatter(labels, joint)
    with np.errstate(all="ignore"):
        predicted = problem.model.solve(problem.values(joint.solution.vector))
    test = compare_groups(settings.by or "", start, joint)
    return Grouping(found, test, warnings, list(dict.fromkeys(unseen)), predicted)


def precision(inference: Inference) -> tuple[float | None, float | None]:
    """s_r and s_R of ISO 5725-2, for a run of the mean weight."""
    if (
        inference.blocks is None
        or not (analysis := BlockAnalysis(inference.linear, inference.blocks)).can_tell_apart
    ):
        return None, None
    within, (between, _, size) = analysis.mean_squares[1], analysis.block_means()
    weight = np.mean(inference.linear.shift**2)
    return float(np.sqrt(within / weight)), float(
        np.sqrt((within + max(between - within, 0) / size) / weight)
    )


def _check_groups(settings: FitSettings, problem: Problem, count: int, separate: list[str]) -> None:
    if count > _MOST_GROUPS:
        raise InputError(f'by: "{settings.by}" has {count} different values; the most is {_MOST_GROUPS}.')
    if not separate:
        raise InputError("by: every parameter is shared or fixed, so the groups have nothing to differ in.")
    if len(problem.names) > problem.run_count:
        raise InputError(
            f'by: the {count} groups of "{settings.by}" need {len(problem.names)} parameters, but '
            f"there are only {problem.run_count} runs. Share some parameters, or fix them."
        )


def _fit_alone(settings: FitSettings, part: Selection) -> Inference | None:
    """None for a group with fewer runs than parameters, which should not stop the others."""
    return fit_selection(settings, part) if len(part.runs) >= len(part.problem.names) else None


def _joint_solution(
    problem: Problem, start: Array, pooled: Solution, alone: list[Inference | None], loss: str
) -> Solution:
    """Made of the groups' own solutions, where there are any."""
    # The pooled fit's weights are kept, but for those of its robust loss.
    weights = pooled.problem.root_weights / np.sqrt(pooled.robust_weights)
    if not any(alone):
        return solve(replace(problem, root_weights=weights), start, loss)
    vector, (robust_weights, inflation) = start.copy(), np.ones((2, problem.run_count))
    for number, own in enumerate(alone):
        if own:
            members, solution = problem.groups == number, own.solution
            vector[number :: len(alone)], weights[members] = solution.vector, solution.problem.root_weights
            robust_weights[members], inflation[members] = solution.robust_weights, solution.inflation
    problem = replace(problem, root_weights=weights)
    vector = vector if all(alone) else solve(problem, vector, "squares").vector
    return Solution(problem, vector, True, robust_weights, inflation)


def _own_covariance(joint: Inference, places: list[int], group: int) -> Covariance:
    """That of one group's parameters alone, on as few axes as they need."""
    whole = joint.covariance
    turn, triangle = np.linalg.qr(whole.axes[places].T)
    parts = [joint.sandwich.part(whole.axes[places])] if joint.sandwich else whole.scatter
    scatter = []
    for owner, part in zip(joint.owners, parts, strict=True):
        matrix, is_other = turn.T @ part.matrix @ turn, owner not in (group, -1)
        if not is_other or np.abs(matrix).max(initial=0) > 1e-12 * np.abs(part.matrix).max(initial=0):
            scatter.append(
                part.model_copy(update={"matrix": matrix} | ({"new_run": 0.0} if is_other else {}))
            )
    return Covariance(
        parameters=[whole.parameters[place] for place in places],
        axes=triangle.T,
        scatter=scatter,
        systematic=[part.model_copy(update={"shifts": part.shifts[:, places]}) for part in whole.systematic],
        sizes=whole.sizes[places],
        undetermined=whole.undetermined[places],
    )


def _contrast(joint: Inference, slopes: dict[int, float]) -> Array:
    gradient = np.zeros(len(joint.solution.vector))
    gradient[list(slopes)] = list(slopes.values())
    return gradient


def _difference(joint: Inference, place: int, base: int) -> Parameter:
    vector = joint.solution.vector
    return joint.estimate(float(vector[place] - vector[base]), _contrast(joint, {place: 1, base: -1}))


def _relative_difference(joint: Inference, place: int, base: int) -> Parameter:
    value, reference = float(joint.solution.vector[place]), float(joint.solution.vector[base]) or nan
    gradient = _contrast(joint, {place: 1 / reference, base: -value / reference / reference})
    return joint.estimate(value / reference - 1, gradient)


def _undetermined(parameters: Mapping[str, Parameter]) -> list[Notice]:
    if not (unknown := [name for name, found in parameters.items() if np.isnan(found.uncertainty)]):
        return []
    cause = f"The runs cannot determine {', '.join(unknown)}."
    remedy = "Add runs to it, or let the groups share a parameter."
    return [Notice(code="undetermined_parameter", cause=cause, remedy=remedy)]


def _borrowed_scatter(labels: Sequence[str], joint: Inference) -> list[Notice]:
    problem = joint.solution.problem
    assert problem.groups is not None
    spare = np.bincount(problem.groups, 1 - joint.linear.leverage).round(6)
    lacking = [f'"{label}"' for label, own in zip(labels, spare, strict=True) if own < 1]
    if not lacking or not joint.linear.freedom or problem.has_stated_errors:
        return []
    return [
        Notice(
            code="no_degrees_of_freedom",
            cause=f"The scatter of all the groups stands in for that of the {name_some('group', lacking)}, "
            "with no run to spare.",
            remedy="Add runs, or let the groups share a further parameter.",
        )
    ]
