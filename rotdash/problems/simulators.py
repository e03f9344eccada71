"""The test problems' outputs, each a function of a matrix with a row for each run."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np

from rotdash.core.types import Matrix, Vector
from rotdash.problems.field import gauss_quadrature, modes


@dataclass(frozen=True)
class Simulator:
    """A test problem, with the sizes at which it is usually studied."""

    name: str
    function: Callable[[Matrix], Vector]
    dim: int
    order: int
    samples: int
    sizes: tuple[int, ...]
    """The values of M in a study."""
    rotations: int
    formula: str


def _ridge(X: Matrix) -> Vector:
    s = X.sum(axis=1)
    return s + 0.25 * s**2 + 0.025 * s**3


@cache
def _elliptic_quadrature(end: float) -> tuple[Vector, Vector, Matrix]:
    y, weights = gauss_quadrature(end)
    return y, weights, modes(0.2, 15, y)


def _elliptic(X: Matrix) -> Vector:
    def integrals(end: float) -> tuple[Vector, Vector]:
        """Return ∫ 1/a and ∫ y/a from 0 to `end`."""
        y, weights, field = _elliptic_quadrature(end)
        inverse = weights / (0.1 + np.exp(0.5 * np.einsum("qi,iy->qy", X, field)))
        return inverse.sum(axis=1), (inverse * y).sum(axis=1)

    whole, whole_moment = integrals(1.0)
    part, part_moment = integrals(0.35)
    return whole_moment / whole * part - part_moment


@cache
def _kdv_weights() -> tuple[Vector, Vector]:
    y, weights = gauss_quadrature(1.0)
    field = modes(0.25, 10, y) * weights
    return field.sum(axis=1), (field * (1 - y)).sum(axis=1)


def _kdv(X: Matrix) -> Vector:
    a, b = _kdv_weights()
    decay = np.exp(-2 * np.abs(2 + 2.4 * (X * b).sum(axis=1)))
    return 0.4 * (X * a).sum(axis=1) - 8 * decay / (1 + decay) ** 2  # 2 sech², without overflow


def _hd(X: Matrix) -> Vector:
    return X.sum(axis=1) + 0.25 * (X / np.sqrt(np.arange(1, 101))).sum(axis=1) ** 2


# The functions avoid BLAS, whose rounding depends on the number of rows, so that a run's output does not.
SIMULATORS = {
    simulator.name: simulator
    for simulator in (
        Simulator(
            "ridge", _ridge, dim=12, order=3, samples=120, sizes=(100, 120, 140, 160, 180), rotations=9,
            formula="u = s + 0.25s² + 0.025s³ with s = Σξᵢ",
        ),
        Simulator(
            "elliptic", _elliptic, dim=15, order=3, samples=160, sizes=(130, 160, 190, 220), rotations=3,
            formula="u(0.35) where −(a u′)′ = 1 and a is a random field",
        ),
        Simulator(
            "kdv", _kdv, dim=10, order=4, samples=160, sizes=(100, 120, 140, 160, 180), rotations=3,
            formula="u = 0.4 Σaᵢξᵢ − 2 sech²(2 + 2.4 Σbᵢξᵢ)",
        ),
        Simulator(
            "hd", _hd, dim=100, order=2, samples=1000, sizes=(800, 1000, 1200), rotations=3,
            formula="u = Σξᵢ + 0.25 (Σξᵢ/√i)²",
        ),
    )
}  # fmt: skip
