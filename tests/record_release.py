"""Record what this release offers and stores, in releases/MAJOR.MINOR: `python tasks.py release`."""

import json
import subprocess
import sys
import tomllib
from pathlib import Path

from test_releases import RELEASES, surface

import rigfit
from rigfit.study.published import files_of, starter_path, starters, study_path

COMMANDS = [
    "compare studies/logged-tube studies/heated-tube",
    "cooling studies/cooling/logs/run1.csv",
    "fit studies/pipe-friction/runs.csv --model dp=C*Flow^m --residual log",
    "predict studies/pipe-friction/results.json --at Re=2e4",
    "steady studies/logged-tube/logs/low.csv",
    "duct --diameter 10mm --length 1m --inlet-temperature 300K --inlet-total-pressure 2bar --inlet-mach 0.2 "
    "--wall-temperature 600K",
]


def record(folder):
    """The starters, and a published study for its errata, claims and audit."""
    for study in (*map(starter_path, starters()), study_path("spheres")):
        copy = folder / "studies" / study.parent.name
        for name, content in files_of(study).items():
            write(copy / name, content)
        write(copy / "results.json", f"{rigfit.run(copy).model_dump_json()}\n".encode())
    for line in COMMANDS:
        arguments = [*line.split(), "--json"]
        done = subprocess.run([sys.executable, "-m", "rigfit", *arguments], cwd=folder, capture_output=True)
        stored = {"arguments": arguments, "output": json.loads(done.stdout)}
        write(folder / "commands" / f"{arguments[0]}.json", f"{json.dumps(stored)}\n".encode())
    write(folder / "surface.json", f"{json.dumps(surface(), indent=1)}\n".encode())


def write(path, content):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content)


if __name__ == "__main__":
    project = tomllib.loads(Path(__file__).parents[1].joinpath("pyproject.toml").read_text(encoding="utf-8"))
    release = RELEASES / project["project"]["version"].rpartition(".")[0]
    if release.exists():
        sys.exit(f"Release {release.name} is recorded, and is never edited. Raise the version first.")
    record(release)
