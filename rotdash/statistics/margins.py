"""The variance of sampled Sobol indices: from the number of points, and from doubt about the distributions."""

from typing import Any

import numpy as np

from rotdash.core.types import Matrix, Vector
from rotdash.statistics.inferred import Inference
from rotdash.statistics.sample import Sample

_BLOCKS = 16
_POINTS = 4096
_COARSE = 5e-5
"""The share of a smooth main effect that its broken line misses."""


def sampling_variance(values: Any, count: int | None = None, span: int = 32) -> Any:
    """Return the variance of a mean over `count` Sobol points, from values at the first of them.

    Its rate is read from blocks whose sizes differ by `span`. A longer one is more cautious.
    """
    size = values.shape[-1] // _BLOCKS
    times = min(size, span)
    small = values.reshape(*values.shape[:-1], _BLOCKS, times, -1).mean(axis=-1)
    among = small.mean(axis=-1).var(axis=-1, ddof=1) + 1e-300
    # The variance goes on falling by the power of the count by which it fell from small blocks to large.
    power = (np.log((small.var(axis=(-2, -1)) + 1e-300) / among) / np.log(times)).clip(1, 2.5)
    return among / ((count or values.shape[-1]) / size) ** power


def index_variances(
    sample: Sample, distributions: Inference, weights: Matrix, first: Matrix, total: Matrix, exact: bool
) -> tuple[Matrix, Matrix]:
    """Return the variances of the first-order and total indices of wᵀf, for each row w of `weights`."""
    variances = np.zeros((2, *first.shape))
    few, count = _POINTS // (4 if len(weights) > 1 else 1 + (first.shape[1] > 40)), len(sample.points)
    Z = sample.points[: few if len(weights) > 1 or exact else None]
    scores = distributions.scores(Z[: 0 if distributions.joint else few])[0]
    if distributions.joint:
        # As for a correlation coefficient.
        variances += np.array([first * (1 - first) ** 2, total**2 * (1 - total)]) * 4 / distributions.joint
    if exact and not scores.size:
        return variances[0], variances[1]
    steps = sample.steps
    weights = np.nan_to_num(sample.unit(weights))
    u, rest = weights @ sample.values[:, : len(Z)], weights @ sample.effects.rest[:, : len(Z)]
    if scores.size:
        (at_A, owners), (at_B, _) = (
            distributions.scores(ends[:few]) for ends in (steps.pick_freeze.A, steps.pick_freeze.B)
        )
        of_variance = _moves(u**2, scores)
    for i in range(first.shape[1]):
        sample.checkpoint()
        effect, S, T = weights @ sample.effect(i, Z), first[:, [i]], total[:, [i]]
        if not exact:
            main = effect * (2 * rest + effect if i in sample.alone else 2 * u - effect)
            variances[0, :, i] += sampling_variance(main - S * u**2, count) + (_COARSE * S[:, 0]) ** 2
            variances[1, :, i] += sampling_variance(main * (i in sample.alone) - T * u**2, count)
            variances[1, :, i] += sampling_variance((weights @ steps.rest[i]) ** 2 / 2)
        if scores.size:
            moves = _moves(effect * (2 * u - effect), scores) - S * of_variance
            variances[0, :, i] += np.sum(moves**2, axis=1)
            # A step draws its own input twice.
            halves = (weights @ steps.whole[i]) ** 2 / 2
            moves = _moves(halves, at_A) - T * of_variance
            moves[:, owners == i] += _moves(halves, at_B[:, owners == i])
            variances[1, :, i] += np.sum(moves**2, axis=1)
    return variances[0], variances[1]


def _moves(values: Matrix, scores: Matrix) -> Vector:
    """Return the covariances of values and scores, at the points that both have."""
    values, scores = values[:, : len(scores)], scores[: values.shape[1]]
    return (values - values.mean(axis=1, keepdims=True)) @ scores / len(scores)
