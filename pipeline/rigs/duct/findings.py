"""What a duct study shows: the flow along its passages, and the solver's warnings."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...core.arrays import Array
from ...core.charts import Chart, Listing, Panel, Series
from ...core.findings import Findings
from ...core.notices import Notice
from ...core.records import Variable
from ...core.words import name_some
from ...physics.duct import DuctFlow
from ...physics.duct.batches import take
from ...physics.duct.diagnosis import notices
from ...physics.duct.solve import Solution
from ...stages.ducts import Members

_MOST_DRAWN = 7
_POINTS, _ROWS = 61, 11

_COLUMNS = {
    name: Variable(name=name, title=title, unit=unit, symbol=symbol)
    for name, title, unit, symbol in (
        ("position", "Distance from the inlet", "m", "x"),
        ("mach", "Mach number", "1", "M"),
        ("total_temperature", "Total temperature", "K", "T"),
        ("wall_temperature", "Wall temperature", "K", "T_w"),
        ("total_pressure", "Total pressure", "Pa", "P"),
        ("static_pressure", "Static pressure", "Pa", "p"),
    )
}


class RunProfile(NamedTuple):
    """One case along its passage, by the names of a `Profile`."""

    label: str
    values: dict[str, Array]


def describe_flows(solutions: Sequence[tuple[Members, Solution]], labels: Sequence[str]) -> Findings:
    profiles: dict[int, RunProfile] = {}
    for members, solution in solutions:
        if drawn := int((members < _MOST_DRAWN).sum()):
            profile = DuctFlow(take(solution, slice(drawn)), (drawn,)).profile(_POINTS)
            for case, member in enumerate(members[:drawn].tolist()):
                values = {name: getattr(profile, name)[case] for name in _COLUMNS}
                profiles[member] = RunProfile(labels[member], values)
    warnings = _warnings(solutions, labels)
    ordered = [profiles[member] for member in sorted(profiles)]
    cut = f" The first {_MOST_DRAWN} of {len(labels):,} runs are drawn." * (len(labels) > _MOST_DRAWN)
    chart = Chart(
        name="profiles",
        role="main",
        title="The flow along the passage",
        caption=f"A curve ends at the exit, or where its flow chokes.{cut}",
        panels=profile_panels(ordered),
    )
    return Findings(charts=[chart], listings=[_listing(ordered[0])] * (len(labels) == 1), warnings=warnings)


def profile_panels(profiles: Sequence[RunProfile]) -> list[Panel]:
    """Mach number, temperature and pressure. The dashed lines are the wall and the static pressure."""

    def panel(name: str, companion: str = "", legend: str = "") -> Panel:
        series = []
        for label, values in profiles:
            x, y = values["position"], values[name]
            series.append(Series(style="fit", x=x, y=y, group=label))
            if len(profiles) > 1:
                series.append(
                    Series(style="points", x=x[-1:], y=y[-1:], label=label, names=[label], group=label)
                )
            if companion in values:
                series.append(Series(style="guide", x=x, y=values[companion], label=legend, group=label))
                legend = ""
        return Panel(x=_COLUMNS["position"], y=_COLUMNS[name], series=series)

    return [
        panel("mach"),
        panel("total_temperature", "wall_temperature", "Wall"),
        panel("total_pressure", "static_pressure", "Static"),
    ]


def _warnings(solutions: Sequence[tuple[Members, Solution]], labels: Sequence[str]) -> list[Notice]:
    """One warning of each code, in the numbers of the first run that it is about."""
    found: dict[str, dict[int, Notice]] = {}
    for members, solution in solutions:
        with np.errstate(all="ignore"):
            peak_wall = DuctFlow(solution, members.shape).peak_wall_temperature
            for notice, affected in notices(solution, peak_wall):
                found.setdefault(notice.code, {}).update(dict.fromkeys(members[affected].tolist(), notice))
    warnings = []
    for by_run in found.values():
        names = [labels[run] for run in sorted(by_run)]
        notice = by_run[min(by_run)]
        others = f", and likewise in {name_some('run', names[1:])}" * (len(names) > 1)
        cause = notice.cause + f" That is in run {names[0]}{others}." * (len(labels) > 1)
        # One relation serves all runs, so it is offered only where it suits them all.
        is_for_all = len(names) == len(labels) and all(
            each.settings == notice.settings for each in by_run.values()
        )
        named = {"cause": cause, "runs": names, "settings": notice.settings if is_for_all else []}
        warnings.append(notice.model_copy(update=named).under("options"))
    return warnings


def _listing(profile: RunProfile) -> Listing:
    rows = np.column_stack([profile.values[name] for name in _COLUMNS])[:: _POINTS // (_ROWS - 1)]
    return Listing(title="The flow along the passage", columns=list(_COLUMNS.values()), rows=rows.tolist())
