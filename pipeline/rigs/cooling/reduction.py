"""Kind `cooling`: convection from a body, by the rate at which it cools or warms."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Literal

import numpy as np
from scipy.constants import Stefan_Boltzmann, g

from ...core.arrays import Array, Numbers
from ...core.findings import Findings
from ...core.notices import Notice, Setting
from ...core.records import Method, Variable
from ...logs.cooling.runs import LOG_OUTPUTS
from ...physics.correlations import external
from ...regression.settings import FitSettings
from ...schemas import CoolingRuns
from ...stages.cooling.body import Shape, body_from, missing_for_body
from ..base import Outcome, Reference
from ..lumped_body import BodyOptions, CooledBody, body_warnings
from ..sheet import Sheet

_COEFFICIENT = "W/(m^2*K)"
_RADIATION_SOURCES = ("h_radiation", "no_flow_time_constant", "emissivity")
_FLUID_TEMPERATURES = ("fluid_temperature", "ambient_temperature", "equilibrium_temperature")
# An exponent is fitted only if its group spans this factor.
_LEAST_SPREAD = 1.5
# Radiation is worth a warning where a black body's would be this share of the coefficient.
_NOTABLE_RADIATION = 0.05
_BLACK_BODY = r"\sigma (T_s^2 + T_{\infty}^2)(T_s + T_{\infty})"
_METHODS = {
    "time_constant": Method(
        title="Coefficient from the cooling curve",
        equation=r"T = T_e + (T_0 - T_e)\,e^{-t/\tau}, \quad h_{r+c} = \frac{\rho_s c_s V}{A\,\tau}",
        source="A lumped body; the conduction series' first term where the shape and conductivity allow it",
    ),
    "no_flow_time_constant": Method(
        title="Radiation and conduction along the support", equation=r"h_r = \frac{\rho_s c_s V}{A\,\tau_r}"
    ),
    "emissivity": Method(
        title="Radiation to large surroundings", equation=rf"h_r = \varepsilon {_BLACK_BODY}"
    ),
    "h_radiation": Method(title="Radiation taken out", equation="h_c = h_{r+c} - h_r"),
    "Nu": Method(
        title="Nusselt number, on film properties",
        equation=r"Nu = h_c L/k, \quad T_f = (T_s + T_{\infty})/2",
        source="L is the diameter of a sphere or cylinder, and otherwise the length",
    ),
    "Re": Method(title="Reynolds number", equation=r"Re = \rho U L/\mu"),
    "Ra": Method(title="Rayleigh number", equation=r"Ra = g \beta\,|T_s - T_{\infty}|\,L^3 Pr\,\rho^2/\mu^2"),
}


def _whitaker_on_film(Re: Numbers, Pr: Numbers, viscosity_ratio: Numbers, whitaker_factor: Numbers) -> Array:
    return external.whitaker(Re, Pr, viscosity_ratio) * whitaker_factor


_THEORY = {
    ("sphere", "forced"): (replace(external.whitaker, function=_whitaker_on_film), external.ranz_marshall),
    ("cylinder", "forced"): (external.churchill_bernstein,),
    ("plate", "forced"): (external.flat_plate,),
    ("sphere", "free"): (external.churchill_sphere,),
    ("cylinder", "free"): (external.churchill_chu_cylinder,),
    ("plate", "free"): (external.churchill_chu_plate,),
}


class CoolingOptions(BodyOptions):
    shape: Shape
    """The body's shape, which sets its dimensions, its conduction series and the correlations beside it."""
    convection: Literal["forced", "free"] = "forced"
    """Forced convection is correlated on Re, and needs velocity; free convection on Ra."""


class Cooling(CooledBody[CoolingOptions]):
    kind = "cooling"
    options_model = CoolingOptions
    schema_model = CoolingRuns
    outputs = (
        Variable(name="h_total", title="Total coefficient", unit=_COEFFICIENT, symbol="h_{r+c}"),
        Variable(name="h", title="Convection coefficient", unit=_COEFFICIENT, symbol="h_c"),
        Variable(name="Bi", title="Biot number", symbol="Bi"),
        Variable(name="film_temperature", title="Film temperature", unit="K", symbol="T_f"),
        Variable(name="temperature_difference", title="Body less fluid", unit="delta_K", symbol=r"\Delta T"),
        Variable(name="Nu", title="Nusselt number", symbol="Nu"),
        Variable(name="Re", title="Reynolds number", symbol="Re"),
        Variable(name="Ra", title="Rayleigh number", symbol="Ra"),
        Variable(name="Pr", title="Prandtl number", symbol="Pr"),
        Variable(name="Ri", title="Richardson number", symbol="Gr/Re^2"),
        Variable(name="viscosity_ratio", title="Stream over surface viscosity", symbol=r"\mu/\mu_s"),
        Variable(name="whitaker_factor", title="From Whitaker's stream properties to film properties"),
        *LOG_OUTPUTS,
    )
    headline = ("Nu", "Re", "Ra", "h", "time_constant")
    equations = _METHODS

    def missing(self, given: frozenset[str]) -> list[str]:
        shape = self.options.shape
        needs = [
            f'The shape "{shape}" needs {" or ".join(names)}.'
            for names in missing_for_body(shape, given | {"solid_specific_heat"})
        ]
        if shape == "plate" and "length" not in given:
            needs.append("A plate needs length: along the stream, or its height in free convection.")
        if "time_constant" not in given:
            needs.append("The runs need log or time_constant, or files under [options.logs].")
        elif "body_temperature" not in given or given.isdisjoint(_FLUID_TEMPERATURES):
            needs.append("Without logs, the properties need body_temperature and fluid_temperature.")
        if len(sources := [name for name in _RADIATION_SOURCES if name in given]) > 1:
            needs.append(f"Radiation is given twice, by {' and '.join(sources)}. Keep one.")
        if self.options.convection == "free" and "velocity" in given:
            needs.append('Free convection has no velocity. Remove it, or give convection = "forced".')
        return needs

    def reduce(self, sheet: Sheet) -> None:
        body, surface, stream = (
            body_from(self.options.shape, sheet),
            sheet["body_temperature"],
            _stream(sheet),
        )
        sheet["h_total"] = body.coefficient(sheet["time_constant"])
        if sheet.has("no_flow_time_constant"):
            sheet["h_radiation"] = body.coefficient(sheet["no_flow_time_constant"])
        elif sheet.has("emissivity"):
            sheet["h_radiation"] = sheet["emissivity"] * _black_body(surface, stream)
        elif sheet.has("radiation_share") and not sheet.has("h_radiation"):
            sheet["h_radiation"] = sheet["radiation_share"] * sheet["h_total"]
        convection = sheet["h_total"] - sheet.get("h_radiation", 0.0)
        sheet["h"] = np.where(convection > 0, convection, np.nan)
        if sheet.has("solid_conductivity"):
            sheet["Bi"] = body.biot_number(sheet["h_total"], sheet["solid_conductivity"])
        sheet["temperature_difference"] = surface - stream
        sheet["film_temperature"] = (surface + stream) / 2
        length = "diameter" if self.options.shape in ("sphere", "cylinder") else "length"
        if sheet.has(length):
            self._reduce_groups(sheet, sheet[length])

    def _reduce_groups(self, sheet: Sheet, length: Array) -> None:
        fluid, film = sheet.fluid, (sheet["film_temperature"], sheet["pressure"])
        diffusivity = fluid.viscosity(*film) / fluid.density(*film)
        buoyancy = g * np.abs(fluid.expansion_coefficient(*film) * sheet["temperature_difference"]) * length
        sheet["Nu"] = sheet["h"] * length / fluid.conductivity(*film)
        sheet["Pr"] = fluid.prandtl(*film)
        if self.options.convection == "free":
            sheet["Ra"] = buoyancy * (length / diffusivity) ** 2 * sheet["Pr"]
        elif sheet.has("velocity"):
            sheet["Re"] = sheet["velocity"] * length / diffusivity
            sheet["Ri"] = buoyancy / sheet["velocity"] ** 2
            if self.options.shape == "sphere":
                # Whitaker's properties are the stream's. The factor puts his Nu on the same footing as ours.
                stream = _stream(sheet), sheet["pressure"]
                viscosity = fluid.viscosity(*stream)
                sheet["viscosity_ratio"] = viscosity / fluid.viscosity(sheet["body_temperature"], stream[1])
                reynolds = sheet["velocity"] * length * fluid.density(*stream) / viscosity
                own = external.whitaker(reynolds, fluid.prandtl(*stream), sheet["viscosity_ratio"])
                on_film = external.whitaker(sheet["Re"], sheet["Pr"], sheet["viscosity_ratio"])
                sheet["whitaker_factor"] = (
                    own / on_film * fluid.conductivity(*stream) / fluid.conductivity(*film)
                )

    def default_fits(self, values: Mapping[str, Array]) -> dict[str, FitSettings]:
        group, term, usual = ("Re", "Re^m * Pr^(1/3)", 0.5) if "Re" in values else ("Ra", "Ra^m", 0.25)
        known = values[group][np.isfinite(values[group] * values["Nu"])] if group in values else np.empty(0)
        if known.size < 2:
            return {}
        spread = known.size > 2 and known.max() > _LEAST_SPREAD * known.min()
        fit = FitSettings(
            title=f"{self.options.convection.capitalize()} convection",
            model=f"Nu = {'2 + ' * (self.options.shape == 'sphere')}C * {term}",
            residual="log",
            start={"C": 0.5} | ({"m": usual} if spread else {}),
            fix={} if spread else {"m": usual},
        )
        return {"nusselt": fit}

    def references(self) -> list[Reference]:
        return [
            Reference(each, "Nu") for each in _THEORY.get((self.options.shape, self.options.convection), ())
        ]

    def describe(self, outcome: Outcome) -> Findings:
        values, stream = outcome.values, _stream(outcome.values)
        black = _black_body(values["body_temperature"], stream)
        nowhere = np.zeros_like(black)
        in_gas = outcome.fluid.is_gas(stream, values["pressure"])
        radiation, is_forced = values.get("h_radiation", nowhere), self.options.convection == "forced"
        warnings = outcome.warn(
            "radiation_not_subtracted",
            (black > _NOTABLE_RADIATION * values["h_total"]) & (in_gas and "h_radiation" not in values),
            "Radiation is not subtracted, so h may be too high",
            "Give the emissivity, or a no-flow run.",
            Setting(key="emissivity", value=0.1, table=["constants"], example=True),
        )
        warnings += outcome.warn(
            "no_flow_exceeds_black_body",
            (radiation > 1.1 * black) & ("no_flow_time_constant" in values),
            "The no-flow run loses more than a black body radiates",
            "If it was made in still air, it holds free convection too, and h is too low: give emissivity.",
        )
        warnings += outcome.warn(
            "radiation_exceeds_total",
            radiation >= values["h_total"],
            "Radiation alone would cool the body faster",
            "Check the emissivity and the body.",
        )
        warnings += outcome.warn(
            "mixed_convection",
            values.get("Ri", nowhere) > 0.1,
            "Gr/Re² is above 0.1, so buoyancy adds to the stream",
            "Exclude them from the fit.",
        )
        if is_forced and "velocity" not in values:
            cause = "There is no velocity, so no correlation is fitted."
            warnings.append(
                Notice(code="velocity_missing", cause=cause, remedy='Give it, or convection = "free".')
            )
        return Findings(warnings=warnings + body_warnings(self.options.shape, outcome))


def _stream(values: Mapping[str, Array]) -> Array:
    """The fluid's temperature as given; else as logged; else the one that the body heads for."""
    first, *others = (values[name] for name in _FLUID_TEMPERATURES if name in values)
    for other in others:
        first = np.where(np.isnan(first), other, first)
    return first


def _black_body(surface: Array, surroundings: Array) -> Array:
    return np.asarray(Stefan_Boltzmann * (surface**2 + surroundings**2) * (surface + surroundings))
