import numpy as np
import pandas as pd
import pytest

from rotdash.analysis.columns import decide
from rotdash.analysis.request import Request
from rotdash.files.table import read_table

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
