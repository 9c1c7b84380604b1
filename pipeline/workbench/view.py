"""An open study as one tab sees it: one of its sections, with a run chosen."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any
from urllib.parse import urlencode

import numpy as np

from ..core.errors import InputError
from ..core.records import Variable
from ..formulas.formula import members_of
from ..report.contents.outline import Part, parts_of
from ..report.contents.quantities import measured, variables_of
from ..report.display import Units, typeset_number
from ..rigs.kinds import KINDS, rig_class
from ..study.file.outline import Keys
from ..study.prepare import Prepared
from ..study.result import Section
from ..tables.table import Column, Table
from ..tables.time.columns import time_columns
from .bench import Bench
from .editing.edits import Edit
from .editing.typed import as_written, stated
from .named_files import NamedFile, named_files, sections_of

SOURCES = {"file": "a table of runs", "logs": "steady logs", "traces": "transient logs"}


@dataclass(frozen=True)
class Input:
    """One of a kind's inputs. Text has no `units`."""

    title: str
    units: tuple[str, ...]


class View:
    """`place` is where the tab is: its study, part, screen, and whatever is chosen there.

    Keys count from the top of the section. The study's state is taken once, so a screen is all of one time.
    """

    def __init__(self, bench: Bench, place: Mapping[str, str]) -> None:
        self.bench, self.place, self.revision = bench, place, bench.revision
        # Before the answer, so that a job which ends meanwhile leaves no old screen that looks finished.
        self.running, self.writing = bench.running, bench.writing
        self.version, self.answer, self.faults = bench.file.now, bench.answer, bench.faults
        self.whole = bench.table if self.version.table is None else self.version.table
        self.sections = sections_of(self.whole)
        self.part = place.get("part", "") if place.get("part") in self.sections else ""
        self.table = self.sections[self.part]
        self.top: Keys = ("parts", self.part) if self.part else ()
        self.kind = str(self.table.get("kind"))

    def of_part(self, part: str) -> "View":
        return View(self.bench, {**self.place, "part": part})

    def stated(self, *keys: str | int) -> Any:
        return stated(self.whole, (*self.top, *keys))

    def names(self, *keys: str | int) -> list[str]:
        return list(table) if isinstance(table := self.stated(*keys), dict) else []

    def setting(self, keys: Keys, value: Any, *, confirms: bool = False) -> list[Edit]:
        return as_written(self.whole, Edit((*self.top, *keys), value, confirms))

    def link(self, screen: str, **chosen: object) -> str:
        place = {"study": self.place["study"], "part": self.part, "screen": screen, **chosen}
        return "#" + urlencode({key: value for key, value in place.items() if value not in ("", None)})

    def number(self, key: str, default: int) -> int:
        return int(text) if (text := self.place.get(key, "")).isdecimal() and len(text) < 12 else default

    @cached_property
    def prepared(self) -> Prepared | None:
        return self.answer.prepared.sections.get(self.part) if self.answer else None

    @cached_property
    def shown(self) -> Part | None:
        """The last good result of this section, as the report would show it."""
        if not self.answer:
            return None
        result = self.answer.result
        return dict(zip(["", *result.parts], parts_of(result, result.units), strict=True)).get(self.part)

    @property
    def section(self) -> Section | None:
        return self.shown.section if self.shown else None

    @property
    def units(self) -> Units:
        return self.shown.units if self.shown else Units()

    @cached_property
    def variables(self) -> dict[str, Variable]:
        if not self.section:
            return {}
        return {**(self.section.traces.columns if self.section.traces else {}), **variables_of(self.section)}

    @property
    def labels(self) -> list[str]:
        return self.section.runs.labels if self.section else []

    @cached_property
    def run(self) -> int | None:
        return self.labels.index(label) if (label := self.place.get("run", "")) in self.labels else None

    @cached_property
    def files(self) -> list[NamedFile]:
        return named_files(
            self.table, self.bench.folder, self.prepared.readings.files if self.prepared else ()
        )

    def file(self, name: str) -> NamedFile:
        for file in self.files:
            if file.name == name:
                return file
        raise InputError(f'The study names no file "{name}".')

    @cached_property
    def inputs(self) -> dict[str, Input]:
        columns = rig_class(self.kind).schema_model.to_schema().columns if self.kind in KINDS else {}
        return {
            name: Input(
                column.title or "", tuple(filter(None, map((column.metadata or {}).get, ("unit", "or_unit"))))
            )
            for name, column in columns.items()
        }

    def usual_fits(self) -> dict[str, dict[str, Any]]:
        """The fits that the kind made, as a study would state them."""
        if self.stated("fits") is not None or not (self.prepared and self.section):
            return {}
        keep, section = self.prepared.runs.keep, self.section
        values = {name: np.full(keep.sum(), one.value) for name, one in section.constants.items()}
        values |= {name: one.values[keep] for name, one in section.runs.columns.items()}
        fits = self.prepared.model.reduction.rig.default_fits(values)
        return {
            name: _plain(fit.model_dump(exclude_defaults=True))
            for name, fit in fits.items()
            if name in section.fits
        }

    def source_key(self) -> str | None:
        return next((key for key in SOURCES if self.stated("data", key) is not None), None)

    def inputs_from(self, table: Table, column: Column) -> list[str]:
        """The names in `[columns]` that take the column."""
        headings = {name: self.stated("columns", name, "heading") or name for name in self.names("columns")}
        return [
            name
            for name, own in headings.items()
            if any(
                table.matching(one) == [column]
                for one in (own if isinstance(own, list) else [own])
                if isinstance(one, str | int)
            )
        ]

    def clock_of(self, file: NamedFile, table: Table) -> Column | None:
        named = self.stated(*file.clock, "time") if file.clock else None
        columns = table.matching(named) if isinstance(named, str | int) else time_columns(table)
        return next(iter(columns), None)

    def value_of(self, name: str, run: int) -> str:
        """With its unit: one number, a list's members in turn, or the range over a trace. Or empty."""
        if not self.section:
            return ""
        if name not in self.variables:
            return self.section.runs.text[name][run] if name in self.section.runs.text else ""
        members = [name] if name in self._held else members_of(name, self._held)
        numbers = ", ".join(self.number_of(member, run) for member in members)
        return f"{numbers} {self.units.label(self.variables[name])}".strip()

    def number_of(self, name: str, run: int) -> str:
        assert self.section
        variable, traces, numbers = self.variables[name], self.section.traces, []
        if column := self.section.runs.columns.get(name):
            numbers = [(column.values[run], None if column.uncertainty is None else column.uncertainty[run])]
        elif constant := self.section.constants.get(name):
            numbers = [(constant.value, constant.uncertainty)]
        elif traces and (column := traces.columns.get(name)):
            own = column.values[(np.array(traces.labels) == self.labels[run]) & np.isfinite(column.values)]
            numbers = [(end, None) for end in np.unique(np.sort(own)[[0, -1] if own.size else []])]
        texts = (measured(*number, variable, self.units).text for number in numbers)
        return typeset_number(" to ".join(texts)) or "–"

    @cached_property
    def _held(self) -> set[str]:
        """The names that have values of their own. A list has only its members'."""
        return set(self.section.variables) if self.section else set()


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _plain(one) for key, one in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_plain, value))
    return value.item() if isinstance(value, np.generic) else value
