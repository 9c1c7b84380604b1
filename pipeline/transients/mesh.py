"""A body as finite elements of high order, which are finest where heat enters.

With T the nodes' temperatures, C dT/dt + K T is the heat that enters through the faces, for a unit area of
the front. C and K are banded.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from math import ceil, inf, log

import numpy as np
from numpy.polynomial import legendre

from ..core.arrays import Array, as_array
from .body import Body, Face, value_at
from .cases import Indices, Run, steps_holding, taken

ORDER = 5
MOST_LAYERS = 12
# Each element is this much wider than the one before.
_GROWTH = 2.0
# Of a layer, from one face. It then resolves a step a hundred million times shorter than its diffusion time.
_MOST_ELEMENTS = 14
# A semi-infinite wall ends at this many times √(αt), where erfc leaves 1e-8 of the front's change.
_DEEP = 8.0
# A face of given temperature has an h this many times its element's conductance.
_HELD = 1e8
# A sensor this far outside, beside the thickness, is still inside: an error of position may move it there.
_SLACK = 0.05

_LOBATTO = np.concatenate([[-1], legendre.Legendre.basis(ORDER).deriv().roots().real, [1]])
_TO_SERIES = np.linalg.inv(legendre.legvander(_LOBATTO, ORDER))
_POINTS, _WEIGHTS = legendre.leggauss(ORDER + 1)


def _shapes(places: Array, derivative: int = 0) -> Array:
    """The share of each of an element's nodes in the value at places from -1 to 1."""
    return as_array(legendre.legvander(places, ORDER - derivative) @ legendre.legder(_TO_SERIES, derivative))


def _products(shapes: Array) -> Array:
    """For each quadrature point, the element's matrix in LAPACK's lower band storage, flattened."""
    padded = np.pad(shapes, ((0, 0), (0, ORDER)))
    bands = [shapes * padded[:, below : below + ORDER + 1] for below in range(ORDER + 1)]
    return np.stack(bands, axis=-1).reshape(len(shapes), -1)


_VALUES = _shapes(_POINTS)
_STORING, _CONDUCTING = _products(_VALUES), _products(_shapes(_POINTS, 1))


@dataclass(frozen=True)
class Mesh:
    """`edges` are depths, as (cases, elements + 1). `layers` has each layer's elements."""

    edges: Array
    layers: Sequence[slice]
    # The area at depth x, beside the front's, is (1 − x curvature) ** power.
    curvature: Array
    power: int
    is_endless: bool

    @property
    def nodes(self) -> int:
        return ORDER * (int(self.edges.shape[1]) - 1) + 1

    @cached_property
    def halves(self) -> Array:
        return np.diff(self.edges)[..., None] / 2

    @cached_property
    def depths(self) -> Array:
        """Of the quadrature points, as (cases, elements, points)."""
        return as_array(self.edges[:, :-1, None] + self.halves * (1 + _POINTS))

    @cached_property
    def volumes(self) -> Array:
        return as_array(self.halves * _WEIGHTS * (1 - self.depths * self.curvature[..., None]) ** self.power)

    @cached_property
    def _back_area(self) -> Array:
        return as_array((1 - self.edges[:, -1:] * self.curvature) ** self.power)

    def faces(self, body: Body) -> list[tuple[int, Face, Array]]:
        """The front, and the back unless it is insulated: each with its node and its area."""
        front = 0, body.front, np.ones((1, 1))
        return [front] if body.back is None else [front, (-1, body.back, self._back_area)]

    @cached_property
    def _element_nodes(self) -> Indices:
        return np.arange(0, self.nodes - 1, ORDER)[:, None] + np.arange(ORDER + 1)

    def at_points(self, field: Array) -> Array:
        """From (..., nodes) to (..., elements, points)."""
        gathered = field[..., self._element_nodes]
        return as_array(gathered.reshape(-1, ORDER + 1) @ _VALUES.T).reshape(gathered.shape)

    def storing(self, heat_capacity: Array) -> Array:
        """C, as (..., cases, nodes, bands), from ρc as (..., cases, elements, points)."""
        return self._assembled(heat_capacity * self.volumes, _STORING)

    def conducting(self, conductivity: Array) -> Array:
        return self._assembled(conductivity * (self.volumes / self.halves**2), _CONDUCTING)

    def _assembled(self, weights: Array, products: Array) -> Array:
        """An element's last node is the next one's first, and adds only to its diagonal."""
        bands = np.zeros((*weights.shape[:-2], self.nodes, ORDER + 1))
        own = bands[..., :-1, :].reshape(*weights.shape[:-1], -1)
        np.matmul(weights, products[:, : own.shape[-1]], out=own)
        bands[..., ORDER::ORDER, 0] += weights @ products[:, own.shape[-1]]
        return bands

    def held(self, conductivity: Array, side: int) -> Array:
        """The h that holds the front (0) or the back (-1) at a temperature."""
        return as_array(_HELD * conductivity[..., side, side] / self.halves[:, side, 0])

    def reading(self, depth: Array, derivative: int = 0) -> Array:
        """Each node's share in the temperature at a depth of (cases, 1), as (cases, nodes). NaN outside."""
        thickness = self.edges[:, -1:]
        is_inside = np.abs(depth / thickness - 0.5) <= 0.5 + _SLACK
        element = steps_holding(self.edges, depth)
        half = taken(self.halves[..., 0], element)
        shares = (
            _shapes(((depth - taken(self.edges, element)) / half - 1)[:, 0], derivative) / half**derivative
        )
        reading = np.zeros((len(shares), self.nodes))
        np.put_along_axis(reading, self._element_nodes[element[:, 0]], shares, axis=1)
        return np.where(self.is_endless & (depth > thickness), 0.0, np.where(is_inside, reading, np.nan))

    def spread(self, values: Sequence[Array]) -> Array:
        """From each layer's (cases, 1) to (cases, elements, 1)."""
        counts = [layer.stop - layer.start for layer in self.layers]
        return np.repeat(np.stack(np.broadcast_arrays(*values), axis=1), counts, axis=1)


def dense(bands: Array) -> Array:
    nodes = bands.shape[-2]
    matrix = np.zeros((*bands.shape[:-1], nodes))
    for below in range(ORDER + 1):
        place = np.arange(nodes - below)
        matrix[..., place + below, place] = matrix[..., place, place + below] = bands[..., place, below]
    return matrix


def starting_properties(body: Body, run: Run) -> tuple[list[Array], list[Array]]:
    """Each layer's k and ρc at the first sample, as (cases, 1)."""
    pick = run.pick(np.zeros(1))
    start = pick(body.initial)
    return (
        [np.atleast_2d(value_at(layer.conductivity, start, pick)) for layer in body.layers],
        [np.atleast_2d(value_at(layer.heat_capacity, start, pick)) for layer in body.layers],
    )


def mesh_of(body: Body, run: Run) -> Mesh:
    """All the cases have the same elements, as shares of each layer."""
    pick, time = run.pick(np.zeros(1)), run.time[0]
    diffusivities = [k / heat for k, heat in zip(*starting_properties(body, run), strict=True)]
    radius = None if body.radius is None else pick(body.radius)
    thicknesses: list[Array] = []
    for layer, diffusivity in zip(body.layers, diffusivities, strict=True):
        if layer.thickness is not None:
            thicknesses.append(pick(layer.thickness))
        elif radius is not None:
            thicknesses.append(radius - sum(thicknesses))
        else:
            is_flashed = body.front.pulse is not None and time[0] > 0
            thicknesses.append(_DEEP * np.sqrt(diffusivity * (time[-1] if is_flashed else np.ptp(time))))
    # Lengths are compared as the square root of the time that heat takes to cross them.
    crossings = [
        float(np.nan_to_num(one / np.sqrt(diffusivity), posinf=0).max(initial=1e-300))
        for one, diffusivity in zip(thicknesses, diffusivities, strict=True)
    ]
    steps = np.diff(time)
    finest = float(np.sqrt(np.quantile(steps[steps > 0], 0.02)))
    edges, layers = [np.zeros((1, 1))], []
    for place, (thickness, crossing) in enumerate(zip(thicknesses, crossings, strict=True)):
        ahead = max(finest, sum(crossings[:place]))
        behind = inf if body.back is None else max(finest, sum(crossings[place + 1 :]))
        shares = _shares(ahead / crossing, behind / crossing)
        is_core = radius is not None and body.layers[place].thickness is None
        if is_core or (body.front.pulse is not None and place == len(thicknesses) - 1):
            # A wave is sharpened where it converges on a centre, and a flash's is steep at the far face.
            shares = np.insert(shares, -1, 1 - np.diff(shares, prepend=0)[-1] * np.array([0.55, 0.2]))
        layers.append(slice(len(edges) - 1, len(edges) - 1 + shares.size))
        edges += [edges[-1] + thickness * share for share in shares]
    return Mesh(
        np.concatenate(np.broadcast_arrays(*edges), axis=1),
        layers,
        np.zeros((1, 1)) if radius is None else 1 / radius,
        {"cylinder": 1, "sphere": 2}.get(body.shape, 0),
        body.shape == "semi-infinite",
    )


def _shares(first: float, last: float) -> Array:
    """The far edge of each element of a layer, whose end elements may be so wide."""
    if last >= 0.5:
        return _graded(first)
    return np.concatenate([_graded(2 * first) / 2, 1 - _graded(2 * last)[-2::-1] / 2, [1.0]])


def _graded(first: float) -> Array:
    count = min(ceil(log(1 + (_GROWTH - 1) / first) / log(_GROWTH) - 1e-3), _MOST_ELEMENTS)
    edges = np.cumsum(_GROWTH ** np.arange(max(count, 1)))
    return as_array(edges / edges[-1])
