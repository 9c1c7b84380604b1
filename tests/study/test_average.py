"""`average(y)` over steady windows. Expected values are closed forms, for simulated logs."""

import numpy as np
import pandas as pd
import pytest

import rigfit

TIME = np.arange(1200.0)


@pytest.fixture
def run(tmp_path):
    def study(formulas, *, duty=0.6, seed=0, top='kind = "custom"', data=""):
        """A heater of 10 Ω that is switched, at 20 V and then 30 V; and a flow that pulsates by 8 %."""
        noise = np.random.default_rng(seed).normal(size=(4, TIME.size))
        for volts, count in ((20, 1200), (30, 900)):
            on = 20 * duty > TIME % 20
            columns = {
                "Time (s)": TIME,
                "U (V)": volts * on * (1 + 0.002 * noise[0]),
                "J (mA)": volts * 100 * on * (1 + 0.002 * noise[1]),
                "Wall (°C)": 20 + volts + 0.05 * noise[2],
                "v (m/s)": 5 + 0.4 * np.sin(2 * np.pi * TIME / 10) * (duty < 1) + 0.01 * noise[3],
            }
            pd.DataFrame(columns)[:count].to_csv(tmp_path / f"{volts}.csv", index=False)
        text = f'format = 1\n{top}\n[data]\nlogs = "*.csv"\n{data}\n[formulas]\n{formulas}'
        (tmp_path / "study.toml").write_text(text, "utf-8")
        return rigfit.run(tmp_path)

    return study


def warned(result):
    return [notice for notice in result.warnings if notice.code == "formula_of_means"]


def test_a_formula_of_means_is_told_once_with_the_line_that_mends_it(run):
    result = run('P = "U * J"\nR = "Wall / P"')
    assert result.runs.columns["P"].values == pytest.approx([0.36 * 40, 0.36 * 90], rel=0.01)
    (notice,) = warned(result)
    assert (notice.runs, "below" in notice.cause) == (["20", "30"], True)
    assert notice.settings[0].line("study") == 'P = "average(U * J)" under [formulas]'


@pytest.mark.parametrize("formulas", ['P = "average(U * J)"', 'p = "U * J"\nP = "average(p)"'])
def test_the_mean_power_of_a_switched_heater(run, formulas):
    result = run(formulas)
    assert result.runs.columns["P"].values == pytest.approx([0.6 * 40, 0.6 * 90], rel=0.001)
    assert [notice.code for notice in result.warnings] == ["no_instrument_uncertainty"]


def test_a_mean_of_the_other_sign_is_given_no_percentage(run):
    (notice,) = warned(run("x = \"U * J - '20 W'\""))
    assert "It is far from its own mean" in notice.cause


def test_an_instrument_s_error_reaches_every_sample(run):
    formulas = 'P = "average(U * J)"\n[uncertainty]\nU = { systematic = "1 %" }'
    power = run(formulas, data="steady.cycles = true").runs.columns["P"]
    assert power.uncertainty / power.values == pytest.approx(0.01, rel=0.02)


def test_a_pulsating_flow_conditions_lists_and_an_average_within_another(run):
    result = run(
        'square = "average(v^2)"\nspread = "sqrt(average((v - average(v))^2))"\n'
        'duty = "average(if(U > \'1 V\', 1, 0))"\nboth = "[v, 2 * v]"\nsquares = "average(both^2)"\n'
        'second = "average(both_2^2)"'
    )
    found = {name: column.values for name, column in result.runs.columns.items()}
    assert found["square"] == pytest.approx(25 + 0.4**2 / 2, rel=5e-4)
    assert found["spread"] == pytest.approx(0.4 / 2**0.5, rel=0.005)
    assert found["duty"] == pytest.approx(0.6)
    assert found["second"] == pytest.approx(4 * found["square"])
    assert found["squares_2"] == pytest.approx(4 * found["square"])


def test_it_holds_in_monte_carlo_and_beside_an_exclusion(run):
    rest = (
        '[uncertainty]\nU = { systematic = "1 %" }\n[fits.a]\nmodel = "P = c * Wall"\n'
        "[[exclude]]\nwhere = \"P > '1 kW'\"\nreason = 'Too hot.'"
    )
    result = run(f'P = "average(U * J)"\n{rest}', top='kind = "custom"\nmonte_carlo = 200')
    assert result.runs.columns["P"].values == pytest.approx([24, 54], rel=0.001)


def test_a_kind_takes_an_average_as_its_input_and_is_checked_without_one(run):
    constants = (
        'diameter = "12 mm", length = "1 m", mass_flow = "3 g/s", inlet_temperature = "15 degC", '
        'inlet_pressure = "1 bar"'
    )
    top = f'kind = "heated-tube"\nconstants = {{ {constants} }}\ncolumns.wall_temperature = "Wall"'
    top += '\noptions.heat_rate_from = "power"'
    averaged = run('power = "average(U * J)"', top=top)
    assert averaged.runs.columns["power"].values == pytest.approx([24, 54], rel=0.001)
    assert warned(averaged) == []
    (notice,) = warned(run("", top=top + '\ncolumns.voltage = "U"\ncolumns.current = "J"'))
    assert "average(V * I)" in notice.remedy


def test_seeded_campaigns_warn_where_the_heater_is_switched_and_only_there(run):
    duties = [0.3, 0.5, 0.7, 0.9, 1, 1, 1]
    found = [bool(warned(run('P = "U * J"', duty=duty, seed=seed))) for seed, duty in enumerate(duties)]
    assert found == [duty < 1 for duty in duties]


@pytest.mark.parametrize(
    ("formulas", "data", "words"),
    [
        ('P = "highest(U)"', "", "traces"),
        ("P = \"average(U, '1 s', '9 s')\"", "", "traces"),
        ('P = "average(U)"', 'repeats = "file"', "no repeats"),
        ('x = { solve = "x^2 = U / U", start = 2 }\nP = "average(x * U)"', "", "has no samples"),
    ],
)
def test_what_cannot_be_averaged_is_refused(run, formulas, data, words):
    with pytest.raises(rigfit.InputError, match=words):
        run(formulas, data=data)
