"""Run a plan on any executor, and gather the results in a tidy table."""

import os
from collections.abc import Callable, Generator
from concurrent.futures import Executor
from contextlib import closing
from typing import Any

import numpy as np
import pandas as pd
from tqdm.auto import tqdm

from rotdash.core.checks import warn
from rotdash.core.types import Record
from rotdash.core.workers import stream
from rotdash.studies.executors import open_executor
from rotdash.studies.journal import Results, open_journal
from rotdash.studies.plan import CASE, Plan
from rotdash.studies.trial import Trial

_FIGURES = (
    "rotation",
    "relative_error",
    "error_over_std",
    "coherence",
    "terms",
    "nonzero",
    "iterations",
    "converged",
)


def study(
    problem: Any = "ridge",
    *,
    trials: int = 10,
    seed: int = 0,
    quadrature: str = "sobol",
    path: str | os.PathLike[str] | None = None,
    workers: int | None = None,
    executor: Executor | None = None,
    scheduler: str | None = None,
    progress: bool = True,
    on_result: Callable[[pd.DataFrame], object] | None = None,
    **grid: Any,
) -> pd.DataFrame:
    """Run many trials of some problems, and return a row for each setting, trial and rotation.

    Args:
        problem: A test problem's name, a `problem` of your own, or a list of them.
        grid: `basis`, `regularizer`, `M`, `noise`, `parameters` and any setting of `fit`; each is one value
            or a list. Every combination runs, from its preset with these values on top.
            The regularizer "auto" stands for the automatic fit.
        trials: Runs of each combination. Trial k uses the samples of seed `seed` + k, whatever the settings.
        quadrature: Measure the error on "sobol" points or on a "smolyak" grid.
        path: Write each result here as it comes, and resume from what the file holds already.
        workers: Local threads; by default, one for each core.
        executor: Run on this `concurrent.futures` executor instead.
        scheduler: Run on the Dask cluster at this address instead.
        progress: Show a progress bar, if there is a terminal or a notebook.
        on_result: Called with the rows of each run as it ends.
    """
    plan = Plan.of({"problem": problem, **grid}, trials=trials, seed=seed, quadrature=quadrature)
    try:
        with open_executor(executor, workers, scheduler) as pool:
            return collect(plan, pool, path=path, progress=progress, on_result=on_result)
    except ConnectionError as error:
        if path is None or scheduler is None:
            raise
        raise ConnectionError(f"{error}. Finished runs stay in {path}, and the same call resumes.") from None


def collect(
    asked: Plan,
    executor: Executor,
    *,
    path: str | os.PathLike[str] | None = None,
    progress: bool = True,
    on_result: Callable[[pd.DataFrame], object] | None = None,
) -> pd.DataFrame:
    """Run what the journal at `path` lacks of the plan, and return all of its results."""
    with (
        open_journal(path, asked) as (plan, results, append),
        tqdm(total=len(plan), initial=len(results), unit="run", disable=None if progress else True) as bar,
        closing(execute(plan, executor, skip=frozenset(results))) as finished,
    ):
        for number, rows in finished:
            append(number, rows)
            results[number] = rows
            bar.update()
            if on_result is not None:
                on_result(tidy(plan, {number: rows}))
    frame = tidy(plan, results)
    if note := failures(frame):
        warn(note)
    return frame


def execute(
    plan: Plan, executor: Executor, *, skip: frozenset[int] = frozenset()
) -> Generator[tuple[int, list[Record]], None, None]:
    """Yield each run's number and rows as it ends."""
    jobs = (
        (number, plan.trial(number).evaluated(), plan.automatic(number))
        for number in plan
        if number not in skip
    )
    with closing(stream(_run, jobs, executor)) as finished:
        for (number, *_), rows in finished:
            yield number, rows


def _run(job: tuple[int, Trial, bool]) -> list[Record]:
    _, trial, automatic = job
    try:
        if automatic:
            return [trial.automatic()]
        return [figures for _, figures in trial.run()]
    except Exception as error:
        return [{"failure": f"{type(error).__name__}: {error}"}]


def tidy(plan: Plan, results: Results) -> pd.DataFrame:
    """Return the results in the plan's order. `final` marks each run's last row."""
    numbers = sorted(results, key=lambda number: (number % len(plan.cases), number))
    lengths = np.array([len(results[number]) for number in numbers], dtype=int)
    labels = pd.DataFrame(map(plan.labels, numbers), columns=[*CASE, "trial", "seed"])
    figures = pd.DataFrame(
        [row for number in numbers for row in results[number]], columns=[*_FIGURES, "failure"]
    )
    frame = labels.loc[labels.index.repeat(lengths)].reset_index(drop=True).join(figures)
    frame.insert(len(frame.columns) - 1, "final", frame.index.isin(lengths.cumsum() - 1))
    floats = dict.fromkeys(("shape", "relative_error", "error_over_std", "coherence"), float)
    return frame.astype({**floats, "M": int, "N": int, "failure": object})


def failures(frame: pd.DataFrame) -> str | None:
    """Return a sentence that counts the failed runs, if there are any."""
    causes = frame["failure"].dropna()
    if causes.empty:
        return None
    return f"{len(causes)} of {frame['final'].sum()} runs failed; the first with {causes.iloc[0]}"
