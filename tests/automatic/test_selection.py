"""Model selection under groups, replicates, categories and tied inputs."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import rotdash as rd
from rotdash.automatic.selection import select
from rotdash.data.preparation import prepare

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def test_the_rows_of_a_group_are_held_out_together():
    rng = np.random.default_rng(0)
    run = np.repeat(np.arange(12), 6)
    X = np.column_stack([rng.random((12, 2))[run], rng.random(len(run))])
    data = prepare(X, rng.standard_normal(12)[run] + 0.1 * X[:, 2])  # no run says anything of another
    assert select(replace(data, groups=run)).errors[0] > 0.8
    assert select(replace(data, groups=np.arange(len(run)))).errors[0] < 0.3


def test_the_mean_of_many_replicates_counts_for_more_than_a_single_run():
    rng = np.random.default_rng(0)
    X = np.repeat(rng.random((40, 2)), np.tile([1, 40], 20), axis=0)
    model = rd.auto(X, 2 * X[:, 0] + X[:, 1] + 0.5 * rng.standard_normal(len(X)))
    new = rng.random((500, 2))
    # Weighted least squares expects 0.5·√(3/820) = 0.03, and unweighted 0.5·√(3·0.51/40) = 0.1.
    assert np.sqrt(np.mean((model.predict(new) - new @ [2, 1]) ** 2)) < 0.06


def test_every_run_gets_a_prediction_for_the_outlier_check_though_the_folds_stop_early():
    rng = np.random.default_rng(0)
    X = rng.random((650, 2))
    u = np.sin(3 * X[:, 0]) + X[:, 1] + 0.1 * rng.standard_normal(len(X))
    validation = select(prepare(X, u)).validation
    assert np.std(validation.link(validation.latent)[:, 0] - u) == pytest.approx(0.1, rel=0.1)


@pytest.mark.parametrize(("count", "dim"), [(300, 12), (900, 12), (2500, 6)])
def test_what_is_shown_as_held_out_is_not_flattered(count, dim):
    rng = np.random.default_rng(count)
    X = rng.random((count + 4000, dim))
    mean = np.sin(3 * X[:, 0] + X[:, 1] * X[:, 2]) + np.sqrt(X[:, 3:]).sum(axis=1) / 3
    u = mean + 0.3 * rng.standard_normal(len(X))
    model = rd.auto(X[:count], u[:count])
    shown, noise = model.validation, (u - mean)[model.validation.rows]
    assert len(shown.rows) >= 200
    np.testing.assert_array_equal(shown.actual, u[shown.rows])
    assert np.std(shown.predicted - shown.actual) > 0.95 * np.std(model.predict(X[count:]) - u[count:]) * (
        noise.std() / 0.3
    )
    # A prediction that had seen its own run, or was rescaled towards it, would follow that run's noise.
    assert np.corrcoef(shown.predicted - mean[shown.rows], noise)[0, 1] < 2.5 / np.sqrt(len(noise))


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
