"""What a column's heading, or an input's name, says: the quantity, and where on the rig it is measured."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

_QUANTITIES = {
    "temperature": "temperature temperatures temp temps tmp temperatur temperatura thermocouple rtd theta",
    "pressure": "pressure press pres druck presion pression pressao",
    "flow": "flow flowrate flowmeter rotameter mdot vdot mfr vfr discharge throughput massenstrom "
    "volumenstrom durchfluss caudal debit vazao flujo gasto",
    "velocity": "velocity vel speed airspeed geschwindigkeit velocidad vitesse velocidade",
    "power": "power pwr wattage watts leistung potencia puissance",
    "voltage": "voltage volt volts spannung voltaje",
    "current": "current amps amperage strom corriente courant",
    "diameter": "diameter diam dia bore durchmesser diametro",
    "length": "length len laenge longitud",
    "head": "head manometer headloss",
    "stress": "stress shear tau",
    "gradient": "gradient dpdx",
    "time": "time duration elapsed date timestamp zeit tiempo temps",
    "darcy": "darcy friction",
    "reynolds": "reynolds re",
    "nusselt": "nusselt nu",
    "mach": "mach",
    "area": "area",
    "density": "density rho",
    "viscosity": "viscosity mu",
    "conductivity": "conductivity",
    "humidity": "humidity rh",
    "flux": "flux",
    "superheat": "superheat",
    "position": "position depth distance",
}
# A symbol may stand for any of several.
_SYMBOLS = {
    "t": "temperature time",
    "p": "pressure power",
    "q": "flow power",
    "m": "flow",
    "w": "flow power",
    "f": "flow darcy",
    "v": "velocity voltage flow",
    "u": "velocity voltage",
    "e": "voltage",
    "i": "current",
    "d": "diameter",
    "l": "length",
}
_QUALIFIERS = {
    "hot": "hot warm hw heiss caliente chaud chaude quente",
    "cold": "cold cool cooling cw chilled kalt frio fria froid froide",
    "inlet": "in inlet inl input entry entrance entering inflow intake upstream supply ein eintritt "
    "vorlauf entrada ent entree suction suct suc",
    "exit": "out outlet output exit exiting ex leaving outflow downstream return aus austritt rucklauf "
    "salida sal sortie saida disch dis",
    "wall": "wall surface surf skin station plate case wand pared paroi parede",
    "ambient": "ambient amb room inf infinity surroundings env umgebung ambiente",
    "tip": "tip",
    "middle": "mid middle centre center",
    "saturation": "saturation sat",
    "barometer": "barometer barometric baro atmospheric atm",
    "difference": "delta del diff difference differential drop rise loss caida",
    "throat": "throat orifice nozzle venturi",
    "total": "total stagnation",
    "impact": "impact pitot",
    "static": "static",
    "mass": "mass massic weight",
    "volume": "volume volumetric vol",
    "calibrated": "cal calibrated corrected corr",
    "derived": "std stdev sd dev err error unc uncertainty sigma var setpoint set sp target nominal min max "
    "calc calculated pred predicted sim simulated model theory theoretical theo cfd lmtd log ln",
}
_LETTERS = {"h": "hot", "c": "cold", "i": "inlet", "o": "exit", "w": "wall", "s": "wall", "a": "ambient"}
_NEUTRAL = {
    *"of the at de da do rate dot mean avg av average measured meas exp reading value sensor probe".split(),  # noqa: SIM905
    *"side stream fluid liquid gas water wtr air oil coolant agua eau wasser luft bulk abs absolute".split(),  # noqa: SIM905
    *"gauge gage test section tube pipe heater heating electric electrical elec number factor".split(),  # noqa: SIM905
    *"hydraulic inner inside internal reference ref actual collected collection free freestream".split(),  # noqa: SIM905
}
# A reading has at most one of each.
EXCLUSIVE = (
    frozenset({"hot", "cold"}),
    frozenset({"inlet", "exit", "wall", "ambient", "tip", "middle", "saturation", "barometer"}),
    frozenset({"static", "total", "impact"}),
    frozenset({"mass", "volume"}),
)
_QUANTITY_OF = {word: name for name, words in reversed(_QUANTITIES.items()) for word in words.split()}
_QUALIFIER_OF = {word: name for name, words in _QUALIFIERS.items() for word in words.split()}
_KNOWN = {*_QUANTITY_OF, *_QUALIFIER_OF, *_NEUTRAL}
_LONGEST_RUN_TOGETHER = 24
# A stream's letter and its end, as in "Tce" and "T_f_s": entrée and sortie, entrada and salida.
_ROMANCE_END = re.compile(r"t[\W_]?([a-z]?)[\W_]?([es])")


@dataclass(frozen=True)
class Meaning:
    """`quantities` are those that it may be, and `is_spelled_out` if a word and no mere symbol says so.

    `labels` are its other words and numbers, which may name a stream; `unknown` are those of them
    that could change what it means.
    """

    quantities: frozenset[str] = frozenset()
    is_spelled_out: bool = False
    qualifiers: frozenset[str] = frozenset()
    labels: frozenset[str] = frozenset()
    unknown: frozenset[str] = frozenset()


def meanings_of(headings: Sequence[str]) -> list[Meaning]:
    """Of a table's headings, whose letters are read in the light of each other."""
    if not any(heading.endswith("_H") for heading in headings):
        # With no hot stream so named, the C of "T_in_C" is Celsius.
        headings = [re.sub(r"^(T_?\w{2,})_[CFK]$", r"\1", heading) for heading in headings]
    ends = {heading: found for heading in headings if (found := _ROMANCE_END.fullmatch(heading.lower()))}
    pairs = {found.groups() for found in ends.values()}
    streams = {stream for stream, end in pairs if end == "e" and (stream, "s") in pairs}
    # Te and Ts alone are as likely an exit and a surface.
    if len(streams) < 2:
        return [meaning_of(heading) for heading in headings]

    def of_a_stream(heading: str) -> Meaning:
        """The stream's letter is only a label, since c is hot in French and Spanish."""
        if heading in ends:
            stream, end = ends[heading].groups()
            return replace(meaning_of("T inlet" if end == "e" else "T exit"), labels=frozenset({stream}))
        plain = meaning_of(heading)
        letters = streams & ({heading[1].lower()} if len(heading) == 2 else {*words_of(heading)[1:]})
        qualifiers = plain.qualifiers - EXCLUSIVE[0] if letters else plain.qualifiers
        return replace(plain, qualifiers=qualifiers, labels=plain.labels | letters)

    return [of_a_stream(heading) for heading in headings]


def meaning_of(heading: str) -> Meaning:
    """Of a heading with no unit, such as "Hot water outlet", "T_h,o", "Tho" or "hotOutletTemp"."""
    words = words_of(heading)
    if {"t", "p"} & {*words} or {"temperature", "pressure"} & {*map(_QUANTITY_OF.get, words)}:
        # A discharge is a flow; but a discharge pressure is that at a machine's exit.
        words = ["exit" if word == "discharge" else word for word in words]
    spelled = {_QUANTITY_OF[word] for word in words if word in _QUANTITY_OF}
    symbol = None if spelled else _symbol_among(words)
    rest = [word for word in words if word not in _QUANTITY_OF]
    if symbol:
        rest.remove(symbol)
    quantities = _most_specific(spelled) or set(_SYMBOLS.get(symbol or "", "").split())
    if "d" in rest and quantities & {"temperature", "pressure"}:
        rest[rest.index("d")] = "delta"
    qualifiers = {_QUALIFIER_OF[word] for word in rest if word in _QUALIFIER_OF}
    labels = [word for word in rest if word not in _QUALIFIER_OF]
    # A letter yields to a word and to the ends of a stream: the w of "Tw_in" is water.
    for letter in sorted(set(labels) & _LETTERS.keys(), key=list(_LETTERS).index):
        if not any(_LETTERS[letter] in group and qualifiers & group for group in EXCLUSIVE):
            qualifiers.add(_LETTERS[letter])
            labels.remove(letter)
    found = Meaning(frozenset(quantities), bool(spelled), frozenset(qualifiers), frozenset(labels))
    return replace(found, unknown=found.labels - _NEUTRAL - {"w", "a"})


def words_of(heading: str) -> list[str]:
    text = unicodedata.normalize("NFKD", re.sub(r"\\(?:text|mathrm)?", "", heading))
    for sign, word in (("\u0307", " dot "), ("Δ", " delta "), ("∆", " delta "), ("∞", " inf "), ("ß", "ss")):
        text = text.replace(sign, word)
    text = "".join(letter for letter in text if not unicodedata.combining(letter))
    text = re.sub(r"\b(?:TC|tc)(?=[ _-]?\d)", "thermocouple", text)
    text = re.sub(r"(?i)\bR_e\b", "Re", re.sub(r"(?i)\bd[ _]?p ?/ ?d?[xlz]\b", "gradient", text))
    text = re.sub(r"(?i)\bheat[ _]?(?:input|load|in)\b", "power", text)
    text = re.sub(r"(?i)\bheat[ _]?(?=flux)|\bwall[ _]?(?=superheat)", "", text)
    pieces = re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+|[^\W\d_a-zA-Z]+", text)
    return [word for piece in pieces for word in min(_cuts(piece.lower()), key=len, default=[piece.lower()])]


def _cuts(text: str, letters: int = 3) -> Iterator[list[str]]:
    """Each way to read "tcin" or "hotflow" as known words and at most that many single letters."""
    if not text:
        yield []
    for end in range(len(text), 0, -1) if len(text) <= _LONGEST_RUN_TOGETHER else ():
        word = text[:end]
        is_letter = end == 1 and (word in _SYMBOLS or word in _LETTERS)
        if word in _KNOWN or (is_letter and letters):
            cuts = ([word, *rest] for rest in _cuts(text[end:], letters - is_letter))
            yield from (cut for cut in cuts if len(cut) == 1 or _is_one_reading(cut))


def _is_one_reading(words: list[str]) -> bool:
    named = [word for word in words if word in _QUANTITY_OF or word in _SYMBOLS.keys() - {*_LETTERS, "d"}]
    return len(named) <= 1 and not {"re", "nu", "mu", "at", "de", "da", "do", "of"} & set(words)


def _symbol_among(words: list[str]) -> str | None:
    """The symbol that heads the others: the P of "dP", the T of "Tw", but not the i of "hot i"."""
    symbols = [word for word in words if word in _SYMBOLS]
    heads = [word for word in symbols if word not in _LETTERS and word != "d"]
    return heads[0] if heads else words[0] if words and words[0] in _SYMBOLS else None


def _most_specific(quantities: set[str]) -> set[str]:
    """A "pressure gradient" is no pressure, and a "flow temperature" no flow."""
    for general in ("flow", "darcy", "pressure", "time"):
        if len(quantities) > 1:
            quantities = quantities - {general}
    return quantities
