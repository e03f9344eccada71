"""What the Compare and Tune pages share: a long job, with its time shown first."""

import time
from dataclasses import dataclass
from functools import partial
from typing import Any

import pandas as pd
import panel as pn
import param
from panel.viewable import Viewer

from rotdash.core.types import Record
from rotdash.dashboard.parts import layout
from rotdash.dashboard.parts.buttons import Buttons, Download
from rotdash.dashboard.parts.controls import control, more
from rotdash.dashboard.parts.linked import LinkedSettings
from rotdash.dashboard.parts.values import duration
from rotdash.dashboard.serving.cost import expected_seconds
from rotdash.dashboard.serving.pool import Job
from rotdash.dashboard.serving.runner import Runner, describe_delay, describe_error
from rotdash.dashboard.serving.slow import wait_for_reference
from rotdash.studies.plan import Plan

STALE = "The settings have changed: the results below are for the earlier ones. Press Run to renew them."


class BatchSettings(LinkedSettings):
    order = param.Integer(None, bounds=(1, 60), doc="The total degree. Leave it empty for the preset.")
    rotations = param.Integer(None, bounds=(0, 50), doc="Likewise.")
    max_iter = param.Integer(None, bounds=(1, 100_000), label="Step cap", doc="Likewise.")

    def given(self, *names: str) -> Record:
        return {name: getattr(self, name) for name in names if getattr(self, name) is not None}

    def deciding(self) -> dict[str, str]:
        """Return the settings whose change makes the results stale."""
        return self.to_query()

    def grid(self) -> Record:
        """Return the arguments that `study` and `tune` share."""
        basis = ("basis",) if isinstance(self.problem, str) else ()
        return self.given("problem", *basis, "regularizer", "M", "noise", "order", "rotations", "max_iter")


@dataclass(frozen=True, eq=False)
class Progress:
    """What a batch job publishes."""

    done: int
    total: int
    results: Any
    """Immutable, and the page's own business."""
    seconds: float = 0.0


class BatchPage(Viewer):
    """A subclass gives the methods that are not implemented here, and calls `frame` once."""

    unit = "runs"
    unasked_seconds = 0.0
    """When the page opens, it starts by itself a job that is expected to take less than this."""
    _next_draw = 0.0
    """Shared by all visitors, whose pages draw on one thread: unfinished plots get a quarter of its time."""

    def __init__(self, settings: BatchSettings) -> None:
        super().__init__()
        self.settings = settings
        self.headline = layout.Headline()
        self._runner, self._timer = Runner(self._draw, gap=1.0), Runner(self._draw_estimate)
        self._estimate = layout.text(min_height=40)
        self._code = layout.Code(sizing_mode="stretch_width", margin=(6, 0))
        self._progress: Progress | None = None
        self._shown: Progress | None = None
        self._started_with: dict[str, str] | None = None
        self._start_within = self.unasked_seconds
        settings.param.watch(lambda _: self._on_change(), "changed")

    def plan(self) -> Plan:
        raise NotImplementedError

    def repeats(self) -> float:
        """Return how many times over the job runs the plan."""
        return 1

    def work(self, plan: Plan) -> Any:
        """Return the function that the worker runs. It must not read the settings, which may change."""
        raise NotImplementedError

    def caption(self) -> str:
        """Return a line on what the settings would show."""
        raise NotImplementedError

    def snippet(self) -> str:
        """Return Python that does what the settings say."""
        raise NotImplementedError

    def show(self, progress: Progress | None) -> str:
        """Draw the results, and return a sentence on them."""
        raise NotImplementedError

    def table(self, progress: Progress | None) -> pd.DataFrame:
        raise NotImplementedError

    def frame(self, results: Any, filename: str) -> None:
        save = Download(filename, lambda: layout.csv(self.table(self._progress)))
        buttons = Buttons({"Run": self.start, "Stop": self._runner.stop, "Download CSV": save}, primary="Run")
        controls = [control(self.settings, name) for name in self.settings.MAIN]
        self._results = results
        self._view = layout.page(
            [*controls, buttons, self._estimate, more(self.settings)], [self.headline, results, self._code]
        )
        self.headline.param.update(sentence=self.show(None), progress=1.0)
        self._on_change()

    def __panel__(self) -> pn.Row:
        return self._view

    def start(self) -> None:
        if self.settings.pending:
            self._start_within = float("inf")
            return
        self._start_within = 0.0
        try:
            work = self.work(self.plan())
        except ValueError as error:
            self.headline.notice = f"It cannot run: {error}."
        else:
            self._started_with, self.headline.caption = self.settings.deciding(), self.caption()
            self._runner.start(work, heavy=True)
            self._mark()

    def _on_change(self) -> None:
        if self._started_with is None:
            self.headline.caption = self.caption()
        self._code.code = self.snippet()
        self._mark()
        if self.settings.pending:
            return self._timer.start(partial(wait_for_reference, self.settings.chosen))
        try:
            plan, repeats = self.plan(), self.repeats()
        except ValueError as error:
            self._timer.stop()
            self._estimate.object = f"It cannot run: {error}."
        else:
            self._timer.start(lambda job: job.publish(repeats * expected_seconds(plan, job)))

    def _mark(self) -> None:
        stale = self._started_with not in (None, self.settings.deciding())
        self.headline.param.update(stale=stale, notice="\n".join(self.settings.notices + [STALE] * stale))
        self._results.styles = self._results.styles | {"opacity": "0.4" if stale else "1"}

    def _draw_estimate(self, job: Job) -> None:
        if job.error is not None:
            self._estimate.object = f"It cannot run: {job.error}."
        elif self.settings.pending and job.done.is_set():
            self.settings.resume()
        elif job.snapshot is None:
            self._estimate.object = describe_delay(job) or "Expected time: measuring…"
        else:
            self._estimate.object = f"Expected time: about {duration(job.snapshot)}."
            within, self._start_within = self._start_within, 0.0
            if job.snapshot < within:
                self.start()

    def _draw(self, job: Job) -> None:
        ended = job.done.is_set() or job.cancelled
        self._progress, started = job.snapshot, time.monotonic()
        due = ended or self._progress is None or started >= BatchPage._next_draw
        if self._progress is not self._shown and due:
            self._shown, self._finding = self._progress, self.show(self._progress)
            BatchPage._next_draw = started + 4 * (time.monotonic() - started)
        progress = self._shown  # the words count what the plots and the figures hold
        count = f"{progress.done:,} of {progress.total:,} {self.unit}" if progress else f"no {self.unit}"
        if job.error is not None:
            sentence = describe_error(job.error)
        elif job.cancelled:
            sentence = f"Stopped after {count}."
        elif progress is None or not progress.done:
            sentence = describe_delay(job) or "Running…"
        elif ended:
            sentence = f"Finished {count} in {duration(progress.seconds)}. {self._finding}"
        else:
            left = progress.seconds * (progress.total / progress.done - 1)
            sentence = f"Running: {count} done, about {duration(left)} left."
        fraction = 1.0 if ended else min(progress.done / progress.total, 0.99) if progress else 0.0
        self.headline.param.update(sentence=sentence, progress=fraction, failed=job.error is not None)
