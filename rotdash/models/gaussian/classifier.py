"""A Gaussian process classifier: the log-odds of a 0/1 outcome, by Laplace's approximation."""

import numpy as np
from scipy import linalg, optimize, special

from rotdash.core.progress import checkpoint
from rotdash.core.types import Matrix, Vector, frozen
from rotdash.models.gaussian.covariance import covariance, slopes
from rotdash.models.gaussian.kernel_sum import KernelSum

_LEARNED_FROM, _CENTRES = 300, 400
"""The most runs for the hyperparameters, and the most kernels. Both bound the time."""
_AMPLITUDE, _PRIOR_STDS = 2.0, (2.0, 1.5)
"""The prior mean of the logarithm of the log-odds' spread; the prior spreads of it and of the log scales.

They are conventions, wide enough for a sharp boundary and for an outcome that is mostly chance.
"""
_JITTER = 1e-8


def learn_classifier(X: Matrix, y: Vector) -> Vector:
    """Return the MAP estimate of the logarithms of the amplitude and of each input's scale.

    X has unit variance, and its rows are in random order.
    """
    # The rarer outcome says where the boundary lies, so it gets up to half of the rows.
    rank = np.where(y == 1, y.cumsum(), (1 - y).cumsum())
    rows = np.argsort(rank, kind="stable")[:_LEARNED_FROM]
    X, y, dim = X[rows], y[rows], X.shape[1]
    means = np.r_[_AMPLITUDE, np.full(dim, np.log(0.5 / np.sqrt(dim)))]
    stds, latent = np.repeat(_PRIOR_STDS, [1, dim]), np.zeros(len(y))

    def objective(h: Vector) -> tuple[float, Vector]:
        value, gradient, latent[:] = _evidence(h, X, y, latent)
        scores = (h - means) / stds
        return scores @ scores / 2 - value, scores / stds - gradient

    bounds, options = [(-2, 6), *[(-9, 2)] * dim], {"maxfun": 25, "ftol": 1e-3}
    return optimize.minimize(objective, means, jac=True, method="L-BFGS-B", bounds=bounds, options=options).x


def log_odds(h: Vector, X: Matrix, y: Vector, projection: Matrix, shifts: Vector) -> KernelSum:
    """Return the posterior mode, as a function of Z. X is Z·projectionᵀ − shifts."""
    amplitude, scales = np.exp(h[0]), np.exp(h[1:])
    F = np.ascontiguousarray((X * scales).T)
    centres = F[:, :_CENTRES].copy()
    root = _root(covariance(centres, centres, 1.0, False, False))
    kernels = linalg.solve_triangular(root, covariance(F, centres, 1.0, False, False).T, lower=True)
    features = amplitude * np.column_stack([np.ones(len(y)), F.T, kernels.T])
    (level,), trend, weights = np.split(_mode(features, y, np.zeros(features.shape[1]))[0], [1, 1 + len(F)])
    weights = linalg.solve_triangular(root, weights, lower=True, trans="T")
    arrays = (projection, shifts, np.zeros(len(F)), scales, trend, centres, weights)
    projection, shifts, curvatures, scales, trend, centres, weights = map(frozen, arrays)
    return KernelSum(
        projection, shifts, curvatures, scales, trend, centres, weights,
        interaction=1.0, level=float(level), output_curvature=0.0, offset=0.0, factor=float(amplitude),
    )  # fmt: skip


def _root(K: Matrix) -> Matrix:
    return linalg.cholesky(K + _JITTER * K.diagonal().max() * np.eye(len(K)), lower=True, check_finite=False)


def _mode(features: Matrix, y: Vector, start: Vector) -> tuple[Vector, float]:
    """Return the weights of a logistic regression under a standard normal prior, and their log posterior."""

    def log_posterior(weights: Vector) -> float:
        return float(special.log_expit((2 * y - 1) * (features @ weights)).sum() - weights @ weights / 2)

    weights = max(start, 0 * start, key=log_posterior)
    value, gain = log_posterior(weights), np.inf
    while gain > 1e-4:
        checkpoint()
        p = special.expit(features @ weights)
        scaled = features * np.sqrt(p * (1 - p))[:, None]
        curvature = linalg.cho_factor(scaled.T @ scaled + np.eye(len(weights)), check_finite=False)
        step = linalg.cho_solve(curvature, features.T @ (y - p) - weights, check_finite=False)
        weights = max((weights + step / 4**k for k in range(6)), key=log_posterior)
        gain, value = log_posterior(weights) - value, log_posterior(weights)
    return weights, value


def _evidence(h: Vector, X: Matrix, y: Vector, start: Vector) -> tuple[float, Vector, Vector]:
    """Return the log marginal likelihood, its gradient by h, and the log-odds of the runs."""
    variance, F = np.exp(2 * h[0]), np.ascontiguousarray((X * np.exp(h[1:])).T)
    kernel = covariance(F, F, 1.0, False, False)
    K = variance * (1 + F.T @ F + kernel)
    root = _root(K)
    weights, value = _mode(root, y, linalg.solve_triangular(root, start, lower=True, check_finite=False))
    p = special.expit(latent := root @ weights)
    a, w = y - p, np.sqrt(p * (1 - p))
    B = linalg.cholesky(np.eye(len(y)) + w[:, None] * K * w, lower=True, check_finite=False)
    half = linalg.solve_triangular(B, np.diag(w), lower=True, check_finite=False)
    R = half.T @ half
    # The mode moves with h, and the determinant with the mode.
    moved = -(K.diagonal() - np.sum((half @ K) ** 2, axis=0)) * w**2 * (1 - 2 * p) / 2
    moved = np.outer(moved - R @ (K @ moved), a)
    by_K = (np.outer(a, a) - R + moved + moved.T) / 2
    by_F = 2 * variance * (F @ by_K + slopes(F, F, 1.0, False, by_K * kernel))
    return value - np.log(B.diagonal()).sum(), np.r_[2 * np.sum(by_K * K), np.sum(by_F * F, axis=1)], latent
