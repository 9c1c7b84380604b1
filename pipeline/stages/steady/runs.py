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
from .cycles import cycle_starts, over_a_cycle, period_of
from .deciding import candidates, leaping, settings_by, side_channels, vote_of
from .settling import shortfall
from .signals import Rows, Signals
from .window import Unrest, Verdict, steady_window, unrest_in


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
class Run:
    """Arrays go by channel, in the channels' own units, and a channel with no good reading has NaN.

    `restless` are the channels that drift or swing too far, worst first, whether they decide or not.
    `is_settled` is the verdict without any stated tolerance, which therefore never moves a window.
    `to_come` is how far a channel has still to go, where its uncertainty does not allow for that.
    """

    setting: Rows
    window: Rows
    means: Means
    to_come: Array
    unrest: Unrest
    restless: list[int]
    is_steady: bool
    is_settled: bool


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
        self.deciding = candidates(self.signals, screened, self.roles, vote=choices.vote)
        if choices.vote and (self.deciding & self.signals.holds).any() and not choices.cycles:
            self.deciding &= ~self.signals.is_aimless
        self._cycle: int | None = None
        if choices.cycles and self.deciding.any() and time.size >= 2 * rule.FEWEST_READINGS:
            row, period = period_of(self.signals.of(self.deciding))
            self._cycle, self.signals = np.flatnonzero(self.deciding)[row], over_a_cycle(self.signals, period)
        self._decide(self.deciding)
        # What is in no run: brief holds, stubs, holds before an upset, and what `each` passed over.
        self.brief: list[Rows] = []
        self.stubs: list[Rows] = []
        self.upset: list[Rows] = []
        self.passed_over: list[Run] = []

    def _decide(self, chosen: Mask) -> None:
        self.deciding, self._own = chosen, self.signals.of(chosen)
        self._vote = vote_of(self._own, vote=self.choices.vote and bool(chosen.any()))

    def runs(self) -> list[Run]:
        choices, count = self.choices, self.time.size
        if choices.levels is not None:
            return [self._run(level) for level in choices.levels]
        if choices.each == "file" and choices.last is not None:
            return [self._run((0, count))]
        step = (self.time[-1] - self.time[0]) / (count - 1)
        shortest = max(
            rule.FEWEST_READINGS, int(choices.shortest / step if choices.shortest else count**0.5 / 2)
        )
        settings = settings_by(self._own, shortest, vote=choices.vote)
        if choices.vote and len(settings) > 1 and (is_side := side_channels(self._own, settings)).any():
            self.deciding[self.deciding] = ~is_side
            self._decide(self.deciding)
            settings = settings_by(self._own, shortest, vote=True)
        runs = self._without_pauses([self._run(setting) for setting in settings], shortest)
        if choices.each == "plateau":
            return runs
        longest = max(map(_length, runs))
        chosen = [run for run in runs if 2 * _length(run) >= longest][-1]
        self.passed_over = [run for run in runs if run is not chosen]
        return [chosen]

    def _without_pauses(self, runs: list[Run], shortest: int) -> list[Run]:
        """The longest is always kept."""
        kept: list[Run] = []
        for place, run in enumerate(runs):
            before, after = runs[max(place - 3, 0) : place], runs[place + 1 : place + 4]
            longest = max(map(_length, before + after), default=0)
            if not run.is_settled and _length(run) < rule.STUB * max([longest, *map(_length, kept[-1:])]):
                self.stubs.append(run.setting)
            elif _length(run) < longest and self._is_pause(run, before, after, shortest):
                self.brief.append(run.setting)
            else:
                if kept and runs.index(kept[-1]) < place - 2 and self._was_upset(kept[-1], run):
                    self.upset.append(kept.pop().setting)
                kept.append(run)
        return kept

    def _is_pause(self, run: Run, before: list[Run], after: list[Run], shortest: int) -> bool:
        """A brief hold is one, unless it is one of many like it, or the rig is shut down after it."""
        length = _length(run)
        if self.choices.shortest or length < 2 * shortest:
            least = 0 if self.choices.shortest else rule.PAUSE * max(map(_length, before + after))
            return length < max(shortest, least)
        if length >= rule.PAUSE * max(map(_length, after or before)):
            return False
        alike = sum(each.is_settled and 0.5 <= _length(each) / length <= 2 for each in before + after)
        falls = run.unrest.level - (after or [run])[0].unrest.level > self.signals.span / 2
        return alike < rule.SEVERAL and falls[self.deciding].sum() <= self._own.moves.sum() / 2

    def _was_upset(self, before: Run, after: Run) -> bool:
        """Whether the rig was thrown about, and then came back to the same setting."""
        level = after.unrest.level
        away = np.abs(self.signals.parts(before.setting[1], after.setting[0], 16) - level).max(axis=0)
        apart = np.abs(before.unrest.level - level) > np.maximum(
            self.signals.least_step(level), away / rule.FAR
        )
        return after.is_settled and (apart & self.deciding).sum() < self._vote.many

    def _run(self, setting: Rows) -> Run:
        start, stop = setting
        if (last := self.choices.last) is not None:
            if self.choices.levels is None and stop < self.time.size:
                stop = steady_window(self._own, setting, self._vote).window[1]
            first = max(int(np.searchsorted(self.time, self.time[stop - 1] - last - 1e-9)), start)
            return self.run_in((min(first, stop - rule.FEWEST_IN_A_WINDOW), stop), setting, whole=True)
        verdict = steady_window(self._own, setting, self._vote)
        return self.run_in(verdict.window, setting, verdict, whole=True)

    def run_in(
        self, window: Rows, setting: Rows, found: Verdict | None = None, *, whole: bool = False
    ) -> Run:
        """The means of these rows. With `whole`, a rig that cycles is averaged over whole cycles."""
        is_judged = found is not None and self._own is self.signals
        unrest = found.unrest if found and is_judged else unrest_in(self.signals, window, setting[0])
        failed = (unrest.drifts() | unrest.swings) & (self._is_read | self.deciding)
        if found:
            failed[self.deciding] = found.failed
        is_steady = is_settled = not self._vote.refuses(failed, unrest, self.deciding)
        stated = self.signals.tolerances.stated("tolerance", unrest.level, np.full(len(failed), np.nan))
        if (has_own := np.isfinite(stated)).any():
            # A stated tolerance is the judge, but one that is tighter than ours accepts nothing new.
            breaks = has_own & (unrest.drifts(stated) | (unrest.swings & (unrest.swing > stated)))
            failed = (failed & ~(stated > unrest.allowed_drift)) | breaks
            is_steady = not (
                (breaks & self.deciding).any() or self._vote.refuses(failed, unrest, self.deciding)
            )
        excess = np.maximum(np.abs(unrest.drift) / unrest.allowed_drift, unrest.swing / unrest.allowed_swing)
        restless = sorted(np.flatnonzero(failed).tolist(), key=lambda row: -excess[row])
        cycles = np.zeros(0, int)
        if whole and self._cycle is not None:
            cycles = cycle_starts(self.screened.values[self._cycle], window)
            window = (int(cycles[0]), int(cycles[-1])) if cycles.size > 1 and np.ptp(cycles) > 2 else window
        means = self._means(window, setting[0], cycles)
        return Run(setting, window, *means, unrest, restless, is_steady, is_settled)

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


def _length(run: Run) -> int:
    return run.setting[1] - run.setting[0]
