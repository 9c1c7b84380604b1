"""Reading a long log, beside pandas.read_csv told everything that the reader has to work out."""

import tempfile
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from harness import Row

from rigfit.tables.read import load_table

CHUNK = 200_000


@dataclass(frozen=True)
class Log:
    folder: tempfile.TemporaryDirectory
    path: Path
    dialect: dict


def write_log(size, *, stamped):
    """Four channels. The stamped log is a European logger's: semicolons, decimal commas, cp1252, CRLF."""
    folder = tempfile.TemporaryDirectory()
    path = Path(folder.name) / "log.csv"
    dialect = {"sep": ";", "decimal": ",", "encoding": "cp1252"} if stamped else {"sep": ","}
    rng = np.random.default_rng(0)
    path.write_text("Simulated log\n\n", newline="\r\n" if stamped else "\n")
    for start in range(0, size, CHUNK):
        count = np.arange(start, min(start + CHUNK, size))
        if stamped:
            stamps = np.datetime64("2025-03-14T12:00:00") + count.astype("timedelta64[s]")
            frame = pd.DataFrame({"Time": np.char.replace(stamps.astype(str), "T", " ")})
        else:
            frame = pd.DataFrame({"Time (s)": count / 10})
        for channel in range(1, 5):
            decay = 20 + 60 * np.exp(-count * channel / size)
            frame[f"T{channel} (°C)"] = (decay + rng.normal(0, 0.05, len(count))).round(3)
        ending = "\r\n" if stamped else "\n"
        frame.to_csv(path, mode="a", index=False, header=start == 0, lineterminator=ending, **dialect)
    dates = {"parse_dates": ["Time"], "date_format": "%Y-%m-%d %H:%M:%S"} if stamped else {}
    return Log(folder, path, {"skiprows": 2, **dialect, **dates})


def check(ours, peer):
    assert ours.frame.shape == peer.shape
    assert ours.frame.index[-1] == len(peer) + 3
    for mine, theirs in zip(ours.frame, peer, strict=True):
        if peer[theirs].dtype.kind == "M":
            assert (ours.frame[mine].to_numpy() == peer[theirs].to_numpy()).all()
        else:
            np.testing.assert_allclose(ours.frame[mine], peer[theirs], rtol=1e-15)
    return "equal to 1e-15"


ROWS = [
    Row(
        work=work,
        peer_name="pandas.read_csv, told the dialect",
        size=1_000_000,
        reach=1 / 1.5,
        prepare=partial(write_log, stamped=stamped),
        ours=lambda log: load_table(log.path),
        peer=lambda log: pd.read_csv(log.path, **log.dialect),
        check=check,
    )
    for work, stamped in [
        ("Reading the rows of a log", False),
        ("The same with timestamps, decimal commas and a legacy code page", True),
    ]
]
