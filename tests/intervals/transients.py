"""How often the intervals of transient tests hold the truth, with correlated noise and biased instruments.

Each log is another experiment, with its own draw of every bias. None of rigfit's code makes the logs.
"""

from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from scipy.signal import lsim
from scipy.special import erfc, exp1
from simulation.noise import wandering

import rigfit


def _run(text, headings, logs):
    with TemporaryDirectory() as folder:
        for number, columns in enumerate(logs):
            path = Path(folder, f"{number:04}.csv")
            np.savetxt(path, np.column_stack(columns), "%.9g", ",", header=headings, comments="")
        study = Path(folder, "study.toml")
        study.write_text(f'format = 1\nkind = "custom"\n[data]\ntraces = "*.csv"\n{text}', encoding="utf-8")
        return rigfit.run(study)


def _held(result, **truths):
    columns = result.runs.columns
    return np.mean(
        [
            np.abs(columns[name].values - one) < 1.96 * columns[name].uncertainty
            for name, one in truths.items()
        ]
    )


def network(count, correlation, bias, seed=0):
    """A heater of 20 J/K and 0.2 W/K, read through a lag of 8 s. `bias` scales the instruments' errors."""
    random, time = np.random.default_rng(seed), np.arange(600.0)
    power = 5.0 * ((time > 20) & (time < 300))
    rise = lsim(([[-0.01, 0], [1 / 8, -1 / 8]], [[1 / 20], [0]], [[0, 1]], [[0]]), power, time)[1]
    gains = random.normal(1, 0.002 * bias, (count, 2))
    logs = [
        (time, power * one, (20 + rise) * other + wandering(random, 600, 0.1, correlation))
        for one, other in gains
    ]
    text = """[parameters]\nC = "30 J/K"\nUA = "0.1 W/K"\nlag = "5 s"\nT0 = "21 degC"\n[formulas]
        heater = { rate = "(P - UA * (heater - T0)) / C", initial = "T0" }
        sensor = { rate = "(heater - sensor) / lag", initial = "T0" }
        [fits.network]\nmodel = "T = sensor"\neach = "run"\n"""
    text += '[uncertainty]\nP = { systematic = "0.2 %" }\nT = { systematic = "0.2 %" }' * bias
    return _held(_run(text, "Time (s),P (W),T (degC)", logs), C=20, UA=0.2, lag=8)


def borehole(count, correlation, bias, seed=0):
    random, time = np.random.default_rng(seed), 3600 * np.linspace(5, 70, 600)
    rise = 50 * (0.1 + exp1(0.07**2 * 2.3e6 / (4 * 2.4 * time)) / (4 * np.pi * 2.4))
    logs = [
        (time, np.full(600, 50 * gain), 12 + rise + offset + wandering(random, 600, 0.05, correlation))
        for gain, offset in random.normal([1, 0], [0.005 * bias, 0.05 * bias], (count, 2))
    ]
    text = """[parameters]\nk = "2 W/(m K)"\nR = "0.2 m K/W"\n[fits.ground]\neach = "run"
        model = "T = '12 degC' + q * R + line_source(q, '70 mm', k, '2.3 MJ/(m3 K)')"\n"""
    text += '[uncertainty]\nq = { systematic = "0.5 %" }\nT = { systematic = "0.05 K" }' * bias
    return _held(_run(text, "Time (s),q (W/m),T (degC)", logs), k=2.4, R=0.1)


def mean(count, correlation, bias, seed=0):
    random, time = np.random.default_rng(seed), np.arange(600.0)
    offsets = random.normal(0, 0.02 * bias, count)
    logs = [(time, 300 + time / 60 + one + wandering(random, 600, 0.1, correlation)) for one in offsets]
    text = """[formulas]\nmean = "average(T, '60 s', '540 s')"\n"""
    return _held(
        _run(text + '[uncertainty]\nT = { systematic = "0.02 K" }' * bias, "Time (s),T (K)", logs), mean=305
    )


def flux(count, correlation, bias, seed=0):
    """A triangle on a semi-infinite wall: how often its band holds at all times, and at its peak."""
    random, time = np.random.default_rng(seed), np.arange(0, 60.1, 0.25)

    def ramp(since, depth, conductivity):
        """The rise under a flux that grows at 1 W/(m² s) is 8 √(αt) t i³erfc(x / 2√(αt)) / k."""
        root = np.sqrt(conductivity / 4e6 * np.maximum(since, 1e-30))
        x = depth / (2 * root)
        first = np.exp(-(x**2)) / np.sqrt(np.pi) - x * erfc(x)
        third = (first - 2 * x * (erfc(x) - 2 * x * first) / 4) / 6
        return 8 * root * np.maximum(since, 0) * third / conductivity

    logs = []
    for truth in random.normal([0.003, 15], [2e-5 * bias, 0.15 * bias], (count, 2)):
        rise = 1e4 * (ramp(time - 10, *truth) - 2 * ramp(time - 25, *truth) + ramp(time - 40, *truth))
        logs.append((time, 300 + rise + wandering(random, time.size, 0.1, correlation)))
    text = """[constants]\ndepth = "3 mm"\nk = "15 W/(m K)"\n[bodies.wall]\nshape = "semi-infinite"
        conductivity = "k"\ndensity = "8000 kg/m3"\nspecific_heat = "500 J/(kg K)"\ninitial = "300 K"
        front = { flux = "unknown" }\nsensors = { T = "depth" }\n"""
    text += '[uncertainty]\ndepth = { systematic = "0.02 mm" }\nk = { systematic = "1 %" }' * bias
    found = _run(text, "Time (s),T (K)", logs).traces.columns["wall.flux"]
    misses = found.values.reshape(count, -1) - np.interp(time, [10, 25, 40], [0, 1.5e5, 0])
    is_held = np.abs(misses) < 1.96 * found.uncertainty.reshape(count, -1)
    return is_held.mean(), is_held[:, 100].mean()


def table(count=200):
    cases = [(0.0, 0), (0.8, 0), (0.8, 1), (0.95, 1), (0.95, 0)]
    rows = [["Noise's correlation", "Instruments", "Network", "Borehole", "Mean", "Flux", "Its peak"]]
    for seed, case in enumerate(cases):
        shares = [*(one(count, *case, seed) for one in (network, borehole, mean)), *flux(count, *case, seed)]
        rows.append([f"{case[0]:g}", "biased" if case[1] else "exact", *(f"{share:.0%}" for share in shares)])
    return rows
