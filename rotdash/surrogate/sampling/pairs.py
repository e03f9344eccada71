"""Second-order indices: the variance that two inputs explain together, less what each explains alone."""

from itertools import combinations

import numpy as np

from rotdash.core.threads import single_threaded
from rotdash.core.types import Indices, Matrix, Vector
from rotdash.surrogate.sampling.effects import coordinate, knots_for
from rotdash.surrogate.sampling.redraw import Redraw
from rotdash.surrogate.sampling.sample import Sample

_NEGLIGIBLE = 1e-4
"""An input whose interactions are a smaller share of the variance is in no pair."""
_STRONGEST = 7


@single_threaded()
def pairs(sample: Sample, weights: Vector) -> Matrix:
    """Return the indices of wᵀf, with 0 on the diagonal."""
    weights = weights / np.sqrt(weights @ sample.covariance @ weights)
    return (_by_steps if sample.space.independent else _by_cells)(sample, weights)


def _by_steps(sample: Sample, weights: Vector) -> Matrix:
    first, total = sample.indices(weights[None])
    shared = (total - first)[0]
    found, order = np.zeros((len(shared),) * 2), np.argsort(-shared)[: np.count_nonzero(shared > _NEGLIGIBLE)]
    # The few that interact most are measured again, at more points.
    for chosen in (order, order[:_STRONGEST])[len(order) <= _STRONGEST :]:
        if len(chosen) > 1:
            found[np.ix_(chosen, chosen)] = _products(sample, weights, chosen)
    np.fill_diagonal(found, 0)
    return ((found + found.T) / 2).clip(0, np.minimum.outer(shared, shared))


def _products(sample: Sample, weights: Vector, chosen: Indices) -> Matrix:
    """The step from A in input i, times the step from B in input j, has the pair's variance as its mean."""
    redraw, owner = Redraw(sample.space, max(6, sample.log2_share(1, len(chosen)))), sample.space.owner

    def steps(start: Matrix, end: Matrix) -> Matrix:
        values = sample.values_at(start)
        return np.array(
            [
                weights @ (sample.values_at(np.where(owner == i, end, start)) - values)
                - weights @ (sample.effect(i, end) - sample.effect(i, start))
                for i in chosen
            ]
        )

    return steps(redraw.A, redraw.B) @ steps(redraw.B, redraw.A).T / len(redraw.A)


def _by_cells(sample: Sample, weights: Vector) -> Matrix:
    """Fit the two main effects to the output, and average what they leave over a grid of the two inputs."""
    space, Z, u = sample.space, sample.points, weights @ sample.values
    dim, pieces = len(space.inputs), int(np.sqrt(len(Z)) / 5)
    effects = np.array([weights @ sample.effect(i, Z) for i in range(dim)])
    gram, along = effects @ effects.T / len(u), effects @ u / len(u)
    cells = []
    for i, item in enumerate(space.inputs):
        x = coordinate(space, Z, i)
        cells.append(np.searchsorted(knots_for(item, x, pieces), x))
    found = np.zeros((dim, dim))
    for i, j in combinations(range(dim), 2):
        sample.checkpoint()
        both = [i, j]
        factors = np.linalg.lstsq(gram[np.ix_(both, both)], along[both], rcond=1e-9)[0]
        rest, cell = u - factors @ effects[both], cells[i] * (cells[j].max() + 1) + cells[j]
        sizes, squares = np.bincount(cell), rest @ rest
        between = np.sum(np.bincount(cell, rest) ** 2 / sizes.clip(1))
        by_chance = (squares - between) / (len(u) / np.count_nonzero(sizes) - 1)
        found[i, j] = factors @ along[both] + max(between - by_chance, 0) / len(u) - along[both].sum()
    return found + found.T
