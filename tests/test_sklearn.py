import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from sklearn.model_selection import GridSearchCV
from sklearn.utils.estimator_checks import parametrize_with_checks

import rotdash as rd
from rotdash.sklearn import SurrogateRegressor

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

FRAME = pd.DataFrame(np.random.default_rng(0).uniform(1, 2, (40, 2)), columns=["a", "b"])
U = FRAME["a"] ** 2 * FRAME["b"]


@parametrize_with_checks([SurrogateRegressor(), SurrogateRegressor(manual=True, rotations=1)])
def test_estimator_checks(estimator, check):
    check(estimator)


def test_the_default_is_the_automatic_fit_with_names_and_distributions():
    distributions = {"b": stats.uniform(1, 1)}
    regressor = SurrogateRegressor(distributions).fit(FRAME, U)
    np.testing.assert_array_equal(regressor.predict(FRAME), rd.auto(FRAME, U, distributions).predict(FRAME))
    assert regressor.surrogate_.laws["b"] == "uniform from 1 to 2"


def test_several_outputs_categories_and_the_standard_deviation():
    rng = np.random.default_rng(1)
    X = pd.DataFrame({"a": rng.random(360), "wood": rng.choice(["oak", "ash"], 360)})
    Y = pd.DataFrame({"p": X["a"] + (X["wood"] == "oak"), "q": 100 * X["a"]}) + rng.normal(size=(360, 2)) * [
        0.1,
        3,
    ]
    regressor = SurrogateRegressor().fit(X[:60], Y[:60])
    mean, std = regressor.predict(X[60:], return_std=True)
    assert regressor.surrogate_.outputs == ("p", "q") and mean.shape == std.shape == (300, 2)
    assert std.mean(axis=0) == pytest.approx((mean - Y[60:]).std().to_numpy(), rel=0.35)
    alone = SurrogateRegressor().fit(X[:60], Y["q"][:60]).predict(X[60:], return_std=True)
    # In company an output is stacked with what the outputs share, which moves it by far less than its noise.
    np.testing.assert_allclose(alone, [mean[:, 1], std[:, 1]], atol=0.3)


def test_a_grid_search_finds_the_order():
    assert GridSearchCV(SurrogateRegressor(), {"order": [1, 2, 3]}, cv=3).fit(FRAME, U).best_params_ == {
        "order": 3
    }


def test_the_library_works_without_scikit_learn():
    code = (
        "import sys; sys.modules['sklearn'] = None; import rotdash; print('imported'); import rotdash.sklearn"
    )
    result = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert result.stdout == "imported\n" and "install the sklearn extra" in result.stderr
