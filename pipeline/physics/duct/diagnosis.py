"""Why a case has no answer, and what to be wary of in one that has."""

from collections.abc import Iterator

import numpy as np

from ...core.arrays import Array, Mask, as_array
from ...core.notices import Notice, Setting
from ..correlations.friction import TRANSITION_REYNOLDS
from ..fluids import Fluid
from .batches import take
from .cases import Cases, Trouble, where
from .gas import dilute_gas
from .heating import HeatInput, Unheated
from .march import march
from .solve import Solution, exit_pressure, fastest_mach, gas_of, greatest_flow, mass_flow_at

# Below this a fluid is a liquid, or nearly as dense as one.
_LEAST_COMPRESSIBILITY = 0.25
_PERFECT_GAS_LIMIT = 0.03
_TURBULENT = 1e4
_HOTTEST_WALL_TESTED = 3.9
_HOT_WALL = 1.3


def troubles(solution: Solution) -> list[Trouble]:
    with np.errstate(all="ignore"):
        return list(_liquid(solution.cases)) or [*_unsolved(solution), *_frozen(solution)]


def _compressibility(cases: Cases) -> Array:
    """Of the real fluid, at the inlet."""
    return Fluid(cases.gas).compressibility(cases.inlet_temperature, cases.inlet_pressure)


def _liquid(cases: Cases) -> Iterator[Trouble]:
    message = (
        f"{cases.gas} is not a gas at {{:.6g}} K and {{:.6g}} Pa. Only gases are solved: check both units."
    )
    is_liquid = _compressibility(cases) < _LEAST_COMPRESSIBILITY
    yield from where(is_liquid, message, cases.inlet_temperature, cases.inlet_pressure)


def _frozen(solution: Solution) -> Iterator[Trouble]:
    heating, heat_rate = solution.start.duct.heating, solution.cases.heat_rate
    if isinstance(heating, HeatInput) and heat_rate is not None:
        message = "A heat rate of {:.6g} W takes more heat from the gas than it has. Cool it less."
        yield from where(heating.start + heating.rise < 1, message, heat_rate)


def _unsolved(solution: Solution) -> Iterator[Trouble]:
    failed = np.flatnonzero(np.isnan(solution.arrival.position))
    if failed.size:
        for trouble in _causes(take(solution.cases, failed), np.isnan(solution.start.mach[failed])):
            yield Trouble(int(failed[trouble.case or 0]), trouble.message)


def _causes(cases: Cases, has_no_inlet: Mask) -> Iterator[Trouble]:
    message = "The flow cannot be solved: its numbers are too extreme. Check their units."
    yield from where(~has_no_inlet, message)
    gas = gas_of(cases)
    if (wanted := cases.wanted_exit_pressure) is not None:
        yield from _unreachable(cases, wanted, has_no_inlet)
    elif cases.mass_flow is not None:
        limit = "supersonic" if cases.heating is not None else "past the isothermal limit, M = 1/√γ"
        message = (
            f"A mass flow of {{:.6g}} kg/s would make the inlet {limit}: at this pressure and temperature "
            "the entrance chokes at {:.6g} kg/s. Lower the flow, or raise the pressure or the diameter."
        )
        yield from where(
            has_no_inlet, message, cases.mass_flow, mass_flow_at(cases, gas, fastest_mach(cases, gas))
        )
    else:
        message = "The inlet Mach number is {:.6g}, but isothermal flow chokes at 1/√γ = {:.4g}."
        yield from where(has_no_inlet, message, as_array(cases.inlet_mach), 1 / np.sqrt(gas.gamma))


def _unreachable(cases: Cases, wanted: Array, unsolved: Mask) -> Iterator[Trouble]:
    start = greatest_flow(cases, unsolved.size)
    # A hair less flow than the greatest, which might stop at a throat before the exit.
    lowest = exit_pressure(start.duct, march(start.duct, start.impulse * (1 + 1e-9)))
    inlet = cases.inlet_pressure
    asked = "A pressure drop of {:.6g} Pa, to an exit pressure of {:.6g} Pa, cannot be reached: "
    chokes = wanted < np.minimum(lowest, inlet)
    message = asked + "the passage chokes at {:.6g} kg/s, with a drop of {:.6g} Pa to {:.6g} Pa."
    yield from where(
        unsolved & chokes, message, inlet - wanted, wanted, start.duct.mass_flow, inlet - lowest, lowest
    )
    message = asked + "no flow through this passage leaves so high an exit pressure."
    yield from where(unsolved & ~chokes, message, inlet - wanted, wanted)


def notices(solution: Solution, peak_wall: Array) -> list[tuple[Notice, Mask]]:
    """Each warning, in the numbers of the first case that it is about, with all those cases."""
    cases, duct, arrival = solution.cases, solution.start.duct, solution.arrival
    found: list[tuple[Notice, Mask]] = []

    def note(code: str, wrong: Mask, cause: str, *values: Array, remedy: str, relation: str = "") -> None:
        wrong = np.broadcast_to(wrong, peak_wall.shape)
        if wrong.any():
            cause = cause.format(*(np.broadcast_to(value, wrong.shape)[wrong.argmax()] for value in values))
            settings = [Setting(key="relation", value=relation)] if relation else []
            found.append((Notice(code=code, cause=cause, remedy=remedy, settings=settings), wrong))

    note(
        "choked",
        arrival.choked,
        "The flow chokes after {:.4g} m of {:.4g} m, and the exit state is the state there.",
        arrival.position * duct.passage.length,
        duct.passage.length,
        remedy="The passage carries no more than its greatest mass flow.",
    )
    z = _compressibility(cases)
    cause = "The gas is not perfect at the inlet, where Z = {:.3g}."
    remedy = "Expect errors of the order of Z − 1."
    note("real_gas", np.abs(z - 1) > _PERFECT_GAS_LIMIT, cause, z, remedy=remedy)

    inlet, leaving = duct.heating.start, arrival.temperature_in(duct)
    cause = "No wall could take this heat from the gas: it would have to be below 0 K."
    is_possible = peak_wall > 1e-3 * inlet
    note("wall_impossible", ~is_possible, cause, remedy="Lengthen the passage.")
    peak_wall = np.where(is_possible, peak_wall, inlet)

    is_heated = not isinstance(duct.heating, Unheated)
    needs_stanton = is_heated and cases.stanton is None
    if cases.fanning is not None and not needs_stanton:
        return found

    low, high = dilute_gas(cases.gas).limits
    coldest, hottest = (pick(pick(inlet, leaving), peak_wall) for pick in (np.minimum, np.maximum))
    note(
        "properties_extrapolated",
        (coldest < low) | (hottest > high),
        f"The gas and the wall run from {{:.4g}} to {{:.4g}} K, beyond CoolProp's {low:.4g} to {high:.4g} K "
        "for this gas, so its properties are extrapolated.",
        coldest,
        hottest,
        remedy="Check that the passage can carry this heat.",
    )

    ends = [
        duct.section(position).reynolds(duct.gas.at(temperature).viscosity)
        for position, temperature in ((as_array(0.0), inlet), (arrival.position, leaving))
    ]
    if cases.relation == "laminar":
        most = np.maximum(*ends)
        cause = "The Reynolds number reaches {:.4g}, too high for the laminar relation."
        note(
            "outside_range",
            most > TRANSITION_REYNOLDS,
            cause,
            most,
            remedy="Choose a turbulent one.",
            relation="auto",
        )
        return found
    least = np.minimum(*ends)
    note(
        "outside_range",
        least < _TURBULENT,
        "The Reynolds number falls to {:.4g}, and the turbulent relations hold above 10,000.",
        least,
        remedy="Below 2,300 the flow is laminar. In between, give the friction and the Stanton number.",
        relation="laminar" if np.all(np.maximum(*ends) <= TRANSITION_REYNOLDS) else "",
    )

    ratio = peak_wall / inlet
    stated = "The wall reaches {:.3g} times the inlet temperature"
    if cases.relation == "conventional" and cases.kh is None:
        cause = f"{stated}, where the conventional relations run high."
        remedy = "Give Kh and KF, or choose a relation on the wall's properties."
        note("wall_ratio", ratio > _HOT_WALL, cause, ratio, remedy=remedy, relation="naca-1951")
    elif duct.relation.uses_wall:
        cause = f"{stated}. The wall-property relations were measured from 1 to {_HOTTEST_WALL_TESTED} times."
        is_cooled = (ratio < 1 / _HOT_WALL) & (cases.relation != "auto")
        remedy = "Take the result as an extrapolation, or give the friction and the Stanton number."
        note("wall_ratio", (ratio > _HOTTEST_WALL_TESTED) | is_cooled, cause, ratio, remedy=remedy)
    return found
