import subprocess
import sys
from dataclasses import FrozenInstanceError
from itertools import pairwise

import numpy as np
import pytest
from threadpoolctl import threadpool_info

import rotdash as rd
from rotdash.chaos.basis import Basis
from rotdash.chaos.families import FAMILIES
from rotdash.sparse.penalties import PENALTIES

RIDGE = rd.problem("ridge")
SETTINGS = {"basis": "legendre", "order": 3, "lam": 1e-3, "rho": 0.1}


def test_fit_drains_the_same_steps_that_iterate_yields():
    X, u = RIDGE.sample(120)
    model, steps = rd.fit(X, u, **SETTINGS), list(rd.iterate(X, u, **SETTINGS))
    assert [step.index for step in steps] == list(range(len(model.history)))
    assert np.array_equal(steps[0].rotation, np.eye(12))
    assert np.array_equal(steps[-1].coefficients, model.coefficients)
    with pytest.raises(FrozenInstanceError):
        steps[0].coherence = 0
    with pytest.raises(ValueError, match="read-only"):
        steps[0].coefficients[0] = 0


def test_without_a_warm_start_each_step_is_a_plain_solve_in_the_rotated_basis():
    X, u = RIDGE.sample(100)
    basis = Basis.total_degree((FAMILIES["legendre"],) * 12, 3)
    for step in rd.iterate(X, u, **SETTINGS, rotations=2, warm_start=False, max_iter=200):
        plain = rd.solve(basis.matrix(X @ step.rotation.T), u, "l1-l2", 1e-3, 0.1, max_iter=200)
        np.testing.assert_allclose(step.coefficients, plain.coefficients, atol=1e-7)


def test_the_ridge_collapses_onto_its_direction():
    model = rd.fit(*RIDGE.sample(160), **rd.preset("ridge"))
    np.testing.assert_allclose(model.rotation[0], 12**-0.5, atol=1e-4)
    assert np.count_nonzero(np.abs(model.coefficients) > 1e-3) == 4
    assert model.history[-1].singular_values[1] < 1e-3 * model.history[-1].singular_values[0]


@pytest.mark.filterwarnings("ignore:Input .* outside")
def test_singular_values_are_those_of_the_gradients():
    X, u = RIDGE.sample(60)
    model = rd.fit(X, u, **SETTINGS, rotations=2)
    W = np.array([model.predict(X + h) - model.predict(X - h) for h in 1e-6 * np.eye(12)]) / 2e-6
    np.testing.assert_allclose(model.history[-1].singular_values, np.linalg.svd(W / 60**0.5)[1], atol=1e-6)


def test_early_stop():
    X, u = RIDGE.sample(180)
    history = rd.fit(X, u, **SETTINGS, rotations=30).history
    changes = [
        np.linalg.norm(new.coefficients - old.coefficients) / np.linalg.norm(new.coefficients)
        for old, new in pairwise(history)
    ]
    assert changes[-1] < 1e-3 < min(changes[:-1])
    assert len(rd.fit(X, u, **SETTINGS, rotations=len(history), early_stop=False).history) == len(history) + 1


@pytest.mark.parametrize("M", [2, 5, 600])
def test_rotations_stay_orthogonal_for_any_number_of_samples(M):
    for step in rd.iterate(*RIDGE.sample(M), **SETTINGS, rotations=2, max_iter=100):
        np.testing.assert_allclose(step.rotation @ step.rotation.T, np.eye(12), atol=1e-12)
        assert step.singular_values.shape == (12,)
        assert np.isfinite(step.coefficients).all()


@pytest.mark.parametrize("regularizer", PENALTIES)
@pytest.mark.parametrize(("scale", "offset"), [(1e-12, 0.0), (3e7, -2e9)])
def test_default_settings_ignore_the_units_of_the_output(regularizer, scale, offset):
    X, u = RIDGE.sample(90)
    options = {"basis": "legendre", "regularizer": regularizer, "rotations": 3, "max_iter": 300}
    plain, scaled = rd.fit(X, u, **options), rd.fit(X, u * scale + offset, **options)
    np.testing.assert_allclose((scaled.predict(X / 2) - offset) / scale, plain.predict(X / 2), atol=1e-9)


def test_the_l1_start_ends_the_stall_of_l_half():
    X, u = RIDGE.sample(160)
    options = {
        "basis": "legendre",
        "order": 3,
        "regularizer": "l1/2",
        "lam": 1e-7,
        "rho": 10,
        "early_stop": False,
    }
    assert RIDGE.error(rd.fit(X, u, **options).predict) > 1e-2
    assert RIDGE.error(rd.fit(X, u, **options, l1_start=True).predict) < 1e-4


def test_an_empty_fit_warns():
    with pytest.warns(UserWarning, match="lam is too large"):
        rd.fit(*RIDGE.sample(40), basis="legendre", regularizer="l1", lam=1e9, rho=1)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"lam": 0}, "lam"),
        ({"rho": -1.0}, "rho"),
        ({"shape": np.nan}, "shape"),
        ({"order": 2.5}, "order"),
        ({"order": 9}, "293,930 terms, above the limit of 200,000"),
        ({"rotations": -1}, "rotations"),
        ({"regularizer": "l0"}, "unknown regularizer"),
        ({"basis": "fourier"}, "unknown basis"),
        ({"lamda": 1}, "unknown setting 'lamda'"),
        ({"u": np.ones(19)}, "20 rows of X"),
        ({"X": np.full((20, 12), np.nan)}, "X has NaN in row 0, column 0"),
    ],
)
def test_bad_arguments_fail_before_the_first_step(change, cause):
    X, u = RIDGE.sample(20)
    with pytest.raises(ValueError, match=cause):
        rd.iterate(**{"X": X, "u": u, **SETTINGS, **change})


def test_the_thread_limit_ends_with_each_step():
    before = threadpool_info()
    next(rd.iterate(*RIDGE.sample(20), **SETTINGS))
    assert threadpool_info() == before


def test_importing_the_library_leaves_the_dashboard_out():
    code = "import sys, rotdash; print(list({'panel', 'bokeh', 'holoviews', 'sklearn'} & {*sys.modules}))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"
