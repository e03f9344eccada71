"""One uncertain input: its distribution, and the map from its physical units to a standard variable."""

from dataclasses import dataclass, replace
from typing import Any, Self, TypeAlias

import numpy as np
from scipy import interpolate, special

from rotdash.chaos.families import FAMILIES, Family
from rotdash.core.types import Vector
from rotdash.core.words import digits, span

Level: TypeAlias = str | bool | int | float
"""One value of a category."""

_PROBES = np.array([0.25, 0.75, 1e-6, 0.01, 0.1, 0.4, 0.5, 0.9, 0.99, 1 - 1e-6])
_SCORES = np.linspace(-7, 7, 1401)
_RARE = 1e-9
_DATA_NODES = 1000
_HEAVY = 50
"""Tails are heavy if the range is this many times the distance between the quartiles."""
_SMOOTH = 0.005
"""A quadrature with no weight above this stands for a continuous distribution, and any other for a few levels."""


@dataclass(frozen=True, eq=False)
class Input:
    """The standard variable is z = (y − centre)/scale, with y = x, or y = log(x − origin) given an origin.

    z follows the family's own distribution unless there is a `quadrature` of nodes and weights for it. Heavy tails have
    no moments for polynomials to use, so `knots` then take asinh(z) on, by linear interpolation.
    """

    name: str
    distribution: str
    """The distribution in words."""
    family: Family
    centre: float
    scale: float
    """0 for an input that never varies."""
    low: float
    high: float
    """The range of x; for an unbounded distribution, all but one in a billion at either end."""
    origin: float | None = None
    quadrature: tuple[Vector, Vector] | None = None
    knots: tuple[Vector, Vector] | None = None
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
        return self.scale != 0

    @property
    def width(self) -> int:
        """The number of its columns in Z."""
        return len(self.levels) if self.levels is not None and len(self.levels) > 2 else 1

    def standardize(self, x: Vector) -> Vector:
        if not self.varies:
            return np.zeros(len(x))
        if self.origin is not None:
            if (x <= self.origin).any():
                row = int((x <= self.origin).argmax())
                raise ValueError(
                    f"input {self.name} is {x[row]:g} in row {row} (counted from 0), "
                    f"but its distribution, {self.distribution}, needs values above {self.origin:g}"
                )
            x = np.log(x - self.origin)
        z = (x - self.centre) / self.scale
        return z if self.knots is None else interpolate.make_interp_spline(*self.knots, k=1)(np.arcsinh(z))

    def physical(self, z: Vector) -> Vector:
        """Undo `standardize`."""
        if self.knots is not None:
            z = np.sinh(interpolate.make_interp_spline(*self.knots[::-1], k=1)(z))
        y = self.centre + self.scale * z
        x = y if self.origin is None else self.origin + np.exp(y)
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

    def recurrence(self, order: int) -> tuple[Vector, Vector]:
        """Return a(0…order) and b(0…order) of the polynomials that are orthonormal under z's own distribution."""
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
        return cls(name, family.description, family, 0.0, 1.0, *_range(family.distribution))

    @classmethod
    def constant(cls, name: str, value: float) -> Self:
        point = (np.zeros(1), np.ones(1))
        return cls(
            name, f"constant at {value:g}", FAMILIES["legendre"], value, 0.0, value, value, quadrature=point
        )

    @classmethod
    def from_data(cls, name: str, x: Vector) -> Self:
        """Return the input whose distribution is the data's own quantiles."""
        low, high = float(x.min()), float(x.max())
        nodes, counts = np.unique(x, return_counts=True)
        if len(nodes) > _DATA_NODES:
            slices = np.array_split(np.sort(x), _DATA_NODES)
            nodes, slot = np.unique([part.mean() for part in slices], return_inverse=True)
            counts = np.bincount(slot, [len(part) for part in slices])
        words = f"the data's own quantiles, from {span(low, high)}"
        bare = cls(name, words, FAMILIES["legendre"], (low + high) / 2, (high - low) / 2, low, high)
        lower, median, upper = map(float, np.quantile(x, [0.25, 0.5, 0.75]))
        if high - low > _HEAVY * (upper - lower) > 0:
            # Or a few far values would squeeze all the others into one spot.
            ends = np.arcsinh((np.array([low, high]) - median) / (upper - lower))
            bare = replace(bare, centre=median, scale=upper - lower, knots=(ends, np.array([-1.0, 1.0])))
        return replace(bare, quadrature=(bare.standardize(nodes), counts / counts.sum()))

    @classmethod
    def from_distribution(cls, name: str, distribution: Any) -> Self:
        """Return the input with a continuous scipy.stats distribution."""
        quantiles = _checked_quantiles(name, distribution)
        low, high = _range(distribution)
        start, end = distribution.support()
        for origin in (None, 0.0, float(start)):
            if origin is not None and not (np.isfinite(origin) and quantiles.min() > origin):
                continue
            y = quantiles if origin is None else np.log(quantiles - origin)
            for family in FAMILIES.values():
                if affine := _affine(family.distribution.ppf(_PROBES), y):
                    match = cls(name, "", family, *affine, low, high, origin)
                    return replace(match, distribution=_describe(match) or scipy_name(distribution))

        # A quadrature in normal scores integrates any smooth quantile function almost exactly.
        upper = getattr(distribution, "isf", None) or distribution.iccdf
        half = special.ndtr(_SCORES[_SCORES < 0])
        x = np.concatenate([ppf(distribution)(half), upper(special.ndtr(-_SCORES[_SCORES >= 0]))])
        scores, x = _SCORES[np.isfinite(x)], x[np.isfinite(x)]
        nodes, first, slot = np.unique(x, return_index=True, return_inverse=True)
        spread, median = float(quantiles[1] - quantiles[0]), float(quantiles[6])
        bare = cls(name, scipy_name(distribution), FAMILIES["hermite"], median, spread, low, high)
        if high - low > _HEAVY * spread and not np.isfinite(end - start):
            knots, kept = np.unique(np.arcsinh(bare.standardize(nodes)), return_index=True)
            return replace(bare, knots=(knots, scores[first[kept]]))
        density = np.exp(-(scores**2) / 2)
        weights = np.bincount(slot, density / density.sum()).astype(float)
        mean = float(weights @ nodes)
        std = float(np.sqrt(weights @ (nodes - mean) ** 2))
        if high - low < 6 * std:
            bare = replace(bare, family=FAMILIES["legendre"], centre=(low + high) / 2, scale=(high - low) / 2)
        else:
            bare = replace(bare, centre=mean, scale=std)
        return replace(bare, quadrature=(bare.standardize(nodes), weights))


def ppf(distribution: Any) -> Any:
    """SciPy's frozen distributions call the quantile function ppf, and its newer random variables icdf."""
    return getattr(distribution, "ppf", None) or distribution.icdf


def _checked_quantiles(name: str, distribution: Any) -> Vector:
    try:
        with np.errstate(all="ignore"):
            quantiles = np.array([ppf(distribution)(p) for p in _PROBES], dtype=float)
    except (AttributeError, TypeError, ValueError):
        raise ValueError(
            f"inputs: the distribution of {name} must be a scipy.stats distribution with its parameters, "
            f"such as scipy.stats.norm(10, 2), not {distribution!r}"
        ) from None
    if quantiles.ndim != 1 or not np.isfinite(quantiles).all() or quantiles[1] <= quantiles[0]:
        raise ValueError(
            f"inputs: the distribution of {name}, {scipy_name(distribution)}, has invalid parameters; "
            "are its bounds reversed, or is its scale not above 0?"
        )
    return quantiles


def _range(distribution: Any) -> tuple[float, float]:
    low, high = np.where(
        np.isfinite(distribution.support()),
        distribution.support(),
        ppf(distribution)(np.array([_RARE, 1 - _RARE])),
    )
    return float(low), float(high)


def _affine(z: Vector, y: Vector) -> tuple[float, float] | None:
    """Return the centre and scale with y = centre + scale·z, if there are any."""
    scale = (y[1] - y[0]) / (z[1] - z[0])
    centre = (y[0] + y[1]) / 2 - scale * (z[0] + z[1]) / 2
    if scale > 0 and np.abs(centre + scale * z - y).max() <= 1e-7 * scale + 1e-14 * abs(centre):
        return float(centre), float(scale)
    return None


def _describe(match: Input) -> str | None:
    centre, scale = (
        round(value, 12 - int(np.log10(match.scale))) + 0.0 for value in (match.centre, match.scale)
    )
    return {
        ("legendre", None): f"uniform from {span(match.low, match.high)}",
        ("legendre", 0.0): f"log-uniform from {span(match.low, match.high)}",
        ("hermite", None): f"normal with mean {digits(centre, scale)} and standard deviation {scale:g}",
        (
            "hermite",
            0.0,
        ): f"log-normal, its logarithm with μ = {digits(centre, scale, 4)} and σ = {scale:.4g}",
    }.get((match.family.name, match.origin))


def scipy_name(distribution: Any) -> str:
    if not hasattr(distribution, "dist"):
        return str(getattr(distribution, "name", distribution))
    arguments = [
        *map(str, distribution.args),
        *(f"{key}={value}" for key, value in distribution.kwds.items()),
    ]
    return f"{distribution.dist.name or type(distribution.dist).__name__}({', '.join(arguments)})"
