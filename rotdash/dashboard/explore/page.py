"""The Explore page: one run, drawn as it happens."""

from functools import partial
from typing import Any

import pandas as pd
import panel as pn
from panel.viewable import Viewer

from rotdash.api.surrogate import Surrogate
from rotdash.dashboard.explore.pins import Pins
from rotdash.dashboard.explore.replay import replay
from rotdash.dashboard.parts import layout
from rotdash.dashboard.parts.buttons import Action, Buttons, Download
from rotdash.dashboard.parts.controls import control, more
from rotdash.dashboard.plots.notes import areas
from rotdash.dashboard.plots.readings import READINGS
from rotdash.dashboard.plots.rotations import RotationPlots
from rotdash.dashboard.serving.cost import is_heavy
from rotdash.dashboard.serving.pool import Job
from rotdash.dashboard.serving.runner import Runner, describe_delay, describe_error, session
from rotdash.dashboard.serving.slow import wait_for_reference
from rotdash.dashboard.serving.visit import Visit
from rotdash.dashboard.trial import advice, report
from rotdash.dashboard.trial.run import Run, work
from rotdash.dashboard.trial.settings import ExploreSettings
from rotdash.rotation.fit import assemble
from rotdash.statistics.statistics import Statistics

_PICTURE, *_OTHERS = ([name] for name in READINGS)
_NARROW = f"""
@media (max-width: 830px) {{
  :host {{ --wrapper: contents; display: grid !important; grid-template-columns: minmax(0, 1fr);
          grid-template-areas: "headline" "rewind" {areas([_PICTURE])} "controls" {areas(_OTHERS)} }}
}}"""
"""Where the controls cannot stand beside the results, they come between the picture and the other figures."""


class Explore(Viewer):
    """The Explore page. It starts running at once, and again whenever one of its `settings` changes.

    Keyword arguments set the settings, by the names that the URL uses. `problem` and `regularizer` also
    take what `rd.problem` and `rd.penalty` return.
    """

    def __init__(self, _visit: Visit | None = None, /, **settings: Any) -> None:
        super().__init__()
        self._visit = _visit or Visit()
        self.settings = ExploreSettings(self._visit, **settings)
        self._run: Run | None = None
        self._drawn_job: Job | None = None
        self._to_replay: Job | None = None
        self._ended = False
        self._runner = Runner(self._draw)
        self._cap_check = Runner(lambda job: self._describe())
        self._checked: Run | None = None
        self._view = self._build()
        self._plots.param.watch(lambda _: self._describe(), "index")
        self.settings.param.watch(lambda _: self._start(), "changed")
        self._start()
        if session() and not self._visit.query.keys() - {"theme"}:
            pn.state.onload(partial(self._replay, self._runner.job))

    def __panel__(self) -> pn.Column:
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
        steps = [frame.step for frame in self._run.trace.frames]
        return Surrogate(Statistics(assemble(trial.data(), trial.settings, steps)))

    def figures(self, timeout: float | None = None) -> pd.DataFrame:
        """Wait for the current run, and return the table that its CSV download holds."""
        self.result(timeout)
        return report.table(self._run)

    def show_notice(self, notice: str) -> None:
        """Show a notice until the next run."""
        self._headline.notice = notice

    def _build(self) -> pn.Column:
        self._headline, self._pins = layout.Headline(on_offer=self._keep_better), Pins()
        self._code = layout.Code(sizing_mode="stretch_width", margin=(6, 0))
        self._actions: dict[str, Action] = {
            "Run": partial(self._start, use_cache=False),
            "Stop": self._runner.stop,
            "Pin": self._pin,
        }
        help_line = "Run computes afresh. Pin keeps this run in the plots, to compare with."
        self._buttons = Buttons(self._actions, primary="Run", help=help_line)
        if (only := self._wanted_controls()) is not None:
            side = [control(self.settings, name) for name in only]
            self._plots = RotationPlots(None, self._pins.table)
            return self._frame([*side, self._buttons] if side else [])
        saves = {
            "Download CSV": Download("rotdash-run.csv", lambda: layout.csv(report.table(self._run))),
            "Download replay": Download("rotdash-run.html", lambda: replay(self._run, self._pins.traces)),
        }
        help_line = "The replay is one HTML file for slides. Point at a plot to save it as SVG, or its data."
        self._plots = RotationPlots(None, self._pins.table, Buttons(saves, help=help_line))
        side = [control(self.settings, name) for name in self.settings.MAIN]
        return self._frame([*side, self._buttons, more(self.settings)], self._code)

    def _frame(self, controls: list[Any], *below: Any) -> pn.Column:
        view = layout.page(controls, [self._headline, self._plots, *below])
        view.stylesheets = [_NARROW]
        for part, area in ((view[0], "controls"), (self._headline, "headline")):
            part.styles = part.styles | {"grid-area": area}
        for wrapper in (view[1], self._plots.__panel__()):
            wrapper.styles = wrapper.styles | {"display": "var(--wrapper, flex)"}
        # The shell hides this one, as the grid's rule would overrule that.
        return pn.Column(view, sizing_mode="stretch_width", styles={"min-width": "0"})

    def _wanted_controls(self) -> list[str] | None:
        """A link may name the only controls to show, for a projector or a frame."""
        if "controls" not in self._visit.query:
            return None
        known = self.settings.MAIN + self.settings.MORE
        names = [name.strip() for name in self._visit.query["controls"].split(",")]
        if unknown := [name for name in names if name not in (*known, "none", "")]:
            notice = f"The link's controls={unknown[0][:40]} was ignored: there is no such control."
            self.settings.notices.append(notice)
            return None
        return [name for name in known if name in names]

    def _start(self, *, use_cache: bool = True) -> None:
        settings, trial = self.settings, self.settings.trial()
        unpublished = ["No parameters were published for this choice, so the tuned ones apply."]
        notices = settings.notices + unpublished * settings.unpublished
        self._checked = None
        self._cap_check.stop()
        with pn.io.hold():
            self._headline.param.update(caption=report.caption(trial), notice="\n".join(notices))
            self._code.code = report.snippet(trial)
            if settings.pending:
                self._runner.start(partial(wait_for_reference, trial.problem))
            else:
                task = partial(work, trial, automatic=settings.automatic, use_cache=use_cache)
                self._runner.start(task, heavy=is_heavy(trial) or settings.automatic)

    def _draw(self, job: Job) -> None:
        # Read first: a job that has ended has published its last snapshot.
        ended = job.done.is_set() or job.cancelled
        if self.settings.pending and ended and not (job.error or job.cancelled):
            return self.settings.resume()
        run, fresh = job.snapshot, job is not self._drawn_job
        # For its first moments a new run leaves the old plots up, so that they change without a blink.
        if ended or job.visible:
            if fresh and (not run or not self._run or run.trial.problem != self._run.trial.problem):
                self._plots.forget_zoom()
            self._run, self._drawn_job = run, job
            self._plots.show(run.trace if run else None, fresh=fresh)
        self._ended = ended
        finished = ended and run and not (job.error or job.cancelled)
        if finished and run is not self._checked and advice.may_need_steps(run):
            self._checked = run
            self._cap_check.start(partial(advice.try_more_steps, run), heavy=is_heavy(run.trial))
        self._describe()
        if ended and job is self._to_replay and not job.cancelled:
            self._to_replay = None
            self._plots.play()

    def _describe(self) -> None:
        """Write the figures and the sentence together, so that both speak of the rotation on show."""
        job, index, better = self._runner.job, self._plots.index, None
        if job is None:
            return
        run = self._run if job is self._drawn_job else None
        done, ended = len(run.figures) if run else 0, job is self._drawn_job and self._ended
        if not ended:
            sentence = describe_delay(job) or (run and run.activity) or "Running…"
        elif job.error is not None:
            sentence = describe_error(job.error)
        elif job.cancelled or run is None:
            sentence = f"Stopped after rotation {done - 1}." if done else "Stopped before the first fit."
        else:
            sentence, better = report.diagnosis(run, index), report.better_rotation(run)
            if run is self._checked and (check := self._cap_check.job) and check.snapshot:
                sentence = f"{check.snapshot} {sentence}"
        self._headline.param.update(
            figures=report.headline(self._run, index),
            stale=job is not self._drawn_job,
            sentence=sentence,
            offer="" if better is None else f"Keep rotation {better}",
            progress=1.0 if ended else done / (self.settings.rotations + 2),
            failed=ended and job.error is not None,
        )

    def _keep_better(self) -> None:
        if self._headline.offer and self._run:
            self.settings.rotations = report.better_rotation(self._run)

    def _replay(self, job: Job | None) -> None:
        """A run ends too quickly to follow, so a newcomer sees the first one replayed once it has ended."""
        self._to_replay = job
        self._runner.refresh()

    def _pin(self) -> None:
        self._pins.add(self._run)
        self._show_pins()

    def _unpin(self) -> None:
        self._pins.clear()
        self._show_pins()

    def _show_pins(self) -> None:
        self._buttons.offer(self._actions | ({"Clear pins": self._unpin} if self._pins.traces else {}))
        self._plots.show(self._run.trace if self._run else None, self._pins.traces)
