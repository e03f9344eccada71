"""What a column is, and the flags that say more about it: from a table to the right answer."""

import io
import json

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import rotdash as rd
from rotdash.cli import main

ROWS = 90
RNG = np.random.default_rng(0)
A, B, C = RNG.random((3, ROWS))
UNIT = "uniform(0, 1)"
MATERIAL = np.tile(["steel", "brass", "oak"], ROWS // 3)
BEAMS = pd.DataFrame({"material": MATERIAL, "load": A, "coated": np.arange(ROWS) % 2 == 0})
BEAMS["y"] = BEAMS["material"].map({"steel": 0, "brass": 1, "oak": 3}) + 2 * A + BEAMS["coated"]
ONE_HOT = pd.get_dummies(BEAMS, columns=["material"], dtype=int)
THREE = pd.DataFrame({"a": A, "b": B, "out1": 4 * A + B, "out2": 5 * A**2 + B, "out3": 6 * A + B**2})


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def invoke(frame, *flags):
        pd.DataFrame(frame).to_csv("runs.csv", index=False)
        return CliRunner().invoke(main, ["fit", "runs.csv", "--json", "--save", "model.json", *flags])

    return invoke


@pytest.fixture
def fit(run):
    def answers(frame, *flags):
        result = run(frame, *flags)
        assert result.exit_code == 0, result.output
        return json.loads(result.stdout)

    return answers


@pytest.mark.parametrize("names", [["out1", "out2", "out3"], ["mass", "sag", "cost"]])
@pytest.mark.parametrize("step", [1, -1])
def test_other_results_are_no_inputs(fit, names, step):
    frame = THREE.set_axis(["a", "b", *names], axis=1).iloc[:, ::step]
    found = fit(frame, "--output", names[2], "--law", f"*={UNIT}")
    assert found["sobol_total"] == pytest.approx({"a": 0.971, "b": 0.029}, abs=2e-3) and not found["warnings"]


@pytest.mark.parametrize(
    "frame", [BEAMS, ONE_HOT, ONE_HOT.iloc[:, ::-1]], ids=["text", "one-hot", "reversed"]
)
def test_a_category_and_a_switch_have_one_index_each(fit, frame):
    found = fit(frame, "--output", "y", "--law", f"load={UNIT}")
    assert found["std"] == pytest.approx(1.462, abs=0.01) and not found["warnings"]
    assert found["sobol_total"] == pytest.approx(
        {"material": 0.727, "load": 0.156, "coated": 0.117}, abs=0.01
    )


@pytest.mark.parametrize("frame", [BEAMS, ONE_HOT], ids=["text", "one-hot"])
def test_tables_of_probabilities(fit, frame):
    distributions = [
        f"load={UNIT}",
        "Material=steel: 0.7, brass: 0, oak: 0.3",
        "coated={true: 10%, false: 90%}",
    ]
    found = fit(frame, "--output", "y", *(f"--law={distribution}" for distribution in distributions))
    assert (found["mean"], found["variance"]) == pytest.approx((2.0, 9 * 0.21 + 1 / 3 + 0.09), abs=0.01)


@pytest.mark.parametrize("frame", [BEAMS, ONE_HOT], ids=["text", "one-hot"])
def test_predict_takes_categories_and_refuses_an_unseen_one_by_name(fit, frame):
    fit(frame, "--output", "y")

    def predict(rows):
        rows.to_csv("new.csv", index=False)
        return CliRunner().invoke(main, ["predict", "model.json", "new.csv", "--json"])

    for rows in (frame[:2], BEAMS[2:3].assign(material="OAK")):
        assert json.loads(predict(rows).stdout)["predictions"] == pytest.approx(rows["y"].tolist(), abs=1e-6)
    refused = predict(BEAMS[:1].assign(material="teak"))
    assert refused.exit_code == 2 and "material is 'teak'" in refused.stderr


def test_a_count_with_a_discrete_distribution(fit):
    blades = RNG.integers(1, 16, ROWS)
    found = fit(
        {"blades": blades, "x": A, "y": blades + A}, "--law", "blades=binomial(15, 0.5)", "--law", f"x={UNIT}"
    )
    assert (found["mean"], found["variance"]) == pytest.approx((8, 3.75 + 1 / 12), abs=0.01)


def test_fractions_that_add_up_to_one_are_all_inputs(fit):
    soil = pd.DataFrame(RNG.dirichlet([2, 2, 2], ROWS).round(4), columns=["sand", "silt", "clay"])
    found = fit(soil.assign(y=5 * soil["clay"]))
    assert list(found["laws"]) == list(soil) and found["std"] == pytest.approx(
        5 * soil["clay"].std(), rel=0.1
    )


def test_a_pair_or_a_matrix_gives_the_correlation(fit):
    x = RNG.normal(size=(ROWS, 2))
    frame, distributions = {"p": x[:, 0], "q": x[:, 1], "y": x @ [1, 2]}, ("--law", "*=normal(0, 1)")
    pd.DataFrame([[1, 0.8], [0.8, 1]], list("qp"), list("qp")).to_csv("matrix.csv")
    for given, std in (("P,q=0.8", 2.864), ("matrix.csv", 2.864), ("none", 5**0.5)):
        assert fit(frame, *distributions, "--correlation", given)["std"] == pytest.approx(std, rel=3e-3)


def test_rows_are_excluded_and_bounds_are_kept(fit):
    y = (A + B).clip(max=1.9)
    y[[16, 57, 58]] = 50
    found = fit(
        {"a": A, "b": B, "y": y}, "--exclude", "17,58-59", "--bounds", ",1.9", "--law", "*=uniform(0, 1.3)"
    )
    assert found["rows"] == ROWS - 3 and max(found["quantiles"].values()) == 1.9


@pytest.mark.parametrize(
    ("flags", "outputs"),
    [
        ((), ("out1", "out2", "out3")),
        (("--output", "out3", "--output", "out1"), ("out3", "out1")),
        (("--output", "out2,out3"), ("out2", "out3")),
        (("--output", "*", "--bounds", "out1=0,"), ("out1", "out2", "out3")),
    ],
)
def test_several_outputs(run, flags, outputs):
    assert run(THREE, *flags).exit_code == 0
    model = rd.load("model.json")
    assert (model.outputs, model.names) == (outputs, ("a", "b"))
    np.testing.assert_allclose(model.predict(THREE), THREE[list(outputs)], atol=1e-8)


@pytest.mark.parametrize("flags", [("results.npy",), ("--output", "results.npy")])
def test_results_in_a_second_file(run, flags):
    np.save("results.npy", THREE.to_numpy()[:, 2:].T)
    assert run(THREE[["a", "b"]], *flags).exit_code == 0
    np.testing.assert_allclose(rd.load("model.json").predict(THREE), THREE.iloc[:, 2:], atol=1e-8)
    written = pd.read_csv(io.StringIO(CliRunner().invoke(main, ["predict", "model.json", "runs.csv"]).stdout))
    for end in ("", " low", " high"):
        np.testing.assert_allclose(written[f"predicted y3{end}"], THREE["out3"], atol=1e-6)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (("--manual",), "the manual fit takes one result"),
        (("--exclude", "0"), "counted from 1"),
        (("--exclude", "91"), "the table has 90 rows"),
        (("--bounds", "low"), "LOW,HIGH"),
        (("--bounds", "out9=0,"), "no output 'out9'"),
        (("--correlation", "0.8"), "A,B=R"),
        (("--correlation", "a,b=1.2"), "from −1 to 1"),
        (("--encoding", "klingon"), "no text encoding"),
    ],
)
def test_a_bad_flag_names_its_cause(run, flags, message):
    result = run(THREE, *flags)
    assert result.exit_code == 2 and message in result.stderr
