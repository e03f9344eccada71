"""An input that is empty for some category does not apply there."""

import io
import json
import runpy

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import rotdash as rd
from rotdash.cli import main

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def dampers(count=120, seed=0):
    rng = np.random.default_rng(seed)
    damper, load, coef = rng.permutation(np.arange(count) % 3 == 0), *rng.uniform(size=(2, count))
    X = pd.DataFrame({"damper": np.where(damper, "none", "viscous"), "load": load, "coef": coef})
    return X.assign(coef=X["coef"].mask(damper)), pd.Series(load + np.where(damper, 4, coef), name="y")


@pytest.fixture(scope="module")
def model():
    return rd.auto(*dampers())


def test_the_rows_stay_and_the_statistics_are_those_of_all_categories(model):
    variance = 3.5**2 * 2 / 9 + 1 / 12 + 1 / 18
    assert (model.notes, len(model.validation.rows)) == ((), 120)
    assert (model.mean(), model.std()) == pytest.approx((13 / 6, variance**0.5), abs=0.03)
    assert model.sobol().first == pytest.approx(
        np.array([3.5**2 * 2 / 9, 1 / 12, 1 / 27]) / variance, abs=0.005
    )
    assert model.laws["coef"].startswith("uniform from 0")
    assert model.laws["coef"].endswith("does not apply where damper is none")


def test_every_form_of_the_surrogate_takes_the_gaps_and_ignores_a_value_there(model, tmp_path):
    X, y = dampers(12, seed=1)
    model.save(tmp_path / "m.json")
    model.export(tmp_path / "m.py")
    for predict in (
        model.predict,
        rd.load(tmp_path / "m.json").predict,
        runpy.run_path(tmp_path / "m.py")["predict"],
    ):
        for rows in (X, X.fillna(-50.0), X.to_numpy().tolist(), X.convert_dtypes()):
            assert predict(rows) == pytest.approx(y, abs=1e-6)
        with pytest.raises(ValueError, match=r"coef is empty .*where it applies"):
            predict(X.assign(damper="viscous"))


def test_suggested_runs_leave_it_empty(model):
    runs = model.suggest(12)
    assert runs["coef"].isna().any()
    assert (runs["coef"].isna() == (runs["damper"] == "none")).all()


def test_a_gap_that_no_category_explains_is_still_refused():
    X, y = dampers()
    X.loc[X["coef"].idxmax(), "coef"] = np.nan
    with pytest.raises(
        ValueError, match=f"NaN in row {X['coef'].isna().ne(X['damper'] == 'none').idxmax()},"
    ):
        rd.auto(X, y)


def test_an_array_may_have_a_number_for_its_switch_and_several_outputs():
    X, y = dampers(60)
    X = X.assign(damper=X["damper"] == "none").to_numpy(float)
    assert rd.fit(X, y, order=2).mean() == pytest.approx(13 / 6, abs=0.06)
    both = rd.auto(X, np.column_stack([y, y - 2 * X[:, 1]]))
    assert both.mean() == pytest.approx([13 / 6, 7 / 6], abs=0.06)


@pytest.mark.parametrize("points", [6, 40])
def test_outputs_that_share_a_fit_ignore_the_input_too(points):
    X, y = dampers(45)
    curves = pd.DataFrame({f"t={t:.2f}": np.sin(t * y) + X["load"] for t in np.linspace(0.3, 1, points)})
    model = rd.auto(X, curves.assign(high=X["load"] > 0.5) if points < 10 else curves)
    np.testing.assert_allclose(model.mean()[:points], curves.mean(), atol=0.1)
    assert model.sobol().total[0, 2] > 0.01 and (points > 10 or 0.3 < model["high"].mean() < 0.7)


def test_the_commands_keep_the_rows_where_each_category_has_its_own_inputs(tmp_path):
    rng = np.random.default_rng(0)
    shape, (radius, side, height) = np.resize(["disc", "square", "rod"], 90), rng.uniform(1, 2, (3, 90))
    finish = np.where(shape == "rod", rng.choice(["matt", "gloss"], 90), "")
    area = np.select(
        [shape == "disc", shape == "square"], [np.pi * radius**2, side**2], 1 + (finish == "matt")
    )
    columns = {
        "radius": np.where(shape == "disc", radius, np.nan),
        "side": np.where(shape == "square", side, np.nan),
    }
    table = pd.DataFrame({"shape": shape, **columns, "finish": finish, "height": height, "y": area + height})
    table.loc[3, "radius"] = np.nan
    table.to_csv(path := tmp_path / "runs.csv", index=False)
    fitted = CliRunner().invoke(main, ["fit", str(path), "--json", "--save", str(tmp_path / "m.json")])
    answer = json.loads(fitted.stdout)
    assert (answer["rows"], answer["left_out"], len(answer["warnings"])) == (89, [4], 1)
    assert (list(answer["laws"]), answer["correlation"]) == (list(table)[:-1], None)
    assert answer["mean"] == pytest.approx((7 / 3 * (np.pi + 1) + 1.5) / 3 + 1.5, abs=0.25)
    predicted = CliRunner().invoke(main, ["predict", str(tmp_path / "m.json"), str(path)])
    found = pd.read_csv(io.StringIO(predicted.stdout))["predicted"]
    assert found.to_numpy() == pytest.approx(table["y"].mask(table.index == 3), abs=0.01, nan_ok=True)
