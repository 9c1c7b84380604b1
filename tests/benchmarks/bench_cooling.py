"""Simulated cooling traces: `fit_cooling` against a loop of `curve_fit`."""

from functools import partial

import numpy as np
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


_row = partial(
    Row, peer_name="a loop of curve_fit", size=10_000, prepare=prepare, peer=peer, peer_sample=PEER_SAMPLE
)
ROWS = [
    _row(
        work="Cooling traces of 300 samples, window given, no rejection",
        reach=20,
        ours=partial(ours, start=TIME[0], end=TIME[-1], reject=False),
        check=equal,
    ),
    _row(work="Cooling traces of 300 samples, with the defaults", reach=5, ours=ours, check=alike),
]
