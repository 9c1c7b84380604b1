"""The runs of one log: a window for each setting, its means, and whether it had settled."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from ...core.arrays import Array, Mask, as_mask
from ..signals.channels import Channel, role_of
from ..signals.faults import Flaw, screen
from ..signals.means import Means, means_of
from ..signals.rows import Indices
from . import rule
from .changes import joined, pauses, settings_in
from .cycles import cycle_starts, over_a_cycle, period_of
from .deciding import first_vote, leaping, setters, side_channels, vote_of
from .settling import shortfall
from .signals import Rows, Signals
from .window import Hold, hold_at, hold_in


@dataclass(frozen=True)
class Choices:
    """Times are in seconds. `levels` has the rows of each level of a set point.

    With `vote`, nobody has said which channels matter, so some may be found to be beside the point.
    """

    each: Literal["plateau", "file"] = "plateau"
    last: float | None = None
    shortest: float | None = None
    levels: Sequence[Rows] | None = None
    reject: bool = True
    cycles: bool = False
    vote: bool = False


@dataclass(frozen=True, eq=False)
class Run(Hold):
    """Arrays go by channel, in the channels' own units, and a channel with no good reading has NaN.

    `restless` are the channels that drift or swing too far, worst first, whether they decide or not.
    `to_come` is how far a channel has still to go, where its uncertainty does not allow for that.
    """

    means: Means
    to_come: Array
    restless: list[int]
    by_hand: bool


class Trace:
    """One log's channels on one clock. `readings` has a row a channel, and NaN where it has none.

    Its flawed readings are bridged in place.
    """

    def __init__(self, time: Array, readings: Array, channels: list[Channel], choices: Choices) -> None:
        self.time, self.channels, self.choices = time, channels, choices
        self.screened = screened = screen(readings, channels, reject=choices.reject, overwrite=True)
        self.roles = [role_of(*each, time) for each in zip(channels, screened.values, strict=True)]
        self._is_read = as_mask([role not in ("counter", "clock") for role in self.roles])
        for row in np.flatnonzero(~self._is_read).tolist():
            screened.flaws[row] = screened.flaws[row] == Flaw.EMPTY
            screened.wild.pop(row, None)
        self.signals = Signals(screened.values, screened.noise, screened.resolution, channels)
        if choices.vote:
            for row in leaping(self.signals, self.roles, screened.jumpy):
                self.roles[row] = "faulty"
        self.vote = first_vote(self.signals, screened, self.roles, vote=choices.vote, cycles=choices.cycles)
        self._cycle: int | None = None
        if choices.cycles and self.deciding.any() and time.size >= 2 * rule.FEWEST_READINGS:
            row, period = period_of(screened.values[self.deciding])
            self._cycle, self.signals = np.flatnonzero(self.deciding)[row], over_a_cycle(self.signals, period)
        # What is in no run: settings that are too brief, and those that `each` passed over.
        self.brief: list[Hold] = []
        self.passed_over: list[Hold] = []

    @property
    def deciding(self) -> Mask:
        return self.vote.deciding

    def runs(self) -> list[Run]:
        choices, signals = self.choices, self.signals
        if choices.levels is not None or (choices.each == "file" and choices.last is not None):
            holds = [hold_in(signals, rows, self.vote) for rows in choices.levels or [(0, signals.count)]]
        elif len(holds := self._holds()) > 1 and choices.vote:
            aside = side_channels(signals, self.deciding, [hold.setting for hold in holds])
            self.vote = vote_of(signals, self.deciding & ~aside)
            holds = self._holds() if aside.any() else holds
        if choices.each == "file":
            longest = max(hold.length for hold in holds)
            chosen = [hold for hold in holds if 2 * hold.length >= longest][-1]
            holds, self.passed_over = [chosen], [hold for hold in holds if hold is not chosen]
        if choices.last is not None:
            holds = [self._end_of(hold, choices.last) for hold in holds]
        return [self._run(hold, by_hand=False) for hold in holds]

    def run_in(self, window: Rows, start: int) -> Run:
        """The means of exactly these rows, whose setting is taken to begin at `start`."""
        setting = min(start, window[0]), window[1]
        return self._run(hold_at(self.signals, setting, window, self.vote), by_hand=True)

    def _holds(self) -> list[Hold]:
        signals, given = self.signals, self.choices.shortest
        step = (self.time[-1] - self.time[0]) / (signals.count - 1)
        shortest = max(rule.FEWEST_READINGS, int(given / step if given else signals.count**0.5 / 2))
        settings = settings_in(signals, setters(signals, self.vote), self.vote.quorum, shortest)
        holds = joined(signals, [hold_in(signals, setting, self.vote) for setting in settings], self.vote)
        brief = pauses(signals, holds, self.vote, shortest, is_stated=bool(given))
        self.brief = [hold for hold, is_brief in zip(holds, brief, strict=True) if is_brief]
        kept = [hold for hold, is_brief in zip(holds, brief, strict=True) if not is_brief]
        return joined(signals, kept, self.vote) if self.brief else kept

    def _end_of(self, hold: Hold, seconds: float) -> Hold:
        start, stop = hold.setting
        if self.choices.levels is None and stop < self.time.size:
            stop = hold.window[1]
        first = max(int(np.searchsorted(self.time, self.time[stop - 1] - seconds - 1e-9)), start)
        window = min(first, stop - rule.FEWEST_IN_A_WINDOW), stop
        return hold_at(self.signals, hold.setting, window, self.vote)

    def _run(self, hold: Hold, *, by_hand: bool) -> Run:
        """A rig that cycles is averaged over whole cycles, unless its window was set by hand."""
        setting, window, unrest, is_steady = hold.setting, hold.window, hold.unrest, hold.is_steady
        failed, drift = unrest.fails & (self._is_read | self.deciding), np.abs(unrest.drift)
        stated = self.signals.tolerances.stated("tolerance", unrest.level, np.full(len(failed), np.nan))
        if np.isfinite(stated).any():
            # A stated tolerance is the judge, as far as the noise lets a drift be seen. One that is
            # tighter than ours accepts nothing new.
            chance = rule.NOISE_SPAN * unrest.scatter / (window[1] - window[0]) ** 0.5
            breaks = (drift > np.maximum(stated, chance)) | (unrest.swings & (unrest.swing > stated))
            failed = (failed & ~(stated > unrest.allowed_drift)) | breaks
            is_steady = not ((breaks & self.deciding).any() or self.vote.refuses(failed, unrest))
        excess = np.maximum(drift / unrest.allowed_drift, unrest.swing / unrest.allowed_swing)
        restless = sorted(np.flatnonzero(failed).tolist(), key=lambda row: -excess[row])
        cycles = np.zeros(0, int)
        if not by_hand and self._cycle is not None:
            cycles = cycle_starts(self.screened.values[self._cycle], window)
            window = (int(cycles[0]), int(cycles[-1])) if cycles.size > 1 and np.ptp(cycles) > 2 else window
        return Run(
            setting, window, unrest, is_steady, *self._means(window, setting[0], cycles), restless, by_hand
        )

    def _means(self, window: Rows, start: int, cycles: Indices) -> tuple[Means, Array]:
        """With the settling and the rounding in their uncertainty; and what is to come beyond that."""
        values = self.screened.values[:, slice(*window)]
        means = means_of(values, self.screened.flaws[:, slice(*window)] > 0)
        if cycles.size > rule.FEWEST_IN_A_WINDOW:
            # Whole cycles cancel, so only the scatter from one to the next moves the mean.
            each = np.add.reduceat(values, cycles[:-1] - window[0], axis=1) / np.diff(cycles)
            means = replace(means_of(each), value=means.value)
        span = values.max(axis=1) - values.min(axis=1)
        # What lies further off than the readings span is a guess, which is told and not allowed for.
        to_come = shortfall(self.signals, start, window) * self._is_read
        tolerance = self.signals.tolerances.at(means.value)
        settling = np.minimum(to_come / 1.5, np.maximum(span, tolerance / 2) / 2)
        # A reading that stays within a count or two may lie anywhere in it. More noise dithers that away.
        digit = self.screened.resolution * self._is_read
        rounding = digit / 12**0.5 * (digit / np.maximum(np.maximum(span, digit), 1e-150)) ** 2
        uncertainty = np.sqrt(means.uncertainty**2 + settling**2 + rounding**2)
        return replace(means, uncertainty=uncertainty), to_come * (to_come > 2 * uncertainty)
