"""A starter as the pattern of a draft: what it reads, and its formulas, options and fits as written."""

import re
import tomllib
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from ...rigs.base import Rig
from ...rigs.kinds import rig_class
from ...tables.read import load_table
from ...tables.table import Table
from ...units.conversion import si_unit_of, unit_in
from ..file.load import load_study
from ..file.settings import StudySettings
from ..published import starter_path
from .matching import Wanted


@dataclass(frozen=True)
class Template:
    name: str
    path: Path
    text: str
    settings: StudySettings

    @cached_property
    def rig(self) -> Rig[Any]:
        kind = rig_class(self.settings.kind)
        return kind(kind.options_model.model_validate(self.settings.options))

    @property
    def is_of_formulas(self) -> bool:
        return self.settings.kind == "custom"

    @property
    def is_of_traces(self) -> bool:
        return self.settings.data.traces is not None

    @cached_property
    def document(self) -> dict[str, Any]:
        return tomllib.loads(self.text)

    @cached_property
    def table(self) -> Table:
        """Its runs, or the first of its logs."""
        return load_table(
            min(self.path.parent.glob(str(self.settings.data.traces or self.settings.data.file)))
        )

    @property
    def formulas(self) -> dict[str, str]:
        return {name: entry.texts[0] for name, entry in self.settings.formulas.items()}

    @cached_property
    def read(self) -> list[str]:
        """The inputs that the starter has for each run."""
        inline = [key for key in next(iter(self.settings.data.rows), {}) if key != "label"]
        return [*self.settings.columns, *inline]

    @cached_property
    def inputs(self) -> dict[str, Wanted]:
        """Every number that the rig can be given."""
        if self.is_of_formulas:
            return self._inputs_of_formulas()
        found = {}
        for name, column in self.rig.schema().columns.items():
            if metadata := column.metadata:
                units = tuple(filter(None, (metadata["unit"], metadata["or_unit"])))
                found[name] = Wanted(name, units, metadata["many"], is_expected=name in self.read)
        return found

    def _inputs_of_formulas(self) -> dict[str, Wanted]:
        table, found = self.table, {}
        for name, column in self.settings.columns.items():
            is_list = isinstance(column.heading, list)
            heading = column.heading[0] if isinstance(column.heading, list) else column.heading
            unit = si_unit_of(table.find(heading).unit or "1")
            found[name] = Wanted(name, (unit,), is_list, is_expected=True)
        for name, constant in self.settings.constants.items():
            value = constant.value[0] if isinstance(constant.value, list) else constant.value
            found[name] = Wanted(name, (si_unit_of(unit_in(value) or "1"),), isinstance(constant.value, list))
        return found

    def entries(self, table: str) -> dict[str, str]:
        """The keys of one table, or of the top, each with its whole text and its comment."""
        found: dict[str, str] = {}
        pending = ""
        for line in self._tables.get(table, []):
            pending += line + "\n"
            with suppress(tomllib.TOMLDecodeError):
                found |= dict.fromkeys(tomllib.loads(pending), pending.rstrip())
                pending = ""
        return found

    def comment(self, table: str, key: str) -> str:
        return self.entries(table).get(key, "").partition("  # ")[2]

    def preface(self, table: str) -> list[str]:
        """The lines of comment that stand over a table."""
        found = re.search(rf"(?m)((?:^#.*\n)*)^\[{re.escape(table)}\]", self.text)
        return found[1].splitlines() if found else []

    @cached_property
    def _tables(self) -> dict[str, list[str]]:
        tables: dict[str, list[str]] = {"": []}
        lines = tables[""]
        for line in self.text.splitlines():
            if header := re.match(r"\[+([\w.-]+)\]", line):
                lines = tables.setdefault(header[1], [])
            else:
                lines.append(line)
        return tables


def load_template(name: str) -> Template:
    """A starter that only shows a kind from another side, such as from logs, drafts as that kind."""
    document, settings = load_study(starter_path(name))
    if settings.kind not in (name, "custom"):
        return load_template(settings.kind)
    return Template(name, document.path, document.text, settings)
