"""Plots with a point for each rotation: the error, and the coherence of Ψ."""

from collections.abc import Callable, Mapping

import numpy as np
from bokeh.models import LabelSet

from rotdash.core.types import Vector
from rotdash.dashboard.plots.curves import Curve, CurvePlot, numbered, pinned
from rotdash.dashboard.plots.figure import GREY, positive
from rotdash.dashboard.plots.trace import Frame, Trace


class _History(CurvePlot):
    def __init__(
        self, name: str, title: str, y_label: str, value: Callable[[Frame], float], *, log: bool
    ) -> None:
        super().__init__(name, title, "rotation", y_label, log=log)
        self._value = value
        self.add_curves(8)
        self.hover(self._dots, ("rotation", "@x"), (y_label, "@y"))

    def _values(self, trace: Trace) -> Vector:
        return positive([self._value(frame) for frame in trace.frames])

    def _draw(self, trace: Trace, index: int, pins: Mapping[str, Trace], *more: Curve) -> list[Curve]:
        """Draw the run, the pins and more, and return the pins."""
        others = pinned(pins, [self._values(pin) for pin in pins.values()], 0)
        self.draw(numbered("this run", self._values(trace)[: index + 1], 0, trace.colour), *more, *others)
        return others


class Error(_History):
    def __init__(self, title: str = "Relative error", y_label: str = "‖u − fit‖ / ‖u‖") -> None:
        super().__init__("error", title, y_label, lambda frame: frame.error, log=True)
        self._names = self.source("x", "y", "text", "colour", "baseline")
        style = {"text_font_size": "12px", "text_align": "right", "text_baseline": "baseline"}
        self.figure.add_layout(LabelSet(source=self._names, text_color="colour", x_offset=-4, **style))

    def show(self, trace: Trace, index: int, pins: Mapping[str, Trace]) -> None:
        ends = np.array([0.0, max(trace.rotations, 1)])
        references = (("unrotated ℓ1", trace.baseline, "dashed"), ("automatic fit", trace.automatic, "solid"))
        levels = [
            Curve(name, ends, np.full(2, max(level, 1e-16)), GREY, dash)
            for name, level, dash in references
            if level is not None
        ]
        others = self._draw(trace, index, pins, *levels)
        names = [
            (c.xs[-1], c.ys[-1], c.series, c.colour, "top" if c.dash == "solid" else "bottom")
            for c in levels + others
        ]
        self._names.data = {key: [name[k] for name in names] for k, key in enumerate(self._names.data)}
        heights = [
            self._values(trace),
            *(pin.ys for pin in others),
            *(level.ys * [0.5, 2] for level in levels),
        ]
        self.frame([ends, *(pin.xs for pin in others)], heights, decades=20)

    def clear(self) -> None:
        self.empty(self._now, self._curves, self._names)


class Coherence(_History):
    def __init__(self) -> None:
        super().__init__(
            "coherence", "Coherence of Ψ", "coherence", lambda frame: frame.step.coherence, log=False
        )

    def show(self, trace: Trace, index: int, pins: Mapping[str, Trace]) -> None:
        others = self._draw(trace, index, pins)
        self.frame([[0, max(trace.rotations, 1)], *(pin.xs for pin in others)], [[0, 1]])
