import numpy as np
import pytest

import rotdash as rd
from rotdash.data.copies import copies
from rotdash.data.preparation import prepare
from rotdash.fitted.validation import Validation, splits
from rotdash.models.link import Link


def cube(rows, dim, seed=0):
    return np.random.default_rng(seed).uniform(-1, 1, (rows, dim))


@pytest.mark.parametrize(("rows", "dim"), [(2, 1), (7, 3), (103, 40), (20_000, 1), (5000, 2)])
def test_each_row_is_held_out_once_in_folds_of_even_size(rows, dim):
    folds = splits(cube(rows, dim))
    assert sorted(np.concatenate([held for _, held in folds])) == list(range(rows))
    assert all(sorted([*kept, *held]) == list(range(rows)) for kept, held in folds)
    assert np.ptp([len(held) for _, held in folds]) <= 1 + rows / 100


@pytest.mark.parametrize("decimals", [3, 6, 20])
def test_copies_share_a_fold_even_when_saved_with_fewer_digits(decimals):
    X = cube(80, 12)
    for _, held in splits(np.vstack([X, X.round(decimals)])):
        assert set(held[held < 80]) == set(held[held >= 80] - 80)


def test_distinct_runs_are_not_copies():
    levels = np.array(np.meshgrid(*[[-1.0, 0, 1]] * 4)).reshape(4, -1).T
    skewed = np.exp(3 * cube(300, 3))
    assert [len(set(copies(X))) for X in (levels, skewed)] == [81, 300]


def test_folds_do_not_depend_on_the_order_of_rows_or_columns():
    X, order = cube(50, 4), np.random.default_rng(1).permutation(50)
    for (_, held), (_, moved) in zip(splits(X), splits(X[order, ::-1]), strict=True):
        assert set(held) == set(order[moved])


def test_the_error_is_root_mean_square_over_the_standard_deviation():
    data = prepare(cube(2, 1), [1.0, 5.0])
    assert Validation.of(data, np.array([2.0, 4.0]), Link()).error == pytest.approx([0.5])


def test_duplicated_noise_is_still_too_poor_to_trust():
    X, u = cube(40, 6), np.random.default_rng(1).normal(size=40)
    model = rd.fit(np.tile(X, (4, 1)), np.tile(u, 4), basis="legendre", order=3, rotations=1)
    with pytest.warns(UserWarning, match="too poor to trust"):
        assert model.error_estimate > 0.9


def test_the_estimate_is_near_the_error_on_fresh_runs():
    X, fresh = cube(150, 4), cube(4000, 4, 1)
    u, truth = (np.exp(Z @ [0.8, 0.5, -0.3, 0]) + np.sin(2 * Z[:, 3]) for Z in (X, fresh))
    model = rd.fit(X, u, basis="legendre", order=3, rotations=2)
    error = np.sqrt(np.mean((model.predict(fresh) - truth) ** 2)) / truth.std()
    assert 0.6 < model.error_estimate / error < 2


@pytest.mark.filterwarnings("error")
def test_repeated_runs_change_neither_the_inferred_distributions_nor_the_notes():
    for seed in range(5):
        X = cube(40, 5, seed)
        once, often = prepare(X, X[:, 0]), prepare(np.tile(X, (8, 1)), np.tile(X[:, 0], 8))
        assert [item.distribution for item in often.inputs] == [item.distribution for item in once.inputs]
        assert often.notes == once.notes
