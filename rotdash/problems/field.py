"""The Karhunen–Loève modes of a random field with covariance exp(−|x − x′|/ℓ) on [0, 1]."""

import math

import numpy as np
from scipy import optimize, special

from rotdash.core.types import Matrix, Vector


def frequencies(length: float, count: int) -> Vector:
    def equation(w: float) -> float:
        return ((length * w) ** 2 - 1) * math.sin(w) - 2 * length * w * math.cos(w)

    # The offset steps over the root at 0, which belongs to no mode.
    brackets = [(i * math.pi + 1e-9, (i + 1) * math.pi) for i in range(count)]
    return np.array([optimize.brentq(equation, *bracket, xtol=1e-14) for bracket in brackets])


def eigenvalues(length: float, count: int) -> Vector:
    return 2 * length / (1 + (length * frequencies(length, count)) ** 2)


def modes(length: float, count: int, x: Vector) -> Matrix:
    """Return √κᵢ φᵢ(x), with a row for each mode."""
    w = frequencies(length, count)[:, None]
    shapes = (length * w * np.cos(w * x) + np.sin(w * x)) / np.sqrt(((length * w) ** 2 + 1) / 2 + length)
    return np.sqrt(eigenvalues(length, count))[:, None] * shapes


def gauss_quadrature(end: float) -> tuple[Vector, Vector]:
    """Return nodes and weights on [0, end], enough to integrate the problems' modes to round-off."""
    nodes, weights = special.roots_sh_legendre(96)
    return end * nodes, end * weights
