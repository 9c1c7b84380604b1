"""A body that cools or warms in a stream or in still fluid."""

from .base import positive, quantity
from .logs import LoggedRuns

_COEFFICIENT = "W/(m^2*K)"


class CoolingRuns(LoggedRuns):
    diameter: float | None = positive("m", "Diameter", "D")
    thickness: float | None = positive("m", "Plate thickness", "b")
    length: float | None = positive("m", "Length", "L")
    volume: float | None = positive("m^3", "Volume", "V")
    area: float | None = positive("m^2", "Wetted area", "A")
    mass: float | None = positive("kg", "Mass of the body", "m_s")
    solid_density: float | None = positive("kg/m^3", "Density of the body", r"\rho_s")
    solid_specific_heat: float = positive("J/(kg*K)", "Specific heat of the body", "c_s")
    solid_conductivity: float | None = positive("W/(m*K)", "Conductivity of the body", "k_s")

    window_start: float | None = quantity("s", "Start of the window given")
    window_end: float | None = quantity("s", "End of the window given")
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
