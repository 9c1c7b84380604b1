"""The heat that a stream of one phase takes up."""

import numpy as np

from ..core.arrays import Array, Mask
from ..core.roots import find_root
from ..physics.fluids import Fluid

# c_p at the mean temperature serves until it misses the enthalpy's rise by this much.
_CONSTANT_ENOUGH = 0.005


def crosses_saturation(fluid: Fluid, inlet: Array, leaving: Array, pressure: Array) -> Mask:
    boiling = fluid.boiling_point(pressure)
    return (inlet - boiling) * (leaving - boiling) < 0


def specific_heat_varies(fluid: Fluid, inlet: Array, leaving: Array, pressure: Array, *, keep: Mask) -> bool:
    """Whether the heat of a kept run must come from enthalpy. A change of phase is no such reason."""
    rise = fluid.enthalpy(leaving, pressure) - fluid.enthalpy(inlet, pressure)
    plain = fluid.specific_heat((inlet + leaving) / 2, pressure) * (leaving - inlet)
    differs = (
        keep & (np.abs(rise - plain) > _CONSTANT_ENOUGH * np.abs(plain)) & (np.abs(leaving - inlet) > 0.01)
    )
    return bool(differs.any() and not (keep & crosses_saturation(fluid, inlet, leaving, pressure)).any())


def temperature_at(fluid: Fluid, enthalpy: Array, pressure: Array, *, start: Array) -> Array:
    """The temperature of one phase that has this enthalpy, by `fluid.enthalpy`. NaN if it would be of two."""
    quiet = fluid.unwatched()
    slope = quiet.specific_heat(start, pressure)
    found = find_root(lambda t: quiet.enthalpy(t, pressure) - enthalpy, start, 0.0, slope=slope, settled=1e-9)
    if fluid.lookups is not None:
        fluid.enthalpy(found, pressure)  # The state found is checked, and not those passed on the way.
    return found
