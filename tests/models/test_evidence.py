from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize

from rotdash.models.gaussian.evidence import Evidence, SharedEvidence, map_estimate
from rotdash.models.gaussian.hyperparameters import Hyperparameters
from rotdash.models.gaussian.kernel_sum import KINK, STEP

rng = np.random.default_rng(0)
POINTS, NOISES = 1.5 * rng.standard_normal((2, 40)), 1 / rng.integers(1, 4, 40)
V = (np.sin(POINTS[0]) + np.tanh(POINTS[1]) + 0.1 * rng.standard_normal(40) + 2.5) / 5
SMOOTH = Hyperparameters(np.array([-1.0, -2.0]), np.array([0.2, -0.1]), output_curvature=0.4)
DISCONTINUOUS = replace(
    SMOOTH, log_weights=np.array([-1.0, -2.0, -1.5]), plane=np.array([0.6, 0.8, 0.2, -1.0])
)


def neg_log_posterior(flat, start):
    return Evidence(start.at(flat), POINTS, V, NOISES).neg_log_posterior


@pytest.mark.parametrize(
    "h",
    [
        SMOOTH,
        replace(SMOOTH, rough=True),
        replace(DISCONTINUOUS, form=KINK),
        replace(DISCONTINUOUS, form=STEP),
    ],
)
def test_the_gradient_matches_finite_differences(h):
    steps = 1e-5 * np.eye(len(h.flat()))
    differences = [
        (neg_log_posterior(h.flat() + step, h) - neg_log_posterior(h.flat() - step, h)) / 2e-5
        for step in steps
    ]
    np.testing.assert_allclose(Evidence(h, POINTS, V, NOISES).derivatives()[0], differences, atol=1e-4)


def test_shared_evidence_is_the_sum_of_each_outputs():
    h, other = replace(SMOOTH, output_curvature=0.0), np.cos(POINTS[1]) ** 2
    shared = SharedEvidence(h, POINTS, np.column_stack([V, other]), NOISES)
    each, (prior, slopes, _) = [Evidence(h, POINTS, v, NOISES) for v in (V, other)], h.prior()
    assert shared.neg_log_posterior == pytest.approx(sum(one.neg_log_posterior for one in each) - prior)
    summed = sum(one.derivatives()[0] for one in each) - slopes
    np.testing.assert_allclose(shared.derivatives()[0][:-1], summed[:-1], atol=1e-4)


@pytest.mark.parametrize("rough", [False, True])
def test_the_search_gets_as_far_as_scipy(rough):
    start = replace(SMOOTH, rough=rough)
    peer = optimize.minimize(neg_log_posterior, start.flat(), (start,), bounds=start.limits()[:2].T)
    assert map_estimate(start, POINTS, V, NOISES).neg_log_posterior < peer.fun + 0.2
