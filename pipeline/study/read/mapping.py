"""Maps a study's columns, constants and inline rows to the rig's inputs, in SI."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ...core.arrays import Array
from ...core.errors import Fault, InputError, suggestion
from ...core.notices import Notice, Setting
from ...core.records import Variable
from ...formulas.dimensions import LEVELS
from ...formulas.formula import family_of
from ...formulas.levels.rules import Reading
from ...formulas.levels.usage import reading_in
from ...units.conversion import difference_unit, dimension, parse_quantity, si_unit_of, unit_in
from ...units.standard_flows import lacks_its_state
from ..calibrate.points import Axis
from ..file.columns import ColumnSettings, ConstantSettings, ParameterSettings
from ..file.document import Document
from ..file.settings import SectionSettings
from .conversion import Origin, column_unit, converter, side_values
from .inputs import Inputs
from .levels import Levels, axes_of, find_levels
from .quantities import REPORTED, Definition, Quantities
from .tables.data import Cells, Data


def map_inputs(
    document: Document,
    settings: SectionSettings,
    quantities: Quantities,
    data: Data | None,
    functions: Mapping[str, Sequence[Axis]],
) -> Inputs:
    """A first reading gives the units from which levels and differences are told apart.

    `functions` has the arguments and the result of each calibration and table.
    """
    first = _Mapper(document, settings, quantities, data, Levels())
    inputs, opens = first.map(), {name: reading for name, reading in first.opens.items() if reading}
    units = {name: variable.unit for name, variable in inputs.variables.items()}
    for name, axes in functions.items():
        for key, axis in zip(axes_of(name, len(axes) - 1), axes, strict=True):
            units[key] = si_unit_of(axis.unit)
            if axis.difference:
                units[key] = difference_unit(units[key])
            elif axis.difference is None and units[key] in LEVELS:
                opens[key] = first.reading(axis.unit, axis.title)
    levels = find_levels(settings, quantities, units, list(inputs.text), opens)
    if any(
        name in levels.relative or not levels.differences[name] for name in opens if name in inputs.variables
    ):
        inputs = _Mapper(document, settings, quantities, data, levels).map()
    warnings = inputs.warnings + levels.warnings + _shadowed_pi(settings, quantities, inputs)
    faults = [document.within("columns").fault(message) for message in levels.refusals]
    return (
        replace(inputs, levels=levels, warnings=warnings)
        .with_faults(faults)
        .with_parameters(settings.parameters)
        .with_samples(data)
    )


def _shadowed_pi(settings: SectionSettings, quantities: Quantities, inputs: Inputs) -> list[Notice]:
    is_own = "pi" in settings.formulas or not np.allclose(inputs.arrays.get("pi", np.pi), np.pi, rtol=0.01)
    if not (is_own and "pi" in quantities.mentioned):
        return []
    cause = "pi is the study's own quantity here, and not 3.14159, in every formula."
    return [Notice(code="constant_replaced", cause=cause, remedy="Give it another name.")]


class _Mapper:
    """Goes through all that a section gives and collects every fault on the way."""

    def __init__(
        self,
        document: Document,
        settings: SectionSettings,
        quantities: Quantities,
        data: Data | None,
        levels: Levels,
    ) -> None:
        self.document, self.settings, self.quantities, self.data = document, settings, quantities, data
        count = len(data.main.lines) if data else max(len(settings.data.rows), 1)
        self.inputs = Inputs(pd.DataFrame(index=pd.RangeIndex(count)), levels=levels)
        self.opens: dict[str, Reading | None] = {}
        self.barometer: Array | None = None

    def map(self) -> Inputs:
        settings, faults = self.settings, self.inputs.faults
        if settings.data.barometer is not None:
            with self.document.within("data", "barometer").blamed(faults):
                self.barometer = side_values(settings.data.barometer, "Pa", self.data)
        for name, constant in settings.constants.items():
            self._attempt("constants", name, self._map_constant, constant)
        for name, parameter in settings.parameters.items():
            self._attempt("parameters", name, self._map_parameter, parameter)
        for name, column in {**dict(self._columns_by_heading()), **settings.columns}.items():
            self._attempt("columns", name, self._map_column, column)
        for name, column in settings.reported.items():
            self._attempt("reported", name, self._map_reported, column)
        for name in dict.fromkeys(key for row in settings.data.rows for key in row if key != "label"):
            self._map_inline(name)
        return self.inputs

    def reading(self, unit: str, label: str, *, gauge: bool = False) -> Reading:
        return reading_in(unit, label, gauge=gauge, has_barometer=self.settings.data.barometer is not None)

    def _attempt(self, table: str, name: str, action: Any, settings: Any) -> None:
        faults: list[Fault] = []
        with self.document.within(table, name).blamed(faults):
            action(name, settings)
        if faults:
            self.inputs.faults.extend(faults)
            self.inputs.unusable.add(name)

    def _columns_by_heading(self) -> Iterator[tuple[str, ColumnSettings]]:
        """A column needs no mapping if its heading is a name that the study needs."""
        if self.data is None:
            return
        quantities, settings, data = self.quantities, self.settings, self.data
        taken = {*quantities.known, *settings.formulas, *settings.parameters}
        own_names = (quantities.needed | quantities.in_fits) - taken
        main = data.main.table.columns
        given = {*settings.constants, *settings.columns, *(one.name for one in main)}
        joined = [one for one in data.join.table.table.columns if one.name not in given] if data.join else []
        for column in (*main, *joined):
            # Case matters in a symbol: M is not m.
            spelled = column.name if len(column.name) < 3 else re.sub(r"[\s-]+", "_", column.name.casefold())
            definition = quantities.inputs.get(spelled)
            if (
                definition
                and not definition.many
                and (column in main or spelled not in {*given, *settings.formulas})
            ):
                name = spelled
            elif column.name in own_names or family_of(column.name) in own_names - given:
                name = column.name
            elif column.heading in own_names:
                name = column.heading
            else:
                if len(column.name) > 2 and not self._is_mapped(column.heading, column.name):
                    for slip in (
                        one
                        for one in own_names - quantities.needed - given
                        if one.casefold() == column.name.casefold()
                    ):
                        self._warn_fitted(slip, column.heading)
                continue
            is_only_fitted = name in own_names - quantities.needed - {*settings.constants, *settings.columns}
            is_symbol = len(name) < 3
            if name in settings.constants:
                cause = f"It is not used, because {name} is a constant."
                self._warn("column_unused", column.heading, cause, "Remove one of the two.")
            elif self._is_mapped(column.heading, column.name):
                if is_only_fitted and not is_symbol:
                    self._warn_fitted(name, column.heading)
            elif is_only_fitted and is_symbol and not column.unit and quantities.outputs:
                # A kind's table holds much else, and its n or C is seldom the model's.
                self._warn_fitted(name, column.heading)
            else:
                yield name, ColumnSettings(heading=column.position if column in main else column.name)

    def _warn(self, code: str, heading: str | None, cause: str, remedy: str, *settings: Setting) -> None:
        self.inputs.warnings.append(
            Notice(code=code, column=heading, cause=cause, remedy=remedy, settings=[*settings])
        )

    def _warn_fitted(self, name: str, heading: str) -> None:
        self._warn(
            "column_fitted",
            heading,
            f"A fit takes {name} for a constant to be fitted, and not for this column.",
            "If that is meant, give it a start in the fit. If not, map the column.",
            Setting(key=name, value=heading, table=self.document.within("columns").table),
        )

    def _is_mapped(self, *spellings: str) -> bool:
        mapped = [*self.settings.columns.values(), *self.settings.reported.values()]
        return any(column.heading in spellings for column in mapped)

    def _variable(
        self, name: str, definition: Definition | None, unit: str | None, stated: bool | None
    ) -> Variable:
        """A temperature or pressure that could be either is first read as a difference, and noted."""
        if definition and not (
            definition.is_open and unit and dimension(unit) == dimension(definition.variable.unit)
        ):
            return definition.given_in(unit)
        si_unit = si_unit_of(unit or "1")
        if stated is None and si_unit in LEVELS:
            self.opens.setdefault(name, None)
            stated = self.inputs.levels.differences.get(name, True)
        variable = definition.variable if definition else Variable(name=name, title=name)
        return variable.model_copy(update={"unit": difference_unit(si_unit) if stated else si_unit})

    def _datum(self, name: str) -> tuple[str, Array | None]:
        """The SI unit to convert to, and the barometer. A relative pressure has none to add."""
        if name in self.inputs.levels.relative:
            return "Pa", np.zeros(len(self.inputs.runs))
        return self.inputs.variables[name].unit, self.barometer

    def _known(self, name: str, *, must_be_used: bool) -> Definition | None:
        """The rig's definition, or None for a name of the user's own."""
        definition = self.quantities.find(name)
        if definition is None and not self.quantities.uses(name):
            if nearest := self.quantities.nearest(name):
                raise InputError(f'The kind {self.settings.kind} has no such name. Did you mean "{nearest}"?')
            if must_be_used:
                raise InputError(f"Nothing uses this name. {suggestion(name, self.quantities.inputs)}")
        return definition

    def _members(self, name: str, definition: Definition | None, given: Any) -> dict[str, Any]:
        is_list = isinstance(given, list)
        if definition and definition.many:
            return {f"{name}_{number}": item for number, item in enumerate(given if is_list else [given], 1)}
        if is_list and name in self.quantities.inputs:
            raise InputError("Give one value here, not a list.")
        return (
            {f"{name}_{number}": item for number, item in enumerate(given, 1)} if is_list else {name: given}
        )

    def _map_constant(self, name: str, constant: ConstantSettings) -> None:
        definition = self._known(name, must_be_used=True)
        for member, value in self._members(name, definition, constant.quantities).items():
            self.inputs.places[member] = self.document.within("constants", name)
            self.inputs.constants[member] = self._quantity(member, value, constant.difference)

    def _map_parameter(self, name: str, parameter: ParameterSettings) -> None:
        settings = self.settings
        if name in self.quantities.known:
            raise InputError(
                f"The kind {settings.kind} has its own {name}, and cannot be fitted through. Rename it."
            )
        if name in {*settings.constants, *settings.columns, *settings.formulas, *settings.uncertainty}:
            raise InputError(
                "A fit is to find this, so it can be no constant, column, formula or instrument too."
            )
        self.inputs.constants[name] = self._quantity(name, parameter.value, parameter.difference)

    def _quantity(self, name: str, value: str | float, difference: bool | None) -> float | str:
        definition = self.quantities.find(name)
        if definition and definition.is_text:
            return str(value)
        if name not in self.inputs.variables:
            self.inputs.variables[name] = self._variable(name, definition, unit_in(value), difference)
        si_unit, barometer = self._datum(name)
        steady = barometer[0] if barometer is not None and np.ptp(barometer) == 0 else None
        number = parse_quantity(value, si_unit, barometer=steady)
        if name in self.opens and si_unit_of(unit_in(value)) in LEVELS:
            self.opens[name] = self.reading(unit_in(value), name)
        return number

    def _map_inline(self, name: str) -> None:
        """A row that lacks the key takes the constant of that name, or else the default."""
        rows, inputs = self.document.within("data", "rows"), self.inputs
        definition = self.quantities.find(name)
        given = [row[name] for row in self.settings.data.rows if name in row]
        is_text = definition.is_text if definition else all(str(one)[:1].isalpha() for one in given)
        default = np.nan if definition is None or definition.default is None else definition.default
        absent = "" if is_text else default
        values = [inputs.constants.pop(name, absent)] * len(inputs.runs)
        for position, row in enumerate(self.settings.data.rows):
            faults: list[Fault] = []
            with rows.within(position, name).blamed(faults):
                if name in row:
                    self._known(name, must_be_used=True)
                    values[position] = str(row[name]) if is_text else self._quantity(name, row[name], None)
            if faults:
                inputs.cell_faults[position, name] = faults[0]
        inputs.runs[name], inputs.places[name] = values, rows

    def _map_column(self, name: str, settings: ColumnSettings) -> None:
        if name in self.settings.constants:
            raise InputError("This is a constant too. Remove one of the two.")
        definition = self._known(name, must_be_used=False)
        faults: list[Fault] = []
        for member, heading in self._members(name, definition, settings.heading or name).items():
            with self.document.within("columns", name).blamed(faults):
                self._read(member, self._cells(heading, settings), settings, self.quantities.find(member))
        if faults:
            raise InputError(*faults)
        listed = [
            self.inputs.origins.get(one) for one in self._members(name, definition, settings.heading or name)
        ]
        counts = Counter(origin.cells.column.heading for origin in listed if origin)
        for heading in (heading for heading, count in counts.items() if count > 1):
            cause = f"It is in the list {name} more than once, so two stations have the same readings."
            self._warn("column_used_twice", heading, cause, "Check the list under [columns].")
        # Where a kind has no inputs, every name is the user's own, and none can be a slip for one.
        is_stray = definition is None and self.settings.kind != "custom" and not self.quantities.uses(name)
        if is_stray and name in self.inputs.variables:
            cause = f"The kind {self.settings.kind} has no input {name}, so the column is only carried along."
            self._warn("column_unused", None, cause, "Check the name, or use it in a formula.")

    def _map_reported(self, name: str, settings: ColumnSettings) -> None:
        definition, settings = self.quantities.find(name), settings.model_copy(update={"categories": {}})
        if definition is None and name not in self.settings.formulas:
            choices = [*self.quantities.known, *self.settings.formulas]
            raise InputError(f"The study computes no such result. {suggestion(name, choices)}")
        for member, heading in self._members(name, definition, settings.heading or name).items():
            ours = self.quantities.find(member)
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

    def _read(self, name: str, cells: Cells, settings: ColumnSettings, definition: Definition | None) -> None:
        self.inputs.places[name] = cells
        if definition is None and lacks_its_state(settings.unit):
            # As under such a heading: the numbers are kept as they are, and a warning asks for the state.
            settings = settings.model_copy(update={"unit": "1"})
        unit = column_unit(cells, settings)
        if (
            definition.is_text
            if definition
            else settings.categories or (cells.column.kind != "number" and not unit)
        ):
            self.inputs.runs[name] = self._levels(name, cells, settings.categories)
            return
        try:
            difference = settings.difference
            if settings.has_sensor:
                unit, difference = "K", self._is_differential(name, cells, settings, definition)
            self.inputs.variables[name] = self._variable(name, definition, unit, difference)
            self._read_numbers(name, cells, settings)
            if unit and name in self.opens:
                self.opens[name] = self.reading(unit, f"{name} {cells.column.heading}", gauge=settings.gauge)
        except InputError as error:
            self.inputs.variables.pop(name, None)
            raise InputError(
                *(fault if fault.file else cells.fault(fault.message) for fault in error.faults)
            ) from None

    def _is_differential(
        self, name: str, cells: Cells, settings: ColumnSettings, definition: Definition | None
    ) -> bool:
        """A thermometer gives a level unless told. Its use cannot decide, since the numbers would differ."""
        if definition and not definition.is_open:
            is_difference = definition.variable.unit == "delta_K"
            if settings.difference not in (None, is_difference):
                raise InputError(f"The kind {self.settings.kind} fixes what {name} is. Remove difference.")
            return is_difference
        is_named = Reading(f"{name} {cells.column.heading}").is_named_a_difference
        if settings.thermocouple and settings.difference is None and is_named:
            key = name if name in self.settings.columns else family_of(name) or name
            self._warn(
                "level_or_difference",
                cells.column.heading,
                f"{name} is named like a difference, but is read as the measuring junction's temperature.",
                "If that is right, say difference = false. Otherwise it counts from the cold junction.",
                Setting(key="difference", value=True, table=self.document.within("columns", key).table),
            )
        return bool(settings.difference)

    def _read_numbers(self, name: str, cells: Cells, settings: ColumnSettings) -> None:
        assert self.data is not None
        inputs = self.inputs
        numbers, unreadable = cells.numbers()
        # A column that is only audited stops nothing: the audit lists its text.
        is_only_audited = name.startswith(REPORTED) and name not in self.quantities.mentioned
        for position, text in () if is_only_audited else unreadable.items():
            message = f'"{text}" is not a number. Mend the cell, or exclude the run.'
            inputs.cell_faults[position, name] = cells.fault(message, position)
        convert = converter(cells, settings, *self._datum(name), self.data, self.settings)
        values = convert(numbers, slice(None))
        for position in np.flatnonzero(~np.isnan(numbers) & ~np.isfinite(values)).tolist():
            message = (
                f"{numbers[position]:g} cannot be converted to SI. Check it, its unit and its reference."
            )
            inputs.cell_faults[position, name] = cells.fault(message, position)
        inputs.runs[name] = values
        inputs.origins[name] = Origin(cells, numbers, convert)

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
