"""What an exchanger's study shows beyond its fits: the heat balance, ε against NTU, and the Wilson plot."""

import numpy as np
from scipy.special import ndtri

from ...core.arrays import Array, Mask, as_array
from ...core.charts import COVERAGE_FACTOR, Chart, Panel, Series
from ...core.findings import Findings
from ...core.notices import Notice, Setting
from ...core.records import Estimate, Variable
from ...core.words import percent
from ...physics.substances import NOTABLE_GLIDE
from ...stages.exchanger import Arrangement
from ..base import Outcome
from ..sheet import EMPTY
from .equations import layout_title
from .films import describe_wilson
from .options import SIDES
from .streams import Streams, TwoPhaseStream

# Where the instruments' errors are not stated, a heat balance may miss by this much.
_BALANCE_LIMIT = 0.1
# The chance that a sound campaign, of any number of runs, is told that its balance is open.
_FALSE_ALARM = 0.01
_LOG_MEAN_LIMIT = 0.03
_LEAST_CORRECTION = 0.75
# In K. A thermometer that reads this far inside a blend's glide shows two phases, and not its own error.
_INSIDE_GLIDE = 1.0
_READINGS = frozenset(
    f"{side}_{name}" for side in SIDES for name in ("flow", "inlet_temperature", "exit_temperature")
)


def describe_exchanger(outcome: Outcome, streams: Streams) -> Findings:
    findings = describe_wilson(outcome, streams.options)
    if np.isfinite(outcome.values["NTU"]).any():
        findings.charts.append(_effectiveness_chart(outcome, streams, is_main=not findings.charts))
    if np.isfinite(outcome.values.get("heat_balance", np.nan)).any():
        findings = _heat_balance(outcome) + findings
    return findings + Findings(warnings=_doubts(outcome, streams) + _doubts_of_glide(outcome, streams))


def _heat_balance(outcome: Outcome) -> Findings:
    balance, error = outcome.values["heat_balance"], outcome.uncertainties["heat_balance"]
    miss, known = np.abs(balance - 1), np.isfinite(balance)
    findings = Findings()
    if not outcome.stated.isdisjoint(_READINGS) and (error[known] > 0).all():
        is_open = miss > -ndtri(_FALSE_ALARM / (2 * known.sum())) * _of_closed_balance(outcome)
        limit, remedy = "their uncertainty allows", "or an accuracy that is stated too well"
        caption = "A run's balance closes if its bar reaches the line."
        share = float(np.mean(miss[known] <= COVERAGE_FACTOR * error[known]))
        title = "Share of runs whose heat balance closes within its 95 % interval"
        findings.summary.append(
            (Variable(name="balance_closes", title=title), Estimate(value=share, uncertainty=0))
        )
    else:
        is_open, limit, remedy = miss > _BALANCE_LIMIT, percent(_BALANCE_LIMIT), "or poor mixing"
        caption = "To judge each run's balance, state the errors of the flows and temperatures."
    worst = 100 * np.max(miss[is_open], initial=0)
    findings.warnings += outcome.warn(
        "heat_balance",
        is_open,
        f"The two streams' heat rates differ by more than {limit}, up to {worst:.3g} %,",
        f"Look for a heat leak, a flow error, a wrong fluid or pressure, {remedy}. If one stream is measured "
        "better, name it in the option heat_rate_from.",
    )
    heat = outcome.values["heat_rate"]
    span = as_array([0.95 * np.nanmin(heat), 1.05 * np.nanmax(heat)])
    series = [
        outcome.points("heat_rate", "heat_balance", label="Runs"),
        Series(style="reference", x=span, y=np.ones(2), label="No heat lost"),
    ]
    findings.charts.append(
        Chart(
            name="heat-balance",
            title="Heat balance",
            caption=caption,
            panels=[
                Panel(x=outcome.variables["heat_rate"], y=outcome.variables["heat_balance"], series=series)
            ],
        )
    )
    return findings


def _of_closed_balance(outcome: Outcome) -> Array:
    """The uncertainty of the two heat rates' difference, over the hot one.

    That of their ratio would do as well, but that it is skewed where a temperature difference is small.
    """
    ratio, given_up = outcome.values["heat_balance"], outcome.values["hot_heat_rate"]
    of_hot, of_cold = ((outcome.uncertainties[f"{side}_heat_rate"] / given_up) ** 2 for side in SIDES)
    with np.errstate(all="ignore"):
        shared = (of_cold + ratio**2 * of_hot - outcome.uncertainties["heat_balance"] ** 2) / (2 * ratio)
    return as_array(np.sqrt(np.maximum(of_hot + of_cold - 2 * np.nan_to_num(shared, posinf=0, neginf=0), 0)))


def _doubts(outcome: Outcome, streams: Streams) -> list[Notice]:
    options = streams.options
    warnings = []
    if outcome.stated.isdisjoint(_READINGS):
        warnings += outcome.warn(
            "low_correction_factor",
            outcome.values.get("correction_factor", EMPTY) < _LEAST_CORRECTION,
            f"UA is very sensitive to the temperatures, with the factor F below {_LEAST_CORRECTION},",
            "Check the arrangement, and state the thermometers' errors under [uncertainty].",
        )
    if options.mean_difference == "integrated":
        return warnings
    along_one_line = Arrangement("counterflow").mean_difference(streams.ends)
    plain = streams.mean_difference() if options.is_along_one_line else along_one_line
    is_read = np.isfinite(plain + streams.hot.heat() + streams.cold.heat())
    with np.errstate(all="ignore"):
        is_off = is_read & ~(np.abs(streams.integrated_difference(4) / plain - 1) <= _LOG_MEAN_LIMIT)
    cause = "superheat or subcooling" if options.two_phase else "a specific heat that varies"
    setting = Setting(key="mean_difference", value="integrated", table=["options"])
    remedy, settings = (
        ("", [setting]) if options.is_along_one_line else ("Take UA as an apparent value there.", [])
    )
    return warnings + outcome.warn(
        "log_mean_inexact",
        is_off,
        f"The log-mean difference is off by more than {percent(_LOG_MEAN_LIMIT)}, because of {cause},",
        remedy,
        *settings,
    )


def _doubts_of_glide(outcome: Outcome, streams: Streams) -> list[Notice]:
    stream = next((each for each in streams.both if isinstance(each, TwoPhaseStream)), None)
    if stream is None or not np.any(stream.glide > NOTABLE_GLIDE):
        return []
    name, glides = stream.fluid.name, stream.glide > NOTABLE_GLIDE
    is_by_temperature = np.abs(stream.saturation - stream.fluid.bubble_temperature(stream.pressure)) > 1e-3
    warnings = outcome.warn(
        "glide",
        glides & (is_by_temperature | (f"{stream.side}_pressure" not in outcome.values)),
        f"{name} glides by up to {np.nanmax(stream.glide):.2g} K, so one temperature leaves its state open. "
        "saturation_temperature is taken as its bubble point, or else its inlet as just saturated,",
        f"Give {stream.side}_pressure, and no saturation_temperature.",
    )
    for place in ("inlet", "exit"):
        is_stated = ~np.isnan(outcome.values.get(f"{place}_quality", np.nan))
        warnings += outcome.warn(
            "glide",
            glides & ~is_stated & (-stream.beyond_saturation(place) > _INSIDE_GLIDE),
            f"{name} is taken as wholly {'vapour' if stream.is_vapour(place) else 'liquid'} at its {place}, "
            "though its temperature there shows two phases,",
            f"Give {place}_quality, or check {stream.side}_pressure.",
        )
    return warnings


def _effectiveness_chart(outcome: Outcome, streams: Streams, *, is_main: bool) -> Chart:
    values, options = outcome.values, streams.options
    known = np.isfinite(values["NTU"])
    groups: dict[str, tuple[Arrangement, Mask]] = {"": (options.layout, known)}
    if "parallel_flow" in values:
        groups = {
            "Counterflow": (Arrangement("counterflow"), known & ~streams.is_parallel),
            "Parallel flow": (Arrangement("parallel"), known & streams.is_parallel),
        }
    hot_is_least = bool(np.nanmedian(streams.hot.change - streams.cold.change) > 0)
    effectiveness, widest = np.linspace(0.002, 0.998, 250), 1.25 * np.nanmax(values["NTU"])
    series = []
    for name, (layout, runs) in groups.items():
        if not runs.any():
            continue
        series.append(outcome.points("NTU", "effectiveness", label=name or "Runs", where=runs))
        for ratio in _extremes(values["capacity_ratio"][runs]):
            units = layout.transfer_units(effectiveness, as_array(ratio), hot_is_least=hot_is_least)
            shown, label = units <= widest, f"{name or 'Theory'}, capacity ratio {ratio:.2g}"
            series.append(Series(style="reference", x=units[shown], y=effectiveness[shown], label=label))
    return Chart(
        name="effectiveness",
        title="Effectiveness against transfer units",
        caption=f"The curves are those of {layout_title(options, by_run='parallel_flow' in values)}, at the "
        "runs' least and greatest capacity ratio. UA is found from the same relation, so they show where the "
        "runs lie and do not test it.",
        panels=[Panel(x=outcome.variables["NTU"], y=outcome.variables["effectiveness"], series=series)],
        role="main" if is_main else "result",
    )


def _extremes(ratios: Array) -> list[float]:
    return sorted({round(float(each), 2) for each in (ratios.min(), ratios.max())})
