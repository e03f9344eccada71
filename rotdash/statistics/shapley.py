"""Shapley effects: the variance that an input adds to those before it, averaged over their orders."""

import math
from itertools import permutations
from typing import Any

import numpy as np

from rotdash.chaos.quadrature import sobol_points
from rotdash.core.threads import single_threaded
from rotdash.core.types import Indices, Matrix
from rotdash.statistics.pick_freeze import PickFreeze, blocks
from rotdash.statistics.sample import Sample

_ALL_ORDERS = 5
"""Up to this many players, all their orders (120) are affordable."""
_PLAYERS = 15
"""The most independent inputs that play alone: a convention."""
_MOST_DRAWS = 2e5
"""Orders times the squared sizes of the dependent groups, which is what conditioning costs."""


@single_threaded()
def shapley(sample: Sample, weights: Matrix) -> Matrix:
    """Return the effects on wᵀf for each row w; NaN where it is constant.

    An independent input has its main effect to itself, and a plane in the copula's normal scores has a
    closed form. Only what these two leave is sampled.
    """
    dim, alone, (first, total) = len(sample.space.inputs), sample.alone, sample.indices(weights)
    linked, room, unit = np.setdiff1d(np.arange(dim), alone), total - first, sample.unit(weights)
    # The independent inputs that interact least play as one, and divide up what they win.
    ranked = alone[np.argsort(-sample.interactions[alone])]
    weak = ranked[_PLAYERS:]
    players = [*np.concatenate([linked, ranked[:_PLAYERS]])[:, None], *[weak][: len(weak)]]
    shared = np.zeros_like(first)
    for player, form in zip(players, _sampled(sample, players, linked), strict=True):
        won = np.sum(unit @ form * unit, axis=1, keepdims=True).clip(0)
        shared[:, player] = won * (_shares(room[:, player]) if len(player) > 1 else 1)
    # An independent input wins at most half of its interactions, and all that is won adds up to the rest.
    first[:, linked], most = 0, np.where(np.isin(np.arange(dim), alone), room / 2, np.inf)
    shared, rest = np.minimum(shared, most), (1 - first.sum(axis=1, keepdims=True)).clip(0)
    if not len(linked):
        missing = (rest - shared.sum(axis=1, keepdims=True)).clip(0)
        shared = np.minimum(shared + missing * _shares(most - shared), most)
    return _shares(first + rest * _shares(shared))


def _shares(amounts: Matrix) -> Matrix:
    return amounts / amounts.sum(axis=1, keepdims=True).clip(1e-300)


def _sampled(sample: Sample, players: list[Indices], linked: Indices) -> Any:
    """Return each player's form, without independent main effects. The `linked` inputs come first."""
    space, sizes = sample.space, np.bincount(blocks(sample.space))
    affordable = np.log2(_MOST_DRAWS / (1 + np.sum(sizes[sizes > 1] ** 2)))
    orders = _orders(len(players), int(np.clip(affordable, 3, 4 if space.independent else 6)))
    pick_freeze = PickFreeze(space, max(10, sample.log2_share(3 if space.independent else 8, len(players))))
    count, scores = 2 ** int(np.log2(len(pick_freeze.A) / len(orders))), pick_freeze.scores[:, linked]
    start, mains = sample.values_at(pick_freeze.A), {i: sample.effect(i, pick_freeze.A) for i in sample.alone}
    # A little ridge, since the scores of a sum's members are all but collinear.
    gram = scores.T @ scores / len(scores) + 1e-3 * np.eye(len(linked))
    slopes = np.linalg.solve(gram, scores.T @ (start - sum(mains.values())).T / len(scores))

    forms = np.zeros((len(players), len(start), len(start)))
    forms[: len(linked)] = _of_a_plane(space.copula[np.ix_(linked, linked)], slopes)
    for k, order in enumerate(orders):
        rows, lost = slice(k * count, (k + 1) * count), [0 * forms[0]]
        path, known = pick_freeze.along([i for n in order for i in players[n]], rows), start[:, rows].copy()
        for n in order:
            for i in players[n]:
                Z, moved = next(path)
                if i in mains:
                    known += sample.effect(i, Z) - mains[i][:, rows]
            change, plane = sample.values_at(Z) - known, (moved[:, linked] - scores[rows]) @ slopes
            lost.append((change @ change.T - plane.T @ plane) / count / 2)
        forms[order] += np.diff(lost, axis=0) / len(orders)
    return forms


def _orders(dim: int, log2_count: int) -> Indices:
    """Return every order of a few inputs, and else evenly spread ones, each with its reverse."""
    if dim <= _ALL_ORDERS:
        return np.array(list(permutations(range(dim))))
    half = sobol_points(dim, log2_count - 1).argsort(axis=1)
    return np.vstack([half, half[:, ::-1]])


def _of_a_plane(correlation: Matrix, slopes: Matrix) -> Any:
    dim, count = slopes.shape
    forms = np.zeros((dim, count, count))
    if dim:
        orders = _orders(dim, int(np.clip(33 - 3 * math.log2(dim), 4, 11)))
        for order in orders:
            added = np.linalg.cholesky(correlation[np.ix_(order, order)]).T @ slopes[order]
            forms[order] += added[:, :, None] * added[:, None] / len(orders)
    return forms
