import numpy as np
import pandas as pd
import pytest

from rotdash.report.wording import Front, sentences
from rotdash.tables.columns import decide
from rotdash.tables.formats.table import read_table
from rotdash.tables.request import Request

ROWS = 120
RNG = np.random.default_rng(0)
A, B, C, D = RNG.uniform(1, 2, (4, ROWS))
INPUTS = {"a": A, "b": B, "c": C}
LIFT, DRAG = A + B - C + 0.2 * A * B, (A - 1.5) ** 2 + 0.1 * B * C


def table(columns):
    return read_table(pd.DataFrame(columns).to_csv(index=False).encode())


def settled(table, output):
    return Request((output,)).settle(table)


@pytest.mark.parametrize("output", ["Lift", "Drag"])
@pytest.mark.parametrize("step", [1, -1])
def test_row_numbers_labels_other_results_and_derivatives_are_passed_over(output, step):
    derivatives = {name: RNG.normal(size=ROWS) for name in ("dlift01", "dDrag/da", "db", "grad_c")}
    columns = {
        "Run": range(1, ROWS + 1),
        "Mesh": "fine",
        "check": np.where(A > 1.9, B, np.nan),
        **INPUTS,
        "Lift": LIFT,
        "Drag": DRAG,
        **derivatives,
    }
    choice = settled(table(dict(list(columns.items())[::step])), output)
    assert choice.inputs == list(INPUTS)[::step]
    assert all(name in " ".join(choice.notes()) for name in columns.keys() - INPUTS.keys() - {output})


@pytest.mark.parametrize("place", range(4))
def test_the_output_may_stand_anywhere(place):
    columns = list(INPUTS.items())
    columns.insert(place, ("y", LIFT))
    assert settled(table(dict(columns)), "y").inputs == list(INPUTS)


@pytest.mark.parametrize(
    "columns",
    [
        {"T": A, "p": B, "dT": C, "dp": D},
        {"dx": A, "dy": B, "depth": C, "e": D},
        {"a": A, "b": B, "nearly a": A + 0.2 * C},
        {"blades": RNG.integers(1, 9, ROWS), "a": A},
        {"T": range(300, 300 + ROWS), "b": B},
        {"index": A, "b": B},
        {"a": A, "fixed": 1.5},
        {"time": range(ROWS)},
    ],
    ids=lambda columns: ",".join(columns),
)
def test_inputs_that_look_like_something_else_are_kept(columns):
    assert settled(table({**columns, "y": LIFT}), "y").inputs == list(columns)


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("", range(ROWS)),
        ("Versuch", RNG.permutation(ROWS) + 1),
        ("run_id", 10 * RNG.permutation(ROWS)),
        ("Case no.", range(1001, 1121)),
    ],
)
def test_row_numbers_are_known_by_name_or_by_their_values(name, values):
    assert settled(table({name: values, **INPUTS, "y": LIFT}), "y").inputs == list(INPUTS)


def test_the_output_is_guessed_before_derivatives_and_remarks():
    assert decide(table({**INPUTS, "P": LIFT, "da": A, "db": B, "remark": "ok"})).output == "P"


@pytest.mark.parametrize("seed", range(12))
def test_several_results_without_telling_names_raise_no_warning(seed):
    rng = np.random.default_rng(seed)
    dim, count = rng.integers(2, 7), rng.integers(1, 5)
    X = rng.random((rng.choice([60, 200]), dim))
    S = X @ rng.uniform(0.3, 1, (dim, count))
    roles = decide(table(pd.DataFrame(np.hstack([X, S + S**2 + X[:, :1] * X[:, -1:]])).add_prefix("c")))
    assert roles.inputs == [f"c{i}" for i in range(dim)] and not roles.warnings()


@pytest.mark.parametrize("seed", range(6))
def test_results_that_all_follow_one_input_are_told_from_correlated_inputs(seed):
    a, b, c, d = np.random.default_rng(seed).random((4, 30))
    results = {"p": 5 * a + b + c, "q": 4 * a**2 + b + d, "r": 6 * a + b**2}
    assert decide(table({"a": a, "b": b, "c": c, "d": d, **results})).results == list(results)


def test_a_long_curve_does_not_crowd_out_the_inputs():
    t = np.linspace(0, 1, 3000)
    curve = pd.DataFrame(np.outer(A, t) + np.outer(B, t**2), columns=[f"T at {x:.4f}" for x in t])
    assert decide(table(pd.DataFrame(INPUTS).join(curve)[:20])).inputs == list(INPUTS)


def test_the_settings_of_a_long_table_are_inputs_although_few_runs_make_them_look_related():
    for seed in range(8):
        k, w, b, s = np.random.default_rng(seed).random((4, 10)).repeat(21, axis=1)
        time = np.tile(np.linspace(0, 1, 21), 10)
        y = np.exp(-4 * k * time) * np.cos(8 * w * time) + b * s
        roles = decide(table({"k": k, "w": w, "b": b, "s": s, "time": time, "y": y}))
        assert roles.inputs == ["k", "w", "b", "s", "time"]


def test_inputs_that_were_screened_stay_inputs():
    X = np.random.default_rng(0).random((1500, 10))
    X = X[np.abs(X[:, :5].sum(axis=1) - 2.5) < 0.55][:400]
    U = np.column_stack([X.sum(axis=1) ** 2, X[:, 0] * X[:, 7] + X[:, 9], np.exp(X[:, 2] - X[:, 5])])
    assert len(decide(table(pd.DataFrame(np.hstack([X, U])).add_prefix("c"))).inputs) == 10


def test_a_toss_up_says_how_to_choose_and_a_choice_settles_it():
    runs = table({"a": A, "b": B, "either": A + C, "w": A * B})
    assert "--inputs" in " ".join(sentences(decide(runs).warnings(), front=Front.COMMAND))
    chosen = Request(("w",), inputs=("a", "b")).settle(runs)
    assert chosen.inputs == ["a", "b"] and not chosen.warnings()
