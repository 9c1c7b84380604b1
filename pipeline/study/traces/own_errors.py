"""The error that each function along a trace, and each unknown flux, takes from the log's noise.

It joins the model as an input of zero that is added to the call, and then goes on as any source does.
"""

import ast
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from ...core.arrays import Array, as_array
from ...core.records import Variable
from ...formulas.evaluation import Evaluation
from ...formulas.functions import TIME, BodyCall
from ...formulas.syntax import called
from ...formulas.time.clock import Clock, error_name
from ...noise.scatter import noise_of
from ...transients import along
from ...transients.cases import usual_step
from ...uncertainty.propagation import Source
from ..reduce.model import MeasurementModel
from .sampled import (
    Variation,
    clock_of,
    evaluated,
    evaluation_on,
    sample_by_sample,
    slopes_in,
    stacks,
    time_calls,
)


def with_own_errors(
    model: MeasurementModel, values: dict[str, Array], variation: Variation, trees: Iterable[ast.expr]
) -> MeasurementModel:
    """For each call in these trees that has a value, and no error yet."""
    clock, evaluation = clock_of(model.reduction), evaluation_on(model.reduction, values)
    calls = time_calls(model.graph, trees, values)
    calls = {text: one for text, one in calls.items() if f"{error_name(one)}_1" not in model.arrays}
    stated = _stated_noise(
        model, values, variation, [one for one in calls.values() if not isinstance(one, BodyCall)]
    )
    shifts: dict[tuple[str, int], dict[str, Array]] = {}
    for text, call in calls.items():
        if isinstance(call, BodyCall):
            label, parts = f"noise and smoothing of {called(call)}.flux", _of_flux(call, clock, evaluation)
        else:
            label, parts = f"noise in {text}", _of_function(call, clock, evaluation, stated.get(call))
        for number, part in enumerate(parts):
            for station, shift in enumerate(np.nan_to_num(np.atleast_2d(part)), 1):
                # One flux moves every depth, but each station of a list has its own noise.
                key = label, number if isinstance(call, BodyCall) else len(shifts)
                shifts.setdefault(key, {})[f"{error_name(call)}_{station}"] = shift
    names = [name for moved in shifts.values() for name in moved]
    sources = [
        Source(label, "random", moved)
        for (label, _), moved in shifts.items()
        if any(map(np.any, moved.values()))
    ]
    return replace(
        model,
        arrays=model.arrays | dict.fromkeys(names, np.zeros(1)),
        variables=model.variables | {name: Variable(name=name, title=name) for name in names},
        hidden=model.hidden | {*names},
        sources=[*model.sources, *sources],
    )


def _stated_noise(
    model: MeasurementModel, values: dict[str, Array], variation: Variation, calls: list[ast.Call]
) -> dict[ast.Call, Array]:
    """The variance that the instruments' random errors give each call's trace, at each sample."""
    shifts = [source.shifts for source in model.sources if variation.is_noise(source)]
    found: dict[ast.Call, Array] = {}
    if calls and shifts:
        reduction = sample_by_sample(model, values)
        for _, inputs in stacks(model.arrays, shifts, len(model.runs.labels)):
            evaluation = evaluation_on(reduction, evaluated(reduction, inputs, set(model.graph.ready)))
            for call in calls:
                if (moved := evaluation.of(call.args[0])).ndim > 2:
                    found[call] = found.get(call, 0.0) + (slopes_in(moved) ** 2).sum(axis=0)
    return found


def _swinging(sizes: Array, time: Array, half_period: Array, clock: Clock) -> Iterator[Array]:
    """Two errors whose squares add up to these at each sample, and that average out over longer times."""
    phase = np.pi * (time - time[..., :1, :]) / half_period
    return (clock.samples.in_row(sizes * wave(phase)) for wave in (np.cos, np.sin))


def _of_flux(call: BodyCall, clock: Clock, evaluation: Evaluation) -> Iterator[Array]:
    if call.is_unknown:
        evaluation.of(call)
        smoothing, depth = clock.smoothings[called(call)], clock.samples.padded(evaluation.of(call.args[0]))
        sizes = (
            smoothing.error if call.is_flux else smoothing.surface_error * np.exp(-depth / smoothing.reach)
        )
        yield from _swinging(sizes, clock.time(evaluation), 2 * smoothing.resolution, clock)


def _of_function(
    call: ast.Call, clock: Clock, evaluation: Evaluation, stated: Array | None
) -> Iterator[Array]:
    name, samples = called(call), clock.samples
    time, (trace, *others) = clock.time(evaluation), clock.arguments(call, evaluation)
    if name == "line_source" or trace.shape[-2] == 1:
        return
    rows, times = samples.in_row(trace), evaluation.values[TIME]
    least = np.broadcast_to(0.0 if stated is None else stated, rows.shape)
    if name == "derivative":
        steps = as_array(
            [usual_step(np.ravel(times)[samples.of_run(run)]) for run in range(samples.counts.size)]
        )
        widths = np.broadcast_to(others[0], (len(trace), 1, steps.size))
        sizes = as_array([along.derivative_error(time[0], *pair) for pair in zip(trace, widths, strict=True)])
        # The noise of a difference of two means, each over half the width.
        counts = np.maximum(widths / steps / 2, 1)
        floor = np.sqrt(samples.padded(least) * np.where(counts > 1, 2, 0.5) / counts**3) / steps
        yield from _swinging(np.fmax(sizes, floor), time, 2 * counts * steps, clock)
        return
    limits = [np.broadcast_to(samples.in_row(one), rows.shape) for one in others]
    sizes = np.zeros(rows.shape)
    for station, run in np.ndindex(len(rows), samples.counts.size):
        own = station, samples.of_run(run)
        ticks = np.ravel(times)[own[1]]
        start, end = (one[own][0] for one in limits) if name == "average" and limits else ticks[[0, -1]]
        # The other functions take one sample, and any has the same noise.
        is_summed = name in ("average", "integral")
        weights = along.weights_between(ticks, start, end) if is_summed else np.eye(1, ticks.size)[0]
        noise = noise_of(rows[own], weights)
        noise = replace(noise, white=max(noise.white, float(np.mean(least[own])) - noise.wandering))
        running = np.sqrt(noise.running_variance(weights))
        length = max(end - start, 1e-300) if name == "average" else 1.0
        sizes[own] = running if name == "integral" else running[-1] / length
    yield sizes
