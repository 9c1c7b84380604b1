"""The unit in a column's heading."""

import re
from collections import defaultdict
from collections.abc import Sequence
from functools import lru_cache

from .datums import with_datum
from .endings import contradicts, unit_ending, with_its_slash
from .measures import is_named
from .parser import ambiguity_of, is_unit, readings
from .symbols import PASCAL

BRACKETED = re.compile(r"\((?:[^()]|\([^()]*\))*\)|\[[^\[\]]*\]|\{[^{}]*\}")
FULL_WIDTH = str.maketrans("（）［］【】", "()[][]")
FUNCTION = re.compile(r"(?:u|U|ln|log|log10|sqrt|exp)\(\w+\)")
_OTHER_UNITS = re.compile(
    r"(?i)[(\[][^\d\s].*[)\]]|scf[mh]|slp?m|sccm|counts?|lux|dB|bits?|ratio|rev|TS|RN|[hms]+:[:ms]+"
)
LONGEST_HEADING = 300
# The logs of a study have the same headings, and the reader asks about each many times.
_REMEMBERED = 8192


@lru_cache(maxsize=_REMEMBERED)
def split_heading(heading: str) -> tuple[str, str | None]:
    """The name and unit of "Tw (°F)", "h [W/(m² K)]", "Temp, °F", "T / K", "Temp °C" or "Temp_C".

    A heading joined by underscores keeps its whole text as its name: that is what a user types in a model.
    """
    stem, unit = _split(heading)
    return (heading if re.fullmatch(r"\w+", heading) else stem), unit and with_datum(heading, unit)


def without_unit(heading: str) -> str:
    return _split(heading)[0]


@lru_cache(maxsize=_REMEMBERED)
def unit_in_cell(cell: str) -> str | None:
    """The unit in a cell of a row of units, with or without brackets."""
    cell = cell.translate(FULL_WIDTH)
    bare = cell[1:-1].strip() if BRACKETED.fullmatch(cell) else cell
    # A bare "m_h" is likelier a name.
    unit = bare if re.fullmatch(r"\w_\w", cell) else _spelt_out(bare)
    return unit if is_unit(unit) else None


def is_meant_as_unit(cell: str) -> bool:
    """Whether a cell belongs in a row of units, though it may be none that can be converted."""
    return bool(unit_in_cell(cell) or _OTHER_UNITS.fullmatch(cell))


@lru_cache(maxsize=_REMEMBERED)
def _split(heading: str) -> tuple[str, str | None]:
    text = heading.translate(FULL_WIDTH)
    if len(text) > LONGEST_HEADING or FUNCTION.fullmatch(text):
        return heading, None
    brackets = list(BRACKETED.finditer(text))
    for bracket in reversed(brackets):
        before = text[: bracket.start()]
        unit = _spelt_out(bracket[0][1:-1].strip())
        after = text[bracket.end() :]
        # In "Btu/(hr)(sq ft)" and "kPa(g)" the bracket is only a part of the unit.
        word = re.split(r"[,_ ]", before)[-1]
        partial = before.endswith(")") or (bool(word) and is_unit(word + bracket[0]))
        if ambiguity_of(unit) and before.strip():
            return " ".join(f"{before.rstrip(' ,_/')} {after}".split()), None
        if unit == "g" and _is_pressure((inner := _split(before.strip()))[1]):
            return inner[0], f"{inner[1]}(g)"  # The g of "p (kPa) (g)" is no gram.
        if bracket[0] == "(1)" or not is_unit(unit) or contradicts(before, unit):
            continue
        if partial and (whole := _trailing_unit(text)):
            return whole
        return " ".join(f"{before.rstrip(' ,_/')} {after}".split()) or heading, unit
    if found := _trailing_unit(text):
        return found
    if (
        brackets
        and text.endswith(brackets[-1][0])
        and (found := _trailing_unit(text[: brackets[-1].start()]))
    ):
        return f"{found[0]} {brackets[-1][0]}", found[1]
    return heading, None


def _spelt_out(unit: str) -> str:
    if "_" in unit and not is_unit(unit):
        return with_its_slash(unit) or unit
    return unit


def _is_pressure(unit: str | None) -> bool:
    return unit is not None and readings(unit)[0].powers == PASCAL.powers


def _trailing_unit(text: str) -> tuple[str, str] | None:
    found = unit_ending(text)
    return (found.stem, found.unit) if found and found.unit else None


def tagged(headings: Sequence[str]) -> set[str]:
    """Headings whose ending is a tag, as a neighbour shows: "p (in)" by "p (out)", "T (C)" by "T (B)"."""
    families: defaultdict[str, dict[str, str]] = defaultdict(dict)
    for heading in headings:
        if match := re.fullmatch(r"(?i)(.{1,80}?)[\s_,(\[]+([a-z]|in|out|min|max|\d)[)\]]?", heading):
            families[match[1]][heading] = match[2]
    return {
        heading
        for stem, family in families.items()
        if len(family) > 1 and (not all(map(is_unit, family.values())) or _is_hot_and_cold(stem, family))
        for heading in family
    }


def _is_hot_and_cold(stem: str, family: dict[str, str]) -> bool:
    return {tag.lower() for tag in family.values()} == {"h", "c"} and not is_named(stem, "K")
