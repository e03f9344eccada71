import tracemalloc

import numpy as np
import pytest
from scipy import stats
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import RBF, ConstantKernel, WhiteKernel

import rotdash as rd
from rotdash.automatic.auto import fit_automatically
from rotdash.chaos.families import FAMILIES
from rotdash.core.progress import interruptible, listening
from rotdash.data.preparation import prepare

pytestmark = pytest.mark.filterwarnings("ignore:Inputs? ")


def error(predict, problem):
    X, u = problem.sample(4000, seed=999)
    return np.sqrt(np.mean((predict(X) - u) ** 2)) / u.std()


def fitted(name, basis, M, seed=0):
    problem = rd.problem(name, basis)
    return rd.auto(*problem.sample(M, seed), [FAMILIES[basis].distribution] * problem.dim), problem


def smooth(M, seed=0):
    X = np.random.default_rng(seed).uniform(1, 3, (M, 4))
    return X, X[:, 0] * np.sqrt(X[:, 1]) / (X[:, 2] + np.sin(X[:, 3]))


@pytest.mark.parametrize(
    ("name", "basis", "M"),
    [("ridge", "legendre", 60), ("ridge", "hermite", 60), ("ridge", "laguerre", 60), ("hd", "legendre", 400)],
)
def test_a_polynomial_in_few_directions_is_found_exactly(name, basis, M):
    model, problem = fitted(name, basis, M)
    assert error(model.predict, problem) < 1e-10
    assert model.error_estimate < 1e-9 and "round-off" in model.description


def test_the_exact_ridge_has_its_known_direction_and_indices():
    model, _ = fitted("ridge", "hermite", 60)
    np.testing.assert_allclose(model.rotation[0], 12**-0.5, atol=1e-9)
    np.testing.assert_allclose(model.sobol().total, model.sobol().total[0], rtol=1e-8)
    assert model.mean() == pytest.approx(0.25 * 12)


def test_a_sparse_function_of_high_degree_has_its_closed_form_indices():
    X = np.random.default_rng(0).uniform(-np.pi, np.pi, (150, 3))
    u = np.sin(X[:, 0]) * (1 + 0.1 * X[:, 2] ** 4) + 7 * np.sin(X[:, 1]) ** 2
    sobol = rd.auto(X, u, [stats.uniform(-np.pi, 2 * np.pi)] * 3).sobol()
    np.testing.assert_allclose(sobol.first, [0.3139, 0.4424, 0], atol=2e-3)
    np.testing.assert_allclose(sobol.total, [0.5576, 0.4424, 0.2437], atol=2e-3)


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
@pytest.mark.parametrize(
    ("name", "basis"), [("elliptic", "legendre"), ("kdv", "legendre"), ("kdv", "hermite")]
)
def test_it_beats_a_gaussian_process_and_knows_its_error(name, basis):
    model, problem = fitted(name, basis, 160)
    kernel = ConstantKernel() * RBF(np.full(problem.dim, 3.0)) + WhiteKernel(1e-2, (1e-10, 1))
    peer = GaussianProcessRegressor(kernel, normalize_y=True).fit(*problem.sample(160))
    assert error(model.predict, problem) < error(peer.predict, problem)
    # This is one split; the benchmark holds the median to a factor of 3.
    assert 0.3 < model.error_estimate / error(model.predict, problem) < 10
    assert "cross-validation" in model.description


@pytest.mark.parametrize("seed", range(3))
def test_pure_noise_gives_an_estimate_near_one_and_a_warning(seed):
    rng = np.random.default_rng(seed)
    with pytest.warns(UserWarning, match="too poor to trust"):
        model = rd.auto(rng.random((60, 5)), rng.standard_normal(60))
    assert 0.85 < model.error_estimate < 1.2


def test_it_is_deterministic_and_ignores_row_order_and_units():
    X, u = smooth(50)
    new = smooth(20, seed=1)[0]
    expected = rd.auto(X, u).predict(new)
    assert np.array_equal(rd.auto(X, u).predict(new), expected)
    np.testing.assert_allclose(rd.auto(X[::-1], u[::-1]).predict(new), expected, rtol=1e-6)
    np.testing.assert_allclose(rd.auto(X, 1e-12 * u).predict(new), 1e-12 * expected, rtol=1e-5)
    # A logarithm depends on where zero is, so a shift is tried on outputs that are too far from it for one.
    shifted = rd.auto(X, 1e-12 * u + 1e-11).predict(new)
    np.testing.assert_allclose(shifted, 1e-12 * (rd.auto(X, u + 20).predict(new) - 10), rtol=1e-5)


def test_statistics_match_sampling_and_survive_saving(tmp_path):
    model = rd.auto(*smooth(50), [stats.uniform(1, 2)] * 4)
    X = smooth(200_000, seed=1)[0]
    outputs = model.predict(X)
    assert (model.mean(), model.std()) == pytest.approx((outputs.mean(), outputs.std()), rel=1e-2)
    model.save(tmp_path / "model.json")
    loaded = rd.load(tmp_path / "model.json")
    assert np.array_equal(loaded.predict(X[:100]), model.predict(X[:100]))
    assert (loaded.description, loaded.error_estimate) == (model.description, model.error_estimate)


def test_many_rows_need_no_square_matrix(monkeypatch):
    monkeypatch.setattr("rotdash.models.gaussian.learning.MAX_ROWS", 100)  # only to be quick
    monkeypatch.setattr("rotdash.models.gaussian.process.MAX_CENTRES", 200)
    X, u = smooth(10_000)
    tracemalloc.start()
    model = rd.auto(X, u)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 * len(u) ** 2 / 3 and model.error_estimate < 1e-2


def test_it_reports_progress_and_can_be_stopped():
    data, fractions = prepare(*smooth(40)), []
    with listening(lambda fraction, words: fractions.append(fraction)):
        fit_automatically(data)
    assert fractions == sorted(fractions) and (fractions[0], fractions[-1]) == (0, 1)

    def stop():
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt), interruptible(stop):
        fit_automatically(data)
