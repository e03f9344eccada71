"""Families of orthonormal polynomials in one variable."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from scipy import special, stats

from rotdash.core.compiled import compiled
from rotdash.core.types import Matrix, Vector


@dataclass(frozen=True, eq=False)
class Family:
    """Polynomials with b(k+1) ψ(k+1) = (x − a(k)) ψ(k) − b(k) ψ(k−1), orthonormal under `distribution`."""

    name: str
    symbol: str
    distribution: Any
    description: str
    a: Callable[[int], float]
    b: Callable[[int], float]
    roots: Callable[[int], tuple[Vector, Vector]]

    @property
    def label(self) -> str:
        return self.name.capitalize()

    def gauss(self, points: int) -> tuple[Vector, Vector]:
        """Return the nodes and weights of the Gauss rule; the weights sum to 1."""
        nodes, weights = self.roots(points)
        return nodes, weights / weights.sum()

    def __reduce__(self) -> tuple[Any, ...]:
        return _by_name, (self.name,)


@lru_cache(maxsize=256)
def _recurrences(families: tuple[Family, ...], order: int) -> Matrix:
    return np.array([[(f.a(k), f.b(k) if k else 0) for k in range(order + 1)] for f in families], float)


def tabulate(families: tuple[Family, ...], points: Matrix, order: int, *, slopes: bool = False) -> Matrix:
    """Return ψ(k) of each family at its column of the points, by degree, axis and point.

    A further first axis holds the values and then, with `slopes`, their derivatives.
    """
    table = np.empty((1 + slopes, order + 1, len(families), len(points)))
    _recur(_recurrences(families, order), np.ascontiguousarray(points.T, dtype=float), table)
    return table


@compiled(error_model="numpy")
def _recur(recurrences: Matrix, X: Matrix, table: Matrix) -> None:
    for derivative in range(len(table)):
        psi = table[derivative]
        psi[0] = 1 - derivative
        for axis in range(len(X)):
            for k in range(len(psi) - 1):
                a, b, b_next = recurrences[axis, k, 0], recurrences[axis, k, 1], recurrences[axis, k + 1, 1]
                x, now, below, above = X[axis], psi[k, axis], psi[max(k - 1, 0), axis], psi[k + 1, axis]
                value = table[0, k, axis]
                for q in range(len(x)):
                    above[q] = (derivative * value[q] + (x[q] - a) * now[q] - b * below[q]) / b_next


def _by_name(name: str) -> Family:
    return FAMILIES[name]


FAMILIES = {
    family.name: family
    for family in (
        Family(
            "legendre",
            symbol="P",
            distribution=stats.uniform(-1, 2),
            description="uniform on [−1, 1]",
            a=lambda k: 0.0,
            b=lambda k: k / (4 * k * k - 1) ** 0.5,
            roots=special.roots_legendre,
        ),
        Family(
            "hermite",
            symbol="He",
            distribution=stats.norm(),
            description="standard normal",
            a=lambda k: 0.0,
            b=lambda k: k**0.5,
            roots=special.roots_hermitenorm,
        ),
        Family(
            "laguerre",
            symbol="L",
            distribution=stats.expon(),
            description="exponential with mean 1",
            a=lambda k: 2.0 * k + 1,
            b=lambda k: -float(k),  # negative for the usual sign, L(k) = 1 at 0
            roots=special.roots_laguerre,
        ),
        Family(
            "chebyshev",
            symbol="T",
            distribution=stats.arcsine(-1, 2),
            description="arcsine on [−1, 1]",
            a=lambda k: 0.0,
            b=lambda k: 0.5**0.5 if k == 1 else 0.5,
            roots=special.roots_chebyt,
        ),
    )
}
