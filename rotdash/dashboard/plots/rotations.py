"""The six live plots of a run, with the slider that rewinds them."""

from collections.abc import Mapping
from typing import Any

import panel as pn
import panel_material_ui as pmui
import param
from panel.viewable import Viewer

from rotdash.dashboard.parts import layout
from rotdash.dashboard.plots.history import Coherence, Error
from rotdash.dashboard.plots.solve import Projection, Residuals
from rotdash.dashboard.plots.spectra import Coefficients, SingularValues
from rotdash.dashboard.plots.trace import Trace
from rotdash.dashboard.serving.notebook import LiveColumn


class RotationPlots(Viewer):
    """Call `show` with each new trace. `error` replaces the plot of the true relative error."""

    index = param.Integer(0, doc="The rotation on show.")

    def __init__(self, error: Error | None = None) -> None:
        super().__init__()
        self._coefficients, self._residuals = Coefficients(), Residuals()
        self._plots = (
            self._coefficients,
            error or Error(),
            SingularValues(),
            Coherence(),
            Projection(),
            self._residuals,
        )
        self._trace: Trace | None = None
        self._pins: Mapping[str, Trace] = {}
        self._drawn: tuple[object, ...] = ()
        self._player = pmui.Player(
            label="Rotation",
            start=0,
            end=1,
            value=0,
            interval=450,
            variant="minimal",
            size="small",
            show_value=True,
            margin=(0, 8, 0, 0),
            align="center",
            sizing_mode="stretch_width",
            min_width=250,
        )
        steps = [
            pmui.Button(
                label=label,
                on_click=lambda _, by=by: self._go(self.index + by),
                variant="text",
                size="small",
                margin=0,
                align="center",
            )
            for label, by in (("Back", -1), ("Next", 1))
        ]
        small = {"& .MuiFormControlLabel-label": {"fontSize": "0.875rem"}}
        ranked = pmui.Switch(
            label="Sort coefficients", size="small", sx=small, margin=(0, 0, 0, 12), align="center"
        )
        ranked.param.watch(self._rank, "value")
        self._player.param.watch(lambda event: self._go(event.new), "value")
        self._player.param.watch(self._restart_at_end, "direction")
        panes = [plot.pane for plot in self._plots]
        self._view = LiveColumn(
            layout.grid(*panes[:4]),
            layout.row(self._player, *steps, ranked),
            layout.grid(*panes[4:]),
            sizing_mode="stretch_width",
        )

    def __panel__(self) -> pn.Column:
        return self._view

    @property
    def _last(self) -> int:
        return max(len(self._trace.frames) - 1, 0) if self._trace else 0

    def show(
        self, trace: Trace | None, pins: Mapping[str, Trace] | None = None, *, fresh: bool = False
    ) -> None:
        """Draw the trace. The view follows its newest rotation if it is `fresh`, or if it did so before."""
        following = fresh or (self.index == self._last and not self._player.direction)
        self._trace, self._pins = trace, dict(self._pins if pins is None else pins)
        self._player.param.update(end=max(self._last, 1), **({"direction": 0} if fresh else {}))
        self._go(self._last if following else self.index)

    def play(self) -> None:
        self._go(0)
        self._player.direction = 1

    def forget_zoom(self) -> None:
        for plot in self._plots:
            plot.forget_zoom()

    def _restart_at_end(self, event: Any) -> None:
        if event.new and self.index == self._last:
            self._go(0)

    def _rank(self, event: Any) -> None:
        self._coefficients.ranked = event.new
        self._coefficients.forget_zoom()
        self._go(self.index)

    def _go(self, index: int) -> None:
        index, trace = min(max(index, 0), self._last), self._trace
        with pn.io.hold():
            self._draw(trace, index)
            self._player.value = self.index = index
        if pn.state.curdoc is None or pn.state.curdoc.session_context is None:
            pn.io.push_notebook(*(plot.pane for plot in self._plots))

    def _draw(self, trace: Trace | None, index: int) -> None:
        shown = (trace.frames, trace.baseline, trace.automatic) if trace and trace.frames else None
        state = (shown, index, self._pins, self._coefficients.ranked)
        if state != self._drawn:
            self._drawn = state
            for plot in self._plots:
                plot.show(trace, index, self._pins) if trace and shown else plot.clear()
        if trace and trace.residuals is not None and index == self._last:
            self._residuals.draw(trace.residuals, trace.colour)
