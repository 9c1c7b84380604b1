"""A unit at the end of a heading, with no brackets: "p / bar", "Flow L/min", "h_W_m2K".

Such an ending may also be a subscript or a ratio. Where the name leaves that open, no unit is taken, and
a part of a unit is never taken for the whole.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from .measures import is_named, is_usual, names_another_quantity, suits
from .parser import ambiguity_of, is_unit, plain_powers
from .symbols import SYMBOLS

# Symbols that are also subscripts and ordinary words: T_in, p_atm, h_rad, Nu_min, T_bar.
_ALSO_WORDS = re.compile(
    "(?i)in|min|atm|rad|bars?|cal|us|ms|ns|cc|cp|day|deg|pas?|hp|rev|dm|nm|kp|cl|dl|ka|ua|mn|mach|kv|oz|erg|sec"
    "|second|meter|foot|lb|hr|mw|ma|amp|vac|ft|ml|a[ad]c|ps|li?t|nv|gw|gf"
)
# After a word such as "wall", "_c" is °C. After a symbol or another quantity it is a subscript.
_NO_TEMPERATURE = re.compile(
    r"(?i)^.{1,2}$|^.{1,2}_|flow|dot|press|area|vel|speed|mass|vol|power|current|phase|chan|coef|len|diam|rho"
    r"|dens|visc|cond|lambda|alpha|eps|eta|flux|rate|time|pos|col|var|load|force|level|delta|type|case|run"
)
_AREA = r"(?:[cm]?m|ft|in)\^?[23²³]"
_TEMPERATURE = r"(?:deg|°)?[KCF]"
# What a unit that is spelt without its slash may start with, and what may follow, in any letter case.
_ABOVE = re.compile(
    rf"(?i){_AREA}{_TEMPERATURE}|{_AREA}|{_TEMPERATURE}|[kmu]?W|[km]?J|k?cal|Btu|[km]?g|lbm?|k?mol|[mun]?L|cc|gal"
    r"|Nm3|dm3|[kcmu]?m|ft|[kmuh]?Pa|m?bar|psi|m?N|[mu]V|rad"
)
_BELOW = re.compile(
    rf"(?i){_AREA}|s2|min|sec|mol|day|hr|kg|lbm?|[kcmu]m(?!ol)|ft|(?:deg|°)[KCF]|kW|[msghLKCFW]"
)
_SEPARATOR = re.compile(r"[_\s.]+|-(?!\d)")
_MOST_PARTS = 5


@dataclass(frozen=True)
class Ending:
    """The `unit` is None where the ending is surely meant as one, but can be read in several `ways`."""

    stem: str
    unit: str | None
    ways: tuple[str, ...] = ()


def unit_ending(text: str) -> Ending | None:
    text = text.strip()
    if found := _without_slash(text):
        return found
    for stem, mark, unit in endings_of(text):
        if stem and is_unit(unit) and _is_meant(stem, mark, unit):
            return Ending(stem, None, (unit,)) if _is_a_part(stem, mark, unit) else Ending(stem, unit)
    return None


def with_its_slash(text: str) -> str | None:
    """The unit "W/(m2 K)" for "W_m2K" or "W m2 K", where the text is known to be a unit and nothing else."""
    above, *below = _SEPARATOR.split(text)
    found = _joined("", [above, "per", *below], is_spaced=False) if below else None
    return found.unit if found else None


def endings_of(text: str) -> Iterator[tuple[str, str, str]]:
    """Each way to cut the text into a name, a mark and an ending, the longest ending first.

    The mark is "", "_", ",", "/", or " / " for a slash between spaces.
    """
    for mark in re.finditer(r"\s*,\s*|\s*/\s*|\s+|_|(?<=[a-z]{3})-(?=\w+/)|(?=[°℃℉])", text):
        stem, ending = text[: mark.start()], text[mark.end() :]
        if mark[0] == "_":
            ending = ending.replace("_per_", "/").replace("_", " ")
        if "(" not in stem or ")" in stem:
            yield stem, " / " if re.fullmatch(r"\s+/\s*", mark[0]) else mark[0].strip(" -"), ending


def contradicts(stem: str, unit: str) -> bool:
    """Whether this is "Temperature (in)", "Temp (min)" or "Raw (ADC)": no inches, minutes or amperes."""
    if unit.casefold() == "adc":
        return names_another_quantity(stem, "A") or bool(re.search("(?i)raw|count|reading|value|therm", stem))
    return (
        unit.casefold() in ("in", "min")
        and bool(re.search(r"(?i)temp(?![so]\b)|^(?-i:T)\s*$", stem))
        and (unit.casefold() == "in" or stem.strip() != "T")
    )


def _is_meant(stem: str, mark: str, unit: str) -> bool:
    """Whether an ending is meant as a unit, and not as a subscript, a word or what a ratio divides by."""
    first = re.split(r"[\s/]", unit)[0]
    if mark.strip() == "/":
        return _is_meant_after_slash(stem, unit, is_spaced=mark == " / ")
    if re.match(r"[-–—/\d(\[{]", unit) or re.search(r"(?i)(\b|_)per$", stem) or first == "per":
        return False
    if mark == ",":
        return not contradicts(stem, unit)
    if re.match(r"[°º℃℉%]|\*[CF]$|(?i:deg\w*\.? ?[CFRK]$|in\.? ?(hg|h2o))", unit):
        return True
    if "/" in unit or " per " in unit:
        return not _starts_in_the_name(stem, unit)
    if re.search(r"-\d", plain_powers(unit)):
        return first not in ("in", "min") and (is_usual(unit) or " " not in unit or len(first) > 1)
    if " " in unit and not re.search(r"(?i)hg|h2o|abs|gauge|Pa s|[AV] [AD]C$", unit):
        return False  # "Temp in C" is not inch-degrees.
    if is_named(stem, unit):
        is_subscript = unit in ("R", "r") or (stem == "t" and unit in ("d", "D", "h", "H"))
        return not is_subscript
    if mark == "_" and unit in ("c", "C", "F", "K") and not _NO_TEMPERATURE.search(stem):
        return True
    if unit in ("Pa", "Pas", "m2", "m3") or (unit == "bar" and len(stem) > 1):
        return suits(stem, unit) or (unit == "Pa" and len(stem) > 2)
    is_symbol = first in SYMBOLS or (len(first) > 2 and is_usual(unit))
    return len(first) > 1 and not _ALSO_WORDS.fullmatch(first) and is_symbol


def _is_meant_after_slash(stem: str, unit: str, *, is_spaced: bool) -> bool:
    """A quantity over its unit, as in "U / V", and no ratio, as "x/L" is, nor a unit alone, as "W/m2" is."""
    if re.match(r"[(\[{]", unit) or (not is_spaced and " / " in unit):
        return False
    if re.fullmatch(r"[-–—]+|1", unit):
        return is_spaced
    if re.match(r"\d", unit):
        return bool(re.match(r"1/|10\^", plain_powers(unit)))
    if len(unit) == 1 and unit.isascii() and unit != "%":
        # In "t/h" and "T/R" the letter is likelier a height or a radius.
        is_letter = unit in "Rrd" or (unit == "h" and stem == "t" and not is_spaced)
        is_word = is_spaced and len(stem) > 2 and unit in "KCFWVANJmsg" and not re.match(r"\w\w?_", stem)
        return (suits(stem, unit) or is_word) and not is_letter and (unit in SYMBOLS or is_named(stem, unit))
    if suits(stem, unit):
        return not contradicts(stem, unit) and not re.fullmatch(_AREA, stem)
    if unit.casefold() in ("in", "min", "cp") or not (is_spaced or is_usual(unit)):
        return False
    if is_spaced:
        return True
    whole = f"{_SEPARATOR.split(stem)[-1]}/{unit}"
    is_plain = not _ALSO_WORDS.fullmatch(unit) or unit in ("Pa", "bar")
    is_symbol = unit in SYMBOLS or not unit.isalnum()
    # "umol/kg" is a unit alone, though its first part is not known.
    is_divisor = bool(_BELOW.fullmatch(unit)) and not suits("length", unit) and unit != "kW"
    return is_plain and is_symbol and not is_divisor and not (is_unit(whole) and is_usual(whole))


def _starts_in_the_name(stem: str, unit: str) -> bool:
    """Whether what stands before the slash is a subscript or a symbol, as in "T_w/K" or "Length L/mm"."""
    above, _, below = (part.strip() for part in unit.partition("/"))
    if re.match(r"(?i)(in|min) ", unit) or unit in ("L/d", "l/d"):
        return True
    if not (len(above) == 1 or above in ("in", "min")) or not is_unit(below):
        return False
    return not suits(stem, unit) and (suits(stem, below) or not is_usual(unit))


def _is_a_part(stem: str, mark: str, unit: str) -> bool:
    """Whether the ending is what another unit is divided by, as in "flux_photons_cm2"."""
    if mark not in ("", "_") or suits(stem, unit):
        return False
    before = _SEPARATOR.split(stem)[-1]
    if re.fullmatch(_AREA, unit) and re.search("(?i)flux|dens", stem):
        return True
    follows_a_unit = len(before) > 1 and before in SYMBOLS and not _ALSO_WORDS.fullmatch(before)
    return follows_a_unit and before != stem and bool(_BELOW.fullmatch(unit))


def _without_slash(text: str) -> Ending | None:
    """A unit such as W_m2K, kg.m3 or m3h, whose parts are joined as a program's names must be."""
    if not re.fullmatch(r"[\w\s.°^-]+", text) or re.search(r"-\d+$", text):
        return None
    text = text.rstrip("._")
    for mark in list(_SEPARATOR.finditer(text))[-2 * _MOST_PARTS :]:
        stem, parts = text[: mark.start()], _SEPARATOR.split(text[mark.end() :])
        if stem and (found := _joined(stem, parts, is_spaced=mark[0].isspace())):
            return found
    return None


def _joined(stem: str, parts: list[str], *, is_spaced: bool) -> Ending | None:
    is_stated = "per" in parts
    above, *below = [part for part in parts if part != "per"] or [""]
    if below and re.fullmatch(f"(?i){_AREA}", above) and re.fullmatch(f"(?i){_TEMPERATURE}", below[0]):
        above += below.pop(0)
    if is_glued := not below:
        cuts = [cut for cut in range(len(above) - 1, 0, -1) if _ABOVE.fullmatch(above[:cut])]
        cut = next((cut for cut in cuts if _symbols(above[cut:])), 0)
        above, below = above[:cut], [above[cut:]]
    if not _ABOVE.fullmatch(above) or not all(map(_symbols, below)) or len(below) >= _MOST_PARTS:
        return None
    under = [_cased(symbol) for part in below for symbol in _symbols(part)]
    over = re.sub(f"(?i)^({_AREA})({_TEMPERATURE})$", r"\1 \2", above)
    over = " ".join(map(_cased, over.split()))
    unit = f"{over}/{under[0]}" if len(under) == 1 else f"{over}/({' '.join(under)})"
    if not is_unit(unit):
        return Ending(stem, None, (unit,)) if ambiguity_of(unit) and not is_glued else None
    if not is_glued and (found := _product(stem, over, under)):
        return found
    symbols = [each.lower() for each in (*under, over)]
    if not is_usual(unit) or (len(under) > 1 and len(set(symbols)) < len(symbols)):
        return None
    if is_glued:
        has_power = bool(re.search(r"\d", unit)) and not re.fullmatch(f"(?i){_AREA}", parts[0])
        is_plain = has_power or (len(under) > 1 and above.isupper() and under[-1] in parts[0])
        is_meant = is_named(stem, unit) or (suits(stem, unit) and len(parts[0]) > 2)
        is_symbol = is_unit(parts[0]) and parts[0].isalpha() and parts[0] != "ms"
        return Ending(stem, unit) if (is_plain or is_meant) and not is_symbol else None
    if is_stated or len(under) > 1:
        return Ending(stem, unit)
    return _of_two_symbols(stem, above, under[0], unit, is_spaced=is_spaced)


def _product(stem: str, over: str, under: list[str]) -> Ending | None:
    """The few units whose symbols multiply."""
    product = " ".join([over, *under])
    if re.fullmatch(r"(?i)[mu]?Pa s", product) or (product == "N m" and is_named(stem, product)):
        return Ending(stem, product)
    if re.fullmatch(r"(?i)k?W hr?", product):
        return Ending(stem, product) if is_named(stem, product) else None
    if product == "N m" and not is_named(stem, "N/m") and not suits(stem, "N/m"):
        return None if suits(stem, "m") else Ending(stem, None, ("N/m", product))
    return None


def _of_two_symbols(stem: str, above: str, below: str, unit: str, *, is_spaced: bool) -> Ending | None:
    """The first may be a subscript, as in "T_w_K" or "D_c_mm", and so may the second, as in "temp_C_min"."""
    may_be_subscript = len(above) == 1 or above in ("rad", "cal")
    suits_the_last = is_named(_SEPARATOR.split(stem)[-1], below) or (
        suits(stem, below) and not suits(stem, unit)
    )
    if may_be_subscript and suits_the_last:
        return None
    if suits(stem, unit):
        return Ending(stem, unit)
    # The name settles nothing. What is left open is told, where either reading is likely.
    is_flow, is_over_length = suits("flow", unit), suits("length", below)
    if below in ("min", "h", "C") and suits(stem, above) and not is_flow:
        return Ending(stem, None, (unit, _cased(above)))
    if not may_be_subscript:
        return Ending(stem, unit)
    if is_spaced or above in "cfkCF":
        return None
    if (above == "W" and is_over_length) or (above.islower() and re.fullmatch(_AREA, below)):
        return Ending(stem, None, (unit, below))
    return Ending(stem, unit) if above.isupper() or suits("time", below) else None


def _symbols(part: str) -> list[str]:
    """The symbols that are run together in "m2K" or "kgK"; none if it is not made of them."""
    found = _BELOW.findall(part)
    return found if "".join(found) == part and len(found) <= 3 else []


def _cased(symbol: str) -> str:
    """Names in one letter case have "w" for W and "M2" for m2."""
    if re.fullmatch("[wjkcfn]", symbol):
        return symbol.upper()
    return symbol.lower() if re.fullmatch("[GHMS][23]?", symbol) else symbol
