"""A model's response at given points, with the uncertainty that its parameters give it."""

from collections.abc import Mapping

import numpy as np

from ...core.arrays import Array, Numbers, as_array
from ..covariance import Covariance, expanded
from ..model import Model
from ..records import Prediction


def evaluate(model: Model, values: Mapping[str, Numbers], covariance: Covariance) -> Prediction:
    """`values` has the parameters, the columns, and a guess at the response for each point.

    An interval is laid about the residual and then solved for, so that with log residuals it is a ratio.
    """
    shape = np.shape(values[model.response])
    with np.errstate(all="ignore"):
        value = np.zeros(shape) + model.solve(values)
        value[~np.isfinite(value)] = np.nan
        point = {name: as_array(each) for name, each in values.items()} | {model.response: value}
        slopes = model.residual(point, [*covariance.parameters, model.response])[1]
        gradients = np.zeros((*shape, len(covariance.parameters)))
        for place, name in enumerate(covariance.parameters):
            gradients[..., place] = slopes[name]
        variance, freedom = covariance.variance(gradients)

        def ends(half_width: Array) -> tuple[Array, Array]:
            first, second = model.solve(point, np.multiply.outer([-1, 1], half_width))
            rising = slopes[model.response] > 0
            return np.where(rising, first, second), np.where(rising, second, first)

        return Prediction(
            value=value,
            uncertainty=np.sqrt(variance) / np.abs(slopes[model.response]) + 0 * value,
            interval=ends(expanded(variance, freedom)),
            prediction_interval=ends(covariance.half_width(gradients, covariance.run_variance.at(point))),
        )
