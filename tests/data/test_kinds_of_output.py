"""Outputs that are 0 or 1, and angles that wrap."""

import json
import runpy

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from scipy import stats

import rotdash as rd
from rotdash.cli import main
from rotdash.core.notes import Kind
from rotdash.data.preparation import prepare

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
CORNER = 1 - np.pi / 4


def cube(count, seed=0):
    return np.random.default_rng(seed).uniform(size=(count, 3))


def failed(X):
    return X[:, 0] ** 2 + X[:, 1] ** 2 > 1


@pytest.fixture(scope="module")
def model():
    return rd.auto(cube(200), failed(cube(200)), [stats.uniform()] * 3)


def test_the_statistics_are_those_of_the_outcome(model):
    p, bars = model.mean(), model.intervals()
    assert bars.mean[0] < CORNER < bars.mean[1] < bars.mean[0] + 0.06
    assert [
        model.exceedance(0),
        model.exceedance(0.9),
        model.between(1, 1),
        1 - model.between(high=0),
    ] == pytest.approx([p] * 4)
    assert (model.exceedance(1), model.between(0, 1), bars.exceedance(0)) == (0, 1, bars.mean)
    assert model.std() == pytest.approx(np.sqrt(p * (1 - p)))
    assert model.quantile([0, 0.5, 0.75, 0.85, 1]).tolist() == [0, 0, 0, 1, 1]
    assert model.sobol().total == pytest.approx([0.7, 0.7, 0], abs=0.07)
    assert model.notes == ()
    assert "of the held-out runs right" in model.validation.verdict


def test_a_prediction_is_a_probability_in_every_form_of_the_surrogate(model, tmp_path):
    X = cube(500, seed=1)
    p, (low, high) = model.predict(X), model.predict_interval(X)
    assert ((low >= 0) & (low <= p) & (p <= high) & (high <= 1)).all()
    assert np.mean((p > 0.5) == failed(X)) > 0.95
    assert np.mean((low <= failed(X)) & (failed(X) <= high)) > 0.95 > 0.3 > np.mean(high - low)
    model.save(tmp_path / "m.json")
    model.export(tmp_path / "m.py")
    assert rd.load(tmp_path / "m.json").exceedance(0) == model.mean()
    assert runpy.run_path(tmp_path / "m.py")["predict"](X) == pytest.approx(p, abs=1e-6)


def test_runs_are_suggested_near_the_boundary(model):
    assert np.median(np.abs(np.hypot(*model.suggest(8).T[:2]) - 1)) < 0.1


def test_an_outcome_that_is_partly_chance_gets_its_probabilities():
    X = cube(300)
    with pytest.warns(UserWarning, match="classifier .* chance"):
        model = rd.auto(X, np.random.default_rng(1).uniform(size=300) < X[:, 0])
    assert np.abs(model.predict(X) - X[:, 0]).mean() < 0.08


def test_it_may_be_one_of_several_or_fitted_manually_or_have_few_runs():
    X = cube(60)
    both = rd.auto(X, np.column_stack([X[:, 0], failed(X)]))
    assert both.exceedance(0.5) == pytest.approx([0.5, both.mean()[1]], abs=0.1)
    assert (
        both[1].quantile([0.5, 0.99]).tolist()
        == rd.fit(X, failed(X)).quantile([0.5, 0.99]).tolist()
        == [0, 1]
    )
    with pytest.warns(UserWarning, match="more runs of the rarer outcome"):
        assert 0 < rd.auto(X[:3], [0, 1, 0]).intervals().mean[1] <= 1


@pytest.mark.parametrize("flags", [[], ["--output", "failed"]])
def test_the_command_takes_true_and_false(tmp_path, flags):
    table = pd.DataFrame(cube(150), columns=list("abc")).assign(failed=failed(cube(150)))
    table.to_csv(tmp_path / "runs.csv", index=False)
    flags = [*flags, "--json", "--threshold", "0", "--report", str(tmp_path / "report.html")]
    answer = json.loads(CliRunner().invoke(main, ["fit", str(tmp_path / "runs.csv"), *flags]).stdout)
    assert (answer["output"], list(answer["laws"]), answer["warnings"]) == ("failed", list("abc"), [])
    assert answer["exceedance"]["probability"] == answer["mean"] == pytest.approx(CORNER, abs=0.03)


@pytest.mark.parametrize(("turn", "start", "centre"), [(360, 0, 0), (360, -180, 180), (2 * np.pi, 0, 0)])
def test_an_angle_is_unwrapped_where_no_run_lies(turn, start, centre):
    X = cube(60)
    angle = (centre + turn / 9 * (X[:, 0] - X[:, 1]) - start) % turn + start
    with pytest.warns(UserWarning, match="angle that wraps. It was unwrapped"):
        model = rd.auto(X, angle, [stats.uniform()] * 3)
    assert (model.mean(), model.std()) == pytest.approx((centre, turn / 9 / 6**0.5), abs=1e-6)
    assert (prepare(X, angle, bounds="none").u == angle).all()


def test_an_angle_that_goes_all_round_is_named_and_other_outputs_of_its_range_are_not():
    X = cube(120)
    a, b, _ = X.T
    [note] = prepare(X, 400 * (a + b / 2) % 360).notes
    assert (note.kind, note["now"]) == (Kind.WRAPPED_ANGLE, None)
    for u in (
        360 * a,
        180 + 180 * np.sin(30 * a * b),
        360 / (1 + np.exp(10 - 20 * a)),
        360 * cube(120, 1)[:, 0],
    ):
        assert prepare(X, u).notes == ()
    step = 270 * (a + b > 1) + 90 * X[:, 2]
    assert (prepare(X, step).u == step).all()


@pytest.mark.parametrize("code", [-999, -99, 1e30])
def test_a_failure_code_among_zeros_and_ones_is_left_out(code):
    X = cube(60)
    u = failed(X).astype(float)
    u[[4, 30, 41]] = code
    data = prepare(X, u)
    assert data.binary.all() and np.flatnonzero(data.failed).tolist() == [4, 30, 41]
    assert [note.kind for note in data.notes] == [Kind.FAILURE_CODE]
    assert not prepare(X, np.where(u == code, -1, u)).failed.any()


def test_a_change_of_version_is_named_in_an_outcome_too():
    X = cube(100)
    with pytest.warns(UserWarning, match="a step in the order of the rows"):
        rd.auto(X, X[:, 0] > np.where(np.arange(100) < 60, 0.8, 0.2))
