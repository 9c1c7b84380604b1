"""The --jobs flag: a pool of processes that ends with the command, however that ends."""

import atexit
import gc
import os
import signal
import sys
import threading
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path
from typing import Annotated

import typer

from ..core.memo import stamp_of
from .console import hide_library_warnings

_MOST_WORKERS_ON_WINDOWS = 61
_FEWEST_FILES_A_WORKER, _FEWEST_BYTES_A_WORKER = 50, 25_000_000

Jobs = Annotated[
    int, typer.Option("--jobs", "-j", min=0, metavar="N", help="Processes to work in; 0 is one a core.")
]
JobsOrEnough = Annotated[
    int | None,
    typer.Option(
        "--jobs",
        "-j",
        min=0,
        metavar="N",
        help="Processes to work in; 0 is one a core [default: by the logs' size].",
    ),
]


def jobs_for(files: Sequence[Path]) -> int:
    """As many processes as have enough to read to repay their start."""
    size = sum(stamp[2] for stamp in map(stamp_of, files) if stamp)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return max(1, min(cores, len(files) // _FEWEST_FILES_A_WORKER, size // _FEWEST_BYTES_A_WORKER))


def collect_seldom() -> None:
    """Full collections over the libraries' objects would take a fifth of a command's time."""
    gc.set_threshold(200_000, 20, 50)
    atexit.register(gc.freeze)


def _start_worker() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    collect_seldom()
    hide_library_warnings()
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _load(module: str) -> None:
    import_module(module)


def _end_with_parent() -> None:
    """A parent that is killed cannot end its workers, and they would wait for work for ever."""
    from multiprocessing import parent_process

    if parent := parent_process():
        parent.join()
        os._exit(1)


@contextmanager
def _leaving_cleanly_if_terminated() -> Iterator[None]:
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)


@contextmanager
def executor_for(jobs: int, needs: str | None = None) -> Iterator[Executor | None]:
    """A process pool, or None for work in this process.

    Given the module that its work `needs`, it starts at once, and imports that while this process does.
    """
    workers = jobs or os.cpu_count() or 1
    if sys.platform == "win32":
        workers = min(workers, _MOST_WORKERS_ON_WINDOWS)
    if workers == 1:
        yield None
        return

    import multiprocessing
    from concurrent.futures import ProcessPoolExecutor

    # Forking a process that already runs threads (BLAS, a progress bar) can deadlock.
    context = multiprocessing.get_context("spawn")
    others = set(multiprocessing.active_children())
    pool = ProcessPoolExecutor(workers, mp_context=context, initializer=_start_worker)
    try:
        with _leaving_cleanly_if_terminated():
            for module in [needs] * workers if needs else ():
                pool.submit(_load, module)
            yield pool
    except BaseException:
        for worker in set(multiprocessing.active_children()) - others:
            worker.terminate()
        raise
    finally:
        pool.shutdown(cancel_futures=True)
