"""The dashboard with a user's own problems and penalty."""

import time

import numpy as np
from scipy import stats

import rotdash as rd
from rotdash.dashboard import app


def bowl(X):
    """The square of a sum."""
    time.sleep(3 * (len(X) > 100))
    return X.sum(axis=1) ** 2


def broken(X):
    raise RuntimeError("no <b>licence</b>")


problems = [
    rd.problem(function, inputs=[stats.uniform(1, 1)] * 4, reference=256) for function in (bowl, broken)
]
arctan = rd.penalty("Arctan", lambda c, shape: shape * np.arctan(c / shape))
app(problems=problems, penalties=[arctan]).servable()
