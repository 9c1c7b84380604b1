"""States beyond the range of CoolProp's equation, or of the user's own table."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ...core.arrays import Mask
from ...core.notices import Notice
from .lookups import Lookup, Usage, in_runs

# In K. A liquid that was asked for may be this much supercooled, as water is at 0 °C.
_SUPERCOOLING = 2.0


def extrapolation(usage: Usage) -> Iterator[Notice]:
    substance = usage.substance
    reached = [
        Lookup(substance, "H", {"T": each.reached, "P": each.state["P"]}, each.values)
        for each in usage.lookups
        if each.reached is not None
    ]
    yield from _beyond_table(usage, [each for each in usage.lookups if each.reached is None] + reached)
    if not (lookups := usage.from_coolprop + ([] if substance.has_own_enthalpy else reached)):
        return
    low, high, most = (substance.constant(key) for key in ("Tmin", "Tmax", "pmax"))
    coldest = low - _SUPERCOOLING if substance.imposed == "liquid" else low
    outside = {
        each: np.isfinite(each.values)
        & ((each.state["T"] < coldest) | (each.state["T"] > high) | (each.state["P"] > most))
        for each in lookups
    }
    if found := usage.found(outside):
        yield Notice(
            code="properties_extrapolated",
            cause=f"{substance.title} is beyond CoolProp's range{found}. That runs from {low:.0f} to "
            f"{high:.0f} K, and up to {most / 1e6:.4g} MPa.",
            remedy="Check the units, or give the extrapolated properties an uncertainty.",
            runs=found.runs,
        )


def _beyond_table(usage: Usage, lookups: Sequence[Lookup]) -> Iterator[Notice]:
    substance = usage.substance
    outside: dict[Lookup, Mask] = {}
    limits: dict[Lookup, tuple[float, float]] = {}
    for lookup in lookups:
        if not lookup.quality and (curve := substance.own.curve_behind(lookup.key)):
            if "T" not in lookup.state:
                lookup = replace(lookup, state={"T": substance.saturated("T", "P", lookup.state["P"], 0)})
            low, high = limits[lookup] = curve.limits
            is_beyond = (lookup.state["T"] < low - 1e-9) | (lookup.state["T"] > high + 1e-9)
            outside[lookup] = np.isfinite(lookup.values) & is_beyond
    if found := usage.found(outside):
        (low, high), needed = limits[found.lookup], found.lookup.first(found.where)["T"]
        yield Notice(
            code="properties_extrapolated",
            cause=f"The table of {substance.title} is extrapolated{in_runs(found.runs)}: it runs from "
            f"{low:.5g} to {high:.5g} K, and its {found.lookup.title} is needed at {needed:.5g} K.",
            remedy="Add rows to it, or check the units.",
            runs=found.runs,
        )
