"""Temperatures that no such exchanger can give."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from scipy.constants import zero_Celsius

from ...core.arrays import Array, Mask
from ...stages.exchanger import Arrangement
from ...stages.heat import crosses_saturation
from ..base import name_runs
from .equations import layout_title
from .options import other
from .streams import Stream, Streams, TwoPhaseStream

# A thermometer and a pressure gauge may disagree about saturation by this many kelvins.
_SATURATION_MARGIN = 3.0
_SWAPPED = "Check that the columns are not swapped, or exclude the run."

# The runs at fault, what is wrong with them, and the remedy.
_Finding = tuple[Mask, str, str]


def impossible_runs(streams: Streams, keep: Mask, labels: Sequence[str], zones: int) -> list[str]:
    """A message for each fault. A run is named for its first one alone, since the others follow from it."""
    messages, unblamed = [], keep.copy()
    with np.errstate(all="ignore"):
        for where, point, remedy in _findings(streams, zones):
            if (runs := unblamed & where).any():
                messages.append(f"{point} in {name_runs(labels, runs)}. {remedy}")
                unblamed &= ~runs
    return messages


def _findings(streams: Streams, zones: int) -> Iterator[_Finding]:
    for stream in streams.both:
        if isinstance(stream, TwoPhaseStream):
            yield from _of_saturation(stream)
    hot_inlet, hot_exit, cold_inlet, cold_exit = streams.ends
    two_phase = streams.options.two_phase
    doubt = f"The {two_phase} stream counts as saturated: check its pressure. " if two_phase else ""
    yield hot_inlet <= cold_inlet, "The hot stream enters no hotter than the cold one", doubt + _SWAPPED
    for stream in streams.both:
        if stream.side != two_phase:
            yield from _of_one_phase(stream, gives_heat_rate=stream.side in streams.options.heat_sides)
    if streams.options.mean_difference == "integrated":
        is_read = np.isfinite(streams.hot.heat() + streams.cold.heat())
        yield (
            is_read & np.isnan(streams.integrated_difference(zones)),
            "The streams' temperatures meet or cross inside the exchanger",
            "Check the arrangement, the pressures and the exit temperatures, or exclude the run.",
        )
        return
    if two_phase:
        doubt += 'If it is superheated or subcooled, set mean_difference = "integrated". '
    yield cold_exit >= hot_inlet, "The cold stream leaves no colder than the hot one enters", doubt + _SWAPPED
    yield hot_exit <= cold_inlet, "The hot stream leaves no hotter than the cold one enters", doubt + _SWAPPED
    yield (
        streams.is_parallel & (cold_exit >= hot_exit),
        "The cold stream leaves no colder than the hot one, which parallel flow cannot give,",
        'If the streams run against each other, set arrangement = "counterflow". ' + _SWAPPED,
    )
    if not streams.options.is_along_one_line:
        yield from _of_arrangement(streams)


def _of_one_phase(stream: Stream, *, gives_heat_rate: bool) -> Iterator[_Finding]:
    side, is_hot = stream.side, stream.side == "hot"
    option = f'phase_change = "{"condensing" if is_hot else "boiling"}"'
    yield stream.change < 0, f"The {side} stream {'warms up' if is_hot else 'cools down'}", _SWAPPED
    if gives_heat_rate:
        yield (
            stream.change == 0,
            f"The {side} stream's temperature does not change, so it gives no heat rate,",
            f"If it changes phase, set {option} under [options]. Otherwise set "
            f'heat_rate_from = "{other(side)}".',
        )
    if (crosses := crosses_saturation(stream.fluid, *stream.ends, stream.pressure)).any():
        boiling = _first(stream.fluid.boiling_point(stream.pressure), crosses)
        yield (
            crosses,
            f"The {side} stream passes its boiling point, {boiling - zero_Celsius:.1f} °C at "
            f"{_first(stream.pressure, crosses) / 1000:.4g} kPa,",
            f"Give its true absolute pressure as {side}_pressure. If it does change phase, set {option} "
            "under [options].",
        )


def _of_saturation(stream: TwoPhaseStream) -> Iterator[_Finding]:
    side, pressure = stream.side, f"{stream.side}_pressure"
    inlet, leaving = stream.reading("inlet_temperature"), stream.reading("exit_temperature")
    if pressure not in stream.values and "saturation_temperature" not in stream.values:
        yield (
            np.abs(leaving - inlet) > stream.glide + _SATURATION_MARGIN,
            f"The {side} stream's two temperatures differ, so its saturation temperature is not known,",
            f"Give {pressure} or saturation_temperature.",
        )
        return
    yield (
        np.isnan(stream.saturation) & np.isfinite(stream.reading("pressure")),
        f"{stream.fluid.name} has no saturation temperature at {pressure}",
        "It must be below the critical pressure. Check its unit, give saturation_temperature, or remove the "
        "option phase_change.",
    )
    for place, verb in (("inlet", "enters"), ("exit", "leaves")):
        yield (
            -stream.beyond_saturation(place) > stream.glide + _SATURATION_MARGIN,
            f"The {side} stream {verb} well {'below' if stream.is_vapour(place) else 'above'} its saturation "
            f"temperature, so it does not {'condense' if side == 'hot' else 'boil'},",
            f"Check that {pressure} is absolute, and the fluid's name.",
        )


def _of_arrangement(streams: Streams) -> Iterator[_Finding]:
    layout, ends = streams.options.layout, streams.ends
    is_possible = np.isfinite(Arrangement("counterflow").mean_difference(ends))
    if not (beyond := is_possible & np.isnan(layout.mean_difference(ends))).any():
        return
    if layout.name == "crossflow":
        what, remedy = f'crossflow with mixed = "{layout.mixed}"', "Check which stream is mixed"
    else:
        what, remedy = layout_title(streams.options, by_run=False), "Check shell_passes"
        for shells in range(layout.shell_passes + 1, 2 * layout.shell_passes + 8):
            if np.isfinite(replace(layout, shell_passes=shells).mean_difference(ends))[beyond].all():
                remedy += f" (they need at least {shells})"
                break
    yield (
        beyond,
        f"No exchanger of {what}, however large, gives the temperatures",
        f'{remedy}. If the streams run against each other all the way, set arrangement = "counterflow".',
    )


def _first(values: Array, where: Mask) -> float:
    return float(np.broadcast_to(values, where.shape)[where][0])
