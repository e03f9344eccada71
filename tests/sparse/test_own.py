import math
from functools import partial

import numpy as np
import pytest
from scipy import special

import rotdash as rd
from rotdash.sparse.penalties import PENALTIES
from tests.support.textbook import textbook_admm


def scad(c, shape):
    return np.where(c < shape, shape * c, shape**2 * 2.35 - (3.7 * shape - c).clip(0) ** 2 / 5.4)


COSTS = {
    "arctan": lambda c, shape: shape * np.arctan(c / shape),
    "count": lambda c, shape: 1.0 * (c > 0),
    "scad": scad,
    "root": lambda c, shape: c**0.2,
    "wavy": lambda c, shape: c + shape * np.sin(9 * c / shape) / 9,
    "stairs": lambda c, shape: np.ceil(c / shape),
    "dead zone": lambda c, shape: (c - shape).clip(0),
    "logarithm": lambda c, shape: np.log(c + shape),
    "exponential": lambda c, shape: np.expm1(c),
}


@pytest.mark.parametrize("name", COSTS)
def test_the_numerical_prox_is_a_global_minimiser(name):
    rng, penalty = np.random.default_rng(0), rd.penalty(name, COSTS[name])
    for _ in range(8):
        mu, shape = 10 ** rng.uniform(-3, 1.5), 10 ** rng.uniform(-1, 1)
        v = rng.standard_normal(20) * 10 ** rng.uniform(-2, 1.3, 20)

        def objective(x, v=v, mu=mu, shape=shape):
            return mu * COSTS[name](np.abs(x), shape) + (x - v) ** 2 / 2

        searched = objective(np.outer(np.linspace(0, 1.1, 20_001), v)).min(axis=0)
        assert (objective(rd.prox(penalty, v, mu, shape=shape)) <= searched + 1e-8).all()


@pytest.mark.parametrize("name", ["l1", "l1/2", "tl1", "erf", "capped-l1", "reweighted-l1"])
@pytest.mark.parametrize("scale", [1.0, 1e-9])
def test_a_built_in_cost_gives_the_built_in_prox_and_solve(name, scale):
    rng, built_in = np.random.default_rng(1), PENALTIES[name]
    v, shape = scale * rng.standard_normal(200), 0.7 * scale
    mu = built_in.weight(0.3 * scale, shape)
    own = rd.penalty("mine", built_in.cost)
    found, exact = (rd.prox(penalty, v, mu, shape) for penalty in (own, name))
    np.testing.assert_allclose(found, exact, atol=1e-6 * scale)
    assert np.array_equal(found == 0, exact == 0)

    Psi = rng.standard_normal((30, 90))
    u = scale * Psi[:, :4] @ [3, -2, 1, 0.4]
    closed = rd.penalty("mine", built_in.cost, prox=partial(rd.prox, name))
    expected = textbook_admm(Psi, u, mu, 20.0, 400, partial(rd.prox, name, shape=shape))
    for penalty in (own, closed):
        found = rd.solve(Psi, u, penalty, mu, 20.0, max_iter=400, tol=0, shape=shape).coefficients
        np.testing.assert_allclose(found, expected, atol=1e-5 * scale)


def test_a_cost_may_take_one_number_and_no_shape():
    for cost in (lambda c: 2 * c if c > 0 else 0, lambda c, shape=3: math.fabs(2 * c)):
        np.testing.assert_allclose(rd.prox(rd.penalty("twice", cost), [0.1, -3], 0.5), [0, -2], atol=1e-7)
    assert not rd.penalty("root", np.sqrt).shaped
    assert rd.penalty("mine", lambda c, shape: special.erf(c / shape)).shaped


def test_a_closed_form_is_used_and_checked():
    with pytest.warns(UserWarning, match="does not minimise"):
        penalty = rd.penalty("hard", lambda c: c, prox=lambda v, mu: v * (v > mu))
    assert rd.prox(penalty, [0.2, -2.0], 0.5).tolist() == [0, -2]
    found = rd.solve(np.eye(2), [0.2, -2.0], penalty, lam=0.5, rho=1.0).coefficients
    assert found[1] == pytest.approx(-2)


@pytest.mark.parametrize("name", ["arctan", "root", "scad"])
def test_it_solves_the_ridge_with_no_settings(name, tmp_path):
    problem, penalty = rd.problem("ridge"), rd.penalty(name, COSTS[name])
    model = rd.fit(*problem.sample(160), basis="legendre", order=3, regularizer=penalty)
    model.save(tmp_path / "model.json")
    assert name in model.description
    assert problem.error(rd.load(tmp_path / "model.json").predict) < 1e-3


@pytest.mark.parametrize(
    ("name", "cost", "cause"),
    [
        ("l1", abs, "built-in"),
        ("", abs, "name"),
        ("p", 3, "must be a function"),
        ("p", lambda c, shape: 1 / 0, "cost of p raised ZeroDivisionError"),
        ("p", lambda c, shape: np.sqrt(c - 1), "NaN at c = 0, shape = 1"),
        ("p", lambda c, shape: np.log(c), "−∞ at c = 0"),
        ("p", lambda c, shape: c.sum(), "one number for each"),
        ("p", lambda c, shape: -c, "least at c = 0"),
    ],
)
def test_bad_penalties(name, cost, cause):
    with pytest.raises(ValueError, match=cause):
        rd.penalty(name, cost)
