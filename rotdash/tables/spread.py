"""Whether a column's values look designed, whatever the other columns hold.

The log-odds and the cut-offs in `spread_of` are conventions. They only propose a role, which the user can
correct.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from rotdash.core.types import Matrix, Vector

FEW_LEVELS = 16
"""By convention, a column with up to this many values is a factor's levels."""


@dataclass(frozen=True)
class Spread:
    odds: float
    """The log-odds for an input."""
    flat: bool | None = None
    """Whether it is uniform or log-uniform; None where the values cannot tell."""
    even: bool | None = None
    """Whether it is stratified, as in a Latin hypercube, under any distribution."""


def evenness(X: Matrix) -> Vector:
    """Return, in standard errors, how much more regular the gaps in each column are than random ones."""
    ordered = np.sort(X, axis=0)
    gaps = ordered[2:] - ordered[:-2]
    sums = gaps[2:] + gaps[:-2]
    ratios = np.divide(np.abs(gaps[2:] - gaps[:-2]), sums, out=np.ones_like(sums), where=sums > 0)
    # In a random sample neighbouring gaps are alike, so the ratio has a mean of 3/8 under any distribution.
    return (0.375 - ratios.sum(axis=0) / max(len(ratios), 1)) * np.sqrt(len(ratios)) / 0.3


def spread_of(x: Vector) -> Spread:
    levels, counts = np.unique(x, return_counts=True)
    if len(levels) < 2 or len(x) < 8:
        return Spread(0.0)
    if len(levels) <= len(x) / 2:
        chi_squared = len(levels) * counts.var() / counts.mean()
        balanced = special.chdtrc(len(levels) - 1, chi_squared)
        if balanced > 0.999 or len(levels) <= FEW_LEVELS:
            return Spread(3.0 if balanced > 0.999 else 1.5 if balanced > 0.01 else 0.0)

    size, weights = len(levels), counts / len(x)
    middles = weights.cumsum() - weights / 2
    flatness, standard = -np.inf, False
    for values in (levels, np.log(levels)) if levels[0] > 0 else (levels,):
        values = (values - values[0]) / (np.ptp(values) or 1.0)
        mean = weights @ values
        std = np.sqrt(weights @ (values - mean) ** 2) or 1.0
        # Cramér and von Mises's statistic, and the likelihood of a flat distribution against that of a bell.
        standard |= size * weights @ (special.ndtr((values - mean) / std) - middles) ** 2 < 0.25
        if size * weights @ ((values * (size - 1) + 0.5) / size - middles) ** 2 < 0.8:
            flatness, standard = max(flatness, size * np.log(std * np.sqrt(2 * np.pi * np.e)) - 2), True
    regular = float(evenness(x[:, None])[0]) if size > 0.9 * len(x) else None
    odds = float(np.clip(flatness / 2, 0, 3)) if standard else -1.5
    if regular is not None and regular > 2:
        odds = max(odds, 0.0) + min(2 * (regular - 2), 4.0)
    flat = True if flatness > 0 else False if flatness < -4 else None
    if regular is None:
        return Spread(odds, flat)
    return Spread(odds, flat, True if regular > 2.5 else False if regular < 1.5 and size >= 30 else None)
