"""The keys of `[columns]`, `[reported]`, `[constants]` and `[parameters]`."""

from typing import Annotated

from pydantic import Field

from ...formulas.nodes import QuantitySettings
from ...units.conversion import unit_in
from .keys import Heading, Reason, SideColumn


class ColumnSettings(QuantitySettings):
    """Where an input's readings are, and how to read them."""

    heading: Heading | Annotated[list[Heading], Field(min_length=1)] = ""
    """The column's heading or number, or a list of them. The default is the heading that is like the name."""
    file: str | None = None
    """The table to take it from, where several have that heading."""
    unit: str | None = None
    """Its unit, where the heading gives none."""
    gauge: bool = False
    """Whether a pressure counts from the atmosphere."""
    thermocouple: str | None = None
    """The type, such as "K", of a thermocouple whose voltage the column holds."""
    cold_junction: str | SideColumn | None = None
    """The temperature of that thermocouple's cold junction: a quantity, or a column."""
    rtd: str | None = None
    """The platinum thermometer whose resistance the column holds: "Pt100", or its resistance at 0 °C."""
    thermistor: str | None = None
    """The thermistor whose resistance the column holds, as in "10 kohm, 3950 K", or its A, B and C."""
    fill_down: bool = False
    """Whether an empty cell stands for the one above it."""
    text: bool = False
    """Whether the cells are names, even where they look like numbers, as 1.1 and 1.10 do."""
    categories: dict[str, Reason] = {}
    """Sorts free text into categories. With { rough = "sand" }, a cell that holds "sand" becomes "rough"."""

    @property
    def has_sensor(self) -> bool:
        """Whether the column holds the volts or the ohms of a thermometer."""
        return any(each is not None for each in (self.thermocouple, self.rtd, self.thermistor))


class ConstantSettings(QuantitySettings):
    """A value that all runs share."""

    value: str | float | Annotated[list[str | float], Field(min_length=1)]
    """A quantity such as "12 mm", or a list of them."""
    unit: str | None = None
    """The unit of the values that are bare numbers."""
    assumed: str = ""
    """Why this value is taken, if nothing measured it. The report lists it as an assumption."""

    @property
    def quantities(self) -> str | float | list[str | float]:
        """The value, with the unit written into it."""

        def whole(value: str | float) -> str | float:
            return f"{value} {self.unit}" if self.unit and not unit_in(value) else value

        return [whole(each) for each in self.value] if isinstance(self.value, list) else whole(self.value)


class ParameterSettings(QuantitySettings):
    """An unknown constant, which a fit finds."""

    value: str | float
    """Its unit, and the value that the fit starts from, such as "50 W/(m2 K)"."""
