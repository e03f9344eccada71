"""Measure a simulator's own noise, from runs with equal inputs."""

import numpy as np

from rotdash.core.notes import Kind, Note
from rotdash.core.types import Indices, Vector

_ROUND_OFF = 0.01
"""Copies saved with fewer digits differ by less than this part of the output's standard deviation."""


def noise_of(u: Vector, same: Indices, rows: Indices) -> tuple[float, list[Note]]:
    """Return the standard deviation of u among rows with one number in `same`, and what to say about it."""
    has = np.isfinite(u)
    u, rows = u[has], rows[has]
    _, slot, sizes = np.unique(same[has], return_inverse=True, return_counts=True)
    spare, unit = len(u) - len(sizes), float(np.ptp(u))
    if not (spare and unit):
        return 0.0, []
    y = (u - u.min()) / unit
    misses = y - (np.bincount(slot, y) / sizes)[slot]
    differing = np.bincount(slot, np.abs(misses)) / sizes > _ROUND_OFF * y.std()
    if not differing.any():
        return 0.0, []
    if differing.sum() < np.sum(sizes > 1) / 2 or spare < 3:
        return 0.0, [Note.of(Kind.UNEQUAL_COPIES, rows=rows[differing[slot]])]
    noise = unit * float(np.sqrt(misses @ misses / spare))
    return noise, [Note.of(Kind.NOISE, noise=noise, std=unit * y.std(ddof=1))]
