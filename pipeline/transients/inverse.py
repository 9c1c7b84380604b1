"""The unknown flux into a body's front, from sensors buried in it.

The flux is smoothed by Tikhonov's method. Its `resolution` is half the period of a swing that comes out at
half its size: slower changes are followed, and quicker ones are smoothed away.
"""

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import partial
from math import pi

import numpy as np

from ..core.arrays import Array, Numbers
from ..core.work import in_order
from ..noise.scatter import last_digit
from .body import Body, Face
from .cases import Run, Runs, usual_step
from .conduction import Conduction, Field, linear_rises, modes_of
from .marching import March, Spacing
from .mesh import mesh_of, starting_properties
from .smoothing import WIDENING, changes_nearby, choose_width
from .tikhonov import Response

# A swing that reaches the sensors this faintly, beside its size at the surface, is lost in any reading.
_FAINTEST = 1e-4
# The resolution is at most this share of the log.
_WIDEST = 0.2
# Changes of the flux, beside its size: while the smoothing is chosen, and at the end.
_ROUGHLY, _SETTLED = 2e-2, 5e-4
# Of the march, at those two stages.
_ROUGH_STEPS, _FINE_STEPS = Spacing(in_log=200, first=1 / 4), Spacing(in_sample=2)
# The body's temperatures must settle this many times more closely, beside the sensors' swing.
_CLOSER = 5.0
# A case's difference from the first is a slope. It must settle to this share of itself, or to rounding.
_SLOPE_SETTLED, _ROUNDING = 2e-2, 1e-9
_MOST_ITERATIONS = 60


@dataclass(frozen=True)
class Sensor:
    depth: Numbers
    reading: Numbers


@dataclass(frozen=True)
class _Start:
    """One run's flux, roughly; and its rises as (1, nodes, samples), if its properties vary."""

    flux: Array
    rises: Array | None


@dataclass(frozen=True)
class Smoothing:
    """`error` is the standard uncertainty that noise and smoothing leave in the flux, and `surface_error` in
    the front's temperature, which falls by e at the depth `reach`. A run whose log is too short for its
    sensors' depth has NaN throughout. Each search for the flux begins from the run's `starts`.
    """

    resolution: Array
    error: Array
    surface_error: Array
    reach: Array
    starts: Sequence[_Start]

    def of_run(self, run: int) -> "Smoothing":
        own, samples = slice(run, run + 1), self.starts[run].flux.size
        arrays = (self.resolution, self.error, self.surface_error, self.reach)
        resolution, error, surface_error, reach = (one[:samples, own] for one in arrays)
        return Smoothing(resolution, error, surface_error, reach, self.starts[own])


def flux_smoothing(
    time: Array,
    body: Body,
    sensors: Sequence[Sensor],
    resolution: Numbers | None = None,
    executor: Executor | None = None,
) -> Smoothing:
    """The resolution that suits each run's noise, unless one is given, and its error. Of the first case."""
    runs, smooth = _runs(time, body, sensors), partial(_smooth, body, sensors, resolution)
    runs = Runs([run.first_case() for run in runs.each], runs.shape[-2:])
    widths, errors, of_surface, reaches, starts = zip(
        *in_order(smooth, runs.each, executor, "Choosing the smoothing"), strict=True
    )
    return Smoothing(
        runs.numbers(widths), runs.traces(errors), runs.traces(of_surface), runs.numbers(reaches), starts
    )


@np.errstate(all="ignore")
def _smooth(
    body: Body, sensors: Sequence[Sensor], resolution: Numbers | None, run: Run
) -> tuple[float, Array, Array, float, _Start]:
    problem = _Problem(run, body, sensors, _ROUGH_STEPS)
    width = problem.choose() if resolution is None else problem.if_seen(float(run.rows(resolution)[0, 0]))
    problem.settle(width, _ROUGHLY)
    if resolution is None and not body.is_linear and np.isfinite(problem.flux).all():
        width = problem.choose()
    return width, *problem.errors(width), problem.reach(width), problem.as_start()


def unknown_flux(
    time: Array, body: Body, sensors: Sequence[Sensor], smoothing: Smoothing, executor: Executor | None = None
) -> Conduction:
    """With the net flux into the front, whose own condition is not used."""
    runs, invert = _runs(time, body, sensors), partial(_invert, body, sensors)
    tasks = list(zip(runs.each, smoothing.resolution[0].tolist(), smoothing.starts, strict=True))
    fluxes, fields = zip(*in_order(invert, tasks, executor, "Finding the flux"), strict=True)
    return Conduction(time, runs.traces(fluxes), list(fields))


@np.errstate(all="ignore")
def _invert(body: Body, sensors: Sequence[Sensor], task: tuple[Run, float, _Start]) -> tuple[Array, Field]:
    run, width, start = task
    problem = _Problem(run, body, sensors, _FINE_STEPS, start)
    problem.settle(width, _SETTLED)
    return problem.flux, problem.field()


def _runs(time: Array, body: Body, sensors: Sequence[Sensor]) -> Runs:
    return Runs.of(time, [*body.arrays(), *(one for each in sensors for one in vars(each).values())])


class _Problem:
    """The flux is improved until the body's true response to it leaves nothing that a smooth flux explains.

    Each improvement comes from a linear response, which need only be near the true one. So the first case's
    serves them all, and properties that vary only speed or slow its clock.
    """

    def __init__(
        self, run: Run, body: Body, sensors: Sequence[Sensor], spacing: Spacing, start: _Start | None = None
    ) -> None:
        self._run, self._body = run, replace(body, front=Face())
        self._mesh = mesh_of(self._body, run)
        self._depths = [run.rows(sensor.depth) for sensor in sensors]
        self._reading = np.stack(np.broadcast_arrays(*map(self._mesh.reading, self._depths)), axis=1)
        self._start = run.rows(body.initial)[:, :1]
        self._rises = np.stack(
            np.broadcast_arrays(*(run.readings(one.reading) - self._start for one in sensors)), 1
        )
        modes = modes_of(run, self._body, self._mesh)
        self._rates, self._shapes = modes.rates[0], modes.shapes[0]
        self._entry, self._seen = self._shapes[0], self._reading[0] @ self._shapes
        self.flux: Array = np.zeros((run.cases, run.samples))
        self._march = None if self._body.is_linear else March(run, self._body, self._mesh, spacing)
        # The best guess of the field that the flux gives, at which the march takes its properties.
        self._field = np.zeros(0) if self._march is None else self._march.at_rest()
        if start and np.isfinite(start.flux).all():
            self.flux += start.flux
            if self._march and start.rises is not None and start.rises.shape[1] == self._mesh.nodes:
                self._field += self._march.at_steps(start.rises)
        self._misses: Array | None = None
        self._by_width: dict[float, Array] = {}
        self._is_careful, self._usual_step = False, usual_step(run.time[0])
        self._respond()

    def _respond(self) -> None:
        conductivity, heat_capacity = self._near_front()
        pace, gain, is_read = conductivity / heat_capacity, 1 / conductivity, np.isfinite(self._rises[0])
        self._response = Response(
            self._run.time[0], self._rates, self._entry, self._seen, is_read, pace, gain
        )
        self._effusivity = np.sqrt(conductivity * heat_capacity)

    def _near_front(self) -> Array:
        """k and ρc between the front and the nearest sensor, at each sample beside the first."""
        constant = np.ones((2, self._run.samples))
        if self._march is None:
            return constant
        pick = self._run.pick(np.arange(self._run.samples, dtype=float))
        is_near = self._mesh.depths[0] <= max(min(one[0, 0] for one in self._depths), self._mesh.edges[0, 1])
        shares = self._mesh.volumes[0, is_near] / self._mesh.volumes[0, is_near].sum()
        properties = self._march.properties(self._field[self._march.grid.samples], pick)
        found = np.array([one[:, 0, is_near] / one[0, 0, is_near] @ shares for one in properties])
        return found if (found > 0).all() else constant

    def _missed(self) -> Array:
        if self._misses is None:
            if (march := self._march) is not None:
                careful, flux = self._is_careful, self.flux
                self._field = march.solve(flux) if careful else march.improve(self._field, flux)
            self._misses = self._rises - self._reading @ self.field().rises
        return self._misses

    def field(self) -> Field:
        if self._march is None:
            return Field(self._mesh, self._start, linear_rises(self._run, self._body, self._mesh, self.flux))
        return Field(self._mesh, self._start, self._march.at_samples(self._field))

    def as_start(self) -> _Start:
        return _Start(self.flux, None if self._march is None else self.field().rises)

    def _gains(self, width: float) -> tuple[float, float]:
        """Of the sensors together and of the surface, for a swing whose half period is this."""
        amplitudes = self._entry / (self._rates + 1j * pi / width)
        return float(np.linalg.norm(self._seen @ amplitudes)), float(abs(self._entry @ amplitudes))

    def _weight(self, width: float) -> float:
        step = float(np.ptp(self._run.time[0])) / (self._run.samples - 1)
        return float((self._gains(width)[0] * width / pi) ** 2 / step)

    def _smoothed(self, width: float) -> Array:
        if width not in self._by_width:
            self._by_width[width] = self._response.improved(self.flux, self._missed(), self._weight(width))
        return self._by_width[width]

    def _add(self, change: Array) -> None:
        self.flux, self._misses, self._by_width = self.flux + change, None, {}
        if self._march is not None:
            self._field = self._field + self._march.at_steps(self._shapes @ self._response.amplitudes(change))

    def settle(self, width: float, tolerance: float) -> None:
        """Where the changes stop falling, they are damped, and the body is marched step by step."""
        history, swing = [np.inf] * 3, np.nanmax(np.abs(self._rises), initial=1e-300)
        for _ in range(_MOST_ITERATIONS):
            before, misses = self._field, self._missed()
            is_lost = (np.isfinite(self._rises) & ~np.isfinite(misses)).any(axis=(1, 2)) | np.isnan(width)
            change = np.where(is_lost[:, None], np.nan, self._smoothed(width) - self.flux)
            self._add((0.5 if self._is_careful else 1) * change)
            sizes = np.abs(change).max(axis=1) / (np.abs(self.flux).max(axis=1) + 1e-300)
            history.append(float(np.nan_to_num(sizes).max()))
            if self._march is None and (history[-1] <= tolerance or self._run.cases == 1):
                return
            # Long after a peak, a small flux adds up to a large change of temperature.
            is_close = _CLOSER * np.nanmax(np.abs(self._field - before), initial=0) <= tolerance * swing
            if history[-1] <= tolerance and is_close and self._have_slopes_settled(change):
                return
            if history[-1] > max(0.7 * history[-4], tolerance):
                self._is_careful = True
            if history[-1] > _ROUGHLY and self._march is not None:
                self._respond()
        self.flux = np.where(sizes[:, None] <= 10 * tolerance, self.flux, np.nan)

    def _have_slopes_settled(self, change: Array) -> bool:
        unsettled, apart = (np.abs(one - one[0]).max(axis=1) for one in (change, self.flux))
        return not (unsettled > _SLOPE_SETTLED * apart + _ROUNDING * np.abs(self.flux[0]).max()).any()

    def if_seen(self, width: float) -> float:
        is_logged = width > 0.99 * self._usual_step
        return width if is_logged and np.divide(*self._gains(width)) >= _FAINTEST else np.nan

    def choose(self) -> float:
        time = self._run.time[0]
        least, most = self._usual_step, _WIDEST * float(np.ptp(time))
        while least <= most and np.isnan(self.if_seen(least)):
            least *= WIDENING
        if least > most or not np.isfinite(self.flux).all():
            return np.nan
        rounding = max(last_digit(row[np.isfinite(row)]) for row in self._rises[0]) / np.sqrt(12)
        return choose_width(
            lambda width: self._smoothed(width)[0],
            least,
            most,
            floor=lambda width: 0.1 * rounding / self._gains(width)[0],
        )

    def errors(self, width: float) -> tuple[Array, Array]:
        time = self._run.time[0]
        if not np.isfinite(width):
            return time * np.nan, time * np.nan
        flux, doubled = (self._smoothed(one)[0] for one in (width, 2 * width))
        # Taken whole, since the band must hold at a peak, and for noise too slow to show in the change.
        error = np.hypot(*changes_nearby(flux, doubled, width / self._usual_step))
        # The last of the flux has not yet reached the sensors, and may have gone on changing as before.
        lag = width + min(float(np.ptp(time)) / 4, self._delay(width))
        before = np.interp(time[-1] - lag * np.array([2, 1]), time, flux)
        unseen = abs(before[1] - before[0]) * np.maximum(1 - (time[-1] - time) / lag, 0)
        error = np.hypot(error, unseen)
        return error, error * self._gains(width)[1] / self._effusivity

    def reach(self, width: float) -> float:
        conductivity = starting_properties(self._body, self._run)[0][0]
        return float(np.sqrt(2) * conductivity[0, 0] * self._gains(width)[1])

    def _delay(self, width: float) -> float:
        """From the surface to the sensors: a wave in a solid is delayed as much as it is damped."""
        sensed, surface = self._gains(width)
        return float(max(np.log(surface / sensed), 0) * width / pi / 2)
