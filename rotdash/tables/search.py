"""Take out of a table what a search has put into it.

As a search closes in, all its columns drift and narrow together, and so seem to explain one another.
"""

import numpy as np
from scipy import ndimage, stats

from rotdash.core.types import Matrix, Vector
from rotdash.tables.spread import FEW_LEVELS

_WINDOW = 11
"""Rows, about a small generation: a convention."""
_NARROWER, _BY_CHANCE = 0.5, 3.5
"""The logarithm of the factor by which a search narrows at least, and the standard errors: conventions."""
_OBJECTIVE = -6.0
"""The log-odds that the column which improves most steadily is an input: a convention."""


def without_search(X: Matrix) -> tuple[Matrix, Vector]:
    """Return each row relative to those around it if the rows close in, and log-odds for an input."""
    odds, third = np.zeros(X.shape[1]), len(X) // 3
    free = np.flatnonzero(np.count_nonzero(np.diff(np.sort(X, axis=0), axis=0), axis=0) >= FEW_LEVELS)
    if len(free) < 2 or third < 8:
        return X, odds
    early, late = (
        np.abs(part - np.median(part, axis=0)).mean(axis=0) + 1e-300
        for part in (X[:third, free], X[-third:, free])
    )
    # The best runs may have been sorted to the top. In a table that is merely sorted, one column narrows.
    ratios = np.sort(np.log(early / late))
    narrowing = max(ratios[(len(free) - 1) // 2], -ratios[len(free) // 2])
    if narrowing < max(_NARROWER, _BY_CHANCE / np.sqrt(third)):
        return X, odds
    trends = np.abs((np.arange(len(X)) - (len(X) - 1) / 2) @ stats.rankdata(X[:, free], axis=0))
    odds[free[trends.argmax()]] = _OBJECTIVE
    steps, local = X[:, free] - _running_mean(X[:, free]), X.copy()
    local[:, free] = steps / (np.sqrt(_running_mean(steps**2)) + 1e-9 * X[:, free].std(axis=0))
    return local, odds


def _running_mean(X: Matrix) -> Matrix:
    return ndimage.convolve1d(X, np.full(_WINDOW, 1 / _WINDOW), axis=0)
