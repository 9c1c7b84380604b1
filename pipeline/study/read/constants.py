"""Inputs that the study file itself gives: constants, the starts of parameters, and inline rows."""

import numpy as np

from ...core.errors import Fault, InputError
from ...formulas.dimensions import LEVELS
from ...units.conversion import parse_quantity, si_unit_of, unit_in
from ..file.columns import ConstantSettings, ParameterSettings
from .collector import Collector


def map_constant(section: Collector, name: str, constant: ConstantSettings) -> None:
    definition = section.known(name, must_be_used=True)
    for member, value in section.members(name, definition, constant.quantities).items():
        section.inputs.places[member] = section.document.within("constants", name)
        section.inputs.constants[member] = _quantity(section, member, value, constant.difference)


def map_parameter(section: Collector, name: str, parameter: ParameterSettings) -> None:
    settings = section.settings
    if name in section.quantities.known:
        raise InputError(
            f"The kind {settings.kind} has its own {name}, and cannot be fitted through. Rename it."
        )
    if name in {*settings.constants, *settings.columns, *settings.formulas, *settings.uncertainty}:
        raise InputError(
            "A fit is to find this, so it can be no constant, column, formula or instrument too."
        )
    section.inputs.constants[name] = _quantity(section, name, parameter.value, parameter.difference)


def map_inline(section: Collector, name: str) -> None:
    """A row that lacks the key takes the constant of that name, or else the default."""
    rows, inputs = section.document.within("data", "rows"), section.inputs
    definition = section.quantities.find(name)
    given = [row[name] for row in section.settings.data.rows if name in row]
    is_text = definition.is_text if definition else all(str(one)[:1].isalpha() for one in given)
    default = np.nan if definition is None or definition.default is None else definition.default
    absent = "" if is_text else default
    values = [inputs.constants.pop(name, absent)] * section.count
    for position, row in enumerate(section.settings.data.rows):
        faults: list[Fault] = []
        with rows.within(position, name).blamed(faults):
            if name in row:
                section.known(name, must_be_used=True)
                values[position] = str(row[name]) if is_text else _quantity(section, name, row[name], None)
        if faults:
            inputs.cell_faults[position, name] = faults[0]
    section.runs[name], inputs.places[name] = values, rows


def _quantity(section: Collector, name: str, value: str | float, difference: bool | None) -> float | str:
    definition = section.quantities.find(name)
    if definition and definition.is_text:
        return str(value)
    if name not in section.inputs.variables:
        section.inputs.variables[name] = section.variable(name, definition, unit_in(value), difference)
    si_unit, barometer = section.datum(name)
    steady = barometer[0] if barometer is not None and np.ptp(barometer) == 0 else None
    number = parse_quantity(value, si_unit, barometer=steady)
    if name in section.opens and si_unit_of(unit_in(value)) in LEVELS:
        section.opens[name] = section.reading(unit_in(value), name)
    return number
