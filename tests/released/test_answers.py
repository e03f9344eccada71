"""What 82c3e77 answered for a spread of fits holds for its files, and for new fits to the same runs."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest

import rotdash as rd
from tests.released import cases

ANSWERS = json.loads((cases.HERE / "answers.json").read_text())
STATISTICS = ("mean", "std", "quantiles", "exceedance", "first", "total")

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def assert_within_the_old_intervals(found, old, keys=STATISTICS, slack=0.0):
    for key in keys:
        value, (_, low, high) = np.asarray(found[key][0]), np.array(old[key])
        room = slack * (high - low) + 1e-12
        assert not ((value < low - room) | (value > high + room)).any(), key


@pytest.mark.parametrize("name", ANSWERS)
def test_an_old_file_gives_its_answers_also_when_saved_again(name, tmp_path):
    old, model = ANSWERS[name], rd.load(cases.HERE / f"{name}.json")
    model.save(tmp_path / "again.json")
    for opened in (model, rd.load(tmp_path / "again.json")):
        found = cases.answers(opened, pd.DataFrame(old["X"]), old["limit"])
        np.testing.assert_allclose(found["predict"], old["predict"], rtol=1e-7, atol=1e-9)
        np.testing.assert_allclose(found["error_estimate"], old["error_estimate"], rtol=1e-6)
        assert found["description"] == old["description"]
        # The verdict is worded anew, and so a note counts up to its first colon.
        assert {n.split(":")[0] for n in old["notes"]} <= {n.split(":")[0] for n in found["notes"]}
        assert_within_the_old_intervals(found, old)


@pytest.mark.parametrize("name", cases.SIMULATORS)
def test_a_new_fit_is_as_good_and_agrees(name):
    old, model = ANSWERS[name], cases.fitted(name)
    ratios = (cases.true_error(name, model) + 1e-6) / (np.array(old["true_error"]) + 1e-6)
    assert np.exp(np.log(ratios).mean()) < 1.05
    found = cases.answers(model, pd.DataFrame(old["X"]), old["limit"])
    assert_within_the_old_intervals(found, old, slack=0.5)


@pytest.mark.parametrize("name", ["dependence", "several", "curve", "manual"])
def test_the_json_keeps_its_keys(name):
    assert set(ANSWERS[name]["keys"]) <= set(cases.json_keys(name))


def test_pickled_surrogates_and_results_open():
    one, several, history, validation, sobol, directions, many = pickle.loads(
        (cases.HERE / "82c3e77.pickle").read_bytes()
    )
    for model, name in ((one, "manual"), (several, "several")):
        old = ANSWERS[name]
        np.testing.assert_allclose(
            model.predict(pd.DataFrame(old["X"])), old["predict"], rtol=1e-7, atol=1e-9
        )
    assert all(isinstance(step, rd.Step) for step in history)
    np.testing.assert_array_equal(history[-1].coefficients, one.coefficients)
    np.testing.assert_array_equal(validation.predicted, one.validation.predicted)
    assert (validation.grade, validation.rmse) == (one.validation.grade, pytest.approx(one.validation.rmse))
    np.testing.assert_allclose(sobol.total, ANSWERS["manual"]["total"][0])
    np.testing.assert_allclose(sobol.pairs, one.sobol().pairs, atol=1e-9)
    np.testing.assert_allclose(directions.vectors, one.directions().vectors, atol=1e-6)
    np.testing.assert_allclose(many.weighted_total, several.sobol().weighted_total, atol=0.01)
    np.testing.assert_allclose(many.pairs, several.sobol().pairs, atol=0.01)
