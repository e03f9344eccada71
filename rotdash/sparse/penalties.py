"""The penalties J and their proximal maps, prox(v; μ) = argmin μJ(x) + ½‖x − v‖²."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from rotdash.core.checks import choose, finite_array, positive
from rotdash.core.compiled import compiled, pointer
from rotdash.core.types import Matrix, Vector
from rotdash.sparse.ratio import ratio_prox
from rotdash.sparse.tabulated import NO_TABLE

Shrink = Callable[[float, float, float], float]

AUTOMATIC = "auto"
"""In a study, in place of a regularizer: the automatic fit, which takes no settings."""


@dataclass(frozen=True, eq=False, repr=False)
class Penalty:
    """J(c) = Σ cost(|cₙ|), less ‖c‖₂ where `minus_norm` is set, or divided by it where `over_norm` is."""

    name: str
    label: str
    colour: str
    formula: str
    """J in LaTeX."""
    cost: Callable[[Any, float], Any]
    """Of magnitudes and the shape."""
    threshold: Callable[[float, float], float]
    """Of μ and the shape: magnitudes up to this map to 0."""
    shrink: Shrink
    """Of a magnitude above the threshold, μ and the shape: the prox. Numba compiles it."""
    shaped: bool = False
    minus_norm: bool = False
    over_norm: bool = False
    needs_l1_start: bool = False
    """From zero, a small μ leaves its solves in a dense local minimum."""

    def __repr__(self) -> str:
        return f"Penalty({self.name!r})"

    @cached_property
    def compiled(self) -> Any:
        """`shrink` as a function pointer, so that one cached solver serves every penalty."""
        return pointer("float64(float64, float64, float64)", self.shrink)

    def table(self, mu: float, shape: float, scale: float) -> Matrix:
        """Return the rows that replace `threshold` and `shrink`, if any, for coefficients of this size."""
        return NO_TABLE

    def value(self, c: Vector, shape: float = 1.0) -> float:
        if self.over_norm:
            return float(np.abs(c).sum() / np.linalg.norm(c)) if c.any() else 1.0
        return float(self.cost(np.abs(c), shape).sum() - self.minus_norm * np.linalg.norm(c))

    def weight(self, size: float, shape: float, norm: float = 1.0) -> float:
        """Return the μ whose prox removes entries up to about `size`, which puts penalties on one scale."""
        if not 0 < (cost := float(self.cost(size, shape))) < math.inf:
            raise ValueError(f"the cost of {self.name} is {cost:g} at c = {size:g}, so give lam and rho")
        return size * (size / cost) * (norm if self.over_norm else 1.0)

    def prox(self, v: Vector, mu: float, shape: float) -> Vector:
        x = _shrink_all(v, self.compiled, self.threshold(mu, shape), mu, shape)
        if self.over_norm:
            ratio_prox(x, mu)
        elif self.minus_norm and x.any():
            x += mu * (x / math.hypot(*x))
        elif self.minus_norm and len(v):
            largest = np.abs(v).argmax()
            x[largest] = v[largest]
        return x


@compiled
def _shrink_all(v: Vector, shrink: Shrink, threshold: float, mu: float, shape: float) -> Vector:
    x = np.zeros(len(v))
    for n in range(len(v)):
        if abs(v[n]) > threshold:
            x[n] = math.copysign(shrink(abs(v[n]), mu, shape), v[n])
    return x


def _soft(v: float, mu: float, shape: float) -> float:
    return v - mu


def _half(v: float, mu: float, shape: float) -> float:
    angle = math.acos(mu / 4 * (3 / v) * math.sqrt(3 / v))
    return 2 / 3 * v * (1 + math.cos(2 / 3 * (math.pi - angle)))


def _transformed(v: float, mu: float, gamma: float) -> float:
    # The cubic's root in half angles, which keeps its digits when γ is far above v.
    total = gamma + v
    sine = math.sqrt(6.75 * (mu / total) * (gamma / total) * ((gamma + 1) / total))
    return max(0.0, v - 4 / 3 * total * math.sin(math.asin(min(sine, 1.0)) / 3) ** 2)


def _transformed_threshold(mu: float, gamma: float) -> float:
    if mu <= gamma**2 / (2 * (gamma + 1)):
        return mu * (gamma + 1) / gamma
    return math.sqrt(2 * mu * (gamma + 1)) - gamma / 2


_KNEE = math.sqrt(0.5)
_MONOTONE = math.sqrt(math.e / 2)


@compiled(error_model="numpy")
def _erf_root(x: float, v: float, mu: float, low: float, high: float) -> float:
    """Solve x + μ exp(−x²) = v by Newton's method within [low, high].

    The left side is concave below the knee and convex above it, so from the outer end of either
    part the iterates never pass a root. Where that part has none, some harmless point is returned.
    """
    for _ in range(100):
        bump = mu * math.exp(-x * x)
        slope = 1 - 2 * x * bump
        if slope <= 0:
            break
        previous, x = x, min(max(x - (x + bump - v) / slope, low), high)
        if abs(x - previous) <= 1e-11 * v:
            break
    return x


def _erf(v: float, mu: float, sigma: float) -> float:
    v, mu = v / sigma, mu / sigma
    if mu <= _MONOTONE:
        if v < _KNEE + mu * math.exp(-0.5):
            return sigma * _erf_root(0.0, v, mu, 0.0, _KNEE)
        return sigma * _erf_root(v, v, mu, _KNEE, v)
    near = _erf_root(0.0, v, mu, 0.0, _KNEE)
    far = _erf_root(v, v, mu, _KNEE, v)
    extra = mu * math.sqrt(math.pi) * (math.erf(far) - math.erf(near)) + (far - v) ** 2 - (near - v) ** 2
    return sigma * (far if extra < 0 else near)


def _capped(v: float, mu: float, cap: float) -> float:
    return v if v > cap + mu / 2 or mu > 2 * cap else v - mu


def _logarithmic(v: float, mu: float, epsilon: float) -> float:
    total = v + epsilon
    x = v - 2 * mu * (epsilon / total) / (1 + math.sqrt(max(1 - 4 * (mu / total) * (epsilon / total), 0.0)))
    return x if x > 0 and (v > mu or mu * epsilon * math.log1p(x / epsilon) < x * (v - x / 2)) else 0.0


def _unchanged(v: float, mu: float, shape: float) -> float:
    return v


# The colours are Okabe and Ito's and Tol's, which stay apart for colour-blind readers.
PENALTIES = {
    penalty.name: penalty
    for penalty in (
        Penalty(
            "l1",
            label="ℓ1",
            colour="#E69F00",
            formula=r"\sum |c_n|",
            cost=lambda c, shape: c,
            threshold=lambda mu, shape: mu,
            shrink=_soft,
        ),
        Penalty(
            "l1/2",
            label="ℓ1/2",
            colour="#CC79A7",
            formula=r"\sum \sqrt{|c_n|}",
            cost=lambda c, shape: np.sqrt(c),
            threshold=lambda mu, shape: 1.5 * mu ** (2 / 3),
            shrink=_half,
            needs_l1_start=True,
        ),
        Penalty(
            "tl1",
            label="TL1",
            colour="#009E73",
            formula=r"\sum \frac{(\gamma+1)|c_n|}{\gamma+|c_n|}",
            cost=lambda c, gamma: (gamma + 1) * c / (gamma + c),
            threshold=_transformed_threshold,
            shrink=_transformed,
            shaped=True,
        ),
        Penalty(
            "erf",
            label="ERF",
            colour="#D55E00",
            formula=r"\sum \int_0^{|c_n|} e^{-t^2/\sigma^2}\,dt",
            cost=lambda c, sigma: sigma * math.sqrt(math.pi) / 2 * special.erf(c / sigma),
            threshold=lambda mu, sigma: mu if mu <= sigma * _MONOTONE else sigma * _KNEE,
            shrink=_erf,
            shaped=True,
        ),
        Penalty(
            "l1-l2",
            label="ℓ1−ℓ2",
            colour="#1E88D2",
            formula=r"\|c\|_1 - \|c\|_2",
            cost=lambda c, shape: c,
            threshold=lambda mu, shape: mu,
            shrink=_soft,
            minus_norm=True,
        ),
        Penalty(
            "capped-l1",
            label="capped ℓ1",
            colour="#999933",
            formula=r"\sum \min(|c_n|, a)",
            cost=np.minimum,
            threshold=lambda mu, cap: min(mu, math.sqrt(2 * mu * cap)),
            shrink=_capped,
            shaped=True,
        ),
        Penalty(
            "l1/l2",
            label="ℓ1/ℓ2",
            colour="#8866DD",
            formula=r"\|c\|_1 / \|c\|_2",
            cost=lambda c, shape: c,
            threshold=lambda mu, shape: 0.0,
            shrink=_unchanged,
            over_norm=True,
            needs_l1_start=True,
        ),
        Penalty(
            "reweighted-l1",
            label="reweighted ℓ1",
            colour="#56B4E9",
            formula=r"\sum \varepsilon \log(1 + |c_n|/\varepsilon)",
            cost=lambda c, epsilon: epsilon * np.log1p(c / epsilon),
            threshold=lambda mu, epsilon: mu if mu <= epsilon else 2 * math.sqrt(mu * epsilon) - epsilon,
            shrink=_logarithmic,
            shaped=True,
        ),
    )
}
PUBLISHED = ("l1", "l1/2", "tl1", "erf", "l1-l2")
"""The penalties that the article runs."""

Regularizer: TypeAlias = str | Penalty
"""The name of a built-in penalty, or a user's own."""


def as_penalty(regularizer: object) -> Penalty:
    return regularizer if isinstance(regularizer, Penalty) else choose("regularizer", regularizer, PENALTIES)


def prox(regularizer: Regularizer, v: ArrayLike, mu: float, shape: float | None = 1.0) -> Vector:
    """Return a global minimiser of μJ(x) + ½‖x − v‖². `shape` is the penalty's γ, σ, cap or ε."""
    penalty = as_penalty(regularizer)
    values = finite_array("v", v)
    mu = positive("mu", mu, or_zero=True)
    shape = 1.0 if shape is None else positive("shape", shape)
    return penalty.prox(values.flatten(), mu, shape).reshape(values.shape)
