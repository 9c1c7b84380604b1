"""Kind `heated-tube`: heat transfer and friction from the readings at a tube's ends and along its wall."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Self

import numpy as np
import pandera.pandas as pa

from ...core.arrays import Array, Mask
from ...core.errors import InputError
from ...core.findings import Findings
from ...core.records import Method, Variable
from ...formulas.formula import members_of
from ...physics.correlations import internal, naca
from ...regression.settings import FitSettings
from ...schemas import ConstantWallRuns, HeatedTubeRuns
from ...stages.heat import specific_heat_varies
from ..base import Outcome, Reference, Rig, name_runs
from ..heated_wall import USUAL_FITS, unpaired_stations
from ..sheet import EMPTY, Sheet
from . import friction, heat
from .equations import METHODS, OUTPUTS
from .findings import describe_tube
from .options import HeatedTubeOptions

_DROPS = frozenset({"pressure_drop", "exit_pressure", "relative_pressure_drop"})
_RISES = frozenset({"temperature_rise", "exit_temperature"})
_POWERS = frozenset({"power", "voltage"})
_THICKNESSES = frozenset({"outer_diameter", "wall_thickness"})
_WALLS = frozenset({"wall_temperature", "station_temperature"})
# Further than this from Z = 1, a gas is reduced as a liquid is: by its real densities.
_PERFECT_GAS_LIMIT = 0.05
# The wall ratio gets an exponent of its own in a default fit once it varies by this factor.
_WIDE_WALL_RATIO = 1.2


@dataclass(frozen=True)
class _Choices:
    """What the readings decide. `heated` and `cooled` say whether any kept run is so."""

    is_perfect_gas: bool = False
    by_enthalpy: bool = False
    by_stations: bool = False
    heated: bool = True
    cooled: bool = False


class HeatedTube(Rig[HeatedTubeOptions]):
    kind = "heated-tube"
    options_model = HeatedTubeOptions
    schema_model = HeatedTubeRuns
    outputs = OUTPUTS
    headline = ("Nu", "Re", "fanning", "Kh", "KF")

    def __init__(self, options: HeatedTubeOptions, choices: _Choices | None = None) -> None:
        super().__init__(options)
        self._choices = choices or _Choices()

    def schema(self) -> pa.DataFrameSchema:
        return (ConstantWallRuns if self.options.heating == "constant-wall" else HeatedTubeRuns).to_schema()

    def missing(self, given: frozenset[str]) -> list[str]:
        needs = []
        if given.isdisjoint({"mass_flow", "volume_flow", "inlet_mach"}):
            needs.append("Give mass_flow or volume_flow, or for a gas inlet_mach.")
        if given.isdisjoint(_WALLS | _DROPS):
            needs.append("Give wall_temperature or station_temperature for h, or pressure_drop for friction.")
        if "inlet_pressure" not in given:
            needing = sorted(given & {"inlet_mach", "exit_pressure", "relative_pressure_drop"})
            needs += [f"Give inlet_pressure beside {name}." for name in needing]
        if ("voltage" in given) != ("current" in given):
            needs.append("Give both voltage and current, or neither.")
        return needs + self._missing_for_heat(given) + self._missing_for_the_wall(given)

    def _missing_for_heat(self, given: frozenset[str]) -> list[str]:
        needs, is_from_power = [], self.options.heat_rate_from == "power"
        if is_from_power and given.isdisjoint(_POWERS):
            needs.append('heat_rate_from = "power" needs power, or voltage and current.')
        can_do_without = is_from_power and not given.isdisjoint({"mass_flow", "volume_flow"})
        if given & (_WALLS | _POWERS) and given.isdisjoint(_RISES) and not can_do_without:
            remedy = (
                "" if is_from_power else ' With a flow and the power, heat_rate_from = "power" does without.'
            )
            needs.append(f"A heated tube needs exit_temperature or temperature_rise.{remedy}")
        if "loss_conductance" in given and not ("ambient_temperature" in given and given & _WALLS):
            needs.append("loss_conductance needs ambient_temperature and the wall's temperature.")
        if given & {"heat_loss", "loss_conductance"} and given.isdisjoint(_POWERS):
            needs.append("A heat loss is taken from the power. Give power, or voltage and current.")
        return needs

    def _missing_for_the_wall(self, given: frozenset[str]) -> list[str]:
        needs = []
        positions, readings = (
            len(members_of(f"station_{kind}", given)) for kind in ("position", "temperature")
        )
        if positions and positions != readings:
            needs.append(unpaired_stations(positions, readings))
        if "wall_conductivity" in given or self.options.heat_source:
            if len(given & _THICKNESSES) != 1 or "wall_conductivity" not in given or given.isdisjoint(_WALLS):
                needs.append(
                    "Conduction through the wall needs its temperature, wall_conductivity, and one of "
                    "outer_diameter and wall_thickness."
                )
            if self.options.heat_source is None:
                needs.append(
                    'Say where the heat is made, under [options]: heat_source = "in-wall" for a current in '
                    'the wall itself, or "outside" for a heater or a jacket around it.'
                )
        return needs

    def contradictions(self, inputs: Sheet) -> list[str]:
        positions = inputs.members("station_position")
        if any((ahead > behind).any() for ahead, behind in pairwise(positions)):
            return [
                "List the stations in the order of the flow, with station_position from the heating's start."
            ]
        return []

    def for_runs(
        self, inputs: Sheet, keep: Mask, variables: Mapping[str, Variable], labels: Sequence[str]
    ) -> Self:
        is_perfect_gas, fluid = _is_perfect_gas(inputs, keep), inputs.fluid
        if not is_perfect_gas and not (inputs.has("mass_flow") or inputs.has("volume_flow")):
            raise InputError(f"{fluid.name} is far from a perfect gas here. Give mass_flow, not inlet_mach.")
        sheet = inputs.copy()
        with np.errstate(all="ignore"):
            self._reduce_readings(sheet)
            inlet, leaving = sheet["inlet_temperature"], heat.exit_temperature(sheet)
            by_enthalpy = specific_heat_varies(fluid, inlet, leaving, sheet["inlet_pressure"], keep=keep)
        if self.options.heat_rate_from == "power":
            power = sheet["power"]
            if (lost := keep & (power > 0) & (sheet.get("heat_loss", 0.0) >= power)).any():
                raise InputError(
                    f"The heat loss takes all of the power in {name_runs(labels, lost)}. Check both and "
                    "their units, or exclude the run."
                )
        cooled = bool((keep & (leaving < inlet) & ~heat.is_unheated(sheet)).any())
        heated = bool((keep & (leaving > inlet)).any()) or not cooled
        choices = _Choices(is_perfect_gas, by_enthalpy, not inputs.has("wall_temperature"), heated, cooled)
        return type(self)(self.options, choices)

    def reduce(self, sheet: Sheet) -> None:
        options, choices = self.options, self._choices
        self._reduce_readings(sheet)
        self._reduce_flow(sheet)
        drop = friction.reduce_drop(sheet) if any(map(sheet.has, _DROPS)) else None
        heat.reduce_heat_rate(sheet, options, by_enthalpy=choices.by_enthalpy)
        if sheet.has("wall_temperature"):
            if options.heat_source:
                heat.reduce_wall(sheet, options)
            heat.reduce_heat_transfer(
                sheet, options, by_enthalpy=choices.by_enthalpy, by_stations=choices.by_stations
            )
            heat.reduce_property_bases(sheet, is_perfect_gas=choices.is_perfect_gas)
        if drop is not None:
            friction.reduce_friction(sheet, drop, options, is_perfect_gas=choices.is_perfect_gas)

    def inapplicable(self, values: Mapping[str, Array]) -> dict[str, Mask]:
        return dict.fromkeys(("Nu", "Kh"), heat.is_unheated(values))

    def methods(self, present: frozenset[str]) -> list[Method]:
        options, choices = self.options, self._choices
        shape = "round" if "outer_diameter" in present else "plane"
        is_plain = options.heat_rate_from == "fluid" and not choices.by_enthalpy
        is_plain = is_plain and present.isdisjoint({"heated_perimeter", "local_h_1"})
        used = {
            "enthalpy" if choices.by_enthalpy else "specific heat": "temperature_rise" in present,
            "power": options.heat_rate_from == "power",
            f"{shape} wall, {options.heat_source}": "wall_drop" in present,
            options.heating if is_plain else f"{options.heating}, by heat rate": "St" in present,
            "gas friction" if choices.is_perfect_gas else "dense friction": "fanning" in present,
        }
        return [method for name, method in METHODS.items() if used.get(name, name in present)]

    def default_fits(self, values: Mapping[str, Array]) -> dict[str, FitSettings]:
        fits = {}
        for name, title, response, model in USUAL_FITS:
            usable = values.get(response, EMPTY) > 0
            if usable.sum() > 2:
                ratios = values["wall_ratio"][usable] if "wall_ratio" in values else np.ones(1)
                is_wide = usable.sum() > 4 and ratios.max() > _WIDE_WALL_RATIO * ratios.min()
                equation = f"{response} = {model}{' * wall_ratio^k' if is_wide else ''}"
                fits[name] = FitSettings(title=title, model=equation, residual="log")
        return fits

    def references(self) -> list[Reference]:
        choices = self._choices
        # Where some runs are heated and some cooled, each form judges its own.
        where = "heat_rate" if choices.heated and choices.cooled else None
        forms = [Reference(internal.dittus_boelter, "Nu", where=where)] * choices.heated
        forms += [Reference(internal.dittus_boelter_cooling, "Nu", where=where, sign=-1)] * choices.cooled
        varying = (
            internal.gnielinski_gas_factor if choices.is_perfect_gas else internal.gnielinski_liquid_factor
        )
        with_entry = replace(internal.gnielinski, name="Gnielinski, with the entry")
        forms += [
            Reference(internal.gnielinski, "Nu", factors=(varying,)),
            Reference(with_entry, "Nu", factors=(varying, internal.gnielinski_entry_factor)),
        ]
        theories = {"fanning": [internal.karman_nikuradse_fanning, naca.conventional_fanning]}
        if choices.is_perfect_gas:
            theories["fanning"] += [naca.wall_fanning_1951, naca.film_fanning_1951]
            theories["Nu_wall"] = [naca.wall_nusselt_1948, naca.wall_nusselt_1951]
            theories["Kh"] = theories["KF"] = [naca.correction_1948]
        return forms + [
            Reference(theory, observed) for observed, listed in theories.items() for theory in listed
        ]

    def describe(self, outcome: Outcome) -> Findings:
        return describe_tube(
            outcome, is_cooled=not self._choices.heated, by_enthalpy=self._choices.by_enthalpy
        )

    def _reduce_readings(self, sheet: Sheet) -> None:
        if sheet.has("volume_flow"):
            density = sheet.fluid.density(sheet["inlet_temperature"], sheet["inlet_pressure"])
            sheet.fill_gaps("mass_flow", density * sheet["volume_flow"])
        heat.reduce_temperatures(sheet, self.options)

    def _reduce_flow(self, sheet: Sheet) -> None:
        fluid, diameter = sheet.fluid, sheet["diameter"]
        area = sheet.fill_gaps("area", np.pi / 4 * diameter**2)
        sheet["length_ratio"] = sheet["length"] / diameter
        if self._choices.is_perfect_gas:
            friction.reduce_inlet_mach(sheet)
        sheet["mass_flux"] = sheet["mass_flow"] / area
        bulk, flux_diameter = heat.bulk_state(sheet), sheet["mass_flux"] * diameter
        sheet["Re"], sheet["Pr"] = flux_diameter / fluid.viscosity(*bulk), fluid.prandtl(*bulk)
        sheet["Re_inlet"] = flux_diameter / fluid.viscosity(sheet["inlet_temperature"], bulk[1])


def _is_perfect_gas(sheet: Sheet, keep: Mask) -> bool:
    state = np.where(keep, sheet["inlet_temperature"], np.nan), sheet["inlet_pressure"]
    if not sheet.fluid.is_gas(*state):
        return False
    return bool(np.nanmax(np.abs(sheet.fluid.compressibility(*state) - 1)) < _PERFECT_GAS_LIMIT)
