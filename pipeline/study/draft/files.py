"""What the user's files are to a study: tables of runs, logs, or a table to join."""

import glob
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from ...core.errors import Fault, InputError
from ...core.notices import Notice
from ...core.paths import relative_path
from ...logs.files import log_files
from ...logs.log import Clocks, looks_like_log
from ...tables.options import ReadOptions
from ...tables.read import load_table, sheet_names
from ...tables.table import Column, Table
from ...tables.time.columns import time_columns
from .lines import entry

_MOST_ROWS_TYPED_BY_HAND = 500
_RUN_NAME = re.compile(
    r"(?i)(run|test|trial|case|point|exp(eriment)?|sample|obs(ervation)?|versuch|ensayo|essai|sr|s|index)?"
    r"[\s_.]*(no\.?|nr\.?|num(ber)?|id|name|label|#)?"
)


@dataclass(frozen=True)
class Files:
    """`tables` offer their columns to the inputs, and `keys` only name, join or time the runs."""

    tables: list[Table]
    data: list[str]
    keys: list[Column]
    warnings: list[Notice]
    cooling_logs: str | list[str] | None = None


def sort_files(
    names: Sequence[Path], folder: Path, reading: ReadOptions, *, reads_logs: bool, as_traces: bool = False
) -> Files:
    """`reads_logs` is for a kind that fits each log's decay, where the others average it or keep it whole."""
    groups, unread = _alike(log_files(names), reading)
    main, *others = sorted(groups, key=lambda group: (-len(group), -len(group[0].frame)))
    first, options = main[0], reading.model_dump(exclude_unset=True)
    sheets = (
        _sheets_alike(first, reading) if len(main) == 1 and not as_traces and "sheet" not in options else []
    )
    # A logger's workbook may open with a false start, which is too short to show its pace.
    first = max(sheets, key=lambda sheet: len(sheet.lines), default=first)
    is_log = as_traces or looks_like_log(first)
    if reads_logs and is_log:
        listing = next((group[0] for group in others if column_of_logs(group[0])), None)
        if listing is None:
            logs = _paths([table for group in groups for table in group], folder)
            return Files([], [], [], unread, cooling_logs=logs)
        main, first, others, is_log = [listing], listing, [], False

    key, doubt = (
        ("traces", "") if as_traces else ("logs" if is_log else "file", _table_or_log(first, is_log=is_log))
    )
    lines = [entry(key, _paths(main, folder), doubt=doubt)]
    lines += [entry(key, value) for key, value in options.items()]
    if sheets:
        doubt = "All sheets have the same columns, so all are read. For one, give sheet."
        lines.append(entry("sheets", "*", doubt=doubt))
    tables, keys = [first], _clocks(first) if is_log else []
    if not is_log and (named := _run_names(first, is_one_file=len(main) == 1)):
        keys.append(named[0])
        lines.append(named[1])
    for group in others:
        if len(tables) == 1 and len(group) == 1 and (join := _join(main, group[0], folder, is_log=is_log)):
            tables.append(group[0])
            keys += join[0]
            lines.append(join[1])
        else:
            cause = (
                f"It is left out of the draft: its columns neither match nor join those of {first.path.name}."
            )
            unread += [_unused(table.path.name, cause) for table in group]
    return Files(tables, lines, keys, unread)


def _table_or_log(table: Table, *, is_log: bool) -> str:
    """The pace of the rows suggests which it is, but cannot settle it."""
    if is_log:
        return (
            "Taken as a log, of which each steady part is one run. If each row is a run, write file "
            "for logs; "
            "to keep the samples of a transient test, write traces."
        )
    if time_columns(table) or len(table.lines) > _MOST_ROWS_TYPED_BY_HAND:
        return "Each row is taken as one run. If the rows are a logger's scans, write logs for file."
    return ""


def _unused(file: str | None, cause: str) -> Notice:
    return Notice(code="file_unused", file=file, cause=cause, remedy="If it holds runs, draft it by itself.")


def heading_of(table: Table, column: Column) -> str | int:
    """The shortest way to name a column that finds it."""
    for text in filter(None, (column.name, column.heading)):
        with suppress(InputError):
            if column.heading and table.find(text) == column:
                return text
    return column.position


def column_of_logs(table: Table) -> Column | None:
    return next((each for each in table.columns if each.kind == "text" and _names_files(table, each)), None)


def _names_files(table: Table, column: Column) -> bool:
    return bool(table.cells(column).str.contains(r"\.[A-Za-z]\w{1,3}$").all())


def _alike(paths: list[Path], reading: ReadOptions) -> tuple[list[list[Table]], list[Notice]]:
    """The files by their columns. One that cannot be read stops the draft only if all do."""
    groups: dict[frozenset[str], list[Table]] = {}
    faults: list[Fault] = []
    for path in paths:
        try:
            table = load_table(path, reading)
        except InputError as error:
            if not path.exists():
                raise
            faults += error.faults
        else:
            groups.setdefault(frozenset(column.name.casefold() for column in table.columns), []).append(table)
    if not groups:
        raise InputError(*faults)
    return list(groups.values()), [
        _unused(fault.file, f"It is left out of the draft. {replace(fault, file=None)}") for fault in faults
    ]


def _paths(tables: Sequence[Table], folder: Path) -> str | list[str]:
    """A pattern where one matches just these files, so that it takes later ones too."""
    paths = [table.path for table in tables]
    home, suffix = paths[0].parent, paths[0].suffix
    start = re.sub(r"[\d_ -].*", "", paths[0].stem)
    for pattern in (f"*{suffix}", f"{start}*{suffix}") if len(paths) > 1 else ():
        whole = _path(home / pattern, folder)
        if set(home.glob(pattern)) == set(paths) and not glob.has_magic(whole.replace("*", "", 1)):
            return whole
    names = [_path(path, folder) for path in paths]
    return names if len(names) > 1 else names[0]


def _path(file: Path, folder: Path) -> str:
    """From the study's folder, so that the two can move together; unless all that they share is the root."""
    file, folder = file.parent.resolve() / file.name, folder.resolve()
    return relative_path(file, folder) if file.parts[:2] == folder.parts[:2] else file.as_posix()


def _sheets_alike(table: Table, reading: ReadOptions) -> list[Table]:
    """All the file's sheets, if there are several and they have the same columns."""
    with suppress(InputError):
        sheets = [
            load_table(table.path, reading.model_copy(update={"sheet": name}))
            for name in sheet_names(table.path)
        ]
        if len(sheets) > 1 and len({tuple(each.name for each in one.columns) for one in sheets}) == 1:
            return sheets
    return []


def _clocks(log: Table) -> list[Column]:
    channels = Clocks(log, None, None, None).readings()
    return [column for column in log.columns if column not in channels]


def _run_names(table: Table, *, is_one_file: bool) -> tuple[Column, str] | None:
    for column in table.columns:
        if column.heading and not column.unit and _RUN_NAME.fullmatch(column.heading.strip()):
            cells, heading = table.cells(column), heading_of(table, column)
            if (cells == "").any() or not is_one_file:
                return None
            if cells.is_unique:
                return column, entry("label", heading)
            doubt = "Rows with one value here are taken as scans of one run, and averaged."
            return column, entry("repeats", heading, doubt=doubt)
    return None


def _join(
    main: Sequence[Table], other: Table, folder: Path, *, is_log: bool
) -> tuple[list[Column], str] | None:
    """By a column of the other table that names each of its rows once, and covers the runs."""
    first = main[0]
    ours: dict[str | int, set[str]] = (
        {"file": {table.path.name for table in main}, "run": {table.path.stem for table in main}}
        if is_log
        else {heading_of(first, column): set(first.cells(column)) - {""} for column in first.columns}
    )
    pairs = [
        (len(values & set(cells)) / len(values), on == key.name, len(values), on, key)
        for key in other.columns
        if not key.unit and (cells := other.cells(key)).is_unique
        for on, values in ours.items()
        if values
    ]
    share, is_same, _, on, key = max(pairs, key=lambda pair: pair[:3], default=(0, False, 0, "", None))
    if key is None or share < 0.75:
        return None
    join = {"file": _path(other.path, folder), "on": on}
    join |= {} if is_same else {"key": heading_of(other, key)}
    doubt = "" if is_same or is_log else "The two columns were paired because their values agree."
    return [key] if is_log else [key, first.find(on)], entry("join", join, doubt=doubt)
