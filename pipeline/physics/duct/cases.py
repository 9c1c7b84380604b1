"""What is asked of the solver, and the checks that can be made before solving it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...core.arrays import Array, Mask, as_array
from ...core.errors import InputError, suggestion
from ...options.duct import NUMBERS, DuctNumbers
from .heating import SINE, UNIFORM, PiecewiseLinear, Shape
from .relations import RELATIONS

HEATING_SHAPES: dict[str, Shape] = {"uniform": UNIFORM, "sine": SINE}


class Trouble(NamedTuple):
    """What is wrong with one case, or with all of them where `case` is None."""

    case: int | None
    message: str


@dataclass(frozen=True, kw_only=True)
class Cases(DuctNumbers):
    """`heating` is a shape of heat input, or None for isothermal flow. The factors scale the properties."""

    gas: str = "Air"
    heating: Shape | None = UNIFORM
    relation: str = "auto"
    mean_properties: bool = False
    viscosity_factor: Array | None = None
    conductivity_factor: Array | None = None
    specific_heat_factor: Array | None = None

    def __post_init__(self) -> None:
        # Kh and KF already hold the effect of a hot wall, which "auto" would count a second time.
        if self.relation == "auto" and (self.kh is not None or self.kf is not None):
            object.__setattr__(self, "relation", "conventional")

    @property
    def given(self) -> frozenset[str]:
        return frozenset(name for name in NUMBERS if getattr(self, name) is not None)

    @property
    def inlet_pressure(self) -> Array:
        """Whichever of the two inlet pressures was given."""
        return as_array(
            self.inlet_static_pressure if self.inlet_total_pressure is None else self.inlet_total_pressure
        )

    @property
    def wanted_exit_pressure(self) -> Array | None:
        return self.exit_pressure if self.pressure_drop is None else self.inlet_pressure - self.pressure_drop


def flatten(numbers: Mapping[str, Array]) -> tuple[dict[str, Array], tuple[int, ...]]:
    """Arrays that broadcast, made flat, and their common shape. A single value stays single."""
    try:
        shape = np.broadcast_shapes(*(values.shape for values in numbers.values()))
    except ValueError:
        shapes = ", ".join(f"{name} {values.shape}" for name, values in numbers.items() if values.ndim)
        raise InputError(f"These arrays do not broadcast together: {shapes}.") from None
    return {
        name: values.reshape(()) if values.size == 1 else np.broadcast_to(values, shape).ravel()
        for name, values in numbers.items()
    }, shape


def heating_shape(heating: str | Sequence[Sequence[float]] | Array) -> Shape | None:
    if isinstance(heating, str):
        if heating != "isothermal" and heating not in HEATING_SHAPES:
            raise InputError(
                f'There is no heating "{heating}". {suggestion(heating, [*HEATING_SHAPES, "isothermal"])}'
            )
        return HEATING_SHAPES.get(heating)
    try:
        positions, fluxes = as_array(heating).T
        is_ordered = positions[0] == 0 and positions[-1] == 1 and (np.diff(positions) > 0).all()
    except (ValueError, TypeError, IndexError):
        is_ordered = False
    if not is_ordered:
        raise InputError(
            "A table of heat input is a list of pairs (x/L, heat input), with x/L rising from 0 to 1, "
            "such as [[0, 1], [0.5, 2], [1, 0]]."
        )
    if not (np.isfinite(fluxes).all() and (fluxes >= 0).all() and fluxes.any()):
        raise InputError(
            "A table of heat input gives only its shape: no value may be negative, and one must be above "
            "zero. For cooling, give an exit temperature below the inlet's."
        )
    return PiecewiseLinear(positions, fluxes)


def check_relation(relation: str) -> None:
    if relation not in RELATIONS:
        raise InputError(f'There is no relation "{relation}". {suggestion(relation, RELATIONS)}')


def combination_faults(given: frozenset[str], heating: Shape | None, *, quoted: bool = False) -> list[str]:
    """What is missing from the given numbers, and which of them contradict each other."""

    def listed(names: Sequence[str], joint: str) -> str:
        words = [f'"{name}"' if quoted else f"the {NUMBERS[name].words}" for name in names]
        return f" {joint} ".join([", ".join(words[:-1]), words[-1]] if len(words) > 1 else words)

    faults = [
        f"Give {listed([name], '')}." for name in ("diameter", "inlet_temperature") if name not in given
    ]
    for choices in (
        ("inlet_total_pressure", "inlet_static_pressure"),
        ("mass_flow", "inlet_mach", "exit_pressure", "pressure_drop"),
    ):
        chosen = [name for name in choices if name in given]
        if not chosen:
            faults.append(f"Give {listed(choices, 'or')}.")
        elif len(chosen) > 1:
            faults.append(f"Give only one of {listed(chosen, 'and')}: each fixes the other.")

    ends = ["wall_temperature", "exit_temperature"]
    thermal = [name for name in (*ends, "heat_rate", "peak_wall_temperature") if name in given]
    if "length" not in given and thermal != ends:
        faults.append(f"Give {listed(['length'], '')}, or {listed(ends, 'and')} to find it from.")
    elif "length" in given and len(thermal) > 1:
        remedy = " Leave out the length to find it from these two." if thermal == ends else ""
        faults.append(f"Give only one of {listed(thermal, 'and')}: each fixes the other.{remedy}")
    if heating is None and thermal:
        faults.append(f"Isothermal flow fixes its own temperatures: leave out {listed(thermal, 'and')}.")
    elif heating not in (None, UNIFORM) and (not thermal or "wall_temperature" in thermal):
        sizes = listed(["exit_temperature", "heat_rate", "peak_wall_temperature"], "or")
        faults.append(f"A shape of heat input needs {sizes}, and no constant wall temperature.")

    if "area" in given and given & {"inner_diameter", "exit_inner_diameter"}:
        faults.append(
            "Give a flow area, with the hydraulic diameter, or the inner diameter of an annulus: not both."
        )
    return faults


def value_troubles(cases: Cases) -> list[Trouble]:
    """Numbers that no passage can have. Those that are wrong by themselves are listed first, and alone."""
    return list(_out_of_bounds(cases)) or list(_contradictions(cases))


def where(wrong: Mask | np.bool_, message: str, *values: Array) -> Iterator[Trouble]:
    """A trouble for each wrong case, with its own values put into the message."""
    if np.ndim(wrong) == 0:
        if wrong:
            yield Trouble(None, message.format(*(float(np.ravel(value)[0]) for value in values)))
        return
    for case in np.flatnonzero(wrong):
        yield Trouble(
            int(case), message.format(*(np.broadcast_to(value, wrong.shape)[case] for value in values))
        )


def _out_of_bounds(cases: Cases) -> Iterator[Trouble]:
    for name, about in NUMBERS.items():
        if (values := getattr(cases, name)) is None:
            continue
        stated = f"The {about.words} is {{:.6g}} {about.unit}".rstrip()
        finite = np.isfinite(values)
        yield from where(~finite, f"The {about.words} is {{}}. It must be a finite number.", values)
        if about.above is not None:
            limit = "zero" if about.above == 0 else f"{about.above:g}"
            yield from where(finite & (values <= about.above), f"{stated}. It must be above {limit}.", values)
        if about.least is not None:
            yield from where(finite & (values < about.least), f"{stated}. It cannot be negative.", values)


def _contradictions(cases: Cases) -> Iterator[Trouble]:
    inlet = cases.inlet_temperature
    if cases.inlet_mach is not None:
        message = (
            "The inlet Mach number is {:.6g}: a sonic or supersonic inlet. Only subsonic flow is solved."
        )
        yield from where(cases.inlet_mach >= 1, message, cases.inlet_mach)

    inner = as_array(0.0) if cases.inner_diameter is None else cases.inner_diameter
    closed = "The {}inner diameter, {{:.6g}} m, leaves no passage inside the diameter of {{:.6g}} m."
    yield from where(inner >= cases.diameter, closed.format(""), inner, cases.diameter)
    if cases.exit_diameter is not None or cases.exit_inner_diameter is not None:
        outer = cases.diameter if cases.exit_diameter is None else cases.exit_diameter
        inner = inner if cases.exit_inner_diameter is None else cases.exit_inner_diameter
        yield from where(inner >= outer, closed.format("exit's "), inner, outer)
    if cases.area is not None:
        circle = np.pi / 4 * cases.diameter**2
        message = (
            "The flow area is {:.6g} m², but no passage of this hydraulic diameter has less than {:.6g} m²."
        )
        yield from where(cases.area < 0.99 * circle, message, cases.area, circle)
    if cases.exit_area_ratio is not None:
        message = (
            "The exit area ratio is {:.6g}. It is the passage's area over the larger one behind: at most 1."
        )
        yield from where(cases.exit_area_ratio > 1, message, cases.exit_area_ratio)

    if cases.pressure_drop is not None:
        message = "A pressure drop of {:.6g} Pa cannot be reached: the inlet pressure is only {:.6g} Pa."
        yield from where(
            cases.pressure_drop >= cases.inlet_pressure, message, cases.pressure_drop, cases.inlet_pressure
        )
    if cases.peak_wall_temperature is not None:
        message = "The peak wall temperature, {:.6g} K, must be above the inlet temperature, {:.6g} K."
        yield from where(cases.peak_wall_temperature <= inlet, message, cases.peak_wall_temperature, inlet)
    if cases.wall_temperature is not None and cases.exit_temperature is not None:
        wall, leaving = cases.wall_temperature, cases.exit_temperature
        message = (
            "No length takes the gas from {:.6g} K to {:.6g} K with a wall at {:.6g} K. "
            "The exit temperature must lie between the inlet's and the wall's."
        )
        yield from where((leaving - inlet) * (wall - leaving) <= 0, message, inlet, leaving, wall)
