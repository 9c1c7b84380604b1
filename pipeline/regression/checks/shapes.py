"""Whether the runs bend away from the model, drift, or hold outliers."""

import ast
from collections.abc import Iterator

import numpy as np
from numpy.polynomial import legendre
from scipy import special

from ...core.arrays import Array, as_array
from ...core.notices import Notice, Setting
from ...core.words import percent
from ..curves import View
from ..inference.scatter import LinearFit
from ..selection import SAME_SETTING, residual_variance
from ..solving.problem import Indices, Problem
from ..solving.trimming import trimmed_fit
from .residuals import Residuals, Sign

# A column must vary by at least this factor to show an exponent, or a bend.
LEAST_SPAN = 1.2
# A pattern is a new term if the parameters can imitate less than this part of its sum of squares.
_NEW = 0.5
_MOST_TERMS = 4
# Of the allowance for a bend, what the next power and the one after it get.
_SHARES_OF_POWERS = (0.9, 0.1)
# Among more runs than these, a few outliers cannot hide each other.
_MOST_RUNS_MASKED = 300
# Of the allowance for outliers, what single runs, neighbours and any further sets get.
_SHARES_OF_SETS = (0.25, 0.65, 0.1)
# Each run of a set of outliers lies at least this many standard deviations from the fit to the rest.
_FAR = 2.5
# Settings were taken in order if none steps back by this part of their range.
_STEP_BACK = 0.1


def bend(residuals: Residuals, view: View | None) -> Sign | None:
    """The test of the next power that the model lacks, such as a square, along each column that varies."""
    if view is None:
        return None
    problem, linear = residuals.inference.solution.problem, residuals.linear
    others = [
        name
        for name, column in problem.columns.items()
        if name not in (view.abscissa, problem.model.response)
        and np.abs(column).max() > LEAST_SPAN * np.abs(column).min()
    ]
    shares = {view.abscissa: 0.7 if others else 1.0} | {name: 0.3 / len(others) for name in others}
    groups = [None] if problem.groups is None else range(problem.groups.max() + 1)
    found = []
    for name, share in shares.items():
        column = problem.columns[name]
        log = view.x_log if name == view.abscissa else column.max() > 2 * column.min() > 0
        place = np.log(column) if log else column
        for group in groups:
            shift = linear.shift if group is None else linear.shift * (problem.groups == group)
            allowed = residuals.allowed("bend") * share / len(groups)
            lacking = _lacking_powers(residuals, place, shift, allowed)
            if lacking and not _is_scatter_of_one_setting(residuals, column, lacking[2]):
                found.append((*lacking, name, log, group))
    if not found:
        return _waves(residuals, view.abscissa)
    rarity, degree, terms, name, log, group = min(found, key=lambda one: one[0])
    where = "" if group is None else f' of the group "{residuals.selection.group_names[group]}"'
    rows, size = f"{residuals.selection.noun}s{where}", _size(residuals, terms)
    cause = f"The {rows} bend away from the model along {name}, by up to {size}"
    # One more than were seen, since a term too small to be seen still narrows the intervals.
    powers = range(degree, degree + min(terms.shape[1] + 1, linear.freedom // 3))
    longer = [_with_powers(problem, name, powers, log=log)] if powers else []
    return Sign(_lack_of_fit(problem, cause, *longer), rarity, terms)


def _is_scatter_of_one_setting(residuals: Residuals, column: Array, terms: Array) -> bool:
    """Repeats line up where one error moves both sides. Their stated errors then cover the whole pattern."""
    linear, solution = residuals.linear, residuals.inference.solution
    if np.ptp(column) >= SAME_SETTING * np.abs(column).max():
        return False
    stated = (
        residual_variance(solution.problem, solution.vector, residuals.selection.random) * linear.shift**2
    )
    return bool(np.sum((linear.residuals - linear.with_terms(terms).residuals) ** 2 / stated) < 1)


def _lacking_powers(
    residuals: Residuals, place: Array, shift: Array, allowed: float
) -> tuple[float, int, Array] | None:
    """The rarity of the next power, or of the one after it, as in an S; the first degree; the terms."""
    rarities: list[float] = []
    terms: list[Array] = []
    rest, first = residuals, 0
    for number in range(_MOST_TERMS):
        if not (power := _next_power(rest.linear, place, shift)):
            break
        chance, first = rest.chance_of(power[1]), first or power[0]
        is_seen = min(rarities, default=1) < 1
        if number < len(_SHARES_OF_POWERS):
            rarities.append(chance / (allowed * _SHARES_OF_POWERS[number]))
        if (is_seen and chance > 0.05) or (number >= len(_SHARES_OF_POWERS) and not is_seen):
            break
        terms.append(power[1])
        rest = rest.without(power[1][:, None])
    return (min(rarities), first, np.column_stack(terms)) if min(rarities, default=1) < 1 else None


def _with_powers(problem: Problem, name: str, powers: range, *, log: bool) -> Setting:
    """The model with further terms, about the middle of the runs so that they are not tied to the others."""
    model, column = problem.model, problem.columns[name]
    middle = float(f"{np.sqrt(column.min() * column.max()) if log else np.median(column):.2g}")
    x = name if name.isidentifier() else f"`{name}`"
    x = f"ln({x} / {middle:g})" if log else f"({x} {'-+'[middle < 0]} {abs(middle):g})"
    letter = next(one for one in "ckpqz" if not any(free[0] == one for free in model.free) or one == "z")
    terms = " + ".join(f"{letter}{power} * {x}" + f"^{power}" * (power > 1) for power in powers)
    left, right = model.equation.left.text, model.equation.right.text
    is_product = not (
        isinstance(tree := model.trees[1], ast.BinOp) and isinstance(tree.op, ast.Add | ast.Sub)
    )
    if model.log or (log and model.is_power_law):
        right = f"{right if is_product else f'({right})'} * exp({terms})"
    else:
        right = f"{right} + {terms}"
    return Setting(key="model", value=f"{left} = {right}", example=True)


def _next_power(linear: LinearFit, place: Array, shift: Array) -> tuple[int, Array] | None:
    """The lowest degree with a polynomial that the parameters cannot imitate, and that polynomial."""
    own = place[shift > 0]
    if not np.ptp(own) or linear.freedom < 2:
        return None
    place = (place - own.min()) / np.ptp(own) * 2 - 1
    for degree in range(1, linear.basis.shape[1] + 2):
        powers = legendre.legvander(place, degree) * shift[:, None]
        sizes, axes = np.linalg.eigh(powers.T @ powers)
        axes = axes[:, sizes > 1e-12 * sizes[-1]] / np.sqrt(sizes[sizes > 1e-12 * sizes[-1]])
        imitated = linear.basis.T @ powers @ axes
        squares, turn = np.linalg.eigh(imitated.T @ imitated)
        if squares[0] < _NEW:
            return degree, as_array(powers @ (axes @ turn[:, 0]))
        if axes.shape[1] <= degree:
            break
    return None


def _waves(residuals: Residuals, along: str) -> Sign | None:
    """Whether the mean residual differs between five stretches of the abscissa, by an F test."""
    problem, linear = residuals.inference.solution.problem, residuals.linear
    if residuals.blocks is not None or residuals.selection.robust:
        return None
    abscissa = problem.columns[along]
    stretches = np.searchsorted(np.quantile(abscissa, [0.2, 0.4, 0.6, 0.8]), abscissa)
    terms = linear.shift[:, None] * (stretches[:, None] == np.arange(5))
    if (rarity := _chance_of_all(linear, terms) / residuals.allowed("waves")) >= 1:
        return None
    cause = f"The residuals follow a pattern along {along}, of up to {_size(residuals, terms)}"
    return Sign(_lack_of_fit(problem, cause), rarity, terms)


def _chance_of_all(linear: LinearFit, terms: Array) -> float:
    wider = linear.with_terms(terms)
    count, left = linear.freedom - wider.freedom, wider.residuals @ wider.residuals
    if not count or not wider.freedom:
        return 1.0
    ratio = (linear.residuals @ linear.residuals - left) / count / (left / wider.freedom)
    return float(special.fdtrc(count, wider.freedom, ratio))


def _lack_of_fit(problem: Problem, cause: str, *settings: Setting) -> Notice:
    remedy = "Fit a narrower range with where, or a form that bends so."
    if held := [*problem.model.fixed, *problem.shared]:
        how = " or ".join(
            word for word, some in (("fixed", problem.model.fixed), ("shared", problem.shared)) if some
        )
        remedy += f" Check too whether {', '.join(held)} should be {how}."
    return Notice(
        code="lack_of_fit",
        cause=f"{cause}, so the model does not describe them and its intervals are too narrow.",
        remedy=remedy,
        settings=list(settings),
    )


def _size(residuals: Residuals, terms: Array) -> str:
    """Of the part of the residuals that the terms take up, beside the left side."""
    solution, linear = residuals.inference.solution, residuals.linear
    model, taken = solution.problem.model, linear.residuals - linear.with_terms(terms).residuals
    if model.log:
        return percent(np.abs(taken / linear.shift).max())
    span = np.ptp(model.value_of(model.trees[0], solution.problem.values(solution.vector)))
    return f"{percent(np.abs(taken / linear.shift).max() / span)} of the span of {model.equation.left.text}"


def is_in_order(column: Array) -> bool:
    """Whether the settings only rise, or only fall, down the table."""
    back = min(np.max(np.maximum.accumulate(way * column) - way * column) for way in (1, -1))
    return bool(back < _STEP_BACK * np.ptp(column))


def drift(residuals: Residuals, view: View | None) -> Sign | None:
    """The test of a slope along the table, where the order of the settings lets it be told from a bend."""
    linear, problem = residuals.linear, residuals.inference.solution.problem
    # A drift from day to day is in the intervals once the days are blocks.
    if residuals.blocks is not None or (view and is_in_order(problem.columns[view.abscissa])):
        return None
    term = linear.shift * np.linspace(-1, 1, problem.run_count)
    if (rarity := residuals.chance_of(term) / residuals.allowed("drift")) >= 1:
        return None
    notice = Notice(
        code="residuals_drift",
        cause=f"The residuals {'rise' if linear.residuals @ term > 0 else 'fall'} from the first run to the "
        "last, so the intervals are too narrow.",
        remedy="Look for what changed down the table, such as fouling, warming up or another sample. Correct "
        "for it, or put it in the model.",
    )
    return Sign(notice, rarity, term[:, None])


def outliers(residuals: Residuals, view: View | None) -> Sign | None:
    """Each run against the scatter of the others; then neighbours together, and the runs that a trimmed fit
    leaves out, since two outliers hide each other. Each kind of set has its part of the allowance.
    """
    selection, linear = residuals.selection, residuals.linear
    # Where the scatter is known to be uneven, a large residual is no surprise.
    if selection.robust or linear.freedom < 3:
        return None
    count, allowed = len(linear.residuals), residuals.allowed("outliers")
    of_one, of_pairs, of_more = _SHARES_OF_SETS
    chances = _chances(linear, linear.residuals**2 / np.maximum(1 - linear.leverage, 1e-9))
    found = [(chances.min() * count / of_one, np.flatnonzero(chances * count / of_one < allowed))]
    # Neighbours that lie off together are no outliers where runs are known to share errors.
    if count <= _MOST_RUNS_MASKED and residuals.blocks is None:
        problem = residuals.inference.solution.problem
        order = np.argsort(problem.columns[view.abscissa], kind="stable") if view else np.arange(count)
        sets = [*_neighbours(linear, order, of_pairs), *_trimmed(linear, of_more)]
        found += [(chance, runs) for chance, runs in sets if chance < allowed and _all_far(linear, runs)]
    chance, far = min(found, key=lambda one: one[0])
    if not chance < allowed:
        return None
    far, solution = np.sort(far), residuals.inference.solution
    # The others may agree too well by luck. A run that misses by no more than its stated error is sound.
    stated = residual_variance(solution.problem, solution.vector, selection.random) * linear.shift**2
    stated = np.maximum(stated, solution.problem.has_stated_errors) * (1 - linear.leverage)
    if np.all(linear.residuals[far] ** 2 < _FAR**2 * stated[far]):
        return None
    is_robust = residuals.inference.solution.robust_weights.min() < 1
    notice = Notice(
        code="outlier",
        cause=f"The fit misses {selection.named(far)} by far more than the scatter of the rest.",
        remedy="The robust loss gives such runs little weight."
        if is_robust
        else "Check the readings; then exclude with a reason, or give such runs less weight.",
        runs=selection.labels_of(far),
        settings=[] if is_robust else [Setting(key="loss", value="bisquare")],
    )
    worst = far[np.argsort(chances[far])[: max(_MOST_RUNS_MASKED**2 // count, 1)]]
    return Sign(notice, chance / allowed, _spikes(count, worst))


def _chances(linear: LinearFit, gains: Array) -> Array:
    """That one more parameter takes so much from the sum of squares."""
    left = np.maximum(linear.residuals @ linear.residuals - gains, 1e-300) / (linear.freedom - 1)
    sizes = np.sqrt(gains / left)
    chances = np.ones(len(sizes))
    chances[sizes > _FAR] = 2 * special.stdtr(linear.freedom - 1, -sizes[sizes > _FAR])
    return chances


def _spikes(count: int, runs: Indices) -> Array:
    return as_array(np.arange(count)[:, None] == runs)


def _neighbours(linear: LinearFit, order: Indices, share: float) -> Iterator[tuple[float, Indices]]:
    """The pair that is most shifted, next to each other in this order or in the table."""
    count = len(order)
    pairs = np.vstack([np.column_stack([one[:-1], one[1:]]) for one in (order, np.arange(count))])
    pairs = np.unique(np.sort(pairs, axis=1), axis=0)
    shifts = linear.shift[pairs]
    imitated = np.einsum("sk,skp->sp", shifts, linear.basis[pairs])
    whole = np.sum(shifts**2, axis=1)
    spare = np.maximum(whole - np.sum(imitated**2, axis=1), 1e-9 * whole)
    chances = _chances(linear, np.sum(shifts * linear.residuals[pairs], axis=1) ** 2 / spare)
    # A pair at an end draws the fit to itself, and so is both the hardest to see and the most harmful.
    pulls = np.minimum(whole / spare - 1, 10) ** 2 + 1e-12
    chances /= share * (0.8 * pulls / pulls.sum() + 0.2 / len(pairs))
    yield float(chances.min()), pairs[chances.argmin()]


def _trimmed(linear: LinearFit, share: float) -> Iterator[tuple[float, Indices]]:
    """The runs farthest from a fit that outliers cannot draw to themselves, allowing for every such set."""
    count = len(linear.residuals)
    misses = np.abs(linear.residuals - linear.basis @ trimmed_fit(linear.basis, linear.residuals))
    order = np.argsort(-misses)
    most = min(linear.freedom // 3, int(np.sum(misses > 1.5 * _FAR * np.median(misses))))
    for size in range(2, most + 1):
        chance = _chance_of_all(linear, _spikes(count, order[:size]))
        yield chance * special.comb(count, size) * 2 ** (size - 1) / share, order[:size]


def _all_far(linear: LinearFit, runs: Indices) -> bool:
    rest, own = linear.with_terms(_spikes(len(linear.residuals), runs)), linear.basis[runs]
    inverse = np.linalg.pinv(np.eye(len(runs)) - own @ own.T, hermitian=True)
    variance = rest.residuals @ rest.residuals / max(rest.freedom, 1)
    return bool(np.all((inverse @ linear.residuals[runs]) ** 2 > _FAR**2 * variance * np.diag(inverse)))
