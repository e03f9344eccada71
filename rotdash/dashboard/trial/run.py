"""The work behind the Explore page: one trial, published as a snapshot after each step."""

from dataclasses import dataclass, replace
from typing import Any

from rotdash.core.types import Record
from rotdash.dashboard.plots.trace import Frame, Trace
from rotdash.dashboard.serving.cache import CACHE
from rotdash.dashboard.serving.cost import check_size
from rotdash.dashboard.serving.pool import Job
from rotdash.dashboard.serving.slow import wait_for_samples, wait_for_solver
from rotdash.data.dataset import Dataset
from rotdash.rotation.loop import rotate
from rotdash.rotation.settings import Settings
from rotdash.sparse.admm import Solution
from rotdash.studies.presets import preset
from rotdash.studies.trial import Trial, fit_settings


@dataclass(frozen=True, eq=False)
class Run:
    trial: Trial
    trace: Trace
    figures: tuple[Record, ...] = ()
    """One for each rotation."""
    seconds: float = 0.0
    activity: str = ""
    """What the worker is doing; empty once it has finished."""

    @property
    def size(self) -> int:
        """Roughly, in bytes."""
        steps = (frame.step for frame in self.trace.frames)
        return sum(20_000 + s.coefficients.nbytes + s.rotation.nbytes + s.residuals.nbytes for s in steps)


def work(trial: Trial, job: Job, *, automatic: bool = False, use_cache: bool = True) -> None:
    run = CACHE.get(trial) if use_cache else None
    if run is None:
        run = _solve(trial, job)
        CACHE.put(trial, run, run.size)
    if automatic:
        job.publish(replace(run, activity="Running the automatic fit…"))
        samples = replace(trial, settings=Settings())
        error = CACHE.fetch(("automatic", samples), lambda: samples.automatic()["relative_error"])
        run = replace(run, trace=replace(run.trace, automatic=error))
    job.publish(run)


def _solve(trial: Trial, job: Job) -> Run:
    settings = trial.settings
    check_size(trial)
    run = Run(trial, Trace(settings.penalty.colour, settings.rotations))
    wait_for_solver(job, settings.regularizer)
    data = wait_for_samples(trial, job)
    started = job.elapsed()

    def publish(**changes: Any) -> None:
        activity = f"Solving rotation {len(run.figures)} of {settings.rotations}…"
        job.publish(replace(run, trace=replace(run.trace, **changes), activity=activity))

    def monitor(solution: Solution) -> None:
        publish(residuals=solution.residuals)

    publish()
    for step in rotate(data, settings, monitor=monitor):
        figures = trial.figures(step)
        trace = replace(
            run.trace, frames=(*run.trace.frames, Frame.of(step, data, figures["relative_error"]))
        )
        run = Run(trial, trace, (*run.figures, figures), job.elapsed() - started)
        if step.index == 0:
            publish()
            run = replace(run, trace=replace(trace, baseline=_baseline(trial, data)))
            started = job.elapsed() - run.seconds
        if step.index < settings.rotations:
            publish()
    return run


def _baseline(trial: Trial, data: Dataset) -> float:
    """Return the error of unrotated ℓ1 on the same samples, with ℓ1's own tuned settings."""
    l1 = fit_settings(preset(trial.problem, None, "l1"))
    key = replace(trial, settings=replace(l1, order=trial.settings.order, rotations=0))
    return CACHE.fetch(("baseline", key), replace(key, known=(data, trial.reference())).final_error)
