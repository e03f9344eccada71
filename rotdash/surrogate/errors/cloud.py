"""The margins of the output's statistics, from its value and its doubt at weighted points.

Every array has a row for each output. A margin is a pair: how far down, and how far up.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

from rotdash.core.types import Matrix, Vector

Margin: TypeAlias = tuple[Any, Any]

_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(6)
_OVERFIT = 0.5
"""Of the error's own variance, the share that may be in the surrogate and not in the simulator."""
_ALIGNED = 0.7
"""The errors left by a fit move an index this much less, in variance, than independent ones would."""


@dataclass(frozen=True, eq=False)
class Cloud:
    weights: Vector
    latent: Matrix
    doubt: Matrix
    """The standard deviation of the error in `latent`."""
    link: Callable[[Any], Any]
    averaging: float
    """The variance of the error's mean, as a share of its mean square."""
    scatter: float
    """The variance of a mean that comes from the replicates' scatter, over the error's mean square."""
    scores: Matrix
    """See `Inference.scores`."""
    joint: int
    """See `Inference.joint`."""
    z: float
    """The number of standard deviations that a margin spans."""

    @cached_property
    def outputs(self) -> Matrix:
        return self.link(self.latent)

    @cached_property
    def unit(self) -> Vector:
        """Near the output's standard deviation. Margins are worked out in it, so that no square overflows."""
        size = np.maximum(np.ptp(self.outputs, axis=1), np.abs(self._moved(1) - self.outputs).max(axis=1))
        size = np.where(size > 0, size, 1.0)
        values = (self.outputs - self.outputs[:, :1]) / size[:, None]
        std = np.sqrt((values - (values @ self.weights)[:, None]) ** 2 @ self.weights)
        return size * np.where(std > 1e-100, std, 1.0)

    def _moved(self, times: Any) -> Matrix:
        with np.errstate(over="ignore"):
            return self.link(self.latent + times * self.doubt)

    @cached_property
    def centred(self) -> Matrix:
        return (self.outputs - (self.outputs @ self.weights)[:, None]) / self.unit[:, None]

    @cached_property
    def _changes(self) -> tuple[Matrix, Matrix]:
        """The mean and the square of the output's error at each point."""
        up, down = ((self._moved(sign) - self.outputs) / self.unit[:, None] for sign in (1, -1))
        up, down = up.clip(max=1e50), down.clip(-1e50)
        return (up + down) / 2, (up**2 + down**2) / 2

    @cached_property
    def unexplained(self) -> Vector:
        """The error's mean square over the output's variance."""
        return self._changes[1] @ self.weights

    def by_error(self, factor: Any) -> Vector:
        """Return the variance of the mean of the error times a factor."""
        return (self._changes[1] * factor**2) @ self.weights * (self.averaging + self.scatter)

    def by_distributions(self, values: Matrix) -> Vector:
        """Return the variance that doubt about the distributions gives to the mean of these values."""
        values = values - (values @ self.weights)[:, None]
        if self.joint:
            return values**2 @ self.weights / self.joint
        return np.sum((values * self.weights @ self.scores) ** 2, axis=1)

    def _margin(self, variance: Vector, shift: Any) -> Margin:
        squares = self.z**2 * variance
        return np.sqrt(squares + np.minimum(shift, 0) ** 2), np.sqrt(squares + np.maximum(shift, 0) ** 2)

    def mean(self, sampling: Any) -> Margin:
        """`sampling` is the variance of the estimate that comes from the number of points, here and below."""
        variance = self.by_error(1.0) + self.by_distributions(self.centred) + sampling
        down, up = self._margin(variance, self._changes[0] @ self.weights)
        return down * self.unit, up * self.unit

    def std(self, sampling: Any) -> Margin:
        now = self.centred**2 @ self.weights
        spread = self.z**2 * (
            self.by_error(2 * self.centred) + self.by_distributions(self.centred**2) + sampling
        )
        down, up = (np.sqrt(spread + (share * self.unexplained) ** 2) for share in (_OVERFIT, 1))
        # A variance is as likely to be some times too small as that many times too large.
        low = now * np.exp(-down / now.clip(1e-100))
        return (np.sqrt(now) - np.sqrt(low)) * self.unit, (np.sqrt(now + up) - np.sqrt(now)) * self.unit

    def _local(self, chance: Any) -> Any:
        """The part of the doubt at a point that is common to all with so rare an output."""
        rarity = np.maximum(np.minimum(chance, 1 - chance), 1e-12)
        return self.z * np.sqrt(np.minimum((self.averaging + self.scatter) / rarity**0.75 / 0.8, 1))

    def chance(self, low: Any, high: Any, count: int) -> Margin:
        """Return the margin of P(low ≤ u ≤ high), which was estimated at `count` points."""

        def inside(outputs: Matrix) -> Matrix:
            return ((outputs >= low) & (outputs <= high)).astype(float)

        now = inside(self.outputs) @ self.weights
        variance = self.by_distributions(inside(self.outputs)) + (now * (1 - now) / 2 + 2 / count) / count
        blurred = sum(w * inside(self._moved(x)) for x, w in zip(_NODES, _WEIGHTS, strict=True))
        down, up = self._margin(variance, blurred @ self.weights / _WEIGHTS.sum() - now)
        for limit, sign in ((low, 1), (np.nextafter(high, np.inf), -1)):
            above = (self.outputs >= limit) @ self.weights
            local = self._local(above)[:, None]
            less, more = ((self._moved(k * sign * local) >= limit) @ self.weights - above for k in (-1, 1))
            down, up = np.hypot(down, less), np.hypot(up, more)
        return down, up

    def quantile(self, q: float, count: int) -> Margin:
        now = self._quantile(self.outputs, q)
        below = (self.outputs <= now[:, None]).astype(float)
        slip = self.z * np.sqrt(self.by_distributions(below) + (q * (1 - q) / 2 + 0.5 / count) / count)
        noise = np.random.default_rng(0).standard_normal(len(self.weights))
        blur = (self._quantile(self._moved(noise), q) + self._quantile(self._moved(-noise), q)) / 2 - now

        def side(sign: int) -> Vector:
            by_error = self._quantile(self._moved(sign * self._local(q)), q) - now
            by_distributions = self._quantile(self.outputs, q + sign * slip) - now
            return np.hypot(np.hypot(by_error, by_distributions), np.maximum(sign * blur, 0))

        return side(-1), side(1)

    def _quantile(self, outputs: Matrix, q: Any) -> Vector:
        order = outputs.argsort(axis=1)
        weights = self.weights[order]
        places = weights.cumsum(axis=1) - weights / 2
        rows = zip(np.broadcast_to(q, len(order)), places, np.take_along_axis(outputs, order, 1), strict=True)
        return np.array([np.interp(*row) for row in rows])

    def index(self, indices: Matrix, variance: Any, lost: float) -> Margin:
        """Return the margins of Sobol indices, shape (k, d), given their `variance` from other causes.

        What the surrogate leaves unexplained may belong to any input. At most the share `lost` of it
        does not count towards an index.
        """
        squares = self.z**2 * (
            variance + 4 * indices * (1 - indices) * _ALIGNED * self.by_error(1.0)[:, None]
        )
        share = (self.unexplained / (1 + self.unexplained))[:, None]
        return np.sqrt(squares + (lost * share * indices) ** 2), np.sqrt(
            squares + (share * (1 - indices)) ** 2
        )
