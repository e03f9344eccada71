"""Statistics of many outputs that are linear in a few surrogates, from one sample."""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from rotdash.api.surrogate import Surrogate
from rotdash.core.checks import finite_array
from rotdash.core.threads import single_threaded
from rotdash.core.types import Checkpoint, Indices, Matrix, Vector, frozen, keep_going
from rotdash.statistics.clipped import clipped_indices
from rotdash.statistics.intervals import (
    checked_level,
    limits,
    probabilities,
)
from rotdash.statistics.pairs import pairs
from rotdash.statistics.sample import Sample
from rotdash.statistics.shapley import shapley

_EVEN = 0.8
_BLOCK = 128
"""Outputs that are worked on together, which bounds the memory."""
_ENTRIES = 2**25
"""Outputs times the points from which their quantiles come."""
FEW_POINTS = 1024


class Mixture:
    """offset + Σ componentᵣ · loadingsᵣ, clipped to bounds. The output is the last axis of a result.

    Only in indices does it come first, as in (k, d).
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
    def clipped(self) -> Indices:
        """The outputs that often lie on a bound, whose statistics no quadratic form gives."""
        bounded = np.flatnonzero(np.isfinite(self.floor) | np.isfinite(self.ceiling))
        found = [bounded[:0]]
        for rows in _split(bounded):
            latent = self.latent(rows, FEW_POINTS)
            moved = np.abs(self.clip(rows, latent) - latent).mean(axis=1)
            found.append(rows[moved > 1e-4 * np.ptp(latent, axis=1)])
        return np.concatenate(found)

    @cached_property
    def _moments(self) -> Matrix:
        mean = np.clip(self.offset + self.sample.means @ self.loadings, self.floor, self.ceiling)
        std = np.sqrt(np.sum(self.weights @ self.sample.covariance * self.weights, axis=1).clip(0))
        for rows in _split(self.clipped):
            u = self.clip(rows, self.latent(rows, self.count))
            mean[rows], std[rows] = u.mean(axis=1), ((u - u[:, :1]) / self._units[rows, None]).std(axis=1)
        return frozen(np.array([mean, std * self._units]))

    @property
    def mean(self) -> Vector:
        return self._moments[0]

    @property
    def std(self) -> Vector:
        return self._moments[1]

    @cached_property
    @single_threaded()
    def indices(self) -> Any:
        found, groups = np.array(self.sample.indices(self.weights)), _split(self.clipped)
        makers = (partial(self._outputs, rows) for rows in groups)
        for rows, indices in zip(groups, clipped_indices(self.sample, makers), strict=False):
            found[:, rows] = indices
        return frozen(found)

    def _outputs(self, rows: Indices, components: Matrix) -> Matrix:
        return self.clip(rows, self.offset[rows, None] + self.loadings[:, rows].T @ components)

    @cached_property
    def shapley(self) -> Matrix:
        """Like `pairs`, this is not for the outputs that are `clipped`."""
        return frozen(shapley(self.sample, self.weights))

    @cached_property
    def pairs(self) -> Any:
        return frozen(pairs(self.sample, self.weights))

    @property
    def first(self) -> Matrix:
        return self.indices[0]

    @property
    def total(self) -> Matrix:
        return self.indices[1]

    def latent(self, rows: slice | Indices, count: int) -> Matrix:
        """Return some outputs before clipping, at the first points of the sample."""
        return self.offset[rows, None] + self.loadings[:, rows].T @ self.sample.outputs[:, :count]

    def clip(self, rows: slice | Indices, latent: Matrix) -> Matrix:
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

    def relative(self, reaches: Sequence[Vector], usual: float = 1.0) -> Matrix:
        """Return how far each component may be off at some points, over its held-out error.

        The dropped components err even where the kept ones are sure, so none falls far below `usual`.
        """
        return np.maximum(np.array(reaches) / self._own_errors[:, None], _EVEN * usual)

    def reach(self, relative: Matrix, rows: slice = slice(None)) -> Matrix:
        """Return how far the outputs may be off, shape (k, n)."""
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
        usual = float(special.ndtri((1 + level) / 2))
        reach = self.reach(self.relative([(high - low) / 2 for _, low, high in bands], usual)).T
        return np.clip(middle - reach, self.floor, self.ceiling), np.clip(
            middle + reach, self.floor, self.ceiling
        )


def _split(rows: Indices) -> list[Indices]:
    return [rows[start : start + _BLOCK] for start in range(0, len(rows), _BLOCK)]
