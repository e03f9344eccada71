import numpy as np
import pytest
from scipy import stats

from rotdash.inputs.inference import DATA, infer_distribution


def kind(x):
    distribution = infer_distribution(x)
    return distribution if distribution is DATA else distribution.dist.name


@pytest.mark.parametrize(
    "distribution",
    [
        stats.uniform(5e7, 3e7),
        stats.uniform(-3e-9, 5e-9),
        stats.loguniform(2.2e-11, 2.2e-7),
        stats.norm(10, 0.1),
        stats.norm(0, 1e-150),
        stats.lognorm(0.5, scale=400),
    ],
)
@pytest.mark.parametrize("rows", [150, 6000])
def test_plain_distributions_are_recognised(distribution, rows):
    kinds = [kind(distribution.rvs(rows, random_state=seed)) for seed in range(20)]
    assert kinds.count(distribution.dist.name) >= 18


@pytest.mark.parametrize("distribution", [stats.uniform(2, 3), stats.norm(5, 2), stats.loguniform(1, 1e3)])
def test_rounded_values_keep_their_distribution(distribution):
    assert kind(distribution.rvs(3000, random_state=0).round(2)) == distribution.dist.name


def test_other_shapes_fall_back_on_the_data():
    rng = np.random.default_rng(0)
    two_humps = np.concatenate([rng.normal(-3, 1, 200), rng.normal(3, 1, 200)])
    levels = rng.choice([1.0, 2.0, 5.0], 100)
    assert [kind(x) for x in (two_humps, levels, rng.standard_cauchy(400), np.ones(9))] == [DATA] * 4


def test_bounds_cover_the_data_and_are_nearer_the_truth():
    errors = []
    for seed in range(100):
        x = np.random.default_rng(seed).uniform(1.237, 4.719, 60)
        if kind(x) == "uniform":
            low, high = infer_distribution(x).support()
            assert low <= x.min() and x.max() <= high
            errors.append([high - low - 3.482, np.ptp(x) - 3.482])
    inferred, plain = np.abs(np.mean(errors, axis=0))
    assert inferred < plain / 3


def test_round_bounds_are_found():
    x = np.random.default_rng(1).uniform(-0.01, 0.01, 500)
    assert infer_distribution(x).support() == pytest.approx((-0.01, 0.01), rel=1e-12)


def test_a_grid_ends_at_its_own_ends():
    assert infer_distribution(np.linspace(0, 1, 21)).support() == pytest.approx((0, 1))


def test_the_order_of_the_rows_does_not_matter():
    x = stats.norm(3, 2).rvs(12_000, random_state=0)
    assert infer_distribution(np.sort(x)).args == pytest.approx(infer_distribution(x).args)
