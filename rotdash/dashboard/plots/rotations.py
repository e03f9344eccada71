"""The six live plots of a run, with the slider that rewinds them."""

from collections.abc import Mapping
from typing import Any

import panel as pn
import param
from panel.viewable import Viewer

from rotdash.dashboard.parts import layout
from rotdash.dashboard.parts.rewind import Rewind
from rotdash.dashboard.plots.figure import HEIGHT
from rotdash.dashboard.plots.history import Coherence, Error
from rotdash.dashboard.plots.solve import Projection, Residuals
from rotdash.dashboard.plots.spectra import Coefficients, SingularValues
from rotdash.dashboard.plots.trace import Trace
from rotdash.dashboard.serving.panel_internals import LiveColumn
from rotdash.dashboard.serving.runner import session


class RotationPlots(Viewer):
    """Call `show` with each new trace.

    `error` replaces the plot of the true relative error, and `between` goes below the four main plots.
    On a server, the other two are built when they first come into view.
    """

    index = param.Integer(0, doc="The rotation on show.")

    def __init__(self, error: Error | None = None, *between: Any) -> None:
        super().__init__()
        self._coefficients = Coefficients()
        self._residuals: Residuals | None = None
        self._plots: list[Any] = [self._coefficients, error or Error(), SingularValues(), Coherence()]
        self.trace: Trace | None = None
        """The one on show. Set it with `show`."""
        self._pins: Mapping[str, Trace] = {}
        self._drawn: tuple[object, ...] = ()
        self._rewind, self._served = Rewind(), session() is not None
        self._rewind.param.watch(self._rank, "ranked")
        self._rewind.param.watch(lambda event: self._go(event.new), "value")
        main = layout.grid(*(plot.pane for plot in self._plots))
        self._rest = layout.grid(layout.Unseen(self._build_the_rest, HEIGHT))
        if not self._served:
            self._build_the_rest()
        self._view = LiveColumn(self._rewind, main, *between, self._rest, sizing_mode="stretch_width")

    def __panel__(self) -> pn.Column:
        return self._view

    def _build_the_rest(self) -> None:
        self._residuals = Residuals()
        self._plots += [Projection(), self._residuals]
        self._drawn = ()
        with pn.io.hold():
            self._draw(self.trace, self.index)
            self._rest.objects = [plot.pane for plot in self._plots[4:]]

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
        if self._residuals and trace and trace.residuals is not None and index == self._last:
            self._residuals.draw(trace.residuals, trace.colour)
