"""Which files are logs, and how the work on many is shared out."""

import glob
import os
import re
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Executor
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from ..core.errors import Fault, InputError
from ..core.memo import remembered_each, searched, stamp_of
from ..core.paths import without_output
from ..core.work import in_order

Answer = TypeVar("Answer")
# A task has this share of the logs, so that the work spreads; but no more logs or bytes than these.
_TASKS, _MOST_LOGS, _MOST_BYTES = 10, 100, 4_000_000
_NOT_A_LOG = re.compile(
    r"(?i)^(\.|~\$|readme|thumbs\.db$|desktop\.ini$)"
    r"|\.(toml|md|json|py|ipynb|html|tex|pdf|svg|png|jpe?g|docx?|zip|tdms_index)$"
)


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


def each_log(
    work: Callable[[list[Any]], list[Answer]], logs: Sequence[Any], executor: Executor | None, doing: str
) -> list[Answer]:
    """`work` answers several logs at a time, each of which has a `path`. A watch repeats only what is new."""

    def compute(new: Sequence[Any]) -> list[Answer]:
        most, tasks, room = min(len(new) / _TASKS, _MOST_LOGS), list[list[Any]](), 0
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
