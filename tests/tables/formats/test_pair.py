import io

import numpy as np
import pandas as pd
import pytest

from rotdash.tables.columns import decide
from rotdash.tables.formats.pair import join
from rotdash.tables.formats.table import read_table
from rotdash.tables.uploads import inputs_first

X = pd.DataFrame(np.random.default_rng(0).uniform(1, 2, (40, 3)).round(5), columns=["a", "b", "c"])
Y = pd.DataFrame({"p": X["a"] * X["b"] + X["c"], "q": X["b"] ** 2 / X["c"]}).round(5)


def csv(frame, **options):
    return read_table(frame.to_csv(**{"index": False} | options).encode())


def npy(array):
    np.save(file := io.BytesIO(), np.asarray(array))
    return read_table(file.getvalue())


NAMED, NUMBERED = [*X, *Y], ["x1", "x2", "x3", "y1", "y2"]
PAIRS = {
    "named": (csv(X), csv(Y), NAMED),
    "results repeat the inputs": (csv(X), csv(X.join(Y)), NAMED),
    "no headers": (csv(X, header=False), csv(Y, header=False), NUMBERED),
    "arrays": (npy(X), npy(Y), NUMBERED),
    "results by column": (csv(X), csv(Y.T, header=False), [*X, "y1", "y2"]),
    "named results by column": (csv(X), csv(Y.T, header=False, index=True), NAMED),
    "inputs by column": (npy(X.T), csv(Y), ["x1", "x2", "x3", *Y]),
    "both by column": (npy(X.T), npy(Y.T), NUMBERED),
}


@pytest.mark.parametrize("form", PAIRS)
def test_two_files_make_one_table(form):
    inputs, results, names = PAIRS[form]
    table = join(inputs, results)
    assert table.names == names and decide(table).inputs == names[:3]
    assert ("a column for each run" in " ".join(table.notes)) == ("by column" in form)
    np.testing.assert_array_equal(table.frame(), X.join(Y))


@pytest.mark.parametrize("form", ["named", "arrays", "results by column"])
@pytest.mark.parametrize("step", [1, -1])
def test_uploads_may_come_in_either_order(form, step):
    assert inputs_first(*PAIRS[form][:2][::step]) == (step == 1)


def test_results_are_matched_by_the_run_and_a_missing_one_stays_empty():
    shuffled = Y.rename_axis("run").sample(frac=1, random_state=0).drop(7)
    table = join(csv(X.rename_axis("run"), index=True), csv(shuffled, index=True))
    np.testing.assert_array_equal(table.column("p").values, Y["p"].where(Y.index != 7))
    assert "matched to the inputs by run" in table.notes[0] and decide(table).inputs == list(X)


def test_files_of_different_runs_are_refused():
    with pytest.raises(ValueError, match="40 rows and 3 columns, and the results 39 and 2"):
        join(csv(X), csv(Y[1:]))
