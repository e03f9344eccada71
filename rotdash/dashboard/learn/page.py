"""The Learn page: a row of lessons, each built when it is first opened."""

from collections.abc import Mapping
from contextlib import suppress

import panel as pn
import panel_material_ui as pmui
import param
from panel.viewable import Viewer

from rotdash.dashboard.learn.coherence import Coherence
from rotdash.dashboard.learn.directions import Directions
from rotdash.dashboard.learn.lesson import RIDGE
from rotdash.dashboard.learn.onward import Onward
from rotdash.dashboard.learn.parameters import Parameters
from rotdash.dashboard.learn.penalties import Penalties
from rotdash.dashboard.learn.prose import prose
from rotdash.dashboard.learn.rotation import Rotation
from rotdash.dashboard.learn.sparsity import Sparsity
from rotdash.dashboard.learn.surrogates import Surrogates
from rotdash.dashboard.parts import layout
from rotdash.dashboard.parts.values import parse
from rotdash.dashboard.serving.visit import Visit

LESSONS = (Surrogates, Sparsity, Rotation, Directions, Penalties, Coherence, Parameters)
"""A lesson's place here is its number, and its key in released links. So a new one goes at the end."""

_ARTICLE = """<small>The article behind these lessons: Mengqi Hu, Yifei Lou and Xiu Yang,
<a href="https://arxiv.org/abs/2101.04890" target="_blank" rel="noopener noreferrer">A general framework of
rotational sparse approximation in uncertainty quantification</a>.</small>"""

_TABS = {
    "& .MuiTab-root": {"textTransform": "none", "fontSize": "0.95rem", "minWidth": 0},
    "& .MuiTab-root.Mui-focusVisible": {"outline": "2px solid", "outlineOffset": "-4px"},
}


class Learn(Viewer):
    lesson = param.Integer(0, bounds=(0, len(LESSONS) - 1))

    def __init__(self, visit: Visit) -> None:
        super().__init__()
        self._visit = visit
        self._holders = [pn.Column(sizing_mode="stretch_width", visible=False) for _ in LESSONS]
        self._next = Onward(self._advance)
        notices, wanted = [], visit.query.get("lesson", "0")
        try:
            self.lesson = parse(self.param.lesson, wanted)
        except ValueError as error:
            notices.append(layout.text(f"The link's lesson={wanted[:40]} was ignored: it {error}."))
        self._tabs = tabs = pmui.TabMenu(
            items=[f"{number}. {lesson.tab}" for number, lesson in enumerate(LESSONS)],
            active=self.lesson,
            variant="scrollable",
            sx=_TABS,
            margin=(0, 0, 14, 0),
            sizing_mode="stretch_width",
        )
        tabs.param.watch(lambda event: self.param.update(lesson=event.new), "active")
        foot = layout.row(pn.Column(prose(_ARTICLE, small=True), styles={"flex": "1 1 290px"}), self._next)
        foot.styles = foot.styles | {"gap": "4px 24px", "flex-wrap": "wrap-reverse", "padding": "4px 0 10px"}
        self._view = pn.Column(
            *notices, tabs, *self._holders, foot, sizing_mode="stretch_width", margin=(0, 14)
        )
        visit.follow = self._follow
        self._open()

    def __panel__(self) -> pn.Column:
        return self._view

    def _follow(self, query: Mapping[str, str]) -> None:
        with suppress(ValueError):
            self._tabs.active = parse(self.param.lesson, query.get("lesson", "0"))

    def _advance(self) -> None:
        if self.lesson + 1 < len(LESSONS):
            self._tabs.active = self.lesson + 1
        else:
            self._visit.explore(RIDGE, "")

    @param.depends("lesson", watch=True)
    def _open(self) -> None:
        chosen = self._holders[self.lesson]
        ahead = [lesson.tab for lesson in LESSONS[self.lesson + 1 :]]
        with pn.io.hold():
            self._next.label = f"Next: {ahead[0] if ahead else 'Explore'}"
            if not chosen.objects:
                chosen.append(LESSONS[self.lesson](self._visit))
            for holder in self._holders:
                holder.visible = holder is chosen
        self._visit.write({"lesson": self.lesson})
