"""States whose phase is in doubt, or is not the one that was stated."""

from collections.abc import Iterator, Mapping
from functools import cache

import numpy as np

from ...core.arrays import Array, Mask, as_array
from ...core.notices import Notice, Setting
from .. import coolprop, saturation
from ..coolprop import Phase
from ..fluid_names import components
from ..substances import Substance
from .lookups import Lookup, Usage

# In K. A reading that errs by this much changes the phase. The vapour's side is the wider, since a
# liquid that is read a little hot is the usual case.
_NEAR_BOILING, _NEAR_CONDENSING = 0.5, 2.0
# How far past saturation a phase that was asked for is believed, in K.
_METASTABLE = {"liquid": 50.0, "gas": 5.0}
# No phase lasts further than this share of the way from its saturated density to the critical one.
_SPINODAL = 0.5
# Two phases together have these properties, and no others.
_OF_TWO_PHASES = ("H", "S", "D")
# CoolProp takes milliseconds to say whether a mixture has two phases, so only its coldest states are asked.
_MOST_FLASHES = 200


def phase_doubts(usage: Usage) -> Iterator[Notice]:
    substance = usage.substance
    if not substance.has_phases or not usage.from_coolprop:
        return
    superheats = {lookup: superheat_at(lookup) for lookup in usage.from_coolprop}
    if substance.phase:
        if found := usage.found({lookup: _is_past(lookup, each) for lookup, each in superheats.items()}):
            yield Notice(
                code="phase_change",
                cause=f"{substance.title} cannot be a {substance.phase}{found}: that is too far past "
                "saturation.",
                remedy="Check the pressure and the phase.",
                runs=found.runs,
            )
        return
    two = {lookup: has_two_phases(usage, lookup) for lookup in superheats}
    is_open = {each: two[each] & (each.failed | (each.key not in _OF_TWO_PHASES)) for each in two}
    if found := usage.found(is_open):
        yield Notice(
            code="two_phases",
            cause=f"{substance.title} is part liquid and part vapour{found}, so its {found.lookup.title} "
            "has no single value. Do not use the results that rest on it.",
            remedy="Check the readings, or take the saturated_liquid_ and saturated_vapour_ properties. "
            "If it is of one phase, state which.",
            runs=found.runs,
            settings=ask_for("gas"),
        )
        return
    yield from _near_saturation(usage, superheats)
    # An enthalpy is rightly taken on both sides. So is any property, by a study that knows of saturation.
    judged = [lookup for lookup in superheats if lookup.key not in ("H", "S")]
    knows = any(lookup.quality is not None for lookup in usage.lookups)
    for group in [[lookup] for lookup in judged] if knows else [judged]:
        gas, liquid = ({lookup: sign * superheats[lookup] > 0 for lookup in group} for sign in (1, -1))
        if (as_gas := usage.found(gas)) and (as_liquid := usage.found(liquid)):
            is_mostly_gas = len(as_gas.runs) > len(as_liquid.runs)
            yield Notice(
                code="phase_change",
                cause=f"{substance.title} is a gas{as_gas}, and a liquid{as_liquid}.",
                remedy="The reduction is for one phase: check the pressure, exclude the runs that boil "
                "or condense, or state the phase.",
                runs=as_liquid.runs if is_mostly_gas else as_gas.runs,
                settings=ask_for("gas" if is_mostly_gas else "liquid"),
            )
            return


def _near_saturation(usage: Usage, superheats: Mapping[Lookup, Array]) -> Iterator[Notice]:
    near = {
        lookup: (each > -_NEAR_BOILING) & (each < _NEAR_CONDENSING) for lookup, each in superheats.items()
    }
    for lookup, where in near.items():
        if usage.substance.glides and where.any():
            # Deep inside a wide glide, a small error changes little.
            sides = (
                usage.substance.superheat(lookup.state["T"] + step, lookup.state["P"])
                for step in (-_NEAR_CONDENSING, _NEAR_CONDENSING)
            )
            near[lookup] = where & (sum(map(np.abs, sides)) > 0)
    if found := usage.found(near):
        superheat = float(superheats[found.lookup][found.where][0])
        side = "above it, and so a vapour" if superheat > 0 else "below it, and so a liquid"
        which = f"{abs(superheat):.2g} K {side}" if superheat else "between its bubble and dew points"
        yield Notice(
            code="near_saturation",
            cause=f"{usage.substance.title} is near saturation{found}, which is {which}.",
            remedy="A small error would change its phase, so state it.",
            runs=found.runs,
            settings=ask_for("gas" if usage.substance.glides and superheat >= 0 else "liquid"),
        )


def _is_past(lookup: Lookup, superheat: Array) -> Mask:
    """Where the stated phase cannot last. Near the critical point that is much sooner than elsewhere."""
    substance = lookup.substance
    is_gas = substance.phase == "gas"
    past = -superheat if is_gas else superheat
    if not substance.imposed or not (past > 0).any():
        return past > 0
    temperature, pressure = lookup.state["T"], np.where(past > 0, lookup.state["P"], np.nan)
    plain = Substance(substance.title, substance.name, substance.phase)
    saturated = plain.saturated("D", "P", pressure, int(is_gas))
    share = (plain.at("D", temperature, pressure) - saturated) / (plain.critical_density - saturated)
    return (past > _METASTABLE[substance.imposed]) | (share > _SPINODAL)


def has_two_phases(usage: Usage, lookup: Lookup) -> Mask:
    """Where a mixture at this temperature and pressure is between its bubble and dew points."""
    substance = usage.substance
    if lookup not in usage.from_coolprop or substance.phase or not substance.glides:
        return np.zeros(lookup.values.shape, bool)
    temperature, pressure = np.broadcast_arrays(lookup.state["T"], lookup.state["P"])
    below = ~(pressure >= saturation.critical(substance.name, "P"))
    cold = (temperature < _warmest_liquid(substance.name)) & below
    superheat = substance.superheat(temperature, np.where(cold, pressure, np.nan))
    inside = np.array(superheat == 0)
    if coolprop.is_mixture(substance.name):
        # Near its highest pressure a mixture may have two dew points, and no bubble point.
        undecided = np.flatnonzero(cold & np.isnan(superheat))
        asked = undecided[np.argsort(temperature.flat[undecided])[:_MOST_FLASHES]]
        quality = coolprop.output(
            substance.name, "Q", "T", temperature.flat[asked], "P", pressure.flat[asked]
        )
        inside.flat[asked] = (quality > 0) & (quality < 1)
    return inside


def superheat_at(lookup: Lookup) -> Array:
    """In K, and infinite where only the phase is known. NaN above the critical pressure."""
    substance = lookup.substance
    temperature, pressure = lookup.state["T"], lookup.state["P"]
    known = np.where(np.isfinite(lookup.values), 1.0, np.nan)
    below = ~(pressure >= saturation.critical(substance.name, "P"))
    cold = temperature < _warmest_liquid(substance.name)
    superheat = substance.superheat(temperature, np.where(below & cold.any(), pressure, np.nan))
    side = as_array(np.inf)
    if coolprop.is_mixture(substance.name):
        side = np.select(substance.is_gas(temperature, pressure), [np.inf, -np.inf], np.nan)
    return known * np.where(below & np.isnan(superheat), side, superheat)


@cache
def _warmest_liquid(name: str) -> float:
    """Most gases are far too hot to condense, which saves looking for saturation."""
    names = components(name) if coolprop.is_mixture(name) else [name]
    return max(saturation.critical(each, "T") for each in names) + _NEAR_CONDENSING


def ask_for(phase: Phase) -> list[Setting]:
    """Only the user knows the phase."""
    return [Setting(key="phase", value=phase, example=True)]
