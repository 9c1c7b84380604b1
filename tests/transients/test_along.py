"""Operations along a trace, against closed forms and simulated noise."""

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.special import exp1
from simulation.noise import wandering

from rigfit.noise.scatter import noise_of
from rigfit.transients import along
from rigfit.transients.line_source import line_source

# Two logs with uneven steps, of which the second is shorter.
TIME = np.array([[0, 1, 1.5, 4, 5, 8], [2, 3, 5, 6, np.nan, np.nan]]).T
EVEN = 0.1 * np.arange(1000.0)[:, None]


def test_the_numbers_that_sum_up_a_line():
    line = np.array([1.0, 2.0])[:, None, None] * (3 + 2 * TIME)
    assert along.initial(TIME, line)[:, 0].tolist() == [[3, 7], [6, 14]]
    assert along.highest(TIME, line)[0].tolist() == [[19, 15]]
    assert along.lowest(TIME, -line)[1].tolist() == [[-38, -30]]
    assert along.average(TIME, line)[0, 0] == pytest.approx([11, 11])
    assert along.average(TIME, line, 2.5, np.array([4.5, 5.5]))[0, 0] == pytest.approx([10, 11])
    assert along.at_time(TIME, line, 7.0)[0, 0] == pytest.approx([17, np.nan], nan_ok=True)
    assert np.isnan(along.average(TIME, line, 1.0, 5.0)[0, 0, 1])
    area = 3 * (TIME - TIME[0]) + TIME**2 - TIME[0] ** 2
    assert along.integral(TIME, line)[0] == pytest.approx(area, nan_ok=True)


def test_a_missing_sample_is_bridged():
    line = 3 + 2 * TIME
    line[2] = np.nan
    assert along.average(TIME, line)[0] == pytest.approx([11, 11])


def test_a_clock_that_differs_between_cases():
    clock = np.array([1.0, 2.0])[:, None, None] * TIME
    assert along.at_time(clock, TIME, 5.0)[:, 0] == pytest.approx(np.array([[5, 5], [2.5, 2.5]]))


def test_an_unsmoothed_derivative_is_numpys():
    found = along.derivative(TIME, np.sin(TIME), 0.0)[:, 0]
    assert found == pytest.approx(np.gradient(np.sin(TIME[:, 0]), TIME[:, 0], edge_order=2))


def test_a_smoothed_derivative_of_a_parabola_is_exact_to_its_ends():
    assert along.derivative(EVEN, EVEN**2, 6.0) == pytest.approx(2 * EVEN, abs=1e-6)


@pytest.mark.parametrize("correlation", [0, 0.8])
def test_a_derivative_chooses_nearly_the_best_width_and_knows_its_error(correlation):
    random = np.random.default_rng(3)
    noisy = 5 * np.sin(EVEN / 4) + np.column_stack(
        [wandering(random, 1000, 0.05, correlation) for _ in range(8)]
    )
    width = along.derivative_width(EVEN, noisy)
    errors = [
        along.derivative(EVEN, noisy, one) - 1.25 * np.cos(EVEN / 4) for one in (width, 0, 1, 2, 3, 4, 6)
    ]
    assert errors[0].std() < 1.35 * min(error.std() for error in errors) < errors[1].std() / 2
    assert 0.92 < np.mean(np.abs(errors[0]) < 1.96 * along.derivative_error(EVEN, noisy, width)) < 0.995


def test_a_clean_trace_and_a_step_are_hardly_smoothed():
    assert along.derivative_width(EVEN, np.exp(-EVEN / 10)) == 0
    step = 10.0 * (EVEN > 50) + np.random.default_rng(0).normal(0, 0.01, EVEN.shape)
    assert along.derivative_width(EVEN, step) < 1


@pytest.mark.parametrize("correlation", [0, 0.5, 0.9])
def test_noise_is_told_from_a_signal_with_a_step(correlation):
    random, time = np.random.default_rng(5), np.arange(4000) / 4000
    noise = noise_of(30 * np.exp(-time) + 20 * (time > 0.4) + wandering(random, 4000, 0.1, correlation))
    of_mean = 0.01 / 4000 * (1 + correlation) / (1 - correlation)
    assert noise.deviation == pytest.approx(0.1, rel=0.15)
    assert noise.running_variance(np.full(4000, 1 / 4000))[-1] ** 0.5 == pytest.approx(of_mean**0.5, rel=0.3)


@pytest.mark.parametrize("correlation", [0, 0.95])
@pytest.mark.parametrize("weights", [np.full(600, 1 / 600), np.eye(600)[0]], ids=["mean", "one sample"])
def test_a_sum_is_covered_where_the_log_is_only_thirty_times_its_noises_memory(weights, correlation):
    random, held = np.random.default_rng(3), []
    for _ in range(150):
        noise = wandering(random, 600, 0.1, correlation)
        found = noise_of(300 + 20 * np.exp(-np.arange(600) / 300) + noise, weights)
        held.append((noise @ weights) ** 2 < 1.96**2 * found.running_variance(weights)[-1])
    assert 0.91 <= np.mean(held) <= 0.995


@pytest.mark.parametrize("jitter", [0, 20])
def test_a_line_source_superposes_its_power(jitter):
    """By Duhamel's integral, with the first sample's power held from time 0."""
    time = 3600 + 60 * np.arange(400.0) + np.random.default_rng(0).uniform(-jitter, jitter, 400)
    power = np.where((time > 9000) & (time < 12000), 0.0, 50 + time / 2000)
    found = line_source(time[:, None], power[:, None], 0.07, 2.2, 2.3e6)[:, 0]
    delay = 0.07**2 * 2.3e6 / (4 * 2.2)
    assert found[0] == pytest.approx(power[0] * exp1(delay / time[0]) / (4 * np.pi * 2.2))
    for place in (100, 160, 399):
        edges = np.append(0, time[: place + 1])
        exact = sum(
            quad(
                lambda t, now: np.interp(t, time, power) * np.exp(-delay / (now - t)) / (now - t),
                *ends,
                edges[-1],
            )[0]
            for ends in zip(edges[:-1], edges[1:], strict=True)  # noqa: RUF007
        )
        assert found[place] == pytest.approx(exact / (4 * np.pi * 2.2), rel=1e-4)
