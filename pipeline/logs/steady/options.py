"""The options for finding runs, checked; and those that only `[data.steady]` has."""

from datetime import datetime, time
from typing import Annotated, Self, get_args

from pydantic import AfterValidator, BeforeValidator, Field, field_validator, model_validator

from ...core.records import Settings
from ...options.steady import SteadyKeys
from ...stages.signals.channels import Limit
from ...units.conversion import parse_quantity, to_si
from .windows import moment_of


def _moment(text: str) -> str:
    moment_of(text)
    return text


def _duration(text: str) -> str:
    if parse_quantity(text, "s") <= 0:
        raise ValueError(f'"{text}" is no length of time. Give one above zero')
    return text


def _as_text(value: object) -> object:
    return str(value) if isinstance(value, int | float | time | datetime) else value


_Moment = Annotated[str, BeforeValidator(_as_text), AfterValidator(_moment)]
Duration = Annotated[str, BeforeValidator(_as_text), AfterValidator(_duration)]


class SteadyOptions(SteadyKeys, Settings):
    """How runs are found in logs."""

    @field_validator("last", "shortest", "interval", mode="before")
    @classmethod
    def _is_a_duration(cls, given: object) -> object:
        return _duration(text) if isinstance(text := _as_text(given), str) else text

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.interval is not None and (self.time is not None or self.time_unit is not None):
            raise ValueError(
                "An interval takes the place of the time column and its unit. Give one of the two"
            )
        if self.split is not None and self.each == "file":
            raise ValueError(
                "Either each file is a run, or each level of a set point. Leave out each or split"
            )
        if self.step and (self.split is not None or (self.each == "file" and self.last)):
            raise ValueError(
                "No change of setting is sought with split, or with each and last. Leave out step"
            )
        if self.time_unit is not None:
            to_si(1.0, self.time_unit, "s")
        return self

    @property
    def channels(self) -> list[str | int]:
        return self.channel if isinstance(self.channel, list) else [self.channel]

    @property
    def limits(self) -> list[tuple[Limit, str, str]]:
        """Each with its channel and size. The channel "" comes first, and is every one whose unit fits."""
        given = {limit: getattr(self, limit) for limit in get_args(Limit)}
        return [
            (limit, key, str(text))
            for limit, sizes in given.items()
            for key, text in sorted((sizes if isinstance(sizes, dict) else {"": sizes}).items())
            if text is not None
        ]


class StudySteadyOptions(SteadyOptions):
    """How a study finds the runs in its logs."""

    keep: bool | list[str] | str = False
    """The runs to keep though they never settled, by name; or true for all."""
    windows: dict[str, tuple[_Moment, _Moment] | list[tuple[_Moment, _Moment]]] = {}
    """Windows by the name of a run or a log, as run3 = ["10 min", "15 min"] or ["09:45", "09:50"]."""
    figures: Annotated[int, Field(ge=0)] | None = None
    """The most logs to draw in the report."""


def seconds(text: str | None) -> float | None:
    return None if text is None else parse_quantity(text, "s")
