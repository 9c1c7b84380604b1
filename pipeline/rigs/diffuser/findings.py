"""What a diffuser study shows: its stations, the flow past the plug, and where the model gives out."""

import numpy as np

from ...core.arrays import Array, as_array
from ...core.charts import Chart, Listing
from ...core.findings import Findings
from ...core.notices import Notice
from ...core.records import Estimate, Variable
from ...physics.correlations.friction import TRANSITION_REYNOLDS
from ...physics.duct.batches import take
from ...physics.duct.gas import dilute_gas
from ...stages import diffuser
from ..base import Outcome
from ..duct.findings import RunProfile, profile_panels
from .equations import QUANTITIES, STATIONS

_POINTS = 41
# By the station that the flow does not reach: where it chokes, and the remedy.
_CHOKES = {
    "cooled": ("in the annulus", "Lower the vorticity factor or the Mach number behind the shock."),
    "smoothed": ("along the plug's tail", "Lower the vorticity factor, or make the tail blunter."),
    "exit": (
        "in the exhaust pipe, so the valve does not control it,",
        "Shorten the pipe, or raise the flow.",
    ),
}


def describe_course(outcome: Outcome, course: diffuser.Course) -> Findings:
    """`course` is that of the first run."""
    which = f" This is run {outcome.labels[0]}." * (len(outcome.labels) > 1)
    findings = Findings(listings=[_stations(outcome, which)], warnings=_warnings(outcome))
    if np.isfinite(outcome.values["smoothed_mach"][0]):
        annulus, tail = (outcome.values[name][0] for name in ("cooling_length", "tail_length"))
        share = annulus / (annulus + tail)
        caption = (
            f"The annulus takes the first {100 * share:.0f} % of the length, and the tail the rest.{which}"
        )
        panels = profile_panels([RunProfile("flow", _past_the_plug(course))])
        findings.charts.append(
            Chart(name="plug", title="The flow past the plug", caption=caption, panels=panels, role="main")
        )
    return findings


def _stations(outcome: Outcome, which: str) -> Listing:
    rows: list[list[float | str | Estimate | None]] = []
    for station, (title, letter) in STATIONS.items():
        numbers = (float(outcome.values[f"{station}_{quantity.name}"][0]) for quantity in QUANTITIES)
        rows.append([f"{letter}: {title}", *(number if np.isfinite(number) else None for number in numbers)])
    return Listing(
        title="Station by station",
        columns=[Variable(name="station", title="Station"), *QUANTITIES],
        rows=rows,
        caption=f"Reynolds numbers are on the film temperature.{which}",
    )


def _past_the_plug(course: diffuser.Course) -> dict[str, Array]:
    fractions, start = np.linspace(0.0, 1.0, _POINTS), 0.0
    pieces = []
    for region in course.regions.values():
        first_case = np.zeros(_POINTS, np.intp)
        repeated = diffuser.Region(take(region.duct, first_case), take(region.impulse, first_case))
        state = repeated.state(fractions)
        length = float(np.ravel(region.duct.passage.length)[0])
        wall = np.broadcast_to(region.duct.wall_temperature(0.0, state.total_temperature), _POINTS)
        pieces.append(vars(state) | {"position": start + length * fractions, "wall_temperature": wall})
        start += length
    return {name: as_array(np.concatenate([piece[name] for piece in pieces])) for name in pieces[0]}


def _warnings(outcome: Outcome) -> list[Notice]:
    values, warnings = outcome.values, []
    flowing = np.ones(len(outcome.labels), bool)
    for station, (place, remedy) in _CHOKES.items():
        reached = np.isfinite(values[f"{station}_mach"])
        warnings += outcome.warn(
            "choked", flowing & ~reached, f"The flow chokes {place}", f"The later results are empty. {remedy}"
        )
        flowing &= reached
    warnings += outcome.warn(
        "shock_adds_heat",
        values["shock_total_temperature"] > 1.02 * values["test_total_temperature"],
        "The total temperature is higher behind the shock than in the test section, which no shock can "
        "make it,",
        "Check both static temperatures and the Mach numbers.",
    )
    warnings += outcome.warn(
        "no_running_time",
        values["running_time"] == 0,
        "The tank starts above the critical back pressure, so the valve never chokes,",
        "Pump it lower.",
    )
    warnings += outcome.warn(
        "outside_range",
        values["valve_reynolds"] > TRANSITION_REYNOLDS,
        "The pipe's Reynolds number is above 2,300, but its friction is taken as laminar,",
        "The back pressure and the running time are too high: find the pipe's drop with rigfit duct.",
    )
    if "viscosity_coefficient" not in values:
        hottest = dilute_gas(outcome.fluid.gas_name).limits[1]
        warnings += outcome.warn(
            "properties_extrapolated",
            (values["shock_temperature"] + values["wall_temperature"]) / 2 > hottest,
            f"The film behind the shock is hotter than CoolProp's limit of {hottest:.0f} K, so its viscosity "
            "is extrapolated,",
            "Give viscosity_coefficient to use kinetic theory.",
        )
    return warnings
