"""A fit's options, checked; and those that only `[fits.NAME]` has."""

from math import inf
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field, TypeAdapter, field_serializer, field_validator

from ..core.records import Settings
from ..options.fit import FitKeys

# One side of a bound may be left open, with inf or None.
_Lower = Annotated[
    float, Field(allow_inf_nan=True), BeforeValidator(lambda end: -inf if end is None else end)
]
_Upper = Annotated[float, Field(allow_inf_nan=True), BeforeValidator(lambda end: inf if end is None else end)]
_Bounds = dict[str, tuple[_Lower, _Upper]]


class FitSettings(FitKeys, Settings):
    """An equation to fit to the runs."""

    title: str = ""
    """What the report calls the fit."""
    each: Literal["run"] | None = None
    """With "run", one fit within each run, over its stations or its time. Its constants become columns."""

    @field_validator("bounds", mode="plain", json_schema_input_type=_Bounds)
    @classmethod
    def _with_open_ends(cls, bounds: object) -> _Bounds:
        return TypeAdapter(_Bounds).validate_python(bounds)

    @field_serializer("bounds")
    def _as_pairs(self, bounds: _Bounds) -> _Bounds:
        """Without this, pydantic 2.10 warns of what the validator above gives it."""
        return bounds
