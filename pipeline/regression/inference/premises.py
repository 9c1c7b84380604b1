"""What a model takes as given but knows only roughly, such as an exponent, as errors of its parameters.

The runs can seldom determine such a thing, but they bound it. So each premise starts from its stated size,
and Bayes's rule narrows or widens that by what the residuals show.
"""

from dataclasses import dataclass

import numpy as np

from ...core.arrays import Array, as_array
from ...core.charts import COVERAGE_FACTOR
from ..covariance import expanded
from .scatter import LinearFit


@dataclass(frozen=True)
class Premises:
    """In units of their stated sizes, the runs put the premises' errors at `means` ± `deviations`.

    `root @ root.T` is the errors' mean square. A row of `shifts` is what a unit error does to the parameters.
    """

    names: list[str]
    means: Array
    deviations: Array
    root: Array
    shifts: Array


def weigh_premises(linear: LinearFit, names: list[str], patterns: Array, shifts: Array) -> Premises:
    """A column of `patterns` is what an error does to the weighted residuals: the premises' come first.

    The others are the instruments', which may leave the same marks.
    """
    count, marks = len(names), linear.apart(patterns)
    rest = linear.with_terms(marks[:, :count])
    rest = rest if rest.freedom > 1 else linear
    variance = as_array(rest.residuals @ rest.residuals / max(rest.freedom, 1))
    deviation = expanded(variance, as_array(rest.freedom)) / COVERAGE_FACTOR
    # Exact runs leave only rounding.
    deviation = np.maximum(deviation, 1e-7 * np.linalg.norm(patterns))
    marks, residuals = marks / deviation, linear.residuals / deviation
    strengths, turn = np.linalg.eigh(marks.T @ marks * bool(linear.freedom))
    covariance = (turn / (1 + np.maximum(strengths, 0)) @ turn.T)[:count]
    means, covariance = covariance @ (residuals @ marks), covariance[:, :count]
    squares, turn = np.linalg.eigh(covariance + np.outer(means, means))
    root = turn * np.sqrt(np.maximum(squares, 0)) @ turn.T
    return Premises(names, means, np.sqrt(np.diag(covariance)), root, shifts)
