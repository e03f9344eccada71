"""Intervals of the statistics of many outputs that are linear in a few surrogates."""

from collections.abc import Callable
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rotdash.core.checks import finite_array
from rotdash.core.threads import single_threaded
from rotdash.core.types import Vector, frozen
from rotdash.statistics.clipped import LOG2_POINTS
from rotdash.statistics.inferred import Inference
from rotdash.statistics.intervals import (
    around,
    checked_level,
    deviations,
    index_limits,
    limits,
    probabilities,
)
from rotdash.statistics.margins import index_variances, sampling_variance
from rotdash.surrogate.errors.cloud import Cloud, Margin
from rotdash.surrogate.mixture import FEW_POINTS, Mixture


class MixtureIntervals:
    """Like `Intervals`, with an axis for the outputs. The indices' limits have shape (k, d, 2)."""

    def __init__(self, mixture: Mixture, level: float) -> None:
        self.level, self.notes, self._mixture = checked_level(level), (), mixture
        doubts, Z = [model._doubt for model in mixture.components], mixture.sample.points[:FEW_POINTS]
        self._distributions = Inference(mixture.sample.space, mixture.components[0]._source)
        self._relative = mixture.relative([doubt.output_std(Z) for doubt in doubts])
        self._cloud = partial(
            Cloud, np.full(FEW_POINTS, 1 / FEW_POINTS), averaging=doubts[0].averaging, scatter=0.0,
            scores=self._distributions.scores(Z)[0], joint=self._distributions.joint, z=deviations(level, doubts[0].runs),
        )  # fmt: skip

    @single_threaded()
    def _each(self, function: Callable[[Cloud, slice], Any]) -> Any:
        mixture, found = self._mixture, []
        for rows in mixture.blocks():
            latent, doubt = mixture.latent(rows, FEW_POINTS), mixture.reach(self._relative, rows)
            found.append(function(self._cloud(latent, doubt, partial(mixture.clip, rows)), rows))
        return np.concatenate(found, axis=-1)

    @cached_property
    def _moments(self) -> Any:
        def margins(cloud: Cloud, rows: slice) -> tuple[Margin, Margin]:
            count = len(self._mixture.sample.points)
            mean, variance = (sampling_variance(cloud.centred**power, count, count) for power in (1, 2))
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
            variances: Any = index_variances(
                mixture.sample, self._distributions, mixture.weights[rows], *indices, False
            )
            sampled = np.isin(np.arange(len(mixture.offset))[rows], mixture.clipped)[:, None]
            variances = [
                v + sampled * index / 2**LOG2_POINTS for v, index in zip(variances, indices, strict=True)
            ]
            return np.moveaxis(index_limits(mixture.sample.space, cloud, indices, variances), 1, -1)

        return frozen(np.moveaxis(self._each(both), -1, 1))

    @property
    def sobol_first(self) -> Any:
        return self._indices[0]

    @property
    def sobol_total(self) -> Any:
        return self._indices[1]
