"""The contest under groups, replicates, categories and tied inputs."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import rotdash as rd
from rotdash.automatic.selection import select
from rotdash.core.types import keep_going
from rotdash.data.dataset import prepare

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def chosen(data):
    return select(data, keep_going, lambda *_: None)


def test_the_rows_of_a_group_are_held_out_together():
    rng = np.random.default_rng(0)
    run = np.repeat(np.arange(12), 6)
    X = np.column_stack([rng.random((12, 2))[run], rng.random(len(run))])
    data = prepare(X, rng.standard_normal(12)[run] + 0.1 * X[:, 2])  # no run says anything of another
    assert chosen(replace(data, groups=run)).validation.error > 0.8
    assert chosen(replace(data, groups=np.arange(len(run)))).validation.error < 0.3


def test_the_mean_of_many_replicates_counts_for_more_than_a_single_run():
    rng = np.random.default_rng(0)
    X = np.repeat(rng.random((40, 2)), np.tile([1, 40], 20), axis=0)
    model = rd.auto(X, 2 * X[:, 0] + X[:, 1] + 0.5 * rng.standard_normal(len(X)))
    new = rng.random((500, 2))
    # Weighted least squares expects 0.5·√(3/820) = 0.03, and unweighted 0.5·√(3·0.51/40) = 0.1.
    assert np.sqrt(np.mean((model.predict(new) - new @ [2, 1]) ** 2)) < 0.06


def test_every_run_gets_a_held_out_prediction_though_the_folds_stop_early():
    rng = np.random.default_rng(0)
    X = rng.random((650, 2))
    u = np.sin(3 * X[:, 0]) + X[:, 1] + 0.1 * rng.standard_normal(len(X))
    validation = chosen(prepare(X, u)).validation
    assert len(validation.actual) == len(u)
    assert np.std(validation.predicted - validation.actual) == pytest.approx(0.1, rel=0.1)


def test_categories_and_counts_interact_with_other_inputs():
    rng = np.random.default_rng(0)
    kind, count, x = rng.integers(4, size=1100), rng.integers(1, 7, size=1100), rng.random(1100)
    X = pd.DataFrame({"kind": np.array(["oak", "ash", "elm", "fir"])[kind], "count": count, "x": x})
    u = np.array([2, -1, 3, 0.5])[kind] * np.exp(x) + 4 / count
    assert np.std(rd.auto(X[:100], u[:100]).predict(X[100:]) - u[100:]) < 0.01 * u.std()


def test_rounded_shares_of_a_whole_do_no_harm():
    X = np.random.default_rng(0).dirichlet([2, 2, 2], 1060)
    u = np.exp(2 * X[:, 0]) + np.sin(3 * X[:, 2])
    model = rd.auto(X[:60].round(5), u[:60])
    assert np.std(model.predict(X[60:]) - u[60:]) < 0.005 * u.std() and model.error_estimate < 0.01
