"""The Compare page: the penalties side by side, over many trials."""

import time
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import pandas as pd
import panel as pn

from rotdash import plots
from rotdash.core.types import Vector
from rotdash.core.words import counted
from rotdash.dashboard.compare.answer import Answer, label
from rotdash.dashboard.compare.settings import CompareSettings
from rotdash.dashboard.parts import layout
from rotdash.dashboard.parts.batch import BatchPage, Progress
from rotdash.dashboard.parts.choices import subject
from rotdash.dashboard.parts.python import script
from rotdash.dashboard.parts.values import show
from rotdash.dashboard.serving.cache import CACHE
from rotdash.dashboard.serving.cost import check_size
from rotdash.dashboard.serving.pool import Job
from rotdash.dashboard.serving.slow import wait_for_samples, wait_for_solver
from rotdash.dashboard.serving.visit import Visit
from rotdash.studies.engine import execute, failures, tidy
from rotdash.studies.journal import Results
from rotdash.studies.plan import Plan
from rotdash.studies.trial import Trial


@dataclass(frozen=True, eq=False)
class _Study:
    plan: Plan
    results: Results
    example: Trial
    coefficients: Vector | str
    """Of the example's fit, or why there are none."""


def _work(plan: Plan, job: Job, *, use_cache: bool) -> None:
    key = ("study", repr(plan.cases), plan.trials, plan.seed, plan.quadrature, *plan.own.values())
    if use_cache and (known := CACHE.get(key)):
        return job.publish(known)
    trials = [plan.trial(number) for number in range(len(plan.cases)) if not plan.automatic(number)]
    for trial in trials:
        check_size(trial)
        wait_for_solver(job, trial.settings.regularizer)
    started = time.monotonic()
    example = max(
        trials, key=lambda trial: (trial.settings.rotations, trial.settings.regularizer == "l1-l2", trial.M)
    )
    wait_for_samples(example, job)
    try:
        example.problem.coefficients()  # slow once, so not left for the page's thread
        *_, (step, _) = example.run(diagnose=False)
        study = _Study(plan, {}, example, step.coefficients)
    except ValueError as error:  # the other plots can do without
        study = _Study(plan, {}, example, f"No plot of the coefficients: {error}.")
    results = {}
    with job.executor() as executor:
        for number, rows in execute(plan, executor):
            results[number] = rows
            seconds = time.monotonic() - started
            job.publish(Progress(len(results), len(plan), replace(study, results=dict(results)), seconds))
    CACHE.put(key, job.snapshot, 20_000 * len(plan))


class Compare(BatchPage):
    unit = "fits"
    unasked_seconds = 90.0

    def __init__(self, visit: Visit) -> None:
        super().__init__(CompareSettings(visit))
        self._slots = [
            layout.Slot(promise, 360)
            for promise in (
                "The runs that each penalty needs, with rotation and without",
                "Error against the number of runs, for each penalty",
                "Error after each rotation",
                "Exact unrotated coefficients, against a rotated fit's",
                "Mean coherence of Ψ, before and after rotating",
            )
        ]
        self._example: Trial | None = None
        self._first = True
        self.settings.param.watch(self._retarget, "target")
        self.frame(layout.grid(*self._slots), "rotdash-study.csv")

    def plan(self) -> Plan:
        settings = self.settings
        if not settings.regularizer:
            raise ValueError("choose at least one penalty")
        grids = [settings.grid()]
        if "l1" not in settings.regularizer:
            plain = {name: value for name, value in grids[0].items() if name not in ("lam", "rho")}
            grids.append(plain | {"regularizer": "l1", "rotations": 0})
        return Plan.of(*grids, **settings.given("trials", "seed", "quadrature"))

    def work(self, plan: Plan) -> Any:
        first, self._first = self._first, False  # a whole class opens the same study
        return partial(_work, plan, use_cache=first)

    def caption(self) -> str:
        settings = self.settings
        given = {"λ": settings.lam, "ρ": settings.rho, "noise": settings.noise}
        more = "".join(f"; {name} = {show(value)}" for name, value in given.items() if value)
        return (
            f"Which penalty needs the fewest runs of {subject(settings.chosen)}? "
            f"{counted(settings.trials, 'trial')} at M = {', '.join(map(str, settings.M))}{more}."
        )

    def snippet(self) -> str:
        arguments = self.settings.grid() | self.settings.given("trials", "seed", "quadrature")
        target = f", target={self.settings.target!r}" if self.settings.target else ""
        last = f'plots.error_by_samples(frame, x="M"{target})'
        return script("frame = rd.study(", arguments, last, imports="from rotdash import plots\n")

    def table(self, progress: Progress | None) -> pd.DataFrame:
        return (
            tidy(progress.results.plan, progress.results.results)
            if progress
            else tidy(Plan.of({}, trials=1), {})
        )

    def show(self, progress: Progress | None) -> str:
        frame = self.table(progress)
        largest = frame[(frame["M"] == frame["M"].max()) & (frame["rotations"] > 0)]
        needed, by_samples, by_rotation, magnitudes, coherence = self._slots
        answer = self._answer(frame, progress.results.plan) if progress else None
        target = answer.target if answer else self.settings.target
        if progress is None:
            self._example = None
            for slot in self._slots:
                slot.show(None)
        else:
            scrolling = {"max-height": "100%", "overflow-y": "auto"}
            needed.show(pn.pane.HTML(answer.table(), styles=scrolling) if answer else None)
            by_samples.show(plots.error_by_samples(frame, x="M", target=target))
            by_rotation.show(plots.error_by_rotation(frame))
            coherence.show(None if largest.empty else pn.pane.HTML(_coherence(largest)))
            if (trial := progress.results.example) is not self._example:
                self._example, fitted = trial, progress.results.coefficients
                magnitudes.show(
                    layout.text(fitted)
                    if isinstance(fitted, str)
                    else plots.coefficient_magnitudes(trial.problem, fitted, trial.settings.regularizer)
                )

        captions = ("needs the fewest runs", "runs with rotation", "runs without", "error to reach")
        values = [*(answer.figures() if answer else "–––"), show(target) or "–"]
        self.headline.figures = list(zip(values, captions, strict=True))
        if progress is None:
            return (
                "One run is an anecdote. Choose the settings and press Run: the plots fill in as trials end."
            )
        if answer is None:
            return ""
        failed = f" {note}. A failed fit counts as missing the error." if (note := failures(frame)) else ""
        return answer.sentence() + failed

    def _answer(self, frame: pd.DataFrame, plan: Plan) -> Answer | None:
        """Leave out the trials that are under way, so that all penalties are judged on the same samples."""
        whole = frame[frame.groupby("trial")["final"].transform("sum") == len(plan.cases)]
        return Answer(whole, self.settings.target) if len(whole) else None

    def _retarget(self, _: object) -> None:
        """Another error is another question to the same fits."""
        self._shown = None
        self._runner.refresh()


def _coherence(rows: pd.DataFrame) -> str:
    table = plots.coherence_table(rows)
    shown = table.columns[:: max(1, (len(table.columns) - 1) // 3)]
    body = ([label(key[2]), *(f"{value:.3f}" for value in line[shown])] for key, line in table.iterrows())
    return (
        f"<p style='margin: 6px 0; font-size: 0.85rem'>Mean coherence of Ψ, M = {rows['M'].max()}</p>"
        + layout.table(["Rotation", *map(str, shown)], body)
    )
