"""Plots of a finished surrogate."""

import re
from collections.abc import Sequence

import numpy as np
from bokeh.models import FixedTicker, Span

from rotdash.dashboard.plots.figure import GREY, LivePlot
from rotdash.surrogate.surrogate import Surrogate
from rotdash.surrogate.validation import Validation

BLUE, ORANGE = "#3d93cc", "#E69F00"
MOST_BARS = 12
_MOST_POINTS = 2000


def label(name: str, length: int = 40) -> str:
    """Shorten a user's text, and put an unseen character in whatever Bokeh would take for LaTeX."""
    return re.sub(r"([$\\])", "\\1\u2060", name if len(name) <= length else f"{name[: length - 1]}…")


class Density(LivePlot):
    def __init__(self) -> None:
        super().__init__("density", "Distribution of the output", "output", "density", log=False)
        self._all, self._above = self.source("x", "y"), self.source("x", "y")
        self.figure.line("x", "y", source=self._all, color=BLUE, line_width=2)
        self.figure.varea("x", 0, "y", source=self._above, color=ORANGE, alpha=0.5)
        self.figure.xaxis.ticker.desired_num_ticks = 4

    def show(self, model: Surrogate, output: str, threshold: float | None) -> None:
        try:
            x, y = model.density()
            self.figure.title.text = "Distribution of the output"
        except ValueError:
            x = y = np.empty(0)
            self.figure.title.text = "The output is constant"
        above = x > (np.inf if threshold is None else threshold)
        self._all.data, self._above.data = {"x": x, "y": y}, {"x": x[above], "y": y[above]}
        self.figure.xaxis.axis_label = label(output)
        self.frame([x], [y, [0]])


class HeldOut(LivePlot):
    def __init__(self) -> None:
        super().__init__("held_out", "Held-out runs", "actual", "predicted", log=False)
        self._runs, self._diagonal = self.source("x", "y"), self.source("x", "y")
        dots = self.figure.scatter("x", "y", source=self._runs, color=BLUE, size=5, alpha=0.6)
        self.figure.line("x", "y", source=self._diagonal, color=GREY, level="underlay")
        self.hover(dots, ("actual", "@x"), ("predicted", "@y"))
        self.figure.xaxis.ticker.desired_num_ticks = 4

    def show(self, validation: Validation) -> None:
        stride = -(-len(validation.actual) // _MOST_POINTS)
        x, y = validation.actual[::stride], validation.predicted[::stride]
        ends = [x.min(), x.max()]
        self._runs.data, self._diagonal.data = {"x": x, "y": y}, {"x": ends, "y": ends}
        self.frame([x], [x, y])


class Bars(LivePlot):
    """A bar for each of the inputs with the largest values, and a narrower one within it."""

    def __init__(self, name: str, title: str, x_label: str) -> None:
        super().__init__(name, title, x_label, "", log=False)
        self._bars = self.source("y", "outer", "inner", "name")
        bars = self.figure.hbar("y", 0.75, "outer", source=self._bars, fill_color=BLUE, line_color=None)
        self.figure.hbar("y", 0.3, "inner", source=self._bars, fill_color=ORANGE, line_color=None)
        self.figure.add_layout(Span(location=0, dimension="height", line_color=GREY))
        self.hover(bars, ("input", "@name"), (x_label, "@outer"))
        self.figure.yaxis.ticker = FixedTicker(ticks=[])
        self.figure.ygrid.visible = False

    def show(self, outer: dict[str, float | None], inner: dict[str, float | None]) -> None:
        names = sorted(outer, key=lambda name: -abs(outer[name] or 0))[:MOST_BARS]
        places = list(range(len(names), 0, -1))
        sizes: Sequence[list[float]] = [[bars.get(name) or 0.0 for name in names] for bars in (outer, inner)]
        self._bars.data = {"y": places, "outer": sizes[0], "inner": sizes[1], "name": names}
        self.figure.yaxis[0].ticker.ticks = places
        self.figure.yaxis.major_label_overrides = {
            y: label(n, 22) for y, n in zip(places, names, strict=True)
        }
        self.frame([*sizes, [0]], [[0.6, len(names) + 0.4]])
