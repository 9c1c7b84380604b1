"""The way in for every log: which files are logs, their names, and how the work on many is shared out.

The readers are imported late, so that a command can count its logs and start its workers first.
"""

import glob
import os
import re
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from ..core.errors import Fault, InputError
from ..core.memo import remembered_each, searched, stamp_of
from ..core.paths import without_output
from ..core.work import in_order
from ..units.parser import readings

if TYPE_CHECKING:
    from ..tables.options import ReadOptions
    from ..tables.table import Table

Answer = TypeVar("Answer")
File = TypeVar("File", bound="LogFile")
EVERY_SHEET = "*"
# A task has this share of the logs, so that the work spreads; but no more logs or bytes than these.
_TASKS, _MOST_LOGS, _MOST_BYTES = 10, 100, 4_000_000
_NOT_A_LOG = re.compile(
    r"(?i)^(\.|~\$|readme|thumbs\.db$|desktop\.ini$)"
    r"|\.(toml|md|json|py|ipynb|html|tex|pdf|svg|png|jpe?g|docx?|zip|tdms_index)$"
)


@dataclass(frozen=True)
class LogFile:
    """One log, for steady runs, cooling and traces alike: a file, or a sheet of one."""

    path: Path
    name: str
    reading: "ReadOptions"
    sheet: str = ""

    def table(self, keys: Iterable[str | int | None] = ()) -> "Table":
        """Of a file with several tables, the one that has these columns."""
        from ..tables.read import load_table

        return load_table(self.path, self.reading).having([key for key in keys if key is not None])

    def faults(self, error: InputError) -> list[Fault]:
        return [replace(fault, file=fault.file or str(self.path)) for fault in error.faults]


def log_files(names: Iterable[Path], what: str = "log") -> list[Path]:
    """Each file as it is, and the logs of each folder or pattern in natural order: run2 before run10."""
    files, named = [], []
    for name in names:
        if os.path.isdir(name):  # noqa: PTH112  (Path.is_dir raises on a name that is too long)
            pattern = os.path.join(glob.escape(str(name)), "*")  # noqa: PTH118
        elif not os.path.lexists(name) and re.search(r"[*?]", str(name)):
            pattern = str(name).replace("[", "[[]")
        else:
            files.append(name)
            named.append(name)
            continue
        if not (found := searched(partial(_matching, pattern))):
            raise InputError(
                Fault(f"There is no {what} here. Name the files, or the folder that holds them.", str(name))
            )
        files += sorted(found, key=lambda path: re.sub(r"\d+", lambda run: run[0].zfill(20), str(path)))
    # A shell has already made a list of a pattern.
    written = set(named) - set(without_output(named)) if len(named) > 1 else set()
    return list(dict.fromkeys([file for file in files if file not in written] or files))


def named_logs(
    paths: Sequence[Path], reading: "ReadOptions", sheets: Sequence[str | int] = ()
) -> list[LogFile]:
    """Each is named by its stem, with as much of its path as tells it from the others, and by its sheet."""
    names = [path.stem for path in paths]
    if len(set(names)) < len(names):
        full = [path.absolute() for path in paths]
        if len({path.anchor for path in full}) == 1:
            root = os.path.commonpath([path.parent for path in full])
            full = [path.relative_to(root) for path in full]
        names = [path.with_suffix("").as_posix() for path in full]
        names = names if len(set(names)) == len(names) else [path.as_posix() for path in full]
    if reading.sheet == EVERY_SHEET:
        sheets, reading = sheets or [EVERY_SHEET], reading.model_copy(update={"sheet": None})
    logs = []
    for path, name in zip(paths, names, strict=True):
        if not (own := sheets_of(path, sheets)):
            logs.append(LogFile(path, name, reading))
        for sheet in own:
            title = f"{name}: {sheet}" if len(paths) > 1 else str(sheet)
            logs.append(LogFile(path, title, reading.model_copy(update={"sheet": sheet}), str(sheet)))
    return logs


def sheets_of(path: Path, wanted: Sequence[str | int]) -> Sequence[str | int]:
    from ..tables.read import sheet_names

    if list(wanted) != [EVERY_SHEET]:
        return wanted
    try:
        return sheet_names(path)
    except InputError:
        return []  # Reading it says what is wrong.


def readable(paths: Iterable[Path]) -> list[Path]:
    """Those that a study can hash into its provenance."""
    return [path for path in dict.fromkeys(paths) if path.is_file() and os.access(path, os.R_OK)]


def each_log(
    work: Callable[[list[File]], list[Answer]], logs: Sequence[File], executor: Executor | None, doing: str
) -> list[Answer]:
    """`work` answers several logs at a time. A watch repeats only what is new."""

    def compute(new: Sequence[File]) -> list[Answer]:
        most, tasks, room = min(len(new) / _TASKS, _MOST_LOGS), list[list[File]](), 0
        for log in new:
            size = (stamp_of(log.path) or (0,))[-1]
            if not tasks or len(tasks[-1]) >= most or size > room:
                tasks.append([])
                room = _MOST_BYTES
            tasks[-1].append(log)
            room -= size
        return [answer for answers in in_order(work, tasks, executor, doing) for answer in answers]

    return remembered_each(logs, compute, key_of=lambda log: (work, log))


def _matching(pattern: str) -> list[Path]:
    paths = map(Path, glob.glob(pattern, recursive=True))  # noqa: PTH207
    return without_output(path for path in paths if path.is_file() and not _NOT_A_LOG.search(path.name))


def same_unit(one: str | None, other: str | None) -> bool:
    try:
        return one == other or bool(one and other and readings(one)[0] == readings(other)[0])
    except InputError:
        return False
