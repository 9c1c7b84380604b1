"""Checks a fluid's name, concentration and fractions, which CoolProp takes on trust."""

import re
from contextlib import suppress
from functools import cache

import numpy as np

from ..core.errors import InputError, suggestion
from ..core.notices import Notice
from . import coolprop

# Other backends load libraries or write tables to disk, which a study file must not cause.
_SAFE_NAME = re.compile(r"(?:(HEOS|INCOMP|IF97)::)?([\w\-().,&\[\]% ]+)", re.ASCII)
_SHARE = re.compile(r"(.+?)\s*(?:\[\s*([^\]]*?)\s*\]|[- ]\s*([\d.]+)\s*%)")
# Fractions that miss a sum of one by less than the first were rounded; by less than the second, cut short.
_ROUNDED, _NEARLY_WHOLE = 0.002, 0.02
# What engineers call the solutes of CoolProp's solutions in water.
_SOLUTES = {
    "ethanol": "MEA",
    "methanol": "MMA",
    "glycol": "MEG",
    "ethyleneglycol": "MEG",
    "propyleneglycol": "MPG",
    "glycerol": "MGL",
    "glycerin": "MGL",
    "ammonia": "MAM",
    "brine": "MNA",
    "nacl": "MNA",
    "cacl2": "MCA",
}
_GIVE_PROPERTIES = "Give its properties, as a file or as constants."
OWN_PROPERTIES = "Or give its properties, as a file or as constants."


@cache
def coolprop_name(written: str) -> tuple[str, Notice | None]:
    """The name as CoolProp needs it, and a warning if that changes its meaning."""
    if written == "Air":  # The default, which must not cost the import.
        return written, None
    if not (match := _SAFE_NAME.fullmatch(written.strip())):
        raise _unknown(written)
    backend, name = match[1], match[2].strip()
    if backend == "INCOMP":
        return f"INCOMP::{_incompressible(name)}", None
    if "&" in name:
        return _mixture(name)
    name, share = _with_share(name)
    if share not in (None, 1.0):
        solution = solution_for(name, share)
        remedy = f'For a solution in water, by mass, write "{solution}".' if solution else OWN_PROPERTIES
        raise InputError(
            f'CoolProp would ignore the concentration in "{written}", which only its INCOMP:: solutions '
            f"have. {remedy}"
        )
    return _pure(f"IF97::{name}" if backend == "IF97" else name), None


def solution_for(solute: str, share: float | None = None) -> str | None:
    """The name of the solution in water, where CoolProp has one."""
    code = _SOLUTES.get(_folded(solute)) or _listed("incompressible_list_solution").get(_folded(solute))
    return code and f"INCOMP::{code}-{100 * (share or 0.3):g}%"


def is_blend(name: str) -> bool:
    """Whether it is a mixture that has a refrigerant number."""
    return bool(re.fullmatch(r"R\d+[A-Z]?\.mix", name, re.IGNORECASE))


@cache
def components(mixture: str) -> dict[str, float]:
    """The mole fractions of a mixture whose name has been checked."""
    if "&" in mixture:
        return {name: share or 0.0 for name, share in map(_with_share, mixture.split("&"))}
    state = coolprop.library().AbstractState("HEOS", mixture)
    return dict(zip(state.fluid_names(), state.get_mole_fractions(), strict=True))


def _folded(name: str) -> str:
    return re.sub(r"[\s_-]", "", name).casefold()


@cache
def _listed(which: str) -> dict[str, str]:
    return {
        _folded(name): name for name in sorted(coolprop.library().get_global_param_string(which).split(","))
    }


def _with_share(text: str) -> tuple[str, float | None]:
    if not (match := _SHARE.fullmatch(text.strip())):
        return text.strip(), None
    with suppress(ValueError):
        if 0 <= (share := float(match[2]) if match[3] is None else float(match[3]) / 100) < np.inf:
            return match[1], share
    raise InputError(f'The share in "{text}" is not a fraction. Write it as in [0.3] or -30%.')


def _pure(name: str) -> str:
    for spelling in (name, _listed("FluidsList").get(_folded(name))):
        if spelling and "[" not in spelling and not np.isnan(coolprop.constant(spelling, "Tmax")):
            return spelling
    if blend := _listed("predefined_mixtures").get(_folded(name).removesuffix(".mix") + ".mix"):
        if not np.isnan(coolprop.constant(blend, "Tmax")):
            return blend
        raise InputError(f'CoolProp has no model for the mixture in "{name}". {_GIVE_PROPERTIES}')
    raise _unknown(name)


def _unknown(name: str) -> InputError:
    liquid = _listed("incompressible_list_pure").get(_folded(name))
    known = solution_for(name) or (liquid and f"INCOMP::{liquid}") or {"steam": "Water"}.get(_folded(name))
    nearest = f'Did you mean "{known}"?' if known else suggestion(name, _listed("FluidsList").values())
    if not nearest.startswith("Did"):
        nearest = 'Name one such as "Water", "Air", "R134a" or "INCOMP::MEG-30%".'
    return InputError(f'CoolProp has no fluid "{name}". {nearest} {OWN_PROPERTIES}')


def _incompressible(written: str) -> str:
    name, share = _with_share(written)
    liquids, solutions = _listed("incompressible_list_pure"), _listed("incompressible_list_solution")
    if solution := solutions.get(_folded(name)):
        low, high = (
            coolprop.constant(f"INCOMP::{solution}", key) for key in ("fraction_min", "fraction_max")
        )
        if share is None or not low <= share <= high:
            raise InputError(
                f"INCOMP::{solution} is a solution, which needs a concentration from {100 * low:g} to "
                f'{100 * high:g} %. Write it as in "INCOMP::{solution}-{round(50 * (low + high))}%".'
            )
        return f"{solution}-{100 * share:.10g}%"
    liquid, known = liquids.get(_folded(name)), solution_for(name, share)
    if liquid and share in (None, 1.0):
        return liquid
    if liquid:
        remedy = f'For a solution in water, write "{known}".' if known else "Leave it out."
        raise InputError(
            f'CoolProp would ignore the concentration in "INCOMP::{written}", a pure liquid. {remedy}'
        )
    nearest = (
        f'Did you mean "{known}"?' if known else suggestion(name, [*solutions.values(), *liquids.values()])
    )
    raise InputError(f'CoolProp has no fluid "INCOMP::{written}". {nearest}')


def _mixture(written: str) -> tuple[str, Notice | None]:
    parts = [_with_share(part) for part in written.split("&")]
    names, shares = [_pure(name) for name, _ in parts], [share for _, share in parts if share is not None]
    example = 'as in "Nitrogen[0.79]&Oxygen[0.21]"'
    if len(shares) < len(names) or len(set(names)) < len(names):
        raise InputError(f'Give each component of "{written}" once, with its mole fraction, {example}.')
    total = sum(shares)
    point = f'The mole fractions of "{written}" sum to {total:g}'
    if abs(total - 1) > _NEARLY_WHOLE + 1e-9:
        raise InputError(f"{point}. Make them sum to 1, {example}.")
    present = {name: share / total for name, share in zip(names, shares, strict=True) if share}
    name = (
        "&".join(f"{name}[{share:.8g}]" for name, share in present.items())
        if len(present) > 1
        else min(present)
    )
    if np.isnan(coolprop.constant(name, "Tmax")):
        reason = coolprop.reason(name, "D", "T", 300.0, "P", 1e5).rpartition("error: ")[2]
        raise InputError(f'CoolProp cannot mix "{written}": {reason}. {_GIVE_PROPERTIES}')
    notice = Notice(
        code="fractions_scaled",
        cause=f"{point}, and were scaled to 1.",
        remedy="Check that no component is missing.",
    )
    return name, notice if abs(total - 1) > _ROUNDED else None
