"""What the Compare and Tune pages share: a long job that waits for Run, with its time shown first."""

import io
import time
from dataclasses import dataclass
from typing import Any

import pandas as pd
import panel as pn
import param
from panel.viewable import Viewer

from rotdash.dashboard.parts import layout, widgets
from rotdash.dashboard.parts.values import duration
from rotdash.dashboard.serving.cost import expected_seconds
from rotdash.dashboard.serving.pool import Job
from rotdash.dashboard.serving.runner import WAITING, Runner, describe_error
from rotdash.studies.plan import Plan


@dataclass(frozen=True, eq=False)
class Progress:
    """What a batch job publishes."""

    done: int
    total: int
    results: Any
    """Immutable, and the page's own business."""
    seconds: float = 0.0


class BatchPage(Viewer):
    """A subclass gives `plan`, `work`, `show` and `table`, and calls `frame` once."""

    unit = "runs"
    _next_draw = 0.0
    """Shared by all visitors, whose pages draw on one thread: unfinished plots get a quarter of its time."""

    def __init__(self, settings: param.Parameterized) -> None:
        super().__init__()
        self.settings = settings
        self.headline = layout.Headline()
        self._runner, self._timer = Runner(self._draw, gap=1.0), Runner(self._draw_estimate)
        self._estimate = layout.text(min_height=40)
        self._progress: Progress | None = None
        self._shown: Progress | None = None
        settings.param.watch(
            lambda *_: self._start_estimate(), [name for name in settings.param if name != "name"]
        )

    def plan(self) -> Plan:
        raise NotImplementedError

    def repeats(self) -> float:
        """Return how many times over the job runs the plan."""
        return 1

    def work(self, plan: Plan) -> Any:
        """Return the function that the worker runs. It must not read the settings, which may change."""
        raise NotImplementedError

    def show(self, progress: Progress | None) -> str:
        """Draw the results, and return a sentence on them."""
        raise NotImplementedError

    def table(self, progress: Progress | None) -> pd.DataFrame:
        raise NotImplementedError

    def frame(self, controls: list[Any], results: list[Any], filename: str) -> None:
        buttons = layout.row(
            widgets.button("Run", self.start, primary=True),
            widgets.button("Stop", self._runner.stop),
            widgets.download("Download CSV", filename, self._csv),
        )
        self._view = layout.page([*controls, self._estimate, buttons], [self.headline, *results])
        self.headline.param.update(sentence=self.show(None), progress=1.0)
        self._start_estimate()

    def __panel__(self) -> pn.Row:
        return self._view

    def _csv(self) -> io.StringIO:
        return io.StringIO(self.table(self._progress).to_csv(index=False))

    def start(self) -> None:
        try:
            self._runner.start(self.work(self.plan()), heavy=True)
        except ValueError as error:
            self.headline.param.update(sentence=f"It cannot run: {error}.", failed=True)

    def _start_estimate(self) -> None:
        try:
            plan, repeats = self.plan(), self.repeats()
        except ValueError as error:
            self._timer.stop()
            self._estimate.object = f"It cannot run: {error}."
        else:
            self._timer.start(lambda job: job.publish(repeats * expected_seconds(plan, job)))

    def _draw_estimate(self, job: Job) -> None:
        if job.error is not None:
            self._estimate.object = f"It cannot run: {job.error}."
        elif job.snapshot is None:
            self._estimate.object = "Expected time: measuring…"
        else:
            self._estimate.object = f"Expected time: about {duration(job.snapshot)}."

    def _draw(self, job: Job) -> None:
        ended = job.done.is_set() or job.cancelled
        progress = job.snapshot
        self._progress, started = progress, time.monotonic()
        if progress is not self._shown and (ended or progress is None or started >= BatchPage._next_draw):
            self._shown, self._finding = progress, self.show(progress)
            BatchPage._next_draw = started + 4 * (time.monotonic() - started)
        count = f"{progress.done:,} of {progress.total:,} {self.unit}" if progress else f"no {self.unit}"
        if job.error is not None:
            sentence = describe_error(job.error)
        elif job.cancelled:
            sentence = f"Stopped after {count}."
        elif ended:
            sentence = f"Finished {count} in {duration(progress.seconds)}. {self._finding}"
        elif progress is None or not progress.done:
            sentence = WAITING if job.waiting and (job.visible or not job.started) else "Running…"
        else:
            left = progress.seconds * (progress.total / progress.done - 1)
            sentence = f"Running: {count} done, about {duration(left)} left."
        fraction = 1.0 if ended else min(progress.done / progress.total, 0.99) if progress else 0.0
        self.headline.param.update(sentence=sentence, progress=fraction, failed=job.error is not None)
