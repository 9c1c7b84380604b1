"""Any number of traces, shared out in batches."""

from collections.abc import Sequence
from concurrent.futures import Executor

import numpy as np

from ...core.work import in_order
from .batch import Batch, Fitted, stacked
from .decays import chosen_decays
from .fitting import fit_batch
from .result import FittedTraces

# Samples fitted at once: enough to hide the cost of a NumPy call.
_BATCH_SAMPLES = 750_000
# Traces fitted one by one go in smaller batches, so that the work spreads and its progress shows.
_SLOW_BATCH_TRACES = 4


def fit_traces(batch: Batch, executor: Executor | None = None) -> FittedTraces:
    count, width = batch.value.shape
    # A search for the window makes so many arrays that only smaller ones stay in the cache.
    samples = _BATCH_SAMPLES // (1 + batch.searches)
    size = max(1, min(samples // width, _SLOW_BATCH_TRACES if batch.choices.is_curved else count))
    batches = [batch.select(slice(first, first + size)) for first in range(0, count, size)]
    whole = Fitted.joined(list(in_order(fit_batch, batches, executor, "Fitting traces")))
    if batch.choices.decay is None:
        return FittedTraces(batch, whole, np.arange(count))
    return FittedTraces(batch, *chosen_decays(batch, whole))


def fit_each(traces: Sequence[Batch]) -> list[tuple[FittedTraces, list[int]]]:
    """For each batch of one trace, the fit that holds it and its rows there: one for each decay."""
    found: dict[int, tuple[FittedTraces, list[int]]] = {}
    for places, batch in stacked(traces):
        fit = fit_traces(batch)
        found |= {place: (fit, []) for place in places}
        for row, trace in enumerate(fit.trace):
            found[places[trace]][1].append(row)
    return [found[place] for place in range(len(traces))]
