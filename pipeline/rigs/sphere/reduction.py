"""Kind `sphere`: heat transfer from a sphere to a subsonic stream, from continuum to rarefied flow."""

from collections.abc import Mapping

import numpy as np

from ...core.arrays import Array, Numbers
from ...core.findings import Findings
from ...core.records import Method, Variable
from ...logs.cooling.runs import LOG_OUTPUTS
from ...physics.correlations.external import ranz_marshall
from ...physics.correlations.rarefied import (
    continuum_nusselt,
    continuum_sphere,
    free_molecule_nusselt,
    kavanau_drake,
)
from ...physics.gas_dynamics import mach_from_pressure_ratio, total_over_static_temperature
from ...regression.settings import FitSettings
from ...schemas import SphereRuns
from ...stages.cooling.body import body_from
from ...stages.sphere_flow import convective_equilibrium, knudsen_number, regime, reynolds_number
from ..base import Outcome, Reference
from ..lumped_body import BodyOptions, CooledBody, body_warnings
from ..sheet import Sheet
from .findings import describe_sphere

# Where no pressure is given. Transport properties do not depend on it in a dilute gas.
_DILUTE_PRESSURE = 1000.0
_TEMPERATURES = ("convective_temperature", "equilibrium_temperature", "total_temperature")
_REPORT = "Kavanau and Drake 1953"
_METHODS = {
    "impact_pressure": Method(
        title="Mach number",
        equation=r"p_i/p_s = \left(1 + \frac{\gamma - 1}{2} M^2\right)^{\gamma/(\gamma - 1)}",
        source=f"{_REPORT}, eq. 4.1",
    ),
    "static_temperature": Method(
        title="Reynolds number, on free-stream properties",
        equation=r"Re = \frac{\rho M \sqrt{\gamma R T_1}\,D}{\mu}",
        source=f"{_REPORT}, eq. 4.5",
    ),
    "Kn": Method(
        title="Knudsen number", equation=r"Kn = \sqrt{\pi\gamma/2}\;M/Re", source=f"{_REPORT}, eq. 2.4"
    ),
    "time_constant": Method(
        title="Coefficient from the cooling curve",
        equation=r"h = \frac{\rho_s c_s D}{6\,\tau}",
        source=f"{_REPORT}, eq. 3.2; the conduction series where the conductivity is given",
    ),
    "h_radiation": Method(
        title="Radiation taken out", equation="h_c = h_{r+c} - h_r", source=f"{_REPORT}, §3.2"
    ),
    "wall_temperature": Method(
        title="Convective equilibrium temperature",
        equation=r"T_e = T_e' + \frac{h_r}{h_c}(T_e' - T_a)",
        source=f"{_REPORT}, eq. 3.4",
    ),
    "h": Method(title="Nusselt number", equation="Nu = h_c D/k(T_e)", source=f"{_REPORT}, §4.2"),
    "Nu_continuum": Method(
        title="Continuum Nusselt number",
        equation=r"Nu^{\circ} = 2 + \frac{2}{\pi^2}\int_0^{\infty}\frac{(1 + e^{-\pi u^2})\,du}"
        r"{(1 + u^4)\,u\,[J_1^2(\beta u) + Y_1^2(\beta u)]}, \quad \beta = \sqrt{2\,Re\,Pr/n}",
        source=f"{_REPORT}, eq. 6.2, restored",
    ),
    "Nu_free_molecule": Method(
        title="Free-molecule limit, at full accommodation",
        equation=r"Nu_{fm} = \frac{\gamma + 1}{2\gamma\sqrt{2\pi\gamma}}\,\frac{Re\,Pr}{M}",
        source="Sauer 1951, at low speed",
    ),
}


class Sphere(CooledBody[BodyOptions]):
    kind = "sphere"
    options_model = BodyOptions
    schema_model = SphereRuns
    outputs = (
        Variable(name="static_temperature", title="Free-stream temperature", unit="K", symbol="T_1"),
        Variable(name="gamma", title="Ratio of specific heats", symbol=r"\gamma"),
        Variable(name="Pr", title="Prandtl number", symbol="Pr"),
        Variable(name="Kn", title="Knudsen number", symbol="Kn"),
        Variable(name="Bi", title="Biot number", symbol="Bi"),
        Variable(name="rarefaction", title="Rarefaction parameter", symbol=r"M/(Re\,Pr)"),
        Variable(name="Nu_continuum", title="Continuum Nusselt number", symbol=r"Nu^{\circ}"),
        Variable(name="Nu_free_molecule", title="Free-molecule Nusselt number", symbol="Nu_{fm}"),
        Variable(name="slip_resistance", title="Slip resistance", symbol=r"1/Nu - 1/Nu^{\circ}"),
        *LOG_OUTPUTS,
    )
    headline = ("Nu", "Re", "M", "h")
    equations = _METHODS

    def missing(self, given: frozenset[str]) -> list[str]:
        needs = []
        if "M" not in given and not {"impact_pressure", "static_pressure"} <= given:
            needs.append("The Mach number needs M, or impact_pressure and static_pressure.")
        if "Re" not in given and not {"static_pressure", "total_temperature"} <= given:
            needs.append("The Reynolds number needs Re, or static_pressure and total_temperature.")
        if given.isdisjoint(_TEMPERATURES):
            needs.append(f"The gas's properties need one of {', '.join(_TEMPERATURES)}.")
        timed = not given.isdisjoint({"time_constant", "no_flow_time_constant"})
        if timed and not {"solid_density", "solid_specific_heat"} <= given:
            needs.append("A time constant gives h only with solid_density and solid_specific_heat.")
        return needs

    def reduce(self, sheet: Sheet) -> None:
        pressure = sheet.get("static_pressure", _DILUTE_PRESSURE)
        _reduce_cooling(sheet)
        temperature = next(sheet[name] for name in _TEMPERATURES if sheet.has(name))
        _reduce_stream(sheet, temperature, pressure)

        sheet["Pr"] = sheet.fluid.prandtl(temperature, pressure)
        peclet = sheet["Re"] * sheet["Pr"]
        sheet["rarefaction"] = sheet["M"] / peclet
        if sheet.has("h"):
            sheet["Nu"] = sheet["h"] * sheet["diameter"] / sheet.fluid.conductivity(temperature, pressure)
        if sheet.has("Nu"):
            sheet["Nu_continuum"] = continuum_nusselt(peclet, sheet["velocity_ratio"])
            sheet["Nu_free_molecule"] = free_molecule_nusselt(sheet["rarefaction"], 1.0, sheet["gamma"])
            sheet["slip_resistance"] = 1 / sheet["Nu"] - 1 / sheet["Nu_continuum"]

    def classify(self, values: Mapping[str, Array]) -> dict[str, list[str]]:
        return {"regime": regime(values["Kn"])}

    def default_fits(self, values: Mapping[str, Array]) -> dict[str, FitSettings]:
        if "Nu" not in values:
            return {}
        fits = {
            "slip": FitSettings(title="Slip constant", model="1/Nu = 1/Nu_continuum + K * rarefaction"),
            "slip_and_velocity_ratio": FitSettings(
                title="Slip constant and velocity ratio together",
                model="Nu = 1/(1/continuum_nusselt(Re*Pr, n) + K*M/(Re*Pr))",
                residual="log",
                start={"n": 1.3, "K": 3.0},
            ),
        }
        # Each fit has one more parameter than the last, and needs a run to spare.
        return dict(list(fits.items())[: max(np.isfinite(values["Nu"]).sum() - 1, 0)])

    def references(self) -> list[Reference]:
        return [Reference(theory, "Nu") for theory in (kavanau_drake, continuum_sphere, ranz_marshall)]

    def describe(self, outcome: Outcome) -> Findings:
        return describe_sphere(outcome) + Findings(warnings=body_warnings("sphere", outcome))


def _reduce_stream(sheet: Sheet, temperature: Array, pressure: Numbers) -> None:
    fluid = sheet.fluid
    sheet["gamma"] = fluid.gamma(sheet.get("total_temperature", temperature), pressure)
    gamma = sheet["gamma"]
    if sheet.has("impact_pressure", "static_pressure"):
        sheet["M"] = mach_from_pressure_ratio(sheet["impact_pressure"] / pressure, gamma)
    if sheet.has("static_pressure", "total_temperature"):
        cooling = total_over_static_temperature(sheet["M"], gamma)
        sheet["static_temperature"] = sheet["total_temperature"] / cooling
        stream = sheet["static_temperature"]
        sheet["Re"] = reynolds_number(
            sheet["M"],
            diameter=sheet["diameter"],
            density=fluid.density(stream, pressure),
            viscosity=fluid.viscosity(stream, pressure),
            sound_speed=np.sqrt(gamma * fluid.gas_constant * stream),
        )
    sheet["Kn"] = knudsen_number(sheet["M"], sheet["Re"], gamma)


def _reduce_cooling(sheet: Sheet) -> None:
    for time_constant, coefficient in (
        ("time_constant", "h_total"),
        ("no_flow_time_constant", "h_radiation"),
    ):
        if sheet.has(time_constant):
            sheet[coefficient] = body_from("sphere", sheet).coefficient(sheet[time_constant])
    if not sheet.has("h_total"):
        return
    sheet["h"] = sheet["h_total"] - sheet.get("h_radiation", 0.0)
    if sheet.has("solid_conductivity"):
        sheet["Bi"] = sheet["h_total"] * sheet["diameter"] / (2 * sheet["solid_conductivity"])
    if sheet.has("equilibrium_temperature", "wall_temperature", "h_radiation"):
        sheet["convective_temperature"] = convective_equilibrium(
            sheet["equilibrium_temperature"],
            sheet["wall_temperature"],
            radiation=sheet["h_radiation"],
            convection=sheet["h"],
        )
