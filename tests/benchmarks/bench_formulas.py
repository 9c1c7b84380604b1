"""Simulated studies that are large in their equations, their stations or their formulas."""

import math
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
from GTC import sqrt, tanh, ureal
from harness import Row
from scipy.optimize import brentq

import rigfit
from rigfit.report.writers.typesetting import symbol_html
from rigfit.report.writers.word_math import office_math

PEER_RUNS, RUNS = 2000, 30
START = 'format = 1\nkind = "custom"\nsimulated = true\ndata.file = "runs.csv"\n'
FIN = """
constants = { k = "200 W/(m K)", D = "10 mm", L = "150 mm" }

[formulas]
m = "sqrt(4 * h / (k * D))"
h = { solve = "Q = k * pi * D^2 / 4 * m * (Base - Air) * tanh(m * L)", start = "10 W/(m2 K)" }

[uncertainty]
Q = { random = "0.5 %", systematic = "1 %" }
Base = { random = "0.05 K", systematic = "0.2 K" }
Air = { random = "0.05 K", systematic = "0.2 K" }
k.systematic = "3 %"
D.systematic = "0.02 mm"
L.systematic = "0.2 mm"
"""
TUBE = """
[formulas]
{formulas}

[uncertainty]
q = {{ random = "0.3 %", systematic = "1 %" }}
Bulk = {{ random = "0.02 K", systematic = "0.1 K" }}
T = {{ random = "0.05 K", systematic = "0.2 K" }}

[fits.law]
model = "h_mean = C * Re^m"
residual = "log"
"""


def study(runs, text):
    folder = TemporaryDirectory()
    runs.to_csv(Path(folder.name, "runs.csv"), index=False)
    Path(folder.name, "study.toml").write_text(START + text, encoding="utf-8")
    return folder, runs


def fins(size):
    low, high = [2, 60, 18], [20, 95, 25]
    readings = np.random.default_rng(0).uniform(low, high, (size, 3)).round(3)
    return study(pd.DataFrame(readings, columns=["Q (W)", "Base (°C)", "Air (°C)"]), FIN)


def solve_ours(work):
    found = rigfit.run(work[0].name).runs.columns["h"]
    return np.array([found.values, found.uncertainty])


def solve_peer(work):
    """brentq finds the root, and one pass of GTC its uncertainty, by the implicit-function theorem."""
    k, diameter, length = ureal(200, 6), ureal(0.01, 2e-5), ureal(0.15, 2e-4)
    gain, offsets = ureal(1, 0.01), ureal(0, 0.2) - ureal(0, 0.2)

    def fin(h, excess, k, diameter, length, sqrt=sqrt, tanh=tanh):
        m = sqrt(4 * h / (k * diameter))
        return k * math.pi * diameter**2 / 4 * m * excess * tanh(m * length)

    def solved(heat, base, air):
        plain = base - air, k.x, diameter.x, length.x, math.sqrt, math.tanh
        root = brentq(lambda h: fin(h, *plain) - heat, 1e-3, 1e4)
        rate, excess = gain * ureal(heat, 0.005 * heat), ureal(base, 0.05) - ureal(air, 0.05) + offsets
        h = ureal(root, 1e-12)
        miss = fin(h, excess, k, diameter, length) - rate
        return root, miss.u / miss.sensitivity(h)

    return np.array([solved(*readings) for readings in work[1].head(PEER_RUNS).to_numpy().tolist()]).T


def same_roots(ours, peer):
    roots, uncertainties = np.abs(ours[:, :PEER_RUNS] / peer - 1).max(axis=1)
    assert roots < 1e-8, roots
    assert uncertainties < 1e-4, uncertainties
    return f"h agrees to {roots:.0e}, and its uncertainty to {uncertainties:.0e}"


def tube(stations, formulas):
    """Runs in which h = 0.5 Re^0.8 at every station."""
    random, reynolds = np.random.default_rng(0), np.geomspace(1e4, 1e5, RUNS).round()
    walls = 20 + 4e4 / (0.5 * reynolds[:, None] ** 0.8) + random.normal(0, 0.05, (RUNS, stations))
    runs = pd.DataFrame(walls.round(2), columns=[f"T_{number} (°C)" for number in range(1, stations + 1)])
    runs = pd.concat([pd.DataFrame({"Re": reynolds, "q (W/m2)": 4e4, "Bulk (°C)": 20.0}), runs], axis=1)
    return study(runs, TUBE.format(formulas="\n".join(formulas)))


def many_stations(size):
    return tube(size, ['h = "q / (T - Bulk)"', 'h_mean = "mean(h)"'])


def many_formulas(size):
    """Each of them rests on the two before it, and all are equal."""
    chain = [f'h{n} = "(h{n - 1} + sqrt(h{n - 1} * h{n - 2})) / 2"' for n in range(3, size)]
    first = [f'h{n} = "q / (mean(T) - Bulk)"' for n in (1, 2)]
    return tube(8, [f'h_mean = "h{size - 1}"', *reversed(chain), *first])


def run_tube(work):
    # A command typesets every equation anew. Only the small study would otherwise find them all kept.
    symbol_html.cache_clear()
    office_math.cache_clear()
    return rigfit.run(work[0].name, Path(work[0].name, "out"))


def by_hand(work):
    """The mean h and its uncertainty, in closed form."""
    runs = work[1].to_numpy()
    excess = runs[:, 3:] - runs[:, 2:3]
    h = runs[:, 1:2] / excess
    slopes, mean = h / excess / excess.shape[1], h.mean(axis=1)
    variance = (0.003**2 + 0.01**2) * mean**2 + (0.02**2 + 0.1**2) * slopes.sum(axis=1) ** 2
    return mean, np.sqrt(variance + (0.05**2 + 0.2**2) * (slopes**2).sum(axis=1))


def growing(what, size, prepare):
    """The peer is the same study at a tenth of the size, so the answers are checked by the closed form."""

    def check(ours, _):
        result, (values, uncertainties) = ours
        found = result.runs.columns["h_mean"]
        np.testing.assert_allclose(found.values, values, rtol=1e-4)
        np.testing.assert_allclose(found.uncertainty, uncertainties, rtol=1e-3)
        assert abs(result.fits["law"].parameters["m"].value - 0.8) < 0.005
        return "the mean h and its uncertainty are the closed form's, and m the simulated one"

    return Row(
        work=f"`rigfit.run` with all its output, by the {what} of a study of {RUNS} runs",
        peer_name="a tenth as many",
        size=size,
        reach=1 / 12,
        prepare=lambda count: (prepare(count), prepare(count // 10)),
        ours=lambda both: (run_tube(both[0]), by_hand(both[0])),
        peer=lambda both: run_tube(both[1]),
        check=check,
        is_slow=True,
    )


ROWS = [
    Row(
        work="`rigfit.run` on an implicit equation with uncertainty, by its runs",
        peer_name="a loop of brentq and GTC",
        size=100_000,
        reach=50,
        prepare=fins,
        ours=solve_ours,
        peer=solve_peer,
        check=same_roots,
        peer_sample=PEER_RUNS,
        is_slow=True,
    ),
    growing("stations", 1500, many_stations),
    growing("formulas", 500, many_formulas),
]
