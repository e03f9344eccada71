from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.spatial.distance import cdist, pdist

import rotdash as rd
from rotdash.api.surrogate import fit_of

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

SQUARE = [stats.uniform()] * 2


def smooth(X):
    return np.sin(4 * X[:, 0]) * np.exp(X[:, 1]) + 3


def sample(M, dim=2, seed=0):
    return stats.qmc.LatinHypercube(dim, rng=seed).random(M)


def quick(X, u, **options):
    return rd.fit(X, u, order=2, rotations=0, max_iter=100, **options)


def test_a_batch_is_new_spread_out_and_the_same_after_saving(tmp_path):
    X = sample(20)
    model = rd.auto(X, smooth(X), SQUARE)
    new = model.suggest(10)
    assert new.shape == (10, 2) and 0 < new.min() < new.max() < 1
    assert min(pdist(new).min(), cdist(new, X).min()) > 0.06
    model.save(tmp_path / "model.json")
    np.testing.assert_array_equal(rd.load(tmp_path / "model.json").suggest(10), new)

    test, errors = sample(500, seed=9), []
    for runs in (np.vstack([X, new]), sample(30)):
        errors.append(np.std(rd.auto(runs, smooth(runs), model).predict(test) - smooth(test)))
    assert errors[0] < 0.7 * errors[1]


def test_runs_go_where_there_are_none():
    X = sample(30) * [0.6, 1]
    assert (quick(X, smooth(X), inputs=SQUARE).suggest(5)[:, 0] > 0.6).sum() >= 4


def test_runs_go_where_held_out_errors_are_large():
    X = stats.qmc.Halton(2, rng=0).random(60)
    ripples = 0.3 * np.sin(40 * X[:, 0] + 31 * X[:, 1])
    for side in (lambda X: X[:, 0] > 0.5, lambda X: X[:, 0] < 0.5):
        assert side(quick(X, X.sum(axis=1) + ripples * side(X), inputs=SQUARE).suggest(12)).sum() >= 9


@pytest.mark.parametrize(
    ("dim", "fails"),
    [
        (2, lambda X: X.sum(axis=1) > 1.4),
        (6, lambda X: X[:, 3] > 0.8),
        (3, lambda X: np.hypot(*(X[:, :2] - 0.5).T) < 0.25),
    ],
)
def test_runs_keep_away_from_failures(dim, fails):
    X = sample(70, dim)
    model = quick(X, np.where(fails(X), -999, smooth(X) + X[:, -1] ** 3), inputs=[stats.uniform()] * dim)
    assert fails(model.suggest(20)).sum() <= 1


def test_runs_keep_to_categories_counts_and_dependence():
    distributions = {
        "x1": stats.norm(),
        "x2": stats.lognorm(1),
        "x3": stats.randint(1, 5),
        "x4": {"a": 0.5, "b": 0.3, "c": 0.2},
    }
    correlation = {("x1", "x2"): 0.9}
    X = rd.design(distributions, 30, correlation=correlation)
    model = quick(X, np.sin(X.x1) + X.x3 * (X.x4 == "a"), inputs=distributions, correlation=correlation)
    new = model.suggest(30)
    assert list(new) == list(distributions) and set(new.x3) <= {1, 2, 3, 4} and set(new.x4) == set("abc")
    assert np.abs(np.log(new.x2) - 0.9 * new.x1).max() < 4 * np.sqrt(1 - 0.81)
    both = pd.concat([X, new])
    again = quick(both, both.x1, inputs=model)
    assert again.laws == model.laws
    np.testing.assert_allclose(fit_of(again).space.correlation, fit_of(model).space.correlation)


def test_under_inferred_distributions_runs_keep_to_the_range_of_those_made():
    X = sample(30, 3)
    new = quick(X, smooth(X)).suggest(20)
    assert (new.min(axis=0) > X.min(axis=0) - 1e-9).all() and (new.max(axis=0) < X.max(axis=0) + 1e-9).all()


def test_shares_still_add_up():
    X = np.random.default_rng(0).dirichlet([2, 2, 2], 40)
    new = quick(X, smooth(X)).suggest(8)
    assert new.min() > 0
    np.testing.assert_allclose(new.sum(axis=1), 1)


def test_no_run_of_a_finite_set_is_made_twice():
    grid = np.array([(i, j) for i in range(4) for j in range(4)], dtype=float)
    made = np.isin(np.arange(16), [1, 6, 15], invert=True)
    model = quick(grid[made], smooth(grid[made]), inputs=[stats.randint(0, 4)] * 2)
    assert sorted(model.suggest(3).tolist()) == grid[~made].tolist()
    with pytest.raises(ValueError, match="only 3 likely runs"):
        model.suggest(4)


def test_a_constant_output_and_a_constant_input():
    X = np.c_[sample(12), np.full(12, 7.0)]
    new = rd.auto(X, np.ones(12)).suggest(5)
    assert (new[:, 2] == 7).all() and pdist(new).min() > 0.1


def test_what_cannot_be_suggested():
    with pytest.raises(ValueError, match="n must be"):
        quick(sample(9), sample(9)[:, 0]).suggest(0)
    with pytest.raises(ValueError, match="version 1"):
        rd.load(Path(__file__).parents[1] / "released" / "format-1.json").suggest(3)


def test_many_outputs_get_runs_for_the_one_that_needs_them():
    X = stats.qmc.Halton(2, rng=0).random(30)
    rough = X[:, 1] + np.sin(40 * X[:, 0] + 31 * X[:, 1]) * (X[:, 0] > 0.5)
    new = rd.auto(X, np.column_stack([X.sum(axis=1), rough]), SQUARE).suggest(8)
    assert new.shape == (8, 2) and (new[:, 0] > 0.45).sum() >= 6
