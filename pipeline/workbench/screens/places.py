"""Where a run, a warning or a fault leads."""

from dataclasses import dataclass
from pathlib import Path

from ...core.errors import Fault
from ...core.notices import Notice
from ...core.paths import relative_path
from ...logs.cooling.records import FittedWindow
from ...study.file.document import Document
from ...study.file.outline import outline_of
from ..editing.typed import MAIN_KEYS
from ..logs.listing import logs_of
from ..view import View
from .fields import is_of_study

_MOST_PLACES = 6


@dataclass(frozen=True)
class Lead:
    """To an address, or else to a line of the study's text."""

    words: str
    link: str = ""
    line: int = 0


def source_of_run(view: View, label: str) -> Lead | None:
    """Its log, or its row of the table."""
    assert view.section
    run = view.labels.index(label)
    decays = {one.path for one in view.bench.notes if isinstance(one, FittedWindow) and one.run == run}
    for log in logs_of(view):
        names = [one.name for one in log.averaged.runs] if log.averaged else [log.name]
        is_its_log = log.file.path in decays if log.file.role == "decay" else label in names
        if is_its_log:
            return Lead(f"Log {log.name}", view.link("logs", log=log.name, run=label))
    own = view.section.runs.text.get("file", [""] * len(view.labels))[run]
    tables = [one for one in view.files if one.role == "runs"]
    tables = tables if len(tables) == 1 else [one for one in tables if own in (one.name, one.path.stem)]
    if tables and (row := view.section.runs.rows[run]):
        return Lead(f"{tables[0].path.name}, row {row}", view.link("files", file=tables[0].name, row=row))
    return None


def leads_of_fault(view: View, fault: Fault) -> list[Lead]:
    if is_of_study(view, fault):
        return [*_screens_of_line(view, fault.row), _to_line(fault.row)] if fault.row else []
    if not fault.file:
        return []
    name = (
        relative_path(Path(fault.file), view.bench.folder) if Path(fault.file).is_absolute() else fault.file
    )
    return [lead_to_cell(view, name, fault.row, fault.column)]


def _to_line(line: int) -> Lead:
    return Lead(f"Line {line}", line=line)


def _screens_of_line(view: View, line: int) -> list[Lead]:
    if view.version.table is None:
        return []
    above = len("\n".join(view.version.text.split("\n")[:line]))
    keys = [block.keys for block in outline_of(view.version.text).blocks if block.start <= above][-1]
    part, keys = (keys[1], keys[2:]) if keys[:1] == ("parts",) and keys[1:] else ("", keys)
    match keys:
        case ("fits", name, *_):
            return [Lead(f"Fit {name}", view.link("fits", part=part, fit=name))]
        case ("data", "steady", *_) | ("options", "logs", *_):
            return [Lead("Logs", view.link("logs", part=part))]
        case (table, *_) if table in ("data", "options", "uncertainty", *MAIN_KEYS):
            return [Lead("Rig", view.link("rig", part=part))]
    return []


def lead_to_cell(view: View, name: str, row: int | None, column: str | None) -> Lead:
    words = str(Fault("", name, row, column)).removesuffix(": ")
    for own in _views(view):
        for file in own.files:
            if name.partition(": ")[0] in (file.name, file.path.name):
                return Lead(words, own.link("files", file=file.name, row=row, column=column))
    return Lead(words)


def leads_of_notice(view: View, notice: Notice) -> list[Lead]:
    leads = []
    for place in (notice.place, *notice.elsewhere)[:_MOST_PLACES]:
        if place.file == view.bench.file.path.name:
            leads.append(Lead("Rig", view.link("rig")))
        elif name := place.file or (place.column and view.files and view.files[0].name):
            leads.append(lead_to_cell(view, name, None, place.column))
    for own in _views(view):
        fits = own.section.fits if own.section else {}
        named = [name for name, fit in fits.items() if any(one.cause == notice.cause for one in fit.warnings)]
        leads += [Lead(f"Fit {name}", own.link("fits", fit=name)) for name in named]
        for label in [label for label in notice.runs[:_MOST_PLACES] if label in own.labels]:
            leads.append(Lead(f"Run {label}", own.link("fits", fit=next(iter(named), ""), run=label)))
            if len(notice.runs) == 1 and (source := source_of_run(own, label)):
                leads.append(source)
    if notice.settings and view.version.table is not None:
        first, document = notice.settings[0], Document(view.bench.file.path, view.version.text)
        if line := document.within(*first.table, first.key).line:
            leads.append(_to_line(line))
    usable = [lead for lead in dict.fromkeys(leads) if lead.link or lead.line]
    return usable or [Lead("Rig", view.link("rig"))]


def _views(view: View) -> list[View]:
    return [view, *(view.of_part(part) for part in view.sections if part != view.part)]
