import json

import numpy as np
import pytest
from scipy import integrate, stats

from rotdash.inputs.continuous import from_data, from_distribution
from rotdash.inputs.discrete import input_of
from rotdash.inputs.space import Space
from rotdash.storage.pieces import read_space, write_space

AFFINE = [
    (stats.uniform(5e7, 3e7), "legendre"),
    (stats.uniform(3e-9, 2e-9), "legendre"),
    (stats.uniform(1e9, 1), "legendre"),
    (stats.beta(1, 1, loc=2, scale=3), "legendre"),
    (stats.loguniform(2.2e-11, 2.2e-7), "legendre"),
    (stats.norm(10, 0.1), "hermite"),
    (stats.norm(-1e6, 1e-2), "hermite"),
    (stats.Normal(mu=3, sigma=2), "hermite"),
    (stats.lognorm(0.5, scale=400), "hermite"),
    (stats.lognorm(0.3, loc=7), "hermite"),
    (stats.expon(2, 5), "laguerre"),
    (stats.gamma(1, scale=3), "laguerre"),
    (stats.arcsine(4, 2), "chebyshev"),
]
OTHER = [
    stats.beta(2, 5),
    stats.beta(0.3, 0.6),
    stats.triang(0.2, 10, 5),
    stats.gamma(3, scale=2),
    stats.gamma(0.5),
    stats.weibull_min(1.7, scale=300),
    stats.gumbel_r(1000, 200),
    stats.truncnorm(-1, 2, 5, 3),
    stats.laplace(),
    stats.logistic(3, 2),
    stats.t(12),
    stats.rv_histogram(([1, 3, 2], [0, 1, 2, 4]), density=False),
]
HEAVY = [stats.cauchy(3, 2), stats.t(2), stats.invgamma(1.5), stats.levy()]
P = np.linspace(0.001, 0.999, 41)


def quantiles(distribution):
    return (getattr(distribution, "ppf", None) or distribution.icdf)(P)


@pytest.mark.parametrize(("distribution", "family"), AFFINE)
def test_a_distribution_with_a_family_of_its_own_maps_onto_it_exactly(distribution, family):
    item = from_distribution("a", distribution)
    assert (item.family.name, item.quadrature) == (family, None)
    np.testing.assert_allclose(
        item.standardize(quantiles(distribution)), item.family.distribution.ppf(P), atol=1e-5
    )


@pytest.mark.parametrize("distribution", OTHER)
def test_any_other_distribution_keeps_its_moments(distribution):
    item = from_distribution("a", distribution)
    a, b = item.recurrence(1)
    assert item.transform.centre + item.transform.scale * a[0] == pytest.approx(
        distribution.mean(), abs=1e-4 * distribution.std()
    )
    assert item.transform.scale * b[1] == pytest.approx(distribution.std(), rel=1e-4)


@pytest.mark.parametrize("distribution", OTHER + HEAVY)
def test_standard_quantiles_are_the_distributions_own(distribution):
    item = from_distribution("a", distribution)
    expected = item.standardize(quantiles(distribution))
    np.testing.assert_allclose(item.quantile(P), expected, atol=1e-3 * np.ptp(expected))


@pytest.mark.parametrize("distribution", [stats.beta(2, 5), stats.gamma(3), stats.weibull_min(1.7, scale=3)])
def test_recurrence_gives_orthonormal_polynomials(distribution):
    item = from_distribution("a", distribution)
    a, b = item.recurrence(4)

    def products(x):
        z, psi = (x - item.transform.centre) / item.transform.scale, [0.0, 1.0]
        for k in range(4):
            psi.append(((z - a[k]) * psi[-1] - b[k] * psi[-2]) / b[k + 1])
        return np.outer(psi[1:], psi[1:]) * distribution.pdf(x)

    np.testing.assert_allclose(integrate.quad_vec(products, *distribution.support())[0], np.eye(5), atol=2e-3)


@pytest.mark.parametrize("count", [7, 5000])
def test_the_datas_own_distribution_has_the_datas_moments(count):
    x = np.random.default_rng(0).gamma(2, size=count)
    item = from_data("a", x)
    a, b = item.recurrence(1)
    assert item.transform.centre + item.transform.scale * a[0] == pytest.approx(x.mean())
    assert item.transform.scale * b[1] == pytest.approx(x.std(), rel=2e-3)


def test_far_values_do_not_squeeze_the_rest_of_the_data_together():
    x = np.random.default_rng(0).standard_cauchy(500)
    z = from_data("a", x).standardize(x)
    assert (z.min(), z.max()) == pytest.approx((-1, 1)) and stats.iqr(z) > 0.1 > 10 * stats.iqr(x) / np.ptp(x)
    np.testing.assert_array_equal(z.argsort(), x.argsort())


def test_a_distribution_on_two_levels_has_two_polynomials():
    _, b = from_data("a", np.array([0.0, 1, 1, 1])).recurrence(3)
    np.testing.assert_allclose(b, [0, 3**0.5 / 2, 0, 0])


@pytest.mark.parametrize(
    "distribution",
    [
        stats.uniform(5518, -110),
        stats.norm(0, 0),
        stats.norm(np.nan),
        stats.loguniform(3, 1),
        stats.norm([0, 1]),
        stats.poisson(-3),
        stats.poisson,
        {"a": 0.5, "b": 0.2},
        {},
        stats.gamma,
        stats.multivariate_normal([0, 0]),
        "normal",
        (0, 1),
    ],
)
def test_a_bad_distribution_is_refused_by_name(distribution):
    with pytest.raises(ValueError, match="the distribution of speed"):
        input_of("speed", distribution)


@pytest.mark.parametrize(
    ("distribution", "words"),
    [
        (stats.uniform(1, 1), "uniform from 1 to 2"),
        (stats.uniform(1e9, 0.5), "uniform from 1000000000 to 1000000000.5"),
        (stats.norm(0, 3), "normal with mean 0 and standard deviation 3"),
        (stats.norm(1000000.25, 0.01), "normal with mean 1000000.25 and standard deviation 0.01"),
        (stats.loguniform(1e-3, 10), "log-uniform from 0.001 to 10"),
        (stats.gamma(3, scale=2), "gamma(3, scale=2)"),
    ],
)
def test_a_distribution_is_described_with_enough_digits(distribution, words):
    assert from_distribution("a", distribution).distribution == words


def test_a_logarithm_of_zero_names_the_input_and_the_row():
    with pytest.raises(ValueError, match="input k is 0 in row 1"):
        from_distribution("k", stats.lognorm(1)).standardize(np.array([1.0, 0.0]))


@pytest.mark.parametrize("distribution", [stats.lognorm(0.5), stats.beta(2, 5), stats.cauchy()])
def test_a_record_restores_the_map(distribution):
    item = from_distribution("a", distribution)
    saved = json.dumps(write_space(Space((item,))), default=np.ndarray.tolist)
    [restored] = read_space(json.loads(saved)).inputs
    np.testing.assert_array_equal(
        restored.standardize(quantiles(distribution)), item.standardize(quantiles(distribution))
    )
    np.testing.assert_array_equal(restored.quantile(P), item.quantile(P))
