"""A run as one HTML file that replays its rotations, with no server and no network."""

from collections.abc import Mapping
from html import escape
from typing import Any

from bokeh.embed import file_html
from bokeh.models import Column, CustomJS, Div, Row, Slider, Toggle
from bokeh.resources import INLINE

from rotdash.dashboard.parts.rewind import FRAME_MS
from rotdash.dashboard.plots.history import Coherence, Error
from rotdash.dashboard.plots.solve import Projection, Residuals
from rotdash.dashboard.plots.spectra import Coefficients, SingularValues
from rotdash.dashboard.plots.trace import Trace
from rotdash.dashboard.trial import report
from rotdash.dashboard.trial.run import Run

_SHOW = """
for (const [k, [model, name]] of targets.entries()) {
  const value = frames[cb_obj.value][k]
  model[name] = name == "data" ? {...model.data, ...Object.fromEntries(value)} : value
}"""
_PLAY = """
clearInterval(window.replay)
cb_obj.label = cb_obj.active ? "Pause" : "Play"
if (cb_obj.active) {
  if (slider.value >= last) slider.value = 0
  window.replay = setInterval(() => slider.value < last ? slider.value++ : cb_obj.active = false, interval)
}"""
_GRID = {"display": "grid", "grid-template-columns": "repeat(auto-fit, minmax(max(30%, 290px), 1fr))"}


def replay(run: Run | None, pins: Mapping[str, Trace]) -> str:
    if run is None or not run.figures:
        return "<!DOCTYPE html><p>The run was saved before its first fit.</p>"
    plots: list[Any] = [Projection(), Coefficients(), Error(), SingularValues(), Coherence(), Residuals()]
    words, last = Div(sizing_mode="stretch_width", min_height=90, disable_math=True), len(run.figures) - 1
    targets = [(words, "text")]
    for figure in (plot.figure for plot in plots):
        figure.styles = {"min-width": "0"}
        # The runs come last: they start the glide, which needs the new curve too.
        sources = dict.fromkeys(renderer.data_source for renderer in reversed(figure.renderers))
        targets += [(source, name) for source in sources for name in ("tags", "data")]
        targets += [(axis, end) for axis in (figure.x_range, figure.y_range) for end in ("start", "end")]

    def frame(index: int) -> list[object]:
        words.text = _words(run, index)
        for plot in plots:
            plot.show(run.trace, index, pins)
        # The terms' labels are the same in every frame.
        return [
            [pair for pair in model.data.items() if pair[0] != "label"]
            if name == "data"
            else getattr(model, name)
            for model, name in targets
        ]

    frames = [frame(index) for index in range(last + 1)]
    slider = Slider(start=0, end=max(last, 1), value=last, title="Rotation", sizing_mode="stretch_width")
    slider.js_on_change("value", CustomJS(args={"targets": targets, "frames": frames}, code=_SHOW))
    play = Toggle(label="Play", width=70, align="end")
    play.js_on_change(
        "active", CustomJS(args={"slider": slider, "last": last, "interval": FRAME_MS}, code=_PLAY)
    )
    page = Column(
        words,
        Row(play, slider, sizing_mode="stretch_width", visible=last > 0),
        Column(*(plot.figure for plot in plots), styles=_GRID, sizing_mode="stretch_width"),
        sizing_mode="stretch_width",
        margin=10,
    )
    return file_html(page, INLINE, f"rotdash: {run.trial.problem.name}", suppress_callback_warning=True)


def _words(run: Run, index: int) -> str:
    settings = "; ".join(
        f"{name} {value}" for name, value in report.describe(run.trial).items() if name != "More"
    )
    figures = " · ".join(f"{value} {caption}" for value, caption in report.headline(run, index)[:3])
    lines = [report.caption(run.trial), settings, figures]
    first, *rest = map(escape, lines)
    return f'<div style="font-size: 1rem; line-height: 1.6"><b>{first}</b><br>{"<br>".join(rest)}</div>'
