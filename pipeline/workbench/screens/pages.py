"""The frame round the screens, and the screen that has no study yet."""

from collections import Counter
from collections.abc import Callable, Iterator
from functools import cache
from itertools import islice
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from ...core.errors import Fault
from ...report.contents.quantities import measured
from ...report.display import printable, typeset_number
from ...report.numbers import format_estimate, format_number
from ...rigs.kinds import KINDS
from ...study.file.load import DOUBT_MARK, load_study
from ...study.file.outline import outline_of
from ...study.published import PUBLISHED, starter_summary, starters, study_path
from ...study.result import Section
from ...units.conversion import display_unit
from ..editing.edits import note_on
from ..folder import Folder
from ..view import View
from . import files, fits, logs, report, rig, warnings
from .fields import is_of_study, words_of
from .places import leads_of_fault

_SCREENS: dict[str, Callable[[View], dict[str, Any]]] = {
    "files": files.context,
    "rig": rig.context,
    "logs": logs.context,
    "fits": fits.context,
    "warnings": warnings.context,
    "report": report.context,
}
_MOST_FAULTS, _MOST_IN_THE_FOOT, _MOST_FILES_OFFERED = 50, 5, 500


def shell(token: str, opening: str) -> str:
    return _render("shell.html", token=token, opening=opening)


def start_page(folder: Folder) -> dict[str, Any]:
    studies, data = folder.studies(), folder.data_files()
    taken = tuple(name.rpartition("/")[0] + "/" for name in studies if "/" in name)
    place = folder.name_of(folder.place_of_draft) + "/"
    data.sort(key=lambda name: (not name.startswith(place), name.startswith(taken)))
    html = _render(
        "start.html",
        root=folder.root,
        studies=studies,
        files=data[:_MOST_FILES_OFFERED],
        place=place.removeprefix("./"),
        **_shipped(),
    )
    return {"html": html, "title": "rigfit workbench"}


@cache
def _shipped() -> dict[str, dict[str, str]]:
    summaries = {name: starter_summary(name) for name in starters()}
    titles = {name: load_study(study_path(name))[1].title for name in PUBLISHED}
    return {
        "starters": dict(sorted(summaries.items(), key=lambda one: one[0] not in KINDS)),
        "published": titles,
    }


def study_page(view: View) -> dict[str, Any]:
    screen = view.place.get("screen", "")
    screen = screen if screen in _SCREENS else "rig"
    title = str(view.whole.get("title") or view.place["study"])
    result = view.answer and view.answer.result
    html = _render(
        f"{screen}.html",
        view=view,
        screen=screen,
        screens=list(_SCREENS),
        title=title,
        counts={
            **Counter(_screens_of_doubts(view)),
            "warnings": len(result.warnings) + len(result.audit) if result else 0,
        },
        study_faults=[(fault, leads_of_fault(view, fault)) for fault in view.faults[:_MOST_FAULTS]],
        foot=_foot(view),
        **_SCREENS[screen](view),
    )
    return {
        "html": html,
        "title": f"{title} · rigfit",
        "revision": view.revision,
        "version": view.version.name,
        "text": view.version.text,
        "faults": [_at_line(fault) for fault in view.faults if is_of_study(view, fault)],
        "words": words_of(view) if screen in ("rig", "fits", "logs") else {},
    }


def _screens_of_doubts(view: View) -> Iterator[str]:
    """One for each line that a draft has marked."""
    text = view.version.text
    if view.version.table is None or DOUBT_MARK not in text:
        return
    for one in outline_of(text).statements():
        if DOUBT_MARK in note_on(text, one.keys):
            own = one.keys[2:] if one.keys[0] == "parts" else one.keys
            yield "fits" if own[:1] == ("fits",) else "rig"


def _at_line(fault: Fault) -> dict[str, Any]:
    return {"line": fault.row, "message": fault.message}


def _foot(view: View) -> list[tuple[str, str, str, str]]:
    """Each number with its name, its unit, and what it was before the last change."""
    earlier = view.bench.earlier
    section = earlier.parts.get(view.part) if earlier and view.part else earlier
    was = {name: text for name, text, _ in islice(_answer(section, view), _MOST_IN_THE_FOOT)}
    now = islice(_answer(view.section, view), _MOST_IN_THE_FOOT)
    return [(name, text, unit, was.get(name, text)) for name, text, unit in now]


def _answer(section: Section | None, view: View) -> Iterator[tuple[str, str, str]]:
    """The few numbers to keep an eye on: a fit's constants and what follows from them; or else a run's."""
    if section is None:
        return
    fit = section.fits.get(view.place.get("fit", "")) or next(iter(section.fits.values()), None)
    owners = {"": fit.parameters} if fit else {}
    if fit and fit.stands_by_group:
        owners = {f" ({name})": one.parameters for name, one in fit.groups.items()}
    for group, parameters in owners.items():
        for name, one in parameters.items():
            # A unit with a fitted exponent is long, and moves with the fit.
            unit = "" if "." in one.unit else display_unit(one.unit)
            if not one.fixed:
                yield name + group, format_estimate(one.value, one.uncertainty), unit
    for name, constant in section.constants.items():
        if name in view.names("formulas") and constant.uncertainty and name not in owners.get("", ()):
            text = measured(constant.value, constant.uncertainty, constant, view.units).text
            yield name, text, view.units.label(constant)
    runs = section.runs
    for place, name in enumerate([] if fit else runs.headline):
        column, run = runs.columns[name], f"Run {runs.labels[0]}: " * (len(runs.labels) > 1 and not place)
        doubt = None if column.uncertainty is None else column.uncertainty[0]
        yield run + name, measured(column.values[0], doubt, column, view.units).text, view.units.label(column)


def _render(template: str, **context: Any) -> str:
    return _environment().get_template(template).render(**context)


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("rigfit.workbench"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"number": format_number, "printable": printable, "typeset": typeset_number}
    return environment
