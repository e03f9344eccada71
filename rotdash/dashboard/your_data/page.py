"""The Your data page: its controls, and the views that follow one visitor's table."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import panel as pn
import panel_material_ui as pmui
from panel.viewable import Viewer

from rotdash.analysis.example import example_table
from rotdash.analysis.report import figure
from rotdash.core.words import percent
from rotdash.dashboard.parts import layout, widgets
from rotdash.dashboard.plots.history import Error
from rotdash.dashboard.plots.rotations import RotationPlots
from rotdash.dashboard.serving.pool import Job
from rotdash.dashboard.serving.runner import WAITING, Runner
from rotdash.dashboard.serving.visit import Visit
from rotdash.dashboard.your_data import parts
from rotdash.dashboard.your_data.checklist import Checklist
from rotdash.dashboard.your_data.laws import Laws
from rotdash.dashboard.your_data.method import Method
from rotdash.dashboard.your_data.predictions import Predictions
from rotdash.dashboard.your_data.results import Results
from rotdash.dashboard.your_data.upload import Upload
from rotdash.dashboard.your_data.work import Fit, State, automatic, manual, tuned, work
from rotdash.files import limits
from rotdash.files.table import Table

_EMPTY = State("", b"")
_WELCOME = "Upload a table of your simulator's runs, or try the example."
_ABOUT = (
    "The table needs a row for each run, and a column for each input and for the output. It may be CSV, TSV, "
    f"whitespace-separated text or .xlsx, with up to {limits.MAX_BYTES // 10**6} MB, "
    f"{limits.MAX_ROWS:,} rows and {limits.MAX_INPUTS} inputs. "
    "It stays in the server's memory for this visit only.\n\n"
    "The example has 120 runs of a formula for the flow of water through a borehole."
)
_VIEWS = ("Table", "Laws", "Results", "Predict", "Rotations")


class YourData(Viewer):
    def __init__(self, _visit: Visit | None = None, /) -> None:
        super().__init__()
        self._state = self._drawn = _EMPTY
        self._fit: Fit | None = None
        self._drawing = False
        self._runner, self._method = Runner(self._draw), Method()
        self._view = layout.page(self._build_controls(), self._build_views())
        self._show()
        self._headline.param.update(sentence=_WELCOME, progress=1.0)

    def __panel__(self) -> pn.Row:
        return self._view

    def _build_controls(self) -> list[Any]:
        example = partial(self._open, "borehole.csv", example_table())
        self._sheet = parts.menu("Sheet")
        self._output = parts.menu("Output")
        self._inputs = Checklist(label="Inputs", sizing_mode="stretch_width", margin=(0, 0, 6, 0))
        for widget, action in (
            (self._sheet, self._choose_sheet),
            (self._output, self._choose_output),
            (self._inputs, self._choose_inputs),
        ):
            widget.param.watch(lambda event, action=action: self._drawing or action(event.new), "value")
        method = widgets.select(self._method.param.method)
        self._manual = pn.Column(sizing_mode="stretch_width", visible=False)
        self._tune = widgets.button("Tune λ, ρ", partial(self._run, tune=True))
        self._tune.visible = False
        self._method.param.watch(lambda event: self._choose_method(event.new == "manual"), "method")
        buttons = layout.row(
            widgets.button("Fit", self._run, primary=True),
            widgets.button("Stop", self._runner.stop),
            self._tune,
        )
        self._choices = pn.Column(
            self._sheet,
            self._output,
            self._inputs,
            method,
            buttons,
            self._manual,
            sizing_mode="stretch_width",
        )
        return [
            layout.row(
                Upload("Upload a table", self._open, self._refuse),
                widgets.button("Example", example),
            ),
            self._choices,
        ]

    def _build_views(self) -> list[Any]:
        self._headline, self._about = layout.Headline(), layout.text(_ABOUT, max_width=640)
        self._warnings, self._notes, self._preview = parts.notice(), layout.text(), parts.table_pane()
        self._laws, self._results, self._predictions = Laws(self._set_laws), Results(), Predictions()
        self._plots = RotationPlots(Error("Cross-validated error", "error / std(u)"))
        table = pn.Column(self._notes, self._preview, sizing_mode="stretch_width")
        views = table, self._laws, self._results, self._predictions, self._plots
        self._views = [(view, pn.Column(sizing_mode="stretch_width")) for view in views]
        self._hint = layout.text(margin=(12, 0))
        self._tabs = pmui.TabMenu(
            items=list(_VIEWS),
            active=0,
            sx={"& .MuiTab-root": {"textTransform": "none", "minWidth": 0, "padding": "8px 10px"}},
            sizing_mode="stretch_width",
            margin=(0, 0, 6, 0),
        )
        self._tabs.param.watch(lambda _: self._show_view(), "active")
        return [
            self._headline,
            self._about,
            self._tabs,
            self._warnings,
            self._hint,
            *(box for _, box in self._views),
        ]

    def _open(self, filename: str, content: bytes) -> None:
        self._tabs.active = _VIEWS.index("Table")
        self._start(State(filename, content))

    def _refuse(self, reason: str) -> None:
        self._headline.param.update(sentence=reason, failed=True)

    def _choose_sheet(self, sheet: str) -> None:
        self._start(State(self._state.filename, self._state.content, sheet))

    def _choose_output(self, output: str) -> None:
        state = self._state
        # A user's own choice of inputs outlasts a change of output.
        own = state.inputs is not None and state.passed_over is None
        inputs = tuple(name for name in state.inputs or () if name != output) if own else None
        self._start(state.unfitted(output=output, inputs=inputs, data=None))

    def _choose_inputs(self, chosen: list[str]) -> None:
        inputs = tuple(name for name in self._inputs.options if name in chosen)
        self._start(self._state.unfitted(inputs=inputs, passed_over=None, data=None))

    def _set_laws(self, changes: Mapping[str, Any]) -> None:
        laws = {name: law for name, law in {**self._state.laws, **changes}.items() if law is not None}
        self._start(self._state.unfitted(laws=laws, data=None))

    def _choose_method(self, is_manual: bool) -> None:
        self._manual.objects = self._manual.objects or self._method.controls()
        self._manual.visible = self._tune.visible = is_manual

    def _run(self, *, tune: bool = False) -> None:
        fit: Fit = automatic
        if self._method.method == "manual":
            fit = partial(tuned if tune else manual, self._method.settings(self._state.data))
        self._tabs.active = _VIEWS.index("Results" if fit is automatic else "Rotations")
        self._plots.forget_zoom()
        self._start(self._state.unfitted(), fit)

    def _start(self, state: State, fit: Fit | None = None) -> None:
        self._state, self._fit = state, fit
        self._runner.start(partial(work, state, fit), heavy=fit is not None or len(state.content) > 1e6)

    def _draw(self, job: Job) -> None:
        # Read first: a job that has ended has published its last snapshot.
        ended = job.done.is_set() or job.cancelled
        self._state = state = job.snapshot or self._state
        self._drawing = True
        try:
            self._show()
        finally:
            self._drawing = False
        if job.error is not None:
            sentence = f"{state.filename}: {parts.failure(job.error)}"
        elif state.answers:
            sentence = state.answers["description"]
        elif job.cancelled:
            sentence = "Stopped."
        elif ended:
            sentence = f"Read {state.filename}. Check the output, the inputs and their laws, then press Fit."
        elif job.waiting and (job.visible or not job.started):
            sentence = WAITING
        else:
            sentence = state.activity if job.snapshot else "Starting…"
        progress = 1.0 if ended else state.progress
        self._headline.param.update(sentence=sentence, progress=progress, failed=job.error is not None)
        self._show_view()

    def _show(self) -> None:
        """Redraw what has changed since the last time."""
        state, old = self._state, self._drawn
        self._drawn = state

        def changed(*names: str) -> bool:
            return any(getattr(state, name) is not getattr(old, name) for name in names)

        if state.table is not None and changed("table", "output", "inputs", "passed_over"):
            self._show_table(state.table)
        if changed("table", "inputs", "laws", "data"):
            self._laws.show(state)
        if state.data and changed("data"):
            self._method.suit(state.data)
        if state.tuned and changed("tuned"):
            self._method.param.update(lam=state.tuned.lam, rho=state.tuned.rho)
        if changed("trace"):
            self._plots.show(state.trace, fresh=old.trace is None)
        if state.model and state.answers and changed("answers"):
            self._results.show(state.model, state.answers, state.filename)
            self._predictions.show(state.model)
        parts.tell(
            self._warnings,
            state.answers["warnings"] if state.answers else state.data.notes if state.data else (),
        )
        self._headline.figures = _figures(state)
        self._choices.visible = self._tabs.visible = state.table is not None
        self._about.visible = state.table is None
        self._show_view()

    def _show_table(self, table: Table) -> None:
        state = self._state
        inputs = list(state.inputs or ())
        numeric = [
            column.name
            for column in table.columns
            if column.numeric or column.name in (state.output, *inputs)
        ]
        self._sheet.param.update(
            options=sorted(table.sheets), value=next(iter(table.sheets), None), visible=len(table.sheets) > 1
        )
        self._output.param.update(options=numeric, value=state.output)
        self._inputs.param.update(options=[name for name in numeric if name != state.output], value=inputs)
        size = f"{state.filename} has {len(table.lines):,} rows and {len(table.columns):,} columns."
        self._notes.object = "\n".join([size, *table.notes, *(state.passed_over or ())])
        self._preview.object = parts.preview(
            table, {**dict.fromkeys(inputs, "input"), str(state.output): "output"}
        )

    def _show_view(self) -> None:
        state, name = self._state, _VIEWS[self._tabs.active or 0]
        needs = {"Results": state.answers, "Predict": state.answers, "Rotations": state.trace}
        ready = needs.get(name, state.table) is not None
        for other, (view, box) in zip(_VIEWS, self._views, strict=True):
            box.visible = ready and other == name
            if box.visible and not box.objects:
                box.append(view)  # only now, so that ten hidden plots do not slow the page's start
        if (
            self._fit is not None
            and self._runner.running
            and (name != "Rotations" or self._fit is not automatic)
        ):
            hint = "The fit is running."
        else:
            hint = (
                "Choose the manual method and press Fit, to watch each rotation."
                if name == "Rotations"
                else "Press Fit first."
            )
        self._hint.param.update(object=hint, visible=not ready and state.table is not None)


def _figures(state: State) -> list[tuple[str, str]]:
    answers, data = state.answers or {}, state.data
    mean, std, error = (answers.get(key) for key in ("mean", "std", "error_estimate"))
    return [
        (f"{len(data.u):,} × {len(data.inputs)}" if data else "–", "runs × inputs"),
        ("–" if error is None else percent(error), "held-out error over std(u)"),
        ("–" if mean is None else figure(mean, std), "mean"),
        ("–" if std is None else figure(std), "standard deviation"),
    ]
