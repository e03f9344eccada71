"""Many outputs at once: error against RobustGaSP and a fit for each column, time and memory."""

import time
import tracemalloc
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

import rotdash as rd
from benchmarks.columns import PAIRS
from benchmarks.measure import show
from rotdash.core.types import Matrix, Record
from rotdash.tables.formats.pair import join
from rotdash.tables.formats.table import load_table

CURVES = {"jetscape": (45, 0.165), "reactiondiffusion1": (35, 0.127)}
"""The runs that are fitted, and RobustGaSP's recorded error by the same method."""
SEEDS = range(5)


def load(folder: Path, name: str) -> tuple[Matrix, Matrix]:
    table = join(*(load_table(folder / path) for pair in PAIRS if pair[0].startswith(name) for path in pair))
    X, U = ([c.values for c in table.columns if c.role == role] for role in ("input", "result"))
    return np.transpose(X), np.transpose(U)


def split(X: Matrix, U: Matrix, M: int, seed: int) -> list[Matrix]:
    fitted, held = np.split(np.random.default_rng(seed).permutation(len(X)), [M])
    return [X[fitted], U[fitted], X[held], U[held]]


def answered(X: Matrix, U: Matrix, clock: Callable[[], float] = time.process_time) -> tuple[Any, float]:
    """Return the fit, and the seconds for it and its statistics."""
    started = clock()
    model = rd.auto(X, U)
    model.mean(), model.std(), model.quantile([0.05, 0.5, 0.95]), model.sobol()
    return model, clock() - started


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


def unlike(folder: Path) -> Record:
    """By the clock on the wall, since the fit uses the cores."""
    runs, outputs, new, truth = split(*load(folder, "cardiac3"), 150, 0)
    model, seconds = answered(runs, outputs, time.perf_counter)
    models, each = zip(*(answered(runs, u, time.perf_counter) for u in outputs.T), strict=True)
    together, apart = (
        np.sqrt(np.mean(((predicted - truth) / truth.std(axis=0)) ** 2))
        for predicted in (model.predict(new), np.transpose([one.predict(new) for one in models]))
    )
    return {
        "table": "cardiac3",
        "error": together,
        "one by one": apart,
        "time over theirs": seconds / sum(each),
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
            show([unlike(Path(folder))])
