"""The errors of `rd.auto` on outputs that are not smooth, and beside RobustGaSP's recorded ones.

Errors are the relative RMSE on unseen runs, as medians over the splits.
"""

import warnings

import numpy as np
from scipy import stats

import rotdash as rd
from benchmarks import auto_cases as cases
from benchmarks.measure import show

SPLITS = 5


def error(case, seed):
    X, u, unseen, truth = case.split(seed)
    with warnings.catch_warnings(action="ignore"):
        predicted = rd.auto(X, u, case.distributions if case.distributions_given else None).predict(unseen)
    return np.sqrt(np.mean((predicted - truth) ** 2)) / truth.std()


def measure(case):
    return {"case": case.name, "M": case.M, "error": np.median([error(case, seed) for seed in range(SPLITS)])}


def main(data=None):
    print("Outputs that are not smooth")
    show([measure(case) for case in cases.rough()])
    if data:
        rows = [measure(case) for case in cases.emulated(data)]
        for row, recorded in zip(rows, cases.ROBUST_GASP.values(), strict=True):
            row |= {"RobustGaSP": recorded, "ratio": row["error"] / recorded}
        print("\nTables recorded for RobustGaSP")
        show(rows)
        print(f"Geometric mean of the ratios: {stats.gmean([row['ratio'] for row in rows]):.3g}")
