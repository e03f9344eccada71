import numpy as np
import pytest
from scipy import optimize, special

import rotdash as rd
from rotdash.sparse.penalties import PENALTIES

COSTS = {
    "l1": lambda x, shape: np.abs(x),
    "l1/2": lambda x, shape: np.sqrt(np.abs(x)),
    "tl1": lambda x, shape: (shape + 1) * np.abs(x) / (shape + np.abs(x)),
    "erf": lambda x, shape: shape * np.sqrt(np.pi) / 2 * special.erf(np.abs(x) / shape),
    "capped-l1": lambda x, shape: np.minimum(np.abs(x), shape),
    "reweighted-l1": lambda x, shape: shape * np.log1p(np.abs(x) / shape),
}


def test_reference_values(reference_values):
    v = reference_values["prox"]["v"]
    for case in reference_values["prox"]["cases"]:
        result = rd.prox(case["regularizer"], v, case["mu"], shape=case["shape"])
        np.testing.assert_allclose(result, case["result"], atol=1e-6)


@pytest.mark.parametrize("name", COSTS)
def test_no_point_of_a_fine_grid_is_cheaper(name):
    rng = np.random.default_rng(1)
    fractions = np.r_[0, np.geomspace(1e-9, 1, 1000), np.linspace(0, 1, 2000)]
    for _ in range(300):
        mu, shape = 10 ** rng.uniform(-5, 3, 2)
        if rng.random() < 0.3:  # near the change from one root to three
            mu = shape * rng.uniform(0.9, 3)
        scales = [PENALTIES[name].threshold(mu, shape), mu, shape, np.sqrt(2 * mu * shape)]
        v = np.repeat(scales, 6) * rng.uniform(0.5, 2.5, 24) * rng.choice([-1, 1], 24)

        def objective(x, v=v, mu=mu, shape=shape):
            return mu * COSTS[name](x, shape) + (x - v) ** 2 / 2

        found = objective(rd.prox(name, v, mu, shape))
        assert (found <= objective(np.outer(fractions, v)).min(axis=0) * (1 + 1e-9)).all(), (mu, shape)


def test_l1_minus_l2_beats_direct_search():
    rng = np.random.default_rng(2)
    for _ in range(25):
        v, mu = rng.standard_normal(3), 10 ** rng.uniform(-1, 0.7)

        def objective(x, v=v, mu=mu):
            return mu * (np.abs(x).sum() - np.linalg.norm(x)) + ((x - v) ** 2).sum() / 2

        searched = min(optimize.minimize(objective, x, method="Nelder-Mead").fun for x in [v, *np.diag(v)])
        assert objective(rd.prox("l1-l2", v, mu)) <= searched + 1e-12


def test_l1_over_l2_beats_direct_search():
    rng = np.random.default_rng(3)
    sphere = np.abs(rng.standard_normal((40_000, 3))) * (rng.random((40_000, 3)) < 0.7) + 1e-300
    sphere = sphere[sphere.max(axis=1) > 1e-9]
    for case in range(600):
        size, mu = rng.choice([3, 3, 8, 40]), 10 ** rng.uniform(-3, 1)
        v = rng.choice([-1, 1], size) * (1 + rng.standard_normal(size) * 10 ** rng.uniform(-2, 1))
        v = v.round(1) if case % 5 == 0 else v
        # Any direction at all in three dimensions, and beyond that every soft threshold.
        cuts = np.abs(v).max() * (1 - np.geomspace(1e-6, 1, 3000))
        w = np.vstack([(np.abs(v) - cuts[:, None]).clip(0), np.eye(size), *[sphere] * int(size == 3)])
        w /= np.linalg.norm(w, axis=1)[:, None]
        searched = (mu * w.sum(axis=1) + (v @ v - (w @ np.abs(v)) ** 2) / 2).min()
        x = rd.prox("l1/l2", v, mu)
        assert mu * np.abs(x).sum() / np.linalg.norm(x) + ((x - v) ** 2).sum() / 2 <= searched + 1e-10


def test_l1_minus_l2_keeps_the_first_largest_entry():
    assert rd.prox("l1-l2", [0.1, -0.3, 0.3], 1.0).tolist() == [0, -0.3, 0]
    assert not rd.prox("l1-l2", [0.0, 0.0], 1.0).any()


@pytest.mark.parametrize("name", ["tl1", "erf"])
def test_a_huge_shape_gives_l1(name):
    np.testing.assert_allclose(rd.prox(name, [0.2, -2.0], 0.5, shape=1e12), [0, -1.5], atol=1e-9)


@pytest.mark.parametrize("name", PENALTIES)
def test_zero_weight_changes_nothing(name):
    v = np.array([[0.0, -2.0], [1e-3, 5.0]])
    np.testing.assert_allclose(rd.prox(name, v, 0.0), v, rtol=1e-14)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("l2", [1.0], 0.1), "unknown regularizer 'l2'"),
        (("l1", [1.0, np.nan], 0.1), "v has NaN in row 1"),
        (("l1", [1.0], -0.1), "mu"),
        (("erf", [1.0], 0.1, 0.0), "shape"),
    ],
)
def test_bad_arguments(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        rd.prox(*arguments)
