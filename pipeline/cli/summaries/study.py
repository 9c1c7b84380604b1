"""A study's results on the terminal."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Literal

from rich.table import Table
from rich.text import Text

from ...core.errors import Fault
from ...core.records import Variable
from ...regression.parameter_units import constant_unit
from ...regression.results import Fit, Parameter
from ...report.blocks import plain
from ...report.contents.correlations import Context, context_of, equations_of
from ...report.contents.findings import results_from_fits
from ...report.contents.outline import parts_of
from ...report.display import Units, printable
from ...report.numbers import format_estimate, format_number, format_percent
from ...study.result import Claim, Result, Section
from ..console import results_console

_STYLES: dict[Literal["reproduced", "differs", "failed"], str] = {
    "reproduced": "green",
    "differs": "yellow",
    "failed": "bold red",
}
_MOST_RUNS_PRINTED, _MOST_GROUPS_PRINTED = 6, 12
_RELATIONS = {"equal": "", "above": "≥ ", "below": "≤ "}


def has_failed(result: Result) -> bool:
    return any(claim.status == "failed" for claim in result.claims)


def print_result(result: Result, report: Path) -> None:
    lines = [
        line for part in parts_of(result, result.units) for line in _section_lines(part.section, part.units)
    ]
    _print_lines(lines)
    if result.claims:
        _print_claims(result.claims, result.claims)
    if result.audit:
        _print_lines(
            [f"The audit questions {len(result.audit)} of the cells: see the report, or rigfit check."]
        )
    has_uncertainty = any("±" in line for line in lines) or any(one.uncertainty for one in result.claims)
    _print_lines([f"{'Each ± is one standard uncertainty. ' * has_uncertainty}Report: {report}"])


def print_scorecard(results: Mapping[str, Result], index: Path, *, every_claim: bool) -> None:
    """Each study's score, and its first claim, which is its main one. A failed claim is always shown."""
    claims = [claim for result in results.values() for claim in result.claims]
    if not every_claim:
        table = Table("Study", "Claims", *map(str.title, _STYLES), box=None, pad_edge=False)
        for name, result in results.items():
            counts = Counter(claim.status for claim in result.claims)
            table.add_row(name, *map(str, (len(result.claims), *(counts[status] for status in _STYLES))))
        results_console().print(table)
        print()
    main = [claim for result in results.values() for claim in result.claims[:1]]
    _print_claims(claims, [one for one in claims if every_claim or one in main or one.status == "failed"])
    hint = "" if every_claim else " --claims lists them all."
    _print_lines(
        [f"Each ± is one standard uncertainty.{hint}", f"The reports explain each difference: {index}"]
    )


def print_audit(result: Result) -> None:
    findings = result.audit
    run_count = sum(len(section.runs.labels) for section in (result, *result.parts.values()))
    _print_lines(str(Fault(each.message, each.file, each.row, each.column)) for each in findings)
    verdict = f"questions {len(findings)} of the cells" if findings else "finds nothing"
    _print_lines([f"The study is valid, with {run_count} run{'s' * (run_count > 1)}. The audit {verdict}."])


def _print_lines(lines: Iterable[str]) -> None:
    for line in lines:
        print(printable(line))


def _section_lines(section: Section, units: Units) -> Iterable[str]:
    yield section.title + (" (simulated data)" if section.simulated else "")
    for name, fit in section.fits.items():
        yield from _fit_lines(name, fit, context_of(section, Units(chosen=section.style.units)))
    for name, within in section.run_fits.items():
        yield f"  {name}: {' '.join(within.model.split())}  (within each run)"
    for one in (section.summary | results_from_fits(section)).values():
        found = f"not a finding. {one.doubt}" if one.doubt else _shown(one.value, one.uncertainty, one, units)
        yield f"  {one.title}: {found}"
    # With no fit, the runs themselves are the answer.
    runs = section.runs
    is_short = len(runs.labels) == 1 or (not section.fits and len(runs.labels) <= _MOST_RUNS_PRINTED)
    if is_short and runs.headline:
        for run in (run for run, reason in enumerate(runs.excluded) if reason is None):
            yield from [f"  Run {runs.labels[run]}"] * (len(runs.labels) > 1)
            for column in (runs.columns[name] for name in runs.headline):
                uncertainty = 0.0 if column.uncertainty is None else column.uncertainty[run]
                yield f"    {column.title}: {_shown(column.values[run], uncertainty, column, units)}"


def _fit_lines(name: str, fit: Fit, context: Context) -> Iterable[str]:
    """As a report has it: the flaws first, and then each group unless they agree."""
    equations = equations_of(name, fit, context)
    deviation = f", mean deviation {format_percent(fit.mean_deviation)}" * (not fit.stands_by_group)
    yield from [f"  {name}: this fit has a flaw. {' '.join(fit.flaws)}"] * bool(fit.flaws)
    fitted = f"{fit.sample_count:,} samples" if fit.sample_count else f"{fit.run_count} runs{deviation}"
    yield f"  {name}: {fit.model}  ({fitted})"
    yield from [f"    {fit.group_test.sentence}"] if fit.group_test else []
    for one in equations[:_MOST_GROUPS_PRINTED]:
        yield from [f"    {one.label}"] * bool(one.label)
        indent = " " * (6 if one.label else 4)
        yield from (indent + _parameter_line(*pair) for pair in one.restated.constants.items())
        # Constants that are rounded one by one may not give the curve.
        if (len(fit.parameters) > 1 or one.scales) and one.restated.stands_alone:
            units = f"  ({', '.join(map(plain, one.units()))})" * bool(one.scales)
            yield f"{indent}{one.text()}{units}"
    if (rest := len(equations) - _MOST_GROUPS_PRINTED) > 0:
        yield f"    and {rest} more, in the report"
    yield from _monte_carlo_lines(fit)


def _parameter_line(name: str, parameter: Parameter) -> str:
    scatter, systematic = (format_number(part, 2) for part in (parameter.scatter, parameter.systematic))
    parts = f"scatter {scatter}, systematic {systematic}"
    note = "  (fixed)" if parameter.fixed else f"  ({parts})" if parameter.systematic else ""
    value = f"{format_estimate(parameter.value, parameter.uncertainty)} {constant_unit(parameter.unit)}"
    return f"{name} = {value.rstrip()}{note}"


def _monte_carlo_lines(fit: Fit) -> Iterable[str]:
    checks = {name: one.monte_carlo for name, one in fit.parameters.items() if one.monte_carlo}
    if checks:
        doubted = ", ".join(name for name, one in checks.items() if not one.agrees)
        verdict = f"gives another interval for {doubted}" if doubted else "agrees"
        yield f"    Monte Carlo, with {next(iter(checks.values())).draws:,} draws, {verdict}."


def _shown(value: float, uncertainty: float, variable: Variable, units: Units) -> str:
    """In the unit that the report shows it in."""
    middle, size = units.values(value, variable), units.differences(uncertainty, variable)
    return f"{format_estimate(float(middle), float(size))} {units.label(variable)}".rstrip()


def _print_claims(claims: Sequence[Claim], listed: Sequence[Claim]) -> None:
    table = Table(box=None, pad_edge=False)
    for heading in ("Claim", "Published", "Computed", "Unit", "Status"):
        table.add_column(heading, overflow="fold", no_wrap=heading == "Status")
    for claim in listed:
        published = _RELATIONS[claim.relation] + format_number(claim.published, 6)
        cells = (claim.id, published, format_estimate(claim.computed, claim.uncertainty), claim.unit)
        table.add_row(*(Text(printable(cell)) for cell in cells), Text(claim.status, _STYLES[claim.status]))
    results_console().print(table)
    counts = Counter(claim.status for claim in claims)
    print(
        f"{counts['reproduced']} reproduced, {counts['differs']} differ as known, {counts['failed']} failed."
    )
