from functools import partial

import numpy as np
import pytest
from scipy.spatial.distance import pdist
from sklearn.linear_model import LassoLars

import rotdash as rd
from rotdash.sparse import homotopy
from rotdash.sparse.admm import admm
from rotdash.sparse.coherence import coherence
from rotdash.sparse.penalties import PENALTIES
from rotdash.sparse.system import System
from rotdash.sparse.working_set import descend
from tests.support.textbook import textbook_admm

SHAPES = [(30, 90), (40, 40), (120, 25)]


def sparse_problem(M, N, seed=0):
    rng = np.random.default_rng(seed)
    Psi = rng.standard_normal((M, N)) * rng.uniform(0.5, 2, N)
    return Psi, Psi[:, :4] @ [3, -2, 1, 0.5] + 0.05 * rng.standard_normal(M)


def objective(Psi, u, lam, c):
    return lam * np.abs(c).sum() + ((Psi @ c - u) ** 2).sum() / 2


@pytest.mark.parametrize("size", SHAPES)
@pytest.mark.parametrize("name", PENALTIES)
@pytest.mark.parametrize(("lam", "rho"), [(0.5, 20.0), (0.01, 0.5), (300.0, 10.0)])
def test_iterates_equal_the_textbook_form(size, name, lam, rho):
    Psi, u = sparse_problem(*size)
    for steps in (1, 2, 40):
        expected = textbook_admm(Psi, u, lam, rho, steps, partial(rd.prox, name, shape=0.7))
        found = rd.solve(Psi, u, name, lam, rho, max_iter=steps, tol=0, shape=0.7)
        assert (found.iterations, found.converged) == (steps, False)
        np.testing.assert_allclose(found.coefficients, expected, atol=1e-7)


@pytest.mark.parametrize("seed", range(6))
def test_skipping_rows_changes_no_iterate_of_a_long_solve(seed):
    Psi, u = sparse_problem(40, 300, seed)
    lam, rho = 10 ** np.random.default_rng(seed).uniform(-2, 1.5, 2)
    found = rd.solve(Psi, u, lam=lam, rho=rho, max_iter=1500, tol=0).coefficients
    np.testing.assert_allclose(found, textbook_admm(Psi, u, lam, rho, 1500), atol=1e-8)


def test_residuals_are_those_of_the_textbook_variables():
    Psi, u = sparse_problem(30, 90)
    y = z = np.zeros(90)
    for _ in range(25):
        c, before = rd.prox("l1", y - z, 0.1), y
        y = np.linalg.solve(Psi.T @ Psi + 5 * np.eye(90), Psi.T @ u + 5 * (c + z))
        z = z + c - y
    expected = [np.linalg.norm(c - y) / np.linalg.norm(c), np.linalg.norm(y - before) / np.linalg.norm(z)]
    np.testing.assert_allclose(
        rd.solve(Psi, u, lam=0.5, rho=5, max_iter=25).residuals[-1], expected, rtol=1e-6
    )


@pytest.mark.parametrize("size", SHAPES)
@pytest.mark.parametrize(("rho", "fraction"), [(10.0, 1e-2), (None, 1e-2), (None, 1e-5), (None, 2.0)])
def test_l1_matches_scikit_learn(size, rho, fraction):
    Psi, u = sparse_problem(*size)
    lam = fraction * np.abs(Psi.T @ u).max()
    found = rd.solve(Psi, u, lam=lam, rho=rho, max_iter=50_000, tol=1e-10)
    assert found.converged
    # Scaled up, because LassoLars ends its path within an absolute distance of alpha.
    expected = LassoLars(1e4 * lam / len(u), fit_intercept=False).fit(Psi, 1e4 * u).coef_ / 1e4
    np.testing.assert_allclose(found.coefficients, expected, atol=1e-5)


@pytest.mark.parametrize("size", SHAPES)
def test_repeated_and_empty_columns_and_rows(size):
    Psi, u = sparse_problem(*size)
    best = objective(Psi, u, 0.3, rd.solve(Psi, u, lam=0.3).coefficients)
    wide = np.hstack([Psi, Psi[:, :5], -Psi[:, :2], np.zeros((len(u), 1))])
    wide, u = np.vstack([wide, wide]) / 2**0.5, np.r_[u, u] / 2**0.5
    for rho in (None, 5.0):
        found = rd.solve(wide, u, lam=0.3, rho=rho, max_iter=50_000)
        assert objective(wide, u, 0.3, found.coefficients) == pytest.approx(best, rel=1e-6)


@pytest.mark.parametrize("name", PENALTIES)
def test_nothing_to_fit(name):
    for Psi, u in [(np.ones((3, 5)), np.zeros(3)), (np.zeros((3, 5)), np.ones(3))]:
        found = rd.solve(Psi, u, name)
        assert found.converged
        assert not found.coefficients.any()


def test_the_cap_is_reported():
    found = rd.solve(*sparse_problem(30, 90), lam=1e-4, max_iter=5)
    assert (found.iterations, found.converged) == (5, False)


def test_a_path_that_ran_out_of_steps_is_not_followed_again(monkeypatch):
    calls, follow = [], homotopy._follow
    monkeypatch.setattr(homotopy, "_follow", lambda *arguments: calls.append(1) or follow(*arguments))
    assert homotopy.homotopy(*sparse_problem(30, 90), lam=1e-4, max_iter=5, tol=1e-8) is None
    assert len(calls) == 1


def test_a_monitor_interrupts_within_a_solve():
    seen = []

    def stop(progress):
        seen.append(progress.iterations)
        raise KeyboardInterrupt

    system = System.factor(*sparse_problem(30, 90))
    with pytest.raises(KeyboardInterrupt):
        admm(system, PENALTIES["l1"], lam=1, rho=1, shape=1, max_iter=10**6, tol=0, monitor=stop)
    assert 0 < seen[0] < 10**6


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"lam": 0}, "lam"),
        ({"lam": np.nan}, "lam"),
        ({"rho": -1}, "rho"),
        ({"max_iter": 0}, "max_iter"),
        ({"tol": -1}, "tol"),
        ({"u": [1.0, 2.0]}, "3 rows of Psi"),
        ({"u": [1.0, np.inf, 2.0]}, "u has an infinite value in row 1"),
        ({"Psi": np.ones(3)}, "Psi must have 2 dimensions"),
        ({"Psi": np.broadcast_to(1.0, (20_000, 20_000))}, "limit"),
    ],
)
def test_bad_arguments(change, cause):
    with pytest.raises(ValueError, match=cause):
        rd.solve(**{"Psi": np.eye(3), "u": np.ones(3), **change})


@pytest.mark.parametrize("columns", [2, 40, 1100])
def test_coherence_matches_scipy(columns):
    Psi = np.random.default_rng(3).standard_normal((25, columns))
    expected = np.abs(1 - pdist(Psi.T, "cosine")).max()
    assert coherence(np.c_[Psi * 1e30, np.zeros(25)]) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("seed", range(12))
def test_the_working_set_alone_reaches_the_optimum(seed):
    rng = np.random.default_rng(seed)
    Psi = rng.normal(size=(40, 150)) + 0.3 * seed * rng.normal(size=(40, 1))
    u = Psi[:, :6] @ rng.normal(size=6) + 0.1 * rng.normal(size=40)
    lam = 0.02 * np.abs(u @ Psi).max()
    expected = LassoLars(lam / len(u), fit_intercept=False).fit(Psi, u).coef_
    np.testing.assert_allclose(descend(Psi, u, u @ Psi, lam, 1000)[0], expected, atol=1e-8)
