"""The enthalpies and temperatures of one stream, which keeps its phase or changes it."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...core.arrays import Array, Mask, as_array
from ...physics.fluids import Fluid
from ...stages.exchanger import Arrangement, Ends, Path, integrated_difference
from ..sheet import EMPTY
from .options import ExchangerOptions, Side


@dataclass(frozen=True)
class Stream:
    """A stream of one phase, read from the inputs whose names begin with its `side`."""

    side: Side
    fluid: Fluid
    values: Mapping[str, Array]

    def reading(self, name: str) -> Array:
        return self.values.get(f"{self.side}_{name}", EMPTY)

    @property
    def sign(self) -> int:
        """The direction in which its enthalpy should change."""
        return -1 if self.side == "hot" else 1

    @property
    def pressure(self) -> Array:
        return self.reading("pressure")

    @property
    def ends(self) -> tuple[Array, Array]:
        """The temperatures that drive the heat, at the inlet and the exit."""
        return self.reading("inlet_temperature"), self.reading("exit_temperature")

    @property
    def change(self) -> Array:
        """The hot stream's fall, or the cold one's rise."""
        return self.sign * (self.ends[1] - self.ends[0])

    def heat(self) -> Array:
        """What a kilogram gives up, if hot, or takes up."""
        inlet, leaving = (self.fluid.enthalpy(end, self.pressure) for end in self.ends)
        return self.sign * (leaving - inlet)

    def metered_density(self, place: str) -> Array:
        return self.fluid.density(self.reading(f"{place}_temperature"), self.pressure)

    def path(self, zones: int) -> Path:
        inlet, leaving = (end[..., np.newaxis] for end in self.ends)
        temperatures = inlet + (leaving - inlet) * np.linspace(0, 1, zones + 1)
        enthalpies = [self.fluid.enthalpy(each, self.pressure) for each in np.moveaxis(temperatures, -1, 0)]
        return Path(_shares(enthalpies), temperatures)


class TwoPhaseStream(Stream):
    """It comes in as vapour and leaves as liquid if hot, and the other way round if cold."""

    @cached_property
    def saturation(self) -> Array:
        """Of a blend, the bubble point."""
        if "saturation_temperature" in self.values:
            return self.values["saturation_temperature"]
        if f"{self.side}_pressure" in self.values:
            return self.fluid.bubble_temperature(self.pressure)
        inlet = self.reading("inlet_temperature")
        if self.fluid.glides and self.is_vapour("inlet"):
            return self.fluid.bubble_temperature(self.fluid.dew_pressure(inlet))
        return inlet

    @cached_property
    def pressure(self) -> Array:
        if f"{self.side}_pressure" in self.values:
            return self.reading("pressure")
        return self.fluid.bubble_pressure(self.saturation)

    @cached_property
    def glide(self) -> Array:
        """How far the dew point lies above the bubble point."""
        if not self.fluid.glides:
            return as_array(0.0)
        return self.fluid.dew_temperature(self.pressure) - self.fluid.bubble_temperature(self.pressure)

    @cached_property
    def ends(self) -> tuple[Array, Array]:
        return self._boiling_at(self._quality("inlet")), self._boiling_at(self._quality("exit"))

    def is_vapour(self, place: str) -> bool:
        return (place == "inlet") == (self.side == "hot")

    def beyond_saturation(self, place: str) -> Array:
        """The superheat at the vapour's end, or the subcooling at the liquid's, as its thermometer reads."""
        excess = self.reading(f"{place}_temperature") - self.saturation
        return excess - self.glide if self.is_vapour(place) else -excess

    def heat(self) -> Array:
        return self.sign * (self._state("exit")[1] - self._state("inlet")[1])

    def metered_density(self, place: str) -> Array:
        """A meter by volume measures the liquid: the condensate, or the feed."""
        liquid = self._state("exit" if self.side == "hot" else "inlet")[0]
        return self.fluid.in_phase("liquid").density(np.minimum(liquid, self.saturation), self.pressure)

    def path(self, zones: int) -> Path:
        parts = np.linspace(0, 1, max(zones // 8, 1) + 1).tolist()
        first, last = self._quality("inlet"), self._quality("exit")
        # A blend's temperature need not follow its enthalpy in a straight line.
        shares = np.linspace(0, 1, zones // 2 + 1)[1:-1].tolist() if self.fluid.glides else []
        qualities = [first + share * (last - first) for share in shares]
        states = [
            *(self._state("inlet", part) for part in parts[::-1]),
            *((self._boiling_at(each), self.fluid.at_quality(each, self.pressure)[1]) for each in qualities),
            *(self._state("exit", part) for part in parts),
        ]
        temperatures = np.stack(np.broadcast_arrays(*(state[0] for state in states)), axis=-1)
        return Path(_shares([state[1] for state in states]), temperatures)

    def _quality(self, place: str) -> Array:
        stated = self.values.get(f"{place}_quality", EMPTY)
        return np.where(np.isnan(stated), float(self.is_vapour(place)), stated)

    def _boiling_at(self, quality: Array) -> Array:
        if not self.fluid.glides:
            return self.saturation
        boiling = self.fluid.at_quality(quality, self.pressure)[0]
        return self.saturation + np.maximum(boiling - self.fluid.bubble_temperature(self.pressure), 0)

    def _state(self, place: str, part: float = 1.0) -> tuple[Array, Array]:
        """Temperature and enthalpy. It is saturated unless its temperature or its quality says otherwise.

        With `part`, it has only that share of its superheat or subcooling.
        """
        is_vapour, quality = self.is_vapour(place), self._quality(place)
        is_stated = ~np.isnan(self.values.get(f"{place}_quality", EMPTY))
        beyond = np.where(is_stated, 0, part * np.fmax(self.beyond_saturation(place), 0))
        temperature = self._boiling_at(quality) + (beyond if is_vapour else -beyond)
        enthalpy = self.fluid.at_quality(quality, self.pressure)[1]
        if beyond.any():
            phase = self.fluid.in_phase("gas" if is_vapour else "liquid")
            enthalpy = np.where(beyond > 0, phase.enthalpy(temperature, self.pressure), enthalpy)
        return temperature, enthalpy


@dataclass(frozen=True)
class Streams:
    hot: Stream
    cold: Stream
    options: ExchangerOptions

    @classmethod
    def of(
        cls, values: Mapping[str, Array], fluid: Fluid, fluids: Mapping[str, Fluid], options: ExchangerOptions
    ) -> "Streams":
        """A stream that `[fluids]` does not name is of the study's own fluid."""

        def stream(side: Side) -> Stream:
            own = fluids.get(side, fluid)
            if side == options.two_phase:
                # Its two phases are meant, so they are not watched for.
                return TwoPhaseStream(side, own.unwatched(), values)
            return Stream(side, own, values)

        return cls(stream("hot"), stream("cold"), options)

    @property
    def both(self) -> tuple[Stream, Stream]:
        return self.hot, self.cold

    @property
    def ends(self) -> Ends:
        return Ends(*self.hot.ends, *self.cold.ends)

    @property
    def is_parallel(self) -> Mask:
        if "parallel_flow" in self.hot.values:
            return self.hot.values["parallel_flow"] > 0
        return np.array(self.options.arrangement == "parallel")

    def mean_difference(self) -> Array:
        """For constant specific heats."""
        if "parallel_flow" not in self.hot.values:
            return self.options.layout.mean_difference(self.ends)
        parallel, counterflow = Arrangement("parallel"), Arrangement("counterflow")
        return np.where(
            self.is_parallel, parallel.mean_difference(self.ends), counterflow.mean_difference(self.ends)
        )

    def integrated_difference(self, zones: int) -> Array:
        return integrated_difference(self.hot.path(zones), self.cold.path(zones), parallel=self.is_parallel)


def _shares(enthalpies: list[Array]) -> Array:
    passed = np.stack(np.broadcast_arrays(*(each - enthalpies[0] for each in enthalpies)), axis=-1)
    with np.errstate(all="ignore"):
        shares = passed / passed[..., -1:]
    return np.where(passed[..., -1:] == 0, np.linspace(0, 1, len(enthalpies)), shares)
