"""What a heading says of its unit that cannot be applied: a scale factor, or a unit that is unknown."""

import re

from .endings import endings_of, unit_ending, with_its_slash
from .headings import BRACKETED, FULL_WIDTH, FUNCTION, LONGEST_HEADING
from .measures import is_usual
from .parser import ambiguity_of, is_unit, plain_powers

_TIMES = r"(?:(?<![A-Za-z])x|[×*·/])\s*"
_SCALE = re.compile(
    rf"(?:{_TIMES}|x|(?<![\w.]))10\s*(?:\^|\*\*)\s*\(?[-+]?\d{{1,2}}"
    rf"|(?:{_TIMES}|(?<![\w.]))1[eE][-+]?\d{{1,2}}\b"
    rf"|(?<=.){_TIMES}(?:1,?000,?000|1,?0000?|100000|100?|0\.0{{0,5}}1)(?![\d.,])(?!\s*[A-Za-z]{{1,2}}\b[^/])"
    r"|^1000?\s*[*×·]?\s*(?=[^\W\d]\w?\s*(?:\(|$))|(?i:\b(?:thousand|million)s\b)"
)
_RATE = re.compile(r"[^\W_]{2,}/(?:s|sec|min|h|hr|d|day|kg|lb|[cm]?m[23²³]?|ft[23²³]?)")
_DIMENSIONLESS = re.compile(
    r"^(?:Re|Nu|Pr|St|Gr|Ra|Pe|Ma|Bi|Fo|Kn|We|Gz|Sh|Sc|Eu|Fr|NTU|C[dfpD]|[fjλεη])(?![a-z])"
    r"|(?i:number|ratio|factor|fraction|efficiency|effectiveness|reynolds|nusselt|prandtl|mach|index|darcy|fanning)"
)
_QUALIFIER = re.compile(
    r"(?i)(?:(?:exp|meas|calc|comp|theo|pred|obs|corr|sim|ref|eq|fig|tab|run|test|case|ch|no|set|norm|model)"
    r"[a-z]*+\.?|avg|average|mean|min|max|inlet|outlet|in|out|exit|hot|cold|bulk|film|wall|local|total|raw|left"
    r"|right|top|bottom|fitted|fit|new|old|[a-z](?![a-z\d])|#?\d++|[\s_,.-])++"
)


def _power_of(factor: str) -> int:
    if word := re.search("(?i)thousand|million", factor):
        return 3 if word[0].lower() == "thousand" else 6
    exponent = re.search(r"(?:\^|\*\*|[eE])\s*\(?[-+]?(\d+)", factor)
    return int(exponent[1]) if exponent else factor.count("0")


def doubt_about(heading: str, unit: str | None, unknown: str | None = None) -> str | None:
    """Why a column's numbers cannot be taken as they stand, with the remedy.

    `unit` is the one that was understood, and `unknown` any other text that stood in a unit's place.
    """
    rest = plain_powers(f"{heading} {unknown or ''}").replace(plain_powers(unit or "\0"), "", 1)
    if scale := _SCALE.search(rest):
        power = _power_of(scale[0])
        down, up = (f"1e{exponent} {unit or ''}".strip() for exponent in (-power, power))
        return (
            f'Authors use a factor such as "{scale[0].strip()}" both ways, so it is not applied. Give '
            f'unit = "{up}" to multiply the numbers or unit = "{down}" to divide them, or '
            f'unit = "{unit or 1}" to keep them.'
        )
    if unit:
        if is_unit(unit) and not is_usual(unit) and (divided := with_its_slash(unit)):
            return f'"{unit}" seems to have lost a slash or a minus sign. Give unit = "{divided}".'
        return None
    text = heading.translate(FULL_WIDTH)[:LONGEST_HEADING]
    brackets = [found[0][1:-1].strip() for found in BRACKETED.finditer(text)]
    endings = [(mark, ending) for stem, mark, ending in endings_of(text) if stem]
    ways = found.ways if (found := unit_ending(text)) else ()
    for candidate in [unknown or "", *brackets, *ways, *(ending for _, ending in endings)]:
        if ambiguity := ambiguity_of(candidate.strip("()[]")):
            return ambiguity
    if len(ways) > 1:
        stated = " or ".join(f'unit = "{way}"' for way in ways)
        return f"Its ending may be {' or '.join(ways)}. Give {stated}."
    if ways:
        return f'"{ways[0]}" seems to be only the end of its unit. Give the whole, as in unit = "W/cm2".'
    if FUNCTION.fullmatch(text) or _DIMENSIONLESS.search(BRACKETED.sub("", text).strip()):
        return None
    marked = [
        ending for mark, ending in endings if mark == "," or ("/" not in mark and _RATE.fullmatch(ending))
    ]
    for candidate in filter(None, [unknown, *brackets[::-1], *marked[::-1]]):
        if not _QUALIFIER.fullmatch(candidate):
            return (
                f'"{candidate}" is not understood as a unit. Give the unit, as in unit = "kg/h", or '
                'unit = "1" for a pure number.'
            )
    return None
