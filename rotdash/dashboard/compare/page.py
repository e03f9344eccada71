"""The Compare page: the penalties side by side, over many trials."""

import math
import re
import time
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import pandas as pd
import panel as pn
import panel_material_ui as pmui
import param

from rotdash import plots
from rotdash.core.types import Vector
from rotdash.dashboard.parts import layout, widgets
from rotdash.dashboard.parts.batch import BatchPage, Progress
from rotdash.dashboard.parts.choices import MAX_SEED, PENALTY_NAMES, ProblemChoice
from rotdash.dashboard.parts.values import brief
from rotdash.dashboard.serving.cost import check_size
from rotdash.dashboard.serving.pool import Job
from rotdash.dashboard.serving.visit import Visit
from rotdash.problems.simulators import SIMULATORS
from rotdash.sparse.penalties import PENALTIES
from rotdash.studies.engine import execute, failures, tidy
from rotdash.studies.journal import Results
from rotdash.studies.plan import AUTOMATIC, Plan
from rotdash.studies.summary import spread
from rotdash.studies.trial import Trial

MAX_SIZES = 12


class CompareSettings(ProblemChoice):
    regularizers = param.ListSelector(objects=PENALTY_NAMES, default=list(PENALTIES), label="Penalties")
    sizes = param.String(label="M", doc="The numbers of samples, with commas between.")
    trials = param.Integer(5, bounds=(1, 200), doc="Fresh samples for each point; all penalties share them.")
    seed = param.Integer(0, bounds=(0, MAX_SEED), doc="The seed of the first trial.")
    parameters = param.Selector(
        objects={"Tuned": "tuned", "Published": "published"},
        doc="The published TL1 and ERF pairs were for other solvers.",
    )
    quadrature = param.Selector(
        objects={"Sobol points": "sobol", "Smolyak grid": "smolyak"},
        label="Error on",
        doc="The article uses a Smolyak grid.",
    )
    automatic = param.Boolean(label="Automatic fit", doc="also show its error")

    @param.depends("problem", watch=True, on_init=True)
    def _usual_sizes(self) -> None:
        self.sizes = ", ".join(map(str, SIMULATORS[self.problem].sizes))


@dataclass(frozen=True, eq=False)
class _Study:
    plan: Plan
    results: Results
    example: Trial
    coefficients: Vector


def _work(plan: Plan, job: Job) -> None:
    trials = [plan.trial(number) for number in range(len(plan.cases)) if not plan.automatic(number)]
    for trial in trials:
        check_size(trial)
    started = time.monotonic()
    example = max(
        trials, key=lambda trial: (trial.settings.rotations, trial.settings.regularizer == "l1-l2", trial.M)
    )
    example.problem.coefficients()  # slow once, so not left for the page's thread
    *_, (step, _) = example.run(checkpoint=job.checkpoint, diagnose=False)
    study, results = _Study(plan, {}, example, step.coefficients), {}
    with job.executor() as executor:
        for number, rows in execute(plan, executor, checkpoint=job.checkpoint):
            results[number] = rows
            job.publish(
                Progress(
                    len(results), len(plan), replace(study, results=dict(results)), time.monotonic() - started
                )
            )


class Compare(BatchPage):
    def __init__(self, visit: Visit) -> None:
        super().__init__(CompareSettings())
        given = self.settings.param
        self._slots = [
            layout.Slot(promise, 360)
            for promise in (
                "Error against the number of samples, for each penalty",
                "Error after each rotation",
                "Exact unrotated coefficients, against a rotated fit's",
                "Mean coherence of Ψ, before and after rotating",
            )
        ]
        self._example: Trial | None = None
        penalties = pmui.CheckButtonGroup.from_param(
            given.regularizers,
            label="",
            size="small",
            variant="outlined",
            sizing_mode="stretch_width",
            margin=(8, 0, 0, 0),
        )
        controls = [
            widgets.select(given.problem),
            widgets.select(given.basis),
            penalties,
            layout.help_line("The penalties to compare."),
            widgets.text_field(given.sizes),
            widgets.field(given.trials),
            widgets.more(
                lambda: [
                    widgets.field(given.seed),
                    widgets.select(given.parameters),
                    widgets.select(given.quadrature),
                    widgets.switch(given.automatic),
                ]
            ),
        ]
        self.frame(controls, [layout.grid(*self._slots)], "rotdash-study.csv")

    def plan(self) -> Plan:
        settings = self.settings
        words = re.findall(r"[^,;\s]+", settings.sizes)
        if not (1 <= len(words) <= MAX_SIZES and all(word.isdecimal() for word in words)):
            raise ValueError(f"M must be from 1 to {MAX_SIZES} whole numbers, with commas between")
        if not settings.regularizers:
            raise ValueError("choose at least one penalty")
        common = {name: getattr(settings, name) for name in ("problem", "basis", "parameters")}
        common["M"] = sorted(map(int, words))
        grids = [{**common, "regularizer": [*settings.regularizers, *[AUTOMATIC] * settings.automatic]}]
        if "l1" not in settings.regularizers:
            grids.append({**common, "regularizer": "l1", "rotations": 0})
        return Plan.of(*grids, trials=settings.trials, seed=settings.seed, quadrature=settings.quadrature)

    def work(self, plan: Plan) -> Any:
        return partial(_work, plan)

    def table(self, progress: Progress | None) -> pd.DataFrame:
        return (
            tidy(progress.results.plan, progress.results.results)
            if progress
            else tidy(Plan.of({}, trials=1), {})
        )

    def show(self, progress: Progress | None) -> str:
        frame = self.table(progress)
        largest = frame[(frame["M"] == frame["M"].max()) & (frame["rotations"] > 0)]
        by_samples, by_rotation, magnitudes, coherence = self._slots
        if progress is None:
            for slot in self._slots:
                slot.show(None)
        else:
            by_samples.show(plots.error_by_samples(frame))
            by_rotation.show(plots.error_by_rotation(frame))
            coherence.show(None if largest.empty else pn.pane.HTML(_coherence(largest)))
            if (trial := progress.results.example) is not self._example:
                self._example, fitted = trial, progress.results.coefficients
                magnitudes.show(
                    plots.coefficient_magnitudes(trial.problem, fitted, trial.settings.regularizer)
                )

        ranking = (
            spread(largest[largest["final"]], ["regularizer"]).dropna(subset="median").sort_values("median")
        )
        best = ranking.iloc[0] if len(ranking) else None
        self.headline.figures = [
            (f"{frame['final'].sum():,}", "runs done"),
            (f"{frame['failure'].count():,}", "failed"),
            ("–" if best is None else PENALTIES[best["regularizer"]].label, "leads at the largest M"),
            (brief(math.nan if best is None else best["median"]), "its median error"),
        ]
        if progress is None:
            return (
                "One run is an anecdote. Choose the settings and press Run: the plots fill in as trials end."
            )
        return failures(frame) or "Where the bands overlap, the order of the penalties may be chance."


def _coherence(rows: pd.DataFrame) -> str:
    table = plots.coherence_table(rows)
    shown = table.columns[:: max(1, (len(table.columns) - 1) // 3)]
    body = (
        [PENALTIES[key[2]].label, *(f"{value:.3f}" for value in line[shown])]
        for key, line in table.iterrows()
    )
    return (
        f"<p style='margin: 6px 0; font-size: 0.85rem'>Mean coherence of Ψ, M = {rows['M'].max()}</p>"
        + layout.table(["Rotation", *map(str, shown)], body)
    )
