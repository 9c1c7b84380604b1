"""The named arrays that a reduction reads and fills in."""

from collections.abc import Container, Iterator, Mapping

import numpy as np

from ..core.arrays import Array, Numbers, as_array
from ..formulas.formula import members_of
from ..physics.fluids import Fluid

# In place of an input that is not given: it is empty in every run.
EMPTY = as_array(np.nan)


class Sheet(Mapping[str, Array]):
    """Inputs and results by name, in SI.

    Runs lie along the last axis, and a constant has length one there. Propagation and Monte Carlo put
    more axes in front of some inputs, so a reduction must broadcast, and no run may depend on another.

    A study may give a result instead of the readings behind it. Then the given value stands, and what
    the rig computes for it goes to `recomputed`. `nominal` holds the recomputed values at the unperturbed
    inputs: with it, a given value moves as the recomputed one does, and so inherits its uncertainty.
    The input of a `corrected` result is no such value, but is added to it.
    """

    def __init__(
        self,
        inputs: Mapping[str, Array],
        fluid: Fluid,
        fluids: Mapping[str, Fluid] | None = None,
        nominal: Mapping[str, Array] | None = None,
        corrected: Container[str] = (),
    ) -> None:
        self.fluid = fluid
        self.fluids = fluids or {}
        self.recomputed: dict[str, Array] = {}
        self._inputs = inputs
        self._nominal = nominal or {}
        self._corrected = corrected
        self._values = dict(inputs)

    def __getitem__(self, name: str) -> Array:
        return self._values[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __contains__(self, name: object) -> bool:
        return name in self._values

    def __len__(self) -> int:
        return len(self._values)

    def __setitem__(self, name: str, value: Numbers) -> None:
        computed = np.atleast_1d(as_array(value))
        if name not in self._inputs or name in self._corrected:
            self._values[name] = computed + self._inputs[name] if name in self._inputs else computed
            return
        self.recomputed[name] = computed
        self.follow(name, computed)
        self._values[name] = np.where(np.isnan(self._values[name]), computed, self._values[name])

    def follow(self, name: str, recomputed: Array) -> None:
        """Move a given value in the ratio by which the recomputed one has left its nominal value."""
        change = recomputed / self._nominal[name] if name in self._nominal else np.ones(1)
        self._values[name] = self._inputs[name] * np.where(np.isfinite(change), change, 1.0)

    def fill_gaps(self, name: str, values: Numbers) -> Array:
        """Store `values` where `name` is not given, and return the whole.

        A given value is an input here, and not a result to check: it keeps its own uncertainty.
        """
        if name not in self:
            self[name] = values
        elif (empty := np.isnan(self[name])).any():
            self[name] = np.where(empty, values, np.nan)
        return self[name]

    def one_of(self, **forms: tuple[Numbers, Numbers]) -> Array:
        """A reading x of several forms, each a + b x. A run's first given form gives x and the others."""
        reading, sources = EMPTY, {}
        for name, (offset, scale) in forms.items():
            value = (self.get(name, EMPTY) - offset) / scale
            sources[name] = np.isnan(reading) & ~np.isnan(value)
            reading = np.where(sources[name], value, reading)
        for name, (offset, scale) in forms.items():
            if not sources[name].all():
                self[name] = np.where(sources[name], np.nan, offset + scale * reading)
        return reading

    def copy(self) -> "Sheet":
        """With all that it holds as its inputs, to try a reduction on."""
        return Sheet(dict(self), self.fluid, self.fluids)

    def has(self, *names: str) -> bool:
        return all(name in self._values or f"{name}_1" in self._values for name in names)

    def members(self, family: str) -> list[Array]:
        return [self[name] for name in members_of(family, self)]

    def stack(self, family: str) -> Array:
        """The members of a list input, along a new last axis."""
        # Each member stays contiguous in memory, which NumPy works through several times faster.
        return np.moveaxis(np.stack(np.broadcast_arrays(*self.members(family))), 0, -1)

    def unstack(self, family: str, values: Array) -> None:
        """Store the last axis of `values` as FAMILY_1, FAMILY_2, ..."""
        for index in range(values.shape[-1]):
            self[f"{family}_{index + 1}"] = values[..., index]
