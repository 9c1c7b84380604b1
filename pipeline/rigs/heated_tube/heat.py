"""The heat rate of a heated tube, its wall's temperature, and its mean and local coefficients."""

from collections.abc import Mapping

import numpy as np

from ...core.arrays import Array, Mask, as_array
from ...physics.correlations import internal
from ...stages import tube
from ...stages.heat import temperature_at
from ..sheet import EMPTY, Sheet
from .options import HeatedTubeOptions


def reduce_temperatures(sheet: Sheet, options: HeatedTubeOptions) -> None:
    if sheet.has("voltage"):
        sheet["power"] = sheet["voltage"] * sheet["current"]
    if sheet.has("station_position"):
        sheet["wall_temperature"] = _along_the_length(sheet, sheet.members("station_temperature"))
    elif sheet.has("station_temperature"):
        sheet["wall_temperature"] = sheet.stack("station_temperature").mean(axis=-1)
    if sheet.has("loss_conductance"):
        excess = sheet["wall_temperature"] - sheet["ambient_temperature"]
        sheet.fill_gaps("heat_loss", sheet["loss_conductance"] * excess)
    if sheet.has("exit_temperature") or sheet.has("temperature_rise"):
        sheet.one_of(exit_temperature=(sheet["inlet_temperature"], 1.0), temperature_rise=(0.0, 1.0))
    elif options.heat_rate_from == "power":
        inlet, pressure = sheet["inlet_temperature"], sheet["inlet_pressure"]
        enthalpy = sheet.fluid.enthalpy(inlet, pressure) + _net_power(sheet) / sheet["mass_flow"]
        sheet["exit_temperature"] = temperature_at(sheet.fluid, enthalpy, pressure, start=inlet)
    sheet["bulk_temperature"] = (sheet["inlet_temperature"] + exit_temperature(sheet)) / 2


def reduce_heat_rate(sheet: Sheet, options: HeatedTubeOptions, *, by_enthalpy: bool) -> None:
    if options.heat_rate_from == "power":
        sheet["heat_rate"] = _net_power(sheet)
    if not sheet.has("temperature_rise"):
        return
    fluid, pressure = sheet.fluid, sheet["inlet_pressure"]
    if by_enthalpy:
        behind = sheet.get("exit_pressure", EMPTY)
        leaving = fluid.enthalpy(sheet["exit_temperature"], np.where(np.isnan(behind), pressure, behind))
        heat = sheet["mass_flow"] * (leaving - fluid.enthalpy(sheet["inlet_temperature"], pressure))
    else:
        heat = sheet["mass_flow"] * fluid.specific_heat(*bulk_state(sheet)) * sheet["temperature_rise"]
    name = "heat_rate" if options.heat_rate_from == "fluid" else "fluid_heat_rate"
    sheet[name] = heat
    if sheet.has("power"):
        sheet["heat_balance"] = sheet[name] / np.where(sheet["power"] > 0, _net_power(sheet), np.nan)


def reduce_wall(sheet: Sheet, options: HeatedTubeOptions) -> None:
    """The readings are those of the dry surface, which is the hotter one where the fluid is heated."""
    heat, loss = sheet["heat_rate"] / sheet["length"], sheet.get("heat_loss", as_array(0.0)) / sheet["length"]
    conductivity, generated = sheet["wall_conductivity"], options.heat_source == "in-wall"
    if sheet.has("outer_diameter"):
        bore, outer = sheet["diameter"], sheet["outer_diameter"]
        drop = tube.wall_drop(
            heat, loss, bore=bore, outer=outer, conductivity=conductivity, generated=generated
        )
    else:
        perimeter, thickness = _heated_perimeter(sheet), sheet["wall_thickness"]
        drop = tube.plane_wall_drop(
            heat / perimeter,
            loss / perimeter,
            thickness=thickness,
            conductivity=conductivity,
            generated=generated,
        )
    sheet["wall_drop"] = drop
    sheet["inner_wall_temperature"] = sheet["wall_temperature"] - sheet["wall_drop"]


def reduce_heat_transfer(
    sheet: Sheet, options: HeatedTubeOptions, *, by_enthalpy: bool, by_stations: bool
) -> None:
    """With `by_stations`, the mean difference is that of the stations, and not that of a given mean wall."""
    fluid, bulk = sheet.fluid, bulk_state(sheet)
    specific_heat = fluid.specific_heat(*bulk)
    # The rise that the heat rate would give at the bulk specific heat.
    if by_enthalpy or options.heat_rate_from == "power":
        rise = as_array(sheet["heat_rate"] / (sheet["mass_flow"] * specific_heat))
    else:
        rise = sheet["temperature_rise"]
    if options.heating == "constant-wall":
        difference = as_array(
            (sheet["exit_temperature"] - sheet["inlet_temperature"]) / transfer_units(sheet)
        )
    else:
        difference = _wetted_wall(sheet) - bulk[0]
        if sheet.has("station_position"):
            excesses = _reduce_stations(sheet, by_enthalpy=by_enthalpy)
            difference = _along_the_length(sheet, excesses) if by_stations else difference
    stanton = rise / difference / (4 * sheet["length_ratio"])
    if sheet.has("heated_perimeter"):
        stanton = stanton * _wetted_perimeter(sheet) / _heated_perimeter(sheet)
    sheet["St"] = np.where((stanton > 0) & np.isfinite(stanton) & ~is_unheated(sheet), stanton, np.nan)
    sheet["h"] = sheet["St"] * sheet["mass_flux"] * specific_heat
    sheet["Nu"] = sheet["h"] * sheet["diameter"] / fluid.conductivity(*bulk)
    sheet["Kh"] = sheet["Nu"] / internal.dittus_boelter(sheet["Re"], sheet["Pr"])


def reduce_property_bases(sheet: Sheet, *, is_perfect_gas: bool) -> None:
    fluid, bulk = sheet.fluid, bulk_state(sheet)
    wall = np.where(is_unheated(sheet), bulk[0], _wetted_wall(sheet))
    sheet["film_temperature"] = (wall + bulk[0]) / 2
    velocity = sheet["mass_flux"] / fluid.density(*bulk)
    for basis, temperature in (("film", sheet["film_temperature"]), ("wall", wall)):
        state = temperature, bulk[1]
        sheet[f"Re_{basis}"] = fluid.density(*state) * velocity * sheet["diameter"] / fluid.viscosity(*state)
        sheet[f"Pr_{basis}"] = fluid.prandtl(*state)
        sheet[f"Nu_{basis}"] = sheet["h"] * sheet["diameter"] / fluid.conductivity(*state)
        sheet[f"St_{basis}"] = sheet[f"Nu_{basis}"] / (sheet[f"Re_{basis}"] * sheet[f"Pr_{basis}"])
    sheet["wall_viscosity_ratio"] = fluid.viscosity(wall, bulk[1]) / fluid.viscosity(*bulk)
    if is_perfect_gas:
        sheet["specific_heat_ratio"] = fluid.specific_heat(wall, bulk[1]) / fluid.specific_heat(*bulk)
        sheet["wall_ratio"] = wall / bulk[0]


def transfer_units(sheet: Sheet) -> Array:
    units = tube.transfer_units(sheet["inlet_temperature"], sheet["exit_temperature"], _wetted_wall(sheet))
    return np.where(is_unheated(sheet), np.nan, units)


def is_unheated(sheet: Mapping[str, Array]) -> Mask:
    """A run with no power, no rise, or neither a rise nor a wall temperature written down."""
    rise, wall, power = (sheet.get(name, EMPTY) for name in ("temperature_rise", "wall_temperature", "power"))
    return np.asarray((power == 0) | (rise == 0) | (np.isnan(rise) & np.isnan(wall) & ~(power > 0)))


def exit_temperature(sheet: Sheet) -> Array:
    leaving = sheet.get("exit_temperature", EMPTY)
    return np.where(np.isnan(leaving) & is_unheated(sheet), sheet["inlet_temperature"], leaving)


def bulk_state(sheet: Sheet) -> tuple[Array, Array]:
    return sheet["bulk_temperature"], sheet["inlet_pressure"]


def _reduce_stations(sheet: Sheet, *, by_enthalpy: bool) -> list[Array]:
    """At a uniform flux the enthalpy rises in a straight line. Gives each station's wall less bulk."""
    fluid, pressure = sheet.fluid, sheet["inlet_pressure"]
    ends = sheet["inlet_temperature"], sheet["exit_temperature"]
    enthalpies = [fluid.enthalpy(end, pressure) for end in ends] if by_enthalpy else []
    flux = sheet["heat_rate"] / (_heated_perimeter(sheet) * sheet["length"])
    sheet["heat_flux"] = flux
    stations = zip(sheet.members("station_position"), sheet.members("station_temperature"), strict=True)
    excesses = []
    for number, (position, wall) in enumerate(stations, start=1):
        share = position / sheet["length"]
        bulk = as_array(ends[0] + share * (ends[1] - ends[0]))
        if by_enthalpy:
            enthalpy = enthalpies[0] + share * (enthalpies[1] - enthalpies[0])
            bulk = temperature_at(fluid, enthalpy, pressure, start=bulk)
        excesses.append(wall - sheet.get("wall_drop", 0.0) - bulk)
        h = np.where((flux * excesses[-1] > 0) & ~is_unheated(sheet), flux / excesses[-1], np.nan)
        sheet[f"local_bulk_temperature_{number}"], sheet[f"local_h_{number}"] = bulk, h
        sheet[f"local_Nu_{number}"] = h * sheet["diameter"] / fluid.conductivity(bulk, pressure)
    return excesses


def _along_the_length(sheet: Sheet, values: list[Array]) -> Array:
    """The mean of values at the stations."""
    shares = tube.length_shares(sheet.members("station_position"), sheet["length"])
    return as_array(sum(share * value for share, value in zip(shares, values, strict=True)))


def _net_power(sheet: Sheet) -> Array:
    return np.where(sheet["power"] == 0, 0.0, sheet["power"] - sheet.get("heat_loss", 0.0))


def _wetted_wall(sheet: Sheet) -> Array:
    return sheet.get("inner_wall_temperature", sheet["wall_temperature"])


def _wetted_perimeter(sheet: Sheet) -> Array:
    return 4 * sheet["area"] / sheet["diameter"]


def _heated_perimeter(sheet: Sheet) -> Array:
    return sheet["heated_perimeter"] if sheet.has("heated_perimeter") else _wetted_perimeter(sheet)
