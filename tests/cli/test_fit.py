import json
import os
import re
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import rotdash as rd
from rotdash.cli import main
from rotdash.report.answer import QUESTIONS

RUNS = pd.DataFrame(np.random.default_rng(0).uniform(1, 2, (40, 3)).round(6), columns=["a", "b", "Länge"])
RUNS["y"] = (2 * RUNS["a"] + RUNS["b"] - 2 * RUNS["Länge"]).round(6)
RUNS.insert(0, "Run", range(1, 41))
DISTRIBUTIONS = ("--law", "*=uniform(1, 2)")


@pytest.fixture
def table(tmp_path):
    RUNS.to_csv(tmp_path / "runs.csv", index=False)
    return tmp_path / "runs.csv"


def fit(path, *flags):
    return CliRunner().invoke(main, ["fit", str(path), "--output", "y", *map(str, flags)])


def answers(path, *flags):
    result = fit(path, "--json", *flags)
    assert result.exit_code == 0, result.output
    return json.loads(result.stdout)


@pytest.mark.parametrize("method", [(), ("--manual",), ("--order", 1, "--regularizer", "tl1")])
def test_json_has_the_closed_form(table, method):
    found = answers(table, *DISTRIBUTIONS, "--threshold", 1.5, *method)
    assert found["description"].startswith("Order") == bool(method)
    assert (found["rows"], found["warnings"]) == (40, []) and found["error_estimate"] < 1e-3
    assert [found[key] for key in ("mean", "std", "variance")] == pytest.approx(
        [1.5, 0.75**0.5, 0.75], rel=1e-3
    )
    for key in ("sobol_first", "sobol_total"):
        assert found[key] == pytest.approx({"a": 4 / 9, "b": 1 / 9, "Länge": 4 / 9}, abs=1e-3)
    assert found["directions"][0]["weights"] == pytest.approx(
        {"a": 2 / 3, "b": 1 / 3, "Länge": -2 / 3}, abs=1e-3
    )
    assert (found["quantiles"]["0.5"], found["exceedance"]["probability"]) == pytest.approx(
        (1.5, 0.5), abs=0.01
    )


def test_readable_output_says_what_was_chosen(table):
    result = fit(table, *DISTRIBUTIONS, "--order", 1)
    assert "Run (row numbers)" in result.stderr and "The inputs are a, b, Länge" in result.stderr
    lines = [" ".join(line.split()) for line in result.stdout.splitlines()]
    assert [line for line in lines if line.endswith("?")] == list(QUESTIONS)
    [(_, mean, low, _, high)] = [line.split() for line in lines if line.startswith("Mean")]
    assert float(low) <= float(mean) <= float(high) and float(mean) == pytest.approx(1.5, abs=1e-4)
    assert re.search(r"^b 0\.111 \(0.11\d to 0.11\d\) 0\.111 .* uniform from 1 to 2$", "\n".join(lines), re.M)


def test_equal_tables_give_equal_output(table):
    flags = ("--inputs", "a,b,Länge", "--json")
    other = RUNS.iloc[:, ::-1].rename(columns=str.upper).assign(remark="ok")
    text = "Beam study\r\n\r\n" + other.to_csv(index=False, sep=";", decimal=",", lineterminator="\r\n")
    (saved := table.with_name("other.txt")).write_bytes(text.encode("cp1252"))
    other.to_excel(book := table.with_name("other.xlsx"), index=False)
    assert fit(saved, *flags).stdout == fit(book, *flags).stdout == fit(table, *flags).stdout != ""


def test_names_survive_an_ascii_locale(table):
    command = [
        "-c",
        "from rotdash.cli import main; main()",
        "fit",
        table,
        "--output=y",
        "--inputs=Länge",
        "--order=1",
    ]
    locale = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    result = subprocess.run([sys.executable, *command], env=os.environ | locale, capture_output=True)
    assert result.returncode == 0 and "Länge".encode() in result.stdout


def test_odd_names_can_be_chosen(tmp_path):
    names = ["a, b", "=1+1", "[k]*"]
    RUNS.set_axis(["Run", *names, "y"], axis=1).to_csv(tmp_path / "t", index=False)
    found = answers(
        tmp_path / "t",
        "--inputs",
        '"a, b",=1+1,[k]*',
        "--law",
        "=1+1=normal(mean=1.5, std=0.3)",
        "--order",
        1,
    )
    assert list(found["laws"]) == names and found["laws"]["=1+1"].startswith("normal with mean 1.5 ")


def test_an_explicit_lambda_ignores_the_offset_of_the_output(table):
    RUNS.assign(y=RUNS["y"] + 1e6).to_csv(moved := table.with_name("moved.csv"), index=False)
    plain, offset = (answers(path, "--lam", 0.5, "--order", 2) for path in (table, moved))
    assert (offset["mean"] - 1e6, offset["std"]) == pytest.approx((plain["mean"], plain["std"]), rel=1e-4)


def test_tuning_helps_on_noise_and_its_pair_can_be_given_again(table):
    RUNS.assign(y=RUNS["y"] + np.random.default_rng(1).normal(0, 0.2, 40)).to_csv(table, index=False)
    flags = ("--order", 4, "--rotations", 0)
    tuned = fit(table, *flags, "--tune", "--json")
    pair = tuned.stderr.partition("chose ")[2].splitlines()[0].rstrip(".").split()
    assert answers(table, *flags, *pair) == json.loads(tuned.stdout)
    assert json.loads(tuned.stdout)["error_estimate"] < answers(table, *flags)["error_estimate"] / 2


def test_a_poor_surrogate_comes_with_a_warning(table):
    result = fit(table, "--inputs", "b", "--json")
    assert "too poor to trust" in result.stderr and len(json.loads(result.stdout)["warnings"]) == 1


@pytest.mark.parametrize("method", [(), ("--manual",)])
def test_duplicate_rows_do_not_flatter_noise(table, method):
    noise = RUNS.assign(y=np.random.default_rng(1).normal(size=40))
    pd.concat([noise, noise, noise.round(4)]).to_csv(table, index=False)
    assert answers(table, *method)["error_estimate"] > 0.9


def test_the_saved_surrogate_is_the_one_reported(table):
    found = answers(table, "--save", table.with_name("model"))
    assert rd.load(table.with_name("model")).mean() == found["mean"]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (("--inputs", "a,c"), "no column 'c'; the columns are Run, a, b, Länge, y"),
        (("--inputs", "a,Y"), "cannot be an input too"),
        (("--inputs", "a,A"), "twice"),
        (("--inputs", ","), "no column is chosen"),
        (("--law", "uniform(low=1, high=2)"), "NAME=LAW"),
        (("--law", "Run=uniform(1, 2)"), "no input 'Run'"),
        (("--law", "a=uniform(5, 6)"), "input a runs from .* outside its distribution"),
        (("--threshold", "nan"), "--threshold"),
        (("--lower", 2, "--upper", 1), "lower limit, 2, is above"),
        (("--report", "no/such/folder/report.html"), "--report: there is no folder"),
        (("--report", "both", "--save", "both"), "choose two files"),
        (("--order", 0), "order"),
        (("--tune", "--lam", 1), "--tune"),
        (("--sheet", "Runs"), "not a workbook"),
        (("--save", "no/such/folder/model.json"), "no folder"),
    ],
)
def test_bad_input_exits_with_2_and_names_the_cause(table, flags, message):
    result = fit(table, *flags)
    assert (result.exit_code, result.stdout) == (2, "") and re.search(message, result.stderr)


def test_the_table_is_never_overwritten(table):
    before = table.read_bytes()
    assert fit(table, "--save", table).exit_code == fit(table, "--report", table).exit_code == 2
    assert table.read_bytes() == before


def test_a_missing_file_is_named(tmp_path):
    result = fit(tmp_path / "gone.csv")
    assert result.exit_code == 2 and "gone.csv" in result.stderr
