"""Values that fall into two clusters of unlike size, as when some rows are in other units."""

import numpy as np
from scipy import stats

from rotdash.core.notes import Kind, Note
from rotdash.core.types import Vector
from rotdash.data.causes import Mask, explain, is_sorted, normal_scores, order_of
from rotdash.data.dataset import Dataset

_FEWEST_VALUES = 12
"""Fewer may be the levels of a sweep, which lie wherever they were put."""
_SURPRISE = 15
"""Of the logarithms of a uniform sample, the lowest k lie a gap g below the rest with a chance of exp(−k·g).
With g in their own standard deviations, this makes it about one in 100,000."""
_CHANCE = 1e-5
_LEAST_FACTOR = 8
"""By convention, where the clusters overlap and only the order of the rows parts them."""


def far_cluster(x: Vector) -> Mask | None:
    """Return the lesser of two clusters that a wide gap in magnitude parts, if there is one."""
    sizes = np.abs(x)
    logs = np.log(np.unique(sizes[sizes > 1e-12 * sizes.max()]))  # below that, a value is 0 but for round-off
    if len(logs) < _FEWEST_VALUES:
        return None
    below, gaps = np.arange(1, len(logs)), np.diff(logs)
    # One or two tiny values stand for 0.
    surprise = gaps * np.minimum(below, below[::-1]).clip(max=8) * (below > 2)
    k = int(surprise.argmax())
    lower, upper = np.quantile(max(np.split(logs, [k + 1]), key=len), [0.25, 0.75])
    if gaps[k] < np.log(2) or surprise[k] < _SURPRISE * (upper - lower) / 1.35:
        return None
    high = sizes > np.exp(logs[k] + gaps[k] / 2)
    return high if 2 * high.sum() <= len(x) else ~high


def mixed_units(data: Dataset) -> list[Note]:
    """Name each input with an inferred distribution whose values seem to be in two units."""
    notes = []
    for item, x in zip(data.inputs, data.X.T, strict=True):
        if not item.evidence or item.levels is not None:
            continue
        if (odd := far_cluster(x)) is None and (odd := _far_rows(x, data)) is None:
            continue
        ranges = [[float(part.min()), float(part.max())] for part in (x[odd], x[~odd])]
        notes.append(Note.of(Kind.TWO_CLUSTERS, [item.name], data.rows[odd], ranges=ranges))
    return notes


def _far_rows(x: Vector, data: Dataset) -> Mask | None:
    """Return a stretch of rows in which the input is far larger or smaller, though the output is as ever."""
    sizes, order = np.abs(x), order_of(data.rows)
    lower, upper = np.quantile(sizes, [0.05, 0.95])
    if upper < _LEAST_FACTOR * lower or len(np.unique(x)) < max(_FEWEST_VALUES, len(x) / 2) or is_sorted(x):
        return None
    if (found := explain(normal_scores(sizes), order)).chance > _CHANCE:
        return None
    odd = found.members if 2 * found.members.sum() <= len(x) else ~found.members
    small, large = sorted([np.median(sizes[odd]), np.median(sizes[~odd])])
    u = data.Y[:, 0]
    has = np.isfinite(u)
    if large < _LEAST_FACTOR * small or not ((has & odd).any() and (has & ~odd).any()):
        return None
    return odd if stats.mannwhitneyu(u[has & odd], u[has & ~odd]).pvalue > 1e-3 else None
