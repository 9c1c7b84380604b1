"""Simulated runs of a double-pipe exchanger, from a known truth and with none of rigfit's code.

Run it to rewrite the starter's table.
"""

from pathlib import Path

import numpy as np
import pandas as pd
from CoolProp.CoolProp import PropsSI

BORE, TUBE, SHELL, LENGTH, PRESSURE = 0.013, 0.016, 0.024, 3.0, 2e5
WALL_CONDUCTIVITY = 16.0
# Nu = C Re^0.8 Pr^n, with n = 0.3 for the hot water in the tube and 0.4 for the cold in the annulus.
TUBE_COEFFICIENT, ANNULUS_COEFFICIENT = 0.025, 0.021
WALL_RESISTANCE = np.log(TUBE / BORE) / (2 * np.pi * WALL_CONDUCTIVITY * LENGTH)


def water(key, temperature):
    return PropsSI(key, "T", temperature, "P", PRESSURE, "Water")


def film(coefficient, flow, temperature, diameter, perimeter, exponent):
    reynolds = 4 * flow / (perimeter * water("V", temperature))
    nusselt = coefficient * reynolds**0.8 * water("Prandtl", temperature) ** exponent
    return nusselt * water("L", temperature) / diameter


def outlets(hot_flow, cold_flow, hot_in, cold_in):
    """Counterflow, by effectiveness and NTU, with properties at each stream's mean temperature."""
    hot_out, cold_out = hot_in, cold_in
    for _ in range(12):
        hot, cold = (hot_in + hot_out) / 2, (cold_in + cold_out) / 2
        inside = film(TUBE_COEFFICIENT, hot_flow, hot, BORE, np.pi * BORE, 0.3)
        outside = film(ANNULUS_COEFFICIENT, cold_flow, cold, SHELL - TUBE, np.pi * (SHELL + TUBE), 0.4)
        resistance = WALL_RESISTANCE + (1 / (inside * BORE) + 1 / (outside * TUBE)) / (np.pi * LENGTH)
        hot_rate, cold_rate = hot_flow * water("C", hot), cold_flow * water("C", cold)
        decay = np.exp(-(1 / hot_rate - 1 / cold_rate) / resistance)
        heat = (hot_in - cold_in) * (1 - decay) / (1 / hot_rate - decay / cold_rate)
        hot_out, cold_out = hot_in - heat / hot_rate, cold_in + heat / cold_rate
    return hot_out, cold_out


def simulate(seed=0, *, noise=1.0):
    """A grid of flows. `noise` scales the random errors that the starter states; there is no bias."""
    random = np.random.default_rng(seed)
    hot_flow, cold_flow = (
        grid.ravel() / 60 for grid in np.meshgrid([3.5, 5, 7.5, 11, 16, 24], [19, 26, 37, 55])
    )
    hot_in, cold_in = random.normal(343.15, 0.5, hot_flow.size), random.normal(293.15, 0.3, hot_flow.size)
    hot_out, cold_out = outlets(hot_flow, cold_flow, hot_in, cold_in)
    flows = {"Hot flow (kg/min)": hot_flow, "Cold flow (kg/min)": cold_flow}
    temperatures = {"Hot in": hot_in, "Hot out": hot_out, "Cold in": cold_in, "Cold out": cold_out}
    table = {"Run": np.arange(1, hot_flow.size + 1)}
    table |= {name: 60 * flow * random.normal(1, 0.003 * noise, flow.size) for name, flow in flows.items()}
    table |= {
        f"{name} (degC)": random.normal(kelvin - 273.15, 0.02 * noise)
        for name, kelvin in temperatures.items()
    }
    return pd.DataFrame(table)


if __name__ == "__main__":
    path = Path(__file__).parents[2] / "raw_data/starters/custom/runs.csv"
    note = (
        f"# Simulated runs of a double-pipe exchanger. The truth: C_tube {TUBE_COEFFICIENT}; "
        f"C_annulus {ANNULUS_COEFFICIENT}; R_wall {WALL_RESISTANCE:.3g} K/W\n"
    )
    path.write_text(note + simulate().to_csv(index=False, float_format="%.2f", lineterminator="\n"))
