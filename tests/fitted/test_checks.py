"""Outliers, agreement with the table, the graded verdict and extrapolation."""

import numpy as np
import pytest
from scipy import stats

import rotdash as rd
from rotdash.api.surrogate import face, fit_of
from rotdash.core.lazy import Lazy
from rotdash.data.preparation import prepare
from rotdash.fitted.findings import examine
from rotdash.fitted.fit import Fit
from rotdash.fitted.validation import Validation
from tests.support.ordinary import clean_table, with_outliers


def with_held_out(data, model, predictions):
    return Fit.of(data, model, Lazy.of(Validation.of(data, predictions, model.link)), "")


def two_outliers():
    X = np.random.default_rng(0).uniform(size=(70, 3))
    u = 3 * X[:, 0] + np.sin(3 * X[:, 1]) + X[:, 2] ** 2
    u[16] *= 10
    u[57] += 6
    return X, u


def test_outliers_are_named_but_stay_in_the_fit(tmp_path):
    X, u = two_outliers()
    u[3] = -999  # the rows keep their numbers when another is left out
    with pytest.warns(UserWarning) as caught:
        model = rd.auto(X, u)
    assert model.suspects == (16, 57)
    assert any("rows 17, 58" in str(w.message) and "`suspects`" in str(w.message) for w in caught)
    assert len(model.validation.actual) == 69
    model.save(tmp_path / "model.json")
    assert rd.load(tmp_path / "model.json").suspects == (16, 57)
    cleaned = rd.auto(np.delete(X, [3, 16, 57], 0), np.delete(u, [3, 16, 57]), [stats.uniform()] * 3)
    assert (cleaned.mean(), cleaned.std()) == pytest.approx((2.497, 0.960), abs=0.005)
    assert (cleaned.suspects, cleaned.notes) == ((), ())


def test_a_manual_fit_finds_them_when_asked():
    model = rd.fit(*two_outliers(), order=3, rotations=0)
    with pytest.warns(UserWarning):
        assert model.suspects == (16, 57)
    assert any("rows 17, 58" in note for note in model.notes)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("seed", range(4))
def test_seeded_outliers_are_found_and_clean_tables_get_no_word(seed):
    X, u, _ = clean_table(seed, 50)
    model = rd.auto(X, u)
    assert (model.suspects, model.notes) == ((), ())
    spoiled, rows = with_outliers(u, seed)
    assert rd.auto(X, spoiled).suspects == tuple(rows)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("seed", range(3))
def test_the_true_tail_of_a_skewed_output_is_no_suspect(seed):
    X = np.random.default_rng(seed).normal(size=(60, 3))
    X[0] = 3.2, 2.0, 0
    assert rd.auto(X, np.exp(X[:, 0] + 0.5 * X[:, 1]) + X[:, 2] - 3).suspects == ()


def test_distributions_that_miss_the_shape_of_the_runs_are_found_out():
    rng = np.random.default_rng(0)
    angle, radius = rng.uniform(0, 2 * np.pi, 100), rng.uniform(0.9, 1, 100)
    X = np.column_stack([radius * np.cos(angle), radius * np.sin(angle)])
    with pytest.warns(UserWarning, match="fill only part of the box of x1, x2"):
        model = rd.auto(X, (X**2).sum(axis=1))
    assert model.std() == pytest.approx((radius**2).std(), rel=0.3)


@pytest.mark.parametrize(
    ("error", "grade", "warned"),
    [(0.01, "good", False), (0.2, "fair", False), (0.45, "rough", True), (0.8, "poor", True)],
)
def test_the_verdict_is_graded(error, grade, warned):
    actual = np.resize([3.0, -3.0], 20)
    data = prepare(np.linspace(0, 1, 20)[:, None], actual, bounds="none")
    plane = fit_of(rd.fit(data.X, data.X[:, 0], order=1)).blocks[0].model
    model = face(with_held_out(data, plane, actual + 3 * error))
    validation = model.validation
    assert (validation.grade, bool(model.notes)) == (grade, warned)
    assert validation.rmse == pytest.approx(3 * error)
    assert f"{error:.0%}" in validation.verdict


@pytest.mark.filterwarnings("error")
def test_extrapolation_is_judged_by_the_range_of_the_runs_in_one_message():
    X = np.random.default_rng(0).normal([10, 5, 0], [3, 1, 1], (60, 3))
    model = rd.auto(X, X.sum(axis=1))
    model.predict([X.min(axis=0) - 0.01, X.max(axis=0) + 0.01])
    with pytest.warns(UserWarning, match="x1 lies outside its range in the runs.*in 1 of 2 rows"):
        model.predict([[-0.5, 5, 0], [10, 5, 0]])
    with pytest.warns(UserWarning, match="^Inputs x1, x2, x3 lie outside .* 2 of 2 rows") as caught:
        model.predict([[25, 5, 0], [10, 10, 5]])
    assert len(caught) == 1
    assert len(str(caught[0].message)) < 120


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_run_beside_a_jump_is_no_suspect():
    X = np.random.default_rng(0).uniform(size=(80, 3))
    assert rd.auto(X, 3 * (X[:, 0] + X[:, 1] > 1) + X[:, 2] + X[:, 0]).suspects == ()


def test_an_outlier_is_found_among_those_that_were_never_held_out():
    X = np.random.default_rng(0).uniform(size=(300, 2))
    data = prepare(X, X.sum(axis=1) + 5 * (np.arange(300) == 250))
    plane = fit_of(rd.fit(X, X.sum(axis=1), order=1, rotations=0)).blocks[0].model
    fit = with_held_out(data, plane, np.where(np.arange(300) < 200, plane(data.Z)[:, 0], np.nan))
    [note] = examine(fit, lambda others: with_held_out(others, plane, plane(others.Z)))
    assert note.rows == (250,)


def test_a_manual_fit_to_noise_has_a_note_before_anything_else_is_asked():
    rng = np.random.default_rng(0)
    model = rd.fit(rng.random((50, 4)), rng.standard_normal(50), order=2, rotations=1)
    assert any("too poor to trust" in note for note in model.notes)
