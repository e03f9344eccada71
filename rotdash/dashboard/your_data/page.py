"""The Your data page: its controls, and the jobs that follow one visitor's table."""

from dataclasses import replace
from functools import partial
from typing import Any

import panel as pn
import panel_material_ui as pmui
from panel.viewable import Viewer

from rotdash.dashboard.parts import layout, widgets
from rotdash.dashboard.plots.history import Error
from rotdash.dashboard.plots.rotations import RotationPlots
from rotdash.dashboard.plots.trace import Trace
from rotdash.dashboard.serving.pool import Job
from rotdash.dashboard.serving.runner import Runner, describe_delay
from rotdash.dashboard.serving.visit import Visit
from rotdash.dashboard.your_data import takeaway, work
from rotdash.dashboard.your_data.asking import ASKING, add_limits, move, stack
from rotdash.dashboard.your_data.corrections import CORRECTIONS
from rotdash.dashboard.your_data.method import Method
from rotdash.dashboard.your_data.outputs import OutputMenu
from rotdash.dashboard.your_data.rendering import failure, frame, render
from rotdash.dashboard.your_data.sheet import Sheet, button, line, upload
from rotdash.dashboard.your_data.shown import Shown, changed_distributions
from rotdash.dashboard.your_data.state import COLUMNS, TRUST, VIEWS, Looking, State
from rotdash.dashboard.your_data.upload import File
from rotdash.dashboard.your_data.welcome import planned_distributions
from rotdash.tables.example import EXAMPLES

_LARGE = 1e6
"""Bytes. Work on a larger upload takes seconds."""
_WRAPPED = """
.figures.figures div { white-space: normal }
@media (max-width: 1200px) { .figures.figures div { min-height: 5.2em } }
"""
"""A figure's caption holds its interval, and needs a second line on a narrow screen."""
_REMEDIES = ("leave_out", "put_back", "failures")


class YourData(Viewer):
    """Four jobs may run at once, so that reading a file or saving one never stops a fit."""

    def __init__(self, _visit: Visit | None = None, /) -> None:
        super().__init__()
        self._state, self._looking = State(), Looking()
        self._offered: State | None = None
        """An upload that waits for the visitor to say what becomes of their work."""
        self._shown: Shown | None = None
        self._live: Trace | None = None
        self._plots: RotationPlots | None = None
        self._news: tuple[str, bool] | None = None
        """A sentence that stands in the headline until the next action, and whether it reports a failure."""
        self._fault, self._outdated = "", False
        self._reader, self._fitter = Runner(self._after_reading), Runner(self._during_fit)
        self._renderer, self._saver = Runner(self._after_rendering), Runner(self._after_saving)
        self._runners = self._reader, self._fitter, self._renderer, self._saver
        self._taken: set[Job | None] = set()
        self._method = Method()
        self._view = layout.page(self._build_controls(), self._build_views())
        self._rendered = render(self._state, self._looking, None)
        self._draw()

    def __panel__(self) -> pn.Row:
        return self._view

    def _build_controls(self) -> list[Any]:
        opener = Sheet(self._act, self._refuse)
        examples = (button(example.label, "example", name) for name, example in EXAMPLES.items())
        opener.html = str(line(upload("Upload a table", "open", multiple=True), examples))
        self._output = OutputMenu(partial(self._act, "output", ""))
        self._fitting = pn.Column(sizing_mode="stretch_width", visible=False)
        return [opener, self._output, self._fitting]

    def _fit_controls(self) -> list[Any]:
        settings = pn.Column(sizing_mode="stretch_width", visible=False)
        tune = widgets.button("Tune λ, ρ", partial(self._fit, tune=True))
        tune.visible = False

        def choose(event: Any) -> None:
            settings.objects = settings.objects or self._method.controls()
            settings.visible = tune.visible = event.new == "manual"

        self._method.param.watch(choose, "method")
        buttons = (
            widgets.button("Fit", self._fit, primary=True),
            widgets.button("Stop", self._fitter.stop),
            tune,
        )
        return [widgets.select(self._method.param.method), layout.row(*buttons), settings]

    def _build_views(self) -> list[Any]:
        self._headline, self._sheet = layout.Headline(stylesheets=[_WRAPPED]), Sheet(self._act, self._refuse)
        self._tabs = pmui.TabMenu(
            items=list(VIEWS),
            active=0,
            variant="scrollable",
            sx={"& .MuiTab-root": {"textTransform": "none", "minWidth": 0, "padding": "8px 10px"}},
            sizing_mode="stretch_width",
            styles={"min-width": "0"},
            margin=(0, 0, 6, 0),
            visible=False,
        )
        self._tabs.param.watch(lambda event: self._look(view=VIEWS[event.new]), "active")
        self._rotations = pn.Column(sizing_mode="stretch_width", visible=False)
        return [self._headline, self._tabs, self._sheet, self._rotations]

    def _act(self, action: str, of: str = "", value: Any = "") -> None:
        """Do what a control asks. A ValueError leaves everything as it was."""
        self._fault = ""
        if action in CORRECTIONS:
            self._news = None
            self._state = self._state.choosing(CORRECTIONS[action](self._state, of, value))
            if action in ("form", "parameters", "distribution") and self._looking.view != COLUMNS:
                # The editor stays on this input, though the strongest may now be another.
                self._looking = replace(self._looking, distribution_of=of)
            if action in _REMEDIES and self._looking.view == TRUST:
                self._fit()
        elif action in ASKING:
            self._looking = ASKING[action](self._looking, of, value)
        elif action in ("move", "drag") and self._shown:
            self._looking = move(
                self._looking, self._rendered.space, int(of), value, dragged=action == "drag"
            )
        elif action in ("stack", "unstack") and self._shown:
            self._looking = stack(self._looking, self._shown, action, value or of)
        elif action == "add_limits" and self._shown:
            self._looking = add_limits(self._looking, self._shown, value)
        elif action == "output":
            self._look(output=value or None)
        elif action == "restore" and self._shown:
            self._state = self._state.choosing(
                replace(self._state.choices, distributions=self._shown.fit.choices.distributions)
            )
        elif action == "fit":
            self._fit()
        elif action == "keep_rotation":
            self._method.param.update(method="manual", rotations=int(of))
            self._fit()
        elif action == "save":
            if of == "design":
                self._looking = replace(self._looking, designed=planned_distributions(self._looking.plan))
            self._saver.start(partial(takeaway.save, of, self._state, self._looking, self._shown))
        else:
            self._open(action, of, value)
        self._render()

    def _refuse(self, error: ValueError) -> None:
        self._fault = failure("Not accepted", error)
        self._draw()

    def _look(self, **changes: Any) -> None:
        if (looking := replace(self._looking, **changes)) != self._looking:
            self._looking, self._fault = looking, ""
            self._tabs.active = VIEWS.index(looking.view)
            self._render()

    def _open(self, action: str, of: str, value: Any) -> None:
        old, offered, self._offered, self._news = self._state, self._offered, None, None
        if action == "open":
            self._read(State(value))
        elif action == "example":
            self._read(State((File(f"{of}.csv", EXAMPLES[of].table()),), example=True))
        elif action in ("sheet", "encoding"):
            reading: dict[str, Any] = {"encoding": old.encoding, action: value.strip() or None}
            self._read(State(old.files, **reading), ask=bool(old.fits), ordered=True)
        elif action == "curves":
            self._read(old.reshaped(of), ask=False, ordered=True)
        elif action == "swap":
            self._read(State(old.files[::-1], encoding=old.encoding), ask=bool(old.fits), ordered=True)
        elif action == "replace" and offered:
            self._adopt(offered)
        elif action == "join" and offered:
            self._read(State((*old.files, *offered.files), old.sheet, old.encoding), ask=False)

    def _read(self, state: State, *, ask: bool = True, ordered: bool = False) -> None:
        heavy = sum(len(file.content) for file in state.files) > _LARGE
        self._news = f"Reading {state.name}…", False
        self._reader.start(lambda job: job.publish((work.read(state, ordered=ordered), ask)), heavy=heavy)

    def _ended(self, job: Job) -> bool:
        """Whether the job has ended, and this is the first time that we hear of it."""
        if not job.done.is_set() or job in self._taken:
            return False
        self._taken = {job, *self._taken} & {runner.job for runner in self._runners}
        return True

    def _after_reading(self, job: Job) -> None:
        if not self._ended(job):
            return self._draw()
        if job.error is not None:
            self._news = (
                failure("Not opened", job.error)
                + f" {self._state.name} is still open." * bool(self._state.files),
                True,
            )
        elif job.snapshot[1] and (self._state.has_work or self._fitter.running):
            self._offered, self._news = job.snapshot[0], None
        else:
            self._adopt(job.snapshot[0])
        return self._render()

    def _adopt(self, state: State) -> None:
        self._fitter.stop()
        self._state, self._looking = work.succeed(self._state, self._looking, state)
        self._live = self._news = self._shown = None
        self._tabs.active = VIEWS.index(self._looking.view)
        if state.curves is not None:
            self._fit()

    def _fit(self, *, tune: bool = False) -> None:
        settings = self._method.settings(self._state.data) if self._method.method == "manual" else None
        self._news, self._live = None, None
        if self._plots:
            self._plots.forget_zoom()
        self._fitter.start(
            partial(work.fit, self._state, self._looking.output, settings, tune=tune), heavy=True
        )
        if self._looking.view == COLUMNS or settings is not None:
            self._look(view=TRUST)

    def _during_fit(self, job: Job) -> None:
        if job.cancelled:
            if self._news is None and job not in self._taken:
                self._news = "Stopped.", False
            self._taken.add(job)
            self._live = None
        elif self._ended(job):
            self._live = None
            if job.error is not None:
                self._news = failure("Not fitted", job.error), True
            else:
                self._take(job.snapshot.fitted)
        elif self._fitter.running and job.snapshot:
            self._live = job.snapshot.trace
            if (early := job.snapshot.fitted) and early not in self._state.fits:
                self._state = self._state.with_fit(early)
                self._render()
        self._draw()

    def _take(self, fit: Any) -> None:
        self._state = self._state.with_fit(fit)
        if fit.settings is not None and fit.settings.lam is not None:
            self._method.param.update(lam=fit.settings.lam, rho=fit.settings.rho)
        if len(fit.outputs) == 1:
            self._looking = replace(self._looking, output=fit.outputs[0])
        self._render()

    def _render(self) -> None:
        """Changes that come while a view is rendered wait for it, so that a drag is drawn as it goes."""
        self._outdated = self._renderer.job is not None and self._renderer.job not in self._taken
        if self._outdated:
            return self._draw()
        state, outputs = self._state, self._state.outputs
        if self._looking.output not in outputs:
            self._looking = replace(self._looking, output=outputs[0] if len(outputs) == 1 else None)
        fit, looking = state.fit_of(self._looking.output), self._looking
        if fit is None:
            self._shown = None
        elif not (
            self._shown and self._shown.fit is fit and self._shown.texts == changed_distributions(state, fit)
        ):
            self._shown = Shown(fit, changed_distributions(state, fit))
        shown = self._shown

        def task(job: Job) -> None:
            job.publish((state, render(work.prepare(state), looking, shown)))

        return self._renderer.start(task)

    def _after_rendering(self, job: Job) -> None:
        if self._ended(job):
            if job.error is not None:
                self._fault = failure("Not drawn", job.error)
            else:
                asked, self._rendered = job.snapshot
                self._state = self._rendered.state if self._state is asked else self._state
            if self._outdated:
                return self._render()
        return self._draw()

    def _after_saving(self, job: Job) -> None:
        if self._ended(job):
            if job.error is not None:
                self._fault = failure("Not saved", job.error)
            else:
                name, content, *warnings = job.snapshot
                self._sheet.send(name, content)
                self._fault = " ".join(warnings)
        self._draw()

    def _draw(self) -> None:
        state, rendered, job = self._state, self._rendered, self._fitter.job
        sentence, failed = self._news or (rendered.sentence, False)
        progress = 0.0 if self._reader.running else 1.0
        if job is not None and self._fitter.running and not self._news:
            sentence = describe_delay(job) or (job.snapshot.activity if job.snapshot else "Starting…")
            progress = job.snapshot.fraction if job.snapshot else 0.0
        if landing := state.fits != rendered.state.fits and state.files == rendered.state.files:
            sentence, progress = "Drawing the answer…", 0.95
        if state.data is not None:
            chosen = self._looking.output
            self._method.suit(
                state.data, state.data.outputs.index(chosen) if chosen in state.data.outputs else 0
            )
        with pn.io.hold():
            self._headline.param.update(
                figures=rendered.figures, sentence=sentence, progress=progress, failed=failed
            )
            html = frame(
                rendered,
                state,
                self._offered,
                self._fault,
                fitting=self._fitter.running or landing,
                live=self._live is not None,
            )
            busy = self._renderer.running or self._saver.running
            self._sheet.param.update(html=html, busy=busy, guard=state.has_work)
            self._tabs.visible, self._fitting.visible = bool(state.files), state.table is not None
            if state.table is not None and not self._fitting.objects:
                self._fitting.objects = self._fit_controls()
            self._output.show(state.outputs, self._looking.output)
            self._draw_rotations(self._live or (self._shown.fit.trace if self._shown else None))

    def _draw_rotations(self, trace: Trace | None) -> None:
        self._rotations.visible = trace is not None and self._looking.view == TRUST
        if trace is not None and self._rotations.visible:
            if self._plots is None:  # only now, since they cost more than all the rest of the page
                self._plots = RotationPlots(Error("Cross-validated error", "relative RMSE"))
                self._rotations.append(self._plots)
            if trace is not self._plots.trace:
                self._plots.show(trace, fresh=len(trace.frames) <= 1 or self._live is None)
