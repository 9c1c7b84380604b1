"""Names the cell that best explains why a row does not close, and the value that would mend it."""

from dataclasses import dataclass

import numpy as np

from ....core.arrays import Array, Mask, as_array
from ...read.tables.data import Cells
from ...result import AuditFinding
from .printing import printed_like, slips
from .relations import Relations, ratio_of

MOST_ROWS_EXAMINED = 200
_MOST_FAULTS_A_ROW = 3
_MOST_KEYS_TRIED = 1000
_NEWTON_STEPS = 12


@dataclass(frozen=True)
class _Trial:
    """One cell of one row at another value. `rank` is lower for a likelier explanation."""

    name: str
    value: float
    left_open: int
    rank: tuple[int, bool, int, bool]


def finding_at(
    cells: Cells, position: int, code: str, message: str, suggestion: str | None = None
) -> AuditFinding:
    place = cells.source.place_of(int(cells.lines[position]), cells.column)
    return AuditFinding(
        file=place.name,
        row=place.line,
        column=cells.column.heading,
        code=code,
        message=message,
        suggestion=suggestion,
    )


def column_offsets(relations: Relations) -> list[AuditFinding]:
    """Columns that are off as a whole, by more than fluid properties explain."""
    return [
        finding_at(
            relations.origins[column].cells,
            0,
            "column_offset",
            f"The whole column is {_off(relation.offset)} what its rows give. Check the units, the constants "
            "and how the column was defined. Its cells are checked against one another.",
        )
        for column, relation in relations.by_column.items()
        if not relation.offset_is_expected
    ]


def blame(relations: Relations) -> list[AuditFinding]:
    runs = np.flatnonzero(relations.failing)[:MOST_ROWS_EXAMINED].tolist()
    if not runs:
        return []
    rows = _Rows(relations, runs)
    findings = rows.blame_join_keys()
    for _ in range(_MOST_FAULTS_A_ROW):
        findings += rows.blame_cells()
    return findings + rows.unexplained()


class _Rows:
    """The failing rows, mended in memory as each fault is explained."""

    def __init__(self, relations: Relations, runs: list[int]) -> None:
        self.relations, self.runs = relations, runs
        self.numbers = {name: printed[runs].copy() for name, printed in relations.printed.items()}
        self.columns = list(relations.by_column)

    def _misses(self, **changed: Array) -> Array:
        return self.relations.misses(self.numbers | changed, self.runs)

    def blame_join_keys(self) -> list[AuditFinding]:
        """A label that picks the wrong row of the joined table."""
        data, origins = self.relations.section.data, self.relations.origins
        if data is None or (join := data.join) is None or len(join.line_of_key) > _MOST_KEYS_TRIED:
            return []
        keys, lines = list(join.line_of_key), list(join.line_of_key.values())
        offered = {
            name: as_array(join.table.numbers(origin.cells.column)[0].loc[lines])[:, np.newaxis]
            for name, origin in origins.items()
            if origin.cells.source is join.table
        }
        if not offered:
            return []
        before, trials = _is_open(self._misses()), self._misses(**offered)
        trials = np.broadcast_to(trials, (len(self.columns), len(keys), len(self.runs)))
        copies = np.array([relation.is_copy for relation in self.relations.by_column.values()])
        findings = []
        for row, run in enumerate(self.runs):
            misses = trials[:, :, row]
            best = np.lexsort(
                ((misses**2).sum(axis=0), _is_open(misses)[copies].sum(axis=0), _is_open(misses).sum(axis=0))
            )[0]
            after = _is_open(misses[:, best])
            if after.sum() < before[:, row].sum() and (
                not after.any() or (before[:, row] & ~after)[copies].any()
            ):
                message = (
                    f"The row is joined to {keys[lines.index(join.lines[run])]} of {join.table.name}, "
                    f"but its cells fit {keys[best]}. The label has probably slipped."
                )
                findings.append(finding_at(join.keys, run, "wrong_label", message, keys[best]))
                for name, values in offered.items():
                    self.numbers[name][row] = values[best, 0]
        return findings

    def blame_cells(self) -> list[AuditFinding]:
        """For each row, the one cell that closes the most relations."""
        relations, misses = self.relations, self._misses()
        broken = [column for column, row in zip(self.columns, misses, strict=True) if _is_open(row).any()]
        suspects = [
            name
            for name, origin in relations.origins.items()
            # A cell that several runs share, by a join or by filling down, would have broken them all.
            if origin.cells.lines.is_unique
            and any(name in relations.by_column[column].cells for column in broken)
        ]
        trials = [self._trials(name) for name in suspects]
        findings = []
        for row, run in enumerate(self.runs):
            closing = (each[row] for each in trials if each[row].left_open < _is_open(misses[:, row]).sum())
            if ranked := sorted(closing, key=lambda trial: trial.rank):
                best, cells = ranked[0], relations.origins[ranked[0].name].cells
                message = self._message(row, misses[:, row], best, ranked[1:])
                findings.append(finding_at(cells, run, "does_not_close", message, self._printed(best, run)))
                self.numbers[best.name][row] = best.value
        return findings

    def unexplained(self) -> list[AuditFinding]:
        misses = self._misses()
        return [
            finding_at(
                self.relations.origins[self.columns[relation]].cells,
                self.runs[row],
                "does_not_close",
                f"{self._how_open(relation, row, misses[relation, row])}, and no one cell explains it.",
            )
            for relation, row in np.argwhere(_is_open(misses))
        ]

    def _trials(self, name: str) -> list[_Trial]:
        """Each row's best value for this cell: a slip of the pen if one will do, else the closest fit."""
        texts, printed = self.relations.texts[name], self.relations.printed[name]
        variants = [slips(texts[run], printed[run]) for run in self.runs]
        values = np.tile(self._best_fit(name), (1 + max(map(len, variants)), 1))
        for row, options in enumerate(variants):
            values[1 : 1 + len(options), row] = options
        misses = self._misses(**{name: values})
        left_open, size = _is_open(misses).sum(axis=0), (misses**2).sum(axis=0)
        trials = []
        for row, run in enumerate(self.runs):
            count = 1 + len(variants[row])
            best = np.lexsort((size[:count, row], np.arange(count) == 0, left_open[:count, row]))[0]
            value, others = float(values[best, row]), np.delete(printed, run)
            strangeness = _is_outside(value, others) - _is_outside(printed[run], others)
            rank = (int(left_open[best, row]), bool(best == 0), strangeness, name not in self.columns)
            trials.append(_Trial(name, value, rank[0], rank))
        return trials

    def _best_fit(self, name: str) -> Array:
        """Gauss–Newton on the one cell: by factors where its scale has a true zero, else by steps."""
        values, place = self.numbers[name].copy(), self.relations.places[name][self.runs]
        by_factors = self.relations.section.model.variables[name].unit != "K"
        for _ in range(_NEWTON_STEPS):
            nudge = 1e-5 * np.maximum(np.abs(values), place)
            here, there = np.moveaxis(self._misses(**{name: np.stack([values, values + nudge])}), 1, 0)
            with np.errstate(all="ignore"):
                slope = (there - here) / nudge
                step = np.nan_to_num(-(slope * here).sum(axis=0) / (slope**2).sum(axis=0), posinf=0, neginf=0)
                scaled = values * np.exp(np.clip(step / values, -3, 3))
            values = np.where(by_factors & (values != 0), scaled, values + step)
            if not (np.abs(step) > 0.01 * place).any():
                break
        return values

    def _printed(self, trial: _Trial, run: int) -> str:
        return printed_like(trial.value, self.relations.places[trial.name][run])

    def _heading(self, name: str) -> str:
        return self.relations.origins[name].cells.column.name

    def _how_open(self, relation: int, row: int, miss: float) -> str:
        column, run = self.columns[relation], self.runs[row]
        expected = self.relations.by_column[column]
        cell, tolerance = (
            f"{self._heading(column)} = {self.relations.texts[column][run]}",
            expected.tolerance[run],
        )
        if expected.near_zero[run]:
            return f"{cell} is {abs(miss):.2g} times as far from what its row gives as rounding allows"
        return f"{cell} is {_off(miss * tolerance)} what its row gives ({100 * tolerance:.1f} % is allowed)"

    def _message(self, row: int, misses: Array, best: _Trial, others: list[_Trial]) -> str:
        run = self.runs[row]
        broken = "; ".join(
            self._how_open(index, row, misses[index]) for index in np.flatnonzero(_is_open(misses)).tolist()
        )
        mend = f"{self._heading(best.name)} = {self._printed(best, run)}"
        effect = "would close more of the row" if best.left_open else "would close the row"
        message = f"{broken}. {mend}, for {self.relations.texts[best.name][run]}, {effect}."
        equals = [
            f"{self._heading(each.name)} = {self._printed(each, run)}"
            for each in others
            if each.left_open == best.left_open
        ]
        return f"{message} So would {' or '.join(equals[:3])}." if equals else message


def _is_open(misses: Array) -> Mask:
    return np.greater(np.abs(misses), 1)


def _is_outside(value: float, others: Array) -> int:
    others = others[np.isfinite(others)]
    return int(others.size > 0 and not others.min() <= value <= others.max())


def _off(log_ratio: float) -> str:
    if abs(log_ratio) > np.log(2):
        return f"{ratio_of(log_ratio):.3g} times"
    return f"{100 * abs(np.expm1(log_ratio)):.1f} % {'above' if log_ratio > 0 else 'below'}"
