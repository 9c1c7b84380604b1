"""The tables that a journal asks for: instruments, ranges with their uncertainty, and the nomenclature."""

import re
from collections.abc import Iterable, Sequence

import numpy as np

from ...core.arrays import Array
from ...core.charts import is_relative
from ...core.records import Variable
from ...formulas.formula import family_of, members_of, mentioned_in
from ...study.result import Column, Section, all_as_columns, half_widths, kept_runs
from ...uncertainty.instruments import describe_part
from ...units.notation import GREEK
from ..blocks import Block, Number, Span, Text, table
from ..display import Units
from ..numbers import format_like, format_number, round_number
from .quantities import counted, symbol_of, variables_of
from .runs import headline_columns

_LEVELS = {"standard": "standard", "95%": "95 %", "limit": "limit"}


def instrument_table(section: Section, units: Units) -> list[Block]:
    rows: list[list[Text]] = []
    columns = (section.traces.columns if section.traces else {}) | all_as_columns(section)
    variables = variables_of(section)
    for name, one in section.instruments.items():
        members = [columns[key] for key in ([name] if name in columns else members_of(name, columns))]
        extent, spread, unit = "", "", ""
        if members and (found := _extent(members, section, units)):
            values, spreads, _ = found
            extent, unit = (
                _between(format_number(values.min()), format_number(values.max())),
                units.label(members[0]),
            )
            spread = _between(*map(_two_figures, (spreads.min(), spreads.max()))) if spreads.any() else ""
        title = variables[name].title if name in variables else name
        parts = (", ".join(map(describe_part, listed)) for listed in (one.random, one.systematic))
        shared = f"shares its systematic error with the others of “{one.source}”" * bool(one.source)
        basis = ", ".join(filter(None, (_LEVELS[one.level], "assumed" * bool(one.assumed), shared)))
        rows.append(
            [
                title or name,
                one.instrument,
                extent and Number(extent),
                unit,
                *parts,
                basis,
                spread and Number(spread),
            ]
        )
    headings = [
        "Quantity",
        "Instrument",
        "Range",
        "Unit",
        "Random",
        "Systematic",
        "Stated as",
        "Standard uncertainty",
    ]
    note = "The standard uncertainty is in the range's unit, and holds all of a reading's errors."
    return table("Instruments", headings, rows, note=note, sheet="Constants", for_paper=True)


def range_table(section: Section, units: Units) -> list[Block]:
    """The main results and all that the fits relate, over the runs that were kept."""
    columns, variables = section.runs.columns, variables_of(section)
    names = [one.name for one in headline_columns(section.runs)]
    names += (name for fit in section.fits.values() for name in fit.ranges)
    rows: list[list[Text]] = []
    # The members of a list make one row.
    lists = variables.keys() - columns
    for name in dict.fromkeys(family if (family := family_of(one)) in lists else one for one in names):
        members = [columns[key] for key in ([name] if name in columns else members_of(name or "", columns))]
        if not members or not (found := _extent(members, section, units)):
            continue
        one, (values, spreads, at_95) = variables[name or ""], found
        ends = [
            Number(
                format_like(values[run], spreads[run] and max(spreads[run], 1e-3 * abs(values[run]))),
                values[run],
            )
            for run in (values.argmin(), values.argmax())
        ]
        mark = ""
        if is_relative(values, one.unit):
            spreads, at_95, mark = 100 * spreads / np.abs(values), 100 * at_95 / np.abs(values), " %"
        elif unit := units.label(one):
            mark = f" {unit}"
        sizes: list[Text] = []
        for widths in (spreads, at_95):
            low, high = widths.min(), widths.max()
            text = (
                "< 0.01" if mark == " %" and high < 0.01 else _between(_two_figures(low), _two_figures(high))
            )
            sizes.append([Number(text), mark] if high else "")
        rows.append(
            [one.title or one.name, symbol_of(one) if one.symbol else "", *ends, units.label(one), *sizes]
        )
    headings = ["Quantity", "Symbol", "Least", "Greatest", "Unit", "Standard uncertainty", "At 95 %"]
    kept = int(kept_runs(section.runs).sum())
    note = f"Over {counted(kept, 'run')}."
    note += " An uncertainty is that of one run, from the least to the greatest." * any(
        row[-1] for row in rows
    )
    if not section.instruments:
        note += " No uncertainty of the instruments is stated"
        note += ", so these hold only the readings' own scatter." if any(row[-1] for row in rows) else "."
    return table(
        "Range and uncertainty of the results", headings, rows, note=note, sheet="Findings", for_paper=True
    ) * (kept > 1)


def _extent(columns: Sequence[Column], section: Section, units: Units) -> tuple[Array, Array, Array] | None:
    """The values of the kept runs as shown, with their uncertainties: standard, and at 95 %."""
    is_trace = section.traces and columns[0] is section.traces.columns.get(columns[0].name)
    runs = section.traces if is_trace and section.traces else section.runs
    kept = kept_runs(runs)
    values = np.concatenate([one.values[kept] for one in columns])
    spreads = np.concatenate(
        [np.zeros(kept.sum()) if one.uncertainty is None else one.uncertainty[kept] for one in columns]
    )
    if not (known := np.isfinite(values)).any():
        return None
    widths = np.concatenate(
        [np.zeros(kept.sum()) if one is None else one[kept] for one in map(half_widths, columns)]
    )
    standard, expanded = (
        units.differences(np.nan_to_num(one[known]), columns[0]) for one in (spreads, widths)
    )
    return units.values(values[known], columns[0]), standard, expanded


def _two_figures(value: float) -> str:
    return str(round_number(float(f"{value:.2g}"), 2, keep_zeros=True))


def _between(low: str, high: str) -> str:
    return low if low == high else f"{low} to {high}"


def nomenclature(sections: Sequence[Section], units: Units, in_equations: Iterable[str]) -> list[Block]:
    """All that has a symbol or stands in an equation: Latin letters, then Greek."""
    named = set(in_equations)
    named |= {name for one in sections for fit in one.fits.values() for name in fit.ranges}
    models = [fit.model for one in sections for fit in (one.fits | one.run_fits).values()]
    named |= {name for model in models for name in mentioned_in(model)}
    listed: dict[tuple[str, str], Variable] = {}
    for section in sections:
        for name, variable in variables_of(section).items():
            one, is_of_a_list = _as_family(variable), family_of(name) in section.style.symbols
            if (one.symbol and not is_of_a_list) or name in named:
                listed[symbol_of(one).latex, one.title] = one
    rows: list[list[Text]] = [
        [symbol_of(one), one.title, Span(one.name, "code"), units.label(one)]
        for _, one in sorted(listed.items(), key=lambda pair: _alphabetical(pair[0][0]))
    ]
    return table("Nomenclature", ["Symbol", "Meaning", "Name", "Unit"], rows, for_paper=True)


def _alphabetical(latex: str) -> tuple[int, str, str]:
    greek = [name.lower() for name in GREEK.values()]
    words = [
        word.removeprefix("\\var").lstrip("\\").lower() for word in re.findall(r"\\[A-Za-z]+|[A-Za-z]", latex)
    ]
    letters = [word for word in words if len(word) == 1 or word in greek] or [""]
    return greek.index(letters[0]) if letters[0] in greek else -1, "".join(letters), latex


def _as_family(variable: Variable) -> Variable:
    """The members of a list, such as x(1) and x(2), all become x(i)."""
    if (family := family_of(variable.name)) is None:
        return variable
    title = re.sub(r"\d+$", "i", variable.title)
    if variable.symbol and not re.search(r"\(\d+\)$", variable.symbol):
        return variable
    symbol = re.sub(r"\d+\)$", "i)", variable.symbol)
    return Variable(
        name=f"{family}_i" if symbol else variable.name, title=title, unit=variable.unit, symbol=symbol
    )
