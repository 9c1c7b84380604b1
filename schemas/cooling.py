"""A body that cools or warms in a stream or in still fluid."""

import pandas as pd

from .base import Runs, positive, quantity, relation

_COEFFICIENT = "W/(m^2*K)"


class CoolingRuns(Runs):
    diameter: float | None = positive("m", "Diameter", "D")
    thickness: float | None = positive("m", "Plate thickness", "b")
    length: float | None = positive("m", "Length", "L")
    volume: float | None = positive("m^3", "Volume", "V")
    area: float | None = positive("m^2", "Wetted area", "A")
    mass: float | None = positive("kg", "Mass of the body", "m_s")
    solid_density: float | None = positive("kg/m^3", "Density of the body", r"\rho_s")
    solid_specific_heat: float = positive("J/(kg*K)", "Specific heat of the body", "c_s")
    solid_conductivity: float | None = positive("W/(m*K)", "Conductivity of the body", "k_s")

    log: str | None
    channel: str | None
    no_flow_log: str | None
    no_flow_channel: str | None
    window_start: float | None = quantity("s", "Start of the window given")
    window_end: float | None = quantity("s", "End of the window given")
    time_constant: float | None = positive("s", "Time constant", r"\tau")
    no_flow_time_constant: float | None = positive("s", "Time constant without flow", r"\tau_r")
    body_temperature: float | None = positive("K", "Mean temperature of the body", "T_s")
    equilibrium_temperature: float | None = positive("K", "Final temperature of the body", "T_e")

    h_radiation: float | None = quantity(_COEFFICIENT, "Radiation coefficient", "h_r", ge=0)
    emissivity: float | None = quantity("1", "Emissivity", r"\varepsilon", ge=0, le=1)

    velocity: float | None = positive("m/s", "Velocity of the stream", "U")
    fluid_temperature: float | None = positive("K", "Fluid temperature", r"T_{\infty}")
    pressure: float | None = positive(
        "Pa",
        "Pressure",
        "p",
        default=101_325.0,
        assumed="No pressure is given, so the properties are taken at one atmosphere.",
    )

    @relation("time_constant", "no_flow_time_constant", message="must be shorter than it is without flow")
    def flow_cools_faster(cls, runs: pd.DataFrame) -> pd.Series:
        return runs["time_constant"] < runs["no_flow_time_constant"]
