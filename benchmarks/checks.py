"""The checks on a table: false alarms, faults caught, and their share of the fit's time."""

import itertools
import time
from collections.abc import Callable, Iterator

import numpy as np
from scipy.stats import qmc
from threadpoolctl import threadpool_limits

from benchmarks.measure import show
from rotdash.automatic.auto import fit_automatically
from rotdash.automatic.selection import select
from rotdash.core.notes import Kind
from rotdash.core.types import Matrix, Vector
from rotdash.data.preparation import prepare
from rotdash.fitted.findings import examine
from rotdash.report.wording import sentences
from tests.support.ordinary import clean_table, designed_table, with_failures, with_outliers

CLEAN, FAULTY, FIRST = 300, 40, 1000
"""The checks were developed on seeds below FIRST."""


def false_alarms() -> None:
    seconds, alarms = np.zeros(2), []
    for seed in range(FIRST, FIRST + CLEAN):
        clock = [time.process_time()]
        data = prepare(*designed_table(seed))
        clock.append(time.process_time())
        fit = select(data)
        clock.append(time.process_time())
        found = examine(fit, select)
        before, fitting, after = np.diff([*clock, time.process_time()])
        seconds += before + after, fitting
        if fit.grades[0] in ("good", "fair"):
            alarms.append(bool(data.notes or found))
            if alarms[-1]:
                print(f"seed {seed}:", *sentences([*data.notes, *found]), flush=True)
    rates = {
        "with a warning": np.mean(alarms),
        "checks' time over the fit's": seconds[0] / seconds[1],
    }
    show([{"clean tables": CLEAN, "fitted well": len(alarms), **rates}])


def _warns(kind: Kind, X: Matrix, u: Vector) -> bool:
    return any(note.kind == kind for note in prepare(X, u).notes)


def faults(seed: int) -> Iterator[tuple[str, Callable[[], bool]]]:
    """Yield each kind of fault, with a function that says whether it is caught exactly."""
    rng = np.random.default_rng(seed)
    X, u, _ = clean_table(seed, int(rng.integers(40, 150)))
    count, dim = X.shape
    moved, rows = with_outliers(u, seed)
    yield "outliers", lambda: fit_automatically(prepare(X, moved)).outliers == tuple(rows)
    coded, failed = with_failures(X, u, seed)
    yield "failure code", lambda: {*range(count)} - {*prepare(X, coded).single().rows} == {*failed}
    floor = np.quantile(u, rng.uniform(0.1, 0.6))
    yield "floor", lambda: prepare(X, np.maximum(u, floor)).bounds[0, 0] == floor
    noisy = u.repeat(3) + rng.normal(0, 0.3 * u.std(), 3 * count)
    yield "replicates", lambda: abs(prepare(X.repeat(3, axis=0), noisy).noise[0] / u.std() - 0.3) < 0.06
    codes = rng.integers(0, 10, count)
    shifted = u + u.std() * rng.normal(size=10)[codes]
    yield "codes in no order", lambda: bool(prepare(np.column_stack([codes, X]), shifted).inputs[0].levels)
    tied = np.column_stack([X, X[:, 0] + X[:, 0].std() * rng.normal(size=count)])
    yield "dependent inputs", lambda: _warns(Kind.CORRELATION_FOLLOWED, tied, u)
    long = np.column_stack([X[:12].repeat(15, axis=0), np.tile(np.linspace(0, 1, 15), 12)])
    yield "long form", lambda: prepare(long, long.sum(axis=1)).groups.max() == 11
    A, B = np.hsplit(qmc.Sobol(2 * dim, seed=seed).random(16), 2)
    blocks = np.vstack([A, B, *(np.where(np.arange(dim) == i, B, A) for i in range(dim))])
    yield "Saltelli blocks", lambda: prepare(blocks, blocks.sum(axis=1)).groups.max() == 15
    grid = np.array(list(itertools.product(*np.sort(X[: 2 + seed % 2, :5], axis=0).T)))
    yield "two or three levels", lambda: _warns(Kind.FEW_LEVELS, grid, grid.sum(axis=1))
    star = np.vstack([X[0], *(np.where(np.eye(dim), x, X[0]) for x in X[1:6])])
    yield "one at a time", lambda: _warns(Kind.ONE_AT_A_TIME, star, star.sum(axis=1))


def main() -> None:
    with threadpool_limits(1):
        caught = [{kind: test() for kind, test in faults(seed)} for seed in range(FIRST, FIRST + FAULTY)]
        show(
            [
                {"fault": kind, "tables": FAULTY, "caught": np.mean([c[kind] for c in caught])}
                for kind in caught[0]
            ]
        )
        false_alarms()
