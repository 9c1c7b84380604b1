"""Unit text as engineers write it: "W/m2K", "Btu/(hr)(sq ft)(°F)", "W m⁻² K⁻¹", "in. Hg abs".

Everything after a slash divides, so "Btu/hr ft2 F" is Btu/(hr ft² °F).
"""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from itertools import islice, pairwise, product
from math import isfinite
from typing import Literal

from ..core.errors import InputError, suggestion
from .standard_flows import standard_flow
from .symbols import KILOGRAM, ONE, PASCAL, SECOND, SYMBOLS, Unit, known_symbol, rare_symbol

_LONGEST = 100
_GREATEST_POWER = 12
_MOST_READINGS = 16
_EXAMPLES = 'Write units like "mm", "degF", "lb/hr" or "W/(m^2 K)".'
_PURE_NUMBERS = {"", "1", "-", "--", "---", "–", "—", "−", "dimensionless", "unitless"}
_SUPERSCRIPTS = re.compile("[⁺⁻]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+")
_DEGREE_SIGNS = r"Â?[°º˚ﾟ]|(?<![⁰¹²³⁴⁵⁶⁷⁸⁹])[⁰ᵒ◦∘](?=\s*[CFK])"
_DEGREE = r"(?:°|^\*|(?<![a-z])deg(?:rees?|s)?[._]?)"
_RESPELLINGS = [
    (re.compile(pattern, re.IGNORECASE), replacement)
    for pattern, replacement in [
        (r"\$|\\(?:mathrm|text|rm|,)", ""),
        (r"\^\{?\\circ\}?|^[?\N{REPLACEMENT CHARACTER}](?=[CF]$)", "°"),
        (r"(?:(?<![a-z])|(?<=m)|(?<=kg)|(?<=lb))(?-i:o ?(?=[CFK](?![a-z])))", "°"),
        (r"^([CFRK])\s*°$", r"°\1"),
        (r"^(?-i:([mukn]?[VA]))[\s_,-]*(?:[AD]C|rms)$", r"\1"),
        (r"^(?-i:([kM]?W))[\s_]*(?:e|el|th)$", r"\1"),
        (r"(?<![a-z])(kg|g|lb)[\s_]*(?:dry[\s_]*air|air|da|(?-i:[awv]))(?![a-z])", r"\1"),
        (r"^gr(?=\s*/\s*lbm?$)", "grain"),
        (r"^kg\s*/\s*ms$", "kg/(m s)"),
        (r"^(?-i:Ns)(?=\s*/)", "N s"),
        (r"^iwc$|^iwg$", "in H2O"),
        (r"(?<=[/\s(·*])([CF])°", r"°\1"),
        (r"^(?:grad|grd|gr)\.?\s*C$|^['`]C$", "°C"),
        (r"^(?:r|U|tr|giri|obr)(?=\s*(?:/\s*(?:min|s|sec)|[\s.·]+(?:min|s)\^?-1)\.?$)", "rev"),
        (r"^r\.p\.([ms])\.?$", r"rp\1"),
        (r"^(?-i:t)(?=\s*/\s*(?:h|hr|d|day|m\^?3)$)", "tonne"),
        (r"^kg(?=\s*/\s*(?:[cm]m\^?2|sq\.?\s*[cm]m)\b)", "kgf"),
        (r"(?<=m)\s*(?-i:WS|CE|CA)$", " _water"),
        (r"‰", "permille"),
        (r"μ", "u"),
        (r"°\s*\N{CYRILLIC CAPITAL LETTER ES}", "°C"),
        (r"Ω", "ohm"),
        (r'^"|^″|^′′', "in "),
        (r"^%\s*(?:RH|r\.?F\.?|vol|wt|v/v|w/w)$|^(?:RH|vol|wt)\.?[\s-]*%$", "%"),
        (rf"{_DEGREE}\s*([CFRK])(?:el[sc]ius|ahrenheit|ankine|elvin)?(?![a-z])", r" deg\1"),
        (r"^o([CF])$", r"deg\1"),
        (r"°", " deg"),
        (r"(?<=[a-z.\s])[\s_]*(?:of\s+)?(?:Hg|mercury)(?![a-z])", " _mercury"),
        (
            r"(?<=[a-z.\s])[\s_]*(?:of\s+)?(?:H2[O0]|water|w\.?[cg]\.?|Aq)(?![a-z])",
            " _water",
        ),
        (r"\b(?:(?:sq|square)\b\.?\s*|sq(?=(?:[cm]?m|ft|in)\b))([a-z]+)", r"\1^2"),
        (r"\b(?:cu|cubic)\b\.?\s*([a-z]+)", r"\1^3"),
        (r"\bper\b", "/"),
        (r"\*\*", "^"),
        (r"[\[{]", "("),
        (r"[\]}]", ")"),
    ]
]
_AMBIGUOUS = {
    "mpa": "mPa or MPa",
    "mw": "mW or MW",
    "mohm": "mohm or Mohm",
    "mbtu": "kBtu (a thousand) or MMBtu (a million)",
    "mbtuh": "kBtu/hr (a thousand) or MMBtu/hr (a million)",
    "gr": "g (grams) or grain",
    "cps": "cP (centipoise) or Hz (cycles a second)",
    "ton": "a tonne, 2000 lb, or a ton of refrigeration (3.517 kW)",
    "tons": "tonnes, 2000 lb each, or tons of refrigeration (3.517 kW)",
}
_LOGARITHMIC = re.compile(
    r"(?<![A-Za-z])(?:d[Bb](?:[mWVuAC]|[mu]V|SPL|FS)?|DBM|Np|(?i:decibel\w*|nepers?))(?![A-Za-z\d])"
)
# Only these are looked for inside a word, so that no word of a heading is taken for a unit.
_JOINED = re.compile("kg|lbm|lb|hr|ft|min|sec|cm|mol|kW|kJ|Pa|[WJNLlgmshKCFR]")
_DIFFERENCE = re.compile(r"(?:delta[_ ]?|Δ)\s*(.+)", re.IGNORECASE)
_DATUMS: dict[str, Literal["absolute", "gauge", "vacuum", "difference"]] = {
    "g|gauge|gage|ü|rel|relative": "gauge",
    "a|abs|absolute": "absolute",
    "d|diff|differential": "difference",
    "v|vac|vacuum": "vacuum",
}
_DATUM = re.compile(rf"(.+?)[\s,_-]*[(\[]?({'|'.join(_DATUMS)})\.?[)\]]?", re.IGNORECASE)
_SCALE = re.compile(r"(?:10\s*(?:\^|\*\*)\s*\(?|1[eE])([-+]?\d{1,2})(?![\d.])\)?[\s*·⋅]*(.*)")
_TOKEN = re.compile(
    r"""(?P<word>_?[^\W\d_]+|%)
      | (?:\s*\^\s*|(?<=[^\W\d_])|(?<=\)))(?P<power>[-+]?\d+(?:\.\d+)?)
      | \s*\^\s*\((?P<ratio>[-+]?\d+(?:\.\d+)?(?:/[1-9]\d*)?)\)
      | (?P<number>\d+)
      | (?P<mark>[()/])
      | [\s*·⋅∙•×.-]""",
    re.VERBOSE,
)


class AmbiguousUnitError(InputError):
    """The text is a unit, but does not say enough to be converted."""


@lru_cache(maxsize=1024)
def readings(text: str, *, rare: bool = True) -> tuple[Unit, ...]:
    """What the text may mean, the likeliest first. With `rare`, unknown words are looked up in pint."""
    text = text.strip()
    if text.casefold() in _PURE_NUMBERS:
        return (ONE,)
    if len(text) > _LONGEST:
        raise InputError(f'"{text[:30]}..." is too long to be a unit.')
    if (level := _LOGARITHMIC.match(text)) and level[0] not in ("db", "Db"):
        raise AmbiguousUnitError(
            f'"{text}" is logarithmic, so no factor converts it. Give unit = "1", and convert it in a '
            "formula, as in '1 mW' * 10^(P/10) for dBm."
        )
    if flow := standard_flow(text):
        if not flow.state:
            raise AmbiguousUnitError(
                f'"{text}" depends on the standard conditions of the meter. Give them, as in '
                f'unit = "{text} at {flow.usual_state}", and it is read as a mass flow.'
            )
        return (replace(KILOGRAM / SECOND, datum="standard"),)
    if scale := _SCALE.fullmatch(plain_powers(text)):
        factor = 10.0 ** int(scale[1])
        return tuple(replace(unit, factor=factor * unit.factor) for unit in readings(scale[2], rare=rare))
    if (difference := _DIFFERENCE.fullmatch(text)) and not _DIFFERENCE.match(difference[1]):
        return tuple(
            replace(unit, offset=0, datum="difference") for unit in readings(difference[1], rare=rare)
        )
    return _pressure_with_datum(text) or _Parser(text, rare).parse()


@lru_cache(maxsize=4096)
def is_unit(text: str) -> bool:
    """Whether text found in a heading is a unit. Only common symbols count: "(pin)" is a place."""
    if re.fullmatch(r"[A-Za-z]+\d+", text) and not re.fullmatch(r"(?i)([cm]?m|ft|in)[23]", text):
        return False  # "V2" is a second channel, not volts squared.
    if (scale := _SCALE.fullmatch(plain_powers(text.strip()))) and not scale[2]:
        return False  # Authors use "Re (10^-3)" both ways.
    try:
        return bool(text.strip()) and readings(text, rare=False)[0].datum != "standard"
    except InputError:
        return False


def ambiguity_of(text: str) -> str | None:
    """Why text that is surely a unit cannot be taken from a heading, with the remedy."""
    try:
        is_standard = readings(text, rare=False)[0].datum == "standard"
    except InputError as error:
        return str(error) if isinstance(error, AmbiguousUnitError) else None
    return f'To read it as a mass flow, give unit = "{text}".' if is_standard else None


def plain_powers(text: str) -> str:
    """Such as "10^-5" for "10⁻⁵"."""
    marked = _SUPERSCRIPTS.sub(lambda power: "^" + unicodedata.normalize("NFKC", power[0]), text)
    return re.sub("[−–]", "-", marked)


def _pressure_with_datum(text: str) -> tuple[Unit, ...]:
    """Read "psia", "barg", "kPa(g)" or "in Hg abs"; nothing if the text is not of that form."""
    if not (match := _DATUM.fullmatch(text)):
        return ()
    try:
        pressures = [unit for unit in _Parser(match[1], False).parse() if unit.powers == PASCAL.powers]
    except InputError:
        return ()
    datum = next(datum for words, datum in _DATUMS.items() if match[2].lower() in words.split("|"))
    return tuple(replace(unit, datum=datum) for unit in pressures)


def _respell(text: str) -> str:
    text = unicodedata.normalize("NFKC", plain_powers(re.sub(_DEGREE_SIGNS, "°", text)).replace("´", "'"))
    for pattern, replacement in _RESPELLINGS:
        text = pattern.sub(replacement, text)
    return text.strip()


def _run_together(word: str) -> list[str]:
    parts = _JOINED.findall(word)
    if known_symbol(word) and parts[-1:] != ["F"] and word not in ("ms", "mK"):
        return []  # Another case of a symbol, such as "Kg". But "lbF" is lb °F.
    is_whole = "".join(parts) == word and len(set(parts)) == len(parts) <= 3
    return parts if is_whole else []


class _Parser:
    def __init__(self, text: str, rare: bool) -> None:
        self.text, self.rare = text, rare
        self.tokens: list[tuple[str, str]] = []
        spelled, position = _respell(text), 0
        while position < len(spelled):
            if not (token := _TOKEN.match(spelled, position)):
                raise self._malformed()
            if token.lastgroup:
                self.tokens.append((token.lastgroup, token[token.lastgroup]))
            position = token.end()
        self.compound = ("mark", "/") in self.tokens
        self.tokens = list(self._parted())
        self.has_long_symbol = any(kind == "power" or len(value) > 1 for kind, value in self.tokens)

    def _parted(self) -> Iterator[tuple[str, str]]:
        """Symbols that were run together, as in "J/kgK", "Btu/hrft2F", "Wm-2K-1" and "ms-1", one by one."""
        has_negative_power = any(kind == "power" and value[0] == "-" for kind, value in self.tokens)
        dividing = False
        for (kind, word), (_, following) in pairwise([*self.tokens, ("end", "")]):
            dividing |= word == "/"
            is_symbol = word in SYMBOLS and not (word in ("ms", "mK") and following[:1] == "-")
            may_be_joined = kind == "word" and not is_symbol and (dividing or has_negative_power)
            if may_be_joined and (parts := _run_together(word)):
                yield from (("word", part) for part in parts)
            else:
                yield kind, word

    def parse(self) -> tuple[Unit, ...]:
        try:
            units = self._product()
        except (OverflowError, ZeroDivisionError):
            raise self._malformed() from None
        if self.tokens or not all(isfinite(unit.factor) and unit.factor > 0 for unit in units):
            raise self._malformed()
        return units

    def _product(self) -> tuple[Unit, ...]:
        factors: list[tuple[Unit, ...]] = []
        dividing = False
        while self.tokens and self.tokens[0] != ("mark", ")"):
            if self.tokens[0] == ("mark", "/"):
                self.tokens.pop(0)
                dividing = True
            factor = self._factor(dividing)
            factors.append(tuple(unit**-1 for unit in factor) if dividing else factor)
        if not factors:
            raise self._malformed()
        units = factors[0]
        for factor in factors[1:]:
            units = tuple(a * b for a, b in islice(product(units, factor), _MOST_READINGS))
        return units

    def _factor(self, dividing: bool) -> tuple[Unit, ...]:
        kind, value = self.tokens.pop(0) if self.tokens else ("end", "")
        if kind == "word":
            units = self._word(value, dividing)
        elif kind == "number" and (value == "1" or (dividing and self.tokens and value.strip("0") == "1")):
            # "per 100 ft" is clear, but "h x 1000" may have been multiplied or may need to be.
            return (float(value) * ONE,)
        elif value == "(":
            units = self._product()
            if not self.tokens:
                raise self._malformed()
            self.tokens.pop(0)
        else:
            raise self._malformed()
        if self.tokens and self.tokens[0][0] in ("power", "ratio"):
            above, _, below = self.tokens.pop(0)[1].partition("/")
            power = float(above) / float(below or 1)
            # "T101" is a sensor's name. After a caret any power is meant, as a fitted exponent gives one.
            if power == 0 or (abs(power) > _GREATEST_POWER and "^" not in self.text):
                raise self._malformed()
            return tuple(unit**power for unit in units)
        return units

    def _word(self, word: str, dividing: bool) -> tuple[Unit, ...]:
        if units := known_symbol(word):
            return units
        # "KG/H" and "j/kg k" can only be units, where "L/H" may be a length over a height.
        if self.compound and self.has_long_symbol and word in ("G", "H", "j", "n"):
            return SYMBOLS[word.swapcase()]
        # Symbols run together in a denominator: "J/kgK", "Btu/lbF". A power belongs to the second.
        for cut in range(len(word) - 1, 0, -1) if dividing else ():
            first, second = known_symbol(word[:cut]), known_symbol(word[cut:])
            powered = bool(self.tokens) and self.tokens[0][0] in ("power", "ratio")
            if first and not powered and re.fullmatch(r"[KCFRkc]|(?i:deg[KCFR])", word[cut:]):
                return tuple(unit * second[0] for unit in first)
        if word != "Gr" and (meanings := _AMBIGUOUS.get(word.casefold())):  # That is Grashof's number.
            raise AmbiguousUnitError(f'"{word}" may be {meanings}. Write the one that is meant.')
        if not self.rare:
            raise self._malformed()
        if units := rare_symbol(word):
            return units
        advice = suggestion(word, (symbol for symbol in SYMBOLS if symbol[0] != "_"))
        if not advice.startswith("Did"):
            advice = _EXAMPLES
        inside = "" if word == self.text else f' in "{self.text}"'
        raise InputError(f'"{word}"{inside} is not a known unit. {advice}')

    def _malformed(self) -> InputError:
        return InputError(f'"{self.text}" cannot be read as a unit. {_EXAMPLES}')
