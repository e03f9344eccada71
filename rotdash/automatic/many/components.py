"""The principal components of many outputs, each output in units of its own standard deviation."""

import numpy as np
from numpy.typing import NDArray
from scipy import linalg
from scipy.sparse.linalg import svds

from rotdash.core.arrays import spread
from rotdash.core.progress import checkpoint
from rotdash.core.types import Matrix, Vector

MAX_COMPONENTS = 100
"""It bounds time and memory. What further components hold counts in the error."""
_DENSE = 1500
_ROUND_OFF = 1e-14
"""The least share of the variance that the squares of the outputs still resolve."""
_FILLINGS = (1, 2, 3, 4, 6, 8, 12, 12, 12, 12)
"""The components that fill the gaps, round by round. Many at once would reproduce the first guess."""


def standardised(Y: Matrix) -> tuple[Matrix, Vector, Vector]:
    """Return (Y − mean)/std with 0 in its gaps and for a constant, and the means and standard deviations."""
    low, std = np.fmin.reduce(Y), spread(Y)
    scaled = (Y - low) / np.where(std, std, np.inf)
    mean = np.nanmean(scaled, axis=0)
    return np.nan_to_num(scaled - mean, copy=False), low + mean * std, std


def principal_scores(Y: Matrix, count: int = MAX_COMPONENTS) -> Matrix:
    """Return the scores of centred outputs: orthogonal columns, the strongest first."""
    size, wide = min(Y.shape), len(Y) < Y.shape[1]
    if size > _DENSE:
        vectors, values, _ = svds(Y, count, rng=0)
        scores = vectors * values
    else:
        gram = Y @ Y.T if wide else Y.T @ Y
        squares, vectors = linalg.eigh(gram, subset_by_index=(max(size - count, 0), size - 1))
        scores = vectors * np.sqrt(squares.clip(0)) if wide else Y @ vectors
    squares = np.sum(scores**2, axis=0)
    order = np.argsort(-squares)[: max(np.count_nonzero(squares > _ROUND_OFF * squares.max()), 1)]
    # Orthogonal to round-off, with signs that the order of the runs does not change.
    scores = np.linalg.qr(scores[:, order])[0] * np.sqrt(squares[order])
    return scores * np.where((scores**3).sum(axis=0) < 0, -1, 1)


def loadings_on(scores: Matrix, Y: Matrix) -> Matrix:
    """Return the least-squares loadings of outputs on orthogonal scores."""
    return (scores / (np.sum(scores**2, axis=0) + 1e-100)).T @ Y


def fill(Y: Matrix, gaps: NDArray[np.bool_]) -> None:
    """Put in each gap its expectation given the run's other outputs, as in probabilistic PCA."""
    for count in _FILLINGS:
        centre = Y.mean(axis=0)
        Y -= centre
        scores = principal_scores(Y, min(count, max(min(Y.shape) // 3, 1)))
        axes, variances = loadings_on(scores, Y), np.mean(scores**2, axis=0) + 1e-100
        noise = max(np.vdot(Y, Y) / len(Y) - variances.sum(), 1e-9 * variances.sum()) / Y.shape[1]
        for row in np.flatnonzero(gaps.any(axis=1)):
            checkpoint()
            known = axes[:, ~gaps[row]]
            weights = np.linalg.solve(
                known @ known.T + np.diag(noise / variances), known @ Y[row, ~gaps[row]]
            )
            Y[row, gaps[row]] = weights @ axes[:, gaps[row]]
        Y += centre
