"""Which files and sheets hold a section's runs."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path

from pydantic import BaseModel

from ....core.errors import Fault, InputError
from ....core.notices import Notice, Setting
from ....core.paths import relative_path
from ....logs.files import log_files, sheets_of
from ....logs.log import lookup
from ....tables.options import ReadOptions
from ....tables.read import load_table
from ...file.data import DataSettings, listed
from ...file.document import Document
from ...file.load import load_study
from ...file.settings import SectionSettings
from .errata import MendedTable
from .gather import Part
from .headings import Headings

_EVERY_SHEET = ["*"]
Sheet = str | int | None


@dataclass(frozen=True)
class StudyFiles:
    """The names of all sections' tables that errata may mend, and the file and sheet of each table that
    holds no runs: a calibration, a fluid's properties, a join, the errata."""

    mendable: tuple[str, ...]
    aside: frozenset[tuple[str, Sheet]]

    def read_elsewhere(self, name: str, own: DataSettings) -> bool:
        """Whether a table, as the errata name it, may be another section's."""
        file = name.partition(": ")[0]
        others = Counter(self.mendable) - Counter(_mendable(own))
        return any(given in (name, file) or fnmatchcase(file, given) for given in others)

    def sets_aside(self, document: Document, path: Path, sheet: Sheet) -> bool:
        sheets = [own for name, own in self.aside if document.beside(name).resolve() == path.resolve()]
        return bool(sheets) and _sheet_name(path, sheet) in [_sheet_name(path, own) for own in sheets]


@dataclass(frozen=True)
class Loaded:
    tables: list[tuple[MendedTable, Part]]
    warnings: list[Notice]


def data_files(sections: Iterable[SectionSettings]) -> StudyFiles:
    mendable: list[str] = []
    aside: set[tuple[str, Sheet]] = set()
    for section in sections:
        data = section.data
        mendable += _mendable(data)
        aside |= {*_tables_in(section), *((name, None) for name in listed(data.errata))}
    return StudyFiles(tuple(mendable), frozenset(aside))


def _mendable(data: DataSettings) -> list[str]:
    return [*listed(data.file), *listed(data.join.file if data.join else None)]


def _tables_in(settings: object) -> Iterator[tuple[str, Sheet]]:
    """Whatever states a file and how to read it, but for the runs themselves."""
    if isinstance(settings, BaseModel):
        settings, is_runs = dict(settings), isinstance(settings, DataSettings)
        if not is_runs and isinstance(settings.get("file"), str) and "sheet" in settings:
            yield settings["file"], settings["sheet"]
    for inner in settings.values() if isinstance(settings, dict) else ():
        yield from _tables_in(inner)


def _sheet_name(path: Path, sheet: Sheet) -> str:
    """With no sheet given, the first that holds a table is read."""
    if sheet is None:
        sheet = next(iter(sheets_of(path, _EVERY_SHEET)), "")
    elif isinstance(sheet, int):
        with suppress(InputError):
            sheet = load_table(path, ReadOptions(sheet=sheet)).guesses.get("sheet", str(sheet)).strip('"')
    return str(sheet).strip().casefold()


def matching(document: Document, given: str, what: str) -> tuple[list[Path], bool]:
    """The files of one name, and whether that is a pattern or a folder."""
    path = document.beside(given)
    if path.is_dir() or (not path.exists() and re.search(r"[*?]", given)):
        return log_files([path], what), True
    return [path], False


def own_logs(document: Document, settings: DataSettings, others: StudyFiles) -> list[str]:
    """A pattern such as "*.csv" also finds the study's other tables."""
    paths = []
    for given in listed(settings.logs or settings.traces):
        found, is_pattern = matching(document, given, "log")
        is_whole = is_pattern and not settings.sheets
        paths += [
            path for path in found if not (is_whole and others.sets_aside(document, path, settings.sheet))
        ]
    if not paths:
        raise InputError("logs finds only the study's own tables. Name the logs.")
    return [relative_path(path, document.path.parent) for path in paths]


def logs_named_by(study: Path) -> list[Path]:
    """To size the work by, before it starts. A faulty study has none: running it says what is wrong."""
    try:
        document, settings = load_study(study)
        sections = [one.data for one in (settings, *settings.parts.values())]
        names = [name for data in sections for name in listed(data.logs or data.traces)]
        return [path for name in names for path in matching(document, name, "log")[0]]
    except InputError:
        return []


def load_tables(document: Document, settings: DataSettings, headings: Headings, others: StudyFiles) -> Loaded:
    """Each file or sheet of `[data] file`. Errata name a sheet as "book.xlsx: Monday"."""
    wanted, every_sheet = [], listed(settings.sheets) == _EVERY_SHEET
    for given in listed(settings.file):
        paths, is_pattern = matching(document, given, "table")
        for path in paths:
            name = relative_path(path, document.path.parent) if is_pattern else given
            for sheet in sheets_of(path, listed(settings.sheets)) or [""]:
                is_found = is_pattern or bool(every_sheet and sheet)
                is_aside = is_found and others.sets_aside(document, path, sheet or settings.sheet)
                wanted.append((name, path, sheet, is_found, is_aside))
    if len({(path.resolve(), sheet) for _, path, sheet, *_ in wanted}) < len(wanted):
        raise InputError("A table is named twice, which would count its runs twice. Name each once.")

    tables, found, skipped = [], set(), {}
    errors: list[Fault] = []
    for name, path, sheet, is_found, _ in [one for one in wanted if not one[-1]] or wanted:
        reading = settings.reading.model_copy(update={"sheet": sheet} if sheet else {})
        whole = f"{name}: {sheet}" if sheet else name
        try:
            table = load_table(path, reading).having(headings.named)
        except InputError as error:
            if not (every_sheet and sheet):
                raise
            errors += error.faults
            skipped[whole] = f"It is left out, since it cannot be read as a table. {error.faults[0].message}"
            continue
        tables.append((MendedTable(whole, table), Part(name, path, str(sheet), table.entries, 0)))
        found |= {whole} if is_found else set()
    if errors and not tables:
        raise InputError(*errors)
    used = [*headings.named, *headings.readings]
    unrelated = {table.name for table, _ in tables if not any(lookup(table.table, key) for key in used)}
    if len(unrelated) < len(tables):
        skipped |= dict.fromkeys(
            sorted(unrelated & found), "It is left out, since it has no column that the study uses."
        )
    kept = [(table, part) for table, part in tables if table.name not in skipped]
    aside = [(name, path) for name, path, sheet, _, is_aside in wanted if is_aside and not sheet]
    return Loaded(kept, _of_skipped(document, skipped, kept) + _of_aside(document, settings, aside, kept))


def _naming(document: Document, tables: Sequence[tuple[MendedTable, Part]]) -> list[Setting]:
    """The lines that name just these tables, if each file has the same sheets."""
    files = list(dict.fromkeys(part.name for _, part in tables))
    sheets = list(dict.fromkeys(part.sheet for _, part in tables if part.sheet))
    if len(files) * max(len(sheets), 1) != len(tables):
        return []
    lines = [Setting(key="file", value=[*files])] * (len(files) > 1 or not sheets)
    lines += [Setting(key="sheets", value=[*sheets])] * bool(sheets)
    return [line.model_copy(update={"table": document.within("data").table}) for line in lines]


def _of_skipped(
    document: Document, skipped: dict[str, str], kept: Sequence[tuple[MendedTable, Part]]
) -> list[Notice]:
    remedy = "If it holds no runs, name the tables that do."
    return [
        Notice(code="table_skipped", file=name, cause=cause, remedy=remedy, settings=_naming(document, kept))
        for name, cause in skipped.items()
    ]


def _of_aside(
    document: Document,
    settings: DataSettings,
    aside: Sequence[tuple[str, Path]],
    kept: Sequence[tuple[MendedTable, Part]],
) -> list[Notice]:
    """A table with the very columns of the runs may be both a calibration and runs."""
    forms = [{column.name.casefold() for column in table.table.columns} for table, _ in kept]
    alike = {}
    for name, path in aside:
        with suppress(InputError):
            form = {column.name.casefold() for column in load_table(path, settings.reading).columns}
            if form in forms and all(part.path != path for _, part in kept):
                alike[name] = "It is left out of the runs, since the study uses it as another table."
    return _of_skipped(document, alike, kept)
