"""The Gaussian copula: reading a user's correlations, and measuring those of the runs."""

from collections.abc import Mapping, Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from rotdash.core.checks import finite_array
from rotdash.core.names import find_name
from rotdash.core.types import Matrix, Vector

Correlation: TypeAlias = ArrayLike | Mapping[tuple[str, str], float] | str | None
"""A matrix, pairs of names with their correlation, "none", or None to infer it with the distributions."""

NONE = "none"
_STRONGEST = 1 - 1e-9
"""Short of 1, so that the matrix has a Cholesky factor."""


def given(correlation: Correlation, names: Sequence[str]) -> Matrix | None:
    """Return a user's correlations as a checked matrix, or None if they make the inputs independent."""
    dim = len(names)
    if isinstance(correlation, str):
        if correlation != NONE:
            raise ValueError(f'correlation must be a matrix, pairs of names or "none", not {correlation!r}')
        return None
    if isinstance(correlation, Mapping):
        matrix = np.eye(dim)
        for pair, value in correlation.items():
            if isinstance(pair, str) or len(pair) != 2:
                raise ValueError(f"correlation: {pair!r} is not a pair of inputs' names")
            i, j = (find_name(name, names, "input") for name in pair)
            matrix[i, j] = matrix[j, i] = finite_array("correlation", value, 0)
    else:
        if (labels := [str(name) for name in getattr(correlation, "columns", ())]) and set(labels) >= set(
            names
        ):
            order = [labels.index(name) for name in names]
            correlation = np.asarray(correlation)[np.ix_(order, order)]
        matrix = finite_array("correlation", correlation, 2)  # type: ignore[arg-type]
    if matrix.shape != (dim, dim):
        raise ValueError(
            f"correlation must have shape ({dim}, {dim}), for the inputs, but has {matrix.shape}"
        )
    if not (
        np.allclose(matrix, matrix.T)
        and np.allclose(matrix.diagonal(), 1)
        and np.abs(matrix).max() < 1 + 1e-9
    ):
        raise ValueError("correlation must be symmetric, with 1 on its diagonal and the rest from −1 to 1")
    if np.linalg.eigvalsh(matrix)[0] < -1e-6:
        raise ValueError(
            "correlation is not positive semidefinite: no inputs can have all these correlations"
        )
    return None if np.array_equal(matrix, np.eye(dim)) else repaired(matrix)


def repaired(matrix: Matrix) -> Matrix:
    """Return a positive definite correlation matrix near this one."""
    matrix = (matrix + matrix.T) / 2
    variances, axes = np.linalg.eigh(matrix)
    if variances[0] < 1 - _STRONGEST:
        matrix = (axes * variances.clip(1 - _STRONGEST)) @ axes.T
    scales = np.sqrt(matrix.diagonal())
    return matrix / np.outer(scales, scales)


def normal_scores(x: Vector) -> Vector:
    """Return the mean of a standard normal over each value's slice of probability; equal values share one."""
    _, slot, sizes = np.unique(x, return_inverse=True, return_counts=True)
    edges = special.ndtri(np.concatenate([[0], sizes.cumsum()]) / len(x))
    return (-np.diff(np.exp(-(edges**2) / 2)) / np.sqrt(2 * np.pi) * len(x) / sizes)[slot]


def measured(X: Matrix) -> tuple[Matrix, Matrix]:
    """Return the correlations of the columns' normal scores, and those of the copula that would give them."""
    scores = np.column_stack([normal_scores(x) for x in X.T])
    stds = scores.std(axis=0)
    unit = scores / np.where(stds > 0, stds, 1.0)
    seen = unit.T @ unit / len(X)
    # A few levels blur a correlation, by as much as their scores' spread falls short of a continuous one's.
    blur = (stds / normal_scores(np.arange(float(len(X)))).std()).clip(0.1, 1)
    latent = (seen / np.outer(blur, blur)).clip(-1, 1)
    np.fill_diagonal(latent, 1.0)
    return seen, latent
