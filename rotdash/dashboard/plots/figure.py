"""A Bokeh figure whose axes follow its data until the user zooms."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
import panel as pn
from bokeh.models import ColumnDataSource, HoverTool, Range1d
from bokeh.plotting import figure
from numpy.typing import ArrayLike, NDArray

from rotdash.dashboard.serving.panel_internals import ServedPane
from rotdash.dashboard.serving.runner import session
from rotdash.drawing import saving
from rotdash.drawing.ticks import log_ticker

GREY = "#999999"
HEIGHT = 305


def positive(values: ArrayLike) -> NDArray[np.float64]:
    """Return the values with NaN for those that a log axis cannot show."""
    array = np.asarray(values, dtype=float)
    return np.where((array > 0) & np.isfinite(array), array, np.nan)


class LivePlot:
    def __init__(
        self, name: str, title: str, x_label: str, y_label: str, *, log: bool, height: int = HEIGHT
    ) -> None:
        self._log = log
        self.figure = figure(
            name=name,
            title=title,
            x_axis_label=x_label,
            y_axis_label=y_label,
            x_range=Range1d(0, 1),
            y_range=Range1d(0.1, 1),
            y_axis_type="log" if log else "linear",
            tools=["box_zoom", "reset", "save", *saving.tools()],
            # On a phone, a drag must scroll the page.
            active_drag=None if "Mobi" in (pn.state.headers or {}).get("User-Agent", "") else "box_zoom",
            height=height,
            sizing_mode="stretch_width",
            min_border_left=64,  # room for the widest tick label, so that the frame stays put
        )
        self.figure.toolbar.update(logo=None, autohide=True)
        if log:
            self.figure.left[0].ticker = log_ticker()
        self.pane = (ServedPane if session() else pn.pane.Bokeh)(
            self.figure, sizing_mode="stretch_width", margin=0, styles={"min-width": "0"}
        )

    @staticmethod
    def source(*columns: str) -> ColumnDataSource:
        return ColumnDataSource({column: [] for column in columns})

    @staticmethod
    def empty(*sources: ColumnDataSource) -> None:
        for source in sources:
            source.data = {column: [] for column in source.data}

    def add(self, source: ColumnDataSource, glyph: Any, level: str = "glyph", name: str | None = None) -> Any:
        """Return a new renderer, whose `name` labels its rows in the saved data.

        The figure's own methods would also build two glyphs that we never show.
        """
        return self.figure.add_glyph(source, glyph, level=level, name=name)

    def hover(self, renderer: Any, *tooltips: tuple[str, str]) -> None:
        self.figure.add_tools(HoverTool(renderers=[renderer], tooltips=list(tooltips), visible=False))

    def whole_x_ticks(self) -> None:
        self.figure.xaxis.ticker.update(min_interval=1, num_minor_ticks=0)

    def frame(self, x: Iterable[ArrayLike], y: Iterable[ArrayLike], *, decades: int = 16) -> None:
        """Fit the axes around these values; a log axis takes whole decades, and at most so many."""
        if extent := _extent(x):
            _follow(self.figure.x_range, *_padded(*extent))
        if extent := _extent(map(positive, y) if self._log else y):
            if self._log:
                top = math.ceil(math.log10(extent[1]) + 0.1)
                bottom = max(math.floor(math.log10(extent[0]) - 0.1), top - decades)
                _follow(self.figure.y_range, 10.0**bottom, 10.0**top)
            else:
                _follow(self.figure.y_range, *_padded(*extent))

    def forget_zoom(self) -> None:
        for axis in (self.figure.x_range, self.figure.y_range):
            axis.update(reset_start=None, reset_end=None)


def _extent(groups: Iterable[ArrayLike]) -> tuple[float, float] | None:
    values = np.concatenate([[], *(np.ravel(group) for group in groups)])
    values = values[np.isfinite(values)]
    return (float(values.min()), float(values.max())) if len(values) else None


def _padded(low: float, high: float) -> tuple[float, float]:
    margin = 0.04 * (high - low) or 0.5
    return low - margin, high + margin


def _follow(axis: Range1d, start: float, end: float) -> None:
    """Move the axis, unless the user has. The reset tool always leads to the newest extent."""
    home = (axis.reset_start, axis.reset_end)
    if home[0] is None or np.allclose((axis.start, axis.end), home, rtol=1e-9, atol=0):
        axis.update(start=start, end=end)
    axis.update(reset_start=start, reset_end=end)
