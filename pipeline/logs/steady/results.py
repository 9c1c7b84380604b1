"""What was found in a log, as plain data that a worker can send back. Values are in the log's own units."""

from dataclasses import dataclass, field
from pathlib import Path

from ...core.arrays import Array
from ...core.charts import Chart
from ...core.errors import Fault
from ...core.notices import Notice
from ...stages.signals.channels import Channel, Role
from ...stages.signals.means import Means
from ...tables.table import Column

LeftOut = dict[str, dict[str, list[tuple[int, int]]]]


@dataclass(frozen=True)
class Gap:
    """A stretch of a log that is in no run. Times are in seconds."""

    file: str
    start: float
    end: float
    reason: str


@dataclass(frozen=True, eq=False)
class AveragedRun:
    """Arrays go by channel. `unsettled` says what still drifts, and is empty for a steady run.

    `line` is where its window starts. `left_out` has, by channel and fault, the first and last line of each
    stretch of readings. `text` has the log's other columns. `samples` are the window's readings, a row a
    channel, as far as they were asked for.
    """

    name: str
    start: float
    end: float
    line: int
    count: int
    means: Means
    samples: Array
    unsettled: str
    by_hand: bool
    left_out: LeftOut
    text: dict[str, str]
    warnings: list[Notice]


@dataclass(frozen=True, eq=False)
class AveragedLog:
    """A log with `faults` has no runs. Of its `columns`, the `channels` were averaged."""

    path: Path
    name: str
    sheet: str = ""
    columns: list[Column] = field(default_factory=list)
    channels: list[Channel] = field(default_factory=list)
    roles: list[Role] = field(default_factory=list)
    deciding: list[str] = field(default_factory=list)
    runs: list[AveragedRun] = field(default_factory=list)
    gaps: list[Gap] = field(default_factory=list)
    entries: dict[str, str] = field(default_factory=dict)
    simulated: bool = False
    chart: Chart | None = None
    warnings: list[Notice] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)


def in_si(log: AveragedLog, run: AveragedRun) -> dict[str, dict[str, float]]:
    """Each channel that has a mean, as an estimate in JSON. One with no unit is as logged."""
    means = zip(log.channels, run.means.value.tolist(), run.means.uncertainty.tolist(), strict=True)
    return {
        each.name: {"value": value * each.factor + each.offset, "uncertainty": doubt * abs(each.factor)}
        for each, value, doubt in means
        if value == value
    }
