"""The statistics of a 0/1 output. Its model is a probability, whose mean p decides them all."""

from typing import Any

import numpy as np
from scipy import special

from rotdash.core.types import Matrix, Vector
from rotdash.statistics.estimators import Moments, Probability, Quantiles, Statistic


def of_outcome(statistic: Statistic, p: Vector) -> Matrix:
    """Return the figures of a Bernoulli distribution, with a row for each p."""
    p = p[:, None].clip(0, 1)
    match statistic:
        case Moments():
            return np.hstack([p, np.sqrt(p * (1 - p))])
        case Quantiles(q):
            return 1.0 * ((np.array(q) > 1 - p) | (p == 1))
        case Probability(low, high):
            zero, one = (np.less_equal(low, y) & np.greater_equal(high, y) for y in (0, 1))
            return np.where(zero == one, zero, np.where(one, p, 1 - p))
    raise NotImplementedError(statistic)


def widened(p: Matrix, brier: Vector, runs: int, level: float) -> Matrix:
    """Add to the interval of p what the runs cannot show: the mean of their held-out misses.

    Its variance is the Brier score over the number of runs. One miss is added, as even none proves little.
    """
    margin = special.ndtri((1 + level) / 2) * np.sqrt((brier + 1 / runs) / runs)
    down, up = np.hypot(p[1:] - p[0], margin)
    return np.array([p[0], p[0] - down, p[0] + up]).clip(0, 1)


def estimate_of_outcome(statistic: Statistic, p: Matrix) -> Any:
    """Return the figures and their intervals, given three rows of p: its values and its interval."""
    # Each is monotone on either side of a half.
    figures = np.array([of_outcome(statistic, row) for row in (*p, np.clip(0.5, p[1], p[2]))])
    return np.array([figures[0], figures.min(axis=0), figures.max(axis=0)])
