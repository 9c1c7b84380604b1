"""A CoolProp fluid on its saturation line.

Without its superancillary tables, which the commands skip, CoolProp misses the line by up to 0.1 %, and near
the critical point it fails or gives one phase for both. So its answer only starts the search for the
state at which both phases of its equation have one pressure and one Gibbs energy.
"""

from collections.abc import Sequence
from functools import cache, lru_cache

import numpy as np

from ..core.arrays import Array, Numbers, as_array
from ..core.roots import find_roots_together
from . import coolprop, mixtures
from .coolprop import Given
from .property_tables import Tabulated

# Up to these shares of the critical values, CoolProp's answer is a safe start.
_SAFE_START = {"T": 0.995, "P": 0.97}
# Saturation goes on this share below the triple point, so that water has it at 0 °C.
_SUPERCOOLED = {"T": 1e-4, "P": 2e-3}
_NO_STATE = (np.nan,) * 4


def saturated(fluid: str, key: str, given: Given, values: Numbers, quality: int) -> Array:
    """CoolProp's output `key` for the liquid (quality 0) or the vapour (1); NaN where there is none."""
    top = critical(fluid, given)
    with np.errstate(divide="ignore"):
        return _table(fluid, key, given, quality)(values if np.isnan(top) else top / as_array(values) - 1)


def critical(fluid: str, given: Given) -> float:
    """Of a refrigerant blend, the highest at which it has two phases. NaN for any other mixture."""
    if coolprop.is_mixture(fluid):
        return mixtures.highest(fluid)[given]
    return coolprop.constant(fluid, {"T": "Tcrit", "P": "pcrit"}[given])


def triple(fluid: str, given: Given) -> float:
    if coolprop.is_mixture(fluid):
        return np.nan
    return coolprop.constant(fluid, {"T": "Ttriple", "P": "ptriple"}[given])


@cache
def _table(fluid: str, key: str, given: Given, quality: int) -> Tabulated:
    """Its variable is critical/value − 1, in whose logarithm the line is smooth up to the critical point."""
    top = critical(fluid, given)

    def evaluate(variable: Array) -> Array:
        values = variable if np.isnan(top) else top / (1 + variable)
        values = np.where(values < (1 - _SUPERCOOLED[given]) * triple(fluid, given), np.nan, values)
        if coolprop.is_mixture(fluid):
            states = as_array([mixtures.equilibrium(fluid, given, x, quality)[:4] for x in values.tolist()])
        elif coolprop.is_pure(fluid):
            states = as_array([_coexisting(fluid, given, x) for x in values.tolist()])
        else:
            return coolprop.output(fluid, key, given, values, "Q", quality)
        temperature, pressure, *densities = states.T.copy()
        if key in ("T", "P"):
            return as_array(temperature if key == "T" else pressure)
        if key == "I":
            return coolprop.output(fluid, key, "T", temperature, "Q", quality)
        return coolprop.output(
            fluid, key, "T|gas" if quality else "T|liquid", temperature, "Dmolar", densities[quality]
        )

    return Tabulated(evaluate, signed=key in ("H", "S"))


@lru_cache(maxsize=65536)
def _coexisting(fluid: str, given: Given, value: float) -> tuple[float, ...]:
    """The temperature, the pressure, and the molar densities of the liquid and the vapour."""
    library, top = coolprop.library(), critical(fluid, given)
    if not value < top:
        return _NO_STATE
    state = library.AbstractState("HEOS", fluid)

    def misses(unknowns: Sequence[Array]) -> list[Array]:
        temperature, *densities = map(float, unknowns)
        pressures, gibbs = [], []
        for density in densities:
            state.update(library.DmolarT_INPUTS, density, temperature)
            pressures.append(state.p())
            gibbs.append(state.gibbsmolar())
        stated = temperature if given == "T" else pressures[1]
        return list(as_array([stated - value, pressures[0] - pressures[1], gibbs[0] - gibbs[1]]))

    try:
        if value <= _SAFE_START[given] * top:
            state.update(*((library.QT_INPUTS, 0, value) if given == "T" else (library.PQ_INPUTS, value, 0)))
            phases = state.saturated_liquid_keyed_output, state.saturated_vapor_keyed_output
            guess = as_array([state.T(), *(phase(library.iDmolar) for phase in phases)])
        else:
            # From a state further from the critical point, towards which the densities close as a root. It
            # is on a ladder, which all states share.
            rung = top * 2.0 ** np.ceil(np.log2(1.2 * (1 - value / top)))
            further = np.delete(_coexisting(fluid, given, float(top - rung)), 1)
            peak = as_array([state.T_critical(), state.rhomolar_critical(), state.rhomolar_critical()])
            guess = peak + (further - peak) * ((top - value) / rung) ** as_array([1, 0.4, 0.4])
        state.specify_phase(library.iphase_gas)
        temperature, liquid, vapour = map(float, find_roots_together(misses, list(guess)))
        state.update(library.DmolarT_INPUTS, vapour, temperature)
    except ValueError:
        return _NO_STATE
    # One phase taken twice solves the equations too.
    are_distinct = liquid - vapour > 0.5 * (guess[1] - guess[2])
    return (temperature, state.p(), liquid, vapour) if are_distinct else _NO_STATE
