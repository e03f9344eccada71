"""Where a run is likely to fail, from where runs did."""

import numpy as np
from scipy import special
from scipy.spatial import distance

from rotdash.core.types import Matrix, Vector

_PRECISIONS = (1e3, 10.0, 3.0, 1.0, 0.3, 0.1, 0.03)


def success(Z: Matrix, worked: Matrix, failed: Matrix) -> Vector:
    """Return, for each point, the probability that a run there succeeds; 0 in a region where runs fail."""
    if not len(failed):
        return np.ones(len(Z))
    runs, outcome = np.vstack([worked, failed]), np.repeat([0.0, 1.0], [len(worked), len(failed)])
    middle, spread = runs.mean(axis=0), runs.std(axis=0) + 1e-9 * np.abs(runs).max()
    runs, Z = (runs - middle) / spread, (Z - middle) / spread

    def features(points: Matrix) -> Matrix:
        return np.column_stack([np.ones(len(points)), points, (points**2 - 1) / 2])

    # The evidence takes a strong prior where failures lie scattered, so that no region is shunned by chance.
    F = features(runs)
    fits = [_logistic(F, outcome, precision) for precision in _PRECISIONS]
    weights, evidence = max(fits, key=lambda fit: fit[1])
    factor, relevance = np.ones(len(Z)), np.ones(Z.shape[1])
    if evidence > fits[0][1] + 1:
        odds, edge = features(Z) @ weights, np.quantile(F[: len(worked)] @ weights, 0.88)
        factor = special.expit(-odds) * (odds <= edge)
        relevance = np.hypot(*weights[1:].reshape(2, -1))
        relevance += 0.1 * relevance.mean()
    nearest = distance.cdist(Z * relevance, runs * relevance).argmin(axis=1)
    return factor * (1 - outcome[nearest])


def _logistic(F: Matrix, outcome: Vector, precision: float) -> tuple[Vector, float]:
    """Return the weights of a logistic regression with a normal prior, and the logarithm of its evidence."""
    prior = np.r_[0.01, np.full(F.shape[1] - 1, precision)]
    weights = np.zeros(F.shape[1])
    for _ in range(30):
        p = special.expit(F @ weights)
        curvature = (F.T * (p * (1 - p))) @ F + np.diag(prior)
        step = np.linalg.solve(curvature, F.T @ (outcome - p) - prior * weights)
        weights += step / max(1, np.abs(F @ step).max() / 4)
        if np.abs(step).max() < 1e-3:
            break
    fit = special.log_expit((2 * outcome - 1) * (F @ weights)).sum() - prior @ weights**2 / 2
    return weights, float(fit + (np.log(prior).sum() - np.linalg.slogdet(curvature)[1]) / 2)
