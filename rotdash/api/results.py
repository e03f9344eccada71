"""What a surrogate's methods return, beyond numbers and arrays."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from rotdash.core.checks import probability
from rotdash.core.types import Indices, Matrix, Vector, frozen
from rotdash.core.words import span
from rotdash.fitted import validation
from rotdash.report.wording import sentences, verdict
from rotdash.statistics.estimators import Moments, Probability, Quantiles, Statistic
from rotdash.statistics.statistics import Statistics, variance_weighted
from rotdash.storage import archive


def shaped(values: Any, axis: int = -1) -> Any:
    """Drop the axis of the outputs if there is only one. A single number becomes a float."""
    values = values.squeeze(axis) if values.shape[axis] == 1 else values
    return values if values.ndim else float(values)


def by_argument(figures: Matrix, *arguments: Any) -> Any:
    """Take a row of figures for each output, and lay them out like the arguments with the outputs last."""
    return shaped(figures.T.reshape(*np.broadcast_shapes(*map(np.shape, arguments)), len(figures)).copy())


@dataclass(frozen=True, eq=False)
class Sobol:
    """Each input's share of the variance.

    `first` is Var E[u | xᵢ] / Var u, and `total` is E Var[u | the others] / Var u.
    """

    names: tuple[str, ...]
    first: Vector
    total: Vector
    _pairs: Callable[[], Any] = field(repr=False)

    @property
    def pairs(self) -> Any:
        """The second-order indices: Var E[u | xᵢ, xⱼ] / Var u less both `first`, with 0 on the diagonal."""
        return self._pairs()


@dataclass(frozen=True, eq=False)
class ManySobol(Sobol):
    """Every index has a first axis for the outputs."""

    outputs: tuple[str, ...]
    _stds: Vector = field(repr=False)

    @property
    def weighted_first(self) -> Vector:
        """Each input's share of the outputs' summed variance."""
        return variance_weighted(self.first, self._stds)

    @property
    def weighted_total(self) -> Vector:
        """The same with its interactions."""
        return variance_weighted(self.total, self._stds)


@dataclass(frozen=True, eq=False)
class Directions:
    """Unit `vectors` (rows) in the inputs scaled to unit variance, and the output's slope along each."""

    names: tuple[str, ...]
    vectors: Matrix
    strengths: Vector


@dataclass(frozen=True, eq=False)
class Validation:
    """The outputs of runs, beside their predictions while held out. Of a large table it may have a part."""

    actual: Vector
    predicted: Vector
    rows: Indices
    """The runs' rows in the table, from 0."""
    error: float
    """The RMSE over the output's standard deviation, less the simulator's noise; 0 for a constant output."""
    rmse: float
    """The error in the output's units."""
    grade: str
    """One of good, fair, rough and poor; or unproven, if the design may hide a larger error."""
    scatter: float
    """The noise: the standard deviation of the output among runs with equal inputs."""
    tail: float
    """The part of `error` that is expected farther out than any of these runs lies."""
    better: tuple[int, float] | None
    """After `fit`: an earlier rotation that predicts clearly better than the last, and its error."""
    _misclassified: float = field(default=np.nan, repr=False)

    @classmethod
    def of(cls, held: validation.Validation) -> Self:
        actual, predicted = (values[:, 0] for values in held.pairs())
        valued, rows = np.isfinite(actual), held.data.rows[held.held]
        return cls(
            frozen(actual[valued]),
            frozen(predicted[valued]),
            frozen(rows[valued]),
            error=held.error.item(),
            rmse=held.rmse.item(),
            grade=held.grades.item(),
            scatter=held.data.noise.item(),
            tail=held.tail.item(),
            better=held.better,
            _misclassified=held.misclassified.item(),
        )

    @property
    def verdict(self) -> str:
        """How far the surrogate can be trusted, in a sentence."""
        return verdict(self.grade, self.error, self._misclassified)


class Intervals:
    """Where the simulator's own statistics lie, each as (low, high), with probability `level`.

    They take in the surrogate's error, the sampling of it, and the error of distributions that were inferred.
    Several outputs lie along the last axis, but in the indices along the first.
    """

    def __init__(self, statistics: Statistics, level: float) -> None:
        self._statistics, self.level = statistics, probability("level", level)
        self.notes = tuple(sentences(statistics.fit.on_the_intervals))

    def _ends(self, statistic: Statistic, *arguments: Any) -> tuple[Any, Any]:
        _, low, high = self._statistics.estimate(statistic, self.level)
        return by_argument(low, *arguments), by_argument(high, *arguments)

    @property
    def mean(self) -> tuple[Any, Any]:
        return tuple(shaped(end[0]) for end in self._moments)

    @property
    def std(self) -> tuple[Any, Any]:
        return tuple(shaped(end[1]) for end in self._moments)

    @property
    def _moments(self) -> Any:
        return self._statistics.estimate(Moments(), self.level)[1:].swapaxes(1, 2)

    def quantile(self, q: ArrayLike) -> tuple[Any, Any]:
        """Return the limits of the quantile for a probability, or of each of several."""
        return self._ends(Quantiles.of(q), q)

    def exceedance(self, threshold: ArrayLike) -> tuple[Any, Any]:
        """Return the limits of the probability that the output is above a threshold, or each of several."""
        return self._ends(Probability.above(threshold), threshold)

    def between(self, low: ArrayLike | None = None, high: ArrayLike | None = None) -> tuple[Any, Any]:
        """Return the limits of the probability that low ≤ u ≤ high. Either may be left out."""
        return self._ends(Probability.between(low, high), low, high)

    @cached_property
    def _indices(self) -> Any:
        return frozen(shaped(np.moveaxis(self._statistics.estimate_indices(self.level)[1:], 0, -1), 1))

    @property
    def sobol_first(self) -> Any:
        """Shape (d, 2), or (k, d, 2)."""
        return self._indices[0]

    @property
    def sobol_total(self) -> Any:
        """Shape (d, 2), or (k, d, 2)."""
        return self._indices[1]

    def __reduce__(self) -> tuple[Any, ...]:
        return _intervals, (archive.encode(self._statistics.fit), self.level)

    def __repr__(self) -> str:
        title = f"{100 * self.level:g}% intervals"
        if (count := len(self._statistics.fit)) > 1:
            return f"<{title} of {count:,} outputs>"
        return f"<{title}: mean {span(*self.mean)}, standard deviation {span(*self.std)}>"


def _intervals(content: bytes, level: float) -> Intervals:
    return Intervals(Statistics(archive.decode(content, "the pickled intervals")), level)
