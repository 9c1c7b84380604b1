"""Expected values are the truths of simulated logs, Kavanau and Drake's Table II, and ht's correlations."""

import ht
import numpy as np
import pandas as pd
import pytest
from CoolProp.CoolProp import PropsSI
from scipy.integrate import solve_ivp
from simulation import cooling as truth

import rigfit
from rigfit.study.published import starter_path

TIME = np.arange(0.0, 600, 3)
FOLDER_STUDY = """format = 1
kind = "cooling"
[constants]
diameter = "25 mm"
solid_density = "2700 kg/m3"
solid_specific_heat = "900 J/(kg K)"
emissivity = 0.5
[options]
shape = "sphere"
convection = "free"
[options.logs]
files = "logs"
"""


def columns(result):
    return {name: column.values for name, column in result.runs.columns.items()}


def codes(result):
    return {warning.code for warning in result.warnings}


def air(name, temperature):
    return PropsSI(name, "T", temperature, "P", 101_325, "Air")


def write_log(path, time=TIME, **time_constants):
    random = np.random.default_rng(0)
    channels = {
        f"{name} (degC)": 22 + 40 * np.exp(-time / each) + random.normal(0, 0.02, time.size)
        for name, each in time_constants.items()
    }
    path.parent.mkdir(exist_ok=True)
    pd.DataFrame({"Time (s)": time, **channels}).round(3).to_csv(path, index=False)


def run(folder, text, **options):
    (folder / "study.toml").write_text(text)
    return rigfit.run(folder, **options)


@pytest.mark.parametrize("kind", truth.STARTERS)
def test_the_starters_files_are_the_simulated_ones_and_say_so(kind):
    folder = starter_path(kind).parent
    files = {file.relative_to(folder).as_posix(): file.read_text("utf-8") for file in folder.rglob("*.csv")}
    assert files == truth.STARTERS[kind]()
    assert all(text.startswith("# Simulated, not measured") for text in files.values())


def test_the_sphere_starter_returns_table_two_and_its_slip_constant(published):
    result, table = rigfit.run(starter_path("sphere")), truth.table_two()
    ours, slip = columns(result), result.fits["slip"].parameters["K"]
    assert ours["h"] == pytest.approx(table["h_c"] * truth.BTU_COEFFICIENT, rel=0.02)
    assert ours["h_radiation"] == pytest.approx(table["h_r"] * truth.BTU_COEFFICIENT, rel=0.015)
    assert ours["M"] == pytest.approx(table["M"], rel=0.003)
    assert ours["convective_temperature"] == pytest.approx((table["t_e"] + 459.67) / 1.8, abs=0.15)
    assert slip.value == pytest.approx(3.42, abs=slip.scatter)
    assert slip.value == pytest.approx(published("spheres").fits["slip"].parameters["K"].value, rel=0.015)


def test_the_cooling_starter_returns_its_correlation():
    result = rigfit.run(starter_path("cooling"))
    ours, found = columns(result), result.fits["nusselt"].parameters
    true = [truth.convection(*each) for each in zip(truth.VELOCITIES, ours["film_temperature"], strict=True)]
    assert ours["h"] == pytest.approx(true, rel=0.006)
    assert ours["h_radiation"] == pytest.approx(truth.H_RADIATION, rel=0.005)
    for name, value in (("C", truth.C), ("m", truth.M)):
        assert found[name].interval[0] < value < found[name].interval[1]
    assert {each.name for each in result.comparisons} == {"nusselt", "Churchill–Bernstein"}
    assert result.warnings == []
    assert "fit of logs/vacuum.csv, Rod" in {line.source for line in found["C"].budget}
    assert len(result.provenance.inputs) == 9


def whitaker(Re, Pr):
    """On the stream's properties at 300 K, with the surface at 400 K; then put on film conductivity."""
    reynolds = 5 * 0.02 * air("D", 300) / air("V", 300)
    flow = (0.4 * reynolds**0.5 + 0.06 * reynolds ** (2 / 3)) * air("PRANDTL", 300) ** 0.4
    return (2 + flow * (air("V", 300) / air("V", 400)) ** 0.25) * air("L", 300) / air("L", 350)


@pytest.mark.parametrize(
    ("shape", "convection", "name", "theory"),
    [
        ("sphere", "forced", "Whitaker", whitaker),
        ("cylinder", "forced", "Churchill–Bernstein", ht.Nu_cylinder_Churchill_Bernstein),
        ("plate", "forced", "Flat plate", ht.Nu_horizontal_plate_laminar_Baehr),
        ("cylinder", "free", "Churchill–Chu", ht.Nu_horizontal_cylinder_Churchill_Chu),
        ("plate", "free", "Churchill–Chu", ht.Nu_vertical_plate_Churchill),
    ],
)
def test_a_run_that_obeys_a_correlation_is_found_to(tmp_path, shape, convection, name, theory):
    diffusivity, prandtl = air("V", 350) / air("D", 350), air("PRANDTL", 350)
    grashof = 9.80665 * air("isobaric_expansion_coefficient", 350) * 100 * 0.02**3 / diffusivity**2
    nusselt = theory(5 * 0.02 / diffusivity, prandtl) if convection == "forced" else theory(prandtl, grashof)
    h = nusselt * air("L", 350) / 0.02 + 0.8 * 5.670374e-8 * (400**4 - 300**4) / 100
    depth = {"sphere": 0.02 / 6, "cylinder": 0.02 / 4, "plate": 0.001}[shape]
    sizes = 'thickness = "2 mm"\nlength = "20 mm"' if shape == "plate" else 'diameter = "20 mm"'
    text = f"""format = 1
        kind = "cooling"
        options = {{ shape = "{shape}", convection = "{convection}" }}
        [constants]
        {sizes}
        {'velocity = "5 m/s"' * (convection == "forced")}
        time_constant = "{3e6 * depth / h} s"
        body_temperature = "400 K"
        fluid_temperature = "300 K"
        emissivity = 0.8
        solid_density = "6000 kg/m3"
        solid_specific_heat = "500 J/(kg K)"
    """
    (comparison,) = (each for each in run(tmp_path, text).comparisons if each.name == name)
    assert comparison.bias == pytest.approx(0, abs=2e-4)


def test_a_folder_makes_the_runs_and_a_bad_log_costs_only_its_own(tmp_path):
    write_log(tmp_path / "logs/a.csv", X=100, Y=150)
    write_log(tmp_path / "logs/c.csv", X=120)
    (tmp_path / "logs/b.csv").write_text("Time (s),X (degC)\n0,60\n1,50\n2,45\n")
    result = run(tmp_path, FOLDER_STUDY)
    assert result.runs.labels == ["a: X", "a: Y", "c: X"]
    assert columns(result)["h_total"] == pytest.approx(
        2700 * 900 * 0.025 / 6 / np.array([100, 150, 120]), 2e-3
    )
    (lost,) = (each.message for each in result.warnings if each.code == "log_unusable")
    assert lost.startswith('logs/b.csv, column "X (degC)": A fit needs')
    # The runs share one Rayleigh number, which cannot settle an exponent.
    assert result.fits["nusselt"].parameters["m"].fixed


@pytest.mark.parametrize(
    ("cell", "message"),
    [("logs/absent.csv", "no such file"), ("logs/vacuum.csv", "not swapped"), ("", "no log")],
)
def test_a_run_whose_log_fails_is_excluded(copy_of, cell, message):
    result = rigfit.run(copy_of("cooling").set_cell(5, 2, cell).study)
    assert [reason is not None for reason in result.runs.excluded] == [
        False,
        False,
        True,
        False,
        False,
        False,
    ]
    assert [message in each.message for each in result.warnings if each.code == "log_unusable"] == [True]
    assert result.fits["nusselt"].run_count == 5


@pytest.mark.parametrize(
    ("old", "new", "code"),
    [
        ("no_flow_log =", "# ", "radiation_not_subtracted"),
        ('"logs/vacuum.csv"', '"logs/run1.csv"', "no_flow_exceeds_black_body"),
        ("solid_conductivity =", 'window_end = "200 s"\n# ', "short_record"),
        ('"25 mm"', '"600 mm"', "mixed_convection"),
    ],
)
def test_warnings(copy_of, old, new, code):
    assert code in codes(rigfit.run(copy_of("cooling").replace(old, new).study))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('diameter = "25 mm"', "", '"cylinder" needs diameter'),
        ("[constants]", "[constants]\nemissivity = 0.9", "Radiation is given twice"),
        ("[constants]", '[constants]\ntime_constant = "9 s"', "time_constant is given, and so are the logs"),
        ('# files = "logs"', 'files = "logs"', "files makes the runs"),
        ('convection = "forced"', 'convection = "free"', "Free convection has no velocity"),
        ('ambient_channel = "Air"', 'ambient_channel = "Aire"', 'no column "Aire"'),
        ('ambient_channel = "Air"', "hold = true", "hold needs an ambient"),
        ('ambient_channel = "Air"', "interval = 2", "options.logs.interval.*needs a unit"),
    ],
)
def test_faults(copy_of, old, new, message):
    with pytest.raises(rigfit.InputError, match=message):
        rigfit.run(copy_of("cooling").replace(old, new).study)


def test_a_short_record_s_remedy_holds_the_ambient_that_the_study_has(copy_of):
    rig = copy_of("cooling").replace("solid_conductivity =", 'window_end = "200 s"\n# ')
    notice = next(each for each in rigfit.run(rig.study).warnings if each.code == "short_record")
    assert notice.settings[-1].line("study") == "hold = true under [options.logs]"


def test_a_study_does_not_guess_a_temperatures_unit(tmp_path):
    write_log(tmp_path / "logs/a.csv", X=100)
    (tmp_path / "logs/a.csv").write_text((tmp_path / "logs/a.csv").read_text().replace(" (degC)", ""))
    with pytest.raises(rigfit.InputError, match="temperature_unit"):
        run(tmp_path, FOLDER_STUDY)
    result = run(tmp_path, FOLDER_STUDY + 'temperature_unit = "degC"')
    assert columns(result)["equilibrium_temperature"] == pytest.approx(295.15, abs=0.02)


def test_the_report_of_a_million_samples_is_small_and_keeps_the_spike(tmp_path):
    time = np.arange(1_000_000)
    readings = 22 + 40 * np.exp(-time / 2e5) + np.random.default_rng(0).normal(0, 0.05, time.size)
    readings[654_321] = 85
    (tmp_path / "logs").mkdir()
    (tmp_path / "logs/a.csv").write_text("T (degC)\n" + "\n".join(map("{:.2f}".format, readings.tolist())))
    result = run(tmp_path, FOLDER_STUDY + 'interval = "1 ms"', output=tmp_path / "out")
    assert columns(result)["time_constant"] == pytest.approx(200, rel=1e-3)
    assert sum(file.stat().st_size for file in (tmp_path / "out").rglob("*")) < 2e6
    (chart,) = result.charts
    assert [each.x.tolist() for each in chart.panels[0].series if each.style == "rejected"] == [[654.321]]


def test_of_many_traces_a_few_are_drawn_and_the_doubtful_first(tmp_path):
    write_log(tmp_path / "logs/a.csv", **{f"X{number}": 100 for number in range(200)}, Slow=500)
    result = run(tmp_path, FOLDER_STUDY)
    titles = [chart.title for chart in result.charts if chart.name.startswith("log")]
    assert (len(result.runs.labels), len(titles), titles[0]) == (201, 12, "a.csv: Slow")
    assert "figures_limited" in codes(result)


@pytest.mark.filterwarnings("ignore::ResourceWarning", "ignore::DeprecationWarning")
def test_a_dask_cluster_gives_the_same_answers():
    from distributed import Client, LocalCluster

    time = np.linspace(0, 500, 300)
    time_constants = np.linspace(50, 150, 9000)
    traces = 22 + 40 * np.exp(-time / time_constants[:, None])
    local = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
    }
    with LocalCluster(n_workers=1, threads_per_worker=1, **local) as cluster, Client(cluster) as client:
        executor = client.get_executor()
        fit = rigfit.fit_cooling(time, traces, executor=executor)
        result = rigfit.run(starter_path("cooling"), executor=executor)
        logs = starter_path("logged-tube").parent / "logs"
        steady = rigfit.find_steady(logs, executor=executor)
        done = client.run(lambda dask_worker: dask_worker.state.executed_count)
    assert sum(done.values()) >= 3 + 7 + 3
    assert steady.runs == rigfit.find_steady(logs).runs
    assert fit.time_constant == pytest.approx(time_constants, rel=1e-6)
    assert columns(result)["Nu"].tolist() == columns(rigfit.run(starter_path("cooling")))["Nu"].tolist()


def test_free_convection_with_radiation_returns_churchill_and_chu(tmp_path):
    """Rods that lose heat by ht's correlation and by T⁴ radiation, with properties that follow the film."""
    films = np.linspace(290, 340, 11)
    properties = [air(name, films) for name in ("D", "V", "L", "PRANDTL")]

    def slope(_, body, diameter):
        film = (body + 295) / 2
        density, viscosity, conductivity, prandtl = (np.interp(film, films, each) for each in properties)
        grashof = 9.81 * (body - 295) / film * diameter**3 * (density / viscosity) ** 2
        h = ht.Nu_horizontal_cylinder_Churchill_Chu(prandtl, grashof) * conductivity / diameter
        return -(h * (body - 295) + 0.2 * 5.6704e-8 * (body**4 - 295**4)) * 4 / (2.43e6 * diameter)

    rows = []
    for diameter in (0.01, 0.02, 0.04):
        time = np.linspace(0, 1.2e5 * diameter, 200)
        body = solve_ivp(slope, time[[0, -1]], [360], t_eval=time, args=(diameter,), rtol=1e-8).y[0]
        pd.DataFrame({"t (s)": time, "T (K)": body.round(2)}).to_csv(
            tmp_path / f"{diameter}.csv", index=False
        )
        rows.append(f'{{ log = "{diameter}.csv", diameter = "{diameter} m" }}')
    text = f"""format = 1
        kind = "cooling"
        monte_carlo = 100
        data.rows = [{", ".join(rows)}]
        options = {{ shape = "cylinder", convection = "free", logs = {{ model = "power", hold = true }} }}
        [constants]
        fluid_temperature = "295 K"
        emissivity = 0.2
        solid_density = "2700 kg/m3"
        solid_specific_heat = "900 J/(kg K)"
    """
    result = run(tmp_path, text)
    (theory,) = (each for each in result.comparisons if each.name == "Churchill–Chu")
    assert theory.greatest_deviation < 0.01
    assert result.fits["nusselt"].parameters["m"].value == pytest.approx(0.23, abs=0.03)


def test_what_a_folder_s_study_cannot_use_is_named(tmp_path):
    (tmp_path / "logs").mkdir()
    write_log(tmp_path / "logs/a.csv", A=150)
    frame = pd.read_csv(tmp_path / "logs/a.csv")
    frame.assign(Spare=np.cos(TIME)).to_csv(tmp_path / "logs/a.csv", index=False)
    study = FOLDER_STUDY.replace('convection = "free"', "").replace("emissivity = 0.5", "emissivity = 1")
    (tmp_path / "study.toml").write_text(study, "utf-8")
    write_log(tmp_path / "logs/b.csv", 20 * TIME, A=3000)
    write_log(tmp_path / "logs/c.csv", A=100)
    result = rigfit.run(tmp_path)
    assert {"channel_left_out", "radiation_exceeds_total", "velocity_missing"} <= codes(result)
    (left_out,) = (each for each in result.warnings if each.code == "channel_left_out")
    assert (left_out.file, left_out.column) == ("logs/a.csv", "Spare")


def test_like_logs_give_one_warning_that_names_them_all(tmp_path):
    (tmp_path / "study.toml").write_text(FOLDER_STUDY)
    for name, time_constant in (("a", 400), ("b", 450), ("c", 500)):
        write_log(tmp_path / f"logs/{name}.csv", Ball=time_constant)
    (short,) = (each for each in rigfit.run(tmp_path).warnings if each.code == "short_record")
    assert (short.file, short.column) == ("logs/a.csv", "Ball")
    assert 'Likewise logs/b.csv, column "Ball"; logs/c.csv, column "Ball".' in short.message
