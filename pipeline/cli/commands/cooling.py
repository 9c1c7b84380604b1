"""`rigfit cooling`: time constants and h from temperature logs."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ...core.errors import InputError
from ...options.cooling import AmbientKeys, CoolingKeys
from ...options.logs import WindowKeys
from ..flags import Given, Json, Reading, Units, flag, output_flag, quantity_of, unit_system, with_options
from ..jobs import Jobs, executor_for

if TYPE_CHECKING:
    from ...stages.cooling.body import Body, Shape


_Text = str | None
# Each flag of the body: its name in a study, and its SI unit.
_BODY = {
    "sphere": ("diameter", "m"),
    "cylinder": ("diameter", "m"),
    "plate": ("thickness", "m"),
    "area": ("area", "m^2"),
    "length": ("length", "m"),
    "volume": ("volume", "m^3"),
    "mass": ("mass", "kg"),
    "density": ("solid_density", "kg/m^3"),
    "specific-heat": ("solid_specific_heat", "J/(kg*K)"),
    "conductivity": ("solid_conductivity", "W/(m*K)"),
}
_SHAPES: "dict[str, Shape]" = {"sphere": "sphere", "cylinder": "cylinder", "plate": "plate", "area": "other"}


@with_options
def cooling(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="Logs, or folders of logs.")],
    *,
    temperature: Annotated[
        list[str] | None, flag("COL", "A channel to fit. May be repeated. By default, all that decay.")
    ] = None,
    ends: Annotated[Given, WindowKeys],
    held: Annotated[Given, AmbientKeys],
    given: Annotated[Given, CoolingKeys],
    sphere: Annotated[_Text, flag("Q", "Diameter of a sphere.")] = None,
    cylinder: Annotated[_Text, flag("Q", "Diameter of a cylinder.")] = None,
    length: Annotated[_Text, flag("Q", "Length of a cylinder whose ends are cooled too.")] = None,
    plate: Annotated[_Text, flag("Q", "Thickness of a plate cooled on both faces.")] = None,
    area: Annotated[_Text, flag("Q", "Wetted area of any other body.")] = None,
    volume: Annotated[_Text, flag("Q", "Volume of that body.")] = None,
    density: Annotated[_Text, flag("Q", "Density of the body.")] = None,
    mass: Annotated[_Text, flag("Q", "Mass of the body, in place of its density.")] = None,
    specific_heat: Annotated[_Text, flag("Q", "Specific heat of the body.")] = None,
    conductivity: Annotated[_Text, flag("Q", "Conductivity of the body: gives Bi and corrects h.")] = None,
    json: Json = False,
    output: Annotated[Path | None, output_flag("Write cooling.json, cooling.csv and the figures.")] = None,
    units: Units,
    jobs: Jobs = 1,
    reading: Reading,
) -> None:
    """Find the time constant of each decay in temperature logs, and h once the body is given.

    Q is a quantity with its unit, such as "51 mm". COL is a heading, or a position from 1.
    """
    from ...logs.cooling.options import LogOptions
    from ...logs.cooling.records import Request, Wanted
    from ...logs.cooling.search import fit_logs
    from ...logs.files import log_files
    from ...options.checks import checked
    from ...units.conversion import unit_in
    from ..summaries.cooling import collect, show, write

    ambient, system = held.get("ambient"), unit_system(units)
    if ambient is not None and "ambient_channel" in given:
        raise InputError("Give --ambient or --ambient-channel, not both.")
    knows_ambient = ambient is not None or "ambient_channel" in given
    if "ambient_uncertainty" in given and not knows_ambient:
        raise InputError("--ambient-uncertainty needs --ambient or --ambient-channel.")
    options = checked(LogOptions, reading | given | {"hold": knows_ambient and "free" not in held}, "command")
    sizes = sphere, cylinder, plate, area, length, volume, mass, density, specific_heat, conductivity
    body = _body(dict(zip(_BODY, sizes, strict=True)))
    window = _quantity("start", ends.get("start"), "s"), _quantity("end", ends.get("end"), "s")
    if window[0] is not None and window[1] is not None and window[0] >= window[1]:
        raise InputError("--start must come before --end.")
    surroundings = _quantity("ambient", ambient, "K", positive=True)
    channels: list[str | None] = [*dict.fromkeys(temperature or ())] or [None]
    paths = log_files(files)
    wanted = [
        Wanted(path, channel, *window, surroundings, options.decay) for path in paths for channel in channels
    ]
    request = Request(options, assumed_unit=unit_in(ambient or ""), draw=output is not None)

    with executor_for(jobs) as executor:
        results = collect(fit_logs(wanted, request, executor), options.model, body)
        # The numbers come first, so that a folder that cannot be written to does not lose them.
        show(results, system, as_json=json)
        if output is not None and results.traces:
            write(output, results, system, executor, inputs=paths)
    if results.errors:
        raise InputError(*results.errors)


def _quantity(name: str, text: str | None, unit: str, *, positive: bool = False) -> float | None:
    if text is None:
        return None
    value = quantity_of(name, text, unit)
    if positive and value <= 0:
        raise InputError(f'--{name} must be above {"absolute " * (unit == "K")}zero, but is "{text}".')
    return value


def _body(typed: dict[str, str | None]) -> "Body | None":
    from ...stages.cooling.body import body_from, missing_for_body

    values = {key: _quantity(key, text, _BODY[key][1], positive=True) for key, text in typed.items()}
    given = {key: value for key, value in values.items() if value is not None}
    if not given:
        return None
    if len(shapes := [_SHAPES[key] for key in given if key in _SHAPES]) != 1:
        raise InputError("Give the body by one of --sphere, --cylinder, --plate and --area.")
    for key, owner in (("length", "cylinder"), ("volume", "area")):
        if key in given and owner not in given:
            raise InputError(f"--{key} goes with --{owner}. Leave it out for this body.")
    if {"mass", "density"} <= given.keys() and ("area" not in given or "volume" in given):
        raise InputError("Give --mass or --density, not both.")
    inputs = {_BODY[key][0]: value for key, value in given.items()}
    if needs := missing_for_body(shapes[0], inputs):
        flag_of = {name: f"--{key}" for key, (name, _) in _BODY.items()}
        raise InputError(
            *(f"For h, give {' or '.join(map(flag_of.__getitem__, names))} too." for names in needs)
        )
    return body_from(shapes[0], inputs)
