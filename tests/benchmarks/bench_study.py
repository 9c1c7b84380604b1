"""A large simulated study with all its output, against pandas writing its runs to a workbook."""

import io
import subprocess
import sys
import zipfile
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
from harness import Row

from rigfit.study.published import starter_path

SAMPLE = 10_000


def large_study(size):
    """The plate-stack starter's runs, again and again with fresh noise."""
    folder, starter = TemporaryDirectory(), starter_path("plate-stack")
    runs = pd.read_csv(starter.with_name("runs.csv"), comment="#", index_col=0)
    many = runs.iloc[np.arange(size) % len(runs)].reset_index(drop=True).rename_axis("Run")
    many *= np.random.default_rng(0).normal(1, 5e-4, many.shape)
    many.round(3).to_csv(Path(folder.name, "runs.csv"))
    Path(folder.name, "study.toml").write_bytes(starter.read_bytes())
    return folder


def run(folder):
    subprocess.run([sys.executable, "-m", "rigfit", "run", folder.name], capture_output=True, check=True)
    return Path(folder.name, "out")


def to_excel(folder):
    """Reading the sample back takes a hundredth of the time."""
    runs = pd.read_csv(Path(folder.name, "out/runs.csv"), nrows=SAMPLE)
    runs.to_excel(io.BytesIO(), index=False, engine="xlsxwriter")
    return runs


def same_runs(out, sample):
    with zipfile.ZipFile(out / "results.xlsx") as book:
        start = book.open("xl/worksheets/sheet1.xml").read(1000).decode()
    count = len(pd.read_csv(out / "runs.csv", usecols=[0]))
    assert f'{count + 1}"/>' in start
    ours = pd.read_excel(out / "results.xlsx", nrows=100, engine="openpyxl")
    pd.testing.assert_frame_equal(ours, sample.head(100), check_dtype=False, rtol=1e-10)
    return f"the workbook has all {count:,} runs, in the same {sample.shape[1]} columns"


ROWS = [
    Row(
        work="`rigfit run` with all its output, by the study's runs",
        peer_name="to_excel of the same runs alone",
        size=100_000,
        reach=1 / 0.7,
        prepare=large_study,
        ours=run,
        peer=to_excel,
        check=same_runs,
        peer_sample=SAMPLE,
        command=True,
        is_slow=True,
        most_megabytes=lambda _: 600,
    )
]
