"""One uncertain input: its marginal distribution, held as that of a standard variable."""

from dataclasses import dataclass
from typing import Any, Self, TypeAlias

import numpy as np

from rotdash.chaos.families import FAMILIES, Family
from rotdash.core.types import Vector
from rotdash.inputs.transform import Transform

Level: TypeAlias = str | bool | int | float
"""One value of a category."""

_RARE = 1e-9
_SMOOTH = 0.005
"""By convention, a quadrature with no weight above this stands for a continuous distribution."""


@dataclass(frozen=True, eq=False)
class Input:
    """Its standard variable z follows the family's own distribution, unless it has a `quadrature`."""

    name: str
    distribution: str
    """The distribution in words."""
    family: Family
    transform: Transform
    low: float
    high: float
    """The range of x; for an unbounded distribution, all but one in a billion at either end."""
    quadrature: tuple[Vector, Vector] | None = None
    """The nodes and weights of z."""
    discrete: bool = False
    """Whether the quadrature's nodes are its only values."""
    levels: tuple[Level, ...] | None = None
    """The values of a category. x is then a position among them."""
    indicators: tuple[str | None, ...] | None = None
    """For a category that came one-hot, the user's column for each level."""
    observed: tuple[float, float] | None = None
    """The least and greatest x in the runs. None for a standard variable, and where the runs are unknown."""
    evidence: int = 0
    """The number of values from which the distribution was inferred; 0 if it was given."""

    @property
    def varies(self) -> bool:
        return self.transform.scale != 0

    @property
    def width(self) -> int:
        """The number of its columns in Z."""
        return len(self.levels) if self.levels is not None and len(self.levels) > 2 else 1

    def standardize(self, x: Vector) -> Vector:
        origin = self.transform.origin
        if origin is not None and (x <= origin).any():
            row = int((x <= origin).argmax())
            raise ValueError(
                f"input {self.name} is {x[row]:g} in row {row} (counted from 0), "
                f"but its distribution, {self.distribution}, needs values above {origin:g}"
            )
        return self.transform.standardize(x)

    def physical(self, z: Vector) -> Vector:
        """Undo `standardize`."""
        x = self.transform.physical(z)
        # Round-off must not leave a count beside its whole number.
        return np.round(x, 11 - int(np.log10(max(-self.low, self.high)))) + 0.0 if self.discrete else x

    def outside(self, x: Vector) -> int:
        """Count the values outside the range, rounding aside."""
        slack = (
            1e-9 * max(abs(self.low), abs(self.high)) if not self.varies else 1e-9 * (self.high - self.low)
        )
        return int(np.count_nonzero((x < self.low - slack) | (x > self.high + slack)))

    def quantile(self, p: Vector) -> Vector:
        """Return quantiles of the standard variable."""
        if self.quadrature is None:
            return self.family.distribution.ppf(p)
        nodes, weights = self.quadrature
        if weights.max() < _SMOOTH and not self.discrete:
            return np.interp(p, np.cumsum(weights) - weights / 2, nodes)
        return nodes[np.searchsorted(np.cumsum(weights), p).clip(max=len(nodes) - 1)]

    def level(self, z: Vector) -> Vector:
        """Undo `quantile`. A value that has a probability of its own lies in the middle of that."""
        if self.quadrature is None:
            return self.family.distribution.cdf(z)
        nodes, weights = self.quadrature
        return np.interp(z, nodes, np.cumsum(weights) - weights / 2)

    def recurrence(self, order: int) -> tuple[Vector, Vector]:
        """Return a(0…order) and b(0…order) of the orthonormal polynomials of z's distribution."""
        a, b = np.zeros(order + 1), np.zeros(order + 1)
        if self.quadrature is None:
            a[:] = [self.family.a(k) for k in range(order + 1)]
            b[1:] = [self.family.b(k) for k in range(1, order + 1)]
            return a, b
        # Stieltjes' procedure. A distribution on n points has only n polynomials, and the rest of b stays 0.
        nodes, weights = self.quadrature
        below, psi = np.zeros(len(nodes)), np.sqrt(weights)
        for k in range(min(order + 1, len(nodes))):
            a[k] = nodes @ psi**2
            if k < min(order, len(nodes) - 1):
                above = (nodes - a[k]) * psi - b[k] * below
                b[k + 1] = np.linalg.norm(above)
                below, psi = psi, above / b[k + 1]
        return a, b

    @classmethod
    def standard(cls, name: str, family: Family) -> Self:
        """Return the input that is the family's standard variable already."""
        return cls(name, family.description, family, Transform(0.0, 1.0), *likely_range(family.distribution))

    @classmethod
    def constant(cls, name: str, value: float) -> Self:
        point = (np.zeros(1), np.ones(1))
        words = f"constant at {value:g}"
        return cls(name, words, FAMILIES["legendre"], Transform(value, 0.0), value, value, point)


def ppf(distribution: Any) -> Any:
    """SciPy's frozen distributions call the quantile function ppf, and its newer random variables icdf."""
    return getattr(distribution, "ppf", None) or distribution.icdf


def likely_range(distribution: Any) -> tuple[float, float]:
    """Return the support, or where that is unbounded, all but one in a billion."""
    support = distribution.support()
    low, high = np.where(np.isfinite(support), support, ppf(distribution)(np.array([_RARE, 1 - _RARE])))
    return float(low), float(high)
