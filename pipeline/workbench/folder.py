"""The folder that the workbench was opened on. No path that a browser sends leads out of it."""

import os
import re
from collections.abc import Iterator, Sequence
from itertools import chain, count, islice
from pathlib import Path, PureWindowsPath

from ..core.errors import InputError
from ..core.paths import MANIFEST, is_inside
from ..logs.files import log_files
from ..study.draft.compose import draft_study
from ..study.draft.write import STUDY_FILE, write_study
from ..study.published import files_of, starter_path, study_path
from ..tables.options import ReadOptions

_DEEPEST, _MOST_LISTED = 3, 5000


class OutsideError(InputError):
    """A path that the workbench may not touch."""


def within(folder: Path, name: str) -> Path:
    """Links are followed, and must stay within the folder too."""
    try:
        path = (folder / name).resolve()
        if (is_inside(name) or not PureWindowsPath(name).parts) and path.is_relative_to(folder.resolve()):
            return path
    except (OSError, ValueError, RuntimeError):
        pass
    raise OutsideError(f'"{name}" is outside the folder that the workbench was opened on.')


class Folder:
    def __init__(self, root: Path) -> None:
        self.root = root.resolve()

    def study(self, name: str) -> Path:
        path = within(self.root, name)
        if path.suffix.lower() != ".toml":
            raise OutsideError(f'"{name}" is no study. The workbench opens only files that end in .toml.')
        return path

    def name_of(self, path: Path) -> str:
        return path.relative_to(self.root).as_posix()

    def studies(self) -> list[str]:
        found = (path for path in self._files() if path.suffix.lower() == ".toml")
        return [self.name_of(path) for path in found if _is_study(path)]

    def data_files(self) -> list[str]:
        listed = dict.fromkeys(self._files())
        folders = dict.fromkeys(path.parent for path in listed)
        return [self.name_of(path) for folder in folders for path in _data_in(folder) if path in listed]

    def copy(self, name: str, *, is_published: bool) -> Path:
        """A starter or a published study, in a new folder."""
        source = study_path(name) if is_published else starter_path(name)
        write_study(files_of(source), folder := self._unused(name))
        return folder / STUDY_FILE

    @property
    def place_of_draft(self) -> Path:
        """The top, unless that has a study already, whose patterns would take in the new study's files."""
        places = (within(self.root, name) for name in chain([""], _numbered("new-study")))
        return next(place for place in places if not os.path.lexists(place / STUDY_FILE))

    def draft(self, kind: str, names: Sequence[str]) -> Path:
        if not names:
            raise InputError("Tick the files to draft the study from.")
        folder = self.place_of_draft
        paths = _whole_folders([within(self.root, name) for name in names], self.root, folder)
        write_study({STUDY_FILE: draft_study(kind, paths, folder, ReadOptions()).text.encode()}, folder)
        return folder / STUDY_FILE

    def _unused(self, name: str) -> Path:
        places = (self.root / one for one in _numbered(name))
        return next(place for place in places if not os.path.lexists(place))

    def _files(self) -> Iterator[Path]:
        def below(folder: Path, depth: int) -> Iterator[Path]:
            try:
                entries = sorted(one for one in folder.iterdir() if not one.name.startswith("."))
            except OSError:
                return
            entries = [one for one in entries if not one.is_symlink()]
            yield from filter(Path.is_file, entries)
            for one in filter(Path.is_dir, entries if depth < _DEEPEST else ()):
                yield from () if os.path.lexists(one / MANIFEST) else below(one, depth + 1)

        return islice(below(self.root, 0), _MOST_LISTED)


def _numbered(name: str) -> Iterator[str]:
    return chain([name], (f"{name}-{number}" for number in count(2)))


def _is_study(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            return path.name == STUDY_FILE.name or bool(re.search(rb"(?m)^\s*kind\s*=", file.read(20_000)))
    except OSError:
        return False


def _data_in(folder: Path) -> list[Path]:
    try:
        return log_files([folder])
    except InputError:
        return []


def _whole_folders(paths: list[Path], *besides: Path) -> list[Path]:
    """A folder stands for all its files, so that the study also takes those that a logger adds later."""
    whole = {
        folder
        for folder in {path.parent for path in paths} - set(besides)
        if len(held := set(_data_in(folder))) > 1
        if held <= set(paths)
    }
    return list(dict.fromkeys(path.parent if path.parent in whole else path for path in paths))
