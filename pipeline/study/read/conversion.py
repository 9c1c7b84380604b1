"""From the numbers in a column to SI, with the barometer or cold junction that this may take."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...core.arrays import Array
from ...core.errors import InputError
from ...physics.correlations.thermometers import resistance_thermometer
from ...physics.fluids import Fluid
from ...units.conversion import display_unit, is_gauge, parse_quantity, si_unit_of, to_si, unit_in
from ...units.datums import with_datum
from ...units.doubts import doubt_about
from ...units.standard_flows import StandardFlow, standard_flow
from ...units.thermocouples import thermocouple_temperature
from ..file.columns import ColumnSettings
from ..file.keys import SideColumn
from ..file.settings import SectionSettings
from .tables.data import Cells, Data

_DENSEST_GAS = 50.0  # kg/m³, near one atmosphere.
# Takes numbers in the column's unit, and the positions of the runs that they belong to.
Convert = Callable[[Array, Any], Array]


@dataclass(frozen=True, eq=False)
class Origin:
    """Where an input's numbers came from. The audit works on `numbers`, as printed."""

    cells: Cells
    numbers: Array
    convert: Convert


def side_values(setting: str | SideColumn, si_unit: str, data: Data | None) -> Array:
    """A barometer or cold junction for each run, from one quantity or from a column."""
    if isinstance(setting, str):
        return np.full(len(data.main.lines) if data else 1, parse_quantity(setting, si_unit))
    if data is None:
        raise InputError("There is no data file to take the column from. Give a quantity.")
    cells = data.find(setting.heading)
    values, unreadable = cells.numbers()
    if unreadable:
        raise InputError(
            *(cells.fault(f'"{text}" is not a number. Mend it.', at) for at, text in unreadable.items())
        )
    return to_si(values, stated_unit(cells, setting.unit, si_unit), si_unit)


def column_unit(cells: Cells, settings: ColumnSettings) -> str | None:
    """The unit that the study states, else the file's. Its heading may make it a gauge pressure."""
    unit = settings.unit or cells.column.unit
    if unit and "gauge" in settings.model_fields_set and not settings.gauge:
        return unit.removesuffix(" gauge").removesuffix(" vacuum")
    return unit and with_datum(cells.column.heading, unit)


def stated_unit(cells: Cells, unit: str | None, si_unit: str) -> str:
    stated = unit or cells.column.unit
    if not stated and si_unit != "1":
        example = display_unit(si_unit)
        message = f'It has no unit. Put one in the heading, as in "({example})", or give unit = "{example}".'
        raise InputError(cells.fault(heading_doubt(cells) or message))
    return stated or "1"


def heading_doubt(cells: Cells) -> str | None:
    column = cells.column
    return doubt_about(column.heading, column.unit, getattr(column, "unknown_unit", None))


def converter(
    cells: Cells,
    settings: ColumnSettings,
    si_unit: str,
    barometer: Array | None,
    data: Data,
    section: SectionSettings,
) -> Convert:
    if settings.has_sensor:
        return _of_sensor(cells, settings, si_unit, data)

    unit = stated_unit(cells, column_unit(cells, settings), si_unit)
    if (flow := standard_flow(unit)) and flow.state and si_unit == "kg/s":
        factor = float(to_si(1.0, flow.volume_unit, "m^3/s") * _standard_density(flow, section))
        return lambda numbers, runs: numbers * factor
    if si_unit != "Pa" or not (settings.gauge or is_gauge(unit)):
        return lambda numbers, runs: to_si(numbers, unit, si_unit)
    if barometer is None:
        message = (
            'A gauge pressure needs a barometer. Under [data], give one, such as barometer = "101.3 kPa". '
            "If a name of your own is meant as a difference from the atmosphere, say difference = true."
        )
        raise InputError(cells.fault(message))
    if is_gauge(unit):
        return lambda numbers, runs: to_si(numbers, unit, si_unit, barometer=barometer[runs])
    return lambda numbers, runs: to_si(numbers, unit, "delta_Pa") + barometer[runs]


def _of_sensor(cells: Cells, settings: ColumnSettings, si_unit: str, data: Data) -> Convert:
    if si_unit not in ("K", "delta_K") or settings.gauge or settings.categories:
        raise InputError("A thermometer gives a temperature, and this is none. Remove the sensor's key.")
    if thermometer := resistance_thermometer(settings.rtd, settings.thermistor):
        if settings.thermocouple is not None or settings.cold_junction is not None:
            raise InputError("A resistance thermometer has no thermocouple or cold_junction. Remove them.")
        if si_unit != "K":
            raise InputError("One resistance gives no difference. Map two columns, and subtract them.")
        unit = stated_unit(cells, settings.unit, "ohm")
        return lambda numbers, runs: thermometer(to_si(numbers, unit, "ohm"))
    if settings.cold_junction is None:
        raise InputError(
            'A thermocouple needs cold_junction, such as "0 degC". For a difference, that is the temperature '
            "of the junction from which it counts."
        )
    kind, unit = str(settings.thermocouple), stated_unit(cells, settings.unit, "V")
    junction = side_values(settings.cold_junction, "K", data)
    zero = junction * (si_unit == "delta_K")
    return lambda numbers, runs: (
        thermocouple_temperature(to_si(numbers, unit, "V"), kind, junction[runs]) - zero[runs]
    )


def _standard_density(flow: StandardFlow, section: SectionSettings) -> float:
    state = {si_unit_of(unit_in(text)): text for text in flow.state}
    if state.keys() != {"K", "Pa"} or len(flow.state) != 2:
        raise InputError(f'A standard state is a temperature and a pressure, as in "at {flow.usual_state}".')
    if not (gas := flow.gas or (None if section.fluids else section.fluid.name)):
        raise InputError('Name the gas in the unit, as in "SLPM of Nitrogen at 0 degC, 1 atm".')
    temperature, pressure = (parse_quantity(state[unit], unit) for unit in ("K", "Pa"))
    density = float(Fluid(gas).density(temperature, pressure))
    if not density < _DENSEST_GAS:
        raise InputError(
            f'{gas} is no gas at that state. Name the gas, as in "SLPM of Air at 0 degC, 1 atm".'
        )
    return density
