"""The covariance of a fit that release 0.1 stored, which has only uncertainties, correlations and bands."""

from collections.abc import Mapping
from math import inf, nan

import numpy as np

from ...core.arrays import Array, Numbers, as_array
from ...core.charts import COVERAGE_FACTOR
from ...core.notices import Notice
from ..covariance import Covariance, Scatter, Systematic, expanded, matrix_root
from ..inference.estimates import linearise
from ..model import stored_model
from ..records import FitData, Group, Parameter
from ..solving.problem import Problem
from .bands import evaluate

_AGREEMENT = 0.02


def recover_covariance(
    fit: FitData, own: FitData | Group, runs: Mapping[str, Array] | None
) -> tuple[Covariance, list[Notice]]:
    """All that can be had, with NaN for the rest, and a warning that says what that is."""
    free = {name: one for name, one in own.parameters.items() if not one.fixed}
    if isinstance(own, Group):
        covariance = _whole(
            free, as_array([[1.0]] if len(free) == 1 else np.full((len(free),) * 2, nan)), nan
        )
        lacks = "prediction interval" if len(free) == 1 else "uncertainty and no intervals"
        return covariance, [_lacking(f"There is no {lacks}", "the covariance of a group's parameters")]
    correlation = as_array([[fit.correlation.get(a, {}).get(b, nan) for b in free] for a in free])
    covariance = _whole(free, correlation.reshape(len(free), len(free)), fit.residual_deviation**2)
    notices, slack = [], 1.0
    if any(one.systematic > 0 for one in free.values()):
        if runs and (split := _split(fit, free, covariance, runs)):
            covariance = split
        else:
            slack = (
                float(expanded(as_array(1.0), as_array(covariance.scatter[0].degrees_of_freedom or inf)))
                / COVERAGE_FACTOR
            )
            if slack > 1 + _AGREEMENT:
                harm = f"The intervals may be up to {100 * (slack - 1):.0f} % too wide"
                notices.append(_lacking(harm, "the scatter apart from the systematic errors"))
    if np.isfinite(covariance.axes).all() and not _has_even_scatter(fit, covariance, slack):
        part = covariance.scatter[0].model_copy(update={"new_run": nan})
        covariance = covariance.model_copy(update={"scatter": [part]})
        notices.append(_lacking("There is no prediction interval", "the weight of a new run"))
    return covariance, notices


def _lacking(harm: str, what: str) -> Notice:
    cause = f"{harm}: release 0.1 did not store {what}."
    return Notice(code="not_stored", cause=cause, remedy="Run the study, or the fit, again.")


def _whole(free: Mapping[str, Parameter], correlation: Array, new_run: float) -> Covariance:
    """As one part, with the fewest degrees of freedom that any parameter has."""
    freedom = min((one.degrees_of_freedom or inf for one in free.values()), default=inf)
    part = Scatter(
        matrix=np.eye(len(free)), degrees_of_freedom=None if freedom == inf else freedom, new_run=new_run
    )
    return Covariance(
        parameters=list(free),
        axes=as_array([one.uncertainty for one in free.values()])[:, None] * matrix_root(correlation),
        scatter=[part],
        sizes=np.ones(len(free)),
        undetermined=np.zeros(0),
    )


def _split(
    fit: FitData, free: Mapping[str, Parameter], whole: Covariance, runs: Mapping[str, Array]
) -> Covariance | None:
    """The runs give the scatter of an unweighted fit again, and the rest is systematic."""
    if not fit.ranges.keys() <= runs.keys() or not np.isfinite(whole.axes).all():
        return None
    fitted = np.isfinite(fit.observed)
    columns = {name: np.broadcast_to(runs[name], fitted.shape)[fitted] for name in fit.ranges}
    if not all(np.isfinite(column).all() for column in columns.values()):
        return None
    problem = Problem(stored_model(fit), columns, {}, np.ones(fitted.sum()))
    linear, plain = linearise(problem, as_array([one.value for one in free.values()]))
    sizes = as_array([one.uncertainty for one in free.values()])[:, None]
    scatter, total = plain.axes * fit.residual_deviation / sizes, whole.axes / sizes
    variance = fit.residual_deviation**2
    found = plain.model_copy(
        update={
            "scatter": [
                Scatter(
                    matrix=variance * np.eye(plain.axes.shape[1]),
                    degrees_of_freedom=linear.freedom,
                    new_run=variance,
                )
            ],
            "systematic": [
                Systematic(
                    source="all",
                    shifts=(sizes * matrix_root(total @ total.T - scatter @ scatter.T)).T,
                    degrees_of_freedom=None,
                )
            ],
        }
    )
    each = np.eye(len(free))
    ours = [np.sqrt(found.scatter_variance(each)[0]), 1 / found.variance(each)[1]]
    stored = [[one.scatter, 1 / (one.degrees_of_freedom or inf)] for one in free.values()]
    return found if np.allclose(np.transpose(ours) / stored, 1, atol=1e-3) else None


def _has_even_scatter(fit: FitData, covariance: Covariance, slack: float) -> bool:
    """The file does not say whether the runs were weighted, but its prediction band shows it."""
    if (curve := fit.curve) is None:
        return fit.reduced_chi_square is None
    values = {name: one.value for name, one in fit.parameters.items()}
    line: dict[str, Numbers] = {**values, **curve.held, curve.abscissa: curve.x, fit.response: curve.y}
    low, high = evaluate(stored_model(fit), line, covariance).prediction_interval
    with np.errstate(all="ignore"):
        ratio = (high - low) / (curve.prediction[1] - curve.prediction[0])
    return not np.any((ratio < 1 - _AGREEMENT) | (ratio > slack + _AGREEMENT))
