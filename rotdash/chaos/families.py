"""Families of orthonormal polynomials in one variable."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special, stats

from rotdash.core.types import Matrix, Vector


@dataclass(frozen=True, eq=False)
class Family:
    """Polynomials with b(k+1) ψ(k+1) = (x − a(k)) ψ(k) − b(k) ψ(k−1), orthonormal under `law`."""

    name: str
    symbol: str
    law: Any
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

    def values(self, x: Matrix, order: int) -> Matrix:
        """Return ψ(0), …, ψ(order) at x, stacked along a new first axis."""
        psi = np.ones((order + 1, *x.shape))
        for k in range(order):
            below = self.b(k) * psi[k - 1] if k else 0.0
            psi[k + 1] = ((x - self.a(k)) * psi[k] - below) / self.b(k + 1)
        return psi

    def slopes(self, x: Matrix, order: int) -> Matrix:
        """Return the derivatives of `values`."""
        psi = self.values(x, order)
        slope = np.zeros_like(psi)
        for k in range(order):
            below = self.b(k) * slope[k - 1] if k else 0.0
            slope[k + 1] = (psi[k] + (x - self.a(k)) * slope[k] - below) / self.b(k + 1)
        return slope

    def __reduce__(self) -> tuple[Any, ...]:
        return _by_name, (self.name,)


def _by_name(name: str) -> Family:
    return FAMILIES[name]


FAMILIES = {
    family.name: family
    for family in (
        Family(
            "legendre",
            symbol="P",
            law=stats.uniform(-1, 2),
            description="uniform on [−1, 1]",
            a=lambda k: 0.0,
            b=lambda k: k / (4 * k * k - 1) ** 0.5,
            roots=special.roots_legendre,
        ),
        Family(
            "hermite",
            symbol="He",
            law=stats.norm(),
            description="standard normal",
            a=lambda k: 0.0,
            b=lambda k: k**0.5,
            roots=special.roots_hermitenorm,
        ),
        Family(
            "laguerre",
            symbol="L",
            law=stats.expon(),
            description="exponential with mean 1",
            a=lambda k: 2.0 * k + 1,
            b=lambda k: -float(k),  # negative for the usual sign, L(k) = 1 at 0
            roots=special.roots_laguerre,
        ),
        Family(
            "chebyshev",
            symbol="T",
            law=stats.arcsine(-1, 2),
            description="arcsine on [−1, 1]",
            a=lambda k: 0.0,
            b=lambda k: 0.5**0.5 if k == 1 else 0.5,
            roots=special.roots_chebyt,
        ),
    )
}
