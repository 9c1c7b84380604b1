"""A log's other decays: what its main one leaves is cut at each turn, and each piece is fitted in turn."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from ...core.arrays import Array, Mask
from ..signals.rows import Indices, count_true, running_median
from .batch import Batch, Fitted, stacked
from .curves.exponential import FEWEST_SAMPLES
from .fitting import fit_batch
from .outcomes import Status, Table, misses
from .selection.window import turns

# A decay changes by this share of its log's range, and by this many standard deviations.
_LEAST_SHARE, _LEAST_DEVIATIONS = 0.1, 12.0
# It lasts this many time constants, and the time constant is known to this share.
_LEAST_SPAN, _GREATEST_DOUBT = 0.3, 0.35
# Two pieces are one decay if one curve through both leaves under this many times the residual of their own.
_AS_WELL = 1.5


def every_decay(batch: Batch, main: Fitted) -> dict[int, list[Fitted]]:
    """For each trace that holds a decay besides its main one, all of them in order of time."""
    if not batch.searches:
        return {}
    table, time = main.table, np.broadcast_to(batch.time, batch.value.shape)
    good = batch.asked & np.isfinite(batch.value) & ~main.rejected
    outside = good & ((time < table["onset"][:, None]) | (time > table["end"][:, None]))
    searched = (count_true(outside) >= FEWEST_SAMPLES) & np.isfinite(table["scatter"])

    logs = {
        row: _Log(time[row], batch.value[row], good[row], table[row])
        for row in np.flatnonzero(searched).tolist()
    }
    waiting = [
        (row, piece) for row, log in logs.items() for piece in log.pieces(slice(0, time.shape[1]), table[row])
    ]
    found: dict[int, list[Fitted]] = {}
    while waiting:
        pieces, waiting = waiting, []
        for places, joined in stacked([batch.piece(*each) for each in pieces]):
            result = fit_batch(joined)
            for number, (row, piece) in enumerate(pieces[place] for place in places):
                if _is_decay(outcome := result.table[number], logs[row].least):
                    found.setdefault(row, []).append(_widened(result, number, piece, time.shape[1]))
                if outcome["end"] > outcome["onset"]:
                    waiting += [(row, rest) for rest in logs[row].pieces(piece, outcome)]
    for row, decays in found.items():
        kept = [main.select(slice(row, row + 1))] * int(table["status"][row] == Status.FITTED)
        for decay in decays:
            if not any(_are_one(batch.select(slice(row, row + 1)), decay, other) for other in kept):
                kept.append(decay)
        found[row] = sorted(kept, key=lambda decay: float(decay.table["start"][0]))
    return found


def _are_one(trace: Batch, one: Fitted, other: Fitted) -> bool:
    """Whether a mere disturbance parts two decays that go the same way, with little between them."""
    first, second = both = np.sort(np.concatenate([one.table, other.table]), order="start")
    if both["change"].prod() < 0 or second["onset"] - first["end"] > first["time_constant"]:
        return False
    whole = fit_batch(replace(trace, start=both["start"][:1, None], end=both["end"][1:, None]))
    return bool(whole.table["residual"][0] < _AS_WELL * both["residual"].max())


class _Log:
    """One trace's good readings, smoothed, and the `least` change that counts in it."""

    def __init__(self, time: Array, value: Array, good: Mask, outcome: Table) -> None:
        self.columns = np.flatnonzero(good)
        self.time, self.guide = time[good], running_median(value[None, good])[0]
        self.least = max(
            _LEAST_SHARE * float(np.ptp(self.guide)), _LEAST_DEVIATIONS * float(outcome["scatter"])
        )

    def pieces(self, within: slice, outcome: Table) -> list[slice]:
        """The rises and falls `within` some columns, before and after the window that was fitted there."""
        first, stop = np.searchsorted(self.columns, [within.start, within.stop])
        before = np.searchsorted(self.time, outcome["onset"])
        after = np.searchsorted(self.time, outcome["end"], side="right")
        return [
            slice(self.columns[low + one], self.columns[low + other] + 1)
            for low, high in ((first, min(before, stop)), (max(after, first), stop))
            if high - low >= FEWEST_SAMPLES and np.ptp(self.guide[low:high]) > self.least
            for one, other in pairwise(turns(self.guide[low:high], self.least))
            if other - one >= FEWEST_SAMPLES
        ]


def _is_decay(outcome: Table, least: float) -> bool:
    """A ramp, a step or a bump is none. Each comparison fails for a piece that was not fitted."""
    change, time_constant = abs(outcome["change"]), outcome["time_constant"]
    return bool(
        change > least
        and outcome["end"] - outcome["start"] > _LEAST_SPAN * time_constant
        and outcome["noise_uncertainty"] < _GREATEST_DOUBT * time_constant
        and outcome["early_points"] >= 4
        and not misses(outcome)
    )


def _widened(pieces: Fitted, row: int, columns: slice, width: int) -> Fitted:
    whole, length = Fitted.blank(1, width), columns.stop - columns.start
    whole.table[0] = pieces.table[row]
    whole.used[0, columns] = pieces.used[row, :length]
    whole.rejected[0, columns] = pieces.rejected[row, :length]
    return whole


def chosen_decays(batch: Batch, main: Fitted) -> tuple[Fitted, Indices, Indices]:
    """A row for each decay that was asked for, with its trace and its number there from 1.

    A trace that has none keeps one row, which says why.
    """
    which, several = batch.choices.decay, every_decay(batch, main)
    rows = []
    for trace in range(len(main.table)):
        own = main.select(slice(trace, trace + 1))
        decays = several.get(trace, [own])
        wanted = [
            (decay, trace, number)
            for number, decay in enumerate(decays, start=1)
            if which in ("all", number, "cooling" if decay.table["change"][0] < 0 else "warming")
            or decay.table["status"][0] != Status.FITTED
        ]
        if not wanted:
            own = Fitted.blank(1, main.used.shape[1])
            own.table["status"], own.table["points"] = Status.NO_SUCH_DECAY, len(decays)
        rows += wanted or [(own, trace, 0)]
    parts, traces, numbers = zip(*rows, strict=True)
    return Fitted.joined(parts), np.array(traces), np.array(numbers)
