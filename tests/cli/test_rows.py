"""No row is lost, and labels come back as they were typed."""

import csv
import io
import json
import runpy

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import rotdash as rd
from rotdash.cli import main

ODD = [
    *("#2 pine", "#7", "% full", "!x", "//a", "min", "max", "Total", "mean", "007", "3D2", "12E4", "1.1"),
    *("1.10", "12345678901234567891", "NA", "a--b", "a, b", '5" pipe', "-", "é", "TRUE", "run 3", "1e5"),
]
QUICK = ("--order", "1", "--rotations", "0")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(*words):
    result = CliRunner().invoke(main, words)
    assert result.exit_code == 0, result.output
    return result.stdout


def write(name, rows, separator=","):
    with open(name, "w", encoding="utf-8", newline="") as file:  # noqa: PTH123
        csv.writer(file, delimiter=separator).writerows(rows)


def cells(text):
    return list(csv.reader(io.StringIO(text)))


def fit(rows, *flags, separator=","):
    write("runs", rows, separator)
    return json.loads(run("fit", "runs", "--json", "--save", "model", *QUICK, *flags))


def runs(count=20, seed=0):
    return [
        [a, b, round(2 * a + b, 4)]
        for a, b in np.random.default_rng(seed).random((count, 2)).round(4).tolist()
    ]


def by_material(levels):
    rows = [[levels[i % len(levels)], a, round(a + i % len(levels), 4)] for i, (a, *_) in enumerate(runs(24))]
    return [["material", "a", "y"], *rows]


@pytest.mark.parametrize("seed", range(30))
def test_rows_in_equal_rows_used_plus_rows_reported(seed):
    rng = np.random.default_rng(seed)
    place, separator = rng.choice([0, 0, 1, 3]), str(rng.choice(list(",;\t")))
    rows, lacking, unknown = runs(rng.integers(14, 30), seed), [], []
    for number, row in enumerate(rows, 1):
        label = str(rng.choice(ODD))
        if rng.random() < 0.25:
            gaps = range(3) if rng.random() < 0.3 else [rng.integers(3)]
            for gap in gaps:
                row[gap] = str(rng.choice(["", "", "NaN", "#N/A"]))
            label *= any(row)
            lacking.append(number)
            unknown += [number] * int(gaps[0] < 2)
        row.insert(place, label)
    header = ["a", "b", "y"]
    header.insert(place, "case")
    found = fit([header, *rows], "--inputs", "a,b", "--output", "y", separator=separator)
    assert found["left_out"] == lacking and found["rows"] + len(lacking) == len(rows)

    _, *out = cells(run("predict", "model", "runs"))
    assert [row[:4] for row in out] == [list(map(str, row)) for row in rows]
    assert [number for number, row in enumerate(out, 1) if not row[-1]] == unknown
    assert json.loads(run("predict", "model", "runs", "--json"))["left_out"] == unknown


@pytest.mark.parametrize(
    "levels",
    [
        ["#2 pine", "steel"],
        ["#1", "#2", "#3"],
        ["1.1", "1.10", "1.2"],
        ["007", "012"],
        ["A12", "3D2", "12E4", "2.50"],
        ["9007199254740992", "9007199254740993"],
    ],
)
def test_categories_come_back_as_typed_in_every_file(levels):
    found = fit(by_material(levels))
    assert (found["rows"], found["left_out"], list(found["laws"])) == (24, [], ["material", "a"])
    expected = pytest.approx(0.5 + np.arange(len(levels)), abs=0.02)
    write("new", [["material", "a"], *([level, 0.5] for level in levels)])
    _, *out = cells(run("predict", "model", "new"))
    assert [row[0] for row in out] == levels and [float(row[-1]) for row in out] == expected
    for table in ((), ("runs",)):
        assert {row[0] for row in cells(run("suggest", "model", *table, "-n", "2"))[1:]} <= set(levels)
    run("export", "model", "--save", "model.py")
    assert runpy.run_path("model.py")["predict"]({"material": levels, "a": [0.5] * len(levels)}) == expected
    law = ", ".join(f"{level}: 1/{len(levels)}" for level in levels)
    assert {
        row[0] for row in cells(run("design", "--law", f"m={law}", "--law", "a=normal(0, 1)"))[1:]
    } == set(levels)


def test_a_number_that_could_be_either_of_two_labels_is_refused():
    fit(by_material(["1.1", "1.10"]))
    run("export", "model", "--save", "model.py")
    for predict in (rd.load("model").predict, runpy.run_path("model.py")["predict"]):
        with pytest.raises(ValueError, match="none of"):
            predict(pd.DataFrame({"material": [1.1], "a": [0.5]}))


def test_a_distribution_says_whether_numbers_are_labels():
    assert "1.10" in fit(by_material(["1.10", "1.20"]), "--law", "material=categories")["laws"]["material"]
    assert "uniform" in fit(by_material(["01", "02"]), "--law", "material=uniform(1, 2)")["laws"]["material"]


def test_new_runs_count_on_from_a_long_id():
    fit([["id", "a", "b", "y"], *([2**60 + i, *row] for i, row in enumerate(runs()))])
    assert [row[0] for row in cells(run("suggest", "model", "runs", "-n", "2"))[1:]] == [
        str(2**60 + i) for i in range(22)
    ]


def test_totals_are_told_from_named_cases_by_their_numbers():
    rows = [
        [name, *row] for name, row in zip([*"abcdefghijklmnopq", "min", "mean", "max"], runs(), strict=True)
    ]
    assert fit([["case", "a", "b", "y"], *rows])["left_out"] == []
    sums = np.sum(runs(), axis=0)
    for last in (["Total", *sums], ["Average", *(sums / 20).round(2)], ["Yhteensä", *sums], ["", *sums]):
        found = fit([["case", "a", "b", "y"], *rows, last])
        assert found["left_out"] == [21] and "row 21: it sums up" in " ".join(found["warnings"])
        assert len(cells(run("predict", "model", "runs"))) == 22


def test_a_commented_out_run_is_reported_and_a_comment_is_no_row():
    rows = runs()
    rows[4][0] = f"// {rows[4][0]}"
    found = fit([["a", "b", "y"], *rows[:9], ["# the second day"], *rows[9:]])
    assert found["left_out"] == [5] and "row 5: commented out" in " ".join(found["warnings"])


def test_results_without_inputs_are_reported():
    write("results", [["id", "y"], *([i, row[2]] for i, row in enumerate(runs(22)))])
    found = fit([["id", "a", "b"], *([i, *row[:2]] for i, row in enumerate(runs(22)[:20]))], "results")
    assert (found["rows"], found["left_out"]) == (20, [21, 22])


@pytest.mark.parametrize(
    "new",
    [
        [["wood", "grade"], ["red oak", "316L"], ["ash", "304"], ["", ""], ["ash", "316L"]],
        [["wood", "grade"], ["red oak", "316L"], ["ash", "316L"]],
        [["grade", "wood"], ["304", "ash"]],
    ],
)
def test_inputs_may_all_be_categories(new):
    pairs = [(wood, grade) for wood in ("ash", "red oak") for grade in ("304", "316L")] * 5
    fit([["wood", "grade", "y"], *([w, g, (w == "ash") + 2 * (g == "304")] for w, g in pairs)])
    write("new", new)
    expected = [("ash" in row) + 2 * ("304" in row) if any(row) else None for row in new[1:]]
    assert json.loads(run("predict", "model", "new", "--json"))["predictions"] == pytest.approx(
        expected, abs=0.02
    )


def test_each_outputs_interval_stands_together():
    X = pd.DataFrame(np.array(runs(12))[:, :1], columns=["a"])
    rd.auto(X, pd.DataFrame({"p": X["a"], "q": 5 + X["a"]})).save("model")
    write("new", [["a"], [0.5], [""], [0.5]])
    out = pd.read_csv(io.StringIO(run("predict", "model", "new")))
    assert list(out)[1:] == [f"predicted {end}" for end in ("p low", "p high", "q low", "q high", "p", "q")]
    assert len(out) == 3 and out.iloc[2, 1:].tolist() == pytest.approx(
        [0.5, 0.5, 5.5, 5.5, 0.5, 5.5], abs=0.01
    )


def test_a_legend_names_the_columns_and_their_codes_still_work():
    legend = ["# ", "P1 - height [mm]", "P2 - width [mm]", "P3 - sag [mm]"]
    rows = [legend, ["#"], ["Name", "P1", "P2", "P3"], *([f"DP {i}", *row] for i, row in enumerate(runs()))]
    found = fit(rows)
    assert (list(found["laws"]), found["output"]) == (["height", "width"], "sag")
    assert fit(rows, "--inputs", "P1,P2", "--output", "P3", "--law", "P1=uniform(0, 1)")["rows"] == 20
    assert len(cells(run("predict", "model", "runs"))) == 21


def test_rows_in_quotation_marks_below_a_block_of_settings():
    rows = [
        ["Results", "version 2"],
        ["model"],
        ["x0", "x1", "y0", "y1"],
        [-5, 5, -5, 5],
        ["run", "a", "b", "y"],
    ]
    rows += [[i, *row] for i, row in enumerate(runs(), 1)]
    found = fit([[",".join([str(first), *(f'"{cell}"' for cell in rest)])] for first, *rest in rows])
    assert (found["rows"], list(found["laws"]), found["output"]) == (20, ["a", "b"], "y")


def test_too_many_categories_give_the_limit():
    write("runs", [["part", "a", "y"], *([f"p{i % 201}", i % 7, i] for i in range(402))])
    result = CliRunner().invoke(main, ["fit", "runs", "--inputs", "part,a", "--output", "y"])
    assert (
        result.exit_code == 2 and "201 different values" in result.stderr and "limit of 200" in result.stderr
    )
    assert "limit of 200 categories" in CliRunner().invoke(main, ["fit", "runs", *QUICK]).stderr


def test_ids_that_partly_look_like_numbers_are_no_input():
    rows = ([f"{i}E4" if i % 2 else f"A{i}", *row] for i, row in enumerate(runs()))
    assert list(fit([["part", "a", "b", "y"], *rows])["laws"]) == ["a", "b"]
