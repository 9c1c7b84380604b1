"""Recomputes each derived cell from the printed cells of its own row.

The rig's own reduction does the work. With the table's derived cells given to it as inputs, each step
starts from what was printed for the step before, so one wrong cell breaks only the relations it is in.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ....core.arrays import Array, Mask, as_array
from ...prepare import Prepared
from ...read.fluids import PROPERTY_FACTORS
from ...read.quantities import REPORTED
from .printing import last_places

# Beyond rounding: slide rules, rounded constants and properties read from a chart.
_ARITHMETIC = 0.005
_ARITHMETIC_OF_TEMPERATURES = 0.001
# How far another source's fluid properties may lie from CoolProp's.
_PROPERTY_OFFSET = 0.05
# A value is near zero within this many times what rounding may move it by.
_NEAR_ZERO = 5
_FEWEST_ROWS_FOR_OFFSET = 3
_FEWEST_ROWS_FOR_SCATTER = 8

Columns = Mapping[str, Array]


@dataclass(frozen=True)
class Relation:
    """A derived column against its recomputed values. Sizes are natural logarithms of their ratio.

    `cells` are the columns that it ties together. `is_copy` marks two printings of one input. In the runs
    that are `near_zero` a ratio means nothing, and the two may differ by `leeway`, in SI.
    """

    offset: float
    tolerance: Array
    cells: frozenset[str]
    offset_is_expected: bool
    is_copy: bool
    near_zero: Mask
    leeway: Array


class Relations:
    """Columns go by their input's name and are in their own units. `runs` picks positions."""

    def __init__(self, section: Prepared) -> None:
        self.section = section
        self.origins = section.inputs.origins
        self.printed = {name: origin.numbers for name, origin in self.origins.items()}
        self.pairs = self.recompute(self.printed, slice(None))
        self.by_column = self._calibrate() if self.pairs else {}

    @cached_property
    def texts(self) -> dict[str, list[str]]:
        return {name: origin.cells.text() for name, origin in self.origins.items()}

    @cached_property
    def places(self) -> dict[str, Array]:
        return {name: last_places(self.texts[name], numbers) for name, numbers in self.printed.items()}

    @cached_property
    def failing(self) -> Mask:
        """The kept runs that have a relation which does not close."""
        if not self.by_column:
            return np.zeros_like(self.section.runs.keep)
        return self.section.runs.keep & (np.abs(self.misses(self.printed, slice(None))) > 1).any(axis=0)

    def recompute(
        self, numbers: Columns, runs: Any, factors: Columns | None = None
    ) -> dict[str, tuple[Array, Array]]:
        """For each derived column, what is printed and what its row gives, in SI."""
        inputs = {
            name: array[runs] if array.size > 1 else array
            for name, array in self.section.model.arrays.items()
        }
        inputs |= {name: self.origins[name].convert(values, runs) for name, values in numbers.items()}
        reported = {name.removeprefix(REPORTED): name for name in numbers if name.startswith(REPORTED)}
        stand_ins = {name: inputs[column] for name, column in reported.items() if name not in inputs}
        reduction = self.section.model.reduction.of_runs(runs, self.section.runs.keep.size)
        sheet = reduction.sheet(inputs | stand_ins | dict(factors or {}))
        pairs = {
            column: (inputs[column], inputs[name]) for name, column in reported.items() if name in inputs
        }
        for name, ours in sheet.recomputed.items():
            column = reported[name] if name in stand_ins else name
            if column in numbers:
                pairs[column] = inputs[column], ours
        return pairs

    def misses(self, numbers: Columns, runs: Any) -> Array:
        """Each relation's miss in tolerances, along a new first axis. One that cannot be had is zero."""
        pairs, misses = self.recompute(numbers, runs), []
        for column, relation in self.by_column.items():
            miss = (_log_ratio(*pairs[column]) - relation.offset) / relation.tolerance[runs]
            printed, ours = pairs[column]
            with np.errstate(all="ignore"):
                apart = (printed - ours * ratio_of(relation.offset)) / relation.leeway[runs]
            miss = np.where(relation.near_zero[runs], apart, miss)
            # A trial value for which the reduction has no answer has closed nothing.
            lost = np.isnan(miss) & np.isfinite(_log_ratio(*self.pairs[column])[runs])
            misses.append(np.where(lost, 1e6, np.nan_to_num(miss)))
        return np.stack(np.broadcast_arrays(*misses))

    def _calibrate(self) -> dict[str, Relation]:
        ratios = {column: _log_ratio(*pair) for column, pair in self.pairs.items()}

        def shifts(numbers: Columns, factors: Columns | None = None) -> dict[str, Array]:
            """How far the ratio moves, and how far the difference."""
            moved = {}
            for column, (printed, ours) in self.recompute(numbers, slice(None), factors).items():
                apart = printed - ours - np.subtract(*self.pairs[column])
                moved[column] = np.nan_to_num(np.abs([_log_ratio(printed, ours) - ratios[column], apart]))
            return moved

        rounding = {column: np.zeros((2, ratio.size)) for column, ratio in ratios.items()}
        cells: dict[str, set[str]] = {column: set() for column in ratios}
        for name, numbers in self.printed.items():
            up, down = (
                shifts(self.printed | {name: numbers + side * self.places[name]}) for side in (0.5, -0.5)
            )
            for column in ratios:
                rounding[column] += np.maximum(up[column], down[column])
                if up[column][0].max() > 0:
                    cells[column].add(name)
        factors = {key: as_array([1.01 + 0.01 * number**2]) for number, key in enumerate(PROPERTY_FACTORS)}
        by_fluid = shifts(self.printed, factors)
        return {
            column: self._relation(
                column, ratio, rounding[column], cells[column], by_fluid[column][0].max() > 1e-4
            )
            for column, ratio in ratios.items()
        }

    def _leeway(self, column: str, rounding: Array) -> Array:
        """A column that passes through zero is a difference, whose arithmetic errs by a share of its size."""
        printed, ours = np.broadcast_arrays(*self.pairs[column])
        sizes = printed[np.isfinite(printed)]
        typical = np.median(np.abs(sizes)) if sizes.size and sizes.min() <= 0 <= sizes.max() else 0.0
        return as_array(rounding + _ARITHMETIC * np.maximum(np.abs(ours), typical))

    def _relation(
        self, column: str, ratio: Array, rounding: Array, cells: set[str], uses_fluid: bool
    ) -> Relation:
        is_temperature = self.section.model.variables[column].unit == "K"
        tolerance = rounding[0] + (_ARITHMETIC_OF_TEMPERATURES if is_temperature else _ARITHMETIC)
        leeway = self._leeway(column, rounding[1])
        near_zero = np.abs(self.pairs[column][1]) < _NEAR_ZERO * leeway
        known = self.section.runs.keep & np.isfinite(ratio) & ~near_zero
        offset = 0.0
        if known.sum() >= _FEWEST_ROWS_FOR_OFFSET:
            offset = _common_offset(ratio[known], tolerance[known], uses_fluid=uses_fluid)
        elif uses_fluid:
            tolerance = tolerance + _PROPERTY_OFFSET
        many_miss = 4 * (np.abs(ratio - offset) > tolerance)[known].sum() > known.sum()
        if uses_fluid and many_miss and known.sum() >= _FEWEST_ROWS_FOR_SCATTER:
            # Then the properties differ by more at one temperature than at another. This is about four sigma.
            scatter = 6 * np.median(np.abs(ratio[known] - offset))
            tolerance = np.maximum(tolerance, min(scatter, _PROPERTY_OFFSET / 2))
        expected = abs(offset) <= (_PROPERTY_OFFSET if uses_fluid else np.median(tolerance))
        is_copy = column.startswith(REPORTED) and column.removeprefix(REPORTED) in self.section.model.arrays
        return Relation(offset, tolerance, frozenset(cells), bool(expected), is_copy, near_zero, leeway)


def _log_ratio(printed: Array, ours: Array) -> Array:
    """ln(printed/ours), continued as a straight line below 0.01 so that a wrong sign has a value."""
    with np.errstate(all="ignore"):
        ratio = np.where(ours == 0, np.nan, printed / ours)
        return as_array(np.log(np.maximum(ratio, 0.01)) + np.minimum(ratio - 0.01, 0))


def ratio_of(log_ratio: float) -> float:
    """The inverse of `_log_ratio`."""
    return float(np.exp(log_ratio) if log_ratio >= np.log(0.01) else log_ratio - np.log(0.01) + 0.01)


def _common_offset(ratio: Array, tolerance: Array, *, uses_fluid: bool) -> float:
    """The offset that all rows share. Without fluid properties there is none, unless most rows need it."""
    median = float(np.median(ratio))
    if not uses_fluid:
        closed_without, closed_with = (np.mean(np.abs(ratio - offset) <= tolerance) for offset in (0, median))
        return median if closed_without <= 0.5 and closed_with >= 0.75 else 0.0
    # Rounding leaves the median a little uncertain. Within that, take the offset that closes most rows.
    leeway = np.median(tolerance) / np.sqrt(ratio.size) * np.array([0, -1, 1, -2, 2, -3, 3, -4, 4]) / 4
    closed = [np.sum(np.abs(ratio - median - shift) <= tolerance) for shift in leeway]
    return float(median + leeway[np.argmax(closed)])
