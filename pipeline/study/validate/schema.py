"""Checks the mapped inputs against the rig's schema, once, and lists every fault."""

from collections.abc import Callable, Iterator
from copy import deepcopy
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import pandera.pandas as pa

from ...core.arrays import Mask
from ...core.errors import Fault, suggestion
from ...formulas.formula import family_of, members_of
from ...rigs.base import Rig
from ...units.conversion import display_unit
from ..file.document import Document
from ..read.inputs import Inputs
from ..read.quantities import Quantities
from ..read.runs import RunList
from ..read.tables.data import Cells

_BOUNDS = {
    "greater_than": "above",
    "greater_than_or_equal_to": "at least",
    "less_than": "below",
    "less_than_or_equal_to": "at most",
}


def missing_inputs(document: Document, rig: Rig[Any], quantities: Quantities, inputs: Inputs) -> list[Fault]:
    names = {*inputs.runs.columns, *inputs.constants, *inputs.unusable}
    given = frozenset(names | {family for name in names if (family := family_of(name))})
    messages = [
        f"{name} ({definition.variable.title.lower()}) is missing. Give it under [columns] or [constants]."
        for name, definition in quantities.inputs.items()
        if definition.required and definition.default is None and name not in given
    ]
    # A list that could not be read has no members to count, which would only add a false fault.
    if not any(name in quantities.inputs and quantities.inputs[name].many for name in inputs.unusable):
        messages += rig.missing(given)
    return [document.within("columns").fault(message) for message in messages]


def validate(document: Document, rig: Rig[Any], inputs: Inputs, runs: RunList) -> Inputs:
    """The inputs with their faults. In an excluded run, a faulty cell is emptied and forgiven."""
    invalid = _invalid_cells(document, rig, inputs)
    frame, faults = inputs.runs.copy(deep=bool(invalid)), []
    for (position, name), fault in invalid.items():
        if runs.keep[position] or name in inputs.constants:
            faults.append(fault)
        elif name in inputs.variables:
            frame.loc[position, name] = np.nan
    if not runs.keep.any():
        faults.append(document.within("exclude").fault("No run is left. Keep at least one."))
    return replace(inputs, runs=frame).with_faults(faults)


def _invalid_cells(document: Document, rig: Rig[Any], inputs: Inputs) -> dict[tuple[int, str], Fault]:
    """By the run's position and the input's name: the first thing wrong with each cell."""
    frame = inputs.frame().replace("", None)
    faults = dict(inputs.cell_faults)
    for name, failing, problem in _failures(_schema_for(rig.schema(), frame), frame, inputs):
        for position in frame.index[failing]:
            faults.setdefault((position, name), _fault(document, inputs, name, position, problem))
    return faults


def _schema_for(schema: pa.DataFrameSchema, frame: pd.DataFrame) -> pa.DataFrameSchema:
    """The schema of the inputs that are there, with each list spelled out member by member."""
    columns, checks = {}, []
    for name, column in schema.columns.items():
        for member in [name] if name in frame else members_of(name, frame):
            columns[member] = deepcopy(column).set_name(member)
            columns[member].nullable = not column.required
            columns[member].coerce = False
            if "float" not in str(column.dtype):
                columns[member].dtype = None
    for check in schema.checks:
        checks += [_for_member(check, member) for member in members_of(check.title or "", frame)] or [check]
    return pa.DataFrameSchema(columns, checks=checks)


def _for_member(check: pa.Check, member: str) -> pa.Check:
    def holds(runs: pd.DataFrame) -> Any:
        return check(runs.rename(columns={member: check.title})).check_output

    return pa.Check(holds, title=member, error=check.error, ignore_na=False)


def _failures(
    schema: pa.DataFrameSchema, frame: pd.DataFrame, inputs: Inputs
) -> Iterator[tuple[str, Mask, Callable[[str], str]]]:
    try:
        schema.validate(frame, lazy=True)
    except pa.errors.SchemaErrors as errors:
        for error in errors.schema_errors:
            name = error.schema.name if isinstance(error.schema, pa.Column) else error.check.title
            if error.check == "not_nullable":
                passing = frame[name].notna()
            else:
                passing = error.check_output.reindex(frame.index, fill_value=True)
            yield name, ~passing.to_numpy(dtype=bool), _problem(error.check, name, inputs)


def _problem(check: Any, name: str, inputs: Inputs) -> Callable[[str], str]:
    """The message for a cell that reads as given."""
    if not isinstance(check, pa.Check):
        return lambda cell: f"There is no value for {name}. Fill it in, or exclude the run."
    statistics = check.statistics or {}
    if check.name == "isin":
        choices = statistics["allowed_values"]
        return lambda cell: f'"{cell}" is no choice for {name}. {suggestion(cell, choices)}'
    variable = inputs.variables.get(name)
    demand = check.error
    if check.name in _BOUNDS and variable:
        (bound,) = statistics.values()
        limit = f"{_BOUNDS[check.name]} {bound:g} {display_unit(variable.unit)}".strip()
        demand = f"must be {limit if np.isfinite(bound) else 'finite'}"
    what = variable.title[0].lower() + variable.title[1:] if variable and variable.symbol else name
    remedy = "Check the value and its unit" + ("." if name in inputs.constants else ", or exclude the run.")
    return lambda cell: f"The {what} {demand}{f', but is {cell}' if cell else ''}. {remedy}"


def _fault(
    document: Document, inputs: Inputs, name: str, position: int, problem: Callable[[str], str]
) -> Fault:
    place = inputs.places.get(name, document)
    if isinstance(place, Cells):
        origin = inputs.origins.get(name)
        cell = f"{origin.numbers[position]:g}" if origin else inputs.runs.at[position, name]
        return place.fault(problem(cell), position)
    value = inputs.constants[name] if name in inputs.constants else inputs.runs.at[position, name]
    if name not in inputs.constants:
        place = place.within(position, name)
    return place.fault(problem(value if isinstance(value, str) else ""))
