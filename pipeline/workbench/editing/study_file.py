"""A study on disk, with its history. A save is whole or not at all, and never lands on another's change."""

import codecs
import hashlib
import os
import shutil
import tempfile
import tomllib
from collections.abc import Sequence
from dataclasses import dataclass
from difflib import SequenceMatcher
from functools import cached_property
from pathlib import Path
from threading import RLock
from typing import Any

from ...core.errors import InputError
from ...study.file.document import Document
from ...study.file.load import parse_study
from ...tables.formats.text import decode, read_bytes
from .edits import Edit, dotted, edited, value_at

_JUST_CHANGED = "The study was changed elsewhere just now. Look at it, and try again."


class ConflictError(InputError):
    """What an edit was meant for has changed since it was shown."""


@dataclass(frozen=True)
class Version:
    """The file's bytes at one time."""

    data: bytes

    @cached_property
    def name(self) -> str:
        return hashlib.sha256(self.data).hexdigest()[:16]

    @cached_property
    def text(self) -> str:
        try:
            return self.data.decode("utf-8-sig").replace("\r\n", "\n")
        except UnicodeDecodeError:
            try:
                return decode(self.data).data.decode()
            except InputError:
                return self.data.decode(errors="replace")

    @cached_property
    def table(self) -> dict[str, Any] | None:
        """None if the text is not TOML."""
        try:
            return tomllib.loads(self.text)
        except (ValueError, RecursionError):
            return None

    def with_text(self, text: str) -> "Version":
        """In UTF-8, with this one's line ends and byte order mark."""
        if text == self.text:
            return self
        try:
            data = text.replace("\n", "\r\n" if b"\r\n" in self.data else "\n").encode()
        except UnicodeEncodeError:
            raise InputError("The text holds half a character. Type it again.") from None
        return Version(codecs.BOM_UTF8 * self.data.startswith(codecs.BOM_UTF8) + data)


class StudyFile:
    """A change names the version that the user has `seen`. An editor's change is a step of undo too."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.now = Version(read_bytes(path) if path.stat().st_size else b"")
        self.earlier: list[Version] = []
        self.undone: list[Version] = []
        self._known = {self.now.name: self.now}
        self._lock = RLock()

    def take_in(self) -> None:
        """An editor may remove or empty the file for a moment as it saves."""
        with self._lock:
            if (data := self._on_disk()) and data != self.now.data:
                self._step_to(Version(data))

    def edit(self, edits: Sequence[Edit], seen: str) -> None:
        """All of them are one step. They are made on the file as it is now, unless their own keys changed."""
        with self._lock:
            self.take_in()
            if self.now.table is None:
                raise InputError("The study is not valid TOML. Mend it in the text first, or undo.")
            then = self._seen(seen).table
            for edit in edits:
                now, before = (repr(value_at(table, edit.keys)) for table in (self.now.table, then))
                if now not in (before, repr(edit.value)):
                    raise ConflictError(
                        f"{dotted(edit.keys)} was changed elsewhere. Look at it, and try again."
                    )
            self._save_step(edited(self.now.text, edits))

    def rewrite(self, text: str, seen: str) -> None:
        """A change made meanwhile to other lines is kept."""
        with self._lock:
            self.take_in()
            text = _merged(self._seen(seen).text, text.replace("\r\n", "\n"), self.now.text)
            parse_study(Document(self.path, text))
            self._save_step(text)

    def undo(self, seen: str) -> None:
        self._travel(self.earlier, self.undone, seen)

    def redo(self, seen: str) -> None:
        self._travel(self.undone, self.earlier, seen)

    def _travel(self, ahead: list[Version], behind: list[Version], seen: str) -> None:
        with self._lock:
            self.take_in()
            if seen != self.now.name:
                raise ConflictError(_JUST_CHANGED)
            if ahead:
                self._write(ahead[-1])
                behind.append(self.now)
                self.now = ahead.pop()

    def _seen(self, name: str) -> Version:
        if name not in self._known:
            raise ConflictError("The study was changed elsewhere. Look at it, and try again.")
        return self._known[name]

    def _save_step(self, text: str) -> None:
        if (version := self.now.with_text(text)) != self.now:
            self._write(version)
            self._step_to(version)

    def _step_to(self, version: Version) -> None:
        self.earlier.append(self.now)
        self.undone.clear()
        self.now = self._known.setdefault(version.name, version)

    def _on_disk(self) -> bytes | None:
        try:
            return self.path.read_bytes()
        except OSError:
            return None

    def _write(self, version: Version) -> None:
        if self.path.exists() and not os.access(self.path, os.W_OK):
            raise InputError(f"{self.path.name} is read-only, so nothing was changed.")
        spare = None
        try:
            handle, name = tempfile.mkstemp(dir=self.path.parent, prefix=f".{self.path.name}.")
            spare = Path(name)
            with os.fdopen(handle, "wb") as file:
                file.write(version.data)
                file.flush()
                os.fsync(file.fileno())
            if self.path.exists():
                shutil.copymode(self.path, spare)
            if self._on_disk() not in (self.now.data, b"", None):
                raise ConflictError(_JUST_CHANGED)
            spare.replace(self.path)
        except OSError as error:
            raise InputError(f"Cannot save {self.path.name}: {error.strerror}. It is as it was.") from None
        finally:
            if spare:
                spare.unlink(missing_ok=True)


def _merged(base: str, mine: str, theirs: str) -> str:
    """Both sets of changes to the base, if no line has one of each."""
    if theirs in (base, mine):
        return mine
    lines = base.split("\n")
    changes = {
        (start, end, tuple(new[first:last]))
        for new in (mine.split("\n"), theirs.split("\n"))
        for verb, start, end, first, last in SequenceMatcher(None, lines, new, autojunk=False).get_opcodes()
        if verb != "equal"
    }
    following = len(lines) + 1
    for start, end, new in sorted(changes, reverse=True):
        if end > following or start == following:
            raise ConflictError(f"Line {following + 1} was changed elsewhere while you were typing.")
        lines[start:end], following = new, start
    return "\n".join(lines)
