"""What is only roughly so of a mixture: its one saturation temperature, and its transport properties."""

from collections.abc import Iterator

from ...core.notices import Notice, Setting
from .. import coolprop
from ..fluid_names import components, solution_for
from ..substances import NOTABLE_GLIDE
from .lookups import Usage
from .phases import superheat_at

# CoolProp averages the viscosities and conductivities of a mixture's components, which suits like gases.
_UNLIKE_MOLAR_MASSES, _TRACE = 2.0, 0.02


def glide_doubts(usage: Usage) -> Iterator[Notice]:
    substance = usage.substance
    glides = {
        lookup: substance.glide(lookup.state.get("P", lookup.values))
        for lookup in usage.lookups
        if lookup.either
    }
    if found := usage.found({lookup: glide > NOTABLE_GLIDE for lookup, glide in glides.items()}):
        kind = "temperature" if found.lookup.key == "T" else "pressure"
        yield Notice(
            code="glide",
            cause=f"{substance.title} has no single saturation {kind}{found}: its dew point is "
            f"{glides[found.lookup][found.where][0]:.2g} K above its bubble point, which was taken.",
            remedy=f"Write dew_{kind}, as for a superheat, or bubble_{kind}, as for a subcooling.",
            runs=found.runs,
        )


def mixing_doubts(usage: Usage) -> Iterator[Notice]:
    substance = usage.substance
    rough = [
        each for each in usage.lookups if each.key in ("V", "L") and not substance.own.curve_behind(each.key)
    ]
    if not coolprop.is_mixture(substance.name) or not rough:
        return
    shares = components(substance.name)
    masses = [coolprop.constant(name, "M") for name, share in shares.items() if share > _TRACE]
    is_liquid = any(
        each.quality == 0 if each.quality is not None else (superheat_at(each) < 0).any() for each in rough
    )
    if is_liquid or max(masses) > _UNLIKE_MOLAR_MASSES * min(masses):
        solutes = [name for name in shares if name.casefold() != "water"]
        solution = None
        if is_liquid and len(shares) == 2 and len(solutes) == 1:
            by_mass = shares[solutes[0]] * coolprop.constant(solutes[0], "M") / substance.constant("M")
            solution = solution_for(solutes[0], round(by_mass, 3))
        yield Notice(
            code="mixture_approximate",
            cause=f"The {' and '.join(dict.fromkeys(each.title for each in rough))} of {substance.title} "
            "may be far off: CoolProp only averages those of the components, which fails for "
            f"{'a liquid' if is_liquid else 'such unlike gases'}.",
            remedy="Give your own values"
            + (", or a solution that is fitted to measurements." if solution else "."),
            settings=[Setting(key="name", value=solution)] if solution else [],
        )
