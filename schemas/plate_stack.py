"""A gas flowing through a stack of heated parallel plates."""

import pandas as pd

from .base import Runs, positive, quantity, relation, text

_WRONG_SIDE = "must be hotter than the gas that it heats, or colder than a gas that it cools"


def _drives_the_heat(runs: pd.DataFrame, surface: pd.Series) -> pd.Series:
    """Whether a surface is on the right side of the gas, from whichever two gas temperatures are given."""
    inlet, outlet, bulk, rise = (
        runs.get(name, pd.Series(float("nan"), index=runs.index))
        for name in ("inlet_temperature", "exit_temperature", "bulk_temperature", "temperature_rise")
    )
    rise = rise.fillna(outlet - inlet).fillna(2 * (bulk - inlet)).fillna(2 * (outlet - bulk))
    bulk = bulk.fillna(inlet + rise / 2).fillna(outlet - rise / 2)
    return ~((surface - bulk) * rise <= 0) | (rise == 0)


class PlateStackRuns(Runs):
    plate_count: float = quantity("1", "Plates", "N", ge=2)
    plate_width: float = positive("m", "Plate width", "w")
    plate_length: float = positive("m", "Plate length", "L")
    plate_thickness: float = positive("m", "Plate thickness", "b")
    plate_spacing: float = positive("m", "Space between plates", "s")
    free_flow_factor: float | None = positive("1", "Free-flow factor", "F", le=1)

    mass_flow: float = positive("kg/s", "Mass flow", "W")
    inlet_temperature: float | None = positive("K", "Inlet temperature", "T_1")
    exit_temperature: float | None = positive("K", "Exit temperature", "T_4")
    bulk_temperature: float | None = positive("K", "Bulk temperature", "T_b")
    temperature_rise: float | None = quantity("delta_K", "Temperature rise", r"\Delta T")
    surface_temperature: float | None = positive("K", "Mean surface temperature", "T_s")
    power: float | None = quantity("W", "Electrical power", "P", ge=0)

    inlet_pressure: float | None = positive(
        "Pa",
        "Inlet static pressure",
        "p_1",
        default=101_325.0,
        assumed="No pressure is given, so the properties are taken at one atmosphere.",
    )
    pressure_drop: float | None = positive("delta_Pa", "Measured pressure drop", r"\Delta p")
    contraction_coefficient: float | None = quantity("1", "Vena-contracta coefficient", "K_c", ge=0)
    contraction_factor: float | None = quantity(
        "1",
        "True K_c over the handbook fit's",
        "K_c/K_{c,fit}",
        ge=0,
        default=1.0,
        uncertainty=0.4,
        assumed="K_c is a handbook fit, and handbooks differ: from 0.03 to 0.064 at F = 0.914. Give "
        "contraction_coefficient if it is known.",
    )

    station_position: float | None = quantity("m", "Station position", "x", many=True, ge=0)
    station_temperature: float | None = positive("K", "Station temperature", "T_{s,l}", many=True)
    plate_heat_rate: float | None = quantity("W", "Heat rate of the measured plate", "Q_P")
    plate_voltage: float | None = positive("V", "Voltage across the measured plate", "E_P")
    stack_voltage: float | None = positive("V", "Voltage across the stack", "E_{st}")
    plate_conductivity: float | None = quantity(
        "W/(m*K)",
        "Plate conductivity",
        "k_m",
        ge=0,
        default=15.0,
        uncertainty=5.0,
        assumed="Typical of the stainless steels and nickel alloys that heater plates are made of.",
    )
    resistivity_coefficient: float | None = quantity(
        "1/K",
        "Temperature coefficient of resistivity, at 20 °C",
        r"\beta_r",
        default=5e-4,
        uncertainty=3e-4,
        assumed="Between that of nickel-chromium alloys and that of stainless steels.",
    )
    curvature_error: float | None = quantity(
        "1",
        "Error of the curvature, in gaps between its two estimates",
        r"\epsilon",
        default=0.0,
        uncertainty=1.0,
        assumed="A few stations fix the curvature only roughly, so two estimates of it are compared.",
    )

    gap: str | None = text("Label of the gap behind a first stack, whose effect is tested")
    alignment: str | None = text("Label of the plates' alignment, whose effect is tested")

    @relation("plate_count", message="must be a whole number")
    def whole_plates(cls, runs: pd.DataFrame) -> pd.Series:
        return runs["plate_count"] % 1 == 0

    @relation("surface_temperature", message=_WRONG_SIDE)
    def surface_drives_the_heat(cls, runs: pd.DataFrame) -> pd.Series:
        return _drives_the_heat(runs, runs["surface_temperature"])

    @relation("station_temperature", message=_WRONG_SIDE)
    def station_drives_the_heat(cls, runs: pd.DataFrame) -> pd.Series:
        return _drives_the_heat(runs, runs["station_temperature"])

    @relation("station_position", "plate_length", message="must lie on the plate, within its length")
    def station_is_on_the_plate(cls, runs: pd.DataFrame) -> pd.Series:
        return runs["station_position"] <= runs["plate_length"] * (1 + 1e-9)

    @relation("pressure_drop", "inlet_pressure", message="must be less than the absolute inlet pressure")
    def pressure_is_left(cls, runs: pd.DataFrame) -> pd.Series:
        return runs["pressure_drop"] < runs["inlet_pressure"]

    @relation("plate_voltage", "stack_voltage", message="must be less than the voltage across the stack")
    def plate_is_part_of_the_stack(cls, runs: pd.DataFrame) -> pd.Series:
        return runs["plate_voltage"] < runs["stack_voltage"]
