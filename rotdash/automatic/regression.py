"""Least squares a block of rows at a time, so that memory does not grow with the number of runs."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import linalg

from rotdash.core.types import Checkpoint, Matrix, Vector

_BLOCK_ROWS = 1000


@dataclass(frozen=True, eq=False)
class Regression:
    """Minimises ‖features(X) c − y‖² + ‖penalty c‖², for an upper triangular penalty."""

    features: Callable[[Matrix], Matrix]
    X: Matrix
    y: Vector
    penalty: Matrix
    checkpoint: Checkpoint

    def _blocks(self) -> Iterator[tuple[Matrix, Vector]]:
        for start in range(0, len(self.y), _BLOCK_ROWS):
            self.checkpoint()
            rows = slice(start, start + _BLOCK_ROWS)
            yield self.features(self.X[rows]), self.y[rows]

    @cached_property
    def _triangle(self) -> Matrix:
        """R of the QR factors, with Qᵀy as its last column."""
        R = np.pad(self.penalty, (0, 1))
        for block in self._blocks():
            R = linalg.lapack.dtpqrt(0, min(32, len(R)), R, np.column_stack(block))[0]
        return R[:-1]

    @cached_property
    def coefficients(self) -> Vector:
        return linalg.solve_triangular(self._triangle[:, :-1], self._triangle[:, -1])

    def held_out(self) -> Vector:
        """Predict each row from all the others."""
        errors = []
        for Psi, y in self._blocks():
            leverage = (linalg.solve_triangular(self._triangle[:, :-1], Psi.T, trans="T") ** 2).sum(axis=0)
            errors.append((Psi @ self.coefficients - y) / np.maximum(1 - leverage, 1e-15))
        return self.y + np.concatenate(errors)
