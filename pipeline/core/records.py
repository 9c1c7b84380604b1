"""The plain data that results and study files are made of."""

from typing import Annotated, Any, ClassVar

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, PlainSerializer, PlainValidator

from .arrays import Array, as_array


def _json_list(values: Array) -> list[float | None]:
    listed: list[float | None] = np.where(np.isfinite(values), values, None).tolist()  # type: ignore[call-overload]
    return listed


# An array in memory, a list in JSON. A missing value is NaN in one and null in the other.
Floats = Annotated[
    np.ndarray[Any, Any], PlainValidator(as_array), PlainSerializer(_json_list, when_used="json")
]


class Record(BaseModel):
    """Part of a result. Unknown keys are ignored, and a number that is not finite is written as null.

    Every later release must keep what a user finds in JSON or by `dir`. So a name that only rigfit's own
    layers need is listed in `_internal`, and if it is a field, it is made with `internal`.
    """

    model_config = ConfigDict(frozen=True, arbitrary_types_allowed=True, defer_build=True)
    _internal: ClassVar[tuple[str, ...]] = ()

    def __dir__(self) -> list[str]:
        return [name for name in super().__dir__() if name not in self._internal]


def internal(default: Any = ...) -> Any:
    """A field that is neither stored nor shown."""
    return Field(default=default, exclude=True, repr=False)


class Settings(BaseModel):
    """Part of a study file. An unknown key is an error."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)


class Estimate(Record):
    """A value and its standard uncertainty."""

    value: float
    uncertainty: float


class Variable(Record):
    """What a named quantity is.

    `unit` is its SI unit as `units` spells it: "1" for a pure number, "K" and "Pa" for an
    absolute temperature and pressure, "delta_K" and "delta_Pa" for differences. `symbol` is LaTeX
    without dollar signs and never comes from a user; where it is empty the name is shown as text.
    """

    name: str
    title: str
    unit: str = "1"
    symbol: str = ""


class Method(Record):
    """One step of a reduction: our own `equation` in LaTeX, or a user's `formula` as typed."""

    title: str
    equation: str = ""
    formula: str = ""
    source: str = ""
