"""Plots with a point for each term or direction: the coefficients, and the singular values of W."""

from collections.abc import Mapping

import numpy as np
from bokeh.models import Line, MultiLine, Scatter

from rotdash.chaos.basis import Basis
from rotdash.core.types import Vector
from rotdash.dashboard.plots.figure import GREY, LivePlot, positive
from rotdash.dashboard.plots.trace import Trace
from rotdash.surrogate.history import expansion


class Coefficients(LivePlot):
    def __init__(self) -> None:
        super().__init__("coefficients", "Coefficients; rotation 0 in grey", "term", "|c|", log=True)
        self.ranked = False
        self._basis: Basis | None = None
        self._now, self._first = self.source("x", "y", "label"), self.source("x", "y")
        self._pins = self.source("x", "y", "colour", "name")
        self._dots = self.add(self._now, Scatter(size=8, line_color=None), name="this rotation")
        self.add(
            self._first,
            Scatter(size=5, fill_color=GREY, fill_alpha=0.6, line_color=None),
            "underlay",
            "rotation 0",
        )
        self.add(self._pins, Scatter(marker="x", size=6, line_color="colour"), "underlay", "pin")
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
        pinned = [
            (x, y, pin.colour, name)
            for name, pin in pins.items()
            for x, y in zip(*self._points(pin.frames[-1].step.coefficients).values(), strict=True)
            if y > 0
        ]
        self._pins.data = {key: [point[k] for point in pinned] for k, key in enumerate(self._pins.data)}
        sizes = [np.abs(frame.step.coefficients) for frame in trace.frames]
        shown = int(max(map(np.count_nonzero, sizes))) if self.ranked else len(basis)
        self.figure.xaxis.axis_label = "rank" if self.ranked else "term"
        self.frame([[0, shown]], sizes, decades=12)

    def clear(self) -> None:
        self._basis = None
        self.empty(self._now, self._first)


class SingularValues(LivePlot):
    def __init__(self) -> None:
        title = "Singular values of W, a line a rotation"
        super().__init__("singular_values", title, "direction", "singular value", log=True)
        self._now, self._earlier = self.source("x", "y"), self.source("xs", "ys", "rotation")
        self._pins = self.source("xs", "ys", "colour", "name")
        self._line = self.add(self._now, Line(line_width=2), name="this rotation")
        self._dots = self.add(self._now, Scatter(size=6, line_color=None))
        self.add(self._earlier, MultiLine(line_color=GREY, line_alpha=0.6), "underlay", "earlier")
        self.add_pins(self._pins)
        self.hover(self._dots, ("direction", "@x"), ("singular value", "@y"))
        self.whole_x_ticks()

    def show(self, trace: Trace, index: int, pins: Mapping[str, Trace]) -> None:
        def lines(spectra: list[Vector]) -> dict[str, list[np.ndarray]]:
            return {"xs": [np.arange(1.0, len(values) + 1) for values in spectra], "ys": spectra}

        own = lines([positive(frame.step.singular_values) for frame in trace.frames])
        pinned = lines([positive(pin.frames[-1].step.singular_values) for pin in pins.values()])
        self._now.data = {"x": own["xs"][index], "y": own["ys"][index]}
        self._earlier.data = {key: values[:index] for key, values in own.items()} | {
            "rotation": [*range(index)]
        }
        self._pins.data = {**pinned, "colour": [pin.colour for pin in pins.values()], "name": list(pins)}
        self._line.glyph.line_color = self._dots.glyph.fill_color = trace.colour
        self.frame(own["xs"] + pinned["xs"], own["ys"] + pinned["ys"], decades=12)

    def clear(self) -> None:
        self.empty(self._now, self._earlier)
