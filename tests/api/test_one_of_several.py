"""`model[j]` answers as `model` does for that output."""

import json

import numpy as np
import pandas as pd
import pytest

import rotdash as rd
from tests.released import cases

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

OLD = json.loads((cases.HERE / "answers.json").read_text())


def curve_with_a_floor():
    """Only its last output reaches the floor, and its first is constant."""
    X, U = cases.runs("curve", 30)
    U.iloc[:, 0], floor = 1.0, U.iloc[:, -1].quantile(0.2)
    U.iloc[:, -1] = U.iloc[:, -1].clip(lower=floor)
    return rd.auto(X, U, bounds={U.columns[-1]: (floor, None)})


def curve_with_missing_values():
    X, U = cases.runs("curve", 30)
    U.iloc[4, -10:] = np.nan
    return rd.auto(X, U)


NEW = {
    "new several": lambda: cases.fitted("several"),
    "new floor": curve_with_a_floor,
    "new missing values": curve_with_missing_values,
}


def answers(model, X, limit):
    """The outputs, if there are several, lie along the last axis."""
    bars, sobol = model.intervals(0.9), model.sobol()
    by_input = {
        "first": sobol.first,
        "total": sobol.total,
        "pairs": sobol.pairs,
        "shapley": model.shapley(),
        "first interval": bars.sobol_first,
        "total interval": bars.sobol_total,
    }
    return {
        **{key: np.transpose(value) for key, value in by_input.items()},
        "predict": model.predict(X),
        "predict_interval": model.predict_interval(X, 0.9),
        "error": model.error_estimate,
        "mean": [model.mean(), *bars.mean],
        "std": [model.std(), *bars.std],
        "quantile": [model.quantile([0.02, 0.5]), *bars.quantile([0.02, 0.5])],
        "exceedance": [model.exceedance(limit), *bars.exceedance(limit)],
        "between": [model.between(0.1, limit + 1), *bars.between(0.1, limit + 1)],
    }


@pytest.mark.parametrize(
    "name",
    [
        "format-2-many",
        "curve",
        "several",
        "new several",
        "new floor",
        "new missing values",
    ],
)
def test_every_answer_is_the_same_also_after_saving(name, tmp_path):
    model = NEW[name]() if name in NEW else rd.load(cases.HERE / f"{name}.json")
    old = OLD["curve" if name in NEW else name]
    X, limit = pd.DataFrame(old["X"]), old["limit"]
    together = answers(model, X, limit)
    for j in (0, len(model) // 2, -1):
        model[j].save(tmp_path / "one.json")
        loaded = rd.load(tmp_path / "one.json")
        assert isinstance(loaded, rd.Surrogate) and loaded.notes == model[j].notes
        for one in (model[j], loaded):
            for key, found in answers(one, X, limit).items():
                expected = np.asarray(together[key])[..., j]
                np.testing.assert_allclose(found, expected, rtol=1e-7, atol=1e-9, err_msg=f"{key} of {j}")
