"""Fits over time and unknown fluxes, beside the plain scripts that they replace."""

from itertools import pairwise
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from harness import Row
from scipy.integrate import solve_ivp
from scipy.linalg import solve, solve_banded, toeplitz
from scipy.optimize import least_squares
from scipy.signal import lsim

import rigfit
from rigfit.transients.body import Body, Face, Layer, OfTemperature
from rigfit.transients.conduction import conduct
from rigfit.transients.inverse import Sensor, flux_smoothing, unknown_flux

TIME = np.arange(900.0)
POWER = 30.0 * ((TIME > 30) & (TIME < 500))
STARTS = {"C1": "10 J/K", "R1": "1 K/W", "C2": "100 J/K", "R2": "1 K/W"}
NETWORK = """[formulas]
one = { rate = "(P - (one - two) / R1) / C1", initial = "20 degC" }
two = { rate = "((one - two) / R1 - (two - '20 degC') / R2) / C2", initial = "20 degC" }
[fits.network]
model = "T = one"
each = "run"
"""
PEER_LOGS = 20


def network_logs(size):
    folder, random = TemporaryDirectory(), np.random.default_rng(0)
    for number in range(size):
        first, joint, second, sink = np.array([18, 0.45, 160, 1.2]) * random.normal(1, 0.1, 4)
        matrix = np.array([[-1 / joint, 1 / joint], [1 / joint, -1 / joint - 1 / sink]]) / [[first], [second]]
        rise = lsim((matrix, [[1 / first], [0]], [[1, 0]], [[0]]), POWER, TIME)[1]
        table = np.column_stack([TIME, POWER, 20 + rise + random.normal(0, 0.03, TIME.size)])
        path = Path(folder.name, f"{number:04}.csv")
        np.savetxt(path, table, "%.9g", ",", header="Time (s),P (W),T (degC)", comments="")
    starts = "".join(f'{name} = "{start}"\n' for name, start in STARTS.items())
    text = f'format = 1\nkind = "custom"\n[data]\ntraces = "*.csv"\n[parameters]\n{starts}{NETWORK}'
    Path(folder.name, "study.toml").write_text(text)
    return folder


def our_networks(work):
    columns = rigfit.run(Path(work.name, "study.toml")).runs.columns
    return np.column_stack([columns[name].values for name in STARTS])


def peer_networks(work):
    """Started afresh at each corner of the power, which it might else step over.

    LSODA is the quickest of solve_ivp's methods here. At a looser tolerance the fit takes more steps, and its
    constants are off by over 1e-4.
    """
    start, found = np.array([10, 1, 100, 1.0]), []
    for path in sorted(Path(work.name).glob("*.csv"))[:PEER_LOGS]:
        time, power, measured = np.loadtxt(path, delimiter=",", skiprows=1).T
        corners = [0, *(np.flatnonzero(np.diff(power, 2)) + 1), time.size - 1]

        def misses(constants, time=time, power=power, measured=measured, corners=corners):
            state, rises = [0, 0], [[0]]
            for first, last in pairwise(corners):
                ramp = time[first], power[first], (power[last] - power[first]) / (time[last] - time[first])
                solved = solve_ivp(
                    network_rates, time[[first, last]], state, "LSODA", time[first + 1 : last + 1],
                    args=(*ramp, *constants), rtol=1e-6, atol=1e-6,
                )  # fmt: skip
                state = solved.y[:, -1]
                rises.append(solved.y[0])
            return 20 + np.concatenate(rises) - measured

        found.append(least_squares(misses, start, x_scale=start).x)
    return np.array(found)


def network_rates(now, rise, since, power, slope, first, joint, second, sink):
    flow = (rise[0] - rise[1]) / joint
    return (power + slope * (now - since) - flow) / first, (flow - rise[1] / sink) / second


def same_constants(ours, peer):
    np.testing.assert_allclose(ours[: len(peer)], peer, rtol=1e-4)
    return "constants within 1e-4"


def slab(flux):
    return Body("slab", [Layer(15.0, 4e6, 0.01)], 300.0, Face(flux=flux))


def buried(size):
    time = 0.5 * np.arange(size)[:, None]
    flux = 2e4 * np.sin(time / 20) ** 3
    return (
        time,
        flux,
        conduct(time, slab(flux)).temperature(0.003) + np.random.default_rng(0).normal(0, 0.02, flux.shape),
    )


def our_flux(time, body, sensor):
    """The two calls that a study makes, so with the choice of its smoothing, and that smoothing's error."""
    return unknown_flux(time, body, [sensor], flux_smoothing(time, body, [sensor])).flux[:, 0]


def dense_tikhonov(work):
    """At one weight, which is given."""
    time, _, reading = work
    pulse = conduct(time, slab(np.eye(len(time), 1, -1))).temperature(0.003)[1:, 0] - 300
    response = toeplitz(pulse, np.zeros(pulse.size))
    normal, steps = response.T @ response, np.arange(pulse.size - 1)
    for rows, columns, sign in ((0, 0, 1), (1, 1, 1), (0, 1, -1), (1, 0, -1)):
        normal[steps + rows, steps + columns] += sign * 1e-8
    return np.append(0, solve(normal, response.T @ (reading[1:, 0] - 300), assume_a="pos"))


def same_flux(ours, peer):
    assert np.mean(np.abs(ours - peer)) < 0.02 * np.abs(ours).max()
    return "within 2 % of the peak, on average"


def conductivity(celsius, _=None):
    return 14.7 + 0.016 * celsius


def heat_capacity(celsius, _=None):
    return 7850 * (440 + 0.2 * celsius)


def cylinder(flux):
    layer = Layer(OfTemperature(conductivity), OfTemperature(heat_capacity))
    return Body("cylinder", [layer], 850.0, Face(flux=flux), radius=0.025)


def quenched(size):
    time = 0.5 * np.arange(size)[:, None]
    flux = -1.5e6 * np.exp(-(((time - 30) / 8) ** 2)) - 1e5 * np.exp(-time / 100)
    return time, conduct(time, cylinder(flux)).temperature(0.0015) + np.random.default_rng(0).normal(
        0, 0.1, flux.shape
    )


def becks_method(work, future=3, cells=50):
    """Backward differences at the log's step, with the properties of each step's start."""
    reading, spacing = work[1][:, 0], 0.025 / cells
    walls = np.clip(0.025 - spacing * (np.arange(cells + 2) - 0.5), 0, 0.025)
    volumes, field, fluxes = -np.diff(walls**2) / 0.05, np.full(cells + 1, 850.0), [0.0]

    def stepped(fields, flux):
        between = conductivity((fields[1:, 0] + fields[:-1, 0]) / 2) * walls[1:-1] / 0.025 / spacing
        stored = heat_capacity(fields[:, 0]) * volumes / 0.5
        bands = np.array(
            [
                np.append(0, -between),
                stored + np.append(0, between) + np.append(between, 0),
                np.append(-between, 0),
            ]
        )
        right = stored[:, None] * fields
        right[0] += flux
        return solve_banded((1, 1), bands, right)

    for sample in range(1, reading.size):
        trial, misses, slopes = np.column_stack([field, 0 * field]), [], []
        for ahead in reading[sample : sample + future]:
            trial = stepped(trial, [fluxes[-1], 1.0])
            misses.append(ahead - trial[3, 0])
            slopes.append(trial[3, 1])
        fluxes.append(fluxes[-1] + np.dot(misses, slopes) / np.dot(slopes, slopes))
        field = stepped(field[:, None], fluxes[-1])[:, 0]
    return np.array(fluxes)


ROWS = [
    Row(
        "A two-node network fitted to each of 200 logs",
        "solve_ivp and least_squares",
        200,
        20,
        network_logs,
        our_networks,
        peer_networks,
        same_constants,
        peer_sample=PEER_LOGS,
        is_slow=True,
    ),
    Row(
        "An unknown flux from 5,000 samples",
        "a dense Tikhonov solution",
        5000,
        10,
        buried,
        lambda work: our_flux(work[0], slab(0.0), Sensor(0.003, work[2])),
        dense_tikhonov,
        same_flux,
        is_slow=True,
    ),
    Row(
        "A quench of 400 samples, with varying properties",
        "a banded script of Beck's method",
        400,
        1,
        quenched,
        lambda work: our_flux(work[0], cylinder(0.0), Sensor(0.0015, work[1])),
        becks_method,
        same_flux,
    ),
]
