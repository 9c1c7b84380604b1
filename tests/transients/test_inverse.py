"""The unknown flux, against a dense least-squares solution and simulations with a known flux."""

import numpy as np
import pytest
from simulation.noise import wandering

from rigfit.transients.body import Body, Face, Layer, OfTemperature
from rigfit.transients.conduction import conduct
from rigfit.transients.inverse import Sensor, flux_smoothing, unknown_flux
from rigfit.transients.modes import respond
from rigfit.transients.tikhonov import Response

TIME = np.linspace(0, 1.5, 151)[:, None]
TRIANGLE = np.interp(TIME, [0, 0.6, 1.2], [0, 0.6, 0])


def slab(flux, conductivity=1.0, heat_capacity=1.0):
    return Body("slab", [Layer(conductivity, heat_capacity, 1.0)], 0.0, Face(flux=flux))


def inverted(time, body, sensor, resolution):
    return unknown_flux(time, body, [sensor], flux_smoothing(time, body, [sensor], resolution))


def test_the_blocks_solve_the_dense_problem():
    random = np.random.default_rng(0)
    time, rates = np.cumsum(random.uniform(0.5, 1.5, 75)), np.array([0.0, 0.1, 60.0])
    entry, reading, measured = random.normal(size=3), random.normal(size=(2, 3)), random.normal(size=(2, 75))
    is_read, ones = random.random((2, 75)) > 0.1, np.ones(75)
    responses = reading @ respond(rates[None], time[None], entry[:, None] * np.eye(75)[:, None])
    rough = np.diff(np.eye(75), axis=0) * np.sqrt(3 / np.diff(time))[:, None]
    matrix = np.vstack([responses[:, is_read].T, rough])
    dense = np.linalg.lstsq(matrix, np.append(measured[is_read], np.zeros(74)))[0]
    response = Response(time, rates, entry, reading, is_read, ones, ones)
    assert response.improved(np.zeros((1, 75)), measured[None], 3.0)[0] == pytest.approx(dense)


def test_a_swing_of_twice_the_resolution_comes_out_at_half_its_size():
    time = np.linspace(0, 4, 801)[:, None]
    body = slab(np.sin(np.pi * time / 0.2))
    sensor = Sensor(0.5, conduct(time, body).temperature(0.5))
    assert inverted(time, body, sensor, 0.2).flux[300:500].max() == pytest.approx(0.5, abs=0.01)


@pytest.mark.parametrize("correlation", [0, 0.7])
@pytest.mark.parametrize("depths", [[1.0], [0.2, 1.0]])
def test_the_band_holds_a_triangle_and_its_peak(depths, correlation):
    random, body = np.random.default_rng(1), slab(TRIANGLE)
    sensors = [
        Sensor(depth, true + np.column_stack([wandering(random, 151, 1e-3, correlation) for _ in range(12)]))
        for depth, true in zip(depths, map(conduct(TIME, body).temperature, depths), strict=True)
    ]
    smoothing = flux_smoothing(TIME, body, sensors)
    errors = unknown_flux(TIME, body, sensors, smoothing).flux - TRIANGLE
    is_held = np.abs(errors) < 1.96 * smoothing.error
    assert is_held.mean() > 0.9
    assert is_held[60].mean() > 0.9
    assert errors.std() < 0.02
    assert np.median(1.96 * smoothing.error) < 0.08


def test_properties_that_vary_and_a_batch_of_them():
    scale = np.array([1.0, 1.001])[:, None, None]
    conductivity = OfTemperature(lambda temperature, _: 1 + 2 * temperature)
    heat_capacity = OfTemperature(lambda temperature, pick: pick(scale) * (1 - 0.5 * temperature), [scale])
    body = slab(TRIANGLE * scale, conductivity, heat_capacity)
    inside, surface = map(conduct(TIME, body).temperature, [0.2, 0.0])
    found = inverted(TIME, body, Sensor(0.2, inside), 0.015)
    assert found.flux == pytest.approx(TRIANGLE * scale, abs=5e-3)
    assert found.temperature(0.0) == pytest.approx(surface, abs=1e-3)
    assert np.diff(found.flux, axis=0)[0] == pytest.approx(1e-3 * TRIANGLE, abs=3e-5)


def test_the_slope_in_a_nudged_property_is_that_between_two_far_values():
    def body(scale, flux=0.0):
        conductivity = OfTemperature(lambda rise, pick: pick(scale) * (1 + 2 * rise), [scale])
        return slab(flux, conductivity, OfTemperature(lambda rise, _: 1 - 0.5 * rise))

    sensors = [Sensor(0.2, conduct(TIME, body(1.0, TRIANGLE)).temperature(0.2))]
    smoothing = flux_smoothing(TIME, body(1.0), sensors, 0.03)
    plain, nudged = unknown_flux(TIME, body(np.array([[[1.0]], [[1 + 1e-6]]])), sensors, smoothing).flux
    low, high = (unknown_flux(TIME, body(one), sensors, smoothing).flux for one in (0.95, 1.05))
    slope = (high - low) / 0.1
    assert (nudged - plain) / 1e-6 == pytest.approx(slope, abs=0.01 * np.abs(slope).max())


def test_a_flux_is_followed_through_a_peak_of_heat_capacity():
    heat_capacity = OfTemperature(lambda rise, _: 1 + 3 * np.exp(-(((rise - 0.15) / 0.03) ** 2)))
    body = slab(TRIANGLE, 1.0, heat_capacity)
    sensor = Sensor(0.2, conduct(TIME, body).temperature(0.2))
    assert inverted(TIME, body, sensor, 0.015).flux == pytest.approx(TRIANGLE, abs=5e-3)


def test_a_log_too_short_for_the_depth_has_no_resolution():
    time = TIME / 100
    assert np.isnan(flux_smoothing(time, slab(0.0), [Sensor(1.0, 0 * time)]).resolution).all()
