"""Work done here or on an executor, with its results in order."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor
from typing import TypeVar

from .progress import track

Item = TypeVar("Item")
Answer = TypeVar("Answer")


def in_order(
    function: Callable[[Item], Answer], items: Sequence[Item], executor: Executor | None, description: str
) -> Iterator[Answer]:
    """An interruption or an error cancels whatever has not started."""
    if executor is None or len(items) < 2:
        yield from map(function, track(items, description, total=len(items)))
        return
    futures = [executor.submit(function, item) for item in items]
    try:
        for future in track(futures, description, total=len(futures)):
            yield future.result()
    finally:
        for future in futures:
            future.cancel()
