"""Units from heading to SI in a study. Expected values are closed forms."""

import math

import pytest

import rigfit


@pytest.fixture
def run(tmp_path):
    def run(heading, cell, column="1", rest='[formulas]\ny = "x * 1"', data=""):
        (tmp_path / "runs.csv").write_text(f'"{heading}",n\n{cell},1\n{cell},2\n', encoding="utf-8")
        study = (
            f'format = 1\nkind = "custom"\n[data]\nfile = "runs.csv"\n{data}\n[columns]\nx = {column}\n{rest}'
        )
        (tmp_path / "study.toml").write_text(study, encoding="utf-8")
        result = rigfit.run(tmp_path)
        return result.runs.columns["y"].values[0], [notice.code for notice in result.warnings]

    return run


GAS_LAW = '[constants]\nT = "300 K"\n[formulas]\ny = "x * 1"\nrho = "density(T, x)"'


@pytest.mark.parametrize(
    ("heading", "cell", "column", "pressure", "warnings"),
    [
        ("Inlet gauge pressure (kPa)", 200, "1", 300e3, []),
        ("Gauge pressure", 2, '{ heading = 1, unit = "bar" }', 300e3, []),
        ("Gauge pressure (kPa)", 200, "{ heading = 1, gauge = true }", 300e3, []),
        ("Gauge pressure (kPa)", 200, '{ heading = 1, unit = "kPa abs" }', 200e3, []),
        ("Vacuum (inHg)", 10, "1", 100e3 - 33863.89, []),
        ("Vacuum (inHg)", -10, "1", 100e3 - 33863.89, []),
        ("Vacuum (mbar)", 200, "1", 20e3, ["gauge_or_absolute"]),
        ("Vacuum (mbar)", 200, '{ heading = 1, unit = "mbar vacuum" }', 80e3, []),
    ],
)
def test_pressures_from_the_atmosphere(run, heading, cell, column, pressure, warnings):
    assert run(heading, cell, column, GAS_LAW, 'barometer = "1 bar"') == (pytest.approx(pressure), warnings)


def test_a_scale_factor_is_questioned_until_it_is_stated(run):
    assert run("mu x 10^5 (Pa s)", 1.85) == (1.85, ["unit_not_understood"])
    assert run("mu x 10^5 (Pa s)", 1.85, '{ heading = 1, unit = "1e-5 Pa s" }') == (
        pytest.approx(1.85e-5),
        [],
    )


def test_a_standard_flow_is_a_mass_flow_once_its_state_is_given(run):
    assert run("Gas (Nm3/h)", 36) == (36, ["unit_not_understood"])
    ideal = 0.01 * 101325 * 0.0280134 / (8.314462 * 273.15)
    column = '{ heading = "Gas", unit = "Nm3/h of Nitrogen at 0 degC, 1 atm" }'
    assert run("Gas (Nm3/h)", 36, column) == (pytest.approx(ideal, rel=1e-3), [])


@pytest.mark.parametrize(
    ("formula", "value", "warnings"),
    [
        ("x * 1", 20 * math.pi, []),
        ("x / (2 * pi)", 10, []),
        ("2 * pi * x", 40 * math.pi**2, ["rotation_in_radians"]),
    ],
)
def test_a_turn_is_two_pi(run, formula, value, warnings):
    assert run("N (rpm)", 600, rest=f'[formulas]\ny = "{formula}"') == (pytest.approx(value), warnings)
    assert run("N (rev/h)", 36_000, rest=f'[formulas]\ny = "{formula}"') == (pytest.approx(value), warnings)


@pytest.mark.parametrize(
    ("heading", "cell", "keys", "kelvins"),
    [
        ("R (ohm)", 138.51, 'rtd = "Pt100"', 373.16),
        ("R (kΩ)", 0.8427, 'rtd = "Pt1000"', 233.15),
        ("R (kohm)", 10, 'thermistor = "10 kohm, 3950 K"', 298.15),
        ("E (mV)", 0.397, 'thermocouple = "K", cold_junction = "0 degC"', 283.15),
        ("E (mV)", 0.397, 'thermocouple = "K", cold_junction = "0 degC", difference = true', 10),
        ("E (µV)", 4096 - 3682, 'thermocouple = "K", cold_junction = "90 degC", difference = true', 10),
    ],
)
def test_a_thermometers_volts_or_ohms(run, heading, cell, keys, kelvins):
    """From the tables of IEC 60751 and of NIST Monograph 175."""
    assert run(heading, cell, f"{{ heading = 1, {keys} }}") == (pytest.approx(kelvins, abs=0.02), [])


def test_a_thermocouple_that_is_named_like_a_difference_is_asked_about(run):
    couple = '{ heading = 1, thermocouple = "K", cold_junction = "0 degC" }'
    assert run("ΔT (mV)", 0.397, couple)[1] == ["level_or_difference"]
    assert run("ΔT (mV)", 0.397, couple.replace("}", ", difference = false }"))[1] == []


def test_a_formula_takes_the_leads_off_a_resistance(run):
    rest = "[formulas]\ny = \"rtd_temperature(x - '0.5 ohm', '100 ohm')\""
    assert run("R (ohm)", 139.01, rest=rest) == (pytest.approx(373.16, abs=0.02), [])


@pytest.mark.parametrize(
    ("heading", "cell", "keys", "words"),
    [
        ("R (ohm)", 1085, 'rtd = "Pt100"', "row 2.*1085 cannot be converted"),
        ("R (mV)", 110, 'rtd = "Pt100"', "an electrical resistance is needed"),
        ("R (ohm)", 110, 'rtd = "Pt100", difference = true', "no difference"),
        ("R (ohm)", 110, 'rtd = "Pt100", cold_junction = "0 degC"', "no thermocouple or cold_junction"),
        ("E (mV)", 1, 'thermocouple = "Pt100", cold_junction = "0 degC"', 'rtd = "Pt100"'),
    ],
)
def test_a_thermometer_that_cannot_be_is_refused(run, heading, cell, keys, words):
    with pytest.raises(rigfit.InputError, match=words):
        run(heading, cell, f"{{ heading = 1, {keys} }}")


@pytest.mark.parametrize("other", ["d_out", "d_2"])
def test_a_column_is_not_judged_by_the_unit_of_one_whose_name_begins_alike(tmp_path, other):
    (tmp_path / "runs.csv").write_text(f"d,{other} (mm)\n1,30\n2,40\n", encoding="utf-8")
    study = (
        'format = 1\nkind = "custom"\ndata.file = "runs.csv"\ncolumns.d = { heading = "d", unit = "cm" }\n'
    )
    (tmp_path / "study.toml").write_text(f'{study}formulas.y = "{other} - d"', encoding="utf-8")
    result = rigfit.run(tmp_path)
    assert result.runs.columns["y"].values == pytest.approx([0.02, 0.02])
    assert result.warnings == []


def test_a_unit_that_contradicts_the_heading_is_used_and_questioned(run):
    assert run("Bore (mm)", 2, '{ heading = 1, unit = "cm" }') == (0.02, ["unit_overridden"])


def test_a_wrong_heading_is_settled_by_replacing_it(run):
    assert run("Bore (mm)", 2, data='headings = ["Bore (cm)", ""]') == (0.02, [])
