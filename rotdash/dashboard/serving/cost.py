"""What a trial costs a server: the pages' size limits, and the time to expect."""

import time
from dataclasses import replace

from rotdash.chaos.basis import count_terms
from rotdash.dashboard.serving.cache import CACHE
from rotdash.dashboard.serving.pool import POOL, Job
from rotdash.dashboard.serving.slow import wait_for_samples, wait_for_solver
from rotdash.problems.problem import reference
from rotdash.studies.plan import Plan
from rotdash.studies.trial import Trial

MAX_TERMS = 25_000
MAX_ENTRIES = 30_000_000
"""The pages share a server's memory, so their limits lie below the library's."""


def _terms(trial: Trial) -> int:
    return count_terms(trial.problem.dim, trial.settings.order or trial.problem.order)


def check_size(trial: Trial) -> None:
    M, N = trial.M, _terms(trial)
    if N > MAX_TERMS or M * N > MAX_ENTRIES:
        raise ValueError(
            f"{M:,} samples by {N:,} terms is above the page's limit of {MAX_TERMS:,} terms and "
            f"{MAX_ENTRIES:,} entries; lower M or the order, or use the library"
        )


def is_heavy(trial: Trial) -> bool:
    """Whether the run is likely to take more than a second or so."""
    try:
        entries = trial.M * _terms(trial)
    except ValueError:  # it will be refused at once
        return False
    return entries > 1e6 or entries * trial.settings.max_iter * (trial.settings.rotations + 1) > 1e10


def expected_seconds(plan: Plan, job: Job) -> float:
    """Return the time that a plan takes on an idle server, from timing one rotation of its middle case."""
    cases = [(plan.trial(number), plan.automatic(number)) for number in range(len(plan.cases))]
    for trial, _ in cases:
        check_size(trial)
    manual = sorted((trial for trial, automatic in cases if not automatic), key=lambda trial: trial.M)
    middle = manual[len(manual) // 2]
    probe = replace(middle, seed=0, settings=replace(middle.settings, rotations=1))

    def time_one(automatic: bool) -> float:
        wait_for_solver(job, probe.settings.regularizer)
        wait_for_samples(probe, job)
        reference(probe.problem, probe.quadrature)
        started = time.thread_time()
        probe.automatic() if automatic else list(probe.run())
        return time.thread_time() - started

    def seconds(trial: Trial, automatic: bool) -> float:
        timed = CACHE.fetch(("seconds", probe, automatic), lambda: time_one(automatic))
        return timed * trial.M / probe.M * (1 if automatic else (trial.settings.rotations + 1) / 2)

    return sum(seconds(*case) for case in cases) * plan.trials / POOL.workers
