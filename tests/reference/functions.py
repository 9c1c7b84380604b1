"""functions.md, from the formulas' catalogue and the named models."""

from rigfit.formulas.catalogue import catalogue
from rigfit.formulas.library import library
from rigfit.regression.model import NAMED_MODELS

from .markdown import code, contents, described, paragraph, table

_OPENING = """\
# Functions

All that a formula can call or name. The same names work in a fit's `model`, in `where` and in every other
expression. `rigfit list functions WORD` searches them.

- Arguments are given in order. Those in square brackets may be left out, and `=` shows the value that is
  then taken.
- Arguments and results are in SI. One that has no unit here is a pure number.
- A correlation that is used beyond its range gives the warning `outside_range`.
- A function whose last argument is `fluid` uses the study's fluid. To use another, name it:
  `density(T, p, 'Water')`."""
_MODELS = "Named models"


def blocks():
    families = {}
    for entry in catalogue():
        families.setdefault(entry.family, []).append(entry)
    yield _OPENING
    yield contents([*families, _MODELS])
    for family, entries in families.items():
        yield f"## {family}"
        sources = {entry.source for entry in entries}
        shared = sources.pop() if len(sources) == 1 else ""
        if shared:
            yield paragraph(f"Source: {shared}.")
        yield table(
            ("Write", "Meaning", "Units", "Range", "Source"),
            (
                (code(one.usage), _meaning(one), _units(one), one.range, "" if shared else one.source)
                for one in entries
            ),
        )
    yield f"## {_MODELS}"
    yield paragraph('A fit takes one of these names in place of an equation, as in `model = "power-law"`.')
    yield table(
        ("Name", "Equation", "Fitted"),
        (
            (code(name), code(equation), ", ".join(fitted.split()))
            for name, (equation, fitted) in NAMED_MODELS.items()
        ),
    )


def _units(entry):
    return "" if entry.units in ("pure numbers", "pure numbers; gives a pure number") else entry.units


def _meaning(entry):
    correlation = getattr(library().get(entry.name), "correlation", None)
    equation = (
        f": $`{correlation.equation}`$"
        if correlation and correlation.equation not in ("", "k = k(T)")
        else ""
    )
    return f"{described(entry.name, entry.title)}{equation}. {entry.note}".strip()
