"""The duct solver on a study's arrays, where each case may give different inputs and leave the rest empty."""

from collections.abc import Iterator, Mapping
from math import prod
from operator import attrgetter
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ..core.arrays import Array, Mask
from ..options.duct import NUMBERS
from ..physics.duct import DuctFlow
from ..physics.duct.batches import take
from ..physics.duct.cases import Cases, Trouble, combination_faults, flatten, value_troubles
from ..physics.duct.diagnosis import troubles
from ..physics.duct.solve import Solution, solve

Members: TypeAlias = NDArray[np.intp]

# Each result, and where a solved flow holds it.
_RESULTS = {
    "exit_mach": "exit.mach",
    "exit_temperature": "exit.total_temperature",
    "exit_total_pressure": "exit.total_pressure",
    "exit_pressure": "exit.static_pressure",
    "mass_flow": "mass_flow",
    "length": "length",
    "inlet_mach": "inlet.mach",
    "inlet_total_pressure": "inlet.total_pressure",
    "inlet_static_pressure": "inlet.static_pressure",
    "choking_length": "choking_length",
    "greatest_mass_flow": "greatest_mass_flow",
}
_HEAT_RESULTS = {name: name for name in ("heat_rate", "effective_wall_temperature", "peak_wall_temperature")}
_DOWNSTREAM_RESULTS = {
    "downstream_total_pressure": "downstream.total_pressure",
    "downstream_pressure": "downstream.static_pressure",
}
_HEAT_INPUTS = {"wall_temperature", "exit_temperature", "heat_rate", "peak_wall_temperature"}


class Prediction(NamedTuple):
    """`solutions` has one for each group of cases that give the same inputs, beside those cases' places."""

    results: dict[str, Array]
    solutions: list[tuple[Members, Solution]]

    def __reduce__(self) -> tuple[Any, ...]:
        """Another process needs only the results, and a solution holds the gas's large tables."""
        return Prediction, (self.results, [])

    def solutions_of(self, keep: Mask) -> list[tuple[Members, Solution]]:
        """Those of the kept cases, each placed among the kept."""
        places = np.cumsum(keep) - 1
        return [
            (places[members[kept]], take(solution, kept))
            for members, solution in self.solutions
            if (kept := np.flatnonzero(keep[members])).size
        ]


def predict(numbers: Mapping[str, Array], choices: Mapping[str, Any]) -> Prediction:
    """Every result, in the shape to which the numbers broadcast. `choices` are the other fields of `Cases`.

    A result is NaN in a case that gives it as an input, and in one that has no answer.
    """
    flat, shape = flatten(numbers)
    derived = ("pressure_drop", "mass_flux", "Re")
    results = {name: np.full(prod(shape), np.nan) for name in (*_wanted(flat), *derived)}
    solutions = []
    for members, given in _groups(flat, prod(shape)):
        if combination_faults(frozenset(given.keys() & NUMBERS), choices["heating"]):
            continue
        cases = Cases(**given, **choices)
        solution = solve(cases, members.size)
        solutions.append((members, solution))
        flow, duct = DuctFlow(solution, members.shape), solution.start.duct
        found = {name: attrgetter(path)(flow) for name, path in _wanted(given).items()}
        found["pressure_drop"] = cases.inlet_pressure - flow.exit.static_pressure
        found["mass_flux"] = duct.section(0.0).mass_flux
        found["Re"] = duct.section(0.0).reynolds(duct.gas.at(cases.inlet_temperature).viscosity)
        for name in found.keys() - given.keys():
            results[name][members] = np.where(np.isinf(found[name]), np.nan, found[name])
    return Prediction({name: values.reshape(shape) for name, values in results.items()}, solutions)


def ill_posed(numbers: Mapping[str, Array], choices: Mapping[str, Any]) -> list[Trouble]:
    """What can be seen to be wrong without solving. Each trouble has its case's place in the arrays."""
    flat, shape = flatten(numbers)
    found = []
    for members, given in _groups(flat, prod(shape)):
        faults = combination_faults(frozenset(given), choices["heating"], quoted=True)
        wrong = [Trouble(None, fault) for fault in faults] or value_troubles(Cases(**given, **choices))
        found += _placed(wrong, members)
    return found


def unsolved(solutions: list[tuple[Members, Solution]]) -> list[Trouble]:
    """Why any of these cases has no answer."""
    return [each for members, solution in solutions for each in _placed(troubles(solution), members)]


def _wanted(given: Mapping[str, Array]) -> dict[str, str]:
    heat = _HEAT_RESULTS if given.keys() & _HEAT_INPUTS else {}
    return _RESULTS | heat | (_DOWNSTREAM_RESULTS if "exit_area_ratio" in given else {})


def _placed(found: list[Trouble], members: Members) -> list[Trouble]:
    return [
        Trouble(member, message)
        for case, message in found
        for member in (members if case is None else members[[case]]).tolist()
    ]


def _groups(flat: Mapping[str, Array], count: int) -> Iterator[tuple[Members, dict[str, Any]]]:
    """The cases that leave the same inputs empty, and the inputs that they give."""
    patterns = np.zeros(count, dtype=np.int64)
    for bit, values in enumerate(flat.values()):
        patterns |= np.isnan(values).astype(np.int64) << bit
    for pattern in np.unique(patterns).tolist():
        members = np.flatnonzero(patterns == pattern)
        present = (name for bit, name in enumerate(flat) if not pattern >> bit & 1)
        yield members, {name: take(flat[name], members) for name in present}
