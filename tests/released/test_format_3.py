"""Run as a module, this wrote format-3.json. Never write it again: it stands for users' files."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import rotdash as rd

PATH = Path(__file__).with_name("format-3.json")

pytestmark = pytest.mark.filterwarnings("ignore:Input")


def runs(count, seed):
    """a and b fill a triangle, and the coefficient does not apply without a damper."""
    rng = np.random.default_rng(seed)
    (a, b), coef = rng.dirichlet([1, 1, 1], count).T[:2], rng.random(count)
    none = rng.permutation(np.arange(count) % 3 == 0)
    X = pd.DataFrame({"a": a, "b": b, "damper": np.where(none, "none", "oil"), "coef": coef})
    y = np.sin(a) + b**2 + np.where(none, 2, coef)
    return X.assign(coef=X["coef"].mask(none)), pd.DataFrame({"y": y, "log": np.exp(5 * a), "on": a > b})


def test_a_region_an_input_that_does_not_always_apply_and_a_probability():
    saved, model, (X, U) = json.loads(PATH.read_text()), rd.load(PATH), runs(3000, 1)
    assert saved["version"] == 3 and saved["surrogate"]["empirical"] and saved["surrogate"]["conditions"]
    np.testing.assert_allclose(model.mean(), U.mean(), rtol=0.2)
    inner = (X.a + X.b < 0.8) & (X.a.sub(X.b).abs() > 0.1)
    misses = np.abs(model.predict(X[inner]) - U[inner].to_numpy(float))
    assert np.all(np.median(misses, axis=0) < [0.01, 0.01, 0.1])
    low, high = model["y"].intervals().mean
    assert low < U["y"].mean() < high
    assert model.suggest(2).eval("a + b").max() < 1.1


if __name__ == "__main__":
    rd.auto(*runs(90, 0)).save(PATH)
