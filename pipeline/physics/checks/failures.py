"""Why a property has no value."""

from collections.abc import Iterator, Sequence

import numpy as np

from ...core.errors import InputError
from ...core.notices import Notice, Setting
from .. import coolprop, saturation
from ..coolprop import Given
from ..own_properties import EXPANSION
from ..substances import Substance
from .lookups import SUPPLIED_BY, Lookup, Usage, in_runs
from .phases import ask_for, has_two_phases

_EXAMPLES = {
    "density": "870 kg/m^3",
    "viscosity": "0.03 mPa*s",
    "conductivity": "0.05 W/(m*K)",
    "specific_heat": "1.9 kJ/(kg*K)",
    "saturation_temperature": "56 degC",
    "surface_tension": "10 mN/m",
    "latent_heat": "88 kJ/kg",
    "vapour_density": "13 kg/m^3",
}
# How CoolProp says that it has no model of a property.
_LACKS = ("not available for", "not implemented", "not provided", "does not define", "not set")


def refuse_impossible_saturation(usage: Usage) -> None:
    name, title = usage.substance.name, usage.substance.title
    for lookup in usage.lookups:
        if lookup.quality is None or not usage.substance.has_phases or not lookup.failed.any():
            continue
        given: Given = "T" if "T" in lookup.state else "P"
        values = lookup.state[given]
        quantity, unit, scale = ("temperature", "K", 1.0) if given == "T" else ("pressure", "kPa", 1e3)
        top, bottom = saturation.critical(name, given), saturation.triple(name, given)
        for beyond, limit, words in (
            (values >= top, top, "above its critical"),
            (values < bottom, bottom, "below its triple-point"),
        ):
            if (where := lookup.failed & beyond).any():
                raise InputError(
                    f"{title} has no saturation{in_runs(usage.runs(where))}: {lookup.shown(where)} is "
                    f"{words} {quantity} of {limit / scale:.5g} {unit}. Check the fluid, the unit and that "
                    f"the {quantity} is absolute, or exclude the run."
                )


def missing_values(usage: Usage) -> Iterator[Notice]:
    """One warning for each property that is lacking, and one for the states that have no solution."""
    lacking: dict[str, Lookup] = {}
    beyond_own: dict[str, None] = {}
    unsolved: dict[Lookup, str] = {}
    for lookup in usage.lookups:
        if not lookup.failed.any():
            continue
        if _needs_equation_of_state(lookup):
            beyond_own[lookup.title if lookup.reached is None else "state at a given enthalpy"] = None
        elif (lookup.failed & ~has_two_phases(usage, lookup)).any():
            reason = _reason(lookup)
            if not reason or any(words in reason for words in _LACKS):
                lacking.setdefault(lookup.title, lookup)
            else:
                unsolved[lookup] = reason
    title = usage.substance.title
    if beyond_own:
        can_state = usage.substance.has_phases and not usage.substance.phase and "entropy" not in beyond_own
        yield Notice(
            code="property_unavailable",
            cause=f"{title} has no {' or '.join(beyond_own)}, since properties of your own are of one "
            "phase, and of the temperature alone. What needs it has no value.",
            remedy="Name the fluid as CoolProp has it, with no specific heat or boiling point of your own"
            + (", or state its phase." if can_state else "."),
        )
    if lacking:
        keys = dict.fromkeys(SUPPLIED_BY[each.key] for each in lacking.values() if each.key in SUPPLIED_BY)
        if any(each.quality is not None for each in lacking.values()) and not usage.substance.has_phases:
            keys = _boiling_keys(list(lacking.values()), usage.substance)
        who = "CoolProp has" if usage.substance.name else "The study gives"
        yield Notice(
            code="property_unavailable",
            cause=f"{who} no {' or '.join(lacking)} for {title}, so what needs it has no value.",
            remedy="Give your own values, or a file of them." if keys else "Use a constant.",
            settings=[Setting(key=key, value=_EXAMPLES[key], example=True) for key in keys],
        )
    if found := usage.found({lookup: lookup.failed for lookup in unsolved}):
        reason = unsolved[found.lookup]
        is_on_a_line = "aturation pressure [" in reason or "Tmelt" in reason
        yield Notice(
            code="state_unsolved",
            cause=f"{title} has no {found.lookup.title}{found}. {reason}.",
            remedy="Check the readings and their units" + (", or state the phase." if is_on_a_line else "."),
            runs=found.runs,
            settings=ask_for("liquid") if is_on_a_line else [],
        )


def _needs_equation_of_state(lookup: Lookup) -> bool:
    is_own = lookup.substance.has_own_enthalpy or not lookup.substance.name
    return is_own and (lookup.key == "S" or lookup.reached is not None)


def _reason(lookup: Lookup) -> str:
    """Why there is no value; empty where the property is simply not known."""
    substance, state = lookup.substance, lookup.first(lookup.failed)
    if lookup.reached is not None:
        return "No temperature gives that"
    if lookup.quality is None and (curve := substance.own.curve_behind(lookup.key)):
        is_spent = np.isnan(curve(state["T"]))
        return "Its table, carried on so far, falls below zero" if is_spent else ""
    if not substance.name or (lookup.quality is not None and not substance.has_phases and lookup.key != "P"):
        return ""
    if lookup.quality is None:
        inputs = coolprop.temperature_in(substance.imposed), state["T"], "P", state["P"]
    else:
        inputs = *next(iter(state.items())), "Q", lookup.quality
    key = {"latent": "H", EXPANSION: "D"}.get(lookup.key, lookup.key)
    return f"CoolProp says: {coolprop.reason(substance.name, key, *inputs) or 'there is no such state'}"


def _boiling_keys(lacking: Sequence[Lookup], substance: Substance) -> dict[str, None]:
    """The keys that a study must add for these properties of a liquid that CoolProp does not boil."""
    keys = [] if "T" in substance.own.boiling else ["saturation_temperature"]
    for lookup in lacking:
        if lookup.quality == 1:
            keys += {"D": ["vapour_density"], "H": ["latent_heat"]}.get(lookup.key, [])
        elif lookup.key in SUPPLIED_BY and not substance.own.curve_behind(lookup.key):
            keys.append(SUPPLIED_BY[lookup.key])
    return dict.fromkeys(keys)
