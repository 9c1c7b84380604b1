"""A log's readings, thinned for a screen in a time that does not grow with the log."""

from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path

import numpy as np

from ...core.arrays import Array
from ...core.errors import InputError
from ...core.memo import stamp_of
from ...logs.log import Clocks, Log, channel_of, read_log
from ...logs.steady.options import seconds
from ...stages.signals.faults import error_marks
from ...stages.signals.rows import Indices
from ...tables.options import ReadOptions
from ...tables.read import load_table
from ...tables.shapes.side_by_side import separate_runs

# At most this many stretches are drawn, each by its least and its greatest reading, so no spike is lost.
_MOST_STRETCHES = 1024
_TIME_UNITS = (("h", 3600.0, 6.0), ("min", 60.0, 10.0))


@dataclass(frozen=True)
class LogSource:
    """One log, and how the study reads it. `title` picks one of several in a file."""

    path: Path
    reading: ReadOptions
    title: str = ""
    time: str | int | None = None
    time_unit: str | None = None
    interval: str | None = None


@dataclass(frozen=True, eq=False)
class Samples:
    log: Log
    _extremes: dict[int, tuple[Array, list[tuple[Indices, Indices]]]] = field(default_factory=dict)

    @property
    def time_unit(self) -> tuple[str, float]:
        """The unit of its time axis, and the seconds in that."""
        span = self.log.time[-1] - self.log.time[0]
        return next(((unit, size) for unit, size, least in _TIME_UNITS if span >= least * size), ("s", 1.0))

    def between(self, channel: int, start: float, end: float) -> tuple[Array, Array]:
        """Times and readings, with one more at each end so that the line leaves the axes."""
        time, (values, levels) = self.log.time, self._extremes_of(channel)
        first, last = np.searchsorted(time, [start, end]).tolist()
        first, last = max(first - 1, 0), min(last, time.size - 1)
        if last - first < 2 * _MOST_STRETCHES:
            places = np.arange(first, last + 1)
        else:
            level = ((last - first) // _MOST_STRETCHES).bit_length()
            picks = [each[first >> level : (last >> level) + 1] for each in levels[level - 1]]
            places = np.unique(np.concatenate([[first, last], *picks]))
        places = places[np.isfinite(values[places])]
        return time[places], values[places]

    def _extremes_of(self, channel: int) -> tuple[Array, list[tuple[Indices, Indices]]]:
        """The places of the least and the greatest reading of every 2, of every 4, and so on."""
        if channel not in self._extremes:
            readings = self.log.readings[channel : channel + 1]
            # A logger's 9.9e37 for an open thermocouple would flatten the whole panel.
            values = np.where(
                error_marks(readings, self.log.channels[channel : channel + 1]), np.nan, readings
            )[0]
            low = high = np.arange(values.size, dtype=np.int32)
            levels = []
            while low.size > _MOST_STRETCHES // 2:
                levels.append((low := _lesser(values, low), high := _lesser(-values, high)))
            self._extremes[channel] = values, levels
        return self._extremes[channel]


def _lesser(values: Array, places: Indices) -> Indices:
    one, other = np.pad(places, (0, places.size % 2), mode="edge").reshape(-1, 2).T
    return np.where((values[other] < values[one]) | np.isnan(values[one]), other, one)


def samples_of(source: LogSource) -> Samples:
    return _read(source, stamp_of(source.path))


@lru_cache(maxsize=2)
def _read(source: LogSource, stamp: object) -> Samples:
    table = load_table(source.path, source.reading)
    table = separate_runs(table).get(source.title, table) if source.title else table
    clocks = Clocks(table, source.time, source.time_unit, seconds(source.interval))
    if not (columns := clocks.readings()):
        raise InputError(table.fault("It has no column of readings. See what was read of it under Files."))
    log = read_log(clocks, {one: channel_of(one.name, one.heading, one.unit) for one in columns})
    if log.time.size < 2:
        raise InputError(table.fault("It has too few readings to draw as yet."))
    return Samples(log)
