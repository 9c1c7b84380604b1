"""What a heated tube shows beyond its fits: local Nu, three property bases, Kh and KF, and doubtful runs."""

import numpy as np

from ...core.arrays import as_array
from ...core.charts import Chart, Panel, Series
from ...core.findings import Findings
from ...core.notices import Notice, Setting
from ...core.records import Variable
from ...formulas.formula import members_of
from ...physics.correlations import internal, naca
from ...stages.heat import temperature_at
from ..base import Outcome
from ..heated_wall import balance_warnings
from ..sheet import EMPTY
from .heat import is_unheated

# A reading of a sonic exit may come out this much too high.
_SONIC_MARGIN = 0.03
# The Mach number, roughly, up to which mean densities serve.
_SLOW = 0.3
# A flow area within this of the circle's is that of a round tube.
_ROUND = 0.05
# The share of the driving difference by which the mean bulk temperature may be off.
_BENT = 0.03
_RUNS_DRAWN = 4


def describe_tube(outcome: Outcome, *, is_cooled: bool, by_enthalpy: bool) -> Findings:
    values = outcome.values
    findings = Findings(warnings=_heat_warnings(outcome, by_enthalpy=by_enthalpy) + _flow_warnings(outcome))
    if "Nu" in values and np.isfinite(values["Nu"]).any():
        if "local_Nu_1" in values:
            findings.charts.append(_local_chart(outcome))
        findings.charts.append(_bases_chart(outcome, is_cooled=is_cooled))
        if "wall_ratio" in values:
            findings.charts.append(_factors_chart(outcome))
    return findings


def _heat_warnings(outcome: Outcome, *, by_enthalpy: bool) -> list[Notice]:
    values = outcome.values
    power = "the power less the heat loss" if "heat_loss" in values else "the electrical power"
    warnings = balance_warnings(outcome, fluid="the fluid", power=power)
    if "St" not in values:
        return warnings
    wetted = 4 * values["area"] / values["diameter"]
    if "heated_perimeter" not in values and (abs(wetted / values["diameter"] / np.pi - 1) > _ROUND).any():
        perimeter = f"{1000 * np.nanmedian(wetted):.4g} mm"
        notice = Notice(
            code="heated_perimeter_assumed",
            cause=f"Is the whole perimeter heated? The area is not that of a circle, and h takes all "
            f"{perimeter} of the wetted perimeter as heated.",
            remedy="Give heated_perimeter: in an annulus, that of the heated wall alone.",
            settings=[Setting(key="heated_perimeter", value=perimeter, table=["constants"], example=True)],
        )
        warnings.append(notice)
    if "wall_drop" not in values and (unused := sorted(values.keys() & {"outer_diameter", "wall_thickness"})):
        notice = Notice(
            code="wall_not_corrected",
            cause=f"The wall's readings are taken as those of its wetted surface, so {unused[0]} is "
            "not used.",
            remedy="If they are of the outside, give the wall's conductivity, and where the heat is made.",
            settings=[
                Setting(key="wall_conductivity", value="15 W/(m K)", table=["constants"], example=True),
                Setting(key="heat_source", value="in-wall", table=["options"], example=True),
            ],
        )
        warnings.append(notice)
    if "wall_drop" in values:
        warnings += outcome.warn(
            "wall_drop_too_great",
            np.isnan(values["St"]) & np.isfinite(values["inner_wall_temperature"]) & ~is_unheated(values),
            "Conduction through the wall leaves no temperature difference to drive the heat",
            "Check wall_conductivity, the wall's thickness and the option heat_source.",
        )
    for number, name in enumerate(members_of("local_h", values), start=1):
        warnings += outcome.warn(
            "station_not_driving",
            np.isnan(values[name]) & np.isfinite(values["St"]),
            f"Station {number} has no local h, because its wall is not beyond the fluid's temperature there,",
            "Check that thermometer and the order of the stations: it enters the mean h too.",
        )
    if by_enthalpy and "local_h_1" not in values:
        warnings += _bent_rise(outcome)
    return warnings


def _bent_rise(outcome: Outcome) -> list[Notice]:
    """Where c_p varies, the mean of the end temperatures is not the fluid's mean along the tube."""
    values, fluid = outcome.values, outcome.fluid
    bulk, pressure = values["bulk_temperature"], values["inlet_pressure"]
    halfway = sum(fluid.enthalpy(values[f"{end}_temperature"], pressure) for end in ("inlet", "exit")) / 2
    # By Simpson's rule, the mean is off by two thirds of what the middle is.
    offset = 2 / 3 * (temperature_at(fluid, as_array(halfway), pressure, start=bulk) - bulk)
    return outcome.warn(
        "specific_heat_varies",
        np.abs(offset) > _BENT * np.abs(values["wall_temperature"] - bulk),
        f"h rests on the mean of the end temperatures, which is up to {np.nanmax(np.abs(offset)):.2g} K from "
        "the fluid's mean along the tube because c_p varies,",
        "The heat rate is from enthalpy and holds. For a true mean h at a uniform flux, give "
        "station_temperature and station_position.",
    )


def _flow_warnings(outcome: Outcome) -> list[Notice]:
    values = outcome.values
    inlet_mach, exit_mach, fanning = (
        values.get(name, EMPTY) for name in ("inlet_mach", "exit_mach", "fanning")
    )
    warnings = outcome.warn(
        "supersonic_inlet",
        inlet_mach >= 1,
        "The flow and the inlet pressure make the inlet supersonic, so there is no friction factor,",
        "Check their units, and that the pressure is absolute.",
    )
    warnings += outcome.warn(
        "choked",
        (exit_mach > 1 + _SONIC_MARGIN) & (inlet_mach < 1),
        "The tube is choked, with an exit pressure below that of sonic flow,",
        "Its friction factor is that of a sonic exit. If it was not, check the flow and the pressures.",
    )
    warnings += outcome.warn(
        "no_friction_left",
        fanning <= 0,
        "No friction is left, because the momentum change exceeds the measured pressure drop,",
        "Check the drop's unit and the flow.",
    )
    is_dense = "fanning" in values and "exit_mach" not in values
    if is_dense and outcome.fluid.is_gas(values["inlet_temperature"], values["inlet_pressure"]):
        density = outcome.fluid.density(values["bulk_temperature"], values["exit_pressure"])
        warnings += outcome.warn(
            "real_gas",
            values["mass_flux"] ** 2 > _SLOW**2 * density * values["exit_pressure"],
            "A dense gas flows too fast for its friction factor to be taken from mean densities",
            "Expect an error of the order of the Mach number squared.",
        )
    return warnings


def _local_chart(outcome: Outcome) -> Chart:
    values = outcome.values
    reduced = np.flatnonzero(np.isfinite(values["Nu"]))
    by_reynolds = reduced[np.argsort(values["Re"][reduced])]
    series = []
    for run in np.unique(np.linspace(0, reduced.size - 1, _RUNS_DRAWN).round().astype(int)):
        at = int(by_reynolds[run])
        positions = as_array([values[name][at] for name in members_of("station_position", values)])
        label = f"Run {outcome.labels[at]}, Re = {values['Re'][at]:,.0f}"
        series += outcome.along_stations(
            positions / values["diameter"][at], "local_Nu", at, label=label, group=label
        )
    distance = Variable(name="distance", title="Distance from the start of heating", symbol="x/D")
    nusselt = Variable(name="local_Nu", title="Local Nusselt number", symbol="Nu_x")
    return Chart(
        name="local-nusselt",
        title="Local heat transfer along the tube",
        caption="Runs from the least Re to the greatest. Conduction along the wall is neglected.",
        panels=[Panel(x=distance, y=nusselt, series=series)],
    )


def _bases_chart(outcome: Outcome, *, is_cooled: bool) -> Chart:
    theory, power = (internal.dittus_boelter_cooling, 0.3) if is_cooled else (internal.dittus_boelter, 0.4)
    series = []
    for suffix, label in (("", "Bulk"), ("_film", "Film"), ("_wall", "Wall")):
        points = outcome.points(f"Re{suffix}", f"Nu{suffix}", label=f"{label} properties")
        series.append(points.divided_by(outcome.values[f"Pr{suffix}"] ** power))
    spread = np.concatenate([points.x for points in series])
    reynolds = np.geomspace(np.nanmin(spread) / 1.2, np.nanmax(spread) * 1.2, 20)
    series.append(Series(style="reference", x=reynolds, y=theory(reynolds, 1.0), label=theory.name))
    y = Variable(name="reduced_nusselt", title="Heat-transfer group", symbol=f"Nu/Pr^{{{power}}}")
    return Chart(
        name="property-bases",
        title="Heat transfer on bulk, film and wall properties",
        caption="Each run appears three times. The basis that suits the rig brings its runs onto one line.",
        panels=[Panel(x=outcome.variables["Re"], y=y, series=series, x_log=True, y_log=True)],
        role="result" if outcome.fits else "main",
    )


def _factors_chart(outcome: Outcome) -> Chart:
    values = outcome.values
    series = [outcome.points("wall_ratio", name, label=name) for name in ("Kh", "KF") if name in values]
    order = np.argsort(values["wall_ratio"])
    predicted = naca.correction_1948(*(values[name][order] for name in naca.correction_1948.arguments))
    series.append(
        Series(style="reference", x=values["wall_ratio"][order], y=predicted, label="NACA 1948, eq. 19")
    )
    y = Variable(name="factor", title="Measured over conventional", symbol="K")
    return Chart(
        name="wall-factors",
        title="Kh and KF against the wall's temperature",
        caption="Both are 1 where the conventional relations hold. The line joins the 1948 form's values at "
        "each run's own properties.",
        panels=[Panel(x=outcome.variables["wall_ratio"], y=y, series=series)],
    )
