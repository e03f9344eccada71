"""A dependence that no formula describes: the runs' own copula, slightly smoothed."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import spatial

from rotdash.core.arrays import chunks
from rotdash.core.types import Indices, Matrix, Vector

MOST_RUNS = 2000
_NEIGHBOURS = 4
_MOST_MATCHED = 400
_APART = 1000.0
"""The weight of a discrete input in a distance, so that neighbours share its value if any do."""


@dataclass(frozen=True, eq=False)
class Empirical:
    """A draw is a run, moved up to halfway towards a neighbour. So it keeps to the runs' region."""

    members: tuple[int, ...]
    levels: Matrix
    """A row for each run, sorted: where each member lies in its own distribution, from 0 to 1."""
    discrete: NDArray[np.bool_]

    @cached_property
    def _points(self) -> Matrix:
        return self.levels * np.where(self.discrete, _APART, 1.0)

    @cached_property
    def _steps(self) -> Matrix:
        """From each run to each of its neighbours, shape (runs, neighbours, members)."""
        count = min(_NEIGHBOURS, len(self.levels) - 1)
        nearest = spatial.KDTree(self._points).query(self._points, range(2, count + 2))[1]
        steps = self.levels[nearest] - self.levels[:, None]
        return np.where(steps[..., self.discrete].any(axis=-1, keepdims=True), 0, steps)

    def draw(self, uniform: Matrix) -> Matrix:
        """Return the members' levels, given independent uniform values with a column for each."""
        run, along = np.divmod(uniform[:, 0].clip(max=1 - 1e-12) * len(self.levels), 1)
        neighbour = (uniform[:, 1].clip(max=1 - 1e-12) * self._steps.shape[1]).astype(int)
        return self.levels[run.astype(int)] + along[:, None] / 2 * self._steps[run.astype(int), neighbour]

    def given(self, levels: Matrix, kept: Indices, uniform: Vector) -> Matrix:
        """Return, for each row of levels, those of a run that is near it in the `kept` columns."""
        runs = slice(None, None, -(-len(self.levels) // _MOST_MATCHED))
        points, found = self._points[runs][:, kept], []
        wanted, near = (
            levels[:, kept] * np.where(self.discrete[kept], _APART, 1.0),
            round(len(points) ** 0.5 / 2),
        )
        for rows in chunks(len(points), len(levels)):
            squares = spatial.distance.cdist(wanted[rows], points, "sqeuclidean")
            counts = np.cumsum(squares <= np.partition(squares, near)[:, near, None] + 1e-12, axis=1)
            found.append(np.argmax(counts > uniform[rows, None] * counts[:, -1:], axis=1))
        return self.levels[runs][np.concatenate(found)]
