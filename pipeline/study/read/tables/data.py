"""The tables of one section, with their errata, lined up run by run."""

import os
import re
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from ....core.errors import InputError, suggestion
from ....core.findings import Findings
from ....core.labels import lookalikes, spelt_alike
from ....core.notices import Notice, Setting
from ....core.words import name_some
from ....logs.log import lookup
from ...average.logs import average_study_logs
from ...average.repeats import average_repeats
from ...file.data import DataSettings, JoinSettings, listed
from ...file.document import Document
from ...file.keys import Heading
from ...file.settings import SectionSettings
from ...result import Mend
from ..quantities import Quantities
from .cells import Cells as Cells
from .cells import cells_of
from .errata import MendedTable, apply_errata
from .files import StudyFiles, load_tables, own_logs
from .files import data_files as data_files
from .gather import Rows
from .headings import Headings, headings_of
from .join import Join, join_means, join_rows, joined_table
from .keys import with_keys
from .stack import as_one_table
from .traces import check_trace_keys, read_traces


@dataclass(eq=False)
class Data:
    rows: Rows
    join: Join | None = None
    mends: list[Mend] = field(default_factory=list)
    files: list[Path] = field(default_factory=list)
    findings: Findings = field(default_factory=Findings)

    @property
    def main(self) -> MendedTable:
        """The table with a row for each run."""
        return self.rows.table

    @property
    def simulated(self) -> bool:
        return self.main.table.simulated

    @property
    def file_lines(self) -> list[int]:
        """For each run, the line of its own file on which it stands, or starts."""
        return [place.line for place in self.main.places] or self.main.lines.tolist()

    def find(self, heading: Heading, file: str | None = None) -> Cells:
        """The column in the named file; else in the table of runs; else in the joined table."""
        sources = [(self.main, self.main.lines), *([(self.join.table, self.join.lines)] if self.join else [])]
        errors = []
        for source, lines in sources:
            if file in (None, source.name) or any(file == place.name for place in source.places):
                try:
                    source.table.find(heading)
                except InputError as error:
                    errors.append(error)
                    continue
                return cells_of(source, heading, lines)
        names = [source.name for source, _ in sources]
        raise (
            errors[0]
            if errors
            else InputError(f'The study reads no "{file}". {suggestion(str(file), names)}')
        )


def read_data(
    document: Document,
    section: SectionSettings,
    quantities: Quantities,
    *,
    errata: bool,
    others: StudyFiles,
    executor: Executor | None,
) -> Data | None:
    """`others` has the files of the whole study, whose sections may share the errata file."""
    settings = section.data if errata else section.data.model_copy(update={"errata": None})
    with document.within("data").blamed():
        _check_keys(section.data)
        check_trace_keys(document, section)
        if not (settings.file or settings.logs or settings.traces):
            return None
        headings, join = headings_of(section, quantities), settings.join
        loaded = load_tables(document, settings, headings, others)
        joined = joined_table(document.within("data", "join"), join) if join else None
        of_join = replace(headings, keys=listed(join.key if join else None))
        if join and joined:
            named = [name for name in headings.named if name == join.on or not lookup(joined.table, name)]
            headings = replace(headings, named=named)
        read = [*(table for table, _ in loaded.tables), *([joined] if joined and join and join.file else [])]
        files, mends = [each.table.path for each in read], []
        if settings.errata:
            files.append(document.beside(settings.errata))
            own = {each.name: each for each in read}
            mends = apply_errata(files[-1], own, is_read=lambda name: others.read_elsewhere(name, settings))
        if settings.logs:
            logs = settings.model_copy(update={"logs": own_logs(document, settings, others)})
            rows = average_study_logs(document, logs, headings, executor)
        elif settings.traces:
            paths = [document.beside(name) for name in own_logs(document, settings, others)]
            rows = read_traces(document, settings, paths, headings, executor)
        else:
            rows = Rows(as_one_table(loaded.tables, settings, headings))
        of_runs = dict.fromkeys([*(table for table, _ in loaded.tables), rows.table])
        warnings = [one for table in of_runs for one in _of_reading(document.within("data"), table, headings)]
        warnings += _of_reading(document.within("data", "join"), joined, of_join) if joined else []
        data = _lined_up(document, section, headings, rows, joined)
        warnings += loaded.warnings + _empty_columns(data, headings)
        findings = Findings(warnings=warnings) + data.rows.findings + data.findings
        return replace(data, mends=mends, files=[*data.rows.files, *files], findings=findings)


def _check_keys(settings: DataSettings) -> None:
    if settings.file and settings.logs:
        raise InputError(
            "Give the runs as a file or as logs, not both. For a table of the logs' settings, give join = "
            '{ file = "settings.csv", on = "file" }.'
        )
    if "steady" in settings.model_fields_set and not settings.logs:
        raise InputError('[data.steady] needs logs. Give logs = "logs/*.csv", in place of any file.')
    if settings.sheets and settings.sheet is not None:
        raise InputError("Give sheet or sheets, not both.")
    if settings.across_files is not None and settings.repeats is None:
        raise InputError('across_files says how repeats are found. Give repeats = "Trial", or remove it.')
    if settings.rows and (settings.file or settings.logs or settings.traces):
        raise InputError("Give the runs as a file or as rows, not both.")


def _of_reading(document: Document, source: MendedTable, headings: Headings) -> list[Notice]:
    """A column that the study does not use is no matter. Text in one that it uses is a fault already."""
    table = source.table
    if not table.warnings:
        return []
    unused = set(table.columns) - headings.columns_of(table)
    names = {name for column in unused for name in (column.name, column.heading)}
    return [
        notice.under(*document.table)
        for notice in table.warnings
        if notice.code != "unreadable_cells" and notice.column not in names
    ]


def _lined_up(
    document: Document, section: SectionSettings, headings: Headings, rows: Rows, joined: MendedTable | None
) -> Data:
    """The runs with their keys settled, their joined rows, and their repeats averaged."""
    settings, join, keys = section.data, section.data.join, headings.keys
    named = [
        each for name, one in section.columns.items() if one.text for each in listed(one.heading or name)
    ]
    is_settled = False
    if join and joined:
        offered = list(joined.text(column)) if (column := lookup(joined.table, join.key or join.on)) else []
        # The joined table may tell apart what differs only in case, so the runs keep their spellings.
        if len(set(spelt_alike(offered))) < len(set(offered)):
            keys = [key for key in keys if key != join.on]
        # Each key finds its own row, or is refused.
        is_settled = bool(lookalikes(offered)) or join.on not in (*listed(settings.repeats), *headings.groups)
        joined = with_keys(joined, [key for key in keys if key not in (join.on, join.key)], named)[0]
    table, doubts = with_keys(rows.table, keys, named)
    on = lookup(table.table, join.on) if join and is_settled else None
    warnings = [
        _as_text(document, section, table, one) for one in doubts if not on or one.column != on.heading
    ]
    data = Data(replace(rows, table=table), findings=Findings(warnings=warnings))
    if join and joined:
        fill_down = join.fill_down or settings.repeats is not None
        unit = _stated_unit(data.main, join, headings)
        data = replace(data, join=join_rows(data.main, joined, join, unit, fill_down=fill_down))
    return data if settings.repeats is None else _averaged(document, section, headings, data)


def _as_text(document: Document, section: SectionSettings, table: MendedTable, doubt: Notice) -> Notice:
    """With the line which confirms that the keys are two."""
    column = table.table.find(doubt.column or "")
    name, entry = re.sub(r"\W|^(?=\d)", "_", column.name), {"heading": column.heading}
    for key, stated in section.columns.items():
        if column in [lookup(table.table, heading) for heading in listed(stated.heading or key)]:
            name, entry = key, stated.model_dump(exclude_unset=True, mode="json")
    line = Setting(key=name, value={**entry, "text": True}, table=document.within("columns").table)
    return doubt.model_copy(update={"settings": [line]})


def _stated_unit(table: MendedTable, join: JoinSettings, headings: Headings) -> str | None:
    on = lookup(table.table, join.on)
    return next(
        (unit for key, unit in headings.readings.items() if unit and lookup(table.table, key) == on), None
    )


def _averaged(document: Document, section: SectionSettings, headings: Headings, data: Data) -> Data:
    settings = section.data
    places = [data.main.place_of(line) for line in data.main.lines.tolist()]
    files = [place.name for place in places]
    with document.within("data", "repeats").blamed():
        keys = _keys(data, settings)
    warnings = []
    if settings.across_files is False and len(set(files)) > 1:
        # The folder that all the files share tells no run from another.
        start = os.path.commonprefix(files).rfind("/") + 1  # noqa: RUF071 (it is cut at a slash)
        keys = [f"{file[start:]} / {key}" for file, key in zip(files, keys, strict=True)]
    elif settings.across_files is None and not settings.logs:
        warnings = _across_files(document, files, keys)
    unwanted = {line for exclusion in section.exclude for line in exclusion.rows}
    for line in sorted(unwanted):
        if len(having := list(dict.fromkeys(place.name for place in places if place.line == line))) > 1:
            cause = f"Excluding row {line} leaves that line out of the {name_some('file', having)}."
            remedy = "For just one, drop the row in the errata."
            warnings.append(Notice(code="duplicate_labels", cause=cause, remedy=remedy))
    rows, groups = average_repeats(data.rows, keys, headings.readings, unwanted)
    join = join_means(data.join, rows.table, groups, settings.join) if data.join and settings.join else None
    return replace(data, rows=rows, join=join, findings=data.findings + Findings(warnings=warnings))


def _keys(data: Data, settings: DataSettings) -> list[str]:
    """The name of each row's run. An empty cell stands for the one above, as under a merged cell."""
    columns = []
    for heading in listed(settings.repeats):
        cells = data.find(heading).filled_down()
        texts = cells.text()
        if "" in texts:
            raise InputError(cells.fault("The row belongs to no run. Fill the cell.", texts.index("")))
        if cells.column.kind == "number":
            first: dict[float, str] = {}
            pairs = zip(texts, cells.numbers()[0].tolist(), strict=True)
            texts = [text if number != number else first.setdefault(number, text) for text, number in pairs]
        columns.append(texts)
    if not columns:
        raise InputError("Name the column whose rows are one run.")
    return [" / ".join(row) for row in zip(*columns, strict=True)]


def _across_files(document: Document, files: list[str], keys: list[str]) -> list[Notice]:
    """Each day's table may count its trials from 1. Where each file is one setting, there is no doubt."""
    pairs = dict.fromkeys(zip(keys, files, strict=True))
    first: dict[str, str] = {}
    shared = [(key, file) for key, file in pairs if first.setdefault(key, file) != file]
    if not shared or len(pairs) == len(set(files)):
        return []
    runs, (key, file) = list(dict.fromkeys(key for key, _ in shared)), shared[0]
    notice = Notice(
        code="repeats_across_files",
        runs=runs,
        cause=f"Rows of different files, such as {first[key]} and {file}, are averaged into "
        f"{name_some('run', runs)}.",
        remedy="If that is meant, confirm it with across_files = true. If not, keep each file's runs apart.",
        settings=[Setting(key="across_files", value=False, table=document.within("data").table)],
    )
    return [notice]


def _empty_columns(data: Data, headings: Headings) -> list[Notice]:
    table = data.main
    columns = [lookup(table.table, name) for name in headings.named]
    columns += [column for column in table.table.columns if column.name in headings.in_fits]
    return [
        Notice(
            code="column_empty",
            file=table.name,
            column=column.heading or column.name,
            cause="It holds no reading at all, so nothing that rests on it has a value.",
            remedy="Name another column for it, or give its value under [constants].",
        )
        for column in dict.fromkeys(columns)
        if column
        and column.kind == "number"
        and not column.unreadable
        and column.name not in table.mends
        and np.isnan(table.table.values(column)).all()
    ]
