"""Outputs that are clipped, span decades, level off, or have a kink or a jump."""

import numpy as np
import pytest
from scipy import special, stats

import rotdash as rd

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

X, NEW = np.split(np.random.default_rng(0).random((20_080, 3)), [80])
DISTRIBUTIONS = [stats.uniform()] * 3


def smooth(X):
    return np.sin(2 * X[:, 0]) + X[:, 1] * np.exp(X[:, 2] / 2)


def across(X):
    return X @ [0.7, -0.5, 0.4] - 0.3


def error(model, function, new=NEW):
    return np.sqrt(np.mean((model.predict(new) - function(new)) ** 2)) / function(new).std()


ROUGH = {
    "floor of 0": (lambda X: np.maximum(smooth(X) - 1.2, 0), 0.01),
    "floor of 0.8 and ceiling of 1.8": (lambda X: smooth(X).clip(0.8, 1.8), 0.01),
    "logarithm of it was": (lambda X: 10 ** (3 * smooth(X) - 9), 0.01),
    "logarithm of its size": (lambda X: -(10 ** (2 * smooth(X))), 0.01),
    "levels off towards 0 and 100": (lambda X: 100 * special.expit(8 * smooth(X) - 11), 0.01),
    "with a kink": (lambda X: smooth(X) / 2 + 2 * np.abs(across(X)), 0.01),
    "with a step": (lambda X: smooth(X) + (across(X) > 0), 0.25),
}


@pytest.mark.parametrize("words", ROUGH)
def test_it_is_recognised_described_and_saved(words, tmp_path):
    function, most = ROUGH[words]
    model, truth = rd.auto(X, function(X), DISTRIBUTIONS), function(NEW)
    assert words in model.description and error(model, function) < most
    assert model.mean() == pytest.approx(truth.mean(), abs=0.05 * truth.std())
    for level in (0.05, 0.5):
        quantile = model.quantile(level)
        assert np.mean(truth < quantile) - 0.03 < level < np.mean(truth <= quantile) + 0.03
    model.save(tmp_path / "model.json")
    assert np.array_equal(rd.load(tmp_path / "model.json").predict(NEW[:200]), model.predict(NEW[:200]))


@pytest.mark.parametrize(
    ("function", "bounds"),
    [
        (lambda X: np.maximum(0, X[:, 0] + X[:, 1] * X[:, 2] - 0.8), None),
        (lambda X: 10 ** (6 * X[:, 0] + 2 * X[:, 1] * X[:, 2] - 9), None),
        (lambda X: 20 + 7 * special.expit(9 * across(X)), (20, 27)),
    ],
)
def test_a_polynomial_behind_the_link_is_found_exactly(function, bounds):
    assert error(rd.auto(X, function(X), DISTRIBUTIONS, bounds=bounds), function) < 1e-9


def test_a_rate_that_was_rounded_to_zero_keeps_its_logarithm():
    def rate(X):
        return np.round(10 ** (-9 * X[:, 0] - X[:, 1]), 8)

    model = rd.auto(X, rate(X), DISTRIBUTIONS)
    assert "logarithm" in model.description and error(model, rate) < 0.05
    assert model.predict(NEW).min() >= 0


def test_an_output_that_merely_touches_its_floor_is_fitted_too():
    def touching(X):
        return np.maximum(across(X), 0) ** 2

    assert error(rd.auto(X, touching(X), DISTRIBUTIONS), touching) < 0.05


@pytest.mark.parametrize("outliers", [0, 1, 2])
def test_neither_a_smooth_output_nor_outliers_get_a_transform_or_a_discontinuity(outliers):
    u = smooth(X) + 0.1
    u[:outliers] *= 30
    description = rd.auto(X, u, DISTRIBUTIONS).description
    assert not any(word in description for word in ("logarithm", "logit", "kink", "step"))


def test_a_jump_among_more_runs_than_it_is_learned_from(monkeypatch):
    monkeypatch.setattr("rotdash.models.gaussian.learning.MAX_ROWS", 100)
    monkeypatch.setattr("rotdash.models.gaussian.process.MAX_CENTRES", 150)
    function = ROUGH["with a step"][0]
    model = rd.auto(NEW[:400], function(NEW[:400]), DISTRIBUTIONS)
    assert "with a step" in model.description and error(model, function, NEW[400:3000]) < 0.25
