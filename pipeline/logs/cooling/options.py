"""The options for cooling logs, checked; and those that only `[options.logs]` has."""

from typing import Annotated, Self

from pydantic import AfterValidator, BeforeValidator, Field, ValidationInfo, field_validator, model_validator

from ...options.cooling import CoolingKeys, Which
from ...physics.correlations.thermometers import resistance_thermometer
from ...stages.cooling.batch import Choices
from ...tables.options import ReadOptions
from ...units.conversion import parse_quantity, to_si
from ...units.thermocouples import thermocouple_temperature

_QUANTITIES = {"interval": "s", "cold_junction": "K", "ambient_uncertainty": "delta_K"}


def _as_list(windows: object) -> object:
    return [windows] if isinstance(windows, list) and windows and isinstance(windows[0], str) else windows


def _time(text: str) -> str:
    parse_quantity(text, "s")
    return text


_Time = Annotated[str, AfterValidator(_time)]


class LogOptions(CoolingKeys, ReadOptions):
    """How cooling logs are read and fitted."""

    hold: bool = False
    """Holds the final temperature at the ambient. By default it is fitted."""

    @field_validator(*_QUANTITIES, mode="before")
    @classmethod
    def _in_si(cls, text: str | float, about: ValidationInfo) -> float:
        value = parse_quantity(text, _QUANTITIES[str(about.field_name)])
        if value < 0 or (value == 0 and about.field_name != "ambient_uncertainty"):
            raise ValueError(
                f'"{text}" must be above {"absolute " * (about.field_name == "cold_junction")}zero'
            )
        return value

    @field_validator("decay", mode="before")
    @classmethod
    def _number_or_word(cls, decay: object) -> object:
        decay = int(decay) if isinstance(decay, str) and decay.isdecimal() else decay
        return Choices(decay=decay).decay  # type: ignore[arg-type]

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        self.choices(None)
        if self.interval is not None and (self.time is not None or self.time_unit is not None):
            raise ValueError(
                "An interval takes the place of the time column and its unit. Give one or the other."
            )
        if (self.thermocouple is None) != (self.cold_junction is None):
            raise ValueError('A thermocouple needs its type and its cold junction, such as K and "22 degC".')
        if self.thermocouple is not None and self.cold_junction is not None:
            thermocouple_temperature(0.0, self.thermocouple, self.cold_junction)
        if resistance_thermometer(self.rtd, self.thermistor) and self.thermocouple is not None:
            raise ValueError("A thermocouple is no rtd or thermistor. Give one kind of sensor.")
        for unit, si_unit in ((self.time_unit, "s"), (self.temperature_unit, self.reading_unit)):
            if unit is not None:
                to_si(1.0, unit, si_unit)
        return self

    def choices(self, decay: Which | None) -> Choices:
        return Choices(self.model, self.exponent, not self.hold, self.reject, self.ambient_uncertainty, decay)

    @property
    def reading_unit(self) -> str:
        """The SI unit of what the channels hold."""
        if self.rtd is not None or self.thermistor is not None:
            return "ohm"
        return "K" if self.thermocouple is None else "V"


class StudyLogOptions(LogOptions):
    """How the runs' cooling logs are found, read and fitted."""

    files: Annotated[
        tuple[str, ...], BeforeValidator(lambda names: [names] if isinstance(names, str) else names)
    ] = ()
    """Files, folders or patterns, in place of [data]: each channel that decays in them is a run."""
    windows: dict[
        str, Annotated[list[tuple[_Time, _Time]], Field(min_length=1), BeforeValidator(_as_list)]
    ] = {}
    """Windows by the log's file, as "logs/a.csv" = ["10 s", "200 s"]; or a list, one for each run."""
    figures: Annotated[int, Field(ge=0)] | None = None
    """How many traces the report draws, those with warnings first; 12 unless given."""
