"""Statistics and intervals of many outputs that are linear in a few surrogates, from one sample."""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rotdash.core.checks import finite_array
from rotdash.core.threads import single_threaded
from rotdash.core.types import Checkpoint, Matrix, Vector, frozen, keep_going
from rotdash.surrogate.errors.cloud import Cloud, Margin
from rotdash.surrogate.errors.indices import index_variances, sampling_variance
from rotdash.surrogate.errors.intervals import (
    around,
    checked_level,
    deviations,
    index_limits,
    limits,
    probabilities,
)
from rotdash.surrogate.errors.laws import LawDoubt
from rotdash.surrogate.sampling.sample import Sample
from rotdash.surrogate.surrogate import Surrogate

_BLOCK = 128
"""Outputs that are worked on together, which bounds the memory."""
_ENTRIES = 2**25
"""Outputs times the points from which their quantiles come."""
_CLOUD = 1024


class Mixture:
    """offset + Σ componentᵣ · loadingsᵣ, clipped to bounds. The output is the last axis of a result.

    Only in indices does it come first, as (k, d). Moments and indices are those before any clipping.
    `errors` are the outputs' held-out root-mean-square errors, with that of any dropped components.
    """

    def __init__(
        self,
        components: Sequence[Surrogate],
        loadings: Matrix,
        offset: Vector,
        errors: Vector,
        bounds: tuple[Any, Any] = (-np.inf, np.inf),
    ) -> None:
        self.components, self.loadings, self.offset, self.errors = components, loadings, offset, errors
        self.floor, self.ceiling = (np.broadcast_to(bound, offset.shape) for bound in bounds)
        self.sample = Sample(components[0]._space, [model._function for model in components])
        self.count = 2 ** int(np.clip(np.log2(_ENTRIES / len(offset)), 11, self.sample.log2_count))

    def compute(self, checkpoint: Checkpoint = keep_going) -> None:
        """Do the sampling now, in a way that can be interrupted."""
        self.sample.checkpoint = checkpoint
        try:
            _ = self.indices
        finally:
            self.sample.checkpoint = keep_going

    def blocks(self) -> Iterator[slice]:
        return (slice(start, start + _BLOCK) for start in range(0, len(self.offset), _BLOCK))

    @cached_property
    def _units(self) -> Vector:
        largest = np.abs(self.loadings * self.sample.stds[:, None]).max(axis=0)
        return np.where(largest > 0, largest, 1.0)

    @cached_property
    def weights(self) -> Matrix:
        """Of the sample's scaled functions, with a row for each output in a unit of its own."""
        return (self.loadings * self.sample.stds[:, None] / self._units).T

    @cached_property
    def mean(self) -> Vector:
        return frozen(self.offset + self.sample.means @ self.loadings)

    @cached_property
    def std(self) -> Vector:
        squares = np.sum(self.weights @ self.sample.covariance * self.weights, axis=1)
        return frozen(self._units * np.sqrt(squares.clip(0)))

    @cached_property
    def indices(self) -> tuple[Matrix, Matrix]:
        first, total = self.sample.indices(self.weights)
        return frozen(first), frozen(total)

    @property
    def first(self) -> Matrix:
        return self.indices[0]

    @property
    def total(self) -> Matrix:
        return self.indices[1]

    def latent(self, rows: slice, count: int) -> Matrix:
        """Return some outputs before clipping, at the first points of the sample."""
        return self.offset[rows, None] + self.loadings[:, rows].T @ self.sample.outputs[:, :count]

    def clip(self, rows: slice, latent: Matrix) -> Matrix:
        return np.clip(latent, self.floor[rows, None], self.ceiling[rows, None])

    @single_threaded()
    def _each(self, function: Callable[[Matrix], Any]) -> Any:
        found = [function(self.clip(rows, self.latent(rows, self.count))) for rows in self.blocks()]
        return np.concatenate(found, axis=-1)

    def quantile(self, q: ArrayLike) -> Any:
        # Sorting is quicker than the partitions that np.quantile makes for several probabilities.
        left, share = np.divmod(probabilities(q) * (self.count - 1), 1)
        places = np.minimum([left, left + 1], self.count - 1).astype(int)
        below, above = self._each(lambda outputs: np.sort(outputs).T[places])
        return below + share[..., None] * (above - below)

    def exceedance(self, threshold: ArrayLike) -> Any:
        return self.between(np.nextafter(finite_array("threshold", threshold), np.inf), None)

    def between(self, low: ArrayLike | None = None, high: ArrayLike | None = None) -> Any:
        """Return the chance of each output for each pair of limits."""
        lower, upper = (limit[..., None, None] for limit in limits(low, high))
        return self._each(lambda outputs: ((outputs >= lower) & (outputs <= upper)).mean(axis=-1))

    @cached_property
    def _own_errors(self) -> Vector:
        sizes = [np.hypot(model.validation.rmse, model.validation.scatter) for model in self.components]
        return np.maximum(sizes, 1e-13 * self.sample.stds + 1e-300)

    def relative(self, reaches: Sequence[Vector]) -> Matrix:
        """Return how far each component may be off at some points, over its held-out error."""
        return np.array(reaches) / self._own_errors[:, None]

    def reach(self, relative: Matrix, rows: slice = slice(None)) -> Matrix:
        """Return how far the outputs may be off, shape (k, n). Dropped components err where kept ones do."""
        errors = np.maximum(self.errors, 1e-13 * self.std + 1e-300)[rows]
        shares = (self.loadings[:, rows] * self._own_errors[:, None] / errors) ** 2
        # The components' errors are not independent, so their shares are scaled to the output's own error.
        shares /= np.maximum(shares.sum(axis=0), 1)
        shares += (1 - shares.sum(axis=0)).clip(0) / len(shares)
        return errors[:, None] * np.sqrt(shares.T @ relative**2)

    def predict_std(self, Z: Matrix) -> Matrix:
        """Return the standard deviation of a new run about the prediction, shape (n, k)."""
        return self.reach(self.relative([model._doubt.output_std(Z) for model in self.components])).T

    def predict_interval(self, Z: Matrix, level: float = 0.95) -> tuple[Matrix, Matrix]:
        bands = [model._doubt.band(Z, checked_level(level)) for model in self.components]
        middle = self.offset + np.transpose([band[0] for band in bands]) @ self.loadings
        reach = self.reach(self.relative([(high - low) / 2 for _, low, high in bands])).T
        return np.clip(middle - reach, self.floor, self.ceiling), np.clip(
            middle + reach, self.floor, self.ceiling
        )

    def intervals(self, level: float = 0.95) -> "MixtureIntervals":
        return MixtureIntervals(self, checked_level(level))


class MixtureIntervals:
    """Like `Intervals`, with an axis for the outputs. The indices' limits have shape (k, d, 2)."""

    def __init__(self, mixture: Mixture, level: float) -> None:
        self.level, self.notes, self._mixture = level, (), mixture
        doubts, Z = [model._doubt for model in mixture.components], mixture.sample.points[:_CLOUD]
        self._laws = LawDoubt(mixture.sample.space, mixture.components[0]._source)
        self._relative = mixture.relative([doubt.output_std(Z) for doubt in doubts])
        self._cloud = partial(
            Cloud, np.full(_CLOUD, 1 / _CLOUD), averaging=doubts[0].averaging, scatter=0.0,
            scores=self._laws.scores(Z)[0], joint=self._laws.joint, z=deviations(level, doubts[0].runs),
        )  # fmt: skip

    @single_threaded()
    def _each(self, function: Callable[[Cloud, slice], Any]) -> Any:
        mixture, found = self._mixture, []
        for rows in mixture.blocks():
            latent, doubt = mixture.latent(rows, _CLOUD), mixture.reach(self._relative, rows)
            found.append(function(self._cloud(latent, doubt, partial(mixture.clip, rows)), rows))
        return np.concatenate(found, axis=-1)

    @cached_property
    def _moments(self) -> Any:
        def margins(cloud: Cloud, rows: slice) -> tuple[Margin, Margin]:
            count = len(self._mixture.sample.points)
            mean, variance = (sampling_variance(cloud.centred**power, count) for power in (1, 2))
            return cloud.mean(mean), cloud.std(variance)

        return self._each(margins)

    @property
    def mean(self) -> tuple[Vector, Vector]:
        return around(self._mixture.mean, self._moments[0], self._mixture.floor, self._mixture.ceiling)

    @property
    def std(self) -> tuple[Vector, Vector]:
        return around(self._mixture.std, self._moments[1], 0, np.inf)

    def _margins(self, margin: Callable[..., Margin], *arrays: Vector) -> Any:
        each = np.broadcast(*arrays)
        cases = list(each)
        found = self._each(lambda cloud, _: [margin(cloud, *case, self._mixture.count) for case in cases])
        return found.swapaxes(0, 1).reshape(2, *each.shape, -1)

    def quantile(self, q: ArrayLike) -> tuple[Any, Any]:
        margins = self._margins(Cloud.quantile, probabilities(q))
        return around(self._mixture.quantile(q), margins, self._mixture.floor, self._mixture.ceiling)

    def exceedance(self, threshold: ArrayLike) -> tuple[Any, Any]:
        return self.between(np.nextafter(finite_array("threshold", threshold), np.inf), None)

    def between(self, low: ArrayLike | None = None, high: ArrayLike | None = None) -> tuple[Any, Any]:
        return around(self._mixture.between(low, high), self._margins(Cloud.chance, *limits(low, high)), 0, 1)

    @cached_property
    def _indices(self) -> Any:
        mixture = self._mixture

        def both(cloud: Cloud, rows: slice) -> Any:
            indices = mixture.first[rows], mixture.total[rows]
            variances = index_variances(mixture.sample, self._laws, mixture.weights[rows], *indices, False)
            return np.moveaxis(index_limits(mixture.sample.space, cloud, indices, variances), 1, -1)

        return frozen(np.moveaxis(self._each(both), -1, 1))

    @property
    def sobol_first(self) -> Any:
        return self._indices[0]

    @property
    def sobol_total(self) -> Any:
        return self._indices[1]
