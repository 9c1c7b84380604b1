"""Simulated cooling traces: `fit_cooling` and `rigfit cooling`, against `curve_fit`."""

import json
import sys
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from bench_commands import RIGFIT, call
from harness import Row
from scipy.optimize import curve_fit

from rigfit import fit_cooling

SAMPLES, PEER_SAMPLE = 300, 2000
TIME = np.linspace(0.0, 600.0, SAMPLES)


def prepare(size):
    """Records of 3 to 7.5 time constants, with white noise."""
    random = np.random.default_rng(5)
    final, excess, time_constant = random.uniform([18, 20, 80], [26, 60, 200], (size, 3)).T[:, :, None]
    return model(TIME, final, excess, time_constant) + random.normal(0, 0.1, (size, SAMPLES))


def model(time, final, excess, time_constant):
    return final + excess * np.exp(-time / time_constant)


def ours(traces, **window):
    fit = fit_cooling(TIME, traces, **window)
    return fit.time_constant, fit.time_constant_uncertainty


def peer(traces):
    """Started as a careful script would: from the trace's ends and a quarter of its length."""
    starts = ((trace, (trace[-1], trace[0] - trace[-1], TIME[-1] / 4)) for trace in traces[:PEER_SAMPLE])
    return np.array([curve_fit(model, TIME, trace, start)[0][2] for trace, start in starts])


def equal(mine, theirs):
    worst = np.abs(mine[0][: len(theirs)] / theirs - 1).max()
    assert worst < 1e-6
    return f"τ agrees to {worst:.0e}"


def alike(mine, theirs):
    """The search may trim a trace or reject a reading, which moves τ within its uncertainty."""
    value, uncertainty = (each[: len(theirs)] for each in mine)
    same = np.mean(np.abs(value / theirs - 1) < 1e-6)
    worst = np.abs((value - theirs) / uncertainty).max()
    assert same > 0.98
    assert worst < 3
    return f"τ agrees to 1e-6 in {same:.1%}, and to {worst:.1f} standard uncertainties in all"


SCRIPT = """
import json, sys
from pathlib import Path
import numpy as np, pandas as pd
from scipy.optimize import curve_fit

found = []
for file in sorted(Path(sys.argv[1]).glob("*.csv")):
    time, trace = pd.read_csv(file).to_numpy().T
    start = trace[-1], trace[0] - trace[-1], time[-1] / 4
    best, covariance = curve_fit(lambda t, a, b, tau: a + b * np.exp(-t / tau), time, trace, start)
    found.append([best[2], covariance[2, 2] ** 0.5])
print(json.dumps(found))
"""


def write_logs(size):
    folder = TemporaryDirectory()
    for number, trace in enumerate(prepare(size)):
        rows = "".join(map("{:.2f},{:.3f}\n".format, TIME, trace))
        Path(folder.name, f"{number:05}.csv").write_text(f"Time (s),Body (degC)\n{rows}", encoding="utf-8")
    return folder


def command(folder):
    traces = json.loads(call(RIGFIT, "cooling", folder.name, "--json"))["traces"]
    return np.array([list(trace["time_constant"].values()) for trace in traces]).T


def script(folder):
    return np.array(json.loads(call(sys.executable, "-c", SCRIPT, folder.name)))[:, 0]


_row = partial(
    Row, peer_name="a loop of curve_fit", size=10_000, prepare=prepare, peer=peer, peer_sample=PEER_SAMPLE
)
ROWS = [
    _row(
        work="Cooling traces of 300 samples, window given, no rejection",
        reach=15,
        ours=partial(ours, start=TIME[0], end=TIME[-1], reject=False),
        check=equal,
    ),
    _row(work="Cooling traces of 300 samples, with the defaults", reach=3.75, ours=ours, check=alike),
    Row(
        work="`rigfit cooling --json` on logs of 300 rows",
        peer_name="a script of read_csv and curve_fit",
        size=500,
        reach=1 / 3,
        prepare=write_logs,
        ours=command,
        peer=script,
        check=alike,
        command=True,
    ),
]
