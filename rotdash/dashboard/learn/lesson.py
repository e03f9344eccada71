"""What every lesson has: words beside a live figure, questions with answers, and links into Explore."""

from collections.abc import Mapping, Sequence
from html import escape
from typing import Any, ClassVar
from urllib.parse import urlencode

import panel as pn
import panel_material_ui as pmui
import param
from panel.viewable import Viewer

from rotdash.core.types import Record
from rotdash.dashboard.learn.prose import prose
from rotdash.dashboard.parts import layout, widgets
from rotdash.dashboard.parts.values import show
from rotdash.dashboard.plots.figure import LivePlot
from rotdash.dashboard.serving.pool import Job
from rotdash.dashboard.serving.runner import Runner, describe_delay, describe_error
from rotdash.dashboard.serving.visit import Visit

RIDGE: Record = {
    "problem": "ridge", "basis": "legendre", "regularizer": "l1-l2", "lam": 0.003, "rho": 0.1, "M": 120,
    "rotations": 9, "max_iter": 910, "center": True,
}  # fmt: skip
"""Explore's settings, spelled out so that what a lesson says does not hang on the presets."""

COMPUTING = "Computing this lesson's figures…"

HEIGHT = 430
BLUE, RED = "#3A95D1", "#D55E00"
"""For what is no penalty. Both stand out on a light page and on a dark one."""


class Lesson(Viewer):
    """The parameters that a subclass adds are its controls, but for those of negative precedence."""

    tab: ClassVar[str]
    title: ClassVar[str]
    text: ClassVar[str]
    """HTML with LaTeX between dollar signs, as are the questions."""
    questions: ClassVar[Sequence[tuple[str, str]]]
    """Each with its answer, which opens in place."""
    experiments: ClassVar[Sequence[tuple[str, Record]]]
    """Each link's words, and its keys of Explore's URL."""
    captions: Sequence[str]
    """Of the headline's figures."""

    def __init__(self, visit: Visit | None = None, /, **values: Any) -> None:
        super().__init__(**values)
        self._names = [name for name in self.param if name != "name"]
        self.headline = layout.Headline(figures=[("–", caption) for caption in self.captions], progress=1.0)
        shown = [self.param[name] for name in self._names if (self.param[name].precedence or 0) >= 0]
        controls = layout.grid(*map(self.control, shown))
        controls.styles = controls.styles | {"align-items": "center"}
        figure = [controls, self.headline, layout.grid(*(plot.pane for plot in self.build()))]
        exercises = prose(self._exercises(visit or Visit()), small=True)
        self._view = pn.Row(
            pn.Column(prose(self._words()), styles={"flex": "3 1 290px", "min-width": "0"}),
            pn.Column(*figure, exercises, styles={"flex": "4 1 640px", "min-width": "0"}),
            styles={"flex-wrap": "wrap", "gap": "0 24px"},
            sizing_mode="stretch_width",
        )
        self._drawn = False
        self.runner = Runner(self._draw)
        self.param.watch(self._start, self._names)
        self._start()

    def __panel__(self) -> pn.Row:
        return self._view

    def build(self) -> Sequence[LivePlot]:
        """Make the plots, once."""
        raise NotImplementedError

    def compute(self, job: Job, *values: Any, **named: Any) -> Any:
        """Return the result for the controls' values. It runs in a worker, so it may touch no plot."""
        raise NotImplementedError

    def draw(self, result: Any) -> tuple[Sequence[str], str]:
        """Show a result, and return the headline's figures and sentence."""
        raise NotImplementedError

    def control(self, parameter: param.Parameter) -> Any:
        """Return a menu, or a slider that acts while it is dragged."""
        if isinstance(parameter, param.Selector):
            return widgets.select(parameter)
        slider = pmui.IntSlider if isinstance(parameter, param.Integer) else pmui.FloatSlider
        return slider.from_param(
            parameter, description="", tooltips=False, sizing_mode="stretch_width", margin=(4, 16, 4, 0)
        )

    def _words(self) -> str:
        return f"<h2>{self.title}</h2>" + "".join(f"<p>{part}</p>" for part in self.text.split("\n\n"))

    def _exercises(self, visit: Visit) -> str:
        look = {"embed": visit.query["embed"]} if "embed" in visit.query else {}
        links = [
            f'<p><a href="{escape(link(keys | look))}">In Explore: {words}</a></p>'
            for words, keys in self.experiments
        ]
        questions = [
            f'<details><summary>{asked} <span class="open">Answer</span></summary><p>{answer}</p></details>'
            for asked, answer in self.questions
        ]
        return "".join(["<aside><b>Try it</b>", *questions, "</aside>", *links])

    def _start(self, *_: object) -> None:
        values, compute = [getattr(self, name) for name in self._names], self.compute
        self.runner.start(lambda job: job.publish(compute(job, *values)))

    def _draw(self, job: Job) -> None:
        # The last result stays up until the next is whole, so that a drag does not flicker.
        if not job.done.is_set():
            if job.visible or not job.started or not self._drawn:
                self.headline.param.update(
                    sentence=describe_delay(job) or COMPUTING, stale=True, failed=False
                )
        elif job.error is not None:
            self.headline.param.update(sentence=describe_error(job.error), stale=True, failed=True)
        elif not job.cancelled:
            values, sentence = self.draw(job.snapshot)
            self._drawn = True
            figures = list(zip(values, self.captions, strict=True))
            self.headline.param.update(figures=figures, sentence=sentence, stale=False, failed=False)


def link(keys: Mapping[str, object]) -> str:
    """Return a relative URL, which holds wherever the app is served."""
    return "?" + urlencode({key: show(value) for key, value in keys.items()}, safe=",")
