from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import rotdash as rd
from rotdash.models.expansion import Expansion

MIXED = [stats.uniform(2, 3), stats.lognorm(0.3), stats.gamma(4), stats.beta(2, 3)]


def draw(distributions, rows, seed=0):
    rng = np.random.default_rng(seed)
    return np.column_stack([distribution.rvs(rows, random_state=rng) for distribution in distributions])


def ishigami_model():
    distributions = [stats.uniform(-np.pi, 2 * np.pi)] * 3
    x, y, z = (X := draw(distributions, 900)).T
    u = np.sin(x) * (1 + 0.1 * z**4) + 7 * np.sin(y) ** 2
    return rd.fit(X, u, inputs=distributions, order=10, rotations=1)


@pytest.mark.parametrize("sampled", [False, True])
def test_ishigami_has_its_closed_form(sampled, monkeypatch):
    if sampled:
        monkeypatch.setattr(Expansion, "orthonormal", lambda *_: None)
    model = ishigami_model()
    v1, v2, v13 = (1 + 0.1 * np.pi**4 / 5) ** 2 / 2, 49 / 8, 0.01 * np.pi**8 * 8 / 225
    variance = v1 + v2 + v13
    assert (model.mean(), model.variance()) == pytest.approx((3.5, variance), rel=2e-3)
    np.testing.assert_allclose(model.sobol().first, np.array([v1, v2, 0]) / variance, atol=3e-3)
    np.testing.assert_allclose(model.sobol().total, np.array([v1 + v13, v2, v13]) / variance, atol=3e-3)
    pairs = np.array([[0, 0, 1], [0, 0, 0], [1, 0, 0]]) * v13 / variance
    np.testing.assert_allclose(model.sobol().pairs, pairs, atol=3e-3)
    np.testing.assert_allclose(model.shapley(), np.array([v1 + v13 / 2, v2, v13 / 2]) / variance, atol=3e-3)


@pytest.mark.parametrize("constants", [0, 1])
def test_a_single_sampled_input_has_all_the_variance(constants, monkeypatch, recwarn):
    monkeypatch.setattr(Expansion, "orthonormal", lambda *_: None)
    x = draw([stats.norm()], 30)
    sobol = rd.fit(np.column_stack([x, np.ones((30, constants))]), x[:, 0] ** 2).sobol()
    np.testing.assert_allclose([sobol.first, sobol.total], [[1] + [0] * constants] * 2, atol=2e-3)


def test_a_product_of_mixed_distributions_has_its_closed_form():
    distributions = [stats.uniform(2, 3), stats.norm(1, 0.5), stats.gamma(4)]
    X = draw(distributions, 200)
    model = rd.fit(X, X.prod(axis=1), inputs=distributions, order=3)
    means, squares = np.array(
        [[distribution.mean() ** 2, distribution.moment(2)] for distribution in distributions]
    ).T
    variance = squares.prod() - means.prod()
    assert np.abs(model.rotation - np.eye(3)).max() > 0.1
    assert (model.mean(), model.variance()) == pytest.approx((means.prod() ** 0.5, variance), rel=1e-4)
    np.testing.assert_allclose(
        model.sobol().first, (squares / means - 1) * means.prod() / variance, atol=1e-4
    )
    np.testing.assert_allclose(
        model.sobol().total, (1 - means / squares) * squares.prod() / variance, atol=1e-4
    )


@pytest.mark.filterwarnings("ignore:Input")
@pytest.mark.parametrize(
    "distributions", [MIXED, [stats.expon(), stats.arcsine(), stats.loguniform(1, 9), stats.t(3)]]
)
def test_statistics_match_brute_force_sampling_of_the_surrogate(distributions):
    X = draw(distributions, 150)
    u = np.sqrt(1 + X[:, 0] + X[:, 1] * X[:, 2]) + np.tanh(X[:, 3]) * X[:, 1]
    model = rd.fit(X, u, inputs=distributions, order=3, rotations=2)
    A, B = draw(distributions, 200_000, 1), draw(distributions, 200_000, 2)
    a, b = model.predict(A), model.predict(B)
    swapped = np.array([model.predict(np.where(np.arange(4) == i, B, A)) for i in range(4)])
    assert model.mean() == pytest.approx(a.mean(), abs=0.01 * a.std())
    assert model.std() == pytest.approx(a.std(), rel=0.01)
    np.testing.assert_allclose(model.sobol().total, np.mean((swapped - a) ** 2, 1) / 2 / a.var(), atol=0.015)
    np.testing.assert_allclose(
        model.sobol().first, 1 - np.mean((swapped - b) ** 2, 1) / 2 / a.var(), atol=0.015
    )
    levels = [0.05, 0.5, 0.95]
    np.testing.assert_allclose(model.quantile(levels), np.quantile(a, levels), atol=0.02 * a.std())


@pytest.fixture(scope="module")
def linear():
    """u = 3x₁ − 2x₂ + 5 is normal with mean 31 and standard deviation 5."""
    distributions = [stats.norm(10, 1), stats.norm(2, 2)]
    X = draw(distributions, 40)
    return rd.fit(X, X @ [3, -2] + 5, inputs=distributions, order=1)


def test_the_distribution_of_a_normal_output(linear):
    distribution = stats.norm(31, 5)
    np.testing.assert_allclose(
        linear.quantile([0.01, 0.5, 0.9]), distribution.ppf([0.01, 0.5, 0.9]), atol=0.02
    )
    np.testing.assert_allclose(linear.exceedance([25, 31, 44]), distribution.sf([25, 31, 44]), atol=3e-4)
    values, density = linear.density()
    np.testing.assert_allclose(density, distribution.pdf(values), atol=1e-3)


def test_the_leading_direction_is_the_slope_in_inputs_of_unit_variance(linear):
    directions = linear.directions()
    np.testing.assert_allclose(directions.vectors[0], [0.6, -0.8], atol=1e-3)
    np.testing.assert_allclose(directions.strengths, [5, 0], atol=1e-3)


@pytest.mark.parametrize("sign", [1, -1])
def test_the_output_grows_along_each_direction(sign):
    X = draw([stats.norm()] * 3, 60)
    u = sign * (X @ [3, -1, 0.5] + (X[:, 1] + 1) ** 2 - 0.3 * (X[:, 2] + 2) ** 2)
    model, Z = rd.fit(X, u, basis="hermite", order=2, rotations=0), draw([stats.norm()] * 3, 4000, 1)
    assert all(model.predict(Z + v / 9).mean() > model.predict(Z).mean() for v in model.directions().vectors)


def test_the_chance_of_lying_between_two_limits(linear):
    distribution = stats.norm(31, 5)
    found = [linear.between(25, 33), linear.between(high=25), linear.between(33), linear.between(33, np.inf)]
    np.testing.assert_allclose(
        found,
        [distribution.cdf(33) - distribution.cdf(25), distribution.cdf(25), *[distribution.sf(33)] * 2],
        atol=5e-4,
    )


@pytest.mark.parametrize("q", [-0.1, 95, np.nan, "half"])
def test_a_bad_probability_is_refused(linear, q):
    with pytest.raises(ValueError, match=r"^q "):
        linear.quantile(q)


@pytest.mark.parametrize(("factor", "offset"), [(1e-200, 0), (1e200, 0), (-3, 1e5)])
def test_statistics_follow_the_units_of_the_output(factor, offset):
    X = draw(MIXED, 60)
    u = X[:, 0] * X[:, 1] + X[:, 2]
    plain, moved = (rd.fit(X, v, inputs=MIXED, rotations=2) for v in (u, factor * u + offset))
    assert (moved.mean() - offset) / factor == pytest.approx(plain.mean())
    assert moved.std() / abs(factor) == pytest.approx(plain.std())
    assert moved.error_estimate == pytest.approx(plain.error_estimate, rel=1e-3)
    np.testing.assert_allclose(moved.sobol().total, plain.sobol().total, atol=1e-6)


@pytest.mark.filterwarnings("ignore:This surrogate was saved")
def test_a_version_1_file_keeps_the_answers_of_the_first_release(tmp_path):
    model = rd.load(Path(__file__).parents[1] / "released" / "format-1-auto.json")
    model.save(tmp_path / "again")
    for each in (model, rd.load(tmp_path / "again")):
        found = [each.mean(), each.std(), each.quantile(0.9), each.exceedance(0.9)]
        np.testing.assert_allclose(found, [0.5812688251, 0.4061548807, 0.9512786747, 0.2288360596], rtol=1e-8)
        # That release had its own estimators of the indices.
        bars, sobol = each.intervals(), each.sobol()
        for found, (low, high), old in (
            (sobol.first, bars.sobol_first.T, [0.00590194, 0.56686210, 0.31115109, 0]),
            (sobol.total, bars.sobol_total.T, [0.04537867, 0.68135968, 0.39329712, 0]),
        ):
            np.testing.assert_allclose(found, old, atol=1e-3)
            assert ((low <= old) & (old <= high)).all()
