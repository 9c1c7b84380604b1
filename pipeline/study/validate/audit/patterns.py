"""Faults that show without any relation: text for a number, a repeated row, and a stray value."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ....core.arrays import Array
from ....units.conversion import to_si
from ...read.quantities import REPORTED
from ...read.tables.errata import MendedTable
from ...result import AuditFinding
from .printing import significant_digits
from .relations import Relations
from .suspects import MOST_ROWS_EXAMINED, finding_at

_FEWEST_VARYING_COLUMNS = 3
_FEWEST_RUNS = 5
_MOST_ROWS_PAIRED = 2000
# Two runs that agree this closely were made at one setting.
_ONE_SETTING = 0.02
# A second run may well repeat this many printed digits, but hardly more.
_DIGITS_THAT_MAY_RECUR = 11
# A row is seldom copied by mistake, so this many rows with twins are a design.
_FEWEST_PLANNED_REPLICATES = 3
# The units that get mixed up, by the SI unit of what they measure.
_PRESSURES = ("Pa", "kPa", "bar", "psi", "inHg", "inH2O", "mmHg")
_CONFUSED_UNITS = {
    "K": ("K", "°C", "°F", "°R"),
    "delta_K": ("K", "°F"),
    "m": ("mm", "in", "ft"),
    "Pa": _PRESSURES,
    "delta_Pa": _PRESSURES,
    "kg/s": ("kg/s", "kg/h", "g/s", "lb/hr", "lb/min", "lb/s"),
    "W": ("W", "Btu/hr"),
    "W/(m^2*K)": ("W/(m² K)", "Btu/(hr ft² °F)"),
    "s": ("s", "min"),
}


def unreadable_cells(relations: Relations) -> list[AuditFinding]:
    """Text in a reported column. In any other, it has already stopped the study."""
    findings = [
        finding_at(
            origin.cells, position, "unreadable_cell", f'"{text}" is not a number, so it is not checked.'
        )
        for name, origin in relations.origins.items()
        if name.startswith(REPORTED)
        for position, text in origin.cells.numbers()[1].items()
        if relations.section.runs.keep[position]
    ]
    return findings[:MOST_ROWS_EXAMINED]


def repeated_rows(relations: Relations) -> list[AuditFinding]:
    """Rows equal in every reading, unless they may be true replicates. Of two, the one with fewer cells
    filled in is taken for the copy."""
    data, keep = relations.section.data, relations.section.runs.keep
    assert data is not None
    own = {name: origin for name, origin in relations.origins.items() if origin.cells.source is data.main}
    numbers = {name: origin.numbers for name, origin in own.items()}
    readings = pd.DataFrame(numbers, index=range(keep.size))[keep]
    repeats = readings[readings.duplicated(keep=False)] if own else readings[:0]
    # In a coarse table, rows agree by chance.
    variety = readings.nunique()
    if (
        repeats.empty
        or (variety > 1).sum() < _FEWEST_VARYING_COLUMNS
        or len(repeats) > 0.5 * len(readings) + 2
    ):
        return []

    groups = [group.index for _, group in repeats.groupby(list(own), dropna=False, sort=False)]
    varying = list(variety.index[variety > 1])
    if len(groups) >= _FEWEST_PLANNED_REPLICATES or _has_replicates(readings[varying].drop_duplicates()):
        return []

    cells = next(iter(own.values())).cells
    printed = pd.DataFrame(
        {column.name: data.main.text(column).to_numpy() for column in data.main.table.columns}
    )
    filled = (printed != "").sum(axis=1)
    findings = []
    for group in groups:
        original, *copies = sorted(group, key=lambda position: -filled[position])
        digits = sum(len(significant_digits(relations.texts[name][original])) for name in varying)
        copies = [each for each in copies if not _is_own_run(data.main, printed, [original, each], digits)]
        first = data.main.place_of(int(data.main.lines[original]))
        of_file = f" of {first.name}" * (len({place.name for place in data.main.places}) > 1)
        message = f"Every reading repeats row {first.line}{of_file}. If it is a copy, drop or exclude it."
        for position in copies:
            place = {"row": data.main.place_of(int(data.main.lines[position])).line, "column": "*"}
            findings.append(finding_at(cells, position, "repeated_row", message).model_copy(update=place))
    return findings[:MOST_ROWS_EXAMINED]


def _has_replicates(readings: pd.DataFrame) -> bool:
    """Whether two different rows agree in every reading. Then two may also agree to the last digit."""
    rows = readings.to_numpy()[:_MOST_ROWS_PAIRED]
    allowed = _ONE_SETTING * (readings.max() - readings.min()).to_numpy()
    differ = np.zeros((len(rows), len(rows)), bool)
    for column, most in zip(rows.T, allowed, strict=True):
        differ |= np.abs(column - column[:, np.newaxis]) > np.maximum(most, _ONE_SETTING / 4 * np.abs(column))
    return bool((~differ).sum() > len(rows))


def _is_own_run(table: MendedTable, printed: pd.DataFrame, pair: list[int], digits: int) -> bool:
    """Another time, reading or replicate's number shows a second run. A label may be typed over a copy."""
    for column in table.table.columns:
        cells = printed[column.name]
        one, other = cells[pair]
        is_label = column.kind != "time" and not column.unit and cells.is_unique
        if one and other and one != other and (not is_label or digits <= _DIGITS_THAT_MAY_RECUR):
            return True
    return False


def stray_values(relations: Relations) -> list[AuditFinding]:
    """Values far from their column that a power of ten, or another unit, brings back into it."""
    findings = []
    for name, origin in relations.origins.items():
        usable = np.flatnonzero(relations.section.runs.keep & np.isfinite(origin.numbers))
        si_unit = relations.section.model.variables[name].unit
        # A value that its own row confirms is unusual, and no slip.
        checked = any(name in relation.cells for relation in relations.by_column.values())
        far, low, high = _far_from_the_rest(origin.numbers[usable], has_true_zero=si_unit != "K")
        for position in usable[far]:
            value = origin.numbers[position]
            is_confirmed = checked and not relations.failing[position]
            if is_confirmed or _is_setting(value, origin.numbers[usable], si_unit):
                continue
            if si_unit != "K" and _is_near_zero(relations, name, position, low, high):
                continue
            zero, one = origin.convert(np.array([0.0, 1.0]), [position] * 2)
            readings = _other_readings(value, si_unit, zero, one - zero)
            margin = 0.1 * (high - low) + 0.01 * abs(high)
            # Any number that is divided often enough fits a range that holds zero.
            least = 0.1 * max(abs(low), abs(high)) if si_unit != "K" and low <= 0 <= high else 0.0
            fitting = [
                one for one in readings if low - margin <= one[0] <= high + margin and abs(one[0]) >= least
            ]
            if fitting:
                mended, how = fitting[0]
                message = f"{value:g} is far from the rest ({low:g} to {high:g}). {how}, it is {mended:.4g}."
                message += " If it is true as written, leave it."
                findings.append(finding_at(origin.cells, position, "stray_value", message, f"{mended:.4g}"))
    return findings


def _is_setting(value: float, column: Array, si_unit: str) -> bool:
    """A second run at that value confirms it. Temperatures agree closely in a wrong unit too."""
    allowed = 0.0 if si_unit == "K" else _ONE_SETTING * abs(value)
    return bool((np.abs(column - value) <= allowed).sum() > 1)


def _is_near_zero(relations: Relations, name: str, position: int, low: float, high: float) -> bool:
    """Whether a small value is a reading of next to nothing, or the foot of a sweep."""
    size, least = abs(relations.printed[name][position]), min(abs(low), abs(high))
    if size >= least:
        return False
    # A moved point would have kept its figures, and gained decimals.
    figures = significant_digits(relations.texts[name][position])
    if not figures or (len(figures) < 3 and size / int(figures) > 0.99 * np.median(relations.places[name])):
        return True
    others = [pd.Series(numbers) for other, numbers in relations.printed.items() if other != name]
    others = [each for each in others if each.nunique() > 1]
    if any(abs(each[position]) < each.abs().median() / 4 for each in others):
        return True
    ends_others = not others or any(each[position] in (each.min(), each.max()) for each in others)
    return bool(ends_others and least - size <= high - low)


def _far_from_the_rest(numbers: Array, *, has_true_zero: bool) -> tuple[np.ndarray, float, float]:
    """The positions of the few values beyond a wide gap at either end, and the range of the rest."""
    order = np.argsort(numbers)
    if numbers.size < _FEWEST_RUNS:
        return order[:0], 0.0, 0.0
    by_factors = has_true_zero and numbers.min() > 0
    scale = np.log(numbers[order]) if by_factors else numbers[order]
    few = int(np.clip(numbers.size // 8, 1, 20))
    spread = scale[-few - 1] - scale[few]
    # A decade's slip leaves a gap of a factor of four, unless the column is spread too widely to tell.
    wide = (
        max(min(4 * spread, np.log(4)), 0.6 * spread, np.log(1.5)) if by_factors else max(1.5 * spread, 12.0)
    )
    gaps = np.flatnonzero(np.diff(scale) > wide) + 1
    start, stop = gaps[gaps <= few].max(initial=0), gaps[gaps >= numbers.size - few].min(initial=numbers.size)
    return np.concatenate([order[:start], order[stop:]]), numbers[order[start]], numbers[order[stop - 1]]


def _other_readings(value: float, si_unit: str, zero: float, factor: float) -> Iterator[tuple[float, str]]:
    """The value in the column's unit if it was meant otherwise. `zero` and `factor` take that unit to SI."""
    for power in (1, -1, 2, -2, 3, -3):
        yield value * 10.0**power, "With the decimal point moved"
    for unit in _CONFUSED_UNITS.get(si_unit, ()):
        absolute = float(to_si(value, unit, si_unit))
        yield (absolute - (zero if si_unit == "K" else 0.0)) / factor, f"If it was written in {unit}"
