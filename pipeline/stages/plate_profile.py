"""A plate's temperature between its thermocouple stations, and the heat flux that follows from it.

Stations lie along the last axis, in order from the leading edge. What belongs to the whole plate
has length one there.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..core.arrays import Array, Mask, as_array

_ROOM_TEMPERATURE = 293.15


@dataclass(frozen=True)
class Profile:
    """A monotone cubic through the stations, continued straight to the plate's edges.

    SciPy's PchipInterpolator gives the same curve, but cannot take positions that differ between runs.
    """

    positions: Array
    temperatures: Array
    length: Array

    @cached_property
    def _widths(self) -> Array:
        return np.diff(self.positions)

    @cached_property
    def _secants(self) -> Array:
        return np.diff(self.temperatures) / self._widths

    @cached_property
    def _slopes(self) -> Array:
        """Fritsch and Butland's harmonic means inside, and a limited three-point slope at each end."""
        widths, secants = self._widths, self._secants
        if secants.shape[-1] == 1:
            return np.concatenate([secants, secants], axis=-1)
        before, after = secants[..., :-1], secants[..., 1:]
        near, far = 2 * widths[..., 1:] + widths[..., :-1], widths[..., 1:] + 2 * widths[..., :-1]
        product = np.maximum(before * after, 0)
        inner = (near + far) * product / np.where(product > 0, near * after + far * before, 1)
        first = _end_slope(widths[..., :1], widths[..., 1:2], secants[..., :1], secants[..., 1:2])
        last = _end_slope(widths[..., -1:], widths[..., -2:-1], secants[..., -1:], secants[..., -2:-1])
        return np.concatenate([first, inner, last], axis=-1)

    def mean(self, of: Callable[[Array], Array] = as_array) -> Array:
        """The mean over the plate's length of a function of temperature, by Simpson's rule."""
        temperatures, widths = self.temperatures, self._widths
        if temperatures.shape[-1] == 1:
            return of(temperatures)
        slopes, at_stations = self._slopes, of(temperatures)
        halfway = (temperatures[..., :-1] + temperatures[..., 1:]) / 2 - widths * np.diff(slopes) / 8
        between = widths / 6 * (at_stations[..., :-1] + 4 * of(halfway) + at_stations[..., 1:])
        ahead, behind = self.positions[..., :1], self.length - self.positions[..., -1:]
        leading = ahead * of(temperatures[..., :1] - slopes[..., :1] * ahead / 2)
        trailing = behind * of(temperatures[..., -1:] + slopes[..., -1:] * behind / 2)
        return as_array((leading + between.sum(axis=-1, keepdims=True) + trailing) / self.length)

    def curvature(self, error: Array) -> Array:
        """T″ about each station, in K/m², as the change of slope across the strip that it stands for.

        With `error` 0 the slopes are those of straight lines and the edges are insulated, so conduction
        moves heat and makes none. With 1 they are the cubic's. The gap between the two is the uncertainty.
        """
        slopes, secants = self._slopes, self._secants
        cubic = 1.5 * secants - (slopes[..., :-1] + slopes[..., 1:]) / 4
        faces = [error * slopes[..., :1], secants + error * (cubic - secants), error * slopes[..., -1:]]
        halfway, length = np.broadcast_arrays(self.positions[..., :-1] + self._widths / 2, self.length)
        strips = np.diff(halfway, prepend=0, append=length[..., :1])
        return as_array(np.diff(np.concatenate(faces, axis=-1)) / strips)


def _end_slope(width: Array, next_width: Array, secant: Array, next_secant: Array) -> Array:
    slope = ((2 * width + next_width) * secant - width * next_secant) / (width + next_width)
    return as_array(np.clip(slope, np.minimum(3 * secant, 0), np.maximum(3 * secant, 0)))


def generation_weights(profile: Profile, *, resistivity_coefficient: Array) -> Array:
    """Local over mean electrical heating. Every strip has the same voltage, so it goes as 1/resistivity."""

    def conductance(temperature: Array) -> Array:
        return as_array(1 / (1 + resistivity_coefficient * (temperature - _ROOM_TEMPERATURE)))

    return conductance(profile.temperatures) / profile.mean(conductance)


def conducted_flux(curvature: Array, *, thickness: Array, conductivity: Array, faces: int = 2) -> Array:
    """The flux that conduction along the plate adds to each cooled face: b k T″/faces, in W/m².

    Sams and Weiland's eq. 15 prints the form with one face.
    """
    return thickness * conductivity * curvature / faces


def stack_mean_temperature(plate_means: Mapping[int, Array], *, plate_count: Array) -> Array:
    """The area-weighted surface temperature, from the means of some plates, numbered from 1.

    The two outer plates have one wetted face each and run hotter. A plate with no thermocouple takes
    the mean of the measured plates of its own sort, or of the other sort where there are none.
    """
    numbers = np.array(list(plate_means))
    means = np.stack(np.broadcast_arrays(*plate_means.values()), axis=-1)
    is_outer = (numbers == 1) | (numbers == np.round(plate_count)[..., np.newaxis])

    def mean_of(sort: Mask) -> Array:
        chosen = sort | ~sort.any(axis=-1, keepdims=True)
        return as_array((means * chosen).sum(axis=-1) / chosen.sum(axis=-1))

    return (mean_of(is_outer) + (plate_count - 2) * mean_of(~is_outer)) / (plate_count - 1)
