"""The detail behind a fit: its constants, their budgets, its groups and its checks."""

import math
from collections.abc import Mapping, Sequence
from itertools import combinations

from ...core.words import name_some
from ...regression.results import Fit
from ...uncertainty.budget import Contribution
from ..blocks import (
    Block,
    Code,
    Inline,
    Number,
    Paragraph,
    Span,
    Text,
    estimate,
    folded,
    number,
    percent,
    plain,
    table,
)
from ..numbers import format_chance, format_like, format_number, round_number
from .correlations import Context, Fitted, equations_of, in_residual_terms, precision_of
from .quantities import STANDARD

# Past this, rounding each constant by itself can move the curve visibly.
_STRONG_CORRELATION = 0.99
# 1.96 √2, as ISO 5725-6 rounds it.
_PRECISION_LIMIT = 2.8
_LEAST_SHARE = 0.005
_MOST_BUDGETS_ABREAST = 6


def fit_detail(name: str, fit: Fit, context: Context) -> list[Block]:
    equations = equations_of(name, fit, context)
    method = {"log": "in logarithms, for a scatter in percent", "absolute": "as it stands"}[fit.residual]
    facts: list[Inline] = [Span(fit.model, "code"), f" is fitted {method}."]
    if math.isfinite(fit.residual_deviation) and not (fit.stands_by_group or fit.sample_count):
        [size], unit = in_residual_terms(equations[0], [fit.residual_deviation])
        facts += [" The residuals have a standard deviation of ", number(size, 2), f" {unit}".rstrip(), "."]
    if fit.reduced_chi_square is not None and not fit.stands_by_group:
        facts += [" Reduced χ² is ", number(fit.reduced_chi_square, 3), "."]
    if fit.block:
        facts.append(
            f" The runs of each {fit.block} share an error: there are {fit.block_count} such blocks."
        )
    if fit.robust_covariance:
        facts.append(" The covariance is robust to uneven scatter.")
    if (test := fit.group_test) and math.isfinite(test.p_value):
        freedoms = ", ".join(format_number(freedom, 3) for freedom in test.degrees_of_freedom)
        statistic = f"F({freedoms}) = {format_number(test.f_statistic, 3)}, {format_chance(test.p_value)}"
        facts.append(f" The test of the groups by {test.by} gives {statistic}.")
    if fit.influential_runs and not fit.stands_by_group:
        named = name_some("point" if fit.points else "run", fit.influential_runs)
        facts.append(f" The constants depend most on {named}.")
    budgets = {
        ", ".join(filter(None, (f"Constant {key}", each.group))): one.budget
        for each in equations
        for key, one in each.own.parameters.items()
    }
    return [
        Paragraph(facts),
        *[Code("\n".join(map(_as_typed, equations)))] * equations[0].restated.stands_alone,
        *_constants_table(fit, equations),
        *_precision_table(fit, equations),
        *_monte_carlo_table(fit),
        *_group_tables(fit),
        *folded("The budget in numbers", budget_table("Share of each constant's variance", budgets)),
    ]


def _as_typed(fitted: Fitted) -> str:
    remark = ", ".join(filter(None, (fitted.label, *map(plain, fitted.units()))))
    return fitted.text() + f"    # {remark}" * bool(remark)


def budget_table(title: str, budgets: Mapping[str, list[Contribution]]) -> list[Block]:
    """Sources down, results across; the source that matters most to any of them comes first."""
    shares: dict[tuple[str, str], dict[str, float]] = {}
    for result, budget in budgets.items():
        for line in budget:
            shares.setdefault((line.source, line.kind), {})[result] = line.share
    if len(shares) < 2:
        return []
    ranked = sorted(shares, key=lambda source: (-round(max(shares[source].values()), 6), source))
    ranks = {source: rank for rank, source in enumerate(ranked)}
    blocks, names, pages = [], list(budgets), math.ceil(len(budgets) / _MOST_BUDGETS_ABREAST)
    for page in range(pages):
        keys = names[page * len(budgets) // pages : (page + 1) * len(budgets) // pages]
        own = sorted(
            {(line.source, line.kind) for key in keys for line in budgets[key]}, key=ranks.__getitem__
        )
        listed = {source: [shares[source].get(key, 0.0) for key in keys] for source in own}
        rows: list[list[Text]] = [
            [*source, *(percent(share, decimals=0) if share >= _LEAST_SHARE else "" for share in line)]
            for source, line in listed.items()
            if max(line) >= _LEAST_SHARE
        ]
        name = f"{title}, {page + 1} of {pages}" if pages > 1 else title
        note = "Shares under 0.5 % are left out." * any(
            0 < one < _LEAST_SHARE for line in listed.values() for one in line
        )
        blocks += table(name, ["Source", "Kind", *keys], rows, note=note, sheet="Budgets", for_paper=True)
    return blocks


def _constants_table(fit: Fit, equations: Sequence[Fitted]) -> list[Block]:
    rows: list[list[Text]] = []
    for each, name, one in (
        (fitted, *pair) for fitted in equations for pair in fitted.restated.constants.items()
    ):
        unit = each.unit_of(name)
        if one.fixed:
            rows.append(
                [
                    each.group or "",
                    [each.context.symbol(name), " (fixed)"],
                    number(one.value, 12),
                    unit,
                    "",
                    "",
                    "",
                    "",
                    "",
                ]
            )
            continue
        freedom = one.degrees_of_freedom
        parts = (
            Number(str(round_number(part, 2, keep_zeros=True)), part)
            for part in (one.scatter, one.systematic)
        )
        rows.append(
            [
                each.group or "",
                each.context.symbol(name),
                estimate(one.value, one.uncertainty),
                unit,
                *_limits(one.interval, one.uncertainty),
                *parts,
                Number("∞") if freedom is None or freedom > 1e4 else number(freedom, 2),
            ]
        )
    headings = ["Group", "Constant", "Value", "Unit", "95 % low", "95 % high", "Scatter", "Systematic"]
    note = f"{STANDARD} It combines the scatter and the systematic errors."
    if equations[0].restated.converted:
        note += " They are for the equation's own units; the budgets and results.json are of those for SI."
    elif not fit.stands_by_group:
        note += _correlations(fit)
    return table(
        "Constants", [*headings, "Degrees of freedom"], rows, note=note, sheet="Fits", for_paper=True
    )


def _precision_table(fit: Fit, equations: Sequence[Fitted]) -> list[Block]:
    names = (f"Repeatability, within one {fit.block}", "Reproducibility, across them")
    rows: list[list[Text]] = [
        [each.group or "", name, number(one, 2), number(_PRECISION_LIMIT * one, 2), unit]
        for each in equations
        for deviations, unit in [precision_of(each)]
        for name, one in zip(names, deviations, strict=False)
    ]
    note = "Of the runs about the fit, as in ISO 5725. Two runs differ by less than the limit 19 times in 20."
    headings = ["Group", "Precision", "Standard deviation", "Limit", "Unit"]
    return table("Repeatability and reproducibility", headings, rows, note=note, sheet="Fits", for_paper=True)


def _limits(interval: tuple[float, float], uncertainty: float) -> list[Number]:
    return [Number(format_like(limit, uncertainty), limit) for limit in interval]


def _monte_carlo_table(fit: Fit) -> list[Block]:
    simulations = {name: one.monte_carlo for name, one in fit.parameters.items() if one.monte_carlo}
    rows: list[list[Text]] = [
        [
            name,
            estimate(one.mean, one.uncertainty),
            *_limits(one.interval, one.uncertainty),
            Number(f"{one.draws}", one.draws),
            Span("holds", "good") if one.agrees else Span("use these limits instead", "note"),
        ]
        for name, one in simulations.items()
    ]
    headings = ["Constant", "Mean", "95 % low", "95 % high", "Draws", "Linear interval"]
    title = "Monte Carlo check" + ", of all the groups together" * bool(fit.groups)
    return table(title, headings, rows, note=STANDARD, sheet="Fits", for_paper=True)


def _group_tables(fit: Fit) -> list[Block]:
    """For each constant that the groups do not share: its values, and how far each is from the first."""
    blocks = []
    for name in dict.fromkeys(name for group in fit.groups.values() for name in group.differences):
        rows: list[list[Text]] = []
        for label, group in fit.groups.items():
            own, change = group.parameters[name], group.differences.get(name)
            row: list[Text] = [label, Number(f"{group.run_count}", group.run_count)]
            row.append(estimate(own.value, own.uncertainty))
            if change is None:
                row += ["", "", "", ""]
            else:
                relative = group.relative_differences.get(name)
                row += [
                    estimate(change.value, change.uncertainty),
                    *_limits(change.interval, change.uncertainty),
                ]
                row.append(estimate(100 * relative.value, 100 * relative.uncertainty) if relative else "")
            rows.append(row)
        headings = ["Group", "Runs", name, "Difference", "95 % low", "95 % high", "Difference in %"]
        note = (
            f"Each difference is from the first group. Errors that the groups share cancel in it. {STANDARD}"
        )
        blocks += table(f"{name} by group", headings, rows, note=note, sheet="Fits", for_paper=True)
    return blocks


def _correlations(fit: Fit) -> str:
    pairs = {
        f"r({first}, {second})": fit.correlation[first][second]
        for first, second in combinations(fit.correlation, 2)
        if second in fit.correlation[first]
    }
    if not pairs:
        return ""
    listed = ", ".join(
        f"{pair} = {format_number(round(value, 3)).replace('-', '−')}" for pair, value in pairs.items()
    )
    if any(abs(value) > _STRONG_CORRELATION for value in pairs.values()):
        return f" They are closely correlated, so calculate with the equation's digits: {listed}."
    return f" Correlation of the constants: {listed}."
