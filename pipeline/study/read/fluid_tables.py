"""A fluid's own properties: constants, lists and the columns of a file."""

import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...core.arrays import Array, as_array
from ...core.errors import Fault, InputError
from ...core.notices import Notice
from ...physics.fluids import COOLPROP_KEYS, PROPERTY_UNITS
from ...physics.own_properties import OwnProperties, PropertyCurve
from ...tables.options import ReadOptions
from ...tables.read import load_table
from ...tables.table import Column, Table
from ...units.conversion import dimension, display_unit, parse_quantity, to_si, unit_in
from ...units.doubts import doubt_about
from ..file.document import Document
from ..file.fluids import FluidSettings, PropertySettings

_UNITS = {"temperature": "K"} | PROPERTY_UNITS
_KINEMATIC = "m^2/s"
_BOILING = {
    "saturation_temperature": ("T", "K"),
    "latent_heat": ("latent", "J/kg"),
    "surface_tension": ("I", "N/m"),
    "vapour_density": ("vapour", "kg/m^3"),
}
# Headings that say which property they hold, and those of others that have the same dimension.
_NAMED = {
    "temperature": "^t$|temp",
    "density": "dens|rho|ρ",
    "viscosity": r"visc|^(mu|eta|nu|[μµην])\b",
    "conductivity": r"cond|^(k|lambda|λ)\b",
    "specific_heat": "heat.cap|spec.*heat|^c_?p",
}
_ANOTHER = re.compile(
    r"diffus|alpha|α|entrop|^c_?v\b|^[as]\b|vapou?r|electr|volumetric|index|relative", re.IGNORECASE
)


@dataclass(frozen=True)
class _Values:
    """In SI, with NaN for an empty cell. `fault` places a message at one of them."""

    numbers: Array
    unit: str
    fault: Callable[[str, int], Fault]


def own_properties(document: Document, settings: FluidSettings) -> tuple[OwnProperties, list[Notice]]:
    """`document` is at the fluid's table. Raises InputError with all its faults."""
    table, faults, given = None, list[Fault](), dict[str, _Values]()
    if settings.file:
        options = ReadOptions(**{key: getattr(settings, key) for key in ReadOptions.model_fields})
        table = load_table(document.beside(settings.file), options)
    for name in _UNITS:
        stated = getattr(settings, name)
        stated = stated if isinstance(stated, PropertySettings) else PropertySettings(value=stated)
        with document.within(name).blamed(faults):
            if values := _read(document.within(name), name, stated, table):
                given[name] = values
    boiling = {}
    for name, (key, unit) in _BOILING.items():
        with document.within(name).blamed(faults):
            if (text := getattr(settings, name)) is not None:
                boiling[key] = parse_quantity(text, unit)
                if not boiling[key] > 0:
                    raise InputError("It must be above zero. Check it and its unit.")
    temperatures, curves = given.pop("temperature", None), {}
    if table and not given and not faults:
        message = (
            'No column has the unit of a property. Head them as in "Density (kg/m3)" and "Viscosity (cP)".'
        )
        faults.append(table.fault(message))
    for name, values in given.items() if not faults else ():
        with document.within(name).blamed(faults):
            key = "kinematic" if values.unit == _KINEMATIC else COOLPROP_KEYS[name]
            curves[key] = _curve(values, temperatures, arrhenius=name == "viscosity")
    if faults:
        raise InputError(*dict.fromkeys(faults))
    warnings = [each for each in table.warnings if each.code != "unreadable_cells"] if table else []
    return OwnProperties(curves, boiling), warnings


def _si_unit(name: str, unit: str | None) -> str:
    return _KINEMATIC if name == "viscosity" and _is_like(unit, _KINEMATIC) else _UNITS[name]


def _is_like(unit: str | None, si_unit: str) -> bool:
    try:
        return unit is not None and bool(unit) and dimension(unit) == dimension(si_unit)
    except InputError:
        return False


def _read(document: Document, name: str, settings: PropertySettings, table: Table | None) -> _Values | None:
    value, heading = settings.value, settings.heading
    if table and isinstance(value, str) and not value.lstrip(" +-−.")[:1].isdigit():
        value, heading = None, value
    if value is not None and heading is None:
        texts = [
            f"{each} {settings.unit}" if settings.unit and not unit_in(each) else each
            for each in (value if isinstance(value, list) else [value])
        ]
        unit = _si_unit(name, unit_in(texts[0]))
        numbers = as_array([parse_quantity(text, unit) for text in texts])
        return _Values(numbers, unit, lambda message, _: document.fault(message))
    if value is not None or (table is None and (heading is not None or settings.unit)):
        raise InputError('Give a value; or a heading, beside file = "properties.csv".')
    if table is None:
        return None
    column = table.find(heading) if heading is not None else _column_of(name, table)
    return _column_values(name, table, column, settings.unit) if column else None


def _column_of(name: str, table: Table) -> Column | None:
    """The one column with this property's dimension; else one that is named for it, but lacks that."""
    others = [column for column in table.columns if not _ANOTHER.search(column.name)]
    named = [column for column in others if re.search(_NAMED[name], column.name, re.IGNORECASE)]
    for si_unit in (_UNITS[name], *[_KINEMATIC] * (name == "viscosity")):
        if found := [column for column in others if _is_like(column.unit, si_unit)]:
            break
    found = found or named
    if len(found) > 1:
        headings = " and ".join(f'"{column.heading}"' for column in found)
        message = (
            f"{headings} could each be the {name.replace('_', ' ')}. Choose, as in {name} = "
            f'"{found[0].name}".'
        )
        raise InputError(table.fault(message))
    return found[0] if found else None


def _column_values(name: str, table: Table, column: Column, stated_unit: str | None) -> _Values:
    def fault(message: str, position: int) -> Fault:
        return table.fault(message, int(table.frame.index[position]), column)

    if not stated_unit and (doubt := doubt_about(column.heading, column.unit, column.unknown_unit)):
        raise InputError(table.fault(f"{doubt} That goes in {name} = {{ unit = ... }}.", None, column))
    if not (unit := stated_unit or column.unit):
        example = display_unit(_UNITS[name])
        message = f'It has no unit. Put one in the heading, or give {name} = {{ unit = "{example}" }}.'
        raise InputError(table.fault(message, None, column))
    texts = column.unreadable if column.kind == "number" else table.cells(column).to_dict()
    if wrong := {line: text for line, text in texts.items() if text}:
        raise InputError(
            *(
                table.fault(f'"{text}" is not a number. Mend the cell.', line, column)
                for line, text in wrong.items()
            )
        )
    si_unit = _si_unit(name, unit)
    numbers = table.values(column) if column.kind == "number" else np.full(len(table.frame), np.nan)
    return _Values(to_si(numbers, unit, si_unit), si_unit, fault)


def _curve(values: _Values, temperatures: _Values | None, *, arrhenius: bool) -> PropertyCurve:
    known = np.flatnonzero(~np.isnan(values.numbers))
    if not known.size:
        raise InputError("Its column is empty. Fill it in, or remove it.")
    faults = [
        values.fault("A property must be above zero. Mend it, or leave it empty.", at)
        for at in known.tolist()
        if not 0 < values.numbers[at] < np.inf
    ]
    if faults:
        raise InputError(*faults)
    if values.numbers.size == 1:
        return PropertyCurve([1.0], values.numbers.tolist(), arrhenius)
    if temperatures is None or temperatures.numbers.size != values.numbers.size:
        raise InputError(
            f"Its {values.numbers.size} values need as many temperatures: a column such as "
            '"T (degC)", or a list as in temperature = ["20 degC", "60 degC"].'
        )
    by_temperature: dict[float, float] = {}
    for at in known.tolist():
        temperature, value = float(temperatures.numbers[at]), float(values.numbers[at])
        if not 0 < temperature < np.inf:
            faults.append(
                temperatures.fault("It needs a temperature above absolute zero. Check the unit.", at)
            )
        elif by_temperature.setdefault(temperature, value) != value:
            message = (
                f"{temperature:.5g} K comes twice, with different values. Keep those of one "
                "pressure and phase."
            )
            faults.append(temperatures.fault(message, at))
    if faults:
        raise InputError(*faults)
    rising = sorted(by_temperature)
    return PropertyCurve(rising, [by_temperature[each] for each in rising], arrhenius)
