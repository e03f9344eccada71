"""Categories, codes, counts, inferred distributions and dependence, against closed forms."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import rotdash as rd
from rotdash.data.preparation import prepare

EFFECTS = np.array([3, -2, 5, 0, -4, 1, 6, -1, 2, -5, 4, -3])


def materials(rows=72):
    rng = np.random.default_rng(0)
    X = pd.DataFrame({"material": np.resize(["steel", "brass", "oak"], rows), "load": rng.uniform(size=rows)})
    X["coated"] = np.resize([True, False], rows)
    return X, X.material.map({"steel": 0, "brass": 1, "oak": 3}) + 2 * X.load + X.coated


@pytest.mark.parametrize("one_hot", [False, True])
def test_text_switches_and_one_hot_groups_have_one_index_each(one_hot):
    X, u = materials()
    X = pd.get_dummies(X, columns=["material"], dtype=int) if one_hot else X
    model = rd.auto(X, u)
    assert model.notes == ()
    assert model.std() == pytest.approx(1.462, abs=0.01)
    indices = dict(zip(model.names, model.sobol().total, strict=True))
    assert indices == pytest.approx({"material": 0.727, "load": 0.156, "coated": 0.117}, abs=0.01)
    np.testing.assert_allclose(model.predict(X), u, atol=1e-4)


def test_a_table_of_probabilities_is_followed_and_an_unseen_category_is_refused(tmp_path):
    X, u = materials()
    distributions = {"material": {"steel": 0.7, "oak": 0.3, "brass": 0}, "load": stats.uniform()}
    rd.auto(X, u, distributions).save(tmp_path / "model.json")
    model = rd.load(tmp_path / "model.json")
    assert model.mean() == pytest.approx(0.9 + 1 + 0.5, abs=0.005)
    with pytest.raises(ValueError, match=r"material is 'teak'.*none of its categories"):
        model.predict(X.replace("oak", "teak"))


def test_text_that_never_repeats_is_refused_as_a_label():
    X, u = materials()
    with pytest.raises(ValueError, match=r"input case holds text such as 'run 0'.*a label"):
        rd.auto(X.assign(case=[f"run {n}" for n in range(len(X))]), u)


@pytest.mark.parametrize("distribution", [None, stats.randint(1, 13)])
def test_codes_in_no_order_are_categories(distribution):
    rng = np.random.default_rng(0)
    X = np.column_stack([np.resize(np.arange(1, 13), 96), rng.uniform(size=96)])
    model = rd.auto(X, EFFECTS[X[:, 0].astype(int) - 1] + X[:, 1], [distribution, None])
    assert "no order" in model.laws["x1"]
    assert model.std() == pytest.approx(3.464, abs=0.01)
    assert model.error_estimate < 1e-3


def test_the_effects_on_the_output_tell_codes_from_counts():
    found = []
    for seed in range(20):
        rng = np.random.default_rng(seed)
        levels, x = rng.integers(8, 20), rng.uniform(size=(150, 3))
        n = rng.integers(0, levels, 150)
        rest = np.sin(3 * x[:, 0]) + x[:, 1] * x[:, 2]
        for effect in (10 / (n + 1), np.sqrt(n) * x[:, 0], 0 * n, np.exp(n / 2)):
            assert prepare(np.column_stack([x, n + 1]), rest + effect).inputs[3].levels is None
        coded = prepare(np.column_stack([x, 100 + 37 * n]), rest + rng.normal(size=levels)[n])
        found.append(coded.inputs[3].levels is not None)
    assert np.mean(found) >= 0.9


def test_nothing_lies_between_the_values_of_a_count():
    rng = np.random.default_rng(0)
    X = np.column_stack([np.resize(np.arange(1, 16), 105), rng.uniform(size=(105, 2))])
    model = rd.auto(X, 10 / X[:, 0] + 4 * X[:, 1] + 2 * X[:, 2], [None, stats.uniform(), stats.uniform()])
    assert (model.mean(), model.std()) == pytest.approx((5.212, 2.704), abs=0.01)


def test_rows_of_counts_that_repeat_by_chance_are_evidence_of_their_distributions():
    X = np.random.default_rng(0).binomial([10, 6], [0.3, 0.5], (120, 2))
    assert rd.auto(X, X @ [1, 2]).std() == pytest.approx((X @ [1, 2]).std(), rel=0.1)


def test_a_humped_distribution_is_seldom_taken_for_uniform():
    samples = (np.random.default_rng(seed).beta(2, 2, (150, 1)) for seed in range(20))
    assert sum("uniform" in prepare(X, X[:, 0]).inputs[0].distribution for X in samples) <= 4


def test_an_inferred_distribution_invents_no_tail_and_no_round_bounds():
    for seed in range(20):
        rng = np.random.default_rng(seed)
        X = np.column_stack([rng.gamma(2, size=60), rng.uniform(0.1, 0.9, 60)])
        space = prepare(X, X.sum(axis=1), correlation="none").space
        drawn = space.physical(space.sample(rng.uniform(size=(20000, 2))))
        assert drawn[:, 0].std() == pytest.approx(X[:, 0].std(), rel=0.15)
        assert 0.06 < drawn[:, 1].min() < drawn[:, 1].max() < 0.94


def test_dependence_is_inferred_with_the_distributions_and_otherwise_only_pointed_out():
    X = np.random.default_rng(0).multivariate_normal([0, 0], [[1, 0.8], [0.8, 1]], 150)
    u, distributions = X @ [1, 2], [stats.norm()] * 2
    with pytest.warns(UserWarning, match="The statistics follow"):
        assert rd.auto(X, u).std() == pytest.approx(u.std(), rel=0.03)
    with pytest.warns(UserWarning, match="assume independence"):
        assert rd.auto(X, u, distributions).std() == pytest.approx(5**0.5, rel=1e-3)
    with pytest.warns(UserWarning, match="assume independence"):
        assert rd.auto(X, u, correlation="none").std() == pytest.approx(5**0.5, rel=0.1)
    given = rd.auto(X, u, distributions, correlation=[[1, 0.8], [0.8, 1]])
    assert (given.std(), given.notes) == (pytest.approx(2.864, rel=2e-3), ())


def test_shares_of_a_whole_are_never_sampled_off_their_sum():
    X = np.random.default_rng(0).dirichlet([2, 2, 2], 120)
    with pytest.warns(UserWarning, match="add up to 1"):
        model = rd.auto(X, 5 * X[:, 2])
    assert model.std() == pytest.approx(5 * X[:, 2].std(), rel=0.05)
    space = prepare(X, X[:, 2]).space
    drawn = space.physical(space.sample(np.random.default_rng(0).uniform(size=(500, 3))))
    np.testing.assert_allclose(drawn.sum(axis=1), 1)
    np.testing.assert_allclose(model.suggest(4).sum(axis=1), 1)
