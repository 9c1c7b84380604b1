"""A study of a simulated heated tube with 60 channels: from 500 logs, and from one log of a month."""

import json
import sys
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from bench_commands import RIGFIT, call
from harness import Row

from rigfit.study.published import starter_path

STATIONS, DIAMETER, LENGTH = 27, 0.012, 0.9
POSITIONS = np.arange(4, 4 + STATIONS) * 0.03
SPECIFIC_HEAT, CONDUCTIVITY, VISCOSITY = 4180.0, 0.62, 7.6e-4
WALLS = {side: [f"{side} {number}" for number in range(1, STATIONS + 1)] for side in ("Top", "Bottom")}
# Each channel's heading, decimals and noise. All are written with four digits.
CHANNELS = [
    ("Flow (g/s)", 1, 0.2),
    ("Voltage (V)", 2, 0.01),
    ("Current (A)", 1, 0.2),
    ("dp (kPa)", 3, 0.01),
    ("T in (°C)", 2, 0.03),
    ("T out (°C)", 2, 0.03),
    *((f"{name} (°C)", 2, 0.05) for names in WALLS.values() for name in names),
]
LOG_ROWS, MONTH, HOLD = 600, 30 * 86_400, 7200
STUDY = f"""
format = 1
kind = "custom"
simulated = true
data.logs = "logs/*.csv"

[columns]
flow = "Flow"
inlet = "T in"
outlet = "T out"
top = {WALLS["Top"]}
bottom = {WALLS["Bottom"]}

[constants]
D = "{DIAMETER} m"
L = "{LENGTH} m"
x = {{ value = {POSITIONS.round(3).tolist()}, unit = "m" }}
cp = "{SPECIFIC_HEAT} J/(kg K)"
k = "{CONDUCTIVITY} W/(m K)"
mu = "{VISCOSITY} Pa s"
rho = "995 kg/m3"

[formulas]
power = "Voltage * Current"
balance = "flow * cp * (outlet - inlet) / power"
h = "power / (pi * D * L) / ((top + bottom) / 2 - (inlet + (outlet - inlet) * x / L))"
Nu = "mean(h) * D / k"
Re = "4 * flow / (pi * D * mu)"
Pr = "mu * cp / k"
darcy = "dp * D / L * 2 * rho * (pi * D^2 / 4 / flow)^2"

[uncertainty]
flow.systematic = "0.5 %"
Voltage.systematic = "0.2 %"
Current.systematic = "0.5 %"
dp.systematic = "1 %"
inlet.systematic = "0.1 K"
outlet.systematic = "0.1 K"
top.systematic = "0.2 K"
bottom.systematic = "0.2 K"
D.systematic = "0.02 mm"

[fits.nusselt]
model = "Nu = C * Re^m * Pr^0.4"
residual = "log"
"""


@dataclass(frozen=True)
class Rig:
    folder: TemporaryDirectory
    settings: int
    dialect: dict

    @property
    def logs(self):
        return Path(self.folder.name, "logs")


def new_rig(settings, dialect):
    rig = Rig(TemporaryDirectory(), settings, dialect)
    rig.logs.mkdir()
    rig.logs.with_name("study.toml").write_text(STUDY, encoding="utf-8")
    return rig


def levels_at(number):
    """What the channels settle at, by Dittus and Boelter and by Blasius. No setting is near the last."""
    flow, volts = 0.11 + 0.15 * (0.382 * number % 1), 14 + 8 * (0.618 * number % 1)
    reynolds, power = 4 * flow / (np.pi * DIAMETER * VISCOSITY), volts**2 / 0.09
    h = 0.023 * reynolds**0.8 * (VISCOSITY * SPECIFIC_HEAT / CONDUCTIVITY) ** 0.4 * CONDUCTIVITY / DIAMETER
    rise, head = power / (flow * SPECIFIC_HEAT), (flow / (np.pi * DIAMETER**2 / 4)) ** 2 / (2 * 995)
    walls = 25 + rise * POSITIONS / LENGTH + power / (np.pi * DIAMETER * LENGTH) / h
    drop = 0.316 * reynolds**-0.25 * LENGTH / DIAMETER * head
    return np.array(
        [1000 * flow, volts, power / volts, drop / 1000, 25, 25 + rise, *walls + 0.3, *walls - 0.3]
    )


class Logger:
    """Writes readings by looking their text up, as formatting 155 million numbers would take minutes."""

    def __init__(self, dialect):
        self.mark, self.decimal = dialect.get("sep", ","), dialect.get("decimal", ".")
        self.encoding, self.random = dialect.get("encoding", "utf-8"), np.random.default_rng(0)
        self.end = "\r\n" if dialect else "\n"
        self.texts = np.array(
            [
                f"{self.mark}{count / 10**decimals:05.{decimals}f}".replace(".", self.decimal)
                for decimals in (1, 2, 3)
                for count in range(10_000)
            ],
            "S6",
        )

    def headings(self):
        names = self.mark.join(["Time", *(heading for heading, _, _ in CHANNELS)])
        return f"Simulated log{self.end}{names}{self.end}".encode(self.encoding)

    def setting(self, number, rows, lag):
        """The lines of one setting, a second apart. The temperatures come from the one before, with a lag."""
        _, decimals, noise = (np.array(each) for each in zip(*CHANNELS, strict=True))
        level, lags = levels_at(number), np.where(np.arange(len(CHANNELS)) < 4, 2, lag)
        values = level + noise * self.random.standard_normal((rows, len(CHANNELS)), np.float32)
        early = np.arange(min(rows, 12 * lag))[:, None]
        values[: len(early)] += (levels_at(number - 1) - level) * np.exp(-early / lags)
        cells = self.texts.take(np.rint(values * 10.0**decimals).astype(int) + 10_000 * (decimals - 1))
        stamps = (np.datetime64("2025-03-01T00:00:00") + number * rows + np.arange(rows)).astype("S19")
        stamps = stamps.view(np.uint8).reshape(rows, -1)
        stamps[:, 10] = ord(" ")
        if self.decimal == ",":
            stamps = stamps[:, [8, 9, 7, 5, 6, 4, 0, 1, 2, 3, *range(10, 19)]]
            stamps[:, [2, 5]] = ord(".")
        ends = np.tile(np.frombuffer(self.end.encode(), np.uint8), (rows, 1))
        return np.hstack([stamps, cells.view(np.uint8), ends])


def many_logs(size):
    rig, logger = new_rig(size, {}), Logger({})
    for number in range(size):
        lines = logger.setting(number, LOG_ROWS, lag=20)
        (rig.logs / f"run{number}.csv").write_bytes(logger.headings() + lines.tobytes())
    return rig


def long_log(size, *, dialect, is_damaged=False):
    """A new setting every two hours. With damage, one cell of every fourth setting is no reading."""
    rig, logger = new_rig(size // HOLD, dialect), Logger(dialect)
    with (rig.logs / "month.csv").open("wb") as file:
        file.write(logger.headings())
        for number in range(rig.settings):
            lines = logger.setting(number, HOLD, lag=150)
            if is_damaged and number % 4 == 1:
                row, channel = logger.random.integers([HOLD, len(CHANNELS)])
                cell = [b"+OVER", b"-9999", b"     ", b"4#.7x", b"99,99"][number % 5]
                lines[row, 20 + 6 * channel : 25 + 6 * channel] = list(cell)
            file.write(lines.tobytes())
    return rig


def run(rig):
    call(RIGFIT, "run", rig.folder.name)
    return rig


def steady_and_starter(rig):
    with TemporaryDirectory() as folder:
        call(RIGFIT, "run", starter_path("plate-stack"), "-o", folder)
    return call(RIGFIT, "steady", rig.logs, "--json")


def read_csv(rig):
    """It leaves the dates as text, and a damaged channel too."""
    reading = f"pandas.read_csv(sys.argv[1], skiprows=1, **{rig.dialect})"
    return int(
        call(sys.executable, "-c", f"import sys, pandas; print(len({reading}))", rig.logs / "month.csv")
    )


def checked_results(rig):
    results = json.loads(rig.logs.with_name("out").joinpath("results.json").read_text(encoding="utf-8"))
    assert not any(results["runs"]["excluded"])
    flows = np.array(results["runs"]["columns"]["flow"]["values"])
    np.testing.assert_allclose(flows, [levels_at(each)[0] / 1000 for each in range(rig.settings)], rtol=1e-3)
    found = results["fits"]["nusselt"]["parameters"]
    assert abs(found["m"]["value"] - 0.8) < 1e-3
    assert abs(found["C"]["value"] / 0.023 - 1) < 0.01
    return results


def same_means(rig, printed):
    ours = checked_results(rig)["runs"]["columns"]["top_1"]["values"]
    theirs = [run["channels"]["Top 1"]["value"] for run in json.loads(printed)["runs"]]
    np.testing.assert_allclose(ours, theirs, atol=0.02)
    return f"the same {len(ours)} runs, and the simulated C and m"


def all_settings(rig, rows_read):
    checked_results(rig)
    assert rows_read == rig.settings * HOLD
    return f"all {rig.settings} settings, and the simulated C and m"


EUROPEAN = {"sep": ";", "decimal": ",", "encoding": "cp1252"}
ROWS = [
    Row(
        work="`rigfit run` on logs of 600 rows and 60 channels",
        peer_name="`rigfit steady` on them, plus a starter's run",
        size=500,
        reach=1 / 1.5,
        prepare=many_logs,
        ours=run,
        peer=steady_and_starter,
        check=same_means,
        command=True,
        is_slow=True,
    ),
    *(
        Row(
            work=work,
            peer_name="a script that only reads it with read_csv",
            size=MONTH,
            reach=1 / 3,
            prepare=prepare,
            ours=run,
            peer=read_csv,
            check=all_settings,
            command=True,
            is_slow=True,
            most_megabytes=lambda rig: 2 * (rig.logs / "month.csv").stat().st_size / 1e6,
        )
        for work, prepare in [
            ("`rigfit run` on a month at 1 Hz of 60 channels, by its rows", partial(long_log, dialect={})),
            (
                "The same month in a European dialect, with 90 damaged cells",
                partial(long_log, dialect=EUROPEAN, is_damaged=True),
            ),
        ]
    ),
]
