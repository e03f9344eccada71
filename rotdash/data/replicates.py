"""Measure a simulator's own scatter, from runs with equal inputs."""

import numpy as np

from rotdash.core.types import Indices, Vector
from rotdash.core.words import numbered_rows

_ROUND_OFF = 0.01
"""Copies saved with fewer digits differ by less than this part of the output's spread."""


def noise_of(u: Vector, same: Indices, rows: Indices) -> tuple[float, list[str]]:
    """Return the standard deviation of u among rows with one number in `same`, and what to say about it."""
    _, slot, sizes = np.unique(same, return_inverse=True, return_counts=True)
    spare, unit = len(u) - len(sizes), float(np.ptp(u))
    if not (spare and unit):
        return 0.0, []
    y = (u - u.min()) / unit
    misses = y - (np.bincount(slot, y) / sizes)[slot]
    differing = np.bincount(slot, np.abs(misses)) / sizes > _ROUND_OFF * y.std()
    scatter = unit * float(np.sqrt(misses @ misses / spare))
    if not differing.any():
        return 0.0, []
    if differing.sum() < np.sum(sizes > 1) / 2 or spare < 3:
        return 0.0, [
            f"Runs with equal inputs have different outputs in {numbered_rows(rows[differing[slot]])}. "
            "Check them for a missing input, or repeat more runs to measure the simulator's scatter."
        ]
    return scatter, [
        f"Runs with equal inputs scatter with a standard deviation of {scatter:.3g}, which is not counted as "
        "the fit's error. The statistics are those of the mean response; single runs have a standard "
        f"deviation of {unit * y.std(ddof=1):.3g} in the table."
    ]
