"""How a benchmark row is described. Each `bench_*.py` beside this file has a list `ROWS` of them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Row:
    """`prepare(size)` builds the work, untimed. `ours(work)` and `peer(work)` are timed.

    The peer may do only `peer_sample` items of the work; its time is then scaled up to `size`.
    `check(ours, peer)` asserts that the answers agree and says how well. `reach` is the least wanted
    ratio of the peer's time to ours. `scales` is false where the work has no size to grow.

    The memory of a `command` is its process's, and `most_megabytes(work)` limits it. Growth is measured up to
    ten times the size, or from a tenth of it if the row `is_slow`.
    """

    work: str
    peer_name: str
    size: int
    reach: float
    prepare: Callable[[int], Any]
    ours: Callable[[Any], Any]
    peer: Callable[[Any], Any]
    check: Callable[[Any, Any], str]
    peer_sample: int | None = None
    scales: bool = True
    command: bool = False
    is_slow: bool = False
    most_megabytes: Callable[[Any], float] | None = None
