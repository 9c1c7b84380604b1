"""A table of runs made of columns, with those that the files' names and headers give."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path, PurePosixPath

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ....core.arrays import Array, as_array
from ....core.errors import Fault, InputError
from ....core.findings import Findings
from ....core.notices import Notice, Setting
from ....logs.files import same_unit
from ....tables.cells import to_number
from ....tables.decimals import NAMES, likeliest, other, weigh
from ....tables.read import load_table
from ....tables.table import Column, Table
from ....units.conversion import from_si, parse_quantity, si_unit_of, unit_in
from ....units.headings import split_heading, unit_in_cell
from ...file.data import DataSettings
from .errata import MendedTable, Place

_ORIGINS = ("file", "sheet", "run", "start", "end")
_NUMBER = r"[-+]?\d+(?:[.,p]\d+|[ '’]\d{3}(?!\d))*(?:[eE][-+]?\d+)?"
# A number is taken whole if there is one, so that "{flow}*" does not stop at its first digit.
_SETTING = rf"({_NUMBER}|[^/]+?)"


@dataclass(frozen=True, eq=False)
class Filled:
    """A column with its cells. `printed` gives them as text, which is seldom wanted."""

    column: Column
    values: np.ndarray
    printed: Callable[[], Sequence[str]]
    warnings: Sequence[Notice] = ()


@dataclass(frozen=True, eq=False)
class Rows:
    """A table with a row for each run, and what averaging adds to it.

    `excluded` has why a run is left out. `errors` has the standard uncertainty of each column's means, in
    its own unit, and `slow` the slow part of their noise, by which the errors of two columns go together.
    """

    table: MendedTable
    labels: list[str] | None = None
    excluded: list[str | None] | None = None
    errors: dict[str, Array] = field(default_factory=dict)
    slow: dict[str, Array] = field(default_factory=dict)
    origin: str = ""
    files: list[Path] = field(default_factory=list)
    findings: Findings = field(default_factory=Findings)
    # Of repeats: the degrees of freedom of those errors.
    freedom: dict[str, Array] = field(default_factory=dict)
    # Of traces, whose rows are samples: how many each run has, the columns that vary, and the runs' own
    # table.
    counts: NDArray[np.intp] | None = None
    logged: frozenset[str] = frozenset()
    by_run: MendedTable | None = None
    # Of steady windows: each column's readings, a row for each sample and a column for each run.
    samples: dict[str, Array] = field(default_factory=dict)


@dataclass(frozen=True)
class Part:
    """One file or sheet, and how many rows it gave."""

    name: str
    path: Path
    sheet: str
    entries: Mapping[str, str]
    count: int


class _Gathered(Table):
    def matching(self, key: str | int) -> list[Column]:
        """The user's own "RUN" or "File" comes before the columns that say where a run is from."""
        found = super().matching(key)
        return [column for column in found if column.name not in _ORIGINS] or found


def gathered(filled: Sequence[Filled], places: Sequence[Place], *, simulated: bool) -> MendedTable:
    """Its rows count from 0, as `unreadable` does. A column at position 0 is put after the others."""
    index, columns, by_position, arrays = pd.RangeIndex(len(places)), [], {}, {}
    spare = max(each.column.position for each in filled)
    for each in filled:
        if each.column.name not in arrays:
            is_placed = each.column.position and each.column.position not in by_position
            column = each.column if is_placed else replace(each.column, position=(spare := spare + 1))
            columns.append(column)
            by_position[column.position], arrays[column.name] = each.printed, each.values

    @cache
    def printed(position: int) -> pd.Series:
        return pd.Series(by_position[position](), index, object)

    preamble = ["Simulated."] * simulated
    warnings = [notice for each in filled for notice in each.warnings]
    table = _Gathered(places[0].path, arrays, index, columns, {}, warnings, preamble, printed)
    return MendedTable(places[0].name, table, places=places)


def words(name: str, texts: Sequence[str], position: int = 0) -> Filled:
    return Filled(Column(name, name, None, position, "text"), np.array(texts, object), lambda: texts)


def numbers(column: Column, values: Array) -> Filled:
    return Filled(
        column, values, lambda: ["" if each != each else f"{each:.13g}" for each in values.tolist()]
    )


def settings_of(parts: Sequence[Part], settings: DataSettings, wanted: Collection[str]) -> list[Filled]:
    """The columns that the files' names give, and those entries of their headers that are `wanted`."""
    pattern = settings.from_name
    folded = {split_heading(name)[0].casefold() for name in wanted}
    folded -= {split_heading(name)[0].casefold() for name in re.findall(r"\{([^{}]+)\}", pattern or "")}
    texts: dict[str, list[str]] = {}
    for place, part in enumerate(parts):
        for key, text in part.entries.items():
            name, unit = split_heading(key)
            if name.casefold() in folded:
                # Files may differ in the entry's case, and in where its unit stands.
                spelt = next((each for each in texts if each.casefold() == name.casefold()), name)
                spelt = next((each for each in wanted if each.casefold() == spelt.casefold()), spelt)
                whole = f"{text} {unit}" if unit and text and not unit_in(text) else text
                texts.setdefault(spelt, [""] * len(parts))[place] = whole
    named = _from_names(parts, pattern) if pattern else {}
    return [_setting(heading, cells, parts, settings) for heading, cells in (texts | named).items()]


def origins_of(parts: Sequence[Part]) -> list[Filled]:
    columns = {"file": [part.name for part in parts], "sheet": [part.sheet for part in parts]}
    counts = [part.count for part in parts]
    return [words(name, np.repeat(texts, counts).tolist()) for name, texts in columns.items() if any(texts)]


def _from_names(parts: Sequence[Part], pattern: str) -> dict[str, list[str]]:
    """A pattern is the file's name, with {heading} for each setting and * for whatever does not matter."""
    pieces = re.split(r"\{([^{}]+)\}", pattern)
    if not (headings := [heading.strip() for heading in pieces[1::2]]):
        raise InputError('from_name names no setting. Put each in braces, as in "tube_{flow}gs_{power}W".')
    if len(set(headings)) < len(headings):
        raise InputError("from_name has one heading twice. Give each setting its own.")
    form = re.compile(
        _SETTING.join(re.escape(text).replace(r"\*", "[^/]*?") for text in pieces[::2]), re.IGNORECASE
    )
    found, faults = [], []
    for part in parts:
        tail = PurePosixPath(*part.path.absolute().parts[-1 - pattern.count("/") :])
        names = [str(tail.with_suffix("")), str(tail), *[part.sheet] * bool(part.sheet)]
        if match := next(filter(None, map(form.fullmatch, names)), None):
            found.append([re.sub(r"^(-?\d+)[pP](\d+)", r"\1.\2", text) for text in match.groups()])
        else:
            message = (
                f'Its name does not fit from_name = "{pattern}". Write * for any part that does not matter.'
            )
            faults.append(Fault(message, str(part.path)))
    if faults:
        raise InputError(*faults)
    return {heading: [row[place] for row in found] for place, heading in enumerate(headings)}


def _setting(heading: str, texts: Sequence[str], parts: Sequence[Part], settings: DataSettings) -> Filled:
    """Whether 1,000 is a thousand: as the study states, or else the other values show, or else its file."""
    evidence, counts = weigh(filter(None, texts)), [part.count for part in parts]
    if (decimal := settings.decimal or likeliest([evidence])) or not evidence.open:
        return setting_column(heading, texts, counts, decimal or ".")
    doubtful = evidence.open.get(",") or evidence.open["."]
    part = next(part for part, text in zip(parts, texts, strict=True) if doubtful in text)
    reading = settings.reading.model_copy(update={"sheet": part.sheet} if part.sheet else {})
    decimal = "," if load_table(part.path, reading).guesses.get("decimal") == "comma" else "."
    filled = setting_column(heading, texts, counts, decimal)
    if filled.column.kind != "number" or "," not in decimal + doubtful:
        return filled
    doubt = Notice(
        code="decimal_assumed",
        file=part.name,
        cause=f'Its {filled.column.name}, "{doubtful}", is read as {to_number(doubtful, decimal):g}.',
        remedy="If that is wrong, join a table of the files' settings. If not, confirm the decimal mark.",
        settings=[Setting(key="decimal", value=NAMES[decimal])],
    )
    return replace(filled, warnings=[doubt])


def setting_column(heading: str, texts: Sequence[str], counts: Sequence[int], decimal: str) -> Filled:
    """Numbers in the unit of the first, if most of the texts are quantities; else the words."""
    name, unit = split_heading(heading)
    plain = [_with_point(text, decimal) for text in texts]
    unit = unit or next(filter(None, (unit_in_cell(unit_in(text)) for text in plain if unit_in(text))), None)
    values, cells = as_array([_in_unit(text, unit) for text in plain]), np.repeat(texts, counts).tolist()
    if 2 * np.isfinite(values).sum() <= sum(map(bool, texts)) and not any(map(_is_spaced_quantity, plain)):
        return replace(words(name, cells), column=Column(name, heading, None, 0, "text"))
    values = np.repeat(values, counts)
    unreadable = {int(row): cells[row] for row in np.flatnonzero(np.isnan(values)) if cells[row]}
    return Filled(Column(name, heading, unit, 0, "number", unreadable), values, lambda: cells)


def _is_spaced_quantity(text: str) -> bool:
    """As "13 mm" is, and the label 12A is not."""
    unit = unit_in(text)
    return bool(unit and unit_in_cell(unit)) and text.endswith(f" {unit}")


def _with_point(text: str, decimal: str) -> str:
    """The quantity with a decimal point, and no marks between its thousands."""
    if found := re.match(_NUMBER, text):
        for mark in (decimal, other(decimal)):
            if (number := to_number(found[0], mark)) is not None:
                return f"{number:.15g}{text[found.end() :]}"
    return text


def _in_unit(text: str, unit: str | None) -> float:
    own = unit_in(text)
    try:
        if own and unit and not same_unit(unit_in_cell(own), unit):
            return float(from_si(parse_quantity(text, si_unit_of(unit)), si_unit_of(unit), unit))
        return parse_quantity(text.strip().removesuffix(own), "1") if unit or not own else np.nan
    except InputError:
        return np.nan
