"""The truths are the duct solver's inputs, tests/simulation/heated_tube.py, and textbook closed forms."""

from io import StringIO

import numpy as np
import pandas as pd
import pytest
from CoolProp.CoolProp import PropsSI
from scipy.integrate import quad
from simulation import heated_tube as truth

import rigfit
from rigfit.study.published import starter_path

UNITS = {"flow": "kg/s", "temperature": "K", "pressure": "Pa", "drop": "Pa", "power": "W"}
TUBE = {"diameter": truth.DIAMETER, "length": truth.LENGTH}
UNIFORM = '[options]\nheating = "uniform-flux"\n'


@pytest.fixture
def reduce(tmp_path):
    """Run a study of these readings, which are in SI. Gives the result and its columns."""

    def run(readings, more="", *, fluid="Air"):
        table = pd.DataFrame(readings)
        units = (UNITS.get(name.rpartition("_")[2]) for name in table)
        table.columns = [
            f"{name} [{unit}]" if unit else name for name, unit in zip(table, units, strict=True)
        ]
        entry = fluid if fluid.startswith("{") else f'"{fluid}"'
        table.to_csv(tmp_path / "runs.csv", index=False)
        (tmp_path / "study.toml").write_text(
            f'format = 1\nkind = "heated-tube"\nfluid = {entry}\ndata.file = "runs.csv"\n'
            f'constants.diameter = "{truth.DIAMETER} m"\nconstants.length = "{truth.LENGTH} m"\n{more}'
        )
        result = rigfit.run(tmp_path / "study.toml")
        return result, {name: column.values for name, column in result.runs.columns.items()}

    return run


def readings_of(flow, wall=None):
    readings = {
        "mass_flow": flow.mass_flow,
        "inlet_temperature": flow.inlet.total_temperature,
        "inlet_pressure": flow.inlet.static_pressure,
        "exit_pressure": flow.exit.static_pressure,
    }
    heat = {"exit_temperature": flow.exit.total_temperature, "wall_temperature": wall}
    return readings if wall is None else readings | heat


def codes(result):
    return {notice.code for notice in result.warnings}


def air_runs():
    runs = pd.DataFrame([truth.true_run(flow, wall) for flow in (0.008, 0.022) for wall in (380.0, 780.0)])
    return runs.drop(columns=["Re", "Nu", "fanning"]), runs


@pytest.mark.parametrize(
    ("gas", "properties", "flow_name", "tolerance"),
    [
        ("Air", "mean", "mass_flow", 1e-3),
        ("Helium", "mean", "inlet_mach", 1e-3),
        # Local properties differ a little from the mean ones that define Kh and KF.
        ("Air", "local", "mass_flow", 1e-2),
    ],
)
def test_kh_and_kf_put_into_the_solver_come_back(reduce, gas, properties, flow_name, tolerance):
    """Slow and fast, heated and cooled. The reduction's gas is real, and the solver's perfect."""
    kh, kf = np.array([0.6, 0.75, 1.0, 1.2, 0.9]), np.array([0.8, 0.55, 1.0, 0.7, 1.3])
    wall = np.array([900.0, 700, 400, 550, 250])
    given = {
        "inlet_mach": [0.05, 0.33, 0.34, 0.25, 0.3],
        "inlet_temperature": 320,
        "inlet_total_pressure": 1e5,
    }
    flow = rigfit.solve_duct(
        gas=gas, **TUBE, **given, wall_temperature=wall, kh=kh, kf=kf, properties=properties
    )
    assert not flow.choked.any()
    readings = readings_of(flow, wall)
    if flow_name == "inlet_mach":
        del readings["mass_flow"]
        readings["inlet_mach"] = flow.inlet.mach
    _, columns = reduce(readings, fluid=gas)
    assert columns["Kh"] == pytest.approx(kh, rel=tolerance)
    assert columns["KF"] == pytest.approx(kf, rel=tolerance)
    assert columns["exit_mach"] == pytest.approx(flow.exit.mach, rel=1e-3)


def test_simulated_air_at_a_uniform_flux(reduce):
    readings, true = air_runs()
    result, columns = reduce(readings, UNIFORM)
    assert columns["Re"] == pytest.approx(true["Re"], rel=1e-4)
    assert columns["Nu"] == pytest.approx(true["Nu"], rel=1e-4)
    assert columns["fanning"] == pytest.approx(true["fanning"], rel=3e-3)
    assert columns["heat_balance"] == pytest.approx(1, rel=1e-4)
    assert {"Dittus–Boelter", "Gnielinski", "NACA 1951, wall properties"} < {
        one.name for one in result.comparisons
    }

    wall, bulk = true["wall_temperature"], (true["inlet_temperature"] + true["exit_temperature"]) / 2
    for basis, temperature in (("wall", wall), ("film", (wall + bulk) / 2)):
        density, viscosity, conductivity = (
            PropsSI(key, "T", temperature.values, "P", true["inlet_pressure"].values, "Air")
            / PropsSI(key, "T", bulk.values, "P", true["inlet_pressure"].values, "Air")
            for key in "DVL"
        )
        assert columns[f"Re_{basis}"] == pytest.approx(true["Re"] * density / viscosity, rel=3e-4)
        assert columns[f"Nu_{basis}"] == pytest.approx(true["Nu"] / conductivity, rel=3e-4)


def test_the_starter_gives_back_its_truth_and_is_what_the_simulation_writes():
    study = starter_path("heated-tube")
    result = rigfit.run(study)
    known = {"nusselt": {"C": 0.022, "m": 0.8, "k": -0.5}, "friction": {"B": 0.047, "n": -0.2, "k": -0.3}}
    for fit, parameters in known.items():
        for name, value in parameters.items():
            found = result.fits[fit].parameters[name]
            assert abs(found.value - value) < 2.5 * found.scatter
    assert (result.warnings, result.audit) == ([], [])
    written, stored = (
        pd.read_csv(source, comment="#")
        for source in (StringIO(truth.starter_table()), study.with_name("runs.csv"))
    )
    pd.testing.assert_frame_equal(written, stored, rtol=5e-3)


def test_unheated_runs_give_the_fanno_friction_factor_up_to_choking(reduce):
    given = {**TUBE, "inlet_temperature": 300, "inlet_total_pressure": 1e5, "fanning": 0.005}
    greatest = rigfit.solve_duct(**given, inlet_mach=0.1).greatest_mass_flow
    flow = rigfit.solve_duct(**given, mass_flow=greatest * np.array([0.3, 0.6, 0.9, 1, 1]))
    readings = readings_of(flow)
    # The last exit tap is out in the room, below the pressure of the sonic jet.
    readings["exit_pressure"] = readings["exit_pressure"] * [1, 1, 1, 1, 0.8]
    result, columns = reduce(readings)
    assert columns["fanning"] == pytest.approx(0.005, rel=1e-3)
    assert "Nu" not in columns
    assert ["in run 5." in notice.message for notice in result.warnings if notice.code == "choked"] == [True]


def test_heated_and_unheated_runs_share_a_table(reduce):
    readings, true = air_runs()
    cold = {"mass_flow": 0.02, "inlet_temperature": 294.0, "inlet_pressure": 2e5}
    cold["pressure_drop"] = truth.pressure_drop(0.02 / truth.AREA, 0.004, 294.0, 0.0, 2e5)
    unpowered = cold | {"exit_temperature": 294.0, "wall_temperature": 293.0, "power": 0.0}
    result, columns = reduce(pd.concat([readings, pd.DataFrame([cold, unpowered])]), UNIFORM)
    assert "result_missing" not in [warning.code for warning in result.warnings]
    assert columns["fanning"] == pytest.approx([*true["fanning"], 0.004, 0.004], rel=3e-3)
    assert np.isnan(columns["Nu"]).tolist() == [False] * 4 + [True] * 2
    assert columns["wall_ratio"][4:].tolist() == [1, 1]


def test_a_heater_that_is_off_is_the_same_by_its_power_and_by_its_current(reduce):
    """The fourth run's thermometers differ by their noise alone."""
    readings, _ = air_runs()
    readings.loc[3, ["exit_temperature", "wall_temperature"]] = readings["inlet_temperature"][3] + np.array(
        [0.05, -0.05]
    )
    readings.loc[3, "power"] = 0
    metered = readings.assign(**{"voltage [V]": 10.0, "current [A]": readings["power"] / 10})
    by_power, by_current = (reduce(one, UNIFORM)[1] for one in (readings, metered.drop(columns="power")))
    assert np.isnan(by_current["Nu"]).tolist() == [False, False, False, True]
    assert by_current["fanning"] == pytest.approx(by_power["fanning"])


def test_an_excluded_run_does_not_decide_whether_the_gas_is_perfect(reduce):
    """Its inlet of 110 K is a slip for 310 K, and air is far from perfect there."""
    readings, _ = air_runs()
    slip = pd.concat([readings, readings[:1].assign(inlet_temperature=110.0, inlet_pressure=5e5)])
    _, alone = reduce(readings, UNIFORM)
    _, beside = reduce(slip, UNIFORM + '[[exclude]]\nrows = [6]\nreason = "A slip."\n')
    assert beside["fanning"][:4] == pytest.approx(alone["fanning"], rel=1e-5)
    assert beside.keys() == alone.keys()


@pytest.mark.parametrize("fluid", ["Water", "INCOMP::MEG-30%"])
def test_a_liquid_follows_the_log_mean_difference_and_darcy_weisbach(reduce, fluid):
    flow = np.array([0.2, 0.3, 0.4, 0.5])
    density, specific_heat = (PropsSI(key, "T", 295, "P", 101325, fluid) for key in "DC")
    drop = 4 * 0.006 * truth.LENGTH / truth.DIAMETER * (flow / truth.AREA) ** 2 / (2 * density)
    temperatures = {"inlet_temperature": 290, "exit_temperature": 300, "wall_temperature": 330}
    result, columns = reduce({"mass_flow": flow, "pressure_drop": drop, **temperatures}, fluid=fluid)
    log_mean = 10 / np.log(40 / 30)
    assert columns["h"] == pytest.approx(
        flow * specific_heat * 10 / (np.pi * truth.DIAMETER * truth.LENGTH * log_mean), rel=1e-4
    )
    assert columns["fanning"] == pytest.approx(0.006, rel=6e-3)
    assert not any("NACA" in one.name for one in result.comparisons)
    assert "inlet_pressure" in {one.name for one in result.assumptions}


def test_each_form_of_a_reading_keeps_its_own_uncertainty(reduce):
    readings, _ = air_runs()
    stated = '[uncertainty]\nmass_flow.random = "1 %"\npressure_drop.random = "10 Pa"\n'
    stated += 'exit_temperature.random = "1 K"\n'
    result, columns = reduce(readings, UNIFORM + stated)
    spread = {name: column.uncertainty for name, column in result.runs.columns.items()}
    assert spread["mass_flow"] == pytest.approx(0.01 * columns["mass_flow"])
    assert spread["exit_pressure"] == pytest.approx(10)
    assert spread["temperature_rise"] == pytest.approx(1)


@pytest.mark.parametrize(
    ("name", "factor", "code"),
    [
        ("power", 1.3, "heat_balance"),
        ("pressure_drop", 0.05, "no_friction_left"),
        ("mass_flow", 12, "supersonic_inlet"),
    ],
)
def test_warnings(reduce, name, factor, code):
    readings, _ = air_runs()
    readings.loc[1, name] *= factor
    assert code in codes(reduce(readings, UNIFORM)[0])


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"inlet_mach": 1.2}, "row 2.*supersonic"),
        ({"wall_temperature": 280.0}, "hotter than the fluid"),
        ({"pressure_drop": 9e5}, "less than the inlet pressure"),
        ({"mass_flow": None}, "Give mass_flow"),
        ({"exit_temperature": None}, "needs exit_temperature"),
    ],
)
def test_bad_input_names_its_cause(reduce, change, cause):
    with pytest.raises(rigfit.InputError, match=cause):
        reduce(air_runs()[0].assign(**change).dropna(axis=1))


def constants(**given):
    """More constants, which `reduce` takes as columns in SI."""
    units = {"area": "m2", "wall_conductivity": "W/(m K)", "loss_conductance": "W/K", "volume_flow": "m3/s"}
    return {f"{name} ({units.get(name, 'm')})": value for name, value in given.items()}


def water_run(flow=0.05, inlet=295.0, rise=20.0):
    heat = flow * np.diff(PropsSI("H", "T", [inlet, inlet + rise], "P", 101325, "Water"))[0]
    return {"mass_flow": [flow], "inlet_temperature": inlet, "exit_temperature": inlet + rise}, heat


def stations(positions, temperatures):
    """The columns and the study's lines for these stations."""
    names = [f"T{number}" for number in range(len(positions))]
    lines = f"columns.station_temperature = {names}\n"
    lines += f"constants.station_position = {[f'{x} m' for x in positions]}\n"
    return {f"{name} (K)": each for name, each in zip(names, temperatures, strict=True)}, lines


def test_an_annulus_asks_for_its_heated_perimeter(reduce):
    readings, heat = water_run()
    # A heated rod of the diameter D in a bore of 2 D has the hydraulic diameter D.
    readings |= {"wall_temperature": 335.0, **constants(area=3 * truth.AREA)}
    assert "heated_perimeter_assumed" in codes(reduce(readings, UNIFORM)[0])
    result, columns = reduce(
        readings | constants(heated_perimeter=np.pi * truth.DIAMETER), UNIFORM, fluid="Water"
    )
    assert columns["h"] == pytest.approx(heat / (np.pi * truth.DIAMETER * truth.LENGTH * 30), rel=1e-3)
    assert "heated_perimeter_assumed" not in codes(result)
    with pytest.raises(rigfit.InputError, match="must not exceed the wetted perimeter"):
        reduce(readings | constants(heated_perimeter=4 * np.pi * truth.DIAMETER), UNIFORM)


def test_supercritical_heat_and_local_h_follow_the_enthalpy(reduce):
    positions, h = np.array([0.05, 0.3, 0.45, 0.85]), np.array([3000, 2500, 2200, 2000])
    first, last = PropsSI("H", "T", [300.0, 345.0], "P", 8.5e6, "CO2")
    heat = 0.01 * (last - first)
    bulk = PropsSI("T", "H", first + (last - first) * positions / truth.LENGTH, "P", 8.5e6, "CO2")
    flux = heat / (np.pi * truth.DIAMETER * truth.LENGTH)
    readings = {
        "mass_flow": [0.01],
        "inlet_temperature": 300.0,
        "exit_temperature": 345.0,
        "inlet_pressure": 8.5e6,
    }
    result, columns = reduce(readings | {"wall_temperature": 360.0}, UNIFORM, fluid="CO2")
    assert columns["heat_rate"] == pytest.approx(heat, rel=1e-4)
    assert codes(result) - {"outside_range"} == {"specific_heat_varies"}

    walls, lines = stations(positions, bulk + flux / h)
    result, columns = reduce(readings | walls, lines + UNIFORM, fluid="CO2")
    assert [columns[f"local_h_{number}"][0] for number in (1, 2, 3, 4)] == pytest.approx(h, rel=1e-3)
    assert columns["h"] == pytest.approx(1 / np.average(1 / h, weights=[0.175, 0.2, 0.275, 0.25]), rel=1e-3)
    assert codes(result) <= {"outside_range"}


def test_each_run_meets_the_form_of_dittus_boelter_for_its_own_direction(reduce):
    cooled = {
        "mass_flow": [0.2, 0.3],
        "inlet_temperature": 330.0,
        "exit_temperature": 322.0,
        "wall_temperature": 305.0,
    }
    heated = {
        "mass_flow": [0.25],
        "inlet_temperature": 300.0,
        "exit_temperature": 308.0,
        "wall_temperature": 325.0,
    }

    def judged(*tables):
        result, _ = reduce(pd.concat(map(pd.DataFrame, tables)), fluid="Water")
        return {each.name: each.run_count for each in result.comparisons if "Dittus" in each.name}

    assert judged(cooled) == {"Dittus–Boelter, cooling": 2}
    assert judged(cooled, heated) == {"Dittus–Boelter, cooling": 2, "Dittus–Boelter": 1}


@pytest.mark.parametrize("source", ["in-wall", "outside"])
@pytest.mark.parametrize("shape", ["round", "plane"])
def test_the_wall_s_drop_is_that_of_fourier_s_law_integrated(reduce, source, shape):
    readings, heat = water_run()
    inner, outer, loss = truth.DIAMETER / 2, truth.DIAMETER / 2 + 0.002, 300.0

    def gradient(radius):
        made = (
            (radius**2 - inner**2) / (outer**2 - inner**2) if shape == "round" else (radius - inner) / 0.002
        )
        inward = heat - (heat + loss) * made * (source == "in-wall")
        return inward / (2 * np.pi * (radius if shape == "round" else inner) * truth.LENGTH * 15)

    size = constants(outer_diameter=2 * outer) if shape == "round" else constants(wall_thickness=0.002)
    readings |= {
        "wall_temperature": 335 + quad(gradient, inner, outer)[0],
        "power": heat + loss,
        "heat_loss (W)": loss,
    }
    readings |= size | constants(wall_conductivity=15)
    _, columns = reduce(readings, f'{UNIFORM}heat_source = "{source}"', fluid="Water")
    assert columns["inner_wall_temperature"] == pytest.approx(335, abs=0.01)
    assert columns["h"] == pytest.approx(heat / (np.pi * truth.DIAMETER * truth.LENGTH * 30), rel=1e-3)
    assert columns["heat_balance"] == pytest.approx(1, rel=1e-3)
    with pytest.raises(rigfit.InputError, match="Say where the heat is made"):
        reduce(readings, UNIFORM)


def test_the_power_less_a_measured_loss_gives_the_heat_and_the_exit_temperature(reduce):
    _, heat = water_run()
    readings = {"inlet_temperature": [295.0], "wall_temperature": 335.0, "ambient_temperature": 293.0}
    readings |= constants(loss_conductance=2, volume_flow=0.05 / PropsSI("D", "T", 295, "P", 101325, "Water"))
    more = UNIFORM + 'heat_rate_from = "power"'
    _, columns = reduce(readings | {"power": heat + 84}, more, fluid="Water")
    assert columns["exit_temperature"] == pytest.approx(315, abs=1e-3)
    assert columns["h"] == pytest.approx(heat / (np.pi * truth.DIAMETER * truth.LENGTH * 30), rel=1e-4)
    with pytest.raises(rigfit.InputError, match="loss takes all of the power in run 1"):
        reduce(readings | {"power": 50.0}, more, fluid="Water")


@pytest.mark.parametrize(
    ("positions", "cause"),
    [([0.5, 0.2], "order of the flow"), ([0.2, 5], "within the heated length"), ([0.2], "lists 1 and")],
)
def test_bad_stations_name_their_cause(reduce, positions, cause):
    walls, _ = stations([0, 0], [330.0, 340.0])
    lines = 'columns.station_temperature = ["T0", "T1"]\n'
    lines += f"constants.station_position = {[f'{x} m' for x in positions]}\n"
    with pytest.raises(rigfit.InputError, match=cause):
        reduce(water_run()[0] | walls, lines + UNIFORM, fluid="Water")


def test_a_wall_that_is_not_corrected_or_cannot_drive_the_heat(reduce):
    readings = water_run()[0] | {"wall_temperature": 335.0} | constants(wall_thickness=0.002)
    (warning,) = (
        each for each in reduce(readings, fluid="Water")[0].warnings if each.code == "wall_not_corrected"
    )
    assert [each.key for each in warning.settings] == ["wall_conductivity", "heat_source"]
    # Two runs, since one at least must have an h. The second has ten times the heat through a poor wall.
    readings |= {"mass_flow": [0.005, 0.05]} | constants(wall_conductivity=2)
    result, _ = reduce(readings, f'{UNIFORM}heat_source = "outside"', fluid="Water")
    assert [each.runs for each in result.warnings if each.code == "wall_drop_too_great"] == [["2"]]


def test_a_station_that_is_colder_than_the_fluid(reduce):
    walls, lines = stations(np.array([0.2, 0.5, 0.9]) * truth.LENGTH, [330.0, 340.0, 305.0])
    result, _ = reduce(water_run()[0] | walls, lines + UNIFORM, fluid="Water")
    (warning,) = (each for each in result.warnings if each.code == "station_not_driving")
    assert (warning.cause[:9], warning.runs) == ("Station 3", ["1"])


def test_a_formula_gives_the_wall_its_metal_s_conductivity(reduce):
    """AISI 304 has 16.6 W/(m K) at 400 K (Incropera and DeWitt, table A.1)."""
    readings, heat = water_run()
    readings |= {"wall_temperature": 400.0, **constants(outer_diameter=2 * truth.DIAMETER)}
    more = f'formulas.wall_conductivity = "stainless_304_conductivity(wall_temperature)"\n{UNIFORM}'
    _, columns = reduce(readings, more + 'heat_source = "outside"', fluid="Water")
    assert columns["wall_drop"] == pytest.approx(
        heat * np.log(2) / (2 * np.pi * 16.6 * truth.LENGTH), rel=1e-3
    )


def test_a_liquid_of_the_user_s_own_and_a_column_of_gases(reduce):
    readings, _ = water_run(flow=0.01)
    readings["wall_temperature"] = 335.0
    oil = '{ density = "870 kg/m3", viscosity = "0.01 Pa s", '
    oil += 'conductivity = "0.14 W/(m K)", specific_heat = "2 kJ/(kg K)" }'
    assert reduce(readings, fluid=oil)[1]["heat_rate"] == pytest.approx(400)
    table = pd.concat([pd.DataFrame(readings)] * 2).assign(
        Gas=["Air", "Argon"], inlet_pressure=3e5, pressure_drop=2e3
    )
    both = reduce(table, fluid='{ column = "Gas" }')[1]
    alone = reduce(table[1:], fluid="Argon")[1]
    assert [both[name][1] for name in ("Nu", "fanning")] == pytest.approx(
        [alone[name][0] for name in ("Nu", "fanning")]
    )
