"""Maps a study's columns, constants and inline rows to the rig's inputs, in SI."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from ..core.arrays import Array
from ..core.errors import Fault, InputError, suggestion
from ..core.records import Notice, Variable
from ..tables.units import parse_quantity, to_si, unit_in
from .conversion import Origin, converter, side_values, unit_of_extra
from .data import Cells, Data
from .document import Document
from .settings import ColumnSettings, ConstantSettings, SectionSettings
from .terms import REPORTED, Term, Terms


@dataclass(eq=False)
class Inputs:
    """`runs` is indexed by position. `places` says where each name was given, for its faults.

    `faults` spoil the whole study; `cell_faults` spoil one cell, by position and name, and are
    forgiven in an excluded run. `unusable` names were given, but could not be read.
    """

    runs: pd.DataFrame
    constants: dict[str, float | str] = field(default_factory=dict)
    variables: dict[str, Variable] = field(default_factory=dict)
    origins: dict[str, Origin] = field(default_factory=dict)
    places: dict[str, Cells | Document] = field(default_factory=dict)
    faults: list[Fault] = field(default_factory=list)
    cell_faults: dict[tuple[int, str], Fault] = field(default_factory=dict)
    unusable: set[str] = field(default_factory=set)
    warnings: list[Notice] = field(default_factory=list)

    def frame(self) -> pd.DataFrame:
        """The runs, with each constant as a column too."""
        constants = pd.DataFrame(self.constants, index=self.runs.index)
        return pd.concat([self.runs, constants], axis=1)


class Mapper:
    """Goes through all that a section gives and collects every fault on the way."""

    def __init__(
        self, document: Document, settings: SectionSettings, terms: Terms, data: Data | None
    ) -> None:
        self.document, self.settings, self.terms, self.data = document, settings, terms, data
        count = len(data.main.lines) if data else max(len(settings.data.rows), 1)
        self.inputs = Inputs(pd.DataFrame(index=pd.RangeIndex(count)))
        self.barometer: Array | None = None

    def map(self) -> Inputs:
        settings, faults = self.settings, self.inputs.faults
        if settings.data.barometer is not None:
            with self.document.within("data", "barometer").blamed(faults):
                self.barometer = side_values(settings.data.barometer, "Pa", self.data)
        for name, constant in settings.constants.items():
            self._attempt("constants", name, self._map_constant, constant)
        for name, column in {**dict(self._columns_by_heading()), **settings.columns}.items():
            self._attempt("columns", name, self._map_column, column)
        for name, column in settings.reported.items():
            self._attempt("reported", name, self._map_reported, column)
        for name in dict.fromkeys(key for row in settings.data.rows for key in row if key != "label"):
            self._map_inline(name)
        return self.inputs

    def _attempt(self, table: str, name: str, action: Any, settings: Any) -> None:
        faults: list[Fault] = []
        with self.document.within(table, name).blamed(faults):
            action(name, settings)
        if faults:
            self.inputs.faults += faults
            self.inputs.unusable.add(name)

    def _columns_by_heading(self) -> Iterator[tuple[str, ColumnSettings]]:
        """A column needs no mapping if its heading is a name that the study needs."""
        if self.data is None:
            return
        terms, settings = self.terms, self.settings
        own_names = terms.needed | {fit.by for fit in (settings.fits or {}).values() if fit.by}
        if terms.known.keys() == terms.inputs.keys():
            own_names |= terms.in_fits
        own_names -= {*terms.known, *settings.formulas}
        for column in self.data.main.table.columns:
            # Case matters in a symbol: M is not m.
            spelled = column.name if len(column.name) < 3 else re.sub(r"[\s-]+", "_", column.name.casefold())
            term = terms.inputs.get(spelled)
            name = spelled if term and not term.many else column.name if column.name in own_names else None
            if name in settings.constants:
                message = (
                    f'The column "{column.heading}" is not used, because {name} is a constant. Remove one.'
                )
                self.inputs.warnings.append(Notice(code="column_unused", message=message))
            elif name and not self._is_mapped(column.heading, column.name):
                yield name, ColumnSettings(heading=column.position)

    def _is_mapped(self, *spellings: str) -> bool:
        mapped = [*self.settings.columns.values(), *self.settings.reported.values()]
        return any(column.heading in spellings for column in mapped)

    def _known(self, name: str, *, must_be_used: bool) -> Term | None:
        """The rig's term, or None for a name of the user's own."""
        term = self.terms.find(name)
        if term is None and name not in self.terms.mentioned:
            if nearest := self.terms.nearest(name):
                raise InputError(f'The kind {self.settings.kind} has no such name. Did you mean "{nearest}"?')
            if must_be_used:
                raise InputError(f"Nothing uses this name. {suggestion(name, self.terms.inputs)}")
        return term

    def _members(self, name: str, term: Term | None, given: Any) -> dict[str, Any]:
        is_list = isinstance(given, list)
        if term and term.many:
            return {f"{name}_{number}": item for number, item in enumerate(given if is_list else [given], 1)}
        if is_list and name in self.terms.inputs:
            raise InputError("Give one value here, not a list.")
        return (
            {f"{name}_{number}": item for number, item in enumerate(given, 1)} if is_list else {name: given}
        )

    def _map_constant(self, name: str, constant: ConstantSettings) -> None:
        term = self._known(name, must_be_used=True)
        for member, value in self._members(name, term, constant.value).items():
            self.inputs.places[member] = self.document.within("constants", name)
            self.inputs.constants[member] = self._quantity(member, value, constant.difference)

    def _quantity(self, name: str, value: str | float, difference: bool | None) -> float | str:
        term = self.terms.find(name)
        if term and term.is_text:
            return str(value)
        if name not in self.inputs.variables:
            self.inputs.variables[name] = (
                term.variable if term else _own_variable(name, unit_in(value), name, difference)
            )
        steady = self.barometer is not None and np.ptp(self.barometer) == 0
        barometer = self.barometer[0] if steady and self.barometer is not None else None
        return parse_quantity(value, self.inputs.variables[name].unit, barometer=barometer)

    def _map_inline(self, name: str) -> None:
        """A row that lacks the key takes the constant of that name, or else the default."""
        rows, inputs = self.document.within("data", "rows"), self.inputs
        term = self.terms.find(name)
        absent = (
            "" if term and term.is_text else np.nan if term is None or term.default is None else term.default
        )
        values = [inputs.constants.pop(name, absent)] * len(inputs.runs)
        for position, row in enumerate(self.settings.data.rows):
            faults: list[Fault] = []
            with rows.within(position, name).blamed(faults):
                if name in row:
                    self._known(name, must_be_used=True)
                    values[position] = self._quantity(name, row[name], None)
            if faults:
                inputs.cell_faults[position, name] = faults[0]
        inputs.runs[name], inputs.places[name] = values, rows

    def _map_column(self, name: str, settings: ColumnSettings) -> None:
        if name in self.settings.constants:
            raise InputError("This is a constant too. Remove one of the two.")
        term = self._known(name, must_be_used=False)
        faults: list[Fault] = []
        for member, heading in self._members(name, term, settings.heading).items():
            with self.document.within("columns", name).blamed(faults):
                self._read(member, self._cells(heading, settings), settings, self.terms.find(member))
        if faults:
            raise InputError(*faults)
        if term is None and name in self.inputs.variables and name not in self.terms.mentioned:
            message = (
                f"The kind {self.settings.kind} has no input {name}, so the column is only carried along."
            )
            self.inputs.warnings.append(Notice(code="column_unused", message=message))

    def _map_reported(self, name: str, settings: ColumnSettings) -> None:
        term = self.terms.find(name)
        if term is None and name not in self.settings.formulas:
            choices = [*self.terms.known, *self.settings.formulas]
            raise InputError(f"The study computes no such result. {suggestion(name, choices)}")
        for member, heading in self._members(name, term, settings.heading).items():
            ours = self.terms.find(member)
            if ours:
                title, symbol = ours.variable.title, ours.variable.symbol
                update = {
                    "name": REPORTED + member,
                    "title": f"{title}, as reported",
                    "symbol": symbol and rf"{{{symbol}}}_{{\mathrm{{reported}}}}",
                }
                ours = replace(ours, variable=ours.variable.model_copy(update=update))
            self._read(REPORTED + member, self._cells(heading, settings), settings, ours)

    def _cells(self, heading: str | int, settings: ColumnSettings) -> Cells:
        if self.data is None:
            raise InputError('There is no table to take it from. Under [data], give file = "runs.csv".')
        cells = self.data.find(heading, settings.file)
        return cells.filled_down() if settings.fill_down else cells

    def _read(self, name: str, cells: Cells, settings: ColumnSettings, term: Term | None) -> None:
        self.inputs.places[name] = cells
        unit = settings.unit or cells.column.unit
        if term.is_text if term else settings.categories or (cells.column.kind != "number" and not unit):
            self.inputs.runs[name] = self._levels(name, cells, settings.categories)
            return
        try:
            label = f"{name} {cells.column.heading}"
            own_unit = "K" if settings.thermocouple else unit
            variable = term.variable if term else _own_variable(name, own_unit, label, settings.difference)
            self._read_numbers(name, cells, settings, variable)
        except InputError as error:
            raise InputError(
                *(fault if fault.file else cells.fault(fault.message) for fault in error.faults)
            ) from None

    def _read_numbers(self, name: str, cells: Cells, settings: ColumnSettings, variable: Variable) -> None:
        assert self.data is not None
        inputs = self.inputs
        numbers, unreadable = cells.numbers()
        # A column that is only audited stops nothing: the audit lists its text.
        is_only_audited = name.startswith(REPORTED) and name not in self.terms.mentioned
        for position, text in () if is_only_audited else unreadable.items():
            message = f'"{text}" is not a number. Mend the cell, or exclude the run.'
            inputs.cell_faults[position, name] = cells.fault(message, position)
        convert = converter(cells, settings, variable.unit, self.barometer, self.data)
        values = convert(numbers, slice(None))
        for position in np.flatnonzero(~np.isnan(numbers) & ~np.isfinite(values)).tolist():
            message = (
                f"{numbers[position]:g} cannot be converted to SI. Check it, its unit and its reference."
            )
            inputs.cell_faults[position, name] = cells.fault(message, position)
        inputs.runs[name], inputs.variables[name] = values, variable
        inputs.origins[name] = Origin(cells, numbers, convert)
        if _overrides_heading(cells.column.unit, settings.unit, variable.unit):
            message = (
                f'The study reads "{cells.column.heading}" in {settings.unit}. Check which unit is right.'
            )
            inputs.warnings.append(Notice(code="unit_overridden", message=message))

    def _levels(self, name: str, cells: Cells, categories: dict[str, str]) -> list[str]:
        """The cells' text; with categories, the level whose mark is the longest one in the cell."""
        texts = cells.text()
        if not categories:
            return texts
        marks = sorted(categories.items(), key=lambda category: -len(category[1]))
        levels = [
            next((level for level, mark in marks if mark.casefold() in text.casefold()), "") for text in texts
        ]
        for position, (text, level) in enumerate(zip(texts, levels, strict=True)):
            if not level:
                message = f'"{text}" is in none of the categories of {name}. Add one for it.'
                self.inputs.cell_faults[position, name] = cells.fault(message, position)
        return levels


def _own_variable(name: str, unit: str | None, label: str, difference: bool | None) -> Variable:
    return Variable(name=name, title=name, unit=unit_of_extra(unit, label, difference) if unit else "1")


def _overrides_heading(written: str | None, stated: str | None, si_unit: str) -> bool:
    if not written or not stated:
        return False
    try:
        ours, theirs = (to_si([0, 1], unit, si_unit, barometer=1.0) for unit in (written, stated))
    except InputError:
        return False
    return not np.allclose(ours, theirs, rtol=1e-3, atol=0)
