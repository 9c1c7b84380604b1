"""Conduction with properties or an h that vary, by backward differences of third order.

The coefficients of a step are taken at a guess of its temperatures, so that each step is one banded solve.
"""

from dataclasses import dataclass
from math import ceil

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.linalg.blas import dsbmv
from scipy.linalg.lapack import dpbsv

from ..core.arrays import Array, as_array
from .body import Body, OfTemperature, value_at
from .cases import Indices, Pick, Run, between
from .mesh import ORDER, Mesh

# A step rests on the temperatures of this many before it.
_MEMORY = 3
# In one step, an input changes by no more than its range over this, unless it jumps between two samples.
_STEPS_IN_RANGE = 50
# The error after a bend in an input grows as its second difference, and falls as the square of the steps.
_STEPS_AFTER_BEND = 50
# A step is at most this much longer than the one before.
_GROWTH = 1.06
# Of the difference quotient of a face's flux, in K.
_PROBE = 1e-3
# The matrices of this many cases and steps are made together.
_MOST_TOGETHER = 250


@dataclass(frozen=True)
class Spacing:
    """The fewest steps in a log and between two samples; and the first step, as a share of the log's."""

    in_log: int = 1000
    in_sample: int = 1
    first: float = 1 / 512


@dataclass(frozen=True)
class _Grid:
    """The end of each step, counted in samples; and which of them are the samples, and the pulse's step."""

    places: Array
    samples: Indices
    flash: int | None


class March:
    """A field is the rise above the initial temperature, as (steps + 1, cases, nodes)."""

    def __init__(self, run: Run, body: Body, mesh: Mesh, spacing: Spacing) -> None:
        self._run, self._body, self._mesh = run, body, mesh
        self.grid, self._faces = _grid(run, body, spacing), mesh.faces(body)
        self._start = run.rows(body.initial)[:, :1]
        places = self.grid.places
        # Before the first sample, where only a pulse leads, a place counts in shares of its time.
        time = run.pick(places)(run.clock) + np.minimum(places, 0) * run.time[:, :1]
        self._steps = np.maximum(np.diff(time[0]) * np.ptp(time, axis=1)[:, None] / np.ptp(time[0]), 0).T
        ratios = np.append(0, self._steps[1:, 0] / self._steps[:-1, 0])
        # After a jump, the temperatures before it say nothing of those to come.
        ratios[~(ratios < 2.4)] = 0
        if self.grid.flash is not None:
            ratios[self.grid.flash : self.grid.flash + 2] = 0
        self._ratios = ratios
        self._leading, self._earlier = _backward_weights(ratios)

    def solve(self, extra_flux: Array | None = None) -> Array:
        """Step by step, each with its coefficients at temperatures extrapolated from the steps before."""
        field = self.at_rest()
        for step, ratio in enumerate(self._ratios):
            guess = field[step] + ratio * (field[step] - field[step - 1])
            self._advance(field, step, guess[None], extra_flux)
        return field

    def improve(self, guess: Array, extra_flux: Array) -> Array:
        """With all the coefficients at the temperatures of an earlier field, which is far quicker."""
        field, together = self.at_rest(), max(1, _MOST_TOGETHER // self._run.cases)
        for step in range(0, len(self._steps), together):
            self._advance(field, step, guess[step + 1 : step + 1 + together], extra_flux)
        return field

    def at_rest(self) -> Array:
        return np.zeros((len(self._steps) + 1, self._run.cases, self._mesh.nodes))

    def at_samples(self, field: Array) -> Array:
        """As (cases, nodes, samples)."""
        return field[self.grid.samples].transpose(1, 2, 0)

    def at_steps(self, rises: Array) -> Array:
        """A field that is straight between these, which are as `at_samples` gives them."""
        return between(rises.reshape(-1, self._run.samples), self.grid.places).T.reshape(-1, *rises.shape[:2])

    def properties(self, field: Array, pick: Pick) -> tuple[Array, Array]:
        """k and ρc, as (steps, cases, elements, points)."""
        temperature = self._mesh.at_points(field + self._start).transpose(2, 3, 1, 0)
        conductivity, heat_capacity = np.empty((2, *temperature.shape))
        for layer, elements in zip(self._body.layers, self._mesh.layers, strict=True):
            conductivity[elements] = value_at(layer.conductivity, temperature[elements], pick)
            heat_capacity[elements] = value_at(layer.heat_capacity, temperature[elements], pick)
        return conductivity.transpose(3, 2, 0, 1), heat_capacity.transpose(3, 2, 0, 1)

    def _advance(self, field: Array, first: int, guess: Array, extra_flux: Array | None) -> None:
        steps = slice(first, first + len(guess))
        places = self.grid.places[1:][steps]
        pick = self._run.pick(places)
        conductivity, heat_capacity = self.properties(guess, pick)
        lengths = np.maximum(self._steps[steps], 1e-9 * self._steps[0])
        storing = self._mesh.storing(heat_capacity * (self._leading[steps, None] / lengths)[..., None, None])
        matrices = self._mesh.conducting(conductivity)
        matrices += storing
        # The temperatures before these steps, and then the heat that enters in each, which its own replace.
        rows = np.zeros((_MEMORY + len(guess), *field.shape[1:]))
        before, entering = field[max(first + 1 - _MEMORY, 0) : first + 1], rows[_MEMORY:]
        rows[_MEMORY - len(before) : _MEMORY] = before
        if extra_flux is not None:
            entering[..., 0] = between(extra_flux, places).T
        self._add_faces(matrices, entering, guess, conductivity, pick)
        if self.grid.flash is not None and 0 <= (flash := self.grid.flash - first) < len(guess):
            for node, face, area in self._faces:
                if face.pulse is not None:
                    entering[flash, :, node] += (area * self._run.rows(face.pulse))[:, 0] / lengths[flash]
        # The cases are solved as one system, so one that has failed is set aside.
        is_sound = np.minimum(conductivity, heat_capacity).min(axis=(2, 3)) > 0
        is_sound &= np.isfinite(matrices[..., 0].sum(axis=2) + entering.sum(axis=2))
        is_sound = np.logical_and.accumulate(is_sound & np.isfinite(field[first, :, 0]))
        if not is_sound.all():
            matrices[~is_sound], storing[~is_sound], entering[~is_sound] = np.eye(ORDER + 1)[0], 0, 0
            np.nan_to_num(rows, copy=False)
        _step_through(rows.reshape(len(rows), -1), matrices, storing, self._earlier[steps])
        entering[~is_sound] = np.nan
        field[first + 1 : first + 1 + len(guess)] = entering

    def _add_faces(
        self, matrices: Array, entering: Array, guess: Array, conductivity: Array, pick: Pick
    ) -> None:
        """What a face takes in is made a straight line in its temperature, about the guess."""
        for node, face, area in self._faces:
            rise = guess[..., node].T
            if face.temperature is not None:
                h = self._mesh.held(conductivity, node).T
                at_start = h * (pick(face.temperature) - self._start)
            else:
                varies = isinstance(face.flux, OfTemperature) or isinstance(face.h, OfTemperature)
                temperature = self._start + (np.stack([rise, rise + _PROBE]) if varies else 0.0)
                h = value_at(face.h, temperature, pick)
                at_start = value_at(face.flux, temperature, pick) + h * (pick(face.ambient) - temperature)
                if varies:
                    h = np.maximum((at_start[0] - at_start[1]) / _PROBE, 0)
                    at_start = at_start[0] + h * rise
            matrices[..., node, 0] += (area * h).T
            entering[..., node] += (area * at_start).T


def _backward_weights(ratios: Array) -> tuple[Array, Array]:
    """dT/dt at a step's end is leading (T − earlier @ the temperatures before) / its length.

    That is the slope of the polynomial through them all. It reaches back over no step whose ratio is 0.
    """
    # The step's length, over the time since each earlier temperature.
    second = ratios / (1 + ratios)
    both = ratios * np.append(0, ratios[:-1])
    nearness = np.array([both * second / np.where(both > 0, both + second, 1), second, np.ones(ratios.size)])
    weights = nearness**_MEMORY
    for shift in range(1, _MEMORY):
        weights /= np.where(nearness > 0, nearness - np.roll(nearness, shift, axis=0), 1)
    leading = nearness.sum(axis=0)
    return leading, np.ascontiguousarray((weights / leading).T)


def _step_through(rows: Array, matrices: Array, storing: Array, earlier: Array) -> None:
    """In place, since most of a march's time is spent here."""
    matrices, storing = (
        one.reshape(len(earlier), -1, ORDER + 1).swapaxes(1, 2) for one in (matrices, storing)
    )
    before = sliding_window_view(rows, _MEMORY, axis=0)
    for row, history, weights, matrix, stored in zip(
        rows[_MEMORY:], before, earlier, matrices, storing, strict=False
    ):
        # row += stored @ history, and then row = matrix⁻¹ row. Keywords would take a fifth of the time.
        dsbmv(ORDER, 1.0, stored, history.dot(weights), 1, 0, 1.0, row, 1, 0, True, True)
        if dpbsv(matrix, row, True, ORDER + 1, True, True)[2]:
            row[:] = np.nan


def _steps_to_follow(values: Array) -> Array:
    """Between each two samples of an input whose range is 1. What its noise explains calls for no steps."""
    changes = np.abs(np.diff(values))
    counts = _STEPS_IN_RANGE * (changes - 4 * np.median(changes))
    if values.size > 4:
        # A smooth swing hardly enters fourth differences, whose noise is 3.4 times that of second ones.
        bends = np.abs(np.diff(values, 2)) - 2 * np.median(np.abs(np.diff(values, 4)))
        counts[1:] = np.fmax(counts[1:], _STEPS_AFTER_BEND * np.sqrt(np.maximum(bends, 0)))
    return as_array(counts)


def _grid(run: Run, body: Body, spacing: Spacing) -> _Grid:
    time = run.time[0]
    lengths = np.diff(time)
    counts = np.maximum(spacing.in_sample, spacing.in_log * lengths / np.ptp(time))
    for values in body.arrays():
        if (row := run.rows(values)[0]).size > 1 and np.ptp(row) > 0:
            counts = np.fmax(counts, _steps_to_follow(row / np.ptp(row)))
    stops, wanted = np.arange(run.samples, dtype=float), lengths / counts
    is_flashed = any(face.pulse is not None for face in body.faces) and time[-1] > 0
    if is_flashed and 0 not in time:
        place = int(np.searchsorted(time, 0))
        stops = np.insert(stops, place, np.interp(0, time, stops) if place else -1.0)
        wanted = np.insert(wanted, max(place - 1, 0), wanted[place - 1] if place else time[0] / 20)
        time = np.insert(time, place, 0.0)
    places, flash, step = [stops[0]], None, 0.0
    stretches = np.column_stack([stops[:-1], stops[1:], time[:-1], np.diff(time), wanted])
    for begin, end, start, length, longest in stretches.tolist():
        if is_flashed and start == 0 and length > 0:
            flash, step = len(places) - 1, 0.0
        left = length
        while left > 0:
            step = min(max(_GROWTH * step, spacing.first * length), longest)
            left -= left / max(ceil(left / step - 0.1), 1)
            places.append(end - (end - begin) * left / length)
        if not length > 0:
            places.append(end)
            step = 0.0
    return _Grid(np.array(places), np.searchsorted(places, np.arange(run.samples)), flash)
