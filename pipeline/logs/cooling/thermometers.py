"""A log's temperatures, in seconds and kelvin."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...core.arrays import Array, Mask
from ...core.errors import InputError
from ...core.notices import Notice, Setting
from ...physics.correlations.thermometers import resistance_thermometer
from ...stages.signals.faults import Flaw, screen_temperatures
from ...tables.source import option
from ...tables.table import Column, Table
from ...tables.time.columns import is_time_heading
from ...units.conversion import to_si
from ...units.thermocouples import thermocouple_temperature
from ..log import Clocks
from .columns import not_temperatures
from .options import LogOptions

# Readings with no unit that stay above this are more likely kelvin than degrees Celsius.
_LIKELY_KELVIN = 200.0


@dataclass(frozen=True, eq=False)
class Thermometer:
    """`unit` is the scale that its temperatures were logged on. Channels with one clock share one `time`."""

    column: Column
    unit: str
    time: Array
    kelvin: Array
    warnings: list[Notice]

    @cached_property
    def wild(self) -> Mask:
        return np.asarray(screen_temperatures(self.kelvin[None]).flaws[0] > Flaw.EMPTY)

    def on_clock(self, time: Array) -> Array:
        """An ambient's readings at these times, with its gaps and wild readings bridged."""
        known = np.isfinite(self.time + self.kelvin) & ~self.wild
        if not known.any():
            raise InputError(f'The ambient "{self.column.name}" holds no temperature. Name another channel.')
        own, wanted = (np.arange(len(time)),) * 2 if self.time is time else (self.time, np.nan_to_num(time))
        return np.asarray(np.interp(wanted, own[known], self.kelvin[known]))


def other_sensors() -> str:
    return (
        f"For a thermocouple's voltage, give {option('thermocouple', 'TYPE')}; for a resistance, "
        f"{option('rtd', 'Pt100')} or {option('thermistor', 'R25,BETA')}."
    )


class Thermometers:
    """A table's columns as traces. A column with no unit takes `assumed_unit`: "" guesses, None refuses."""

    def __init__(self, table: Table, options: LogOptions, assumed_unit: str | None) -> None:
        self.table, self._options, self._assumed_unit = table, options, assumed_unit
        self._clocks = Clocks(table, options.time, options.time_unit, options.interval)

    def candidates(self, besides: Column | None) -> tuple[list[Column], dict[Column, Notice]]:
        """The columns that may be temperatures, and why each other is not."""
        columns = [
            column
            for column in self._clocks.readings()
            if column != besides and not is_time_heading(column)
            if column.unit or not np.isnan(self.table.values(column)).all()
        ]
        others = not_temperatures(self.table, columns, self._options.reading_unit)
        return [column for column in columns if column not in others], others

    def read(self, column: Column) -> Thermometer:
        if column.kind != "number":
            raise self.fault(column, "It holds no numbers. Name a column of temperatures.")
        if column == self._clocks.named:
            raise self.fault(column, "It cannot be both the time and a temperature. Name another column.")
        options, readings = self._options, self.table.values(column)
        time, warnings = self._clocks.of(column)[0], self._clocks.warnings([column])
        unit = options.temperature_unit or column.unit
        if unit is None:
            unit, notice = self._guess_unit(column, readings)
            warnings = [*warnings, notice]
        try:
            values = to_si(readings, unit, options.reading_unit)
        except InputError as error:
            remedy = f" {other_sensors()}" * (options.reading_unit == "K")
            raise self.fault(column, f"{error}{remedy}") from None
        if options.thermocouple is not None and options.cold_junction is not None:
            kelvin = thermocouple_temperature(values, options.thermocouple, options.cold_junction)
        elif thermometer := resistance_thermometer(options.rtd, options.thermistor):
            kelvin = thermometer(values)
        else:
            return Thermometer(column, unit, time, values, warnings)
        # A reading beyond the sensor's range is a wild one, not a missing one.
        return Thermometer(
            column, "°C", time, np.where(np.isnan(kelvin) & ~np.isnan(values), np.inf, kelvin), warnings
        )

    def _guess_unit(self, column: Column, readings: Array) -> tuple[str, Notice]:
        if self._assumed_unit is None or self._options.reading_unit != "K":
            raise self.fault(column, f"It has no unit. Give {option('temperature_unit', 'UNIT')}.")
        known = readings[np.isfinite(readings)]
        is_kelvin = known.size > 0 and np.quantile(known, 0.1) > _LIKELY_KELVIN
        unit = self._assumed_unit or ("K" if is_kelvin else "°C")
        return unit, Notice(
            code="temperature_unit_assumed",
            cause=f"It has no unit and was read as {unit}.",
            remedy="Confirm or mend that.",
            settings=[Setting(key="temperature_unit", value=unit)],
            file=self.table.path.name,
            column=column.name,
        )

    def fault(self, column: Column, message: str) -> InputError:
        return InputError(self.table.fault(message, None, column))
