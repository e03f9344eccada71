"""Plots of one rotation's fit: the samples along the first rotated input, and ADMM's residuals."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
from bokeh.models import CustomJS, Line, Scatter

from rotdash.core.types import Matrix
from rotdash.dashboard.plots.figure import GREY, LivePlot, positive
from rotdash.dashboard.plots.trace import Trace

_GLIDE = Path(__file__).with_name("glide.js").read_text(encoding="utf-8")


class Projection(LivePlot):
    def __init__(self) -> None:
        super().__init__(
            "projection", "The runs, and the fit's curve", "first rotated input η₁", "output u", log=False
        )
        self._samples, self._curve = self.source("x", "y"), self.source("x", "y")
        self.add(
            self._samples, Scatter(size=7, fill_color=GREY, fill_alpha=0.7, line_color=None), name="runs"
        )
        self._line = self.add(self._curve, Line(line_width=2), name="fit")
        glide = CustomJS(args={"runs": self._samples, "curve": self._curve}, code=_GLIDE)
        self._samples.js_on_change("data", glide)
        self.figure.js_on_change("inner_width", glide)  # once drawn, to note where the runs start

    def show(self, trace: Trace, index: int, pins: Mapping[str, Trace]) -> None:
        frame = trace.frames[index]
        self._curve.data = dict(zip("xy", frame.curve, strict=True))
        self._samples.tags = [index]
        self._samples.data = dict(zip("xy", frame.samples, strict=True))
        self._line.glyph.line_color = trace.colour
        self.frame([each.samples[0] for each in trace.frames], [frame.samples[1]])

    def clear(self) -> None:
        self.empty(self._samples, self._curve)


class Residuals(LivePlot):
    def __init__(self) -> None:
        super().__init__(
            "residuals", "Residuals of the solver; the dual in grey", "step", "relative residual", log=True
        )
        self._source = self.source("x", "primal", "dual")
        self.add(self._source, Line(y="dual", line_color=GREY), name="dual")
        self._line = self.add(self._source, Line(y="primal", line_width=2), name="primal")
        self.whole_x_ticks()

    def show(self, trace: Trace, index: int, pins: Mapping[str, Trace]) -> None:
        self.draw(trace.frames[index].step.residuals, trace.colour)

    def draw(self, residuals: Matrix, colour: str) -> None:
        steps = np.unique(np.linspace(0, len(residuals) - 1, min(len(residuals), 250)).astype(int))
        primal, dual = positive(residuals[steps]).T.copy()
        self._source.data = {"x": steps + 1.0, "primal": primal, "dual": dual}
        self._line.glyph.line_color = colour
        self.frame([[0, len(residuals)]], [primal, dual])

    def clear(self) -> None:
        self.empty(self._source)
