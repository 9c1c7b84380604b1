"""The checks and the fits that the kinds `heated-tube` and `plate-stack` share."""

import numpy as np

from ..core.notices import Notice
from ..core.words import percent
from .base import Outcome
from .sheet import EMPTY

# The share by which the heat that the fluid takes up may miss the power.
_BALANCE_LIMIT = 0.1
# Each by its name, its title, its response and the right side of its equation.
USUAL_FITS = (
    ("nusselt", "Heat transfer", "Nu", "C * Re^m * Pr^0.4"),
    ("friction", "Friction", "fanning", "B * Re^n"),
)


def balance_warnings(outcome: Outcome, *, fluid: str, power: str) -> list[Notice]:
    """`fluid` and `power` are the words for the two sides of the balance."""
    return outcome.warn(
        "heat_balance",
        np.abs(outcome.values.get("heat_balance", EMPTY) - 1) > _BALANCE_LIMIT,
        f"The heat to {fluid} and {power} differ by more than {percent(_BALANCE_LIMIT)}",
        "Look for a heat leak, poor mixing or a flow error.",
    )


def unpaired_stations(positions: int, temperatures: int) -> str:
    return (
        f"Each station needs a position and a temperature, but station_position lists {positions} and "
        f"station_temperature {temperatures}."
    )
