"""`rd.auto` beside OpenTURNS and a Gaussian process, on the same splits and one thread.

Errors are the relative RMSE on unseen runs. Every figure but "worst" is a median over the splits.
"""

import time
import warnings

import numpy as np
import pandas as pd
from scipy import stats
from threadpoolctl import threadpool_limits

import rotdash as rd
from benchmarks import auto_cases as cases
from benchmarks.auto_peers import gaussian_process, openturns
from benchmarks.measure import show
from rotdash.data.preparation import prepare

SPLITS = 5
ROUND_OFF = 1e-9
"""Errors below this count as equal when the estimate is judged."""


def one_split(case, seed, peers):
    X, u, unseen, truth = case.split(seed)
    row = {}

    def measure(name, fit, *arguments):
        started = time.perf_counter()
        model = fit(*arguments)
        row[f"{name} s"] = time.perf_counter() - started
        row[name] = np.sqrt(np.mean((getattr(model, "predict", model)(unseen) - truth) ** 2)) / truth.std()
        return model

    model = measure("auto", rd.auto, X, u, case.distributions if case.distributions_given else None)
    row["estimate/true"] = max(model.error_estimate, ROUND_OFF) / max(row["auto"], ROUND_OFF)
    for name, peer in peers.items():
        measure(name, peer, prepare(X, u, inputs=case.distributions))
    return row


def compare(title, group, peers):
    """Print a row for each case, and return estimate/true for every split."""
    rows, honesty = [], []
    for case in group:
        splits = pd.DataFrame([one_split(case, seed, peers) for seed in range(SPLITS)])
        median = splits.median()
        honesty += list(splits["estimate/true"])
        row = {
            "case": case.name + " (no distributions)" * (not case.distributions_given),
            "M": case.M,
            "auto": median["auto"],
        }
        row |= {
            "worst": splits["auto"].max(),
            "estimate/true": median["estimate/true"],
            "s": median["auto s"],
        }
        if peers:
            row |= {name: median[name] for name in peers}
            row["auto/best"] = median["auto"] / min(median[name] for name in peers)
            row["time/peers"] = median["auto s"] / sum(median[f"{name} s"] for name in peers)
        rows.append(row)
    print(f"\n{title}")
    show(rows)
    if peers:
        print(f"Geometric mean of auto/best: {stats.gmean([row['auto/best'] for row in rows]):.3g}")
    return honesty


def main(data=None):
    peers = {"OpenTURNS": openturns, "GP": gaussian_process}
    rd.auto(*rd.problem("kdv").sample(30))
    with threadpool_limits(1), warnings.catch_warnings(action="ignore"):
        honesty = compare("Exact polynomials", cases.exact(), {})
        honesty += compare("Test problems", cases.problems(), peers)
        if data:
            honesty += compare("Real tables", cases.tables(data), peers)
        honesty += compare("Standard functions", cases.functions(), peers)
        low = np.count_nonzero(np.array(honesty) < 1 / 3)
    print(f"\nThe estimate is over 3 times too low on {low} of {len(honesty)} splits.")
