"""`rigfit fit`: any equation on any table."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ...core.errors import Fault, InputError
from ...options.fit import FitKeys, MonteCarloKeys
from ..console import warn
from ..flags import Given, Json, Reading, by_name, flag, output_flag, pairs, with_options

if TYPE_CHECKING:
    from ...regression.plain.frames import FrameSettings
    from ...regression.results import Fit
    from ...tables.table import Table


_Many = list[str] | None


@with_options
def fit(
    file: Annotated[Path, typer.Argument(metavar="TABLE", help="A table or a workbook, one run a row.")],
    *,
    given: Annotated[Given, FitKeys],
    column: Annotated[_Many, flag("NAME=COL", "Give a column a name. May be repeated.")] = None,
    formula: Annotated[_Many, flag("NAME=FORMULA", "Add a column. May be repeated.")] = None,
    systematic: Annotated[
        _Many,
        flag(
            "NAME=Q",
            'A column\'s bias, such as "Nu=2 %". "T1,T2=1 K" is one that both share. May be repeated.',
        ),
    ] = None,
    random: Annotated[
        _Many,
        flag("NAME=Q", 'A column\'s random error. "Nu=@u" takes it from the column u. May be repeated.'),
    ] = None,
    level: Annotated[
        str,
        flag(
            "standard|95%|limit",
            "What those errors are: standard uncertainties, 95 % intervals or limits. [default: standard]",
        ),
    ] = "standard",
    draws: Annotated[Given, MonteCarloKeys],
    json: Json = False,
    output: Annotated[Path | None, output_flag("Write fit.json and the figures there.")] = None,
    reading: Reading,
) -> None:
    """Fit an equation to any table, in the table's own units.

    P is one of the equation's constants, and V a number.
    """
    from ...core.notices import merged
    from ...options.checks import checked
    from ...regression.plain.frames import FrameSettings, fit_frame
    from ...regression.settings import FitSettings
    from ...tables.options import ReadOptions
    from ...tables.read import load_table
    from ..summaries.fit import show_fit

    given |= {name: by_name(f"--{name}", given.get(name)) for name in ("start", "fix", "bounds")}
    given["bounds"] = {name: _limits(text) for name, text in given["bounds"].items()}
    around = {
        "fit": checked(FitSettings, given, "command"),
        "columns": by_name("--column", column),
        "formulas": by_name("--formula", formula),
        "uncertainty": _instruments(random, systematic, level),
    }
    settings, block = checked(FrameSettings, around | draws), given.get("block")
    table = load_table(file, checked(ReadOptions, reading, "command"))
    table = table.having(settings.names_used() | {*settings.columns.values()})
    settings = settings.model_copy(
        update={
            "columns": {name: table.find(key).name for name, key in settings.columns.items()},
            "fit": settings.fit.model_copy(
                update={
                    "block": block
                    if block in {*settings.columns, *settings.formulas}
                    else _column_name(table, block)
                }
            ),
        }
    )
    table = _with_keys(table, settings)
    refuse_unreadable_cells(table, settings.names_used())
    table.frame.attrs = {
        "units": {each.name: each.unit for each in table.columns if each.unit is not None},
        "headings": {each.name: each.heading for each in table.columns},
    }
    try:
        found = fit_frame(table.frame, settings)
    except InputError as error:
        raise InputError(*(Fault(fault.message, str(file)) for fault in error.faults)) from None
    warnings = [notice.spelt("command") for notice in (*table.warnings, *found.warnings)]
    found = found.model_copy(update={"warnings": merged(warnings)})
    if output is not None:
        _write(output, table, found)
    if json:
        print(found.model_dump_json(indent=2))
    else:
        show_fit(found)
    warn(found.warnings)


def _with_keys(table: "Table", settings: "FrameSettings") -> "Table":
    """As in a study, the groups 1.1 and 1.10 are two, and Steel and steel are one."""
    fit = settings.fit
    ungrouped = settings.model_copy(update={"fit": fit.model_copy(update={"by": None, "block": None})})
    if not (keys := settings.names_used() - ungrouped.names_used()):
        return table
    from ...study.read.tables.errata import MendedTable
    from ...study.read.tables.keys import with_keys

    keyed, warnings = with_keys(MendedTable(table.path.name, table), sorted(key.strip("`") for key in keys))
    remedy = "If they are one, group by a --formula of the column, which takes it as numbers."
    return replace(
        keyed.table,
        warnings=[*table.warnings, *(one.model_copy(update={"remedy": remedy}) for one in warnings)],
    )


def _column_name(table: "Table", key: str | None) -> str | None:
    """By heading or position; what the table lacks is left for the fit to refuse."""
    with suppress(InputError):
        return key and table.find(key).name
    return key


def _limits(text: str) -> tuple[str, str]:
    if text.count(":") != 1:
        raise InputError(f'--bounds takes LOW:HIGH, such as 0.5:1 or 0:, not "{text}".')
    low, high = text.split(":")
    return low.strip() or "-inf", high.strip() or "inf"


def _instruments(
    random: list[str] | None, systematic: list[str] | None, level: str
) -> dict[str, dict[str, Any]]:
    tables: dict[str, dict[str, Any]] = {}
    for kind, typed in (("random", random), ("systematic", systematic)):
        for listed, size in pairs(f"--{kind}", typed):
            names = [name.strip(" `") for name in listed.split(",")]
            for name in names:
                stated = tables.setdefault(name, {"random": [], "systematic": [], "level": level})
                if kind == "systematic":
                    source = ", ".join(names) if len(names) > 1 else ""
                    if stated.setdefault("source", source) != source:
                        raise InputError(
                            f'--systematic: "{name}" can have its own bias or a shared one, not both.'
                        )
                stated[kind].append({"column": size[1:]} if size.startswith("@") else size)
    return tables


def refuse_unreadable_cells(table: "Table", used: set[str]) -> None:
    faults = [
        Fault(
            f'"{text}" is not a number. Mend it, or give --missing "{text}".',
            str(table.path),
            row,
            column.name,
        )
        for column in table.columns
        if used & {column.name, column.heading}
        for row, text in column.unreadable.items()
    ]
    if faults:
        raise InputError(*faults)


def _write(folder: Path, table: "Table", found: "Fit") -> None:
    from ...report.figures import chart_files
    from ...report.output import write_folder
    from ...report.writers.correlation import correlation_files

    charts = found._charts() if found._charts else []
    files = {"fit.json": found.model_dump_json(indent=2).encode(), **chart_files(charts, units="SI")}
    files |= correlation_files({found.response: found}, "fit", simulated=table.simulated)
    write_folder(folder, files, inputs=[table.path])
