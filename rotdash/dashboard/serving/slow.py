"""Work that cannot be interrupted: compiling the solver, and running a user's function.

It gets a thread of its own, so that the job that needs it can say why it waits, give way and be stopped.
"""

import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from dataclasses import replace
from functools import cache, partial
from typing import Any

from rotdash.dashboard.serving.cache import CACHE
from rotdash.dashboard.serving.pool import Job
from rotdash.data.dataset import Dataset
from rotdash.problems.own import OwnProblem
from rotdash.problems.problem import Problem, as_problem, reference
from rotdash.rotation.settings import Settings
from rotdash.sparse.penalties import Regularizer
from rotdash.studies.trial import Trial

COMPILING = "Compiling the solver. This takes some seconds, and only the first time after installing."


def _aside(function: Callable[[], Any], *, daemon: bool = True) -> Future[Any]:
    future: Future[Any] = Future()

    def run() -> None:
        try:
            future.set_result(function())
        except Exception as error:
            future.set_exception(error)

    threading.Thread(target=run, name="rotdash-slow", daemon=daemon).start()
    return future


def _wait(job: Job, future: Future[Any], words: str) -> Any:
    while not wait([future], 0.05).done:
        job.delay = words
        job.checkpoint()
    job.delay = ""
    return future.result()


@cache
def start_compiling(regularizer: str) -> Future[Any]:
    """Run a tiny trial in the background, once."""
    settings = Settings(regularizer=regularizer, order=2, rotations=0, max_iter=4)
    # An interpreter that ends while the compiler works may crash.
    return _aside(Trial(as_problem("ridge"), 8, 0, settings).final_error, daemon=False)


def wait_for_solver(job: Job, regularizer: Regularizer = "l1-l2") -> None:
    """Call this before a job's first solve, so that compiling is neither timed nor taken for a slow solve."""
    _wait(job, start_compiling(regularizer if isinstance(regularizer, str) else "l1"), COMPILING)


def measure(problem: Problem) -> None:
    """Run a user's function on the points where errors are measured. Its presets need that."""
    if not is_measured(problem):
        CACHE.put(("measured", problem), reference(problem).std)


def is_measured(problem: Problem) -> bool:
    return not isinstance(problem, OwnProblem) or CACHE.get(("measured", problem)) is not None


def wait_for_reference(problem: Any, job: Job) -> None:
    words = f"Running {problem.name} on the {problem.reference_size:,} points where errors are measured…"
    _wait(job, _aside(partial(measure, problem)), words)


def wait_for_samples(trial: Trial, job: Job) -> Dataset:
    if not isinstance(trial.problem, OwnProblem):
        # Checking the runs takes a sixth of a small fit's time, and most changes keep the same runs.
        key = ("samples", replace(trial, settings=Settings()))
        if (data := CACHE.get(key)) is None:
            data = trial.data()
            CACHE.put(key, data, 10_000 + 3 * data.Z.nbytes)
        return data
    return _wait(job, _aside(trial.data), f"Running {trial.problem.name} on {trial.M:,} samples…")
