"""Weights for the candidates, from their errors on held-out runs."""

import numpy as np
from numpy.typing import NDArray
from scipy import optimize

from rotdash.core.types import Indices, Matrix, Vector

LEAST_WEIGHT = 0.1
"""A candidate with less gains little, and every prediction would pay for it. It is a convention."""
_FOLDS = 10
"""For the weights of held-out runs. It is a convention."""


def _near(errors: Matrix, tails: Vector) -> NDArray[np.bool_]:
    """A candidate far behind could earn the least weight only through errors that cancel by chance."""
    risks = np.mean(errors**2, axis=0) + tails**2
    return risks * LEAST_WEIGHT <= risks.min()


def stack(errors: Matrix, tails: Vector) -> Vector:
    """Return the weights, ≥ 0 and summing to 1, with the least squared error.

    A column of `errors` is a candidate, and its entry in `tails` a further error that no other one cancels.
    """
    squares = np.mean(errors**2, axis=0) + 1e-60
    # One run that every candidate misses would otherwise decide the weights alone.
    trust = (squares.min() / squares) ** 2
    hardness = (errors**2 / squares) @ (trust / trust.sum())
    rows = np.vstack([errors / (hardness[:, None] + 0.5) ** 0.25 / np.sqrt(len(errors)), np.diag(tails)])
    # The objective is homogeneous, so a soft constraint on the sum gives the exact weights up to a factor.
    system = np.vstack([rows / np.sqrt((squares + tails**2).min()), np.ones(len(tails))])
    weights, near = np.zeros(len(tails)), _near(errors, tails)
    weights[near] = optimize.nnls(system[:, near], np.eye(1, len(system), len(rows))[0])[0]
    weights[weights < LEAST_WEIGHT * weights.sum()] = 0
    return weights / weights.sum()


def held_out_weights(errors: Matrix, tails: Vector, groups: Indices) -> Matrix:
    """Return for each run the weights that are chosen without its group."""
    fold = np.unique(groups, return_inverse=True)[1] % _FOLDS
    if not fold.any():
        return np.tile(stack(errors, tails), (len(errors), 1))
    weights, near = np.zeros(errors.shape), _near(errors, tails)
    each = [stack(errors[fold != k][:, near], tails[near]) for k in range(fold.max() + 1)]
    weights[:, near] = np.array(each)[fold]
    return weights
