"""A sphere in a subsonic stream of gas, which may be rarefied."""

import pandas as pd

from .base import positive, quantity, relation
from .logs import LoggedRuns

_COEFFICIENT = "W/(m^2*K)"


class SphereRuns(LoggedRuns):
    diameter: float = positive("m", "Sphere diameter", "D")

    static_pressure: float | None = positive("Pa", "Static pressure", "p_s")
    impact_pressure: float | None = positive("Pa", "Impact pressure", "p_i")
    total_temperature: float | None = positive("K", "Total temperature", "T_0")
    M: float | None = positive("1", "Mach number", "M", lt=1)
    Re: float | None = positive("1", "Reynolds number", "Re")

    window_start: float | None = quantity("s", "Start of the fitted window")
    window_end: float | None = quantity("s", "End of the fitted window")
    solid_density: float | None = positive("kg/m^3", "Density of the sphere", r"\rho_s")
    solid_specific_heat: float | None = positive("J/(kg*K)", "Specific heat of the sphere", "c_s")
    solid_conductivity: float | None = positive("W/(m*K)", "Conductivity of the sphere", "k_s")

    h_total: float | None = positive(_COEFFICIENT, "Total coefficient", "h_{r+c}")
    h_radiation: float | None = quantity(_COEFFICIENT, "Radiation coefficient", "h_r", ge=0)
    h: float | None = positive(_COEFFICIENT, "Convection coefficient", "h_c")
    Nu: float | None = positive("1", "Nusselt number", "Nu")

    equilibrium_temperature: float | None = positive("K", "Final temperature of the sphere", "T_e'")
    wall_temperature: float | None = positive("K", "Tunnel wall temperature", "T_a")
    convective_temperature: float | None = positive("K", "Convective equilibrium temperature", "T_e")

    velocity_ratio: float | None = positive(
        "1",
        "Free-stream over mean surface velocity",
        "n",
        default=1.3,
        assumed="Kavanau and Drake chose it to match their data at small M/(Re Pr).",
    )

    @relation("impact_pressure", "static_pressure", message="must be above the static pressure")
    def impact_exceeds_static(cls, runs: pd.DataFrame) -> pd.Series:
        return runs["impact_pressure"] > runs["static_pressure"]

    @relation("h_total", "h_radiation", message="must be above the radiation coefficient")
    def convection_is_left(cls, runs: pd.DataFrame) -> pd.Series:
        return runs["h_total"] > runs["h_radiation"]
