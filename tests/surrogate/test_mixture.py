import numpy as np
import pytest
from scipy import stats

import rotdash as rd
from rotdash.surrogate.errors.mixture import MixtureIntervals
from rotdash.surrogate.mixture import Mixture

DISTRIBUTIONS = [stats.uniform(0, 1)] * 3
TIMES = np.linspace(0, 1, 300)
LOADINGS = np.array([1 - TIMES, TIMES])


def parts(X):
    return np.column_stack([X[:, 0] + np.exp(X[:, 1]), np.sin(3 * X[:, 1] * X[:, 2])])


@pytest.fixture(scope="module")
def mixture():
    X = np.random.default_rng(0).random((60, 3))
    components = [rd.fit(X, u, order=4, rotations=1) for u in parts(X).T]
    misses = np.transpose([model.validation.predicted - model.validation.actual for model in components])
    return Mixture(components, LOADINGS, 5 * TIMES, np.sqrt(np.mean((misses @ LOADINGS) ** 2, axis=0)))


def test_an_output_that_is_one_component_has_its_answers(mixture):
    own, bars = mixture.components[1], MixtureIntervals(mixture, 0.95)
    assert (mixture.mean[-1] - 5, mixture.std[-1]) == pytest.approx((own.mean(), own.std()), rel=1e-3)
    np.testing.assert_allclose(mixture.total[-1], own.sobol().total, atol=3e-3)
    np.testing.assert_allclose(mixture.quantile([0.1, 0.9])[:, -1] - 5, own.quantile([0.1, 0.9]), atol=2e-3)
    assert mixture.exceedance(5.5)[-1] == pytest.approx(own.exceedance(0.5), abs=2e-3)
    np.testing.assert_allclose(mixture.shapley[-1], own.shapley(), atol=5e-3)
    np.testing.assert_allclose(mixture.pairs[-1], own.sobol().pairs, atol=5e-3)
    alone = own.intervals()
    for mixed, single in [
        (np.array(bars.mean)[:, -1], alone.mean),
        (np.array(bars.std)[:, -1], alone.std),
        (np.array(bars.quantile([0.5, 0.1]))[:, 0, -1], alone.quantile(0.5)),
        (np.array(bars.exceedance(5.5))[:, -1], alone.exceedance(0.5)),
        (bars.sobol_total[-1, 2], alone.sobol_total[2]),
    ]:
        assert np.ptp(mixed) == pytest.approx(np.ptp(single), rel=0.3)


@pytest.mark.parametrize("floor", [-np.inf, 2.5])
def test_every_output_matches_sampling_of_the_components(mixture, floor):
    mixture = Mixture(mixture.components, LOADINGS, 5 * TIMES, mixture.errors, (floor, np.inf))
    space, rng = mixture.sample.space, np.random.default_rng(1)
    A, B = space.sample(rng.random((40_000, 3))), space.sample(rng.random((40_000, 3)))

    def outputs(Z):
        return (mixture.sample.outputs_at(Z).T @ LOADINGS + 5 * TIMES)[:, ::30].clip(floor)

    a = outputs(A)
    np.testing.assert_allclose(mixture.std[::30], a.std(axis=0), rtol=0.02)
    np.testing.assert_allclose(mixture.mean[::30], a.mean(axis=0), atol=0.01)
    for i in range(3):
        total = np.mean((outputs(np.where(np.arange(3) == i, B, A)) - a) ** 2, axis=0) / 2 / a.var(axis=0)
        np.testing.assert_allclose(mixture.total[::30, i], total, atol=0.02)
        halves = outputs(np.where(np.arange(3) == i, A, B)) - outputs(B)
        first = np.mean((a - a.mean(axis=0)) * halves, axis=0) / a.var(axis=0)
        np.testing.assert_allclose(mixture.first[::30, i], first, atol=0.025)


def test_new_runs_lie_in_their_intervals(mixture):
    X = np.random.default_rng(2).random((500, 3))
    U, Z = parts(X) @ LOADINGS + 5 * TIMES, mixture.sample.space.standardize(X)
    low, high = mixture.predict_interval(Z)
    assert ((low <= U) & (high >= U)).mean(axis=0).min() > 0.88
    assert 1 < np.median((high - low) / 2 / mixture.predict_std(Z)) < 3
