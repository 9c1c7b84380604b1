"""What is asked of a log, and what is found in it."""

from dataclasses import dataclass, field
from pathlib import Path

from ...core.charts import Chart
from ...core.errors import Fault
from ...core.notices import Notice
from ...core.records import Estimate
from ...options.cooling import Which
from .options import LogOptions


@dataclass(frozen=True)
class Wanted:
    """One channel of a log, or with no `channel` all that decay. Times are in s and the ambient in K."""

    path: Path
    channel: str | None = None
    start: float | None = None
    end: float | None = None
    ambient: float | None = None
    decay: Which | None = None


@dataclass(frozen=True)
class Request:
    """`draw` names the traces to chart, or is True for all. `assumed_unit` is as for `Thermometers`."""

    options: LogOptions
    assumed_unit: str | None = None
    draw: bool | frozenset[str] = False


@dataclass(frozen=True)
class Trace:
    """A fitted decay, in SI. `unit` is the log's own; `ambient` is the mean over the window, if known.

    `decay` is its number in the channel, where decays were chosen.
    """

    log: Wanted
    simulated: bool
    channel: str
    decay: int | None
    unit: str
    estimates: dict[str, Estimate]
    mean_temperature: float
    ambient: float | None
    ambient_channel: str | None
    start: float
    end: float
    used: int
    rejected: int
    warnings: list[Notice]
    chart: Chart | None = None

    @property
    def name(self) -> str:
        return self.channel if self.decay is None else f"{self.channel}, decay {self.decay}"

    @property
    def time_constant(self) -> Estimate:
        return self.estimates["time_constant"]


@dataclass(frozen=True)
class FittedWindow:
    """Where a log was fitted, in s. Its `number` counts within the log; a no-flow log serves no one `run`."""

    path: Path
    number: int
    run: int | None
    start: float
    end: float


@dataclass
class Found:
    """The answer to one `Wanted`. `skipped` says of each other channel why it was left out."""

    traces: list[Trace] = field(default_factory=list)
    skipped: dict[str, Notice] = field(default_factory=dict)
    faults: list[Fault] = field(default_factory=list)
    simulated: bool = False
