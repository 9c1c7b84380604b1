"""Makes the logs of the `cooling` and `sphere` starters. Run it to write them again."""

from pathlib import Path

import numpy as np
import pandas as pd
from CoolProp.CoolProp import PropsSI

RAW_DATA = Path(__file__).parents[2] / "raw_data"
BTU_COEFFICIENT, INCH = 5.678263, 0.0254

# The cooling starter: an aluminium rod in cross-flow, Nu = C Re^m Pr^(1/3), and a constant h of radiation.
DIAMETER, CAPACITY, C, M, H_RADIATION = 0.025, 2700 * 900, 0.2, 0.62, 5.5
VELOCITIES = (1.5, 2.5, 4.0, 6.0, 9.0, 14.0)
SILVER_CAPACITY = 10_490 * 235
SPHERES = {0.1: "A", 0.175: "B", 0.25: "C", 0.5: "D"}


def as_csv(note, frame):
    return f"# Simulated, not measured: {note}\n" + frame.to_csv(index=False, lineterminator="\n")


def heated_and_cooled(time_constant, *, final, peak, heating, samples):
    """A wait, a steady heat-up of `heating` seconds if any, and five time constants of cooling."""
    onset = 1.3 * heating
    time = np.arange(samples) * float(f"{(onset + 5 * time_constant) / samples:.2g}")
    share = np.where(
        time < onset, (time - onset) / (heating or 1) + 1, np.exp(-(time - onset) / time_constant)
    )
    return time.round(3), final + (peak - final) * share.clip(0)


def convection(velocity, film):
    density, viscosity, conductivity, prandtl = (
        PropsSI(name, "T", film, "P", 101_325, "Air") for name in ("D", "V", "L", "PRANDTL")
    )
    nusselt = C * (density * velocity * DIAMETER / viscosity) ** M * prandtl ** (1 / 3)
    return nusselt * conductivity / DIAMETER


def cooling_starter(seed=1):
    random = np.random.default_rng(seed)
    files, rows = {}, []
    for number, velocity in enumerate((0.0, *VELOCITIES)):
        air, excess = random.normal(22, 0.4), 36.0
        h = H_RADIATION + (velocity and convection(velocity, 273.15 + air + excess / 4))
        time, rod = heated_and_cooled(
            CAPACITY * DIAMETER / (4 * h), final=air, peak=air + excess, heating=60, samples=200
        )
        noisy = {"Rod (°C)": rod, "Air (°C)": np.full(len(time), air)}
        log = {name: (true + random.normal(0, 0.08, len(time))).round(2) for name, true in noisy.items()}
        name = f"logs/run{number}.csv" if velocity else "logs/vacuum.csv"
        note = f"a rod that cools with h = {h:.2f} W/(m2 K), with noise."
        files[name] = as_csv(note, pd.DataFrame({"Time (s)": time, **log}))
        if velocity:
            read = round(velocity * random.normal(1, 0.01), 2)
            rows.append({"Run": number, "Log": name, "Velocity (m/s)": read})
    return files | {"runs.csv": as_csv(f"Nu = {C} Re^{M} Pr^(1/3), with noise.", pd.DataFrame(rows))}


def table_two():
    """Kavanau and Drake's Table II with its errata, beside each run's conditions from Table I."""
    folder = RAW_DATA / "spheres"
    table = pd.read_csv(folder / "table2.csv", dtype=str).rename(index=lambda row: row + 2)
    for mend in pd.read_csv(folder / "errata.csv", dtype={"mended": str}).itertuples():
        if mend.column == "*":
            table = table.drop(mend.row)
        else:
            table.loc[mend.row, mend.column] = mend.mended
    table.columns = ["run", "inches", "h_total", "t_e", "h_r", "h_c", "Nu", "Re", "M"]
    table = table.ffill().set_index("run").astype(float)
    conditions = pd.read_csv(folder / "table1.csv", index_col=0)
    return table.assign(p_s=conditions["p_s (microns Hg)"], T_0=conditions["T_0 (°R)"]).reset_index()


def sphere_starter(seed=2):
    random = np.random.default_rng(seed)
    logs, rows = {}, []

    def record(file, inches, h, final):
        # Sections 3.4 and 3.5: heated to 120-150 °F, recorded once in the stream, and read to within 0.5 °F.
        name, peak = SPHERES[inches], random.uniform(120, 150)
        time_constant = SILVER_CAPACITY * inches * INCH / (6 * h * BTU_COEFFICIENT)
        time, true = heated_and_cooled(time_constant, final=final, peak=peak, heating=0, samples=150)
        read = (true + random.uniform(-0.5, 0.5, len(time))).round(1)
        logs.setdefault(file, {}).update({f"Time {name} (s)": time, f"Sphere {name} (°F)": read})

    for run in table_two().itertuples():
        # The report prints no wall temperature. The settling chamber's stands in for it.
        wall, h = run.T_0 - 459.67, run.h_c + run.h_r
        log = f"logs/{run.run.replace('(', '').replace(')', '')}.csv"
        record(log, run.inches, h, (run.h_c * run.t_e + run.h_r * wall) / h)
        # Sphere B has one radiation coefficient in the first runs and another in the rest.
        no_flow = "logs/no-flow-early.csv" if run.h_r == 0.54 else "logs/no-flow.csv"
        if f"Sphere {SPHERES[run.inches]} (°F)" not in logs.get(no_flow, {}):
            record(no_flow, run.inches, run.h_r, wall)
        rows.append(
            {
                "Run": f"{run.run} {SPHERES[run.inches]}",
                "Log": log,
                "Channel": f"Sphere {SPHERES[run.inches]}",
                "No-flow log": no_flow,
                "Diameter (in)": run.inches,
                "Static (microns Hg)": run.p_s,
                "Impact (microns Hg)": round(run.p_s * (1 + 0.2 * run.M**2) ** 3.5, 2),
                "Total (°R)": run.T_0,
                "Wall (°F)": round(wall, 1),
            }
        )
    source = "Kavanau and Drake's Tables I and II (1953)"
    files = {
        name: as_csv(f"made from {source}, with noise.", pd.DataFrame(log)) for name, log in logs.items()
    }
    return files | {
        "runs.csv": as_csv(f"the logs and impact pressures follow from {source}.", pd.DataFrame(rows))
    }


STARTERS = {"cooling": cooling_starter, "sphere": sphere_starter}

if __name__ == "__main__":
    for kind, make in STARTERS.items():
        for name, text in make().items():
            target = RAW_DATA / "starters" / kind / name
            target.parent.mkdir(parents=True, exist_ok=True)
            target.write_text(text, encoding="utf-8")
