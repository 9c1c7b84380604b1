"""The inputs of the kind `exchanger`: two streams, and as much of the geometry as is known."""

from typing import Any

import pandas as pd

from .base import Runs, positive, quantity, relation, text


def _pressure(title: str, symbol: str) -> Any:
    return positive("Pa", title, symbol, default=101325.0, assumed="No pressure is given for the properties.")


class ExchangerRuns(Runs):
    """The options make some readings optional, such as those of a stream that changes phase."""

    hot_flow: float = positive("kg/s", "Hot flow", "w_h", or_unit="m^3/s")
    hot_inlet_temperature: float = positive("K", "Hot inlet temperature", "T_{h,1}")
    hot_exit_temperature: float = positive("K", "Hot exit temperature", "T_{h,2}")
    cold_flow: float = positive("kg/s", "Cold flow", "w_c", or_unit="m^3/s")
    cold_inlet_temperature: float = positive("K", "Cold inlet temperature", "T_{c,1}")
    cold_exit_temperature: float = positive("K", "Cold exit temperature", "T_{c,2}")
    hot_pressure: float | None = _pressure("Hot pressure", "p_h")
    cold_pressure: float | None = _pressure("Cold pressure", "p_c")

    saturation_temperature: float | None = positive("K", "Saturation temperature", "T_{sat}")
    inlet_quality: float | None = quantity("1", "Vapour quality at the inlet", "x_1", ge=0, le=1)
    exit_quality: float | None = quantity("1", "Vapour quality at the exit", "x_2", ge=0, le=1)

    area: float | None = positive("m^2", "Heat-transfer area", "A")
    hot_area: float | None = positive("m^2", "Hot side's area", "A_h")
    cold_area: float | None = positive("m^2", "Cold side's area", "A_c")
    hot_diameter: float | None = positive("m", "Hot side's hydraulic diameter", "D_h")
    cold_diameter: float | None = positive("m", "Cold side's hydraulic diameter", "D_c")
    hot_flow_area: float | None = positive("m^2", "Hot side's flow area", "S_h")
    cold_flow_area: float | None = positive("m^2", "Cold side's flow area", "S_c")
    wall_resistance: float | None = quantity("K/W", "Resistance of the wall", "R_w", ge=0)

    tube_bore: float | None = positive("m", "Inner diameter of the tube", "d_i")
    tube_diameter: float | None = positive("m", "Outer diameter of the tube", "d_o")
    shell_bore: float | None = positive("m", "Inner diameter of the outer pipe", "D_s")
    length: float | None = positive("m", "Length of the tube", "L")
    wall_conductivity: float | None = positive("W/(m*K)", "Conductivity of the tube's wall", "k_w")

    arrangement: str | None = text("Counterflow or parallel, where that differs between runs")

    @relation("tube_diameter", "tube_bore", message="must be at least the tube's bore")
    def tube_has_a_wall(cls, runs: pd.DataFrame) -> pd.Series:
        return runs["tube_diameter"] >= runs["tube_bore"]

    @relation("shell_bore", "tube_diameter", message="must be greater than the tube's outer diameter")
    def tube_fits_in_the_shell(cls, runs: pd.DataFrame) -> pd.Series:
        return runs["shell_bore"] > runs["tube_diameter"]
