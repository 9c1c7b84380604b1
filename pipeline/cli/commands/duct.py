"""`rigfit duct`: one passage with friction and heat transfer."""

from typing import Annotated, Any

import typer

from ...core.errors import Fault, InputError
from ...options.duct import NUMBERS, DuctKeys, DuctNumbers, GasKeys
from ..console import warn
from ..flags import Given, Json, Units, quantity_of, unit_system, with_options


@with_options
def duct(
    *,
    gas: Annotated[Given, GasKeys],
    numbers: Annotated[Given, DuctNumbers],
    choices: Annotated[Given, DuctKeys],
    profile: Annotated[
        int | None, typer.Option(min=2, max=100_000, metavar="POINTS", help="Add the flow along the passage.")
    ] = None,
    units: Units,
    json: Json = False,
) -> None:
    """Solve one duct: subsonic gas flow with friction and heat transfer.

    Give one inlet pressure, and one of --mass-flow, --inlet-mach, --exit-pressure and --pressure-drop.
    With no wall temperature and no heat input, the duct is adiabatic. Choking is a result, not an error.
    """
    from ...physics.duct import solve_duct
    from ..summaries.duct import flow_json, show_flow

    if "heating" in choices:
        choices["heating"] = _heating(choices["heating"])
    system, flow = unit_system(units), solve_duct(**gas, **choices, **_in_si(numbers))
    if json:
        print(flow_json(flow, profile))
    else:
        show_flow(flow, profile, system)
    warn([notice.spelt("command") for notice in flow.warnings])


def _in_si(typed: Given) -> dict[str, Any]:
    numbers = {}
    faults: list[Fault] = []
    for name, text in typed.items():
        try:
            unit = "delta_Pa" if name == "pressure_drop" else NUMBERS[name].unit or "1"
            numbers[name] = quantity_of(name, text, unit)
        except InputError as error:
            faults += error.faults
    if faults:
        raise InputError(*faults)
    return numbers


def _heating(text: str) -> str | list[list[float]]:
    if ":" not in text:
        return text
    try:
        return [[float(number) for number in pair.split(":")] for pair in text.replace(",", " ").split()]
    except ValueError:
        raise InputError(
            f'--heating takes pairs of x/L and heat, such as "0:1 0.5:2 1:0", not "{text}".'
        ) from None
