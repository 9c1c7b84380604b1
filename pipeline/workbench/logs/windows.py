"""The windows of a log as the study has them, and the edits that change them."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

from ...core.errors import InputError
from ...logs.cooling.records import FittedWindow
from ...logs.steady.average import run_name
from ...study.file.data import listed
from ...study.file.outline import Keys
from ...units.conversion import parse_quantity
from ..editing.edits import Edit
from ..named_files import entries_of
from ..runs import leaving_out, renaming
from ..view import View
from .conditions import Span, time_spans, with_time_spans
from .listing import StudyLog
from .samples import samples_of

_STEADY, _DECAYS = ("data", "steady", "windows"), ("options", "logs", "windows")


@dataclass(frozen=True)
class Window:
    """Times are in seconds. `runs` are the labels of the runs that rest on it."""

    name: str
    start: float
    end: float
    runs: tuple[str, ...] = ()
    by_hand: bool = False
    unsettled: str = ""


class Windows(ABC):
    """`current` is in order of time, unless the study gives another."""

    may_overlap = False

    def __init__(self, view: View, log: StudyLog) -> None:
        self.view, self.log = view, log
        self.current = self._current()

    @property
    def can_add(self) -> bool:
        return True

    def moved(self, index: int, start: float, end: float) -> list[Edit]:
        windows = list(self.current)
        windows[index] = replace(windows[index], start=start, end=end)
        return self._set(self._checked(windows))

    def added(self, start: float, end: float) -> list[Edit]:
        if not self.can_add:
            raise InputError("The table of runs says how many runs this log has. Move a window instead.")
        return self._set(self._checked([*self.current, Window("", start, end)]))

    def removed(self, index: int) -> list[Edit]:
        if len(self.current) == 1 or not self.can_add:
            raise InputError("A log keeps a window for each of its runs. Leave the run out instead.")
        return self._set(self.current[:index] + self.current[index + 1 :])

    @abstractmethod
    def reset(self) -> list[Edit]:
        """Back to what rigfit finds."""

    @abstractmethod
    def _current(self) -> list[Window]: ...

    @abstractmethod
    def _set(self, windows: list[Window]) -> list[Edit]: ...

    def _checked(self, windows: list[Window]) -> list[Window]:
        if any(one.end <= one.start for one in windows):
            raise InputError("A window ends after it starts.")
        ordered = sorted(windows, key=lambda one: one.start)
        if not self.may_overlap and any(one.end > other.start for one, other in pairwise(ordered)):
            raise InputError("Two windows would overlap. Set them apart.")
        return ordered if self.can_add else windows

    def _moment(self, seconds: float) -> str:
        """In the unit of the time axis, unless that would move it."""
        unit, size = samples_of(self.log.source).time_unit
        is_round = abs(round(seconds / size, 4) * size - seconds) < 1e-10
        return f"{round(seconds / size, 4):.15g} {unit}" if is_round else f"{round(seconds, 9):.15g} s"

    def _edges(self, window: Window) -> list[str]:
        return [self._moment(window.start), self._moment(window.end)]

    def _as_stated(self, keys: Keys, windows: list[Window]) -> list[Edit]:
        """A window that has not moved keeps its own words, which may be those of a clock."""
        stated = _pairs(self.view.stated(*keys))
        if spans := _spans(stated):
            own = dict(zip(spans, stated, strict=True))
        else:
            in_order = zip(self.current, sorted(stated, key=str), strict=False)
            own = {(one.start, one.end): pair for one, pair in in_order}
        pairs = [own.get((one.start, one.end)) or self._edges(one) for one in windows]
        return self.view.setting(keys, pairs if len(pairs) > 1 else pairs[0])

    def _renumbered(self, windows: list[Window]) -> list[Edit]:
        """Runs are numbered along their log, and whatever names one must follow it."""
        names: dict[str, str | None] = dict.fromkeys(run for one in self.current for run in one.runs)
        for number, window in enumerate(windows, 1):
            new = run_name(self.log.name, number, len(windows))
            names |= {
                run: new + run[len(window.name) :] for run in window.runs if run.startswith(window.name)
            }
        names = {old: new for old, new in names.items() if old != new}
        if (
            names
            and self.view.stated("data", "join", "on") == "run"
            and self.view.stated("data", "join", "file")
        ):
            raise InputError("The joined table names these runs by their numbers, which would change.")
        return renaming(self.view, names)


class _Steady(Windows):
    def _current(self) -> list[Window]:
        name, runs = self.log.name, self.log.averaged.runs if self.log.averaged else []
        found = {
            run.name: Window(run.name, run.start, run.end, (run.name,), run.by_hand, run.unsettled)
            for run in runs
        }
        stated: dict[str, Span | None]
        if spans := sorted(_spans(self.view.stated(*_STEADY, name))):
            stated = {run_name(name, number, len(spans)): span for number, span in enumerate(spans, 1)}
        else:
            stated = {run: next(iter(_spans(self.view.stated(*_STEADY, run))), None) for run in found}
        return [
            Window(run, *span, (run,), True, found[run].unsettled if run in found else "")
            if span
            else found[run]
            for run, span in stated.items()
        ]

    def moved(self, index: int, start: float, end: float) -> list[Edit]:
        """The log's other runs are still found by the rule."""
        edits, window = super().moved(index, start, end), replace(self.current[index], start=start, end=end)
        order = sorted(one.start for one in self.current if one.name != window.name)
        if self.view.stated(*_STEADY, self.log.name) or sum(one < start for one in order) != index:
            return edits
        return self.view.setting((*_STEADY, window.name), self._edges(window))

    def reset(self) -> list[Edit]:
        return [*self._without_runs_own(), *self.view.setting((*_STEADY, self.log.name), None)]

    def _set(self, windows: list[Window]) -> list[Edit]:
        edits = self._as_stated((*_STEADY, self.log.name), windows)
        return [*edits, *self._without_runs_own(), *self._renumbered(windows), *self._still_left_out(windows)]

    def _still_left_out(self, windows: list[Window]) -> Iterator[Edit]:
        """A window that is written down counts as chosen, though the user may only have changed another."""
        keep = self.view.stated("data", "steady", "keep")
        for number, one in enumerate(windows, 1):
            is_kept = keep is True or any(name in (one.name, self.log.name) for name in listed(keep))
            if one in self.current and one.unsettled and not (one.by_hand or is_kept):
                run = run_name(self.log.name, number, len(windows))
                yield from leaving_out(self.view, [run], f"It never settled: {one.unsettled}.")

    def _without_runs_own(self) -> list[Edit]:
        own = (name for name in self.view.names(*_STEADY) if name.rpartition(" #")[0] == self.log.name)
        return [edit for name in own for edit in self.view.setting((*_STEADY, name), None)]


class _Decays(Windows):
    may_overlap = True

    @property
    def can_add(self) -> bool:
        return bool(self.view.stated("options", "logs", "files"))

    def _current(self) -> list[Window]:
        noted = (one for one in self.view.bench.notes if isinstance(one, FittedWindow))
        by_number: dict[int, list[FittedWindow]] = {}
        for one in (one for one in noted if one.path == self.log.file.path):
            by_number.setdefault(one.number, []).append(one)
        stated = _spans(self.view.stated(*_DECAYS, self.log.file.name))
        windows = []
        for number in range(1, len(stated) + 1) if stated else sorted(by_number):
            fitted = by_number.get(number, [])
            span = (
                stated[number - 1]
                if stated
                else (min(one.start for one in fitted), max(one.end for one in fitted))
            )
            runs = tuple(
                self.view.labels[one.run]
                for one in fitted
                if one.run is not None and one.run < len(self.view.labels)
            )
            windows.append(
                Window(run_name(self.log.name, number, len(stated or by_number)), *span, runs, bool(stated))
            )
        return windows

    def reset(self) -> list[Edit]:
        return self.view.setting((*_DECAYS, self.log.file.name), None)

    def _set(self, windows: list[Window]) -> list[Edit]:
        edits = self._as_stated((*_DECAYS, self.log.file.name), windows)
        return edits + (self._renumbered(windows) if self.can_add else [])


class _Traces(Windows):
    """A trace's windows are the times in a fit's `where`, which hold for all the traces."""

    @property
    def fit(self) -> str | None:
        fits = list(entries_of(self.view.table, "fits"))
        return self.view.place["fit"] if self.view.place.get("fit") in fits else next(iter(fits), None)

    @property
    def _where(self) -> str:
        return str(self.view.stated("fits", self.fit or "", "where") or "")

    def _current(self) -> list[Window]:
        if self.fit is None:
            return []
        time, spans = samples_of(self.log.source).log.time, time_spans(self._where)
        return [
            Window(
                self.fit,
                time[0] if start is None else start,
                time[-1] if end is None else end,
                (self.log.name,),
                bool(spans),
            )
            for start, end in spans or [(None, None)]
        ]

    def added(self, start: float, end: float) -> list[Edit]:
        """With no window the whole trace is fitted, so the first takes its place."""
        return super().added(start, end) if time_spans(self._where) else self._set([Window("", start, end)])

    def reset(self) -> list[Edit]:
        return self._set([])

    def _set(self, windows: list[Window]) -> list[Edit]:
        if self.fit is None:
            raise InputError("A trace's window belongs to a fit. Add one under Fits first.")
        # An edge at the end of the log is left open, so that it follows a log that grows.
        time = samples_of(self.log.source).log.time
        spans = [
            (self._moment(one.start), None if one.end >= time[-1] else self._moment(one.end))
            for one in windows
        ]
        where = with_time_spans(self._where, spans) or None
        return self.view.setting(("fits", self.fit, "where"), where, confirms=True)


def windows_of(view: View, log: StudyLog) -> Windows:
    if log.file.role == "steady":
        return _Steady(view, log)
    return _Decays(view, log) if log.file.role == "decay" else _Traces(view, log)


def _pairs(stated: Any) -> list[Any]:
    if not isinstance(stated, list) or not stated:
        return []
    return stated if isinstance(stated[0], list) else [stated]


def _spans(stated: Any) -> list[Span]:
    """Empty if any is by the clock, or is faulty: the run itself then says where they lie."""
    with suppress(InputError, ValueError, TypeError):
        return [(parse_quantity(start, "s"), parse_quantity(end, "s")) for start, end in _pairs(stated)]
    return []
