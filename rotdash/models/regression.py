"""Least squares a block of rows at a time, so that memory does not grow with the number of runs."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import linalg

from rotdash.core.progress import checkpoint
from rotdash.core.types import Indices, Matrix, Vector
from rotdash.models.training import Training, shared

_BLOCK_ROWS = 1000


@dataclass(frozen=True, eq=False)
class Regression:
    """Minimises ‖(features(Z) c − y)/√noises‖² + ‖penalty c‖², for an upper triangular penalty.

    If y has several columns, so has c.
    """

    features: Callable[[Matrix], Matrix]
    runs: Training
    y: Vector
    penalty: Matrix

    def _block(self, rows: Indices | slice) -> Matrix:
        """Return the weighted features, with y beside them."""
        checkpoint()
        block = np.column_stack([self.features(self.runs.Z[rows]), self.y[rows]])
        return block / np.sqrt(self.runs.noises[rows, None])

    @cached_property
    def _triangle(self) -> Matrix:
        """R of the QR factors, with Qᵀy beside it."""
        size = len(self.penalty)
        R = np.zeros((size + self.y[0].size,) * 2, order="F")
        R[:size, :size] = self.penalty
        for start in range(0, len(self.y), _BLOCK_ROWS):
            block = self._block(slice(start, start + _BLOCK_ROWS))
            R = linalg.lapack.dtpqrt(0, min(32, len(R)), R, block, overwrite_a=True)[0]
        return R[:size]

    @cached_property
    def coefficients(self) -> Vector:
        R, projected = np.hsplit(self._triangle, [len(self.penalty)])
        return linalg.solve_triangular(R, projected, check_finite=False).reshape(-1, *self.y.shape[1:])

    def held_out(self, rows: Indices) -> Vector:
        """Predict each of the rows from the other groups."""
        groups, errors = self.runs.groups, np.zeros((len(self.y), self.y[0].size))
        numbers = np.unique(groups[rows])
        for some in np.array_split(numbers, -(-np.count_nonzero(np.isin(groups, numbers)) // _BLOCK_ROWS)):
            if len(wanted := np.flatnonzero(np.isin(groups, some))):
                errors[wanted] = self._errors(wanted)
        return (self.y + (errors * np.sqrt(self.runs.noises[:, None])).reshape(self.y.shape))[rows]

    def _errors(self, rows: Indices) -> Matrix:
        """Return the weighted errors of whole groups, each while it is left out."""
        size = len(self.penalty)
        features, y = np.hsplit(self._block(rows), [size])
        residuals = features @ self.coefficients.reshape(size, -1) - y
        Q = linalg.solve_triangular(self._triangle[:, :size], features.T, trans="T", check_finite=False).T
        errors = residuals / np.maximum(1 - np.einsum("qn,qn->q", Q, Q), 1e-15)[:, None]
        for members in shared(self.runs.groups[rows], np.arange(len(rows))):
            U, values, _ = np.linalg.svd(Q[members], full_matrices=False)
            growth = values**2 / np.maximum(1 - values**2, 1e-15)
            errors[members] = residuals[members] + U * growth @ (U.T @ residuals[members])
        return errors
