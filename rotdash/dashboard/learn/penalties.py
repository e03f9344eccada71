"""Lesson 4: the penalties' shapes, and their proximal maps."""

from typing import Any

import numpy as np
import param
from bokeh.models import Legend, Line

from rotdash.core.types import Vector
from rotdash.dashboard.learn.lesson import HEIGHT, RIDGE, Lesson
from rotdash.dashboard.plots.figure import GREY, LivePlot
from rotdash.dashboard.serving.pool import Job
from rotdash.dashboard.serving.visit import Visit
from rotdash.sparse.own import OwnPenalty
from rotdash.sparse.penalties import PENALTIES, Penalty

V = np.linspace(0, 4, 401)
OTHER = 2.0
"""A second coefficient, since ℓ1−ℓ2 and ℓ1/ℓ2 are constant on a single one."""


def curves(penalty: Penalty, mu: float, shape: float) -> tuple[Vector, Vector]:
    """Return the cost and the prox of the first coefficient, at each value of V."""
    pairs = np.column_stack([V, np.full(len(V), OTHER)])
    if isinstance(penalty, OwnPenalty):  # each coefficient by itself, and much quicker all at once
        return penalty.cost(V, shape), penalty.prox(V, mu, shape)
    cost = np.array([penalty.value(pair, shape) for pair in pairs])
    return cost - cost[0], np.array([penalty.prox(pair, mu, shape)[0] for pair in pairs])


_FORMULAS = "".join(
    f'<tr><th><span style="color: {penalty.colour}">■</span> {penalty.label}</th>'
    f"<td>${penalty.formula}$</td></tr>"
    for penalty in PENALTIES.values()
)


class Penalties(Lesson):
    tab, title = "Penalties", "Eight ways to ask for zeros"
    text = rf"""
    A penalty $J$ stands in for counting the terms. The solver meets it only through its proximal map,
    which it applies at every step:
    $$\mathrm{{prox}}(v) = \underset{{c}}{{\mathrm{{argmin}}}} \; \mu J(c) + \tfrac{{1}}{{2}} \|c - v\|_2^2$$
    <table>{_FORMULAS}</table>

    All send small values to zero. ℓ1 also takes $\mu$ off every value that it keeps. The others spare
    large values, but they are not convex and a solve can end in a local minimum. The article runs the
    first five, and only names the last three. The plots hold a second coefficient at {OTHER:g}, as ℓ1−ℓ2
    and ℓ1/ℓ2 are constant on a single one."""
    questions = (
        (
            r"Raise $\mu$. Which maps jump, and which never do?",
            "Those of ℓ1/2, TL1, ERF, capped ℓ1 and reweighted ℓ1 jump: a coefficient is either dropped "
            "or kept at a good size. Those of ℓ1, ℓ1−ℓ2 and ℓ1/ℓ2 rise from zero without a jump.",
        ),
        (
            "Then raise the shape. What do TL1 and ERF become?",
            "Both approach ℓ1. The shape says where a penalty levels off: a small one comes close to "
            "counting the terms, and a large one is nearly convex and easier to solve.",
        ),
    )
    experiments = (
        ("pin a run, change the penalty and compare", RIDGE | {"M": 100, "controls": "regularizer,seed"}),
    )

    mu = param.Number(0.8, bounds=(0.05, 1.5), step=0.05, label="Step μ = λ/ρ")
    shape = param.Number(1.0, bounds=(0.2, 10), step=0.1, label="Shape: γ, σ, a or ε")

    def __init__(self, visit: Visit | None = None, /, **values: Any) -> None:
        own = [penalty for penalty in (visit.penalties if visit else ()) if isinstance(penalty, Penalty)]
        self._penalties = [*PENALTIES.values(), *own]
        self.captions = [f"lost by {penalty.label}" for penalty in self._penalties]
        super().__init__(visit, **values)

    def build(self) -> list[LivePlot]:
        cost = LivePlot("cost", "The penalty; click a name to hide it", "|c|", "J", log=False, height=HEIGHT)
        prox = LivePlot(
            "prox", "Its proximal map; no change is dashed", "v", "prox(v)", log=False, height=HEIGHT
        )
        self._sources = [[plot.source("x", "y") for _ in self._penalties] for plot in (cost, prox)]
        for plot, sources in zip((cost, prox), self._sources, strict=True):
            lines = [
                (penalty.label, [plot.add(source, Line(line_color=penalty.colour, line_width=2.5))])
                for penalty, source in zip(self._penalties, sources, strict=True)
            ]
            look = {"border_line_color": None, "spacing": 0, "label_height": 16, "glyph_height": 16}
            plot.figure.add_layout(Legend(items=lines, location="top_left", click_policy="hide", **look))
            plot.frame([V], [V])
        prox.figure.line(V[[0, -1]], V[[0, -1]], color=GREY, line_dash="dashed", name="no change")
        return [cost, prox]

    def compute(self, job: Job, mu: float, shape: float) -> list[tuple[Vector, Vector]]:
        found = []
        for penalty in self._penalties:
            job.checkpoint()
            found.append(curves(penalty, mu, shape))
        return found

    def draw(self, result: list[tuple[Vector, Vector]]) -> tuple[list[str], str]:
        for k, sources in enumerate(self._sources):
            for source, pair in zip(sources, result, strict=True):
                source.data = {"x": V, "y": pair[k]}
        lost = [f"{V[-1] - prox[-1]:z.2f}" for _, prox in result]
        return lost, f"What a large coefficient, v = {V[-1]:g}, loses in one step of the solver."
