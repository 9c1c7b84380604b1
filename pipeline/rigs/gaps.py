"""Inputs that a rig works out for the runs which leave them empty."""

import numpy as np

from ..core.arrays import Array, Numbers
from .sheet import Sheet


def fill_gaps(sheet: Sheet, name: str, values: Numbers) -> Array:
    """Store `values` where `name` is not given, and return the whole.

    A given value is an input here, and not a result to check: it keeps its own uncertainty.
    """
    if name not in sheet:
        sheet[name] = values
    elif (empty := np.isnan(sheet[name])).any():
        sheet[name] = np.where(empty, values, np.nan)
    return sheet[name]
