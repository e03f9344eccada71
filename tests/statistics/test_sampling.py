"""Sampled indices of functions whose own are known, under each kind of joint distribution."""

import math
import warnings
from dataclasses import replace
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import rotdash as rd
from rotdash.api.surrogate import face, fit_of
from rotdash.core.lazy import Lazy
from rotdash.core.progress import interruptible
from rotdash.data.preparation import prepare
from rotdash.fitted.fit import Fit
from rotdash.inputs.discrete import input_of
from rotdash.inputs.space import Space, Sum
from rotdash.models.link import Link
from rotdash.models.model import Model

NORMAL, UNIT = stats.norm(), stats.uniform()


class Formula:
    """A part that is a formula in physical units, and has no closed forms."""

    columns = 1

    def __init__(self, space, function):
        self.space, self.function = space, function

    def __call__(self, Z):
        plain = all(item.distribution.startswith("normal") for item in self.space.inputs)
        return self.function(Z if plain else self.space.physical(Z))

    def orthonormal(self, inputs):
        return None


def surrogate_of(function, distributions, correlation=None, link=None, sums=()):
    inputs = tuple(input_of(f"x{i}", distribution) for i, distribution in enumerate(distributions))
    space = Space(inputs, None if correlation is None else np.array(correlation), sums)
    # Statistics need neither runs nor a validation.
    data = replace(prepare([[0], [1]], [1, 2]), space=space)
    return face(Fit.of(data, Model.of(Formula(space, function), link=link), Lazy(pytest.fail), ""))


def shapley_of(explained, dim):
    """By the definition, from the share of the variance that each set of inputs explains."""
    return np.array(
        [
            sum(
                (explained([*others, i]) - explained(list(others))) / dim / math.comb(dim - 1, size)
                for size in range(dim)
                for others in combinations(set(range(dim)) - {i}, size)
            )
            for i in range(dim)
        ]
    )


def assert_indices(found, explained, dim, atol):
    first = [explained([i]) for i in range(dim)]
    total = [1 - explained([j for j in range(dim) if j != i]) for i in range(dim)]
    pairs = [[(i != j) and explained([i, j]) - first[i] - first[j] for j in range(dim)] for i in range(dim)]
    np.testing.assert_allclose(found.sobol().first, first, atol=atol)
    np.testing.assert_allclose(found.sobol().total, total, atol=atol)
    np.testing.assert_allclose(found.sobol().pairs, pairs, atol=2 * atol)
    np.testing.assert_allclose(found.shapley(), shapley_of(explained, dim), atol=2 * atol)


def covariance_explained(R, slopes, kept):
    along = R[kept] @ slopes
    return along @ np.linalg.solve(R[np.ix_(kept, kept)], along) if kept else 0.0


def test_a_product_with_kinks_has_its_closed_form():
    a = np.array([0, 0.5, 3, 9, 99])
    found = surrogate_of(lambda X: np.prod((np.abs(4 * X - 2) + a) / (1 + a), axis=1), [UNIT] * 5)
    own = 1 + 1 / 3 / (1 + a) ** 2
    assert_indices(found, lambda kept: (own[kept].prod() - 1) / (own.prod() - 1), 5, 2e-3)


@pytest.mark.parametrize(("dim", "curved"), [(2, False), (4, True), (7, True)])
def test_correlated_normals_have_their_closed_form(dim, curved):
    rng = np.random.default_rng(dim)
    R, slopes = np.corrcoef(rng.normal(size=(dim, dim + 4))), rng.normal(size=dim)
    slopes *= 0.6 / math.sqrt(slopes @ R @ slopes)
    outer, grown = (np.exp, np.expm1) if curved else (np.positive, np.positive)
    found = surrogate_of(lambda X: outer(X @ slopes), [NORMAL] * dim, R)
    assert_indices(found, lambda kept: grown(covariance_explained(R, slopes, kept)) / grown(0.36), dim, 6e-3)


def test_a_correlated_switch_is_conditioned_on_by_its_value_and_not_its_score():
    # u = x₁, and the switch is the sign of a normal variable with which x₁ has the correlation 0.8.
    found = surrogate_of(lambda X: X[:, 0], [NORMAL, {"off": 0.5, "on": 0.5}], [[1, 0.8], [0.8, 1]])
    told = 0.64 * 2 / np.pi
    assert_indices(found, lambda kept: 1 if 0 in kept else told * len(kept), 2, 6e-3)


def test_a_category_and_a_count_each_have_one_index():
    chances, heights, counts = np.array([0.5, 0.2, 0.2, 0.1]), np.array([1, 4, 0.5, 2]), np.arange(1, 16)
    distributions = [dict(zip("abcd", chances, strict=True)), stats.randint(1, 16), UNIT]
    found = surrogate_of(lambda X: heights[X[:, 0].astype(int)] / X[:, 1], distributions)
    own = np.array([chances @ heights**2 / (chances @ heights) ** 2, np.mean(counts**-2.0), 1])
    own[1] /= np.mean(1 / counts) ** 2
    assert_indices(found, lambda kept: (own[kept].prod() - 1) / (own.prod() - 1), 3, 3e-3)
    assert found.sobol().total[2] == found.shapley()[2] == 0


def test_shares_of_a_whole_are_never_sampled_off_it():
    def clay(X):
        np.testing.assert_allclose(X[:, :3].sum(axis=1), 1, atol=1e-9)
        return X[:, 2] / stats.beta(2, 4).std() + X[:, 3]

    R = np.eye(4)
    R[:3, :3] = 1.48 * np.eye(3) - 0.48
    found = surrogate_of(clay, [stats.beta(2, 4)] * 3 + [NORMAL], R, sums=(Sum((0, 1, 2), 1.0),))

    def explained(kept):
        shares = set(kept) - {3}
        return ((1 if 2 in shares or len(shares) > 1 else 0.25 * len(shares)) + (3 in kept)) / 2

    assert found.std() == pytest.approx(math.sqrt(2), rel=0.01)
    assert_indices(found, explained, 4, 0.01)
    assert not found.sobol().total[:3].any()


def test_counts_that_add_up_stay_whole():
    distributions, sums = [stats.binom(12, 1 / 3)] * 3, (Sum((0, 1, 2), 12.0),)
    found = surrogate_of(lambda X: X[:, 0], distributions, 1.49 * np.eye(3) - 0.49, sums=sums)
    space = fit_of(found).space
    X = space.physical(space.sample(np.random.default_rng(0).random((2**16, 3))))
    assert not (X % 1).any() and (X.sum(axis=1) == 12).all()
    assert (found.mean(), found.std()) == pytest.approx((4, distributions[0].std()), rel=0.02)


def test_the_indices_are_those_after_the_link():
    found = surrogate_of(lambda X: X[:, 0] + X[:, 1], [NORMAL] * 2, link=Link(low=0.0))
    x, variance = NORMAL.ppf((np.arange(20_000) + 0.5) / 20_000), 1 - 1 / np.pi
    first = np.var(x * NORMAL.cdf(x) + NORMAL.pdf(x)) / variance
    assert (found.mean(), found.std() ** 2) == pytest.approx((np.pi**-0.5, variance), rel=1e-3)
    assert_indices(found, lambda kept: [0, first, 1][len(kept)], 2, 2e-3)


def test_a_strong_pair_among_many_weak_inputs_gets_the_points():
    slopes = 0.1 / np.sqrt(np.arange(1, 61))
    distributions = [stats.uniform(-(3**0.5), 12**0.5)] * 60
    found = surrogate_of(
        lambda X: X[:, 7] * X[:, 40] + X @ slopes + 0.05 * X[:, 0] * X[:, 20:].sum(1), distributions
    )
    pairs = np.zeros((60, 60))
    pairs[7, 40], pairs[0, 20:] = 1, 0.05**2
    variance = pairs.sum() + slopes @ slopes
    first, pairs = slopes**2 / variance, (pairs + pairs.T) / variance
    np.testing.assert_allclose(found.sobol().first, first, atol=3e-3)
    np.testing.assert_allclose(found.sobol().total, first + pairs.sum(axis=1), atol=0.02)
    np.testing.assert_allclose(found.sobol().pairs, pairs, atol=0.03)
    np.testing.assert_allclose(found.shapley(), first + pairs.sum(axis=1) / 2, atol=0.025)


def test_shapley_effects_of_many_correlated_inputs():
    R, slopes = np.array([[1, 0.8], [0.8, 1]]), np.array([1.0, 2.0])
    sizes = np.linspace(0.2, 1, 8)
    found = surrogate_of(lambda X: X @ np.kron(sizes, slopes), [NORMAL] * 16, np.kron(np.eye(8), R))
    one = shapley_of(lambda kept: covariance_explained(R, slopes, kept) / 8.2, 2)
    np.testing.assert_allclose(found.shapley(), np.kron(sizes**2 / (sizes @ sizes), one), atol=1e-3)


@pytest.mark.parametrize(
    "ask",
    [rd.Surrogate.sobol, rd.Surrogate.shapley, lambda model: model.sobol().pairs, rd.Surrogate.directions],
)
def test_sampling_can_be_interrupted_and_taken_up_again(ask):
    X = np.random.default_rng(0).random((30, 2))
    found = rd.fit(X, X[:, 0] * X[:, 1], order=2, rotations=0, bounds=(0, None))

    def stop():
        raise InterruptedError

    with pytest.raises(InterruptedError), interruptible(stop):
        ask(found)
    assert found.sobol().total == pytest.approx([4 / 7] * 2, abs=0.05)


def quietly(X, u):
    with warnings.catch_warnings(action="ignore"):
        return rd.auto(X, u)


def test_a_correlation_in_the_runs_is_followed():
    X = np.random.default_rng(1).multivariate_normal([0, 0], [[1, 0.8], [0.8, 1]], 1500)
    model = quietly(X, X @ [1, 2])
    assert model.std() == pytest.approx(2.864, rel=0.04)
    np.testing.assert_allclose(model.sobol().first, [0.824, 0.956], atol=0.02)
    np.testing.assert_allclose(model.sobol().total, [0.044, 0.176], atol=0.02)
    np.testing.assert_allclose(model.shapley(), [0.434, 0.566], atol=0.01)


def test_a_sum_in_the_runs_keeps_its_spread_and_no_direction_leaves_it():
    X = pd.DataFrame(np.random.default_rng(0).dirichlet([2, 2, 2], 150), columns=["sand", "silt", "clay"])
    model = quietly(X, 5 * X.clay)
    assert model.std() == pytest.approx(5 * X.clay.std(), rel=0.02)
    # Any two shares tell the third, so the effects follow from what each alone explains in this sample.
    alone = X.corr().clay.to_numpy()[:2] ** 2
    others = alone / 3 + (1 - alone[::-1]) / 6
    np.testing.assert_allclose(model.shapley(), [*others, 1 - others.sum()], atol=0.03)
    np.testing.assert_allclose(model.directions().vectors[0], np.array([-1, -1, 2]) / 6**0.5, atol=0.1)
