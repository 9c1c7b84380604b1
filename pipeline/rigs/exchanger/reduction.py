"""Kind `exchanger`: the heat rate, conductance and effectiveness of a two-stream exchanger."""

from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from pathlib import Path
from typing import Self

import numpy as np
import pandas as pd
import pandera.pandas as pa

from ...core.arrays import Array, Mask
from ...core.errors import InputError
from ...core.findings import Findings
from ...core.records import Method, Variable
from ...logs.readings import Readings
from ...regression.results import Fit
from ...regression.settings import FitSettings
from ...schemas import ExchangerRuns
from ...stages.exchanger import Arrangement
from ...uncertainty.propagation import Propagation
from ..base import Outcome, Refit, Rig
from ..sheet import Sheet
from .checks import impossible_runs
from .equations import FILM_COEFFICIENTS, OUTPUTS, methods_of, prandtl_exponent
from .findings import describe_exchanger
from .options import SIDES, ExchangerOptions, Side, arrangement_named, other
from .streams import Stream, Streams, TwoPhaseStream
from .wilson import Wilson, variations

# Steps of each stream's temperature, in an integrated mean difference.
_ZONES = 48
_HOT_IS_LEAST = "hot capacity rate is least"
_COLD_WEIGHT = "weight of the cold heat rate"
_VARIATION = "variation of the {} film"
_TUBE = frozenset({"tube_bore", "tube_diameter", "shell_bore", "length", "wall_conductivity"})
_SATURATED = frozenset({"saturation_temperature", "inlet_quality", "exit_quality"})


class Exchanger(Rig[ExchangerOptions]):
    kind = "exchanger"
    options_model = ExchangerOptions
    schema_model = ExchangerRuns
    outputs = OUTPUTS
    fitted_outputs = tuple(FILM_COEFFICIENTS.values())
    streams = SIDES
    headline = ("UA", "heat_rate", "heat_balance", "effectiveness", "NTU", "U")

    def __init__(self, options: ExchangerOptions, *, by_volume: frozenset[Side] = frozenset()) -> None:
        super().__init__(options)
        self._by_volume = by_volume
        self._variations: dict[Side, Array] = {}

    def schema(self) -> pa.DataFrameSchema:
        schema, side = ExchangerRuns.to_schema(), self.options.two_phase
        optional = [f"{each}_flow" for each in SIDES if each not in self.options.heat_sides]
        if side:
            optional += [f"{side}_inlet_temperature", f"{side}_exit_temperature"]
            # No pressure can be assumed where it decides the temperature.
            metadata = schema.columns[f"{side}_pressure"].metadata or {}
            schema = schema.update_column(f"{side}_pressure", metadata=metadata | {"default": None})
        return schema.update_columns({name: {"required": False} for name in optional})

    def read_files(self, runs: pd.DataFrame, folder: Path, executor: Executor | None) -> Readings:
        """A reduction takes numbers, so the words of a column `arrangement` become one."""
        if "arrangement" not in runs:
            return Readings(runs)
        if not self.options.is_along_one_line:
            raise InputError("The arrangement is given both under [options] and as an input. Remove one.")
        is_parallel = {"parallel": 1.0, "counterflow": 0.0}
        words = {
            word: is_parallel.get(arrangement_named(word) or "") for word in runs["arrangement"].unique()
        }
        if unknown := [f'"{word}"' for word, number in words.items() if number is None]:
            raise InputError(
                f"As an input, arrangement is counterflow or parallel, not {' or '.join(unknown[:5])}. Map "
                "other words with categories under [columns], or give the arrangement under [options]."
            )
        return Readings(runs.assign(parallel_flow=runs["arrangement"].map(words).astype(float)))

    def missing(self, given: frozenset[str]) -> list[str]:
        needs, side = [], self.options.two_phase
        if side and given.isdisjoint(
            {f"{side}_pressure", "saturation_temperature", f"{side}_inlet_temperature"}
        ):
            needs.append(
                f"The {side} stream changes phase, so give {side}_pressure or saturation_temperature."
            )
        if not side and (unused := sorted(given & _SATURATED)):
            needs.append(f'{unused[0]} needs phase_change = "condensing" or "boiling" under [options].')
        if given & _TUBE:
            if lacking := sorted({"tube_bore", "tube_diameter", "length"} - given):
                needs.append(f"A tube needs {' and '.join(lacking)} too. For another shape, give areas.")
            if self.options.tube_side is None:
                needs.append('Say which stream is in the tube: tube_side = "hot" or "cold", under [options].')
        for each in SIDES:
            passage = {f"{each}_diameter", f"{each}_flow_area"}
            if len(passage & given) == 1:
                needs.append(f"Re needs both {' and '.join(sorted(passage))}. Give both, or neither.")
        return needs

    def contradictions(self, inputs: Sheet) -> list[str]:
        unnamed = [side for side in SIDES if side not in inputs.fluids and inputs.fluid.assumed]
        example = " and ".join(f'{side} = "Water"' for side in unnamed)
        return [f"Name each stream's fluid under [fluids], as in {example}."] if unnamed else []

    def for_runs(
        self, inputs: Sheet, keep: Mask, variables: Mapping[str, Variable], labels: Sequence[str]
    ) -> Self:
        if faults := impossible_runs(self._streams(inputs), keep, labels, _ZONES):
            raise InputError(*faults)
        flows = {side: variables[f"{side}_flow"] for side in SIDES if inputs.has(f"{side}_flow")}
        by_volume = frozenset(side for side, flow in flows.items() if flow.unit != "kg/s")
        rig = type(self)(self.options, by_volume=by_volume)
        sheet = inputs.copy()
        with np.errstate(all="ignore"):
            rig._reduce_geometry(sheet)
            rig._reduce_heat(sheet, streams := rig._streams(sheet))
            # Ratios between runs, from which the instruments' biases all but cancel, so they count as exact.
            rig._variations = variations(sheet, streams, keep)
        return rig

    def choices_by_run(self, inputs: Sheet) -> dict[str, Array]:
        """Which capacity rate is the least. Left to `min`, equal rates would lie on a kink."""
        choices = {_VARIATION.format(side): values for side, values in self._variations.items()}
        if self.options.two_phase:
            return choices
        sheet = inputs.copy()
        with np.errstate(all="ignore"):
            self._reduce_heat(sheet, self._streams(sheet))
            hot, cold = self._capacity_rates(sheet, self._streams(sheet))
        count = max(array.size for array in inputs.values())
        return choices | {_HOT_IS_LEAST: np.broadcast_to(hot <= cold, count).astype(float)}

    def choices_by_errors(self, propagated: Callable[[], Propagation], keep: Mask) -> dict[str, Array]:
        """The weight that makes the heat rate's variance least, with errors that the streams share."""
        if self.options.heat_rate_from != "reconciled":
            return {}
        propagation, names = propagated(), [f"{side}_heat_rate" for side in SIDES]
        of_hot, of_cold, shared = np.zeros((3, keep.size))
        for _, effects in propagation.effects(names, propagation.sources):
            hot, cold = (effects.get(name, 0.0) for name in names)
            of_hot, of_cold, shared = of_hot + hot**2, of_cold + cold**2, shared + hot * cold
        of_gap = of_hot + of_cold - 2 * shared
        for side, variance in zip(SIDES, (of_hot, of_cold), strict=True):
            if (variance[keep] == 0).any():
                raise InputError(
                    f'heat_rate_from = "reconciled" weighs the streams by their uncertainties, and the '
                    f"{side} one has none. State the errors of its readings under [uncertainty]."
                )
        with np.errstate(all="ignore"):
            return {_COLD_WEIGHT: np.where(of_gap > 1e-9 * of_hot, (of_hot - shared) / of_gap, 0.5)}

    def reduce(self, sheet: Sheet) -> None:
        self._reduce_geometry(sheet)
        streams = self._streams(sheet)
        self._reduce_heat(sheet, streams)
        self._reduce_conductance(sheet, streams)
        self._reduce_effectiveness(sheet, streams)
        for side in self._variations:
            sheet[f"{side}_variation"] = sheet[_VARIATION.format(side)]

    def methods(self, present: frozenset[str]) -> list[Method]:
        return methods_of(self.options, present)

    def default_fits(self, values: Mapping[str, Array]) -> dict[str, FitSettings]:
        wilson = Wilson.of(values, self.options)
        return {"wilson": wilson.settings()} if wilson else {}

    def finish_fit(
        self, fit: Fit, settings: FitSettings, values: Mapping[str, Array], again: Refit, *, is_default: bool
    ) -> Fit:
        wilson = Wilson.of(values, self.options)
        return wilson.finished(settings, fit, values, again, is_usual=is_default) if wilson else fit

    def describe(self, outcome: Outcome) -> Findings:
        streams = Streams.of(outcome.values, outcome.fluid, outcome.fluids, self.options)
        return describe_exchanger(outcome, streams)

    def _streams(self, sheet: Sheet) -> Streams:
        return Streams.of(sheet, sheet.fluid, sheet.fluids, self.options)

    def _reduce_geometry(self, sheet: Sheet) -> None:
        if (inside := self.options.tube_side) and "tube_bore" in sheet:
            bore, outer, length = sheet["tube_bore"], sheet["tube_diameter"], sheet["length"]
            outside = other(inside)
            found = {
                "area": np.pi * outer * length,
                f"{inside}_area": np.pi * bore * length,
                f"{inside}_diameter": bore,
                f"{inside}_flow_area": np.pi / 4 * bore**2,
                f"{outside}_area": np.pi * outer * length,
            }
            if "shell_bore" in sheet:
                found[f"{outside}_diameter"] = sheet["shell_bore"] - outer
                found[f"{outside}_flow_area"] = np.pi / 4 * (sheet["shell_bore"] ** 2 - outer**2)
            if "wall_conductivity" in sheet:
                conductance = 2 * np.pi * sheet["wall_conductivity"] * length
                found["wall_resistance"] = np.log(outer / bore) / conductance
            for name, values in found.items():
                sheet.fill_gaps(name, values)
        if "area" in sheet:
            for side in SIDES:
                sheet.fill_gaps(f"{side}_area", sheet["area"])

    def _reduce_heat(self, sheet: Sheet, streams: Streams) -> None:
        for stream in streams.both:
            if isinstance(stream, TwoPhaseStream) and "saturation_temperature" not in sheet:
                sheet["saturation_temperature"] = stream.saturation
            if f"{stream.side}_flow" in sheet:
                self._reduce_stream(sheet, stream)
        heats = [sheet[f"{side}_heat_rate"] for side in self.options.heat_sides]
        if _COLD_WEIGHT in sheet:
            sheet["cold_weight"] = sheet[_COLD_WEIGHT]
        weight = sheet.get(_COLD_WEIGHT, 0.5)
        sheet["heat_rate"] = heats[0] if len(heats) == 1 else (1 - weight) * heats[0] + weight * heats[1]
        if sheet.has("hot_heat_rate", "cold_heat_rate"):
            given_up = sheet["hot_heat_rate"]
            sheet["heat_balance"] = sheet["cold_heat_rate"] / np.where(given_up > 0, given_up, np.nan)

    def _reduce_stream(self, sheet: Sheet, stream: Stream) -> None:
        side, fluid, flow = stream.side, stream.fluid, stream.reading("flow")
        if side in self._by_volume:
            sheet[f"{side}_mass_flow"] = flow * stream.metered_density(self.options.meters_at)
            flow = stream.reading("mass_flow")
        sheet[f"{side}_heat_rate"] = flow * stream.heat()
        if side == self.options.two_phase or f"{side}_diameter" not in sheet:
            return
        state, diameter = (sum(stream.ends) / 2, stream.pressure), stream.reading("diameter")
        viscosity, conductivity = fluid.viscosity(*state), fluid.conductivity(*state)
        sheet[f"{side}_Re"] = flow * diameter / (stream.reading("flow_area") * viscosity)
        sheet[f"{side}_Pr"] = viscosity * fluid.specific_heat(*state) / conductivity
        if f"{side}_area" in sheet:
            nusselt = stream.reading("Pr") ** prandtl_exponent(self.options, side)
            sheet[f"{side}_scale"] = diameter / (nusselt * conductivity * stream.reading("area"))

    def _reduce_conductance(self, sheet: Sheet, streams: Streams) -> None:
        is_integrated = self.options.mean_difference == "integrated"
        mean = streams.integrated_difference(_ZONES) if is_integrated else streams.mean_difference()
        sheet["mean_difference"] = mean
        if not self.options.is_along_one_line:
            sheet["correction_factor"] = mean / Arrangement("counterflow").mean_difference(streams.ends)
        sheet["UA"] = sheet["heat_rate"] / sheet["mean_difference"]
        if "area" in sheet:
            sheet["U"] = sheet["UA"] / sheet["area"]

    def _capacity_rates(self, sheet: Sheet, streams: Streams) -> list[Array]:
        """That of a stream whose temperature does not change, or glide, is infinite."""
        rates = []
        for stream in streams.both:
            if stream.side == self.options.two_phase:
                glide = np.where(stream.change > 0, stream.change, np.nan)
                rates.append(np.where(stream.change > 0, sheet["heat_rate"] / glide, np.inf))
                continue
            heat = sheet.get(f"{stream.side}_heat_rate", sheet["heat_rate"])
            sheet[f"{stream.side}_capacity_rate"] = heat / np.where(stream.change > 0, stream.change, np.nan)
            rates.append(np.where(stream.change == 0, np.inf, stream.reading("capacity_rate")))
        return rates

    def _reduce_effectiveness(self, sheet: Sheet, streams: Streams) -> None:
        hot, cold = self._capacity_rates(sheet, streams)
        if self.options.two_phase:
            least = np.minimum(hot, cold)
            sheet["capacity_ratio"] = np.where(np.isinf(least), 0.0, least) / np.maximum(hot, cold)
        else:
            least = np.where(sheet[_HOT_IS_LEAST] > 0, hot, cold)
            sheet["capacity_ratio"] = least / np.where(sheet[_HOT_IS_LEAST] > 0, cold, hot)
        sheet["effectiveness"] = sheet["heat_rate"] / (least * (streams.hot.ends[0] - streams.cold.ends[0]))
        sheet["NTU"] = sheet["UA"] / least
