"""Inputs and reported results from the columns of a table."""

from collections import Counter
from dataclasses import replace

import numpy as np

from ...core.errors import Fault, InputError, suggestion
from ...core.notices import Setting
from ...formulas.formula import family_of
from ...formulas.levels.rules import Reading
from ...units.standard_flows import lacks_its_state
from ..file.columns import ColumnSettings
from .collector import Collector
from .conversion import Origin, column_unit, converter
from .quantities import REPORTED, Definition
from .tables.data import Cells


def map_column(section: Collector, name: str, settings: ColumnSettings) -> None:
    if name in section.settings.constants:
        raise InputError("This is a constant too. Remove one of the two.")
    definition = section.known(name, must_be_used=False)
    faults: list[Fault] = []
    for member, heading in section.members(name, definition, settings.heading or name).items():
        with section.document.within("columns", name).blamed(faults):
            _read(
                section, member, _cells(section, heading, settings), settings, section.quantities.find(member)
            )
    if faults:
        raise InputError(*faults)
    listed = [
        section.inputs.origins.get(one) for one in section.members(name, definition, settings.heading or name)
    ]
    counts = Counter(origin.cells.column for origin in listed if origin)
    for column in (column for column, count in counts.items() if count > 1):
        cause = f"It is in the list {name} more than once, so two stations have the same readings."
        section.warn(
            "column_used_twice", column.heading or column.name, cause, "Check the list under [columns]."
        )
    # Where a kind has no inputs, every name is the user's own, and none can be a slip for one.
    is_stray = definition is None and section.settings.kind != "custom" and not section.quantities.uses(name)
    if is_stray and name in section.inputs.variables:
        cause = f"The kind {section.settings.kind} has no input {name}, so the column is only carried along."
        section.warn("column_unused", None, cause, "Check the name, or use it in a formula.")


def map_reported(section: Collector, name: str, settings: ColumnSettings) -> None:
    definition, settings = section.quantities.find(name), settings.model_copy(update={"categories": {}})
    if definition is None and name not in section.settings.formulas:
        choices = [*section.quantities.known, *section.settings.formulas]
        raise InputError(f"The study computes no such result. {suggestion(name, choices)}")
    for member, heading in section.members(name, definition, settings.heading or name).items():
        ours = section.quantities.find(member)
        if ours:
            title, symbol = ours.variable.title, ours.variable.symbol
            update = {
                "name": REPORTED + member,
                "title": f"{title}, as reported",
                "symbol": symbol and rf"{{{symbol}}}_{{\mathrm{{reported}}}}",
            }
            ours = replace(ours, variable=ours.variable.model_copy(update=update))
        _read(section, REPORTED + member, _cells(section, heading, settings), settings, ours)


def _cells(section: Collector, heading: str | int, settings: ColumnSettings) -> Cells:
    if section.data is None:
        raise InputError('There is no table to take it from. Under [data], give file = "runs.csv".')
    cells = section.data.find(heading, settings.file)
    return cells.filled_down() if settings.fill_down else cells


def _read(
    section: Collector, name: str, cells: Cells, settings: ColumnSettings, definition: Definition | None
) -> None:
    section.inputs.places[name] = cells
    if definition is None and lacks_its_state(settings.unit):
        # As under such a heading: the numbers are kept as they are, and a warning asks for the state.
        settings = settings.model_copy(update={"unit": "1"})
    unit = column_unit(cells, settings)
    if (
        definition.is_text
        if definition
        else settings.categories or (cells.column.kind != "number" and not unit)
    ):
        section.runs[name] = _levels(section, name, cells, settings.categories)
        return
    try:
        difference = settings.difference
        if settings.has_sensor:
            unit, difference = "K", _is_differential(section, name, cells, settings, definition)
        section.inputs.variables[name] = section.variable(name, definition, unit, difference)
        _read_numbers(section, name, cells, settings)
        if unit and name in section.opens:
            section.opens[name] = section.reading(
                unit, f"{name} {cells.column.heading}", gauge=settings.gauge
            )
    except InputError as error:
        section.inputs.variables.pop(name, None)
        raise InputError(
            *(fault if fault.file else cells.fault(fault.message) for fault in error.faults)
        ) from None


def _is_differential(
    section: Collector, name: str, cells: Cells, settings: ColumnSettings, definition: Definition | None
) -> bool:
    """A thermometer gives a level unless told. Its use cannot decide, since the numbers would differ."""
    if definition and not definition.is_open:
        is_difference = definition.variable.unit == "delta_K"
        if settings.difference not in (None, is_difference):
            raise InputError(f"The kind {section.settings.kind} fixes what {name} is. Remove difference.")
        return is_difference
    is_named = Reading(f"{name} {cells.column.heading}").is_named_a_difference
    if settings.thermocouple and settings.difference is None and is_named:
        key = name if name in section.settings.columns else family_of(name) or name
        section.warn(
            "level_or_difference",
            cells.column.heading,
            f"{name} is named like a difference, but is read as the measuring junction's temperature.",
            "If that is right, say difference = false. Otherwise it counts from the cold junction.",
            Setting(key="difference", value=True, table=section.document.within("columns", key).table),
        )
    return bool(settings.difference)


def _read_numbers(section: Collector, name: str, cells: Cells, settings: ColumnSettings) -> None:
    assert section.data is not None
    inputs = section.inputs
    numbers, unreadable = cells.numbers()
    # A column that is only audited stops nothing: the audit lists its text.
    is_only_audited = name.startswith(REPORTED) and name not in section.quantities.mentioned
    for position, text in () if is_only_audited else unreadable.items():
        message = f'"{text}" is not a number. Mend the cell, or exclude the run.'
        inputs.cell_faults[position, name] = cells.fault(message, position)
    convert = converter(cells, settings, *section.datum(name), section.data, section.settings)
    values = convert(numbers, slice(None))
    for position in np.flatnonzero(~np.isnan(numbers) & ~np.isfinite(values)).tolist():
        message = f"{numbers[position]:g} cannot be converted to SI. Check it, its unit and its reference."
        inputs.cell_faults[position, name] = cells.fault(message, position)
    section.runs[name] = values
    inputs.origins[name] = Origin(cells, numbers, convert)


def _levels(section: Collector, name: str, cells: Cells, categories: dict[str, str]) -> list[str]:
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
            section.inputs.cell_faults[position, name] = cells.fault(message, position)
    return levels
