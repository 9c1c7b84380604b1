"""A section's whole reduction as one pure function, for propagation, Monte Carlo and the audit."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ..core.arrays import Array
from ..physics.fluids import PROPERTY_UNITS, Fluid
from ..rigs.base import Rig
from ..rigs.sheet import Sheet
from ..statistics.derived import Formulas
from .terms import REPORTED

# The input that scales each fluid property, so that the property can have an uncertainty.
PROPERTY_FACTORS = {f"fluid_{name}": name for name in PROPERTY_UNITS}


@dataclass(frozen=True)
class Reduction:
    rig: Rig[Any]
    fluid: Fluid
    formulas: Formulas | None = None
    anchors: Mapping[str, Array] = field(default_factory=dict)

    def __call__(self, inputs: Mapping[str, Array]) -> dict[str, Array]:
        return dict(self.sheet(inputs))

    def sheet(self, inputs: Mapping[str, Array]) -> Sheet:
        factors = {name: inputs[key] for key, name in PROPERTY_FACTORS.items() if key in inputs}
        sheet = Sheet(inputs, replace(self.fluid, factors=factors), self.anchors)
        with np.errstate(all="ignore"):
            self.rig.reduce(sheet)
            for name in self.anchors:
                if name.startswith(REPORTED):
                    sheet.follow(name, sheet[name.removeprefix(REPORTED)])
            if self.formulas:
                self.formulas.apply(sheet)
        return sheet

    def anchored_at(self, inputs: Mapping[str, Array]) -> "Reduction":
        """The reduction in which a given or reported result inherits the uncertainty of our own."""
        sheet = replace(self, anchors={}, formulas=None).sheet(inputs)
        reported = {REPORTED + name: sheet[name] for name in sheet if REPORTED + name in inputs}
        if self.formulas:
            self.formulas.apply(sheet)
        recomputed = sheet.recomputed | reported
        # A constant that stands for a result of each run is a convention, such as Pr = 0.72, and stays put.
        anchors = {name: ours for name, ours in recomputed.items() if ours.size <= inputs[name].size}
        return replace(self, anchors=anchors)
