"""The keys of `fluid` and of `[fluids]`."""

from typing import Annotated, Any, Literal, TypeAlias

from pydantic import Field, SerializerFunctionWrapHandler, model_serializer

from ...core.records import Settings
from ...tables.options import ReadOptions
from .keys import Heading, shorthand_for

_Value: TypeAlias = str | float | Annotated[list[str | float], Field(min_length=1)]


class PropertySettings(Settings):
    """One of a fluid's own properties."""

    value: _Value | None = None
    """A quantity, or a list with one for each temperature. With `file`, it may be a column's heading."""
    heading: Heading | None = None
    """Its column in `file`, where the units do not show which that is."""
    unit: str | None = None
    """The unit of bare numbers, or of a column whose heading gives none."""


_Property: TypeAlias = PropertySettings | _Value


class FluidSettings(ReadOptions):
    """A fluid: one of CoolProp's, one that a column names, or one with your own properties."""

    name: str | None = None
    """Its name in CoolProp, such as "Water" or "INCOMP::MEG-30%". Your own properties replace its values."""
    phase: Literal["liquid", "gas"] | None = None
    """Takes this phase at every state, even a little past saturation."""
    column: Heading | None = None
    """The column that names each run's fluid: by its name in CoolProp, or under [fluids]."""
    names: dict[str, str] = {}
    """What other words in that column stand for, as in { "DI water" = "Water" }."""
    file: str | None = None
    """A table of your own properties against temperature. Its columns are known by their units."""
    temperature: _Property | None = None
    """The temperatures at which your own lists of properties are given."""
    density: _Property | None = None
    """Your own density."""
    viscosity: _Property | None = None
    """Your own viscosity: dynamic or kinematic, as its unit shows."""
    conductivity: _Property | None = None
    """Your own thermal conductivity."""
    specific_heat: _Property | None = None
    """Your own specific heat, which gives the enthalpy too."""
    saturation_temperature: str | None = None
    """Your own boiling point, at the rig's pressure."""
    latent_heat: str | None = None
    """Your own latent heat, at the rig's pressure."""
    surface_tension: str | None = None
    """Your own surface tension, at the boiling point."""
    vapour_density: str | None = None
    """Your own density of the saturated vapour, at the rig's pressure."""

    @model_serializer(mode="wrap")
    def _as_written(self, whole: SerializerFunctionWrapHandler) -> Any:
        """A name alone is stored as one, as release 0.1 stored it."""
        return self.name if self.model_fields_set == {"name"} else whole(self)


FluidEntry = Annotated[FluidSettings, shorthand_for("name")]
