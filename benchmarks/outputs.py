"""Many outputs at once: error against RobustGaSP and a fit for each column, time and memory."""

import time
import tracemalloc
import warnings
from pathlib import Path
from typing import Any

import numpy as np
from scipy import stats

import rotdash as rd
from benchmarks.columns import PAIRS
from benchmarks.measure import show
from rotdash.core.types import Matrix, Record
from rotdash.tables.formats.pair import join
from rotdash.tables.formats.table import load_table

CURVES = {"jetscape": (45, 0.165), "reactiondiffusion1": (35, 0.127)}
"""The runs that are fitted, and RobustGaSP's recorded error by the same method."""
COMPANY = {"jetscape": 45, "reactiondiffusion1": 35, "cardiac3": 150}
"""The runs that are fitted."""
COMPARED = 40
SEEDS = range(5)


def load(folder: Path, name: str) -> tuple[Matrix, Matrix]:
    table = join(*(load_table(folder / path) for pair in PAIRS if pair[0].startswith(name) for path in pair))
    X, U = ([c.values for c in table.columns if c.role == role] for role in ("input", "result"))
    return np.transpose(X), np.transpose(U)


def split(X: Matrix, U: Matrix, M: int, seed: int) -> list[Matrix]:
    fitted, held = np.split(np.random.default_rng(seed).permutation(len(X)), [M])
    return [X[fitted], U[fitted], X[held], U[held]]


def answered(X: Matrix, U: Matrix) -> tuple[Any, float]:
    """Return the fit, and the CPU seconds for it and its statistics. On one core, no worker takes a share."""
    started = time.process_time()
    model = rd.auto(X, U)
    model.mean(), model.std(), model.quantile([0.05, 0.5, 0.95]), model.sobol()
    return model, time.process_time() - started


def curve(folder: Path, name: str) -> Record:
    (M, peer), (X, U), rows = CURVES[name], load(folder, name), []
    for seed in SEEDS:
        runs, outputs, new, truth = split(X, U, M, seed)
        model, seconds = answered(runs, outputs)
        one = np.mean([answered(runs, u)[1] for u in outputs.T[:: len(model) // 3][:3]])
        low, high = model.predict_interval(new)
        error = np.sqrt(np.mean((model.predict(new) - truth) ** 2) / U.var(axis=0).mean())
        rows.append((error, error / peer, np.mean((low <= truth) & (truth <= high)), seconds / one))
    keys = ("pooled error", "over RobustGaSP", "95% intervals hold", "time over one output's")
    return {"table": name, "outputs": U.shape[1], **dict(zip(keys, np.median(rows, axis=0), strict=True))}


def company(folder: Path, name: str, seed: int = 0) -> Record:
    """Compare the errors of some outputs, evenly spaced, with those of their fits alone."""
    X, U = load(folder, name)
    runs, outputs, new, truth = split(X, U, COMPANY[name], seed)
    places = np.unique(np.linspace(0, U.shape[1] - 1, COMPARED).round().astype(int))
    model, seconds = answered(runs, outputs)
    models, each = zip(*(answered(runs, outputs[:, j]) for j in places), strict=True)
    together, alone = (
        np.sqrt(np.mean((predicted - truth[:, places]) ** 2, axis=0))
        for predicted in (model.predict(new)[:, places], np.transpose([one.predict(new) for one in models]))
    )
    ratios = together / alone
    return {
        "table": name,
        "compared": len(places),
        "error over alone": stats.gmean(ratios),
        "worst": ratios.max(),
        "over 1.5": int(np.sum((ratios > 1.5) & (together > 0.005 * U[:, places].std(axis=0)))),
        "time over one by one": seconds / (np.mean(each) * U.shape[1]),
    }


def field(count: int = 100_000) -> Record:
    X, t = np.random.default_rng(0).random((100, 4)), np.linspace(0, 3, count)
    U = (1 + X[:, :1]) * np.exp(-X[:, 1:2] * t) * np.cos((1 + X[:, 2:3]) * t) + X[:, 3:] * t
    ratio = answered(X, U)[1] / answered(X, U[:, count // 2])[1]
    tracemalloc.start()
    answered(X, U)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return {
        "outputs": count,
        "time over one output's": ratio,
        "peak memory over the table's": peak / U.nbytes,
    }


def main(folder: str | None = None) -> None:
    with warnings.catch_warnings(action="ignore"):
        X = np.random.default_rng(0).random((30, 2))
        answered(X, np.sin(3 * X[:, 0]) * X[:, 1])  # loads the compiled code
        show([field()])
        if folder is not None:
            show(rows := [curve(Path(folder), name) for name in CURVES])
            mean = np.prod([row["over RobustGaSP"] for row in rows]) ** (1 / len(rows))
            print(f"Geometric mean over RobustGaSP: {mean:.2f}")
            show([company(Path(folder), name) for name in COMPANY])
