"""Kind `diffuser`: a blowdown tunnel from its test section to its tank, with the running time."""

from collections.abc import Mapping
from dataclasses import fields
from math import prod
from typing import Literal

import numpy as np

from ...core.arrays import Array
from ...core.findings import Findings
from ...core.records import Method, Settings
from ...physics.duct.cases import flatten
from ...physics.duct.gas import perfect_gas
from ...physics.fluids import Fluid
from ...schemas import DiffuserCases
from ...stages import diffuser
from ..base import Outcome, Rig
from ..sheet import Sheet
from .equations import METHODS, OUTPUTS, STATE_NAMES
from .findings import describe_course

_GAS_INPUTS = ("gamma", "gas_constant", "prandtl", "viscosity_coefficient")
_DESIGN_INPUTS = {field.name for field in fields(diffuser.Design)} - {"gas", "local_reynolds"}


class DiffuserOptions(Settings):
    """The diffuser's one choice."""

    reynolds: Literal["mean", "local"] = "mean"
    """Whether the annulus and the tail each have one mean Reynolds number, or the local one all along."""


class Diffuser(Rig[DiffuserOptions]):
    kind = "diffuser"
    options_model = DiffuserOptions
    schema_model = DiffuserCases
    outputs = OUTPUTS
    headline = (
        "running_time",
        "critical_back_pressure",
        "pressure_recovery",
        "throat_diameter",
        "cooling_length",
    )

    def missing(self, given: frozenset[str]) -> list[str]:
        needs = []
        if ("tank_diameter" in given) == ("tank_volume" in given):
            needs.append("Give one of tank_diameter and tank_volume.")
        if self.options.reynolds == "local" and given & {"cooling_reynolds", "smoothing_reynolds"}:
            needs.append('A mean Reynolds number is given, but the option reynolds is "local". Remove one.')
        return needs

    def contradictions(self, inputs: Mapping[str, Array]) -> list[str]:
        partial = [name for name in _GAS_INPUTS if name in inputs and np.isnan(inputs[name]).any()]
        return [f"Give {name} for every case, or for none." for name in partial]

    def reduce(self, sheet: Sheet) -> None:
        design, shape = self._design(sheet, sheet.fluid)
        course = diffuser.follow(design, prod(shape))
        results = {
            f"{station}_{name}": getattr(state, attribute)
            for station, state in course.stations.items()
            for name, attribute in STATE_NAMES.items()
        }
        results |= course.results
        for name, flat in results.items():
            values = np.broadcast_to(flat, prod(shape)).reshape(shape)
            if name in _DESIGN_INPUTS:
                sheet.fill_gaps(name, values)
            else:
                sheet[name] = values

        if sheet.has("tank_diameter"):
            sheet["tank_volume"] = np.pi / 6 * sheet["tank_diameter"] ** 3
        # None of the jet's dynamic pressure is recovered in the tank.
        sheet["critical_back_pressure"] = sheet["exit_pressure"]
        sheet["pressure_recovery"] = sheet["critical_back_pressure"] / sheet["test_total_pressure"]
        sheet["running_time"] = diffuser.running_time(
            sheet["tank_volume"],
            sheet["critical_back_pressure"] - sheet["tank_pressure"],
            sheet["mass_flow"],
            np.broadcast_to(design.gas.gas_constant, prod(shape)).reshape(shape),
            sheet["exit_total_temperature"],
        )

    def methods(self, present: frozenset[str]) -> list[Method]:
        return METHODS

    def describe(self, outcome: Outcome) -> Findings:
        first = {name: values[:1] for name, values in outcome.values.items()}
        with np.errstate(all="ignore"):
            course = diffuser.follow(self._design(first, outcome.fluid)[0], 1)
            return describe_course(outcome, course)

    def _design(self, values: Mapping[str, Array], fluid: Fluid) -> tuple[diffuser.Design, tuple[int, ...]]:
        given = {name: values[name] for name in (*_DESIGN_INPUTS, *_GAS_INPUTS) if name in values}
        flat, shape = flatten(given | dict(fluid.factors))
        factors = {name: flat.pop(name) for name in fluid.factors}
        gamma, gas_constant, prandtl, coefficient = (flat.pop(name, None) for name in _GAS_INPUTS)
        gas = perfect_gas(
            fluid.gas_name,
            flat["wall_temperature"],
            gamma=gamma,
            gas_constant=gas_constant,
            prandtl=prandtl,
            factors=factors,
        )
        if coefficient is not None:
            gas = gas.of_hard_spheres(coefficient * factors.get("viscosity", 1.0))
        return diffuser.Design(gas=gas, local_reynolds=self.options.reynolds == "local", **flat), shape
