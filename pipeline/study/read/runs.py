"""What each run is called, and whether it is kept."""

import ast
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ...core.arrays import Array, Mask
from ...core.errors import Fault, suggestion
from ...core.notices import Notice
from ...core.words import name_some
from ...formulas.evaluation import Context
from ...formulas.formula import BUILT_IN, CONSTANTS, mentioned_in, walk
from ...formulas.scope import Places, Scope
from ...formulas.syntax import called, parse_tree
from ..file.document import Document
from ..file.settings import SectionSettings
from .inputs import Inputs
from .tables.data import Data


@dataclass(frozen=True, eq=False)
class RunList:
    """`excluded` has, for each run, the reason why it is left out, or None.

    The exclusions that are `undecided` have conditions on results, which are not known yet.
    """

    labels: list[str]
    excluded: list[str | None]
    faults: list[Fault]
    warnings: list[Notice] = field(default_factory=list)
    undecided: list[int] = field(default_factory=list)

    @cached_property
    def keep(self) -> Mask:
        if self.excluded.count(None) == len(self.excluded):
            return np.ones(len(self.excluded), bool)
        return np.array([reason is None for reason in self.excluded])

    def spread(self, values: Mapping[str, Array]) -> dict[str, Array]:
        """With a value for each run, of a constant too."""
        return {name: np.broadcast_to(one, self.keep.shape) for name, one in values.items()}


def list_runs(document: Document, settings: SectionSettings, data: Data | None, inputs: Inputs) -> RunList:
    labels, faults = _labels(document, settings, data, inputs)
    undecided: list[int] = []
    excluded, more_faults, warnings = _exclusions(document, settings, data, labels)
    for number, exclusion in enumerate(settings.exclude):
        with document.within("exclude", number, "where").blamed(faults):
            met = inputs.excluded_by.get(number) or _meeting(exclusion.where, settings, data, inputs, labels)
            for position in met or ():
                excluded[position] = exclusion.reason
            undecided += [number] * (met is None and number not in inputs.excluded_by)
    return RunList(labels, excluded, faults + more_faults, warnings, undecided)


def _meeting(
    condition: str | None, settings: SectionSettings, data: Data | None, inputs: Inputs, labels: list[str]
) -> list[int] | None:
    """The runs that meet a condition; None if it needs more than the readings."""
    if not condition:
        return []
    text = dict(inputs.text)
    if data and settings.fluid.column and "fluid" not in inputs.given:
        text.setdefault("fluid", data.find(settings.fluid.column).text())
    known = {*inputs.given, *text, *CONSTANTS}
    nodes = list(walk(parse_tree(condition, condition=True)))
    calls = {called(node) for node in nodes if isinstance(node, ast.Call)}
    if not mentioned_in(condition) <= known or not calls <= {*BUILT_IN} - {
        *settings.calibrations,
        *settings.tables,
    }:
        return None
    units = {name: variable.unit for name, variable in inputs.variables.items()}
    scope = Scope(inputs.arrays, units, Context(text=text, places=Places(labels)), settings.barometer)
    return runs_meeting(condition, scope, len(labels))


def runs_meeting(condition: str, scope: Scope, count: int) -> list[int]:
    return np.flatnonzero(np.broadcast_to(scope.holds(condition), count)).tolist()


def _labels(
    document: Document, settings: SectionSettings, data: Data | None, inputs: Inputs
) -> tuple[list[str], list[Fault]]:
    """What the study calls each run; else its place in the table, from 1."""
    numbers = data.main.table.lines.get_indexer(data.main.lines) if data else inputs.runs.index
    given: Sequence[str | float] = (
        [row.get("label", "") for row in settings.data.rows]
        or list(inputs.runs.get("label", []))
        or (data and data.rows.labels)
        or []
    )
    faults: list[Fault] = []
    if data and settings.data.label is not None:
        with document.within("data", "label").blamed(faults):
            given = data.find(settings.data.label).text()
    texts = [f"{label:.15g}" if isinstance(label, float) else str(label) for label in given]
    counted = list(map(str, (numbers + 1).tolist()))
    return [text or own for text, own in zip(texts, counted, strict=True)] if texts else counted, faults


def _exclusions(
    document: Document, settings: SectionSettings, data: Data | None, labels: list[str]
) -> tuple[list[str | None], list[Fault], list[Notice]]:
    reasons: list[str | None] = list((data and data.rows.excluded) or [None] * len(labels))
    if not settings.exclude:
        return reasons, [], []
    faults, warnings = [], []
    lines = data.file_lines if data else []
    by_label: dict[str, list[int]] = {}
    by_line: dict[str, list[int]] = {}
    for position, label in enumerate(labels):
        by_label.setdefault(label, []).append(position)
    for position, line in enumerate(lines):
        by_line.setdefault(str(line), []).append(position)
    # A repeat that is excluded while others remain is already out of its run's mean.
    repeats: dict[str, list[int]] = {
        str(line): [] for place in (data.main.places if data else ()) for line in place.others
    }
    for number, exclusion in enumerate(settings.exclude):
        place = document.within("exclude", number)
        if not exclusion.runs and not exclusion.rows and not exclusion.where:
            faults.append(
                place.fault('Say which runs: runs = [labels], rows = [line numbers] or where = "...".')
            )
        for key, wanted, known in (
            ("runs", exclusion.runs, by_label),
            ("rows", exclusion.rows, repeats | by_line),
        ):
            for name in map(str, wanted):
                if name not in known:
                    faults.append(
                        place.within(key).fault(f'No run is at "{name}". {suggestion(name, known)}')
                    )
                positions = known.get(name, [])
                for position in positions:
                    reasons[position] = exclusion.reason
                if len(positions) > 1 and key == "rows":
                    message = (
                        f"Several files have a run on line {name}. Name the run by its label, with runs."
                    )
                    faults.append(place.within(key).fault(message))
                elif len(positions) > 1 and not settings.data.traces:
                    warnings.append(
                        _shared_label(name, [lines[at] for at in positions if lines], len(positions))
                    )
    return reasons, faults, warnings


def _shared_label(label: str, lines: list[int], count: int) -> Notice:
    where = f", in {name_some('row', lines)}" * bool(lines)
    remedy = "name it with rows = [line number]" if len(set(lines)) > 1 else "give each a label of its own"
    return Notice(
        code="duplicate_labels",
        cause=f'Excluding "{label}" leaves out {count} runs, which share that label{where}.',
        remedy=f"For just one, {remedy}.",
        runs=[label],
    )
