"""A least-squares problem: weighted residuals and their exact slopes, for many trials at once."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from ...core.arrays import Array, Mask, Numbers, as_array
from ...formulas.derivatives import Slopes
from ..model import Model

Indices: TypeAlias = NDArray[np.intp]
# The covariance of each pair of columns, run by run, in both orders.
ColumnCovariance: TypeAlias = Mapping[tuple[str, str], Array]


@dataclass(frozen=True)
class Problem:
    """Runs lie along the last axis, and trials along one in front of it.

    A vector of parameters has a place for each in `slots`: one, or one for each of the `groups`.
    `variance` is that stated for the residual. With `covariance`, the columns have errors too, and a
    residual is the distance from the run to the model in units of those errors.
    """

    model: Model
    columns: Mapping[str, Array]
    bounds: Mapping[str, tuple[float, float]]
    root_weights: Array
    variance: Array | None = None
    covariance: ColumnCovariance = field(default_factory=dict)
    groups: Indices | None = None
    shared: tuple[str, ...] = ()
    noise: Array | None = None

    @property
    def run_count(self) -> int:
        return len(self.root_weights)

    @property
    def has_stated_errors(self) -> bool:
        return self.variance is not None or bool(self.covariance)

    @cached_property
    def slots(self) -> dict[str, range]:
        group_count = 1 if self.groups is None else int(self.groups.max()) + 1
        slots, start = {}, 0
        for name in self.model.free:
            slots[name] = range(start, start + (1 if name in self.shared else group_count))
            start = slots[name].stop
        return slots

    @cached_property
    def names(self) -> list[str]:
        """The parameter in each place."""
        return [name for name, places in self.slots.items() for _ in places]

    @cached_property
    def limits(self) -> tuple[Array, Array]:
        pairs = as_array([self.bounds.get(name, (-np.inf, np.inf)) for name in self.names]).reshape(-1, 2)
        return pairs[:, 0], pairs[:, 1]

    def places_of(self, names: tuple[str, ...]) -> Mask:
        return np.array([name in names for name in self.names], dtype=bool)

    def places_in(self, group: int) -> dict[str, int]:
        """The place of each parameter of one group: its own, or the one that all share."""
        return {name: places[min(group, len(places) - 1)] for name, places in self.slots.items()}

    def with_runs(self, runs: Indices) -> "Problem":
        return replace(
            self,
            columns={name: column[runs] for name, column in self.columns.items()},
            root_weights=self.root_weights[runs],
            variance=None if self.variance is None else self.variance[runs],
            covariance={pair: values[runs] for pair, values in self.covariance.items()},
            groups=None if self.groups is None else self.groups[runs],
        )

    def with_trials(self, trials: Indices) -> "Problem":
        if self.noise is None and all(column.ndim == 1 for column in self.columns.values()):
            return self
        columns = {
            name: column[trials] if column.ndim > 1 else column for name, column in self.columns.items()
        }
        return replace(self, columns=columns, noise=None if self.noise is None else self.noise[trials])

    def values(self, vector: Array) -> dict[str, Array]:
        """The columns and the parameters by name, shaped to broadcast."""
        values = dict(self.columns)
        for name, places in self.slots.items():
            own = vector[..., places.start : places.stop]
            values[name] = own if len(places) == 1 else own[..., self.groups]
        return values

    def evaluate(self, vector: Array) -> tuple[Array, Array]:
        """The weighted residuals, shaped (..., runs), and their slopes, shaped (..., places, runs)."""
        residual, slopes, scale = self.unweighted(vector)
        weight = 1 / scale
        shape = np.broadcast_shapes(residual.shape, (*vector.shape[:-1], self.run_count))
        jacobian = np.empty((*shape[:-1], len(self.names), shape[-1]))
        for name, places in self.slots.items():
            for group, place in enumerate(places):
                share = weight if len(places) == 1 else weight * (self.groups == group)
                np.multiply(slopes[name], share, out=jacobian[..., place, :])
        weighted = np.broadcast_to(residual * weight, shape)
        return (weighted if self.noise is None else weighted + self.noise), jacobian

    def unweighted(self, vector: Array) -> tuple[Array, Slopes, Array]:
        """The residuals, their slopes, and the size that each residual is divided by."""
        values = self.values(vector)
        if self.covariance:
            residual, slopes, variance = self._nearest(values)
        else:
            residual, slopes = self.model.residual(values, self.model.free)
            variance = as_array(1.0) if self.variance is None else self.variance
        return residual, slopes, np.sqrt(variance) / self.root_weights

    def _nearest(self, values: dict[str, Array]) -> tuple[Array, Slopes, Array]:
        """Linearise about each run's most likely true point (for a line, this is York's method)."""
        uncertain = list(dict.fromkeys(name for name, _ in self.covariance))
        moves: dict[str, Numbers] = dict.fromkeys(uncertain, 0.0)
        previous: Numbers = np.inf
        for _ in range(30):
            moved = {name: values[name] + move for name, move in moves.items()}
            residual, slopes = self.model.residual(values | moved, [*self.model.free, *uncertain])
            residual = residual - sum(slopes[name] * move for name, move in moves.items())
            leans = covariances_with_residual(self.covariance, slopes)
            variance = as_array(sum(slopes[name] * lean for name, lean in leans.items()))
            if self.variance is not None:
                variance = variance + self.variance
            moves = {name: -lean * residual / variance for name, lean in leans.items()}
            if not (np.abs(variance - previous) > 1e-10 * variance).any():
                break
            previous = variance
        return residual, slopes, variance


def covariances_with_residual(covariance: ColumnCovariance, slopes: Slopes) -> dict[str, Array]:
    """The covariance of each column with the residual."""
    leans: dict[str, Array] = {}
    for (name, other), values in covariance.items():
        leans[name] = leans.get(name, 0.0) + values * slopes[other]
    return leans
