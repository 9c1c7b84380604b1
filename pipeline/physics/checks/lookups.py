"""The properties that a reduction asked for, and the runs in which something holds of them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np

from ...core.arrays import Array, Mask
from ...core.words import name_some
from ..own_properties import EXPANSION
from ..substances import Substance

# The key of a study that would supply each of CoolProp's outputs.
SUPPLIED_BY = {
    "D": "density",
    "V": "viscosity",
    "L": "conductivity",
    "C": "specific_heat",
    "H": "specific_heat",
    EXPANSION: "density",
    "T": "saturation_temperature",
    "I": "surface_tension",
    "latent": "latent_heat",
}
_TITLES = {
    "H": "enthalpy",
    EXPANSION: "expansion coefficient",
    "S": "entropy",
    "O": "gamma",
    "A": "speed of sound",
    "P": "vapour pressure",
}


@dataclass(frozen=True, eq=False)
class Lookup:
    """A property that was asked for. On the saturation line, the `state` is one variable and a `quality`.

    A state that is known by its enthalpy or entropy has the temperature that it `reached`.
    """

    substance: Substance
    key: str
    state: Mapping[str, Array]
    values: Array
    quality: int | None = None
    reached: Array | None = None
    # The call does not say whether it means the dew point or the bubble point.
    either: bool = False

    @property
    def title(self) -> str:
        if self.reached is not None:
            return "state"
        return _TITLES.get(self.key) or SUPPLIED_BY.get(self.key, self.key).replace("_", " ")

    @cached_property
    def failed(self) -> Mask:
        return reduce(np.logical_and, map(np.isfinite, self.state.values()), np.isnan(self.values))

    def first(self, where: Mask) -> dict[str, float]:
        return {
            name: float(np.broadcast_to(each, where.shape)[where][0]) for name, each in self.state.items()
        }

    def shown(self, where: Mask) -> str:
        words = {"T": "{:.5g} K", "P": "{:.6g} kPa", "H": "{:.6g} kJ/kg", "S": "{:.6g} kJ/(kg K)"}
        return " and ".join(
            words[name].format(x if name == "T" else x / 1e3) for name, x in self.first(where).items()
        )


@dataclass(frozen=True)
class _Found:
    """All the runs in which something holds, and the first lookup at which it does."""

    lookup: Lookup
    where: Mask
    runs: list[str]

    def __str__(self) -> str:
        return f"{in_runs(self.runs)}, at {self.lookup.shown(self.where)}"


@dataclass(frozen=True, eq=False)
class Usage:
    """The lookups of one substance. `labels` name the runs, which lie along the last axis of each."""

    substance: Substance
    lookups: list[Lookup]
    labels: Sequence[str]

    @cached_property
    def from_coolprop(self) -> list[Lookup]:
        """The lookups to single-phase states that the user's own values did not answer."""
        own = self.substance.own
        direct = [each for each in self.lookups if each.quality is None and each.reached is None]
        return [each for each in direct if not own.curve_behind(each.key)]

    def runs(self, *masks: Mask) -> list[str]:
        count = len(self.labels)
        rows = [np.atleast_1d(mask).reshape(-1, np.atleast_1d(mask).shape[-1]).any(axis=0) for mask in masks]
        where = reduce(np.logical_or, (row for row in rows if row.size in (1, count)), np.zeros(count, bool))
        return [self.labels[index] for index in np.flatnonzero(where).tolist()]

    def found(self, masks: Mapping[Lookup, Mask]) -> _Found | None:
        for lookup, where in masks.items():
            if where.any():
                return _Found(lookup, where, self.runs(*masks.values()))
        return None


def in_runs(runs: Sequence[str]) -> str:
    return f" in {name_some('run', runs)}" if runs else ""
