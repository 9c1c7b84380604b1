"""The answer for one duct, or for an array of them."""

from dataclasses import replace
from functools import cached_property
from html import escape
from math import prod

import numpy as np

from ...core.arrays import Array, Mask, Numbers, as_array
from ...core.errors import InputError
from ...core.notices import Notice
from .. import gas_dynamics
from . import thermal
from .batches import take
from .diagnosis import notices
from .march import march
from .solve import Solution, choking_position, greatest_flow, uses_mean_properties
from .states import Profile, State, reshaped, state_of, state_on_arrival

_MOST_CASES_SHOWN = 20


class DuctFlow:
    """The solved flow, in SI. Every value has the shape of the cases: a plain number for one case.

    Where the flow chokes, `exit` is the state at the choking point, and the passage cannot carry
    `mass_flow`. The values that need further solves are worked out when they are first read.
    """

    def __init__(self, solution: Solution, shape: tuple[int, ...]) -> None:
        self._solution, self._shape, self._count = solution, shape, prod(shape)
        self._duct = duct = solution.start.duct
        gas, temperature = duct.gas, solution.cases.inlet_temperature
        with np.errstate(all="ignore"):
            mass_flux = duct.section(0.0).mass_flux
            self._inlet = state_of(solution.start.mach, temperature, mass_flux, gas.gamma, gas.gas_constant)
            self._exit = state_on_arrival(duct, solution.arrival)
        self.inlet: State = self._inlet._reshaped(self._shape)
        self.exit: State = self._exit._reshaped(self._shape)
        self.choked: Mask = solution.arrival.choked.reshape(shape)[()]
        self.mass_flow: Array = self._shaped(duct.mass_flow)
        self.length: Array = self._shaped(duct.passage.length)
        self.gamma: Array = self._shaped(gas.gamma)

    @cached_property
    def choking_length(self) -> Array:
        """Where this flow chokes: past `length` if only a longer passage would do it; inf if none would."""
        return self._shaped(choking_position(self._solution) * self._duct.passage.length)

    @cached_property
    def greatest_mass_flow(self) -> Array:
        """The flow that just chokes the passage, with the inlet pressure and the heating as given."""
        cases = self._solution.cases
        if cases.length is None:
            cases = replace(cases, length=self._duct.passage.length, exit_temperature=None)
        return self._shaped(greatest_flow(cases, self._count).duct.mass_flow)

    @cached_property
    def heat_rate(self) -> Array:
        """The heat that the gas takes up between `inlet` and `exit`, in W."""
        start = self._inlet.total_temperature
        rise = self._exit.total_temperature - start
        with np.errstate(all="ignore"):
            specific_heat = thermal.mean_specific_heat(self._duct, start, rise)
        return self._shaped(self._duct.mass_flow * specific_heat * rise)

    @cached_property
    def effective_wall_temperature(self) -> Array:
        """The constant wall temperature that would give the same rise."""
        mean = uses_mean_properties(self._solution.cases)
        with np.errstate(all="ignore"):
            return self._shaped(thermal.effective_wall_temperature(self._duct, mean=mean))

    @cached_property
    def peak_wall_temperature(self) -> Array:
        """The hottest point of the wall; the coldest where the wall cools the gas."""
        with np.errstate(all="ignore"):
            return self._shaped(thermal.extreme_wall_temperature(self._duct, self._count))

    @cached_property
    def downstream(self) -> State | None:
        """The state behind the sudden enlargement, where an `exit_area_ratio` was given."""
        if (ratio := self._solution.cases.exit_area_ratio) is None:
            return None
        gas = self._duct.gas
        mach = gas_dynamics.mach_after_enlargement(self._exit.mach, ratio, gas.gamma)
        mass_flux = ratio * self._duct.section(self._solution.arrival.position).mass_flux
        state = state_of(mach, self._exit.total_temperature, mass_flux, gas.gamma, gas.gas_constant)
        return state._reshaped(self._shape)

    @cached_property
    def warnings(self) -> list[Notice]:
        """Choking, and any use of a relation or of the perfect gas outside its range."""
        with np.errstate(all="ignore"):
            found = notices(self._solution, np.ravel(self.peak_wall_temperature))
        found = [(notice.spelt("python"), affected) for notice, affected in found]
        return [
            notice.about(f"In {affected.sum()} of {affected.size} cases, such as this")
            if affected.size > 1
            else notice
            for notice, affected in found
        ]

    def profile(self, points: int = 101) -> Profile:
        """The flow at evenly spaced points, from the inlet to the exit or to the choking point."""
        if points < 2:
            raise InputError(f"A profile needs at least 2 points, not {points}.")
        arrival = self._solution.arrival
        case_of_point = np.repeat(np.arange(self._count), points)
        fractions = np.tile(np.linspace(0.0, 1.0, points), self._count)
        start = take(self._solution.start, case_of_point)
        duct = start.duct
        along = march(
            duct, start.impulse, end=np.where(fractions < 1, fractions * arrival.position[case_of_point], 1.0)
        )
        with np.errstate(all="ignore"):
            state = state_on_arrival(duct, along)
            section = duct.section(along.position)
            temperature = along.temperature_in(duct)
            bulk, wall = duct.gas.at(temperature), duct.wall_temperature(along.position, temperature)
            fanning, stanton = duct.coefficients(section, bulk, duct.gas.at(wall))
            reynolds = section.reynolds(bulk.viscosity)
        profile = Profile(
            **vars(state),
            position=along.position * duct.passage.length,
            wall_temperature=wall,
            reynolds=reynolds,
            fanning=fanning,
            stanton=stanton,
        )
        return profile._reshaped((*self._shape, points))

    def __repr__(self) -> str:
        if self._shape:
            return f"DuctFlow({self._count} cases, {int(self.choked.sum())} choked)"
        return f"DuctFlow({', '.join(f'{title}: {values[0]}' for title, values in self._overview(1))})"

    def _repr_html_(self) -> str:
        shown = min(self._count, _MOST_CASES_SHOWN)
        overview = self._overview(shown)
        if self._shape:
            rows = [["Case", *(title for title, _ in overview)]]
            rows += [[str(case), *(values[case] for _, values in overview)] for case in range(shown)]
        else:
            rows = [["Duct", ""], *([title, values[0]] for title, values in overview)]
        head = "".join(f"<th>{cell}</th>" for cell in rows[0])
        body = "".join(f"<tr>{''.join(f'<td>{cell}</td>' for cell in row)}</tr>" for row in rows[1:])
        notes = [f"The first {shown} of {self._count} cases."] if shown < self._count else []
        notes += [f"Warning: {notice.message}" for notice in self.warnings]
        paragraphs = "".join(f"<p>{escape(note)}</p>" for note in notes)
        return f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>{paragraphs}"

    def _overview(self, count: int) -> list[tuple[str, list[str]]]:
        def cells(*columns: Array) -> list[str]:
            firsts = (np.ravel(column)[:count] for column in columns)
            return [" → ".join(f"{value:.6g}" for value in row) for row in zip(*firsts, strict=True)]

        return [
            ("Choked", ["yes" if choked else "no" for choked in np.ravel(self.choked)[:count]]),
            ("Mass flow (kg/s)", cells(self.mass_flow)),
            ("Length (m)", cells(self.length)),
            ("Mach number", cells(self.inlet.mach, self.exit.mach)),
            ("Total temperature (K)", cells(self.inlet.total_temperature, self.exit.total_temperature)),
            ("Total pressure (Pa)", cells(self.inlet.total_pressure, self.exit.total_pressure)),
            ("Static pressure (Pa)", cells(self.inlet.static_pressure, self.exit.static_pressure)),
        ]

    def _shaped(self, flat: Numbers) -> Array:
        return reshaped(as_array(flat), self._shape)
