"""ADMM as it is usually written down: the baseline for speed, and the tests' oracle for the iterates."""

from collections.abc import Callable

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from rotdash.core.types import Matrix, Vector


def soft_threshold(v: Vector, mu: float) -> Vector:
    return np.sign(v) * np.maximum(np.abs(v) - mu, 0)


def textbook_admm(
    Psi: Matrix,
    u: Vector,
    lam: float,
    rho: float,
    steps: int,
    prox: Callable[[Vector, float], Vector] = soft_threshold,
) -> Vector:
    """One Cholesky factor, then two dense products and two triangular solves a step."""
    factor = cho_factor(Psi @ Psi.T + rho * np.eye(len(Psi)), check_finite=False)
    correlations = Psi.T @ u
    c = y = z = np.zeros(Psi.shape[1])
    for _ in range(steps):
        c = prox(y - z, lam / rho)
        right = correlations + rho * (c + z)
        y = (right - Psi.T @ cho_solve(factor, Psi @ right, check_finite=False)) / rho
        z = z + c - y
    return c
