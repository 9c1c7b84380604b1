"""The keys of `[data]`."""

from typing import TypeVar

from ...logs.steady.options import Duration, StudySteadyOptions
from ...tables.options import ReadOptions
from .keys import Heading, SideColumn
from .rows import WrittenRows

Item = TypeVar("Item", bound=str | int)


def listed(value: list[Item] | Item | None) -> list[Item]:
    """What a key holds that takes one value or a list."""
    return [] if value is None else value if isinstance(value, list) else [value]


class JoinSettings(ReadOptions):
    """A second table, with one row for each value of the runs' column `on`."""

    file: str | None = None
    """The table, relative to the study."""
    rows: WrittenRows = []
    """The table, written here in place of a file: [{ Pipe = "A", bore = "13 mm" }, …]."""
    on: Heading
    """The column of the runs that picks its row. Logs have the columns "file" and "run"."""
    key: Heading | None = None
    """The heading of that column in the joined table, if it differs from `on`."""
    fill_down: bool = False
    """Whether an empty key stands for the one above it."""


class DataSettings(ReadOptions):
    """Where the runs come from."""

    file: str | list[str] | None = None
    """The table of runs, one run a row, relative to the study; or a list or a pattern of such tables."""
    logs: str | list[str] | None = None
    """Raw logs to find the runs in: a pattern such as "logs/*.csv", a folder, or a list."""
    traces: str | list[str] | None = None
    """Logs of transient tests, named as `logs` are. Each is one run that keeps its samples."""
    time: Heading | None = None
    """The traces' time column. By default it is found."""
    time_unit: str | None = None
    """The unit of that column, such as "min"."""
    interval: Duration | None = None
    """The time between the rows of traces, in place of a time column."""
    reject: bool = False
    """Whether spikes in traces are left out. A logger's error marks always are."""
    rows: WrittenRows = []
    """The runs, written here in place of a file."""
    sheets: list[str | int] | str | int = []
    """Several sheets to read of each file, or "*" for all."""
    steady: StudySteadyOptions = StudySteadyOptions()
    """How the runs are found in the logs."""
    repeats: Heading | list[Heading] | None = None
    """Rows with one value of this column, or of these columns, are averaged into one run."""
    across_files: bool | None = None
    """Whether rows of different files or sheets may be repeats of one run."""
    from_name: str | None = None
    """Takes columns from each file's name, as in "tube_{flow}gs_{power}W"."""
    label: Heading | None = None
    """The column that names the runs."""
    errata: str | None = None
    """A file of corrections to cells of the tables, which are never edited themselves."""
    barometer: str | SideColumn | None = None
    """The atmosphere's pressure, for gauge pressures: a quantity such as "101.3 kPa", or a column."""
    join: JoinSettings | None = None
    """A second table, from which each run takes one row."""

    @property
    def reading(self) -> ReadOptions:
        """The reader's own options."""
        return ReadOptions.model_construct(**{name: getattr(self, name) for name in ReadOptions.model_fields})
