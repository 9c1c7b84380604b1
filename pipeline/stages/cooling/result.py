"""Fitted traces: their constants, their curves and their warnings."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...core.arrays import Array, Mask
from ...core.notices import Notice
from ..signals.rows import Indices
from .batch import Batch, Fitted
from .decays import every_decay
from .fitting import fit_batch
from .notices import cautions, failure, is_not_one_exponential
from .outcomes import Status, Table

# Each model's further constant.
SHAPE_NAMES = {"power": "exponent", "radiation": "radiation_share", "drift": "ambient_drift"}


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
        outcome, used, details = self._fitted.table[trace], self.used[trace], details_of(self, trace)
        time, ambient = details.time, details.ambient
        fitted = np.full(len(time), np.nan)
        if outcome["status"] != Status.FITTED:
            return fitted
        inside = (time >= outcome["start"]) & (time <= outcome["end"])
        follows = outcome["drifts"] or self._batch.always_follows
        moving = time if self.model == "drift" else ambient if follows else None
        drift = None if moving is None else moving[inside] - moving[used].mean()
        fitted[inside] = replace(
            self._batch.choices.curve, reference=self.mean_temperature[trace], drift=drift
        )(
            time[inside] - outcome["start"],
            outcome["equilibrium"],
            outcome["amplitude"],
            1 / outcome["time_constant"],
            outcome["shape"],
        )
        return fitted


@dataclass(frozen=True)
class Details:
    """One row's readings, with the ambient at each, and the outcomes that are not for users."""

    time: Array
    value: Array
    ambient: Array | None
    outcome: Table
    status: Status
    follows_drift: bool


def details_of(fit: FittedTraces, row: int) -> Details:
    batch, outcome, trace = fit._batch, fit._fitted.table[row], fit.trace[row]
    time, value = batch.time[trace % len(batch.time)], batch.value[trace]
    ambient = None if batch.ambient is None else np.broadcast_to(batch.ambient[trace], value.shape)
    follows = outcome["drifts"] == 1 and fit.model != "drift"
    return Details(time, value, ambient, outcome, Status(int(outcome["status"])), follows)
