"""`make bench`: each row beside its peer, in a process of its own. An argument picks rows by their words."""

import os
import resource
import sys
import tracemalloc
from concurrent.futures import ProcessPoolExecutor
from importlib import import_module
from multiprocessing import get_context
from pathlib import Path
from time import perf_counter

GROWTH, MOST_GROWTH = 10, 12
REPEAT_SECONDS, FEWEST_REPEATS, MOST_REPEATS = 10.0, 4, 30


def best_times(*jobs):
    """The least timing of each (function, work). They take turns, so that a busy spell slows all alike."""
    rounds = []
    while len(rounds) < FEWEST_REPEATS or (
        sum(map(sum, rounds)) < REPEAT_SECONDS and len(rounds) < MOST_REPEATS
    ):
        rounds.append([seconds(*job) for job in jobs])
    return [min(times) for times in zip(*rounds, strict=True)]


def seconds(function, work):
    start = perf_counter()
    function(work)
    return perf_counter() - start


def peak_megabytes(function, work):
    """What the work allocates, or the resident size of a command that it starts."""
    tracemalloc.start()
    function(work)
    allocated = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    resident = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * (
        1 if sys.platform == "darwin" else 1024
    )
    return allocated / 1e6, resident / 1e6


def measure(module, index):
    row = import_module(module).ROWS[index]
    work = row.prepare(row.size)
    answer = row.ours(work)
    allocated, resident = peak_megabytes(row.ours, work)
    agreement = row.check(answer, row.peer(work))
    del answer
    ours, peer = best_times((row.ours, work), (row.peer, work))
    ratio = peer * row.size / (row.peer_sample or row.size) / ours
    is_met, growth = ratio >= row.reach, "–"
    if row.scales:
        more_work = row.prepare(GROWTH * row.size)
        short, long = best_times((row.ours, work), (row.ours, more_work))
        time_growth = long / short
        memory_growth = peak_megabytes(row.ours, more_work)[0] / allocated
        is_met &= max(time_growth, memory_growth) <= MOST_GROWTH
        growth = f"{time_growth:.1f}×, {memory_growth:.1f}×"
    cells = [
        f"{row.work} ({row.size:,})" if row.scales else row.work,
        row.peer_name + (f", timed on {row.peer_sample:,}" if row.peer_sample else ""),
        f"{ours:.3g} s",
        speed(ratio, row.reach),
        speed(row.reach, row.reach),
        f"{allocated if row.scales else resident:.0f} MB",
        growth,
        agreement,
        "yes" if is_met else "NO",
    ]
    return cells, is_met


def speed(ratio, reach):
    """A row whose aim is only to stay close to its peer is put as a share of the peer's time."""
    return f"{ratio:.3g}× faster" if reach > 1 else f"{1 / ratio:.3g}× its time"


def main(words):
    # One thread on each side, so that a ratio does not depend on the number of cores.
    os.environ |= {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    headings = [
        "Work",
        "Peer",
        "Time",
        "Ratio",
        "Aim",
        "Peak memory",
        "Time, memory at 10×",
        "Agreement",
        "Met",
    ]
    print(f"| {' | '.join(headings)} |\n|{'---|' * len(headings)}")
    all_met = True
    for module in sorted(file.stem for file in Path(__file__).parent.glob("bench_*.py")):
        for index, row in enumerate(import_module(module).ROWS):
            if all(word.casefold() in row.work.casefold() for word in words):
                with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as process:
                    cells, is_met = process.submit(measure, module, index).result()
                print(f"| {' | '.join(cells)} |", flush=True)
                all_met &= is_met
    return int(not all_met)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
