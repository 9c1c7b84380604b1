"""Whether the residuals are independent and of one size, as a plain fit's intervals assume."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from ...core.arrays import Array, as_array
from ...core.notices import Notice, Setting
from ...uncertainty.propagation import spread_indices
from ..covariance import TOO_NARROW
from ..inference.estimates import Inference
from ..inference.scatter import BlockAnalysis, LinearFit, orthonormal, scatter_parts
from ..selection import (
    PROPAGATED,
    REPEATS,
    SAME_SETTING,
    Cells,
    Selection,
    blocks_of,
    crossed,
    renumber,
    repeated_settings,
    residual_variance,
    spreads,
)
from ..solving.problem import Indices
from .residuals import Residuals, Sign

_MOST_RUNS = 300
_NULL_DRAWS = 2000
# Stated variances that differ by this factor make the poor runs look like outliers.
_UNEVEN = 2
# The odds by which the residuals must favour errors that differ mildly, or refute ones that differ grossly.
_BORNE_OUT = 3
# Blocks whose mean square is less than this many times that within them do little harm.
_LEAST_RATIO = 1.5
_ROBUST = Setting(key="covariance", value="robust")
_LOG = Setting(key="residual", value="log")


@dataclass(frozen=True)
class _Scatter:
    """One way in which scatter may differ between runs, and the odds that it does so beforehand."""

    sizes: Array
    odds: float
    cause: str
    remedy: Setting = _ROBUST


@dataclass(frozen=True)
class Partition:
    """Blocks by any of the columns `names`, and the odds that they matter. `repeats` are of one setting."""

    names: list[str]
    blocks: Indices
    odds: float
    repeats: bool = False


def find_partitions(residuals: Residuals, table: Mapping[str, Cells]) -> list[Partition]:
    """Each different way in which the columns part the runs. Labels are likelier than readings that tie."""
    if residuals.blocks is not None:
        return []
    problem, runs = residuals.inference.solution.problem, residuals.selection.runs
    response = problem.columns[problem.model.response]
    found: dict[bytes, Partition] = {}
    words = []
    for name, cells in table.items():
        if len(cells) <= runs[-1] or _is_distinct(cells):
            continue
        blocks = renumber(blocks_of(cells)[runs])
        numbers = cells[runs] if isinstance(cells, np.ndarray) and cells.dtype.kind == "f" else None
        is_label = numbers is None or not np.any(numbers % 1 > 0)
        if not 1 <= blocks.max() < len(runs) - 2 or (
            numbers is not None and _ties_by_chance(numbers, blocks)
        ):
            continue
        # The response under another name, and the groups themselves, are no blocks.
        is_groups = problem.groups is not None and np.array_equal(blocks, problem.groups)
        if is_groups or not spreads(response, blocks).any():
            continue
        words += [blocks] if numbers is None else []
        same = found.get(blocks.tobytes(), Partition([], blocks, 0.0))
        names = [name, *same.names] if is_label and same.odds < 1 else [*same.names, name]
        found[blocks.tobytes()] = Partition(names, blocks, max(same.odds, 1.0 if is_label else 0.1))
    if (settings := repeated_settings(problem.columns, problem.model.response, problem.groups)) is None:
        return list(found.values())
    same = found.get(settings.tobytes(), Partition([REPEATS], settings, 0.0))
    found[settings.tobytes()] = Partition(same.names, settings, max(same.odds, 0.5))

    def are_repeats(blocks: Indices) -> bool:
        """Rows that a word tells apart, such as the name of a surface, are not."""
        return all(crossed(blocks, other).max() == blocks.max() for other in (settings, *words))

    return [replace(one, repeats=are_repeats(one.blocks)) for one in found.values()]


def _ties_by_chance(numbers: Array, blocks: Indices) -> bool:
    """Such readings leave many runs on their own, or flicker in their last digit."""
    is_held = np.any(numbers % 1 > 0) and np.ptp(numbers) < SAME_SETTING * np.abs(numbers).max()
    return bool(np.mean(np.bincount(blocks) == 1) > 0.25 or (is_held and np.any(np.diff(blocks) < 0)))


def _is_distinct(cells: Cells) -> bool:
    """A quick look at a long column of readings, most of which never tie."""
    if not isinstance(cells, np.ndarray) or cells.dtype.kind != "f":
        return False
    return not cells.strides[0] or len(np.unique(cells[:5000])) == len(cells[:5000])


def clusters(residuals: Residuals, partitions: list[Partition]) -> Sign | None:
    """The F test of each partition, with the allowance shared out among them (Bonferroni)."""
    inference, found = residuals.inference, []
    has_rival = _is_absolute(residuals) or inference.solution.problem.has_stated_errors
    allowed = residuals.allowed("clusters, beside another likely fault" if has_rival else "clusters")
    allowed /= max(sum(partition.odds for partition in partitions), 1.0)
    for partition in partitions:
        analysis = BlockAnalysis(residuals.linear, partition.blocks)
        if not analysis.can_tell_apart:
            continue
        between, within = analysis.mean_squares
        ratio = between / max(within, 1e-30 * between, 1e-300)
        chance = special.fdtrc(analysis.freedom_between, analysis.freedom_within, ratio) / partition.odds
        if chance < allowed and ratio > _LEAST_RATIO:
            found.append((chance / allowed, -ratio, partition))
    if not found:
        return None
    rarity, _, partition = min(found, key=lambda one: one[:2])
    parts = scatter_parts(inference.linear, partition.blocks, inference.solution.problem.groups, stated=False)
    blocked = inference.covariance.model_copy(update={"scatter": [part for _, part in parts]})
    if _is_swamped(inference, blocked.scatter_variance(np.eye(len(blocked.parameters)))[0]):
        return None
    return Sign(_cluster_notice(partition), rarity, blocks=partition.blocks)


def _cluster_notice(partition: Partition) -> Notice:
    name, count = partition.names[0], int(partition.blocks.max()) + 1
    block = [Setting(key="block", value=name)]
    if partition.repeats:
        column = "" if name == REPEATS else f' of "{name}"'
        cause = (
            f"Repeats are counted as runs: the {len(partition.blocks)} rows are {count} settings{column}, "
            "whose rows agree better with each other than with the fit, so the intervals are too narrow."
        )
        return Notice(code="repeated_runs", cause=cause, settings=block)
    by = "setting" if name == REPEATS else f'"{name}"'
    by += "".join(f' (or "{other}")' for other in partition.names[1:2])
    return Notice(
        code="clustered_residuals",
        cause=f"The residuals cluster by {by}: the runs of each of its {count} values share an error, so the "
        "intervals are too narrow.",
        remedy="Put what differs between them in the model, or make them blocks.",
        settings=block,
    )


def _is_swamped(inference: Inference, scatter: Array) -> bool:
    """Whether the systematic errors are so large that this variance from scatter would widen no interval."""
    covariance, each = inference.covariance, np.eye(len(scatter))
    systematic = sum(part for part, _ in covariance.systematic_variances(each))
    shown = covariance.scatter_variance(each)[0]
    is_harmless = (systematic > shown) & (scatter + systematic < TOO_NARROW**2 * (shown + systematic))
    return bool(is_harmless.size and is_harmless.all())


def _is_absolute(residuals: Residuals) -> bool:
    """Whether the user has said nothing of how the scatter varies."""
    selection, problem = residuals.selection, residuals.selection.problem
    return not (
        problem.model.log or problem.has_stated_errors or np.ptp(problem.root_weights) or selection.propagated
    )


def uneven_scatter(residuals: Residuals) -> Sign | None:
    selection, inference = residuals.selection, residuals.inference
    if selection.robust:
        return None
    linear = residuals.linear
    if stated := _unequal_errors(selection, inference, linear.residuals):
        if not stated.is_harmless:
            return stated
        # The stated errors explain what they can, and the test is of what is left.
        linear = linear.divided_by(as_array(stated.sizes))
    is_absolute = _is_absolute(residuals)
    allowed = residuals.allowed("scatter in percent" if is_absolute else "other uneven scatter")
    kinds = _kinds_of_scatter(inference, is_absolute)
    chance, kind = _likeliest_scatter(linear, residuals.blocks, kinds)
    if kind is None or chance >= allowed:
        return stated
    linear = inference.linear
    variances = kind.sizes**2 * np.sum((linear.residuals / kind.sizes) ** 2) / linear.freedom
    is_harmless = _is_swamped(inference, (inference.covariance.axes @ linear.basis.T) ** 2 @ variances)
    cause = f"{kind.cause}, so the intervals are unreliable."
    notice = Notice(code="uneven_scatter", cause=cause, settings=[kind.remedy])
    return Sign(notice, chance / allowed, sizes=kind.sizes, is_harmless=is_harmless)


def _unequal_errors(selection: Selection, inference: Inference, residuals: Array) -> Sign | None:
    """What the stated random errors, with any scatter beyond them, do to a fit that ignores them."""
    problem, linear, axes = inference.solution.problem, inference.linear, inference.covariance.axes
    if not selection.random or selection.propagated or problem.has_stated_errors or not axes.size:
        return None
    stated = residual_variance(problem, inference.solution.vector, selection.random) * linear.shift**2
    spare = 1 - linear.leverage
    variances = stated + max(inference.cost - float(stated @ spare), 0) / linear.freedom
    groups = np.zeros(len(spare), dtype=np.intp) if problem.groups is None else problem.groups
    with np.errstate(all="ignore"):
        assumed = (np.bincount(groups, variances * spare) / np.bincount(groups, spare))[groups]
        weights = (axes @ linear.basis.T) ** 2
        systematic = sum(part for part, _ in inference.covariance.systematic_variances(np.eye(len(axes))))
        true, shown = weights @ variances, weights @ assumed
        narrow = np.sqrt(np.nan_to_num((true + systematic) / (shown + systematic)))
        least, most = np.quantile(variances / assumed, [0.05, 0.95])
    sizes, is_gross = np.sqrt(np.maximum(variances / assumed, 1e-12)), most > 9 * least
    is_harmful = narrow.max() > TOO_NARROW or (is_gross and not np.any(systematic))
    # Errors that were estimated run by run, as from logs, differ by chance. The residuals must agree.
    runs = spread_indices(len(sizes), _MOST_RUNS)
    even, uneven = (
        _log_likelihood(orthonormal(linear.basis[runs]), residuals[runs], one)
        for one in (np.ones(len(runs)), sizes[runs])
    )
    is_harmful = is_harmful and uneven - even > (-1 if is_gross else 1) * np.log(_BORNE_OUT)
    if not is_harmful and not most > _UNEVEN * least:
        return None
    harm = "the poor runs count as much as the good"
    if narrow.max() > TOO_NARROW:
        worst = problem.names[int(narrow.argmax())]
        harm = f"the interval of {worst} should be {narrow.max():.1f} times as wide"
    notice = Notice(
        code="random_uncertainty_unused",
        cause=f"The runs' stated random errors differ, and the fit does not weight by them, so {harm}.",
        settings=[Setting(key="weights", value=PROPAGATED)],
    )
    return Sign(notice, 0.0, sizes=sizes, is_harmless=not is_harmful)


def _kinds_of_scatter(inference: Inference, is_absolute: bool) -> list[_Scatter]:
    problem, model = inference.solution.problem, inference.solution.problem.model
    side = model.value_of(model.trees[1], problem.values(inference.solution.vector))
    side = np.broadcast_to(side, problem.run_count)
    size, left = np.maximum(np.abs(side), 0.01 * np.abs(side).max() + 1e-300), model.equation.left.text
    kinds = []
    if is_absolute:
        remedy = _LOG if side.min() * side.max() > 0 else _ROBUST
        grows = f"The scatter grows with {left}, as a percentage does"
        kinds += [_Scatter(size, 0.7, grows, remedy), _Scatter(size**0.5, 0.2, grows, remedy)]
    elif (
        np.ptp(shift := inference.linear.shift / np.sqrt(inference.solution.robust_weights))
        > 1e-9 * shift.max()
    ):
        kinds.append(_Scatter(shift, 0.3, "The scatter does not follow the weights"))
    elif model.log:
        cause = f"The scatter is a larger share of the small values of {left}"
        kinds.append(_Scatter(1 / size, 0.3, cause))
    if np.ptp(side) > 0:
        ramp = 4 ** (np.searchsorted(np.sort(side), side) / len(side))
        kinds.append(_Scatter(ramp, 0.05, f"The scatter grows with {left}"))
        kinds.append(_Scatter(1 / ramp, 0.05, f"The scatter shrinks as {left} grows"))
    return kinds


def _log_likelihood(even: Array, errors: Array, sizes: Array) -> Array:
    """The restricted one, of scatter in proportion to `sizes` about a fit with the basis `even`."""
    basis, triangle = np.linalg.qr(even / sizes[:, None])
    scaled = errors / sizes
    squares = np.sum((scaled - scaled @ basis @ basis.T) ** 2, axis=-1)
    volume = np.log(sizes).sum() + np.log(np.abs(np.diag(triangle))).sum()
    return as_array((even.shape[1] - len(sizes)) / 2 * np.log(squares + 1e-300) - volume)


def _likeliest_scatter(
    linear: LinearFit, blocks: Indices | None, kinds: list[_Scatter]
) -> tuple[float, _Scatter | None]:
    """The ratio of restricted likelihoods, against its distribution for even scatter in these very runs."""
    runs = spread_indices(len(linear.residuals), _MOST_RUNS)
    design = linear.basis[runs]
    if blocks is not None:
        design = np.hstack(
            [design, linear.shift[runs, None] * (blocks[runs, None] == np.unique(blocks[runs]))]
        )
    even = orthonormal(design / (np.linalg.norm(design, axis=0) + 1e-300))
    freedom = len(runs) - even.shape[1]
    if freedom < 2 or not kinds or not linear.residuals.any():
        return 1.0, None

    def evidence(errors: Array) -> Array:
        """The logarithm of each kind's odds against even scatter."""
        uneven = [_log_likelihood(even, errors, kind.sizes[runs]) + np.log(kind.odds) for kind in kinds]
        return as_array(uneven) - _log_likelihood(even, errors, np.ones(len(runs)))

    found = evidence(linear.residuals[runs])
    if (total := np.logaddexp.reduce(found)) < np.log(2):
        return 1.0, None
    null = evidence(np.random.default_rng(0).standard_normal((_NULL_DRAWS, len(runs))))
    chance = max(float(np.mean(np.logaddexp.reduce(null) >= total)), 0.2 / _NULL_DRAWS)
    return chance, kinds[int(found.argmax())]
