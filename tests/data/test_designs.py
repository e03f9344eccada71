"""Rows that belong together, replicates, and designs that cannot show everything."""

import itertools

import numpy as np
import pytest
from scipy import stats
from scipy.stats import qmc
from sklearn.metrics import adjusted_rand_score

import rotdash as rd
from rotdash.data.preparation import prepare
from rotdash.report.wording import sentences

RANGE = stats.uniform(-1, 2)


def grid(levels, dim):
    return np.array(list(itertools.product(np.linspace(-1, 1, levels), repeat=dim)))


def shuffled(X, truth):
    rng = np.random.default_rng(0)
    rows = rng.permutation(len(X))
    return X[rows][:, rng.permutation(X.shape[1])], truth[rows]


def long_form(settings, times):
    return np.column_stack([settings.repeat(len(times), axis=0), np.tile(times, len(settings))])


@pytest.mark.parametrize(
    "settings",
    [
        np.random.default_rng(0).uniform(size=(10, 4)),
        np.random.default_rng(0).uniform(size=(40, 2)).round(3),
        np.random.default_rng(0).uniform(size=(7, 1)),
        grid(4, 2),
    ],
)
def test_the_rows_of_one_run_form_a_group_in_any_order(settings):
    X, truth = shuffled(long_form(settings, np.linspace(0, 1, 21)), np.arange(len(settings)).repeat(21))
    assert adjusted_rand_score(prepare(X, np.sin(X.sum(axis=1))).groups, truth) == 1


def test_runs_with_their_own_times_and_lengths_form_groups():
    rng = np.random.default_rng(0)
    truth = np.arange(12).repeat(rng.integers(5, 30, 12))
    X = np.column_stack([rng.uniform(size=(12, 3))[truth], rng.uniform(size=len(truth))])
    assert adjusted_rand_score(prepare(X, X.sum(axis=1)).groups, truth) == 1


@pytest.mark.parametrize(("dim", "second_order"), [(2, False), (3, False), (3, True), (6, False), (6, True)])
def test_the_rows_of_a_saltelli_block_form_a_group(dim, second_order):
    A, B = np.hsplit(qmc.Sobol(2 * dim, seed=0).random(32), 2)
    blocks = [A, B, *(np.where(np.arange(dim) == i, B, A) for i in range(dim))]
    blocks += [np.where(np.arange(dim) == i, A, B) for i in range(dim * second_order)]
    X, truth = shuffled(np.vstack(blocks), np.tile(np.arange(32), len(blocks)))
    data = prepare(X, X.sum(axis=1))
    assert adjusted_rand_score(data.groups, truth) == 1
    assert data.notes == ()


def test_rounded_inputs_counts_and_grids_form_no_groups():
    rng = np.random.default_rng(0)
    tables = [
        rng.uniform(size=(300, 2)).round(2),
        rng.uniform(size=(200, 4)).round(1),
        np.column_stack([rng.integers(1, 13, 150), rng.uniform(size=150)]),
        long_form(np.arange(12.0)[:, None], np.linspace(0, 1, 15)),
        grid(9, 2),
    ]
    for X in tables:
        data = prepare(X, X.sum(axis=1))
        assert (data.grouping, data.unseen) == ("", 0)


@pytest.mark.parametrize("tie", [np.positive, np.negative, np.exp])
def test_a_grid_with_tied_columns_is_no_long_form(tie):
    X = grid(5, 3)
    X = np.column_stack([X, tie(X[:, 1])])
    assert prepare(X, X.sum(axis=1)).grouping == ""


@pytest.mark.filterwarnings("ignore:The surrogate is")
def test_the_error_of_a_table_in_long_form_is_that_of_a_new_run():
    def output(X):
        return np.exp(-4 * X[:, 0] * X[:, 3]) * np.cos(8 * X[:, 1] * X[:, 3]) + X[:, 2]

    rng, times = np.random.default_rng(0), np.linspace(0, 1, 11)
    X, new = (long_form(rng.uniform(size=(runs, 3)), times) for runs in (10, 100))
    with pytest.warns(UserWarning, match="110 rows are 10 runs, each at several values of x4"):
        model = rd.auto(X, output(X), [stats.uniform()] * 4)
    with pytest.warns(UserWarning, match="outside"):
        error = np.std(model.predict(np.vstack([new, [2, 0, 0, 0]]))[:-1] - output(new)) / output(X).std()
    assert error / 3 < model.error_estimate < 3 * error
    assert model.validation.grade != "unproven"
    assert "10 runs, each held out whole" in model.description


def test_replicates_tell_the_noise_from_the_error():
    rng = np.random.default_rng(0)
    X = rng.uniform(size=(40, 2)).repeat(5, axis=0)
    with pytest.warns(UserWarning, match="noise with a standard deviation of 0.[45]"):
        model = rd.auto(X, X @ [2, 1] + rng.normal(0, 0.5, 200), [stats.uniform()] * 2)
    assert len(model.notes) == 1
    assert model.validation.scatter == pytest.approx(0.5, abs=0.06)
    assert model.std() == pytest.approx(0.645, abs=0.1)
    assert 0.03 < model.error_estimate < 0.25


def test_exact_copies_have_no_noise_and_one_pair_that_differs_is_named():
    X = np.random.default_rng(0).uniform(size=(40, 2))[np.r_[:40, :6]]
    u = X.sum(axis=1)
    assert (prepare(X, u).noise[0], prepare(X, u).notes) == (0, ())
    u[-1] += 1
    assert prepare(X, u).noise[0] == 0
    assert "different outputs in rows 6, 46" in sentences(prepare(X, u).notes)[0]


def morris(dim, paths):
    rng, rows = np.random.default_rng(0), []
    for _ in range(paths):
        x = rng.integers(0, 4, dim)
        rows.append(x.copy())
        for i in rng.permutation(dim):
            x[i] = (x[i] + 2) % 4
            rows.append(x.copy())
    return np.array(rows) / 1.5 - 1


@pytest.mark.parametrize("given", [False, True])
@pytest.mark.parametrize(
    ("X", "words"),
    [
        (grid(2, 4), "only two levels.*cannot show curvature"),
        (grid(3, 3), "only three levels"),
        (
            np.vstack([np.zeros(3), *(step * np.eye(3) for step in np.linspace(-1, 1, 10))]),
            "two inputs together",
        ),
        (morris(6, 8), "Morris"),
        (morris(4, 10), "Morris"),
    ],
)
def test_a_blind_design_says_what_it_cannot_see_and_claims_no_tiny_error(X, words, given):
    with pytest.warns(UserWarning, match=words):
        model = rd.auto(X, X[:, 0] + 0.5 * X[:, 2], [RANGE] * X.shape[1] if given else None)
    assert len(model.notes) == 1
    assert model.error_estimate >= 0.1
    assert model.validation.grade == "unproven"


def test_switches_and_discrete_distributions_hide_nothing():
    rng = np.random.default_rng(0)
    X = np.column_stack([rng.uniform(size=(60, 2)), rng.integers(0, 2, (60, 2)), rng.integers(1, 4, 60)])
    assert prepare(X, X.sum(axis=1)).notes == ()
    assert prepare(rng.integers(0, 2, (80, 12)), np.arange(80)).notes == ()
    assert "two levels" in sentences(prepare(grid(2, 4) / 2 + 0.5, np.arange(16)).notes)[0]
    assert prepare(grid(2, 4), np.arange(16), inputs=[{-1: 0.5, 1: 0.5}] * 4).notes == ()
