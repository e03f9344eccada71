"""Shapley effects: the variance that an input adds to those before it, averaged over their orders."""

import math
from itertools import permutations

import numpy as np

from rotdash.chaos.quadrature import sobol_points
from rotdash.core.threads import single_threaded
from rotdash.core.types import Indices, Matrix, Vector
from rotdash.surrogate.sampling.redraw import Redraw, blocks, copula
from rotdash.surrogate.sampling.sample import Sample

_ALL_ORDERS = 5
_MOST_DRAWS = 2e5
"""Orders times the squared sizes of the dependent groups, which is what conditioning costs."""


@single_threaded()
def shapley(sample: Sample, weights: Vector) -> Vector:
    """Return the effects on wᵀf.

    An independent input has its main effect to itself, and a plane in the copula's normal scores has a
    closed form. Only what these two leave is sampled.
    """
    space, dim, alone = sample.space, len(sample.space.inputs), sample.alone
    sizes = np.bincount(blocks(space))
    affordable = np.log2(_MOST_DRAWS / (1 + np.sum(sizes[sizes > 1] ** 2)))
    orders = _orders(dim, int(np.clip(affordable, 3, 4 if space.independent else 7)))
    redraw = Redraw(space, max(10, sample.log2_share(4 if space.independent else 16)))
    count = 2 ** int(np.log2(len(redraw.A) / len(orders)))
    start = weights @ sample.rest_at(redraw.A)
    slopes, linked = np.zeros(dim), np.setdiff1d(np.arange(dim), alone)
    # A little ridge, since the scores of a sum's members are all but collinear.
    gram = redraw.scores[:, linked].T @ redraw.scores[:, linked] / len(start) + 1e-3 * np.eye(len(linked))
    slopes[linked] = np.linalg.solve(gram, start @ redraw.scores[:, linked] / len(start))

    effects = np.zeros(dim)
    for k, order in enumerate(orders):
        rows, lost = slice(k * count, (k + 1) * count), [0.0]
        main = np.zeros(count) + sum(weights @ sample.effect(i, redraw.A[rows]) for i in alone)
        for i, (Z, scores) in zip(order, redraw.along(order, rows), strict=True):
            if i in alone:
                main += weights @ (sample.effect(i, Z) - sample.effect(i, redraw.A[rows]))
            change = weights @ sample.values_at(Z) - main - start[rows]
            lost.append(np.mean(change**2 - ((scores - redraw.scores[rows]) @ slopes) ** 2) / 2)
        effects[order] += np.diff(lost) / len(orders)
    effects[linked] += _of_a_plane(copula(space)[np.ix_(linked, linked)], slopes[linked])

    variance = weights @ sample.covariance @ weights
    first, total = (indices[0] for indices in sample.indices(weights[None]))
    shared = (effects / variance).clip(0)
    shared[alone] = np.minimum(shared, total - first)[alone]
    first[linked] = 0
    if shared.sum() > 0:
        shared *= max(1 - first.sum(), 0) / shared.sum()
    return (first + shared) / (first + shared).sum()


def _orders(dim: int, log2_count: int) -> Indices:
    """Return every order of a few inputs, and else evenly spread ones, each with its reverse."""
    if dim <= _ALL_ORDERS:
        return np.array(list(permutations(range(dim))))
    half = sobol_points(dim, log2_count - 1).argsort(axis=1)
    return np.vstack([half, half[:, ::-1]])


def _of_a_plane(correlation: Matrix, slopes: Vector) -> Vector:
    dim = len(slopes)
    effects = np.zeros(dim)
    if dim:
        orders = _orders(dim, int(np.clip(33 - 3 * math.log2(dim), 4, 11)))
        for order in orders:
            root = np.linalg.cholesky(correlation[np.ix_(order, order)])
            effects[order] += (slopes[order] @ root) ** 2 / len(orders)
    return effects
