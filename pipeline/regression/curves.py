"""A fit as a curve with its bands, so that it can be drawn without its model."""

from dataclasses import dataclass

import numpy as np

from ..core.arrays import Array, as_array
from ..uncertainty.propagation import spread_indices
from .covariance import Covariance, RunVariance
from .inference.estimates import Inference
from .prediction.bands import evaluate
from .records import Curve
from .solving.problem import Indices, Problem

MOST_POINTS = 1000
_CURVE_POINTS = 81


@dataclass(frozen=True)
class View:
    """The column to draw against, and the values at which the others are held."""

    abscissa: str
    held: dict[str, float]
    x_log: bool
    y_log: bool


def choose_view(problem: Problem, vector: Array) -> View | None:
    """The abscissa is the column that moves the model most. With none that varies there is no curve."""
    model = problem.model
    sample = problem.with_runs(spread_indices(problem.run_count, MOST_POINTS))
    medians = {name: float(np.median(column)) for name, column in sample.columns.items()}
    sways = {}
    for name, column in sample.columns.items():
        if name != model.response and np.ptp(column) > 0:
            with np.errstate(all="ignore"):
                residual = model.residual({**sample.values(vector), **medians, name: column})[0]
            sways[name] = np.std(np.nan_to_num(residual, posinf=0, neginf=0))
    if not sways:
        return None
    abscissa = max(sways, key=sways.__getitem__)
    x_span, y_span = (_ratio(problem.columns[name]) for name in (abscissa, model.response))
    powers = bool(model.exponents) or (model.is_power_law and model.linear == model.free and model.log)
    x_log = x_span > (2 if powers else 100)
    held = {name: median for name, median in medians.items() if name not in (abscissa, model.response)}
    return View(abscissa, held, x_log, x_log and y_span > (1.5 if powers else 20))


def run_variance(inference: Inference, view: View | None, group: int = 0) -> RunVariance:
    """The trend of the weights along the abscissa or, with a robust covariance, of the squared residuals."""
    solution, linear = inference.solution, inference.linear
    with np.errstate(all="ignore"):
        variances = solution.problem.unweighted(solution.vector)[2] ** 2 * solution.robust_weights
        if inference.sandwich and inference.sandwich.variance > 0:
            squares = linear.residuals**2 / (1 - linear.leverage) / inference.sandwich.variance
            variances = variances * np.where(linear.leverage < 1 - 1e-9, np.maximum(squares, 1e-6), 1)
    members = _members(solution.problem, group)
    members = members[spread_indices(len(members), MOST_POINTS)]
    variances = variances[members]
    if view is None or np.ptp(variances) <= 1e-9 * variances.max():
        return RunVariance(level=np.log(variances.mean()))
    along = solution.problem.columns[view.abscissa][members]
    log = bool(along.min() > 0)
    along = np.log(along) if log else along
    offsets = along - along.mean()
    # A gamma regression with a log link, which keeps the mean of the variances.
    slope = offsets @ np.log(variances) / (offsets @ offsets or 1.0)
    for _ in range(20):
        ratios = variances / np.exp(slope * offsets)
        slope += 0.5 * offsets @ (ratios / ratios.mean()) / (offsets @ offsets or 1.0)
    level = np.log(np.mean(variances / np.exp(slope * offsets))) - slope * along.mean()
    return RunVariance(level=level, slope=slope, along=view.abscissa, log=log)


def _members(problem: Problem, group: int) -> Indices:
    return np.arange(problem.run_count) if problem.groups is None else np.flatnonzero(problem.groups == group)


def trace_curve(
    inference: Inference,
    covariance: Covariance,
    view: View,
    runs: Indices,
    group: int = 0,
    group_count: int = 1,
) -> Curve:
    """The curve of one group. `runs` gives the position in the table of each run of the problem."""
    solution = inference.solution
    problem, model = solution.problem, solution.problem.model
    members = _members(problem, group)
    drawn = members[spread_indices(len(members), MOST_POINTS // group_count)]
    places = problem.places_in(group)
    parameters = {name: solution.vector[place] for name, place in places.items()}
    columns = {name: column[drawn] for name, column in problem.columns.items()}
    abscissa, measured = problem.columns[view.abscissa][members], columns[view.abscissa]
    x = (np.geomspace if view.x_log else np.linspace)(abscissa.min(), abscissa.max(), _CURVE_POINTS)

    with np.errstate(all="ignore"):
        residuals = model.residual(columns | parameters)[0]
        adjusted = model.solve(columns | parameters | view.held, residuals)
        order = np.argsort(measured)
        guess = np.interp(x, measured[order], columns[model.response][order])
    line = evaluate(model, {**parameters, **view.held, view.abscissa: x, model.response: guess}, covariance)
    return Curve(
        **vars(view),
        x=x,
        y=line.value,
        confidence=line.interval,
        prediction=line.prediction_interval,
        runs=runs[drawn].tolist(),
        adjusted=adjusted,
    )


def follow_trend(values: Array, along: Array, grid: Array, *, log: bool) -> Array:
    """A smooth course for a column that the model does not hold: its trend along the abscissa."""
    known = np.isfinite(values) & np.isfinite(along)
    values, along = values[known], along[known]
    if not values.size or np.ptp(values) == 0 or np.ptp(along) == 0:
        return np.full(grid.shape, np.median(values) if values.size else np.nan)
    if log:
        along, grid = np.log(along), np.log(grid)
    positive = (values > 0).all()
    heights = np.log(values) if positive else values
    offsets = along - along.mean()
    trend = heights.mean() + offsets @ heights / (offsets @ offsets) * (grid - along.mean())
    return as_array(np.exp(trend) if positive else trend)


def _ratio(column: Array) -> float:
    return float(column.max() / column.min()) if column.min() > 0 else 0.0
