"""The inputs of the kind `duct`. Which of them go together is checked by the solver."""

import pandas as pd

from .base import Runs, positive, quantity, relation


class DuctCases(Runs):
    diameter: float = positive("m", "Diameter", "D")
    length: float | None = positive("m", "Length", "L")
    inner_diameter: float | None = quantity("m", "Inner diameter of the annulus", "D_i", ge=0)
    area: float | None = positive("m^2", "Flow area", "A")
    exit_diameter: float | None = positive("m", "Diameter at the exit", "D_2")
    exit_inner_diameter: float | None = quantity("m", "Inner diameter at the exit", "D_{i,2}", ge=0)

    inlet_temperature: float = positive("K", "Inlet total temperature", "T_1")
    inlet_total_pressure: float | None = positive("Pa", "Inlet total pressure", "P_1")
    inlet_static_pressure: float | None = positive("Pa", "Inlet static pressure", "p_1")
    mass_flow: float | None = positive("kg/s", "Mass flow", r"\dot m")
    inlet_mach: float | None = positive("1", "Inlet Mach number", "M_1")
    exit_pressure: float | None = positive("Pa", "Exit static pressure", "p_2")
    pressure_drop: float | None = quantity("delta_Pa", "Pressure drop", r"\Delta p")

    wall_temperature: float | None = positive("K", "Wall temperature", "T_w")
    exit_temperature: float | None = positive("K", "Exit total temperature", "T_2")
    temperature_rise: float | None = quantity("delta_K", "Rise in total temperature", r"\Delta T")
    heat_rate: float | None = quantity("W", "Heat rate", "Q")
    peak_wall_temperature: float | None = positive("K", "Peak wall temperature", "T_{w,max}")

    fanning: float | None = quantity("1", "Fanning friction factor", "f", ge=0)
    stanton: float | None = positive("1", "Stanton number", "St")
    Kh: float | None = positive("1", "Factor on heat transfer", "K_h")
    KF: float | None = quantity("1", "Factor on friction", "K_F", ge=0)
    entrance_loss: float | None = quantity("1", "Entrance loss coefficient", "K_c", ge=0)
    exit_area_ratio: float | None = positive("1", "Area ratio of the enlargement", "A_2/A_d", le=1)

    gamma: float | None = quantity("1", "Ratio of specific heats", r"\gamma", gt=1)
    gas_constant: float | None = positive("J/(kg*K)", "Gas constant", "R")
    viscosity: float | None = positive("Pa*s", "Viscosity", r"\mu")
    prandtl: float | None = positive("1", "Prandtl number", "Pr")

    @relation("inlet_mach", message="must be below 1, for a sonic or supersonic inlet is not solved")
    def inlet_is_subsonic(cls, runs: pd.DataFrame) -> pd.Series:
        return runs["inlet_mach"] < 1
