"""A report's first screen: the score, the main result, the warnings that matter and the main figure."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from ...core.notices import Notice
from ...regression.checks.diagnostics import FLAWS
from ...study.result import Result, Section, kept_runs
from ..blocks import (
    Block,
    Equation,
    Figure,
    Heading,
    Items,
    Link,
    Opening,
    Paragraph,
    Span,
    Text,
    joined,
    pieces,
    plain,
    table,
)
from ..display import Units
from .correlations import context_of, equations_of, fit_answer, fit_title
from .findings import finding_blocks, results_from_fits, run_fit_answer
from .quantities import STANDARD, counted, measured
from .runs import first_runs, headline_columns, single_run
from .study import score, warning_text

_MOST_WARNINGS = 3
# In letters: all the warnings on the first screen, and one that keeps its remedy there.
_ROOM_FOR_WARNINGS, _LONGEST_WARNING = 700, 320
_MOST_FURTHER_FITS = 2
_MOST_LINES = 7
# These put the stated uncertainty itself in doubt.
_GRAVE_CODES = (
    "not_converged",
    "undetermined_parameter",
    "clustered_residuals",
    "repeated_runs",
    "uneven_scatter",
    "too_few_blocks",
    "lack_of_fit",
    "negative_resistance",
    "no_instrument_uncertainty",
)
# These ask nothing of the reader, like one that is `minor`. The first screen only counts them.
_LESSER_CODES = (
    "audit_cut_short",
    "channel_left_out",
    "column_unused",
    "encoding_assumed",
    "figures_limited",
    "file_unused",
    "formula_unused",
    "one_group",
    "readings_left_out",
    "simulated",
    "variables_skipped",
)


def opening(result: Result, figure: Figure | None, units: Units) -> Opening:
    warnings = _leading_warnings(result)
    further = list(result.fits.items())[1:][: _MOST_FURTHER_FITS - bool(warnings) - bool(result.claims)]
    blocks = [*score(result.claims), *_main_result(result, units), *warnings, *_audit(result)]
    for name, fit in further:
        # One that needs more than its equation to be understood is left to the results.
        if not fit.flaws and not fit.stands_by_group:
            [fitted] = equations_of(name, fit, context_of(result, units))
            where = [" with ", *joined(named, ", ")] if (named := fitted.units()) else []
            blocks += [
                Paragraph([Span(fit_title(name, fit), "strong"), *where], "label"),
                Equation(fitted.latex()),
            ]
    return Opening(blocks, figure)


def says_every_warning(result: Result) -> bool:
    shown = _first_warnings(result)
    return len(shown) == len(result.warnings) and all(len(one.message) <= _LONGEST_WARNING for one in shown)


def by_weight(notices: Sequence[Notice]) -> list[Notice]:
    """Those that bear on the results first, and one of each kind before a second of any."""
    first = {notice.code: notice for notice in reversed(notices)}
    return sorted(
        notices, key=lambda one: (_is_minor(one), one is not first[one.code], one.code not in _GRAVE_CODES)
    )


def _is_minor(notice: Notice) -> bool:
    return notice.minor or notice.code in _LESSER_CODES


def _main_result(section: Section, units: Units) -> list[Block]:
    derived = finding_blocks("Results from the fitted constants", results_from_fits(section), units)
    for name, fit in section.fits.items():
        answer = fit_answer(name, fit, context_of(section, units), prominent=True)
        return [Heading(fit_title(name, fit), 3), *answer, *derived]
    within_runs = [
        block for name in list(section.run_fits)[:1] for block in run_fit_answer(name, section, units)
    ]
    return [*within_runs, *_main_columns(section, units)]


def _main_columns(section: Section, units: Units) -> list[Block]:
    runs, columns = section.runs, headline_columns(section.runs)
    if len(runs.labels) == 1:
        return single_run("Main results", columns, units)
    return first_runs(runs, units) if len(runs.labels) <= _MOST_LINES else _spans(section, units)


def _spans(section: Section, units: Units) -> list[Block]:
    """The least and the greatest of each main result, each with its own uncertainty."""
    kept = kept_runs(section.runs)
    rows: list[list[Text]] = []
    for one in headline_columns(section.runs)[:_MOST_LINES]:
        values = np.where(kept, one.values, np.nan)
        if np.isfinite(values).any():
            spreads = np.zeros_like(values) if one.uncertainty is None else one.uncertainty
            ends = (np.nanargmin(values), np.nanargmax(values))
            cells = (measured(values[run], spreads[run], one, units, digits=4) for run in ends)
            rows.append([one.title or one.name, *cells, units.label(one)])
    note = STANDARD if any(getattr(row[1], "uncertainty", None) for row in rows) else ""
    title = f"Main results, over {counted(int(kept.sum()), 'run')}"
    return table(title, ["Quantity", "Least", "Greatest", "Unit"], rows, note=note)


def _first_warnings(result: Result) -> list[Notice]:
    """One of each of the weightiest kinds, less what the main fit's flaws have said."""
    flaws = [flaw for fit in list(result.fits.values())[:1] for flaw in fit.flaws]
    said = {
        one.cause
        for fit in list(result.fits.values())[:1]
        for one in fit.warnings
        if flaws and one.code in FLAWS
    }
    chosen: dict[str, Notice] = {}
    room = _ROOM_FOR_WARNINGS - sum(map(len, flaws))
    for one in by_weight(result.warnings):
        length = len(plain(_in_opening(one)))
        if (
            not _is_minor(one)
            and one.code not in chosen
            and one.cause not in said
            and (length <= room or not chosen)
        ):
            chosen[one.code], room = one, room - length
    return list(chosen.values())[:_MOST_WARNINGS]


def _in_opening(notice: Notice) -> Text:
    return warning_text(notice, with_remedy=len(notice.message) <= _LONGEST_WARNING)


def _leading_warnings(result: Result) -> list[Block]:
    shown, count = _first_warnings(result), len(result.warnings)
    alike = Counter(one.code for one in result.warnings)
    items: list[Text] = [
        [*pieces(_in_opening(one)), f" And {alike[one.code] - 1:,} more like it." * (alike[one.code] > 1)]
        for one in shown
    ]
    blocks: list[Block] = [Items(items, alert=True)] if shown else []
    if says_every_warning(result):
        return blocks
    whole = f"All {count:,} warnings, with what to do" if count > 1 else "The warning, with what to do"
    if all(map(_is_minor, result.warnings)):
        whole = counted(count, "minor note")
    return [*blocks, Paragraph(Link(whole, "#warnings"), "aside")]


def _audit(result: Result) -> list[Block]:
    count = len(result.audit)
    finding = f"The audit questions {counted(count, 'cell')} of the tables."
    return [Paragraph(Link(finding, "#audit"), "aside")] if count else []
