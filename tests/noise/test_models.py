"""The cosine shortcuts, beside dense matrices that are built from the definitions."""

import numpy as np
import pytest
from simulation.noise import wandering

from rigfit.noise.models import Likelihood, block_models, by_band, sample_models
from rigfit.noise.scatter import scatter_of


def covariances(models, count):
    lags = np.abs(np.subtract.outer(np.arange(count), np.arange(count)))
    parts = zip(models.memories, models.white, models.wandering, strict=True)
    return [white * (lags == 0) + wander * np.exp(-lags / memory) for memory, white, wander in parts]


@pytest.mark.parametrize("blocks", [3, 32])
def test_a_spectrum_is_the_diagonal_of_the_covariance_among_cosines(blocks):
    models, spectra, basis = block_models(blocks)
    assert spectra == pytest.approx(
        np.array([np.diag(basis.T @ one @ basis) for one in covariances(models, blocks)])
    )


def test_the_likelihood_ranks_the_models_as_the_exact_restricted_one_does():
    time, noise = np.linspace(0, 1, 150), wandering(np.random.default_rng(0), 150, 1.0, 0.7)
    slopes, models = np.column_stack([np.ones(150), np.exp(-3 * time)]), sample_models(10.0, 150)
    products, counts, frequencies = by_band(np.column_stack([slopes, noise]), [150])
    found = Likelihood.of(products, counts, models.spectra(frequencies, 150), models.priors, 2)
    exact = []
    for covariance, prior in zip(covariances(models, 150), models.priors, strict=True):
        inverse = np.linalg.inv(covariance)
        information = slopes.T @ inverse @ slopes
        left = noise - slopes @ np.linalg.solve(information, slopes.T @ inverse @ noise)
        penalty = np.linalg.slogdet(covariance)[1] + np.linalg.slogdet(information)[1]
        exact.append(np.log(prior) - (penalty + 148 * np.log(left @ inverse @ left)) / 2)
    assert found.logarithm(found.squares) == pytest.approx(exact, abs=2.0)
    assert np.ptp(exact) > 30


@pytest.mark.parametrize("slope", [0.0, 5.0])
def test_a_slope_is_not_taken_for_scatter(slope):
    values = slope * np.arange(4000) + np.random.default_rng(0).normal(0, 0.1, 4000)
    assert scatter_of(np.abs(np.diff(values)), np.abs(np.diff(values, 2))) == pytest.approx(0.1, rel=0.06)
