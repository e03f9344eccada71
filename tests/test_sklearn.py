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


def test_the_default_is_the_automatic_fit_with_names_and_laws():
    laws = {"b": stats.uniform(1, 1)}
    regressor = SurrogateRegressor(laws).fit(FRAME, U)
    np.testing.assert_array_equal(regressor.predict(FRAME), rd.auto(FRAME, U, laws).predict(FRAME))
    assert regressor.surrogate_.laws["b"] == "uniform from 1 to 2"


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
