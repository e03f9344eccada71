"""Small inputs that trip polynomial chaos tools, through both methods and through the command line."""

import json
import subprocess
import sys
import tracemalloc
import warnings

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from scipy import stats

import rotdash as rd
from rotdash.cli import main

pytestmark = pytest.mark.filterwarnings("error")

U = stats.uniform(-1, 2)


def cube(rows, dim, seed=0):
    return np.random.default_rng(seed).uniform(-1, 1, (rows, dim))


@pytest.fixture(params=["automatic", "manual"])
def method(request):
    return request.param


@pytest.fixture
def fit(method):
    def run(X, u, inputs=None, **settings):
        return rd.auto(X, u, inputs) if method == "automatic" else rd.fit(X, u, inputs=inputs, **settings)

    return run


@pytest.fixture
def command(method, tmp_path):
    def run(X, u, *flags):
        pd.DataFrame(X).rename(columns=lambda i: f"x{i + 1}").assign(u=u).to_csv(tmp_path / "t", index=False)
        flags = (*flags, *["--manual"] * (method == "manual"))
        return CliRunner().invoke(main, ["fit", str(tmp_path / "t"), "--output", "u", "--json", *flags])

    return run


@pytest.mark.parametrize("value", [192.53, 0.0, -1e-300, 3e200])
@pytest.mark.parametrize("round_off", [0, 1])
def test_constant_output(fit, value, round_off):
    u = value * (1 + round_off * np.resize([0, 2e-16, -2e-16], 30))
    with pytest.warns(UserWarning, match="constant.*undefined"):
        model = fit(cube(30, 3), u)
    assert (model.mean(), model.variance(), model.error_estimate) == (value, 0, 0)
    assert set(model.predict(cube(5, 3) / 2)) == {value}
    with pytest.warns(UserWarning, match="undefined"):
        assert np.isnan([model.sobol().first, model.sobol().total]).all()


def test_constant_output_in_a_table(command):
    result = command(cube(30, 2), 192.53)
    found = json.loads(result.stdout, parse_constant=pytest.fail)
    assert (found["mean"], found["std"], found["sobol_total"]) == (192.53, 0, {"x1": None, "x2": None})
    assert "undefined" in result.stderr


@pytest.mark.parametrize(
    "distribution", [stats.norm(10, 0.1), stats.norm(-1e7, 1e-2), stats.uniform(1e9, 1), stats.gamma(3, 1e4)]
)
def test_narrow_off_centre_input(fit, distribution):
    x = distribution.rvs(60, random_state=0)
    model = fit(x[:, None], x, [distribution], order=6)
    assert model.mean() == pytest.approx(distribution.mean(), abs=1e-4 * distribution.std())
    assert model.std() == pytest.approx(distribution.std(), rel=1e-4)


@pytest.mark.parametrize("scale", [1, 1e-12, 1e12])
def test_extreme_scales(fit, scale):
    Z = cube(40, 2)
    X, distributions = [6.5e7, 4e-9] + Z * [1.5e7, 1e-9], [stats.uniform(5e7, 3e7), stats.uniform(3e-9, 2e-9)]
    model = fit(X, scale * (Z @ [1, 2]), distributions)
    assert model.variance() / scale**2 == pytest.approx(5 / 3, rel=1e-4)
    np.testing.assert_allclose(model.sobol().first, [0.2, 0.8], atol=1e-4)


def test_extreme_scales_with_inferred_distributions(command):
    Z = cube(200, 2)
    found = json.loads(command([6.5e7, 4e-9] + Z * [1.5e7, 1e-9], 1e-12 * (Z @ [1, 2])).stdout)
    assert found["variance"] * 1e24 == pytest.approx(5 / 3, rel=0.03)
    assert found["sobol_first"] == pytest.approx({"x1": 0.2, "x2": 0.8}, abs=0.01)


def test_moments_after_a_rotation(fit):
    X = cube(60, 2)
    model = fit(X, X[:, 0] + X[:, 1] ** 2, [U, U])
    assert (model.mean(), model.variance()) == pytest.approx((1 / 3, 19 / 45), rel=1e-4)
    np.testing.assert_allclose([model.sobol().first, model.sobol().total], [[15 / 19, 4 / 19]] * 2, atol=1e-4)


def test_too_many_terms():
    X = cube(50, 100)
    tracemalloc.start()
    try:
        with pytest.raises(ValueError, match="96,560,646 terms, above the limit of 200,000"):
            rd.fit(X, X[:, 0], basis="legendre", order=5)
        assert tracemalloc.get_traced_memory()[1] < 10e6
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("flags", [(), ("--tune",)])
def test_too_many_terms_in_a_table(command, flags):
    result = command(cube(50, 100), np.arange(50), "--order", "5", "--inputs", "x*", *flags)
    assert result.exit_code == 2 and "96,560,646 terms, above the limit" in result.stderr


@pytest.mark.parametrize("distribution", [None, stats.uniform(1, 1)])
@pytest.mark.parametrize("place", [0, 1])
def test_an_input_that_never_varies(fit, distribution, place):
    x, distributions = cube(30, 1), [U]
    distributions.insert(place, distribution)
    with pytest.warns(UserWarning, match=f"Input x{place + 1} is 1.5 in every row"):
        model = fit(np.insert(x, place, 1.5, axis=1), x[:, 0], distributions)
    assert model.variance() == pytest.approx(1 / 3, rel=1e-4)
    assert model.sobol().total[place] == 0 and model.sobol().first[1 - place] == pytest.approx(1)


def test_an_input_that_never_varies_in_a_table(command):
    x = cube(30, 1)
    result = command(np.insert(x, 1, 1.5, axis=1), x[:, 0])
    assert json.loads(result.stdout)["sobol_total"] == {"x1": pytest.approx(1), "x2": 0}
    assert "Input x2 is 1.5 in every row" in result.stderr


@pytest.mark.parametrize("distribution", [stats.uniform(0, 1), stats.beta(2, 2), "data", None])
def test_prediction_outside_the_range(fit, distribution):
    x = np.linspace(0.01, 0.99, 30)
    model = fit(x[:, None], x, [distribution])
    with pytest.warns(UserWarning, match="Input x1 lies outside its range.*2 of 3 rows"):
        assert model.predict([[1.5], [0.5], [-0.5]]) == pytest.approx([1.5, 0.5, -0.5], abs=1e-3)


def test_a_distribution_given_the_wrong_way(command, fit):
    x = stats.lognorm(0.506, scale=np.exp(6.087)).rvs(50, random_state=0)
    unclear = command(x, np.log(x), "--law", "x1=lognormal(500, 270)")
    assert unclear.exit_code == 2 and "mean=…, std=…" in unclear.stderr and "mu=…, sigma=…" in unclear.stderr
    found = json.loads(command(x, np.log(x), "--law", "x1=lognormal(mean=500, std=270)").stdout)
    assert (found["mean"], found["std"]) == pytest.approx((6.087, 0.506), abs=5e-4)
    assert "μ = 6.087 and σ = 0.5058" in found["laws"]["x1"]


@pytest.mark.parametrize(
    "distribution",
    [
        stats.lognorm(500, 270),
        stats.lognorm(270, scale=500),
        stats.lognorm(0.506, 6.087),
        stats.uniform(100, 2000),
    ],
)
def test_scipys_parameters_given_the_wrong_way_do_not_pass_silently(fit, distribution):
    x = stats.lognorm(0.506, scale=np.exp(6.087)).ppf(np.linspace(0.1, 0.9, 50))
    with pytest.raises((ValueError, UserWarning), match="x1"):
        fit(x[:, None], x, [distribution])


def test_reversed_bounds(command, fit):
    X = 5463 + 55 * cube(20, 2)
    for distribution in (
        stats.uniform(5518, 5408),
        stats.uniform(5518, 5408 - 5518),
        stats.loguniform(5518, 5408),
    ):
        with pytest.raises(ValueError, match="x2"):
            fit(X, X[:, 0], [None, distribution])
    result = command(X, X[:, 0], "--law", "x2=uniform(5518, 5408)")
    assert result.exit_code == 2 and "the distribution of x2" in result.stderr


@pytest.mark.parametrize("failure", [np.nan, np.inf, None])
def test_failed_runs(command, fit, failure):
    X = cube(20, 2)
    u = [failure if row == 6 else x[0] for row, x in enumerate(X)]
    with pytest.raises(ValueError, match=r"u has .* in row 6 \(counted from 0\)"):
        fit(X, u)
    result = command(X, u)
    assert json.loads(result.stdout)["rows"] == 19 and "line 8 (row 7: u is" in result.stderr


@pytest.mark.parametrize("correlation", [0.5, -0.5, 0.95])
def test_correlated_inputs(command, fit, correlation):
    X = np.random.default_rng(0).multivariate_normal([0, 0], [[1, correlation], [correlation, 1]], 100)
    with pytest.warns(UserWarning, match="x1 and x2 are correlated.*assume independence"):
        model = fit(X, X @ [1, 2], [stats.norm()] * 2)
    with warnings.catch_warnings(record=True, action="always") as caught:
        assert model.predict([[1, -1]]) == pytest.approx([-1], abs=1e-3)
    assert len(caught) == (correlation > 0.9)
    assert model.variance() == pytest.approx(5, rel=1e-3)
    assert "x1 and x2 are correlated" in command(X, X @ [1, 2]).stderr


def test_saved_fit(fit, tmp_path):
    X = cube(50, 3)
    model = fit(X, np.exp(X @ [1, 0.5, 0]) + np.abs(X[:, 2]) / 4, [U] * 3)
    model.save(tmp_path / "fit")
    code = f"import rotdash; print(rotdash.load('fit').predict({(X / 2).tolist()}).tolist())"
    printed = subprocess.run(
        [sys.executable, "-c", code], cwd=tmp_path, capture_output=True, check=True
    ).stdout
    assert json.loads(printed) == model.predict(X / 2).tolist()
