"""Plots with a point for each term or direction: the coefficients, and the singular values of W."""

from collections.abc import Mapping

import numpy as np
from bokeh.models import Scatter

from rotdash.chaos.basis import Basis
from rotdash.core.types import Vector
from rotdash.dashboard.plots.curves import CurvePlot, numbered, pinned
from rotdash.dashboard.plots.figure import GREY, LivePlot, positive
from rotdash.dashboard.plots.trace import Trace
from rotdash.fitted.history import expansion


class Coefficients(LivePlot):
    def __init__(self) -> None:
        super().__init__("coefficients", "Coefficients; rotation 0 in grey", "term", "|c|", log=True)
        self.ranked = False
        self._basis: Basis | None = None
        self._now, self._first = self.source("x", "y", "label"), self.source("x", "y")
        self._dots = self.add(self._now, Scatter(size=8, line_color=None), name="this rotation")
        self.add(
            self._first,
            Scatter(size=5, fill_color=GREY, fill_alpha=0.6, line_color=None),
            "underlay",
            "rotation 0",
        )
        self._pins = self.source("x", "y", "colour", "series")
        self.add(self._pins, Scatter(marker="x", size=6, line_color="colour"), "underlay")
        self.hover(self._dots, ("term", "@label"), ("|c|", "@y{%.2e}"))
        self.figure.hover.formatters = {"@y": "printf"}

    def _points(self, coefficients: Vector) -> dict[str, np.ndarray]:
        sizes = np.abs(coefficients)
        x = np.argsort(np.argsort(-sizes, kind="stable")) if self.ranked else np.arange(len(sizes))
        return {"x": x.astype(np.int32), "y": positive(sizes)}

    def show(self, trace: Trace, index: int, pins: Mapping[str, Trace]) -> None:
        step = trace.frames[index].step
        basis, now = expansion(step).basis, self._points(step.coefficients)
        if basis is self._basis:
            self._now.data.update(now)  # the labels need not travel again
        else:
            self._basis, self._now.data = basis, {**now, "label": basis.labels("η")}
        self._dots.glyph.fill_color = trace.colour
        self._first.data = self._points(trace.frames[0].step.coefficients)
        points = [
            (x, y, pin.colour, f"pin {name}")
            for name, pin in pins.items()
            for x, y in zip(*self._points(pin.frames[-1].step.coefficients).values(), strict=True)
            if y > 0
        ]
        self._pins.data = {key: [point[k] for point in points] for k, key in enumerate(self._pins.data)}
        sizes = [np.abs(frame.step.coefficients) for frame in trace.frames]
        shown = int(max(map(np.count_nonzero, sizes))) if self.ranked else len(basis)
        self.figure.xaxis.axis_label = "rank" if self.ranked else "term"
        self.frame([[0, shown]], sizes, decades=12)

    def clear(self) -> None:
        self._basis = None
        self.empty(self._now, self._first)


class SingularValues(CurvePlot):
    def __init__(self) -> None:
        title = "Singular values of W, a line a rotation"
        super().__init__("singular_values", title, "direction", "singular value", log=True)
        self.add_curves(6)
        self.hover(self._dots, ("direction", "@x"), ("singular value", "@y"))

    def show(self, trace: Trace, index: int, pins: Mapping[str, Trace]) -> None:
        own = [
            numbered(f"rotation {k}", positive(frame.step.singular_values), 1, f"{GREY}99", width=1)
            for k, frame in enumerate(trace.frames)
        ]
        others = pinned(pins, [positive(pin.frames[-1].step.singular_values) for pin in pins.values()], 1)
        self.draw(own[index]._replace(colour=trace.colour, width=2), *own[:index], *others)
        self.frame([curve.xs for curve in own + others], [curve.ys for curve in own + others], decades=12)
