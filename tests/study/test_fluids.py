"""A study's fluids, and the lines that their warnings offer. Expected values are CoolProp's own."""

import re

import pytest
from CoolProp.CoolProp import PropsSI

import rigfit

EXCHANGER = """kind = "exchanger"
fluid = "Water"
options.heat_rate_from = "cold"
[constants]
cold_flow = "0.2 kg/s"
hot_inlet_temperature = "70 degC"
hot_exit_temperature = "50 degC"
cold_inlet_temperature = "15 degC"
cold_exit_temperature = "25 degC"
"""
BOILING = 'kind = "custom"\ndata.rows = [{ T = "100 degC", p = "1 atm" }]\n'


@pytest.fixture
def run(tmp_path):
    (tmp_path / "runs.csv").write_text("T (K),p (bar),Which,Fluid\n300,1,c,Helium\n")

    def run(text):
        (tmp_path / "study.toml").write_text(f"format = 1\n{text}", encoding="utf-8")
        return rigfit.run(tmp_path / "study.toml")

    return run


def codes(result):
    return [each.code for each in result.warnings]


def test_a_streams_key_may_be_in_any_case(run):
    result = run(EXCHANGER + '[fluids]\nCold = "INCOMP::MEG-30%"')
    first, last = PropsSI("H", "T", [288.15, 298.15], "P", 101325, "INCOMP::MEG-30%")
    assert result.runs.columns["heat_rate"].values == pytest.approx([0.2 * (last - first)], rel=1e-5)
    assert codes(result) == []


def test_a_fluid_that_nothing_uses_is_warned_of(run):
    (warning,) = run(EXCHANGER + '[fluids]\ncoolant = "INCOMP::MEG-30%"').warnings
    assert warning.code == "fluid_unused"
    assert "coolant" in warning.cause
    assert "cold or hot" in warning.remedy


def test_a_fluid_beside_those_of_both_streams_is_warned_of(run):
    study = (
        'fluid = "Ethanol"\n' + re.sub(r"(?m)^\s*fluid = .*", "", EXCHANGER) + '[fluids]\ncold = "Water"\n'
    )
    assert codes(run(study)) == []
    (warning,) = run(study + 'hot = "Water"').warnings
    assert (warning.code, warning.message[:20]) == ("option_unused", "fluid has no effect,")


@pytest.mark.parametrize(
    ("formula", "is_idle"),
    [
        ("2 * T", True),
        ("density(T, p, 'Argon')", True),
        ("density(T, '1 bar')", False),
        ("if(T > '1 K', density(T, p), 0)", False),
    ],
)
def test_own_properties_that_no_formula_takes_are_warned_of(run, formula, is_idle):
    study = f'kind = "custom"\ndata.file = "runs.csv"\nformulas.z = "{formula}"\n'
    own = 'fluid = { density = "850 kg/m3" }\n'
    assert codes(run(study + own)) == ["option_unused"] * is_idle
    assert codes(run(study + 'fluid = "Helium"')) == []
    part = '[parts.other]\nkind = "custom"\ndata.file = "runs.csv"\nformulas.rho = "density(T, p)"'
    assert codes(run(study + own + part)) == []


def test_a_formula_a_column_the_default_or_a_part_uses_a_fluid(run):
    study = """kind = "custom"
    fluid = "a"
    fluids = { a = "Argon", b = "Helium", c = "Neon", d = { column = "Which" } }
    data.file = "runs.csv"
    formulas.sum = "density(T, p) + density(T, p, b) + density(T, p, d)"
    """
    assert codes(run(study)) == []
    assert codes(run(study.replace(" + density(T, p, b)", ""))) == ["fluid_unused"]
    part = f'[parts.other]\n{BOILING}formulas.rho = "density(T, p, b)"'
    assert not run(
        study.replace(" + density(T, p, b)", "").replace('{ column = "Which" }', '"Xenon"') + part
    ).warnings


@pytest.mark.parametrize(
    ("stated", "call", "line"),
    [
        ('fluid = "Water"', "", 'fluid = { name = "Water", phase = "liquid" }'),
        ('fluids.w = "Water"', ", w", 'w = { name = "Water", phase = "liquid" } under [fluids]'),
        ('fluid = { name = "Water", viscosity = "1 cP" }', "", 'phase = "liquid" under [fluid]'),
    ],
)
def test_a_warning_offers_the_line_for_the_fluid_as_it_is_stated(run, stated, call, line):
    (warning,) = run(f'{BOILING}{stated}\nformulas.rho = "density(T, p{call})"').warnings
    assert (warning.code, warning.runs) == ("near_saturation", ["1"])
    assert [each.line("study") for each in warning.settings] == [line]


def test_air_by_default_beside_a_column_of_fluids(run):
    study = 'kind = "custom"\ndata.file = "runs.csv"\nformulas.rho = "density(T, p)"\n'
    (warning,) = run(study).warnings
    assert warning.code == "fluid_assumed"
    mended = run(study + warning.settings[0].line("study"))
    assert mended.runs.columns["rho"].values == pytest.approx([PropsSI("D", "T", 300, "P", 1e5, "He")])


def test_fractions_that_nearly_sum_to_one(run):
    result = run(f'{BOILING}fluid = "Nitrogen[0.78]&Oxygen[0.21]"\nformulas.rho = "density(T, p)"')
    assert codes(result) == ["fractions_scaled"]


def test_each_runs_fluid_follows_it_into_a_fit_of_some_runs(run):
    """Simulated: the gas is 1.1 times as hot as its thermometer reads."""
    gases, kelvins = ["Helium", "Argon", "Argon", "Helium", "Argon"], [300, 320, 340, 360, 380]
    rows = [
        f'{{ Gas = "{gas}", T = "{T} K", rho = "{PropsSI("D", "T", 1.1 * T, "P", 1e5, gas)} kg/m3" }}'
        for gas, T in zip(gases, kelvins, strict=True)
    ]
    result = run(f"""kind = "custom"
    fluid.column = "Gas"
    data.rows = [{", ".join(rows)}]
    parameters.k = 1.0
    fits.a = {{ model = "rho = density(k * T, '1 bar')", where = "T > '310 K'" }}
    """)
    assert result.fits["a"].parameters["k"].value == pytest.approx(1.1, rel=1e-5)


def test_a_warning_names_the_limit_that_is_passed_and_no_other(run):
    flow = "isa_nozzle_flow('50 kPa', '20 degC', '3 bar', D, 0.6 * D)"
    rows = 'data.rows = [{ D = "20 mm" }, { D = "80 mm" }]'
    (warning,) = run(f'kind = "custom"\nfluid = "Water"\n{rows}\nformulas.flow = "{flow}"').warnings
    assert (warning.code, warning.runs) == ("outside_range", ["1"])
    assert "its range (D from 0.05 to 0.5 m)" in warning.cause


def test_the_lines_that_a_parts_warnings_offer_go_where_they_belong(run, tmp_path):
    (tmp_path / "gauge.csv").write_text("Vacuum (mbar)\n200\n")
    result = run(f"""{BOILING}fluid = "Water"
    formulas.z = "1 * p"
    formulas.t = "1 * T"
    [parts.wet]
    {BOILING}formulas.rho = "density(T, p)"
    [parts.low]
    kind = "custom"
    data.file = "gauge.csv"
    columns.p = 1
    formulas.boils = "saturation_temperature(p)"
    [parts.slow]
    kind = "duct"
    fluid = "Air"
    [parts.slow.constants]
    diameter = "10 mm"
    length = "1 m"
    inlet_temperature = "300 K"
    inlet_total_pressure = "1 bar"
    mass_flow = "0.1 g/s"
    """)
    assert {each.code: (*each.settings[0].table, each.settings[0].key) for each in result.warnings} == {
        "near_saturation": ("fluid",),
        "gauge_or_absolute": ("parts", "low", "columns", "p"),
        "outside_range": ("parts", "slow", "options", "relation"),
    }


@pytest.mark.parametrize(
    ("formula", "power"),
    [
        ('"viscosity(T, p)"', 1),
        ('"prandtl(T, p) / Pr_of_oil"', 0),
        ("\"mean(viscosity([T, T + '5 K', T + '9 K'], p))\"", 1),
        ("{ solve = \"y^2 * viscosity(T, p) = '1 Pa s'\", start = 30 }", -0.5),
    ],
    ids=["plain", "shared by two fluids", "over stations", "in an equation"],
)
def test_a_property_s_error_reaches_the_formulas_that_call_it(study, formula, power):
    """A result that goes as a power of the viscosity has that multiple of its relative error."""
    text = f"""fluid = "Water"
    fluids.oil = "INCOMP::T66"
    constants.p = "1 atm"
    formulas.y = {formula}
    formulas.Pr_of_oil = "prandtl(T, p, oil)"
    uncertainty.fluid_viscosity.systematic = "3 %"
    uncertainty.fluid_oil_conductivity.systematic = "0.001 %"
    """
    y = study({"T (K)": [300, 320]}, text).runs.columns["y"]
    assert y.uncertainty / y.values == pytest.approx(0.03 * abs(power), abs=1e-4)
