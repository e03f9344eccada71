"""Weights for the candidates, from their errors on held-out runs."""

import numpy as np
from scipy import optimize

from rotdash.core.types import Matrix, Vector
from rotdash.fitting.validation import FOLDS

_LEAST_WEIGHT = 0.05


def blend(errors: Matrix) -> Vector:
    """Return the weights, ≥ 0 and summing to 1, with the least squared error. A column is a candidate."""
    norms = np.linalg.norm(errors, axis=0) + 1e-100
    # The objective is homogeneous, so a soft constraint on the sum gives the exact weights up to a factor.
    system = np.vstack([errors / norms.min(), np.ones(len(norms))])
    weights = optimize.nnls(system, np.eye(1, len(system), len(errors))[0])[0]
    weights[weights < _LEAST_WEIGHT * weights.sum()] = 0
    return weights / weights.sum()


def blended_errors(errors: Matrix) -> Vector:
    """Return the blend's error on each run, with weights that were chosen without that run."""
    fold = np.arange(len(errors)) % (2 * FOLDS)
    weights = np.array([blend(errors[fold != k]) for k in range(fold.max() + 1)])
    return (errors * weights[fold]).sum(axis=1)
