import io
import json
import runpy
import shlex

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from scipy.spatial.distance import pdist

import rotdash as rd
from rotdash.cli import main

DISTRIBUTIONS = (
    "--law 'span=uniform(2, 3)' --law 'load=normal(mean=50, std=5)' --law 'material=steel: 0.6, oak: 0.4'"
)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def invoke(command):
    return CliRunner().invoke(main, shlex.split(command))


def simulate(path, **options):
    table = pd.read_csv(path, **options)
    sag = table["load"] * table["span"] ** 2 * np.where(table["material"] == "oak", 3, 1)
    table["sag"] = table["sag"].fillna(sag)
    table.to_csv(path, index=False)
    return table


def follow(result, flags=""):
    """Run the command that the last one printed."""
    fitted = invoke(result.stderr.split("then:\n  rotdash ")[1] + f" --json --order 3 --rotations 0 {flags}")
    assert fitted.exit_code == 0, fitted.output
    return json.loads(fitted.stdout)


def test_from_a_design_through_two_fits_to_a_module():
    designed = invoke(
        f"design {DISTRIBUTIONS} --correlation span,load=0.5 -M 24 --output sag --save runs.csv"
    )
    first = simulate("runs.csv")
    assert list(first) == ["span", "load", "material", "sag"] and len(first) == 24
    before = follow(designed, "--save model.json")

    suggested = invoke("suggest model.json runs.csv -n 8 --save more.csv")
    assert pd.read_csv("more.csv")["sag"].isna().tolist() == [False] * 24 + [True] * 8
    both = simulate("more.csv")
    pd.testing.assert_frame_equal(both[:24], first)
    after = follow(suggested, "--save model.json")
    assert (after["rows"], after["laws"]) == (32, before["laws"])
    assert after["correlation"][0][1] == pytest.approx(0.5)

    alone = pd.read_csv(io.StringIO(invoke("suggest model.json -n 3").stdout))
    assert list(alone) == list(first) and len(alone) == 3
    assert invoke("export model.json --save stand_in.py").exit_code == 0
    predicted = runpy.run_path("stand_in.py")["predict"](both)
    np.testing.assert_allclose(predicted, rd.load("model.json").predict(both), rtol=1e-9)


def test_rows_without_a_result_have_failed_or_are_still_running():
    X = np.random.default_rng(0).random((50, 2))
    cells = np.where(X[:, 0] > 0.75, "failed", np.sin(3 * X).prod(axis=1).astype(str))
    table = pd.DataFrame({"run": range(1, 51), "a": X[:, 0], "b": X[:, 1], "y": cells})
    table.to_csv("runs.csv", index=False)
    invoke("fit runs.csv --output y --law a=uniform(0,1) --law b=uniform(0,1) --order 2 --save model.json")
    assert "have failed" in invoke("suggest model.json runs.csv -n 5 --save more.csv").stderr
    again = invoke("suggest model.json more.csv -n 5")
    assert "still running" in again.stderr
    new = pd.read_csv(io.StringIO(again.stdout))[50:]
    assert new["run"].tolist() == list(range(51, 61))
    assert new["a"].max() < 0.78
    assert pdist(new[["a", "b"]]).min() > 0.05


def test_a_name_that_looks_like_a_formula_stays_text_and_comes_back():
    designed = invoke("design --law '=a=uniform(0, 1)' --law 'b=-x: 0.5, +y: 0.5' -M 12 --save runs.csv")
    table = pd.read_csv("runs.csv")
    assert list(table) == ["'=a", "b", "result"] and set(table["b"]) == {"'-x", "'+y"}
    table.assign(result=table["'=a"] ** 2).to_csv("runs.csv", index=False)
    assert list(follow(designed)["laws"]) == ["=a", "b"]


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("design --law a", "NAME=LAW"),
        ("design --law a=uniform(2,1)", "lower bound"),
        ("design --law a=data", "no runs to take a distribution from"),
        ("design --law a=uniform(0,1) --law A=uniform(0,1)", "two distributions"),
        ("design --law a=uniform(0,1) --output a", "both an input and a result"),
        ("design --law a=uniform(0,1) --save filled.csv", "may hold results"),
        ("suggest filled.csv", "filled.csv"),
    ],
)
def test_bad_input_loses_nothing(command, cause, tmp_path):
    (tmp_path / "filled.csv").write_text("a,result\n1,2\n")
    result = invoke(command)
    assert result.exit_code == 2 and cause in result.stderr
    assert (tmp_path / "filled.csv").read_text() == "a,result\n1,2\n"
