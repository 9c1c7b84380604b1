"""`solve_duct`: the checks at the door, then the solver."""

from collections.abc import Sequence
from math import prod
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from ...core.arrays import Array, as_array
from ...core.errors import InputError
from ...core.work import quiet
from ...options.duct import NUMBERS, DuctKeys, DuctNumbers, GasKeys
from ...options.keys import given, takes
from .cases import (
    Cases,
    Trouble,
    check_relation,
    combination_faults,
    flatten,
    heating_shape,
    value_troubles,
)
from .diagnosis import troubles
from .flow import DuctFlow
from .solve import solve


@takes(GasKeys, DuctNumbers, DuctKeys)
@quiet()
def solve_duct(
    *,
    gas: str = "Air",
    diameter: ArrayLike,
    length: ArrayLike | None = None,
    inlet_temperature: ArrayLike,
    inlet_total_pressure: ArrayLike | None = None,
    inlet_static_pressure: ArrayLike | None = None,
    mass_flow: ArrayLike | None = None,
    inlet_mach: ArrayLike | None = None,
    exit_pressure: ArrayLike | None = None,
    pressure_drop: ArrayLike | None = None,
    wall_temperature: ArrayLike | None = None,
    exit_temperature: ArrayLike | None = None,
    heat_rate: ArrayLike | None = None,
    peak_wall_temperature: ArrayLike | None = None,
    heating: str | Sequence[Sequence[float]] | Array = "uniform",
    relation: str = "auto",
    properties: Literal["local", "mean"] = "local",
    fanning: ArrayLike | None = None,
    stanton: ArrayLike | None = None,
    kh: ArrayLike | None = None,
    kf: ArrayLike | None = None,
    inner_diameter: ArrayLike | None = None,
    area: ArrayLike | None = None,
    exit_diameter: ArrayLike | None = None,
    exit_inner_diameter: ArrayLike | None = None,
    entrance_loss: ArrayLike | None = None,
    exit_area_ratio: ArrayLike | None = None,
    gamma: ArrayLike | None = None,
    gas_constant: ArrayLike | None = None,
    viscosity: ArrayLike | None = None,
    prandtl: ArrayLike | None = None,
) -> DuctFlow:
    """Subsonic flow of a perfect gas with friction and heat transfer. All is SI; arrays broadcast.

    Give one inlet pressure, and one of `mass_flow`, `inlet_mach`, `exit_pressure` and `pressure_drop`.

    For heat transfer, give one of `wall_temperature`, `exit_temperature`, `heat_rate` and
    `peak_wall_temperature`. With none of them the duct is adiabatic. With `kh` or `kf`, the relation "auto"
    is "conventional".

    >>> flow = solve_duct(diameter=0.02, length=2, inlet_temperature=300, inlet_total_pressure=2e5,
    ...                   inlet_mach=0.3, fanning=0.005, gamma=1.4)
    >>> print(f"{flow.exit.mach:.4f} {flow.choking_length:.3f}")
    0.3555 5.299
    """
    numbers = {name: _as_numbers(name, values) for name, values in given(DuctNumbers, locals()).items()}
    shape_of_heat = heating_shape(heating)
    check_relation(relation)
    if properties not in ("local", "mean"):
        raise InputError(f'The properties are "local" or "mean", not "{properties}".')
    if faults := combination_faults(frozenset(numbers), shape_of_heat):
        raise InputError(*faults)

    flat, shape = flatten(numbers)
    if not prod(shape):
        raise InputError("There is no case to solve: an array is empty.")
    cases = Cases(
        **flat, gas=gas, heating=shape_of_heat, relation=relation, mean_properties=properties == "mean"
    )
    _refuse(value_troubles(cases), shape)
    solution = solve(cases, prod(shape))
    _refuse(troubles(solution), shape)
    return DuctFlow(solution, shape)


def _as_numbers(name: str, values: ArrayLike) -> Array:
    # A pint quantity would lose its unit without a word.
    if not isinstance(values, str) and not hasattr(values, "units"):
        try:
            return as_array(values).copy()
        except (TypeError, ValueError):
            pass
    unit = NUMBERS[name].unit
    raise InputError(f"`{name}` must be a plain number or an array of them{f', in {unit}' if unit else ''}.")


def _refuse(found: list[Trouble], shape: tuple[int, ...]) -> None:
    def placed(trouble: Trouble) -> str:
        if trouble.case is None or not shape:
            return trouble.message
        return f"Case {list(map(int, np.unravel_index(trouble.case, shape)))}: {trouble.message}"

    if found:
        raise InputError(*map(placed, found))
