"""Each statistic of an output's distribution, once, as a function of a weighted sample."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from rotdash.core.checks import finite_array
from rotdash.core.types import Matrix, Vector


@dataclass(frozen=True, eq=False)
class Weighted:
    """Values of shape (…, n), under each of w rows of weights that add up to 1. None weighs all alike."""

    values: Any
    weights: Matrix | None = None

    def mean(self, values: Any) -> Any:
        """Take any values at the same points, and return shape (…, w)."""
        return values.mean(axis=-1, keepdims=True) if self.weights is None else values @ self.weights.T

    def ranked(self, q: Vector) -> Any:
        """Return the quantiles as `np.quantile` defines them for equal weights, shape (…, w, q)."""
        ordered, levels = self._sorted
        last = ordered.shape[-1] - 1
        if levels is None:
            left = np.minimum(q * last, last - 1).astype(int)
            below, above, share = ordered[..., left], ordered[..., left + 1], q * last - left
        else:
            left = np.stack([np.count_nonzero(levels[..., 1:-1] <= p, axis=-1) for p in q], axis=-1)
            below, above, start, end = (
                np.take_along_axis(array, left + step, -1) for array in (ordered, levels) for step in (0, 1)
            )
            share = (q - start) / (end - start + 1e-300)
        return below + share * (above - below)

    @cached_property
    def _sorted(self) -> tuple[Any, Any]:
        """The values in order, shape (…, 1, n), and the probability at which each stands, shape (…, w, n)."""
        if self.weights is None:
            return np.sort(self.values)[..., None, :], None
        order = self.values.argsort()
        weights = np.moveaxis(self.weights.take(order, axis=1), 0, -2)
        levels = weights.cumsum(axis=-1) - (weights + weights[..., :1]) / 2
        return np.take_along_axis(self.values, order, -1)[..., None, :], levels / levels[..., -1:]


class Statistic(ABC):
    """Some figures of a sample, with shape (…, w, figures)."""

    step = 0.0
    """By how much one further point changes the figures, times the number of points, even if none has."""

    @property
    def empty(self) -> bool:
        """Whether it was asked for with an empty list, and so has no figures."""
        return () in vars(self).values()

    @abstractmethod
    def __call__(self, sample: Weighted) -> Any: ...

    def limits(self, floor: Matrix, ceiling: Matrix) -> tuple[Any, Any]:
        """Return the least and greatest figures that outputs between these bounds can have."""
        return floor, ceiling


@dataclass(frozen=True)
class Moments(Statistic):
    """The mean and the standard deviation."""

    def __call__(self, sample: Weighted) -> Any:
        # The squares of a very large or very small output would leave the floating-point range.
        first = sample.values[..., :1]
        values = sample.values - first
        size = np.abs(values).max(axis=-1, keepdims=True)
        values /= np.where(size, size, 1.0)
        mean = sample.mean(values)
        std = np.sqrt((sample.mean(np.square(values, out=values)) - mean**2).clip(0))
        return np.stack([first + size * mean, size * std], axis=-1)

    def limits(self, floor: Matrix, ceiling: Matrix) -> tuple[Any, Any]:
        return np.where([True, False], floor, 0), np.where([True, False], ceiling, np.inf)


@dataclass(frozen=True)
class Quantiles(Statistic):
    q: tuple[float, ...]

    @classmethod
    def of(cls, q: ArrayLike) -> Self:
        levels = finite_array("q", q)
        if ((levels < 0) | (levels > 1)).any():
            raise ValueError(f"q must lie between 0 and 1, not {q!r}")
        return cls(tuple(levels.flat))

    def __call__(self, sample: Weighted) -> Any:
        return sample.ranked(np.array(self.q))


@dataclass(frozen=True)
class Probability(Statistic):
    """That low ≤ output ≤ high, for each pair of limits."""

    low: tuple[float, ...]
    high: tuple[float, ...]
    step = 1.0

    @classmethod
    def between(cls, low: ArrayLike | None, high: ArrayLike | None) -> Self:
        """None or an infinite limit is no limit."""
        lower, upper = (
            np.array(none) if given is None or np.array_equal(given, none) else finite_array(name, given)
            for name, given, none in (("low", low, -np.inf), ("high", high, np.inf))
        )
        if (lower > upper).any():
            raise ValueError(f"low must not be above high, but they are {low!r} and {high!r}")
        return cls(*(tuple(limit.flat) for limit in np.broadcast_arrays(lower, upper)))

    @classmethod
    def above(cls, threshold: ArrayLike) -> Self:
        return cls.between(np.nextafter(finite_array("threshold", threshold), np.inf), None)

    def __call__(self, sample: Weighted) -> Any:
        inside = (
            (sample.values >= low) & (sample.values <= high)
            for low, high in zip(self.low, self.high, strict=True)
        )
        return np.stack([sample.mean(marks) for marks in inside], axis=-1)

    def limits(self, floor: Matrix, ceiling: Matrix) -> tuple[Any, Any]:
        certain, possible = (
            (floor >= self.low) & (ceiling <= self.high),
            (ceiling >= self.low) & (floor <= self.high),
        )
        return certain * 1.0, possible * 1.0
