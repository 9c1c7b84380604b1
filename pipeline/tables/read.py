"""The one reader that every command and study uses."""

import re
import struct
from collections.abc import Callable
from contextlib import AbstractContextManager, suppress
from dataclasses import replace
from functools import partial
from inspect import Parameter, signature
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, ParamSpec, Protocol

import pandas as pd

from ..core.errors import InputError
from ..core.memo import remembered
from ..core.notices import Notice, Setting, merged
from ..core.work import quiet
from ..options.checks import checked
from ..options.keys import takes
from ..options.reading import READ_KEYS, ReadKeys
from ..units.headings import split_heading
from .formats.captures import capture_source
from .formats.delimited import read_delimited
from .formats.loggers import logger_source
from .formats.streams import Stream, open_stream
from .formats.text import decode, in_file, read_bytes
from .layout.crop import cut_to_widths
from .layout.headings import names_time
from .options import ReadOptions
from .shapes.long import widened
from .shapes.side_by_side import stacked
from .shapes.turned import MOST_QUANTITIES
from .shapes.units_apart import with_units_found
from .source import Findings, NotStreamableError, Source, excerpt, listed, option
from .table import Table
from .time.jumps import in_stated_zone, without_jumps
from .time.parts import with_time_made

if TYPE_CHECKING:
    from .arrays.variables import Variable

_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_FOR_TEXT = ("encoding", "delimiter", "widths")
_FOR_ROWS = ("header_row", "units_row", "comment")
_OCTAVE = re.compile(rb"(# Created by Octave.*\n)?# name: .*\n# type: ")
_OTHER_FORMATS = {
    rb"Octave-1-[LB]": "in Octave's binary format (save -v7 writes one that can be read)",
    rb"CDF\x05": "NetCDF's CDF-5 (nccopy -4 writes one that can be read)",
    rb"%PDF-": "a PDF document",
    rb"\x1f\x8b": "compressed with gzip",
    rb'"TOB[123]"': "a Campbell binary table",
    rb"(?i)(\xef\xbb\xbf)?\s*<(\?xml|!doctype|html|table)": "XML or HTML",
    rb'(\xef\xbb\xbf)?\s*(\[\s*)?\{\s*"': "JSON",
}
Keys = ParamSpec("Keys")


class _Reader(Protocol[Keys]):
    def __call__(
        self, path: str | PathLike[str], *args: Keys.args, **kwargs: Keys.kwargs
    ) -> pd.DataFrame: ...


def _taking_the_keys(
    keys: Callable[Keys, ReadOptions],
) -> Callable[[Callable[..., pd.DataFrame]], "_Reader[Keys]"]:
    """Show the reader's keys as a function's own arguments, to editors and to `help`."""

    def shown(function: Any) -> Any:
        path = signature(function).parameters["path"]
        own = [
            Parameter(name, Parameter.KEYWORD_ONLY, default=one.default, annotation=one.kind)
            for name, one in READ_KEYS.items()
        ]
        function.__signature__ = signature(function).replace(parameters=[path, *own])
        return takes(ReadKeys)(function)

    return shown


@_taking_the_keys(ReadOptions)
@quiet()
def read_table(path: str | PathLike[str], **keys: Any) -> pd.DataFrame:
    """Read the table at `path` into a DataFrame, in its own units, indexed by the file's line numbers.

    The frame's `attrs` hold "units" and "headings" by column name, "guesses" by topic, the "preamble"
    with its "entries", and "warnings", each with a "code" and a "message". Raises InputError if the file
    cannot be read or is ambiguous. Whatever is not given is worked out from the file.
    """
    table = load_table(path, checked(ReadOptions, keys))
    table.frame.attrs = {
        "units": {column.name: column.unit for column in table.columns if column.unit is not None},
        "headings": {column.name: column.heading for column in table.columns},
        "guesses": table.guesses,
        "preamble": table.preamble,
        "entries": table.entries,
        "warnings": [notice.spelt("python").model_dump() for notice in merged(table.warnings)],
    }
    return table.frame


def load_table(path: str | PathLike[str], options: ReadOptions | None = None) -> Table:
    """Read a file of any known format, which is told by its content and never by its name."""
    path, options = Path(path), options or ReadOptions()
    own = [getattr(options, name) for name in READ_KEYS]
    return remembered((path, own), partial(_shaped, path, options))


def _shaped(path: Path, options: ReadOptions) -> Table:
    """The table with a column a channel. A layout that was not asked for is said."""
    table = with_time_made(_read(path, options), options)
    table = written = in_stated_zone(table, options.time_zone) if options.time_zone else table
    if options.layout == "side-by-side":
        return _finished(stacked(table, options), options)
    if options.layout in (None, "long") and "layout" not in table.guesses:
        table = widened(table, options) or table
    layout = "columns" if table is written else "long"
    table = _finished(table, options)
    if options.layout == "columns" and table.found.layout is None:
        raise InputError(
            table.fault(f"It holds no matrix that could be turned. Leave out {option('layout')}.")
        )
    if options.layout is not None:
        return table

    def read_as(layout: str) -> Table:
        other = _shaped(path, options.model_copy(update={"layout": layout}))
        return other if layout == "rows" else _said(other, layout)

    if "layout" in table.guesses:
        _said(table, layout).other_layouts.append(partial(read_as, "rows"))
    elif (
        written.found.first_row
        and written.columns[0].kind == "text"
        and len(written.lines) <= MOST_QUANTITIES
    ):
        table.other_layouts.append(partial(read_as, "columns"))
        _doubt_direction(table)
    if len(written.columns) >= 4 and "layout" not in table.guesses:
        table.other_layouts.append(partial(_stacked, replace(written), options))
    return table


def _doubt_direction(table: Table) -> None:
    """With no headings on top, and quantities down the side, the runs may well stand in columns."""
    first = table.columns[0]
    if (
        not any(column.heading for column in table.columns)
        and first.kind == "text"
        and len(table.columns) > 2
    ):
        quantities = [split_heading(cell) for cell in table.values(first)]
        if any(unit or names_time(name, unit) for name, unit in quantities):
            notice = Notice(
                code="layout_assumed",
                cause="It has no headings, and names quantities in its first column. It was not turned.",
                remedy="If the runs stand in columns, say so.",
                file=table.path.name,
                settings=[Setting(key="layout", value="columns")],
            )
            table.warnings.append(notice)


def _finished(table: Table, options: ReadOptions) -> Table:
    return without_jumps(with_units_found(table), options)


def _stacked(table: Table, options: ReadOptions) -> Table:
    return _said(_finished(stacked(table, options), options), "side-by-side")


def _said(table: Table, layout: str) -> Table:
    notice = Notice(
        code="layout_assumed",
        cause=f"Read as {table.guesses['layout']}.",
        remedy="Confirm that, or put rows to read it as it is written.",
        file=table.path.name,
        settings=[Setting(key="layout", value=layout)],
    )
    table.warnings.append(notice)
    return table


def _read(path: Path, options: ReadOptions) -> Table:
    chosen = options.first_row or options.last_row or options.encoding or (options.header_row or 0) > 100
    if not (chosen or options.cells or options.widths) and (stream := open_stream(path)):
        with suppress(NotStreamableError):
            return _read_stream(stream, options)
    findings = Findings()
    try:
        source = opened(path, options, findings)
        return source if isinstance(source, Table) else read_delimited(path, source, options, findings)
    except InputError as error:
        if findings.guesses.get("format") == "workbook" and (sheet := findings.found.sheet):
            error = InputError(
                *(replace(one, message=f'Sheet "{sheet}": {one.message}') for one in error.faults)
            )
        raise in_file(error, path) from None


def opened(path: Path, options: ReadOptions, findings: Findings) -> Source | Table:
    """The rows of a text or a sheet. A file of arrays has none, and is a table at once."""
    data = read_bytes(path)
    findings.file_bytes = len(data)
    if data.startswith(_WORKBOOKS):
        from .formats.workbooks import workbook_source

        _check_keys(options, _FOR_TEXT, "a workbook", findings)
        return workbook_source(data, options, findings)
    if data.startswith(b"TDSm"):
        from .arrays.tdms import read_tdms

        _check_keys(options, (*_FOR_TEXT, *_FOR_ROWS), "a TDMS file", findings)
        return read_tdms(path, data, options, findings)
    if data.startswith(b"PAR1\x15"):
        from .arrays.parquet import read_parquet

        _check_keys(options, (*_FOR_TEXT, *_FOR_ROWS, "sheet"), "a Parquet file", findings)
        return read_parquet(path, data, options, findings)
    is_cut_by_hand = data.startswith(b"#") and (options.cells or options.header_row is not None)
    if not is_cut_by_hand and (held := _variables(data, findings)):
        from .arrays.convert import array_table
        from .arrays.variables import choose_columns

        _check_keys(options, (*_FOR_TEXT, *_FOR_ROWS), "a file of arrays", findings)
        with held as variables:
            named = choose_columns(variables, options, findings)
        return array_table(path, named, options, findings)
    return _text_source(data, options, findings)


def _check_keys(options: ReadOptions, idle: tuple[str, ...], what: str, findings: Findings) -> None:
    """It is no fault, as one set of keys may serve files of several formats."""
    if given := [name for name in idle if getattr(options, name) not in (None, ())]:
        findings.warn(
            "option_unused", f"It is {what}, which has no use for {listed(given)}.", "Leave that out."
        )


def _read_stream(stream: Stream, options: ReadOptions) -> Table:
    findings = Findings()
    try:
        source = _text_source(stream.start, options, findings)
        if findings.guesses["format"] not in ("delimited text", "Campbell TOA5") or _OCTAVE.match(
            stream.start
        ):
            raise NotStreamableError
        rest = replace(stream, encoding=findings.guesses["encoding"])
        return read_delimited(stream.path, replace(source, rest=rest), options, findings)
    except InputError as error:
        raise in_file(error, stream.path) from None


def sheet_names(path: str | PathLike[str]) -> list[str]:
    """The sheets or groups of a file that hold a table, each valid as `sheet`."""
    data = read_bytes(Path(path))
    try:
        if data.startswith(b"TDSm"):
            from .arrays.tdms import group_names

            return group_names(data)
        if held := _variables(data, Findings()):
            from .arrays.variables import table_names

            with held as variables:
                return table_names(variables)
        if data.startswith(_WORKBOOKS):
            from .formats.workbooks import workbook_sheets

            return workbook_sheets(data)
        return []
    except InputError as error:
        raise in_file(error, Path(path)) from None


def _variables(data: bytes, findings: Findings) -> "AbstractContextManager[list[Variable]] | None":
    if data[:4] in (b"CDF\1", b"CDF\2"):
        from .arrays.netcdf import netcdf_variables

        return netcdf_variables(data, findings)
    if (
        data[124:128] in (b"\0\1IM", b"\1\0MI")
        or data.startswith(b"MATLAB 7.3 MAT")
        or _is_octave(data)
        or _is_matlab_4(data)
    ):
        from .arrays.matlab import matlab_variables

        return matlab_variables(data, findings)
    if any(data.startswith(b"\x89HDF\r\n", start) for start in (0, 512, 1024, 2048, 4096)):
        from .arrays.hdf5 import hdf5_variables

        return hdf5_variables(data, findings)
    return None


def _is_octave(data: bytes) -> bool:
    """One matrix on its own is a table like any other, under a few comments."""
    if not _OCTAVE.match(data):
        return False
    return data.count(b"# name: ") > 1 or not re.search(rb"# type: matrix\r?\n# rows: (?!1\s)", data[:1000])


def _is_matlab_4(data: bytes) -> bool:
    """It has no signature, but starts with a type, a size, a flag and a name."""
    for order in "<>" * (len(data) > 24):
        kind, rows, columns, is_complex, length = struct.unpack_from(f"{order}5I", data)
        is_sized = kind < 1053 and rows * columns < len(data) and is_complex < 2 and length < 100
        if is_sized and re.fullmatch(rb"[A-Za-z]\w*\0+", data[20 : 20 + length]):
            return True
    return False


def _text_source(data: bytes, options: ReadOptions, findings: Findings) -> Source:
    for start, name in _OTHER_FORMATS.items():
        if re.match(start, data[:200]):
            raise InputError(f"It is {name}, which cannot be read. Export the table as CSV or xlsx.")
    decoded = decode(data, options.encoding)
    findings.guesses |= {"format": "delimited text", "encoding": decoded.encoding}
    if decoded.doubtful:
        findings.warn(
            "encoding_assumed",
            f"It does not name its code page, and was read as {decoded.encoding}.",
            f"Confirm that, or name another if {excerpt(decoded.doubtful)} looks wrong.",
            encoding=decoded.encoding,
        )
    is_stated = options.header_row is not None or options.units_row is not None or options.widths
    source = None if is_stated else logger_source(decoded.data, options, findings)
    if options.sheet is not None and findings.guesses["format"] != "LabVIEW measurement file":
        raise InputError(f"It is text, and has no sheets. Leave out {option('sheet')}.")
    if options.widths:
        return cut_to_widths(decoded.data, options.widths)
    if source is None and not (is_stated or options.delimiter or options.cells):
        source = capture_source(decoded.data, findings)
    return source or Source(decoded.data)
