"""The solver against a tight integration of Shapiro's equation for M², with the relations as published."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

from rigfit.physics.correlations import naca
from rigfit.physics.correlations.internal import dittus_boelter
from rigfit.physics.duct import solve_duct
from rigfit.physics.duct.gas import perfect_gas

TABLE = np.array([[0, 0.5], [0.3, 2], [0.7, 1], [1, 0]])
SHAPES = {
    "uniform": lambda x: 1.0,
    "sine": lambda x: np.pi / 2 * np.sin(np.pi * x),
    "table": lambda x: np.interp(x, *TABLE.T) / np.trapezoid(TABLE[:, 1], TABLE[:, 0]),
}


def coefficients(relation, gas, flux_diameter, temperature, wall_temperature):
    bulk, wall = gas.at(temperature), gas.at(wall_temperature)
    ratio = wall_temperature / temperature
    if relation == "conventional" or (relation == "auto" and ratio < 1):
        reynolds = flux_diameter / bulk.viscosity
        return naca.conventional_fanning(reynolds), dittus_boelter(reynolds, bulk.prandtl) / (
            reynolds * bulk.prandtl
        )
    reynolds = flux_diameter / wall.viscosity / ratio
    conductivity = wall.viscosity * wall.specific_heat / wall.prandtl
    stanton = (
        naca.wall_nusselt_1951(reynolds, wall.prandtl) * conductivity / (flux_diameter * bulk.specific_heat)
    )
    friction = naca.film_fanning_1951 if relation == "naca-1951-film" else naca.wall_fanning_1951
    return friction(reynolds, ratio), stanton


def integrate(case, relation, shape, mass_flow):
    """Position, M and T where the flow ends or chokes. With dx = (1 − M²) ds, M = 1 is a regular point."""
    gas = perfect_gas("Air", np.array(case["inlet_temperature"]))
    gamma, length = float(gas.gamma), case["length"]
    taper = (case["exit_diameter"] - case["diameter"]) / length

    def slopes(_, state):
        x, squared, temperature = state
        outer, inner = case["diameter"] + taper * x, case["inner_diameter"]
        diameter, flux_diameter = outer - inner, 4 * mass_flow / (np.pi * (outer + inner))

        def at(wall):
            fanning, stanton = coefficients(relation, gas, flux_diameter, temperature, wall)
            return fanning, 4 * stanton * (wall - temperature) / diameter

        if shape is None:
            fanning, heating = at(case["wall_temperature"])
        else:
            heating = (
                (case["exit_temperature"] - case["inlet_temperature"]) / length * SHAPES[shape](x / length)
            )
            wall = temperature
            if relation != "conventional" and heating > 0:
                wall = brentq(lambda wall: at(wall)[1] - heating, temperature, 1e5, xtol=1e-7)
            fanning = at(wall)[0]
        drive = (1 + gamma * squared) * heating / temperature + gamma * squared * 4 * fanning / diameter
        drive -= 4 * outer * taper / (outer**2 - inner**2)
        return 1 - squared, squared * (1 + (gamma - 1) / 2 * squared) * drive, (1 - squared) * heating

    events = [lambda _, state: state[0] - length, lambda _, state: state[1] - 1]
    for event in events:
        event.terminal = True
    start = [0, case["inlet_mach"] ** 2, case["inlet_temperature"]]
    path = solve_ivp(
        slopes, (0, 1e3 * length), start, "DOP853", events=events, rtol=1e-10, atol=1e-12, max_step=length / 5
    )
    x, squared, temperature = path.y[:, -1]
    return x, np.sqrt(squared), temperature


def random_cases(seed, shape, count):
    random = np.random.default_rng(seed)
    diameter, temperature = random.uniform(0.01, 0.05, count), random.uniform(300, 700, count)
    heat = {"wall_temperature": temperature * random.uniform(0.4, 2.8, count)}
    if shape is not None:
        heat = {"exit_temperature": temperature * random.uniform(0.85, 1.8, count)}
    return heat | {
        "diameter": diameter,
        "exit_diameter": diameter * random.choice([0.8, 1, 1, 1.3], count),
        "inner_diameter": diameter * random.choice([0, 0, 0.4], count),
        "length": diameter * random.uniform(50, 150, count),
        "inlet_temperature": temperature,
        "inlet_total_pressure": random.uniform(1e5, 1e6, count),
        "inlet_mach": random.uniform(0.05, 0.5, count),
    }


@pytest.mark.parametrize(
    ("relation", "shape", "count"),
    [
        ("auto", None, 30),
        ("conventional", None, 15),
        ("naca-1951", None, 15),
        ("naca-1951-film", None, 15),
        ("conventional", "table", 8),
        ("conventional", "sine", 15),
        ("auto", "uniform", 5),
        ("auto", "sine", 3),
    ],
)
def test_random_ducts(relation, shape, count):
    cases = random_cases(len(relation) + count, shape, count)
    flow = solve_duct(**cases, relation=relation, heating=TABLE if shape == "table" else shape or "uniform")
    for index in range(count):
        case = {name: values[index] for name, values in cases.items()}
        reached, mach, temperature = integrate(case, relation, shape, flow.mass_flow[index])
        assert flow.choked[index] == (mach > 1 - 1e-9)
        assert flow.exit.total_temperature[index] == pytest.approx(temperature, rel=1e-6)
        assert flow.exit.mach[index] == pytest.approx(mach, rel=1e-6 if mach <= 0.95 else 1e-4)
        if flow.choked[index]:
            assert flow.choking_length[index] == pytest.approx(reached, rel=1e-6)


def test_the_random_ducts_include_choked_and_cooled_ones():
    cases = random_cases(len("auto") + 30, None, 30)
    flow = solve_duct(**cases)
    assert 3 <= flow.choked.sum() <= 27
    assert (flow.heat_rate < 0).sum() >= 3


def test_a_duct_that_chokes_only_beyond_its_end():
    case = {
        "diameter": 0.02,
        "exit_diameter": 0.02,
        "inner_diameter": 0,
        "length": 1,
        "wall_temperature": 900.0,
    }
    case |= {"inlet_temperature": 300.0, "inlet_total_pressure": 2e5, "inlet_mach": 0.2}
    flow = solve_duct(**case)
    assert not flow.choked
    assert flow.choking_length == pytest.approx(
        integrate(case | {"length": 50}, "auto", None, flow.mass_flow)[0], rel=1e-6
    )
