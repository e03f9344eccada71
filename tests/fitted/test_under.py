import numpy as np
import pandas as pd
import pytest
from scipy import stats

import rotdash as rd

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
HEIGHTS = {"brass": 1, "oak": 3, "steel": 0}


@pytest.fixture(scope="module")
def model():
    rng = np.random.default_rng(0)
    X = pd.DataFrame({"a": rng.random(90), "b": np.exp(rng.uniform(0, 3, 90)), "material": [*HEIGHTS] * 30})
    distributions = {"a": stats.uniform(), "b": stats.loguniform(1, np.exp(3))}
    return rd.auto(X, 2 * X.a + np.log(X.b) + X.material.map(HEIGHTS), distributions)


def test_the_statistics_follow_new_distributions_and_the_first_surrogate_stays(model):
    before, distribution = model.std(), stats.triang(0.3, 0.2, 0.5)
    new = model.under(
        {"a": distribution, "b": stats.lognorm(0.2, scale=4), "material": {"oak": 0.25, "steel": 0.75}}
    )
    variances = np.array([4 * distribution.var(), 0.04, 9 * 3 / 16])
    assert new.mean() == pytest.approx(2 * distribution.mean() + np.log(4) + 0.75, rel=1e-4)
    assert new.variance() == pytest.approx(variances.sum(), rel=1e-3)
    np.testing.assert_allclose(new.sobol().total, variances / variances.sum(), atol=1e-4)
    assert new.laws["material"] == "one of oak (25%), steel (75%)" and model.std() == before
    row = pd.DataFrame({"a": [0.9], "b": [2.0], "material": ["brass"]})
    assert new.predict(row) == model.predict(row)


def test_a_value_holds_an_input_fixed(model):
    new = model.under({"a": 0.5, "material": "oak"})
    assert (new.mean(), new.variance()) == pytest.approx((5.5, 0.75), rel=1e-4)
    np.testing.assert_allclose([new.shapley(), new.intervals().sobol_total[:, 1]], [[0, 1, 0]] * 2, atol=1e-3)


def test_a_polynomial_keeps_its_closed_forms():
    X = np.random.default_rng(0).random((30, 2))
    new = rd.auto(X, X[:, 0] * X[:, 1] ** 2, [stats.uniform()] * 2).under(
        [stats.beta(2, 3), {0.2: 0.5, 0.6: 0.5}]
    )
    assert new.mean() == pytest.approx(0.4 * 0.2, rel=1e-7)
    assert new.variance() == pytest.approx(0.2 * 0.0656 - 0.08**2, rel=1e-7)


def test_a_correlation_can_be_set_and_taken_away(model):
    tied = model.under(correlation={("a", "b"): 0.6})
    added = 2 * 6 / np.pi * np.arcsin(0.3) * 6 / 12
    assert tied.variance() == pytest.approx(model.variance() + added, rel=1e-3)
    assert tied.under(correlation="none").std() == model.std()


def test_a_distribution_beyond_the_runs_is_warned_of_and_saved_with_its_warning(model, tmp_path):
    with pytest.warns(UserWarning, match=r"distribution of a has 4\d% of its weight beyond the runs"):
        wide = model.under({"a": stats.uniform(0, 2)})
    wide.save(tmp_path / "wide")
    loaded = rd.load(tmp_path / "wide")
    assert (loaded.mean(), loaded.laws, loaded.notes) == (wide.mean(), wide.laws, wide.notes)
    assert len(wide.notes) == 1 and not loaded.under({"a": stats.uniform()}).notes


def test_leaving_the_correlation_of_the_runs_is_warned_of_and_widens_the_intervals():
    X = np.random.default_rng(0).multivariate_normal([0, 0], [[1, 0.97], [0.97, 1]], 80)
    u = np.sin(X[:, 0]) + X[:, 1]
    model = rd.fit(X, u, inputs=[stats.norm()] * 2, correlation={("x1", "x2"): 0.97}, order=3, rotations=0)
    with pytest.warns(UserWarning, match="combine the inputs as no run does"):
        free = model.under(correlation="none")
    assert np.ptp(free.intervals().mean) > 2 * np.ptp(model.intervals().mean)


def test_the_members_of_a_sum_stay_on_it():
    X = np.random.default_rng(0).dirichlet([3, 3, 3], 80)
    with pytest.warns(UserWarning, match="add up to 1"):
        model = rd.auto(X, X @ [2, 2, 5])
    fixed = model.under({"x3": 0.4})
    assert (fixed.mean(), fixed.std()) == pytest.approx((3.2, 0), abs=1e-6)
    with pytest.warns(UserWarning, match="x3 cannot follow the new distribution exactly"):
        model.under({"x3": stats.uniform(0.2, 0.2)})
    with pytest.raises(ValueError, match="add up to 1, which the new distributions do not allow"):
        model.under({"x1": 0.7, "x3": 0.7})


@pytest.mark.parametrize(
    ("distributions", "message"),
    [
        ({"c": stats.norm()}, "unknown column"),
        ({"material": {"glass": 1}}, "glass.*none of its categories"),
        ({"material": {"oak": 0.2}}, "must add up to 1"),
        ({"material": stats.norm()}, "table of their probabilities"),
        ({"a": {"low": 1}}, "cannot list categories"),
        ({"a": "wide"}, "must be a scipy.stats distribution"),
        ({"b": stats.norm(1, 1)}, "needs input b above 0"),
    ],
)
def test_a_distribution_that_cannot_be_followed_is_refused(model, distributions, message):
    with pytest.raises(ValueError, match=message):
        model.under(distributions)


def test_only_the_warnings_about_the_changed_input_go():
    X = np.random.default_rng(0).random((40, 2))
    with pytest.warns(UserWarning, match="lies outside its distribution"):
        model = rd.auto(X, X @ [1, 2], [stats.uniform(0, 0.7)] * 2)
    assert [note[:8] for note in model.notes] == ["Input x1", "Input x2"]
    assert model.under({"x1": stats.uniform()}).notes == model.notes[1:]
    assert model.under({"x2": stats.uniform()}).notes == model.notes[:1]
