"""The principal components of many outputs, each output in units of its own standard deviation."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import linalg
from scipy.sparse.linalg import svds

from rotdash.core.arrays import chunks
from rotdash.core.types import Matrix, Vector

MAX_COMPONENTS = 40
_DENSE = 1500
_ROUND_OFF = 1e-13
"""The least share of the variance that the squares of the outputs still resolve."""


@dataclass(frozen=True, eq=False)
class Components:
    """U ≈ offset + scores · axes · scale, with the strongest component first."""

    scores: Matrix
    axes: Matrix
    offset: Vector
    scale: Vector
    """0 for a constant output."""

    @classmethod
    def of(cls, U: Matrix) -> Self:
        """Take outputs with NaN for what is missing. Every run has some."""
        Y, (offset, scale) = np.empty(U.shape), np.empty((2, U.shape[1]))
        for part in chunks(*U.shape):
            Y[:, part], offset[part], scale[part] = _standardised(U[:, part])
        if (gaps := np.isnan(Y)).any():
            Y[gaps] = 0
            for count in (1, 2, 3, 4, 6, 8, 12, 12, 12, 12):
                _fill(Y, gaps, min(count, max(min(Y.shape) // 3, 1)))
            means = Y.mean(axis=0)
            Y -= means
            offset += means * scale
        return cls(*_leading(Y, MAX_COMPONENTS), offset, scale)

    @property
    def shares(self) -> Vector:
        """Of the variance."""
        return np.mean(self.scores**2, axis=0) / max(np.count_nonzero(self.scale), 1)


def _standardised(U: Matrix) -> tuple[Matrix, Vector, Vector]:
    low, high = np.nanmin(U, axis=0), np.nanmax(U, axis=0)
    varies = high - low > 4 * np.spacing(np.maximum(-low, high))
    # By the range first, since the squares of a very large or very small output cannot be held.
    Y = (U - low) / np.where(varies, high - low, np.inf)
    mean, std = np.nanmean(Y, axis=0), np.nanstd(Y, axis=0)
    return (Y - mean) / np.where(varies, std, 1.0), low + mean * (high - low), std * (high - low)


def _leading(Y: Matrix, count: int) -> tuple[Matrix, Matrix]:
    """Return the scores, and the axes as rows of length 1."""
    size, wide = min(Y.shape), len(Y) < Y.shape[1]
    if size > _DENSE:
        _, values, axes = svds(Y, count, rng=0)
        squares = values**2
    else:
        gram = Y @ Y.T if wide else Y.T @ Y
        squares, vectors = linalg.eigh(gram, subset_by_index=(max(size - count, 0), size - 1))
        axes = vectors.T @ Y if wide else vectors.T
    order = np.argsort(-squares)[: max(np.count_nonzero(squares > _ROUND_OFF * squares.max()), 1)]
    # Orthogonal to round-off, with signs that the order of the runs does not change.
    axes = np.linalg.qr(axes[order].T)[0].T
    scores = Y @ axes.T
    signs = np.where((scores**3).sum(axis=0) < 0, -1, 1)
    return scores * signs, axes * signs[:, None]


def _fill(Y: Matrix, gaps: Matrix, count: int) -> None:
    """Put in each gap its expectation given the run's other outputs, as in probabilistic PCA."""
    scores, axes = _leading(Y, count)
    variances = np.mean(scores**2, axis=0) + 1e-100
    noise = max(np.vdot(Y, Y) / len(Y) - variances.sum(), 1e-9 * variances.sum()) / Y.shape[1]
    for row in np.flatnonzero(gaps.any(axis=1)):
        known = axes[:, ~gaps[row]]
        weights = np.linalg.solve(known @ known.T + np.diag(noise / variances), known @ Y[row, ~gaps[row]])
        Y[row, gaps[row]] = weights @ axes[:, gaps[row]]
