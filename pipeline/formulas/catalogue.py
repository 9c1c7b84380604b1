"""All that a study's formulas can call or name, in words, for `rigfit list functions`."""

from dataclasses import dataclass

from ..units.conversion import display_unit
from .formula import CONSTANTS
from .functions import FUNCTIONS, TIME_FUNCTIONS
from .library import LibraryFunction, library
from .lists import LIST_FUNCTIONS

_OF_ANY_UNIT = {
    "sqrt": ("sqrt(x)", "The square root", "x in any unit; gives its root"),
    "abs": ("abs(x)", "The size, without its sign", "x in any unit; gives that unit"),
    "log_mean": (
        "log_mean(a, b)",
        "(a − b) / ln(a/b), exact as the two meet",
        "both in one unit; gives that",
    ),
}
_TITLES = {
    "exp": "The exponential",
    "log": "The natural logarithm",
    "ln": "The natural logarithm",
    "log10": "The logarithm to base 10",
    "erf": "The error function",
    "erfc": "1 − erf(x)",
}
_OF_ANGLES = {"sin": "sine", "cos": "cosine", "tan": "tangent"}
# Their dimensions alone would spell these otherwise.
_CUSTOMARY = {"N/m": "N/m", "W/(m^2*K^4)": "W/(m² K⁴)"}
_CONSTANTS = {
    "pi": ("The number π", ""),
    "gravity": ("Standard gravity", "CODATA"),
    "stefan_boltzmann": ("The Stefan–Boltzmann constant", "CODATA"),
}


@dataclass(frozen=True)
class Entry:
    """`units` are those of the arguments and the result. What does not apply is empty."""

    name: str
    usage: str
    family: str
    title: str
    units: str = ""
    range: str = ""
    source: str = ""
    note: str = ""


def catalogue() -> list[Entry]:
    """Family by family."""
    entries = [_of_arithmetic(name) for name in FUNCTIONS if name not in LIST_FUNCTIONS]
    entries += [
        Entry(
            name,
            one.usage,
            "Lists",
            one.title,
            one.units,
            "x between the stations" * (3 in one.argument_counts),
        )
        for name, one in LIST_FUNCTIONS.items()
    ]
    entries += [
        Entry(name, one.usage, "Along a trace", one.title, one.units) for name, one in TIME_FUNCTIONS.items()
    ]
    family = "Choices and runs"
    entries += [
        Entry(
            "if",
            "if(condition, value, ..., otherwise)",
            family,
            "The value of the first condition that holds",
        ),
        Entry("at_run", "at_run(value, 'label')", family, "What the value is in the run of that label"),
    ]
    for name, (value, unit) in CONSTANTS.items():
        title, source = _CONSTANTS[name]
        entries.append(
            Entry(name, name, "Constants", title, f"{value:.9g} {_shown(unit)}".strip(), "", source)
        )
    return entries + [_of_library(function) for function in library().values()]


def _of_arithmetic(name: str) -> Entry:
    if name in _OF_ANY_UNIT:
        usage, title, units = _OF_ANY_UNIT[name]
        return Entry(name, usage, "Arithmetic", title, units)
    plain = name.removeprefix("arc").removeprefix("a").removesuffix("h")
    kind = "inverse " * name.startswith("a") + "hyperbolic " * name.endswith("h")
    title = _TITLES.get(name) or f"The {kind}{_OF_ANGLES[plain]}"
    in_radians = plain in _OF_ANGLES and not name.endswith("h")
    return Entry(name, f"{name}(x)", "Arithmetic", title, "pure numbers" + "; angles in radians" * in_radians)


def _shown(unit: str) -> str:
    return _CUSTOMARY.get(unit, display_unit(unit)) + " (a difference)" * unit.startswith("delta_")


def _of_library(function: LibraryFunction) -> Entry:
    taken = ", ".join(f"{one.name} in {_shown(one.unit)}" for one in function.arguments if one.unit != "1")
    units = f"{taken or 'pure numbers'}; gives {_shown(function.unit) or 'a pure number'}"
    return Entry(
        function.name,
        function.usage,
        function.family,
        function.title,
        units,
        function.range,
        function.source,
        function.note,
    )
