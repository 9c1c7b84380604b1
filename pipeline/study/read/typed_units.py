"""The units in which a user gave each quantity, for the report to show it in."""

import numpy as np

from ...core.errors import InputError
from ...formulas.formula import family_of
from ...formulas.functions import TIME
from ...units.conversion import from_si, unit_in
from ..prepare import Prepared


def typed_units(prepared: Prepared) -> dict[str, str]:
    """By name. A gauge pressure or a sensor's voltage cannot be shown again as typed, and has no entry."""
    settings, found = prepared.settings, {}
    for name, variable in prepared.model.variables.items():
        family = family_of(name) or name
        unit = None
        if formula := settings.formulas.get(name) or settings.formulas.get(family):
            unit = formula.unit or (unit_in(formula.start) if formula.start else None)
        elif parameter := settings.parameters.get(name):
            unit = unit_in(parameter.value)
        elif origin := prepared.inputs.origins.get(name):
            column = settings.columns.get(name) or settings.columns.get(family)
            unit = (column and column.unit) or origin.cells.column.unit
        elif constant := settings.constants.get(name) or settings.constants.get(family):
            unit = unit_in(constant.value[0] if isinstance(constant.value, list) else constant.value)
        try:
            if unit and unit != "1" and from_si(1.0, variable.unit, unit).size:
                found[name] = unit
        except InputError:
            continue
    if prepared.traces:
        length = np.ptp(prepared.traces.table.columns[TIME].values)
        found[TIME] = "h" if length > 36_000 else "min" if length > 3600 else "s"
    return found
