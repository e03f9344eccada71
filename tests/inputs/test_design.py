import numpy as np
import pytest
from scipy import stats

import rotdash as rd

DISTRIBUTIONS = [
    stats.uniform(2, 3),
    stats.lognorm(1.5),
    stats.triang(0.2),
    stats.Normal(mu=4, sigma=2),
    stats.cauchy(),
]


@pytest.mark.parametrize("correlation", [None, {("x1", "x2"): 0.8, ("x2", "x4"): -0.5}])
def test_every_slice_of_every_distribution_has_one_run(correlation):
    X = rd.design(DISTRIBUTIONS, 40, seed=1, correlation=correlation)
    for distribution, x in zip(DISTRIBUTIONS, X.T, strict=True):
        assert sorted(np.floor(40 * distribution.cdf(x))) == list(range(40))
    scores = stats.norm.ppf([distribution.cdf(x) for distribution, x in zip(DISTRIBUTIONS, X.T, strict=True)])
    if correlation:
        np.testing.assert_allclose(np.corrcoef(scores)[[0, 1, 0], [1, 3, 2]], [0.8, -0.5, 0], atol=0.05)


def test_it_is_more_even_than_plain_hypercubes_and_follows_its_seed():
    X = rd.design([stats.uniform()] * 3, 20)
    plain = [stats.qmc.discrepancy(stats.qmc.LatinHypercube(3, rng=seed).random(20)) for seed in range(50)]
    assert stats.qmc.discrepancy(X) < min(plain)
    assert np.array_equal(X, rd.design([stats.uniform()] * 3, 20, seed=0))
    assert not np.array_equal(X, rd.design([stats.uniform()] * 3, 20, seed=1))


def test_many_inputs_are_left_with_no_chance_correlation():
    assert np.abs(np.corrcoef(rd.design([stats.norm()] * 60, 150).T) - np.eye(60)).max() < 0.05


def test_categories_and_counts_come_in_their_shares_and_without_repeats():
    distributions = {
        "material": {"steel": 0.7, "oak": 0.3},
        "blades": stats.randint(1, 11),
        "wet": {True: 0.5, False: 0.5},
    }
    X = rd.design(distributions, 20)
    assert X["material"].value_counts().to_dict() == {"steel": 14, "oak": 6}
    assert sorted(X["blades"]) == sorted([*range(1, 11)] * 2)
    assert X["wet"].sum() == 10 and not X.duplicated().any()
    assert rd.design(list(distributions.values()), 20).tolist() == X.to_numpy().tolist()


def test_what_a_design_cannot_hold_is_said():
    with pytest.warns(UserWarning, match="No run has tin for input m"):
        rd.design({"m": {"oak": 0.99, "tin": 0.01}, "x": stats.norm()}, 10)
    with pytest.warns(UserWarning, match="4 of the 10 runs repeat"):
        rd.design([stats.randint(0, 2), stats.randint(0, 3)], 10)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (([], 5), "a distribution for each"),
        ((stats.norm(), 5), "a distribution for each"),
        (({"a": "data"}, 5), "give one for a"),
        (([stats.norm(0, -1)], 5), "invalid"),
        ((DISTRIBUTIONS, 0), "M must"),
        ((DISTRIBUTIONS, 10**9), "1,000,000"),
    ],
)
def test_bad_arguments(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        rd.design(*arguments)
