"""Tune λ and ρ for a problem."""

from collections.abc import Iterable
from concurrent.futures import Executor
from typing import Any

import pandas as pd

from rotdash.core.checks import choose, whole
from rotdash.problems.problem import Problem
from rotdash.studies.executors import open_executor
from rotdash.studies.plan import Plan
from rotdash.studies.search import PUBLISHED_FACTORS, QUICK_FACTORS, Cell, cross_validated, search, true_error

FINE_GRIDS = {"quick": QUICK_FACTORS, "published": PUBLISHED_FACTORS}
SCORES = {
    "error": lambda trial, folds: true_error(trial),
    "cv": lambda trial, folds: cross_validated(trial.data(), folds),
}


def tune(
    problem: str | Problem = "ridge",
    *,
    trials: int = 3,
    seed: int = 0,
    score: str = "error",
    folds: int = 5,
    fine: str = "quick",
    workers: int | None = None,
    executor: Executor | None = None,
    scheduler: str | None = None,
    **settings: Any,
) -> pd.DataFrame:
    """Search λ and ρ for a problem, and return each pair tried with its error, the best first.

    Args:
        settings: `basis`, `regularizer`, `M`, `noise` and any setting of `fit`, on top of the preset.
        trials: The error is the geometric mean over this many samples, from `seed` on.
        score: "error" for the true relative error, or "cv" for cross-validation in `folds` folds.
        fine: The factors around the best power of ten: "quick" (5 × 5) or "published" (19 × 19).
        workers, executor, scheduler: As for `study`.
    """
    plan = Plan.of({"problem": problem, **settings}, trials=trials, seed=seed)
    with open_executor(executor, workers, scheduler) as pool:
        return cell_table(search_plan(plan, pool, score=score, folds=folds, fine=fine))


def search_plan(plan: Plan, executor: Executor, *, score: str, folds: int, fine: str) -> Iterable[Cell]:
    if len(plan.cases) != 1:
        raise ValueError("tune takes one value of each setting, not a list")
    scorer, factors = choose("score", score, SCORES), choose("fine", fine, FINE_GRIDS)
    scores = [scorer(plan.trial(number).evaluated(), whole("folds", folds, 2)) for number in plan]
    return search(scores, plan.trial(0).settings, executor, factors=factors)


def cell_table(cells: Iterable[Cell]) -> pd.DataFrame:
    table = pd.DataFrame(map(vars, cells), columns=["lam", "rho", "error", "stage"])
    return table.sort_values(["error", "lam", "rho"], ascending=[True, False, True], ignore_index=True)
