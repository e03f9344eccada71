"""Intervals of a surrogate's statistics."""

from collections.abc import Callable, Sequence
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from rotdash.core.checks import finite_array
from rotdash.core.threads import single_threaded
from rotdash.core.types import Matrix, Vector, frozen
from rotdash.core.words import span
from rotdash.fitted.posterior import Doubt
from rotdash.inputs.space import Space
from rotdash.statistics.inferred import Inference
from rotdash.statistics.margins import index_variances, sampling_variance
from rotdash.statistics.statistics import Statistics
from rotdash.surrogate.errors.cloud import Cloud, Margin

_MIDDLE, _EXTREME = 2048, 128
_ROUND_OFF = 1e-12


def checked_level(level: object) -> float:
    if isinstance(level, Real) and 0 < float(level) < 1:
        return float(level)
    raise ValueError(f"level must lie between 0 and 1, such as 0.95, not {level!r}")


def probabilities(q: ArrayLike) -> Vector:
    levels = finite_array("q", q)
    if ((levels < 0) | (levels > 1)).any():
        raise ValueError(f"q must lie between 0 and 1, not {q!r}")
    return levels


def limits(low: ArrayLike | None, high: ArrayLike | None) -> tuple[Vector, Vector]:
    """Check the limits of a specification, of which None or an infinite one is no limit."""
    lower, upper = (
        np.array(none) if given is None or np.array_equal(given, none) else finite_array(name, given)
        for name, given, none in (("low", low, -np.inf), ("high", high, np.inf))
    )
    if (lower > upper).any():
        raise ValueError(f"low must not be above high, but they are {low!r} and {high!r}")
    return lower, upper


def deviations(level: float, runs: int) -> float:
    """Return how many standard deviations a margin spans, when their size comes from so many runs."""
    return float(special.stdtrit(max(runs / 2, 2), (1 + level) / 2))


def around(value: Any, margin: Margin, least: Any, most: Any) -> tuple[Any, Any]:
    down, up = (side + 1e-14 * np.abs(value) for side in margin)
    return np.maximum(value - down, least), np.minimum(value + up, most)


def index_limits(space: Space, cloud: Cloud, indices: Sequence[Matrix], variances: Sequence[Matrix]) -> Any:
    """Return the limits of the first-order and total indices, shape (2, k, d, 2)."""
    first, total = (
        np.stack(around(index, cloud.index(index, variance + _ROUND_OFF**2, lost), 0, 1), axis=-1)
        # What goes unexplained is mostly interaction, which counts towards the totals.
        for index, variance, lost in zip(indices, variances, (1, 0.5), strict=True)
    )
    # These are 0 whatever the simulator does.
    fixed = [i for i, item in enumerate(space.inputs) if item.low == item.high]
    first[:, fixed] *= 0
    total[:, [*fixed, *(i for tie in space.sums for i in tie.members)]] *= 0
    return np.array([first, total])


class Intervals:
    """Where the simulator's own statistics lie, each as (low, high), with probability `level`.

    They take in the surrogate's error, the sampling of it, and the doubt about distributions that were inferred.
    """

    def __init__(self, statistics: Statistics, doubt: Doubt, distributions: Inference, level: float) -> None:
        self.level, self.notes = level, doubt.notes
        self._statistics, self._distributions, self._count = (
            statistics,
            distributions,
            len(statistics.outputs),
        )
        sample, link = statistics.sample, statistics.function.link
        # The most extreme points each stand for themselves, so that rare events have a margin too.
        order = sample.outputs[0].argsort()
        extreme = np.concatenate([order[:_EXTREME], order[-_EXTREME:]])
        middle = np.setdiff1d(np.arange(_MIDDLE), extreme)
        rows = np.concatenate([middle, extreme])
        weights = np.full(len(rows), 1 / self._count)
        weights[: len(middle)] *= (self._count - len(extreme)) / len(middle)
        Z = sample.points[rows]
        latent = sample.outputs[0, rows] if link.plain else statistics.function.latent(Z, sample.checkpoint)
        std = doubt.std(Z, latent)
        scatter = (doubt.scatter(latent) @ weights / (std @ weights)) ** 2 / doubt.rows
        self._cloud = Cloud(
            weights, latent[None], std[None], link, doubt.averaging, scatter,
            distributions.scores(Z)[0], distributions.joint, deviations(level, doubt.runs),
        )  # fmt: skip
        with np.errstate(over="ignore"):
            self._bounds = link(np.array([-np.inf, np.inf]))
        self._indices = self._index_limits()

    def _sampling(self, power: int) -> float:
        statistics = self._statistics
        return (
            0.0
            if statistics.exact
            else sampling_variance(statistics.sample.values[0] ** power, span=self._count)
        )

    @cached_property
    def mean(self) -> tuple[float, float]:
        return _around(self._statistics.mean, self._cloud.mean(self._sampling(1)), *self._bounds)

    @cached_property
    def std(self) -> tuple[float, float]:
        return _around(self._statistics.std, self._cloud.std(self._sampling(2)), 0, np.inf)

    def quantile(self, q: ArrayLike) -> tuple[Any, Any]:
        """Return the limits of the quantile for a probability, or of each of several."""

        def one(q: float) -> tuple[float, float]:
            value = np.quantile(self._statistics.outputs, q)
            return _around(value, self._cloud.quantile(q, self._count), *self._bounds)

        return _each(one, probabilities(q))

    def exceedance(self, threshold: ArrayLike) -> tuple[Any, Any]:
        """Return the limits of the probability that the output is above a threshold, or each of several."""
        return self.between(np.nextafter(finite_array("threshold", threshold), np.inf), None)

    def between(self, low: ArrayLike | None = None, high: ArrayLike | None = None) -> tuple[Any, Any]:
        """Return the limits of the probability that low ≤ u ≤ high. Either may be left out."""

        def one(low: Any, high: Any) -> tuple[float, float]:
            chance, (floor, ceiling) = float(self._statistics.between(low, high)), self._bounds
            if (low <= floor and high >= ceiling) or low > ceiling or high < floor:
                return chance, chance
            return _around(chance, self._cloud.chance(low, high, self._count), 0, 1)

        return _each(one, *limits(low, high))

    def _index_limits(self) -> Any:
        statistics, sobol = self._statistics, self._statistics.sobol
        indices = sobol.first[None], sobol.total[None]
        with single_threaded():
            variances = index_variances(
                statistics.sample, self._distributions, np.ones((1, 1)), *indices, statistics.exact
            )
        return frozen(index_limits(statistics.space, self._cloud, indices, variances)[:, 0])

    @property
    def sobol_first(self) -> Matrix:
        """Shape (d, 2)."""
        return self._indices[0]

    @property
    def sobol_total(self) -> Matrix:
        """Shape (d, 2)."""
        return self._indices[1]

    def __repr__(self) -> str:
        mean, std = span(*self.mean), span(*self.std)
        return f"<{100 * self.level:g}% intervals: mean {mean}, standard deviation {std}>"


def _around(value: float, margin: Margin, least: float, most: float) -> tuple[float, float]:
    low, high = around(value, margin, least, most)
    return float(low[0]), float(high[0])


def _each(function: Callable[..., tuple[float, float]], *arrays: Vector) -> tuple[Any, Any]:
    low, high = np.vectorize(function, otypes=[float, float])(*arrays)
    return (low, high) if low.ndim else (float(low), float(high))
