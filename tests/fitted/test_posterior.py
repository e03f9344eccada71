from dataclasses import replace

import numpy as np
import pytest
from scipy import stats
from sklearn.gaussian_process import GaussianProcessRegressor, kernels

import rotdash as rd
from rotdash.api.surrogate import fit_of
from rotdash.fitted.kriging import Kriging
from rotdash.goals.accuracy import VarianceReduction

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

X, NEW, FURTHER = np.split(np.random.default_rng(0).uniform(-1, 1, (84, 3)), [40, 80])


def simulator(X):
    return np.exp(X[:, 0] * X[:, 1]) + np.abs(X[:, 2] - 0.4) ** 1.5


def process():
    return GaussianProcessRegressor(kernels.Matern(nu=2.5) + kernels.DotProduct(), alpha=1e-8, optimizer=None)


@pytest.fixture(scope="module")
def posterior():
    return fit_of(rd.auto(X, simulator(X), [stats.uniform(-1, 2)] * 3)).blocks[0].posterior


def test_kriging_is_scikit_learns_process():
    kriging, groups = Kriging(X, np.diag([2, 1, 0.5]), X.mean(axis=0)), np.minimum(np.arange(40), 36)
    F, new = kriging.features(X), kriging.locate(NEW)
    expected = process().fit(F, F[:, 0]).predict(kriging.features(NEW), return_cov=True)[1]
    np.testing.assert_allclose(kriging.covariance(new, new), expected, atol=1e-7)
    held_out = [
        process().fit(F[groups != group], F[groups != group, 0]).predict([f], return_std=True)[1][0] ** 2
        for f, group in zip(F, groups, strict=True)
    ]
    np.testing.assert_allclose(kriging.held_out(X, groups, groups), held_out, rtol=1e-3)


def test_conditioning_is_that_of_a_normal_distribution(posterior):
    both, features = np.vstack([NEW, FURTHER]), posterior.kriging.features
    covariance = process().fit(features(X), X[:, 0]).predict(features(both), return_cov=True)[1]
    scale = posterior.std(both)[:, 0] / np.sqrt(covariance.diagonal())
    covariance *= np.outer(scale, scale)
    gain = covariance[:40, 40:] @ np.linalg.inv(covariance[40:, 40:])
    Y = simulator(FURTHER)[:, None]
    moved = gain @ (Y - posterior.mean(FURTHER))
    variance = (covariance[:40, :40] - gain @ covariance[40:, :40]).diagonal()
    at_once, in_turn = posterior.condition(FURTHER, Y), posterior.condition(FURTHER[:1], Y[:1])
    for found in (at_once, in_turn.condition(FURTHER[1:], Y[1:])):
        np.testing.assert_allclose(
            found.mean(NEW) - posterior.mean(NEW), moved, atol=1e-2 * np.abs(moved).max()
        )
        np.testing.assert_allclose(found.variance(NEW)[:, 0], variance, rtol=0.02)
    np.testing.assert_array_equal(posterior.condition(FURTHER).mean(NEW), posterior.mean(NEW))


def test_draws_have_the_variance_and_the_correlation(posterior):
    Z = np.vstack([NEW, NEW + 0.05])
    errors = posterior.draws(Z, 2000)[slice(1)][1:, :, 0] - posterior.mean(Z).T
    np.testing.assert_allclose(errors.std(axis=0), posterior.std(Z)[:, 0], rtol=0.06)
    covariance = process().fit(posterior.kriging.features(X), X[:, 0])
    covariance = covariance.predict(posterior.kriging.features(Z), return_cov=True)[1]
    expected = covariance / np.sqrt(np.outer(covariance.diagonal(), covariance.diagonal()))
    assert np.abs(np.corrcoef(errors.T) - expected).max() < 0.15


def test_the_next_run_is_that_which_direct_conditioning_finds_best(posterior):
    flat = replace(posterior.variance_function, scores=np.ones_like(posterior.variance_function.scores))
    even, probes = (
        replace(posterior, variance_function=flat),
        np.random.default_rng(1).uniform(-1, 1, (200, 3)),
    )
    scores = VarianceReduction(even, NEW, probes, np.ones(200), 2)
    for made in (NEW[:0], NEW[7:8]):
        left = [even.condition(np.vstack([made, z])).variance(probes).sum() for z in NEW]
        assert np.corrcoef(left, scores())[0, 1] < -0.9999
        scores.add(7)
