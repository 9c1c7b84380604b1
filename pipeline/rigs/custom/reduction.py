"""Kind `custom`: a rig that its study describes, with the reduction under `[formulas]`."""

import pandera.pandas as pa

from ...core.errors import InputError, suggestion
from ...core.records import Settings
from ...schemas import BOUNDS, Runs, declared_column, declared_relation
from ...units.conversion import difference_unit, dimension, parse_quantity, si_unit_of
from ..base import Rig
from ..sheet import Sheet


class Declaration(Settings):
    """What a reading must be."""

    unit: str = "1"
    """Any unit of the right dimension."""
    difference: bool | None = None
    """Whether a temperature or pressure is a difference. With a bound, the default is a level."""
    title: str = ""
    """Its name in the report."""
    optional: bool = False
    """Allows empty cells."""
    above: str | float | None = None
    """A bound that it must exceed: a quantity, or another declared input."""
    at_least: str | float | None = None
    """A bound that it must reach."""
    below: str | float | None = None
    """A bound that it must stay under."""
    at_most: str | float | None = None
    """A bound that it must not exceed."""

    @property
    def si_unit(self) -> str:
        return difference_unit(si_unit_of(self.unit)) if self.difference else si_unit_of(self.unit)


class CustomOptions(Settings):
    inputs: dict[str, Declaration] = {}
    """What each reading must be. One that fails is an error that names its cell."""


class Custom(Rig[CustomOptions]):
    kind = "custom"
    options_model = CustomOptions
    schema_model = Runs

    def schema(self) -> pa.DataFrameSchema:
        columns, checks, faults = {}, [], []
        for name, declared in self.options.inputs.items():
            try:
                limits, others = self._bounds(declared)
                title = declared.title or name
                columns[name] = declared_column(
                    declared.si_unit,
                    title,
                    limits,
                    required=not declared.optional,
                    is_open=self._is_open(name),
                )
                checks += [declared_relation(name, word, other) for word, other in others.items()]
            except InputError as error:
                faults += [f'Input "{name}": {fault.message}' for fault in error.faults]
        if faults:
            raise InputError(*faults)
        return pa.DataFrameSchema(columns, checks=checks)

    def reduce(self, sheet: Sheet) -> None:
        """The study's formulas, which follow the reduction of every kind, do all the work."""

    def _is_open(self, name: str) -> bool:
        """A bound is converted, or compared, before the use of the input is known."""
        declared, every = self.options.inputs[name], self.options.inputs.values()
        is_bound = any(getattr(one, word) == name for one in every for word in BOUNDS)
        has_bound = any(getattr(declared, word) is not None for word in BOUNDS)
        return declared.si_unit in ("K", "Pa") and declared.difference is None and not (is_bound or has_bound)

    def _bounds(self, declared: Declaration) -> tuple[dict[str, float], dict[str, str]]:
        """The bounds that are numbers, in SI, and those that are other inputs."""
        limits, others, unit = {}, {}, declared.si_unit
        for word in BOUNDS:
            bound = getattr(declared, word)
            if bound in self.options.inputs:
                if dimension(self.options.inputs[bound].unit) != dimension(unit):
                    raise InputError(f'Its bound "{bound}" has another dimension.')
                others[word] = bound
            elif isinstance(bound, str) and bound.isidentifier():
                raise InputError(
                    f'Its bound "{bound}" is not declared. {suggestion(bound, self.options.inputs)}'
                )
            elif bound is not None:
                # Zero is the same in every unit, but for those of temperature.
                limits[word] = 0.0 if bound == 0 and unit != "K" else parse_quantity(bound, unit)
        return ({"above": 0.0} | limits if unit == "K" else limits), others
