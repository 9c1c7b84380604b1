"""Conduction against series solutions (Carslaw and Jaeger 1959) and closed forms."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import brentq
from scipy.special import erfc, erfcx, j0, j1, jn_zeros

from rigfit.transients.body import Body, Face, Layer, OfTemperature
from rigfit.transients.conduction import conduct

UNIT = [Layer(1.0, 1.0, 1.0)]


def column(values):
    return np.asarray(values, float)[:, None]


def marched(body):
    """The same body, in the form that has no modes."""
    first = replace(body.layers[0], conductivity=OfTemperature(lambda *_: body.layers[0].conductivity))
    return replace(body, layers=[first, *body.layers[1:]])


@pytest.fixture(params=["modes", "marching"])
def solve(request):
    def run(time, body, *depths):
        solved = conduct(column(time), marched(body) if request.param == "marching" else body)
        return [one[:, 0] for one in (*map(solved.temperature, depths), solved.flux)]

    return run


def test_a_triangular_flux_on_a_slab(solve):
    """Beck, Blackwell and St. Clair's test case, by the series for a ramp."""
    time = np.linspace(0, 1.5, 6)
    flux = column(np.interp(time, [0, 0.6, 1.2], [0, 0.6, 0]))
    back, _ = solve(time, Body("slab", UNIT, 0.0, Face(flux=flux)), 1.0)
    assert back == pytest.approx([0, 0.013381, 0.099389, 0.247679, 0.340665, 0.358943], rel=1e-4, abs=3e-6)


@pytest.mark.parametrize("start", [-0.0513, 0.0, 0.02])
def test_a_flash_reaches_half_its_rise_at_parkers_fourier_number(solve, start):
    time = np.sort(np.append(np.linspace(start, 1.5, 300), 0.138785))
    back, _ = solve(time, Body("slab", UNIT, 0.0, Face(pulse=1.0)), 1.0)
    assert np.interp(0.138785, time, back) == pytest.approx(0.5, abs=2e-5)
    order = np.arange(1, 200)[:, None]
    parker = 1 + 2 * ((-1.0) ** order * np.exp(-((order * np.pi) ** 2) * time[time > 1e-3])).sum(axis=0)
    assert back[time > 1e-3] == pytest.approx(parker, abs=1e-4)
    assert back[time <= 0] == pytest.approx(0)
    assert back[-1] == pytest.approx(1, abs=1e-4)


def test_a_semi_infinite_wall_with_convection(solve):
    time = np.linspace(0, 4 * 0.769080**2, 201)
    body = Body("semi-infinite", [Layer(1.0, 1.0)], 0.0, Face(h=1.0, ambient=1.0))
    surface, inside, far, flux = solve(time, body, 0.0, 0.7, 100.0)
    assert surface[50] == pytest.approx(0.5, rel=1e-4)
    root = np.sqrt(time[1:])
    scaled = 0.7 / (2 * root)
    assert inside[1:] == pytest.approx(erfc(scaled) - np.exp(-(scaled**2)) * erfcx(scaled + root), abs=1e-4)
    assert flux[1:] == pytest.approx(erfcx(root), abs=1e-4)
    assert far == pytest.approx(0, abs=1e-6)


def series(shape, biot, position, fourier):
    """Incropera and DeWitt, sections 5.5 and 5.6, with 60 terms."""
    if shape == "slab":
        edges, miss = np.pi * np.arange(61), lambda z: z * np.sin(z) - biot * np.cos(z)
    elif shape == "cylinder":
        edges, miss = np.append(0, jn_zeros(0, 60)), lambda z: z * j1(z) - biot * j0(z)
    else:
        edges, miss = np.pi * np.arange(61), lambda z: (1 - biot) * np.sinc(z / np.pi) - np.cos(z)
    z = np.array([brentq(miss, low, high) for low, high in zip(edges, edges[1:])])  # noqa: B905, RUF007
    terms = {
        "slab": 4 * np.sin(z) / (2 * z + np.sin(2 * z)) * np.cos(z * position),
        "cylinder": 2 / z * j1(z) / (j0(z) ** 2 + j1(z) ** 2) * j0(z * position),
        "sphere": 4 * (np.sin(z) - z * np.cos(z)) / (2 * z - np.sin(2 * z)) * np.sinc(z * position / np.pi),
    }[shape]
    return np.exp(-np.outer(fourier, z**2)) @ terms


@pytest.mark.parametrize("biot", [0.1, 5.0])
@pytest.mark.parametrize("shape", ["slab", "cylinder", "sphere"])
def test_each_shape_cools_as_its_series(solve, shape, biot):
    size, conductivity, heat_capacity = 0.025, 20.0, 4e6
    fourier = np.append(0, np.cumsum(np.random.default_rng(1).uniform(0.005, 0.015, 100)))
    layer = Layer(conductivity, heat_capacity, size if shape == "slab" else None)
    face = Face(h=biot * conductivity / size, ambient=300.0)
    body = Body(shape, [layer], 1100.0, face, radius=None if shape == "slab" else size)
    *found, _ = solve(fourier * size**2 * heat_capacity / conductivity, body, 0.0, 0.3 * size, size)
    for temperature, position in zip(found, [1, 0.7, 0], strict=True):
        assert (temperature[1:] - 300) / 800 == pytest.approx(
            series(shape, biot, position, fourier[1:]), abs=1e-4
        )


def test_a_face_held_at_a_temperature_gives_its_flux(solve):
    time = np.linspace(0, 1, 101)
    body = Body("semi-infinite", [Layer(2.0, 8.0)], 300.0, Face(temperature=column(300 + 5 * time)))
    surface, flux = solve(time, body, 0.0)
    assert surface == pytest.approx(300 + 5 * time, abs=1e-6)
    assert flux == pytest.approx(2 * 5 * np.sqrt(16 * time / np.pi), abs=2e-3)


def test_a_flux_that_swings_in_twenty_samples_of_a_long_log_is_marched_as_its_modes_give():
    time = column(0.01 * np.arange(700))
    body = Body("slab", UNIT, 0.0, Face(flux=np.sin(np.pi * time / 0.1)))
    exact, found = (conduct(time, one).temperature(0.0) for one in (body, marched(body)))
    assert found == pytest.approx(exact, abs=1e-4 * np.ptp(exact))


def test_a_hollow_cylinder_of_layers_settles_to_its_resistances(solve):
    layers = [Layer(0.5, 1.0, 0.2), Layer(400.0, 2.0, 1e-4), Layer(3.0, 2.0, 0.3)]
    body = Body("cylinder", layers, 0.0, Face(temperature=1.0), Face(h=4.0, ambient=0.0), radius=1.0)
    between, flux = solve(np.linspace(0, 8, 50), body, 0.2)
    resistances = np.log([1 / 0.8, 0.8 / 0.7999, 0.7999 / 0.4999]) / [0.5, 400, 3]
    heat = 1 / (resistances.sum() + 1 / (4 * 0.4999))
    assert (flux[-1], between[-1]) == pytest.approx((heat, 1 - heat * resistances[0]), rel=1e-4)


def test_a_coating_on_a_semi_infinite_wall(solve):
    """By images: each reflection at the interface has (e1 − e2)/(e1 + e2) of the one before."""
    time = np.linspace(0, 2, 201)
    body = Body("semi-infinite", [Layer(0.2, 1.0, 0.1), Layer(5.0, 3.0)], 0.0, Face(flux=1.0))
    surface, _ = solve(time, body, 0.0)
    order, root = np.arange(1, 400)[:, None], np.sqrt(0.2 * time[1:])
    x, reflected = order * 0.1 / root, (0.2**0.5 - 15**0.5) / (0.2**0.5 + 15**0.5)
    images = (reflected**order * (np.exp(-(x**2)) / np.sqrt(np.pi) - x * erfc(x))).sum(axis=0)
    assert surface[1:] == pytest.approx(2 * root / 0.2 * (1 / np.sqrt(np.pi) + 2 * images), abs=1e-4)


def test_properties_that_vary_in_proportion_follow_kirchhoffs_transform():
    time = np.linspace(0, 1, 101)
    varying = OfTemperature(lambda temperature, _: 1 + 0.8 * temperature)
    body = Body("semi-infinite", [Layer(varying, varying)], 0.0, Face(flux=1.0))
    surface = conduct(column(time), body).temperature(0.0)
    transformed = 2 * np.sqrt(time / np.pi)
    assert surface[:, 0] == pytest.approx((np.sqrt(1 + 1.6 * transformed) - 1) / 0.8, abs=1e-4)


def test_a_thin_plate_that_radiates_under_an_h_that_changes_is_a_lump():
    time = np.linspace(0, 60, 121)
    h = np.interp(time, [0, 20, 20.5, 60], [10, 10, 200, 50])
    radiation = OfTemperature(lambda temperature, _: 5e-8 * (300.0**4 - temperature**4))
    body = Body("slab", [Layer(1e5, 3e6, 1e-3)], 1000.0, Face(radiation, column(h), 300.0))
    found = conduct(column(time), body).temperature(1e-3)
    lump = solve_ivp(
        lambda t, y: (5e-8 * (300.0**4 - y**4) + np.interp(t, time, h) * (300 - y)) / 3e3,
        (0, 60), [1000.0], t_eval=time, max_step=0.25, rtol=1e-9,
    )  # fmt: skip
    assert found[:, 0] == pytest.approx(lump.y[0], abs=0.07)


@pytest.mark.parametrize("form", [lambda body: body, marched])
def test_batches_and_logs_of_unequal_length_give_what_each_gives_alone(form):
    time = np.column_stack([np.linspace(0, 1, 30), np.append(np.linspace(0, 3, 20), np.full(10, np.nan))])
    heat_capacity, depth = np.array([1.0, -1.0, 2.0])[:, None, None], np.array([0.2, 0.6])
    body = form(Body("slab", [Layer(1.0, heat_capacity, 1.0)], 0.0, Face(flux=np.sin(time))))
    together = conduct(time, body).temperature(depth)
    assert together.shape == (3, 30, 2)
    assert np.isnan(together[1, 1:]).all()
    assert np.isnan(together[:, 20:, 1]).all()
    short = time[:20, 1:]
    alone = form(Body("slab", [Layer(1.0, 2.0, 1.0)], 0.0, Face(flux=np.sin(short))))
    assert together[2, :20, 1:] == pytest.approx(conduct(short, alone).temperature(0.6), abs=1e-5)


@pytest.mark.parametrize("form", [lambda body: body, marched])
def test_a_small_change_of_a_property_stands_above_rounding(form):
    time = column(np.linspace(0, 100, 1000))
    heat_capacity = 3e6 * np.array([1, 1 + 1e-6])[:, None, None]
    body = form(Body("semi-infinite", [Layer(15.0, heat_capacity)], 300.0, Face(flux=1e5)))
    plain, nudged = conduct(time, body).temperature(0.0)[:, 1:, 0] - 300
    assert (nudged / plain - 1) / 1e-6 == pytest.approx(-0.5, rel=2e-3)
