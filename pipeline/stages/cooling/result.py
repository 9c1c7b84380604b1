"""Any number of traces, fitted in batches: their constants, their curves and their warnings."""

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import replace
from functools import cached_property

import numpy as np

from ...core.arrays import Array, Mask
from ...core.notices import Notice
from ...core.work import in_order
from ..signals.rows import Indices
from .batch import Batch, Fitted, stacked
from .decays import chosen_decays, every_decay
from .fitting import fit_batch
from .notices import cautions, failure, is_not_one_exponential
from .outcomes import Status, Table

# What each model estimates.
_ALWAYS = ("time_constant", "equilibrium_temperature")
_FURTHER = {"power": "exponent", "radiation": "radiation_share", "drift": "ambient_drift"}
ESTIMATED = {"exponential": _ALWAYS} | {model: (*_ALWAYS, name) for model, name in _FURTHER.items()}
# Samples fitted at once: enough to hide the cost of a NumPy call.
_BATCH_SAMPLES = 750_000
# Traces fitted one by one go in smaller batches, so that the work spreads and its progress shows.
_SLOW_BATCH_TRACES = 4


class FittedTraces:
    """Each row is a decay, of the batch's row `trace`. `decay` is its number there, if they were chosen."""

    def __init__(self, batch: Batch, fitted: Fitted, trace: Indices, decay: Indices | None = None) -> None:
        self._batch, self._fitted = batch, fitted
        table, model = fitted.table, batch.choices.model

        def shape(of_model: str) -> tuple[Array, Array]:
            absent = np.full(len(table), np.nan)
            return (table["shape"], table["shape_uncertainty"]) if model == of_model else (absent, absent)

        self.model, self.trace, self.decay = model, trace, decay
        self.time_constant: Array = table["time_constant"].copy()
        self.time_constant_uncertainty: Array = table["time_constant_uncertainty"].copy()
        self.equilibrium_temperature: Array = table["equilibrium"].copy()
        self.equilibrium_temperature_uncertainty: Array = table["equilibrium_uncertainty"].copy()
        self.mean_temperature: Array = table["mean_temperature"].copy()
        self.exponent, self.exponent_uncertainty = shape("power")
        self.radiation_share, self.radiation_share_uncertainty = shape("radiation")
        self.ambient_drift, self.ambient_drift_uncertainty = shape("drift")
        self.start: Array = table["start"].copy()
        self.end: Array = table["end"].copy()
        self.used: Mask = fitted.used
        self.rejected: Mask = fitted.rejected

    def __len__(self) -> int:
        return len(self.time_constant)

    @cached_property
    def warnings(self) -> list[list[Notice]]:
        table, choices = self._fitted.table, self._batch.choices
        several = {} if choices.decay else every_decay(self._batch, self._fitted)
        others, rejected = self._other_windows(), self.rejected.sum(axis=1).tolist()
        found = []
        for row, outcome in enumerate(table):
            decays = [each.table[0] for each in several.get(row, ())]
            if outcome["status"] == Status.FITTED:
                found.append(cautions(outcome, choices, rejected[row], decays, others.get(row)))
            else:
                found.append([failure(outcome, choices, rejected[row], decays)])
        return found

    def _other_windows(self) -> dict[int, Table]:
        """A second fit where τ may depend on the window: with the start that was trimmed, or a later one."""
        table = self._fitted.table
        later = table["start"] + np.minimum(0.7 * table["time_constant"], (table["end"] - table["start"]) / 3)
        curved, trimmed = is_not_one_exponential(table), table["onset"] < table["start"]
        rows = np.flatnonzero((curved | trimmed) & (table["status"] == Status.FITTED))
        if not len(rows):
            return {}
        starts = np.where(trimmed, table["onset"], later)
        batch = replace(
            self._batch.select(self.trace[rows]), start=starts[rows, None], end=table["end"][rows, None]
        )
        return dict(zip(rows.tolist(), fit_batch(batch).table, strict=True))

    def curve(self, trace: int = 0) -> Array:
        """The fitted temperature at each of a trace's samples; NaN outside its window."""
        own = Decay(self, trace)
        time, outcome, fitted = own.time, own.outcome, np.full(len(own.time), np.nan)
        if own.status != Status.FITTED:
            return fitted
        inside = (time >= outcome["start"]) & (time <= outcome["end"])
        follows = outcome["drifts"] or self._batch.always_follows
        moving = time if self.model == "drift" else own.ambient if follows else None
        drift = None if moving is None else moving[inside] - moving[own.used].mean()
        curve = replace(self._batch.choices.curve, reference=self.mean_temperature[trace], drift=drift)
        constants = outcome["equilibrium"], outcome["amplitude"], 1 / outcome["time_constant"]
        fitted[inside] = curve(time[inside] - outcome["start"], *constants, outcome["shape"])
        return fitted


class Decay:
    """One `row` of a `fit`: its readings, with the ambient at each, and outcomes that are not for users."""

    def __init__(self, fit: FittedTraces, row: int) -> None:
        batch, trace = fit._batch, fit.trace[row]
        self.fit, self.row, self.outcome = fit, row, fit._fitted.table[row]
        self.time, self.value = batch.time[trace % len(batch.time)], batch.value[trace]
        self.used, self.rejected = fit.used[row], fit.rejected[row]
        self.ambient = (
            None if batch.ambient is None else np.broadcast_to(batch.ambient[trace], self.used.shape)
        )
        self.status = Status(int(self.outcome["status"]))
        self.follows_drift = self.outcome["drifts"] == 1 and fit.model != "drift"

    @property
    def change(self) -> float:
        return float(np.ptp(self.value[self.used])) if self.status == Status.FITTED else 0.0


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


def fit_each(traces: Sequence[Batch]) -> list[list[Decay]]:
    """The decays of each batch of one trace."""
    found: list[list[Decay]] = [[] for _ in traces]
    for places, batch in stacked(traces):
        fit = fit_traces(batch)
        for row, trace in enumerate(fit.trace):
            found[places[trace]].append(Decay(fit, row))
    return found
