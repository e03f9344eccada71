"""The time of a fit with a user's own penalty, over that with l1."""

import numpy as np
from scipy import stats

import rotdash as rd
from benchmarks.measure import show, timed


def main() -> None:
    bowl = rd.problem(lambda X: X.sum(axis=1) ** 2, inputs=[stats.uniform(1, 1)] * 8, name="bowl")
    rows = []
    for problem, M in ((bowl, 36), (rd.problem("ridge"), 160), (rd.problem("kdv"), 160)):
        runs, settings = problem.sample(M), {**problem.arguments, "order": problem.order, "early_stop": False}

        def fit(own, runs=runs, settings=settings):
            # A new penalty each time, so that making its table counts.
            penalty = rd.penalty("arctan", lambda c, s: s * np.arctan(c / s)) if own else "l1"
            return rd.fit(*runs, regularizer=penalty, **settings)

        own, built_in = timed(lambda: fit(True))[0], timed(lambda: fit(False))[0]
        rows.append({"problem": problem.name, "own (s)": own, "l1 (s)": built_in, "ratio": own / built_in})
    show(rows)
