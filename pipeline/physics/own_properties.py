"""Properties from a table: a user's fluid, or a metal."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from scipy.constants import zero_Celsius

from ..core.arrays import Array, Numbers, as_array

EXPANSION = "isobaric_expansion_coefficient"


@dataclass(frozen=True, eq=False)
class PropertyCurve:
    """A monotone cubic through points of rising temperature, which goes on straight beyond them.

    One point gives a constant. For `arrhenius`, as suits a viscosity, it is ln(value) against 1/T.
    """

    temperatures: Sequence[float]
    values: Sequence[float]
    arrhenius: bool = False

    @property
    def limits(self) -> tuple[float, float]:
        return (self.temperatures[0], self.temperatures[-1]) if len(self.values) > 1 else (0.0, np.inf)

    @cached_property
    def _pieces(self) -> Any:
        from scipy.interpolate import PchipInterpolator, PPoly

        x, y = as_array(self.temperatures), as_array(self.values)
        x, y = (-1 / x, np.log(y)) if self.arrhenius else (x, y)
        if y.size == 1:
            return PPoly([[0.0], y], [0.0, 1.0])
        inner, width = PchipInterpolator(x, y), np.ptp(x)
        # The end chords, since the cubic's own slope at an end can be zero.
        first, last = (np.diff(y) / np.diff(x))[[0, -1]]
        pieces = np.column_stack([[0, 0, first, y[0] - first * width], inner.c, [0, 0, last, y[-1]]])
        return PPoly(pieces, [x[0] - width, *x, x[-1] + width])

    def __call__(self, temperature: Numbers) -> Array:
        absolute = np.where(as_array(temperature) > 0, temperature, np.nan)
        values = np.exp(self._pieces(-1 / absolute)) if self.arrhenius else self._pieces(absolute)
        return np.where(values > 0, values, np.nan)

    def slope(self, temperature: Numbers) -> Array:
        return as_array(self._pieces(temperature, 1))

    def integral(self, temperature: Numbers) -> Array:
        """From 0 °C."""
        antiderivative = self._pieces.antiderivative()
        return as_array(antiderivative(temperature) - antiderivative(zero_Celsius))


@dataclass(frozen=True, eq=False)
class OwnProperties:
    """`curves` go by CoolProp's keys, and depend on the temperature alone. "kinematic" is that viscosity.

    `boiling` holds what is known of saturation at the rig's pressure: "T", "I", "latent" and "vapour",
    which is its density.
    """

    curves: Mapping[str, PropertyCurve] = field(default_factory=dict)
    boiling: Mapping[str, float] = field(default_factory=dict)

    def curve_behind(self, key: str) -> PropertyCurve | None:
        """The one from which a property follows: the enthalpy from the specific heat, and so on."""
        if key == "V" and key not in self.curves:
            return self.curves.get("kinematic")
        return self.curves.get({"H": "C", EXPANSION: "D"}.get(key, key))
