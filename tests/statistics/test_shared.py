"""The statistics of a curve whose outputs share two components."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import rotdash as rd
from rotdash.api.surrogate import face, fit_of
from rotdash.core.lazy import Lazy
from rotdash.fitted.fit import Fit
from rotdash.fitted.validation import Validation
from rotdash.models.link import Link
from rotdash.models.model import Components, Model

pytestmark = pytest.mark.filterwarnings("ignore:Input")

TIMES = np.linspace(0, 1, 300)
LOADINGS = np.array([1 - TIMES, TIMES])


def scores(X):
    return np.column_stack([X[:, 0] + np.exp(X[:, 1]), np.sin(3 * X[:, 1] * X[:, 2])])


def simulator(X):
    return scores(X) @ LOADINGS + 5 * TIMES


@pytest.fixture(scope="module")
def components():
    X = np.random.default_rng(0).random((60, 3))
    return [rd.fit(X, u, inputs=[stats.uniform()] * 3, order=4, rotations=1) for u in scores(X).T]


def curve(components, floor=-np.inf):
    fits = list(map(fit_of, components))
    parts = tuple(fit.blocks[0].model.components.parts[0] for fit in fits)
    model = Model(Components(parts, np.eye(2), len(TIMES)), LOADINGS, 5 * TIMES, Link(floor))
    data = fits[0].data.with_outputs(simulator(fits[0].data.X).clip(floor))
    data = replace(data, bounds=np.array([[floor], [np.inf]]).repeat(len(TIMES), axis=1))
    held_out = model.mix(np.hstack([fit.validation.latent for fit in fits]))
    return face(Fit.of(data, model, Lazy.of(Validation.of(data, held_out, model.link)), ""))


def test_an_output_that_is_one_component_has_its_answers(components):
    model, own = curve(components), components[1]
    assert (model.mean()[-1] - 5, model.std()[-1]) == pytest.approx((own.mean(), own.std()), rel=1e-3)
    np.testing.assert_allclose(model.sobol().total[-1], own.sobol().total, atol=3e-3)
    np.testing.assert_allclose(model.quantile([0.1, 0.9])[:, -1] - 5, own.quantile([0.1, 0.9]), atol=2e-3)
    assert model.exceedance(5.5)[-1] == pytest.approx(own.exceedance(0.5), abs=2e-3)
    np.testing.assert_allclose(model.shapley()[-1], own.shapley(), atol=5e-3)
    np.testing.assert_allclose(model.sobol().pairs[-1], own.sobol().pairs, atol=5e-3)
    bars, alone = model.intervals(), own.intervals()
    for mixed, single in [
        (np.array(bars.mean)[:, -1], alone.mean),
        (np.array(bars.std)[:, -1], alone.std),
        (np.array(bars.quantile([0.5, 0.1]))[:, 0, -1], alone.quantile(0.5)),
        (np.array(bars.exceedance(5.5))[:, -1], alone.exceedance(0.5)),
        (bars.sobol_total[-1, 2], alone.sobol_total[2]),
    ]:
        assert np.ptp(mixed) == pytest.approx(np.ptp(single), rel=0.3)


@pytest.mark.parametrize("floor", [-np.inf, 2.5])
def test_every_output_matches_sampling_of_the_components(components, floor):
    model, (A, B) = curve(components, floor), np.random.default_rng(1).random((2, 40_000, 3))

    def outputs(X):
        found = np.column_stack([each.predict(X) for each in components])
        return (found @ LOADINGS[:, ::30] + 5 * TIMES[::30]).clip(floor)

    a = outputs(A)
    np.testing.assert_allclose(model.std()[::30], a.std(axis=0), rtol=0.02)
    np.testing.assert_allclose(model.mean()[::30], a.mean(axis=0), atol=0.01)
    for i in range(3):
        total = np.mean((outputs(np.where(np.arange(3) == i, B, A)) - a) ** 2, axis=0) / 2 / a.var(axis=0)
        np.testing.assert_allclose(model.sobol().total[::30, i], total, atol=0.02)
        halves = outputs(np.where(np.arange(3) == i, A, B)) - outputs(B)
        first = np.mean((a - a.mean(axis=0)) * halves, axis=0) / a.var(axis=0)
        np.testing.assert_allclose(model.sobol().first[::30, i], first, atol=0.025)


def test_new_runs_lie_in_their_intervals(components):
    model, X = curve(components), np.random.default_rng(2).random((500, 3))
    U, (low, high) = simulator(X), model.predict_interval(X)
    assert ((low <= U) & (high >= U)).mean(axis=0).min() > 0.88
    assert 1 < np.median((high - low) / 2 / fit_of(model).run_std(X)) < 3
