"""Each row beside its peer, in a process of its own."""

import argparse
import os
import resource
import sys
import traceback
import tracemalloc
from concurrent.futures import ProcessPoolExecutor
from importlib import import_module
from multiprocessing import get_context
from pathlib import Path
from time import perf_counter, process_time

GROWTH, MOST_GROWTH = 10, 12
# Quick work is repeated for some seconds, and slow work as few times as fit into the most.
FEWEST_ROUNDS, MOST_ROUNDS, FEWEST_SECONDS, MOST_SECONDS = 3, 30, 6.0, 40.0
HEADINGS = ["Work", "Peer", "Time", "Ratio", "Aim", "Peak memory", "Time, memory at 10×", "Agreement", "Met"]


def cpu_time():
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return process_time() + children.ru_utime + children.ru_stime


class Job:
    """One side of a row at one size, with its timings so far."""

    def __init__(self, function, work, clock):
        self.function, self.work, self.clock, self.times = function, work, clock, []

    def run(self):
        start = self.clock()
        answer = self.function(self.work)
        self.times.append(self.clock() - start)
        return answer

    def answer_and_megabytes(self, *, command):
        """What the work allocates, or the greatest resident size of the commands started so far."""
        answer = self.run()
        if command:
            unit = 1 if sys.platform == "darwin" else 1024
            return answer, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * unit / 1e6
        # Tracing slows Python down, so this run is not timed.
        del answer
        tracemalloc.start()
        answer = self.function(self.work)
        allocated = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return answer, allocated / 1e6


def repeat(jobs):
    """They take turns, so that a busy spell slows all alike."""
    for rounds in range(1, MOST_ROUNDS):
        spent, another = sum(sum(job.times) for job in jobs), sum(job.times[-1] for job in jobs)
        if spent + another > MOST_SECONDS or (rounds >= FEWEST_ROUNDS and spent > FEWEST_SECONDS):
            return
        for job in jobs:
            job.run()


def measure(module, index, clock):
    row = import_module(module).ROWS[index]
    other = row.size // GROWTH if row.is_slow else row.size * GROWTH
    ours, megabytes = {}, {}
    # The smaller first, as the commands' peak memory is known only as the greatest so far.
    for size in sorted([row.size, other]) if row.scales else [row.size]:
        ours[size] = Job(row.ours, row.prepare(size), clock)
        if len(ours) == 1 and not row.command:
            row.ours(ours[size].work)  # Imports would otherwise count for the smaller size alone.
        found, megabytes[size] = ours[size].answer_and_megabytes(command=row.command)
        if size == row.size:
            answer = found
        del found
    work = ours[row.size].work
    peer = Job(row.peer, work, clock)
    agreement = row.check(answer, peer.run())
    del answer
    repeat([*ours.values(), peer])

    seconds = {size: min(job.times) for size, job in ours.items()}
    growth = [each[max(each)] / each[min(each)] for each in (seconds, megabytes)] if row.scales else []
    ratio = min(peer.times) * row.size / (row.peer_sample or row.size) / seconds[row.size]
    most = row.most_megabytes(work) if row.most_megabytes else None
    is_met = ratio >= row.reach and max(growth, default=0) <= MOST_GROWTH
    is_met &= most is None or megabytes[row.size] <= most
    cells = [
        f"{row.work} ({row.size:,})" if row.scales else row.work,
        row.peer_name + (f", timed on {row.peer_sample:,}" if row.peer_sample else ""),
        f"{seconds[row.size]:.3g} s",
        speed(ratio, row.reach),
        speed(row.reach, row.reach),
        f"{megabytes[row.size]:,.0f} MB" + (f", of {most:,.0f} allowed" if most else ""),
        ", ".join(f"{each:.1f}×" for each in growth) or "–",
        agreement,
        "yes" if is_met else "NO",
    ]
    return cells, is_met


def speed(ratio, reach):
    """A row whose aim is only to stay close to its peer is put as a share of the peer's time."""
    return f"{ratio:.3g}× faster" if reach > 1 else f"{1 / ratio:.3g}× its time"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "phrases", nargs="*", help="run the rows that have any of these in their work or file"
    )
    parser.add_argument(
        "--cpu",
        action="store_true",
        help="compare processor time, on a busy machine; it misses a server's or a watch's",
    )
    asked = parser.parse_args()
    clock = cpu_time if asked.cpu else perf_counter
    # One thread on each side, so that a ratio does not depend on the number of cores.
    os.environ |= {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    print(f"| {' | '.join(HEADINGS)} |\n|{'---|' * len(HEADINGS)}")
    all_met = True
    for module in sorted(file.stem for file in Path(__file__).parent.glob("bench_*.py")):
        for index, work in enumerate(row.work for row in import_module(module).ROWS):
            if not any(
                phrase.casefold() in f"{module} {work}".casefold() for phrase in asked.phrases or [""]
            ):
                continue
            try:
                with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as process:
                    cells, is_met = process.submit(measure, module, index, clock).result()
            except Exception:
                traceback.print_exc()
                cells, is_met = [work, *["–"] * (len(HEADINGS) - 3), "it failed", "NO"], False
            print(f"| {' | '.join(cells)} |", flush=True)
            all_met &= is_met
    return int(not all_met)


if __name__ == "__main__":
    sys.exit(main())
