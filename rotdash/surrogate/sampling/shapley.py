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
_PLAYERS = 15
_MOST_DRAWS = 2e5
"""Orders times the squared sizes of the dependent groups, which is what conditioning costs."""


@single_threaded()
def shapley(sample: Sample, weights: Vector) -> Vector:
    """Return the effects on wᵀf.

    An independent input has its main effect to itself, and a plane in the copula's normal scores has a
    closed form. Only what these two leave is sampled.
    """
    dim, alone = len(sample.space.inputs), sample.alone
    first, total = (indices[0] for indices in sample.indices(weights[None]))
    linked, room = np.setdiff1d(np.arange(dim), alone), total - first
    # The independent inputs that interact least play as one, and divide up what they win.
    ranked = alone[np.argsort(-room[alone])]
    weak = ranked[_PLAYERS:]
    players = [*np.concatenate([linked, ranked[:_PLAYERS]])[:, None], *[weak][: len(weak)]]
    won = _sampled(sample, weights, players, linked).clip(0) / (weights @ sample.covariance @ weights)
    shared = np.zeros(dim)
    for player, amount in zip(players, won, strict=True):
        shared[player] = amount * (room[player] / (room[player].sum() or 1) if len(player) > 1 else 1)
    # An independent input wins at most half of its interactions, and all that is won adds up to the rest.
    first[linked], most = 0, np.where(np.isin(np.arange(dim), alone), room / 2, np.inf)
    shared, rest = np.minimum(shared, most), max(1 - first.sum(), 0)
    if not len(linked) and shared.sum() < rest:
        shared += (most - shared) * min(1, (rest - shared.sum()) / (np.sum(most - shared) or 1))
    shared *= rest / (shared.sum() or 1)
    return (first + shared) / (first + shared).sum()


def _sampled(sample: Sample, weights: Vector, players: list[Indices], linked: Indices) -> Vector:
    """Return each player's effect without independent main effects. The `linked` inputs come first."""
    space, sizes = sample.space, np.bincount(blocks(sample.space))
    affordable = np.log2(_MOST_DRAWS / (1 + np.sum(sizes[sizes > 1] ** 2)))
    orders = _orders(len(players), int(np.clip(affordable, 3, 4 if space.independent else 6)))
    redraw = Redraw(space, max(10, sample.log2_share(3 if space.independent else 8, len(players))))
    count, scores = 2 ** int(np.log2(len(redraw.A) / len(orders))), redraw.scores[:, linked]
    start = weights @ sample.values_at(redraw.A)
    mains = {i: weights @ sample.effect(i, redraw.A) for i in sample.alone}
    # A little ridge, since the scores of a sum's members are all but collinear.
    gram = scores.T @ scores / len(start) + 1e-3 * np.eye(len(linked))
    slopes = np.linalg.solve(gram, (start - sum(mains.values())) @ scores / len(start))

    effects = np.zeros(len(players))
    effects[: len(linked)] = _of_a_plane(copula(space)[np.ix_(linked, linked)], slopes)
    for k, order in enumerate(orders):
        rows, lost = slice(k * count, (k + 1) * count), [0.0]
        path, known = redraw.along([i for n in order for i in players[n]], rows), start[rows].copy()
        for n in order:
            for i in players[n]:
                Z, moved = next(path)
                if i in mains:
                    known += weights @ sample.effect(i, Z) - mains[i][rows]
            change, plane = weights @ sample.values_at(Z) - known, (moved[:, linked] - scores[rows]) @ slopes
            lost.append(np.mean(change**2 - plane**2) / 2)
        effects[order] += np.diff(lost) / len(orders)
    return effects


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
