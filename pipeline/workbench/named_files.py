"""The files that a study names, which are the only data that the workbench reads."""

import os
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from ..core.errors import InputError
from ..core.paths import relative_path
from ..logs.files import log_files
from ..options.checks import checked
from ..options.reading import READ_KEYS
from ..study.file.load import BLANK
from ..study.file.outline import Keys
from ..tables.options import ReadOptions
from .editing.edits import value_at

Role = Literal["runs", "table", "steady", "decay", "trace"]
# By the key that names files: what they are, and the table that says which column is their time.
_PLACES: dict[Keys, tuple[Role, Keys | None]] = {
    ("data", "file"): ("runs", None),
    ("data", "logs"): ("steady", ("data", "steady")),
    ("data", "traces"): ("trace", ("data",)),
    ("options", "logs", "files"): ("decay", ("options", "logs")),
    ("data", "join", "file"): ("table", None),
}


@dataclass(frozen=True)
class NamedFile:
    """The reader's keys for it go in `table`. Both that and `clock` count from the top of its section."""

    path: Path
    name: str
    role: Role
    table: Keys
    clock: Keys | None = None

    def reading(self, section: dict[str, Any]) -> ReadOptions:
        """Keys that are faulty are the study's to report. The cells are then shown as they are found."""
        stated = value_at(section, self.table)
        with suppress(InputError):
            if isinstance(stated, dict):
                return checked(ReadOptions, {key: stated[key] for key in READ_KEYS if key in stated})
        return ReadOptions()


def named_files(section: dict[str, Any], folder: Path, decays: Sequence[Path] = ()) -> list[NamedFile]:
    """`decays` are the logs that its table of runs named, when it was last read."""
    places = _PLACES | dict.fromkeys(_side_tables(section), ("table", None))
    found = [
        (path, role, keys[:-1], clock)
        for keys, (role, clock) in places.items()
        for path in _matching(value_at(section, keys), folder)
    ]
    found += [(path, "decay", ("options", "logs"), ("options", "logs")) for path in decays]
    files = (NamedFile(path, relative_path(path, folder), *rest) for path, *rest in found)  # type: ignore[arg-type]
    return list({(file.name, file.table): file for file in files}.values())


def sections_of(table: dict[str, Any]) -> dict[str, dict[str, Any]]:
    """The top of the study, whose name is empty, and then its parts."""
    return {"": table} | entries_of(table, "parts")


def entries_of(table: dict[str, Any], key: str) -> dict[str, dict[str, Any]]:
    entries = table[key] if isinstance(table.get(key), dict) else {}
    return {name: one for name, one in entries.items() if isinstance(one, dict)}


def _side_tables(section: dict[str, Any]) -> Iterator[Keys]:
    for key in ("calibrations", "tables"):
        yield from ((key, name, "file") for name in entries_of(section, key))


def _matching(names: Any, folder: Path) -> Iterator[Path]:
    for name in names if isinstance(names, list) else [names]:
        if isinstance(name, str) and name not in ("", BLANK):
            with suppress(InputError, OSError, ValueError):
                yield from (
                    Path(os.path.normpath(path)) for path in log_files([folder / name.replace("\\", "/")])
                )
