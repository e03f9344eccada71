"""Plots with a point for each rotation: the error, and the coherence of Ψ."""

from collections.abc import Callable, Mapping

import numpy as np
from bokeh.models import LabelSet, Line, MultiLine, Scatter

from rotdash.core.types import Vector
from rotdash.core.words import counted
from rotdash.dashboard.plots.figure import GREY, LivePlot, positive
from rotdash.dashboard.plots.trace import Frame, Trace
from rotdash.sparse.coherence import guaranteed_terms


class _History(LivePlot):
    def __init__(
        self, name: str, title: str, y_label: str, value: Callable[[Frame], float], *, log: bool
    ) -> None:
        super().__init__(name, title, "rotation", y_label, log=log)
        self._value = value
        self._now, self._pins = self.source("x", "y"), self.source("xs", "ys", "colour", "name")
        self._names = self.source("x", "y", "text", "colour", "baseline")
        self._line = self.add(self._now, Line(line_width=2), name="this run")
        self._dots = self.add(self._now, Scatter(size=8, line_color=None))
        self.add_pins(self._pins)
        style = {"text_font_size": "12px", "text_align": "right", "text_baseline": "baseline"}
        self.figure.add_layout(LabelSet(source=self._names, text_color="colour", x_offset=-4, **style))
        self.hover(self._dots, ("rotation", "@x"), (y_label, "@y"))
        self.whole_x_ticks()

    def _values(self, trace: Trace) -> Vector:
        return positive([self._value(frame) for frame in trace.frames])

    def _draw(
        self, trace: Trace, index: int, pins: Mapping[str, Trace], names: list[tuple[object, ...]]
    ) -> tuple[list[list[int]], list[Vector]]:
        """Draw the run and the pins, and return the values that the axes must hold."""
        values, pinned = self._values(trace), [self._values(pin) for pin in pins.values()]
        self._now.data = {"x": np.arange(index + 1.0), "y": values[: index + 1]}
        self._line.glyph.line_color = self._dots.glyph.fill_color = trace.colour
        colours = [pin.colour for pin in pins.values()]
        self._pins.data = {
            "xs": [np.arange(len(y), dtype=float) for y in pinned],
            "ys": pinned,
            "colour": colours,
            "name": list(pins),
        }
        names += [
            (len(y) - 1, y[-1], name, colour, "bottom")
            for name, y, colour in zip(pins, pinned, colours, strict=True)
        ]
        self._names.data = {key: [name[k] for name in names] for k, key in enumerate(self._names.data)}
        return [[0, max(trace.rotations, 1), *(len(y) - 1 for y in pinned)]], [values, *pinned]


class Error(_History):
    def __init__(self, title: str = "Relative error", y_label: str = "‖u − fit‖ / ‖u‖") -> None:
        super().__init__("error", title, y_label, lambda frame: frame.error, log=True)
        self._levels = self.source("xs", "ys", "dash", "name")
        self.add(self._levels, MultiLine(line_color=GREY, line_dash="dash", line_width=2), name="reference")

    def show(self, trace: Trace, index: int, pins: Mapping[str, Trace]) -> None:
        end = max(trace.rotations, 1)
        references = (
            (trace.baseline, "unrotated ℓ1", "dashed", "bottom"),
            (trace.automatic, "automatic fit", "solid", "top"),
        )
        levels = [(max(row[0], 1e-16), *row[1:]) for row in references if row[0] is not None]
        self._levels.data = {
            "xs": [[0, end] for _ in levels],
            "ys": [[level, level] for level, *_ in levels],
            "name": [name for _, name, _, _ in levels],
            "dash": [dash for _, _, dash, _ in levels],
        }
        x, y = self._draw(
            trace, index, pins, [(end, level, name, GREY, side) for level, name, _, side in levels]
        )
        self.frame(x, [*y, *([level / 2, level * 2] for level, _, _, _ in levels)], decades=20)

    def clear(self) -> None:
        self.empty(self._now, self._levels, self._names)


class Coherence(_History):
    def __init__(self) -> None:
        super().__init__(
            "coherence", "Coherence of Ψ", "coherence", lambda frame: frame.step.coherence, log=False
        )

    def show(self, trace: Trace, index: int, pins: Mapping[str, Trace]) -> None:
        x, _ = self._draw(trace, index, pins, [])
        terms = guaranteed_terms(trace.frames[index].step.coherence)
        self.figure.title.text = f"Coherence of Ψ: guarantees {counted(terms, 'term')}"
        self.frame(x, [[0, 1]])

    def clear(self) -> None:
        self.empty(self._now, self._names)
