"""A dataset grows by further runs, and keeps what was settled about the first."""

import numpy as np
import pandas as pd
import pytest

from rotdash.data.preparation import prepare

X = pd.DataFrame(np.random.default_rng(0).uniform(size=(30, 2)), columns=["a", "b"])
U = pd.DataFrame({"sum": X.a + X.b, "product": X.a * X.b})


@pytest.fixture
def data():
    return prepare(X, U, rows=2 * np.arange(30))


def extended(data, X, Y):
    X, Y = np.array(X, dtype=float), np.array(Y, dtype=float)
    return data.append(X, Y, np.isnan(Y))


def test_further_runs_go_below_under_the_same_distributions(data):
    standard = data.Z
    grown = extended(data, [[0.5, 0.25], [1.5, 0.5]], [[0.75, 0.125], [2, 0.75]])
    assert (len(data), len(grown), grown.count, len(set(grown.groups))) == (30, 32, 32, 32)
    assert grown.rows[-3:].tolist() == [58, 59, 60]
    np.testing.assert_allclose(grown.Y, np.column_stack([grown.X.sum(axis=1), grown.X.prod(axis=1)]))
    assert grown.space.descriptions == data.space.descriptions
    low, high = np.array([(item.low, item.high) for item in data.inputs]).T
    np.testing.assert_allclose(grown.Z, 2 * (grown.X - low) / (high - low) - 1, atol=1e-12)
    np.testing.assert_array_equal(grown.Z[:30], standard)
    assert grown.inputs[0].observed == (X.a.min(), 1.5) and data.inputs[0].observed[1] == X.a.max()


def test_a_run_that_repeats_an_old_or_a_new_one_is_held_out_with_it(data):
    grown = extended(data, [X.iloc[7], [0.5, 0.5], [0.5, 0.5], [0.1, 0.5]], np.ones((4, 2)))
    np.testing.assert_array_equal(grown.groups[:30], data.groups)
    assert np.flatnonzero(grown.groups == grown.groups[7]).tolist() == [7, 30]
    assert np.flatnonzero(grown.groups == grown.groups[31]).tolist() == [31, 32]
    assert len(set(grown.groups)) == 32


def test_a_failed_run_is_kept_but_widens_the_range_only_of_an_output_that_it_has(data):
    grown = extended(data, [[3, 0.5], [2, 0.5]], [[np.nan, np.nan], [2.5, np.nan]])
    assert (len(grown), grown.count) == (32, 31)
    assert grown.failed.sum(axis=0).tolist() == [1, 2]
    assert [len(grown.single(j)) for j in (0, 1)] == [31, 30]
    assert [grown.single(j).inputs[0].observed[1] for j in (0, 1)] == [2, X.a.max()]


def test_runs_added_one_by_one_give_the_dataset_of_all_at_once(data):
    new, Y = np.array([[0.2, 0.3], [0.4, 0.1], [0.2, 0.3]]), np.ones((3, 2))
    whole, stepwise = extended(data, new, Y), extended(data, new[:0], Y[:0])
    for k in range(3):
        stepwise = extended(stepwise, new[[k]], Y[[k]])
    for key in ("X", "Y", "rows", "groups", "failed"):
        np.testing.assert_array_equal(getattr(stepwise, key), getattr(whole, key))
