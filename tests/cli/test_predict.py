import io
import json

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from scipy import stats

import rotdash as rd
from rotdash.cli import main


@pytest.fixture
def predict(tmp_path):
    """Predict u = 3a + ln k for a table's text."""
    X = pd.DataFrame(np.random.default_rng(0).uniform(1, 2, (30, 2)), columns=["a", "k"])
    distributions = [stats.uniform(1, 1), stats.loguniform(1, 2)]
    rd.fit(X, 3 * X["a"] + np.log(X["k"]), inputs=distributions, order=1).save(tmp_path / "model")

    def run(text, *flags):
        (tmp_path / "new").write_text(text, encoding="utf-8")
        return CliRunner().invoke(main, ["predict", str(tmp_path / "model"), str(tmp_path / "new"), *flags])

    return run


def test_columns_are_matched_by_name_and_the_others_are_kept(predict):
    result = predict("id;K;=1+1;A\n007;2;@x;1,5\n008;1;ok;1\n")
    frame = pd.read_csv(io.StringIO(result.stdout), dtype={"id": str})
    assert frame.iloc[:, :-3].to_dict("list") == {
        "id": ["007", "008"],
        "K": [2, 1],
        "'=1+1": ["'@x", "ok"],
        "A": [1.5, 1],
    }
    assert frame["predicted"].tolist() == pytest.approx([4.5 + np.log(2), 3], abs=1e-3)
    assert list(frame.columns[-3:]) == ["predicted low", "predicted high", "predicted"]
    assert frame["predicted"].between(frame["predicted low"], frame["predicted high"]).all()
    assert result.stderr == ""


def test_every_row_keeps_its_place_and_those_without_a_prediction_are_named(predict):
    found = json.loads(predict("a,k\n1,1\n,1\n1,0\n3,1\n", "--json").stdout)
    assert found["predictions"] == pytest.approx([3, None, None, 9], abs=1e-3)
    gap, undefined, outside = found["warnings"]
    assert "line 3 (row 2: a is empty)" in gap and "line 4: input k" in undefined
    assert "Input a" in outside and "extrapolated" in outside


@pytest.mark.parametrize("text", ["2 1\n", "0,1\n2.0,1.0\n"])
def test_a_table_without_a_header_is_taken_in_order_and_says_so(predict, text):
    result = predict(text, "--json")
    assert json.loads(result.stdout)["predictions"] == pytest.approx([6], abs=1e-3)
    assert "taken to be a, k" in result.stderr


def test_predictions_can_be_saved_but_not_over_an_input(predict, tmp_path):
    assert predict("a,k\n2,1\n", "--save", str(tmp_path / "out")).stdout == ""
    assert pd.read_csv(tmp_path / "out")["predicted"].tolist() == pytest.approx([6], abs=1e-3)
    assert predict("a,k\n2,1\n", "--save", str(tmp_path / "model")).exit_code == 2


@pytest.mark.parametrize(
    ("text", "message"), [("a,c\n1,1\n", "no column 'k'"), ("a,k\n1,1\n1,2 m\n", "'2 m'")]
)
def test_a_bad_table_exits_with_2(predict, text, message):
    result = predict(text)
    assert result.exit_code == 2 and message in result.stderr


def test_a_damaged_surrogate_exits_with_2(predict, tmp_path):
    (tmp_path / "model").write_text("a,k\n")
    result = predict("a,k\n1,1\n")
    assert result.exit_code == 2 and "not a saved rotdash surrogate" in result.stderr


@pytest.mark.parametrize("one_hot", [False, True])
def test_categories_are_predicted_and_an_unseen_one_is_refused_in_its_row(predict, tmp_path, one_hot):
    X = pd.DataFrame({"a": np.random.default_rng(0).uniform(1, 2, 30), "wood": ["ash", "elm", "oak"] * 10})
    u = X["a"] + (X["wood"] == "oak")
    rd.fit(pd.get_dummies(X, dtype=int) if one_hot else X, u, order=1).save(tmp_path / "model")
    found = json.loads(predict("a,wood\n1.5,\n1.5,oak\n,ash\n1.2,elm\n", "--json").stdout)
    assert found["predictions"] == pytest.approx([None, 2.5, None, 1.2], abs=1e-3)
    for end in ("low", "high"):
        assert found[end] == pytest.approx([None, 2.5, None, 1.2], abs=0.01)
    assert found["low"][1] <= 2.5 <= found["high"][1]
    result = predict("a,wood\n1.5,\n1.5,teak\n")
    assert result.exit_code == 2 and "'teak' in row 1" in result.stderr
