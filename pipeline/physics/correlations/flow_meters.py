"""Differential-pressure flow meters of ISO 5167. Re is on the pipe's diameter D, and β = d/D."""

from collections.abc import Callable
from dataclasses import replace
from math import inf, pi
from typing import Any

import fluids
import numpy as np

from ...core.arrays import Array, Numbers, as_array
from ...core.roots import find_root
from ..fluids import Fluid
from .base import Correlation, correlation, elementwise

_ORIFICES, _NOZZLES = "ISO 5167-2:2003", "ISO 5167-3:2003"
_UNITS = {"D": "m", "d": "m", "dp": "delta_Pa", "p": "Pa", "T": "K", "density": "kg/m^3"}
_PRESSURE_RATIO = {"pressure ratio": (lambda dp, p: 1 - dp / p, 0.75, 1.0)}
_FLOW = r"\dot m = \frac{C\,\varepsilon}{\sqrt{1 - \beta^4}}\,\frac{\pi d^2}{4} \sqrt{2 \rho\,\Delta p}"


def _coefficient(function: Callable[..., Any], Re: Numbers, beta: Numbers, D: Numbers, *taps: str) -> Array:
    """fluids works Re out from a flow: here, that of a fluid with unit density and viscosity."""
    bore = np.where(as_array(beta) < 1, beta * D, np.nan)
    return elementwise(lambda D, d, flow: function(D, d, 1.0, 1.0, flow, *taps), D, bore, Re * pi * D / 4)


def _orifice(title: str, taps: str, least: Callable[[Array, Array], Array]) -> Correlation:
    def coefficient(Re: Numbers, beta: Numbers, D: Numbers) -> Array:
        return _coefficient(fluids.C_Reader_Harris_Gallagher, Re, beta, D, taps)

    return correlation(
        f"Orifice with {title}: discharge coefficient",
        r"C = 0.5961 + 0.0261\,\beta^2 - 0.216\,\beta^8 + 0.000521\,(10^6 \beta/Re)^{0.7} + \ldots",
        f"{_ORIFICES}, the Reader-Harris/Gallagher equation",
        units=_UNITS,
        groups={
            "the bore in m": (lambda beta, D: beta * D, 0.0125, inf),
            "Re over its least for this beta": (lambda Re, beta, D: Re / least(beta, D), 1.0, inf),
        },
        Re=(5e3, inf),
        beta=(0.1, 0.75),
        D=(0.05, 1.0),
    )(coefficient)


orifice_corner_coefficient = _orifice("corner taps", "corner", lambda beta, D: 16e3 * beta**2)
orifice_flange_coefficient = _orifice("flange taps", "flange", lambda beta, D: 170e3 * beta**2 * D)
orifice_radius_coefficient = _orifice("D and D/2 taps", "D", lambda beta, D: 16e3 * beta**2)


@correlation(
    "ISA 1932 nozzle: discharge coefficient",
    r"C = 0.9900 - 0.2262\,\beta^{4.1} - (0.00175\,\beta^2 - 0.0033\,\beta^{4.15}) (10^6/Re)^{1.15}",
    _NOZZLES,
    groups={"Re where beta is under 0.44": (lambda Re, beta: np.where(beta < 0.44, Re, inf), 7e4, inf)},
    Re=(2e4, 1e7),
    beta=(0.3, 0.8),
)
def isa_nozzle_coefficient(Re: Numbers, beta: Numbers) -> Array:
    """For pipes of 50 to 500 mm."""
    return _coefficient(fluids.C_ISA_1932_nozzle, Re, beta, 1.0)


@correlation(
    "Long-radius nozzle: discharge coefficient",
    r"C = 0.9965 - 0.00653 \sqrt{10^6 \beta/Re}",
    _NOZZLES,
    Re=(1e4, 1e7),
    beta=(0.2, 0.8),
)
def long_radius_nozzle_coefficient(Re: Numbers, beta: Numbers) -> Array:
    """For pipes of 50 to 630 mm."""
    return _coefficient(fluids.C_long_radius_nozzle, Re, beta, 1.0)


@correlation(
    "Venturi nozzle: discharge coefficient",
    r"C = 0.9858 - 0.196\,\beta^{4.5}",
    _NOZZLES,
    Re=(1.5e5, 2e6),
    beta=(0.316, 0.775),
)
def venturi_nozzle_coefficient(Re: Numbers, beta: Numbers) -> Array:
    """For pipes of 65 to 500 mm, and throats from 50 mm."""
    return as_array(elementwise(fluids.C_venturi_nozzle, 1.0, beta) + 0 * Re)


@correlation(
    "Expansibility of an orifice",
    r"\varepsilon = 1 - (0.351 + 0.256\,\beta^4 + 0.93\,\beta^8) [1 - (p_2/p_1)^{1/\kappa}]",
    _ORIFICES,
    units=_UNITS,
    groups=_PRESSURE_RATIO,
)
def orifice_expansibility(beta: Numbers, dp: Numbers, p: Numbers, gamma: Numbers) -> Array:
    """Of a gas at the pressure p upstream."""
    return as_array(fluids.orifice_expansibility(1.0, beta, as_array(p), p - dp, as_array(gamma)))


@correlation(
    "Expansibility of a nozzle or venturi",
    r"\varepsilon^2 = "
    r"\frac{\kappa\,\tau^{2/\kappa}}{\kappa - 1}\,\frac{1 - \beta^4}{1 - \beta^4 \tau^{2/\kappa}}"
    r"\,\frac{1 - \tau^{(\kappa - 1)/\kappa}}{1 - \tau}",
    _NOZZLES,
    units=_UNITS,
    groups=_PRESSURE_RATIO,
)
def nozzle_expansibility(beta: Numbers, dp: Numbers, p: Numbers, gamma: Numbers) -> Array:
    """Of a gas at the pressure p upstream."""
    return np.where(dp == 0, 1.0, elementwise(fluids.nozzle_expansibility, 1.0, beta, p, p - dp, gamma))


@correlation(
    "Mass flow of a meter with a known coefficient", _FLOW, "ISO 5167-1:2003", unit="kg/s", units=_UNITS
)
def meter_mass_flow(
    C: Numbers, D: Numbers, d: Numbers, dp: Numbers, density: Numbers, expansibility: Numbers = 1.0
) -> Array:
    return elementwise(fluids.flow_meter_discharge, D, d, dp, 0.0, density, C, expansibility)


def _flow_meter(
    coefficient: Correlation, expansibility: Correlation, **ranges: tuple[float, float]
) -> Correlation:
    """The flow from the differential and the state upstream, with the coefficient at that flow's own Re."""

    def flow_and_reynolds(
        fluid: Fluid, dp: Numbers, T: Numbers, p: Numbers, D: Numbers, d: Numbers
    ) -> tuple[Array, Array]:
        beta, per_flow = as_array(d / D), 4 / (pi * D * fluid.viscosity(T, p))
        factor = expansibility(beta, dp, p, fluid.isentropic_exponent(T, p))
        ideal = meter_mass_flow(1.0, D, d, dp, fluid.density(T, p), factor)

        def discharge(trial: Array) -> Array:
            known = {"Re": trial * ideal * per_flow, "beta": beta, "D": D}
            return coefficient(*map(known.get, coefficient.arguments))

        found = find_root(lambda trial: trial - discharge(trial), 1.0, 0.0, slope=1.0)
        flow = np.where(ideal == 0, 0.0, found * ideal)
        return flow, np.where(flow > 0, flow, ideal) * per_flow

    def flow(fluid: Fluid, dp: Numbers, T: Numbers, p: Numbers, D: Numbers, d: Numbers) -> Array:
        return flow_and_reynolds(fluid, dp, T, p, D, d)[0]

    return replace(
        coefficient,
        name=coefficient.name.replace("discharge coefficient", "mass flow"),
        function=flow,
        equation=_FLOW,
        unit="kg/s",
        units=_UNITS,
        ranges={**coefficient.ranges, **expansibility.ranges, **ranges},
        groups={
            "beta": lambda D, d: d / D,
            "Re": lambda fluid, dp, T, p, D, d: flow_and_reynolds(fluid, dp, T, p, D, d)[1],
            **coefficient.groups,
            # A liquid does not expand, so any differential will do.
            "pressure ratio": lambda fluid, dp, T, p: np.where(
                fluid.isentropic_exponent(T, p) < 10, 1 - dp / p, 1.0
            ),
        },
    )


orifice_corner_flow = _flow_meter(orifice_corner_coefficient, orifice_expansibility)
orifice_flange_flow = _flow_meter(orifice_flange_coefficient, orifice_expansibility)
orifice_radius_flow = _flow_meter(orifice_radius_coefficient, orifice_expansibility)
isa_nozzle_flow = _flow_meter(isa_nozzle_coefficient, nozzle_expansibility, D=(0.05, 0.5))
long_radius_nozzle_flow = _flow_meter(long_radius_nozzle_coefficient, nozzle_expansibility, D=(0.05, 0.63))
