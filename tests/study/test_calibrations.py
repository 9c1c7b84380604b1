"""Calibrations. Expected values are NIST's certified ones, the GUM's example H.3, GTC's and closed forms."""

import json

import GTC
import numpy as np
import pytest

import rigfit

# GUM (JCGM 100:2008), table H.6: a thermometer's readings and their observed corrections, in °C.
READINGS = [21.521, 22.012, 22.512, 23.003, 23.507, 23.999, 24.513, 25.002, 25.503, 26.010, 26.511]
CORRECTIONS = [-0.171, -0.169, -0.166, -0.159, -0.164, -0.165, -0.156, -0.157, -0.159, -0.161, -0.160]
VOLTS, FLOWS = [0.52, 1.01, 1.48, 2.03, 2.49, 3.02], [1.0, 2.0, 3.0, 4.0, 5.0, 6.0]


def table(headings, *columns):
    return "\n".join([headings, *(",".join(map(str, row)) for row in zip(*columns, strict=True))]) + "\n"


@pytest.fixture
def run(tmp_path):
    def run(points, runs, study, top='kind = "custom"', **options):
        (tmp_path / "cal.csv").write_text(points, encoding="utf-8")
        (tmp_path / "runs.csv").write_text(runs, encoding="utf-8")
        text = f'format = 1\n{top}\n[data]\nfile = "runs.csv"\n{study}'
        (tmp_path / "study.toml").write_text(text, encoding="utf-8")
        return rigfit.run(tmp_path, **options)

    return run


def codes(result):
    return [notice.code for notice in result.warnings]


METER = table("V (V),Flow (g/s)", VOLTS, FLOWS)
CALIBRATION = '[calibrations.meter]\nfile = "cal.csv"\nx = "V"\ny = "Flow"\n'
FLOW = '[formulas]\nflow = "meter(V)"\n'


def test_pontius_as_saved_gives_the_certified_values(run, samples):
    file = (samples / "rigs/calibration/PONTIUS.DAT").as_posix()
    study = f"""[calibrations.cell]
file = "{file}"
x = 2
y = 1
degree = 2
[formulas]
load = "cell_inverse(deflection)"
"""
    result = run("", "deflection\n0.5\n2.0\n", study)
    found = result.calibrations["cell"].parameters.values()
    certified = [0.673565789473684e-3, 0.732059160401003e-6, -0.316081871345029e-14]
    assert [one.value for one in found] == pytest.approx(certified, rel=1e-9, abs=0)
    deviations = [0.107938612e-3, 0.157817400e-9, 0.486652850e-16]
    assert [one.uncertainty for one in found] == pytest.approx(deviations, rel=1e-8, abs=0)
    assert codes(result) == []

    load = np.loadtxt(file, skiprows=25)[:, 1]
    design = np.vander(load / 1e6, 3, increasing=True)
    root = np.linalg.inv(np.linalg.qr(design, mode="r")) * 0.205177424076185e-3
    unit_errors = [GTC.ureal(0, 1) for _ in range(3)]
    a, b, c = (
        value * 1e6**power + sum(size * error for size, error in zip(root[power], unit_errors, strict=True))
        for power, value in enumerate(certified)
    )
    loads = [1e6 * (GTC.sqrt(b**2 - 4 * c * (a - y)) - b) / (2 * c) for y in (0.5, 2.0)]
    assert result.runs.columns["load"].values == pytest.approx([one.x for one in loads], rel=1e-9)
    assert result.runs.columns["load"].uncertainty == pytest.approx([one.u for one in loads], rel=1e-5)


def test_the_gums_thermometer(run):
    study = """[calibrations.correction]
file = "cal.csv"
x = "Reading"
y = "Correction"
[formulas]
T = "t + correction(t)"
"""
    result = run(
        table("Reading (degC),Correction (degC)", READINGS, CORRECTIONS), "t (degF)\n77\n86\n", study
    )
    found = result.runs.columns["T"]
    assert (found.unit, found.values[1]) == ("K", pytest.approx(303.15 - 0.1494, abs=5e-5))
    assert found.uncertainty[1] == pytest.approx(0.0041, abs=5e-5)
    assert result.calibrations["correction"].residual_deviation == pytest.approx(0.0035, abs=5e-5)
    (warning,) = result.warnings
    assert warning.code == "outside_calibration"
    assert "(21.521 degC to 26.511 degC) in run 2," in warning.message


def test_a_reading_and_a_difference_of_readings_agree_with_gtc(run):
    study = """[formulas]
flow = "meter(V)"
gain = "meter(V) - meter(V2)"
back = "meter_inverse(flow)"
volts = "meter_inverse('2.5 g/s')"
[uncertainty]
V = { random = "0.01 V" }
"""
    result = run(METER, "V (V),V2 (V)\n1.2,1\n2.9,1\n", CALIBRATION + study, monte_carlo=20000)
    a, b = GTC.type_a.line_fit(VOLTS, np.array(FLOWS) / 1e3).a_b
    volts = [GTC.ureal(value, 0.01) for value in (1.2, 2.9)]
    expected = {"flow": [a + b * v for v in volts], "gain": [b * (v - 1) for v in volts], "back": volts}
    for name, numbers in expected.items():
        assert result.runs.columns[name].values == pytest.approx([one.x for one in numbers])
        assert result.runs.columns[name].uncertainty == pytest.approx([one.u for one in numbers], rel=1e-4)
        assert name == "back" or result.runs.columns[name].degrees_of_freedom == pytest.approx(
            [one.df for one in numbers], rel=1e-3
        )
    assert [one.unit for one in result.calibrations["meter"].parameters.values()] == [
        "kg/s",
        "(kg/s)/V",
    ]
    assert result.constants["volts"].uncertainty == pytest.approx(((2.5e-3 - a) / b).u, rel=1e-4)
    assert {(line.source, line.kind) for line in result.budgets["flow"]} == {
        ("calibration meter", "systematic"),
        ("V", "random"),
    }


def test_its_error_is_shared_by_all_runs_of_a_fit(run):
    volts = np.linspace(0.6, 3, 30)
    result = run(METER, table("V (V)", volts), CALIBRATION + FLOW + '[fits.line]\nmodel = "flow = a + b * V"')
    slope, found = (
        GTC.type_a.line_fit(VOLTS, np.array(FLOWS) / 1e3).slope,
        result.fits["line"].parameters["b"],
    )
    assert (found.systematic, found.degrees_of_freedom) == pytest.approx((slope.u, slope.df), rel=1e-4)


def test_a_shared_reference_cancels_from_a_difference(run):
    study = "".join(
        f"""[calibrations.{name}]
points = [["0 mV", "0 degC"], ["{top} mV", "100 degC"]]
uncertainty.y = {{ systematic = "0.3 K", source = "bath" }}
"""
        for name, top in (("first", 4), ("second", 5))
    )
    result = run("", "a (mV),b (mV)\n2,1\n3,1\n", study + '[formulas]\nT = "first(a)"\nd = "T - second(b)"')
    columns = result.runs.columns
    assert (columns["T"].values, columns["T"].uncertainty) == (
        pytest.approx([323.15, 348.15]),
        pytest.approx(0.3),
    )
    assert (columns["d"].values, codes(result)) == (pytest.approx([30, 55]), [])
    assert columns["d"].uncertainty is None or columns["d"].uncertainty.max() < 1e-9


def test_two_points_take_their_stated_errors_or_warn(run):
    study = '[calibrations.line]\npoints = [[0, 0], [2, 10]]\n{}\n[formulas]\nz = "line(v)"'
    assert codes(run("", "v\n1\n2\n", study.format(""))) == ["no_degrees_of_freedom"]
    result = run("", "v\n1\n2\n", study.format("uncertainty.y = { random = 0.2 }"))
    assert result.runs.columns["z"].uncertainty == pytest.approx([0.2 / np.sqrt(2), 0.2])


@pytest.mark.parametrize(
    ("model", "law"),
    [("y^2 = A + B * x^n", lambda u: np.sqrt(1.5 + 0.8 * u**0.45)), ("y = a * x^b", lambda u: 0.3 * u**0.5)],
)
def test_any_equation_is_solved_both_ways(run, model, law):
    speeds, wanted = np.geomspace(1, 40, 9), np.array([1.5, 33.0])
    study = f'[calibrations.wire]\nfile = "cal.csv"\nx = 1\ny = 2\nmodel = "{model}"\n'
    study += '[formulas]\nu = "wire_inverse(E)"\nagain = "wire(u)"'
    result = run(table("U (m/s),E (V)", speeds, law(speeds)), table("E (V)", law(wanted)), study)
    assert result.runs.columns["u"].values == pytest.approx(wanted, rel=1e-6)
    assert result.runs.columns["again"].values == pytest.approx(law(wanted))


def test_a_calibrated_reading_feeds_a_kind(run):
    study = """[formulas]
mass_flow = "meter(V)"
inlet_pressure = "gauge(V)"
[calibrations.gauge]
points = [["0 V", "0 barg"], ["2 V", "2 barg"], ["4 V", "4 barg"]]
[columns]
pressure_drop = "dp"
[constants]
diameter = "8 mm"
length = "1 m"
inlet_temperature = "20 degC"
[options]
heating = "uniform-flux"
"""
    top = 'kind = "heated-tube"\nfluid = "Water"\nfits = {}'
    result = run(METER, "V (V),dp (Pa)\n1.2,30\n2.9,60\n", f'barometer = "1 bar"\n{CALIBRATION}{study}', top)
    a, b = GTC.type_a.line_fit(VOLTS, np.array(FLOWS) / 1e3).a_b
    reynolds = result.runs.columns["Re"]
    assert reynolds.uncertainty / reynolds.values == pytest.approx(
        [(a + b * v).u / (a + b * v).x for v in (1.2, 2.9)], rel=1e-3
    )
    assert result.runs.columns["inlet_pressure"].values == pytest.approx([2.2e5, 3.9e5])


def test_a_straight_line_through_a_curve_is_noticed(run):
    volts = np.linspace(0.5, 3, 30)
    flows = volts**2 + np.random.default_rng(2).normal(0, 0.01, 30)
    points = table("V (V),Flow (g/s)", volts, flows)
    assert codes(run(points, "V (V)\n1\n2\n", CALIBRATION + FLOW)) == ["lack_of_fit"]
    assert codes(run(points, "V (V)\n1\n2\n", CALIBRATION + "degree = 2\n" + FLOW)) == []


def test_a_remedy_is_a_line_of_the_calibrations_table(run):
    volts = np.linspace(0.5, 3, 12)
    flows = volts + 0.03 * volts**2 + np.random.default_rng(2).normal(0, 0.003, 12)
    (notice,) = run(table("V (V),Flow (g/s)", volts, flows), "V (V)\n1\n", CALIBRATION + FLOW).warnings
    assert (notice.code, notice.file) == ("lack_of_fit", "cal.csv")
    assert notice.message.endswith("Set degree = 2 under [calibrations.meter].")


@pytest.mark.parametrize(("block", "jitter"), [("", 0), ('block = "repeats"\n', 1e-4)])
def test_no_degree_is_offered_that_would_pass_through_every_setting(run, block, jitter):
    """Simulated: a cubic, read twenty times at each of four settings."""
    random = np.random.default_rng(2)
    volts = np.repeat([1.0, 2.0, 3.0, 4.0], 20) + random.normal(0, jitter, 80)
    points = table("V (V),Flow (g/s)", volts, volts**3 + random.normal(0, 0.01, 80))
    offered = []
    for degree in (1, 2):
        result = run(points, "V (V)\n2\n", f"{CALIBRATION}{block}degree = {degree}\n{FLOW}")
        (notice,) = (one for one in result.warnings if one.code == "lack_of_fit")
        offered.append([one.value for one in notice.settings])
    assert offered == [[2], []]
    assert "add points at other values of x" in notice.remedy


def test_an_outlier_is_named_by_its_line_and_a_robust_loss_resists_it(run):
    volts = np.linspace(0.5, 3, 12)
    flows = 2 * volts + np.random.default_rng(2).normal(0, 0.01, 12) + 0.3 * (volts > 2.7)
    points = table("V (V),Flow (g/s)", volts, flows)
    (notice,) = run(points, "V (V)\n3\n", CALIBRATION + FLOW).warnings
    assert (notice.code, "rows 12, 13" in notice.cause, notice.runs) == ("outlier", True, [])
    flow = run(points, "V (V)\n3\n", CALIBRATION + 'loss = "cauchy"\n' + FLOW).runs.columns["flow"]
    assert abs(flow.values - 6e-3) < 2.5 * flow.uncertainty < 5e-5


@pytest.mark.parametrize("block", ["repeats", "set point"])
def test_repeated_points_as_blocks_give_the_line_through_their_means(run, block):
    errors = np.tile([-0.002, 0, 0.002], 6)
    columns = np.repeat(VOLTS, 3), np.repeat(FLOWS, 3) + errors, np.repeat([*"abcdef"], 3)
    points = table("V (V),Flow (g/s),Set point", *columns)
    assert "repeated_runs" in codes(run(points, "V (V)\n1\n2\n", CALIBRATION + FLOW))
    result = run(points, "V (V)\n1\n2\n", f'{CALIBRATION}block = "{block}"\n{FLOW}')
    a, b = GTC.type_a.line_fit(VOLTS, np.array(FLOWS) / 1e3).a_b
    assert result.runs.columns["flow"].uncertainty == pytest.approx([(a + b * v).u for v in (1, 2)], rel=1e-4)
    assert codes(result) == []


def test_three_points_warn_unless_their_errors_are_stated_or_a_reference_outweighs_them(run):
    points, study = table("V (V),Flow (g/s)", VOLTS[:3], FLOWS[:3]), CALIBRATION + "{}\n" + FLOW
    runs = "V (V)\n0.6\n1.4\n"
    (notice,) = run(points, runs, study.format("")).warnings
    assert (notice.code, "13 times" in notice.cause) == ("few_calibration_points", True)
    assert codes(run(points, runs, study.format('uncertainty.y.systematic = "0.5 g/s"'))) == []
    result = run(points, runs, study.format('uncertainty.y.random = "0.02 g/s"'))
    a, b = GTC.type_a.line_fit_wls(VOLTS[:3], np.array(FLOWS[:3]) / 1e3, [2e-5] * 3).a_b
    assert result.runs.columns["flow"].uncertainty == pytest.approx(
        [(a + b * v).u for v in (0.6, 1.4)], rel=1e-4
    )
    assert codes(result) == []


def test_a_percentage_error_of_a_point_at_zero_holds_the_curve_there(run):
    study = 'uncertainty.y.random = "1 %"\n[formulas]\nz = "line(v)"'
    study = "[calibrations.line]\npoints = [[0, 0], [2, 10]]\n" + study
    assert run("", "v\n1\n2\n", study).runs.columns["z"].uncertainty == pytest.approx([0.05, 0.1], rel=1e-4)


def test_the_report_and_the_results_show_it(run, command, tmp_path):
    run(METER, "V (V)\n1\n2\n", CALIBRATION + FLOW)
    assert command("run", tmp_path, "-o", tmp_path / "out").returncode == 0
    stored = json.loads((tmp_path / "out/results.json").read_text(encoding="utf-8"))
    residuals = np.array(FLOWS) - np.polyval(np.polyfit(VOLTS, FLOWS, 1), VOLTS)
    assert stored["calibrations"]["meter"]["residuals"] == pytest.approx(residuals / 1e3)
    assert "cal.csv" in stored["provenance"]["inputs"]
    assert "Calibration: meter" in (tmp_path / "out/report.html").read_text(encoding="utf-8")


HUMP = table("V (V),Flow (g/s)", [0, 1, 2, 3, 4], [0, 3, 4, 3.1, 0])


@pytest.mark.parametrize(
    ("points", "study", "message"),
    [
        (
            HUMP,
            CALIBRATION + "degree = 2\n[formulas]\nv = \"meter_inverse('1 g/s')\"",
            "cannot be inverted.*near 2",
        ),
        (METER, CALIBRATION + "degree = 6", "7 constants, but x has 6 values"),
        (METER, CALIBRATION + 'block = "day"', "day"),
        (METER, CALIBRATION + 'weights = "x - 0.52"', "no weight"),
        (METER, CALIBRATION + 'model = "x = a * y"', "y on its left"),
        (METER, CALIBRATION + 'model = "y = a * b * x"', "do not determine"),
        (METER, CALIBRATION.replace('x = "V"', ""), "Say which column is x"),
        (METER, CALIBRATION.replace("meter", "slope"), "a function slope already"),
        (METER, CALIBRATION + '[formulas]\nf = "meter(V * V)"', "needs V for its argument"),
        (METER.replace("1.48", "1.4B"), CALIBRATION, 'row 4, column "V .V.": "1.4B" is not a number'),
        (METER, "[calibrations.meter]\ndegree = 2", "either file"),
    ],
)
def test_faults_name_the_remedy(run, points, study, message):
    with pytest.raises(rigfit.InputError, match=message):
        run(points, "V (V)\n1\n2\n", study)
