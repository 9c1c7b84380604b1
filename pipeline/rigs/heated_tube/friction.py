"""The Mach numbers and the friction factor of a heated tube."""

import numpy as np

from ...core.arrays import Array
from ...physics import gas_dynamics
from ...physics.correlations import naca
from ...physics.duct.gas import dilute_gas
from ...stages import tube
from ...stages.stack_pressure import fanning_factor
from ..sheet import EMPTY, Sheet
from .heat import bulk_state, exit_temperature, transfer_units
from .options import HeatedTubeOptions


def reduce_drop(sheet: Sheet) -> Array:
    inlet = sheet["inlet_pressure"]
    return sheet.one_of(
        pressure_drop=(0.0, 1.0), exit_pressure=(inlet, -1.0), relative_pressure_drop=(0.0, 1 / inlet)
    )


def reduce_friction(sheet: Sheet, drop: Array, options: HeatedTubeOptions, *, is_perfect_gas: bool) -> None:
    inlet, flux = sheet["inlet_pressure"], sheet["mass_flux"]
    ends = (sheet["inlet_temperature"], inlet), (exit_temperature(sheet), inlet - drop)
    if is_perfect_gas:
        _reduce_gas_friction(sheet, options, ends[1])
    else:
        upstream, downstream = (sheet.fluid.density(*state) for state in ends)
        sheet["momentum_drop"] = flux**2 * (1 / downstream - 1 / upstream)
        sheet["fanning"] = fanning_factor(
            drop - sheet["momentum_drop"],
            flux,
            (upstream + downstream) / 2,
            length_ratio=sheet["length_ratio"],
        )
    sheet["friction_drop"] = drop - sheet["momentum_drop"]
    sheet["KF"] = sheet["fanning"] / naca.conventional_fanning(sheet["Re"])


def _reduce_gas_friction(sheet: Sheet, options: HeatedTubeOptions, leaving: tuple[Array, Array]) -> None:
    gamma, gas_constant, flux = sheet["gamma"], _gas_constant(sheet), sheet["mass_flux"]
    temperatures = sheet["inlet_temperature"], leaving[0]
    sheet["exit_mach"] = tube.mach_at(flux, *leaving, gamma=gamma, gas_constant=gas_constant)
    # A choked tube's exit is sonic, whatever a tap at its very end may read.
    machs = (
        np.where(sheet["inlet_mach"] < 1, sheet["inlet_mach"], np.nan),
        np.minimum(sheet["exit_mach"], 1),
    )
    before, after = (
        gas_dynamics.velocity_parameter(mach, gamma) * np.sqrt(gas_constant * temperature)
        for mach, temperature in zip(machs, temperatures, strict=True)
    )
    sheet["momentum_drop"] = flux * (after - before)
    is_curved = sheet.has("wall_temperature") and options.heating == "constant-wall"
    units = np.fmax(transfer_units(sheet) if is_curved else np.nan, tube.LINEAR_RISE)
    sheet["fanning"] = tube.gas_fanning(
        machs, temperatures, units=units, gamma=gamma, length_ratio=sheet["length_ratio"]
    )


def _gas_constant(sheet: Sheet) -> Array:
    """Z R at the bulk state, so that the mean density is the real one."""
    temperature, pressure = bulk_state(sheet)
    return pressure / (sheet.fluid.density(temperature, pressure) * temperature)


def reduce_inlet_mach(sheet: Sheet) -> None:
    temperature, pressure = sheet["inlet_temperature"], sheet["inlet_pressure"]
    gamma = sheet.fill_gaps(
        "gamma", sheet.fluid.of_each_gas(lambda name: dilute_gas(name).gamma(temperature))
    )
    gas_constant = _gas_constant(sheet)
    weighed = sheet.get("mass_flow", EMPTY)
    mach = tube.mach_at(
        weighed / sheet["area"], temperature, pressure, gamma=gamma, gas_constant=gas_constant
    )
    if sheet.has("mass_flow"):
        sheet["inlet_mach"] = mach
    parameter = gas_dynamics.static_pressure_parameter(sheet["inlet_mach"], gamma)
    sheet.fill_gaps("mass_flow", pressure * sheet["area"] / (parameter * np.sqrt(gas_constant * temperature)))
