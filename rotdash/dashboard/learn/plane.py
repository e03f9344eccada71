"""Functions of two inputs, which three lessons share, and the plots that show them."""

from collections.abc import Callable

import numpy as np
from bokeh.models import DataRange1d
from bokeh.palettes import Viridis
from bokeh.plotting.contour import ContourData, contour_data

from rotdash.chaos.basis import Basis
from rotdash.chaos.families import FAMILIES
from rotdash.core.types import Matrix, Vector
from rotdash.dashboard.learn.lesson import HEIGHT
from rotdash.dashboard.plots.figure import GREY, LivePlot
from rotdash.models.expansion import Expansion

ANGLE = 35
"""Degrees from the first axis: the one direction in which `ridge` varies."""
BASIS = Basis.total_degree((FAMILIES["legendre"],) * 2, 4)

_GRID = np.stack(np.meshgrid(*[np.linspace(-1, 1, 41)] * 2), axis=-1)
_POINTS = _GRID.reshape(-1, 2)
_BANDS = 11


def rotation(degrees: float) -> Matrix:
    """Return A, whose first row points at this angle."""
    cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    return np.array([[cos, sin], [-sin, cos]])


def ridge(X: Matrix) -> Vector:
    s = X @ rotation(ANGLE)[0]
    return s + 0.6 * s**2 + 0.5 * s**3 - 0.4 * s**4


def expand(function: Callable[[Matrix], Vector], A: Matrix) -> Expansion:
    """Return a quartic's exact expansion in the inputs rotated by A."""
    coefficients, *_ = np.linalg.lstsq(BASIS.matrix(_POINTS @ A.T), function(_POINTS))
    return Expansion(BASIS, A, coefficients.astype(float))


def contours(polynomial: Expansion) -> ContourData:
    """Return the polynomial's bands over the square of inputs, seen in its rotated coordinates."""
    u = polynomial(_POINTS).reshape(_GRID.shape[:2])
    x, y = np.moveaxis(_GRID @ polynomial.rotation.T, -1, 0)
    # Bands of equal area, so that the contours are spread over the whole square.
    levels = np.quantile(u, np.linspace(0, 1, _BANDS + 1)) + np.linspace(-1e-3, 1e-3, _BANDS + 1)
    return contour_data(x, y, u, levels, want_line=False)


class Square(LivePlot):
    """A plot that keeps angles true at any width, and always holds a faint circle of this radius."""

    def __init__(self, name: str, title: str, x_label: str, y_label: str, radius: float) -> None:
        super().__init__(name, title, x_label, y_label, log=False, height=HEIGHT)
        circle = self.figure.circle(0, 0, radius=radius, fill_color=None, line_color=GREY, line_alpha=0.4)
        ranges = {
            axis: DataRange1d(renderers=[circle], range_padding=0.04) for axis in ("x_range", "y_range")
        }
        self.figure.update(match_aspect=True, **ranges)


class Contours(Square):
    def __init__(self, title: str, variable: str, radius: float = 2**0.5) -> None:
        super().__init__("contours", title, f"{variable}₁", f"{variable}₂", radius)
        self._bands = self.source("xs", "ys", "colour")
        self.figure.multi_polygons(
            "xs", "ys", source=self._bands, color="colour", line_width=0.5, name="bands"
        )

    def show(self, bands: ContourData) -> None:
        self._bands.data = {"xs": bands.fill_data.xs, "ys": bands.fill_data.ys, "colour": Viridis[_BANDS]}
