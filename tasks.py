"""Tasks in a checkout, on any system: `python tasks.py reproduce`. Each installs what it needs into .venv."""

import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = Path(os.environ.get("VENV", ROOT / ".venv")).absolute()
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
DEVELOPMENT = "[test,lint]"
# Each task's extras, and its commands. Further arguments go to the last command.
TASKS = {
    "reproduce": ("", ["-m rigfit reproduce -o out"]),
    "test": (DEVELOPMENT, ["-m pytest -q -n auto --dist worksteal"]),
    "lint": (DEVELOPMENT, ["-m ruff check .", "-m ruff format --check ."]),
    "typecheck": (DEVELOPMENT, ["-m mypy pipeline schemas"]),
    "reports": ("", ["-m rigfit.report.comparison reports"]),
    "reference": (DEVELOPMENT, ["tests/reference/run.py"]),
    "release": (DEVELOPMENT, ["tests/record_release.py"]),
    "intervals": (DEVELOPMENT, ["tests/intervals/run.py"]),
    "bench": (DEVELOPMENT, ["tests/benchmarks/run.py"]),
}


def python(*arguments: str) -> None:
    if status := subprocess.call([PYTHON, *arguments], cwd=ROOT):
        sys.exit(status)


def install(extras: str) -> None:
    """Unless this pyproject.toml has been installed already, with those extras."""
    record = VENV / "installed.txt"
    project = (ROOT / "pyproject.toml").read_text(encoding="utf-8")
    if record.exists() and record.read_text(encoding="utf-8") in (extras + project, DEVELOPMENT + project):
        return
    if not PYTHON.exists():
        venv.create(VENV, with_pip=True, symlinks=os.name != "nt")
    print(f"Installing into {VENV}", file=sys.stderr)
    python("-m", "pip", "install", "-q", "--disable-pip-version-check", "-e", f".{extras}")
    record.write_text(extras + project, encoding="utf-8")


def main(task: str = "", *arguments: str) -> None:
    if task not in TASKS:
        sys.exit(f"Usage: python tasks.py {' | '.join(TASKS)}")
    extras, (*first, last) = TASKS[task]
    install(extras)
    for command in first:
        python(*command.split())
    python(*last.split(), *arguments)


if __name__ == "__main__":
    main(*sys.argv[1:])
