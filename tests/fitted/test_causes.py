"""What explains the failed runs and the held-out errors, and the remedy that follows."""

import json

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from scipy import stats

import rotdash as rd
from rotdash.cli import main
from rotdash.data.preparation import prepare
from rotdash.fitted.validation import Validation
from rotdash.fitted.variance import VarianceFunction
from rotdash.models.link import Link

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

MEAN, STD = 3 / 2 + 2 / 3 + 1 / 2, np.sqrt(9 / 12 + 16 / 45 + 1 / 12)


def runs(count=100, seed=0):
    table = pd.DataFrame(np.random.default_rng(seed).random((count, 3)), columns=list("abc"))
    return table.assign(y=3 * table.a + 2 * table.b**2 + table.c)


def before_y(table, **columns):
    return table.drop(columns="y").assign(**columns, y=table.y)


@pytest.fixture
def command(tmp_path):
    def run(table, *flags):
        table.to_csv(tmp_path / "runs.csv", index=False)
        result = CliRunner().invoke(main, ["fit", str(tmp_path / "runs.csv"), *map(str, flags)])
        assert result.exit_code == 0, result.output
        return result.stdout

    return run


@pytest.fixture
def answer(command):
    return lambda table, *flags: json.loads(command(table, "--json", *flags))


def counted_from_1(marked):
    return (np.flatnonzero(marked) + 1).tolist()


@pytest.mark.parametrize(
    ("name", "good", "bad", "last"),
    [
        ("success", True, False, False),
        ("converged", 1, 0, True),
        ("exit_code", 0, 137, False),
        ("status", "ok", "diverged", False),
        ("solver", "converged", "not converged", True),
        ("error", "", "mesh too coarse", False),
    ],
)
def test_runs_that_a_status_marks_are_left_out_and_located(answer, name, good, bad, last):
    table = runs()
    failed = table.a > 0.75
    table.loc[failed, "y"] -= 3 * (table.a - 0.75)
    status = {name: np.where(failed, bad, good)}
    found = answer(table.assign(**status) if last else before_y(table, **status))
    assert (found["mean"], found["std"]) == pytest.approx((MEAN, STD), abs=0.02)
    assert found["left_out"] == counted_from_1(failed) and list(found["laws"]) == list("abc")
    [warning] = found["warnings"]
    assert f"Column {name} is {bad}" in warning and "all have a high a" in warning


def test_a_status_can_be_overruled_and_a_verdict_on_the_result_is_none(answer):
    table = runs(60)
    assert not answer(before_y(table, success=table.a < 0.75), "--keep-failures")["left_out"]
    assert not answer(table.assign(status=np.where(table.y > 3.5, "fail", "pass")))["left_out"]


def test_a_status_that_is_the_only_result_is_fitted(answer):
    table = runs(60).drop(columns="y")
    found = answer(table.assign(converged=(table.a + table.b < 1.3) * 1))
    assert found["output"] == "converged" and not found["left_out"]


def test_a_flag_that_the_fit_absorbs_as_an_input_is_named(answer):
    table, odd = runs(60), np.random.default_rng(1).random(60) < 0.15
    [warning] = answer(before_y(table.assign(y=table.y - odd), flag=odd * 1))["warnings"]
    assert "flag was taken as an input, but it looks like a status" in warning


def test_a_column_that_no_word_gives_away_is_named_if_it_explains_the_errors(answer):
    table, odd = runs(), np.random.default_rng(1).random(100) < 0.15
    table.loc[odd, "y"] -= 1
    table = before_y(table, remark=np.where(odd, "abgebrochen", "fertig"))
    found = answer(table)
    assert "remark = abgebrochen" in found["warnings"][0] and not found["suspects"]
    assert "more runs" not in " ".join(found["warnings"])
    rows = found["warnings"][0].split("--exclude ")[1].split(".")[0]
    assert answer(table, "--exclude", rows)["left_out"] == counted_from_1(odd)


@pytest.mark.parametrize("order", ["c", "a"])
def test_a_region_of_empty_results_is_located_and_counts_for_the_distributions(answer, order):
    table = runs(120).sort_values(order)
    table.loc[table.a > 0.7, "y"] = np.nan
    found = answer(table)
    assert (found["mean"], found["std"]) == pytest.approx((MEAN, STD), abs=0.02)
    assert found["left_out"] == counted_from_1(table.a > 0.7)
    [warning] = found["warnings"]
    assert "all have a high a (0.7" in warning and len(warning) < 330


def test_python_takes_failed_runs_in_a_data_frame_and_suggests_none_among_them():
    table = runs(120)
    table.loc[table.a > 0.7, "y"] = np.nan
    model = rd.auto(table[list("abc")], table[["y"]])
    assert model.mean() == pytest.approx(MEAN, abs=0.02) and "a high a" in model.notes[0]
    assert model.suggest(10).a.max() < 0.75


def test_empty_rows_at_the_end_are_still_to_be_run_and_in_the_middle_a_lost_batch(answer):
    table = runs(60)
    found = answer(table.assign(y=table.y.where(table.index < 45)), "--upper", 3)
    assert "still to be run" in found["warnings"][0] and found["left_out"] == list(range(46, 61))
    assert "failed_runs" not in found["specification"]
    [warning] = answer(table.assign(y=table.y.mask(table.index.isin(range(20, 30)))))["warnings"]
    assert "in rows 21 to 30" in warning and "extrapolated" not in warning


def test_a_probability_says_that_failed_runs_are_no_misses(command, answer, tmp_path):
    table = runs(60)
    table.loc[[3, 9, 20], "y"] = np.nan
    text = command(table, "--upper", 3, "--report", tmp_path / "report.html")
    said = "Failed runs (3 of 60) are not counted as misses"
    assert said in text and said in (tmp_path / "report.html").read_text()
    chance = answer(table, "--threshold", 3)["exceedance"]
    assert (chance["failed_runs"], chance["counts_failed_runs_as_misses"]) == (3, False)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda t: 0.4 * (t.index >= 60), "about 0.4"),
        (lambda t: 3.0 * (t.index >= 60), "higher from row 61 on"),
        (lambda t: 0.6 * t.index / 100, "drifts"),
        (lambda t: 2 * (t.a - 0.5) * (t.index >= 50), "responds differently"),
    ],
)
def test_a_change_in_the_order_of_the_rows_is_named_and_needs_no_more_runs(change, words):
    table = runs()
    model = rd.auto(table[list("abc")], table.y + change(table))
    assert "order of the rows" in model.notes[0] and words in model.notes[0]
    assert "more runs" not in " ".join(model.notes) and not model.suspects


@pytest.mark.parametrize("column", ["a", "y"])
def test_the_order_of_a_sorted_table_explains_nothing(column):
    table = runs(80)
    table["y"] += np.random.default_rng(1).normal(0, 0.2, 80)
    table = table.sort_values(column)
    assert rd.auto(table[list("abc")], table.y).notes == ()


def test_a_step_that_a_sorted_input_absorbs_is_named():
    table = runs(70).sort_values("b", ignore_index=True)
    [note] = rd.auto(table[list("abc")], table.y + 0.8 * (table.index >= 40)).notes
    assert "from row 41 on" in note and "sorted by b" in note


def test_one_cause_gets_one_warning_for_all_outputs_and_is_saved(answer, tmp_path):
    table = runs(50)
    step = 0.5 * (table.index >= 30)
    table = table.assign(y=table.y + step, y2=table.a - table.b + step)
    [warning] = [w for w in answer(table, "--save", tmp_path / "m.json")["warnings"] if "order" in w]
    assert warning.startswith("Every output: ") and warning in rd.load(tmp_path / "m.json").notes


@pytest.mark.parametrize(("low", "rows"), [(1, range(60, 80)), (0, range(60, 80)), (1, [4, 33, 70])])
def test_an_input_in_two_units_is_named(low, rows):
    table = runs(80).rename(columns={"a": "L"})
    table["L"] += low
    table.loc[list(rows), "L"] *= 1000
    note = prepare(table[["L", "b", "c"]], table.y).notes[0]
    assert (note.kind, note.inputs, note.rows) == ("two_clusters", ("L",), tuple(rows))


def test_mixed_units_need_no_more_runs(answer):
    table = runs(50)
    table["a"] = (1 + table.a) * np.where(table.index >= 35, 1000, 1)
    said = " ".join(answer(table)["warnings"])
    assert "two clusters" in said and "needs more runs" not in said


def test_a_breakdown_in_a_corner_is_kept_and_wants_more_runs_there(answer):
    table = runs(150)
    table.loc[table.a - table.b > 0.75, "y"] += 25
    found = answer(table)
    said = " ".join(found["warnings"])
    assert "a high a" in said and "a low b" in said and "runs around them" in said
    assert "--exclude" not in said and not found["suspects"] and not found["left_out"]


@pytest.mark.parametrize("noise", [lambda b: 0.02 + 1.2 * b, lambda b: 0.05 + 4 * (b - 0.5) ** 2])
def test_prediction_intervals_follow_noise_that_varies_with_an_input(noise):
    rng = np.random.default_rng(0)
    X = rng.random((10_250, 2))
    u = 10 * X[:, 0] + noise(X[:, 1]) * rng.standard_normal(len(X))
    model = rd.fit(X[:250], u[:250], inputs=[stats.uniform()] * 2, order=1, rotations=0)
    low, high = model.predict_interval(X[250:])
    fifth = (5 * X[250:, 1]).astype(int)
    holds = np.bincount(fifth, (low <= u[250:]) & (u[250:] <= high)) / np.bincount(fifth)
    widths = np.bincount(fifth, high - low)
    assert holds.min() > 0.89 and widths.max() > 3 * widths.min()


def test_the_variance_function_of_one_output_is_that_of_the_whole():
    rng = np.random.default_rng(0)
    X = rng.random((200, 3))
    errors = rng.normal(size=(200, 3)) * np.exp(3 * X @ [[0, 1, 0], [0, 0, 1], [0, 1, 0]])
    validation = Validation.of(prepare(X, errors), 0 * errors, Link(*np.outer([-np.inf, np.inf], np.ones(3))))
    whole, ones = VarianceFunction.fit(validation, np.ones(200)), np.ones(200)
    assert [set(whole.columns[whole.quadratics[..., j].any(axis=1), j]) for j in range(3)] == [
        set(),
        {0, 2},
        {1},
    ]
    for j in range(3):
        stds = (
            f.std(ones, 0 * X[:, :1], validation.data.Z)
            for f in (whole[[j]], VarianceFunction.fit(validation[[j]], ones))
        )
        np.testing.assert_allclose(*stds, rtol=1e-9)


@pytest.mark.parametrize("region", [lambda t: t.a < 0.3, lambda t: t.a + t.b + t.c > 1.8])
def test_a_true_jump_to_0_is_no_failure_code(region):
    table = runs()
    data = prepare(table[list("abc")], np.where(region(table), 0, 4 + table.y))
    assert not data.failed.any() and [note.kind for note in data.notes] == ["jump_to_zero"]
    scattered = np.random.default_rng(1).permutation(region(table))
    data = prepare(table[list("abc")], np.where(scattered, 0, 4 + table.y))
    np.testing.assert_array_equal(data.failed[:, 0], scattered)
