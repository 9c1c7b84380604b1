"""The covariance of a fit's parameters part by part, and the intervals that follow from it."""

from collections.abc import Mapping, Sequence
from math import inf, nan
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator, Field, PlainSerializer, PlainValidator, model_validator

from ..core.arrays import Array, Mask, Numbers, as_array
from ..core.records import Record

# Of every test of a difference.
SIGNIFICANCE = 0.05
# An interval this much too narrow covers 92 %.
TOO_NARROW = 1.12
# What the runs cannot determine is NaN in memory and null in JSON.
Number = Annotated[float, BeforeValidator(lambda value: nan if value is None else value)]
Matrix = Annotated[
    np.ndarray[Any, Any],
    PlainValidator(as_array),
    PlainSerializer(
        lambda rows: np.where(np.isfinite(rows), rows.astype(object), np.array(None)).tolist(),
        when_used="json",
    ),
]


class Scatter(Record):
    """One estimate of variance from the residuals. Infinite degrees of freedom are None.

    It adds `axes @ matrix @ axes.T` to the covariance, and `new_run` to the variance of one more run.
    """

    matrix: Matrix
    degrees_of_freedom: float | None
    new_run: Number


class Systematic(Record):
    """A row of `shifts` is what one standard uncertainty of a component does to the parameters."""

    source: str
    shifts: Matrix
    degrees_of_freedom: float | None


class RunVariance(Record):
    """How the variance of a run changes: as exp(level + slope × the column `along`, or its logarithm)."""

    level: Number = 0.0
    slope: Number = 0.0
    along: str | None = None
    log: bool = False

    def at(self, columns: Mapping[str, Array]) -> Array:
        place = as_array(0.0) if self.along is None else columns[self.along]
        return as_array(np.exp(self.level + self.slope * (np.log(place) if self.log else place)))


class Covariance(Record):
    """Kept in factors, since the matrix itself loses the digits that closely tied parameters need.

    The columns of `undetermined` span what the runs cannot see, of parameters multiplied by `sizes`.
    A method takes functions of the parameters as their gradients, along the last axis.
    """

    parameters: list[str]
    axes: Matrix
    scatter: list[Scatter]
    systematic: list[Systematic] = []
    sizes: Matrix
    undetermined: Matrix
    run_variance: RunVariance = Field(default_factory=RunVariance)

    @model_validator(mode="after")
    def _check_shapes(self) -> "Covariance":
        """A stored one may be damaged. JSON loses the shape of an empty matrix."""
        count, rank = len(self.parameters), self.axes.shape[-1] if self.axes.ndim else 0
        shapes = [(self.axes, (count, rank)), (self.sizes, (count,))]
        shapes.append((self.undetermined, (count, *self.undetermined.shape[-1:])))
        shapes += [(part.matrix, (rank, rank)) for part in self.scatter]
        shapes += [(part.shifts, (*part.shifts.shape[:1], count)) for part in self.systematic]
        if any(matrix.shape != shape and (matrix.size or 0 not in shape) for matrix, shape in shapes):
            raise ValueError("its matrices do not fit its parameters")
        return self

    def determined(self, gradients: Array) -> Mask:
        if not self.undetermined.size:
            return np.ones(gradients.shape[:-1], dtype=bool)
        scaled = gradients / self.sizes
        unseen = np.linalg.norm(scaled @ self.undetermined, axis=-1)
        return np.asarray(unseen <= 1e-6 * np.linalg.norm(scaled, axis=-1))

    def scatter_variance(self, gradients: Array, new_run: Numbers = 0.0) -> tuple[Array, Array]:
        """The variance from scatter and its degrees of freedom, with so many times that of one more run."""
        parts = []
        for part in self.scatter:
            variance = np.zeros(gradients.shape[:-1])
            if part.matrix.size:
                along = gradients @ self.axes
                variance = np.sum(along @ part.matrix * along, axis=-1)
            more = new_run * part.new_run if np.any(new_run) else 0.0
            parts.append((as_array(variance + more), part.degrees_of_freedom))
        total, freedom = welch_satterthwaite(parts)
        return np.where(self.determined(gradients), np.maximum(total, 0), nan), freedom

    def systematic_variances(self, gradients: Array) -> list[tuple[Array, float | None]]:
        return [
            (as_array(np.sum((gradients @ part.shifts.T) ** 2, axis=-1)), part.degrees_of_freedom)
            for part in self.systematic
        ]

    def variance(self, gradients: Array, new_run: Numbers = 0.0) -> tuple[Array, Array]:
        """The combined variance, and its degrees of freedom."""
        return welch_satterthwaite(
            [self.scatter_variance(gradients, new_run), *self.systematic_variances(gradients)]
        )

    def half_width(self, gradients: Array, new_run: Numbers = 0.0) -> Array:
        """Half the 95 % interval."""
        return expanded(*self.variance(gradients, new_run))

    def scatter_root(self) -> Array:
        """A root of the covariance from scatter, along the `axes`."""
        total = as_array(sum(part.matrix for part in self.scatter))
        is_diagonal = np.isfinite(total).all() and not (total - np.diag(np.diag(total))).any()
        return as_array(np.sqrt(total)) if is_diagonal else matrix_root(total)

    def loadings(self) -> Array:
        """`loadings @ loadings.T` is the covariance. Each column is an independent error."""
        return np.hstack([self.axes @ self.scatter_root(), *(part.shifts.T for part in self.systematic)])


def welch_satterthwaite(parts: Sequence[tuple[Array, Array | float | None]]) -> tuple[Array, Array]:
    """The sum of independent estimates of variance, and its degrees of freedom (GUM, G.4)."""
    variance = as_array(sum(part for part, _ in parts))
    freedoms = [inf if own is None else own for _, own in parts]
    with np.errstate(all="ignore"):
        freedom = 1 / sum(
            (part / variance) ** 2 / own for (part, _), own in zip(parts, freedoms, strict=True)
        )
    return variance, np.where(variance == 0, freedoms[0], freedom)


def expanded(variance: Array, freedom: Array) -> Array:
    """The expanded uncertainty at 95 %, by Student's t."""
    from scipy import special

    return as_array(special.stdtrit(np.maximum(freedom, 1), 0.975) * np.sqrt(variance))


def matrix_root(matrix: Array) -> Array:
    """`root @ root.T` is the matrix, less any negative variance that rounding has left in it."""
    if not np.isfinite(matrix).all():
        return matrix * nan
    variances, directions = np.linalg.eigh(matrix)
    return as_array(directions * np.sqrt(np.maximum(variances, 0)))


def correlations(names: Sequence[str], loadings: Array) -> dict[str, dict[str, float]]:
    """Of each pair of names, from a row for each whose columns are independent errors."""
    with np.errstate(all="ignore"):
        directions = loadings / np.linalg.norm(loadings, axis=1, keepdims=True)
    rows = np.clip(directions @ directions.T, -1, 1).tolist()
    return {name: dict(zip(names, row, strict=True)) for name, row in zip(names, rows, strict=True)}
