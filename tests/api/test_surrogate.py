import pickle
import warnings

import numpy as np
import pandas as pd
import pytest

import rotdash as rd

NAMES = ["<b>x</b>", "$$y$$", "Load"]


@pytest.fixture
def frame():
    return pd.DataFrame(np.random.default_rng(0).uniform(1, 2, (40, 3)), columns=NAMES)


@pytest.fixture
def model(frame):
    return rd.fit(frame, frame @ np.array([1.0, 2, 3]), order=1)


def test_a_frames_columns_are_matched_by_name_in_any_order_and_case(model, frame):
    other = frame.iloc[:, ::-1].rename(columns=str.upper).assign(remark="text")
    np.testing.assert_array_equal(model.predict(other), model.predict(frame.to_numpy()))
    np.testing.assert_allclose(model.predict(other.iloc[3]), model.predict(frame)[3:4])


def test_a_missing_column_is_named(model, frame):
    with pytest.raises(ValueError, match="no column 'Load'"):
        model.predict(frame.rename(columns={"Load": "Weight"}))


def test_no_rows_give_no_predictions(model):
    assert model.predict(np.empty((0, 3))).shape == (0,)


def test_the_notebook_summary_keeps_names_as_text(model):
    html = model._repr_html_()
    assert "&lt;b&gt;x&lt;/b&gt;" in html and "<b>x" not in html and "mathjax_ignore" in html
    assert html.index("Load") < html.index("$$y$$") and f"{model.mean():.6g}" in html


def test_the_notebook_summary_shows_an_error_estimate_but_does_not_compute_one(model):
    assert "Cross-validated" not in model._repr_html_()
    assert model.error_estimate < 1e-3
    assert "Cross-validated RMSE" in model._repr_html_()


def test_a_number_gives_a_numpy_scalar_and_an_empty_list_an_empty_array(model):
    assert {type(model.quantile(0.5)), type(model.exceedance(9)), type(model.between(8, 9))} == {np.float64}
    assert model.quantile([]).shape == model.exceedance([]).shape == (0,)
    assert np.shape(model.intervals().quantile([])) == np.shape(model.intervals().exceedance([])) == (2, 0)


@pytest.mark.parametrize("use", [lambda model: model.error_estimate, pickle.dumps])
def test_a_poor_manual_fit_warns_once_on_first_use_even_if_its_notes_were_read(frame, use):
    model = rd.fit(frame, np.random.default_rng(1).normal(size=40), order=1)
    with warnings.catch_warnings(record=True, action="always") as caught:
        assert model.notes and not caught
        use(model)
        use(model)
    assert ["too poor to trust" in str(warning.message) for warning in caught] == [True]
