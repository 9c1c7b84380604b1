"""Which runs a fit uses, how much each counts, and which belong together."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..core.arrays import Array, Mask, as_array
from ..core.errors import InputError, suggestion
from ..core.notices import Notice
from ..core.words import name_some
from ..formulas.derivatives import holds
from ..formulas.scope import Scope
from ..uncertainty.propagation import Effects, Source
from .binding import bind_model
from .model import Model
from .settings import FitSettings
from .solving.problem import ColumnCovariance, Indices, Problem, covariances_with_residual

PROPAGATED = "propagated"
Cells: TypeAlias = NDArray[Any] | Sequence[str]

REPEATS = "repeats"
_STAMP = re.compile(r"\d{4}-\d\d-\d\d[ T]\d\d:")
# Settings lie apart by far more than their repeats do: a smaller gap than this part of the usual one joins.
_GAP = 0.15
_MOST_SETTINGS = 0.7
# A column that differs by more than this part of its size between two runs makes them different settings.
SAME_SETTING = 0.05


@dataclass(frozen=True)
class Selection:
    """The problem on the chosen `runs`, which are positions in the whole table.

    `random` is the covariance that the random sources give the columns; if `propagated`, it is to weight
    the runs. Runs of one number in `blocks` share an error. `groups` numbers each run's `group_names`.
    """

    problem: Problem
    runs: Indices
    labels: Sequence[str]
    random: ColumnCovariance
    systematic: Mapping[Source, Mapping[str, Array]]
    warnings: list[Notice]
    blocks: Indices | None = None
    robust: bool = False
    propagated: bool = False
    groups: Indices | None = None
    group_names: Sequence[str] = ()
    # What a message calls one row: a run, a point or a line.
    noun: str = "run"
    # Those of `systematic` that stand for what the model takes as given.
    premises: tuple[Source, ...] = ()

    def with_premises(self, premises: Mapping[str, Array]) -> "Selection":
        """Each is what one standard uncertainty of it adds to the response, in every run of the table."""
        response = self.problem.model.response
        added = {
            Source(name, "systematic", {}): {response: size[self.runs]} for name, size in premises.items()
        }
        return replace(self, systematic={**self.systematic, **added}, premises=tuple(added))

    def patterns(self, problem: Problem, vector: Array, sources: Sequence[Source]) -> Array:
        """A column for each source: what it does to the residuals of this solution, before any weight."""
        with np.errstate(all="ignore"):
            slopes = problem.model.residual(problem.values(vector), problem.model.columns)[1]
            patterns = np.empty((problem.run_count, len(sources)))
            for pattern, source in zip(patterns.T, sources, strict=True):
                pattern[:] = sum(slopes[name] * effect for name, effect in self.systematic[source].items())
        return as_array(np.nan_to_num(patterns, copy=False, posinf=0, neginf=0))

    def of_group(self, group: int) -> "Selection":
        """As if the table held no other runs."""
        members = np.flatnonzero(self.groups == group)
        return Selection(
            self.problem.with_runs(members),
            self.runs[members],
            self.labels,
            {pair: values[members] for pair, values in self.random.items()},
            {
                source: {name: effect[members] for name, effect in effects.items()}
                for source, effects in self.systematic.items()
            },
            [],
            None if self.blocks is None else renumber(self.blocks[members]),
            self.robust,
            self.propagated,
            noun=self.noun,
            premises=self.premises,
        )

    def named(self, chosen: Mask | Indices) -> str:
        return name_some(self.noun, self.labels_of(chosen))

    def labels_of(self, chosen: Mask | Indices) -> list[str]:
        return [self.labels[int(run)] for run in self.runs[chosen]]


def select_runs(
    settings: FitSettings,
    values: Mapping[str, Array],
    labels: Sequence[str],
    text: Mapping[str, Sequence[str]],
    keep: Mask | None,
    propagation: Effects | None,
    table: Mapping[str, Cells] | None = None,
    model: Model | None = None,
    scope: Scope | None = None,
    noun: str = "run",
) -> Selection:
    """`table` has the columns that `block` may name."""
    model, scope = model or bind_model(settings, values, text), scope or Scope.of(values, text)
    count = len(labels)
    wanted = np.ones(count, dtype=bool) if keep is None else keep.copy()
    if settings.where is not None:
        wanted &= scope.holds(settings.where)
        if not wanted.any():
            raise InputError(f'No run meets the condition "{settings.where}".')
    # A column of that name comes first.
    propagated = settings.weights == PROPAGATED and PROPAGATED not in values
    formulas = {"weights": None if propagated else settings.weights, "sigma": settings.sigma}
    stated = {key: formula for key, formula in formulas.items() if formula is not None}
    like = {"sigma": model.response}
    sizes = {
        key: np.broadcast_to(scope.evaluate(formula, like=like.get(key), as_difference=True), count)
        for key, formula in stated.items()
    }
    if "weights" in sizes:
        wanted &= sizes["weights"] != 0
    needed = {name: np.isfinite(values[name]) for name in model.columns}
    needed |= {stated[key]: ~np.isnan(size) for key, size in sizes.items()}
    membership = None if settings.by is None else group_labels(settings.by, values, text, count)
    if settings.by is not None and membership is not None:
        needed[settings.by] = membership != ""
    blocks = _blocks(settings.block, table or {})
    if settings.block is not None and blocks is not None:
        needed[settings.block] = blocks >= 0
    warnings = []
    for name, present in needed.items():
        if (lacking := np.flatnonzero(wanted & ~present)).size:
            named = [labels[run] for run in lacking.tolist()]
            cause = f'The fit leaves out {name_some(noun, named)}, with no value of "{name}".'
            warnings.append(
                Notice(
                    code="runs_left_out",
                    cause=cause,
                    remedy="Fill that in, or check its formula.",
                    runs=named,
                )
            )
            wanted[lacking] = False
    runs = np.flatnonzero(wanted)
    if len(runs) < max(len(model.free), 1):
        raise InputError(
            f'"{model.equation.text}" has {len(model.free)} free parameters ({", ".join(model.free)}) but '
            f"only {len(runs)} usable {noun}s. Add {noun}s, or fix some parameters.",
            *(notice.message for notice in warnings),
        )

    columns = {name: np.broadcast_to(values[name], count)[runs] for name in model.columns}
    problem = Problem(model, columns, settings.bounds, np.ones(len(runs)))
    random, systematic = _effects(model, propagation, count, runs)
    groups, names = (None, ()) if membership is None else pd.factorize(membership[runs])
    if blocks is not None:
        blocks = renumber(blocks[runs])
    elif settings.block is not None:
        blocks = repeated_settings(columns, model.response, groups)
        blocks = np.arange(len(runs)) if blocks is None else blocks
    robust = settings.covariance == "robust"
    selection = Selection(
        problem,
        runs,
        labels,
        random,
        systematic,
        warnings,
        blocks,
        robust,
        propagated,
        groups,
        [*map(str, names)],
        noun,
    )
    _check_sides(selection)
    chosen = {key: size[runs] for key, size in sizes.items()}
    return replace(selection, problem=_weighted(selection, settings, chosen))


def _blocks(block: str | None, table: Mapping[str, Cells]) -> Indices | None:
    """By the column of that name; None if there are to be none, or if they are the repeats."""
    name = (block or "").strip("`")
    if name in table:
        return blocks_of(table[name])
    if block not in (None, REPEATS):
        raise InputError(f'block: no column is named "{name}". {suggestion(name, [*table, REPEATS])}')
    return None


def residual_variance(problem: Problem, vector: Array, random: ColumnCovariance) -> Array:
    """What the columns' random errors give each run's residual, before any weight."""
    with np.errstate(all="ignore"):
        slopes = problem.model.residual(problem.values(vector), problem.model.columns)[1]
        variance = sum(
            slopes[name] * lean for name, lean in covariances_with_residual(random, slopes).items()
        )
    return np.zeros(problem.run_count) + variance


def group_labels(
    by: str, values: Mapping[str, Array], text: Mapping[str, Sequence[str]], count: int
) -> np.ndarray:
    """Each run's group, as text; empty where it has none."""
    by = by.strip("`")
    if by in text:
        return np.broadcast_to(np.asarray(text[by], dtype=str), count)
    if by not in values:
        raise InputError(f'by: no column is named "{by}". {suggestion(by, [*text, *values])}')
    levels, places = np.unique(np.broadcast_to(values[by], count), return_inverse=True)
    return np.array(["" if np.isnan(level) else f"{level:.10g}" for level in levels])[places]


def _effects(
    model: Model, propagation: Effects | None, count: int, runs: Indices
) -> tuple[ColumnCovariance, dict[Source, dict[str, Array]]]:
    covariance: dict[tuple[str, str], Array] = {}
    systematic = {}
    for source, effects in propagation.effects(model.columns, propagation.sources) if propagation else ():
        moved = {
            name: np.nan_to_num(np.broadcast_to(effect, count)[runs]) for name, effect in effects.items()
        }
        if source.kind == "systematic":
            systematic[source] = moved
            continue
        for name, effect in moved.items():
            for other, other_effect in moved.items():
                covariance[name, other] = covariance.get((name, other), 0.0) + effect * other_effect
    return covariance, systematic


def _check_sides(selection: Selection) -> None:
    """A side with no parameter in it can be checked before the fit, and the runs at fault named."""
    model = selection.problem.model
    for side in (model.equation.left, model.equation.right):
        if holds(side.tree, model.free):
            continue
        with np.errstate(all="ignore"):
            value = np.broadcast_to(model.value_of(side.tree, selection.problem.columns), len(selection.runs))
        if not np.isfinite(value).all():
            at_fault = selection.named(~np.isfinite(value))
            raise InputError(f'"{side.text}" has no value in {at_fault}. Leave such runs out with where.')
        unlike = value <= 0 if np.median(value) >= 0 else value >= 0
        if model.log and unlike.any():
            raise InputError(
                f'"{side.text}" is zero or changes sign in {selection.named(unlike)}, and has no logarithm. '
                "Use absolute residuals, or leave such runs out with where."
            )


def _weighted(selection: Selection, settings: FitSettings, sizes: Mapping[str, Array]) -> Problem:
    problem, model = selection.problem, selection.problem.model
    for key, size in sizes.items():
        if (unusable := (size <= 0) | np.isinf(size)).any():
            raise InputError(
                f"{key}: it must be above zero and finite, and is not in {selection.named(unusable)}."
            )
    if "weights" in sizes:
        problem = replace(problem, root_weights=np.sqrt(sizes["weights"] / sizes["weights"].mean()))
    if "sigma" in sizes:
        if model.log and holds(model.trees[0], model.free):
            raise InputError("sigma: with log residuals, the left side of the model must hold no parameter.")
        left = model.value_of(model.trees[0], problem.columns) if model.log else 1.0
        problem = replace(problem, variance=(sizes["sigma"] / left) ** 2)
    if selection.propagated and (settings.errors_in_variables or settings.sigma):
        raise InputError(f'weights = "{PROPAGATED}" would count the stated errors twice. Remove it.')
    if not settings.errors_in_variables and not selection.propagated:
        return problem
    variances = [values for (name, other), values in selection.random.items() if name == other]
    exact = ~np.any([np.zeros(problem.run_count), *variances], axis=0)
    if not variances or (exact.any() and problem.variance is None):
        raise InputError(
            f"{'Propagated weights' if selection.propagated else 'Errors in variables'} need a random "
            f"uncertainty on {' or '.join(model.columns)}, or on the readings behind them. There is none in "
            f"{selection.named(exact)}."
        )
    return problem if selection.propagated else replace(problem, covariance=selection.random)


def blocks_of(cells: Cells) -> Indices:
    """A number for each different cell, and −1 for an empty one. Times on several days go by their day."""
    blocks, levels = pd.factorize(np.asarray(cells, dtype=object) if isinstance(cells, list) else cells)
    if levels.dtype.kind == "M":
        days = np.asarray(levels).astype("datetime64[D]")
    elif levels.dtype.kind in "OU":
        texts = [str(level) or None for level in levels]
        days = np.array([text[:10] if text and _STAMP.match(text) else text for text in texts], dtype=object)
        if len(set(days) - {None}) < 2:
            days = np.array(texts, dtype=object)
    else:
        return np.asarray(blocks, dtype=np.intp)
    renumbered = pd.factorize(days)[0]
    if levels.dtype.kind == "M" and not renumbered.any():
        return np.asarray(blocks, dtype=np.intp)
    return np.asarray(np.append(renumbered, -1)[blocks], dtype=np.intp)


def renumber(blocks: Indices) -> Indices:
    """From zero, in the order of the runs, so that equal partitions are equal arrays."""
    return np.asarray(pd.factorize(blocks)[0], dtype=np.intp)


def crossed(first: Indices, second: Indices) -> Indices:
    """A number for each pair that occurs."""
    return renumber(first * (second.max() + 1) + second)


def spreads(column: Array, blocks: Indices) -> Array:
    """The greatest less the least in each block."""
    low, high = np.full((2, blocks.max() + 1), [[np.inf], [-np.inf]])
    np.minimum.at(low, blocks, column)
    np.maximum.at(high, blocks, column)
    return as_array(high - low)


def repeated_settings(
    columns: Mapping[str, Array], response: str, groups: Indices | None = None
) -> Indices | None:
    """The setting of each run, if the explanatory columns repeat themselves but for noise, within a group."""
    if groups is not None:
        found = np.arange(len(groups))
        for members in (np.flatnonzero(groups == group) for group in range(groups.max() + 1)):
            own = repeated_settings({name: column[members] for name, column in columns.items()}, response)
            found[members] = found[members] if own is None else members[own]
        return renumber(found) if len(set(found)) < len(found) else None
    varying = [column for name, column in columns.items() if name != response and np.ptp(column) > 0]
    settings = None
    for column in sorted(varying, key=lambda column: -np.ptp(column) / np.abs(column).max()):
        refined = renumber(_levels(column)) if settings is None else crossed(settings, _levels(column))
        if refined.max() + 1 <= _MOST_SETTINGS * len(column):
            settings = refined
        elif settings is None or spreads(column, settings).max() > SAME_SETTING * np.abs(column).max():
            return None
    return settings


def _levels(column: Array) -> Indices:
    """By equal steps or by equal ratios, whichever tells more settings apart."""
    order, found = np.argsort(column), []
    for scale in (column, np.log(column)) if column.min() > 0 else (column,):
        gaps = np.diff(scale[order])
        apart = gaps > _GAP * (gaps @ gaps) / gaps.sum()
        # One wide gap, as between laminar and turbulent runs, makes no repeats of those on either side.
        while (narrow := gaps[~apart]).sum() > 0.25 * gaps[apart].sum():
            apart |= gaps > _GAP * (narrow @ narrow) / narrow.sum()
        found.append(np.cumsum(apart))
    levels = np.zeros(len(column), dtype=np.intp)
    levels[order[1:]] = max(found, key=lambda each: each[-1])
    return levels
