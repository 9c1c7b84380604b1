"""Fits: an equation with its residuals, theory and budget, in the report's own words and figures."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from markupsafe import Markup

from ...regression.model import NAMED_MODELS
from ...report.blocks import Block, Figure
from ...report.contents import sections
from ...report.contents.correlations import context_of, fit_answer
from ...report.contents.fits import fit_detail
from ...report.contents.outline import Part
from ...report.contents.theory import ranking_tables
from ...report.writers.html import fragment_html
from ...study.file.load import BLANK
from ..bench import TYPESETTING
from ..editing.typed import as_typed
from ..runs import taking_back
from ..view import View
from .charts import panels_of
from .fields import Row, key_rows
from .places import source_of_run

_USUAL_KEYS = ("model", "residual", "where", "compare")
_RUNS_A_PAGE, _MOST_COLUMNS = 50, 7
# In place of a fit's name: all the rest of the results.
_RESULTS = " "


def context(view: View) -> dict[str, Any]:
    usual = view.usual_fits()
    names = view.names("fits") or list(usual)
    name = view.place["fit"] if view.place.get("fit") in (*names, _RESULTS) else next(iter(names), _RESULTS)
    shown: dict[str, Any] = {"answer": "", "detail": "", "panels": []}
    if part := view.shown:
        shown = _once(view, name, lambda: _of_fit(part, name) if name != _RESULTS else _of_rest(part))
    rows = key_rows(view, ("fits", name), always=_USUAL_KEYS) if name != _RESULTS else None
    if rows and name in usual:
        every = [_with_value(row, usual[name].get(row.name)) for row in (*rows[0], *rows[1])]
        first = {*_USUAL_KEYS, *usual[name]}
        rows = [row for row in every if row.name in first], [row for row in every if row.name not in first]
    return shown | {
        "names": names,
        "fit": name,
        "results": _RESULTS,
        "keys": rows,
        "is_blank": view.stated("fits", name, "model") == BLANK,
        "models": NAMED_MODELS,
        "table": _runs(view, name),
        "chosen": _chosen(view),
    }


def _with_value(row: Row, value: Any) -> Row:
    return replace(row, fields=[replace(one, text=as_typed(value, one.meaning.form)) for one in row.fields])


def _once(view: View, name: str, make: Callable[[], dict[str, Any]]) -> dict[str, Any]:
    assert view.answer
    if (key := (view.part, name)) not in view.answer.typeset:
        with TYPESETTING:
            view.answer.typeset[key] = make()
    return dict(view.answer.typeset[key])


def _of_fit(part: Part, name: str) -> dict[str, Any]:
    section, units = part.section, part.units
    figures = [one for one in part.figures if _is_of_fit(one, [name])]
    if (fit := section.fits.get(name)) is None:
        return _shown(part, [], [], figures)
    known = context_of(section, units)
    theory = ranking_tables(
        [one for one in section.rankings if name in one.fits], section.fits, known.variables, units
    )
    return _shown(part, fit_answer(name, fit, known), [*theory, *fit_detail(name, fit, known)], figures)


def _of_rest(part: Part) -> dict[str, Any]:
    section = part.section
    fits = [*section.fits, *section.run_fits]
    figures = [one for one in part.figures if one.chart.role != "log" and not _is_of_fit(one, fits)]
    detail = [*part.tables("result"), *sections.result_budget(section), *part.tables("calibration")]
    return _shown(part, [], [*sections.answers(section, part.units), *detail], figures)


def _is_of_fit(figure: Figure, names: list[str]) -> bool:
    owner, _, view = figure.chart.name.rpartition("-")
    return owner in names and view in ("plot", "fit", "parity", "residuals", "budget", "windows")


def _shown(part: Part, answer: list[Block], detail: list[Block], figures: list[Figure]) -> dict[str, Any]:
    # The report's templates have escaped all that is text.
    above, below = (Markup(fragment_html(blocks)) if blocks else "" for blocks in (answer, detail))
    return {"answer": above, "detail": below, "panels": panels_of(part, figures)}


def _columns(view: View, fit: str) -> list[str]:
    assert view.section
    runs = view.section.runs
    own = view.section.run_fits[fit].constants.values() if fit in view.section.run_fits else ()
    used = view.section.fits[fit].ranges if fit in view.section.fits else ()
    names = [name for name in dict.fromkeys([*own, *used, *runs.headline]) if name in runs.columns]
    return names[:_MOST_COLUMNS]


def _runs(view: View, fit: str) -> dict[str, Any] | None:
    if not view.section:
        return None
    first = view.number("first", (view.run or 0) // _RUNS_A_PAGE * _RUNS_A_PAGE)
    names, page = _columns(view, fit), range(len(view.labels))[first : first + _RUNS_A_PAGE]
    return {
        "headings": [(name, view.units.label(view.variables[name])) for name in names],
        "rows": [
            (view.labels[run], view.section.runs.excluded[run], [view.number_of(name, run) for name in names])
            for run in page
        ],
        "earlier": max(first - _RUNS_A_PAGE, 0) if first else None,
        "later": page.stop if page.stop < len(view.labels) else None,
    }


def _chosen(view: View) -> dict[str, Any] | None:
    if view.run is None or not view.section:
        return None
    label, runs = view.labels[view.run], view.section.runs
    names = [*runs.headline, *(name for name, one in runs.columns.items() if one.role == "input")]
    return {
        "label": label,
        "source": source_of_run(view, label),
        "excluded": runs.excluded[view.run],
        "is_named": bool(taking_back(view, label)),
        "values": [(name, view.value_of(name, view.run)) for name in dict.fromkeys(names)],
    }
