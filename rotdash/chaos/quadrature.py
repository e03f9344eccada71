"""Rules for integrating over independent inputs: scrambled Sobol points and Smolyak grids."""

import math
from collections import Counter
from itertools import combinations_with_replacement, product

import numpy as np
from scipy.stats import qmc

from rotdash.chaos.families import Family
from rotdash.core.checks import check_size
from rotdash.core.types import Matrix, Vector


def sobol_points(dim: int, log2_count: int) -> Matrix:
    """Return 2**log2_count points strictly inside the unit cube, the same on every call."""
    return qmc.Sobol(dim, bits=30, rng=0).random_base2(log2_count) + 2.0**-31


def smolyak_size(dim: int, level: int) -> int:
    """Return the number of points in `smolyak`, counting those that its tensor grids share each time."""
    return sum(math.comb(2 * dim + k - 1, k) for k in range(max(0, level - dim + 1), level + 1))


def smolyak(family: Family, dim: int, level: int) -> tuple[Matrix, Vector]:
    """Return a sparse grid of Gauss rules, exact to total degree 2·level + 1. Some weights are negative."""
    check_size("the Smolyak grid", smolyak_size(dim, level), dim)
    rules = [family.gauss(points) for points in range(1, level + 2)]
    points, weights = [], []
    for excess in range(max(0, level - dim + 1), level + 1):
        factor = (-1) ** (level - excess) * math.comb(dim - 1, level - excess)
        for axes in map(Counter, combinations_with_replacement(range(dim), excess)):
            chosen = [rules[k] for k in axes.values()]
            weight = np.array([math.prod(w) for w in product(*(rule[1] for rule in chosen))], dtype=float)
            grid = np.full((len(weight), dim), rules[0][0][0])
            grid[:, list(axes)] = list(product(*(rule[0] for rule in chosen)))
            points.append(grid)
            weights.append(factor * weight)
    return np.vstack(points), np.concatenate(weights)
