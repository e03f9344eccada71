"""The files beside this one are regressors that 993b25d pickled, with the answers that it gave."""

import copy
import json
import pickle
import pickletools
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import rotdash as rd
from rotdash.sklearn import SurrogateRegressor

HERE = Path(__file__).parent
ANSWERS = json.loads((HERE / "993b25d-answers.json").read_text())
X = pd.DataFrame(ANSWERS["X"])

pytestmark = pytest.mark.filterwarnings("ignore:The surrogate is", "ignore:Trying to unpickle")


@pytest.mark.parametrize("name", ["automatic", "manual", "used"])
def test_a_pickle_of_the_first_release_gives_the_same_answers_also_when_pickled_again(name):
    old = pickle.loads((HERE / f"993b25d-{name}.pickle").read_bytes())
    for regressor in (old, pickle.loads(pickle.dumps(old))):
        model, expected = regressor.surrogate_, ANSWERS[name]
        assert isinstance(model, rd.Surrogate)
        assert model.description == expected["description"]
        found = {
            "predict": regressor.predict(X),
            "mean": model.mean(),
            "std": model.std(),
            "median": model.quantile(0.5),
            "error": model.error_estimate,
            "coefficients": model.coefficients,
        }
        for key, value in found.items():
            np.testing.assert_allclose(value, expected[key], rtol=1e-6, atol=1e-9, err_msg=key)
        # That release had its own estimator.
        np.testing.assert_allclose(model.sobol().total, expected["total"], atol=2e-4)


@pytest.mark.parametrize("name", ["errors.intervals\nIntervals", "many.statistics\nManyIntervals"])
def test_old_pickled_intervals_are_refused_with_the_remedy(name):
    with pytest.raises(ValueError, match="ask the surrogate for them again"):
        pickle.loads(b"\x80\x02crotdash.surrogate." + name.encode() + b"\n)\x81.")


def test_an_old_pickle_opens_in_a_process_that_has_not_imported_rotdash():
    code = "import pickle, sys; print(pickle.load(open(sys.argv[1], 'rb')).surrogate_.names)"
    done = subprocess.run(
        [sys.executable, "-c", code, HERE / "993b25d-manual.pickle"], capture_output=True, text=True
    )
    assert done.stdout.strip() == "('a', 'b', 'c')", done.stderr


@pytest.mark.parametrize("manual", [False, True])
def test_a_new_pickle_names_no_inner_module(manual):
    points = np.random.default_rng(0).uniform(size=(30, 2))
    regressor = SurrogateRegressor(manual=manual).fit(points, points[:, 0] + points[:, 1] ** 2)
    saved = pickle.dumps(regressor)
    named = {
        word
        for _, word, _ in pickletools.genops(saved)
        if isinstance(word, str) and word.startswith("rotdash")
    }
    assert named == {"rotdash", "rotdash.sklearn"}
    for again in (pickle.loads(saved), copy.deepcopy(regressor)):
        np.testing.assert_array_equal(again.predict(points), regressor.predict(points))
