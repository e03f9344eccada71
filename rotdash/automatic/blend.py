"""Weights for the candidates, from their errors on held-out runs."""

import numpy as np
from scipy import optimize

from rotdash.core.types import Matrix, Vector

_LEAST_WEIGHT = 0.05
_GROUPS = 10


def blend(errors: Matrix, tails: Vector) -> Vector:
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
    weights = optimize.nnls(system, np.eye(1, len(system), len(rows))[0])[0]
    weights[weights < _LEAST_WEIGHT * weights.sum()] = 0
    return weights / weights.sum()


def blended_errors(errors: Matrix, tails: Vector) -> Vector:
    """Return the blend's error on each run, with weights that were chosen without that run."""
    group = np.arange(len(errors)) % _GROUPS
    weights = np.array([blend(errors[group != k], tails) for k in range(group.max() + 1)])
    return (errors * weights[group]).sum(axis=1)
