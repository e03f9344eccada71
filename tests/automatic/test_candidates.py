"""The candidates' shortcuts, against the plain computations that they stand for."""

import numpy as np
import pytest

from rotdash.automatic.comparison import CANDIDATES as ALWAYS
from rotdash.automatic.stacking import stack
from rotdash.chaos.families import FAMILIES
from rotdash.models.gaussian.discontinuity import discontinuous_kernel
from rotdash.models.training import Training

CANDIDATES = {**ALWAYS, "discontinuous": discontinuous_kernel}


@pytest.fixture(scope="module")
def runs():
    Z = np.random.default_rng(0).uniform(-1, 1, (50, 3))
    y = np.exp(Z[:, 0] - Z[:, 1] / 2) + np.sin(3 * Z[:, 2])
    families = (FAMILIES["legendre"],) * 3
    groups, noises = np.arange(50).clip(2), 1 / (1 + np.arange(50) % 3)
    units = (np.eye(3), Z.mean(axis=0), Z.std(axis=0), y.min(), np.ptp(y))
    return Training(Z, y, groups, noises, families, *units)


@pytest.mark.parametrize("name", CANDIDATES)
def test_held_out_equals_a_refit_without_the_group(runs, name):
    model, rows = CANDIDATES[name](runs), np.arange(5)
    refits = [
        model.part(runs.subset(runs.groups != runs.groups[row]), 0.0, 1.0)(runs.Z[[row]])[0] for row in rows
    ]
    np.testing.assert_allclose(model.held_out(runs, rows), refits, atol=1e-4)


@pytest.mark.parametrize("name", CANDIDATES)
def test_gradients_match_finite_differences(runs, name):
    part, Z = CANDIDATES[name](runs).part(runs, 1.0, 2.0), 1.5 * runs.Z[:10]
    differences = [(part(Z + step) - part(Z - step)) / 2e-3 for step in 1e-3 * np.eye(3)]
    np.testing.assert_allclose(part.gradients(Z), np.transpose(differences), rtol=1e-3, atol=1e-3)


def test_independent_errors_are_weighted_about_by_their_precision():
    errors = np.random.default_rng(0).standard_normal((20_000, 3)) * [1, 2, 30]
    np.testing.assert_allclose(stack(errors, np.zeros(3)), [0.8, 0.2, 0], atol=0.06)


def test_a_tail_costs_a_candidate_its_weight():
    errors = np.random.default_rng(0).standard_normal((200, 2)) * [1, 3]
    assert stack(errors, np.array([100.0, 0.0])).tolist() == [0, 1]


def test_a_candidate_far_behind_gets_no_weight_by_a_chance_cancelling():
    errors = np.random.default_rng(0).standard_normal((50, 1)) * [1, -4]
    assert stack(errors, np.zeros(2)).tolist() == [1, 0]
