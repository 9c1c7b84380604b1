"""Studies of traces, against closed forms, and where they meet the other features."""

from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI
from scipy.special import erfc
from simulation.noise import wandering

from rigfit import InputError
from rigfit.study.stored import load_result

TIME = np.linspace(0, 100, 201)


def log(time=TIME, **columns):
    units = {"T": "degC", "P": "W", "q": "W/m2", "V": "V"}
    return {"Time (s)": time} | {
        f"{name} ({units[name[0]]})": 0 * time + one for name, one in columns.items()
    }


def decay(tau, seed=0, time=TIME, noise=0.02):
    return log(
        time, T=20 + 60 * np.exp(-time / tau) + wandering(np.random.default_rng(seed), time.size, noise)
    )


def codes(result):
    return [one.code for one in result.warnings if one.code != "no_instrument_uncertainty"]


def test_functions_on_logs_of_uneven_steps_and_unequal_length(traced):
    uneven = 10 + np.cumsum(np.random.default_rng(0).uniform(0.2, 1, 80))
    result = traced(
        """[formulas]
        first = "initial(T)"
        rate = "average(derivative(T))"
        middle = "average(T, '20 s', '30 s')"
        range = "highest(T) - lowest(T)"
        at_40 = "at_time(T, '40 s')"
        energy = "highest(integral(P))"
        delayed = "at_time(T, time - '3 s')"
        """,
        a=log(T=20 + 0.5 * TIME, P=3),
        b=log(uneven, T=30 + 0.1 * uneven, P=2),
    )
    length, found = np.ptp(uneven), {name: one.values for name, one in result.runs.columns.items()}
    assert result.runs.labels == ["a", "b"]
    assert found["first"] - 273.15 == pytest.approx([20, 30 + 0.1 * uneven[0]])
    assert found["rate"] == pytest.approx([0.5, 0.1])
    assert found["middle"] - 273.15 == pytest.approx([32.5, 32.5])
    assert found["range"] == pytest.approx([50, 0.1 * length])
    assert found["at_40"] - 273.15 == pytest.approx([40, 34])
    assert found["energy"] == pytest.approx([300, 2 * length])
    assert [result.runs.columns[name].unit for name in ("range", "middle", "energy")] == ["delta_K", "K", "J"]
    assert result.traces.columns["delayed"].values[200] - 273.15 == pytest.approx(68.5)
    assert codes(result) == []


def test_noise_averages_out_and_a_bias_does_not(traced):
    text = """[formulas]
        mean = "average(P)"
        first = "initial(P)"
        energy = "at_time(integral(P), '100 s')"
        rate = "derivative(P, 0)"
        double = "2 * P"
        [uncertainty]
        P = { random = "0.5 W", systematic = "1 %" }
        """
    result = traced(text, a=log(P=10 + 1e-9 * TIME))
    found = {name: one.uncertainty for name, one in (result.runs.columns | result.traces.columns).items()}
    assert found["mean"] == pytest.approx(np.hypot(0.1, 0.5 / np.sqrt(200)), rel=1e-3)
    assert found["energy"] == pytest.approx(100 * found["mean"], rel=1e-3)
    assert found["first"] == pytest.approx(np.hypot(0.1, 0.5))
    assert found["double"] == pytest.approx(2 * np.hypot(0.1, 0.5))
    assert found["rate"] == pytest.approx(0.5 * np.sqrt(2) / (2 * 0.5), rel=1e-3)


def test_unstated_noise_is_found_from_the_log_and_a_derivative_says_its_width(traced):
    text = """[formulas]\nfirst = "initial(T)"\nrate = "derivative(T)"\nplain = "derivative(T, 0)" """
    result = traced(text, a=decay(30, noise=0.1))
    assert result.runs.columns["first"].uncertainty == pytest.approx(0.1, rel=0.2)
    assert 3 < result.runs.columns["width of derivative(T)"].values[0] < 20
    rate, plain = (result.traces.columns[name] for name in ("rate", "plain"))
    misses = rate.values + 2 * np.exp(-TIME / 30)
    assert misses.std() < (plain.values + 2 * np.exp(-TIME / 30)).std() / 4
    assert np.mean(np.abs(misses) < 1.96 * rate.uncertainty) > 0.9


def test_error_marks_go_and_pulses_stay_unless_rejected(traced):
    temperature = np.array(decay(30)["T (degC)"])
    temperature[[50, 100]] = -300, temperature[100] + 90
    text = '[formulas]\npeak = "highest(T)"'
    result = traced(text, a=log(T=temperature))
    assert result.runs.columns["peak"].values - 273.15 == pytest.approx(temperature[100])
    assert codes(result) == ["samples_set_aside"]
    assert "row 52" in result.warnings[0].message
    assert traced(f"reject = true\n{text}", a=log(T=temperature)).runs.columns["peak"].values < 354


def test_a_clock_that_is_too_coarse(traced):
    assert codes(traced('[formulas]\nrate = "derivative(T)"', a=log(TIME // 2, T=TIME))) == ["time_repeats"]


def test_lists_properties_tables_and_equations_work_sample_by_sample(traced):
    text = """[columns]
        T = ["T1", "T2"]
        [tables.gain]
        rows = [{ x = "1 V", y = "10 W" }, { x = "5 V", y = "50 W" }]
        by = ["x"]
        value = "y"
        [formulas]
        rates = "average(derivative(T))"
        rho = "density(mean(T), '1 bar', 'Water')"
        power = "average(gain(V))"
        root = { solve = "root^2 = V / '1 V'", start = 1 }
        """
    result = traced(text, a=log(T1=20 + 0.1 * TIME, T2=20 + 0.3 * TIME, V=1 + TIME / 50))
    found, traces = result.runs.columns, result.traces.columns
    assert [found[name].values[0] for name in ("rates_1", "rates_2", "power")] == pytest.approx(
        [0.1, 0.3, 20]
    )
    assert traces["rho"].values[-1] == pytest.approx(PropsSI("D", "T", 313.15, "P", 1e5, "Water"))
    assert traces["root"].values == pytest.approx(np.sqrt(1 + TIME / 50))


DECAY = """
[parameters]
tau = "10 s"
T0 = "70 degC"
[formulas]
lump = { rate = "('20 degC' - lump) / tau", initial = "T0" }
h = "'500 J/(m2 K)' / tau"
[fits.decay]
model = "T = lump"
each = "run"
"""


def test_each_logs_constants_are_fitted_over_the_runs_with_joined_settings(traced):
    speeds = {"a": 1, "b": 2, "c": 4, "d": 8, "spoilt": 16}
    rows = ", ".join(f'{{ run = "{name}", v = "{speed} m/s" }}' for name, speed in speeds.items())
    text = f"""join = {{ rows = [{rows}], on = "run" }}\n{DECAY}
        [fits.law]
        model = "h = C * v^m"
        residual = "log"
        where = "highest(T) > '50 degC'"
        [uncertainty]
        time = {{ systematic = "1 %" }}
        [[exclude]]
        runs = ["spoilt"]
        reason = "The fan stopped."
        [plots.curves]
        x = "time"
        y = "lump"
        [plots.law]
        x = "v"
        y = "h"
        """
    logs = {name: decay(40 * speed**-0.6, speed) for name, speed in speeds.items()} | {"spoilt": log(T=20)}
    result = traced(text, **logs)
    found = result.fits["law"].parameters
    assert (found["C"].value, found["m"].value) == pytest.approx((12.5, 0.6), rel=2e-3)
    assert found["C"].systematic / found["C"].value == pytest.approx(0.01, rel=0.01)
    assert found["m"].systematic < 1e-5
    assert result.runs.excluded[-1] == "The fan stopped."
    assert {"curves", "law", "decay-fit", "decay-windows"} <= {chart.name for chart in result.charts}
    assert codes(result) == []


def test_other_processes_give_the_same(traced):
    logs = {"a": decay(20), "b": decay(35, 1, TIME[:150])}
    with ProcessPoolExecutor(1) as executor:
        shared = traced(DECAY, executor=executor, **logs).runs.columns["tau"]
    alone = traced(DECAY, **logs).runs.columns["tau"]
    assert shared.values == pytest.approx([20, 35], rel=2e-3)
    assert (shared.values.tolist(), shared.uncertainty.tolist()) == (
        alone.values.tolist(),
        alone.uncertainty.tolist(),
    )


def test_other_processes_find_the_same_flux(traced):
    text = WALL.replace("<k>", "temperature * '0.007 W/(m K2)'").replace("<flux>", "unknown")
    logs = {"a": log(T=heated(0.002)), "b": log(TIME[:99], T=heated(0.002, 0.02)[:99])}
    with ProcessPoolExecutor(1) as executor:
        shared = traced(text, executor=executor, **logs).traces.columns["wall.flux"]
    assert shared.values.tolist() == traced(text, **logs).traces.columns["wall.flux"].values.tolist()


def test_a_rate_may_take_a_property_at_its_state(traced):
    """Heat raises the enthalpy, whatever the specific heat does on the way."""
    text = """[formulas]\nend = "highest(water)"
        water = { rate = "P / ('1 kg' * specific_heat(water, '1 bar'))", initial = "5 degC" }"""
    found = traced(text, top='fluid = "Water"', a=log(P=3000)).runs.columns["end"].values
    enthalpy = PropsSI("H", "T", 278.15, "P", 1e5, "Water") + 3e5
    assert found == pytest.approx(PropsSI("T", "H", enthalpy, "P", 1e5, "Water"), abs=0.01)
    with pytest.raises(InputError, match="its fluid differs from run to run"):
        traced(
            f'from_name = "{{gas}}"\n{text}', top='fluid = { column = "gas" }', Air=log(P=3), Argon=log(P=3)
        )


def test_constants_with_no_start_and_several_sensors_at_once(traced):
    text = """[fits.both]\nmodel = "[T1, T2] = '20 degC' + [a, b] * exp(-time / tau)"\nstart = { tau = 5 }
        [fits.one]\nmodel = "T1 = c + d * exp(-time / lag)" """
    first, second = decay(25)["T (degC)"], 10 + decay(25, 1)["T (degC)"] / 2
    fits = traced(text, a=log(T1=first, T2=second)).fits
    assert {name: one.value for name, one in fits["both"].parameters.items()} == pytest.approx(
        {"a": 60, "b": 30, "tau": 25}, rel=2e-3
    )
    assert fits["both"].sample_count == 402
    assert fits["one"].parameters["lag"].value == pytest.approx(25, rel=2e-3)
    assert [fits["one"].parameters[name].unit for name in ("c", "d", "lag")] == ["K", "delta_K", "s"]


def test_a_state_may_start_as_another_does(traced):
    text = """[formulas]
        a = { rate = "(b - a) / '4 s' + P / '1 J/K'", initial = "b" }
        b = { rate = "(a - b) / '4 s'", initial = "T" }
        gap = "at_time(a - b, '100 s')"
        mean = "at_time((a + b) / 2, '100 s')" """
    found = traced(text, a=log(T=20, P=1)).runs.columns
    assert [found["gap"].values[0], found["mean"].values[0]] == pytest.approx([2, 343.15])


def test_a_radiating_lump_is_fitted(traced):
    """dT/dt = −a T⁴ gives T = (T0⁻³ + 3 a t)^(−1/3)."""
    kelvin = (1000.0**-3 + 3e-11 * TIME) ** (-1 / 3) + wandering(np.random.default_rng(0), 201, 0.1)
    text = """[parameters]\nemissivity = 0.3\n[formulas]
        lump = { rate = "-emissivity * stefan_boltzmann * lump^4 / '4536.3 J/(m2 K)'", initial = "1000 K" }
        [fits.cooling]\nmodel = "T = lump" """
    found = traced(text, a=log(T=kelvin - 273.15)).constants["emissivity"]
    assert abs(found.value - 0.8) < 3 * found.uncertainty < 1e-3


def test_a_states_constant_may_end_on_the_other_side_of_zero_from_its_start(traced):
    text = """[parameters]\ntau = "10 s"\nrise = "5 K"\n[formulas]
        body = { rate = "('80 degC' + rise - body) / tau", initial = "80 degC" }
        [fits.decay]\nmodel = "T = body" """
    found = traced(text, a=decay(25)).constants
    assert [found[name].value for name in ("tau", "rise")] == pytest.approx([25, -60], rel=2e-3)


def test_only_the_combination_that_the_log_fixes_has_a_small_uncertainty(traced):
    text = """[parameters]\nR = "2 K/W"\nC = "9 J/K"\nT0 = "70 degC"\n[formulas]
        lump = { rate = "('20 degC' - lump) / (R * C)", initial = "T0" }
        tau = "R * C"
        [fits.decay]\nmodel = "T = lump" """
    result = traced(text, a=decay(30))
    assert codes(result) == ["undetermined_parameter"]
    assert "cannot determine R and C" in result.warnings[-1].message
    assert [np.isnan(one.uncertainty) for one in result.fits["decay"].parameters.values()] == [
        True,
        True,
        False,
    ]
    tau = result.constants["tau"]
    assert abs(tau.value - 30) < 3 * tau.uncertainty < 0.1
    assert result.constants["R"].uncertainty > 0.9 * result.constants["R"].value


def test_a_stored_fit_over_time_opens_and_says_why_it_cannot_predict(traced, tmp_path):
    result = traced(DECAY.replace('lump"\neach = "run"', "lump + 0 * spare * '1 delta_K'\""), a=decay(30))
    (tmp_path / "results.json").write_text(result.model_dump_json(), encoding="utf-8")
    stored = load_result(tmp_path).fits["decay"]
    assert stored.parameters["tau"].interval == result.fits["decay"].parameters["tau"].interval
    assert np.isnan(stored.parameters["spare"].uncertainty)
    with pytest.raises(InputError, match="is fitted over time"):
        stored.predict(time=3.0)


def test_a_model_that_misses_and_a_constant_that_is_hardly_fixed(traced):
    wavy = log(T=20 + 60 * np.exp(-TIME / 30) + 15 * np.sin(TIME / 5))
    assert "model_misses_log" in codes(traced(DECAY, a=wavy))
    assert "weakly_determined" in codes(traced(DECAY, a=decay(30_000, 1, noise=3)))


WALL = """
[constants]
depth = "2 mm"
[bodies.wall]
shape = "semi-infinite"
conductivity = "<k>"
density = "2000 kg/m3"
specific_heat = "1000 J/(kg K)"
initial = "20 degC"
front = { flux = "<flux>" }
sensors = { T = "depth" }
"""


def heated(depth, noise=0.01):
    """A semi-infinite wall of k = 2 under 1000 W/m² (Incropera and DeWitt, eq. 5.62)."""
    root = np.sqrt(1e-6 * TIME) + 1e-30
    rise = (
        1000
        / 2
        * (2 * root / np.sqrt(np.pi) * np.exp(-((depth / root / 2) ** 2)) - depth * erfc(depth / root / 2))
    )
    return 20 + rise + wandering(np.random.default_rng(0), TIME.size, noise)


def test_an_error_of_position_goes_through_a_body_as_a_refit_does(traced):
    text = (
        WALL.replace("<k>", "k").replace("<flux>", "1 kW/m2")
        + '[parameters]\nk = "1 W/(m K)"\n[fits.k]\nmodel = "T = wall(depth)"\n'
    )
    found = traced(text + '[uncertainty]\ndepth = { systematic = "0.01 mm" }', a=log(T=heated(0.002))).fits[
        "k"
    ]
    moved = traced(text.replace("2 mm", "2.01 mm"), a=log(T=heated(0.002))).fits["k"].parameters["k"].value
    assert found.parameters["k"].value == pytest.approx(2, rel=3e-3)
    assert found.parameters["k"].systematic == pytest.approx(
        abs(moved - found.parameters["k"].value), rel=0.02
    )


@pytest.mark.parametrize(("error", "agrees"), [("1 %", True), ("20 %", False)])
def test_monte_carlo_refits_each_draw(traced, error, agrees):
    """R is τ/C, so a large error of C skews it."""
    text = f"""[constants]\nC = "10 J/K"\n[parameters]\nR = "2 K/W"\n[formulas]\npeak = "highest(T)"
        [fits.decay]\nmodel = "T = '20 degC' + '60 K' * exp(-time / (R * C))"
        [uncertainty]\nC = {{ systematic = "{error}" }}"""
    result = traced(text, top="monte_carlo = 2000", a=decay(30))
    found, share = result.fits["decay"].parameters["R"].monte_carlo, 1.96 * float(error[:-1]) / 100
    assert found.interval == pytest.approx((3 / (1 + share), 3 / (1 - share)), rel=0.15 * share)
    assert found.agrees == agrees
    assert "monte_carlo_partial" in codes(result)


def test_an_error_of_each_sample_piece_and_of_a_formula(traced):
    text = """from_name = "{piece}_*"\n[formulas]\npower = "V * '2 A'"\nmean = "average(power)"
        ratio = "mean / at_run(mean, 'a_1')"
        [uncertainty]\npower = { systematic = "1 %", each = "piece" }"""
    found = traced(text, a_1=log(V=1), a_2=log(V=2), b_1=log(V=3)).runs.columns
    assert found["mean"].uncertainty == pytest.approx([0.02, 0.04, 0.06])
    assert found["ratio"].uncertainty == pytest.approx([0, 0, 0.03 * np.sqrt(2)], abs=1e-5)


def test_the_exact_answers_of_a_flash_and_of_a_wall_with_convection(traced):
    """Half the rise at a Fourier number of 0.138785 (Parker 1961), and at h √t / √(ρck) = 0.769080."""
    unit = 'conductivity = "1 W/(m K)"\ndensity = "1 kg/m3"\nspecific_heat = "1 J/(kg K)"\ninitial = "300 K"'
    text = f"""[bodies.disc]\nshape = "slab"\nthickness = "1 m"\n{unit}\nfront = {{ pulse = "1 J/m2" }}
        [bodies.wall]\nshape = "semi-infinite"\n{unit}\nfront = {{ h = "1 W/(m2 K)", ambient = "301 K" }}
        [formulas]\nrear = "at_time(disc('1 m'), '0.138785 s')"
        front = "at_time(wall(0), 0.76908^2 * '1 s')" """
    found = traced(text, a=log(np.array([0, 0.138785, 0.76908**2, 1]), T=0)).runs.columns
    assert [found[name].values[0] - 300 for name in ("rear", "front")] == pytest.approx([0.5, 0.5], rel=2e-5)


def test_two_sensors_give_the_conductivity_beside_an_unknown_flux(traced):
    text = WALL.replace("<k>", "k").replace("<flux>", "unknown")
    text += """[parameters]\nk = "1 W/(m K)"\n[fits.deep]\nmodel = "T2 = wall('6 mm')" """
    found = traced(text, a=log(T=heated(0.002, 0.002), T2=heated(0.006, 0.002))).constants["k"]
    assert found.value == pytest.approx(2, rel=0.01)


def test_an_unknown_flux_and_sensors_that_disagree(traced):
    text = WALL.replace("<k>", "2 W/(m K)").replace("<flux>", "unknown")
    result = traced(text + 'resolution = "8 s"', a=log(T=heated(0.002)))
    assert result.runs.columns["wall.resolution"].values == 8
    assert result.traces.columns["wall.flux"].values == pytest.approx(1000, rel=0.05)
    wrong = text.replace('T = "depth"', 'T = "depth", T2 = "9 mm"')
    assert codes(traced(wrong, a=log(T=heated(0.002), T2=heated(0.004)))) == ["sensors_disagree"]


def test_a_clock_of_dates_counts_from_the_first_row(traced):
    stamps = (np.datetime64("2025-03-01T23:59:00") + np.arange(120)).astype(str)
    result = traced(
        """[formulas]\nlater = "at_time(T, '100 s')" """, a={"Date": stamps, "T (K)": 300.0 + np.arange(120)}
    )
    assert result.runs.columns["later"].values == pytest.approx(400)
