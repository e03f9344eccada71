"""The intervals of moments and of Sobol indices, as margins of first order in the posterior's error.

On functions that tuned nothing, draws gave these wider intervals that held no more often, and took longer.
"""

from functools import cached_property
from typing import Any

import numpy as np

from rotdash.core.arrays import chunks, rms
from rotdash.core.progress import checkpoint
from rotdash.core.types import Matrix, Vector
from rotdash.fitted.posterior import Draws
from rotdash.statistics.block import BlockStatistics
from rotdash.statistics.estimators import Moments
from rotdash.statistics.inferred import Inference
from rotdash.statistics.linked import LOG2_POINTS

BLOCKS = 16
"""The blocks of a sample among which its own error shows."""
OVERFIT = 0.5
"""An error makes the output vary more. This share of it may rather be in the model: a convention."""
_POINTS = 4096
_COARSE = 5e-5
"""The share of a smooth main effect that its piecewise linear fit misses."""
_ALIGNED = 0.7
"""The errors that a fit leaves move an index this much less, in variance, than others would: a convention."""
_LOST = np.array([1, 0.5])[:, None, None]
"""The share of the unexplained variance that may not count towards a first-order and a total index.

It is mostly interaction, which counts towards the totals. The half is a convention.
"""
_ROUND_OFF = 1e-12


class Margins:
    """The `draws` are at the points Z, which have these weights. A margin spans `multiple` deviations."""

    def __init__(
        self, statistics: BlockStatistics, draws: Draws, inference: Inference, Z: Matrix, weights: Vector
    ) -> None:
        self._statistics, self._draws, self._inference, self._weights = statistics, draws, inference, weights
        self._scores, (self._mean, std) = inference.scores(Z)[0], statistics.value(Moments()).T
        self._varies = std > 0
        found = [self._sources(places, std[places]) for places in chunks(len(Z), len(std))]
        self._unit, self._shift, self._unexplained, *variances = np.hstack(found)
        self._by_error, self._by_inference = np.reshape(variances, (2, 2, -1))

    def _sources(self, places: slice, std: Vector) -> Matrix:
        """Return a unit near the output's spread, and in it the error's mean and mean square; then the
        variances of the output's mean and variance from that error, and from the inferred distributions."""
        checkpoint()
        posterior, weights, (latent, error) = (
            self._draws.posterior,
            self._weights,
            self._draws.marginals(places),
        )
        link, runs = posterior.model.link[places], posterior.validation
        with np.errstate(over="ignore"):
            changes = link(np.array([latent - error, latent + error])) - (outputs := link(latent))
        unit = np.where(std, std, np.abs(changes).max(axis=(0, 1)) + 1e-300)
        changes, centred = (changes / unit).clip(-1e50, 1e50), (outputs - self._mean[places]) / unit
        squares, noise = (
            np.mean(changes**2, axis=0),
            weights @ posterior.variance_function[places].noise_std(latent),
        )
        # The variance of the error's mean, over its mean square. The held-out runs show no less than 1/M.
        error = error / (largest := error.max(axis=0))
        averaging = np.mean((self._draws.errors * weights @ error) ** 2, axis=0) / (weights @ error**2)
        averaging = (
            averaging.clip(1 / runs.independent_runs, 1)
            + (noise / largest / (weights @ error)) ** 2 / runs.count
        )
        by_error = [weights @ (squares * factor**2) * averaging for factor in (1, 2 * centred)]
        by_inference = [self._inference.variance(centred**power, weights, self._scores) for power in (1, 2)]
        return np.array([unit, weights @ changes.mean(axis=0), weights @ squares, *by_error, *by_inference])

    @cached_property
    def _by_sampling(self) -> Any:
        if self._statistics.exact:
            return 0.0
        count, found = len(self._statistics.sample.points), []
        for sample in self._statistics.samples():
            values = sample.values - sample.values.mean(axis=1, keepdims=True)
            values /= np.where(size := rms(values.T), size, 1.0)[:, None]
            found.append([_of_a_mean(values**power, count, count) for power in (1, 2)])
        return np.hstack(found)

    @property
    def inferred_share(self) -> Vector:
        """The share of each mean's squared margin that comes from inferred distributions."""
        return self._by_inference[0] / (self._by_inference[0] + self._by_error[0] + 1e-300)

    def moments(self, multiple: float) -> Any:
        """Return how far the mean and the standard deviation may lie below and above, shape (2, k, 2)."""
        mean, variance = multiple * np.sqrt(self._by_error + self._by_inference + self._by_sampling)
        means = [np.hypot(mean, np.maximum(sign * self._shift, 0)) for sign in (-1, 1)]
        down, up = (np.hypot(variance, share * self._unexplained) for share in (OVERFIT, 1))
        # A variance is as likely to be some times too small as that many times too large.
        stds = [
            -np.expm1(-down / 2) * self._varies,
            np.where(self._varies, up / (1 + np.sqrt(1 + up)), np.sqrt(up)),
        ]
        return np.stack([means, stds], axis=-1) * self._unit[:, None]

    @cached_property
    def _of_indices(self) -> Any:
        return _index_variances(self._statistics, self._inference)

    def indices(self, multiple: float) -> Any:
        """Return the indices and the two ends of their intervals, shape (3, 2, k, d).

        What the surrogate leaves unexplained may belong to any input.
        """
        space, indices = self._statistics.sample.space, self._statistics.indices
        by_error = 4 * indices * (1 - indices) * _ALIGNED * self._by_error[0, :, None]
        margin = multiple * np.sqrt((self._of_indices + by_error).clip(0) + _ROUND_OFF**2)
        share = (self._unexplained / (1 + self._unexplained))[:, None]
        down, up = np.hypot(margin, _LOST * share * indices), np.hypot(margin, share * (1 - indices))
        found = np.array([indices, (indices - down).clip(0), (indices + up).clip(max=1)])
        # These are 0 whatever the simulator does.
        found[1:, :, :, [i for i, item in enumerate(space.inputs) if item.low == item.high]] *= 0
        found[1:, 1, :, [i for tie in space.sums for i in tie.members]] *= 0
        return found


def _index_variances(statistics: BlockStatistics, inference: Inference) -> Any:
    """Return the indices' variances from the number of points and from inferred distributions."""
    first, total = indices = statistics.indices
    variances = np.zeros(indices.shape)
    if inference.joint:  # as for a correlation coefficient
        variances += np.array([first * (1 - first) ** 2, total**2 * (1 - total)]) * 4 / inference.joint
    variances[:, statistics.linked] += indices[:, statistics.linked] / 2**LOG2_POINTS
    if inference.marginal or not statistics.exact:
        for places in chunks(_POINTS // 4, len(first)):
            variances[:, places] += _sampled(
                statistics, inference, statistics.weights[places], *indices[:, places]
            )
    return variances


def _sampled(
    statistics: BlockStatistics, inference: Inference, weights: Matrix, first: Matrix, total: Matrix
) -> Any:
    sample, exact, variances = statistics.sample, statistics.exact, np.zeros((2, *first.shape))
    few, count = _POINTS // (4 if sample.shared else 1 + (first.shape[1] > 40)), len(sample.points)
    Z, steps = sample.points[: few if sample.shared or exact else None], sample.steps
    weights = np.nan_to_num(sample.unit(weights))
    u, rest = weights @ sample.values[:, : len(Z)], weights @ sample.effects.rest[:, : len(Z)]
    if inference.marginal:
        ends = Z, steps.pick_freeze.A, steps.pick_freeze.B
        (scores, owners), (at_A, _), (at_B, _) = (inference.scores(points[:few]) for points in ends)
        of_variance = _moves(u**2, scores)
    for i in range(first.shape[1]):
        checkpoint()
        effect, S, T = weights @ sample.effect(i, Z), first[:, [i]], total[:, [i]]
        if not exact:
            main = effect * (2 * rest + effect if i in sample.alone else 2 * u - effect)
            variances[0, :, i] += _of_a_mean(main - S * u**2, count) + (_COARSE * S[:, 0]) ** 2
            variances[1, :, i] += _of_a_mean(main * (i in sample.alone) - T * u**2, count)
            variances[1, :, i] += _of_a_mean((weights @ steps.rest[i]) ** 2 / 2)
        if inference.marginal:
            moves = _moves(effect * (2 * u - effect), scores) - S * of_variance
            variances[0, :, i] += np.sum(moves**2, axis=1)
            # A step draws its own input twice.
            halves = (weights @ steps.whole[i]) ** 2 / 2
            moves = _moves(halves, at_A) - T * of_variance
            moves[:, owners == i] += _moves(halves, at_B[:, owners == i])
            variances[1, :, i] += np.sum(moves**2, axis=1)
    return variances


def _of_a_mean(values: Matrix, count: int | None = None, span: int = 32) -> Vector:
    """Return the variance of a mean over `count` Sobol points, from values at the first of them.

    It goes on falling by the power of the count by which it fell from small blocks to ones `span` times as
    large: from 1 for random points to 2.5 for the smoothest of functions. A longer span is more cautious.
    """
    size = values.shape[1] // BLOCKS
    small = values.reshape(len(values), BLOCKS, times := min(size, span), -1).mean(axis=-1)
    large = small.mean(axis=-1).var(axis=-1, ddof=1) + 1e-300
    power = (np.log((small.var(axis=(1, 2)) + 1e-300) / large) / np.log(times)).clip(1, 2.5)
    return large / ((count or values.shape[1]) / size) ** power


def _moves(values: Matrix, scores: Matrix) -> Matrix:
    """Return the covariances of values and scores, at the points that both have."""
    values, scores = values[:, : len(scores)], scores[: values.shape[1]]
    return (values - values.mean(axis=1, keepdims=True)) @ scores / len(scores)
