"""Work that `rigfit run --watch` and the workbench need not do twice. Anywhere else, nothing is kept."""

import hashlib
import io
import pickle
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import Any, TypeVar

Item = TypeVar("Item")
Answer = TypeVar("Answer")


class Memo:
    """Answers by their keys. Those that a successful run did not use are forgotten.

    `searches` are those that the last run made for files, which may find others later. `notes` are
    what its steps found on the way, which is there even if it failed.
    """

    def __init__(self) -> None:
        self.answers: dict[bytes, Any] = {}
        self.used: set[bytes] = set()
        self.searches: list[Callable[[], list[Path]]] = []
        self.notes: list[object] = []

    @contextmanager
    def in_use(self) -> Iterator[None]:
        self.used, self.searches, self.notes, token = set(), [], [], _MEMO.set(self)
        try:
            yield
        finally:
            _MEMO.reset(token)
        self.answers = {key: answer for key, answer in self.answers.items() if key in self.used}


_MEMO: ContextVar[Memo | None] = ContextVar("memo", default=None)


def remembered(key: object, compute: Callable[[], Answer]) -> Answer:
    """`key` holds all that the answer depends on. A Path in it stands for that file as it is now."""
    return remembered_each([key], lambda _: [compute()])[0]


def remembered_each(
    items: Sequence[Item],
    compute: Callable[[Sequence[Item]], Iterable[Answer]],
    *,
    key_of: Callable[[Item], object] = lambda item: item,
) -> list[Answer]:
    """An answer for each item, from one call of `compute` on those whose key is new."""
    if (memo := _MEMO.get()) is None:
        return list(compute(items))
    keys = [_digest(key_of(item)) for item in items]
    new = {digest: item for digest, item in zip(keys, items, strict=True) if digest not in memo.answers}
    if new:
        memo.answers |= zip(new, compute(list(new.values())), strict=True)
    memo.used.update(keys)
    return [memo.answers[digest] for digest in keys]


def is_remembering() -> bool:
    """Whether an answer may be used again, and so must stay as it is."""
    return _MEMO.get() is not None


def searched(search: Callable[[], list[Path]]) -> list[Path]:
    """The files that a pattern or a folder gives now. A watch will look again."""
    if memo := _MEMO.get():
        memo.searches.append(search)
    return search()


def noted(found: list[Item]) -> list[Item]:
    """For the workbench, which shows a log's runs even where the study cannot be finished."""
    if memo := _MEMO.get():
        memo.notes += found
    return found


def stamp_of(file: Path) -> tuple[int, int, int] | None:
    """What changes when a file does."""
    try:
        status = file.stat()
    except (OSError, ValueError):
        return None
    return status.st_mtime_ns, status.st_ctime_ns, status.st_size


class _KeyWriter(pickle.Pickler):
    """Its bytes are only hashed, and never loaded."""

    def persistent_id(self, obj: Any) -> str | None:
        return f"{obj} {stamp_of(obj)}" if isinstance(obj, Path) else None


def _digest(key: object) -> bytes:
    writer = _KeyWriter(stream := io.BytesIO())
    writer.fast = True  # So that equal values give equal bytes, whether or not they are one object.
    writer.dump(key)
    return hashlib.sha256(stream.getbuffer()).digest()
