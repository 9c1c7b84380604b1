"""The results of a diffuser and the equations behind them."""

from ...core.records import Method, Variable
from ..base import declared
from ..duct.reduction import FLOW_METHOD

# In the order of the flow: each station's title, and its letter in the thesis.
STATIONS = {
    "test": ("test section", "T"),
    "shock": ("behind the shock", "D"),
    "cooled": ("end of cooling", "C"),
    "smoothed": ("end of the plug", "S"),
    "throat": ("valve throat", "*"),
    "valve": ("valve outlet", "V"),
    "exit": ("pipe exit", "E"),
}
# What every station has, as STATION_NAME.
QUANTITIES = [
    Variable(name="mach", title="Mach number"),
    Variable(name="temperature", title="Static temperature", unit="K"),
    Variable(name="total_temperature", title="Total temperature", unit="K"),
    Variable(name="pressure", title="Static pressure", unit="Pa"),
    Variable(name="total_pressure", title="Total pressure", unit="Pa"),
    Variable(name="reynolds", title="Reynolds number"),
]
# Where a solved state holds each of them.
STATE_NAMES = {
    "mach": "mach",
    "temperature": "static_temperature",
    "total_temperature": "total_temperature",
    "pressure": "static_pressure",
    "total_pressure": "total_pressure",
}

OUTPUTS = (
    *(
        Variable(name=f"{station}_{quantity.name}", title=f"{quantity.title}, {title}", unit=quantity.unit)
        for station, (title, _) in STATIONS.items()
        for quantity in QUANTITIES
    ),
    *declared(
        ("plug_diameter", "Diameter of the plug", "m", "D_i"),
        ("cooling_length", "Length of the cooling annulus", "m", "L_{DC}"),
        ("cooling_length_ratio", "Cooling length in hydraulic diameters", "1", ""),
        ("tail_length", "Length of the plug's tail", "m", "L_{CS}"),
        ("cooling_darcy", "Darcy friction factor, annulus", "1", ""),
        ("cooling_stanton", "Stanton number, annulus", "1", ""),
        ("smoothing_darcy", "Darcy friction factor, tail", "1", ""),
        ("smoothing_stanton", "Stanton number, tail", "1", ""),
        ("throat_area_ratio", "Area of the throat over the test section's", "1", "A^*/A_T"),
        ("throat_diameter", "Diameter of the throat", "m", "D^*"),
        ("critical_back_pressure", "Critical back pressure", "Pa", "p_B"),
        ("pressure_recovery", "Pressure recovery", "1", "p_B/P_T"),
        ("running_time", "Running time", "s", "t"),
    ),
)

_THESIS = "the Rice Institute thesis"
METHODS = [
    Method(
        title="Behind the shock, unless given: the limit for an infinite Mach number",
        equation=r"M_D^2 = \frac{\gamma - 1}{2\gamma}, \quad A_D/A_T = (A^*/A)(M_D)",
        source=f"{_THESIS}, eqs. 2(q) and 2(r)",
    ),
    FLOW_METHOD,
    Method(
        title="Heat transfer in the annulus and the tail, on film properties",
        equation=r"St = \frac{0.0396\,\Omega\,Re^{-1/4}}{1 + Re^{-1/8}\,[Pr - 1 + \ln(1 + 5\,(Pr - 1)/6)]}",
        source=f"von Kármán's analogy, as in {_THESIS}, eq. 9",
    ),
    Method(
        title="Friction there",
        equation=r"f = \Omega f_0, \quad 1/\sqrt{4 f_0} = 2\log_{10}(Re\sqrt{4 f_0}) - 0.8",
        source=f"Kármán–Nikuradse, as in {_THESIS}, eq. 10, which uses it far below its range",
    ),
    Method(
        title="Isentropic to the throat, at constant pressure through the valve, then laminar and isothermal",
        equation=r"p_V = p^*, \quad f = 16/Re",
        source=f"{_THESIS}, eq. 14",
    ),
    Method(
        title="Running time, with the gas in the tank at the total temperature of the pipe's exit",
        equation=r"p_B = p_E, \quad t = \frac{(p_B - p_{B,0})\,V}{\dot m R\,T_{0,E}}",
        source=_THESIS,
    ),
]
