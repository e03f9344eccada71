"""The two files were saved from `runs`. Never write them again: they stand for users' files."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import rotdash as rd

ONE, MANY = (Path(__file__).with_name(f"format-2{end}.json") for end in ("", "-many"))
TIMES = np.linspace(0, 1, 12)

pytestmark = pytest.mark.filterwarnings("ignore:Input")


def runs(rows=45, seed=0):
    rng = np.random.default_rng(seed)
    a = rng.normal(size=rows)
    X = pd.DataFrame({"a": a, "b": 0.8 * a + 0.6 * rng.normal(size=rows)})
    X["material"] = np.resize(["steel", "brass", "oak"], rows)
    level = X.a + np.sin(X.b) + X.material.map({"steel": 0, "brass": 1, "oak": 2})
    curve = {f"t={t:.2f}": level * t + X.b * t**2 + 1 for t in TIMES}
    return X, np.maximum(level, 0), pd.DataFrame(curve)


def test_one_output_with_a_category_a_copula_a_floor_and_a_failed_run():
    model, (X, u, _) = rd.load(ONE), runs(30, seed=1)
    assert json.loads(ONE.read_text())["version"] == 2
    assert np.median(np.abs(model.predict(X) - u)) < 0.01
    low, high = model.predict_interval(X)
    assert np.mean((low <= u) & (u <= high)) >= 0.8
    assert model.quantile(0) == 0
    assert model.std() == pytest.approx(runs()[1].std(), rel=0.15)
    # The material is independent of the rest, so its effect lies between its two Sobol indices.
    assert model.sobol().first[2] < model.shapley()[2] < model.sobol().total[2]
    assert [word for word in ("-999", "correlated", "floor") if word not in " ".join(model.notes)] == []
    assert len(model.suggest(2)) == 2


def test_a_curve():
    model, (X, _, U) = rd.load(MANY), runs(30, seed=1)
    assert list(model.outputs) == list(U)
    assert np.median(np.abs(model.predict(X) - U.to_numpy())) < 0.01
    low, high = model["t=1.00"].intervals().mean
    assert low < 2 < high


def test_each_output_keeps_the_history_that_was_saved_for_it(tmp_path):
    path = Path(__file__).with_name("several.json")
    rd.load(path).save(tmp_path / "again.json")
    model = rd.load(tmp_path / "again.json")
    for block in json.loads(path.read_text())["surrogate"]["blocks"]:
        [step], one = block["surrogate"]["history"]["steps"], model[block["places"][0]]
        assert (one.rotation.tolist(), one.coefficients.tolist()) == (step["rotation"], step["coefficients"])
