"""A section's inputs while they are being read, and what its columns and its constants both need."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ...core.arrays import Array
from ...core.errors import Fault, InputError, suggestion
from ...core.notices import Notice, Setting
from ...core.records import Variable
from ...formulas.dimensions import LEVELS
from ...formulas.levels.rules import Reading
from ...formulas.levels.usage import reading_in
from ...units.conversion import difference_unit, dimension, si_unit_of
from ..file.document import Document
from ..file.settings import SectionSettings
from .inputs import Inputs
from .levels import Levels
from .quantities import Definition, Quantities
from .tables.data import Data


class Collector:
    """Collects inputs, with every fault on the way. `opens` could each be a level or a difference."""

    def __init__(
        self,
        document: Document,
        settings: SectionSettings,
        quantities: Quantities,
        data: Data | None,
        levels: Levels,
    ) -> None:
        self.document, self.settings, self.quantities, self.data = document, settings, quantities, data
        self.count = len(data.main.lines) if data else max(len(settings.data.rows), 1)
        self.inputs = Inputs(pd.DataFrame(), levels=levels)
        # The columns, which a frame would be slow to take one by one.
        self.runs: dict[str, Array | list[Any]] = {}
        self.opens: dict[str, Reading | None] = {}
        self.barometer: Array | None = None

    def finished(self) -> Inputs:
        return replace(self.inputs, runs=pd.DataFrame(self.runs, pd.RangeIndex(self.count)))

    def reading(self, unit: str, label: str, *, gauge: bool = False) -> Reading:
        return reading_in(unit, label, gauge=gauge, has_barometer=self.settings.data.barometer is not None)

    def warn(self, code: str, heading: str | None, cause: str, remedy: str, *settings: Setting) -> None:
        self.inputs.warnings.append(
            Notice(code=code, column=heading, cause=cause, remedy=remedy, settings=[*settings])
        )

    def variable(
        self, name: str, definition: Definition | None, unit: str | None, stated: bool | None
    ) -> Variable:
        """A temperature or pressure that could be either is first read as a difference, and noted."""
        if definition and not (
            definition.is_open and unit and dimension(unit) == dimension(definition.variable.unit)
        ):
            return definition.given_in(unit)
        si_unit = si_unit_of(unit or "1")
        if stated is None and si_unit in LEVELS:
            self.opens.setdefault(name, None)
            stated = self.inputs.levels.differences.get(name, True)
        variable = definition.variable if definition else Variable(name=name, title=name)
        return variable.model_copy(update={"unit": difference_unit(si_unit) if stated else si_unit})

    def datum(self, name: str) -> tuple[str, Array | None]:
        """The SI unit to convert to, and the barometer. A relative pressure has none to add."""
        if name in self.inputs.levels.relative:
            return "Pa", np.zeros(self.count)
        return self.inputs.variables[name].unit, self.barometer

    def known(self, name: str, *, must_be_used: bool) -> Definition | None:
        """The rig's definition, or None for a name of the user's own."""
        definition = self.quantities.find(name)
        if definition is None and not self.quantities.uses(name):
            if nearest := self.quantities.nearest(name):
                raise InputError(f'The kind {self.settings.kind} has no such name. Did you mean "{nearest}"?')
            if must_be_used:
                raise InputError(f"Nothing uses this name. {suggestion(name, self.quantities.inputs)}")
        return definition

    def members(self, name: str, definition: Definition | None, given: Any) -> dict[str, Any]:
        is_list = isinstance(given, list)
        if definition and definition.many:
            return {f"{name}_{number}": item for number, item in enumerate(given if is_list else [given], 1)}
        if is_list and name in self.quantities.inputs:
            raise InputError("Give one value here, not a list.")
        return (
            {f"{name}_{number}": item for number, item in enumerate(given, 1)} if is_list else {name: given}
        )

    def attempt(self, table: str, name: str, action: Callable[..., None], settings: Any) -> None:
        faults: list[Fault] = []
        with self.document.within(table, name).blamed(faults):
            action(self, name, settings)
        if faults:
            self.inputs.faults.extend(faults)
            self.inputs.unusable.add(name)
