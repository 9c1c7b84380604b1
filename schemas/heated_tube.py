"""The inputs of the kind `heated-tube`. The gas's temperatures are total, and its pressures static."""

import pandas as pd

from .base import Runs, positive, quantity, relation

_HEAT_FLOWS_DOWNHILL = "must be hotter than the fluid that it heats, or colder than the fluid that it cools"
_BEYOND_THE_EXIT = (
    'must lie beyond the exit temperature, unless the option heating is "uniform-flux" or the run is '
    "unheated and the cell left empty"
)


class HeatedTubeRuns(Runs):
    diameter: float = positive("m", "Diameter", "D")
    length: float = positive("m", "Length", "L")
    area: float | None = positive("m^2", "Flow area", "A")

    mass_flow: float | None = positive("kg/s", "Mass flow", r"\dot m")
    inlet_mach: float | None = positive("1", "Inlet Mach number", "M_1")

    inlet_temperature: float = positive("K", "Inlet temperature", "T_1")
    exit_temperature: float | None = positive("K", "Exit temperature", "T_2")
    temperature_rise: float | None = quantity("delta_K", "Temperature rise", r"\Delta T")
    wall_temperature: float | None = positive("K", "Mean wall temperature", "T_w")
    station_temperature: float | None = positive("K", "Wall temperature at station", "T_s", many=True)

    inlet_pressure: float | None = positive(
        "Pa",
        "Inlet static pressure",
        "p_1",
        default=101325.0,
        assumed="No pressure is given for the properties.",
    )
    exit_pressure: float | None = positive("Pa", "Exit static pressure", "p_2")
    pressure_drop: float | None = quantity("delta_Pa", "Pressure drop", r"\Delta p")
    relative_pressure_drop: float | None = quantity(
        "1", "Pressure drop over inlet pressure", r"\Delta p/p_1", lt=1
    )

    power: float | None = quantity("W", "Electrical power", "P", ge=0)
    voltage: float | None = quantity("V", "Voltage", "U", ge=0)
    current: float | None = quantity("A", "Current", "I", ge=0)
    gamma: float | None = quantity("1", "Ratio of specific heats", r"\gamma", gt=1)

    @relation("inlet_mach", message="must be below 1, for a sonic or supersonic inlet is not reduced")
    def inlet_is_subsonic(cls, runs: pd.DataFrame) -> pd.Series:
        return runs["inlet_mach"] < 1

    @relation(
        "pressure_drop",
        "inlet_pressure",
        message="must be less than the inlet pressure, which is one atmosphere unless given",
    )
    def drop_leaves_a_pressure(cls, runs: pd.DataFrame) -> pd.Series:
        return runs["pressure_drop"] < runs["inlet_pressure"]

    @relation("wall_temperature", "inlet_temperature", message=_HEAT_FLOWS_DOWNHILL)
    def wall_drives_the_heat(cls, runs: pd.DataFrame) -> pd.Series:
        return _wall_lies_beyond(runs, share_of_rise=0.5)


class ConstantWallRuns(HeatedTubeRuns):
    @relation("wall_temperature", "inlet_temperature", message=_BEYOND_THE_EXIT)
    def wall_is_not_reached(cls, runs: pd.DataFrame) -> pd.Series:
        return _wall_lies_beyond(runs, share_of_rise=1.0) | ~_wall_lies_beyond(runs, share_of_rise=0.5)


def _wall_lies_beyond(runs: pd.DataFrame, *, share_of_rise: float) -> pd.Series:
    """True also for a run with no rise, or with no power."""
    inlet = runs["inlet_temperature"]
    rise = (
        runs["exit_temperature"] - inlet if "exit_temperature" in runs else runs.get("temperature_rise", 0.0)
    )
    is_wrong = (rise != 0) & (rise * (runs["wall_temperature"] - inlet - share_of_rise * rise) <= 0)
    return ~is_wrong | (runs.get("power", 1.0) == 0)
