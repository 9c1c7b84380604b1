"""The inputs of the kind `heated-tube`. The gas's temperatures are total, and its pressures static."""

from math import pi

import pandas as pd

from .base import Runs, positive, quantity, relation

_ROUNDED = 1.03
_HEAT_FLOWS_DOWNHILL = "must be hotter than the fluid that it heats, or colder than the fluid that it cools"
_BEYOND_THE_EXIT = (
    'must lie beyond the exit temperature, unless the option heating is "uniform-flux" or the run is '
    "unheated and the cell left empty"
)


class HeatedTubeRuns(Runs):
    diameter: float = positive("m", "Diameter", "D")
    length: float = positive("m", "Length", "L")
    area: float | None = positive("m^2", "Flow area", "A")
    heated_perimeter: float | None = positive("m", "Heated perimeter", "P_h")
    outer_diameter: float | None = positive("m", "Outer diameter", "D_o")
    wall_thickness: float | None = positive("m", "Wall thickness", "b")
    wall_conductivity: float | None = positive("W/(m*K)", "Conductivity of the wall", "k_m")

    mass_flow: float | None = positive("kg/s", "Mass flow", r"\dot m")
    volume_flow: float | None = positive("m^3/s", "Volume flow at the inlet", r"\dot V")
    inlet_mach: float | None = positive("1", "Inlet Mach number", "M_1")

    inlet_temperature: float = positive("K", "Inlet temperature", "T_1")
    exit_temperature: float | None = positive("K", "Exit temperature", "T_2")
    temperature_rise: float | None = quantity("delta_K", "Temperature rise", r"\Delta T")
    wall_temperature: float | None = positive("K", "Mean wall temperature", "T_w")
    station_temperature: float | None = positive("K", "Wall temperature at station", "T_s", many=True)
    station_position: float | None = quantity("m", "Station position", "x", many=True, ge=0)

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
    heat_loss: float | None = quantity("W", "Heat loss", "Q_L")
    loss_conductance: float | None = quantity("W/K", "Heat loss for each kelvin of the wall", "K_L", ge=0)
    ambient_temperature: float | None = positive("K", "Ambient temperature", "T_a")
    gamma: float | None = quantity("1", "Ratio of specific heats", r"\gamma", gt=1)

    @relation("station_position", "length", message="must lie within the heated length")
    def station_is_on_the_tube(cls, runs: pd.DataFrame) -> pd.Series:
        return runs["station_position"] <= runs["length"] * (1 + 1e-9)

    @relation("outer_diameter", "diameter", message="must be greater than the diameter, which is the bore")
    def tube_has_a_wall(cls, runs: pd.DataFrame) -> pd.Series:
        return runs["outer_diameter"] > runs["diameter"]

    @relation("heated_perimeter", "diameter", message="must not exceed the wetted perimeter, 4 area/diameter")
    def heated_wall_is_wetted(cls, runs: pd.DataFrame) -> pd.Series:
        area = runs.get("area", pi / 4 * runs["diameter"] ** 2)
        return ~(runs["heated_perimeter"] > _ROUNDED * 4 * area / runs["diameter"])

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
    is_off = runs.filter(["power", "voltage", "current"]).eq(0).any(axis=1)
    return ~is_wrong | is_off
