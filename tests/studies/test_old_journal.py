"""82c3e77 wrote the journal beside this file, which lacks its last run. Never write it again."""

import shutil
from pathlib import Path

import numpy as np
from scipy import stats

import rotdash as rd


def f(X):
    return np.sin(X[:, 0]) + X[:, 1] * X[:, 2]


def test_an_old_journal_of_a_users_own_problem_resumes(tmp_path):
    """Its first line holds each input's distribution in words, so those words may not change."""
    path, ran = shutil.copy(Path(__file__).with_name("82c3e77.jsonl"), tmp_path), []
    own = rd.problem(f, inputs=[stats.uniform(1, 2), stats.norm(0, 2), stats.lognorm(0.3)], reference=64)
    table = rd.study(
        [own, "ridge"], regularizer=["l1"], trials=2, rotations=1, path=path, on_result=ran.append
    )
    assert (len(ran), table["final"].sum()) == (1, 4)
