"""The temperatures in a body whose faces' conditions are known."""

from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import partial
from math import prod

import numpy as np

from ..core.arrays import Array, Numbers, as_array
from ..core.work import in_order
from .body import Body, Face, OfTemperature, value_at
from .cases import Indices, Run, Runs, some
from .marching import March, Spacing
from .mesh import Mesh, dense, mesh_of, starting_properties
from .modes import respond

# The modes of this many cases and samples are stepped together.
_MOST_ELEMENTS = 200_000


@dataclass(frozen=True)
class Field:
    """One run's temperatures, as `rises` of (cases, nodes, samples) above its `start`."""

    mesh: Mesh
    start: Array
    rises: Array

    def at(self, depth: Array, derivative: int = 0) -> Array:
        return as_array((self.mesh.reading(depth, derivative)[:, None] @ self.rises)[:, 0])

    def of_cases(self, cases: Indices) -> "Field":
        edges, start, rises = (
            one if len(one) == 1 else one[cases] for one in (self.mesh.edges, self.start, self.rises)
        )
        return Field(replace(self.mesh, edges=edges), start, rises)


@dataclass(frozen=True)
class Conduction:
    """The `flux` into the front, and each run's temperatures."""

    time: Array
    flux: Array
    fields: list[Field]

    @np.errstate(all="ignore")
    def temperature(self, depth: Numbers) -> Array:
        """NaN outside the body."""
        runs, batch, fields = Runs.of(self.time, [self.flux, depth]), self.flux.shape[:-2], self.fields
        if batch != runs.shape[:-2]:
            cases = np.broadcast_to(np.arange(prod(batch)).reshape(batch), runs.shape[:-2]).ravel()
            fields = [field.of_cases(cases) for field in fields]
        return runs.traces(
            field.start + field.at(run.rows(depth)) for run, field in zip(runs.each, fields, strict=True)
        )


@dataclass(frozen=True)
class Modes:
    """T = initial + shapes z, where dz/dt = shapesᵀ (heat entering) − rates z. The first axis is of cases.

    The rates hold what the faces lose by their `coefficients`.
    """

    rates: Array
    shapes: Array
    coefficients: dict[int, Array]


@np.errstate(all="ignore")
def conduct(time: Array, body: Body, executor: Executor | None = None) -> Conduction:
    """NaN where a case has no solution. A linear body is exact in time, and too quick to be shared out."""
    runs, executor = Runs.of(time, body.arrays()), None if body.is_linear else executor
    fields = list(in_order(partial(_field, body), runs.each, executor, "Conduction"))
    flux = runs.traces(_flux(run, body, field) for run, field in zip(runs.each, fields, strict=True))
    return Conduction(time, flux, fields)


@np.errstate(all="ignore")
def _field(body: Body, run: Run) -> Field:
    mesh, start = mesh_of(body, run), run.rows(body.initial)[:, :1]
    if body.is_linear:
        return Field(mesh, start, linear_rises(run, body, mesh))
    march = March(run, body, mesh, Spacing())
    return Field(mesh, start, march.at_samples(march.solve()))


def _flux(run: Run, body: Body, field: Field) -> Array:
    surface = np.zeros((1, 1))
    if body.front.temperature is None:
        return _taken_in(body.front, field.start + field.at(surface), run)
    conductivity = value_at(body.layers[0].conductivity, run.rows(body.front.temperature), run.rows)
    return -conductivity * field.at(surface, derivative=1)


def _taken_in(face: Face, temperature: Array, run: Run) -> Array:
    flux, h = (value_at(one, temperature, run.rows) for one in (face.flux, face.h))
    return as_array(flux + h * (run.rows(face.ambient) - temperature))


def _face_coefficients(run: Run, body: Body, mesh: Mesh, conductivity: Array) -> dict[int, Array]:
    """By node, each face's h at the first sample, times its area."""
    pick, found = run.pick(np.zeros(1)), dict[int, Array]()
    for node, face, area in mesh.faces(body):
        is_held = face.temperature is not None
        h = mesh.held(conductivity, node)[:, None] if is_held else value_at(face.h, pick(body.initial), pick)
        found[node] = area * h
    return found


def modes_of(run: Run, body: Body, mesh: Mesh) -> Modes:
    """With the properties of the first sample."""
    conductivity, heat_capacity = map(mesh.spread, starting_properties(body, run))
    coefficients = _face_coefficients(run, body, mesh, conductivity)
    storing, conducting = dense(mesh.storing(heat_capacity)), dense(mesh.conducting(conductivity))
    for node, coefficient in coefficients.items():
        conducting = conducting + coefficient[..., None] * np.diag(np.eye(mesh.nodes)[node])
    # Time constants are found, and not rates, so that rounding is small beside the slow modes.
    shift = np.sqrt(run.samples) / np.ptp(run.time[0])
    shifted = conducting + shift * storing
    is_sound = (
        np.isfinite(shifted).all(axis=(1, 2))
        & ((conductivity > 0) & (heat_capacity > 0) & (mesh.halves > 0)).all(axis=(1, 2))
        & (
            np.min(np.broadcast_arrays(*coefficients.values()), axis=(0, 2))
            > -0.5 * shift * storing.sum(axis=(1, 2))
        )
    )[:, None, None]
    shifted, storing = (np.where(is_sound, one, np.eye(mesh.nodes)) for one in (shifted, storing))
    try:
        inverse = np.linalg.inv(np.linalg.cholesky(shifted)).swapaxes(1, 2)
    except np.linalg.LinAlgError:
        return Modes(np.zeros((1, 1)), np.full((1, mesh.nodes, 1), np.nan), coefficients)
    times, vectors = np.linalg.eigh(inverse.swapaxes(1, 2) @ storing @ inverse)
    times = np.maximum(times, 1e-18 / shift)
    shapes = inverse @ vectors / np.sqrt(times[:, None])
    return Modes(1 / times - shift, np.where(is_sound, shapes, np.nan), coefficients)


def linear_rises(run: Run, body: Body, mesh: Mesh, extra_flux: Array | None = None) -> Array:
    """Above the initial temperature, as (cases, nodes, samples). `extra_flux` enters the front."""
    modes, start, entering = modes_of(run, body, mesh), run.rows(body.initial)[:, :1], {}
    for node, face, area in mesh.faces(body):
        assert not isinstance(face.flux, OfTemperature)
        outside = run.rows(face.ambient if face.temperature is None else face.temperature)
        entering[node] = area * run.rows(face.flux) + modes.coefficients[node] * (outside - start)
    if extra_flux is not None:
        entering[0] = entering[0] + extra_flux
    rises = np.empty((run.cases, mesh.nodes, run.samples))
    together = max(1, _MOST_ELEMENTS // (mesh.nodes * run.samples))
    for first in range(0, run.cases, together):
        cases = slice(first, first + together)
        time, rates, shapes = (some(one, cases) for one in (run.time, modes.rates, modes.shapes))
        forcing = sum(
            shapes[:, node, :, None] * some(heat, cases)[:, None] for node, heat in entering.items()
        )
        amplitudes = respond(rates, time, as_array(forcing))
        for node, face, area in mesh.faces(body):
            if face.pulse is not None:
                is_after = run.time[0] > 0
                decay = np.exp(-rates[..., None] * (np.abs(time) * is_after)[:, None]) * is_after
                heat = some(area * run.rows(face.pulse)[:, :1], cases)
                amplitudes = amplitudes + (shapes[:, node] * heat)[..., None] * decay
        rises[cases] = shapes @ amplitudes
    return rises
