"""A table in long form, and the trace of a search."""

import json

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

from rotdash.cli import main
from rotdash.tables.columns import decide
from rotdash.tables.curves import Curves
from rotdash.tables.formats.table import read_table


def long_form(times):
    """`times` has a row for each run."""
    a, b = np.random.default_rng(1).uniform(size=(2, len(times))).repeat(times.shape[1], axis=1)
    return pd.DataFrame({"a": a, "b": b, "t": times.ravel(), "y": a + b * times.ravel()})


def table_of(frame):
    return read_table(frame.to_csv(index=False).encode())


def test_the_command_counts_the_runs_and_offers_curves(tmp_path):
    long_form(np.tile(np.arange(8) / 2, (12, 1))).to_csv(path := tmp_path / "runs.csv", index=False)

    def fit(*flags):
        return CliRunner().invoke(main, ["fit", str(path), *flags])

    assert "y from 3 inputs and 12 runs in 96 rows" in fit().stdout
    answer = json.loads(fit("--json").stdout)
    assert (answer["rows"], answer["runs"]) == (96, 12)
    assert "give --curves t." in answer["warnings"][0]
    answer = json.loads(fit("--json", "--curves", "t", "--law", "*=uniform(0, 1)").stdout)
    assert (answer["runs"], answer["warnings"], answer["positions"]) == (12, [], [k / 2 for k in range(8)])
    assert answer["mean"] == pytest.approx(0.5 + np.arange(8) / 4)
    assert "no curves along y" in fit("--curves", "y").stderr


def test_runs_with_their_own_times_are_interpolated():
    long = long_form(np.random.default_rng(1).uniform(size=(10, 9)))
    wide = Curves("t", ("a", "b", "t"), ("y",)).table(table_of(long))
    frame = wide.frame()
    for name in wide.names[2:]:
        misses = frame[name] - frame["a"] - frame["b"] * float(name.partition("=")[2])
        assert misses.abs().max() < 1e-9
    assert frame.shape == (10, 11)
    assert "interpolated" in wide.notes[-1]


def test_replicates_gaps_and_a_second_clock_lose_no_row_in_silence():
    long = long_form(np.tile(np.arange(6) / 2, (5, 1)))
    long = pd.concat([long, long[:6]], ignore_index=True).eval("step = 2 * t")
    long.loc[8, "t"] = np.nan
    wide = Curves("t", ("a", "b", "step"), ("y",)).table(table_of(long))
    assert wide.frame().shape == (6, 8)
    assert wide.frame().isna().to_numpy().sum() == 1
    assert "step" in wide.notes[1] and "row 9 " in wide.notes[2]


@pytest.mark.parametrize("outputs", [(), ("loss",)])
@pytest.mark.parametrize("seed", range(4))
def test_the_inputs_of_a_search_do_not_explain_one_another(seed, outputs):
    rng, generations = np.random.default_rng(seed), []
    X = rng.uniform(size=(15, 3))
    for _ in range(8):
        loss = (X - [0.3, 0.6, 0]) ** 2 @ [8, 4, 1]
        generations.append(np.column_stack([X, loss]))
        best = X[loss.argsort()[:5]]
        X = rng.normal(best.mean(axis=0), best.std(axis=0), X.shape).clip(0, 1)
    roles = decide(table_of(pd.DataFrame(np.vstack(generations), columns=[*"abc", "loss"])), outputs)
    assert (roles.inputs, roles.results, roles.warnings()) == (list("abc"), ["loss"], [])


def test_a_run_that_a_status_marks_in_any_row_is_left_out_of_the_curves(tmp_path):
    long = long_form(np.tile(np.arange(8) / 2, (12, 1)))
    long.insert(3, "status", np.where(long.index == 23, "diverged", "ok"))
    long.loc[16:23, "y"] = 0.3
    long.to_csv(path := tmp_path / "runs.csv", index=False)
    flags = ["--json", "--curves", "t", "--law", "*=uniform(0, 1)"]
    answer = json.loads(CliRunner().invoke(main, ["fit", str(path), *flags]).stdout)
    assert answer["left_out"] == [3] and "status is diverged" in answer["warnings"][0]
    assert answer["mean"] == pytest.approx(0.5 + np.arange(8) / 4)
