"""What a plate-stack study shows beyond its fits: figures, and the effects of gap and alignment."""

import re
from collections.abc import Sequence

import numpy as np

from ...core.arrays import Array, Mask, as_array
from ...core.charts import Chart, Listing, Panel, Series
from ...core.errors import InputError, suggestion
from ...core.findings import Findings
from ...core.notices import Notice
from ...core.records import Estimate, Variable
from ...physics.correlations import internal
from ...regression.fitting import fit_runs
from ...regression.settings import FitSettings
from ..base import Outcome
from ..heated_wall import balance_warnings
from ..sheet import EMPTY

_FACTORS = ("gap", "alignment")
_MOST_LEVELS = 12
_EFFECT_COLUMNS = [
    Variable(name="change", title="Change"),
    Variable(name="effect", title="Effect, %"),
    Variable(name="low", title="95 % interval from"),
    Variable(name="high", title="to"),
    Variable(name="verdict", title="Beyond the scatter?"),
]


def describe_stack(
    outcome: Outcome, local_stations: Sequence[int], effects_on: Sequence[str], shown_run: str | int | None
) -> Findings:
    findings = Findings(warnings=_warnings(outcome))
    measured = {name for name, values in outcome.values.items() if np.isfinite(values).any()}
    if "Nu" in measured:
        findings.charts.append(_heat_transfer_chart(outcome))
        for name in effects_on:
            _add_effects(findings, outcome, name)
    if "local_h_1" in measured:
        findings.charts.append(_local_chart(outcome, local_stations, _run_to_show(outcome, shown_run)))
    if "fanning" in measured:
        findings.charts.append(_friction_chart(outcome))
    return findings


def _warnings(outcome: Outcome) -> list[Notice]:
    values = outcome.values
    warnings = balance_warnings(outcome, fluid="the gas", power="the electrical power")
    warnings += outcome.warn(
        "no_friction_left",
        values.get("fanning", EMPTY) <= 0,
        "No friction is left, because the corrections exceed the measured pressure drop,",
        "Check the drop's unit and the free-flow factor.",
    )
    plate = values.get("plate_temperature", EMPTY)
    if (known := np.isfinite(plate)).any() and np.allclose(
        plate[known], values["surface_temperature"][known]
    ):
        notice = Notice(
            code="one_plate_measured",
            cause="The stack's surface temperature is that of one plate, but the outer plates run hotter.",
            remedy="Add stations on them, with the option station_plates, or give surface_temperature.",
        )
        warnings.append(notice)
    return warnings


def _levels(outcome: Outcome, factor: str) -> dict[str, Mask]:
    cells = np.array(outcome.text.get(factor, []), dtype=object)
    levels = list(dict.fromkeys(cells))
    return {level or "not given": cells == level for level in levels} if len(levels) <= _MOST_LEVELS else {}


def _add_effects(findings: Findings, outcome: Outcome, response: str) -> None:
    """Fit every gap and alignment at once, each as a factor on the first one listed."""
    if response not in outcome.values:
        raise InputError(f'The option effects_on names "{response}". {suggestion(response, outcome.values)}')
    usable = outcome.values[response] > 0
    design: list[Array] = [np.ones(usable.size)]
    changes = []
    for factor in _FACTORS:
        levels = {level: runs for level, runs in _levels(outcome, factor).items() if (runs & usable).any()}
        for level, runs in list(levels.items())[1:]:
            # A level that only ever comes with another one has no effect of its own to find.
            if np.linalg.matrix_rank(np.column_stack([*design, runs])[usable]) > len(design):
                design.append(as_array(runs))
                changes.append((factor, level, next(iter(levels))))
    if not changes or usable.sum() <= len(changes) + 2:
        return

    indicators = {f"x{number}": column for number, column in enumerate(design[1:])}
    model = "y = C * Re^m * Pr^0.4" + "".join(f" * (1 + e{name} * {name})" for name in indicators)
    settings = FitSettings(model=model, residual="log", start={f"e{name}": 0.0 for name in indicators})
    columns = {"y": outcome.values[response], "Re": outcome.values["Re"], "Pr": outcome.values["Pr"]}
    fit = fit_runs(settings, columns | indicators, labels=outcome.labels, keep=usable)

    rows: list[list[float | str | Estimate | None]] = []
    for name, (factor, level, baseline) in zip(indicators, changes, strict=True):
        effect, change = fit.parameters[f"e{name}"], f"{factor} {level}, against {baseline}"
        low, high = effect.interval
        percents = [f"{100 * share:+.1f}" for share in (effect.value, low, high)]
        rows.append([change, *percents, "yes" if low * high > 0 else "no"])
        key = re.sub(r"\W+", "_", f"{response}_effect_of_{factor}_{level}")
        variable = Variable(name=key, title=f"Relative change of {response} with {change}")
        findings.summary.append((variable, Estimate(value=effect.value, uncertainty=effect.uncertainty)))
    caption = (
        "One regression of all runs, with a common exponent of Re. A bias that all runs share cancels in "
        "these ratios, so the intervals come from the scatter."
    )
    title = f"Effect of gap and alignment on {response}"
    findings.listings.append(Listing(title=title, columns=_EFFECT_COLUMNS, rows=rows, caption=caption))


def _reynolds_span(outcome: Outcome) -> Array:
    return np.geomspace(np.nanmin(outcome.values["Re"]) / 1.3, np.nanmax(outcome.values["Re"]) * 1.3, 40)


def _heat_transfer_chart(outcome: Outcome) -> Chart:
    reynolds, length_ratio = _reynolds_span(outcome), float(np.nanmedian(outcome.values["length_ratio"]))
    prandtl_factor = outcome.values["Pr"] ** 0.4
    series = []
    for level, runs in (_levels(outcome, "gap") or {"": np.ones(prandtl_factor.size, bool)}).items():
        points = outcome.points("Re", "Nu", label=f"Gap: {level}" if level else "Runs", where=runs)
        series.append(points.divided_by(prandtl_factor[runs]))
    series += [
        Series(style="reference", x=reynolds, y=internal.mcadams(reynolds, 1.0), label="McAdams"),
        Series(
            style="reference",
            x=reynolds,
            y=internal.short_passage(reynolds, 1.0, length_ratio),
            label="Short passage",
        ),
    ]
    y = Variable(name="reduced_nusselt", title="Heat-transfer group", symbol="Nu/Pr^{0.4}")
    return Chart(
        name="heat-transfer",
        title="Mean heat transfer beside the round-tube correlations",
        caption="The form of Sams and Weiland's fig. 6.",
        panels=[Panel(x=outcome.variables["Re"], y=y, series=series, x_log=True, y_log=True)],
        role="result" if outcome.fits else "main",
    )


def _run_to_show(outcome: Outcome, label: str | int | None) -> int:
    """The run of that label, or else the one of highest Re."""
    if label is None:
        reduced = np.isfinite(outcome.values["local_h_1"])
        return int(np.nanargmax(np.where(reduced, outcome.values["Re"], np.nan)))
    if str(label) not in outcome.labels:
        raise InputError(f"The option shown_run names no kept run. {suggestion(str(label), outcome.labels)}")
    return outcome.labels.index(str(label))


def _local_chart(outcome: Outcome, stations: Sequence[int], run: int) -> Chart:
    values = outcome.values
    positions = as_array([values[f"station_position_{station + 1}"][run] for station in stations])
    series = []
    for family, label in (
        ("local_h_uncorrected", "Conduction neglected"),
        ("local_h", "Corrected for conduction"),
    ):
        if f"{family}_1" in values:
            label = label if "curvature_1" in values else "Conduction neglected"
            series += outcome.along_stations(positions, family, run, label=label, group=family)
    x = Variable(name="x", title="Distance from the leading edge", unit="m", symbol="x")
    y = outcome.variables["local_h_1"].model_copy(update={"title": "Local coefficient", "symbol": "h_l"})
    return Chart(
        name="local-coefficient",
        title="Local heat transfer along the measured plate",
        caption=f"The form of Sams and Weiland's fig. 9, for run {outcome.labels[run]}, at Re = "
        f"{values['Re'][run]:,.0f}. The bars of the corrected values include the plate's "
        "conductivity and the roughness of the curvature.",
        panels=[Panel(x=x, y=y, series=series)],
    )


def _friction_chart(outcome: Outcome) -> Chart:
    reynolds = _reynolds_span(outcome)
    developed, short = internal.karman_nikuradse_fanning, internal.short_passage_fanning
    series = [
        outcome.points("Re", "fanning_measured", label="From the measured drop"),
        outcome.points("Re", "fanning", label="Fully corrected"),
        Series(style="reference", x=reynolds, y=developed(reynolds), label=developed.name),
        Series(
            style="reference", x=reynolds, y=short(reynolds, 7.6), label="The same × 1.54, for L/De = 7.6"
        ),
    ]
    return Chart(
        name="friction",
        title="Friction before and after the corrections",
        caption="The form of Sams and Weiland's fig. 12, which plots half of this factor.",
        panels=[
            Panel(
                x=outcome.variables["Re"],
                y=outcome.variables["fanning"],
                series=series,
                x_log=True,
                y_log=True,
            )
        ],
    )
