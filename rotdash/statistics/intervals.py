"""The interval of any statistic, from the same statistic of three kinds of draws.

Draws from the posterior stand for the surrogate's error. Draws of the points' weights stand for the error of
distributions that were inferred. Blocks of the sample show the error of the sampling itself.
"""

from dataclasses import dataclass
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
from rotdash.statistics.margins import index_limits, index_variances
from rotdash.statistics.sample import BLOCKS, variance_at

_POINTS, _EXTREME = 1024, 128
_FEWEST_PAIRS, _MOST_PAIRS = 16, 64
_DRAWN = 2**25
"""Pairs of draws times points times outputs, beyond which the draws become fewer."""
_LINEAR = 0.3
"""The relative change in the weights up to which a statistic follows it linearly, and no weight is negative."""
_OVERFIT = 0.5
"""A drawn error adds to the model's roughness. This share of it may rather be in the model: a convention."""


@dataclass(frozen=True)
class _Deviations:
    """How far a statistic moves. Each has a row for each output, and a column for each figure."""

    shift: Matrix
    """The mean move under the posterior."""
    posterior: Any
    """The standard deviations about that, downwards and upwards."""
    others: Any
    """Likewise, from the inferred distributions and the sampling."""


class BlockIntervals:
    def __init__(self, statistics: BlockStatistics, posterior: Posterior, inference: Inference) -> None:
        self._statistics, self._posterior, self._inference = statistics, posterior, inference

    def estimate(self, statistic: Statistic, level: float) -> Any:
        """Return the figures and the two ends of their intervals, shape (3, outputs, figures)."""
        value, model = self._statistics.value(statistic), self._statistics.model
        moves = self._of_moments if isinstance(statistic, Moments) else self._deviations(statistic)
        shifts = (np.maximum(sign * moves.shift, -_OVERFIT * sign * moves.shift) for sign in (-1, 1))
        down, up = np.hypot(self._multiple(level) * np.hypot(moves.posterior, moves.others), list(shifts))
        with np.errstate(over="ignore"):
            floor, ceiling = model.link(np.full((2, len(model)), [[-np.inf], [np.inf]]))[..., None]
        (least, most), round_off = statistic.limits(floor, ceiling), 1e-14 * np.abs(value)
        return np.array(
            [value, np.maximum(value - down - round_off, least), np.minimum(value + up + round_off, most)]
        )

    def _multiple(self, level: float) -> float:
        """Return the standard deviations that an interval spans each way.

        Their size comes from the held-out runs, whose heavy tails halve the degrees of freedom.
        """
        return float(
            special.stdtrit(max(self._posterior.validation.data.independent_runs / 2, 2), (1 + level) / 2)
        )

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

    @cached_property
    def _of_moments(self) -> _Deviations:
        return self._deviations(Moments(), sampled=not self._statistics.exact)

    def _samples(self, places: slice) -> tuple[Weighted, Weighted]:
        """Return some outputs' prediction and draws, and their prediction under the drawn weights."""
        values, weights = np.ascontiguousarray(self._draws[places].swapaxes(1, 2)), self._reweighted[0]
        return Weighted(values, None if self._statistics.sample.shared else weights[:1]), Weighted(values[0], weights)

    @cached_property
    def _only(self) -> tuple[Weighted, Weighted]:
        return self._samples(slice(1))

    @single_threaded()
    def _deviations(self, statistic: Statistic, *, sampled: bool = True) -> _Deviations:
        statistics, (weights, factor), found = self._statistics, self._reweighted, []
        for places in chunks(len(self._draws) * _POINTS // 4, len(statistics.model)):
            checkpoint()
            draws, reweighted = self._only if len(statistics.model) == 1 else self._samples(places)
            drawn = statistic(draws)[..., 0, :]
            moves, inferred = drawn[1:] - drawn[0], np.zeros((2, *drawn[0].shape))
            if len(weights) > 1:
                again = statistic(reweighted).swapaxes(0, 1)
                inferred = _sides((again[1:] - again[0]) / factor)
            found.append([moves.mean(axis=0), *_sides(moves - moves.mean(axis=0)), *inferred])
        shift, *sides = np.concatenate(found, axis=1)
        sampling = (
            np.vstack([_sampling(statistic, sample) for sample in statistics.samples()]) if sampled else 0
        )
        return _Deviations(shift, np.array(sides[:2]), np.hypot(sides[2:], sampling))

    @single_threaded()
    def indices(self, level: float) -> Any:
        """Return the Sobol indices and the two ends of their intervals, shape (3, 2, outputs, inputs)."""
        statistics, multiple = self._statistics, self._multiple(level)
        return index_limits(statistics.sample.space, statistics.indices, *self._of_indices, multiple)

    @cached_property
    def _of_indices(self) -> tuple[Any, Vector, Vector]:
        """Their variances, and over the output's variance the error's mean square and its mean's variance."""
        statistics, weights, squares = self._statistics, self._points[1], []
        std = np.where((std := statistics.value(Moments())[:, 1]) > 0, std, np.inf)
        for places in chunks(_POINTS, len(std)):
            link, (latent, error) = statistics.model.link[places], self._draws.marginals(places)
            with np.errstate(over="ignore"):
                moves = (link(np.array([latent - error, latent + error])) - link(latent)) / std[places]
            squares.append(weights @ np.mean(moves.clip(-1e50, 1e50) ** 2, axis=0))
        of_mean = (rms(self._of_moments.posterior[..., 0]) / std) ** 2
        return index_variances(statistics, self._inference), np.concatenate(squares), of_mean


def _sides(moves: Any) -> Any:
    """Return the semideviations downwards and upwards, scaled to be the standard deviation if they are equal."""
    return np.sqrt(2) * np.array([rms(moves.clip(max=0)), rms(moves.clip(0))])


def _sampling(statistic: Statistic, sample: Weighted) -> Matrix:
    """Return the standard error that comes from the number of points, from the statistic of blocks of them."""
    outputs, count = sample.values.shape

    def among(blocks: int) -> Matrix:
        each = statistic(Weighted(sample.values.reshape(outputs, blocks, -1)))[:, :, 0].swapaxes(0, 1)
        return np.asarray(rms(each - each.mean(axis=0)))

    # Only an average of smooth values converges faster than by the root of the count.
    large = among(BLOCKS)
    ratio = (among(8 * BLOCKS) / np.where(large, large, np.inf)) ** 2 if isinstance(statistic, Moments) else 0
    return np.hypot(large * np.sqrt(variance_at(BLOCKS, ratio, 8)), np.sqrt(2) * statistic.step / count)
