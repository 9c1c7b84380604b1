"""Which of a log's columns are measured temperatures, by their units, their names and their readings."""

import re
from collections.abc import Sequence

import numpy as np

from ...core.arrays import Array
from ...core.errors import InputError
from ...core.notices import Notice, Setting
from ...stages.signals.channels import Channel, role_by_name, role_of, spaced, words
from ...tables.table import Column, Table
from ...units.conversion import to_si

_CALCULATED = words(
    r"ln|log(?= ?\()|log ?10|exp(?= ?\()|sqrt|fit(ted)?|model(led)?|predict\w*|theor\w*|residuals?|error|"
    r"excess|diff(erence)?|delta ?t?|dt|δt|slope|rate|deriv\w*|normali[sz]ed|ratio|std|stdev|"
    r"dew ?(point|pt)|heat ?index"
)
_OTHER_QUANTITY = words(
    r"humid\w*|hum|rh|press(ure)?|volt\w*|current|power|resist\w*|ohms?|adc|counts?|pwm|duty|speed|rpm|flow|"
    r"batt\w*|light|lux|mass|weight|energy|flux|theta|θ|alarm|state|status"
)
_TEMPERATURE = re.compile(r"temp|thermo|celsius|fahrenheit|kelvin|(?<![a-z])(t|tc|probe|sensor)(?![a-z])")
_FLUID = words("air|aire|luft|bath|fluid|stream|coolant|oven|furnace")
# A set point moves by more than any sensor's resolution, in its own degrees.
_COARSEST = 2.5


def sounds_ambient(column: Column) -> int:
    """2 for a name that only the surroundings have, 1 for a fluid's, which may be the body's too; else 0."""
    return 2 if role_by_name(column.name) == "ambient" else int(bool(_FLUID.search(spaced(column.name))))


def left_out(column: Column, code: str, cause: str, remedy: str = "") -> Notice:
    """Why a channel is not fitted. Unless another `remedy` is given, naming it settles that."""
    return Notice(
        code=code,
        cause=cause,
        remedy=remedy or "If it is a body's temperature, name it.",
        settings=[] if remedy else [Setting(key="temperature", value=column.name)],
        spelling="command",
    )


def not_temperatures(table: Table, columns: Sequence[Column], reading_unit: str) -> dict[Column, Notice]:
    """The columns that are no measured temperatures, and why.

    A column is doubted only in favour of others: where all that are left are doubted, all are kept.
    """
    refused: dict[Column, Notice] = {}
    for column in columns:
        if column.unit is None and _role(table, column) in ("counter", "clock"):
            refused[column] = left_out(column, "not_a_temperature", "It is a counter.")
        try:
            to_si(1.0, column.unit or reading_unit, reading_unit)
        except InputError:
            remedy = "If it is a thermometer's signal, give the kind of sensor."
            refused[column] = left_out(column, "not_a_temperature", f"It is in {column.unit}.", remedy)
    possible = [column for column in columns if column not in refused]
    doubted: dict[Column, Notice] = {}
    for column in possible if len(possible) > 1 else ():
        if doubt := _doubt(table, column, [each for each in possible if each not in doubted]):
            doubted[column] = doubt
    return refused | doubted if len(doubted) < len(possible) else refused


def _role(table: Table, column: Column) -> str:
    values = table.values(column)
    rows = np.flatnonzero(np.isfinite(values))
    role = role_of(Channel(column.name, column.unit), values[rows], 1.0 * rows)
    if role == "set point" != role_by_name(column.name):
        # A very coarse sensor holds its levels too, and a dead one leaps by hundreds of degrees.
        leaps = np.abs(np.diff(values[rows]))
        return role if _COARSEST < leaps[leaps > 0].min() < 100 else "measured"
    return role


def _doubt(table: Table, column: Column, possible: Sequence[Column]) -> Notice | None:
    name = spaced(column.name)
    if "set point" in (role_by_name(column.name), _role(table, column)):
        return left_out(column, "set_point", "It looks like a set point.")
    if _CALCULATED.search(name) or re.search(r"(?<![a-z])t\w* ?[-−] ?t", name):
        return left_out(column, "derived", "Its name says that it was calculated.")
    if column.unit is not None or _TEMPERATURE.search(name):
        return None
    if column.unknown_unit or _OTHER_QUANTITY.search(name) or re.search(r"[(\[][^)\]]*/", name):
        return left_out(column, "not_a_temperature", "Its heading names another quantity.")
    for other in possible:
        surer = other.unit or _TEMPERATURE.search(spaced(other.name)) or other.position < column.position
        if surer and _is_function(table.values(column), table.values(other)):
            return left_out(column, "derived", f'It is calculated from "{other.name}".')
    return None


def _is_function(values: Array, of: Array) -> bool:
    """Whether one column is set by another: it follows every flicker, or is exactly linear in it.

    Two sensors never share their noise, or agree to the last digit.
    """
    known = np.isfinite(values + of)
    values, of = values[known], of[known]
    if len(values) < 10 or not np.ptp(values) * np.ptp(of):
        return False
    own, theirs = np.sign(np.diff(values)), np.sign(np.diff(of))
    both = own * theirs != 0
    flickers = min((theirs[both] > 0).sum(), (theirs[both] < 0).sum())
    if flickers >= 5 and abs(own[both] @ theirs[both]) == both.sum():
        return True
    slope, offset = np.polyfit(of, values, 1)
    noise = np.median(np.abs(np.diff(values, 3))) / 3
    return bool(np.std(values - slope * of - offset) < 0.3 * noise)
