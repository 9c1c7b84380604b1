"""Kind `plate-stack`: heat transfer and friction in a stack of electrically heated parallel plates."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field

from ...core.arrays import Array, Mask
from ...core.findings import Findings
from ...core.records import Method, Settings, Variable
from ...formulas.formula import members_of
from ...physics.correlations import internal
from ...regression.settings import FitSettings
from ...schemas import PlateStackRuns
from ...stages import plate_profile, stack_pressure
from ...stages.heat import specific_heat_varies
from ..base import Outcome, Reference, Rig
from ..heated_wall import USUAL_FITS, unpaired_stations
from ..sheet import EMPTY, Sheet
from .equations import METHODS, OUTPUTS
from .findings import describe_stack

_GAS_TEMPERATURES = ("inlet_temperature", "exit_temperature", "bulk_temperature", "temperature_rise")


class PlateStackOptions(Settings):
    """Where the stations are, and what the report shows."""

    station_plates: list[Annotated[int, Field(ge=1)]] = []
    """The plate that each station is on, from 1. By default all are on one inner plate."""
    conduction: Literal["balance", "printed", "none"] = "balance"
    """What conduction along the plate adds to each face's flux: b k T″/2, or with "printed" b k T″."""
    effects_on: list[str] = ["Nu"]
    """The columns on which to test the effects of gap and alignment."""
    shown_run: str | int | None = None
    """The label of the run whose local h is drawn. By default, the one of highest Re."""


class PlateStack(Rig[PlateStackOptions]):
    kind = "plate-stack"
    options_model = PlateStackOptions
    schema_model = PlateStackRuns
    outputs = OUTPUTS
    headline = ("Nu", "Re", "h", "fanning")

    def __init__(self, options: PlateStackOptions, *, by_enthalpy: bool = False) -> None:
        super().__init__(options)
        self._by_enthalpy = by_enthalpy

    def missing(self, given: frozenset[str]) -> list[str]:
        needs = []
        if len(given.intersection(_GAS_TEMPERATURES)) < 2:
            needs.append(f"The heat balance needs two of {', '.join(_GAS_TEMPERATURES)}.")
        if given.isdisjoint({"surface_temperature", "station_temperature", "pressure_drop"}):
            needs.append(
                "Give surface_temperature or station_temperature for h, or pressure_drop for friction."
            )
        if "pressure_drop" in given and "inlet_pressure" not in given:
            needs.append("The friction factor needs inlet_pressure beside pressure_drop.")
        if ("plate_voltage" in given) != ("stack_voltage" in given):
            needs.append("Give both plate_voltage and stack_voltage, or neither.")
        positions, temperatures = (
            len(members_of(f"station_{kind}", given)) for kind in ("position", "temperature")
        )
        if positions != temperatures or len(self.options.station_plates) not in (0, positions):
            needs.append(
                f"{unpaired_stations(positions, temperatures)} The option station_plates must match too."
            )
        return needs

    def contradictions(self, inputs: Sheet) -> list[str]:
        positions = inputs.members("station_position")
        found = []
        if max(self.options.station_plates, default=0) > np.nanmin(inputs["plate_count"]):
            found.append("The option station_plates names a plate beyond plate_count.")
        for stations in self._stations_by_plate(len(positions)).values():
            if any((positions[ahead] >= positions[behind]).any() for ahead, behind in pairwise(stations)):
                found.append("List each plate's stations from the leading edge on, with no position twice.")
        return found

    def for_runs(
        self, inputs: Sheet, keep: Mask, variables: Mapping[str, Variable], labels: Sequence[str]
    ) -> Self:
        sheet = inputs.copy()
        _reduce_gas_temperatures(sheet)
        state = (sheet[name] for name in ("inlet_temperature", "exit_temperature", "inlet_pressure"))
        return type(self)(self.options, by_enthalpy=specific_heat_varies(sheet.fluid, *state, keep=keep))

    def reduce(self, sheet: Sheet) -> None:
        _reduce_geometry(sheet)
        _reduce_flow(sheet, by_enthalpy=self._by_enthalpy)
        if sheet.has("station_temperature"):
            self._reduce_stations(sheet)
        if sheet.has("surface_temperature"):
            _reduce_heat_transfer(sheet)
        if sheet.has("pressure_drop"):
            _reduce_friction(sheet)

    def methods(self, present: frozenset[str]) -> list[Method]:
        if "curvature_1" in present:
            present |= {f"conduction {self.options.conduction}"}
        if self._by_enthalpy:
            present = present - {"heat_rate"} | {"enthalpy"}
        return [method for name, method in METHODS.items() if name in present]

    def default_fits(self, values: Mapping[str, Array]) -> dict[str, FitSettings]:
        return {
            name: FitSettings(title=title, model=f"{response} = {model}", residual="log")
            for name, title, response, model in USUAL_FITS
            if (values.get(response, EMPTY) > 0).sum() > 2
        }

    def references(self) -> list[Reference]:
        heat = (internal.mcadams, internal.short_passage)
        friction = (internal.karman_nikuradse_fanning, internal.short_passage_fanning)
        return [Reference(theory, "Nu") for theory in heat] + [
            Reference(theory, "fanning") for theory in friction
        ]

    def describe(self, outcome: Outcome) -> Findings:
        stations = len(members_of("station_position", outcome.values))
        local = max(self._stations_by_plate(stations).values(), key=len, default=[])
        return describe_stack(outcome, local, self.options.effects_on, self.options.shown_run)

    def _stations_by_plate(self, count: int) -> dict[int, list[int]]:
        # Plate 0 stands for an inner plate whose number is not known.
        plates = self.options.station_plates or [0] * count
        return {plate: [i for i in range(count) if plates[i] == plate] for plate in dict.fromkeys(plates)}

    def _reduce_stations(self, sheet: Sheet) -> None:
        positions, temperatures = sheet.stack("station_position"), sheet.stack("station_temperature")
        length = sheet["plate_length"][..., np.newaxis]
        by_plate = self._stations_by_plate(positions.shape[-1])
        profiles = {
            plate: plate_profile.Profile(positions[..., stations], temperatures[..., stations], length)
            for plate, stations in by_plate.items()
        }
        means = {plate: profile.mean()[..., 0] for plate, profile in profiles.items()}
        # The local h is reduced on the plate that has most stations.
        local_plate = max(by_plate, key=lambda plate: len(by_plate[plate]))
        sheet["plate_temperature"] = means[local_plate]
        # One plate cannot check a stack's mean that was given.
        if len(means) > 1 or not sheet.has("surface_temperature"):
            count = sheet["plate_count"]
            sheet["surface_temperature"] = plate_profile.stack_mean_temperature(means, plate_count=count)
        if len(by_plate[local_plate]) > 1:
            self._reduce_local(sheet, profiles[local_plate])

    def _reduce_local(self, sheet: Sheet, profile: plate_profile.Profile) -> None:
        def along(name: str) -> Array:
            return sheet[name][..., np.newaxis]

        if sheet.has("plate_voltage"):
            sheet["plate_heat_rate"] = sheet["heat_rate"] * sheet["plate_voltage"] / sheet["stack_voltage"]
        elif not sheet.has("plate_heat_rate"):
            sheet["plate_heat_rate"] = sheet["heat_rate"] / sheet["plate_count"]
        weights = plate_profile.generation_weights(
            profile, resistivity_coefficient=along("resistivity_coefficient")
        )
        flux = weights * (along("plate_heat_rate") / (2 * along("plate_width") * profile.length))
        gas = along("inlet_temperature") + along("temperature_rise") * (profile.positions / profile.length)
        excess = np.where(flux == 0, np.nan, profile.temperatures - gas)
        if self.options.conduction != "none":
            sheet.unstack("local_h_uncorrected", flux / excess)
            sheet.unstack("curvature", profile.curvature(along("curvature_error")))
            flux = flux + plate_profile.conducted_flux(
                sheet.stack("curvature"),
                thickness=along("plate_thickness"),
                conductivity=along("plate_conductivity"),
                faces=2 if self.options.conduction == "balance" else 1,
            )
        sheet.unstack("local_h", flux / excess)


def _reduce_geometry(sheet: Sheet) -> None:
    passages, width, spacing = sheet["plate_count"] - 1, sheet["plate_width"], sheet["plate_spacing"]
    sheet["surface_area"] = 2 * passages * width * sheet["plate_length"]
    sheet["flow_area"] = passages * width * spacing
    sheet["hydraulic_diameter"] = 2 * width * spacing / (width + spacing)
    sheet["length_ratio"] = sheet["plate_length"] / sheet["hydraulic_diameter"]


def _reduce_gas_temperatures(sheet: Sheet) -> None:
    """Any two of the four give the others."""
    if sheet.has("inlet_temperature", "exit_temperature"):
        sheet["temperature_rise"] = sheet["exit_temperature"] - sheet["inlet_temperature"]
    elif not sheet.has("temperature_rise"):
        end, sign = ("inlet_temperature", 2) if sheet.has("inlet_temperature") else ("exit_temperature", -2)
        sheet["temperature_rise"] = sign * (sheet["bulk_temperature"] - sheet[end])
    half_rise = sheet["temperature_rise"] / 2
    if sheet.has("inlet_temperature"):
        sheet["bulk_temperature"] = sheet["inlet_temperature"] + half_rise
    elif sheet.has("exit_temperature"):
        sheet["bulk_temperature"] = sheet["exit_temperature"] - half_rise
    for end, sign in (("inlet_temperature", -1), ("exit_temperature", 1)):
        if not sheet.has(end):
            sheet[end] = sheet["bulk_temperature"] + sign * half_rise


def _reduce_flow(sheet: Sheet, *, by_enthalpy: bool) -> None:
    _reduce_gas_temperatures(sheet)
    bulk = sheet["bulk_temperature"], sheet["inlet_pressure"]
    viscosity, specific_heat = sheet.fluid.viscosity(*bulk), sheet.fluid.specific_heat(*bulk)
    sheet["conductivity"] = sheet.fluid.conductivity(*bulk)
    sheet["mass_flux"] = sheet["mass_flow"] / sheet["flow_area"]
    sheet["Re"] = sheet["mass_flux"] * sheet["hydraulic_diameter"] / viscosity
    sheet["Pr"] = viscosity * specific_heat / sheet["conductivity"]
    if by_enthalpy:
        inlet, leaving = (
            sheet.fluid.enthalpy(sheet[f"{end}_temperature"], bulk[1]) for end in ("inlet", "exit")
        )
        sheet["heat_rate"] = sheet["mass_flow"] * (leaving - inlet)
    else:
        sheet["heat_rate"] = sheet["mass_flow"] * specific_heat * sheet["temperature_rise"]
    if sheet.has("power"):
        sheet["heat_balance"] = sheet["heat_rate"] / np.where(sheet["power"] > 0, sheet["power"], np.nan)


def _reduce_heat_transfer(sheet: Sheet) -> None:
    heat_rate = np.where(sheet["heat_rate"] == 0, np.nan, sheet["heat_rate"])
    excess = sheet["surface_temperature"] - sheet["bulk_temperature"]
    sheet["h"] = heat_rate / (sheet["surface_area"] * excess)
    sheet["Nu"] = sheet["h"] * sheet["hydraulic_diameter"] / sheet["conductivity"]


def _reduce_friction(sheet: Sheet) -> None:
    open_height = (sheet["plate_count"] - 1) * sheet["plate_spacing"]
    sheet["free_flow_factor"] = open_height / (open_height + sheet["plate_count"] * sheet["plate_thickness"])
    free = sheet["free_flow_factor"]
    handbook = stack_pressure.contraction_coefficient(free)
    sheet.fill_gaps("contraction_coefficient", handbook * sheet["contraction_factor"])

    flux, pressure, drop = sheet["mass_flux"], sheet["inlet_pressure"], sheet["pressure_drop"]
    upstream = sheet.fluid.density(sheet["inlet_temperature"], pressure)
    downstream = sheet.fluid.density(sheet["exit_temperature"], pressure - drop)
    expansion = upstream / downstream
    losses = {
        "entrance_loss": stack_pressure.entrance_loss(flux, upstream, free_flow_factor=free),
        "exit_loss": stack_pressure.exit_loss(flux, upstream, free_flow_factor=free, expansion=expansion),
        "momentum_loss": stack_pressure.momentum_loss(flux, upstream, expansion=expansion),
        "vena_contracta_loss": stack_pressure.vena_contracta_loss(
            flux, upstream, loss_coefficient=sheet["contraction_coefficient"]
        ),
    }
    for name, loss in losses.items():
        sheet[name] = loss
    sheet["friction_drop"] = drop - sum(sheet[name] for name in losses)

    mean, length_ratio = (upstream + downstream) / 2, sheet["length_ratio"]
    for name, part in (("fanning_measured", drop), ("fanning", sheet["friction_drop"])):
        sheet[name] = stack_pressure.fanning_factor(part, flux, mean, length_ratio=length_ratio)
