"""A section's inputs, in SI."""

from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from ...core.arrays import Array, as_array
from ...core.errors import Fault
from ...core.notices import Notice
from ...core.records import Variable
from ...formulas.scope import Places
from ...formulas.time.clock import Clock
from ...formulas.time.samples import Samples
from ..file.columns import ParameterSettings
from ..file.document import Document
from .conversion import Origin
from .levels import Levels
from .quantities import Definition, Quantities
from .tables.data import Cells, Data


@dataclass(frozen=True, eq=False)
class Inputs:
    """`runs` is indexed by position. `places` says where each name was given, for its faults.

    `faults` spoil the whole study; `cell_faults` spoil one cell, by position and name, and are
    forgiven in an excluded run. `unusable` names were given, but could not be read. `defaults` are
    the constants that the rig supplied. `computed` inputs are the values of formulas. `parameters`
    have their starts. `excluded_by` has the runs that meet each exclusion's condition on results.
    """

    runs: pd.DataFrame
    constants: dict[str, float | str] = field(default_factory=dict)
    variables: dict[str, Variable] = field(default_factory=dict)
    origins: dict[str, Origin] = field(default_factory=dict)
    places: dict[str, Cells | Document] = field(default_factory=dict)
    faults: list[Fault] = field(default_factory=list)
    cell_faults: dict[tuple[int, str], Fault] = field(default_factory=dict)
    unusable: set[str] = field(default_factory=set)
    warnings: list[Notice] = field(default_factory=list)
    defaults: dict[str, Definition] = field(default_factory=dict)
    computed: frozenset[str] = frozenset()
    parameters: dict[str, tuple[Variable, float]] = field(default_factory=dict)
    excluded_by: dict[int, list[int]] = field(default_factory=dict)
    levels: Levels = field(default_factory=Levels)
    # With traces, each row is a sample, and the `logged` inputs are those that vary in time.
    clock: Clock | None = None
    logged: frozenset[str] = frozenset()
    # With steady windows, the samples of each logged input less its mean, a row for each sample.
    deviations: dict[str, Array] = field(default_factory=dict)

    def places_of(self, labels: list[str]) -> Mapping[str, int]:
        """The row of each run, or of its first sample."""
        if self.clock is None:
            return Places(labels)
        return {labels[first]: first for first in self.clock.samples.firsts.tolist()}

    def with_samples(self, data: Data | None) -> "Inputs":
        deviations: dict[str, Array] = {}
        for name, origin in self.origins.items() if data else ():
            assert data
            samples = data.rows.samples.get(origin.cells.column.name)
            if samples is not None and origin.cells.source is data.main:
                step = 1e-6 * np.abs(origin.numbers) + 1e-9
                above, below = (origin.convert(origin.numbers + side * step, slice(None)) for side in (1, -1))
                deviations[name] = (
                    (samples[:, origin.cells.lines] - origin.numbers) * (above - below) / step / 2
                )
        return replace(self, deviations=deviations)

    def with_clock(self, data: Data | None, executor: Executor | None) -> "Inputs":
        if data is None or data.rows.counts is None:
            return self
        logged = [
            name
            for name, place in self.places.items()
            if isinstance(place, Cells)
            and place.source is data.main
            and place.column.name in data.rows.logged
        ]
        return replace(
            self, clock=Clock(Samples(data.rows.counts), executor=executor), logged=frozenset(logged)
        )

    @cached_property
    def arrays(self) -> dict[str, Array]:
        """What the reduction takes. A constant has length one."""
        numbers = {name: [value] for name, value in self.constants.items() if not isinstance(value, str)}
        numbers |= {name: column for name, column in self.runs.items() if name in self.variables}
        return {name: as_array(values) for name, values in numbers.items()}

    @cached_property
    def text(self) -> dict[str, list[str]]:
        """The inputs that are words, run by run."""
        count = len(self.runs)
        words = {name: [value] * count for name, value in self.constants.items() if isinstance(value, str)}
        names = [name for name in self.runs if name not in self.variables and name != "label"]
        return words | {name: self.runs[name].tolist() for name in names}

    @property
    def given(self) -> set[str]:
        """Every name that has been given, a list by its members and as a whole."""
        names = {*self.runs.columns, *self.constants, *self.unusable}
        return names | {name.removesuffix("_1") for name in names}

    def with_faults(self, faults: Iterable[Fault]) -> "Inputs":
        return replace(self, faults=[*self.faults, *faults])

    def with_parameters(self, declared: Mapping[str, ParameterSettings]) -> "Inputs":
        """They are read as constants are, and then set apart."""
        constants, variables, parameters = dict(self.constants), dict(self.variables), {}
        for name in (name for name in declared if name in constants and name not in self.unusable):
            variable = variables.pop(name).model_copy(update={"title": declared[name].title or name})
            parameters[name] = variable, float(constants.pop(name))
        return replace(self, constants=constants, variables=variables, parameters=parameters)

    def with_defaults(self, quantities: Quantities) -> "Inputs":
        given = self.given
        defaults = {name: one for name, one in quantities.inputs.items() if name not in given}
        values = {name: one.default for name, one in defaults.items() if one.default is not None}
        return replace(
            self,
            constants=self.constants | values,
            variables=self.variables | {name: defaults[name].variable for name in values},
            defaults={name: defaults[name] for name in values},
        )

    def frame(self) -> pd.DataFrame:
        """The runs, with each constant as a column too."""
        constants = pd.DataFrame(self.constants, index=self.runs.index)
        return pd.concat([self.runs, constants], axis=1)
