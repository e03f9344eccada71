"""Second-order indices: the variance that two inputs explain together, less what each explains alone."""

from itertools import combinations
from typing import Any

import numpy as np

from rotdash.core.progress import checkpoint
from rotdash.core.threads import single_threaded
from rotdash.core.types import Indices, Matrix, Vector
from rotdash.statistics.effects import coordinate, knots_for
from rotdash.statistics.pick_freeze import PickFreeze
from rotdash.statistics.sample import Sample

_NEGLIGIBLE = 1e-4
"""An input whose interactions are a smaller share of the variance is in no pair: a convention."""
_STRONGEST = 7
"""The inputs that interact most are measured again, at more points. Their number is a convention."""


@single_threaded()
def pairs(sample: Sample, weights: Matrix) -> Any:
    """Return the indices of wᵀf for each row w, shape (k, d, d), with 0 on the diagonal."""
    unit, dim = sample.unit(weights), len(sample.space.inputs)
    if not sample.space.independent:
        undefined = np.full((dim, dim), np.nan)
        return np.array([undefined if np.isnan(row[0]) else _by_cells(sample, row) for row in unit])
    first, total = sample.indices(weights)
    shared, found = total - first, np.zeros((len(unit), dim, dim))
    most = sample.interactions
    order = np.argsort(-most)[: np.count_nonzero(most > _NEGLIGIBLE)]
    for chosen in (order, order[:_STRONGEST])[len(order) <= _STRONGEST :]:
        if len(chosen) > 1:
            found[:, chosen[:, None], chosen] = _by_steps(sample, unit, chosen)
    found = (found + found.swapaxes(1, 2)) / 2 * (1 - np.eye(dim))
    return found.clip(0, np.minimum(shared[:, None], shared[:, :, None]))


def _by_steps(sample: Sample, unit: Matrix, chosen: Indices) -> Any:
    """The step from A in input i, times the step from B in input j, has the pair's variance as its mean."""
    pick_freeze = PickFreeze(sample.space, max(6, sample.log2_share(1, len(chosen))))
    owner = sample.space.owner

    def steps(start: Matrix, end: Matrix) -> Any:
        values = sample.values_at(start)
        whole = np.array([sample.values_at(np.where(owner == i, end, start)) - values for i in chosen])
        return whole - [sample.effect(i, end) - sample.effect(i, start) for i in chosen]

    A, B = pick_freeze.A, pick_freeze.B
    forms = np.tensordot(steps(A, B), steps(B, A), (2, 2)) / len(A)
    return np.array([np.einsum("irjs,r,s->ij", forms, row, row) for row in unit])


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
        checkpoint()
        both = [i, j]
        factors = np.linalg.lstsq(gram[np.ix_(both, both)], along[both], rcond=1e-9)[0]
        rest, cell = u - factors @ effects[both], cells[i] * (cells[j].max() + 1) + cells[j]
        sizes, squares = np.bincount(cell), rest @ rest
        between = np.sum(np.bincount(cell, rest) ** 2 / sizes.clip(1))
        by_chance = (squares - between) / (len(u) / np.count_nonzero(sizes) - 1)
        found[i, j] = factors @ along[both] + max(between - by_chance, 0) / len(u) - along[both].sum()
    return found + found.T
