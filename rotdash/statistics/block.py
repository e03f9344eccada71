"""The statistics of the outputs of one model, all from one sample."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from rotdash.core.arrays import chunks
from rotdash.core.progress import checkpoint
from rotdash.core.threads import single_threaded
from rotdash.core.types import Indices, Matrix
from rotdash.data.dataset import Places
from rotdash.models.model import Model
from rotdash.statistics.estimators import Moments, Statistic, Weighted
from rotdash.statistics.exact import Exact
from rotdash.statistics.linked import linked_indices
from rotdash.statistics.pairs import pairs
from rotdash.statistics.sample import Sample
from rotdash.statistics.shapley import shapley

_ENTRIES = 2**25
"""Outputs times the points from which their quantiles come: a fraction of a second."""
_LINKED_TOGETHER = 128
_NOTICEABLE = 1e-4
"""A bound that moves an output by less than this part of its range, on average, is ignored: a convention."""


class BlockStatistics:
    """An output is a weighted sum of the sample's functions, unless it is `linked`."""

    def __init__(self, model: Model, sample: Sample) -> None:
        self.model, self.sample = model, sample
        self.count = 2 ** int(np.clip(np.log2(_ENTRIES / model.components.sharing), 11, sample.log2_count))
        """The number of points at which the outputs themselves are computed."""

    @cached_property
    def exact(self) -> Exact | None:
        return Exact.of(self.sample.space, self.model)

    def _outputs(self, places: Places, functions: Matrix) -> Matrix:
        """Return a row for each of some outputs, where the sample's functions have these values."""
        if not self.model.shared:
            return functions
        model = self.model[places]
        return np.ascontiguousarray(model.link(model.mix(functions.T)).T)

    def samples(self) -> Iterator[Weighted]:
        """Yield the outputs at the sample's points, a few outputs at a time."""
        if len(self.model) == 1:
            yield self._only
            return
        for places in chunks(self.count, len(self.model)):
            checkpoint()
            yield Weighted(self._outputs(places, self.sample.outputs[:, : self.count]))

    @cached_property
    def _only(self) -> Weighted:
        return Weighted(self._outputs([0], self.sample.outputs[:, : self.count]))

    @single_threaded()
    def value(self, statistic: Statistic) -> Matrix:
        """Return a row of figures for each output."""
        if isinstance(statistic, Moments):
            return self._moments
        return np.vstack([statistic(sample)[:, 0] for sample in self.samples()])

    @cached_property
    def _weights(self) -> tuple[Matrix, Matrix]:
        if not self.model.shared:
            return np.ones((1, 1)), self.sample.stds[:, None]
        weights = self.model.loadings.T * self.sample.stds
        units = np.abs(weights).max(axis=1, keepdims=True)
        return weights / np.where(units, units, 1.0), units

    @property
    def weights(self) -> Matrix:
        """Of the sample's scaled functions, with a row for each output in a unit of its own."""
        return self._weights[0]

    @cached_property
    def linked(self) -> Indices:
        """The outputs that a transform or a bound keeps from being linear in the sample's functions."""
        model, found = self.model, [np.empty(0, dtype=np.intp)]
        if model.shared and not model.link.plain:
            few = self.sample.outputs[:, :1024].T
            for places in chunks(len(few), len(model)):
                latent = model[places].mix(few)
                moved = np.abs(model.link[places](latent) - latent).mean(axis=0)
                found.append(places.start + np.flatnonzero(moved > _NOTICEABLE * np.ptp(latent, axis=0)))
        return np.concatenate(found)

    @property
    def _linked_groups(self) -> list[Indices]:
        return [self.linked[n : n + _LINKED_TOGETHER] for n in range(0, len(self.linked), _LINKED_TOGETHER)]

    @cached_property
    def _moments(self) -> Matrix:
        if self.exact:
            return np.array([[self.exact.mean, self.exact.std]])
        sample, (weights, units) = self.sample, self._weights
        std = units * np.sqrt(np.sum(weights @ sample.covariance * weights, axis=1, keepdims=True).clip(0))
        found = np.hstack([self._outputs(slice(None), sample.means[:, None]), std])
        for places in self._linked_groups:
            found[places] = Moments()(Weighted(self._outputs(places, sample.outputs[:, : self.count])))[:, 0]
        return found

    @cached_property
    @single_threaded()
    def indices(self) -> Any:
        """The first-order and the total Sobol indices, shape (2, k, d); NaN for a constant output."""
        if len(self.sample.space.inputs) == 1:
            found = np.ones((2, len(self.model), 1))
        elif self.exact:
            found = self.exact.indices[:, None]
        else:
            found, groups = np.array(self.sample.indices(self.weights)), self._linked_groups
            makers = (partial(self._outputs, places) for places in groups)
            for places, indices in zip(groups, linked_indices(self.sample, makers), strict=False):
                found[:, places] = indices
        return np.where(self._moments[:, 1:] > 0, found, np.nan)

    @cached_property
    def pairs(self) -> Any:
        return self._shares(self.exact.pairs[None] if self.exact else self._sampled(pairs))

    @cached_property
    def shapley(self) -> Matrix:
        return self._shares(self.exact.shapley[None] if self.exact else self._sampled(shapley))

    def _shares(self, found: Any) -> Any:
        found[self._moments[:, 1] == 0] = np.nan
        return found

    def _sampled(self, estimator: Callable[[Sample, Matrix], Any]) -> Any:
        found = estimator(self.sample, self.weights)
        for j in self.linked:
            model = self.model[[j]]
            alone = replace(model.components, sharing=1)
            sample = Sample(self.sample.space, Model(alone, model.loadings, model.offset, model.link))
            found[j] = estimator(sample, np.ones((1, 1)))[0]
        return found
