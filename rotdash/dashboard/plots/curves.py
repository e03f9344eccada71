"""All of a plot's lines in one renderer, since each further one slows every visit."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from bokeh.models import MultiLine, Scatter

from rotdash.core.types import Vector
from rotdash.dashboard.plots.figure import LivePlot
from rotdash.dashboard.plots.trace import Trace
from rotdash.drawing.saving import REPEAT


class Curve(NamedTuple):
    series: str
    xs: Vector
    ys: Vector
    colour: str
    dash: str = "solid"
    width: int = 2


def numbered(
    series: str, values: Vector, first: int, colour: str, dash: str = "solid", width: int = 2
) -> Curve:
    """Return values against their numbers, which start at `first`."""
    return Curve(series, np.arange(len(values), dtype=float) + first, values, colour, dash, width)


def pinned(pins: Mapping[str, Trace], values: Sequence[Vector], first: int) -> list[Curve]:
    pairs = zip(pins.items(), values, strict=True)
    return [numbered(f"pin {name}", ys, first, pin.colour, "dotted") for (name, pin), ys in pairs]


class CurvePlot(LivePlot):
    """One curve has dots."""

    def add_curves(self, size: int) -> None:
        self._now, self._curves = self.source("x", "y"), self.source(*Curve._fields)
        self._dots = self.add(self._now, Scatter(size=size, line_color=None))
        self._dots.tags = [REPEAT]
        self.add(self._curves, MultiLine(line_color="colour", line_dash="dash", line_width="width"))
        self.whole_x_ticks()

    def draw(self, own: Curve, *others: Curve) -> None:
        # Each array would travel as two messages of its own, and these are many and short.
        curves = [(name, xs.tolist(), ys.tolist(), *look) for name, xs, ys, *look in (*others, own)]
        self._now.data = {"x": own.xs.tolist(), "y": own.ys.tolist()}
        self._dots.glyph.fill_color = own.colour
        self._curves.data = {name: [curve[k] for curve in curves] for k, name in enumerate(Curve._fields)}

    def clear(self) -> None:
        self.empty(self._now, self._curves)
