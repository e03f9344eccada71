"""A spread of fits. Run as a module on 82c3e77, this wrote the files that bear their names, and answers.json.

Never write them again: they stand for users' files, and for the answers that users were given.
"""

import json
import pickle
import tempfile
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from click.testing import CliRunner
from scipy import stats

import rotdash as rd
from rotdash.cli import main

HERE = Path(__file__).parent
QUANTILES = [0.05, 0.5, 0.95]


def smooth(X):
    return np.sin(2 * X.a + X.b * X.c) + np.sqrt(0.1 + X.b + X.a * X.c**2)


SIMULATORS = {
    "categories": lambda X: smooth(X) + X.wood.map({"oak": 0, "ash": 1, "elm": 3}) * X.a,
    "dependence": smooth,
    "floor": lambda X: (smooth(X) - 1.5).clip(0),
    "logarithm": lambda X: 10 ** (3 * smooth(X)),
    "jump": lambda X: X.a * X.c + np.sqrt(1 + X.b) + 2 * (X.a > X.b),
    "several": lambda X: pd.DataFrame({"p": smooth(X), "q": np.exp(6 * X.a * X.c), "r": (X.b - 0.3).clip(0)}),
    "curve": lambda X: pd.DataFrame(
        {f"t={t:.2f}": (1 + X.a) * np.exp(-X.b * t) * np.cos(t + X.c * t) for t in np.linspace(0.1, 3, 40)}
    ),
    "manual": smooth,
}


def runs(name, count=50, seed=0):
    rng = np.random.default_rng(seed)
    scores = rng.normal(size=(count, 3))
    if name == "dependence":
        scores[:, 1] = 0.8 * scores[:, 0] + 0.6 * scores[:, 1]
    X = pd.DataFrame(stats.norm.cdf(scores), columns=["a", "b", "c"])
    if name == "categories":
        X["wood"] = np.resize(["oak", "ash", "elm"], count)
    return X, SIMULATORS[name](X)


def fitted(name):
    X, U = runs(name)
    if name == "several":
        U.loc[3, "p"], U.loc[[5, 6], "q"] = np.nan, -999
    if name == "manual":
        return rd.fit(X, U, order=3, rotations=2)
    return rd.auto(X, U, dict.fromkeys("abc", stats.uniform()) if name in ("floor", "curve") else None)


def true_error(name, model):
    X, U = runs(name, 2000, 1)
    return np.sqrt(np.mean((model.predict(X) - U.to_numpy()) ** 2, axis=0)) / U.to_numpy().std(axis=0)


def answers(model, X, limit=None):
    """Each statistic comes as its value and the two ends of its interval."""
    bars, sobol = model.intervals(), model.sobol()
    limit = float(np.mean(model.quantile(0.7))) if limit is None else limit
    return {
        "X": X.to_dict("list"),
        "predict": model.predict(X),
        "predict_interval": model.predict_interval(X),
        "error_estimate": model.error_estimate,
        "description": model.description,
        "notes": model.notes,
        "limit": limit,
        "mean": [model.mean(), *bars.mean],
        "std": [model.std(), *bars.std],
        "quantiles": [model.quantile(QUANTILES), *bars.quantile(QUANTILES)],
        "exceedance": [model.exceedance(limit), *bars.exceedance(limit)],
        "first": [sobol.first, *np.moveaxis(bars.sobol_first, -1, 0)],
        "total": [sobol.total, *np.moveaxis(bars.sobol_total, -1, 0)],
    }


def json_keys(name):
    """Return the keys that `rotdash fit --json` prints, with the depth of the lists under each."""

    def walk(path, value, depth=0):
        if isinstance(value, dict):
            for key, item in value.items():
                yield from walk(f"{path}/{key}", item)
        elif isinstance(value, list) and value and not path.endswith(("warnings", "suspects", "left_out")):
            yield from walk(path, value[0], depth + 1)
        else:
            yield f"{path}{'[]' * depth}"

    X, U = runs(name)
    flags = ["--json", "--threshold=1", "--upper=2", f"--inputs={','.join(X)}"]
    with tempfile.TemporaryDirectory() as folder:
        pd.concat([X, U if U.ndim > 1 else U.rename("y")], axis=1).to_csv(f"{folder}/runs.csv", index=False)
        done = CliRunner().invoke(
            main, ["fit", f"{folder}/runs.csv", *flags, *["--manual"] * (name == "manual")]
        )
    return sorted(walk("", json.loads(done.stdout)))


def record():
    found = {}
    for name in SIMULATORS:
        (model := fitted(name)).save(HERE / f"{name}.json")
        found[name] = answers(model, runs(name, 6, 1)[0])
        found[name] |= {"true_error": true_error(name, model), "keys": json_keys(name)}
    X = pd.DataFrame({"a": [-1.0, 0.2, 1.1], "b": [-0.5, 0.4, 0.7], "material": ["steel", "brass", "oak"]})
    for name in ("format-2", "format-2-many"):
        found[name] = answers(rd.load(HERE / f"{name}.json"), X)
    (HERE / "answers.json").write_text(json.dumps(found, default=lambda array: array.tolist()))

    one, several = (rd.load(HERE / f"{name}.json") for name in ("manual", "several"))
    results = [one.history, one.validation, one.sobol(), one.directions(), several.sobol()]
    (HERE / "82c3e77.pickle").write_bytes(pickle.dumps([one, several, *results]))


if __name__ == "__main__":
    with warnings.catch_warnings(action="ignore"):
        record()
