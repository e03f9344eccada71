"""Main effects: the mean of the output given one input, as a broken line through sampled values."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg, special

from rotdash.core.types import Indices, Matrix, Vector
from rotdash.inputs.marginal import Input
from rotdash.inputs.space import Space

_MOST_VALUES = 64
"""A discrete input with more values is smoothed like a continuous one: a convention."""


def coordinate(space: Space, Z: Matrix, i: int) -> Vector:
    """Return one number for input i at each point: its z, or the position of its category."""
    start, width = int(np.searchsorted(space.owner, i)), space.inputs[i].width
    return Z[:, start].copy() if width == 1 else Z[:, start : start + width].argmax(axis=1).astype(float)


def knots_for(item: Input, x: Vector, count: int) -> Vector:
    """Return each value of an input that has few, and else quantiles, which crowd towards the tails."""
    if item.levels is not None or (item.discrete and len(np.unique(x)) <= _MOST_VALUES):
        return np.unique(x)
    even = np.linspace(0, 1, count)
    levels = (even + special.ndtr(6 * even - 3))[1:-1] / 2
    few = np.sort(x[:4096])
    return np.unique([x.min(), *few[(levels * len(few)).astype(int)], x.max()])


@dataclass(frozen=True, eq=False)
class Effect:
    knots: Vector
    heights: Matrix
    """A row for each function."""

    def __call__(self, x: Vector) -> Matrix:
        return np.array([np.interp(x, self.knots, row) for row in self.heights])


class Smoother:
    """Least squares for broken lines with given knots, at the points x."""

    def __init__(self, knots: Vector, x: Vector) -> None:
        self.knots, size = knots, len(knots)
        place = np.interp(x, knots, np.arange(size))
        self._left: Indices = place.astype(np.intp)
        self._right, self._share = np.minimum(self._left + 1, size - 1), place - self._left
        share, rest = self._share, 1 - self._share
        beside = np.bincount(self._right, share * rest, size)
        diagonal = np.bincount(self._left, rest**2, size) + np.bincount(self._right, share**2, size)
        self._bands = np.array([beside, diagonal + 1e-9])[1 if size == 1 else 0 :]

    def fit(self, values: Matrix) -> tuple[Matrix, Matrix]:
        """Return the heights for each row of values, and the lines at the points."""
        size, share = len(self.knots), self._share
        sums = [
            np.bincount(self._left, row - row * share, size) + np.bincount(self._right, row * share, size)
            for row in values
        ]
        heights = linalg.cho_solve_banded((linalg.cholesky_banded(self._bands), False), np.transpose(sums)).T
        left = heights.take(self._left, axis=1)
        return heights, left + share * (heights.take(self._right, axis=1) - left)
