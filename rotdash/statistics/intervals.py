"""The interval of any statistic, from the same statistic of three kinds of draws.

Draws from the posterior stand for the surrogate's error. Draws of the points' weights stand for the error of
distributions that were inferred. Blocks of the sample show the error of the sampling itself.
"""

from functools import cached_property
from typing import Any

import numpy as np
from scipy import special

from rotdash.core.arrays import chunks, rms
from rotdash.core.progress import checkpoint
from rotdash.core.threads import single_threaded
from rotdash.core.types import Matrix, Vector
from rotdash.fitted.posterior import Draws, Posterior
from rotdash.statistics.block import BlockStatistics
from rotdash.statistics.estimators import Moments, Statistic, Weighted
from rotdash.statistics.inferred import Inference
from rotdash.statistics.margins import BLOCKS, OVERFIT, Margins

_POINTS, _EXTREME = 1024, 128
_FEWEST_PAIRS, _MOST_PAIRS = 16, 64
_DRAWN = 2**25
"""Pairs of draws times points times outputs, beyond which the draws become fewer."""
_LINEAR = 0.3
"""Up to this relative change in the weights, a statistic follows them linearly and none turns negative."""


class BlockIntervals:
    def __init__(self, statistics: BlockStatistics, posterior: Posterior, inference: Inference) -> None:
        self._statistics, self._posterior, self._inference = statistics, posterior, inference

    @single_threaded()
    def estimate(self, statistic: Statistic, level: float) -> Any:
        """Return the figures and the two ends of their intervals, shape (3, outputs, figures)."""
        value, model, multiple = (
            self._statistics.value(statistic),
            self._statistics.model,
            self._multiple(level),
        )
        down, up = (
            self._margins.moments(multiple)
            if isinstance(statistic, Moments)
            else self._drawn(statistic, multiple)
        )
        with np.errstate(over="ignore"):
            floor, ceiling = model.link(np.full((2, len(model)), [[-np.inf], [np.inf]]))[..., None]
        (least, most), round_off = statistic.limits(floor, ceiling), 1e-14 * np.abs(value)
        return np.array(
            [value, np.maximum(value - down - round_off, least), np.minimum(value + up + round_off, most)]
        )

    @single_threaded()
    def indices(self, level: float) -> Any:
        """Return the Sobol indices and the two ends of their intervals, shape (3, 2, outputs, inputs)."""
        return self._margins.indices(self._multiple(level))

    @single_threaded()
    def inferred_share(self) -> Vector:
        return self._margins.inferred_share

    def _multiple(self, level: float) -> float:
        """Return the standard deviations that an interval spans each way.

        Their size comes from the held-out runs, whose heavy tails halve the degrees of freedom.
        """
        freedom = max(self._posterior.validation.independent_runs / 2, 2)
        return float(special.stdtrit(freedom, (1 + level) / 2))

    @cached_property
    def _margins(self) -> Margins:
        return Margins(self._statistics, self._draws, self._inference, *self._points)

    @cached_property
    def _points(self) -> tuple[Matrix, Vector]:
        """The points of the draws, and their weights."""
        sample = self._statistics.sample
        if sample.shared:
            return sample.points[:_POINTS], np.full(_POINTS, 1 / _POINTS)
        # The most extreme points each stand for themselves, so that the tails are drawn too.
        order, count = sample.outputs[0].argsort(), len(sample.points)
        extreme = np.concatenate([order[:_EXTREME], order[-_EXTREME:]])
        middle = np.setdiff1d(np.arange(_POINTS), extreme)
        weights = np.repeat([(count - len(extreme)) / len(middle), 1], [len(middle), len(extreme)]) / count
        return sample.points[np.concatenate([middle, extreme])], weights

    @cached_property
    def _draws(self) -> Draws:
        pairs = _DRAWN // (_POINTS * self._statistics.model.components.sharing)
        return self._posterior.draws(self._points[0], int(np.clip(pairs, _FEWEST_PAIRS, _MOST_PAIRS)))

    @cached_property
    def _reweighted(self) -> tuple[Matrix, float]:
        """The weights and then their draws, whose changes are shrunk by the factor that follows."""
        Z, weights = self._points
        changes = self._inference.perturbations(Z, weights, len(self._draws) // 2)
        factor = min(1.0, _LINEAR / np.sqrt(np.mean(changes**2 @ weights) + 1e-300)) if len(changes) else 1.0
        drawn = weights * (1 + factor * np.vstack([0 * weights, changes, -changes])).clip(0)
        return drawn / drawn.sum(axis=1, keepdims=True), factor

    def _samples(self, places: slice) -> tuple[Weighted, Weighted]:
        """Return some outputs' prediction and draws, and their prediction under the drawn weights."""
        values, weights = np.ascontiguousarray(self._draws[places].swapaxes(1, 2)), self._reweighted[0]
        return Weighted(values, None if self._statistics.sample.shared else weights[:1]), Weighted(
            values[0], weights
        )

    @cached_property
    def _only(self) -> tuple[Weighted, Weighted]:
        return self._samples(slice(1))

    def _drawn(self, statistic: Statistic, multiple: float) -> Any:
        """Return how far the figures may lie below their values, and above them."""
        statistics, (weights, factor), found = self._statistics, self._reweighted, []
        for places in chunks(len(self._draws) * _POINTS // 4, len(statistics.model)):
            checkpoint()
            draws, reweighted = self._only if len(statistics.model) == 1 else self._samples(places)
            drawn = statistic(draws)[..., 0, :]
            shift = np.mean(drawn[1:] - drawn[0], axis=0)
            sides = _sides(drawn[1:] - drawn[0] - shift)
            if len(weights) > 1:
                again = statistic(reweighted).swapaxes(0, 1)
                sides = np.hypot(sides, _sides((again[1:] - again[0]) / factor))
            shifts = [np.maximum(sign * shift, -OVERFIT * sign * shift) for sign in (-1, 1)]
            found.append(np.hypot(multiple * sides, shifts))
        sampling = np.vstack([_sampling(statistic, sample) for sample in statistics.samples()])
        return np.hypot(np.concatenate(found, axis=1), multiple * sampling)


def _sides(moves: Any) -> Any:
    """Return the semideviations downwards and upwards. If they are equal, each is the standard deviation."""
    return np.sqrt(2) * np.array([rms(moves.clip(max=0)), rms(moves.clip(0))])


def _sampling(statistic: Statistic, sample: Weighted) -> Matrix:
    """Return the standard error that comes from the number of points."""
    outputs, count = sample.values.shape
    each = statistic(Weighted(sample.values.reshape(outputs, BLOCKS, -1)))[:, :, 0].swapaxes(0, 1)
    return np.hypot(rms(each - each.mean(axis=0)) / np.sqrt(BLOCKS - 1), np.sqrt(2) * statistic.step / count)
