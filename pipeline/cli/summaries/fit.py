"""A fit on the terminal."""

from collections.abc import Iterable

from rich.console import Console

from ...regression.parameter_units import constant_unit
from ...regression.results import Fit, GroupTest, Parameter
from ...report.contents.correlations import Context, equations_of
from ...report.display import printable
from ...report.numbers import (
    format_chance,
    format_estimate,
    format_like,
    format_number,
    format_percent,
    format_r_squared,
)
from ..console import print_grid, results_console

_BUDGET_LINES = 4
_MOST_EQUATIONS = 12


def show_fit(fit: Fit) -> None:
    console = results_console()
    console.print(printable(fit.model), style="bold")
    blocks = f' in {fit.block_count:,} blocks by "{fit.block}"' if fit.block else ""
    method = f"{fit.residual} residuals{', robust covariance' * fit.robust_covariance}"
    console.print(printable(f"{fit.run_count:,} runs{blocks}, {method}. ± is one standard uncertainty."))
    if fit.flaws:
        console.print(printable(f"This fit has a flaw. {' '.join(fit.flaws)}"), style="bold")
    if fit.group_test:
        _show_groups(console, fit, fit.group_test)
        console.print("\nAll the runs together:")
    _show_parameters(console, fit)
    for line in _quality(fit):
        console.print(printable(line))
    # Constants that are rounded one by one may not give the curve.
    for one in (
        equations_of(fit.response, fit, Context())[:_MOST_EQUATIONS] if len(fit.parameters) > 1 else ()
    ):
        if one.restated.stands_alone:
            console.print(printable(f"To calculate with: {one.text()}  {one.label}".strip()), soft_wrap=True)
    if fit.ranking:
        titles = [
            f"predicts {fit.response}",
            "bias",
            "mean",
            "rms",
            "greatest",
            "R²",
            "within ±10 %",
            "out of range",
        ]
        rows = [
            [
                "this fit" if entry.origin == "fit" else entry.name,
                format_percent(entry.bias, signed=True),
                format_percent(entry.mean_deviation),
                format_percent(entry.rms_deviation),
                format_percent(entry.greatest_deviation),
                "" if entry.r_squared is None else format_r_squared(entry.r_squared),
                format_percent(entry.share_within_10_percent, decimals=0),
                f"{entry.outside_range} of {fit.run_count}" if entry.outside_range else "",
            ]
            for entry in fit.ranking
        ]
        print_grid(console, titles, rows)


def _unit(found: Parameter, fit: Fit) -> str:
    return constant_unit(found.unit, own_units=fit.own_units)


def _show_parameters(console: Console, fit: Fit) -> None:
    rows = []
    for name, found in fit.parameters.items():
        if found.fixed:
            rows.append(
                [name, f"{format_number(found.value, 10)} (fixed)", _unit(found, fit), "", "", "", ""]
            )
            continue
        parts = [
            format_number(part, 2) if len(found.budget) > 1 else ""
            for part in (found.scatter, found.systematic)
        ]
        simulated = _interval(found.monte_carlo.interval, found) if found.monte_carlo else ""
        rows.append(
            [name, _value(found), _unit(found, fit), _interval(found.interval, found), *parts, simulated]
        )
    print_grid(
        console,
        ["parameter", "value", "unit", "95 % interval", "scatter", "systematic", "by Monte Carlo"],
        rows,
    )


def _quality(fit: Fit) -> Iterable[str]:
    if fit.mean_deviation is not None:
        yield (
            f"Deviation of {fit.response}: mean {format_percent(fit.mean_deviation)}, greatest "
            f"{format_percent(fit.greatest_deviation)}; "
            f"{format_percent(fit.share_within_10_percent, decimals=0)} of the runs within ±10 %"
        )
    yield f"Standard deviation of the residuals: {format_number(fit.residual_deviation)}"
    if fit.repeatability is not None and fit.reproducibility is not None:
        yield (
            f"Repeatability within a block {format_number(fit.repeatability, 3)}, reproducibility across "
            f"blocks {format_number(fit.reproducibility, 3)}"
        )
    if fit.reduced_chi_square is not None:
        yield f"Reduced chi-square: {format_number(fit.reduced_chi_square, 3)}"
    spans = (
        f"{name} {format_number(low)} to {format_number(high)}" for name, (low, high) in fit.ranges.items()
    )
    yield f"Range: {', '.join(spans)}"
    names = list(fit.correlation)
    pairs = [
        (fit.correlation[one][other], one, other)
        for place, one in enumerate(names)
        for other in names[place + 1 :]
    ]
    if strong := sorted((pair for pair in pairs if abs(pair[0]) >= 0.5), key=lambda pair: -abs(pair[0]))[:3]:
        yield "Correlation: " + ", ".join(f"{one} with {other} {value:+.4f}" for value, one, other in strong)
    for name, found in fit.parameters.items():
        if len(found.budget) > 1:
            shares = (
                f"{line.source} {format_percent(line.share, decimals=0)}"
                for line in found.budget[:_BUDGET_LINES]
            )
            yield f"Budget of {name}: {', '.join(shares)}"
    if fit.influential_runs:
        yield f"Influential runs, by row of the file: {', '.join(fit.influential_runs)}"
    if not any(found.systematic > 0 for found in fit.parameters.values()):
        yield "The uncertainties are from scatter alone. Add each instrument's bias with --systematic."
    yield from fit.unseen


def _show_groups(console: Console, fit: Fit, test: GroupTest) -> None:
    rows = [
        [
            label,
            str(group.run_count),
            name,
            _value(found),
            _unit(found, fit),
            _interval(found.interval, found),
            _value(difference) if (difference := group.differences.get(name)) else "",
            _interval(difference.interval, difference) if difference else "",
        ]
        for label, group in fit.groups.items()
        for name, found in group.parameters.items()
    ]
    print_grid(
        console,
        [test.by, "runs", "parameter", "value", "unit", "95 % interval", "less the first", "its interval"],
        rows,
    )
    figures = (
        f" F = {format_number(test.f_statistic, 3)}, {format_chance(test.p_value)}."
        if test.p_value >= 0
        else ""
    )
    console.print(printable(test.sentence + figures))
    sizes = [f"{format_number(size, 2)} in {name}" for name, size in test.detectable.items() if size >= 0]
    if sizes and not test.differ:
        console.print(printable(f"The least difference that they would have shown is {' or '.join(sizes)}."))


def _value(found: Parameter) -> str:
    shown = format_estimate(found.value, found.uncertainty)
    return shown if found.uncertainty >= 0 else f"{shown} ± unknown"


def _interval(ends: tuple[float, float], found: Parameter) -> str:
    return " to ".join(format_like(end, found.uncertainty) for end in ends) if found.uncertainty >= 0 else ""
