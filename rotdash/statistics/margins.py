"""The intervals of Sobol indices.

A draw of an index would need the posterior at every pick-freeze point, so these are margins, to first order.
"""

from typing import Any

import numpy as np

from rotdash.core.arrays import chunks
from rotdash.core.progress import checkpoint
from rotdash.core.types import Matrix, Vector
from rotdash.inputs.space import Space
from rotdash.statistics.block import BlockStatistics
from rotdash.statistics.inferred import Inference
from rotdash.statistics.linked import LOG2_POINTS
from rotdash.statistics.sample import BLOCKS, variance_at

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


def index_limits(
    space: Space, indices: Any, variances: Any, unexplained: Vector, of_mean: Vector, multiple: float
) -> Any:
    """Return the indices, shape (2, k, d), with the two ends of their intervals along a further first axis.

    `unexplained` is the error's mean square, and `of_mean` its mean's variance, over the output's variance.
    What the surrogate leaves unexplained may belong to any input.
    """
    by_error = 4 * indices * (1 - indices) * _ALIGNED * of_mean[:, None]
    margin = multiple * np.sqrt((variances + by_error).clip(0) + _ROUND_OFF**2)
    share = (unexplained / (1 + unexplained))[:, None]
    low, high = (
        indices - np.hypot(margin, _LOST * share * indices),
        indices + np.hypot(margin, share * (1 - indices)),
    )
    found = np.array([indices, low.clip(0), high.clip(max=1)])
    # These are 0 whatever the simulator does.
    found[1:, :, :, [i for i, item in enumerate(space.inputs) if item.low == item.high]] *= 0
    found[1:, 1, :, [i for tie in space.sums for i in tie.members]] *= 0
    return found


def index_variances(statistics: BlockStatistics, inference: Inference) -> Any:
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


def _of_a_mean(values: Matrix, count: int | None = None) -> Vector:
    """Return the variance of a mean over `count` Sobol points, from values at the first of them."""
    size = values.shape[1] // BLOCKS
    small = values.reshape(len(values), BLOCKS, times := min(size, 32), -1).mean(axis=-1)
    large = small.mean(axis=-1).var(axis=-1) + 1e-300
    return large * variance_at((count or values.shape[1]) / size, small.var(axis=(1, 2)) / large, times)


def _moves(values: Matrix, scores: Matrix) -> Matrix:
    """Return the covariances of values and scores, at the points that both have."""
    values, scores = values[:, : len(scores)], scores[: values.shape[1]]
    return (values - values.mean(axis=1, keepdims=True)) @ scores / len(scores)
