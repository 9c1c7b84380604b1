"""Whole commands, against the imports with which a script for the same job would begin."""

import json
import os
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from harness import Row

RIGFIT = str(Path(sys.executable).with_name("rigfit"))
IMPORTS = "import pandas, pandera.pandas, lmfit, CoolProp.CoolProp, matplotlib.pyplot"


def call(*arguments):
    # Both sides run from compiled bytecode, as an installed package does.
    environment = {key: value for key, value in os.environ.items() if key != "PYTHONDONTWRITEBYTECODE"}
    return subprocess.run(arguments, capture_output=True, text=True, check=True, env=environment).stdout


def starter(size):
    folder = TemporaryDirectory()
    call(RIGFIT, "new", "plate-stack", folder.name)
    return folder


def run_starter(folder):
    call(RIGFIT, "run", folder.name)
    return json.loads(Path(folder.name, "out/results.json").read_text(encoding="utf-8"))


def imports(work):
    return call(sys.executable, "-c", IMPORTS)


def check_help(text, _):
    assert "reproduce" in text
    return "lists the commands"


def check_run(results, _):
    low, high = results["fits"]["nusselt"]["parameters"]["m"]["interval"]
    assert low < 0.8 < high
    return "covers the simulated exponent"


PEER = {"peer_name": "importing pandas, pandera, lmfit, CoolProp and pyplot", "peer": imports}
ROWS = [
    Row(
        work="`rigfit --help`",
        size=1,
        reach=10,
        prepare=int,
        ours=lambda _: call(RIGFIT, "--help"),
        check=check_help,
        scales=False,
        **PEER,
    ),
    Row(
        work="`rigfit run` on the plate-stack starter",
        size=1,
        reach=1 / 1.5,
        prepare=starter,
        ours=run_starter,
        check=check_run,
        scales=False,
        **PEER,
    ),
]
