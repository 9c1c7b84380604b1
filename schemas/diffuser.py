"""The inputs of the kind `diffuser`. The gas's temperatures are static."""

from math import pi

import pandas as pd

from .base import Runs, positive, quantity, relation


class DiffuserCases(Runs):
    diameter: float = positive("m", "Diameter of the test section and the pipe", "D")
    mass_flow: float = positive("kg/s", "Mass flow", r"\dot m")
    test_mach: float = quantity("1", "Mach number, test section", "M_T", gt=1)
    test_temperature: float = positive("K", "Static temperature, test section", "T_T")

    shock_temperature: float = positive("K", "Static temperature, behind the shock", "T_D")
    shock_mach: float | None = positive("1", "Mach number, behind the shock", "M_D", lt=1)
    shock_area_ratio: float | None = positive(
        "1", "Area of the annulus over the test section's", "A_D/A_T", lt=1
    )
    cooled_temperature: float = positive("K", "Static temperature, end of cooling", "T_C")
    wall_temperature: float = positive("K", "Wall temperature", "T_w")
    vorticity_factor: float = positive("1", "Vorticity factor", r"\Omega")
    plug_angle: float = positive("rad", "Half-angle of the plug's tail, in radians", r"\phi", lt=pi / 2)
    cooling_reynolds: float | None = positive("1", "Mean Reynolds number, annulus", "Re_{DC}")
    smoothing_reynolds: float | None = positive("1", "Mean Reynolds number, tail", "Re_{CS}")

    pipe_length: float = positive("m", "Length of the exhaust pipe", "L_{VE}")
    tank_diameter: float | None = positive("m", "Diameter of the spherical tank", "D_B")
    tank_volume: float | None = positive("m^3", "Volume of the tank", "V")
    tank_pressure: float | None = quantity("Pa", "Initial pressure in the tank", "p_{B,0}", default=0.0, ge=0)

    gamma: float | None = quantity("1", "Ratio of specific heats", r"\gamma", gt=1)
    gas_constant: float | None = positive("J/(kg*K)", "Gas constant", "R")
    prandtl: float | None = positive("1", "Prandtl number", "Pr")
    viscosity_coefficient: float | None = positive(
        "Pa*s/K^0.5", "Viscosity over the root of temperature", "B"
    )

    @relation("cooled_temperature", "wall_temperature", message="must be above the wall temperature")
    def wall_can_cool_so_far(cls, runs: pd.DataFrame) -> pd.Series:
        return runs["cooled_temperature"] > runs["wall_temperature"]

    @relation("cooled_temperature", "shock_temperature", message="must be below that behind the shock")
    def gas_is_cooled(cls, runs: pd.DataFrame) -> pd.Series:
        return runs["cooled_temperature"] < runs["shock_temperature"]
