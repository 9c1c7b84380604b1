"""The Monte Carlo check of fits over time: each draw of the errors is refitted through the whole model."""

from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from math import sqrt

import numpy as np

from ...core.arrays import Array
from ...core.notices import Notice
from ...core.words import name_some
from ...core.work import in_order
from ...regression.monte_carlo import check_fit
from ..file.settings import StudySettings
from .findings import Traces
from .fits import TimeFit
from .sampled import clock_of, evaluated

# Each draw solves the whole model several times.
MOST_DRAWS = 2000
_SAMPLES_TOGETHER = 50_000
_MOST_STEPS = 25
# Of a refit's last step, beside the constant's uncertainty.
_SETTLED = 0.02


def drawn_through(
    traces: Traces, results: list[str], study: StudySettings, executor: Executor | None
) -> tuple[Traces, list[Notice]]:
    """With the fits to all logs checked, and a note of the `results` that are not."""
    fits, count = dict(traces.fits), min(study.monte_carlo, MOST_DRAWS)
    for fit in (one for one in traces.made if one.name in fits):
        together = max(1, _SAMPLES_TOGETHER // fit.task.weights.size)
        chunks = [(first, min(together, count - first)) for first in range(0, count, together)]
        sizes = np.array([fits[fit.name].parameters[name].uncertainty for name in fit.model.free])
        drawn = in_order(partial(_refitted, fit, sizes, study.seed), chunks, executor, "Monte Carlo")
        fits[fit.name] = check_fit(fits[fit.name], np.vstack(list(drawn)), study.seed)
    checked = {one for name in fits for key in fits[name].parameters for one in (key, f"{name}.{key}")}
    unchecked = [name for name in results if name not in checked]
    notice = Notice(
        code="monte_carlo_partial",
        cause=(
            f"Monte Carlo does not check {name_some('the result', unchecked or [''])}, whose errors go "
            "through the traces by the linear law."
        ),
        remedy="If an error is over a tenth of its value, move that input by it and run again.",
        minor=True,
    )
    return replace(traces, fits=fits), [notice] * bool(unchecked)


def _refitted(fit: TimeFit, sizes: Array, seed: int, chunk: tuple[int, int]) -> Array:
    """By steps of Gauss and Newton with the fit's own slopes. A draw that does not settle is NaN."""
    (first, count), task, solved = chunk, fit.task, fit.solved[None]
    random, inputs = np.random.default_rng([seed, 2, first]), dict(task.inputs)
    samples = clock_of(task.reduction).samples
    for source in fit.sources:
        shape = count, samples.counts.size if source.kind == "random" else 1
        is_even = source.distribution == "rectangular"
        errors = random.uniform(-sqrt(3), sqrt(3), shape) if is_even else random.standard_normal(shape)
        errors = errors[:, samples.runs] if shape[1] > 1 else errors
        inputs |= {name: inputs[name] + errors * np.nan_to_num(by) for name, by in source.shifts.items()}
    known, vectors = evaluated(task.reduction, inputs, task.given), np.tile(solved.vector, (count, 1))
    last, shares = np.zeros(vectors.shape), np.ones((count, 1))
    scales = np.where(sizes > 0, sizes, np.inf)
    for _ in range(_MOST_STEPS):
        steps = task.residuals(vectors, known)[:, solved.is_used] @ solved.statistics.influence
        # A step that turns back has overshot.
        shares = np.where((steps * last / scales**2).sum(axis=1, keepdims=True) < 0, 0.7 * shares, shares)
        vectors, last = vectors + shares * steps, steps
        if not (is_moving := (np.abs(steps) > _SETTLED * scales).any(axis=1, keepdims=True)).any():
            break
    own = np.vstack([solved.scatter, solved.window])
    return np.where(is_moving, np.nan, vectors) + random.standard_normal((count, len(own))) @ own
