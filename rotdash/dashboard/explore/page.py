"""The Explore page: one run, drawn as it happens."""

from functools import partial
from itertools import cycle
from string import ascii_uppercase
from typing import Any

import pandas as pd
import panel as pn
from panel.viewable import Viewer

from rotdash.dashboard.explore.controls import controls
from rotdash.dashboard.parts import layout, widgets
from rotdash.dashboard.parts.values import brief
from rotdash.dashboard.plots.rotations import RotationPlots
from rotdash.dashboard.serving.cost import is_heavy
from rotdash.dashboard.serving.pool import Job
from rotdash.dashboard.serving.runner import WAITING, Runner, describe_error
from rotdash.dashboard.serving.visit import Visit
from rotdash.dashboard.trial import report
from rotdash.dashboard.trial.run import Run, work
from rotdash.dashboard.trial.settings import MAIN, MORE, ExploreSettings
from rotdash.rotation.fit import assemble
from rotdash.surrogate.surrogate import Surrogate

MAX_PINS = 6


class Explore(Viewer):
    """The Explore page. It starts running at once, and again whenever one of its `settings` changes.

    Keyword arguments set the settings, by the names that the URL uses.
    """

    def __init__(self, _visit: Visit | None = None, /, **settings: Any) -> None:
        super().__init__()
        self._visit = _visit or Visit()
        linked, self._notices = ExploreSettings.from_query(self._visit.query)
        self.settings = ExploreSettings(**linked | settings)
        self._run: Run | None = None
        self._drawn_job: Job | None = None
        self._pins: dict[str, Run] = {}
        self._letters = cycle(ascii_uppercase)
        self._runner = Runner(self._draw)
        self._view = self._build()
        self._plots.param.watch(lambda _: self._show_figures(), "index")
        self.settings.param.watch(lambda _: self._on_change(), "changed")
        self._to_replay: Job | None = None
        self._start()
        if self._visit.location is not None and not self._visit.query.keys() - {"theme"}:
            pn.state.onload(partial(self._replay, self._runner.job))
        self._visit.write(self.settings.to_query())

    def __panel__(self) -> pn.Row:
        return self._view

    def result(self, timeout: float | None = None) -> Surrogate:
        """Wait for the current run, and return its surrogate."""
        self._runner.wait(timeout)
        job = self._runner.job
        if job is not None and job.error is not None:
            raise job.error
        if self._run is None or not self._run.figures:
            raise ValueError("the run was stopped before its first fit")
        trial = self._run.trial
        return assemble(trial.data(), trial.settings, [frame.step for frame in self._run.trace.frames])

    def figures(self, timeout: float | None = None) -> pd.DataFrame:
        """Wait for the current run, and return the table that its CSV download holds."""
        self.result(timeout)
        return report.table(self._run)

    def _build(self) -> pn.Row:
        self._headline, self._plots = layout.Headline(), RotationPlots()
        self._notice = layout.text(styles={"border-left": "4px solid #E69F00", "padding": "4px 10px"})
        self._code = layout.Code(sizing_mode="stretch_width", margin=(6, 0))
        self._pin_list = pn.pane.HTML(sizing_mode="stretch_width", margin=(4, 0), visible=False)
        self._unpin = widgets.button("Clear pins", lambda: self._set_pins({}))
        self._unpin.visible = False
        buttons = layout.row(
            widgets.button("Run", partial(self._start, use_cache=False), primary=True),
            widgets.button("Stop", self._runner.stop),
            widgets.button("Pin", self._pin),
            self._unpin,
            layout.help_line("Run computes afresh. Pin keeps this run in the plots, to compare with."),
        )
        only = self._wanted_controls()
        side = controls(self.settings, only)
        results = [self._notice, self._headline, self._plots, self._pin_list]
        if only is not None:
            return layout.page([*side, buttons] if side else [], results)
        save = widgets.download("Download CSV", "rotdash-run.csv", lambda: report.csv_file(self._run))
        return layout.page([*side[:-1], buttons, side[-1]], [*results, save, self._code])

    def _wanted_controls(self) -> list[str] | None:
        """A link may name the only controls to show, for a projector or a frame."""
        if "controls" not in self._visit.query:
            return None
        names = [name.strip() for name in self._visit.query["controls"].split(",")]
        if unknown := [name for name in names if name not in (*MAIN, *MORE, "none", "")]:
            self._notices.append(
                f"The link's controls={unknown[0][:40]} was ignored: there is no such control."
            )
            return None
        return names

    def _on_change(self) -> None:
        self._notices = []
        with pn.io.hold():
            self._start()
            self._visit.write(self.settings.to_query())

    def _start(self, *, use_cache: bool = True) -> None:
        trial = self.settings.trial()
        task = partial(work, trial, automatic=self.settings.automatic, use_cache=use_cache)
        self._runner.start(task, heavy=is_heavy(trial) or self.settings.automatic)
        self._code.code = report.snippet(trial)
        unpublished = ["No parameters were published for this problem and basis, so the tuned ones apply."]
        notices = self._notices + unpublished * self.settings.unpublished
        self._notice.param.update(object="\n".join(notices), visible=bool(notices))

    def _draw(self, job: Job) -> None:
        # Read first: a job that has ended has published its last snapshot.
        ended = job.done.is_set() or job.cancelled
        run, fresh = job.snapshot, job is not self._drawn_job
        # For its first moments a new run leaves the old plots up, so that they change without a blink.
        if ended or (run is not None and job.visible):
            if fresh and run and self._run and run.trial.problem != self._run.trial.problem:
                self._plots.forget_zoom()
            self._run, self._drawn_job = run, job
            self._plots.show(run.trace if run else None, fresh=fresh)
            self._show_figures()

        done = len(run.figures) if run else 0
        if job.error is not None:
            sentence = describe_error(job.error)
        elif job.cancelled:
            sentence = f"Stopped after rotation {done - 1}." if done else "Stopped before the first fit."
        elif ended:
            sentence = report.diagnosis(run)
        elif job.waiting and (job.visible or not job.started):
            sentence = WAITING
        else:
            sentence = run.activity if run and job.visible else "Running…"
        progress = 1.0 if ended else done / (self.settings.rotations + 2)
        self._headline.param.update(sentence=sentence, progress=progress, failed=job.error is not None)
        if ended and job is self._to_replay and not job.cancelled:
            self._to_replay = None
            self._plots.play()

    def _replay(self, job: Job | None) -> None:
        """A run ends too quickly to follow, so a newcomer sees the first one replayed once it has ended."""
        self._to_replay = job
        self._runner.refresh()

    def _show_figures(self) -> None:
        self._headline.figures = report.headline(self._run, self._plots.index)

    def _pin(self) -> None:
        run = self._run
        if (
            run is not None
            and run.figures
            and all(run.trace.frames != pin.trace.frames for pin in self._pins.values())
        ):
            self._set_pins(dict([*self._pins.items(), (next(self._letters), run)][-MAX_PINS:]))

    def _set_pins(self, pins: dict[str, Run]) -> None:
        self._pins = pins
        rows = [
            {"Pin": name, "Error": brief(run.figures[-1]["relative_error"]), "Time": f"{run.seconds:.2f} s"}
            | report.describe(run.trial)
            for name, run in pins.items()
        ]
        self._pin_list.object = layout.table(rows[0] if rows else [], (row.values() for row in rows))
        self._pin_list.visible = self._unpin.visible = bool(pins)
        self._plots.show(
            self._run.trace if self._run else None, {name: run.trace for name, run in pins.items()}
        )
