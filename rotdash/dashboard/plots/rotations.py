"""The live plots of a run, with their notes and the slider that rewinds them."""

from collections.abc import Mapping
from typing import Any

import panel as pn
import param
from panel.viewable import Viewer

from rotdash.dashboard.parts import layout
from rotdash.dashboard.parts.rewind import Rewind
from rotdash.dashboard.plots.figure import HEIGHT
from rotdash.dashboard.plots.history import Coherence, Error
from rotdash.dashboard.plots.notes import Notes, board
from rotdash.dashboard.plots.solve import Projection, Residuals
from rotdash.dashboard.plots.spectra import Coefficients, SingularValues
from rotdash.dashboard.plots.trace import Trace
from rotdash.dashboard.serving.panel_internals import LiveColumn
from rotdash.dashboard.serving.runner import session

_HEIGHTS = (290, 290, 230, 230, 230)
"""With their notes and a headline, the two rows fill a window 900 pixels high."""
_SOLVER = (
    "ADMM, the alternating direction method of multipliers, finds the coefficients. Each step fits the "
    "runs, then shrinks a copy of the coefficients by λ/ρ, so that small ones vanish. The primal residual "
    "is the gap between the two, and the dual is how far the copy last moved. A solve ends when both are "
    "small, or at the step cap."
)


class RotationPlots(Viewer):
    """Call `show` with each new trace.

    `error` replaces the plot of the true relative error, and `between` goes below the five main plots.
    On a server, the solver's residuals are built when they first come into view.
    """

    index = param.Integer(0, doc="The rotation on show.")

    def __init__(self, error: Error | None = None, *between: Any) -> None:
        super().__init__()
        self._coefficients = Coefficients()
        self._residuals: Residuals | None = None
        self._plots: list[Any] = [
            Projection(),
            self._coefficients,
            error or Error(),
            SingularValues(),
            Coherence(),
        ]
        self.trace: Trace | None = None
        """The one on show. Set it with `show`."""
        self._pins: Mapping[str, Trace] = {}
        self._drawn: tuple[object, ...] = ()
        self._rewind, self._served = Rewind(), session() is not None
        self._rewind.param.watch(self._rank, "ranked")
        self._rewind.param.watch(lambda event: self._go(event.new), "value")
        self._rewind.styles = {"grid-area": "rewind"}
        self._notes = Notes(linked=self._served)
        for plot, height in zip(self._plots, _HEIGHTS, strict=True):
            plot.figure.update(height=height, frame_align=False)  # or wide ticks on one would move them all
            plot.figure.styles = plot.pane.styles = {"min-width": "0", "grid-area": plot.figure.name}
        main = board([plot.pane for plot in self._plots], self._notes)
        self._rest = layout.grid(layout.Unseen(self._build_the_rest, HEIGHT))
        if not self._served:
            self._build_the_rest()
        self._view = LiveColumn(self._rewind, main, *between, self._rest, sizing_mode="stretch_width")

    def __panel__(self) -> pn.Column:
        return self._view

    def _build_the_rest(self) -> None:
        self._residuals = Residuals()
        self._plots += [self._residuals]
        self._drawn = ()
        with pn.io.hold():
            self._draw(self.trace, self.index)
            self._rest.objects = [self._residuals.pane, layout.text(_SOLVER, margin=(24, 8))]

    @property
    def _last(self) -> int:
        return max(len(self.trace.frames) - 1, 0) if self.trace else 0

    def show(
        self, trace: Trace | None, pins: Mapping[str, Trace] | None = None, *, fresh: bool = False
    ) -> None:
        """Draw the trace. The view follows its newest rotation if it is `fresh`, or if it did so before."""
        following = fresh or (self.index == self._last and not self._rewind.playing)
        self.trace, self._pins = trace, dict(self._pins if pins is None else pins)
        self._rewind.param.update(last=self._last, **({"playing": False} if fresh else {}))
        self._go(self._last if following else self.index)

    def play(self) -> None:
        self._go(0)
        self._rewind.playing = True

    def forget_zoom(self) -> None:
        for plot in self._plots:
            plot.forget_zoom()

    def _rank(self, event: Any) -> None:
        self._coefficients.ranked = event.new
        self._coefficients.forget_zoom()
        self._go(self.index)

    def _go(self, index: int) -> None:
        index, trace = min(max(index, 0), self._last), self.trace
        with pn.io.hold():
            self._draw(trace, index)
            self._rewind.value = self.index = index
        if not self._served:
            pn.io.push_notebook(*(plot.pane for plot in self._plots))

    def _draw(self, trace: Trace | None, index: int) -> None:
        shown = (trace.frames, trace.baseline, trace.automatic) if trace and trace.frames else None
        state = (shown, index, self._pins, self._coefficients.ranked)
        if state != self._drawn:
            self._drawn = state
            for plot in self._plots:
                plot.show(trace, index, self._pins) if trace and shown else plot.clear()
            self._notes.show(trace, index)
        if self._residuals and trace and trace.residuals is not None and index == self._last:
            self._residuals.draw(trace.residuals, trace.colour)
