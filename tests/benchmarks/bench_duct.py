"""Ducts with friction and heating: `solve_duct` with its defaults, against a loop of `solve_ivp`."""

from math import pi, sqrt

import numpy as np
from harness import Row
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

from rigfit.physics.duct import solve_duct
from rigfit.physics.duct.gas import perfect_gas

PEER_SAMPLE = 300


def prepare(size):
    """Air in hot tubes, with exit Mach numbers of up to about 0.9. The peer is handed its properties."""
    random = np.random.default_rng(3)
    diameter, temperature, pressure, slenderness, wall_ratio, flux = random.uniform(
        [0.01, 280, 1e5, 20, 1.2, 0.08], [0.05, 400, 5e5, 120, 3.0, 0.36], (size, 6)
    ).T.copy()
    ducts = {
        "diameter": diameter,
        "length": slenderness * diameter,
        "inlet_temperature": temperature,
        "inlet_total_pressure": pressure,
        "mass_flow": flux * pressure * pi / 4 * diameter**2 / np.sqrt(287 * temperature),
        "wall_temperature": wall_ratio * temperature,
    }
    sample = {name: values[:PEER_SAMPLE] for name, values in ducts.items()}
    gas = perfect_gas("Air", sample["inlet_temperature"])
    wall = gas.at(sample["wall_temperature"])
    grid = np.linspace(270.0, 1210.0, 9401)
    specific_heat = perfect_gas("Air", grid[0]).at(grid).specific_heat
    columns = (*sample.values(), gas.gamma, wall.viscosity, wall.prandtl, wall.specific_heat)
    return ducts, np.column_stack(columns).tolist(), float(gas.gas_constant), grid, specific_heat


def ours(work):
    leaving = solve_duct(**work[0]).exit
    return np.column_stack([leaving.mach, leaving.total_temperature, leaving.total_pressure])


def peer(work):
    _, ducts, *air = work
    return np.array([one_duct(*duct, *air) for duct in ducts])


def one_duct(D, L, T1, P1, mass_flow, Tw, gamma, mu_w, Pr_w, cp_w, R, grid, specific_heat):
    """Shapiro's equation for M², with eqs. A1 and A2 of NACA TN 2328."""
    G, k = mass_flow / (pi / 4 * D * D), (gamma - 1) / 2
    power = (gamma + 1) / (2 * (gamma - 1))

    def flux_over_pressure(mach, T):
        return mach * sqrt(gamma / (R * T)) * (1 + k * mach * mach) ** -power

    wall_fanning = 0.046 * (G * D / mu_w) ** -0.2
    analogy = Pr_w**-0.6 * cp_w / 2

    def slopes(x, state):
        M2, T = state
        f = wall_fanning * (T / Tw) ** 0.8
        dT = 4 * f * analogy / np.interp(T, grid, specific_heat) * (Tw - T) / D
        return M2 * (1 + k * M2) / (1 - M2) * ((1 + gamma * M2) * dT / T + gamma * M2 * 4 * f / D), dT

    inlet_mach = brentq(lambda mach: flux_over_pressure(mach, T1) - G / P1, 1e-3, 1)
    M2, T = solve_ivp(slopes, (0, L), [inlet_mach**2, T1], rtol=1e-7, atol=1e-10).y[:, -1]
    return sqrt(M2), T, G / flux_over_pressure(sqrt(M2), T)


def check(mine, theirs):
    worst = np.abs(mine[: len(theirs)] / theirs - 1).max()
    assert worst < 1e-6
    return f"exit M, T and P agree to {worst:.0e}"


ROWS = [
    Row(
        work="Ducts with friction and heating",
        peer_name="a loop of solve_ivp",
        size=100_000,
        reach=300,
        prepare=prepare,
        ours=ours,
        peer=peer,
        check=check,
        peer_sample=PEER_SAMPLE,
    )
]
