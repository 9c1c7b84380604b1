"""What the residuals say about the parameters: with one scatter, one a group, blocks, or no assumption.

Parameters are counted along axes in which the normal matrix is the identity. Nothing here is n by n.
"""

from dataclasses import dataclass
from functools import cached_property
from math import inf, nan

import numpy as np
from scipy import special

from ...core.arrays import Array, as_array
from ..covariance import Scatter
from ..selection import crossed, renumber
from ..solving.problem import Indices

_ROUNDING = 1e-9
# Beyond this many blocks, one that several groups have in common counts as a block of each.
_MOST_CROSSED = 200


@dataclass(frozen=True)
class LinearFit:
    """A fit near its solution: the weighted `residuals`, and an orthonormal `basis` of their slopes.

    `shift` is what an error that runs share does to each one's weighted residual.
    """

    basis: Array
    residuals: Array
    shift: Array

    @property
    def freedom(self) -> int:
        return int(self.basis.shape[0] - self.basis.shape[1])

    @cached_property
    def leverage(self) -> Array:
        return as_array(np.einsum("np,np->n", self.basis, self.basis))

    def divided_by(self, deviations: Array) -> "LinearFit":
        """The fit again, with each run weighted by its deviation."""
        basis = np.linalg.qr(self.basis / deviations[:, None])[0]
        residuals = self.residuals / deviations
        return LinearFit(basis, residuals - basis @ (residuals @ basis), self.shift / deviations)

    def apart(self, terms: Array) -> Array:
        """What the parameters cannot imitate of these patterns, which are columns."""
        return as_array(terms - self.basis @ (self.basis.T @ terms))

    def with_terms(self, terms: Array) -> "LinearFit":
        """The fit again, with a further parameter for each new pattern. Their axes come last."""
        new = orthonormal(self.apart(terms), float(np.linalg.norm(terms, axis=0).max(initial=0)))
        residuals = self.residuals - new @ (self.residuals @ new)
        return LinearFit(np.hstack([self.basis, new]), residuals, self.shift)


def orthonormal(columns: Array, size: float = 1.0) -> Array:
    """A basis of what they span, but for what is rounding beside their `size`."""
    directions, strengths, _ = np.linalg.svd(columns, full_matrices=False)
    return as_array(directions[:, strengths > 1e-7 * size])


class BlockAnalysis:
    """The analysis of variance between blocks and within them, by Henderson's method III."""

    def __init__(self, fit: LinearFit, blocks: Indices) -> None:
        self.fit, self.blocks = fit, blocks
        self.shift = fit.shift / np.sqrt(np.mean(fit.shift**2))
        self.sizes = np.bincount(blocks, self.shift**2)
        self.totals = _sums(fit.basis * self.shift[:, None], blocks)
        means = self.totals / self.sizes[:, None]
        left, directions = np.linalg.eigh(np.eye(fit.basis.shape[1]) - self.totals.T @ means)
        axes = directions[:, left > _ROUNDING] / np.sqrt(left[left > _ROUNDING])
        # What the parameters can still do once each block has a shift of its own.
        self.basis = (fit.basis - self.shift[:, None] * means[blocks]) @ axes
        centred = (
            fit.residuals
            - self.shift * (np.bincount(blocks, self.shift * fit.residuals) / self.sizes)[blocks]
        )
        self.residuals = centred - self.basis @ (centred @ self.basis)
        self.freedom_within = len(blocks) - len(self.sizes) - axes.shape[1]
        self.freedom_between = fit.freedom - self.freedom_within

    @property
    def leverage(self) -> Array:
        return as_array(np.sum(self.basis**2, axis=1) + self.shift**2 / self.sizes[self.blocks])

    @property
    def mean_squares(self) -> tuple[float, float]:
        """Between the blocks, and within them."""
        between = self.fit.residuals - self.residuals
        return (
            float(between @ between) / self.freedom_between,
            float(self.residuals @ self.residuals) / self.freedom_within,
        )

    @property
    def can_tell_apart(self) -> bool:
        return bool(min(self.freedom_within, self.freedom_between) >= 1)

    def block_means(self) -> tuple[float, float, float]:
        """The mean square of the blocks' means, its degrees of freedom, and how many runs a block counts for.

        What the parameters' own errors could explain is set aside where enough is left, because Student's t
        needs a variance that is independent of them.
        """
        roots = np.sqrt(self.sizes)
        directions, strengths, _ = np.linalg.svd(self.totals / roots[:, None], full_matrices=False)
        for least, wanted in ((0.02, 2), (0.5, 1), (1 - _ROUNDING, 0)):
            aside = strengths**2 > least
            if len(roots) - aside.sum() >= wanted:
                break
        means = np.bincount(self.blocks, self.shift * self.fit.residuals) / roots
        means -= directions[:, aside] @ (means @ directions[:, aside])
        lost = np.where(aside, 1, strengths**2)
        trace, of_square = _traces(
            as_array(self.sizes), roots[:, None] * directions * np.sqrt(lost * (2 - lost))
        )
        count = len(roots) - lost.sum()
        if min(count, of_square) < _ROUNDING:
            # The parameters can all but imitate the blocks, and the few differences left are all there is.
            return self.mean_squares[0], self.freedom_between, float(self.sizes.mean())
        return float(means @ means / count), trace**2 / of_square, float(trace / count)


def scatter_parts(
    fit: LinearFit, blocks: Indices | None, groups: Indices | None, *, stated: bool
) -> list[tuple[int, Scatter]]:
    """Each estimate of variance, with the group whose runs it describes, or −1 for all."""
    if groups is None or blocks is None:
        parts = _within_and_between(fit, blocks, groups, stated=stated)
    elif crossed(groups, blocks).max() == blocks.max() or not 0 < blocks.max() < _MOST_CROSSED:
        return _group_by_group(fit, blocks, groups, stated=stated)
    else:
        parts = _in_common_blocks(fit, blocks, groups, stated=stated)
    count = 1 if groups is None else groups.max() + 1
    return [(number if number < count else -1, part) for number, part in enumerate(parts)]


def _group_by_group(
    fit: LinearFit, blocks: Indices, groups: Indices, *, stated: bool
) -> list[tuple[int, Scatter]]:
    """Each group has blocks of its own, and so its own variance between them."""
    parts = []
    for group, plain in enumerate(_within_and_between(fit, None, groups, stated=stated)):
        members = groups == group
        basis, residuals = orthonormal(fit.basis[members]), fit.residuals[members]
        own = LinearFit(basis, residuals - basis @ (residuals @ basis), fit.shift[members])
        found = _within_and_between(own, renumber(blocks[members]), None, stated=stated)
        turn = basis.T @ fit.basis[members]
        found = [part.model_copy(update={"matrix": turn.T @ part.matrix @ turn}) for part in found]
        parts += [(group, part) for part in (found if len(found) > 1 else [plain])]
    return parts


def _in_common_blocks(fit: LinearFit, blocks: Indices, groups: Indices, *, stated: bool) -> list[Scatter]:
    """A two-way analysis. A block's shift cancels between groups, but not what it does to one alone."""
    cells = crossed(groups, blocks)
    *within, of_cells = _within_and_between(fit, cells, groups, stated=stated)
    if len(within) == groups.max():
        return _within_and_between(fit, blocks, groups, stated=stated)
    whole = BlockAnalysis(fit, blocks)
    shifts = fit.shift[:, None] * (blocks[:, None] == np.arange(blocks.max() + 1))
    beyond = BlockAnalysis(fit.with_terms(shifts), cells)
    if min(whole.freedom_between, beyond.freedom_between) < 1:
        return [*within, of_cells]
    (between, freedom, size), (of_cell, cell_freedom, cell_size) = whole.block_means(), beyond.block_means()
    common, totals = whole.totals.T @ whole.totals / size, beyond.totals[:, : fit.basis.shape[1]]
    shares, directions = np.linalg.eigh(totals.T @ totals / cell_size - common)
    rest = directions * np.maximum(shares, 0) @ directions.T
    return [
        *within,
        _part(of_cell * rest, cell_freedom, of_cell * max(1 / cell_size - 1 / size, 0)),
        _part(between * common, freedom, between / size),
    ]


def _within_and_between(
    fit: LinearFit, blocks: Indices | None, groups: Indices | None, *, stated: bool
) -> list[Scatter]:
    """A part for each group, then one for the blocks. `stated` errors stand unless the runs refute them."""
    analysis = None if blocks is None else BlockAnalysis(fit, blocks)
    if analysis is None or not analysis.can_tell_apart:
        own = group_variances(fit.residuals, fit.leverage, groups, stated=stated)
        return [
            _part(matrix * variance, freedom, variance)
            for matrix, (variance, freedom) in zip(_shares(fit, groups), own, strict=True)
        ]
    # The blocks' own variance is (between − within) / size.
    between, freedom_between, size = analysis.block_means()
    shared = analysis.totals.T @ analysis.totals / size
    shares, directions = np.linalg.eigh(shared)
    rest = directions * np.sqrt(np.maximum(1 - shares, 0)) @ directions.T
    own = group_variances(analysis.residuals, analysis.leverage, groups)
    parts = [
        _part(variance * rest @ matrix @ rest, freedom, variance * max(1 - 1 / size, 0))
        for matrix, (variance, freedom) in zip(_shares(fit, groups), own, strict=True)
    ]
    return [*parts, _part(between * shared, freedom_between, between / size)]


def group_variances(
    residuals: Array, leverage: Array, groups: Indices | None, *, stated: bool = False
) -> list[tuple[float, float]]:
    """Each group's variance and degrees of freedom. A group with no run to spare takes those of all."""
    groups = np.zeros(len(residuals), dtype=np.intp) if groups is None else groups
    squares, freedoms = np.bincount(groups, residuals**2), np.bincount(groups, 1 - leverage).round(6)
    found = []
    for square, freedom in zip(squares, freedoms, strict=True):
        if freedom < 1:
            square, freedom = squares.sum(), freedoms.sum()
        if stated and not refutes(square, freedom):
            found.append((1.0, inf))
        else:
            found.append((square / freedom, freedom) if freedom > 0 else (nan, 0.0))
    return found


def refutes(chi_square: float, freedom: float) -> bool:
    """The chi-square test of stated errors, at 5 %."""
    return freedom > 0 and bool(special.chdtrc(freedom, chi_square) < 0.05)


class Sandwich:
    """The covariance from leaving out each run (HC3 of MacKinnon and White 1985), or each block.

    Its degrees of freedom are Satterthwaite's, as Bell and McCaffrey (2002) find them.
    """

    def __init__(self, fit: LinearFit, blocks: Indices | None) -> None:
        self.fit, self.blocks = fit, blocks
        self.influence: Array
        # A run, or a block, that alone settles something has no residual to show for it.
        if blocks is None:
            spare = 1 - fit.leverage
            self.influence = fit.basis / np.where(spare > _ROUNDING, spare, inf)[:, None]
            self.unseen = fit.basis[spare <= _ROUNDING]
            moves = self.influence * fit.residuals[:, None]
        else:
            self.influence, self.unseen = _block_influence(fit.basis, blocks)
            moves = _sums(self.influence * fit.residuals[:, None], blocks) * np.sqrt(
                1 - 1 / (blocks.max() + 1)
            )
        variance = float(fit.residuals @ fit.residuals) / (fit.freedom or nan)
        self.matrix, self.variance = moves.T @ moves + variance * self.unseen.T @ self.unseen, variance

    def freedom(self, direction: Array) -> float:
        weights = self.influence @ direction
        squares, totals = as_array(weights**2), as_array(self.fit.basis * weights[:, None])
        if self.blocks is not None:
            squares, totals = _sums(squares[:, None], self.blocks)[:, 0], _sums(totals, self.blocks)
        trace, trace_of_square = _traces(squares, totals)
        seen = trace > _ROUNDING * direction @ direction
        return trace**2 / trace_of_square if seen else self.fit.freedom

    def part(self, directions: Array) -> Scatter:
        """With the fewest degrees of freedom that any of the directions has."""
        return _part(self.matrix, min(map(self.freedom, directions), default=self.fit.freedom), self.variance)


def _block_influence(basis: Array, blocks: Indices) -> tuple[Array, Array]:
    influence, unseen = np.empty_like(basis), []
    order, counts = np.argsort(blocks, kind="stable"), np.bincount(blocks)
    for size in np.unique(counts):
        runs = order[counts[blocks[order]] == size].reshape(-1, size)
        left, strengths, right = np.linalg.svd(basis[runs], full_matrices=False)
        spare = 1 - strengths**2
        influence[runs] = left * (strengths / np.where(spare > _ROUNDING, spare, inf))[:, None] @ right
        unseen.append(right[spare <= _ROUNDING])
    return influence, np.vstack(unseen)


def _part(matrix: Array, freedom: float, new_run: float) -> Scatter:
    return Scatter(matrix=matrix, degrees_of_freedom=None if freedom == inf else freedom, new_run=new_run)


def _shares(fit: LinearFit, groups: Indices | None) -> list[Array]:
    """What each group adds to the normal matrix."""
    if groups is None:
        return [np.eye(fit.basis.shape[1])]
    return [(own := fit.basis[groups == group]).T @ own for group in range(groups.max() + 1)]


def _sums(rows: Array, blocks: Indices) -> Array:
    sums = np.zeros((blocks.max() + 1, rows.shape[1]))
    np.add.at(sums, blocks, rows)
    return sums


def _traces(diagonal: Array, factor: Array) -> tuple[float, float]:
    """The traces of diag(diagonal) − factor factorᵀ and of its square."""
    own = np.sum(factor**2, axis=1)
    of_square = diagonal @ diagonal - 2 * diagonal @ own + np.sum((factor.T @ factor) ** 2)
    return float(diagonal.sum() - own.sum()), float(of_square)
